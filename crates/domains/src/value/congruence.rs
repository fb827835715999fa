//! Residue classes, over the rationals (Granger, "Static analyses of congruence properties on
//! rational numbers", SAS 1997).

use std::fmt;

use crate::{Interval, LinExpr, Rational, Thresholds, Value};

/// The numbers `residue + k * modulus` for all integers `k`; or all numbers, or none.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Congruence(Class);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Class {
    Empty,
    /// The modulus is not negative. Unless it is zero, the residue lies in `0..modulus`.
    Steps {
        modulus: Rational,
        residue: Rational,
    },
    Any,
}

impl Congruence {
    /// The class of `residue` modulo `modulus`. A modulus of zero leaves just the residue.
    pub fn new(modulus: impl Into<Rational>, residue: impl Into<Rational>) -> Self {
        let modulus = modulus.into().abs();
        Self(Class::Steps { residue: residue.into().modulo(&modulus), modulus })
    }

    /// The modulus and the least residue, unless the set is empty or holds every rational.
    pub fn parts(&self) -> Option<(&Rational, &Rational)> {
        match &self.0 {
            Class::Steps { modulus, residue } => Some((modulus, residue)),
            Class::Empty | Class::Any => None,
        }
    }

    /// What the types of its variables say about `expr`.
    pub(crate) fn of_types(expr: &LinExpr) -> Self {
        if expr.variables().all(|var| var.is_int()) {
            Self::new(expr.content(), expr.constant())
        } else {
            Self::top()
        }
    }

    /// The least interval that holds the members within `range`.
    pub fn tighten(&self, range: &Interval) -> Interval {
        match self.parts() {
            Some((modulus, residue)) if !modulus.is_zero() && !range.is_bottom() => Interval::from_bounds(
                range.lower().map(|lower| lower + (residue - lower).modulo(modulus)),
                range.upper().map(|upper| upper - (upper - residue).modulo(modulus)),
            ),
            _ => range.meet(&self.to_interval()),
        }
    }

    /// Applies an operation that is strict in bottom and knows nothing about top.
    fn combine(&self, other: &Self, steps: impl FnOnce([&Rational; 4]) -> Self) -> Self {
        match (self.parts(), other.parts()) {
            (Some((m, a)), Some((n, b))) => steps([m, a, n, b]),
            _ if self.is_bottom() || other.is_bottom() => Self::bottom(),
            _ => Self::top(),
        }
    }

    fn is_integral(&self) -> bool {
        self.parts().is_some_and(|(modulus, residue)| modulus.is_integer() && residue.is_integer())
    }
}

impl Value for Congruence {
    fn top() -> Self {
        Self(Class::Any)
    }

    fn bottom() -> Self {
        Self(Class::Empty)
    }

    fn point(number: &Rational) -> Self {
        Self::new(0, number)
    }

    fn contains(&self, number: &Rational) -> bool {
        self.parts().map_or(!self.is_bottom(), |(modulus, residue)| number.modulo(modulus) == *residue)
    }

    fn leq(&self, other: &Self) -> bool {
        match (self.parts(), other.parts()) {
            (Some((m, a)), Some((n, _))) => m.modulo(n).is_zero() && other.contains(a),
            _ => self.0 == Class::Empty || other.0 == Class::Any,
        }
    }

    fn join(&self, other: &Self) -> Self {
        if self.is_bottom() || other.is_bottom() {
            return if self.is_bottom() { other.clone() } else { self.clone() };
        }
        self.combine(other, |[m, a, n, b]| Self::new(m.gcd(n).gcd(&(a - b)), a))
    }

    /// The Chinese remainder theorem.
    fn meet(&self, other: &Self) -> Self {
        if self.leq(other) || other.leq(self) {
            return if self.leq(other) { self.clone() } else { other.clone() };
        }
        self.combine(other, |[m, a, n, b]| {
            let common = m.gcd(n);
            if m.is_zero() || n.is_zero() || !(b - a).modulo(&common).is_zero() {
                return Self::bottom();
            }
            Self::new((m * n).over(&common), a + m * m.bezout(n).0 * (b - a).over(&common))
        })
    }

    /// An integer modulus can only fall through its divisors; a fractional one could fall forever.
    fn widen(&self, next: &Self, _: &Thresholds) -> Self {
        let joined = self.join(next);
        let was_point = self.parts().is_none_or(|(modulus, _)| modulus.is_zero());
        if was_point || joined == *self || joined.is_integral() { joined } else { Self::top() }
    }

    /// Only a value that says nothing beyond a type moves.
    fn narrow(&self, next: &Self) -> Self {
        if next.is_bottom() || Self::new(1, 0).leq(self) && (self.0 == Class::Any || next.is_integral()) {
            return self.meet(next);
        }
        self.clone()
    }

    fn integers(&self) -> Self {
        if self.is_integral() { self.clone() } else { self.meet(&Self::new(1, 0)) }
    }

    fn from_congruence(class: &Congruence) -> Self {
        class.clone()
    }

    fn to_congruence(&self) -> Congruence {
        self.clone()
    }

    fn to_interval(&self) -> Interval {
        match &self.0 {
            Class::Empty => Interval::bottom(),
            Class::Steps { modulus, residue } if modulus.is_zero() => Interval::point(residue),
            Class::Steps { .. } | Class::Any => Interval::TOP,
        }
    }

    fn add(&self, other: &Self) -> Self {
        self.combine(other, |[m, a, n, b]| Self::new(m.gcd(n), a + b))
    }

    /// Soundness: `(a + i*m) * (b + j*n)` is `a*b` plus multiples of `a*n`, `b*m` and `m*n`.
    fn mul(&self, other: &Self) -> Self {
        let zero = Self::point(&Rational::ZERO);
        if *self == zero && !other.is_bottom() || *other == zero && !self.is_bottom() {
            return zero;
        }
        self.combine(other, |[m, a, n, b]| {
            let (modulus, residue) = ((m * n).gcd(&(a * n)).gcd(&(b * m)), a * b);
            if modulus.is_huge() || residue.is_huge() { Self::top() } else { Self::new(modulus, residue) }
        })
    }
}

/// `1 mod 4`, a number, `any` or `empty`.
impl fmt::Display for Congruence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Class::Empty => f.write_str("empty"),
            Class::Steps { modulus, residue } if modulus.is_zero() => write!(f, "{residue}"),
            Class::Steps { modulus, residue } => write!(f, "{residue} mod {modulus}"),
            Class::Any => f.write_str("any"),
        }
    }
}
