//! Moves scalar locals into registers: pruned SSA after Cytron, Ferrante, Rosen, Wegman and Zadeck,
//! "Efficiently Computing Static Single Assignment Form and the Control Dependence Graph" (1991).
//!
//! "Uninitialized" stays a value. The first read that it may reach becomes an [`Op::Read`], whose result
//! the local holds from there on.

use cranelift_entity::{EntityRef, SecondaryMap};
use overproof_ir::{BlockId, Body, Dominators, Instruction, Op, Operand, Register, RegisterInfo, SlotId};
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::{Hints, Local, predecessors};

pub(super) type Promoted = SecondaryMap<SlotId, Option<Local>>;

/// Picks the locals that are only read and written whole, and turns their scopes into stores.
pub(super) fn choose(body: &mut Body, hints: &Hints) -> Promoted {
    let mut promoted = hints.locals.clone();
    if hints.returns_twice {
        // After a `longjmp` a variable holds what was stored last, which no register would.
        let is_result = |slot: SlotId| body.slots[slot].variable.is_none() && is_only_returned(body, slot);
        for (slot, local) in promoted.iter_mut() {
            *local = local.filter(|local| local.is_temporary || is_result(slot));
        }
    }
    for block in body.blocks.values() {
        let mut escapes = |operand: &Operand| {
            if let Operand::Slot(slot) = *operand {
                promoted[slot] = None;
            }
        };
        for instruction in &block.instructions {
            match instruction.op {
                Op::Load { result, address: Operand::Slot(slot), is_volatile: false, .. }
                    if hints.locals[slot].is_some_and(|local| local.ty == body.registers[result].ty) => {}
                Op::Store { address: Operand::Slot(slot), ref value, is_volatile: false, .. }
                    if hints.locals[slot].is_some_and(|local| local.ty == body.type_of(value)) =>
                {
                    escapes(value);
                }
                ref op => op.for_each_operand(&mut escapes),
            }
        }
        block.terminator.for_each_operand(&mut escapes);
        block.terminator.edges().into_iter().flat_map(|edge| &edge.arguments).for_each(escapes);
    }
    let mut is_used = SecondaryMap::<Register, bool>::with_capacity(body.registers.len());
    for block in body.blocks.values() {
        block.for_each_operand(|operand| {
            if let Operand::Register(register) = *operand {
                is_used[register] = true;
            }
        });
    }
    for block in body.blocks.values_mut() {
        block.instructions.retain_mut(|Instruction { op, .. }| match *op {
            Op::BeginScope(slot) => {
                if let Some(value) = promoted[slot].map(start) {
                    *op = Op::Store { address: Operand::Slot(slot), value, align: 1, is_volatile: false };
                }
                true
            }
            Op::EndScope(slot) => promoted[slot].is_none(),
            // As in `(void)unused;`
            Op::Load { result, address: Operand::Slot(slot), .. } => {
                is_used[result] || promoted[slot].is_none()
            }
            _ => true,
        });
    }
    hold_scoped_addresses(body, &promoted);
    promoted
}

/// Puts the address of a scoped slot in a register before a promoted local takes it. As a bare
/// operand it would reach uses past the end of the scope, and still name the live slot there.
fn hold_scoped_addresses(body: &mut Body, promoted: &Promoted) {
    let Body { blocks, registers, slots } = body;
    let held = |op: &Op| match *op {
        Op::Store { address: Operand::Slot(local), value: Operand::Slot(slot), .. } => {
            (promoted[local].is_some() && slots[slot].is_scoped).then_some(slot)
        }
        _ => None,
    };
    for block in
        blocks.values_mut().filter(|block| block.instructions.iter().any(|it| held(&it.op).is_some()))
    {
        for mut instruction in std::mem::take(&mut block.instructions) {
            if let (Some(slot), Op::Store { value, .. }) = (held(&instruction.op), &mut instruction.op) {
                let result = registers.push(RegisterInfo { ty: overproof_ir::Type::Pointer, variable: None });
                let op = Op::Field { result, base: Operand::Slot(slot), offset: 0, array: None };
                block.instructions.push(Instruction { op, location: instruction.location });
                *value = Operand::Register(result);
            }
            block.instructions.push(instruction);
        }
    }
}

fn is_only_returned(body: &Body, slot: SlotId) -> bool {
    let is_read =
        |op: &Op| matches!(*op, Op::Load { address, demanded: 1.., .. } if address == Operand::Slot(slot));
    !body.blocks.values().flat_map(|block| &block.instructions).any(|instruction| is_read(&instruction.op))
}

fn start(local: Local) -> Operand {
    if local.is_temporary { Operand::Any(local.ty) } else { Operand::Undefined(local.ty) }
}

/// What one block does to one local.
#[derive(Clone, Copy)]
struct Touch {
    block: BlockId,
    reads_first: bool,
    writes: bool,
    ends_undefined: bool,
}

