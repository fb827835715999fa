//! Integer arithmetic, comparisons and casts, with their checks.

use overproof_findings::Check;
use overproof_ir::{BinaryOp, CastOp, Operand, Overflow, Predicate, Register, Type};
use overproof_machine::Int;

use super::{Frame, Halt, Step};
use crate::alarm::Problem;
use crate::value::{Scalar, Value, low_bits};

/// The values of an integer type.
pub(super) fn type_range(width: u32, signed: bool) -> (i128, i128) {
    let max = i128::MAX >> (128 - width);
    if signed { (-max - 1, max) } else { (0, max.saturating_mul(2).saturating_add(1)) }
}

impl Frame<'_, '_> {
    /// Tells whether some run may pass all checks.
    pub(super) fn binary(
        &mut self,
        result: Register,
        op: BinaryOp,
        left: &Operand,
        right: &Operand,
        overflow: Overflow,
    ) -> Step<bool> {
        let (a, b, undefined) = match (self.plain_int(left), self.plain_int(right)) {
            (Some(a), Some(b)) => (a, b, 0),
            _ => {
                if let Some(value) =
                    self.address_arithmetic(op, left, right).filter(|_| overflow != Overflow::Signed)
                {
                    self.define(result, value);
                    return Ok(true);
                }
                (self.aligned_int(left), self.aligned_int(right), self.undefined_result(op, left, right))
            }
        };
        let mut may_pass = true;
        let is_difference = op == BinaryOp::Sub && undefined == 0 && b.as_constant().is_none();
        let remainder = is_difference.then(|| self.remainder(left, right)).flatten();
        let mut int = match op {
            BinaryOp::Sub
                if overflow == Overflow::Signed
                    && remainder.as_ref().is_some_and(|found| found.is_signed) =>
            {
                self.checking(Check::SignedOverflow);
                a.binary(op, &b).ok_or(Halt::Infeasible)?
            }
            BinaryOp::Add | BinaryOp::Sub | BinaryOp::Mul if overflow == Overflow::Signed => {
                self.signed_arithmetic(op, (left, right), &a, &b)?
            }
            BinaryOp::UDiv | BinaryOp::URem | BinaryOp::SDiv | BinaryOp::SRem => {
                self.divide(op, (left, right), &a, b)?
            }
            BinaryOp::Shl | BinaryOp::LShr | BinaryOp::AShr => self.shift(op, right, &a, b, overflow)?,
            _ => {
                if overflow == Overflow::Unsigned && self.is_enabled(Check::UnsignedOverflow) {
                    may_pass = self.check_wrapping(op, (left, right), &a, &b);
                }
                a.binary(op, &b).ok_or(Halt::Infeasible)?
            }
        };
        if let Some(remainder) = remainder {
            int = int.meet(&remainder.range).ok_or(Halt::Infeasible)?;
        }
        self.an.work += 2 * u64::from(int.as_constant().is_none());
        self.define_twin(result, Value { scalar: Scalar::Int(int), undefined })?;
        Ok(may_pass)
    }

    /// The bits of the result that uninitialized bits of the operands may reach. Masks and shifts
    /// by constants are followed exactly, as the compiler uses them on bit-fields.
    fn undefined_result(&self, op: BinaryOp, left: &Operand, right: &Operand) -> u64 {
        let width = self.width_of(left);
        let all = low_bits(width);
        let [a, b] = [left, right].map(|operand| self.value(operand).flattened(self.machine).undefined & all);
        let constant = self.plain_int(right).and_then(|int| int.as_constant());
        match (op, constant) {
            _ if a | b == 0 => 0,
            _ if width > 64 => u64::MAX,
            (BinaryOp::And, Some(mask)) => a & mask as u64,
            (BinaryOp::And | BinaryOp::Or | BinaryOp::Xor, _) => a | b,
            (BinaryOp::Shl, Some(count @ ..64)) => (a << count) & all,
            (BinaryOp::LShr, Some(count @ ..64)) => a >> count,
            (BinaryOp::AShr, Some(count @ ..64)) if a >> (width - 1) == 0 => a >> count,
            _ => all,
        }
    }

