//! What zones and octagons share: bounds kept apart from relations, and the transfer functions for
//! expressions that they cannot represent.
//!
//! Both are kept *weakly closed* (Gange et al., "Exploiting sparsity in difference-bound matrices",
//! SAS 2016; Jourdan, "Sparsity preserving algorithms for octagons", NSAD 2016): every variable has
//! its tightest bounds, and the tightest bound on a pair is the lesser of the stored relation and
//! the sum of two bounds. A relation that follows from bounds need not be stored, so it links nothing.

use std::ops::Neg;

use smallvec::SmallVec;

use crate::domain::assume_on_bounds;
use crate::var::Scratch;
use crate::var_map::VarMap;
use crate::{Constraint, Domain, Interval, LinExpr, Rational, Relation, Thresholds, Value, Var};

/// Longer expressions are bounded by intervals alone, as trying all pairs is quartic.
const MAX_PAIRED_TERMS: usize = 6;

/// A join relates at most this many moved bounds of one side to as many of the other.
const MAX_CROSSING: usize = 64;

/// A variable or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Lit {
    pub(crate) var: Var,
    pub(crate) negated: bool,
}

impl Lit {
    pub(crate) fn plus(var: Var) -> Self {
        Self { var, negated: false }
    }

    pub(crate) fn minus(var: Var) -> Self {
        Self { var, negated: true }
    }

    pub(crate) fn to_expr(self) -> LinExpr {
        if self.negated { -self.var } else { self.var.into() }
    }
}

impl Neg for Lit {
    type Output = Self;
    fn neg(self) -> Self {
        Self { negated: !self.negated, ..self }
    }
}

/// The lesser of two upper bounds, where `None` is infinite.
#[inline]
pub(crate) fn least(a: Option<Rational>, b: Option<Rational>) -> Option<Rational> {
    match (a, b) {
        (Some(a), Some(b)) => Some(a.min(b)),
        (a, b) => a.or(b),
    }
}

/// The intervals of single variables. None is empty or top.
pub(crate) type Bounds = VarMap<Interval>;

impl Interval {
    /// The upper bound of the variable, or of its negation.
    #[inline]
    pub(crate) fn reach(&self, negated: bool) -> Option<Rational> {
        if negated { self.lower().map(|lower| -lower) } else { self.upper().cloned() }
    }
}

impl Bounds {
    #[inline]
    pub(crate) fn upper(&self, lit: Lit) -> Option<Rational> {
        self.get(lit.var)?.reach(lit.negated)
    }

    /// The bound on `a + b` that the intervals give.
    #[inline]
    pub(crate) fn implied(&self, a: Lit, b: Lit) -> Option<Rational> {
        Some(self.upper(a)? + self.upper(b)?)
    }

    /// Adds `lit <= bound`. Returns whether that is news, or `None` if it leaves no value.
    pub(crate) fn tighten(&mut self, lit: Lit, bound: Rational) -> Option<bool> {
        let bound = if lit.var.is_int() { bound.floor() } else { bound };
        let old = self.get(lit.var).unwrap_or(const { &Interval::TOP });
        if old.reach(lit.negated).is_some_and(|old| old <= bound) {
            return Some(false);
        }
        let new = match lit.negated {
            true => Interval::from_bounds(Some(-bound), old.upper().cloned()),
            false => Interval::from_bounds(old.lower().cloned(), Some(bound)),
        };
        (!new.is_bottom()).then(|| self.insert(lit.var, new)).map(|()| true)
    }

    pub(crate) fn shift(&mut self, var: Var, offset: &Rational) {
        if let Some(range) = self.get_mut(var) {
            *range = range.add(&Interval::point(offset));
        }
    }

    fn raised(&self, other: &Self, bound: impl Fn(&Interval, &Interval) -> Interval) -> Self {
        if self.shares(other) {
            return self.clone();
        }
        let raised =
            self.common(other).map(|(var, a, b)| (var, if a == b { a.clone() } else { bound(a, b) }));
        raised.filter(|(_, range)| !range.is_top()).collect()
    }

    pub(crate) fn joined(&self, other: &Self) -> Self {
        self.raised(other, Interval::join)
    }

    pub(crate) fn widened(&self, next: &Self, thresholds: &Thresholds) -> Self {
        self.raised(next, |a, b| a.widen(b, thresholds))
    }

