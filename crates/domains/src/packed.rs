//! Variable packing (Blanchet et al., PLDI 2003), with packs formed on the fly (Venet and Brat, PLDI 2004).

use crate::domain::{display_as_constraints, joined_with_bottom, met_with_bottom};
use crate::partition::{Block, Partition, reordered};
use crate::var::sorted;
use crate::{
    Congruence, Constraint, Domain, Expr, Interval, LinExpr, Linearize, Renaming, Thresholds, Value, Var,
};

/// One value of `D` for each pack of variables. Variables join a pack by appearing in one assignment
/// or guard; unlike in `D` itself, a join relates no others.
///
/// A pack has at most [`MAX_PACK`](Self::MAX_PACK) variables. An operation that would link more
/// sees only the bounds of those outside.
#[derive(Clone, Debug)]
pub struct Packed<D> {
    top: D,
    packs: Partition<Pack<D>>,
    empty: bool,
}

#[derive(Clone, Debug)]
struct Pack<D> {
    vars: Vec<Var>,
    value: D,
}

impl<D> Block for Pack<D> {
    fn vars(&self) -> &[Var] {
        &self.vars
    }
}

impl<D: Domain + Default> Default for Packed<D> {
    fn default() -> Self {
        Self::top(D::default())
    }
}

impl<D: Domain> Packed<D> {
    /// The most variables in a pack.
    pub const MAX_PACK: usize = 32;

    /// The set of all points. Packs take their settings, such as a size limit, from `model`.
    pub fn top(mut model: D) -> Self {
        model.set_top();
        Self { top: model, packs: Partition::default(), empty: false }
    }

    /// All that is known about `vars`, which are sorted.
    fn gather(&self, vars: &[Var]) -> D {
        let is_wanted = |var: Var| vars.binary_search(&var).is_ok();
        let values = self.packs.touching(vars.iter().copied()).into_iter().map(|pack| {
            let mut value = pack.value.clone();
            if !pack.vars.iter().all(|var| is_wanted(*var)) {
                value.retain(&is_wanted);
            }
            value
        });
        let product = values.reduce(|mut all, value| {
            all.meet_with(&value);
            all
        });
        product.unwrap_or_else(|| self.top.clone())
    }

    /// Puts `value` in place of the packs over `vars`.
    fn store(&mut self, vars: &[Var], value: D) {
        let kept = value.variables();
        match value.is_bottom() {
            true => self.set_bottom(),
            false => self.packs.replace(vars, (!kept.is_empty()).then_some(Pack { vars: kept, value })),
        }
    }

    /// Applies an operation on `used` in their common pack, unless that would be too large.
    fn apply(&mut self, used: &[Var], operation: impl FnOnce(&mut D)) -> bool {
        let all = self.packs.span(used.iter().copied());
        let fits = all.len() <= Self::MAX_PACK;
        if fits && !self.empty {
            let mut value = self.gather(&all);
            operation(&mut value);
            self.store(&all, value);
        }
        fits
    }

    /// `expr` as the pack of `var` sees it: the terms of other packs give way to their range.
    fn seen_from(&self, var: Var, expr: &LinExpr) -> Expr {
        let own = self.packs.span([var]);
        let inside = expr.filtered(|var| own.contains(&var));
        Expr::from(&inside) + Expr::Range(self.bounds(&(expr.clone() - inside)))
    }

    /// A join or a widening. Packs merge where those of the two sides overlap, unless that makes one
    /// too large. They can merge only finitely often, so a widening is disturbed only finitely often.
    fn raise(&mut self, other: &Self, bound: impl Fn(&mut D, &D)) {
        if joined_with_bottom(self, other) {
            return;
        }
        for mut group in self.packs.groups(&other.packs, std::iter::empty()) {
            group.retain(|var| self.packs.get(*var).is_some());
            let packs = match group.len() <= Self::MAX_PACK {
                true => vec![group],
                false => self.packs.touching(group).iter().map(|pack| pack.vars.clone()).collect(),
            };
            for vars in packs.into_iter().filter(|vars| !vars.is_empty()) {
                let mut value = self.gather(&vars);
                bound(&mut value, &other.gather(&vars));
                // The pack keeps its variables even if some are now free, or it could merge with them again.
                let pack = (!value.variables().is_empty()).then(|| Pack { vars: vars.clone(), value });
                self.packs.replace(&vars, pack);
            }
        }
    }

    /// Splits `expr` by packs and sums what each says about its terms.
    fn evaluate<V: Value>(&self, expr: &LinExpr, query: impl Fn(&D, &LinExpr) -> V) -> V {
        if self.empty {
            return V::bottom();
        }
        let free = query(&self.top, &expr.filtered(|var| self.packs.get(var).is_none()));
        self.packs.touching(expr.variables()).into_iter().fold(free, |sum, pack| {
            let terms = expr.filtered(|var| pack.vars.binary_search(&var).is_ok()).with_constant(0.into());
            sum.add(&query(&pack.value, &terms))
        })
    }

