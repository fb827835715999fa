//! Gauges (Venet, "The gauge domain: scalable analysis of linear inequality invariants", CAV 2012).

use crate::domain::{assume_on_bounds, display_as_constraints, joined_with_bottom, met_with_bottom};
use crate::var::sorted;
use crate::var_map::VarMap;
use crate::{
    Constraint, Domain, Interval, Intervals, LinExpr, Rational, Relation, Renaming, Thresholds, Value, Var,
};

/// An interval for each variable, and bounds that are linear in loop counters. The default is top.
///
/// Counters are named by [`mark_counter`](Domain::mark_counter). A join finds slopes by interpolation,
/// between states in which a counter has two different values. An operation on one variable costs
/// the number of counters; one on a counter, the number of variables too.
#[derive(Clone, Debug, Default)]
pub struct Gauges {
    intervals: Intervals,
    counters: VarMap<()>,
    /// Upper bounds of each variable, and of its negation. Each has a counter and no other variable.
    sides: [VarMap<LinExpr>; 2],
}

fn signed(var: Var, side: usize) -> LinExpr {
    if side == 0 { var.into() } else { -var }
}

impl Gauges {
    fn is_counter(&self, var: Var) -> bool {
        self.counters.get(var).is_some()
    }

    /// An upper bound of `expr` in terms of counters.
    fn ceiling(&self, expr: &LinExpr) -> Option<LinExpr> {
        expr.terms().iter().try_fold(LinExpr::from(expr.constant()), |sum, (var, factor)| {
            let side = usize::from(factor.is_negative());
            Some(match self.sides[side].get(*var) {
                Some(gauge) => sum.plus_scaled(&factor.abs(), gauge),
                None if self.is_counter(*var) => sum + *var * factor,
                None => sum + self.intervals.interval(*var).reach(side == 1)? * factor.abs(),
            })
        })
    }

    fn supremum(&self, expr: &LinExpr) -> Option<Rational> {
        let by_intervals = |expr: &LinExpr| self.intervals.bounds(expr).upper().cloned();
        crate::weak::least(by_intervals(expr), self.ceiling(expr).as_ref().and_then(by_intervals))
    }

    fn satisfies(&self, var: Var, side: usize, gauge: &LinExpr) -> bool {
        self.sides[side].get(var) == Some(gauge)
            || self.supremum(&(signed(var, side) - gauge)).is_some_and(|most| !most.is_positive())
    }

    fn set_gauge(&mut self, var: Var, side: usize, gauge: Option<LinExpr>) {
        let is_small = |gauge: &LinExpr| {
            !gauge.constant().is_huge() && gauge.terms().iter().all(|term| !term.1.is_huge())
        };
        self.sides[side].set(var, gauge.filter(|gauge| gauge.as_constant().is_none() && is_small(gauge)));
    }

    /// Rewrites each gauge that has `counter`.
    fn rewrite(&mut self, counter: Var, new: impl Fn(&LinExpr, &Rational) -> Option<LinExpr>) {
        for (side, gauges) in self.sides.clone().iter().enumerate() {
            for (var, gauge) in gauges.iter() {
                if let Some(slope) = gauge.coefficient(counter) {
                    let range = self.interval(var);
                    self.set_gauge(var, side, new(gauge, slope));
                    if self.sides[side].get(var).is_none() {
                        self.intervals.meet_interval(var, &range);
                    }
                }
            }
        }
    }

    /// Puts the range of `counter` in its place.
    fn eliminate(&mut self, counter: Var) {
        let range = self.intervals.interval(counter);
        self.rewrite(counter, |gauge, slope| {
            Some(gauge.filtered(|var| var != counter) + range.scale(slope).upper()?)
        });
    }

    /// Adds `expr <= 0` for the counters, and for each variable that has no gauge on that side.
    fn assume_inequality(&mut self, expr: &LinExpr) {
        if let Some(reach) = self.ceiling(&-expr.clone()) {
            self.intervals.assume(&reach.at_least(0));
        }
        for (var, factor) in expr.terms() {
            let (side, rest) = (usize::from(factor.is_negative()), -expr.filtered(|other| other != *var));
            if !self.is_counter(*var) && self.sides[side].get(*var).is_none() {
                self.set_gauge(
                    *var,
                    side,
                    self.ceiling(&rest).map(|reach| reach * Rational::ONE.over(&factor.abs())),
                );
            }
        }
    }

