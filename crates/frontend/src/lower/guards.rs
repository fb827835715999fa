//! Folds the sanitizers' guards back into the operations that they protect.
//!
//! Soundness: a guard goes only where the operation after it fails in the same cases, or where an
//! [`Opcode::Fail`] takes its place. Any other stays, as a branch to a failure.

use cranelift_entity::{PrimaryMap, SecondaryMap};
use overproof_ir::{BinaryOp, BlockId, CastOp, Failure, Overflow, Predicate};

use crate::llvm::ast::{Block, Code, Instruction, LocalId, Module, Opcode, Operation, Value};
use crate::llvm::types::{Kind, TypeId};

/// What a call of a sanitizer's trap or handler reports.
pub(super) fn reported(module: &Module<'_>, call: &Operation<'_>) -> Option<Failure> {
    match module.callee_name(call) {
        "llvm.ubsantrap" => Some(match call.operands.get(1)?.value.as_int()? {
            0 | 3 | 12 | 13 | 21 => Failure::SignedOverflow,
            5 => Failure::FloatCast,
            18 => Failure::Subscript,
            20 => Failure::Shift,
            _ => Failure::Trap,
        }),
        name => name.starts_with("__ubsan_handle_divrem_overflow_minimal").then_some(Failure::DivisionByZero),
    }
}

pub(super) fn fold(module: &Module<'_>, code: &mut Code<'_>) {
    let mut has_folded = false;
    for id in code.blocks.keys() {
        let branch = code.blocks[id].instructions.last().filter(|last| last.is_instrumentation);
        if let Some(Operation { opcode: Opcode::Branch, labels, .. }) = branch.map(|last| &last.operation)
            && let [next, handler] = labels[..]
            && let Some(failure) = reported(module, &code.blocks[handler].instructions[0].operation)
        {
            has_folded |= fold_guard(module, code, id, next, failure);
        }
    }
    if has_folded {
        remove_handlers(code);
        remove_unused(code);
    }
}

fn fold_guard(
    module: &Module<'_>,
    code: &mut Code<'_>,
    id: BlockId,
    next: BlockId,
    failure: Failure,
) -> bool {
    let block = &code.blocks[id];
    let condition = &block.instructions[block.instructions.len() - 1].operation.operands[0].value;
    let outcome = outcome(block, condition);
    let (always_fails, is_constant) = (outcome == Some(false), outcome.is_some());
    let is_of_quotient =
        definition(block, condition).is_some_and(|test| test.opcode == Opcode::Binary(BinaryOp::Or));
    let is_strict =
        definition(block, condition).is_some_and(|test| test.opcode == Opcode::Compare(Predicate::Ult));
    let shift_overflow = if failure == Failure::Shift { skip_shift_test(code, id) } else { None };
    let is_restored = failure == Failure::SignedOverflow && restore_arithmetic(module, &mut code.blocks[id]);

    let is_extension = |it: &&mut Instruction<'_>| {
        matches!(
            it.operation.opcode,
            Opcode::Cast(CastOp::SignExtend | CastOp::ZeroExtend | CastOp::Truncate)
        )
    };
    let is_test = |it: &&mut Instruction<'_>| it.is_instrumentation && it.operation.labels.is_empty();
    let Some(following) =
        code.blocks[next].instructions.iter_mut().find(|it| !is_extension(it) && !is_test(it))
    else {
        return false;
    };
    let Operation { opcode, operands, overflow, ty, .. } = &mut following.operation;
    let is_at_least = |position: usize, limit: u64| {
        let value = operands.get(position).and_then(|operand| operand.value.as_int());
        value.is_some_and(|value| value.cast_unsigned() >= limit.into())
    };
    let fails_itself = match (failure, opcode) {
        (Failure::Shift, Opcode::Binary(op @ (BinaryOp::Shl | BinaryOp::LShr | BinaryOp::AShr))) => {
            *overflow = shift_overflow.filter(|_| *op == BinaryOp::Shl);
            let width =
                if let Kind::Int(width) = *module.types.kind(operands[0].ty) { width } else { u32::MAX };
            !always_fails || is_at_least(1, width.into())
        }
        (
            Failure::DivisionByZero,
            Opcode::Binary(BinaryOp::UDiv | BinaryOp::SDiv | BinaryOp::URem | BinaryOp::SRem),
        )
        | (Failure::SignedOverflow, Opcode::Binary(BinaryOp::SDiv | BinaryOp::SRem))
        | (Failure::FloatCast, Opcode::Cast(CastOp::FloatToSigned | CastOp::FloatToUnsigned)) => true,
        // The guard of the divisor stands between that of the quotient and the division.
        (Failure::SignedOverflow, Opcode::Branch) if is_of_quotient => true,
        (Failure::Subscript, Opcode::ElementAddress { is_accessed }) => {
            *is_accessed = is_strict || always_fails;
            let length =
                if let Kind::Array(length @ 2.., _) = *module.types.kind(*ty) { length } else { u64::MAX };
            // The length of a variable-length array is left to the check of its whole object.
            !always_fails || is_at_least(2, length)
        }
        _ => is_restored,
    };
    if !fails_itself && !is_constant && failure != Failure::Subscript {
        return false;
    }
    let instructions = &mut code.blocks[id].instructions;
    let Some(branch) = instructions.pop() else { return false };
    let replacement = |operation| Instruction { operation, is_instrumentation: false, ..branch };
    if always_fails && !fails_itself {
        instructions.push(replacement(Operation::new(Opcode::Fail(failure), TypeId::VOID, Vec::new())));
    }
    instructions.push(replacement(jump(next)));
    true
}

