//! Octagons (Miné, HOSC 2006), weakly closed and split into independent blocks.

mod block;
mod closure;
mod matrix;
mod unclosed;
mod weight;

use std::sync::Arc;

use block::{Block, Blocks, index, literals};
pub use unclosed::UnclosedOctagon;
use weight::in_narrowest_weight;

use crate::domain::{display_as_constraints, joined_with_bottom};
use crate::partition::reordered;
use crate::var::sorted;
use crate::weak::{Bounds, Lit, Weak, weak_domain_methods};
use crate::{Domain, Rational, Renaming, Thresholds, Var};

/// Bounds on variables and on `x + y`, `x - y` and `-x - y`. The default is top.
///
/// Values are always closed: strongly over the reals and tightly over the integers. Variables share
/// a block only while they have a relation that their bounds do not imply. A new relation costs the
/// square of the size of its block. Over the reals, `<` is taken as `<=`.
#[derive(Clone, Debug, Default)]
pub struct Octagon {
    blocks: Blocks,
    /// The result of the last widening before closure, until the value changes. The next widening
    /// starts from it: closure could bring back a bound that was given up, forever.
    unclosed: Option<Arc<Blocks>>,
    empty: bool,
}

impl Octagon {
    /// The most variables in a block. A guard that would link more only refines bounds, and a join
    /// or widening that would keeps only their bounds.
    pub const MAX_BLOCK: usize = 512;

    fn project(&mut self, block: &Block, keep: &dyn Fn(Var) -> bool) {
        let kept: Vec<_> = block.vars.iter().copied().filter(|var| keep(*var)).collect();
        let blocks = &mut self.blocks;
        in_narrowest_weight!(blocks.project(&block.vars, &kept));
        self.unclosed = None;
    }
}

fn joined(left: &Blocks, right: &Blocks) -> Blocks {
    let [lower_left, lower_right] = left.bounds.crossing(&right.bounds);
    let crossing = match lower_left.is_empty() || lower_right.is_empty() {
        true => Vec::new(),
        false => sorted(lower_left.iter().chain(&lower_right).map(|lit| lit.var)),
    };
    let mut result = Blocks { bounds: left.bounds.joined(&right.bounds), parts: left.parts.clone() };
    for vars in left.parts.groups(&right.parts, [&crossing[..]].into_iter()) {
        if (2..=Octagon::MAX_BLOCK).contains(&vars.len()) {
            in_narrowest_weight!(result.join(&vars, left, right));
        } else {
            result.parts.replace(&vars, None);
        }
    }
    result
}

impl Weak for Octagon {
    const SUMS: bool = true;

    fn intervals(&self) -> &Bounds {
        &self.blocks.bounds
    }

    fn stored(&self, a: Lit, b: Lit) -> Option<Rational> {
        let block = self.blocks.parts.get(a.var)?;
        block.cells.get(index(&block.vars, a)?, index(&block.vars, b)?)
    }

    fn relations_beyond(&self, other: &Self) -> Vec<(Lit, Lit, Rational)> {
        let mut relations = Vec::new();
        for block in self.blocks.parts.beyond(&other.blocks.parts) {
            for (i, a) in literals(&block.vars).enumerate() {
                let earlier = literals(&block.vars[..i / 2]).enumerate();
                relations.extend(earlier.filter_map(|(j, b)| Some((a, b, block.cells.get(i, j)?))));
            }
        }
        relations
    }

    fn add_bound(&mut self, lit: Lit, bound: Rational) -> Option<()> {
        if self.blocks.bounds.tighten(lit, bound)? {
            self.unclosed = None;
            self.blocks.propagate(lit)?;
        }
        Some(())
    }

    fn add_relation(&mut self, a: Lit, b: Lit, bound: Rational) -> Option<()> {
        self.unclosed = None;
        let vars = self.blocks.parts.span([a.var, b.var]);
        if vars.len() <= Self::MAX_BLOCK {
            let blocks = &mut self.blocks;
            in_narrowest_weight!(blocks.relate(&vars, a, b, &bound))?;
        }
        for (lit, other) in [(a, b), (b, a)] {
            if let Some(reach) = self.blocks.bounds.upper(-other) {
                self.add_bound(lit, reach + &bound)?;
            }
        }
        Some(())
    }

