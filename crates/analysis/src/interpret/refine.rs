//! Carries what a branch or a check learned of a value back to where the value came from.

use overproof_ir::{BinaryOp, Call, CastOp, FloatPredicate, Op, Operand, Overflow, Predicate, Register};
use overproof_machine::Int;

use super::pointer::negated;
use super::{Frame, Halt, Step};
use crate::memory::{Kind, ObjectId, Objects, Terminator};
use crate::state::{Link, Linked};
use crate::value::{Offset, Pointer, Scalar, Target, Value};

/// How many definitions back a refinement goes.
const MAX_DEPTH: u32 = 12;

/// The most cells that are ruled out, from each end, of those that a load may have read.
const MAX_TRIMMED: usize = 256;

/// None unless `value` is a pointer with an unknown target beside dead or uninitialized ones.
fn without_dangling(value: &Value, objects: &Objects<'_>) -> Option<Value> {
    let Value { scalar: Scalar::Pointer(pointer), undefined: 0 } = value else { return None };
    let is_live =
        |it: &Target| it.object != ObjectId::INVALID && !matches!(objects.kind(it.object), Kind::Dead(..));
    if !pointer.may_point_to(ObjectId::UNKNOWN) || pointer.targets().iter().all(is_live) {
        return None;
    }
    pointer.filter_map(|target| is_live(&target).then_some(target)).map(Value::from)
}

impl Frame<'_, '_> {
    /// Keeps the runs on which `condition` is `truth`.
    pub(crate) fn assume(&mut self, condition: &Operand, truth: bool) -> Step {
        let int = self.int(condition);
        let kept =
            if truth { int.without(0) } else { int.contains(0).then(|| Int::constant(int.width(), 0)) };
        self.refine(condition, kept.ok_or(Halt::Infeasible)?.into())
    }

    /// Keeps the runs on which `operand` is among `allowed`.
    pub(crate) fn refine(&mut self, operand: &Operand, allowed: Value) -> Step {
        self.refine_at(operand, allowed, 0)
    }

    fn refine_at(&mut self, operand: &Operand, allowed: Value, depth: u32) -> Step {
        let Operand::Register(register) = *operand else { return Ok(()) };
        let old = self.value(operand);
        if old.undefined != 0 || matches!(old.scalar, Scalar::Bytes(_)) {
            return Ok(());
        }
        let new = old.meet(&allowed, self.machine).ok_or(Halt::Infeasible)?;
        if new == old {
            return Ok(());
        }
        self.an.work += 2;
        self.registers.replace(register, new.clone());
        if let (Scalar::Pointer(before), Scalar::Pointer(after)) = (&old.scalar, &new.scalar)
            && *after == Pointer::null()
        {
            self.undo_allocation(register, before);
        }
        if depth >= MAX_DEPTH {
            return Ok(());
        }
        if let Some(twin) = self.plan.twins[register] {
            self.refine_at(&Operand::Register(twin), new.clone(), depth + 1)?;
        }
        let links: Vec<Link> =
            self.state.links.iter().filter(|link| link.register == register).copied().collect();
        for link in links {
            self.refine_link(link, &new, depth + 1)?;
        }
        match self.plan.definition(operand) {
            Some(op) => self.refine_operands(register, op, &new, depth + 1),
            None => Ok(()),
        }
    }

    fn refine_link(&mut self, link: Link, value: &Value, depth: u32) -> Step {
        let Link { object, offset, .. } = link;
        let number = || {
            Offset::scaled(&value.to_int(self.width_of(&Operand::Register(link.register)), self.machine), 1)
        };
        match link.what {
            Linked::Cell(size) => {
                let Some(old) = self.object(object).map(|found| found.contents.read(offset, size.into()))
                else {
                    return Ok(());
                };
                let new = old.meet(value, self.machine).ok_or(Halt::Infeasible)?;
                if new != old && !self.an.objects.is_constant(object) {
                    self.narrow_cell(object, offset, size.into(), new);
                }
                let is_same_cell =
                    |other: &&Link| Link { register: link.register, ..**other } == link && **other != link;
                let others: Vec<Register> =
                    self.state.links.iter().filter(is_same_cell).map(|other| other.register).collect();
                others
                    .into_iter()
                    .try_for_each(|other| self.refine_at(&Operand::Register(other), value.clone(), depth))?;
            }
            Linked::Length => {
                if let Some(at) = number().at_least(0) {
                    let zero =
                        Terminator { start: offset as i64, at: at.shifted(offset as i64), is_last: false };
                    // With no write since, a terminator from the same start is the same first zero.
                    match self
                        .object_to_narrow(object)
                        .and_then(|found| found.terminator.as_mut())
                        .filter(|known| known.start == zero.start)
                    {
                        Some(known) => *known = zero,
                        None => self.set_terminator(object, zero),
                    }
                }
            }
            Linked::Filled => {
                let filled = number().low();
                if filled > 0
                    && let Some(found) = self.object_to_narrow(object)
                {
                    found.contents.mark_initialized(offset, filled as u64);
                }
            }
        }
        Ok(())
    }

