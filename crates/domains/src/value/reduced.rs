//! The reduced product of two value domains.

use std::fmt;

use crate::{Congruence, Interval, Rational, Thresholds, Value};

/// The numbers in both an `A` and a `B`, each sharpened by the other: `[1, 6]` and `0 mod 4` make 4.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Reduced<A, B>(A, B);

impl<A: Value, B: Value> Reduced<A, B> {
    /// The intersection of the two.
    pub fn new(first: A, second: B) -> Self {
        let both = Self(first, second);
        let (range, class) = (both.to_interval(), both.to_congruence());
        let mut first = both.0.meet(&A::from_interval(&range)).meet(&A::from_congruence(&class));
        let mut second = both.1.meet(&B::from_interval(&range)).meet(&B::from_congruence(&class));
        // Signs can leave out zero, which neither an interval nor a congruence conveys.
        if !both.contains(&Rational::ZERO) {
            (first, second) = (first.without(&Rational::ZERO, false), second.without(&Rational::ZERO, false));
        }
        if first.is_bottom() || second.is_bottom() { Self::bottom() } else { Self(first, second) }
    }

    /// The two parts.
    pub fn parts(&self) -> (&A, &B) {
        (&self.0, &self.1)
    }
}

impl<A: Value, B: Value> Value for Reduced<A, B> {
    fn top() -> Self {
        Self(A::top(), B::top())
    }

    fn bottom() -> Self {
        Self(A::bottom(), B::bottom())
    }

    fn point(number: &Rational) -> Self {
        Self(A::point(number), B::point(number))
    }

    fn contains(&self, number: &Rational) -> bool {
        self.0.contains(number) && self.1.contains(number)
    }

    /// Widening leaves the parts wider than the set that they stand for together.
    fn leq(&self, other: &Self) -> bool {
        let is_within = |value: &Self| value.0.leq(&other.0) && value.1.leq(&other.1);
        is_within(self) || is_within(&Self::new(self.0.clone(), self.1.clone()))
    }

    fn join(&self, other: &Self) -> Self {
        Self(self.0.join(&other.0), self.1.join(&other.1))
    }

    fn meet(&self, other: &Self) -> Self {
        Self::new(self.0.meet(&other.0), self.1.meet(&other.1))
    }

    /// Not reduced: one part could take back what the other gave up, forever.
    fn widen(&self, next: &Self, thresholds: &Thresholds) -> Self {
        Self(self.0.widen(&next.0, thresholds), self.1.widen(&next.1, thresholds))
    }

    fn narrow(&self, next: &Self) -> Self {
        Self::new(self.0.narrow(&next.0), self.1.narrow(&next.1))
    }

    fn integers(&self) -> Self {
        Self::new(self.0.integers(), self.1.integers())
    }

    fn without(&self, number: &Rational, integral: bool) -> Self {
        Self::new(self.0.without(number, integral), self.1.without(number, integral))
    }

    fn from_interval(range: &Interval) -> Self {
        Self(A::from_interval(range), B::from_interval(range))
    }

    fn from_congruence(class: &Congruence) -> Self {
        Self(A::from_congruence(class), B::from_congruence(class))
    }

    fn to_interval(&self) -> Interval {
        let class = self.0.to_congruence().meet(&self.1.to_congruence());
        class.tighten(&self.0.to_interval().meet(&self.1.to_interval()))
    }

    fn to_congruence(&self) -> Congruence {
        self.0
            .to_congruence()
            .meet(&self.1.to_congruence())
            .meet(&Congruence::from_interval(&self.to_interval()))
    }

    fn add(&self, other: &Self) -> Self {
        Self::new(self.0.add(&other.0), self.1.add(&other.1))
    }

    fn mul(&self, other: &Self) -> Self {
        Self::new(self.0.mul(&other.0), self.1.mul(&other.1))
    }

    fn scale(&self, factor: &Rational) -> Self {
        Self(self.0.scale(factor), self.1.scale(factor))
    }

    fn div(&self, divisor: &Self) -> Self {
        Self::new(self.0.div(&divisor.0), self.1.div(&divisor.1))
    }
}

impl<A: Value, B: Value> fmt::Display for Reduced<A, B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} and {}", self.0, self.1)
    }
}
