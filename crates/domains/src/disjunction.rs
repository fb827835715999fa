//! Bounded disjunctions (Sankaranarayanan et al., "Static analysis in disjunctive numerical domains", SAS 2006).

use crate::domain::display_as_constraints;
use crate::var::sorted;
use crate::{
    Congruence, Constraint, Domain, Expr, Interval, LinExpr, Linearize, Rational, Relation, Renaming,
    Thresholds, Value, Var,
};

/// The union of at most `limit` values of `D`. Past the limit, the two whose bounds are most alike
/// are joined. A widening that has anything to add joins them all first.
///
/// ```
/// use overproof_domains::{Disjunction, Domain, Intervals, LinExpr, Var};
/// let x = LinExpr::from(Var::int(0));
/// let mut state = Disjunction::new(Intervals::default(), 4);
/// state.assume(&x.clone().differs_from(0));
/// assert_eq!(state.to_string(), "(x0 <= -1) or (x0 >= 1)");
/// assert!(state.entails(&x.differs_from(0)));
/// ```
#[derive(Clone, Debug)]
pub struct Disjunction<D> {
    /// Never empty. A case is bottom only if it is the only one.
    cases: Vec<D>,
    limit: usize,
}

impl<D: Domain> Disjunction<D> {
    /// The points of `value`. The limit is at least 1.
    pub fn new(value: D, limit: usize) -> Self {
        Self { cases: vec![value], limit: limit.max(1) }
    }

    /// The values whose union this is; none for bottom.
    pub fn cases(&self) -> &[D] {
        if self.is_bottom() { &[] } else { &self.cases }
    }

    /// The join of all cases.
    pub fn hull(&self) -> D {
        let mut hull = self.cases[0].clone();
        self.cases[1..].iter().for_each(|case| hull.join_with(case));
        hull
    }

    fn each(&mut self, operation: impl Fn(&mut D)) {
        self.cases.iter_mut().for_each(operation);
        if self.cases.iter().all(D::is_bottom) {
            self.cases.truncate(1);
        } else {
            self.cases.retain(|case| !case.is_bottom());
        }
    }

    fn add(&mut self, new: D) {
        if new.is_bottom() || self.cases.iter().any(|case| new.leq(case)) {
            return;
        }
        self.cases.retain(|case| !case.leq(&new));
        self.cases.push(new);
        if self.cases.len() > self.limit {
            let pairs = (0..self.cases.len()).flat_map(|b| (0..b).map(move |a| (a, b)));
            if let Some((a, b)) = pairs.min_by_key(|(a, b)| distance(&self.cases[*a], &self.cases[*b])) {
                let merged = self.cases.remove(b);
                self.cases[a].join_with(&merged);
            }
        }
    }

    /// Replaces each case by one for each of `choices`.
    fn split<T>(&mut self, choices: &[T], operation: impl Fn(&mut D, &T)) {
        let old = self.cases.clone();
        self.set_bottom();
        for (case, choice) in old.iter().flat_map(|case| choices.iter().map(move |choice| (case, choice))) {
            let mut part = case.clone();
            operation(&mut part, choice);
            self.add(part);
        }
    }

    fn union<V: Value>(&self, query: impl Fn(&D) -> V) -> V {
        self.cases.iter().fold(V::bottom(), |all, case| all.join(&query(case)))
    }
}

/// How many bounds a join would lose, and how far it would move the others.
fn distance<D: Domain>(a: &D, b: &D) -> (usize, Rational) {
    let (mut lost, mut moved) = (0, Rational::ZERO);
    for var in sorted(a.variables().into_iter().chain(b.variables())) {
        let (a, b) = (a.interval(var), b.interval(var));
        for ends in [(a.lower(), b.lower()), (a.upper(), b.upper())] {
            match ends {
                (Some(a), Some(b)) => moved += &(a - b).abs(),
                (a, b) => lost += usize::from(a != b),
            }
        }
    }
    (lost, moved)
}

