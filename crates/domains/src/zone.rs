//! Zones (Miné, PADO 2001) as a sparse graph in split normal form (Gange et al., SAS 2016).

use std::sync::Arc;

use crate::domain::{display_as_constraints, joined_with_bottom};
use crate::var::sorted;
use crate::var_map::VarMap;
use crate::weak::{Bounds, Lit, Weak, least, weak_domain_methods};
use crate::{Domain, Rational, Renaming, Thresholds, Var};

/// Bounds on variables and on differences `x - y`. The default is top.
///
/// Only differences that say more than the bounds are stored. A new one costs the product of the
/// numbers of neighbours of its two variables. Over the reals, `<` is taken as `<=`.
#[derive(Clone, Debug, Default)]
pub struct Zone {
    graph: Graph,
    /// The result of the last widening before closure, until the value changes. The next widening
    /// starts from it: closure could bring back a bound that was given up, forever.
    unclosed: Option<Arc<Graph>>,
    empty: bool,
}

impl Zone {
    /// The most differences `x - y` that are stored for one `x`. Further ones are left out.
    pub const MAX_NEIGHBOURS: usize = 128;
}

/// For one `x`, the bounds on `x - y` by `y`.
type Row = VarMap<Rational>;

#[derive(Clone, Debug, Default)]
struct Graph {
    bounds: Bounds,
    /// No row is empty.
    rows: VarMap<Row>,
}

impl Graph {
    fn edge(&self, x: Var, y: Var) -> Option<&Rational> {
        self.rows.get(x)?.get(y)
    }

    fn implied(&self, x: Var, y: Var) -> Option<Rational> {
        self.bounds.implied(Lit::plus(x), Lit::minus(y))
    }

    fn tightest(&self, x: Var, y: Var) -> Option<Rational> {
        least(self.edge(x, y).cloned(), self.implied(x, y))
    }

    fn is_news(&self, x: Var, y: Var, bound: &Rational) -> bool {
        self.implied(x, y).is_none_or(|implied| *bound < implied)
    }

    fn row(&self, x: Var) -> Row {
        self.rows.get(x).cloned().unwrap_or_default()
    }

    /// Every `x` with a bound on `x - y`.
    fn column(&self, y: Var) -> Vec<(Var, Rational)> {
        self.rows.iter().filter_map(|(x, row)| Some((x, row.get(y)?.clone()))).collect()
    }

    /// Passes the bound of `lit` on to its neighbours. One step suffices, as the edges are closed.
    fn propagate(&mut self, lit: Lit) -> Option<()> {
        let Some(bound) = self.bounds.upper(lit) else { return Some(()) };
        let neighbours =
            if lit.negated { self.row(lit.var).entries().to_vec() } else { self.column(lit.var) };
        for (var, weight) in neighbours {
            self.bounds.tighten(Lit { var, ..lit }, weight + &bound)?;
        }
        Some(())
    }

    /// Adds `x - y <= offset + weight` for every entry of `onward`.
    fn relax(&mut self, x: Var, offset: &Rational, onward: &Row) {
        let old = self.row(x);
        let mut room = Zone::MAX_NEIGHBOURS - old.entries().len();
        let improved = old.union(onward).filter_map(|(y, known, weight)| {
            let path = offset + weight?;
            let is_better =
                x != y && known.map_or(room > 0, |known| path < *known) && self.is_news(x, y, &path);
            room -= usize::from(is_better && known.is_none());
            is_better.then_some((y, path))
        });
        let improved: Row = improved.collect();
        if !improved.is_empty() {
            let merged = improved.union(&old).filter_map(|(y, new, old)| Some((y, new.or(old)?.clone())));
            self.rows.insert(x, merged.collect());
        }
    }

    /// Floyd and Warshall's algorithm. A widening leaves no negative cycle, as it only adds points.
    fn close(&mut self) -> Option<()> {
        for pivot in self.rows.clone().keys() {
            let onward = self.row(pivot);
            for (x, weight) in self.column(pivot) {
                self.relax(x, &weight, &onward);
            }
        }
        for var in self.bounds.clone().keys() {
            self.propagate(Lit::plus(var))?;
            self.propagate(Lit::minus(var))?;
        }
        Some(())
    }

