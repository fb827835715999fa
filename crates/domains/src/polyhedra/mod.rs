//! Convex polyhedra (Cousot and Halbwachs, POPL 1978) in double description, split into blocks.

mod bits;
mod chernikova;
mod cone;
mod description;
mod factor;
mod hull;
mod row;

use chernikova::{System, TooLarge};
pub use description::{DoubleDescription, Generator};
use factor::{Factor, constraint_row, row_of};
use row::Row;

use crate::domain::{assume_on_bounds, display_as_constraints, joined_with_bottom, met_with_bottom};
use crate::partition::Partition;
use crate::{Constraint, Domain, Interval, LinExpr, Rational, Relation, Renaming, Thresholds, Value, Var};

/// Polyhedra have infinite descending chains, so only this many narrowings in a row have an effect.
const MAX_NARROWINGS: u8 = 8;

/// Any conjunction of linear equalities and inequalities, strict or not. The default is top.
///
/// Arithmetic is exact, and so are the operations over the reals, while every block stays within
/// the size limit. Guards on integers are tightened. The widening is the standard one (Halbwachs 1979).
///
/// # Size limit
/// A block has at most [`MAX_VARIABLES`](Self::MAX_VARIABLES), coefficients of at most 4096 bits,
/// and at most [`DEFAULT_LIMIT`](Self::DEFAULT_LIMIT) inequalities and as many vertices and rays.
/// Past that, a guard or an assignment gives only bounds; a join treats blocks separately, and at
/// worst it, or a projection, keeps the bounds and those constraints of its operands that fit.
/// Both search at most 2048 lower faces for ones that strict inequalities leave out.
#[derive(Clone, Debug)]
pub struct Polyhedra {
    parts: Partition<Factor>,
    limit: usize,
    narrowings: u8,
    empty: bool,
}

impl Default for Polyhedra {
    fn default() -> Self {
        Self::with_limit(Self::DEFAULT_LIMIT)
    }
}

impl Polyhedra {
    /// The most inequalities, and the most vertices and rays, in a block of the default value.
    pub const DEFAULT_LIMIT: usize = 256;
    /// The most variables in a block.
    pub const MAX_VARIABLES: usize = 48;

    /// Top, with another limit than [`DEFAULT_LIMIT`](Self::DEFAULT_LIMIT), and at least 4. An operation
    /// takes at worst cubic time in it. One on two values keeps the limit of the first.
    pub fn with_limit(limit: usize) -> Self {
        Self { parts: Partition::default(), limit: limit.max(4), narrowings: 0, empty: false }
    }

    fn blocks(&self, vars: impl IntoIterator<Item = Var>) -> Vec<&Factor> {
        self.parts.touching(vars).into_iter().map(|block| &**block).collect()
    }

    /// One block over `vars`, which is a union of blocks and free variables.
    fn merged(&self, vars: &[Var]) -> Result<Factor, TooLarge> {
        if vars.len() > Self::MAX_VARIABLES {
            return Err(TooLarge);
        }
        Factor::product(vars, &self.blocks(vars.iter().copied()), self.limit)
    }

    /// Puts `factor` in place of the blocks over its variables.
    fn install(&mut self, factor: Factor) {
        let vars = factor.vars.clone();
        match factor.split() {
            Some(blocks) => self.parts.replace(&vars, blocks),
            None => self.set_bottom(),
        }
    }

    /// Adds equalities and inequalities as they are, in one block. On failure nothing has changed.
    fn add(&mut self, constraints: &[Constraint]) -> Result<(), TooLarge> {
        if self.empty || constraints.is_empty() {
            return Ok(());
        }
        let vars = self.parts.span(constraints.iter().flat_map(|constraint| constraint.expr().variables()));
        let (mut factor, mut added) = (self.merged(&vars)?, System::default());
        for constraint in constraints {
            let row = constraint_row(&vars, constraint);
            if *constraint.relation() == Relation::Lt {
                factor.open.push(row.clone());
            }
            if *constraint.relation() == Relation::Eq { &mut added.flats } else { &mut added.rays }.push(row);
        }
        factor.cone.add_constraints(&added, self.limit)?;
        if factor.open.len() > self.limit {
            return Err(TooLarge);
        }
        self.install(factor);
        Ok(())
    }

