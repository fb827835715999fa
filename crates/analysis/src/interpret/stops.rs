//! Gathers the bounds that variables are compared with, for widening to stop at.

use cranelift_entity::EntityRef;
use overproof_ir::{BinaryOp, CastOp, Op, Operand, Predicate};

use super::Frame;
use crate::hints::Stop;
use crate::value::{Offset, Pointer, Scalar};

/// How many definitions back a compared value is traced.
const MAX_DEPTH: usize = 6;

impl Frame<'_, '_> {
    /// The range of an integer, or of a pointer's offset.
    fn extent(&self, operand: &Operand, signed: bool) -> Option<(i128, i128)> {
        match self.value(operand).scalar {
            Scalar::Int(int) if signed => Some((int.smin(), int.smax())),
            Scalar::Int(int) => Some((int.umin().try_into().ok()?, int.umax().try_into().ok()?)),
            Scalar::Pointer(pointer) => {
                pointer.without_null().map(|pointer| Offset::wide_bounds(pointer.offsets()))
            }
            _ => None,
        }
    }

    pub(super) fn note_stops(&mut self, predicate: Predicate, left: &Operand, right: &Operand) {
        let signed = !matches!(predicate, Predicate::Ult | Predicate::Ule);
        // Each pair is the first value above the test, and the first below it, from the bound.
        let (for_left, for_right) = match predicate {
            Predicate::Eq | Predicate::Ne => ((0, 0), (0, 0)),
            Predicate::Ult | Predicate::Slt => ((0, -1), (1, 0)),
            Predicate::Ule | Predicate::Sle => ((1, 0), (0, -1)),
        };
        for (operand, bound, (above, below)) in [(left, right, for_left), (right, left, for_right)] {
            if matches!(operand, Operand::Register(_))
                && let Some((low, high)) = self.extent(bound, signed)
            {
                self.trace_stops(operand, high.saturating_add(above), Some(low.saturating_add(below)));
            }
        }
    }

    pub(super) fn note_subscript(&mut self, index: &Operand, last: i128) {
        self.trace_stops(index, last, None);
    }

    fn trace_stops<'o>(&'o mut self, mut operand: &'o Operand, rising: i128, falling: Option<i128>) {
        let mut added: i128 = 0;
        for _ in 0..MAX_DEPTH {
            let falling = falling.map(|stop| Stop::Falling(stop.saturating_sub(added)));
            let stops = [Stop::Rising(rising.saturating_sub(added)), falling.unwrap_or(Stop::Falling(0))];
            let definition = self.plan.definition(operand);
            (operand, added) = match definition {
                Some(
                    Op::Cast {
                        op: CastOp::Truncate | CastOp::ZeroExtend | CastOp::SignExtend, value, ..
                    }
                    | Op::Read { value, .. },
                ) => (value, added),
                Some(Op::Binary { op: op @ (BinaryOp::Add | BinaryOp::Sub), left, right, .. }) => {
                    let step = self.int(right).smin();
                    (
                        left,
                        if *op == BinaryOp::Add {
                            added.saturating_add(step)
                        } else {
                            added.saturating_sub(step)
                        },
                    )
                }
                Some(Op::Index { base, index, scale, .. }) => {
                    (base, added.saturating_add(self.int(index).smin().saturating_mul((*scale).into())))
                }
                _ => return self.add_stops(operand, &stops),
            };
        }
    }

    pub(super) fn note_float_stops(&mut self, left: &Operand, right: &Operand) {
        for (mut operand, bound) in [(left, right), (right, left)] {
            let Some((low, high)) = self.float(bound).bounds() else { continue };
            for _ in 0..MAX_DEPTH {
                self.add_stops(operand, &[Stop::Float(low), Stop::Float(high)]);
                operand = match self.plan.definition(operand) {
                    Some(
                        Op::Cast { op: CastOp::FloatResize, value, .. }
                        | Op::Read { value, .. }
                        | Op::FloatBinary { left: value, .. },
                    ) => value,
                    _ => break,
                };
            }
        }
    }

    pub(super) fn add_stops(&mut self, operand: &Operand, stops: &[Stop]) {
        let Operand::Register(register) = operand else { return };
        self.an.hints.add_for_family(self.plan.function, self.plan.families[register.index()], stops);
        if let Some(Op::Load { address, .. }) = self.plan.definition(operand) {
            self.add_cell_stops(&self.pointer(address), stops);
        }
    }

    pub(super) fn add_cell_stops(&mut self, pointer: &Pointer, stops: &[Stop]) {
        for target in pointer.targets().iter().filter(|target| !target.object.is_special()).take(4) {
            self.an.hints.add_for_cell(target.object, target.offset().low().max(0) as u64, stops);
        }
    }
}
