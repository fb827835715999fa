//! Removes what lowering and the other passes leave behind.

use cranelift_entity::{PrimaryMap, SecondaryMap};
use overproof_ir::{
    BinaryOp, BlockId, Body, CastOp, Edge, Op, Operand, Overflow, Predicate, Register, SlotId, Terminator,
    Type,
};

use super::{empty_block, order};

type Sealed = SecondaryMap<BlockId, bool>;

/// Joins each block to the one jump that leads to it. Gives the blocks that are sealed afterwards.
pub(super) fn merge_blocks(body: &mut Body, sealed: &Sealed) -> Sealed {
    let (order, mut sealed) = (order(body), sealed.clone());
    let mut entries = SecondaryMap::<BlockId, usize>::with_capacity(body.blocks.len());
    order
        .iter()
        .flat_map(|&block| body.blocks[block].terminator.edges())
        .for_each(|edge| entries[edge.target] += 1);
    for id in order {
        while let Terminator::Jump(Edge { target, ref arguments }) = body.blocks[id].terminator
            && entries[target] == 1
            && arguments.is_empty()
            && !sealed[id]
        {
            let next = std::mem::replace(&mut body.blocks[target], empty_block(Terminator::Unreachable));
            let block = &mut body.blocks[id];
            block.instructions.extend(next.instructions);
            (block.terminator, block.terminator_location) = (next.terminator, next.terminator_location);
            block.first_statement = block.first_statement.or(next.first_statement);
            sealed[id] = sealed[target];
        }
    }
    sealed
}

/// Whether the operation has no effect and no way to fail, under any check.
fn is_harmless(body: &Body, op: &Op) -> bool {
    match op {
        Op::Cast { op, .. } => {
            matches!(op, CastOp::Truncate | CastOp::ZeroExtend | CastOp::SignExtend | CastOp::Reinterpret)
        }
        Op::Compare { predicate, left, .. } => {
            matches!(predicate, Predicate::Eq | Predicate::Ne) || body.type_of(left) != Type::Pointer
        }
        Op::Binary { op: BinaryOp::And | BinaryOp::Or | BinaryOp::Xor, .. }
        | Op::Overflows { .. }
        | Op::Select { .. } => true,
        Op::Binary {
            op: BinaryOp::Shl | BinaryOp::LShr | BinaryOp::AShr,
            left,
            right,
            overflow: Overflow::Ignored,
            ..
        } => {
            matches!((body.type_of(left), right), (Type::Int(width), Operand::Int { bits, .. }) if *bits < width.into())
        }
        Op::Opaque { writes_memory, note, .. } => !writes_memory && note.is_none(),
        _ => false,
    }
}

pub(super) fn remove_unused_operations(body: &mut Body) {
    let order = order(body);
    let mut uses = SecondaryMap::<Register, isize>::with_capacity(body.registers.len());
    let count = |uses: &mut SecondaryMap<Register, isize>, operand: &Operand, step: isize| {
        if let Operand::Register(register) = *operand {
            uses[register] += step;
        }
    };
    order
        .iter()
        .for_each(|&block| body.blocks[block].for_each_operand(|operand| count(&mut uses, operand, 1)));
    for &block in order.iter().rev() {
        let mut instructions = std::mem::take(&mut body.blocks[block].instructions);
        instructions.reverse();
        instructions.retain(|instruction| {
            let mut is_needed = !is_harmless(body, &instruction.op);
            instruction.op.for_each_result(|register| is_needed |= uses[register] > 0);
            if !is_needed {
                instruction.op.for_each_operand(|operand| count(&mut uses, operand, -1));
            }
            is_needed
        });
        instructions.reverse();
        body.blocks[block].instructions = instructions;
    }
}

pub(super) fn skip_empty_blocks(body: &mut Body, sealed: &Sealed) {
    let order = order(body);
    let mut shortcuts = SecondaryMap::<BlockId, Option<Edge>>::new();
    for &id in order[1..].iter().rev() {
        let block = &body.blocks[id];
        if let Terminator::Jump(edge) = &block.terminator
            && block.instructions.is_empty()
            && block.parameters.is_empty()
            && block.first_statement.is_none()
        {
            shortcuts[id] = Some(shortcuts[edge.target].as_ref().unwrap_or(edge).clone())
                .filter(|edge| edge.target != id);
        }
    }
    for id in order.into_iter().filter(|&id| !sealed[id]) {
        for edge in body.blocks[id].terminator.edges_mut() {
            if let Some(shortcut) = &shortcuts[edge.target] {
                *edge = shortcut.clone();
            }
        }
    }
}

/// Keeps only the blocks, registers and slots that are in use, numbered in reverse postorder.
pub(super) fn renumber(body: &mut Body) {
    let order = order(body);
    let mut old = std::mem::take(body);
    let mut blocks = SecondaryMap::<BlockId, Option<BlockId>>::new();
    for id in order {
        blocks[id] = Some(
            body.blocks.push(std::mem::replace(&mut old.blocks[id], empty_block(Terminator::Unreachable))),
        );
    }
    let (mut registers, mut slots) =
        (Renumbering::new(old.registers), Renumbering::<SlotId, _>::new(old.slots));
    for block in body.blocks.values_mut() {
        block.parameters.iter_mut().for_each(|register| registers.keep(register));
        for instruction in &mut block.instructions {
            instruction.op.for_each_result_mut(|register| registers.keep(register));
        }
        if let Terminator::Invoke { call, .. } = &mut block.terminator {
            call.results.iter_mut().for_each(|register| registers.keep(register));
        }
    }
    for block in body.blocks.values_mut() {
        block.instructions.retain_mut(|instruction| match &mut instruction.op {
            Op::BeginScope(slot) | Op::EndScope(slot) => {
                slots.keep(slot);
                true
            }
            Op::ReleaseStack(released) => {
                *released = released.iter().filter_map(|&register| registers.ids[register]).collect();
                !released.is_empty()
            }
            _ => true,
        });
        block.instructions.shrink_to_fit();
        block.for_each_operand_mut(|operand| match operand {
            Operand::Register(register) => registers.keep(register),
            Operand::Slot(slot) => slots.keep(slot),
            _ => {}
        });
        block
            .terminator
            .edges_mut()
            .into_iter()
            .for_each(|edge| edge.target = blocks[edge.target].unwrap_or(edge.target));
    }
    (body.registers, body.slots) = (registers.new, slots.new);
    body.registers.shrink_to_fit();
    body.blocks.shrink_to_fit();
}

struct Renumbering<K: cranelift_entity::EntityRef, V> {
    old: Vec<Option<V>>,
    new: PrimaryMap<K, V>,
    ids: SecondaryMap<K, Option<K>>,
}

impl<K: cranelift_entity::EntityRef, V> Renumbering<K, V> {
    fn new(old: PrimaryMap<K, V>) -> Self {
        Self {
            old: old.into_iter().map(|(_, value)| Some(value)).collect(),
            new: PrimaryMap::new(),
            ids: SecondaryMap::new(),
        }
    }

    fn keep(&mut self, id: &mut K) {
        if let Some(value) = self.old[id.index()].take() {
            self.ids[*id] = Some(self.new.push(value));
        }
        *id = self.ids[*id].unwrap_or(*id);
    }
}