    /// Adds `constraint`, or else what it says about each variable given the range of the rest.
    fn add_or_bound(&mut self, constraint: &Constraint) {
        if self.satisfies(constraint) || self.add(std::slice::from_ref(constraint)).is_ok() {
            return;
        }
        let expr = constraint.expr();
        if !self.range(expr).may_satisfy(constraint.relation()) {
            return self.set_bottom();
        }
        let allowed = Interval::satisfying(constraint.relation());
        for (var, factor) in expr.terms() {
            let rest = self.range(&expr.filtered(|other| other != *var));
            self.bound(&(*var).into(), &allowed.sub(&rest).scale(&Rational::ONE.over(factor)));
        }
    }

    /// Confines `expr` to `range`, as far as the size limit allows.
    fn bound(&mut self, expr: &LinExpr, range: &Interval) {
        let sides = [
            range.lower().map(|lower| LinExpr::from(lower) - expr),
            range.upper().map(|upper| expr.clone() - upper),
        ];
        let mut sides: Vec<_> =
            sides.into_iter().flatten().map(|side| Constraint::untightened(side, Relation::Le)).collect();
        sides.retain(|side| !self.satisfies(side));
        // Leaving a bound out only keeps more points.
        self.add(&sides).ok();
    }

    /// Rounds the inequalities on integers in the blocks of `guard`, once.
    fn tighten(&mut self, guard: &LinExpr) {
        let blocks = self.blocks(guard.variables().filter(|var| var.is_int()));
        let cuts = blocks.iter().flat_map(|block| block.constraints()).filter_map(|constraint| {
            let expr = constraint.expr();
            let is_loose =
                *constraint.relation() == Relation::Lt || !expr.constant().modulo(&expr.content()).is_zero();
            (is_loose && expr.variables().all(Var::is_int)).then(|| constraint.tightened())
        });
        let cuts: Vec<_> = cuts.collect();
        if cuts.iter().any(|cut| cut.as_constant() == Some(false)) {
            return self.set_bottom();
        }
        // Without the cuts there are no fewer points.
        self.add(&cuts).ok();
        if guard.variables().any(|var| var.is_int() && self.interval(var).is_bottom()) {
            self.set_bottom();
        }
    }

    /// The range of `expr` over the topological closure, as if all variables were real.
    fn range(&self, expr: &LinExpr) -> Interval {
        if self.empty {
            return Interval::bottom();
        }
        if expr.variables().any(|var| self.parts.get(var).is_none()) {
            return Interval::TOP;
        }
        self.blocks(expr.variables()).iter().fold(Interval::point(expr.constant()), |sum, block| {
            let (row, scale) = row_of(&block.vars, expr, &Rational::ZERO);
            let [least, most] = block.cone.extremes(&row);
            sum.add(&Interval::from_bounds(least, most).scale(&scale))
        })
    }

    /// Whether an equality or inequality holds everywhere, as if all variables were real.
    fn satisfies(&self, constraint: &Constraint) -> bool {
        let (expr, range) = (constraint.expr(), self.range(constraint.expr()));
        let is_unattained = |block: &&Factor| block.summit(expr).is_some_and(|row| block.avoids_zero(&row));
        self.empty
            || match (constraint.relation(), range.upper()) {
                (Relation::Eq, _) => range.as_point().is_some_and(Rational::is_zero),
                (Relation::Lt, Some(most)) if most.is_zero() => {
                    self.blocks(expr.variables()).iter().any(is_unattained)
                }
                (_, most) => most.is_some_and(|most| !most.is_positive()),
            }
    }

    fn lies_in(&self, block: &Factor) -> bool {
        match self.parts.get(block.vars[0]).filter(|own| own.vars == block.vars) {
            Some(own) => {
                own.cone.satisfies(&block.cone.constraints)
                    && block.open.iter().all(|row| own.avoids_zero(row))
            }
            None => block.constraints().all(|constraint| self.satisfies(&constraint)),
        }
    }

    fn project(&mut self, block: &Factor, keep: &dyn Fn(Var) -> bool) {
        let dropped: Vec<_> = (0..block.vars.len()).filter(|at| !keep(block.vars[*at])).collect();
        if dropped.len() == block.vars.len() {
            return self.parts.replace(&block.vars, None);
        }
        let flats = dropped.iter().map(|at| Row::unit(block.cone.width, at + 1)).collect();
        let mut result = block.clone();
        if result.cone.add_generators(&System { flats, rays: Vec::new() }, self.limit).is_err() {
            return self.coarsen(&block.vars, keep, &[&self.clone()]);
        }
        if !block.open.is_empty() {
            result.inherit_open(&[block]);
        }
        self.install(result);
    }
}

impl Domain for Polyhedra {
    fn set_top(&mut self) {
        *self = Self::with_limit(self.limit);
    }