/// Where the walk through the dominator tree has to act.
#[derive(Default)]
struct Plan {
    /// The locals that each block takes as new parameters.
    parameters: SecondaryMap<BlockId, Vec<SlotId>>,
    /// The locals that may be uninitialized at the start of a block that reads them first.
    doubtful: FxHashSet<(BlockId, SlotId)>,
}

/// Tells whether the function may return what was never written.
pub(super) fn promote(body: &mut Body, promoted: &Promoted) -> bool {
    let dominators = Dominators::new(body);
    let plan = Planner::new(body, &dominators).plan(body, promoted, &dominators);
    let mut children = SecondaryMap::<BlockId, SmallVec<[BlockId; 2]>>::new();
    for &block in dominators.order().iter().rev() {
        dominators.parent(block).into_iter().for_each(|parent| children[parent].push(block));
    }
    let mut renamer = Renamer {
        promoted,
        plan,
        values: promoted.values().map(|local| local.map_or(Operand::Null, start)).collect(),
        replacements: SecondaryMap::with_capacity(body.registers.len()),
        log: Vec::new(),
        may_omit_result: false,
    };
    // Each block comes with the length that the log had at the end of its parent.
    let mut pending = vec![(BlockId::new(0), 0)];
    while let Some((block, length)) = pending.pop() {
        for (slot, old) in renamer.log.drain(length..).rev() {
            renamer.values[slot.index()] = old;
        }
        renamer.rename(body, block);
        pending.extend(children[block].iter().map(|&child| (child, renamer.log.len())));
    }
    renamer.may_omit_result
}

/// Marks that hold for one local only, so that nothing has to be cleared for the next.
#[derive(Clone, Copy, Default)]
struct Marks {
    touch: Option<(SlotId, Touch)>,
    live: Option<SlotId>,
    undefined: Option<SlotId>,
    merges: Option<SlotId>,
}

struct Planner {
    predecessors: SecondaryMap<BlockId, Vec<BlockId>>,
    successors: SecondaryMap<BlockId, Vec<BlockId>>,
    frontiers: SecondaryMap<BlockId, Vec<BlockId>>,
    marks: SecondaryMap<BlockId, Marks>,
    plan: Plan,
}

impl Planner {
    fn new(body: &Body, dominators: &Dominators) -> Self {
        let predecessors = predecessors(body, dominators.order());
        let (mut successors, mut frontiers) = (SecondaryMap::new(), SecondaryMap::<_, Vec<_>>::new());
        for &block in dominators.order() {
            successors[block] = body.successors(block);
            for &from in &predecessors[block] {
                let mut runner = Some(from);
                while let Some(at) = runner
                    .filter(|&at| runner != dominators.parent(block) && frontiers[at].last() != Some(&block))
                {
                    frontiers[at].push(block);
                    runner = dominators.parent(at);
                }
            }
        }
        Self { predecessors, successors, frontiers, marks: SecondaryMap::new(), plan: Plan::default() }
    }

    fn plan(mut self, body: &Body, promoted: &Promoted, dominators: &Dominators) -> Plan {
        let mut touches = SecondaryMap::<SlotId, Vec<Touch>>::new();
        for &block in dominators.order() {
            for instruction in &body.blocks[block].instructions {
                let (slot, stored) = match instruction.op {
                    Op::Load { address: Operand::Slot(slot), .. } => (slot, None),
                    Op::Store { address: Operand::Slot(slot), value, .. } => (slot, Some(value)),
                    _ => continue,
                };
                if promoted[slot].is_some() {
                    let old = touches[slot].pop_if(|touch| touch.block == block);
                    touches[slot].push(Touch {
                        block,
                        reads_first: old.map_or(stored.is_none(), |old| old.reads_first),
                        writes: stored.is_some() || old.is_some_and(|old| old.writes),
                        ends_undefined: matches!(stored, Some(Operand::Undefined(_))),
                    });
                }
            }
        }
        for (slot, touches) in
            touches.iter().filter(|(_, touches)| touches.iter().any(|touch| touch.reads_first))
        {
            if is_written_once_first(touches, dominators) {
                continue;
            }
            touches.iter().for_each(|&touch| self.marks[touch.block].touch = Some((slot, touch)));
            self.mark_live(slot, touches);
            let mut writers: Vec<_> =
                touches.iter().filter(|touch| touch.writes).map(|touch| touch.block).collect();
            if promoted[slot].is_some_and(|local| !local.is_temporary) {
                writers.extend(self.find_doubtful(slot, touches));
            }
            self.place_parameters(slot, writers);
        }
        self.plan
    }

    fn touch(&self, slot: SlotId, block: BlockId) -> Option<Touch> {
        self.marks[block].touch.filter(|mark| mark.0 == slot).map(|mark| mark.1)
    }

