//! Pointer arithmetic and comparisons, with their checks.

use cranelift_entity::EntityRef;
use overproof_findings::Check;
use overproof_ir::{BinaryOp, MemberArray, Operand, Predicate, Register, Subscript, Type};
use overproof_machine::Int;

use super::{Frame, Halt, Step};
use crate::alarm::Problem;
use crate::memory::{Kind, ObjectId};
use crate::value::{Offset, Pointer, Scalar, Target, Value, Window};

/// The predicate that holds when `predicate` does not, and whether its operands are swapped.
pub(super) fn negated(predicate: Predicate) -> (Predicate, bool) {
    match predicate {
        Predicate::Eq => (Predicate::Ne, false),
        Predicate::Ne => (Predicate::Eq, false),
        Predicate::Ult => (Predicate::Ule, true),
        Predicate::Ule => (Predicate::Ult, true),
        Predicate::Slt => (Predicate::Sle, true),
        Predicate::Sle => (Predicate::Slt, true),
    }
}

impl Frame<'_, '_> {
    pub(super) fn field(
        &mut self,
        result: Register,
        base: &Operand,
        offset: u64,
        array: Option<MemberArray>,
    ) {
        let moved = self.pointer(base).moved(Offset::of_size(offset));
        if self.is_enabled(Check::PointerOverflow) {
            self.check_stays_inside(&moved);
        }
        let Some(MemberArray { size }) = array else { return self.define(result, moved.into()) };
        let confined = moved.map(|target| match target.object.is_special() {
            true => target,
            false => {
                Target { base: target.offset(), window: Some(Window { size, inner: Offset::ZERO }), ..target }
            }
        });
        // A member that may stick out of the array that holds it is bound by that array too.
        let sticks_out =
            |outer: Window| outer.inner.low() < 0 || outer.inner.high() + size as i64 > outer.size as i64;
        let doubtful = moved.filter_map(|target| target.window.is_some_and(sticks_out).then_some(target));
        self.define(
            result,
            doubtful.map_or_else(|| confined.clone(), |doubtful| confined.join(&doubtful)).into(),
        );
    }

    pub(super) fn index(
        &mut self,
        result: Register,
        base: &Operand,
        index: &Operand,
        scale: u64,
        bound: Option<Subscript>,
    ) -> Step {
        let mut steps = self.int(index);
        if let Some(Subscript { length, is_accessed }) = bound {
            self.checking(Check::Bounds);
            let last = i128::from(length) - i128::from(is_accessed);
            if self.an.is_speculating() {
                self.note_subscript(index, last);
            }
            if steps.smin() < 0 || steps.smax() > last {
                steps = self.tightened(index)?;
            }
            if steps.smin() < 0 || steps.smax() > last {
                let problem = Problem::Subscript { index: steps.clone(), length };
                let allowed =
                    Int::signed_range(steps.width(), 0, last).and_then(|allowed| steps.meet(&allowed));
                let Some(allowed) = allowed else { return Err(self.fail(Check::Bounds, problem)) };
                self.alarm(Check::Bounds, false, problem);
                self.refine(index, allowed.clone().into())?;
                steps = allowed;
            }
        }
        let pointer = self.pointer(base).moved(Offset::scaled(&steps, scale));
        if self.is_enabled(Check::PointerOverflow) {
            self.check_stays_inside(&pointer);
        }
        self.define(result, pointer.into());
        Ok(())
    }

    fn check_stays_inside(&mut self, pointer: &Pointer) {
        self.checking(Check::PointerOverflow);
        for target in
            pointer.targets().iter().filter(|target| !target.object.is_numeric() && target.room == 0)
        {
            let size = self.object(target.object).map_or(0, |object| object.size.low());
            if target.offset().low() < 0 || target.offset().high() > size {
                self.alarm(Check::PointerOverflow, false, Problem::LeavesObject(*target));
            }
        }
    }

    /// The operand, if it is an integer that holds an address.
    fn disguised(&self, operand: &Operand) -> Option<Pointer> {
        match self.value(operand) {
            Value { scalar: Scalar::Pointer(pointer), undefined: 0 } => Some(pointer),
            _ => None,
        }
    }