    pub(crate) fn within(&self, other: &Self) -> bool {
        self.shares(other) || self.union(other).all(|(_, a, b)| b.is_none_or(|b| a.is_some_and(|a| a.leq(b))))
    }

    /// The literals that are bounded on both sides of a join, and lower on the left; and those lower
    /// on the right. Just the sums of one from each list have a bound that the joined intervals lose.
    pub(crate) fn crossing(&self, other: &Self) -> [Vec<Lit>; 2] {
        let mut lower_in = [Vec::new(), Vec::new()];
        if !self.shares(other) {
            for (var, a, b) in self.common(other).filter(|(_, a, b)| a != b) {
                for negated in [false, true] {
                    if let Some((a, b)) = a.reach(negated).zip(b.reach(negated)).filter(|(a, b)| a != b) {
                        lower_in[usize::from(a > b)].push(Lit { var, negated });
                    }
                }
            }
        }
        lower_in.iter_mut().for_each(|lits| lits.truncate(MAX_CROSSING));
        lower_in
    }

    pub(crate) fn constraints(&self) -> impl Iterator<Item = Constraint> {
        self.iter().flat_map(|(var, range)| Constraint::within(&var.into(), range))
    }
}

/// A weakly closed domain of constraints on at most two variables. All but `intervals` may assume
/// distinct variables and a value that is not bottom.
pub(crate) trait Weak: Domain {
    /// Whether `x + y` and `-x - y` can be bounded, besides `x - y`.
    const SUMS: bool;

    fn intervals(&self) -> &Bounds;

    /// The stored bound on `a + b`.
    fn stored(&self, a: Lit, b: Lit) -> Option<Rational>;

    /// Every stored relation `a + b <= bound` that `other` may lack, once.
    fn relations_beyond(&self, other: &Self) -> Vec<(Lit, Lit, Rational)>;

    /// Adds `lit <= bound` and closes, or returns `None` if nothing is left.
    fn add_bound(&mut self, lit: Lit, bound: Rational) -> Option<()>;

    /// Adds `a + b <= bound`, which is new and consistent, and closes.
    fn add_relation(&mut self, a: Lit, b: Lit, bound: Rational) -> Option<()>;

    /// `var := var + offset`
    fn shift(&mut self, var: Var, offset: &Rational);

    /// The tightest bound on `a + b`.
    fn tightest(&self, a: Lit, b: Lit) -> Option<Rational> {
        least(self.stored(a, b), self.intervals().implied(a, b))
    }
}

/// Terms with positive weights.
type Terms = SmallVec<[(Lit, Rational); 4]>;

fn terms_of(expr: &LinExpr, negated: bool) -> Terms {
    let lit = |var: Var, factor: &Rational| Lit { var, negated: factor.is_negative() != negated };
    expr.terms().iter().map(|(var, factor)| (lit(*var, factor), factor.abs())).collect()
}

/// An upper bound of a sum. Soundness: the sum is split into pairs and single literals with positive
/// weights, each of which is bounded. The pair that gains most over intervals is taken first.
fn supremum<W: Weak>(state: &W, mut terms: Terms) -> Option<Rational> {
    let (mut total, bounds) = (Rational::ZERO, state.intervals());
    terms.retain(|term| !term.1.is_zero());
    while (2..=MAX_PAIRED_TERMS).contains(&terms.len()) {
        let pairs = (0..terms.len()).flat_map(|j| (0..j).map(move |i| (i, j)));
        let gains = pairs.filter_map(|(i, j)| {
            let (a, b) = (terms[i].0, terms[j].0);
            let (stored, weight) = (state.stored(a, b)?, (&terms[i].1).min(&terms[j].1).clone());
            let uppers = [bounds.upper(a), bounds.upper(b)];
            let unbounded = uppers.iter().filter(|upper| upper.is_none()).count();
            let gain = uppers.iter().flatten().fold(-&stored, |sum, upper| sum + upper) * &weight;
            (unbounded > 0 || gain.is_positive()).then_some(((unbounded, gain), i, j, weight, stored))
        });
        let Some((_, i, j, weight, stored)) = gains.max() else { break };
        terms[i].1 -= &weight;
        terms[j].1 -= &weight;
        terms.retain(|term| !term.1.is_zero());
        total += &(stored * weight);
    }
    terms.iter().try_fold(total, |sum, (lit, weight)| Some(sum + bounds.upper(*lit)? * weight))
}

