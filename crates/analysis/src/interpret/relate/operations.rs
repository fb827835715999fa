//! The relations that arithmetic and comparisons give, and those that prove their checks.

use overproof_domains::{Domain, LinExpr, Rational};
use overproof_ir::{BinaryOp, CastOp, Op, Operand, Overflow, Predicate, Register};

use super::{type_range, view_of_sign};
use crate::interpret::{Frame, Step};
use crate::relations::View;
use crate::value::gcd;

impl Frame<'_, '_> {
    /// Called after `op` has given its result a value.
    pub(in crate::interpret) fn relate(&mut self, op: &Op) -> Step {
        if let Op::Compare { result, predicate, left, right } = op {
            return self.state_decided_test(*result, *predicate, left, right);
        }
        let mut defined = None;
        op.for_each_result(|result| defined = Some(result));
        let Some(result) = defined.filter(|result| self.an.follows(self.plan, *result)) else {
            return Ok(());
        };
        let (operand, is_constant) =
            (Operand::Register(result), self.registers.get(result).is_none_or(|value| value.is_constant()));
        if let Op::Load { address, is_volatile: false, .. } = op {
            self.relate_load(result, address, is_constant);
        }
        let (view, width) = (self.view(&operand), self.width_of(&operand));
        if is_constant || super::extent(&self.value(&operand), view).is_none() {
            return Ok(());
        }
        let form = match op {
            Op::Binary { op, left, right, overflow: Overflow::Signed, .. } if *op != BinaryOp::Shl => self
                .linear(*op, left, right, Some(View::Signed))
                .and_then(|form| self.signed_as(result, form, view)),
            Op::Binary { op, left, right, .. } => {
                self.linear(*op, left, right, None).and_then(|form| self.unwrapped(result, form, width, view))
            }
            Op::Cast { op: CastOp::ZeroExtend, value, .. } => self.form(value, View::Unsigned),
            Op::Cast { op: CastOp::SignExtend, value, .. } => {
                self.form(value, View::Signed).and_then(|form| self.signed_as(result, form, view))
            }
            Op::Cast { op: CastOp::Truncate, value, .. } => {
                self.modular_form(value).and_then(|form| self.unwrapped(result, form, width, view))
            }
            Op::Read { value, .. } => self.form(value, view),
            Op::Field { base, offset, .. } => {
                self.form(base, View::Offset).map(|base| base + Rational::from(*offset))
            }
            Op::Index { base, index, scale, .. } => self
                .form(base, View::Offset)
                .zip(self.form(index, View::Signed))
                .map(|(base, index)| base + index * *scale),
            Op::PointerDifference { left, right, .. } => self
                .form(left, View::Offset)
                .zip(self.form(right, View::Offset))
                .and_then(|(a, b)| self.signed_as(result, a - b, view)),
            Op::Load { .. } => None,
            _ => return Ok(()),
        };
        let twin = self.plan.twins[result]
            .filter(|_| form.is_none())
            .and_then(|twin| self.form(&Operand::Register(twin), view));
        match (form.or(twin), op) {
            (Some(form), _) => {
                let is_compound = form.terms().len() > 1;
                self.forms.known.insert(result, form);
                if !is_compound && !matches!(op, Op::Binary { .. }) {
                    return Ok(());
                }
            }
            (None, Op::Binary { op, left, right, .. }) => {
                return self.bound_nonlinear(result, *op, left, right);
            }
            (None, Op::Cast { op: CastOp::Truncate, value, .. })
                if self.width_of(value) == self.machine.pointer_bits =>
            {
                // A size that is passed on in a narrower type gets no larger.
                let (whole, own) = (self.form(value, View::Unsigned), self.form(&operand, view));
                return whole.zip(own).map_or(Ok(()), |(whole, own)| self.constrain(&own.at_most(whole)));
            }
            (None, Op::Load { .. })
                if self.state.relations.variables().contains(&super::var_of(self.plan, result)) => {}
            (None, _) => return Ok(()),
        }
        self.tighten(&operand)
    }

    /// A form that is right modulo the operand's width.
    fn modular_form(&mut self, operand: &Operand) -> Option<LinExpr> {
        match operand {
            _ if self.value(operand).is_constant() => self.form(operand, View::Signed),
            Operand::Register(register) if self.forms.modular.contains_key(register) => {
                self.forms.modular.get(register).cloned()
            }
            _ => self.form(operand, self.view(operand)),
        }
    }

    /// The form of `result`, given one that is right modulo the width; that is kept if it may wrap.
    fn unwrapped(&mut self, result: Register, form: LinExpr, width: u32, view: View) -> Option<LinExpr> {
        let exact = self.wrapped(form.clone(), width, view);
        if exact.is_none() {
            self.forms.modular.insert(result, form);
        }
        exact
    }

    /// The form of `result` in `view`, given its form as a signed number.
    fn signed_as(&mut self, result: Register, form: LinExpr, view: View) -> Option<LinExpr> {
        let operand = Operand::Register(result);
        super::viewed(form.clone(), &self.value(&operand), View::Signed, view)
            .or_else(|| self.unwrapped(result, form, self.width_of(&operand), view))
    }