    fn sure_alignment(&self, pointer: &Pointer) -> u64 {
        pointer
            .targets()
            .iter()
            .map(|target| self.an.objects.sure_alignment(target.object))
            .min()
            .unwrap_or(1)
    }

    /// The operand as a number. An address has the low bits of its offset, as far as its object is aligned.
    pub(super) fn aligned_int(&self, operand: &Operand) -> Int {
        let int = self.int(operand);
        let aligned = self.disguised(operand).and_then(|pointer| {
            let mask = self.sure_alignment(&pointer).wrapping_neg() as i64;
            let start =
                Int::top(int.width()).binary(BinaryOp::And, &Int::signed(int.width(), mask.into()))?;
            start.binary(BinaryOp::Add, &pointer.offsets().to_int(int.width()))?.meet(&int)
        });
        aligned.unwrap_or(int)
    }

    /// Follows an address through the integer operations that move or align it.
    pub(super) fn address_arithmetic(&self, op: BinaryOp, left: &Operand, right: &Operand) -> Option<Value> {
        let width = self.width_of(left);
        let is_object =
            |pointer: &Pointer| pointer.targets().iter().all(|target| !target.object.is_special());
        let (pointer, other) = match (self.disguised(left), self.disguised(right), op) {
            (Some(a), Some(b), BinaryOp::Sub) => {
                return self
                    .are_in_one_object(&a, &b)
                    .then(|| a.offsets().minus(b.offsets()).to_int(width).into());
            }
            (Some(pointer), None, _) => (pointer, self.plain_int(right)?),
            (None, Some(pointer), BinaryOp::Add | BinaryOp::And) => (pointer, self.plain_int(left)?),
            _ => return None,
        };
        // A large step may be the distance to another object.
        let is_small =
            other.smin().unsigned_abs().max(other.smax().unsigned_abs()) < 1 << (width - 2).min(40);
        let bytes = Offset::scaled(&other, 1);
        let alignment = self.sure_alignment(&pointer);
        match (op, bytes.as_exact()) {
            _ if !is_object(&pointer) || !is_small => None,
            (BinaryOp::Add, _) => Some(pointer.moved(bytes).into()),
            (BinaryOp::Sub, _) => Some(pointer.moved(Offset::ZERO.minus(bytes)).into()),
            (BinaryOp::And, Some(mask @ 0..)) if (mask as u64) < alignment => {
                pointer.offsets().to_int(width).binary(op, &other).map(Value::from)
            }
            (BinaryOp::URem, Some(modulus @ 1..)) if alignment.is_multiple_of(modulus as u64) => {
                pointer.offsets().to_int(width).binary(op, &other).map(Value::from)
            }
            (BinaryOp::And, Some(mask @ ..0)) if mask.unsigned_abs().is_power_of_two() => {
                let rounded = |target: Target| match target.offset().as_exact() {
                    Some(offset) if mask.unsigned_abs() <= alignment => {
                        target.moved(Offset::exact((offset & mask) - offset))
                    }
                    _ => target.moved(Offset::between(mask + 1, 0)),
                };
                Some(pointer.map(rounded).into())
            }
            _ => None,
        }
    }

    pub(super) fn are_in_one_object(&self, a: &Pointer, b: &Pointer) -> bool {
        let object = a.targets()[0].object;
        let is_numeric = |target: &Target| target.object.is_numeric();
        let mut all = a.targets().iter().chain(b.targets());
        all.clone().all(is_numeric)
            || (!self.an.objects.is_summary(object) && all.all(|target| target.object == object))
    }

    /// Whether both were computed from one pointer, so that they lie in the same object.
    pub(super) fn share_a_base(&self, left: &Operand, right: &Operand) -> bool {
        matches!((left, right), (Operand::Register(a), Operand::Register(b)) if self.plan.bases[a.index()] == self.plan.bases[b.index()])
    }

