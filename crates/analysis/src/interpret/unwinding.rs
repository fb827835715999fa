//! Whether an exception unwinds the stack. The C++ runtime first looks for a handler, and ends the
//! program on the spot if there is none, so no destructor sees the half-done work.
//!
//! What the callers are inside is kept in memory, so that a remembered call depends on it.

use overproof_ir::{Op, Terminator};

use super::{Analyzer, Frame};
use crate::memory::{Builtin, ObjectId};
use crate::state::State;
use crate::value::Value;

impl Frame<'_, '_> {
    /// Notes it if the call that ends `node` has a handler. Gives what is to be set again after the call.
    pub(super) fn raise_guard(&mut self, node: usize) -> Option<Value> {
        let (blocks, node) = (&self.plan.body.blocks, &self.plan.nodes[node]);
        let Terminator::Invoke { unwind, .. } = &blocks[node.block].terminator else { return None };
        // A landing pad names the handlers of all the `try` blocks around the call.
        let only_cleans = blocks[unwind.target].instructions.iter().any(
            |instruction| matches!(&instruction.op, Op::LandingPad { catches, .. } if catches.is_empty()),
        );
        if !node.is_last || only_cleans {
            return None;
        }
        let outer = self.read_cell(&Builtin::Guard.pointer(), 1);
        (outer != Value::byte(1)).then(|| {
            self.set_guard(Value::byte(1));
            outer
        })
    }

    pub(super) fn set_guard(&mut self, guard: Value) {
        self.write_cell(&Builtin::Guard.pointer(), 1, guard);
    }

    pub(crate) fn may_unwind(&mut self) -> bool {
        self.an.setting.exposure.unwinds_unasked
            || self.read_cell(&Builtin::Guard.pointer(), 1) != Value::byte(0)
    }
}

impl Analyzer<'_> {
    pub(super) fn is_guarded(&self, state: &State) -> bool {
        let guard = state.memory.get(ObjectId::builtin(Builtin::Guard), &self.objects);
        guard.is_some_and(|guard| guard.contents.read(0, 1) != Value::byte(0))
    }

    /// For a call from outside the program, whose caller may have a handler.
    pub(super) fn guard_from_outside(&self, state: &mut State) {
        if let Some(guard) = state.memory.get_mut(ObjectId::builtin(Builtin::Guard), &self.objects) {
            guard.contents.write_cell(0, 1, Value::byte(1));
        }
    }
}
