//! Even and odd.

use std::fmt;

use crate::{Congruence, Rational, Value};

/// The even integers, the odd ones, all integers, all numbers, or none.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Parity {
    /// No number.
    Empty,
    /// The even integers.
    Even,
    /// The odd integers.
    Odd,
    /// All integers.
    Integer,
    /// All numbers.
    Any,
}

/// Each operation is that of congruences, seen modulo 2.
impl Value for Parity {
    fn top() -> Self {
        Self::Any
    }

    fn bottom() -> Self {
        Self::Empty
    }

    fn point(number: &Rational) -> Self {
        Self::from_congruence(&Congruence::point(number))
    }

    fn contains(&self, number: &Rational) -> bool {
        self.to_congruence().contains(number)
    }

    fn leq(&self, other: &Self) -> bool {
        self.to_congruence().leq(&other.to_congruence())
    }

    fn join(&self, other: &Self) -> Self {
        Self::from_congruence(&self.to_congruence().join(&other.to_congruence()))
    }

    fn meet(&self, other: &Self) -> Self {
        Self::from_congruence(&self.to_congruence().meet(&other.to_congruence()))
    }

    fn integers(&self) -> Self {
        if *self == Self::Any { Self::Integer } else { *self }
    }

    fn from_congruence(class: &Congruence) -> Self {
        let ascending = [Self::Empty, Self::Even, Self::Odd, Self::Integer];
        ascending.into_iter().find(|parity| class.leq(&parity.to_congruence())).unwrap_or(Self::Any)
    }

    fn to_congruence(&self) -> Congruence {
        match self {
            Self::Empty => Congruence::bottom(),
            Self::Even => Congruence::new(2, 0),
            Self::Odd => Congruence::new(2, 1),
            Self::Integer => Congruence::new(1, 0),
            Self::Any => Congruence::top(),
        }
    }

    fn add(&self, other: &Self) -> Self {
        Self::from_congruence(&self.to_congruence().add(&other.to_congruence()))
    }

    fn mul(&self, other: &Self) -> Self {
        Self::from_congruence(&self.to_congruence().mul(&other.to_congruence()))
    }

    fn scale(&self, factor: &Rational) -> Self {
        Self::from_congruence(&self.to_congruence().scale(factor))
    }
}

impl fmt::Display for Parity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Empty => "empty",
            Self::Even => "even",
            Self::Odd => "odd",
            Self::Integer => "integer",
            Self::Any => "any",
        })
    }
}
