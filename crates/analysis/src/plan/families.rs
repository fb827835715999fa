//! Groups the registers that are one variable at different times, and finds the flags among them:
//! variables that are only ever set, never counted, and that decide branches.

use cranelift_entity::EntityRef;
use overproof_ir::{BinaryOp, CastOp, Op, Operand, Predicate, Program, Register, Type};

use super::Plan;

struct Forest(Vec<u32>);

impl Forest {
    fn root(&mut self, register: Register) -> usize {
        let mut at = register.index();
        while self.0[at] as usize != at {
            self.0[at] = self.0[self.0[at] as usize];
            at = self.0[at] as usize;
        }
        at
    }

    fn unite(&mut self, register: Register, operand: &Operand) {
        if let Operand::Register(other) = operand {
            let root = self.root(register);
            self.0[root] = self.root(*other) as u32;
        }
    }
}

pub(super) fn compute(program: &Program, plan: &mut Plan<'_>) {
    let mut hinted: Vec<&Operand> = Vec::new();
    let (body, count) = (plan.body, plan.body.registers.len());
    let mut forest = Forest((0..count as u32).collect());
    let (mut steps, mut tested, mut nulled) = (Vec::new(), Vec::new(), Vec::new());
    for block in body.blocks.values() {
        for instruction in &block.instructions {
            match &instruction.op {
                Op::Cast {
                    result,
                    op: CastOp::Truncate | CastOp::ZeroExtend | CastOp::SignExtend | CastOp::FloatResize,
                    value,
                }
                | Op::Read { result, value, .. }
                | Op::Binary {
                    result,
                    op: BinaryOp::Xor,
                    left: value,
                    right: Operand::Int { width: 1, .. },
                    ..
                } => forest.unite(*result, value),
                Op::Binary { result, op: BinaryOp::Add | BinaryOp::Sub, left: from, .. }
                | Op::FloatBinary { result, left: from, .. }
                | Op::Index { result, base: from, .. } => steps.push((*result, from)),
                Op::Compare { left, right, predicate, .. } => {
                    let is_plain = |operand: &Operand| match operand {
                        Operand::Int { bits, .. } => {
                            *bits == 0 || matches!(predicate, Predicate::Eq | Predicate::Ne)
                        }
                        other => *other == Operand::Null,
                    };
                    tested.extend(
                        [(left, right), (right, left)]
                            .into_iter()
                            .filter(|pair| is_plain(pair.1))
                            .map(|pair| *pair.0),
                    );
                }
                Op::Call(call) if matches!(call.callee, Operand::Function(id) if program.functions[id].symbol.starts_with("__ikos_partitioning_var")) => {
                    hinted.extend(&call.arguments)
                }
                Op::Call(call) => {
                    tested.extend(call.arguments.iter().filter(|argument| is_widened_bit(plan, argument)))
                }
                _ => {}
            }
        }
        for edge in block.terminator.edges() {
            for (parameter, argument) in body.blocks[edge.target].parameters.iter().zip(&edge.arguments) {
                forest.unite(*parameter, argument);
                nulled.extend((*argument == Operand::Null).then_some(*parameter));
            }
        }
        block.terminator.for_each_operand(|operand| tested.push(*operand));
    }
    let mut is_flag = vec![false; count];
    for operand in tested {
        if let Operand::Register(register) = operand {
            is_flag[forest.root(register)] = true;
        }
    }
    // However a pointer moves, it is null or it is not.
    nulled.retain(|register| is_flag[forest.root(*register)]);
    for (result, _) in &steps {
        is_flag[forest.root(*result)] = false;
    }
    nulled.into_iter().for_each(|register| is_flag[forest.root(register)] = true);
    for operand in hinted {
        if let Operand::Register(register) = operand {
            is_flag[forest.root(*register)] = true;
        }
    }
    for node in &mut plan.nodes {
        node.flags =
            (0..node.live.len()).filter(|position| is_flag[forest.root(node.live[*position])]).collect();
    }
    steps.into_iter().for_each(|(result, from)| forest.unite(result, from));
    plan.families = (0..count).map(|index| forest.root(Register::new(index)) as u32).collect();
}

/// Whether `operand` is a truth value passed as an integer, as to an assertion.
fn is_widened_bit(plan: &Plan<'_>, operand: &Operand) -> bool {
    matches!(plan.definition(operand), Some(Op::Cast { value, .. }) if plan.type_of_operand(value) == Type::Int(1))
}
