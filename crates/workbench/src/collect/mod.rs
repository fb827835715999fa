//! The collecting semantics: the states that real runs bring to each point, found by trying every choice.
//!
//! It shares no code with the abstract semantics, so each is a check on the other.

mod choices;
mod machine;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use overproof_domains::Rational;
use overproof_findings::Check;
use overproof_fixpoint::Graph;

use self::choices::Choices;
use self::machine::{Machine, Stop};
use crate::cfg::Cfg;
use crate::syntax::{ArrayId, Position, VariableId};

/// How many ways through an edge may be tried for each state that the limit allows.
const TRIALS_PER_STATE: usize = 20;

/// A set of concrete states, which differ only in what no statement has yet read or written.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct State {
    /// `None` for a variable that has any value.
    pub variables: Vec<Option<Rational>>,
    /// A cell that is absent has any value.
    pub cells: BTreeMap<(ArrayId, Rational), Rational>,
}

impl State {
    fn initial(cfg: &Cfg<'_>) -> Self {
        Self { variables: vec![None; cfg.program.variables.len()], cells: BTreeMap::new() }
    }

    /// A large state counts as several, so that the limit also bounds memory.
    fn weight(&self) -> usize {
        1 + (self.variables.len() + self.cells.len()) / 16
    }
}

pub(crate) struct Collected {
    /// By point. Some run reaches each of these states.
    pub states: Vec<BTreeSet<State>>,
    /// By point: whether no run brings any other state.
    pub is_exact: Vec<bool>,
    /// The checks that some run fails.
    pub failures: BTreeSet<(Position, Check)>,
    /// Whether the search ended at the limit.
    pub is_cut_short: bool,
}

/// Searches breadth first for at most `limit` states over all points. If there are more, random runs
/// add up to as many again.
pub(crate) fn collect(cfg: &Cfg<'_>, limit: usize) -> Collected {
    let count = cfg.points.len();
    let mut states = vec![BTreeSet::new(); count];
    let mut failures = BTreeSet::new();
    let mut incomplete = BTreeSet::new();
    let initial = State::initial(cfg);
    states[cfg.entry()].insert(initial.clone());
    let mut queue = VecDeque::from([(cfg.entry(), initial)]);
    let (mut room, mut trials) = (limit.saturating_sub(1), limit.saturating_mul(TRIALS_PER_STATE));
    let mut is_cut_short = false;

    while let Some((point, state)) = queue.pop_front() {
        for edge in cfg.outgoing(point) {
            let mut choices = Choices::new(limit);
            while !is_cut_short && choices.next_trial() {
                match Machine::new(cfg.program, state.clone(), &mut choices).run(edge.action) {
                    Ok(next) if states[edge.target].contains(&next) => {}
                    Ok(next) if room < next.weight() => is_cut_short = true,
                    Ok(next) => {
                        room -= next.weight();
                        states[edge.target].insert(next.clone());
                        queue.push_back((edge.target, next));
                    }
                    Err(Stop::Blocked) => {}
                    Err(Stop::Failed(position, check)) => drop(failures.insert((position, check))),
                    Err(Stop::TooLarge) => drop(incomplete.insert(edge.target)),
                }
                trials = trials.saturating_sub(1);
                is_cut_short |= trials == 0;
            }
            if is_cut_short || choices.has_sampled() {
                incomplete.insert(edge.target);
            }
        }
    }

    let mut is_exact = vec![true; count];
    let mut pending = Vec::from_iter(incomplete);
    while let Some(point) = pending.pop() {
        if std::mem::replace(&mut is_exact[point], false) {
            pending.extend(cfg.successors(point));
        }
    }
    let mut collected = Collected { states, is_exact, failures, is_cut_short };
    if is_cut_short {
        collected.add_random_runs(cfg, limit);
    }
    collected
}

impl Collected {
    /// A breadth-first search can spend its whole limit on the first statements. These runs go deep.
    fn add_random_runs(&mut self, cfg: &Cfg<'_>, mut room: usize) {
        let mut choices = Choices::random();
        let mut trials = room.saturating_mul(TRIALS_PER_STATE);
        // Each run may take one trial more for each point than the one before.
        for length in (1..).map(|run| run * cfg.points.len()) {
            let (mut point, mut state) = (cfg.entry(), State::initial(cfg));
            for _ in 0..length {
                if trials == 0 || room < state.weight() {
                    return;
                }
                trials -= 1;
                let edges = &cfg.points[point].outgoing;
                let Some(&edge) = edges.get(choices.pick(edges.len().max(1))) else { break };
                match Machine::new(cfg.program, state.clone(), &mut choices).run(cfg.edges[edge].action) {
                    Ok(next) => {
                        room -= state.weight();
                        (point, state) = (cfg.edges[edge].target, next);
                        self.states[point].insert(state.clone());
                    }
                    Err(Stop::Failed(position, check)) => drop(self.failures.insert((position, check))),
                    Err(Stop::Blocked | Stop::TooLarge) => {}
                }
            }
        }
    }

    /// The values that were seen for `variable` at `point`; `None` if it can have any.
    pub(crate) fn values(&self, point: usize, variable: VariableId) -> Option<BTreeSet<&Rational>> {
        self.states[point].iter().map(|state| state.variables[variable.0].as_ref()).collect()
    }
}

/// What `edge` can make of `state`: next states, and failed checks.
#[cfg(test)]
pub(crate) fn successors(
    cfg: &Cfg<'_>,
    edge: &crate::cfg::Edge<'_>,
    state: &State,
) -> Vec<Result<State, Check>> {
    let (mut choices, mut outcomes) = (Choices::new(100), Vec::new());
    while choices.next_trial() {
        match Machine::new(cfg.program, state.clone(), &mut choices).run(edge.action) {
            Ok(next) => outcomes.push(Ok(next)),
            Err(Stop::Failed(_, check)) => outcomes.push(Err(check)),
            Err(Stop::Blocked | Stop::TooLarge) => {}
        }
    }
    outcomes
}
