//! Recognizes a remainder that is written out, as in `x - x / 60 * 60` or the carry of fixed-point arithmetic.
//! Ranges alone would take the two sides of the subtraction for unrelated.

use overproof_ir::{BinaryOp, Op, Operand, Overflow};
use overproof_machine::Int;

use super::Frame;
use crate::state::{Link, Linked};

pub(super) struct Remainder {
    pub(super) range: Int,
    /// Whether the subtraction is exact on signed numbers, and not only modulo the width.
    pub(super) is_signed: bool,
}

impl<'p> Frame<'_, 'p> {
    /// The operation, left operand and positive constant right operand that `operand` is computed from.
    fn with_constant(&self, operand: &Operand) -> Option<(BinaryOp, &'p Operand, i128, Overflow)> {
        let Op::Binary { op, left, right, overflow, .. } = self.plan.definition(operand)? else {
            return None;
        };
        let (variable, constant) = match (left, op) {
            (Operand::Int { .. }, BinaryOp::Add | BinaryOp::Mul) => (right, left),
            _ => (left, right),
        };
        let Operand::Int { width, bits } = *constant else { return None };
        let constant = Int::constant(width, bits).smin();
        (width <= 64 && constant > 0).then_some((*op, variable, constant, *overflow))
    }

    /// Whether both were read from one cell, or written to it, with no other write to it since.
    fn equal_one_cell(&self, a: &Operand, b: &Operand) -> bool {
        let (&Operand::Register(a), &Operand::Register(b)) = (a, b) else { return false };
        let links = &self.state.links;
        links.iter().any(|link| {
            link.register == a
                && matches!(link.what, Linked::Cell(_))
                && links.contains(&Link { register: b, ..*link })
        })
    }

    /// What `whole - multiple` is, if `multiple` is `whole` rounded to a multiple of a constant.
    pub(super) fn remainder(&self, whole: &Operand, multiple: &Operand) -> Option<Remainder> {
        let power = |count: i128| (count < i128::from(self.width_of(whole)) - 1).then(|| 1 << count);
        let (quotient, unit) = match self.with_constant(multiple)? {
            (BinaryOp::Mul, quotient, unit, _) => (quotient, unit),
            (BinaryOp::Shl, quotient, count, _) => (quotient, power(count)?),
            _ => return None,
        };
        let (division, dividend, constant, _) = self.with_constant(quotient)?;
        let divisor = match division {
            BinaryOp::SDiv | BinaryOp::UDiv => constant,
            BinaryOp::AShr | BinaryOp::LShr => power(constant)?,
            _ => return None,
        };
        let is_whole = |operand| self.are_same(operand, whole) || self.equal_one_cell(operand, whole);
        let (bias, may_wrap) = match self.with_constant(dividend) {
            _ if is_whole(dividend) => (0, false),
            Some((BinaryOp::Add, term, bias, overflow)) if bias < unit && is_whole(term) => {
                (bias, overflow != Overflow::Signed)
            }
            _ => return None,
        };
        // Signed division rounds towards zero.
        let may_be_negative = may_wrap || self.int(whole).smin() < 0;
        let low = if division == BinaryOp::SDiv && may_be_negative { 1 - unit } else { 0 };
        let (min, _) = super::integer::type_range(self.width_of(whole), true);
        if divisor != unit || low - bias < min {
            return None;
        }
        Some(Remainder {
            range: Int::signed_range(self.width_of(whole), low - bias, unit - 1 - bias)?,
            is_signed: matches!(division, BinaryOp::SDiv | BinaryOp::AShr) && !may_wrap,
        })
    }
}
