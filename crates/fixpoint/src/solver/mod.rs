//! Chaotic iteration with widening and narrowing (Cousot and Cousot, 1977), keeping a value for each node.

mod options;
#[cfg(test)]
mod tests;

use std::collections::VecDeque;

pub use options::{Options, Outcome, Phase, Solution, Step, Strategy, Update, Widening};

use crate::{Equations, Graph, Wto};

/// Solves `equations`, whose dependencies are the edges of `graph`, and shows each step to `observer`.
///
/// Soundness: the ascent ends only when every value includes its right-hand side. The descent then
/// only intersects a value with its right-hand side, and both contain the concrete least fixpoint.
///
/// # Panics
/// If the graph or [`Widening::At`] names a node that is not below [`Graph::node_count`].
pub fn solve<E: Equations>(
    graph: &impl Graph,
    equations: &E,
    options: &Options,
    observer: impl FnMut(Step<'_, E::Value>),
) -> Solution<E::Value> {
    let count = graph.node_count();
    let wto = Wto::new(graph);
    let mut is_widening_point = vec![false; count];
    match &options.widening {
        Widening::AtHeads => {
            for (position, &node) in wto.order().iter().enumerate() {
                is_widening_point[node] = wto.component_end(position).is_some();
            }
        }
        Widening::At(nodes) => nodes.iter().for_each(|&node| is_widening_point[node] = true),
    }
    let mut solver = Solver {
        equations,
        options,
        observer,
        is_widening_point,
        values: vec![equations.bottom(); count],
        changes: vec![0; count],
        phase: Phase::Ascending,
        iteration: 0,
        last_rank: None,
        has_widened: false,
    };
    let outcome = match solver.run(graph, &wto) {
        Ok(()) => Outcome::Stable,
        Err(LimitReached) => Outcome::Stopped(solver.phase),
    };
    Solution { values: solver.values, outcome, iterations: solver.iteration }
}

struct LimitReached;

struct Solver<'a, E: Equations, O> {
    equations: &'a E,
    options: &'a Options,
    observer: O,
    is_widening_point: Vec<bool>,
    values: Vec<E::Value>,
    /// How often each value has changed in this phase.
    changes: Vec<usize>,
    phase: Phase,
    iteration: usize,
    /// The place in its sweep of the node that was last evaluated in this phase.
    last_rank: Option<usize>,
    has_widened: bool,
}

