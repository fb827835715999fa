//! The domains by name.

use std::fmt;
use std::str::FromStr;

use crate::Error;

const PACKED: &str = "var-pack-";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Base {
    Sign,
    Parity,
    Constant,
    Interval,
    Congruence,
    IntervalCongruence,
    Gauge,
    GaugeIntervalCongruence,
    Zone,
    ZoneCongruence,
    Octagon,
    Affine,
    Grid,
    Inequalities,
    Polyhedra,
    PolyhedraGrid,
}

/// Each domain with its name, then its aliases. The order is that of `Base`.
const NAMES: [(Base, &[&str]); 16] = [
    (Base::Sign, &["sign"]),
    (Base::Parity, &["parity"]),
    (Base::Constant, &["constant"]),
    (Base::Interval, &["interval", "apron-interval"]),
    (Base::Congruence, &["congruence"]),
    (Base::IntervalCongruence, &["interval-congruence"]),
    (Base::Gauge, &["gauge"]),
    (Base::GaugeIntervalCongruence, &["gauge-interval-congruence"]),
    (Base::Zone, &["zone", "dbm"]),
    (Base::ZoneCongruence, &["zone-congruence", "dbm-congruence"]),
    (Base::Octagon, &["octagon", "apron-octagon"]),
    (Base::Affine, &["affine", "apron-polka-linear-equalities"]),
    (Base::Grid, &["grid", "apron-ppl-linear-congruences"]),
    (Base::Inequalities, &["inequalities"]),
    (Base::Polyhedra, &["polyhedra", "apron-polka-polyhedra", "apron-ppl-polyhedra"]),
    (Base::PolyhedraGrid, &["polyhedra-grid", "apron-pkgrid-polyhedra-lin-cong"]),
];

/// The name of a domain, from which [`AnyDomain`](crate::AnyDomain) makes values.
///
/// It parses the names that [`all`](Self::all) displays, `dbm` for `zone`, and the names of IKOS 3.5.
///
/// ```
/// use overproof_domains::DomainKind;
/// let kind: DomainKind = "var-pack-apron-octagon".parse()?;
/// assert_eq!(kind.to_string(), "var-pack-octagon");
/// # Ok::<(), overproof_domains::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct DomainKind {
    pub(crate) base: Base,
    pub(crate) packed: bool,
}

impl DomainKind {
    /// `interval`
    pub const INTERVAL: Self = Self::plain(Base::Interval);
    /// `zone`
    pub const ZONE: Self = Self::plain(Base::Zone);
    /// `octagon`
    pub const OCTAGON: Self = Self::plain(Base::Octagon);
    /// `inequalities`
    pub const INEQUALITIES: Self = Self::plain(Base::Inequalities);
    /// `polyhedra`
    pub const POLYHEDRA: Self = Self::plain(Base::Polyhedra);

    const fn plain(base: Base) -> Self {
        Self { base, packed: false }
    }

    /// Every domain, once.
    pub fn all() -> impl Iterator<Item = Self> {
        let plain = NAMES.iter().map(|(base, _)| Self::plain(*base));
        plain.clone().chain(plain.map(Self::packed).filter(|kind| kind.packed))
    }

    /// Whether the domain relates variables to each other.
    pub fn is_relational(self) -> bool {
        self.base as u8 >= Base::Gauge as u8
    }

    /// Whether the domain needs [`mark_counter`](crate::Domain::mark_counter) to relate anything.
    pub fn uses_counters(self) -> bool {
        matches!(self.base, Base::Gauge | Base::GaugeIntervalCongruence)
    }

    /// The `var-pack-` form. A domain that already keeps one fact per variable is its own.
    pub fn packed(self) -> Self {
        Self { packed: self.is_relational() && !self.uses_counters(), ..self }
    }
}

impl FromStr for DomainKind {
    type Err = Error;
    fn from_str(name: &str) -> Result<Self, Error> {
        let find =
            |name| NAMES.iter().find(|(_, names)| names.contains(&name)).map(|(base, _)| Self::plain(*base));
        let kind = match name.strip_prefix(PACKED) {
            Some(inner) => find(inner).filter(|kind| kind.is_relational()).map(Self::packed),
            None => find(name),
        };
        kind.ok_or_else(|| Error::UnknownDomain(name.to_owned()))
    }
}

impl fmt::Display for DomainKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{}{}", if self.packed { PACKED } else { "" }, NAMES[self.base as usize].1[0]))
    }
}
