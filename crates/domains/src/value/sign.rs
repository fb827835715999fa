//! Signs (Cousot and Cousot, 1979).

use std::cmp::Ordering;
use std::fmt;

use crate::{Interval, Rational, Value};

const NEGATIVE: u8 = 1;
const ZERO: u8 = 2;
const POSITIVE: u8 = 4;
const ALL: u8 = 7;

/// Any union of the negative numbers, zero and the positive numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Sign(u8);

impl Sign {
    /// The union of a rule of signs over all pairs of classes.
    fn combine(self, other: Self, rule: impl Fn(u8, u8) -> u8) -> Self {
        let classes =
            |sign: Self| [NEGATIVE, ZERO, POSITIVE].into_iter().filter(move |class| sign.0 & class != 0);
        Self(
            classes(self)
                .flat_map(|a| classes(other).map(move |b| (a, b)))
                .fold(0, |all, (a, b)| all | rule(a, b)),
        )
    }
}

impl Value for Sign {
    fn top() -> Self {
        Self(ALL)
    }

    fn bottom() -> Self {
        Self(0)
    }

    fn point(number: &Rational) -> Self {
        Self(match number.sign() {
            Ordering::Less => NEGATIVE,
            Ordering::Equal => ZERO,
            Ordering::Greater => POSITIVE,
        })
    }

    fn contains(&self, number: &Rational) -> bool {
        Self::point(number).leq(self)
    }

    fn leq(&self, other: &Self) -> bool {
        self.0 & !other.0 == 0
    }

    fn join(&self, other: &Self) -> Self {
        Self(self.0 | other.0)
    }

    fn meet(&self, other: &Self) -> Self {
        Self(self.0 & other.0)
    }

    fn integers(&self) -> Self {
        *self
    }

    fn without(&self, number: &Rational, _: bool) -> Self {
        if number.is_zero() { Self(self.0 & !ZERO) } else { *self }
    }

    fn from_interval(range: &Interval) -> Self {
        if range.is_bottom() {
            return Self(0);
        }
        let negative = u8::from(range.lower().is_none_or(Rational::is_negative)) * NEGATIVE;
        let positive = u8::from(range.upper().is_none_or(Rational::is_positive)) * POSITIVE;
        Self(negative | (u8::from(range.contains(&Rational::ZERO)) * ZERO) | positive)
    }

    fn to_interval(&self) -> Interval {
        let bound = |side: u8| (self.0 & side == 0).then_some(Rational::ZERO);
        if self.0 == 0 { Interval::bottom() } else { Interval::from_bounds(bound(NEGATIVE), bound(POSITIVE)) }
    }

    fn add(&self, other: &Self) -> Self {
        self.combine(*other, |a, b| match (a, b) {
            (ZERO, sign) | (sign, ZERO) => sign,
            _ if a == b => a,
            _ => ALL,
        })
    }

    fn mul(&self, other: &Self) -> Self {
        self.combine(*other, |a, b| match (a, b) {
            (ZERO, _) | (_, ZERO) => ZERO,
            _ if a == b => POSITIVE,
            _ => NEGATIVE,
        })
    }

    fn div(&self, divisor: &Self) -> Self {
        self.mul(&Self(divisor.0 & !ZERO))
    }
}

impl fmt::Display for Sign {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(["empty", "< 0", "0", "<= 0", "> 0", "!= 0", ">= 0", "any"][usize::from(self.0)])
    }
}