    fn refine_operands(&mut self, register: Register, op: &Op, result: &Value, depth: u32) -> Step {
        let truth =
            if let Scalar::Int(int) = &result.scalar { int.as_constant().map(|bit| bit == 1) } else { None };
        match (op, &result.scalar) {
            (Op::Compare { predicate, left, right, .. }, _) => {
                truth.map_or(Ok(()), |truth| self.assume_comparison(*predicate, left, right, truth, depth))
            }
            (Op::FloatCompare { predicate, left, right, .. }, _) => {
                let Some(truth) = truth else { return Ok(()) };
                let FloatPredicate { less, equal, greater, unordered } = *predicate;
                let mut holding = FloatPredicate {
                    less: less == truth,
                    equal: equal == truth,
                    greater: greater == truth,
                    unordered: unordered == truth,
                };
                if self.are_same(left, right) {
                    (holding.less, holding.greater) = (false, false);
                }
                let (a, b) = self.float(left).assume(holding, &self.float(right)).ok_or(Halt::Infeasible)?;
                self.refine_both((left, a.into()), (right, b.into()), depth)
            }
            (Op::Binary { op, left, right, overflow, .. }, Scalar::Int(int)) => {
                if [left, right]
                    .iter()
                    .any(|operand| matches!(self.value(operand).scalar, Scalar::Pointer(_)))
                {
                    return Ok(());
                }
                let is_exact = *overflow == Overflow::Signed && *op != BinaryOp::Shl;
                let (a, b) = Int::backward_binary(*op, is_exact, int, &self.int(left), &self.int(right))
                    .ok_or(Halt::Infeasible)?;
                self.refine_both((left, a.into()), (right, b.into()), depth)
            }
            (Op::Overflows { op, signed, left, right, .. }, _) if truth == Some(false) => {
                self.assume_fitting(*op, *signed, left, right)
            }
            (Op::Cast { op, value, .. }, _) => match self.before_cast(*op, value, result) {
                Some(before) => self.refine_at(value, before.ok_or(Halt::Infeasible)?, depth),
                None => Ok(()),
            },
            (Op::Read { value, .. }, _) => self.refine_at(value, result.clone(), depth),
            (Op::FloatNegate { value, .. }, Scalar::Float(float)) => {
                self.refine_at(value, float.negate().into(), depth)
            }
            (Op::Select { condition, then, otherwise, .. }, _) => {
                let is_possible = |operand| self.value(operand).meet(result, self.machine).is_some();
                let (taken, operand) = match (is_possible(then), is_possible(otherwise)) {
                    (true, true) => return Ok(()),
                    (taken, _) => (taken, if taken { then } else { otherwise }),
                };
                self.refine_both(
                    (condition, Int::boolean(Some(taken)).into()),
                    (operand, result.clone()),
                    depth,
                )
            }
            (Op::Field { base, offset, .. }, Scalar::Pointer(pointer)) => {
                self.refine_base(base, pointer, Offset::of_size(*offset), true, depth)
            }
            (Op::Index { base, index, scale, .. }, Scalar::Pointer(pointer)) => {
                let (from, steps) = (self.pointer(base), self.int(index));
                self.refine_base(base, pointer, Offset::scaled(&steps, *scale), false, depth)?;
                let is_plain =
                    |pointer: &Pointer| pointer.targets().iter().all(|target| !target.object.is_special());
                if !is_plain(&from) || !is_plain(pointer) || *scale == 0 {
                    return Ok(());
                }
                let ((low, high), scale) =
                    (pointer.offsets().minus(from.offsets()).wide_bounds(), i128::from(*scale));
                let allowed =
                    Int::signed_range(steps.width(), -(-low).div_euclid(scale), high.div_euclid(scale));
                self.refine_at(index, allowed.ok_or(Halt::Infeasible)?.into(), depth)
            }
            (Op::Load { address, .. }, _) if self.fresh_loads.contains(&register) => {
                self.refine_address(register, address, result, depth)
            }
            (Op::Call(call), _) => self.refine_magnitude(call, result, depth),
            _ => Ok(()),
        }
    }