    fn project(&mut self, pack: &Pack<D>, keep: &dyn Fn(Var) -> bool) {
        let mut value = pack.value.clone();
        value.retain(keep);
        self.store(&pack.vars, value);
    }
}

impl<D: Domain> Domain for Packed<D> {
    fn set_top(&mut self) {
        (self.packs, self.empty) = (Partition::default(), false);
    }

    fn set_bottom(&mut self) {
        (self.packs, self.empty) = (Partition::default(), true);
    }

    fn is_bottom(&self) -> bool {
        self.empty
    }

    fn leq(&self, other: &Self) -> bool {
        self.empty
            || !other.empty
                && other.packs.beyond(&self.packs).all(|pack| self.gather(&pack.vars).leq(&pack.value))
    }

    fn join_with(&mut self, other: &Self) {
        self.raise(other, D::join_with);
    }

    fn meet_with(&mut self, other: &Self) {
        if met_with_bottom(self, other) {
            return;
        }
        for pack in other.packs.beyond(&self.packs.clone()) {
            if !self.apply(&pack.vars, |value| value.meet_with(&pack.value)) {
                pack.value.constraints().iter().for_each(|constraint| self.assume(constraint));
            }
        }
    }

    fn widen_with(&mut self, next: &Self, thresholds: &Thresholds) {
        self.raise(next, |value, next| value.widen_with(next, thresholds));
    }

    /// Each pack is narrowed on its own, since merging would restart what `D` counts on to stop.
    fn narrow_with(&mut self, next: &Self) {
        if met_with_bottom(self, next) {
            return;
        }
        let old = self.packs.clone();
        let fresh = next
            .packs
            .beyond(&old)
            .map(|pack| pack.vars.iter().copied().filter(|var| old.get(*var).is_none()).collect());
        for vars in old.beyond(&next.packs).map(|pack| pack.vars.clone()).chain(fresh) {
            let mut value = self.gather(&vars);
            value.narrow_with(&next.gather(&vars));
            if value.is_bottom() {
                return self.set_bottom();
            }
            self.packs.replace(&vars, (!vars.is_empty()).then(|| Pack { vars: vars.clone(), value }));
        }
    }

    fn assume(&mut self, constraint: &Constraint) {
        let vars: Vec<_> = constraint.expr().variables().collect();
        if !self.apply(&vars, |value| value.assume(constraint)) {
            for leader in
                sorted(vars.iter().map(|var| self.packs.get(*var).map_or(*var, |pack| pack.vars[0])))
            {
                let expr = self.seen_from(leader, constraint.expr());
                self.apply(&[leader], |value| value.assume_expr(&expr, constraint.relation(), Linearize::On));
            }
        }
    }

    fn assign(&mut self, var: Var, expr: &LinExpr) {
        if expr.coefficient(var).is_none() {
            self.forget(var);
        }
        if !self.apply(&sorted(expr.variables().chain([var])), |value| value.assign(var, expr)) {
            let expr = self.seen_from(var, expr);
            self.apply(&[var], |value| value.assign_expr(var, &expr, Linearize::On));
        }
    }

    fn mark_counter(&mut self, var: Var) {
        self.apply(&[var], |value| value.mark_counter(var));
    }

    fn retain(&mut self, keep: &dyn Fn(Var) -> bool) {
        for pack in self.packs.clone().iter().filter(|pack| !pack.vars.iter().all(|var| keep(*var))) {
            if !self.empty {
                self.project(pack, keep);
            }
        }
    }

    fn forget(&mut self, var: Var) {
        if let Some(pack) = self.packs.get(var).cloned() {
            self.project(&pack, &|other| other != var);
        }
    }

    fn rename(&mut self, renaming: &Renaming) {
        self.forget_all(renaming.overwritten());
        self.packs.rename(renaming, |pack| {
            let mut value = pack.value.clone();
            value.rename(renaming);
            Pack { vars: reordered(&pack.vars, renaming).0, value }
        });
    }

    fn bounds(&self, expr: &LinExpr) -> Interval {
        self.evaluate(expr, D::bounds)
    }

    fn congruence(&self, expr: &LinExpr) -> Congruence {
        self.evaluate(expr, D::congruence)
    }

    fn variables(&self) -> Vec<Var> {
        self.packs.variables().collect()
    }

    fn constraints(&self) -> Vec<Constraint> {
        let packs = self.packs.iter().flat_map(|pack| pack.value.constraints());
        packs.chain(self.empty.then(|| Constraint::constant(false))).collect()
    }
}

display_as_constraints!(impl<D: Domain> std::fmt::Display for Packed<D>);
