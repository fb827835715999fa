//! What a caller tells the solver, and what it hears back.

/// The order in which right-hand sides are evaluated.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Strategy {
    /// All nodes at once, from the values of the last iteration.
    Kleene,
    /// All nodes by number, each from the newest values.
    RoundRobin,
    /// The nodes that have a changed predecessor, first come, first served.
    Worklist,
    /// Along a weak topological order, each component until it is stable: Bourdoncle's recursive strategy.
    #[default]
    Wto,
}

/// Where to widen, and later to narrow.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Widening {
    /// At the heads of the weak topological order, which cut every cycle.
    #[default]
    AtHeads,
    /// At these nodes. If a cycle avoids them all, the ascent may never end.
    At(Vec<usize>),
}

/// How to solve. The default widens at once at the heads of a weak topological order, then narrows.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The order of evaluation.
    pub strategy: Strategy,
    /// The widening points.
    pub widening: Widening,
    /// How often a widening point grows by a join, after its first value, before it is widened.
    pub widening_delay: usize,
    /// How often each widening point may be narrowed; 32 by default. With 0 there is no descent.
    pub narrowing_limit: usize,
    /// The last iteration to run, counting both phases; no limit by default.
    ///
    /// An iteration is one sweep over the nodes: it ends when the solver turns back to a node that
    /// it does not place after the last one. So it evaluates each node at most once.
    pub max_iterations: Option<usize>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            strategy: Strategy::default(),
            widening: Widening::default(),
            widening_delay: 0,
            narrowing_limit: 32,
            max_iterations: None,
        }
    }
}

/// The two halves of a solver's work.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Phase {
    /// Values grow from bottom. They are no invariants until the phase ends.
    Ascending,
    /// Values shrink, and are invariants throughout. Skipped if nothing was widened.
    Descending,
}

/// How a node's value changed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Update {
    /// It took in its right-hand side, with no extrapolation.
    Plain,
    /// It was widened.
    Widened,
    /// It was narrowed.
    Narrowed,
}

/// One evaluation of one right-hand side, as an observer sees it.
#[derive(Debug)]
#[non_exhaustive]
pub struct Step<'a, V> {
    /// The iteration, from 1. Iterate 0 is bottom everywhere.
    pub iteration: usize,
    /// The phase.
    pub phase: Phase,
    /// The node.
    pub node: usize,
    /// The value of the right-hand side.
    pub evaluated: &'a V,
    /// The node's value after the step.
    pub value: &'a V,
    /// How the value changed, if it did.
    pub update: Option<Update>,
}

/// Why the solver ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// No value changes any more.
    Stable,
    /// It reached [`Options::max_iterations`] in this phase.
    Stopped(Phase),
}

impl Outcome {
    /// Whether the values are invariants, which they are once the ascent has ended.
    pub fn is_sound(self) -> bool {
        self != Self::Stopped(Phase::Ascending)
    }
}

/// The last iterate.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Solution<V> {
    /// By node. Nodes that the entry does not reach keep bottom.
    pub values: Vec<V>,
    /// Whether the values are final.
    pub outcome: Outcome,
    /// How many iterations ran.
    pub iterations: usize,
}