    /// Checks that both point into one object, and gives them as they are on the runs that pass.
    fn check_same_object(&mut self, left: &Operand, right: &Operand) -> Step<(Pointer, Pointer)> {
        self.checking(Check::PointerCompare);
        let (a, b) = (self.pointer(left), self.pointer(right));
        if self.are_in_one_object(&a, &b) || self.share_a_base(left, right) {
            return Ok((a, b));
        }
        let may_share = |a: ObjectId, b: ObjectId| {
            a == b || a.is_vague() || b.is_vague() || (a.is_numeric() && b.is_numeric())
        };
        let shared = |mine: &Pointer, other: &Pointer| {
            mine.filter_map(|target| {
                other.targets().iter().any(|theirs| may_share(target.object, theirs.object)).then_some(target)
            })
        };
        let first = a.targets()[0].object;
        let second = b
            .targets()
            .iter()
            .chain(a.targets())
            .map(|target| target.object)
            .find(|object| *object != first)
            .unwrap_or(first);
        let problem = Problem::DifferentObjects(first, second);
        let Some((a, b)) = shared(&a, &b).zip(shared(&b, &a)) else {
            return Err(self.fail(Check::PointerCompare, problem));
        };
        self.alarm(Check::PointerCompare, false, problem);
        self.refine(left, a.clone().into())?;
        self.refine(right, b.clone().into())?;
        Ok((a, b))
    }

    pub(super) fn pointer_difference(&mut self, result: Register, left: &Operand, right: &Operand) -> Step {
        let (a, b) = self.check_same_object(left, right)?;
        let width = self.machine.bits_of(self.plan.type_of(result));
        let pairs = a.targets().iter().flat_map(|mine| b.targets().iter().map(move |theirs| (mine, theirs)));
        let distances = pairs.filter_map(|(mine, theirs)| match (mine.object, theirs.object) {
            (a, b) if a.is_vague() || b.is_vague() => Some(Offset::ANY),
            (a, b) => {
                (a == b || (a.is_numeric() && b.is_numeric())).then(|| mine.offset().minus(theirs.offset()))
            }
        });
        let distance = distances.reduce(Offset::join).ok_or(Halt::Infeasible)?;
        self.define(result, distance.to_int(width).into());
        Ok(())
    }

    /// Whether the operands are pointers, or integers that hold addresses.
    pub(super) fn compares_pointers(&self, left: &Operand, right: &Operand) -> bool {
        let is_address = |operand: &Operand| {
            self.disguised(operand).is_some() || matches!(operand, Operand::Int { bits: 0, .. })
        };
        self.type_of(left) == Type::Pointer
            || (self.width_of(left) == self.machine.pointer_bits && is_address(left) && is_address(right))
    }

    pub(super) fn compare_pointers(
        &mut self,
        predicate: Predicate,
        left: &Operand,
        right: &Operand,
    ) -> Step<Option<bool>> {
        let is_checked =
            self.type_of(left) == Type::Pointer && !matches!(predicate, Predicate::Eq | Predicate::Ne);
        let (a, b) = if is_checked {
            self.check_same_object(left, right)?
        } else {
            (self.pointer(left), self.pointer(right))
        };
        let is_shared = is_checked || self.share_a_base(left, right);
        let (opposite, is_swapped) = negated(predicate);
        let may_hold = self.assume_pointers(predicate, &a, &b, is_shared).is_some();
        let (a, b) = if is_swapped { (b, a) } else { (a, b) };
        match (may_hold, self.assume_pointers(opposite, &a, &b, is_shared).is_some()) {
            (false, false) => Err(Halt::Infeasible),
            (may_hold, may_not) => Ok((may_hold != may_not).then_some(may_hold)),
        }
    }

