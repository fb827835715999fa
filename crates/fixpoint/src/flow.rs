//! A solver that carries states through a graph and keeps none that it no longer needs.
//!
//! It follows Bourdoncle's recursive strategy, but consumes each state as it steps over a node, so
//! memory grows with the nesting of loops, not with the graph. The client makes its observations as
//! it steps. A round of a loop that turns out not to be the last is taken back, so what remains was
//! observed on final invariants only.

use std::collections::BTreeMap;

use crate::Wto;

/// How many states are joined one after the other before a new batch is begun.
const BATCH: u8 = 32;

/// Past this many states that left in one round of a loop, those that follow each other to one node are joined.
const MAX_EXITS: usize = 8;

/// What a client tells the solver about one loop.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Pace {
    /// The most rounds of narrowing.
    pub narrowings: usize,
    /// Whether to start from the invariant that the loop had last time. That is less precise, but
    /// makes the cost of nested loops polynomial in their depth.
    pub resumes: bool,
}

impl Pace {
    /// Starts afresh and narrows up to `narrowings` times.
    pub fn thorough(narrowings: usize) -> Self {
        Self { narrowings, resumes: false }
    }

    /// Resumes and does not narrow.
    pub fn hasty() -> Self {
        Self { narrowings: 0, resumes: true }
    }
}

/// An abstract interpreter, as [`flow`] drives it.
pub trait Flow {
    /// What holds on entry to a node that is reached.
    type State: Clone;
    /// What the client remembers while a loop is unrolled.
    type Unrolling;
    /// A point in the client's observations that it can go back to.
    type Mark;
    /// Why the client gives up.
    type Stop;

    /// Steps over `node`, adding to `successors` the state on each edge that may be taken.
    fn step(
        &mut self,
        node: usize,
        state: Self::State,
        successors: &mut Vec<(usize, Self::State)>,
    ) -> Result<(), Self::Stop>;
    /// Makes `state` cover `other`, on entry to `node`.
    fn join(&mut self, node: usize, state: &mut Self::State, other: Self::State);
    /// Like `join`, but any sequence of calls stabilises. Returns false only if `state` covered `next`.
    fn widen(&mut self, head: usize, state: &mut Self::State, next: &Self::State, round: usize) -> bool;
    /// Whether `state` is known to cover `other`.
    fn covers(&mut self, head: usize, state: &Self::State, other: &Self::State) -> bool;

    /// Called on entry to a loop.
    fn start_unrolling(&mut self, head: usize) -> Self::Unrolling;
    /// Whether to run one more round from `state` by itself. `exited` tells whether some run left
    /// the loop in the round before.
    fn unroll(
        &mut self,
        head: usize,
        unrolling: &mut Self::Unrolling,
        state: &Self::State,
        exited: bool,
    ) -> bool;
    /// Called when unrolling is over; `finished` if no run is left in the loop.
    fn stop_unrolling(&mut self, head: usize, unrolling: Self::Unrolling, finished: bool);

    /// Called before the first round that may be taken back.
    fn speculate(&mut self, head: usize) -> (Self::Mark, Pace);
    /// Takes back what was observed since `mark`.
    fn retract(&mut self, mark: &Self::Mark);
    /// Keeps what was observed since `mark`.
    fn accept(&mut self, mark: Self::Mark);
}

/// Runs `client` over the graph of `wto`, from `entry` at its first node.
///
/// # Errors
/// The first that [`Flow::step`] gives.
pub fn flow<F: Flow>(wto: &Wto, client: &mut F, entry: F::State) -> Result<(), F::Stop> {
    let count = wto.order().len();
    let mut pending = vec![None; count];
    if let Some(first) = pending.first_mut() {
        *first = Some((entry, 0));
    }
    Solver {
        wto,
        client,
        pending,
        batches: BTreeMap::new(),
        earlier: Vec::new(),
        exits: Vec::new(),
        first_exit: 0,
        successors: Vec::new(),
    }
    .run(0, count, (0, count))
}

struct Solver<'a, F: Flow> {
    wto: &'a Wto,
    client: &'a mut F,
    /// By position, the state that waits to be stepped, and how many were joined into it.
    pending: Vec<Option<(F::State, u8)>>,
    /// By position, further states that wait there, each with the logarithm of how many it joins.
    /// Joining like with like keeps a switch of many cases from costing their square.
    batches: BTreeMap<usize, Vec<(F::State, u8)>>,
    /// By position, the last invariant of a loop that resumes.
    earlier: Vec<Option<F::State>>,
    /// States that left the loops now running, with their positions, the innermost loop's last.
    exits: Vec<(usize, F::State)>,
    /// Where those of the running round start. Earlier ones are not taken back with it.
    first_exit: usize,
    successors: Vec<(usize, F::State)>,
}

/// The positions of the innermost running loop, from its head to just past its end.
type Span = (usize, usize);

