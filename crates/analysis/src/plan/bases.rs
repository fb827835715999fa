//! Finds, for each pointer, the register that all its values were computed from by arithmetic alone.

use cranelift_entity::EntityRef;
use overproof_ir::{Body, Op, Operand, Type};

/// A chain of joins longer than this is not followed.
const MAX_ROUNDS: usize = 16;

/// Soundness: a base dominates what is computed from it, so both belong to the same moment.
pub(super) fn compute(body: &Body) -> Vec<u32> {
    let own = || (0..body.registers.len() as u32).collect();
    let mut sources: Vec<Vec<Operand>> = vec![Vec::new(); body.registers.len()];
    for block in body.blocks.values() {
        for instruction in &block.instructions {
            if let Op::Field { result, base: from, .. }
            | Op::Index { result, base: from, .. }
            | Op::Read { result, value: from, .. } = instruction.op
            {
                sources[result.index()].push(from);
            }
        }
        for edge in block.terminator.edges() {
            let pairs = body.blocks[edge.target].parameters.iter().zip(&edge.arguments);
            for (parameter, argument) in pairs.filter(|pair| body.registers[*pair.0].ty == Type::Pointer) {
                sources[parameter.index()].push(*argument);
            }
        }
    }
    // Optimistic: a source that has no base yet agrees with any.
    let mut bases: Vec<Option<u32>> =
        sources.iter().zip(0..).map(|(sources, index)| sources.is_empty().then_some(index)).collect();
    for _ in 0..MAX_ROUNDS {
        let mut is_changed = false;
        for (index, sources) in sources.iter().enumerate() {
            let itself = Some(index as u32);
            if bases[index] == itself {
                continue;
            }
            let known = sources.iter().filter_map(|source| {
                if let Operand::Register(register) = source { bases[register.index()] } else { itself }
            });
            let base = known.reduce(|a, b| if a == b { a } else { index as u32 });
            is_changed |= std::mem::replace(&mut bases[index], base) != base;
        }
        if !is_changed {
            return bases.into_iter().zip(0..).map(|(base, index)| base.unwrap_or(index)).collect();
        }
    }
    own()
}
