//! What a value is chosen from where branches meet, to find the limits that a clamp puts on it.

use overproof_ir::{Operand, Register, Terminator};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Plan;

/// A value with more sources than this is no clamp.
const MAX_SOURCES: usize = 4;

#[derive(Default)]
pub(crate) struct Choices {
    /// The sources of each block parameter outside the head of a loop, and under `None` those of the result.
    sources: FxHashMap<Option<Register>, SmallVec<[Operand; 2]>>,
}

impl Choices {
    pub(super) fn new(plan: &Plan<'_>) -> Self {
        let mut sources: FxHashMap<_, SmallVec<_>> = FxHashMap::default();
        for block in plan.body.blocks.values() {
            if let Terminator::Return(results) = &block.terminator {
                sources.entry(None).or_default().extend(results.first().copied());
            }
            for edge in block.terminator.edges() {
                let node = plan.first_node[edge.target];
                let pairs = plan.body.blocks[edge.target].parameters.iter().zip(&edge.arguments);
                for (parameter, argument) in pairs.filter(|_| plan.loops[node] != Some(node)) {
                    sources.entry(Some(*parameter)).or_default().push(*argument);
                }
            }
        }
        sources.retain(|_, sources| sources.len() <= MAX_SOURCES);
        Self { sources }
    }

    pub(crate) fn of_register(&self, register: Register) -> &[Operand] {
        self.sources.get(&Some(register)).map_or(&[], |sources| sources)
    }

    pub(crate) fn of_result(&self) -> &[Operand] {
        self.sources.get(&None).map_or(&[], |sources| sources)
    }
}
