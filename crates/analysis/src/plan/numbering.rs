//! Finds computations that repeat an earlier one, so that what a branch learned of `a[i]` or
//! `x + y` still holds when the program writes it again. It looks along paths that no other joins.

use cranelift_entity::SecondaryMap;
use overproof_ir::{BinaryOp, BlockId, Body, CastOp, Op, Operand, Register, Terminator, Type};
use rustc_hash::FxHashMap;

/// A repeat further away than this many instructions is not worth keeping a register alive for.
const MAX_DISTANCE: u32 = 200;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Key {
    Binary(BinaryOp, Operand, Operand),
    Cast(CastOp, Type, Operand),
    Field(Operand, u64),
    Index(Operand, Operand, u64),
    /// The address, and a number that changes whenever memory may.
    Load(Operand, Type, u32),
}

enum Step {
    Enter { block: BlockId, epoch: u32, distance: u32 },
    Restore(Key, Option<(Register, u32)>),
}

type Earlier = SecondaryMap<Register, Option<Register>>;

/// For each register, the first one with the same value, and a recent one that is worth keeping.
pub(super) fn repeats(body: &Body) -> (Earlier, Earlier) {
    let mut incoming: SecondaryMap<BlockId, u32> = SecondaryMap::new();
    body.blocks
        .values()
        .flat_map(|block| block.terminator.edges())
        .for_each(|edge| incoming[edge.target] += 1);
    let mut epochs = 0..;
    let roots = body.blocks.keys().filter(|block| incoming[*block] != 1);
    let mut steps: Vec<Step> = roots.map(|block| Step::Enter { block, epoch: 0, distance: 0 }).collect();
    let mut latest: FxHashMap<Key, (Register, u32)> = FxHashMap::default();
    let (mut first, mut twins) = (SecondaryMap::<Register, Option<Register>>::new(), SecondaryMap::new());
    while let Some(step) = steps.pop() {
        let (block, mut epoch, mut distance) = match step {
            Step::Enter { block, epoch, distance } => (&body.blocks[block], epoch, distance),
            Step::Restore(key, earlier) => {
                latest.remove(&key);
                latest.extend(earlier.map(|earlier| (key, earlier)));
                continue;
            }
        };
        let mut next_epoch = || epochs.next().unwrap_or(0) + 1;
        for instruction in &block.instructions {
            distance += 1;
            let same = |operand: &Operand| match operand {
                Operand::Register(register) => Some(Operand::Register(first[*register].unwrap_or(*register))),
                // Each use of these may have another value.
                Operand::Any(_) | Operand::Undefined(_) => None,
                constant => Some(*constant),
            };
            let type_of = |register: &Register| body.registers[*register].ty;
            let (result, key) = match &instruction.op {
                Op::Binary { result, op, left, right, .. } => {
                    (result, same(left).zip(same(right)).map(|(a, b)| Key::Binary(*op, a, b)))
                }
                Op::Cast { result, op, value } => {
                    (result, same(value).map(|value| Key::Cast(*op, type_of(result), value)))
                }
                Op::Field { result, base, offset, .. } => {
                    (result, same(base).map(|base| Key::Field(base, *offset)))
                }
                Op::Index { result, base, index, scale, .. } => {
                    (result, same(base).zip(same(index)).map(|(a, b)| Key::Index(a, b, *scale)))
                }
                Op::Load { result, address, is_volatile: false, demanded, .. } if *demanded != 0 => {
                    (result, same(address).map(|address| Key::Load(address, type_of(result), epoch)))
                }
                Op::Store { .. }
                | Op::Call(_)
                | Op::Opaque { .. }
                | Op::VaStart { .. }
                | Op::VaArg { .. }
                | Op::BeginScope(_)
                | Op::EndScope(_)
                | Op::ReleaseStack(_) => {
                    epoch = next_epoch();
                    continue;
                }
                _ => continue,
            };
            let Some(key) = key else { continue };
            let earlier = latest.insert(key, (*result, distance));
            steps.push(Step::Restore(key, earlier));
            if let Some((earlier, at)) = earlier {
                first[*result] = first[earlier].or(Some(earlier));
                // Casts and addresses are as precise when computed anew from refined operands.
                if matches!(key, Key::Binary(..) | Key::Load(..)) && distance - at <= MAX_DISTANCE {
                    twins[*result] = Some(earlier);
                }
            }
        }
        if matches!(block.terminator, Terminator::Invoke { .. }) {
            epoch = next_epoch();
        }
        let children = block.terminator.edges().into_iter().filter(|edge| incoming[edge.target] == 1);
        steps.extend(children.map(|edge| Step::Enter { block: edge.target, epoch, distance }));
    }
    (first, twins)
}