    fn set_bottom(&mut self) {
        *self = Self { empty: true, ..Self::with_limit(self.limit) };
    }

    fn is_bottom(&self) -> bool {
        self.empty
    }

    fn leq(&self, other: &Self) -> bool {
        self.empty || !other.empty && other.parts.beyond(&self.parts).all(|block| self.lies_in(block))
    }

    fn join_with(&mut self, other: &Self) {
        let limit = self.limit;
        if !joined_with_bottom(self, other) {
            self.hull(other);
        }
        (self.limit, self.narrowings) = (limit, 0);
    }

    fn meet_with(&mut self, other: &Self) {
        if met_with_bottom(self, other) {
            return;
        }
        for block in other.parts.beyond(&self.parts.clone()) {
            if !self.empty && self.parts.touching(block.vars.iter().copied()).is_empty() {
                self.parts.replace(&block.vars, Some(Factor::clone(block)));
                continue;
            }
            let missing: Vec<_> =
                block.constraints().filter(|constraint| !self.satisfies(constraint)).collect();
            if self.add(&missing).is_err() {
                self.bound_by(other, &block.vars, &missing);
            }
        }
    }

    fn widen_with(&mut self, next: &Self, thresholds: &Thresholds) {
        if !next.leq(self) {
            let old = self.clone();
            self.join_with(next);
            if !old.empty {
                self.extrapolate(&old, thresholds);
            }
        }
    }

    fn narrow_with(&mut self, next: &Self) {
        if next.empty || self.narrowings < MAX_NARROWINGS && !self.leq(next) {
            self.meet_with(next);
            self.narrowings += 1;
        }
    }

    fn assume(&mut self, constraint: &Constraint) {
        let expr = constraint.expr();
        self.narrowings = 0;
        match (constraint.as_constant(), constraint.relation()) {
            (Some(true), _) => {}
            (Some(false), _) => self.set_bottom(),
            (_, Relation::Ne | Relation::Multiple(_)) => assume_on_bounds(self, constraint),
            _ => {
                let before = self.parts.clone();
                self.add_or_bound(constraint);
                if expr.variables().any(Var::is_int) && self.parts.beyond(&before).next().is_some() {
                    self.tighten(expr);
                }
            }
        }
    }

    fn assign(&mut self, var: Var, expr: &LinExpr) {
        if self.empty {
            return;
        }
        self.narrowings = 0;
        let Some(inverse) = expr.inverse(var) else {
            self.forget(var);
            return self.add_or_bound(&Constraint::untightened(var - expr, Relation::Eq));
        };
        if let Ok(mut factor) = self.merged(&self.parts.span(expr.variables())) {
            factor.transform(var, expr, &inverse);
            if !factor.cone.generators.rows().chain(factor.cone.constraints.rows()).any(Row::is_huge) {
                return self.install(factor);
            }
        }
        let range = self.range(expr);
        self.forget(var);
        self.bound(&var.into(), &range);
    }

    fn retain(&mut self, keep: &dyn Fn(Var) -> bool) {
        for block in self.parts.clone().iter().filter(|block| !block.vars.iter().all(|var| keep(*var))) {
            self.project(block, keep);
        }
    }

    fn forget(&mut self, var: Var) {
        if let Some(block) = self.parts.get(var).cloned() {
            self.project(&block, &|other| other != var);
        }
    }

    fn rename(&mut self, renaming: &Renaming) {
        self.forget_all(renaming.overwritten());
        self.parts.rename(renaming, |block| block.renamed(renaming));
    }

    fn bounds(&self, expr: &LinExpr) -> Interval {
        self.range(expr).rounded_for(expr)
    }

    fn variables(&self) -> Vec<Var> {
        self.parts.variables().collect()
    }

    fn constraints(&self) -> Vec<Constraint> {
        let mut all = Vec::from_iter(self.empty.then(|| Constraint::constant(false)));
        for block in self.parts.iter() {
            let mut own: Vec<_> = block.constraints().map(Constraint::tightened).collect();
            let strict: Vec<_> =
                own.iter().filter(|c| *c.relation() == Relation::Lt).map(|c| c.expr().clone()).collect();
            own.retain(|c| *c.relation() != Relation::Le || !strict.contains(c.expr()));
            own.sort_by_cached_key(|c| (c.expr().terms().len(), c.expr().terms().to_vec()));
            all.extend(own);
        }
        all
    }
}

display_as_constraints!(impl std::fmt::Display for Polyhedra);
