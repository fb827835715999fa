//! Loads and stores, and the checks that every access to memory must pass.

use overproof_findings::Check;
use overproof_ir::{Operand, Register};

use super::{Frame, Halt, Step};
use crate::alarm::{Access, Problem};
use crate::ledger::Assumed;
use crate::memory::{Builtin, Death, Kind, ObjectId};
use crate::state::{Link, Linked};
use crate::value::{Offset, Pointer, Scalar, Target, Value, low_bits, resized};

/// The oldest links give way past this many.
const MAX_LINKS: usize = 24;

/// The bytes that an access concerns. The operands, where there are any, let relations prove it and
/// are refined to the runs that pass.
#[derive(Clone)]
pub(crate) struct Span<'o> {
    pub(crate) pointer: Pointer,
    pub(crate) size: Offset,
    pub(crate) address: Option<&'o Operand>,
    pub(crate) length: Option<&'o Operand>,
}

impl Span<'_> {
    pub(crate) fn new(pointer: Pointer, size: Offset) -> Self {
        Self { pointer, size, address: None, length: None }
    }
}

impl Frame<'_, '_> {
    /// The size of an object; none if it does not exist on these runs.
    #[inline]
    pub(crate) fn capacity(&mut self, id: ObjectId) -> Option<Offset> {
        if id == ObjectId::builtin(Builtin::Arguments) {
            let count = self.argument_count();
            return Some(Offset::scaled_range(
                count.low() as u64 + 1,
                count.high() as u64 + 1,
                self.machine.pointer_size(),
            ));
        }
        self.object(id).map(|object| object.size)
    }

    fn argument_count(&mut self) -> Offset {
        let width = self.machine.int_bits();
        Offset::unsigned(
            &self
                .read_cell(&Builtin::ArgumentCount.pointer(), (width / 8).into())
                .to_int(width, self.machine),
        )
    }

    /// Checks an access, and narrows `span` to the runs that pass.
    #[inline]
    pub(crate) fn check_access(&mut self, span: &mut Span<'_>, access: Access) -> Step {
        if !matches!(span.address, Some(Operand::Slot(_) | Operand::Global { .. })) {
            self.checking(Check::Null);
            self.checking(Check::Lifetime);
        }
        self.checking(Check::Bounds);
        let size = span.size.high();
        let is_fine = span.pointer.targets().iter().all(|target| {
            let fits = |offset: Offset, capacity: i64| offset.low() >= 0 && offset.high() + size <= capacity;
            target.window.is_none_or(|window| fits(window.inner, window.size as i64))
                && (access == Access::Read || !self.an.objects.is_constant(target.object))
                && self.capacity(target.object).is_some_and(|capacity| fits(target.offset(), capacity.low()))
        });
        if is_fine { Ok(()) } else { self.check_doubtful_access(span, access) }
    }

    fn check_doubtful_access(&mut self, span: &mut Span<'_>, access: Access) -> Step {
        let (mut problems, mut passing, mut largest) = (Vec::new(), Vec::new(), 0);
        for target in span.pointer.clone().targets() {
            if let Some((target, size)) = self.check_target(*target, span, access, &mut problems) {
                passing.push(Target {
                    room: target.room.max(u32::try_from(span.size.low()).unwrap_or(0)),
                    ..target
                });
                largest = largest.max(size);
            }
        }
        let (passing, is_suspect) = (Pointer::from_targets(passing), !problems.is_empty());
        for (check, problem) in problems {
            self.alarm(check, passing.is_none(), problem);
        }
        span.pointer = passing.ok_or(if is_suspect { Halt::Failed } else { Halt::Infeasible })?;
        span.size = span.size.at_most(largest).ok_or(Halt::Infeasible)?;
        if let Some(address) = span.address {
            self.refine(address, span.pointer.clone().into())?;
            if span.pointer.may_point_to(ObjectId::UNKNOWN) {
                self.rule_out_dangling(address, 0);
            }
        }
        if let Some(length) = span.length.filter(|_| span.size.is_bounded_above()) {
            self.refine(length, span.size.to_int(self.width_of(length)).into())?;
        }
        if is_suspect { self.assume_in_object(span) } else { Ok(()) }
    }