    /// The results that do not wrap, and whether there may be others.
    fn exact(
        &mut self,
        op: BinaryOp,
        signed: bool,
        (left, right): (&Operand, &Operand),
        a: &Int,
        b: &Int,
    ) -> (Option<Int>, bool) {
        let (fitting, may_wrap) = if op == BinaryOp::Mul && self.are_same(left, right) {
            a.square(signed)
        } else {
            a.exact(op, signed, b)
        };
        let may_wrap = may_wrap && !(self.forms.is_active() && self.proves_fitting(op, signed, left, right));
        (fitting, may_wrap)
    }

    /// Whether two operands always have the same value.
    pub(super) fn are_same(&self, left: &Operand, right: &Operand) -> bool {
        matches!((left, right), (Operand::Register(a), Operand::Register(b)) if self.plan.numbers[*a].unwrap_or(*a) == self.plan.numbers[*b].unwrap_or(*b))
    }

    fn signed_arithmetic(
        &mut self,
        op: BinaryOp,
        operands: (&Operand, &Operand),
        a: &Int,
        b: &Int,
    ) -> Step<Int> {
        self.checking(Check::SignedOverflow);
        let (fitting, may_wrap) = self.exact(op, true, operands, a, b);
        let Some(fitting) = fitting else {
            return Err(if may_wrap {
                self.fail(Check::SignedOverflow, Problem::Arithmetic)
            } else {
                Halt::Infeasible
            });
        };
        if may_wrap {
            self.alarm(Check::SignedOverflow, false, Problem::Arithmetic);
            let (a, b) = Int::backward_binary(op, true, &fitting, a, b).ok_or(Halt::Infeasible)?;
            self.refine(operands.0, a.into())?;
            self.refine(operands.1, b.into())?;
        }
        Ok(fitting)
    }

    fn check_wrapping(&mut self, op: BinaryOp, operands: (&Operand, &Operand), a: &Int, b: &Int) -> bool {
        self.checking(Check::UnsignedOverflow);
        let (fitting, may_wrap) = self.exact(op, false, operands, a, b);
        if may_wrap {
            self.alarm(Check::UnsignedOverflow, fitting.is_none(), Problem::Arithmetic);
        }
        fitting.is_some()
    }

    fn divide(
        &mut self,
        op: BinaryOp,
        (left, right): (&Operand, &Operand),
        a: &Int,
        mut b: Int,
    ) -> Step<Int> {
        self.checking(Check::DivZero);
        if b.contains(0) && !self.proves_nonzero(right) {
            let Some(nonzero) = b.without(0) else {
                return Err(self.fail(Check::DivZero, Problem::Arithmetic));
            };
            self.alarm(Check::DivZero, false, Problem::Arithmetic);
            self.refine(right, nonzero.clone().into())?;
            b = nonzero;
        }
        if matches!(op, BinaryOp::SDiv | BinaryOp::SRem) {
            self.checking(Check::SignedOverflow);
            let lowest = 1 << (a.width() - 1);
            if a.contains(lowest) && b.contains(u128::MAX) && !self.are_same(left, right) {
                if a.as_constant().is_some() && b.as_constant().is_some() {
                    return Err(self.fail(Check::SignedOverflow, Problem::Arithmetic));
                }
                self.alarm(Check::SignedOverflow, false, Problem::Arithmetic);
            }
        }
        a.binary(op, &b).ok_or(Halt::Infeasible)
    }