impl<D: Domain> Domain for Disjunction<D> {
    fn set_top(&mut self) {
        self.cases.truncate(1);
        self.cases[0].set_top();
    }

    fn set_bottom(&mut self) {
        self.each(D::set_bottom);
    }

    fn is_bottom(&self) -> bool {
        self.cases.iter().all(D::is_bottom)
    }

    fn is_top(&self) -> bool {
        self.cases.iter().any(D::is_top)
    }

    fn leq(&self, other: &Self) -> bool {
        self.cases.iter().all(|case| other.cases.iter().any(|wider| case.leq(wider)))
    }

    fn join_with(&mut self, other: &Self) {
        other.cases.iter().for_each(|case| self.add(case.clone()));
    }

    fn meet_with(&mut self, other: &Self) {
        self.split(&other.cases, D::meet_with);
    }

    /// Termination: from the second step on this is a sequence of widenings in `D`, which has every
    /// case of `next` as an operand.
    fn widen_with(&mut self, next: &Self, thresholds: &Thresholds) {
        if !next.leq(self) {
            let mut hull = self.hull();
            hull.widen_with(&next.hull(), thresholds);
            next.cases.iter().for_each(|case| hull.widen_with(case, thresholds));
            self.cases = vec![hull];
        }
    }

    fn narrow_with(&mut self, next: &Self) {
        let hull = next.hull();
        self.each(|case| case.narrow_with(&hull));
    }

    fn assume(&mut self, constraint: &Constraint) {
        let expr = constraint.expr();
        if *constraint.relation() == Relation::Ne && self.limit > 1 {
            self.split(&[expr.clone().below(0), expr.clone().above(0)], D::assume);
        }
        self.each(|case| case.assume(constraint));
    }

    fn assign(&mut self, var: Var, expr: &LinExpr) {
        self.each(|case| case.assign(var, expr));
    }

    fn assign_expr(&mut self, var: Var, expr: &Expr, mode: Linearize) {
        self.each(|case| case.assign_expr(var, expr, mode));
    }

    fn assume_expr(&mut self, expr: &Expr, relation: &Relation, mode: Linearize) {
        match expr.as_linear() {
            Some(linear) => self.assume(&Constraint::new(linear, relation.clone())),
            None => self.each(|case| case.assume_expr(expr, relation, mode)),
        }
    }

    fn retain(&mut self, keep: &dyn Fn(Var) -> bool) {
        self.each(|case| case.retain(keep));
    }

    fn rename(&mut self, renaming: &Renaming) {
        self.each(|case| case.rename(renaming));
    }

    fn mark_counter(&mut self, var: Var) {
        self.each(|case| case.mark_counter(var));
    }

    fn bounds(&self, expr: &LinExpr) -> Interval {
        self.union(|case| case.bounds(expr))
    }

    fn bounds_expr(&self, expr: &Expr, mode: Linearize) -> Interval {
        self.union(|case| case.bounds_expr(expr, mode))
    }

    fn congruence(&self, expr: &LinExpr) -> Congruence {
        self.union(|case| case.congruence(expr))
    }

    fn entails(&self, constraint: &Constraint) -> bool {
        self.cases.iter().all(|case| case.entails(constraint))
    }

    fn variables(&self) -> Vec<Var> {
        sorted(self.cases.iter().flat_map(D::variables))
    }

    fn constraints(&self) -> Vec<Constraint> {
        self.hull().constraints()
    }

    fn to_string_with(&self, name: &dyn Fn(Var) -> String) -> String {
        let cases: Vec<_> = self.cases.iter().map(|case| case.to_string_with(name)).collect();
        if let [only] = &cases[..] { only.clone() } else { format!("({})", cases.join(") or (")) }
    }
}

display_as_constraints!(impl<D: Domain> std::fmt::Display for Disjunction<D>);
