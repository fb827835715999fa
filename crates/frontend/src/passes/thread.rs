//! Copies small blocks into their predecessors, where paths meet only to be told apart again.
//! Without this the analyzer would join their states and lose what each had learnt.

use cranelift_entity::SecondaryMap;
use overproof_ir::{
    BinaryOp, BlockId, Body, CastOp, Edge, Op, Operand, Predicate, Register, SlotId, Terminator, Type,
};
use rustc_hash::FxHashMap;

use super::{Hints, empty_block, order, predecessors};

/// The most operations that one jump through clean-ups may copy.
const MAX_CLEANUP: usize = 96;
/// The most operations between a merge of conditions and its branch.
const MAX_CONDITION: usize = 12;

type Renaming = FxHashMap<Register, Operand>;

pub(super) fn thread_jumps(body: &mut Body, hints: &Hints) {
    let has_condition = body.blocks.keys().skip(1).any(|block| takes_condition(body, block));
    if !has_condition && hints.cleanup_destination.is_none() {
        return;
    }
    let order = order(body);
    let mut is_pinned = pinned(body, &order, hints);
    if let Some(slot) = hints.cleanup_destination {
        order.iter().for_each(|&block| thread_cleanups(body, block, slot, &is_pinned));
    }
    let predecessors = predecessors(body, &order);
    for &block in order[1..].iter().rev() {
        if !is_pinned[block] && only_tests(body, block, hints) {
            predecessors[block].iter().for_each(|&from| thread_condition(body, from, block, &mut is_pinned));
        }
    }
}

/// The blocks that cannot be copied, above all because others use their registers.
fn pinned(body: &Body, order: &[BlockId], hints: &Hints) -> SecondaryMap<BlockId, bool> {
    let (mut homes, mut is_pinned) = (SecondaryMap::<Register, Option<BlockId>>::new(), hints.sealed.clone());
    for &id in order {
        let block = &body.blocks[id];
        block.parameters.iter().for_each(|&register| homes[register] = Some(id));
        for instruction in &block.instructions {
            instruction.op.for_each_result(|register| homes[register] = Some(id));
            is_pinned[id] |= matches!(instruction.op, Op::AllocateStack { .. } | Op::LandingPad { .. });
        }
        block.for_each_operand(|operand| {
            if let Operand::Register(register) = *operand
                && let Some(home) = homes[register].filter(|&home| home != id)
            {
                is_pinned[home] = true;
            }
        });
    }
    is_pinned
}

/// To leave scopes, clang stores a number, runs their shared clean-ups, and switches on the number.
fn thread_cleanups(body: &mut Body, from: BlockId, slot: SlotId, is_pinned: &SecondaryMap<BlockId, bool>) {
    let last_store = |body: &Body, block: BlockId| {
        body.blocks[block].instructions.iter().rev().find_map(|instruction| match instruction.op {
            Op::Store { address, value, .. } if address == Operand::Slot(slot) => Some(value),
            _ => None,
        })
    };
    let (Some(Operand::Int { bits, .. }), Terminator::Jump(first)) =
        (last_store(body, from), &body.blocks[from].terminator)
    else {
        return;
    };
    let (mut next, mut path, mut size, mut best) = (first.target, Vec::new(), 0, None);
    loop {
        let block = &body.blocks[next];
        size += block.instructions.len() + 1;
        if size > MAX_CLEANUP
            || is_pinned[next]
            || !block.parameters.is_empty()
            || last_store(body, next).is_some()
        {
            break;
        }
        path.push(next);
        let edge = match (&block.terminator, block.instructions.last().map(|last| &last.op)) {
            (Terminator::Jump(edge), _) => edge,
            (Terminator::Switch { value, cases, default }, Some(&Op::Load { result, address, .. }))
                if address == Operand::Slot(slot) && *value == Operand::Register(result) =>
            {
                let edge = cases.iter().find(|case| case.0 == bits).map_or(default, |case| &case.1);
                best = edge.arguments.is_empty().then(|| (path.len(), edge.clone())).or(best);
                edge
            }
            _ => break,
        };
        next = edge.target;
    }
    if let Some((length, edge)) = best {
        path[..length]
            .iter()
            .for_each(|&block| copy_instructions(body, block, from, &mut Renaming::default()));
        body.blocks[from].terminator = Terminator::Jump(edge);
    }
}

fn takes_condition(body: &Body, block: BlockId) -> bool {
    matches!(body.blocks[block].parameters[..], [only] if body.registers[only].ty == Type::Int(1))
}

