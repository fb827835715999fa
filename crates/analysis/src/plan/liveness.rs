//! Which registers each node needs on entry. Each use is traced back to its definition, so the cost
//! is the size of the answer (Brandner et al., "Computing Liveness Sets for SSA-Form Programs").

use cranelift_entity::EntityRef;
use overproof_ir::{Operand, Register, Terminator};

use super::Plan;

pub(super) fn compute(plan: &mut Plan<'_>) {
    let count = plan.body.registers.len();
    // A block's parameters are assigned by its edges, so they are held on entry to their node.
    let mut defined_in = vec![(0, true); count];
    let mut users: Vec<Vec<usize>> = vec![Vec::new(); count];
    let mut predecessors: Vec<Vec<usize>> = vec![Vec::new(); plan.nodes.len()];
    for (index, node) in plan.nodes.iter().enumerate() {
        let block = &plan.body.blocks[node.block];
        let mut note_use = |operand: &Operand| {
            if let Operand::Register(register) = operand {
                users[register.index()].push(index);
            }
        };
        if node.range.start == 0 {
            block.parameters.iter().for_each(|parameter| defined_in[parameter.index()] = (index, true));
        }
        for instruction in &block.instructions[node.range.clone()] {
            instruction.op.for_each_operand(&mut note_use);
            instruction.op.for_each_result(|result| {
                defined_in[result.index()] = (index, false);
                plan.twins[result].into_iter().for_each(|twin| note_use(&Operand::Register(twin)));
            });
        }
        if node.is_last {
            block.terminator.for_each_operand(&mut note_use);
            block.terminator.edges().iter().flat_map(|edge| &edge.arguments).for_each(&mut note_use);
            match &block.terminator {
                Terminator::Invoke { call, .. } => {
                    call.results.iter().for_each(|result| defined_in[result.index()] = (index, false))
                }
                Terminator::Return(_) => {
                    plan.watched.iter().for_each(|parameter| note_use(&Operand::Register(*parameter)))
                }
                _ => {}
            }
        }
        node.successors.iter().for_each(|successor| predecessors[*successor].push(index));
    }
    for (index, mut stack) in users.into_iter().enumerate() {
        let (register, (home, is_parameter)) = (Register::new(index), defined_in[index]);
        while let Some(node) = stack.pop() {
            let live = &mut plan.nodes[node].live;
            if live.last() == Some(&register) || (node == home && !is_parameter) {
                continue;
            }
            live.push(register);
            if node != home {
                stack.extend(&predecessors[node]);
            }
        }
    }
}
