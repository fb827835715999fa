//! Join and widening of polyhedra, and what takes their place past the size limit.

use super::Polyhedra;
use super::chernikova::TooLarge;
use super::factor::Factor;
use crate::var::sorted;
use crate::{Constraint, Domain, Interval, LinExpr, Rational, Relation, Thresholds, Value, Var};

/// Past the size limit, at most this many constraints are tried one by one.
const MAX_RETRIES: usize = 32;

impl Polyhedra {
    /// The join of two values that are not empty.
    ///
    /// Blocks that are equal on both sides are factors of the hull too. All the others become one.
    pub(super) fn hull(&mut self, other: &Self) {
        // A line of one side is a line of the hull, so its variable can leave the other side first.
        let mut other = Self { limit: self.limit, ..other.clone() };
        let (mine, theirs) = (self.parts.clone(), other.parts.clone());
        self.retain(&|var| theirs.get(var).is_some());
        other.retain(&|var| mine.get(var).is_some());

        let mut groups = self.parts.groups(&other.parts, std::iter::empty());
        let (mut below, mut above) = (true, true);
        groups.retain(|vars| {
            let within =
                |a: &Self, b: &Self| b.blocks(vars.iter().copied()).iter().all(|block| a.lies_in(block));
            let (is_below, is_above) = (within(self, &other), within(&other, self));
            (below, above) = (below && is_below, above && is_above);
            !(is_below && is_above)
        });
        if above || below {
            if !above {
                self.parts = other.parts;
            }
            return;
        }

        let mut rest = &groups[..];
        while !rest.is_empty() {
            let union = |count: usize| sorted(rest[..count].iter().flatten().copied());
            let fits = |vars: Vec<Var>| {
                let size = |side: &Self| Factor::product_size(&side.blocks(vars.iter().copied()));
                vars.len() <= Self::MAX_VARIABLES && size(self).max(size(&other)) <= self.limit
            };
            let count = 1 + (2..=rest.len()).take_while(|count| fits(union(*count))).count();
            if self.hull_over(&union(count), &other).is_err() {
                for vars in &rest[..count] {
                    if count == 1 || self.hull_over(vars, &other).is_err() {
                        self.coarsen(vars, &|_| true, &[&self.clone(), &other]);
                    }
                }
            }
            rest = &rest[count..];
        }
    }

    fn hull_over(&mut self, vars: &[Var], other: &Self) -> Result<(), TooLarge> {
        let (mut large, mut small) = (self.merged(vars)?, other.merged(vars)?);
        if large.cone.generators.rays.len() < small.cone.generators.rays.len() {
            std::mem::swap(&mut large, &mut small);
        }
        let before = (!large.open.is_empty() || !small.open.is_empty()).then(|| large.clone());
        large.cone.add_generators(&small.cone.generators, self.limit)?;
        if let Some(before) = before {
            large.inherit_open(&[&before, &small]);
        }
        self.install(large);
        Ok(())
    }

    /// Replaces the blocks over `vars` by something that holds all `sources`: the range, over all
    /// of them, of each kept variable and of the shortest of their constraints on kept variables.
    pub(super) fn coarsen(&mut self, vars: &[Var], keep: &dyn Fn(Var) -> bool, sources: &[&Self]) {
        let blocks = sources.iter().flat_map(|source| source.blocks(vars.iter().copied()));
        let relations =
            blocks.flat_map(Factor::constraints).map(|c| c.expr().clone().with_constant(Rational::ZERO));
        let mut relations: Vec<_> =
            relations.filter(|expr| expr.terms().len() > 1 && expr.variables().all(keep)).collect();
        relations.sort_by_key(|expr| expr.terms().len());
        relations.truncate(MAX_RETRIES);
        self.parts.replace(vars, None);
        for expr in vars.iter().filter(|var| keep(**var)).map(|var| LinExpr::from(*var)).chain(relations) {
            self.bound(
                &expr,
                &sources.iter().fold(Interval::bottom(), |all, source| all.join(&source.range(&expr))),
            );
        }
    }

    /// A meet with one block of `other` that is too large: its bounds, and some of its `constraints`.
    pub(super) fn bound_by(&mut self, other: &Self, vars: &[Var], constraints: &[Constraint]) {
        for expr in vars.iter().map(|var| LinExpr::from(*var)) {
            self.bound(&expr, &other.range(&expr));
        }
        constraints.iter().take(MAX_RETRIES).for_each(|constraint| self.add_or_bound(constraint));
    }

    /// The standard widening of `old` by this value, which includes it: a constraint stays if it
    /// touches `old` in a facet or everywhere, and so can stand in for one of its constraints.
    ///
    /// Termination: the dimension rises, or a threshold is passed for good, or there are fewer other
    /// constraints than before. That remains true if any constraints are left out.
    pub(super) fn extrapolate(&mut self, old: &Self, thresholds: &Thresholds) {
        let joined = self.clone();
        for block in joined.parts.beyond(&old.parts) {
            let sources = old.blocks(block.vars.iter().copied());
            let faces: Vec<_> = sources.iter().map(|source| source.cone.faces()).collect();
            let is_stable = |constraint: &Constraint| {
                let expr = constraint.expr();
                let touched = sources
                    .iter()
                    .zip(&faces)
                    .filter(|(source, _)| source.vars.iter().any(|var| expr.coefficient(*var).is_some()));
                let codimensions = touched.map(|(source, faces)| {
                    source.summit(expr).map_or(2, |row| source.codimension(&row, faces))
                });
                old.range(expr).upper().is_some_and(Rational::is_zero) && codimensions.sum::<usize>() <= 1
            };
            let (mut kept, dropped): (Vec<_>, Vec<_>) = block.constraints().partition(is_stable);
            if dropped.is_empty() {
                continue;
            }
            self.parts.replace(&block.vars, None);
            if self.add(&kept).is_err() {
                kept.sort_by_key(|constraint| {
                    (*constraint.relation() != Relation::Eq, constraint.expr().terms().len())
                });
                kept.truncate(MAX_RETRIES + 2 * block.vars.len());
                kept.chunks(1).for_each(|constraint| _ = self.add(constraint));
            }
            for expr in block.vars.iter().filter(|_| !thresholds.is_empty()).map(|var| LinExpr::from(*var)) {
                let range = joined.range(&expr);
                let lower = range.lower().and_then(|lower| thresholds.below(lower));
                let upper = range.upper().and_then(|upper| thresholds.above(upper));
                self.bound(&expr, &Interval::from_bounds(lower.cloned(), upper.cloned()));
            }
        }
    }
}
