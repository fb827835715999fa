//! The forward and the backward system of equations of a program.

use overproof_domains::{AnyDomain, Domain, DomainKind, Linearize, Thresholds};
use overproof_fixpoint::{Equations, Graph};

use super::counters::{Loops, counted_loop};
use super::semantics::{Interpreter, joined};
use crate::cfg::{Action, Cfg};

pub(super) struct System<'a> {
    pub cfg: &'a Cfg<'a>,
    pub loops: &'a Loops,
    pub domain: DomainKind,
    pub mode: Linearize,
    pub thresholds: &'a Thresholds,
    /// The forward invariants, if this is the backward system.
    pub reachable: Option<&'a [AnyDomain]>,
}

impl System<'_> {
    /// The unknown of a point, and the point of an unknown. Backwards, they are numbered from the
    /// end of the text, after a node 0 that belongs to no point and leads to the assertions.
    pub(super) fn renumber(&self, index: usize) -> usize {
        if self.reachable.is_some() { self.cfg.points.len() - index } else { index }
    }

    /// Which unknown is read by which equation.
    pub(super) fn dependencies(&self) -> Vec<Vec<usize>> {
        let points = 0..self.cfg.points.len();
        if self.reachable.is_none() {
            return points.map(|point| self.cfg.successors(point).collect()).collect();
        }
        let assertions = self.cfg.edges.iter().filter(|edge| matches!(edge.action, Action::Assert(..)));
        let mut graph = vec![assertions.map(|edge| self.renumber(edge.source)).collect()];
        graph.extend(
            points
                .rev()
                .map(|point| self.cfg.incoming(point).map(|edge| self.renumber(edge.source)).collect()),
        );
        graph
    }

    fn interpreter(&self) -> Interpreter<'_> {
        Interpreter::new(self.cfg.program, self.mode)
    }

    fn arriving(&self, point: usize, values: &[AnyDomain]) -> AnyDomain {
        let mut all = self.bottom();
        if point == self.cfg.entry() {
            all.set_top();
            if self.domain.uses_counters() {
                self.loops.enter_program(&mut all);
            }
        }
        for edge in self.cfg.incoming(point).filter(|edge| !values[edge.source].is_bottom()) {
            let mut state = self.interpreter().after(edge.action, values[edge.source].clone());
            if self.domain.uses_counters() {
                self.loops.count(edge, &mut state);
            }
            all.join_with(&state);
        }
        all
    }

    fn endangered(&self, point: usize, values: &[AnyDomain], reachable: &AnyDomain) -> AnyDomain {
        let mut all = self.bottom();
        for edge in self.cfg.outgoing(point) {
            if let Action::Assert(condition, _) = edge.action {
                all.join_with(&self.interpreter().split(reachable.clone(), condition).1);
            }
            let mut later = values[self.renumber(edge.target)].clone();
            if !later.is_bottom() {
                // Soundness: the edge may change any counter.
                later.retain(&|variable| counted_loop(self.cfg, variable).is_none());
                all.join_with(&self.interpreter().before(edge.action, later, reachable));
            }
        }
        all
    }
}

impl Equations for System<'_> {
    type Value = AnyDomain;

    fn evaluate(&self, node: usize, values: &[AnyDomain]) -> AnyDomain {
        let point = self.renumber(node);
        match self.reachable {
            None => self.arriving(point, values),
            Some(_) if node == 0 => self.bottom(),
            Some(reachable) => self.endangered(point, values, &reachable[point]),
        }
    }

    fn bottom(&self) -> AnyDomain {
        AnyDomain::bottom(self.domain)
    }

    fn leq(&self, a: &AnyDomain, b: &AnyDomain) -> bool {
        a.leq(b)
    }

    fn join(&self, a: &AnyDomain, b: &AnyDomain) -> AnyDomain {
        joined(a.clone(), b)
    }

    fn meet(&self, a: &AnyDomain, b: &AnyDomain) -> AnyDomain {
        let mut value = a.clone();
        value.meet_with(b);
        value
    }

    fn widen(&self, old: &AnyDomain, new: &AnyDomain) -> AnyDomain {
        let mut value = old.clone();
        value.widen_with(new, self.thresholds);
        value
    }

    fn narrow(&self, old: &AnyDomain, new: &AnyDomain) -> AnyDomain {
        let mut value = old.clone();
        value.narrow_with(new);
        value
    }
}
