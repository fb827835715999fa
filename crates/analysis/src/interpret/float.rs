//! Floating-point arithmetic and conversions, with their checks.

use overproof_findings::Check;
use overproof_ir::{CastOp, FloatKind, FloatOp, FloatPredicate, Operand, Register, Type};
use overproof_machine::{Float, Int};

use super::{Frame, Halt, Step};
use crate::alarm::Problem;
use crate::value::Value;

fn kind_of(ty: Type) -> FloatKind {
    if let Type::Float(kind) = ty { kind } else { FloatKind::Double }
}

impl Frame<'_, '_> {
    #[inline]
    pub(super) fn float(&self, operand: &Operand) -> Float {
        self.value(operand).to_float(kind_of(self.type_of(operand)), self.machine)
    }

    pub(crate) fn check_special(&mut self, result: &Float) {
        if self.is_enabled(Check::FloatSpecial) {
            self.checking(Check::FloatSpecial);
            if result.may_be_nan() || result.may_be_infinite() {
                self.alarm(Check::FloatSpecial, false, Problem::FloatSpecial);
            }
        }
    }

    pub(super) fn float_binary(&mut self, result: Register, op: FloatOp, left: &Operand, right: &Operand) {
        let a = self.float(left);
        let float = if op == FloatOp::Mul && self.are_same(left, right) {
            a.square()
        } else {
            a.binary(op, &self.float(right))
        };
        self.check_special(&float);
        self.define(result, float.into());
    }

    pub(super) fn multiply_add(
        &mut self,
        result: Register,
        left: &Operand,
        right: &Operand,
        addend: &Operand,
    ) {
        let (a, b) = if self.are_same(left, right) {
            (self.float(left).abs(), self.float(left).abs())
        } else {
            (self.float(left), self.float(right))
        };
        let float = a.multiply_add(&b, &self.float(addend));
        self.check_special(&float);
        self.define(result, float.into());
    }

    pub(super) fn float_compare(
        &mut self,
        result: Register,
        predicate: FloatPredicate,
        left: &Operand,
        right: &Operand,
    ) {
        let truth = self.float(left).compare(predicate, &self.float(right));
        if self.an.is_speculating() {
            self.note_float_stops(left, right);
        }
        self.define(result, Int::boolean(truth).into());
    }

    pub(super) fn float_cast(&mut self, op: CastOp, ty: Type, operand: &Operand) -> Step<Value> {
        let signed = matches!(op, CastOp::FloatToSigned | CastOp::SignedToFloat);
        if matches!(op, CastOp::SignedToFloat | CastOp::UnsignedToFloat) {
            return Ok(Float::from_int(kind_of(ty), &self.int(operand), signed).into());
        }
        let value = self.float(operand);
        if op == CastOp::FloatResize {
            let resized = value.resize(kind_of(ty));
            if resized.may_be_infinite() && self.width_of(operand) > self.machine.bits_of(ty) {
                self.check_special(&resized);
            }
            return Ok(resized.into());
        }
        self.checking(Check::FloatCast);
        let width = self.machine.bits_of(ty);
        let (fitting, may_fail) = value.to_int(width, signed);
        let problem = || Problem::FloatCast { value: value.clone(), width, signed };
        let Some(fitting) = fitting else { return Err(self.fail(Check::FloatCast, problem())) };
        if may_fail {
            self.alarm(Check::FloatCast, false, problem());
            self.refine(operand, value.fitting(width, signed).ok_or(Halt::Infeasible)?.into())?;
        }
        Ok(fitting.into())
    }
}
