//! The lift from a value domain to a domain of environments.

use crate::domain::{display_as_constraints, joined_with_bottom, met_with_bottom};
use crate::var_map::VarMap;
use crate::{
    Congruence, Constraint, Domain, Expr, Interval, LinExpr, Linearize, Rational, Relation, Renaming,
    Thresholds, Value, Var, linearize,
};

/// One [`Value`] for each variable, and no relation between them. The default is top.
///
/// Guards refine their variables by evaluating backwards (Benhamou et al., "Revising hull and box
/// consistency", ICLP 1999).
#[derive(Clone, Debug)]
pub struct NonRelational<V> {
    /// Holds no value that is empty or says nothing.
    values: VarMap<V>,
    empty: bool,
}

/// A box: one interval for each variable.
pub type Intervals = NonRelational<Interval>;

impl<V> Default for NonRelational<V> {
    fn default() -> Self {
        Self { values: VarMap::default(), empty: false }
    }
}

fn any_value<V: Value>(var: Var) -> V {
    if var.is_int() { V::top().integers() } else { V::top() }
}

impl<V: Value> NonRelational<V> {
    /// The value of `var`.
    pub fn value(&self, var: Var) -> V {
        if self.empty { V::bottom() } else { self.values.get(var).cloned().unwrap_or_else(|| any_value(var)) }
    }

    /// Gives `var` any number of its type in `value`.
    pub fn set_value(&mut self, var: Var, value: V) {
        let value = if var.is_int() { value.integers() } else { value };
        if self.empty || value.is_bottom() {
            self.set_bottom();
        } else if any_value::<V>(var).leq(&value) {
            self.values.remove(var);
        } else if self.values.get(var) != Some(&value) {
            self.values.insert(var, value);
        }
    }

    fn refine(&mut self, var: Var, value: &V) {
        self.set_value(var, self.value(var).meet(value));
    }

    fn evaluate(&self, expr: &LinExpr) -> V {
        let terms = expr.terms().iter();
        terms.fold(V::point(expr.constant()), |sum, (var, factor)| sum.add(&self.value(*var).scale(factor)))
    }

    /// An upper bound, variable by variable. One that either side leaves free stays free.
    fn raise(&mut self, other: &Self, bound: impl Fn(&V, &V) -> V) {
        if !joined_with_bottom(self, other) && !self.values.shares(&other.values) {
            let raised = self.values.common(&other.values).map(|(var, a, b)| (var, bound(a, b)));
            self.values = raised.filter(|(var, value)| !any_value::<V>(*var).leq(value)).collect();
        }
    }

    fn lower(&mut self, other: &Self, bound: impl Fn(&V, &V) -> V) {
        if !met_with_bottom(self, other) && !self.values.shares(&other.values) {
            for (var, value) in other.values.iter() {
                self.set_value(var, bound(&self.value(var), value));
            }
        }
    }

    /// Keeps the points where `expr` may lie in `wanted`. Soundness: each operand is confined to
    /// the values from which some value of the other operand leads into `wanted`.
    fn refine_tree(&mut self, expr: &Expr, wanted: &V) {
        let value = |expr: &Expr| expr.evaluate(&|var| self.value(var));
        let wanted = value(expr).meet(wanted);
        let wanted = if expr.is_integral() { wanted.integers() } else { wanted };
        if wanted.is_bottom() {
            return self.set_bottom();
        }
        let factor = |other: V| {
            let zero = &Rational::ZERO;
            if wanted.contains(zero) && other.contains(zero) { V::top() } else { wanted.div(&other) }
        };
        let operands = match expr {
            Expr::Var(var) => return self.refine(*var, &wanted),
            Expr::Neg(a) => return self.refine_tree(a, &wanted.neg()),
            Expr::Add(a, b) => [(a, wanted.sub(&value(b))), (b, wanted.sub(&value(a)))],
            Expr::Sub(a, b) => [(a, wanted.add(&value(b))), (b, value(a).sub(&wanted))],
            Expr::Mul(a, b) => [(a, factor(value(b))), (b, factor(value(a)))],
            Expr::Div(a, b) => [(a, wanted.mul(&value(b))), (b, V::satisfying(&Relation::Ne))],
            Expr::Quot(a, b) => {
                let (divisor, integral) = (value(b), a.is_integral() && b.is_integral());
                let dividend = wanted.mul(&divisor).add(&value(a).rem(&divisor, integral));
                [(a, dividend), (b, V::satisfying(&Relation::Ne))]
            }
            Expr::Const(_) | Expr::Range(_) | Expr::IntRange(_) | Expr::Rem(..) | Expr::Round(..) => return,
        };
        for (operand, wanted) in operands {
            self.refine_tree(operand, &wanted);
        }
    }
}

