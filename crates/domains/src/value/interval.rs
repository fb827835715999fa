//! Intervals (Cousot and Cousot, 1976).

use std::fmt;

use crate::{Congruence, LinExpr, Rational, Relation, Thresholds, Value};

/// The rationals between two bounds, both included. A missing bound is infinite.
///
/// The lattice and the arithmetic are those of [`Value`]. For an integer variable the bounds are
/// rounded inwards.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Interval {
    // The empty interval is always [1, 0].
    lower: Option<Rational>,
    upper: Option<Rational>,
}

impl Interval {
    /// All numbers.
    pub const TOP: Self = Self { lower: None, upper: None };

    /// From `lower` to `upper`; empty if they are the wrong way round.
    #[inline]
    pub fn new(lower: impl Into<Rational>, upper: impl Into<Rational>) -> Self {
        Self::from_bounds(Some(lower.into()), Some(upper.into()))
    }

    /// From `lower` to `upper`, where `None` is infinite.
    #[inline]
    pub fn from_bounds(lower: Option<Rational>, upper: Option<Rational>) -> Self {
        let range = Self { lower, upper };
        if range.is_bottom() { Self::bottom() } else { range }
    }

    /// From `lower` upwards.
    pub fn at_least(lower: impl Into<Rational>) -> Self {
        Self { lower: Some(lower.into()), upper: None }
    }

    /// From `upper` downwards.
    pub fn at_most(upper: impl Into<Rational>) -> Self {
        Self { lower: None, upper: Some(upper.into()) }
    }

    /// The lower bound, if finite. That of the empty interval is above its upper bound.
    #[inline]
    pub fn lower(&self) -> Option<&Rational> {
        self.lower.as_ref()
    }

    /// The upper bound, if finite.
    #[inline]
    pub fn upper(&self) -> Option<&Rational> {
        self.upper.as_ref()
    }

    /// The only member, if there is just one.
    #[inline]
    pub fn as_point(&self) -> Option<&Rational> {
        self.lower().filter(|_| self.lower == self.upper)
    }

    /// Whether both bounds are infinite.
    #[inline]
    pub fn is_top(&self) -> bool {
        self.lower.is_none() && self.upper.is_none()
    }

    /// The least and the greatest integer member within `min..=max`, if there is one.
    pub fn clamp_to_i128(&self, min: i128, max: i128) -> Option<(i128, i128)> {
        let range = self.integers().meet(&Self::new(min, max));
        range.lower()?.to_i128().zip(range.upper()?.to_i128()).filter(|(low, high)| low <= high)
    }

    pub(crate) fn width(&self) -> Option<Rational> {
        Some(self.upper()? - self.lower()?)
    }

    pub(crate) fn is_nonnegative(&self) -> bool {
        self.lower().is_some_and(|lower| !lower.is_negative())
    }