    /// A graph with `bounds`, and with `entry(x, y)` for each edge of either graph and each pair in
    /// `extra`. Given `extra`, as in a join, a row that both share and that it leaves alone stays as it is.
    fn combined(
        &self,
        other: &Self,
        bounds: Bounds,
        extra: Option<&VarMap<Vec<Var>>>,
        entry: impl Fn(Var, Var) -> Option<Rational>,
    ) -> Self {
        let (keeps_shared, extra) = (extra.is_some(), extra.cloned().unwrap_or_default());
        let mut result = Self { bounds, rows: VarMap::default() };
        let sources = sorted(self.rows.keys().chain(other.rows.keys()).chain(extra.keys()));
        let rows = sources.into_iter().map(|x| {
            let (left, right, extra) =
                (self.row(x), other.row(x), extra.get(x).map_or(&[][..], Vec::as_slice));
            if keeps_shared && left.shares(&right) && extra.is_empty() {
                return (x, left);
            }
            let targets = sorted(left.union(&right).map(|edge| edge.0).chain(extra.iter().copied()));
            let edges = targets.into_iter().filter(|y| *y != x).filter_map(|y| Some((y, entry(x, y)?)));
            (x, edges.filter(|(y, bound)| result.is_news(x, *y, bound)).take(Zone::MAX_NEIGHBOURS).collect())
        });
        result.rows = rows.filter(|(_, row)| !row.is_empty()).collect();
        result
    }

    fn joined(&self, other: &Self) -> Self {
        let crossing = self.bounds.crossing(&other.bounds);
        let mut extra = VarMap::default();
        for (side, opposite) in [(0, 1), (1, 0)] {
            let targets: Vec<_> =
                crossing[opposite].iter().filter(|lit| lit.negated).map(|lit| lit.var).collect();
            crossing[side]
                .iter()
                .filter(|lit| !lit.negated)
                .for_each(|x| extra.insert(x.var, targets.clone()));
        }
        let entry = |x, y| Some(self.tightest(x, y)?.max(other.tightest(x, y)?));
        self.combined(other, self.bounds.joined(&other.bounds), Some(&extra), entry)
    }

    fn edit_rows(&mut self, edit: impl Fn(Var, &mut Row)) {
        let edited = |(x, row): (Var, &Row)| {
            let mut new = row.clone();
            edit(x, &mut new);
            (!new.shares(row)).then_some((x, new))
        };
        for (x, row) in self.rows.iter().filter_map(edited).collect::<Vec<_>>() {
            self.rows.set(x, Some(row).filter(|row| !row.is_empty()));
        }
    }
}

impl Weak for Zone {
    const SUMS: bool = false;

    fn intervals(&self) -> &Bounds {
        &self.graph.bounds
    }

    fn stored(&self, a: Lit, b: Lit) -> Option<Rational> {
        match (a.negated, b.negated) {
            (false, true) => self.graph.edge(a.var, b.var).cloned(),
            (true, false) => self.graph.edge(b.var, a.var).cloned(),
            _ => None,
        }
    }

    fn relations_beyond(&self, other: &Self) -> Vec<(Lit, Lit, Rational)> {
        let own = self.graph.rows.iter().filter(|(x, row)| !row.shares(&other.graph.row(*x)));
        own.flat_map(|(x, row)| row.iter().map(move |(y, w)| (Lit::plus(x), Lit::minus(y), w.clone())))
            .collect()
    }

    fn add_bound(&mut self, lit: Lit, bound: Rational) -> Option<()> {
        if self.graph.bounds.tighten(lit, bound)? {
            self.unclosed = None;
            self.graph.propagate(lit)?;
        }
        Some(())
    }