    /// A gauge that holds on both sides. Soundness: whatever the slopes, the constant is raised to fit.
    fn common_gauge(&self, other: &Self, counters: &VarMap<()>, value: &LinExpr) -> Option<LinExpr> {
        let (own, theirs) = (self.ceiling(value)?, other.ceiling(value)?);
        let slope = |gauge: &LinExpr, counter| gauge.coefficient(counter).cloned().unwrap_or_default();
        let (mut slopes, mut moved) = (LinExpr::default(), None);
        for counter in counters.keys() {
            let ranges = [self, other].map(|state| state.intervals.interval(counter));
            match (ranges[0].as_point(), ranges[1].as_point()) {
                (Some(from), Some(to)) if from != to && moved.is_none() => moved = Some((counter, to - from)),
                (Some(_), None) => slopes.add_term(counter, &slope(&theirs, counter)),
                (None, Some(_)) => slopes.add_term(counter, &slope(&own, counter)),
                _ => slopes.add_term(counter, &slope(&own, counter).max(slope(&theirs, counter))),
            }
        }
        let heights = |slopes: &LinExpr| {
            let rest = value.clone() - slopes;
            self.supremum(&rest).zip(other.supremum(&rest))
        };
        if let Some((counter, distance)) = moved {
            let (from, to) = heights(&slopes)?;
            slopes.add_term(counter, &(to - from).over(&distance));
        }
        heights(&slopes).map(|(own, theirs)| slopes + own.max(theirs))
    }

    /// The intervals, sharpened by the gauges.
    fn reduced_intervals(&self) -> Intervals {
        let mut intervals = self.intervals.clone();
        for var in sorted(self.sides.iter().flat_map(VarMap::keys)) {
            intervals.meet_interval(var, &self.interval(var));
        }
        intervals
    }

    fn gauges(&self) -> impl Iterator<Item = (Var, usize, &LinExpr)> {
        (0..2).flat_map(move |side| self.sides[side].iter().map(move |(var, gauge)| (var, side, gauge)))
    }

    /// Takes the gauges of `other` where this value has none.
    fn adopt(&mut self, other: &Self) {
        for (var, side, gauge) in other.gauges() {
            if !self.is_counter(var)
                && self.sides[side].get(var).is_none()
                && gauge.variables().all(|c| self.is_counter(c))
            {
                self.sides[side].insert(var, gauge.clone());
            }
        }
    }
}

impl Domain for Gauges {
    fn set_top(&mut self) {
        *self = Self::default();
    }

    fn set_bottom(&mut self) {
        self.set_top();
        self.intervals.set_bottom();
    }

    fn is_bottom(&self) -> bool {
        self.intervals.is_bottom()
    }

    fn leq(&self, other: &Self) -> bool {
        self.is_bottom()
            || (self.intervals.leq(&other.intervals) || self.reduced_intervals().leq(&other.intervals))
                && other.gauges().all(|(var, side, gauge)| self.satisfies(var, side, gauge))
    }

    fn join_with(&mut self, other: &Self) {
        if joined_with_bottom(self, other) {
            return;
        }
        let counters: VarMap<()> = self.counters.common(&other.counters).map(|(var, ..)| (var, ())).collect();
        let mut result = Self { intervals: self.reduced_intervals(), counters, ..Self::default() };
        result.intervals.join_with(&other.reduced_intervals());
        let interpolates =
            result.counters.keys().any(|counter| self.interval(counter) != other.interval(counter));
        let vars = match interpolates {
            true => self.variables(),
            false => sorted(self.gauges().chain(other.gauges()).map(|gauge| gauge.0)),
        };
        for (var, side) in vars.into_iter().flat_map(|var| [(var, 0), (var, 1)]) {
            if !result.is_counter(var) {
                result.set_gauge(var, side, self.common_gauge(other, &result.counters, &signed(var, side)));
            }
        }
        *self = result;
    }

    fn meet_with(&mut self, other: &Self) {
        if !met_with_bottom(self, other) {
            self.intervals.meet_with(&other.reduced_intervals());
            for counter in other.counters.keys() {
                if self.sides.iter().all(|gauges| gauges.get(counter).is_none()) {
                    self.mark_counter(counter);
                }
            }
            self.adopt(other);
        }
    }