    /// The part of `target` that may be accessed, and the most bytes that may be.
    fn check_target(
        &mut self,
        target: Target,
        span: &Span<'_>,
        access: Access,
        problems: &mut Vec<(Check, Problem)>,
    ) -> Option<(Target, i64)> {
        let mut report = |check| problems.push((check, Problem::BadPointer(target)));
        // With no caller known, an unknown pointer may lead to bytes that are not initialized.
        let is_known_inside = span.size.high() <= i64::from(target.room) && !self.an.strategy.isolates;
        match self.an.objects.kind(target.object) {
            Kind::Special if target.object == ObjectId::NULL && !self.is_hardware(&target, span.size) => {
                report(Check::Null)
            }
            Kind::Special if target.object != ObjectId::INVALID => {
                if !is_known_inside && !self.is_hardware(&target, span.size) {
                    report(Check::Bounds);
                }
                return Some((target, i64::MAX));
            }
            Kind::Special | Kind::Function(_) | Kind::JumpPoint(_) => report(Check::Bounds),
            Kind::Dead(_, death) => {
                report(Check::Lifetime);
                // A frame that has returned is no object any more.
                if death == Death::Returned {
                    report(Check::Bounds);
                }
            }
            _ if access == Access::Write && self.an.objects.is_constant(target.object) => {
                problems.push((Check::Bounds, Problem::ConstantWritten(target.object)))
            }
            _ => {
                let capacity = self.capacity(target.object)?;
                let fits = |offset: Offset, capacity: i64| {
                    offset.low() >= 0 && offset.high() + span.size.high() <= capacity
                };
                let in_window = target.window.is_none_or(|window| {
                    fits(window.inner, window.size as i64) || self.proves_in_window(span, &target)
                });
                let in_object = is_known_inside
                    || fits(target.offset(), capacity.low())
                    || target.window.is_some_and(|window| {
                        in_window
                            && target.base.low() >= 0
                            && target.base.high() + window.size as i64 <= capacity.low()
                    })
                    || self.proves_in_object(span, &target, capacity);
                let is_possible = target.offset().low().max(0) + span.size.low() <= capacity.high();
                if !in_window || !in_object || !is_possible {
                    problems.push((
                        Check::Bounds,
                        Problem::OutOfBounds { target, size: span.size, capacity, access },
                    ));
                }
                let mut inside = target;
                if let Some(window) = &mut inside.window {
                    window.inner = window.inner.within(0, window.size as i64 - span.size.low())?;
                }
                let allowed = Offset::NATURAL.at_most(capacity.high() - span.size.low())?;
                let inside = inside.restricted(allowed)?;
                let in_window =
                    inside.window.map_or(i64::MAX, |window| window.size as i64 - window.inner.low());
                return Some((inside, in_window.min(capacity.high() - inside.offset().low().max(0))));
            }
        }
        None
    }

    fn is_hardware(&self, target: &Target, size: Offset) -> bool {
        let address = target.offset().to_int(self.machine.pointer_bits);
        let last = address.umax() + (size.high().max(1) - 1) as u128;
        let covers = |range: &std::ops::RangeInclusive<u64>| {
            u128::from(*range.start()) <= address.umin() && last <= u128::from(*range.end())
        };
        target.object.is_numeric() && self.an.setting.options.hardware_addresses.iter().any(covers)
    }

    fn check_alignment(&mut self, pointer: &Pointer, align: u64) {
        self.checking(Check::Align);
        let is_aligned = |target: &Target| {
            let offset = target.offset();
            [self.an.objects.alignment(target.object), offset.low().unsigned_abs(), offset.stride()]
                .iter()
                .all(|bytes| bytes.is_multiple_of(align))
        };
        if !pointer.targets().iter().all(is_aligned) {
            self.alarm(Check::Align, false, Problem::Misaligned(align));
        }
    }

