//! Splits runs by a variable that has few values: an index into a table, a pointer into a double buffer, or one
//! that the user names.

use overproof_ir::{Call, CastOp, Op, Operand};
use overproof_machine::Int;

use super::control::{Successors, settled};
use super::{Frame, Step};
use crate::value::{Offset, Pointer, Scalar, Target, Value};

/// The most values that runs are split by unasked, and at the user's hint.
const MAX_VALUES: u128 = 12;
const MAX_HINTED_VALUES: u128 = 64;

/// The most splits inside one another.
const MAX_NESTING: u32 = 2;

impl<'p> Frame<'_, 'p> {
    /// The operand to split by before `op`, and its values.
    #[inline]
    pub(super) fn split_before(&mut self, op: &'p Op) -> Option<(&'p Operand, Vec<Value>)> {
        if let Op::Index { base, .. } = op
            && self.forms.is_active()
            && let Some(members) = self.members_of(base)
        {
            return Some((base, members));
        }
        let (operand, limit) = match op {
            Op::Index { base, index, .. } if self.an.strategy.paths > 1 || self.forms.is_active() => {
                let is_ahead = self
                    .an
                    .focus
                    .as_ref()
                    .is_some_and(|focus| focus.lies_ahead(self.plan.function, self.node));
                let is_table = is_ahead
                    && self
                        .pointer(base)
                        .targets()
                        .iter()
                        .all(|target| self.an.objects.is_constant(target.object));
                is_table.then_some((index, MAX_VALUES))?
            }
            // An outcome that is computed without a branch stays apart, as if it had one.
            Op::Select { condition, then: Operand::Int { .. }, otherwise: Operand::Int { .. }, .. }
            | Op::Cast { op: CastOp::ZeroExtend, value: condition, .. }
                if self.forms.is_active() && self.compares_followed(condition) =>
            {
                (condition, 2)
            }
            Op::Call(Call { callee: Operand::Function(id), arguments, .. })
                if self.an.strategy.partitions > 1 =>
            {
                (
                    arguments.first().filter(|_| {
                        self.an.program.functions[*id].symbol.starts_with("__ikos_partitioning_var")
                    })?,
                    MAX_HINTED_VALUES,
                )
            }
            _ => return None,
        };
        let int =
            self.plain_int(operand).filter(|_| self.splits < MAX_NESTING && self.an.is_within_budget())?;
        let count = int
            .smax()
            .abs_diff(int.smin())
            .checked_div(int.signed_stride())
            .filter(|count| *count < limit)?;
        let values = (0..=count)
            .map(|step| Int::signed(int.width(), int.smin() + (step * int.signed_stride()) as i128));
        Some((operand, values.map(Value::from).collect()))
    }

    /// The cases of a pointer into either of two member arrays, as in a double buffer. Relations concern its offset
    /// in the object, which says nothing of its place in a member unless that member is known.
    fn members_of(&self, operand: &Operand) -> Option<Vec<Value>> {
        let target = *self.pointer(operand).as_single().filter(|target| target.base.count() == 2)?;
        let is_ahead = self.an.focus.as_ref()?.lies_ahead(self.plan.function, self.node);
        let is_wanted = is_ahead && self.splits < MAX_NESTING && self.an.is_within_budget();
        target.window.filter(|_| is_wanted && matches!(operand, Operand::Register(_)))?;
        let member = |start| Pointer::One(Target { base: Offset::exact(start), ..target }).into();
        Some([target.base.low(), target.base.high()].map(member).into())
    }

    /// Runs the rest of a node once for each value.
    pub(super) fn split(
        &mut self,
        (operand, values): (&Operand, Vec<Value>),
        node: usize,
        position: usize,
        out: &mut Successors,
    ) -> Step<Option<usize>> {
        self.splits += 1;
        for value in values {
            let (forms, fresh_loads) = (self.forms.clone(), self.fresh_loads.clone());
            let outcome = self.supposing(|frame| {
                frame.refine(operand, value.clone())?;
                // A meet goes by offsets in the object, which may leave both members.
                if let (Operand::Register(register), Scalar::Pointer(_)) = (operand, &value.scalar) {
                    frame.overwrite(*register, value);
                }
                frame.relate_constant(operand);
                let mut next = frame.run_node(node, position, out)?;
                while let Some(node) = next {
                    next = frame.run_node(node, frame.plan.nodes[node].range.start, out)?;
                }
                Ok(())
            });
            settled(outcome)?;
            (self.forms, self.fresh_loads) = (forms, fresh_loads);
        }
        self.splits -= 1;
        Ok(None)
    }
}