impl<E: Equations, O: FnMut(Step<'_, E::Value>)> Solver<'_, E, O> {
    fn run(&mut self, graph: &impl Graph, wto: &Wto) -> Result<(), LimitReached> {
        self.stabilize(graph, wto)?;
        if self.has_widened && self.options.narrowing_limit > 0 {
            self.phase = Phase::Descending;
            self.changes.fill(0);
            self.last_rank = None;
            self.stabilize(graph, wto)?;
        }
        Ok(())
    }

    fn stabilize(&mut self, graph: &impl Graph, wto: &Wto) -> Result<(), LimitReached> {
        let mut nodes = wto.order().to_vec();
        nodes.sort_unstable();
        match self.options.strategy {
            Strategy::Kleene => self.kleene(graph, nodes),
            Strategy::RoundRobin => self.round_robin(graph, &nodes),
            Strategy::Worklist => self.worklist(graph, nodes),
            Strategy::Wto => self.recursive(wto),
        }
    }

    /// After the first iteration, only a node with a changed predecessor can get a new right-hand side.
    fn kleene(&mut self, graph: &impl Graph, mut nodes: Vec<usize>) -> Result<(), LimitReached> {
        while !nodes.is_empty() {
            self.begin_iteration()?;
            let sides: Vec<_> =
                nodes.iter().map(|&node| self.equations.evaluate(node, &self.values)).collect();
            let mut affected = Vec::new();
            for (node, side) in nodes.into_iter().zip(sides) {
                if self.update(node, side) {
                    affected.extend(graph.successors(node));
                }
            }
            affected.sort_unstable();
            affected.dedup();
            nodes = affected;
        }
        Ok(())
    }

    /// Skips the nodes whose right-hand sides cannot have changed, which leaves the iterates as they are.
    fn round_robin(&mut self, graph: &impl Graph, nodes: &[usize]) -> Result<(), LimitReached> {
        let mut is_stale = vec![true; self.values.len()];
        let mut has_changed = true;
        while has_changed {
            has_changed = false;
            self.begin_iteration()?;
            for &node in nodes {
                if std::mem::take(&mut is_stale[node])
                    && self.update(node, self.equations.evaluate(node, &self.values))
                {
                    has_changed = true;
                    graph.successors(node).for_each(|next| is_stale[next] = true);
                }
            }
        }
        Ok(())
    }

    fn worklist(&mut self, graph: &impl Graph, nodes: Vec<usize>) -> Result<(), LimitReached> {
        let mut is_queued = vec![true; self.values.len()];
        let mut queue = VecDeque::from(nodes);
        while let Some(node) = queue.pop_front() {
            is_queued[node] = false;
            if self.visit(node, node)? {
                queue.extend(
                    graph.successors(node).filter(|&next| !std::mem::replace(&mut is_queued[next], true)),
                );
            }
        }
        Ok(())
    }

    /// A component is stable once its head no longer changes. Its body runs at least once even so,
    /// because an irreducible loop can be entered past its head.
    fn recursive(&mut self, wto: &Wto) -> Result<(), LimitReached> {
        let mut open_heads = Vec::new();
        let mut position = 0;
        loop {
            if let Some(&head) = open_heads.last()
                && wto.component_end(head) == Some(position)
            {
                if self.visit(wto.order()[head], head)? {
                    position = head + 1;
                } else {
                    open_heads.pop();
                }
            } else if let Some(&node) = wto.order().get(position) {
                self.visit(node, position)?;
                if wto.component_end(position).is_some() {
                    open_heads.push(position);
                }
                position += 1;
            } else {
                return Ok(());
            }
        }
    }

    fn begin_iteration(&mut self) -> Result<(), LimitReached> {
        if Some(self.iteration) == self.options.max_iterations {
            return Err(LimitReached);
        }
        self.iteration += 1;
        Ok(())
    }

    /// Evaluates and updates `node`, whose place in a sweep is `rank`. Returns whether it changed.
    fn visit(&mut self, node: usize, rank: usize) -> Result<bool, LimitReached> {
        if self.last_rank.replace(rank).is_none_or(|last| rank <= last) {
            self.begin_iteration()?;
        }
        Ok(self.update(node, self.equations.evaluate(node, &self.values)))
    }

    fn update(&mut self, node: usize, evaluated: E::Value) -> bool {
        let change = match self.phase {
            Phase::Ascending => self.ascend(node, &evaluated),
            Phase::Descending => self.descend(node, &evaluated),
        };
        let update = change.map(|(value, update)| {
            self.values[node] = value;
            self.changes[node] += 1;
            self.has_widened |= update == Update::Widened;
            update
        });
        let Self { iteration, phase, .. } = *self;
        (self.observer)(Step {
            iteration,
            phase,
            node,
            evaluated: &evaluated,
            value: &self.values[node],
            update,
        });
        update.is_some()
    }

    fn ascend(&self, node: usize, new: &E::Value) -> Option<(E::Value, Update)> {
        let (lattice, old) = (self.equations, &self.values[node]);
        if lattice.leq(new, old) {
            None
        } else if self.is_widening_point[node] && self.changes[node] > self.options.widening_delay {
            Some((lattice.widen(old, new), Update::Widened))
        } else if lattice.leq(old, new) {
            Some((new.clone(), Update::Plain))
        } else {
            // Only a right-hand side that is not monotone gets here.
            Some((lattice.join(old, new), Update::Plain))
        }
    }

    fn descend(&self, node: usize, new: &E::Value) -> Option<(E::Value, Update)> {
        let (lattice, old) = (self.equations, &self.values[node]);
        let is_widening_point = self.is_widening_point[node];
        if lattice.leq(old, new) || is_widening_point && self.changes[node] >= self.options.narrowing_limit {
            return None;
        }
        let (value, update) = if is_widening_point {
            (lattice.narrow(old, new), Update::Narrowed)
        } else if lattice.leq(new, old) {
            return Some((new.clone(), Update::Plain));
        } else {
            (lattice.meet(old, new), Update::Plain)
        };
        (!lattice.leq(old, &value)).then_some((value, update))
    }
}