    fn shift(&mut self, var: Var, offset: &Rational) {
        self.unclosed = None;
        let blocks = &mut self.blocks;
        blocks.bounds.shift(var, offset);
        if let Some(block) = blocks.parts.get(var).cloned() {
            in_narrowest_weight!(blocks.shift(&block.vars, var, offset));
        }
    }
}

impl Domain for Octagon {
    weak_domain_methods!();

    fn leq(&self, other: &Self) -> bool {
        if self.empty || other.empty {
            return self.empty;
        }
        let own = &self.blocks;
        let within = |limits: &Blocks| {
            own.bounds.within(&limits.bounds)
                && limits
                    .parts
                    .beyond(&own.parts)
                    .all(|block| in_narrowest_weight!(own.satisfies(limits, &block.vars)))
        };
        within(&other.blocks) || other.unclosed.as_deref().is_some_and(within)
    }

    fn join_with(&mut self, other: &Self) {
        if !joined_with_bottom(self, other) {
            *self = Self { blocks: joined(&self.blocks, &other.blocks), ..Self::default() };
        }
    }

    /// Termination: bounds move through finitely many thresholds. Once they rest, each entry of the
    /// unclosed matrices can only rise, to a threshold or to what the bounds imply.
    fn widen_with(&mut self, next: &Self, thresholds: &Thresholds) {
        if joined_with_bottom(self, next) || next.leq(self) {
            return;
        }
        let (old, new) =
            (self.unclosed.as_deref().unwrap_or(&self.blocks), joined(&self.blocks, &next.blocks));
        let mut result =
            Blocks { bounds: old.bounds.widened(&new.bounds, thresholds), parts: old.parts.clone() };
        let moved: Vec<_> =
            old.bounds.union(&new.bounds).filter(|(_, a, b)| a != b).map(|(var, ..)| var).collect();
        let groups = old.parts.groups(&new.parts, moved.chunks(1));
        for vars in groups.iter().filter(|vars| vars.len() > 1) {
            if vars.len() <= Self::MAX_BLOCK {
                in_narrowest_weight!(result.widen(vars, old, &new, thresholds));
            } else {
                result.parts.replace(vars, None);
            }
        }
        let unclosed = Arc::new(result.clone());
        let mut changed = unclosed.parts.touching(groups.into_iter().flatten()).into_iter();
        match changed.try_for_each(|block| in_narrowest_weight!(result.reclose(&block.vars))) {
            Some(()) => *self = Self { blocks: result, unclosed: Some(unclosed.clone()), empty: false },
            None => self.set_bottom(),
        }
    }

    fn retain(&mut self, keep: &dyn Fn(Var) -> bool) {
        if self.blocks.bounds.retain(keep) {
            self.unclosed = None;
        }
        let parts = self.blocks.parts.clone();
        for block in parts.iter().filter(|block| !block.vars.iter().all(|var| keep(*var))) {
            self.project(block, keep);
        }
    }

    fn forget(&mut self, var: Var) {
        if self.blocks.bounds.remove(var).is_some() {
            self.unclosed = None;
        }
        if let Some(block) = self.blocks.parts.get(var).cloned() {
            self.project(&block, &|other| other != var);
        }
    }

    fn rename(&mut self, renaming: &Renaming) {
        self.forget_all(renaming.overwritten());
        self.unclosed = None;
        self.blocks.bounds.rename(renaming);
        self.blocks.parts.rename(renaming, |block| {
            let (vars, order) = reordered(&block.vars, renaming);
            Block { vars, cells: block.cells.select(&order) }
        });
    }

    fn variables(&self) -> Vec<Var> {
        sorted(self.blocks.bounds.keys().chain(self.blocks.parts.variables()))
    }
}

display_as_constraints!(impl std::fmt::Display for Octagon);
