//! The reduced product of two domains (Cousot and Cousot, POPL 1979).

use crate::domain::display_as_constraints;
use crate::var::sorted;
use crate::{
    Congruence, Constraint, Domain, Expr, Interval, LinExpr, Linearize, Renaming, Thresholds, Value, Var,
};

/// The points in both an `A` and a `B`.
///
/// After a guard, an assignment or a meet, the two exchange the range and the residue class of the
/// variables and the expression concerned. After a widening they do not, since one could take back
/// what the other gave up, forever.
#[derive(Clone, Debug, Default)]
pub struct Product<A, B>(A, B);

impl<A: Domain, B: Domain> Product<A, B> {
    /// The intersection of the two.
    pub fn new(first: A, second: B) -> Self {
        let mut product = Self(first, second);
        product.reduce(product.variables());
        product
    }

    /// The two parts.
    pub fn parts(&self) -> (&A, &B) {
        (&self.0, &self.1)
    }

    fn exchange(&mut self, expr: &LinExpr) {
        let ranges = (self.0.bounds(expr), self.1.bounds(expr));
        let classes = (self.0.congruence(expr), self.1.congruence(expr));
        let class = classes.0.meet(&classes.1);
        let range = class.tighten(&ranges.0.meet(&ranges.1));
        if range.is_bottom() {
            return self.set_bottom();
        }
        inform(&mut self.0, expr, (&ranges.0, &classes.0), (&range, &class));
        inform(&mut self.1, expr, (&ranges.1, &classes.1), (&range, &class));
    }

    fn reduce(&mut self, vars: impl IntoIterator<Item = Var>) {
        vars.into_iter().for_each(|var| self.exchange(&var.into()));
        if self.is_bottom() {
            self.set_bottom();
        }
    }
}

fn inform<D: Domain>(
    part: &mut D,
    expr: &LinExpr,
    known: (&Interval, &Congruence),
    new: (&Interval, &Congruence),
) {
    if known.0 != new.0 {
        Constraint::within(expr, new.0).for_each(|bound| part.assume(&bound));
    }
    if let Some((modulus, residue)) = new.1.parts().filter(|_| known.1 != new.1) {
        part.assume(&expr.clone().congruent_to(residue, modulus));
    }
}

impl<A: Domain, B: Domain> Domain for Product<A, B> {
    fn set_top(&mut self) {
        self.0.set_top();
        self.1.set_top();
    }

    fn set_bottom(&mut self) {
        self.0.set_bottom();
        self.1.set_bottom();
    }

    fn is_bottom(&self) -> bool {
        self.0.is_bottom() || self.1.is_bottom()
    }

    fn leq(&self, other: &Self) -> bool {
        self.is_bottom() || self.0.leq(&other.0) && self.1.leq(&other.1)
    }

    fn join_with(&mut self, other: &Self) {
        self.0.join_with(&other.0);
        self.1.join_with(&other.1);
    }

    fn meet_with(&mut self, other: &Self) {
        self.0.meet_with(&other.0);
        self.1.meet_with(&other.1);
        self.reduce(other.variables());
    }

    fn widen_with(&mut self, next: &Self, thresholds: &Thresholds) {
        self.0.widen_with(&next.0, thresholds);
        self.1.widen_with(&next.1, thresholds);
    }

    fn narrow_with(&mut self, next: &Self) {
        self.0.narrow_with(&next.0);
        self.1.narrow_with(&next.1);
        self.reduce(None);
    }

    fn assume(&mut self, constraint: &Constraint) {
        self.0.assume(constraint);
        self.1.assume(constraint);
        if constraint.expr().terms().len() > 1 {
            self.exchange(constraint.expr());
        }
        self.reduce(constraint.expr().variables());
    }

    fn assign(&mut self, var: Var, expr: &LinExpr) {
        self.0.assign(var, expr);
        self.1.assign(var, expr);
        self.reduce([var]);
    }

    /// Linearization loses the residue class of a product, so that is computed from the tree.
    fn assign_expr(&mut self, var: Var, expr: &Expr, mode: Linearize) {
        let class = expr.evaluate(&|var| self.congruence(&var.into()));
        crate::linearize::assign(self, var, expr, mode);
        if let Some((modulus, residue)) = class.parts().filter(|_| expr.as_linear().is_none()) {
            self.assume(&LinExpr::from(var).congruent_to(residue, modulus));
        }
    }

    fn retain(&mut self, keep: &dyn Fn(Var) -> bool) {
        self.0.retain(keep);
        self.1.retain(keep);
        self.reduce(None);
    }

    fn forget(&mut self, var: Var) {
        self.0.forget(var);
        self.1.forget(var);
        self.reduce(None);
    }

    fn rename(&mut self, renaming: &Renaming) {
        self.0.rename(renaming);
        self.1.rename(renaming);
    }

    fn mark_counter(&mut self, var: Var) {
        self.0.mark_counter(var);
        self.1.mark_counter(var);
    }

    fn bounds(&self, expr: &LinExpr) -> Interval {
        let class = self.0.congruence(expr).meet(&self.1.congruence(expr));
        class.tighten(&self.0.bounds(expr).meet(&self.1.bounds(expr)))
    }

    fn congruence(&self, expr: &LinExpr) -> Congruence {
        self.0.congruence(expr).meet(&self.1.congruence(expr))
    }

    fn variables(&self) -> Vec<Var> {
        sorted(self.0.variables().into_iter().chain(self.1.variables()))
    }

    fn constraints(&self) -> Vec<Constraint> {
        if self.is_bottom() {
            return vec![Constraint::constant(false)];
        }
        let mut all = self.0.constraints();
        let is_news = |constraint: &Constraint| !self.0.entails(constraint);
        all.extend(self.1.constraints().into_iter().filter(is_news));
        all
    }
}

display_as_constraints!(impl<A: Domain, B: Domain> std::fmt::Display for Product<A, B>);