pub(crate) fn bounds<W: Weak>(state: &W, expr: &LinExpr) -> Interval {
    if state.is_bottom() {
        return Interval::bottom();
    }
    if expr.terms().len() < 2 {
        return Interval::of_linear(expr, |var| state.intervals().get(var)).rounded_for(expr);
    }
    let lower = supremum(state, terms_of(expr, true)).map(|reach| expr.constant() - reach);
    let upper = supremum(state, terms_of(expr, false)).map(|reach| expr.constant() + reach);
    Interval::from_bounds(lower, upper).rounded_for(expr)
}

fn add_pair<W: Weak>(state: &mut W, a: Lit, b: Lit, bound: Rational) -> Option<()> {
    let bound = if a.var.is_int() && b.var.is_int() { bound.floor() } else { bound };
    if state.tightest(a, b).is_some_and(|known| known <= bound) {
        return Some(());
    }
    if state.tightest(-a, -b).is_some_and(|opposite| (opposite + &bound).is_negative()) {
        return None;
    }
    state.add_relation(a, b, bound)
}

/// Adds `terms <= limit`. Soundness: any part of the sum is at most `limit` plus the supremum of
/// the negated rest. Exact for the constraints that the domain can represent.
fn add_inequality<W: Weak>(state: &mut W, terms: &Terms, limit: &Rational) -> Option<()> {
    let fits = |a: Lit, b: Lit| W::SUMS || a.negated != b.negated;
    match &terms[..] {
        [(a, weight)] => return state.add_bound(*a, limit.over(weight)),
        [(a, u), (b, v)] if u == v && fits(*a, *b) => return add_pair(state, *a, *b, limit.over(u)),
        _ => {}
    }
    let part_bound = |state: &W, part: &[usize], weight: &Rational| {
        let mut rest: Terms = terms.iter().map(|(lit, weight)| (-*lit, weight.clone())).collect();
        part.iter().for_each(|&at| rest[at].1 -= weight);
        supremum(state, rest).map(|reach| (reach + limit).over(weight))
    };
    if part_bound(state, &[], &Rational::ONE).is_some_and(|slack| slack.is_negative()) {
        return None;
    }
    for (i, (a, weight)) in terms.iter().enumerate() {
        if let Some(bound) = part_bound(state, &[i], weight) {
            state.add_bound(*a, bound)?;
        }
    }
    for (j, (b, v)) in terms.iter().enumerate().filter(|_| terms.len() <= MAX_PAIRED_TERMS) {
        for (i, (a, u)) in terms[..j].iter().enumerate().filter(|(_, (a, _))| fits(*a, *b)) {
            if let Some(bound) = part_bound(state, &[i, j], u.min(v)) {
                add_pair(state, *a, *b, bound)?;
            }
        }
    }
    Some(())
}

/// Adds `expr <= 0`, and `expr >= 0` too if `both_ways`.
fn add_linear<W: Weak>(state: &mut W, expr: &LinExpr, both_ways: bool) {
    let feasible = add_inequality(state, &terms_of(expr, false), &-expr.constant()).is_some()
        && (!both_ways || add_inequality(state, &terms_of(expr, true), expr.constant()).is_some());
    if !feasible {
        state.set_bottom();
    }
}

pub(crate) fn assume<W: Weak>(state: &mut W, constraint: &Constraint) {
    let (expr, relation) = (constraint.expr(), constraint.relation());
    match relation {
        _ if state.is_bottom() => {}
        Relation::Le | Relation::Eq => add_linear(state, expr, *relation == Relation::Eq),
        Relation::Lt if bounds(state, expr).may_satisfy(relation) => add_linear(state, expr, false),
        Relation::Lt => state.set_bottom(),
        Relation::Ne | Relation::Multiple(_) => assume_on_bounds(state, constraint),
    }
}

pub(crate) fn meet_interval<W: Weak>(state: &mut W, var: Var, range: &Interval) {
    let feasible = !state.is_bottom()
        && [false, true].into_iter().all(|negated| {
            range.reach(negated).is_none_or(|bound| state.add_bound(Lit { var, negated }, bound).is_some())
        });
    if !feasible {
        state.set_bottom();
    }
}

