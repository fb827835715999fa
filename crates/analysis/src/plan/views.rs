//! Guesses whether each integer register is meant as signed. A wrong guess only loses relations.

use cranelift_entity::EntityRef;
use overproof_ir::{BinaryOp, CastOp, Op, Operand, Overflow, Predicate, Program, Shape, Terminator, Type};

use super::Plan;
use crate::relations::View;

pub(crate) struct Views {
    pub(crate) registers: Vec<View>,
    /// That of the function's first result.
    pub(crate) result: View,
}

pub(super) fn compute(program: &Program, plan: &Plan<'_>) -> Views {
    let body = plan.body;
    let mut votes = vec![0i32; body.registers.len()];
    let mut vote = |operand: &Operand, signed: bool, weight: i32| {
        if let Operand::Register(register) = operand {
            votes[register.index()] += if signed { weight } else { -weight };
        }
    };
    for (register, info) in &body.registers {
        if let Some(Shape::Integer { signed }) =
            info.variable.as_ref().and_then(|variable| variable.ty).map(|ty| &program.source_types[ty].shape)
        {
            vote(&Operand::Register(register), *signed, 100);
        }
    }
    for instruction in body.blocks.values().flat_map(|block| &block.instructions) {
        let op = &instruction.op;
        let signed = match op {
            Op::Cast { op: CastOp::SignExtend, .. }
            | Op::PointerDifference { .. }
            | Op::Compare { predicate: Predicate::Slt | Predicate::Sle, .. } => true,
            Op::Binary { op: BinaryOp::SDiv | BinaryOp::SRem | BinaryOp::AShr, .. }
            | Op::Binary { overflow: Overflow::Signed, .. } => true,
            Op::Cast { op: CastOp::ZeroExtend, .. }
            | Op::Compare { predicate: Predicate::Ult | Predicate::Ule, .. } => false,
            Op::Binary { op: BinaryOp::UDiv | BinaryOp::URem | BinaryOp::LShr, .. }
            | Op::Binary { overflow: Overflow::Unsigned, .. } => false,
            _ => continue,
        };
        op.for_each_operand(|operand| vote(operand, signed, 2));
        op.for_each_result(|result| vote(&Operand::Register(result), signed, 1));
    }
    // A register with no evidence of its own goes with its family.
    let mut family_votes = vec![0; votes.len()];
    let is_like_family = |index: usize| {
        body.registers[overproof_ir::Register::new(index)].ty
            == body.registers[overproof_ir::Register::new(plan.families[index] as usize)].ty
    };
    (0..votes.len())
        .filter(|index| is_like_family(*index))
        .for_each(|index| family_votes[plan.families[index] as usize] += votes[index]);
    let registers: Vec<View> = body
        .registers
        .iter()
        .map(|(register, info)| {
            let index = register.index();
            match (
                info.ty,
                if votes[index] == 0 && is_like_family(index) {
                    family_votes[plan.families[index] as usize]
                } else {
                    votes[index]
                },
            ) {
                (Type::Pointer, _) => View::Offset,
                (_, 1..) | (Type::Int(32), 0) => View::Signed,
                _ => View::Unsigned,
            }
        })
        .collect();
    let returned = body.blocks.values().find_map(|block| match &block.terminator {
        Terminator::Return(results) => results.first().and_then(|result| {
            if let Operand::Register(register) = result { Some(registers[register.index()]) } else { None }
        }),
        _ => None,
    });
    let is_pointer = program.functions[plan.function].signature.results.first() == Some(&Type::Pointer);
    Views { result: returned.unwrap_or(if is_pointer { View::Offset } else { View::Signed }), registers }
}