impl<F: Flow> Solver<'_, F> {
    fn run(&mut self, mut position: usize, end: usize, within: Span) -> Result<(), F::Stop> {
        while position < end {
            if let Some(past) = self.wto.component_end(position) {
                self.run_loop((position, past), within)?;
                position = past;
            } else {
                if let Some(state) = self.take(position) {
                    self.step(position, state, within)?;
                }
                position += 1;
            }
        }
        Ok(())
    }

    fn step(&mut self, position: usize, state: F::State, within: Span) -> Result<(), F::Stop> {
        let mut successors = std::mem::take(&mut self.successors);
        self.client.step(self.wto.order()[position], state, &mut successors)?;
        for (node, state) in successors.drain(..) {
            let target = self.wto.position(node).expect("a successor of a reached node is in the order");
            self.send(target, state, within);
        }
        self.successors = successors;
        Ok(())
    }

    fn send(&mut self, target: usize, state: F::State, within: Span) {
        if target < within.0 || target >= within.1 {
            return self.leave(target, state);
        }
        let node = self.wto.order()[target];
        match &mut self.pending[target] {
            Some((waiting, count)) if *count < BATCH => {
                *count += 1;
                self.client.join(node, waiting, state);
            }
            waiting => {
                let Some((mut batch, _)) = waiting.replace((state, 0)) else { return };
                let (batches, mut rank) = (self.batches.entry(target).or_default(), 0);
                while let Some((mut earlier, _)) = batches.pop_if(|earlier| earlier.1 == rank) {
                    self.client.join(node, &mut earlier, batch);
                    (batch, rank) = (earlier, rank + 1);
                }
                batches.push((batch, rank));
            }
        }
    }

    /// An inner loop that is unrolled may leave once in each of its rounds, and each state takes memory.
    fn leave(&mut self, target: usize, state: F::State) {
        match self.exits[self.first_exit..].split_last_mut() {
            Some(((last, waiting), earlier)) if *last == target && earlier.len() >= MAX_EXITS => {
                self.client.join(self.wto.order()[target], waiting, state)
            }
            _ => self.exits.push((target, state)),
        }
    }

    #[inline]
    fn take(&mut self, position: usize) -> Option<F::State> {
        let (mut state, _) = self.pending[position].take()?;
        for (mut earlier, _) in self.batches.remove(&position).into_iter().flatten().rev() {
            self.client.join(self.wto.order()[position], &mut earlier, state);
            state = earlier;
        }
        Some(state)
    }

    /// Passes the exits from `first` on to the loop around, and tells whether there were any.
    fn release_exits(&mut self, first: usize, within: Span) -> bool {
        let exits = self.exits.split_off(first);
        let exited = !exits.is_empty();
        exits.into_iter().for_each(|(target, state)| self.send(target, state, within));
        exited
    }

    /// Runs the loop once and gives the state that comes back to its head.
    fn round(&mut self, span: Span, state: Option<F::State>) -> Result<Option<F::State>, F::Stop> {
        let outer = std::mem::replace(&mut self.first_exit, self.exits.len());
        if let Some(state) = state {
            self.step(span.0, state, span)?;
        }
        self.run(span.0 + 1, span.1, span)?;
        self.first_exit = outer;
        Ok(self.take(span.0))
    }

    fn run_loop(&mut self, span: Span, within: Span) -> Result<(), F::Stop> {
        let mut state = self.take(span.0);
        // An irreducible loop is also entered past its head. Those runs are brought to the head first.
        if self.pending[span.0 + 1..span.1].iter().any(Option::is_some) {
            let first_exit = self.exits.len();
            state = self.round(span, state)?;
            self.release_exits(first_exit, within);
        }
        let Some(mut state) = state else { return Ok(()) };
        let head = self.wto.order()[span.0];
        let (mut unrolling, mut exited) = (self.client.start_unrolling(head), false);
        while self.client.unroll(head, &mut unrolling, &state, exited) {
            let first_exit = self.exits.len();
            let back = self.round(span, Some(state))?;
            exited = self.release_exits(first_exit, within);
            let Some(back) = back else {
                self.client.stop_unrolling(head, unrolling, true);
                return Ok(());
            };
            state = back;
        }
        self.client.stop_unrolling(head, unrolling, false);
        let first_exit = self.exits.len();
        self.stabilise(span, &state)?;
        self.release_exits(first_exit, within);
        Ok(())
    }

    /// Soundness: the first invariant accepted covers the entry and what one round makes of it. A
    /// narrowed one is the entry joined with a round from an invariant, so it is an invariant too,
    /// whether or not the client is monotone.
    fn stabilise(&mut self, span: Span, entry: &F::State) -> Result<(), F::Stop> {
        let (head, first_exit) = (self.wto.order()[span.0], self.exits.len());
        let (mark, pace) = self.client.speculate(head);
        let mut invariant = entry.clone();
        if let Some(mut earlier) =
            self.earlier.get_mut(span.0).and_then(Option::take).filter(|_| pace.resumes)
        {
            self.client.join(head, &mut earlier, invariant);
            invariant = earlier;
        }
        let mut back = None;
        for round in 0.. {
            back = self.round(span, Some(invariant.clone()))?;
            if !back.as_ref().is_some_and(|back| self.client.widen(head, &mut invariant, back, round)) {
                break;
            }
            self.exits.truncate(first_exit);
            self.client.retract(&mark);
        }
        for _ in 0..pace.narrowings {
            let mut narrowed = entry.clone();
            if let Some(back) = back {
                self.client.join(head, &mut narrowed, back);
            }
            if self.client.covers(head, &narrowed, &invariant) {
                break;
            }
            self.exits.truncate(first_exit);
            self.client.retract(&mark);
            invariant = narrowed;
            back = self.round(span, Some(invariant.clone()))?;
        }
        if pace.resumes {
            self.earlier.resize(self.pending.len(), None);
            self.earlier[span.0] = Some(invariant);
        }
        self.client.accept(mark);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Ranges of `x` in `x = 0; while (x < 100) switch (any) { case k: x += k; }`, for `k` up to `cases`.
    struct Counter {
        cases: usize,
        unrolled: usize,
        goes_back: bool,
        /// The ranges seen at the exit and at the end of the switch.
        seen: Vec<(usize, (usize, usize))>,
    }

    const END_OF_SWITCH: usize = 2;
    const EXIT: usize = 3;

    impl Flow for Counter {
        type State = (usize, usize);
        type Unrolling = usize;
        type Mark = usize;
        type Stop = ();

        fn step(
            &mut self,
            node: usize,
            (low, high): Self::State,
            next: &mut Vec<(usize, Self::State)>,
        ) -> Result<(), ()> {
            self.seen.push((node, (low, high)));
            match node {
                0 => next.push((1, (low, high))),
                END_OF_SWITCH if self.goes_back => next.push((1, (low, high))),
                1 => {
                    next.extend(
                        (1..=self.cases)
                            .filter(|_| low < 100)
                            .map(|step| (END_OF_SWITCH, (low + step, high.min(99) + step))),
                    );
                    next.extend((high >= 100).then_some((EXIT, (low.max(100), high))));
                }
                _ => {}
            }
            Ok(())
        }

        fn join(&mut self, _: usize, state: &mut Self::State, other: Self::State) {
            *state = (state.0.min(other.0), state.1.max(other.1));
        }

        fn widen(&mut self, _: usize, state: &mut Self::State, next: &Self::State, _: usize) -> bool {
            let grows = next.1 > state.1;
            state.1 = if grows { usize::MAX } else { state.1 };
            grows
        }

        fn covers(&mut self, _: usize, state: &Self::State, other: &Self::State) -> bool {
            state.0 <= other.0 && other.1 <= state.1
        }

        fn start_unrolling(&mut self, _: usize) -> usize {
            self.unrolled
        }

        fn unroll(&mut self, _: usize, left: &mut usize, _: &Self::State, _: bool) -> bool {
            left.checked_sub(1).map(|fewer| *left = fewer).is_some()
        }

        fn stop_unrolling(&mut self, _: usize, _: usize, _: bool) {}

        fn speculate(&mut self, _: usize) -> (usize, Pace) {
            (self.seen.len(), Pace::thorough(1))
        }

        fn retract(&mut self, mark: &usize) {
            self.seen.truncate(*mark);
        }

        fn accept(&mut self, _: usize) {}
    }

    fn run(cases: usize, unrolled: usize) -> Vec<(usize, (usize, usize))> {
        let mut counter = Counter { cases, unrolled, goes_back: true, seen: Vec::new() };
        flow(&Wto::new(&vec![vec![1], vec![END_OF_SWITCH, EXIT], vec![1], vec![]]), &mut counter, (0, 0))
            .unwrap();
        counter.seen
    }

    #[test]
    fn only_the_narrowed_round_is_observed() {
        assert_eq!(run(1, 0), [(0, (0, 0)), (1, (0, 100)), (END_OF_SWITCH, (1, 100)), (EXIT, (100, 100))]);
    }

    #[test]
    fn an_unrolled_loop_is_observed_round_by_round() {
        let seen = run(1, 1000);
        assert_eq!(seen.iter().filter(|(node, (low, high))| *node == 1 && low == high).count(), 101);
        assert_eq!(seen.last(), Some(&(EXIT, (100, 100))));
    }

    #[test]
    fn no_exit_of_a_round_is_lost() {
        // With no way back from the end of the switch, each case leaves the loop.
        let wto = Wto::new(&vec![vec![1], vec![1, END_OF_SWITCH], vec![], vec![]]);
        for cases in [MAX_EXITS, MAX_EXITS + 1, MAX_EXITS + 2, 100] {
            let mut counter = Counter { cases, unrolled: 1, goes_back: false, seen: Vec::new() };
            flow(&wto, &mut counter, (0, 0)).unwrap();
            assert_eq!(counter.seen.last(), Some(&(END_OF_SWITCH, (1, cases))));
        }
    }

    #[test]
    fn no_edge_of_a_wide_join_is_lost() {
        for cases in [33, 34, 100, 1000] {
            assert_eq!(run(cases, 0)[2..], [(END_OF_SWITCH, (1, 99 + cases)), (EXIT, (100, 99 + cases))]);
        }
    }
}