pub(crate) fn assign<W: Weak>(state: &mut W, var: Var, expr: &LinExpr) {
    if state.is_bottom() {
        return;
    }
    if expr.terms() == [(var, Rational::ONE)] && (!var.is_int() || expr.constant().is_integer()) {
        return state.shift(var, expr.constant());
    }
    let target = if expr.coefficient(var).is_some() { var.scratch(Scratch::Linear) } else { var };
    // With its bounds in place first, the variable is not linked by relations that follow from them.
    state.set_interval(target, &bounds(state, expr));
    if !state.is_bottom() && expr.as_constant().is_none() {
        add_linear(state, &(target - expr), true);
    }
    state.rename_var(target, var);
}

/// Adds the constraints of `other`: all of them, or with `narrowing` those on what is unbounded.
/// Each narrowing that changes anything makes one of finitely many entries finite.
pub(crate) fn meet<W: Weak>(state: &mut W, other: &W, narrowing: bool) {
    if crate::domain::met_with_bottom(state, other) {
        return;
    }
    let mut relations = other.relations_beyond(state);
    let mut limits = Vec::new();
    for (var, range) in other.intervals().iter().filter(|_| !other.intervals().shares(state.intervals())) {
        limits.extend(
            [false, true]
                .into_iter()
                .filter_map(|negated| Some((Lit { var, negated }, range.reach(negated)?))),
        );
    }
    if narrowing {
        limits.retain(|(lit, _)| state.intervals().upper(*lit).is_none());
        relations.retain(|(a, b, _)| state.tightest(*a, *b).is_none());
    }
    let feasible = limits.into_iter().all(|(lit, bound)| state.add_bound(lit, bound).is_some())
        && relations.into_iter().all(|(a, b, bound)| add_pair(state, a, b, bound).is_some());
    if !feasible {
        state.set_bottom();
    }
}

/// The bounds, then the relations that do not follow from them; opposite pairs become equalities.
pub(crate) fn constraints<W: Weak + Default>(state: &W) -> Vec<Constraint> {
    if state.is_bottom() {
        return vec![Constraint::constant(false)];
    }
    let mut all: Vec<_> = state.intervals().constraints().collect();
    let is_news =
        |a: Lit, b: Lit, bound: &Rational| state.intervals().implied(a, b).is_none_or(|sum| *bound < sum);
    let mut relations = state.relations_beyond(&W::default());
    relations.retain(|(a, b, bound)| is_news(*a, *b, bound));
    relations.iter_mut().filter(|(a, b, _)| a.var > b.var).for_each(|(a, b, _)| std::mem::swap(a, b));
    relations.sort_by_key(|(a, b, _)| (a.var, b.var, a.negated == b.negated, !a.negated));
    for (a, b, bound) in relations {
        let sum = a.to_expr() + b.to_expr();
        if state.tightest(-a, -b) != Some(-&bound) {
            all.push(sum.at_most(bound));
        } else if !a.negated || !is_news(-a, -b, &-&bound) {
            all.push(sum.equals(bound));
        }
    }
    all
}

/// The methods of [`Domain`] that follow from [`Weak`], for a type with a field `empty`.
macro_rules! weak_domain_methods {
    () => {
        fn set_top(&mut self) {
            *self = Self::default();
        }

        fn set_bottom(&mut self) {
            *self = Self { empty: true, ..Self::default() };
        }

        fn is_bottom(&self) -> bool {
            self.empty
        }

        fn meet_with(&mut self, other: &Self) {
            $crate::weak::meet(self, other, false);
        }

        fn narrow_with(&mut self, next: &Self) {
            $crate::weak::meet(self, next, true);
        }

        fn assume(&mut self, constraint: &$crate::Constraint) {
            $crate::weak::assume(self, constraint);
        }

        fn meet_interval(&mut self, var: $crate::Var, range: &$crate::Interval) {
            $crate::weak::meet_interval(self, var, range);
        }

        fn assign(&mut self, var: $crate::Var, expr: &$crate::LinExpr) {
            $crate::weak::assign(self, var, expr);
        }

        fn bounds(&self, expr: &$crate::LinExpr) -> $crate::Interval {
            $crate::weak::bounds(self, expr)
        }

        fn constraints(&self) -> Vec<$crate::Constraint> {
            $crate::weak::constraints(self)
        }
    };
}
pub(crate) use weak_domain_methods;