fn jump<'a>(target: BlockId) -> Operation<'a> {
    Operation { labels: vec![target], ..Operation::new(Opcode::Branch, TypeId::VOID, Vec::new()) }
}

/// A guard's tests stand right before it.
fn definition<'b, 'a>(block: &'b Block<'a>, value: &Value<'_>) -> Option<&'b Operation<'a>> {
    let local = value.as_local()?;
    let mut tests = block.instructions.iter().rev().take_while(|it| it.is_instrumentation);
    tests.find(|it| it.result == Some(local)).map(|it| &it.operation)
}

/// The value of a test of constants. That of a shifted value is a phi: true if the count is bad, which
/// is tested apart.
fn outcome(block: &Block<'_>, condition: &Value<'_>) -> Option<bool> {
    match (condition, definition(block, condition)) {
        (Value::Int(bit), _) => Some(*bit != 0),
        (Value::Poison, _) => Some(false),
        (_, Some(Operation { opcode: Opcode::Binary(BinaryOp::And) | Opcode::Phi, operands, .. })) => {
            let parts: Vec<_> = operands.iter().map(|operand| outcome(block, &operand.value)).collect();
            if parts.contains(&Some(false)) { Some(false) } else { (!parts.contains(&None)).then_some(true) }
        }
        _ => None,
    }
}

/// A signed left shift tests its value in a block of its own. Skips that, and tells which rule it had.
fn skip_shift_test(code: &mut Code<'_>, id: BlockId) -> Option<Overflow> {
    let phi = code.blocks[id].instructions.first().filter(|first| first.is_instrumentation)?;
    let (Opcode::Phi, &[before, test]) = (&phi.operation.opcode, &phi.operation.labels[..]) else {
        return None;
    };
    let is_shift = |it: &&Instruction<'_>| it.operation.opcode == Opcode::Binary(BinaryOp::LShr);
    let spares_sign = code.blocks[test].instructions.iter().filter(is_shift).count() == 2;
    code.blocks[before].instructions.last_mut()?.operation = jump(id);
    Some(if spares_sign { Overflow::SignedIntoSignBit } else { Overflow::Signed })
}

/// Turns `llvm.sadd.with.overflow` and the extraction of its value into one checked addition.
fn restore_arithmetic(module: &Module<'_>, block: &mut Block<'_>) -> bool {
    let [.., call, value, _flag, _negation, _branch] = &mut block.instructions[..] else { return false };
    let op = match module.callee_name(&call.operation).split_once(".with.overflow.") {
        Some(("llvm.sadd", _)) => BinaryOp::Add,
        Some(("llvm.ssub", _)) => BinaryOp::Sub,
        Some(("llvm.smul", _)) => BinaryOp::Mul,
        _ => return false,
    };
    if !call.is_instrumentation
        || call.operation.operands.len() != 3
        || value.operation.opcode != Opcode::ExtractValue(vec![0])
    {
        return false;
    }
    let arithmetic = Operation::new(Opcode::Binary(op), TypeId::VOID, call.operation.operands.split_off(1));
    value.operation = Operation { overflow: Some(Overflow::Signed), ..arithmetic };
    value.is_instrumentation = false;
    true
}

/// Removes the blocks that nothing leads to any more. In arithmetic code they are nearly every other one.
fn remove_handlers(code: &mut Code<'_>) {
    let mut kept = code.order();
    kept.sort_unstable();
    let mut old = std::mem::replace(&mut code.blocks, PrimaryMap::with_capacity(kept.len()));
    let mut ids = SecondaryMap::<BlockId, Option<BlockId>>::with_capacity(old.len());
    for id in kept {
        ids[id] = Some(code.blocks.push(std::mem::take(&mut old[id])));
    }
    for instruction in code.blocks.values_mut().flat_map(|block| &mut block.instructions) {
        let Operation { opcode, operands, labels, .. } = &mut instruction.operation;
        if matches!(opcode, Opcode::Phi) {
            let mut sources = labels.iter();
            operands.retain(|_| sources.next().is_some_and(|&source| ids[source].is_some()));
        }
        labels.retain_mut(|label| ids[*label].inspect(|&id| *label = id).is_some());
    }
}

/// Removes the tests that no guard reads any more.
fn remove_unused(code: &mut Code<'_>) {
    let mut is_used = SecondaryMap::<LocalId, bool>::with_capacity(code.locals.len());
    for id in code.order().into_iter().rev() {
        let instructions = &mut code.blocks[id].instructions;
        let is_needed = |it: &Instruction<'_>, is_used: &SecondaryMap<_, bool>| {
            !it.is_instrumentation || it.result.is_none_or(|result| is_used[result])
        };
        for instruction in instructions.iter().rev() {
            if is_needed(instruction, &is_used) {
                instruction.operation.locals().for_each(|local| is_used[local] = true);
            }
        }
        instructions.retain(|instruction| is_needed(instruction, &is_used));
        instructions.shrink_to_fit();
    }
}
