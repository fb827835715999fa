//! Linear forms with small integer coefficients, and their ranges.
//!
//! The limits on coefficients, bounds and terms keep every sum of products within 128 bits.

use smallvec::SmallVec;

use crate::number::gcd_u64;
use crate::var_map::merge;
use crate::{Interval, LinExpr, Rational, Var};

pub(super) const MAX_COEFFICIENT: i64 = 1 << 24;
pub(super) const MAX_TERMS: usize = 8;
const MAX_BOUND: i128 = 1 << 66;

/// Stands for a missing upper bound, and its negation for a missing lower one.
pub(super) const INFINITE: i128 = i128::MAX;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Range {
    pub(super) low: i128,
    pub(super) high: i128,
}

/// An upper bound within the limit, no lower than `bound`.
pub(super) fn limited(bound: i128) -> i128 {
    if bound > MAX_BOUND { INFINITE } else { bound.max(-MAX_BOUND) }
}

/// An upper bound of `x`, given that of `divisor * x`.
pub(super) fn divided(bound: i128, divisor: i64, is_integral: bool) -> i128 {
    limited(match bound {
        _ if divisor == 1 || bound == INFINITE => bound,
        _ if is_integral => bound.div_euclid(divisor.into()),
        _ => -(-bound).div_euclid(divisor.into()),
    })
}

impl Range {
    pub(super) const ALL: Self = Self { low: -INFINITE, high: INFINITE };
    pub(super) const ZERO: Self = Self { low: 0, high: 0 };

    /// From the upper bound that `bound` gives for each of the signs 1 and -1.
    pub(super) fn from_sides(mut bound: impl FnMut(i64) -> i128) -> Self {
        Self { high: bound(1), low: -bound(-1) }
    }

    /// The upper bound of `sign` times a member.
    pub(super) fn side(self, sign: i64) -> i128 {
        if sign > 0 { self.high } else { -self.low }
    }

    pub(super) fn is_point(self) -> bool {
        self.low == self.high
    }

    pub(super) fn is_empty(self) -> bool {
        self.low > self.high
    }

    pub(super) fn includes(self, other: Self) -> bool {
        self.low <= other.low && other.high <= self.high
    }

    pub(super) fn meet(self, other: Self) -> Self {
        Self { low: self.low.max(other.low), high: self.high.min(other.high) }
    }

    pub(super) fn join(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    /// `self + factor * other`, which may be past the limit.
    pub(super) fn plus_scaled(self, factor: i64, other: Self) -> Self {
        Self::from_sides(|sign| match (self.side(sign), other.side(sign * factor)) {
            (INFINITE, _) | (_, INFINITE) => INFINITE,
            (own, added) => own + i128::from(factor.abs()) * added,
        })
    }

    /// Holds the members of `interval`, or only its integers.
    pub(super) fn around(interval: &Interval, is_integral: bool) -> Self {
        let rounded = |bound: &Rational| {
            let whole = if is_integral { bound.floor() } else { bound.ceil() };
            limited(whole.to_i128().unwrap_or(if whole.is_negative() { -INFINITE } else { INFINITE }))
        };
        Self {
            low: -interval.lower().map_or(INFINITE, |lower| rounded(&-lower)),
            high: interval.upper().map_or(INFINITE, rounded),
        }
    }

    pub(super) fn to_interval(self) -> Interval {
        let finite = |bound: i128| (bound.abs() != INFINITE).then(|| bound.into());
        Interval::from_bounds(finite(self.low), finite(self.high))
    }
}

type Terms = SmallVec<[(Var, i64); 4]>;

/// A sum of variables, in their order. The coefficients have no common divisor and the first is positive.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Form(Terms);

impl Form {
    /// The form and the factor that gives back `terms`; none if they are empty or past a limit.
    fn reduced(mut terms: Terms) -> Option<(Self, i64)> {
        let divisor = terms.iter().fold(0, |gcd, term| gcd_u64(gcd, term.1.unsigned_abs()));
        let factor = i64::try_from(divisor).ok()? * terms.first()?.1.signum();
        if factor != 1 {
            terms.iter_mut().for_each(|term| term.1 /= factor);
        }
        let fits = terms.len() <= MAX_TERMS && terms.iter().all(|term| term.1.abs() <= MAX_COEFFICIENT);
        fits.then_some((Self(terms), factor))
    }