/// Whether the block takes the value of an `&&` or `||` and only branches on it, assumes it, or hands it on.
fn only_tests(body: &Body, id: BlockId, hints: &Hints) -> bool {
    let block = &body.blocks[id];
    let tests = &block.instructions[..block.instructions.len().saturating_sub(hints.assumes[id].into())];
    let is_test = |op: &Op| match op {
        Op::Cast { op, .. } => matches!(op, CastOp::ZeroExtend | CastOp::SignExtend | CastOp::Truncate),
        Op::Compare { predicate, .. } => matches!(predicate, Predicate::Eq | Predicate::Ne),
        _ => matches!(op, Op::Binary { op: BinaryOp::Xor, .. }),
    };
    takes_condition(body, id)
        && tests.len() <= MAX_CONDITION
        && tests.iter().all(|instruction| is_test(&instruction.op))
        && !body.successors(id).contains(&id)
        && match &block.terminator {
            Terminator::Branch { .. } => true,
            Terminator::Jump(edge) => {
                hints.assumes[id] || block.instructions.len() == tests.len() && !edge.arguments.is_empty()
            }
            _ => false,
        }
}

fn thread_condition(
    body: &mut Body,
    from: BlockId,
    block: BlockId,
    is_pinned: &mut SecondaryMap<BlockId, bool>,
) {
    let is_direct = matches!(body.blocks[from].terminator, Terminator::Jump(_));
    let edges = body.blocks[from].terminator.edges().into_iter().enumerate();
    let arguments =
        edges.filter(|(_, edge)| edge.target == block).map(|(position, edge)| (position, edge.arguments[0]));
    for (position, argument) in arguments.collect::<Vec<_>>() {
        let mut copy = from;
        if !is_direct {
            copy = body.blocks.push(empty_block(Terminator::Unreachable));
            *body.blocks[from].terminator.edges_mut()[position] =
                Edge { target: copy, arguments: Vec::new() };
            is_pinned[from] |= matches!(argument, Operand::Register(_));
        }
        let mut renaming = Renaming::from_iter([(body.blocks[block].parameters[0], argument)]);
        copy_instructions(body, block, copy, &mut renaming);
        let mut terminator = body.blocks[block].terminator.clone();
        terminator.for_each_operand_mut(|operand| rename(operand, &renaming));
        terminator
            .edges_mut()
            .into_iter()
            .flat_map(|edge| &mut edge.arguments)
            .for_each(|it| rename(it, &renaming));
        body.blocks[copy].terminator_location = body.blocks[block].terminator_location;
        body.blocks[copy].terminator = match terminator {
            Terminator::Branch { condition: Operand::Int { bits, .. }, then, otherwise } => {
                Terminator::Jump(if bits == 1 { then } else { otherwise })
            }
            other => other,
        };
    }
}

fn rename(operand: &mut Operand, renaming: &Renaming) {
    if let Operand::Register(register) = operand
        && let Some(&new) = renaming.get(register)
    {
        *operand = new;
    }
}

fn copy_instructions(body: &mut Body, source: BlockId, target: BlockId, renaming: &mut Renaming) {
    for mut instruction in body.blocks[source].instructions.clone() {
        instruction.op.for_each_operand_mut(|operand| rename(operand, renaming));
        if let Some((result, constant)) = fold(body, &instruction.op) {
            renaming.insert(result, constant);
            continue;
        }
        instruction.op.for_each_result_mut(|register| {
            let fresh = body.registers.push(body.registers[*register].clone());
            renaming.insert(std::mem::replace(register, fresh), Operand::Register(fresh));
        });
        body.blocks[target].instructions.push(instruction);
    }
}

/// Only what is done to truth values.
fn fold(body: &Body, op: &Op) -> Option<(Register, Operand)> {
    use Operand::Int;
    let (result, bits) = match *op {
        Op::Binary {
            result,
            op: BinaryOp::Xor,
            left: Int { bits: left, .. },
            right: Int { bits: right, .. },
            ..
        } => (result, left ^ right),
        Op::Cast {
            result,
            op: CastOp::ZeroExtend | CastOp::Truncate,
            value: Int { bits: bits @ ..=1, .. },
        }
        | Op::Cast { result, op: CastOp::SignExtend, value: Int { bits: bits @ ..=1, width: 2.. } } => {
            (result, bits)
        }
        Op::Compare {
            result,
            predicate: predicate @ (Predicate::Eq | Predicate::Ne),
            left: left @ Int { .. },
            right: right @ Int { .. },
        } => (result, ((left == right) == (predicate == Predicate::Eq)).into()),
        _ => return None,
    };
    let Type::Int(width) = body.registers[result].ty else { return None };
    Some((result, Int { width, bits }))
}