    #[inline]
    fn checked_span<'o>(
        &mut self,
        address: &'o Operand,
        size: u64,
        align: u64,
        access: Access,
    ) -> Step<Span<'o>> {
        let mut span = Span {
            pointer: self.pointer(address),
            size: Offset::of_size(size),
            address: Some(address),
            length: None,
        };
        self.check_access(&mut span, access)?;
        if self.is_enabled(Check::Align) {
            self.check_alignment(&span.pointer, align);
        }
        Ok(span)
    }

    /// The target of `pointer`, if it has only one and that stands for one object.
    #[inline]
    pub(super) fn sole_target<'t>(&self, pointer: &'t Pointer) -> Option<&'t Target> {
        pointer
            .as_single()
            .filter(|target| !target.object.is_special() && !self.an.objects.is_summary(target.object))
    }

    /// The one cell that `pointer` leads to, if a write through it replaces a value.
    #[inline]
    pub(crate) fn exact_cell(&self, pointer: &Pointer) -> Option<(ObjectId, u64)> {
        let target = self.sole_target(pointer)?;
        Some((target.object, u64::try_from(target.offset().as_exact()?).ok()?))
    }

    pub(crate) fn link(&mut self, link: Link) {
        if self.state.links.len() >= MAX_LINKS {
            self.state.links.remove(0);
        }
        self.state.links.push(link);
    }

    /// Tells whether some run may read initialized data.
    pub(super) fn load(
        &mut self,
        result: Register,
        address: &Operand,
        align: u64,
        is_volatile: bool,
        demanded: u128,
    ) -> Step<bool> {
        let ty = self.plan.type_of(result);
        let (width, size) = (self.machine.bits_of(ty), self.machine.size_of(ty));
        let span = self.checked_span(address, size, align, Access::Read)?;
        let cell = self.exact_cell(&span.pointer);
        self.note_sources(&span);
        let mut value = self.read_cell(&span.pointer, size);
        if demanded == 0
            && !is_volatile
            && !matches!(value.scalar, Scalar::Pointer(_) | Scalar::Float(_) | Scalar::Nothing)
        {
            let parts = self.read_bytes(&span.pointer, size);
            if parts.len() > 1 || parts.iter().any(|part| part.cell_at(0, size).is_none()) {
                self.define(result, Value { scalar: Scalar::Bytes(parts.into()), undefined: 0 });
                return Ok(true);
            }
        }
        if span.pointer.may_point_to(ObjectId::builtin(Builtin::Arguments))
            && self.may_reach_last_argument(&span)
        {
            value = value.join(&Pointer::null().into(), self.machine);
        }
        let (demanded, mut may_pass) =
            (if width > 64 && demanded != 0 { u64::MAX } else { demanded as u64 & low_bits(width) }, true);
        if demanded != 0 {
            self.checking(Check::Uninit);
            value.undefined &= low_bits(width);
            if value.undefined != 0 && self.is_initialized_anyway(&span) {
                if matches!(value.scalar, Scalar::Nothing) {
                    return Err(Halt::Infeasible);
                }
                value.undefined = 0;
            }
            if value.undefined & demanded != 0 {
                may_pass = !matches!(value.scalar, Scalar::Nothing);
                self.alarm(Check::Uninit, !may_pass, Problem::Uninitialized(Some(span.pointer.targets()[0])));
            }
            let (was_suspect, undefined) = (value.undefined != 0, value.undefined & !demanded);
            value = Value { undefined, ..value.used_as(ty, self.machine) };
            if let Some((object, offset)) =
                cell.filter(|_| was_suspect && may_pass && demanded == low_bits(width))
            {
                self.narrow_cell(object, offset, size, value.clone());
            }
        }
        if is_volatile {
            self.define(result, Value::any(ty));
            return Ok(may_pass);
        }
        if !value.is_constant() && value.undefined == 0 {
            if self.fresh_loads.len() == self.fresh_loads.inline_size() {
                self.fresh_loads.remove(0);
            }
            self.fresh_loads.push(result);
            if let Some((object, offset)) = cell.filter(|_| u64::from(width) == size * 8) {
                self.link(Link { register: result, object, offset, what: Linked::Cell(size as u8) });
            }
        }
        self.define_twin(result, value)?;
        Ok(may_pass)
    }

    /// Lists the variables that are read here and defined elsewhere.
    #[inline]
    fn note_sources(&mut self, span: &Span<'_>) {
        for target in span.pointer.targets() {
            if let Kind::Global(id) = self.an.objects.kind(target.object) {
                let global = &self.an.program.globals[id];
                if global.initializer.is_none() && !Builtin::is_known_variable(&global.symbol) {
                    self.assume_that(Assumed::UnknownVariable(id));
                }
            }
        }
    }

    fn may_reach_last_argument(&mut self, span: &Span<'_>) -> bool {
        let last = self.argument_count().low() * self.machine.pointer_size() as i64;
        span.pointer.offsets().high() >= last && !self.proves_before_last_argument(span)
    }

    /// Whether the span lies in a string, or in a prefix that is known to be filled.
    pub(crate) fn is_initialized_anyway(&mut self, span: &Span<'_>) -> bool {
        span.pointer.targets().iter().all(|target| {
            let (offset, terminator) =
                (target.offset(), self.object(target.object).and_then(|object| object.terminator));
            terminator.is_some_and(|zero| {
                zero.start <= offset.low() && offset.high() + span.size.high() <= zero.at.low() + 1
            }) || self.proves_filled(span, target)
        })
    }

    pub(super) fn store(&mut self, address: &Operand, operand: &Operand, align: u64) -> Step {
        let ty = self.type_of(operand);
        let (width, size) = (self.machine.bits_of(ty), self.machine.size_of(ty));
        let span = self.checked_span(address, size, align, Access::Write)?;
        let mut value = self.value(operand);
        if u64::from(width) != size * 8
            && let Scalar::Int(int) = value.scalar
        {
            value.scalar = Scalar::Int(resized(int, size as u32 * 8));
        }
        let is_worth_a_link = !value.is_constant()
            && value.undefined == 0
            && u64::from(width) == size * 8
            && !matches!(value.scalar, Scalar::Bytes(_));
        if self.an.is_speculating() && !matches!(value.scalar, Scalar::Pointer(_)) {
            self.note_stored_limits(&span.pointer, operand);
        }
        let pending = self.before_store(&span, operand, &value);
        self.write_cell(&span.pointer, size, value);
        if let (Some((object, offset)), Operand::Register(register), true) =
            (self.exact_cell(&span.pointer), operand, is_worth_a_link)
        {
            self.link(Link { register: *register, object, offset, what: Linked::Cell(size as u8) });
        }
        self.after_store(pending);
        Ok(())
    }
}