    fn mark_live(&mut self, slot: SlotId, touches: &[Touch]) {
        let mut pending: Vec<_> =
            touches.iter().filter(|touch| touch.reads_first).map(|touch| touch.block).collect();
        while let Some(block) = pending.pop() {
            if self.marks[block].live.replace(slot) != Some(slot) {
                pending.extend(
                    self.predecessors[block].iter().filter(|&&from| self.touch(slot, from).is_none()),
                );
            }
        }
    }

    /// Follows the uninitialized value to the blocks that read it.
    fn find_doubtful(&mut self, slot: SlotId, touches: &[Touch]) -> Vec<BlockId> {
        let sources = touches.iter().filter(|touch| touch.ends_undefined);
        let mut pending: Vec<_> = sources.flat_map(|touch| &self.successors[touch.block]).copied().collect();
        pending.push(BlockId::new(0));
        let mut readers = Vec::new();
        while let Some(block) = pending.pop() {
            if self.marks[block].live != Some(slot) || self.marks[block].undefined.replace(slot) == Some(slot)
            {
                continue;
            }
            match self.touch(slot, block) {
                Some(_) => readers.push(block),
                None => pending.extend(&self.successors[block]),
            }
        }
        self.plan.doubtful.extend(readers.iter().map(|&block| (block, slot)));
        readers
    }

    fn place_parameters(&mut self, slot: SlotId, mut writers: Vec<BlockId>) {
        while let Some(writer) = writers.pop() {
            for &block in &self.frontiers[writer] {
                if self.marks[block].merges.replace(slot) != Some(slot) {
                    self.plan.parameters[block]
                        .extend((self.marks[block].live == Some(slot)).then_some(slot));
                    writers.push(block);
                }
            }
        }
    }
}

/// Such a local needs no parameter and no check, however long it lives.
fn is_written_once_first(touches: &[Touch], dominators: &Dominators) -> bool {
    let [first, rest @ ..] = touches else { return true };
    !first.reads_first
        && !first.ends_undefined
        && rest.iter().all(|touch| !touch.writes && dominators.dominates(first.block, touch.block))
}

struct Renamer<'a> {
    promoted: &'a Promoted,
    plan: Plan,
    /// What each local holds now.
    values: Vec<Operand>,
    /// What each removed load gave.
    replacements: SecondaryMap<Register, Option<Operand>>,
    /// The earlier values of locals, to be restored on the way back up.
    log: Vec<(SlotId, Operand)>,
    may_omit_result: bool,
}

impl Renamer<'_> {
    fn assign(&mut self, body: &mut Body, slot: SlotId, value: Operand) {
        self.log.push((slot, std::mem::replace(&mut self.values[slot.index()], value)));
        if let Operand::Register(register) = value
            && body.registers[register].variable.is_none()
        {
            body.registers[register].variable.clone_from(&body.slots[slot].variable);
        }
    }

    fn replace(&self, operand: &mut Operand) {
        if let Operand::Register(register) = *operand {
            *operand = self.replacements[register].unwrap_or(*operand);
        }
    }

    fn rename(&mut self, body: &mut Body, id: BlockId) {
        for position in 0..self.plan.parameters[id].len() {
            let slot = self.plan.parameters[id][position];
            let ty = body.type_of(&self.values[slot.index()]);
            let register = body.registers.push(RegisterInfo { ty, variable: None });
            body.blocks[id].parameters.push(register);
            self.assign(body, slot, Operand::Register(register));
        }
        let mut instructions = std::mem::take(&mut body.blocks[id].instructions);
        let mut returned = SmallVec::<[Operand; 2]>::new();
        body.blocks[id].terminator.for_each_operand(|operand| returned.push(*operand));
        instructions.retain_mut(|Instruction { op, .. }| {
            op.for_each_operand_mut(|operand| self.replace(operand));
            match *op {
                Op::Store { address: Operand::Slot(slot), value, .. } if self.promoted[slot].is_some() => {
                    self.assign(body, slot, value);
                    false
                }
                Op::Load { result, address: Operand::Slot(slot), demanded, .. }
                    if self.promoted[slot].is_some() =>
                {
                    let value = self.values[slot.index()];
                    let is_doubtful =
                        self.plan.doubtful.remove(&(id, slot)) || matches!(value, Operand::Undefined(_));
                    if !is_doubtful || demanded == 0 && returned.contains(&Operand::Register(result)) {
                        self.may_omit_result |= is_doubtful;
                        self.replacements[result] = Some(value);
                        return false;
                    }
                    *op = Op::Read {
                        result,
                        value,
                        name: body.slots[slot].variable.as_ref().map(|it| it.name.clone()),
                    };
                    self.assign(body, slot, Operand::Register(result));
                    true
                }
                _ => true,
            }
        });
        let block = &mut body.blocks[id];
        block.instructions = instructions;
        block.terminator.for_each_operand_mut(|operand| self.replace(operand));
        for edge in block.terminator.edges_mut() {
            edge.arguments.iter_mut().for_each(|operand| self.replace(operand));
            edge.arguments
                .extend(self.plan.parameters[edge.target].iter().map(|slot| self.values[slot.index()]));
        }
    }
}
