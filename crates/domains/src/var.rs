//! Variables and renamings.

use std::fmt;

use crate::Error;

const SCRATCH: u64 = 1 << 32;
const REAL: u64 = 1 << 33;

/// A variable: an id of the caller's choice and a type, integer or real.
///
/// Variables need no declaration and ids may be sparse. A variable that a value does not mention
/// may hold any number of its type. `Var::int(3)` and `Var::real(3)` are different variables.
/// In the order of variables, every real comes after every integer.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Var(u64);

/// Who holds a temporary. Each layer has its own, so that they can nest.
#[derive(Clone, Copy)]
pub(crate) enum Scratch {
    Linear,
    Tree,
    Backward,
}

impl Var {
    /// A variable over the mathematical integers.
    pub const fn int(id: u32) -> Self {
        Self(id as u64)
    }

    /// A variable over the reals.
    pub const fn real(id: u32) -> Self {
        Self(id as u64 | REAL)
    }

    /// The id that the variable was made from.
    pub const fn id(self) -> u32 {
        self.0 as u32
    }

    /// Whether the variable ranges over the integers.
    pub const fn is_int(self) -> bool {
        self.0 & REAL == 0
    }

    /// A temporary of the same type, which no caller can name.
    pub(crate) const fn scratch(self, holder: Scratch) -> Self {
        Self(self.0 & REAL | SCRATCH | holder as u64)
    }
}

/// `x3` for an integer and `r3` for a real.
impl fmt::Display for Var {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let prime = if self.0 & SCRATCH == 0 { "" } else { "'" };
        write!(f, "{}{}{prime}", if self.is_int() { 'x' } else { 'r' }, self.id())
    }
}

impl fmt::Debug for Var {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// Moves of values between variables, all at once, so swaps are allowed.
///
/// Each target loses its old value. A source that is no target ends up unconstrained.
#[derive(Clone, Debug, Default)]
pub struct Renaming {
    pairs: Vec<(Var, Var)>,
    /// The targets that are not sources, sorted.
    overwritten: Vec<Var>,
}

impl Renaming {
    /// Checks pairs of `(source, target)`.
    ///
    /// # Errors
    /// If a source or a target is repeated, or a pair mixes an integer with a real.
    pub fn new(pairs: impl IntoIterator<Item = (Var, Var)>) -> Result<Self, Error> {
        let mut pairs: Vec<_> = pairs.into_iter().collect();
        if let Some(&(from, to)) = pairs.iter().find(|(from, to)| from.is_int() != to.is_int()) {
            return Err(Error::MixedRenaming(from, to));
        }
        pairs.sort_unstable();
        let (sources, mut targets): (Vec<_>, Vec<_>) = pairs.iter().copied().unzip();
        targets.sort_unstable();
        if let Some(twice) = sources.windows(2).chain(targets.windows(2)).find(|pair| pair[0] == pair[1]) {
            return Err(Error::RenamedTwice(twice[0]));
        }
        targets.retain(|target| sources.binary_search(target).is_err());
        Ok(Self { pairs, overwritten: targets })
    }

    /// One move between distinct variables of one type.
    pub(crate) fn single(from: Var, to: Var) -> Self {
        Self { pairs: vec![(from, to)], overwritten: vec![to] }
    }

    /// The new name of `var`, which is `var` unless it is a source.
    pub fn apply(&self, var: Var) -> Var {
        self.pairs.binary_search_by_key(&var, |pair| pair.0).map_or(var, |at| self.pairs[at].1)
    }

    /// The variables whose values are lost, in order. Once they are forgotten, `apply` is injective.
    pub fn overwritten(&self) -> &[Var] {
        &self.overwritten
    }

    pub(crate) fn sources(&self) -> impl Iterator<Item = Var> {
        self.pairs.iter().map(|pair| pair.0)
    }

    pub(crate) fn moves(&self, var: Var) -> bool {
        self.apply(var) != var
    }
}

/// The variables in order, each once.
pub(crate) fn sorted(vars: impl IntoIterator<Item = Var>) -> Vec<Var> {
    let mut vars: Vec<_> = vars.into_iter().collect();
    vars.sort_unstable();
    vars.dedup();
    vars
}