    /// The range of `expr` from those of its variables.
    pub(crate) fn of_linear<'a>(expr: &LinExpr, range: impl Fn(crate::Var) -> Option<&'a Self>) -> Self {
        expr.terms().iter().fold(Self::point(expr.constant()), |sum, (var, factor)| {
            range(*var).map_or(Self::TOP, |range| sum.add(&range.scale(factor)))
        })
    }

    /// This range of `expr`, rounded inwards to the values that its integer variables allow.
    pub(crate) fn rounded_for(self, expr: &LinExpr) -> Self {
        match expr.terms() {
            [(var, factor)] if factor.is_unit() && var.is_int() && expr.constant().is_integer() => {
                self.integers()
            }
            _ => Congruence::of_types(expr).tighten(&self),
        }
    }

    /// Whether some member stands in `relation` to zero.
    pub(crate) fn may_satisfy(&self, relation: &Relation) -> bool {
        !self.is_bottom()
            && match relation {
                Relation::Le | Relation::Lt => self.lower().is_none_or(|lower| relation.holds(lower)),
                Relation::Eq => self.contains(&Rational::ZERO),
                Relation::Ne => self.as_point().is_none_or(|point| !point.is_zero()),
                Relation::Multiple(modulus) => !Congruence::new(modulus, 0).tighten(self).is_bottom(),
            }
    }

    /// Holds `1 / x` for every member but zero.
    pub(crate) fn reciprocal(&self) -> Self {
        if !self.may_satisfy(&Relation::Ne) {
            return Self::bottom();
        }
        if !self.is_nonnegative() && !self.neg().is_nonnegative() {
            return Self::TOP;
        }
        let invert =
            |bound: Option<&Rational>| bound.map_or(Some(Rational::ZERO), |b| Rational::ONE.checked_div(b));
        Self { lower: invert(self.upper()), upper: invert(self.lower()) }
    }

    /// Rounds huge bounds outwards, so that repeated products cannot exhaust memory.
    fn coarsened(self) -> Self {
        let raise = |bound: Rational| {
            if !bound.is_huge() {
                return Some(bound);
            }
            let grain = Rational::power_of_two(1100);
            if bound.abs() > grain {
                return bound.is_negative().then(|| -grain);
            }
            Some((&bound * &grain).ceil().over(&grain))
        };
        Self {
            lower: self.lower.and_then(|lower| raise(-lower)).map(|b| -b),
            upper: self.upper.and_then(raise),
        }
    }

    /// The products of two intervals that hold no negative number and are not empty.
    fn mul_nonnegative(&self, other: &Self) -> Self {
        let is_zero = |range: &Self| range.upper().is_some_and(Rational::is_zero);
        if is_zero(self) || is_zero(other) {
            return Self::new(0, 0);
        }
        let product = |a: Option<&Rational>, b: Option<&Rational>| Some(a? * b?);
        Self { lower: product(self.lower(), other.lower()), upper: product(self.upper(), other.upper()) }
    }

    /// The magnitudes of the members on each side of zero, with whether that side is the negative one.
    fn sides(&self, least: i32) -> impl Iterator<Item = (Self, bool)> + Clone + use<> {
        let half = Self::at_least(least);
        [(self.meet(&half), false), (self.neg().meet(&half), true)]
            .into_iter()
            .filter(|side| !side.0.is_bottom())
    }
}

impl Value for Interval {
    fn top() -> Self {
        Self::TOP
    }

    fn bottom() -> Self {
        Self { lower: Some(Rational::ONE), upper: Some(Rational::ZERO) }
    }

    #[inline]
    fn point(number: &Rational) -> Self {
        Self { lower: Some(number.clone()), upper: Some(number.clone()) }
    }

    #[inline]
    fn is_bottom(&self) -> bool {
        matches!((&self.lower, &self.upper), (Some(lower), Some(upper)) if lower > upper)
    }

    fn contains(&self, number: &Rational) -> bool {
        self.lower().is_none_or(|lower| lower <= number) && self.upper().is_none_or(|upper| number <= upper)
    }

    #[inline]
    fn leq(&self, other: &Self) -> bool {
        other.lower <= self.lower && other.upper().is_none_or(|b| self.upper().is_some_and(|a| a <= b))
            || self.is_bottom()
    }

    fn join(&self, other: &Self) -> Self {
        if self.is_bottom() || other.is_bottom() {
            return if self.is_bottom() { other.clone() } else { self.clone() };
        }
        let upper = self.upper().zip(other.upper()).map(|(a, b)| a.max(b).clone());
        Self { lower: self.lower().min(other.lower()).cloned(), upper }
    }

    fn meet(&self, other: &Self) -> Self {
        let upper = self.upper().into_iter().chain(other.upper()).min();
        Self::from_bounds(self.lower().max(other.lower()).cloned(), upper.cloned())
    }