impl<V: Value> Domain for NonRelational<V> {
    fn set_top(&mut self) {
        *self = Self::default();
    }

    fn set_bottom(&mut self) {
        *self = Self { values: VarMap::default(), empty: true };
    }

    fn is_bottom(&self) -> bool {
        self.empty
    }

    fn leq(&self, other: &Self) -> bool {
        let included =
            |(_, a, b): (Var, Option<&V>, Option<&V>)| b.is_none_or(|b| a.is_some_and(|a| a.leq(b)));
        self.empty
            || !other.empty
                && (self.values.shares(&other.values) || self.values.union(&other.values).all(included))
    }

    fn join_with(&mut self, other: &Self) {
        self.raise(other, V::join);
    }

    fn meet_with(&mut self, other: &Self) {
        self.lower(other, V::meet);
    }

    fn widen_with(&mut self, next: &Self, thresholds: &Thresholds) {
        self.raise(next, |a, b| a.widen(b, thresholds));
    }

    fn narrow_with(&mut self, next: &Self) {
        self.lower(next, V::narrow);
    }

    /// Soundness: each term equals a value that satisfies the relation, less all other terms.
    fn assume(&mut self, constraint: &Constraint) {
        let (expr, relation) = (constraint.expr(), constraint.relation());
        let wanted = V::satisfying(relation);
        for (var, factor) in expr.terms() {
            let rest = expr.filtered(|other| other != *var);
            let inverse = Rational::ONE.over(factor);
            self.refine(*var, &wanted.sub(&self.evaluate(&rest)).scale(&inverse));
            // A value may be too coarse for the constant, or for the set that the relation allows.
            let others = self.bounds(&rest);
            match (relation, others.as_point()) {
                (Relation::Ne | Relation::Lt, Some(point)) => {
                    self.set_value(*var, self.value(*var).without(&-(point * inverse), var.is_int()));
                }
                (Relation::Multiple(modulus), Some(point)) => {
                    let class = Congruence::new(modulus, -point).scale(&inverse);
                    let class = if var.is_int() { class.integers() } else { class };
                    self.refine(*var, &V::from_interval(&class.tighten(&self.interval(*var))));
                }
                _ => {}
            }
        }
        if !self.bounds(expr).may_satisfy(relation) {
            self.set_bottom();
        }
    }

    fn assign(&mut self, var: Var, expr: &LinExpr) {
        self.set_value(var, self.evaluate(expr));
    }

    fn retain(&mut self, keep: &dyn Fn(Var) -> bool) {
        self.values.retain(keep);
    }

    fn forget(&mut self, var: Var) {
        self.values.remove(var);
    }

    fn rename(&mut self, renaming: &Renaming) {
        self.forget_all(renaming.overwritten());
        self.values.rename(renaming);
    }

    fn interval(&self, var: Var) -> Interval {
        let value = self.value(var);
        let range = value.to_interval();
        match var.is_int() {
            true if value.contains(&Rational::ZERO) => range.integers(),
            true => range.without(&Rational::ZERO, true),
            false => range,
        }
    }

    fn meet_interval(&mut self, var: Var, range: &Interval) {
        self.refine(var, &V::from_interval(&if var.is_int() { range.integers() } else { range.clone() }));
    }