    fn refine_both(&mut self, left: (&Operand, Value), right: (&Operand, Value), depth: u32) -> Step {
        self.refine_at(left.0, left.1, depth)?;
        self.refine_at(right.0, right.1, depth)
    }

    pub(super) fn assume_comparison(
        &mut self,
        predicate: Predicate,
        left: &Operand,
        right: &Operand,
        truth: bool,
        depth: u32,
    ) -> Step {
        let (predicate, is_swapped) = if truth { (predicate, false) } else { negated(predicate) };
        let (left, right) = if is_swapped { (right, left) } else { (left, right) };
        let (a, b) = if self.compares_pointers(left, right) {
            let is_ordered = !matches!(predicate, Predicate::Eq | Predicate::Ne)
                && self.type_of(left) == overproof_ir::Type::Pointer;
            let is_shared = is_ordered || self.share_a_base(left, right);
            let (a, b) = self
                .assume_pointers(predicate, &self.pointer(left), &self.pointer(right), is_shared)
                .ok_or(Halt::Infeasible)?;
            (a.into(), b.into())
        } else {
            let (a, b) = self.int(left).assume(predicate, &self.int(right)).ok_or(Halt::Infeasible)?;
            (a.into(), b.into())
        };
        self.refine_both((left, a), (right, b), depth)?;
        self.assume_relation(predicate, left, right)
    }

    /// What the operand of a cast was: none if nothing is learned, and none inside if it is impossible.
    fn before_cast(&self, op: CastOp, operand: &Operand, result: &Value) -> Option<Option<Value>> {
        Some(match (op, &result.scalar) {
            (CastOp::Truncate, Scalar::Int(int)) => self.int(operand).backward_truncate(int).map(Value::from),
            (CastOp::ZeroExtend, Scalar::Int(int)) => {
                self.int(operand).backward_zero_extend(int).map(Value::from)
            }
            (CastOp::SignExtend, Scalar::Int(int)) => {
                self.int(operand).backward_sign_extend(int).map(Value::from)
            }
            (CastOp::FloatResize, Scalar::Float(float)) => {
                self.float(operand).backward_resize(float).map(Value::from)
            }
            (CastOp::SignedToFloat | CastOp::UnsignedToFloat, Scalar::Float(float)) => {
                // Up to here every format from `float` on holds each integer exactly.
                let exact = 16_777_216.0;
                let (low, high) =
                    float.bounds().filter(|_| overproof_machine::float_bits(float.kind()) >= 32)?;
                let (low, high) = (
                    if low.abs() < exact { low.ceil() as i128 } else { i128::MIN },
                    if high.abs() < exact { high.floor() as i128 } else { i128::MAX },
                );
                let width = self.width_of(operand);
                let int = match op {
                    CastOp::SignedToFloat => Int::signed_range(width, low, high),
                    _ => Int::unsigned_range(
                        width,
                        low.max(0) as u128,
                        if high == i128::MAX { u128::MAX } else { high.max(0) as u128 },
                    ),
                };
                int.map(Value::from)
            }
            (CastOp::Reinterpret, Scalar::Pointer(_))
                if matches!(self.value(operand).scalar, Scalar::Pointer(_)) =>
            {
                Some(result.clone())
            }
            _ => return None,
        })
    }

    /// Refines `base`, given that moving it by `bytes` gave `result`.
    fn refine_base(
        &mut self,
        base: &Operand,
        result: &Pointer,
        bytes: Offset,
        is_member: bool,
        depth: u32,
    ) -> Step {
        let room =
            result.targets().iter().map(|moved| moved.room).min().filter(|room| *room > 0 && is_member);
        let before = self.pointer(base).filter_map(|target| {
            if target.object == ObjectId::UNKNOWN || result.may_point_to(ObjectId::UNKNOWN) {
                let room =
                    room.map_or(0, |room| room.saturating_add(u32::try_from(bytes.low()).unwrap_or(0)));
                return (target.object != ObjectId::NULL || result.may_point_to(ObjectId::NULL))
                    .then_some(Target { room: room.max(target.room), ..target });
            }
            let moved = result.targets_in(target.object).iter();
            target.restricted(moved.map(|moved| moved.offset().minus(bytes)).reduce(Offset::join)?)
        });
        self.refine_at(base, before.ok_or(Halt::Infeasible)?.into(), depth)
    }

