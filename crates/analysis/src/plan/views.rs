//! Guesses whether each integer register is meant as signed, and which locals are of no more use.
//! A wrong guess only loses relations.

use cranelift_entity::EntityRef;
use overproof_ir::{
    BinaryOp, Body, CastOp, Op, Operand, Overflow, Predicate, Program, Register, Shape, SlotId, Terminator,
    Type,
};

use super::{Plan, call_of};
use crate::relations::View;

pub(crate) struct Views {
    pub(crate) registers: Vec<View>,
    /// That of the function's first result.
    pub(crate) result: View,
    /// For each node, a bit for each of the first slots that is not used from there on.
    spent: Vec<u64>,
}

impl Views {
    pub(crate) fn is_spent(&self, slot: SlotId, node: usize) -> bool {
        self.spent[node] & bit_of(slot) != 0
    }
}

fn bit_of(slot: SlotId) -> u64 {
    if slot.index() < 64 { 1 << slot.index() } else { 0 }
}

fn spent_slots(plan: &Plan<'_>) -> Vec<u64> {
    let bit = |operand: &Operand| if let Operand::Slot(slot) = operand { bit_of(*slot) } else { 0 };
    let (mut used, mut kept) = (vec![0; plan.nodes.len()], 0);
    for (node, used) in plan.nodes.iter().zip(&mut used) {
        let block = &plan.body.blocks[node.block];
        for op in block.instructions[node.range.clone()].iter().map(|instruction| &instruction.op) {
            op.for_each_operand(|operand| *used |= bit(operand));
            // An address that is stored may be used at any time.
            if let Op::Store { value, .. } = op {
                kept |= bit(value);
            }
        }
        if node.is_last {
            block.terminator.for_each_operand(|operand| kept |= bit(operand));
        }
    }
    let mut is_changed = true;
    while std::mem::take(&mut is_changed) {
        for (index, node) in plan.nodes.iter().enumerate().rev() {
            let later = node.successors.iter().fold(used[index], |later, successor| later | used[*successor]);
            is_changed |= std::mem::replace(&mut used[index], later) != later;
        }
    }
    used.into_iter().map(|used| !(used | kept)).collect()
}

fn declared_sign(program: &Program, body: &Body, register: Register) -> Option<bool> {
    match program.source_types[body.registers[register].variable.as_ref()?.ty?].shape {
        Shape::Integer { signed } => Some(signed),
        _ => None,
    }
}

pub(super) fn compute(program: &Program, plan: &Plan<'_>) -> Views {
    let body = plan.body;
    let mut votes = vec![0i32; body.registers.len()];
    let mut vote = |operand: &Operand, signed: bool, weight: i32| {
        if let Operand::Register(register) = operand {
            votes[register.index()] += if signed { weight } else { -weight };
        }
    };
    for register in body.registers.keys() {
        declared_sign(program, body, register)
            .into_iter()
            .for_each(|signed| vote(&Operand::Register(register), signed, 100));
    }
    for call in plan.nodes.iter().filter_map(|node| call_of(body, node)) {
        let Operand::Function(id) = call.callee else { continue };
        let Some(callee) = &program.functions[id].body else { continue };
        for (argument, parameter) in
            call.arguments.iter().zip(callee.blocks.values().take(1).flat_map(|entry| &entry.parameters))
        {
            declared_sign(program, callee, *parameter)
                .into_iter()
                .for_each(|signed| vote(argument, signed, 1));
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
        body.registers[Register::new(index)].ty
            == body.registers[Register::new(plan.families[index] as usize)].ty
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
    Views {
        result: returned.unwrap_or(if is_pointer { View::Offset } else { View::Signed }),
        registers,
        spent: spent_slots(plan),
    }
}
