//! Loops, and the hidden variables that count their iterations for the gauge domains.

use overproof_domains::{AnyDomain, Domain, Var};
use overproof_fixpoint::Wto;

use crate::cfg::{Cfg, Edge};

/// The components of the weak topological order, so loops made of `goto`s too.
pub(super) struct Loops {
    /// By point: the heads of the loops around it, the outermost first. A head is inside its own loop.
    around: Vec<Vec<usize>>,
    first_counter: usize,
}

/// The head of the loop that `variable` counts, unless it is a variable of the program.
pub(crate) fn counted_loop(cfg: &Cfg<'_>, variable: Var) -> Option<usize> {
    (variable.id() as usize).checked_sub(cfg.program.variables.len())
}

impl Loops {
    pub(super) fn new(cfg: &Cfg<'_>) -> Self {
        let wto = Wto::new(cfg);
        let mut around = vec![Vec::new(); cfg.points.len()];
        for (position, &head) in wto.order().iter().enumerate() {
            for &point in &wto.order()[position..wto.component_end(position).unwrap_or(position)] {
                around[point].push(head);
            }
        }
        Self { around, first_counter: cfg.program.variables.len() }
    }

    pub(super) fn heads(&self) -> Vec<usize> {
        (0..self.around.len()).filter(|point| self.around[*point].last() == Some(point)).collect()
    }

    fn counter(&self, head: usize) -> Var {
        Var::int((self.first_counter + head) as u32)
    }

    /// Updates the counters along `edge`. Soundness: no statement reads them, so they exclude no run.
    pub(super) fn count(&self, edge: &Edge<'_>, state: &mut AnyDomain) {
        let (from, to) = (&self.around[edge.source], &self.around[edge.target]);
        let shared = from.iter().zip(to).take_while(|(a, b)| a == b).count();
        from[shared..].iter().for_each(|&head| state.forget(self.counter(head)));
        if to[..shared].last() == Some(&edge.target) {
            let counter = self.counter(edge.target);
            state.assign(counter, &(counter + 1));
        }
        for &head in &to[shared..] {
            self.start(head, state);
        }
    }

    /// Starts the counter of a loop whose head is the first point, where no edge enters.
    pub(super) fn enter_program(&self, state: &mut AnyDomain) {
        self.around[0].iter().for_each(|&head| self.start(head, state));
    }

    fn start(&self, head: usize, state: &mut AnyDomain) {
        state.assign(self.counter(head), &0.into());
        state.mark_counter(self.counter(head));
    }
}