    /// Both pointers, refined to the pairs for which the predicate may hold. `is_shared` tells that
    /// they are known to lie in one object.
    pub(super) fn assume_pointers(
        &mut self,
        predicate: Predicate,
        a: &Pointer,
        b: &Pointer,
        is_shared: bool,
    ) -> Option<(Pointer, Pointer)> {
        if let (Some(a), Some(b)) = (a.as_single(), b.as_single()) {
            return self
                .assume_targets(predicate, *a, *b, is_shared)
                .map(|(a, b)| (Pointer::One(a), Pointer::One(b)));
        }
        if a.targets().len() * b.targets().len() > 1024 {
            return Some((a.clone(), b.clone()));
        }
        let (mut lefts, mut rights) = (Vec::new(), Vec::new());
        for (mine, theirs) in
            a.targets().iter().flat_map(|mine| b.targets().iter().map(move |theirs| (mine, theirs)))
        {
            if let Some((mine, theirs)) = self.assume_targets(predicate, *mine, *theirs, is_shared) {
                lefts.push(mine);
                rights.push(theirs);
            }
        }
        Pointer::from_targets(lefts).zip(Pointer::from_targets(rights))
    }

    fn assume_targets(
        &mut self,
        predicate: Predicate,
        a: Target,
        b: Target,
        is_shared: bool,
    ) -> Option<(Target, Target)> {
        let is_null = |target: &Target| target.object == ObjectId::NULL && target.offset() == Offset::ZERO;
        let (x, y) = (a.offset(), b.offset());
        let is_numeric = a.object.is_numeric() && b.object.is_numeric();
        if a.object.is_vague() || b.object.is_vague() {
            let is_unknown = a.object == ObjectId::UNKNOWN || b.object == ObjectId::UNKNOWN;
            return (predicate != Predicate::Eq || !is_unknown || !(is_null(&a) || is_null(&b)))
                .then_some((a, b));
        }
        if is_numeric && !matches!(predicate, Predicate::Eq | Predicate::Ne) && (x.low() < 0 || y.low() < 0) {
            return Some((a, b));
        }
        if !is_numeric && (a.object != b.object || (!is_shared && self.an.objects.is_summary(a.object))) {
            return match predicate {
                Predicate::Eq => (self.may_coincide(&a, &b) || self.may_coincide(&b, &a)).then_some((a, b)),
                _ => Some((a, b)),
            };
        }
        let (x, y) = match predicate {
            Predicate::Eq => (x.meet(y)?, y.meet(x)?),
            Predicate::Ne => (
                y.as_exact().map_or(Some(x), |y| x.without(y))?,
                x.as_exact().map_or(Some(y), |x| y.without(x))?,
            ),
            _ => {
                let gap = i64::from(matches!(predicate, Predicate::Ult | Predicate::Slt));
                (
                    if y.is_bounded_above() { x.at_most(y.high() - gap)? } else { x },
                    if x.is_bounded_below() { y.at_least(x.low() + gap)? } else { y },
                )
            }
        };
        a.restricted(x).zip(b.restricted(y))
    }

    /// Whether `a` may have the address of `b`, which may lie in another object: `a` is outside its
    /// own, its object is dead, or both are literals that the compiler may have merged.
    fn may_coincide(&mut self, a: &Target, b: &Target) -> bool {
        let is_literal = |object| matches!(self.an.objects.kind(object), Kind::Global(id) if self.an.program.globals[id].is_constant && self.an.program.globals[id].variable.is_none());
        if a.object.is_numeric() || b.object.is_numeric() {
            // No object lies at a small address, nor at the markers just below zero.
            return a.object.is_numeric() && (a.offset().low() < -4096 || a.offset().high() > 4096);
        }
        if a.object == b.object || (is_literal(a.object) && is_literal(b.object)) {
            return true;
        }
        match self.an.objects.kind(a.object) {
            Kind::Dead(..) => !self.an.objects.is_static(b.object),
            Kind::Function(_) | Kind::JumpPoint(_) => false,
            // The caller's data may hold the address of anything that the caller has seen.
            _ if self.an.objects.is_summary(a.object)
                && matches!(self.an.objects.origin(a.object), Kind::Outside { .. }) =>
            {
                true
            }
            _ => {
                a.offset().low() < 0
                    || self.object(a.object).is_none_or(|object| a.offset().high() >= object.size.low())
            }
        }
    }
}
