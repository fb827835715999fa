//! What steers a widening: thresholds and a delay.

use crate::{Domain, Rational};

/// Numbers at which a moving bound stops before it goes to infinity.
///
/// They are used as given: an upper bound rises to the next one, a lower bound falls to the next one.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Thresholds(Vec<Rational>);

impl Thresholds {
    /// No thresholds: an unstable bound goes to infinity at once.
    pub const fn none() -> Self {
        Self(Vec::new())
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The least threshold that is not below `value`.
    pub fn above(&self, value: &Rational) -> Option<&Rational> {
        self.0.get(self.0.partition_point(|threshold| threshold < value))
    }

    /// The greatest threshold that is not above `value`.
    pub fn below(&self, value: &Rational) -> Option<&Rational> {
        self.0[..self.0.partition_point(|threshold| threshold <= value)].last()
    }
}

impl<N: Into<Rational>> FromIterator<N> for Thresholds {
    fn from_iter<I: IntoIterator<Item = N>>(numbers: I) -> Self {
        let mut numbers: Vec<_> = numbers.into_iter().map(Into::into).collect();
        numbers.sort_unstable();
        numbers.dedup();
        Self(numbers)
    }
}

/// A widening strategy: join `delay` times, then widen with thresholds.
#[derive(Clone, Debug, Default)]
pub struct Widening {
    /// How many steps are plain joins.
    pub delay: usize,
    /// Where bounds stop.
    pub thresholds: Thresholds,
}

impl Widening {
    /// Takes step number `step`, counted from 0, at one loop head.
    pub fn apply<D: Domain>(&self, step: usize, head: &mut D, next: &D) {
        if step < self.delay { head.join_with(next) } else { head.widen_with(next, &self.thresholds) }
    }
}