    fn shift(
        &mut self,
        op: BinaryOp,
        right: &Operand,
        a: &Int,
        mut count: Int,
        overflow: Overflow,
    ) -> Step<Int> {
        self.checking(Check::Shift);
        let width = a.width();
        if count.umax() >= width.into() {
            let problem = Problem::ShiftCount { count: count.clone(), width };
            let allowed = Int::unsigned_range(count.width(), 0, (width - 1).into())
                .and_then(|allowed| count.meet(&allowed));
            let Some(allowed) = allowed else { return Err(self.fail(Check::Shift, problem)) };
            self.alarm(Check::Shift, false, problem);
            self.refine(right, allowed.clone().into())?;
            count = allowed;
        }
        if op != BinaryOp::Shl || !matches!(overflow, Overflow::Signed | Overflow::SignedIntoSignBit) {
            return a.binary(op, &count).ok_or(Halt::Infeasible);
        }
        let natural = if a.smin() >= 0 {
            Some(a.clone())
        } else {
            Int::signed_range(width, 0, i128::MAX).and_then(|natural| a.meet(&natural))
        };
        let (fitting, may_wrap) =
            natural.map_or((None, true), |natural| natural.exact(op, overflow == Overflow::Signed, &count));
        let Some(fitting) = fitting else { return Err(self.fail(Check::Shift, Problem::Arithmetic)) };
        if may_wrap || a.smin() < 0 {
            self.alarm(Check::Shift, false, Problem::Arithmetic);
        }
        Ok(fitting)
    }

    pub(super) fn overflows(
        &mut self,
        result: Register,
        op: BinaryOp,
        signed: bool,
        left: &Operand,
        right: &Operand,
    ) {
        let (fitting, may_wrap) = self.exact(op, signed, (left, right), &self.int(left), &self.int(right));
        let truth = if !may_wrap { Some(false) } else { fitting.is_none().then_some(true) };
        self.define(result, Int::boolean(truth).into());
    }

    pub(super) fn compare(
        &mut self,
        result: Register,
        predicate: Predicate,
        left: &Operand,
        right: &Operand,
    ) -> Step {
        let truth = match (self.plain_int(left), self.plain_int(right)) {
            (Some(a), Some(b)) => a.compare(predicate, &b),
            _ if self.compares_pointers(left, right) => self.compare_pointers(predicate, left, right)?,
            _ => self.int(left).compare(predicate, &self.int(right)),
        };
        let truth = truth.or_else(|| {
            self.are_same(left, right)
                .then_some(matches!(predicate, Predicate::Eq | Predicate::Ule | Predicate::Sle))
        });
        if self.an.is_speculating() {
            self.note_stops(predicate, left, right);
        }
        self.define(result, Int::boolean(truth).into());
        Ok(())
    }

    pub(super) fn cast(&mut self, result: Register, op: CastOp, operand: &Operand) -> Step {
        let ty = self.plan.type_of(result);
        let width = self.machine.bits_of(ty);
        let convert = |int: Int| match op {
            CastOp::Truncate => int.truncate(width),
            CastOp::ZeroExtend => int.zero_extend(width),
            _ => int.sign_extend(width),
        };
        let value = match op {
            CastOp::Truncate | CastOp::ZeroExtend | CastOp::SignExtend => match self.plain_int(operand) {
                Some(int) => convert(int).into(),
                None => {
                    let from = self.width_of(operand);
                    let undefined =
                        match self.value(operand).flattened(self.machine).undefined & low_bits(from) {
                            0 => 0,
                            _ if op == CastOp::SignExtend || from.max(width) > 64 => low_bits(width),
                            some => some & low_bits(width),
                        };
                    Value { scalar: Scalar::Int(convert(self.int(operand))), undefined }
                }
            },
            CastOp::Reinterpret => match self.value(operand) {
                value if value.undefined != 0 || matches!(value.scalar, Scalar::Bytes(_)) => value,
                value if ty == Type::Pointer => value.to_pointer(self.machine).into(),
                value => value.used_as(ty, self.machine),
            },
            CastOp::FloatResize
            | CastOp::FloatToSigned
            | CastOp::FloatToUnsigned
            | CastOp::SignedToFloat
            | CastOp::UnsignedToFloat => self.float_cast(op, ty, operand)?,
        };
        self.define(result, value);
        Ok(())
    }
}