    /// The mathematical result of `op`, if it is linear. With no view given, it is right modulo the width.
    fn linear(
        &mut self,
        op: BinaryOp,
        left: &Operand,
        right: &Operand,
        view: Option<View>,
    ) -> Option<LinExpr> {
        let is_constant = |frame: &Self, operand: &Operand| frame.value(operand).is_constant();
        let is_linear = match op {
            BinaryOp::Add | BinaryOp::Sub => true,
            BinaryOp::Mul => is_constant(self, left) || is_constant(self, right),
            BinaryOp::Shl => is_constant(self, right),
            _ => false,
        };
        let mut form = |operand: &Operand| match view {
            _ if !is_linear => None,
            Some(view) => self.form(operand, view),
            None => self.modular_form(operand),
        };
        let (a, b) = (form(left)?, form(right)?);
        Some(match op {
            BinaryOp::Add => a + b,
            BinaryOp::Sub => a - b,
            BinaryOp::Shl => a * Rational::power_of_two(b.as_constant()?.to_i64()?.try_into().ok()?),
            _ => match b.as_constant() {
                Some(factor) => a * factor,
                None => b * a.as_constant()?,
            },
        })
    }

    /// What division, remainder and masks say of natural numbers.
    fn bound_nonlinear(&mut self, result: Register, op: BinaryOp, left: &Operand, right: &Operand) -> Step {
        let is_signed = matches!(op, BinaryOp::SDiv | BinaryOp::SRem | BinaryOp::AShr);
        let is_natural = |operand| !is_signed || self.int(operand).smin() >= 0;
        let constant = self.int(right).as_constant().and_then(|bits| i64::try_from(bits).ok());
        let is_useful = match op {
            BinaryOp::UDiv | BinaryOp::SDiv | BinaryOp::LShr | BinaryOp::AShr => {
                is_natural(left) && is_natural(right) && !self.int(left).is_top()
            }
            BinaryOp::URem | BinaryOp::SRem => {
                is_natural(right) && (constant.is_none() || !self.int(left).is_top())
            }
            BinaryOp::And => constant.is_none() || self.int(right).smin() < 0,
            _ => false,
        };
        let is_left_natural = is_natural(left);
        let view = if is_signed { View::Signed } else { View::Unsigned };
        let Some(own) = is_useful.then(|| self.form(&Operand::Register(result), view)).flatten() else {
            return Ok(());
        };
        let a = self.form(left, view).filter(|_| is_left_natural);
        if let Some(a) = &a {
            self.constrain(&own.clone().at_most(a))?;
        }
        let divisor = match op {
            BinaryOp::UDiv | BinaryOp::SDiv => constant,
            BinaryOp::LShr | BinaryOp::AShr => constant.filter(|count| *count < 16).map(|count| 1 << count),
            _ => None,
        };
        match (op, self.form(right, view), a.zip(divisor)) {
            (BinaryOp::URem | BinaryOp::SRem, Some(b), _) => self.constrain(&own.below(b)),
            (BinaryOp::And, Some(b), _) if b.as_constant().is_none() => self.constrain(&own.at_most(b)),
            // A mask with all high bits set takes away no more than its clear bits are worth.
            (BinaryOp::And, _, _) if self.int(right).smax() < 0 => match self.form(left, view) {
                Some(a) => self.constrain(&(own - Rational::from(self.int(right).smin())).above(a)),
                None => Ok(()),
            },
            (_, _, Some((a, divisor))) => {
                self.constrain(&(own.clone() * divisor).at_most(&a))?;
                self.constrain(&(own * divisor + Rational::from(divisor)).above(a))
            }
            _ => Ok(()),
        }
    }

    pub(in crate::interpret) fn proves_fitting(
        &mut self,
        op: BinaryOp,
        signed: bool,
        left: &Operand,
        right: &Operand,
    ) -> bool {
        let Some(form) = self.linear(op, left, right, Some(view_of_sign(signed))) else { return false };
        let ((low, high), (min, max)) = (self.bounds(&form), type_range(self.width_of(left), signed));
        min <= low && high <= max
    }

    /// Keeps the runs on which the operation does not wrap.
    pub(in crate::interpret) fn assume_fitting(
        &mut self,
        op: BinaryOp,
        signed: bool,
        left: &Operand,
        right: &Operand,
    ) -> Step {
        let Some(form) = self.linear(op, left, right, Some(view_of_sign(signed))) else { return Ok(()) };
        let (min, max) = type_range(self.width_of(left), signed);
        self.constrain(&form.clone().at_least(Rational::from(min)))?;
        self.constrain(&form.at_most(Rational::from(max)))
    }

    pub(in crate::interpret) fn proves_nonzero(&mut self, operand: &Operand) -> bool {
        self.form(operand, self.view(operand)).is_some_and(|form| self.entails(&form.differs_from(0)))
    }

