//! Which variables an unknown pointer could lead to: those whose address is used for more than
//! reaching their own bytes, and those that code outside the program can name.

use cranelift_entity::EntitySet;
use overproof_ir::{Body, Datum, FunctionId, GlobalId, Op, Operand, Program, Register, SlotId, Terminator};
use rustc_hash::{FxHashMap, FxHashSet};

/// These neither keep nor, as the compiler calls them, give back the addresses that they get.
const COPYING_FUNCTIONS: [&str; 3] = ["memcpy", "memmove", "memset"];

/// The end of a thread unwinds its stack, and so does the breach of a `throw(...)` specification.
const UNWINDING_FUNCTIONS: [&str; 5] =
    ["pthread_exit", "pthread_cancel", "thrd_exit", "_Unwind_ForcedUnwind", "__cxa_call_unexpected"];

#[derive(Default)]
pub(crate) struct Exposure {
    globals: EntitySet<GlobalId>,
    slots: FxHashSet<(FunctionId, SlotId)>,
    /// The functions whose address is taken, in order.
    pub(crate) functions: Vec<FunctionId>,
    /// Whether any code would notice an exception.
    pub(crate) has_handlers: bool,
    /// Whether the stack may be unwound with no `catch` to go to.
    pub(crate) unwinds_unasked: bool,
    /// The type information of classes, by their mangled names.
    classes: FxHashMap<String, GlobalId>,
}

impl Exposure {
    pub(crate) fn new(program: &Program) -> Self {
        let mut exposure = Self::default();
        for (id, global) in &program.globals {
            exposure.classes.extend(global.symbol.strip_prefix("_ZTI").map(|class| (class.to_owned(), id)));
            if global.is_exported || global.initializer.is_none() {
                exposure.globals.insert(id);
            }
            for (_, datum) in global.initializer.iter().flatten() {
                if let Datum::Scalar(operand) = datum {
                    exposure.expose(None, operand);
                }
            }
        }
        for (id, function) in &program.functions {
            exposure.unwinds_unasked |= UNWINDING_FUNCTIONS.contains(&&*function.symbol);
            if let Some(body) = &function.body {
                exposure.scan(program, id, body);
            }
        }
        exposure.functions.sort_unstable();
        exposure.functions.dedup();
        exposure
    }

    pub(crate) fn type_information(&self, class: &str) -> Option<GlobalId> {
        self.classes.get(class).copied()
    }

    pub(crate) fn of_global(&self, id: GlobalId) -> bool {
        self.globals.contains(id)
    }

    pub(crate) fn of_slot(&self, function: FunctionId, slot: SlotId) -> bool {
        self.slots.contains(&(function, slot))
    }

    fn expose(&mut self, function: Option<FunctionId>, operand: &Operand) {
        match (*operand, function) {
            (Operand::Global { id, .. }, _) => drop(self.globals.insert(id)),
            (Operand::Slot(slot), Some(function)) => drop(self.slots.insert((function, slot))),
            (Operand::Function(id), _) => self.functions.push(id),
            _ => {}
        }
    }

    fn scan(&mut self, program: &Program, function: FunctionId, body: &Body) {
        let mut bases: FxHashMap<Register, Operand> = FxHashMap::default();
        let mut used = EntitySet::<Register>::new();
        let mut note_use = |operand: &Operand| {
            if let Operand::Register(register) = operand {
                used.insert(*register);
            }
        };
        for block in body.blocks.values() {
            block.terminator.for_each_operand(&mut note_use);
            block.terminator.edges().iter().flat_map(|edge| &edge.arguments).for_each(&mut note_use);
        }
        for instruction in body.blocks.values().flat_map(|block| &block.instructions) {
            instruction.op.for_each_operand(&mut note_use);
            if let Op::Field { result, base, .. } | Op::Index { result, base, .. } = instruction.op {
                bases.insert(result, base);
            }
        }
        self.has_handlers |=
            body.blocks.values().any(|block| matches!(block.terminator, Terminator::Invoke { .. }));
        let mut expose = |operand: &Operand| {
            let mut root = operand;
            while let Operand::Register(register) = root {
                let Some(base) = bases.get(register) else { return };
                root = base;
            }
            self.expose(Some(function), root);
        };
        for block in body.blocks.values() {
            for instruction in &block.instructions {
                match &instruction.op {
                    Op::Field { .. } | Op::Index { .. } | Op::Load { .. } | Op::Compare { .. } => {}
                    Op::Store { value, .. } => expose(value),
                    Op::Call(call) => {
                        let callee = if let Operand::Function(id) = call.callee {
                            Some(&program.functions[id])
                        } else {
                            None
                        };
                        let copies = |callee: &overproof_ir::Function| {
                            callee.body.is_none() && COPYING_FUNCTIONS.contains(&&*callee.symbol)
                        };
                        if !(call.results.iter().all(|result| !used.contains(*result))
                            && callee.is_some_and(copies))
                        {
                            call.arguments.iter().for_each(&mut expose);
                        }
                    }
                    other => other.for_each_operand(&mut expose),
                }
            }
            block.terminator.for_each_operand(&mut expose);
            block.terminator.edges().iter().flat_map(|edge| &edge.arguments).for_each(&mut expose);
        }
    }
}