    fn bounds(&self, expr: &LinExpr) -> Interval {
        let start = if self.empty { Interval::bottom() } else { Interval::point(expr.constant()) };
        expr.terms().iter().fold(start, |sum, (var, factor)| sum.add(&self.interval(*var).scale(factor)))
    }

    fn congruence(&self, expr: &LinExpr) -> Congruence {
        let start = if self.empty { Congruence::bottom() } else { Congruence::point(expr.constant()) };
        expr.terms().iter().fold(start, |sum, (var, factor)| {
            let class = self.value(*var).to_congruence();
            sum.add(&if var.is_int() { class.integers() } else { class }.scale(factor))
        })
    }

    fn variables(&self) -> Vec<Var> {
        self.values.keys().collect()
    }

    fn constraints(&self) -> Vec<Constraint> {
        let mut all = Vec::from_iter(self.empty.then(|| Constraint::constant(false)));
        for (var, value) in self.values.iter() {
            let (expr, range, class) = (LinExpr::from(var), self.interval(var), value.to_congruence());
            all.extend(Constraint::within(&expr, &range));
            if range.as_point().is_none() && !Congruence::of_types(&expr).leq(&class) {
                all.extend(
                    class.parts().map(|(modulus, residue)| expr.clone().congruent_to(residue, modulus)),
                );
            }
            let zero = &Rational::ZERO;
            if range.contains(zero) && class.contains(zero) && !value.contains(zero) {
                all.push(expr.differs_from(0));
            }
        }
        all
    }

    fn assign_expr(&mut self, var: Var, expr: &Expr, mode: Linearize) {
        let as_written = expr.evaluate(&|var| self.value(var));
        if mode == Linearize::Off {
            return self.set_value(var, as_written);
        }
        linearize::assign(self, var, expr, mode);
        self.refine(var, &as_written);
    }

    fn assume_expr(&mut self, expr: &Expr, relation: &Relation, mode: Linearize) {
        let repeats_nothing = |linear: &LinExpr| linear.terms().len() == occurrences(expr);
        if let Some(linear) =
            expr.as_linear().filter(|linear| mode == Linearize::On || repeats_nothing(linear))
        {
            return self.assume(&Constraint::new(linear, relation.clone()));
        }
        let wanted = match relation {
            Relation::Lt if expr.is_integral() => V::from_interval(&Interval::at_most(-1)),
            _ => V::satisfying(relation),
        };
        self.refine_tree(expr, &wanted);
        if !expr.evaluate(&|var| self.value(var)).to_interval().may_satisfy(relation) {
            self.set_bottom();
        } else if mode == Linearize::On {
            linearize::assume(self, expr, relation, mode);
        } else if let Some(congruence) = linearize::implied_congruence(expr, relation) {
            self.assume(&congruence);
        }
    }

    fn bounds_expr(&self, expr: &Expr, mode: Linearize) -> Interval {
        let as_written = expr.evaluate(&|var| self.value(var)).to_interval();
        match mode {
            Linearize::Off if !self.empty => as_written.meet(&expr.evaluate(&|var| self.interval(var))),
            _ => as_written.meet(&linearize::bounds(self, expr, mode)),
        }
    }
}

/// How many leaves of `expr` are variables.
fn occurrences(expr: &Expr) -> usize {
    match expr {
        Expr::Var(_) => 1,
        Expr::Const(_) | Expr::Range(_) | Expr::IntRange(_) => 0,
        Expr::Neg(a) | Expr::Round(_, a) => occurrences(a),
        Expr::Add(a, b)
        | Expr::Sub(a, b)
        | Expr::Mul(a, b)
        | Expr::Div(a, b)
        | Expr::Quot(a, b)
        | Expr::Rem(a, b) => occurrences(a) + occurrences(b),
    }
}

display_as_constraints!(impl<V: Value> std::fmt::Display for NonRelational<V>);