    pub(in crate::interpret) fn assume_relation(
        &mut self,
        predicate: Predicate,
        left: &Operand,
        right: &Operand,
    ) -> Step {
        if !self.forms.is_active() {
            return Ok(());
        }
        let is_equality = matches!(predicate, Predicate::Eq | Predicate::Ne);
        let view = match self.view(left) {
            View::Offset => {
                let (a, b) = (self.pointer(left), self.pointer(right));
                // An ordering has passed the check that both lie in one object.
                if is_equality && !self.share_a_base(left, right) && !self.are_in_one_object(&a, &b)
                    || a.targets().iter().any(|target| target.object.is_numeric())
                {
                    return Ok(());
                }
                View::Offset
            }
            _ if !is_equality => view_of_sign(matches!(predicate, Predicate::Slt | Predicate::Sle)),
            _ if self.value(left).is_constant() => self.view(right),
            view => view,
        };
        let Some((a, b)) = self.form_before(left, view).zip(self.form_before(right, view)) else {
            return Ok(());
        };
        // The domain does not know that pointers move by whole elements.
        let step = Rational::from(if view == View::Offset { self.common_step(left, right) } else { 1 });
        let constraint = match predicate {
            Predicate::Eq => Some(a.equals(b)),
            Predicate::Ne => match self.bounds(&(a.clone() - &b)) {
                (0.., _) => Some((b + step).at_most(a)),
                (_, ..=0) => Some((a + step).at_most(b)),
                _ => None,
            },
            Predicate::Ult | Predicate::Slt => Some((a + step).at_most(b)),
            Predicate::Ule | Predicate::Sle => Some(a.at_most(b)),
        };
        let Some(constraint) = constraint else { return Ok(()) };
        self.constrain(&constraint)?;
        self.tighten(left)?;
        self.tighten(right)
    }

    /// Whether `condition` compares two numbers whose relations are followed.
    pub(in crate::interpret) fn compares_followed(&self, condition: &Operand) -> bool {
        matches!(self.plan.definition(condition), Some(Op::Compare { left: Operand::Register(left), right: Operand::Register(_), .. })
            if self.an.follows(self.plan, *left))
    }

    /// A number that divides the distance between two pointers.
    fn common_step(&mut self, left: &Operand, right: &Operand) -> u64 {
        let (a, b) = (self.pointer(left), self.pointer(right));
        if a.targets().iter().chain(b.targets()).any(|target| target.object.is_vague()) {
            return 1;
        }
        let distance = a.offsets().minus(b.offsets());
        gcd(distance.stride(), distance.low().unsigned_abs()).max(1)
    }

    /// Like `form`, but a register that is constant, if only by the test at hand, keeps its variables, so that
    /// they learn of the test.
    pub(super) fn form_before(&mut self, operand: &Operand, view: View) -> Option<LinExpr> {
        let form = self.form(operand, view)?;
        if let (Operand::Register(register), true) = (operand, form.as_constant().is_some()) {
            let var = super::var_of(self.plan, *register);
            let known = self
                .forms
                .known
                .get(register)
                .cloned()
                .or_else(|| self.state.relations.variables().contains(&var).then(|| var.into()));
            if let Some(known) =
                known.and_then(|known| super::viewed(known, &self.value(operand), self.view(operand), view))
            {
                // An empty result shows at the constraint that follows.
                self.domain().assume(&known.clone().equals(&form));
                return Some(known);
            }
        }
        Some(form)
    }

    /// Tells the relations of an operand that has just been found constant.
    pub(in crate::interpret) fn relate_constant(&mut self, operand: &Operand) {
        self.form_before(operand, self.view(operand));
    }

    /// States a test in a loop although bounds decide it, for widening may lose those and keep the test.
    fn state_decided_test(
        &mut self,
        result: Register,
        predicate: Predicate,
        left: &Operand,
        right: &Operand,
    ) -> Step {
        let is_limit = |operand: &Operand| matches!(operand, Operand::Register(register) if self.an.follows(self.plan, *register));
        let is_worth_it = self.plan.loops[self.node].is_some()
            && !matches!(predicate, Predicate::Eq | Predicate::Ne)
            && is_limit(left)
            && is_limit(right)
            && !(self.value(left).is_constant() && self.value(right).is_constant());
        match is_worth_it.then(|| self.int(&Operand::Register(result)).as_constant()).flatten() {
            Some(bit) => self.assume_comparison(predicate, left, right, bit == 1, 0),
            None => Ok(()),
        }
    }

    /// Says that the result of a library call, if it is not negative, is at most an argument.
    pub(crate) fn relate_result(
        &mut self,
        result: Option<Register>,
        value: &crate::value::Value,
        limit: Option<&Operand>,
    ) -> Step {
        let Some((result, limit)) = result.zip(limit).filter(|_| self.forms.is_active()) else {
            return Ok(());
        };
        self.registers.replace(result, value.clone());
        match self.form(&Operand::Register(result), View::Signed).zip(self.form(limit, View::Unsigned)) {
            Some((result, limit)) => self.constrain(&result.at_most(limit)),
            None => Ok(()),
        }
    }
}