    /// A new shortest path takes the new edge once, between two old shortest paths.
    fn add_relation(&mut self, a: Lit, b: Lit, bound: Rational) -> Option<()> {
        self.unclosed = None;
        for (lit, other) in [(a, b), (b, a)] {
            if let Some(reach) = self.graph.bounds.upper(-other) {
                self.add_bound(lit, reach + &bound)?;
            }
        }
        let (x, y) = if a.negated { (b.var, a.var) } else { (a.var, b.var) };
        let mut onward = self.graph.row(y);
        onward.insert(y, Rational::ZERO);
        for (source, weight) in self.graph.column(x).into_iter().chain([(x, Rational::ZERO)]) {
            self.graph.relax(source, &(weight + &bound), &onward);
        }
        Some(())
    }

    fn shift(&mut self, var: Var, offset: &Rational) {
        self.unclosed = None;
        self.graph.bounds.shift(var, offset);
        self.graph.edit_rows(|x, row| {
            if x == var {
                *row = row.iter().map(|(y, weight)| (y, weight + offset)).collect();
            } else if let Some(weight) = row.get_mut(var) {
                *weight -= offset;
            }
        });
    }
}

impl Domain for Zone {
    weak_domain_methods!();

    fn leq(&self, other: &Self) -> bool {
        if self.empty || other.empty {
            return self.empty;
        }
        let within = |limits: &Graph| {
            self.graph.bounds.within(&limits.bounds)
                && limits.rows.iter().all(|(x, row)| {
                    row.shares(&self.graph.row(x))
                        || row
                            .iter()
                            .all(|(y, limit)| self.graph.tightest(x, y).is_some_and(|own| own <= *limit))
                })
        };
        within(&other.graph) || other.unclosed.as_deref().is_some_and(within)
    }

    fn join_with(&mut self, other: &Self) {
        if !joined_with_bottom(self, other) {
            *self = Self { graph: self.graph.joined(&other.graph), ..Self::default() };
        }
    }

    /// Termination: bounds move through finitely many thresholds. Once they rest, each entry of the
    /// unclosed graph can only rise, to a threshold or to what the bounds imply.
    fn widen_with(&mut self, next: &Self, thresholds: &Thresholds) {
        if joined_with_bottom(self, next) || next.leq(self) {
            return;
        }
        let (old, new) = (self.unclosed.as_deref().unwrap_or(&self.graph), self.graph.joined(&next.graph));
        let entry = |x, y| {
            let (old, new) = (old.tightest(x, y)?, new.tightest(x, y)?);
            if new <= old { Some(old) } else { thresholds.above(&new).cloned() }
        };
        let unclosed = old.combined(&new, old.bounds.widened(&new.bounds, thresholds), None, entry);
        self.graph = unclosed.clone();
        self.unclosed = Some(Arc::new(unclosed));
        if self.graph.close().is_none() {
            self.set_bottom();
        }
    }

    fn retain(&mut self, keep: &dyn Fn(Var) -> bool) {
        let edges = self.graph.rows.iter().any(|(x, row)| !keep(x) || !row.keys().all(keep));
        if edges {
            self.graph.rows.retain(keep);
            self.graph.edit_rows(|_, row| _ = row.retain(keep));
        }
        if self.graph.bounds.retain(keep) || edges {
            self.unclosed = None;
        }
    }

    fn forget(&mut self, var: Var) {
        let as_target = self.graph.rows.iter().any(|(_, row)| row.get(var).is_some());
        if as_target {
            self.graph.edit_rows(|_, row| drop(row.remove(var)));
        }
        if self.graph.bounds.remove(var).is_some() | self.graph.rows.remove(var).is_some() | as_target {
            self.unclosed = None;
        }
    }

    fn rename(&mut self, renaming: &Renaming) {
        self.forget_all(renaming.overwritten());
        self.unclosed = None;
        self.graph.bounds.rename(renaming);
        self.graph.rows.rename(renaming);
        self.graph.edit_rows(|_, row| row.rename(renaming));
    }

    fn variables(&self) -> Vec<Var> {
        let related = self.graph.rows.iter().flat_map(|(x, row)| row.keys().chain([x]));
        sorted(self.graph.bounds.keys().chain(related))
    }
}

display_as_constraints!(impl std::fmt::Display for Zone);
