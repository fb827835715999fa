//! The table of checks. Options, help text and reports derive from it.

struct Row {
    name: &'static str,
    alias: Option<&'static str>,
    is_default: bool,
    cwe: u32,
    description: &'static str,
}

macro_rules! checks {
    ($($variant:ident, $name:literal, $alias:expr, $is_default:literal, $cwe:literal, $description:literal;)*) => {
        /// A kind of run-time error.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
        pub enum Check {
            $(#[doc = $description] $variant,)*
        }

        impl Check {
            /// Every check, in the order of the manual.
            pub const ALL: &[Check] = &[$(Check::$variant,)*];
        }

        const ROWS: &[Row] = &[
            $(Row { name: $name, alias: $alias, is_default: $is_default, cwe: $cwe, description: $description },)*
        ];
    };
}

checks! {
    Bounds, "bounds", Some("boa"), true, 119, "an access outside an object or a member array";
    Null, "null", Some("nullity"), true, 476, "a null dereference";
    DivZero, "div-zero", Some("dbz"), true, 369, "an integer division or remainder by zero";
    Assert, "assert", Some("prover"), true, 617, "an assertion that does not hold";
    Uninit, "uninit", Some("uva"), true, 457, "a use of an uninitialized value";
    SignedOverflow, "signed-overflow", Some("sio"), true, 190, "signed arithmetic that overflows";
    Shift, "shift", Some("shc"), true, 1335, "a bad shift count, or an undefined signed left shift";
    PointerCompare, "pointer-compare", Some("pcmp"), true, 469, "ordering or subtracting pointers into different objects";
    Call, "call", Some("fca"), true, 628, "a call through an invalid or wrongly typed pointer";
    Lifetime, "lifetime", Some("dfa"), true, 672, "a double or invalid free, or a use after free, scope or return";
    FloatCast, "float-cast", None, true, 681, "a float converted to an integer that cannot hold it";
    DeadCode, "dead-code", Some("dca"), true, 561, "a statement that is never reached";
    Align, "align", Some("upa"), false, 758, "a misaligned access";
    UnsignedOverflow, "unsigned-overflow", Some("uio"), false, 190, "unsigned arithmetic that wraps around";
    PointerOverflow, "pointer-overflow", Some("poa"), false, 823, "pointer arithmetic that leaves its object";
    FloatSpecial, "float-special", None, false, 1339, "an operation that yields NaN or infinity";
    Leak, "leak", None, false, 401, "a heap block that is lost";
}

impl Check {
    fn row(self) -> &'static Row {
        &ROWS[self as usize]
    }

    /// The name in options and reports.
    pub fn name(self) -> &'static str {
        self.row().name
    }

    /// The name that IKOS has for it.
    pub fn alias(self) -> Option<&'static str> {
        self.row().alias
    }

    /// Whether it is on unless turned off.
    pub fn is_default(self) -> bool {
        self.row().is_default
    }

    /// Its number in the Common Weakness Enumeration.
    pub fn cwe(self) -> u32 {
        self.row().cwe
    }

    /// What fails, as a noun phrase.
    pub fn description(self) -> &'static str {
        self.row().description
    }

    /// The check with this name or alias.
    pub fn from_name(name: &str) -> Option<Check> {
        Self::ALL.iter().copied().find(|check| check.name() == name || check.alias() == Some(name))
    }
}

/// A set of checks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CheckSet(u32);

impl CheckSet {
    /// No check.
    pub const EMPTY: CheckSet = CheckSet(0);

    /// The checks that are on unless turned off.
    pub fn defaults() -> Self {
        Check::ALL.iter().copied().filter(|check| check.is_default()).collect()
    }

    /// Whether `check` is in the set.
    #[inline]
    pub fn contains(self, check: Check) -> bool {
        self.0 & (1 << check as u32) != 0
    }

    /// Adds `check`.
    #[inline]
    pub fn insert(&mut self, check: Check) {
        self.0 |= 1 << check as u32;
    }

    /// Takes `check` out.
    pub fn remove(&mut self, check: Check) {
        self.0 &= !(1 << check as u32);
    }

    /// The members, in the order of [`Check::ALL`].
    pub fn iter(self) -> impl Iterator<Item = Check> {
        Check::ALL.iter().copied().filter(move |check| self.contains(*check))
    }
}

impl FromIterator<Check> for CheckSet {
    fn from_iter<I: IntoIterator<Item = Check>>(checks: I) -> Self {
        let mut set = Self::EMPTY;
        checks.into_iter().for_each(|check| set.insert(check));
        set
    }
}