    /// Termination: a gauge is replaced only when a counter stops being a single value, which happens
    /// once for each. Otherwise it stays or goes.
    fn widen_with(&mut self, next: &Self, thresholds: &Thresholds) {
        if joined_with_bottom(self, next) {
            return;
        }
        let mut result = self.clone();
        result.join_with(next);
        let is_point = |state: &Self, counter| state.intervals.interval(counter).as_point().is_some();
        if result.counters.keys().any(|counter| is_point(self, counter) && !is_point(&result, counter)) {
            self.intervals = self.reduced_intervals();
        } else {
            result.sides = Default::default();
            for (var, side, gauge) in
                self.gauges().filter(|(var, side, gauge)| next.satisfies(*var, *side, gauge))
            {
                if gauge.variables().all(|counter| result.is_counter(counter)) {
                    result.sides[side].insert(var, gauge.clone());
                }
            }
        }
        self.intervals.widen_with(&next.reduced_intervals(), thresholds);
        (self.counters, self.sides) = (result.counters, result.sides);
    }

    fn narrow_with(&mut self, next: &Self) {
        if !met_with_bottom(self, next) {
            self.intervals.narrow_with(&next.reduced_intervals());
            self.adopt(next);
        }
    }

    fn assume(&mut self, constraint: &Constraint) {
        let expr = constraint.expr();
        self.intervals.assume(constraint);
        match constraint.relation() {
            _ if self.counters.is_empty() => return,
            Relation::Le | Relation::Lt => self.assume_inequality(expr),
            Relation::Eq => {
                [expr.clone(), -expr.clone()].iter().for_each(|side| self.assume_inequality(side))
            }
            Relation::Ne | Relation::Multiple(_) => assume_on_bounds(self, constraint),
        }
        if !self.bounds(expr).may_satisfy(constraint.relation()) {
            self.set_bottom();
        }
    }

    fn assign(&mut self, var: Var, expr: &LinExpr) {
        let range = self.bounds(expr);
        if !self.is_counter(var) {
            for (side, gauge) in [self.ceiling(expr), self.ceiling(&-expr.clone())].into_iter().enumerate() {
                self.set_gauge(var, side, gauge);
            }
        } else if expr.terms() == [(var, Rational::ONE)] {
            self.rewrite(var, |gauge, slope| Some(gauge.clone() - slope * expr.constant()));
        } else {
            self.eliminate(var);
        }
        self.intervals.set_interval(var, &range);
    }

    fn mark_counter(&mut self, var: Var) {
        let range = self.interval(var);
        self.intervals.meet_interval(var, &range);
        self.sides.iter_mut().for_each(|gauges| drop(gauges.remove(var)));
        self.counters.insert(var, ());
    }

    fn retain(&mut self, keep: &dyn Fn(Var) -> bool) {
        for counter in self.counters.clone().keys().filter(|counter| !keep(*counter)) {
            self.eliminate(counter);
        }
        self.counters.retain(keep);
        self.sides.iter_mut().for_each(|gauges| _ = gauges.retain(keep));
        self.intervals.retain(keep);
    }

    fn rename(&mut self, renaming: &Renaming) {
        self.forget_all(renaming.overwritten());
        self.intervals.rename(renaming);
        let moves_counter = self.counters.keys().any(|counter| renaming.moves(counter));
        self.counters.rename(renaming);
        for gauges in &mut self.sides {
            gauges.rename(renaming);
            if moves_counter {
                *gauges =
                    gauges.iter().map(|(var, gauge)| (var, gauge.renamed(|c| renaming.apply(c)))).collect();
            }
        }
    }

    fn bounds(&self, expr: &LinExpr) -> Interval {
        if self.counters.is_empty() || self.is_bottom() {
            return self.intervals.bounds(expr);
        }
        Interval::from_bounds(self.supremum(&-expr.clone()).map(|reach| -reach), self.supremum(expr))
            .rounded_for(expr)
    }

    fn variables(&self) -> Vec<Var> {
        let gauged = self.sides.iter().flat_map(VarMap::keys);
        sorted(gauged.chain(self.counters.keys()).chain(self.intervals.variables()))
    }

    fn constraints(&self) -> Vec<Constraint> {
        let mut all = self.reduced_intervals().constraints();
        for (var, side, gauge) in self.gauges().filter(|_| !self.is_bottom()) {
            if self.sides[1 - side].get(var) != Some(&-gauge.clone()) {
                all.push(signed(var, side).at_most(gauge));
            } else if side == 0 {
                all.push(signed(var, side).equals(gauge));
            }
        }
        all
    }
}

display_as_constraints!(impl std::fmt::Display for Gauges);
