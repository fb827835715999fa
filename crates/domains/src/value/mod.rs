//! Value domains: sets of single numbers.

mod congruence;
mod constant;
mod interval;
mod parity;
mod reduced;
mod sign;

use std::fmt;

pub use congruence::Congruence;
pub use constant::Constant;
pub use interval::Interval;
pub use parity::Parity;
pub use reduced::Reduced;
pub use sign::Sign;

use crate::{Rational, Relation, Thresholds};

/// A set of numbers. [`NonRelational`](crate::NonRelational) lifts one to a [`Domain`](crate::Domain).
///
/// [`of`](Self::of) and [`contains`](Self::contains) form a Galois connection. Every operation holds
/// all its concrete results. Intervals and congruences are the common language in which value
/// domains exchange what they know, and on which the provided methods fall back.
pub trait Value: Clone + PartialEq + fmt::Debug + fmt::Display {
    /// All numbers.
    fn top() -> Self;

    /// No number.
    fn bottom() -> Self;

    /// The least value that holds `number`.
    fn point(number: &Rational) -> Self;

    /// Membership.
    fn contains(&self, number: &Rational) -> bool;

    /// Inclusion.
    fn leq(&self, other: &Self) -> bool;

    /// The least value that holds both.
    fn join(&self, other: &Self) -> Self;

    /// The intersection.
    fn meet(&self, other: &Self) -> Self;

    /// Holds the members that are integers.
    fn integers(&self) -> Self;

    /// All sums.
    fn add(&self, other: &Self) -> Self;

    /// All products.
    fn mul(&self, other: &Self) -> Self;

    /// Holds all of `range`.
    fn from_interval(range: &Interval) -> Self {
        if range.is_bottom() { Self::bottom() } else { range.as_point().map_or_else(Self::top, Self::point) }
    }

    /// Holds all of `class`.
    fn from_congruence(class: &Congruence) -> Self {
        Self::from_interval(&class.to_interval())
    }

    /// An interval that holds all members.
    fn to_interval(&self) -> Interval {
        if self.is_bottom() { Interval::bottom() } else { Interval::top() }
    }

    /// A residue class that holds all members.
    fn to_congruence(&self) -> Congruence {
        Congruence::from_interval(&self.to_interval())
    }

    /// The abstraction function: the least value that holds all the numbers.
    fn of<'a>(numbers: impl IntoIterator<Item = &'a Rational>) -> Self {
        numbers.into_iter().fold(Self::bottom(), |all, number| all.join(&Self::point(number)))
    }

    /// Whether there is no member.
    fn is_bottom(&self) -> bool {
        *self == Self::bottom()
    }

    /// An upper bound of both, such that every sequence of widenings comes to rest.
    /// The join will do where ascending chains are finite.
    fn widen(&self, next: &Self, thresholds: &Thresholds) -> Self {
        let _ = thresholds;
        self.join(next)
    }

    /// A value between the meet and `self`, such that every sequence of narrowings comes to rest.
    /// The meet will do where descending chains are finite.
    fn narrow(&self, next: &Self) -> Self {
        self.meet(next)
    }

    /// Holds the members other than `number`; with `integral`, only the integers among them.
    fn without(&self, number: &Rational, integral: bool) -> Self {
        self.meet(&Self::from_interval(&self.to_interval().without(number, integral)))
    }

    /// Holds all the numbers that stand in `relation` to zero.
    fn satisfying(relation: &Relation) -> Self {
        match relation {
            Relation::Le => Self::from_interval(&Interval::at_most(0)),
            Relation::Lt => Self::satisfying(&Relation::Le).without(&Rational::ZERO, false),
            Relation::Eq => Self::point(&Rational::ZERO),
            Relation::Ne => Self::top().without(&Rational::ZERO, false),
            Relation::Multiple(modulus) => Self::from_congruence(&Congruence::new(modulus, 0)),
        }
    }

    /// All members times `factor`.
    fn scale(&self, factor: &Rational) -> Self {
        self.mul(&Self::point(factor))
    }

    /// All negations.
    fn neg(&self) -> Self {
        self.scale(&-Rational::ONE)
    }

    /// All differences.
    fn sub(&self, other: &Self) -> Self {
        self.add(&other.neg())
    }

    /// All exact quotients by the divisors other than zero.
    fn div(&self, divisor: &Self) -> Self {
        let inverse = divisor.to_interval().reciprocal();
        inverse
            .as_point()
            .map_or_else(|| self.mul(&Self::from_interval(&inverse)), |factor| self.scale(factor))
    }

    /// All quotients rounded towards zero. With `integral`, only integer divisors count.
    fn quot(&self, divisor: &Self, integral: bool) -> Self {
        let exact = self.div(divisor);
        if exact.to_congruence().leq(&Congruence::new(1, 0)) {
            return exact.integers();
        }
        Self::from_interval(&self.to_interval().quot(&divisor.to_interval(), integral)).integers()
    }

    /// All remainders of [`quot`](Self::quot). With `integral`, only integer operands count.
    fn rem(&self, divisor: &Self, integral: bool) -> Self {
        // The remainder is the dividend less some integer multiple of the divisor.
        let class = self.to_congruence().add(&divisor.to_congruence().mul(&Congruence::new(1, 0)));
        let range = class.tighten(&self.to_interval().rem(&divisor.to_interval(), integral));
        Self::from_interval(&range).meet(&Self::from_congruence(&class))
    }
}
