//! Brings a freshly lowered body into the shape that the analyzer works best on. No pass removes an
//! operation that can fail.

mod promote;
mod results;
mod thread;
mod tidy;

use cranelift_entity::SecondaryMap;
use overproof_ir::{Block, BlockId, Body, SlotId, Terminator, Type};

pub(crate) use results::read_omitted_results;

/// What lowering knows and the body does not tell.
#[derive(Default)]
pub(crate) struct Hints {
    /// The slots that hold one scalar.
    pub(crate) locals: SecondaryMap<SlotId, Option<Local>>,
    /// The slot in which clang notes where to go on after a clean-up.
    pub(crate) cleanup_destination: Option<SlotId>,
    /// Whether the function calls `setjmp` or its like.
    pub(crate) returns_twice: bool,
    /// The blocks that end with such a call.
    pub(crate) sealed: SecondaryMap<BlockId, bool>,
    /// The blocks that end with a call that assumes a condition.
    pub(crate) assumes: SecondaryMap<BlockId, bool>,
}

#[derive(Clone, Copy)]
pub(crate) struct Local {
    pub(crate) ty: Type,
    /// Whether clang made it, and so reads it only after a write.
    pub(crate) is_temporary: bool,
}

/// Tells whether a run may return without a value.
pub(crate) fn run(body: &mut Body, hints: &Hints) -> bool {
    let promoted = promote::choose(body, hints);
    thread::thread_jumps(body, hints);
    let sealed = tidy::merge_blocks(body, &hints.sealed);
    let may_omit_result = promote::promote(body, &promoted);
    tidy::remove_unused_operations(body);
    tidy::skip_empty_blocks(body, &sealed);
    tidy::renumber(body);
    may_omit_result
}

pub(crate) fn empty_block(terminator: Terminator) -> Block {
    Block {
        parameters: Vec::new(),
        instructions: Vec::new(),
        terminator,
        terminator_location: None,
        first_statement: None,
    }
}

/// The reachable blocks in reverse postorder.
fn order(body: &Body) -> Vec<BlockId> {
    overproof_ir::reverse_postorder(body.blocks.len(), |block| body.successors(block))
}

/// Each predecessor is listed once.
fn predecessors(body: &Body, order: &[BlockId]) -> SecondaryMap<BlockId, Vec<BlockId>> {
    let mut all = SecondaryMap::<_, Vec<_>>::with_capacity(body.blocks.len());
    for &block in order {
        for edge in body.blocks[block].terminator.edges() {
            if all[edge.target].last() != Some(&block) {
                all[edge.target].push(block);
            }
        }
    }
    all
}