    /// After an access through `address`, keeps the runs on which it and the pointers that it was computed
    /// from lead to a live object. `refine` cannot tell so much beside an unknown target, which may be dead.
    ///
    /// Soundness: the unknown target stays, and covers every live object.
    pub(super) fn rule_out_dangling(&mut self, address: &Operand, depth: u32) {
        let Operand::Register(register) = *address else { return };
        let objects = &self.an.objects;
        let Some(live) = without_dangling(&self.value(address), objects).filter(|_| depth < MAX_DEPTH) else {
            return;
        };
        self.registers.replace(register, live);
        let links: Vec<Link> =
            self.state.links.iter().filter(|link| link.register == register).copied().collect();
        for Link { object, offset, what, .. } in links {
            if let Linked::Cell(size) = what
                && let Some(cell) = self.object(object).map(|found| found.contents.read(offset, size.into()))
                && let Some(live) = without_dangling(&cell, &self.an.objects)
            {
                self.narrow_cell(object, offset, size.into(), live);
            }
        }
        if let Some(twin) = self.plan.twins[register] {
            self.rule_out_dangling(&Operand::Register(twin), depth + 1);
        }
        if let Some(
            Op::Field { base, .. }
            | Op::Index { base, .. }
            | Op::Read { value: base, .. }
            | Op::Cast { op: CastOp::Reinterpret, value: base, .. },
        ) = self.plan.definition(address)
        {
            self.rule_out_dangling(base, depth + 1);
        }
    }

    /// Rules out the addresses whose cells cannot hold what was loaded. A byte that is not zero is
    /// not the end of its string either.
    fn refine_address(&mut self, register: Register, address: &Operand, loaded: &Value, depth: u32) -> Step {
        let (size, machine) = (self.machine.size_of(self.plan.type_of(register)), self.machine);
        let is_nonzero_byte = size == 1 && !loaded.to_int(8, machine).contains(0);
        let pointer = self.pointer(address);
        let kept = pointer.filter_map(|target| {
            let Some(object) = self.object(target.object) else { return Some(target) };
            let mut offsets = target.offset().at_least(0)?;
            let is_excluded =
                |offset: i64| object.contents.read(offset as u64, size).meet(loaded, machine).is_none();
            for end in [Offset::low, Offset::high] {
                for _ in 0..MAX_TRIMMED {
                    if !offsets.is_bounded_above() || !is_excluded(end(offsets)) {
                        break;
                    }
                    crate::meter::charge(1);
                    offsets = offsets.without(end(offsets))?;
                }
            }
            let Some(zero) = object.terminator.filter(|_| is_nonzero_byte) else {
                return target.restricted(offsets);
            };
            if let Some(at) = zero.at.as_exact() {
                offsets = offsets.without(at)?;
            }
            Some(Target {
                room: if zero.is_last { target.room.max(2) } else { target.room },
                ..target.restricted(offsets)?
            })
        });
        let kept = kept.ok_or(Halt::Infeasible)?;
        if is_nonzero_byte {
            if let Some((id, offset)) = self.exact_cell(&kept)
                && let Some(zero) = self.object(id).and_then(|object| object.terminator)
            {
                let at = zero.at.without(offset as i64).ok_or(Halt::Infeasible)?;
                self.object_to_narrow(id)
                    .into_iter()
                    .for_each(|object| object.terminator = Some(Terminator { at, ..zero }));
            }
            self.assume_before_zero(address, &kept)?;
        }
        self.refine_at(address, kept.into(), depth)
    }

    /// Refines the argument of `abs` or `fabs`.
    fn refine_magnitude(&mut self, call: &Call, result: &Value, depth: u32) -> Step {
        let (Operand::Function(id), [argument]) = (call.callee, &call.arguments[..]) else { return Ok(()) };
        let function = &self.an.program.functions[id];
        let before = match (&*function.symbol, &result.scalar) {
            _ if function.body.is_some() || self.type_of(argument) != self.plan.type_of(call.results[0]) => {
                return Ok(());
            }
            ("fabs" | "fabsf" | "fabsl", Scalar::Float(float)) => {
                self.float(argument).backward_abs(float).map(Value::from)
            }
            ("abs" | "labs" | "llabs", Scalar::Int(int)) => {
                Int::signed_range(int.width(), -int.smax().max(0), int.smax()).map(Value::from)
            }
            _ => return Ok(()),
        };
        self.refine_at(argument, before.ok_or(Halt::Infeasible)?, depth)
    }
}