    pub(super) fn single(var: Var) -> Self {
        Self(smallvec::smallvec![(var, 1)])
    }

    /// A multiple of the sum, whose variables are in order.
    pub(super) fn from_terms(terms: impl Iterator<Item = (Var, i64)>) -> Option<Self> {
        Self::reduced(terms.filter(|term| term.1 != 0).collect()).map(|reduced| reduced.0)
    }

    /// The form and the factor that give the terms of `expr`.
    pub(super) fn of(expr: &LinExpr) -> Option<(Self, Rational)> {
        let content = expr.content();
        let small = |number: &Rational| {
            let whole = if content.is_unit() { number.to_i64() } else { number.over(&content).to_i64() };
            whole.filter(|whole| *whole != i64::MIN)
        };
        let terms = expr.terms().iter().map(|(var, number)| Some((*var, small(number)?)));
        let (form, sign) = Self::reduced(terms.collect::<Option<_>>()?)?;
        Some((form, if sign < 0 { -content } else { content }))
    }

    /// `own * self + factor * other`, as a form and its factor.
    pub(super) fn combined(&self, own: i64, factor: i64, other: &Self) -> Option<(Self, i64)> {
        let terms = merge(&self.0, &other.0)
            .map(|(var, a, b)| (var, own * a.unwrap_or(&0) + factor * b.unwrap_or(&0)))
            .filter(|term| term.1 != 0);
        Self::reduced(terms.collect())
    }

    pub(super) fn terms(&self) -> &[(Var, i64)] {
        &self.0
    }

    pub(super) fn variables(&self) -> impl Iterator<Item = Var> + Clone {
        self.0.iter().map(|term| term.0)
    }

    pub(super) fn as_single(&self) -> Option<Var> {
        (self.0.len() == 1).then(|| self.0[0].0)
    }

    pub(super) fn coefficient(&self, var: Var) -> i64 {
        self.0.iter().find(|term| term.0 == var).map_or(0, |term| term.1)
    }

    pub(super) fn is_integral(&self) -> bool {
        self.variables().all(Var::is_int)
    }

    /// Simple forms are the last to be given up.
    pub(super) fn complexity(&self) -> (usize, i64) {
        (self.0.len(), self.0.iter().map(|term| term.1.abs()).sum())
    }

    pub(super) fn to_expr(&self) -> LinExpr {
        LinExpr::new(self.0.iter().copied(), 0)
    }
}

/// The constraint that a form lies in a range.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Row {
    pub(super) form: Form,
    pub(super) range: Range,
}

impl Row {
    /// Says that `factor * form` lies in `range`.
    fn scaled((form, factor): (Form, i64), range: Range) -> Self {
        let is_integral = form.is_integral();
        let side = |sign: i64| divided(range.side(sign * factor.signum()), factor.abs(), is_integral);
        Self { range: Range::from_sides(side), form }
    }

    /// What the two rows imply without `var`, which both have.
    pub(super) fn eliminating(&self, var: Var, other: &Self) -> Option<Self> {
        let (own, factor) = (other.form.coefficient(var), -self.form.coefficient(var));
        let range = Range::ZERO.plus_scaled(own, self.range).plus_scaled(factor, other.range);
        if range == Range::ALL {
            return None;
        }
        Some(Self::scaled(self.form.combined(own, factor, &other.form)?, range))
    }

    /// `new_name` must be injective.
    pub(super) fn rename(&mut self, new_name: impl Fn(Var) -> Var) {
        let terms = &mut self.form.0;
        terms.iter_mut().for_each(|term| term.0 = new_name(term.0));
        terms.sort_unstable();
        if terms[0].1 < 0 {
            terms.iter_mut().for_each(|term| term.1 = -term.1);
            self.range = Range { low: -self.range.high, high: -self.range.low };
        }
    }
}
