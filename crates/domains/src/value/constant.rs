//! The flat lattice of constants (Kildall, 1973).

use std::fmt;

use crate::{Interval, Rational, Value};

/// One number, any number, or none.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Constant {
    /// No number.
    Empty,
    /// Just this number.
    Is(Rational),
    /// Any number.
    Any,
}

impl Value for Constant {
    fn top() -> Self {
        Self::Any
    }

    fn bottom() -> Self {
        Self::Empty
    }

    fn point(number: &Rational) -> Self {
        Self::Is(number.clone())
    }

    fn contains(&self, number: &Rational) -> bool {
        Self::point(number).leq(self)
    }

    fn leq(&self, other: &Self) -> bool {
        *self == Self::Empty || *other == Self::Any || self == other
    }

    fn join(&self, other: &Self) -> Self {
        Self::from_interval(&self.to_interval().join(&other.to_interval()))
    }

    fn meet(&self, other: &Self) -> Self {
        Self::from_interval(&self.to_interval().meet(&other.to_interval()))
    }

    fn integers(&self) -> Self {
        Self::from_interval(&self.to_interval().integers())
    }

    fn to_interval(&self) -> Interval {
        match self {
            Self::Empty => Interval::bottom(),
            Self::Is(number) => Interval::point(number),
            Self::Any => Interval::TOP,
        }
    }

    fn add(&self, other: &Self) -> Self {
        Self::from_interval(&self.to_interval().add(&other.to_interval()))
    }

    fn mul(&self, other: &Self) -> Self {
        Self::from_interval(&self.to_interval().mul(&other.to_interval()))
    }
}

impl fmt::Display for Constant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.to_congruence().fmt(f)
    }
}