    fn widen(&self, next: &Self, thresholds: &Thresholds) -> Self {
        let joined = self.join(next);
        if self.is_bottom() {
            return joined;
        }
        let lower =
            joined.lower().and_then(|b| if self.lower() == Some(b) { Some(b) } else { thresholds.below(b) });
        let upper =
            joined.upper().and_then(|b| if self.upper() == Some(b) { Some(b) } else { thresholds.above(b) });
        Self { lower: lower.cloned(), upper: upper.cloned() }
    }

    /// Only infinite bounds move.
    fn narrow(&self, next: &Self) -> Self {
        if next.is_bottom() {
            return Self::bottom();
        }
        Self::from_bounds(self.lower().or(next.lower()).cloned(), self.upper().or(next.upper()).cloned())
    }

    #[inline]
    fn integers(&self) -> Self {
        Self::from_bounds(self.lower().map(Rational::ceil), self.upper().map(Rational::floor))
    }

    fn without(&self, number: &Rational, integral: bool) -> Self {
        if !integral {
            return if self.as_point() == Some(number) { Self::bottom() } else { self.clone() };
        }
        let Self { lower, upper } = self.integers();
        let step =
            |bound: Rational, by: i32| if bound == *number { bound + Rational::from(by) } else { bound };
        Self::from_bounds(lower.map(|bound| step(bound, 1)), upper.map(|bound| step(bound, -1)))
    }

    fn from_interval(range: &Interval) -> Self {
        range.clone()
    }

    fn to_interval(&self) -> Interval {
        self.clone()
    }

    #[inline]
    fn add(&self, other: &Self) -> Self {
        if self.is_bottom() || other.is_bottom() {
            return Self::bottom();
        }
        let sum = |a: Option<&Rational>, b: Option<&Rational>| Some(a? + b?);
        Self { lower: sum(self.lower(), other.lower()), upper: sum(self.upper(), other.upper()) }
    }

    #[inline]
    fn scale(&self, factor: &Rational) -> Self {
        if self.is_bottom() || *factor == Rational::ONE {
            return self.clone();
        }
        if factor.is_zero() {
            return Self::point(factor);
        }
        let (lower, upper) = (self.lower().map(|b| b * factor), self.upper().map(|b| b * factor));
        if factor.is_negative() { Self { lower: upper, upper: lower } } else { Self { lower, upper } }
    }

    fn mul(&self, other: &Self) -> Self {
        let mut product = Self::bottom();
        for (a, a_negative) in self.sides(0) {
            for (b, b_negative) in other.sides(0) {
                let part = a.mul_nonnegative(&b);
                product = product.join(&if a_negative == b_negative { part } else { part.neg() });
            }
        }
        product.coarsened()
    }

    /// Truncation is monotonic, so it maps bounds to bounds.
    fn quot(&self, divisor: &Self, integral: bool) -> Self {
        let exact = divisor.sides(integral.into()).fold(Self::bottom(), |all, (magnitude, negative)| {
            let part = self.div(&magnitude);
            all.join(&if negative { part.neg() } else { part })
        });
        Self { lower: exact.lower().map(Rational::trunc), upper: exact.upper().map(Rational::trunc) }
    }

    /// A remainder lies between zero and the dividend, and is smaller than the divisor.
    fn rem(&self, divisor: &Self, integral: bool) -> Self {
        let quotient = self.quot(divisor, integral);
        if quotient.is_bottom() {
            return quotient;
        }
        let largest =
            divisor.join(&divisor.neg()).upper.map(|most| most - Rational::from(i32::from(integral)));
        let small = Self::from_bounds(largest.as_ref().map(|most| -most), largest);
        self.join(&Self::new(0, 0)).meet(&small).meet(&self.sub(&quotient.mul(divisor)))
    }
}

/// `[0, +inf]`, or `empty`.
impl fmt::Display for Interval {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_bottom() {
            return f.write_str("empty");
        }
        let text =
            |bound: Option<&Rational>, infinite: &str| bound.map_or(infinite.to_owned(), Rational::to_string);
        write!(f, "[{}, {}]", text(self.lower(), "-inf"), text(self.upper(), "+inf"))
    }
}

impl fmt::Debug for Interval {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
