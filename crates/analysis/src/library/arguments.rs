//! How models read their arguments and make their results.

use overproof_ir::Type;
use overproof_machine::Int;

use super::Outcome;
use crate::alarm::Access;
use crate::interpret::{Frame, Invocation, Span, Step};
use crate::memory::Segment;
use crate::state::{Link, Linked};
use crate::value::{Offset, Pointer, Value};

pub(super) fn gives(value: impl Into<Value>) -> Outcome {
    Ok(Some(value.into()))
}

impl Frame<'_, '_> {
    /// The argument as it is now: an earlier check may have refined it.
    pub(super) fn argument(&self, call: &Invocation<'_>, index: usize) -> Value {
        call.operands.get(index).map_or_else(|| call.values[index].clone(), |operand| self.value(operand))
    }

    pub(super) fn pointer_at(&self, call: &Invocation<'_>, index: usize) -> Pointer {
        self.argument(call, index).to_pointer(self.machine)
    }

    pub(super) fn int_at(&self, call: &Invocation<'_>, index: usize) -> Int {
        self.argument(call, index).to_int(self.machine.bits_of(call.types[index]), self.machine)
    }

    pub(super) fn size_at(&mut self, call: &Invocation<'_>, index: usize) -> Step<Offset> {
        Ok(Offset::unsigned(&match call.operands.get(index) {
            Some(operand) => self.tightened(operand)?,
            None => self.int_at(call, index),
        }))
    }

    /// The name of the function that is being modelled.
    pub(super) fn modelled(&self) -> &str {
        self.callee.map_or("", |id| super::standard_name(&self.an.program.functions[id].symbol))
    }

    fn result_width(&self, call: &Invocation<'_>) -> u32 {
        call.results.first().map_or(self.machine.int_bits(), |ty| self.machine.bits_of(*ty))
    }

    /// A result in `low..=high`, as far as its type goes.
    pub(super) fn ranging(&self, call: &Invocation<'_>, low: i64, high: i64) -> Value {
        let width = self.result_width(call);
        Int::signed_range(width, low.into(), high.into()).unwrap_or_else(|| Int::top(width)).into()
    }

    pub(super) fn word(&self, number: Offset) -> Value {
        number.to_int(self.machine.pointer_bits).into()
    }

    /// The checked bytes that one argument points to and another counts.
    pub(super) fn buffer<'o>(
        &mut self,
        call: &Invocation<'o>,
        pointer: usize,
        length: usize,
        access: Access,
    ) -> Step<Span<'o>> {
        let is_number = matches!(call.types[length], Type::Int(_));
        let mut span = Span {
            size: self.size_at(call, length)?,
            length: call.operands.get(length).filter(|_| is_number),
            ..self.span(call, pointer, Offset::ZERO)
        };
        self.check_access(&mut span, access)?;
        Ok(span)
    }

    fn span<'o>(&self, call: &Invocation<'o>, pointer: usize, size: Offset) -> Span<'o> {
        Span {
            pointer: self.pointer_at(call, pointer),
            size,
            address: call.operands.get(pointer).filter(|_| call.types[pointer] == Type::Pointer),
            length: None,
        }
    }

    /// The checked `size` bytes that an argument points to.
    pub(super) fn sized<'o>(
        &mut self,
        call: &Invocation<'o>,
        pointer: usize,
        size: Offset,
        access: Access,
    ) -> Step<Span<'o>> {
        let mut span = self.span(call, pointer, size);
        self.check_access(&mut span, access)?;
        Ok(span)
    }

    /// Checks that all the bytes of a span are initialized.
    pub(super) fn require_initialized(&mut self, span: &Span<'_>) {
        self.checking(overproof_findings::Check::Uninit);
        if !self.is_all_initialized(span) {
            self.alarm(
                overproof_findings::Check::Uninit,
                false,
                crate::alarm::Problem::Uninitialized(span.pointer.targets().first().copied()),
            );
        }
    }

    pub(super) fn is_all_initialized(&mut self, span: &Span<'_>) -> bool {
        let mut undefined = 0;
        for part in self.read_bytes(&span.pointer, span.size.high() as u64).iter().flat_map(Segment::shown) {
            part.for_each_value(&mut |value| undefined |= value.undefined);
        }
        undefined == 0 || self.is_initialized_anyway(span)
    }

    /// Stores `value` where a pointer leads, unless that is null.
    pub(super) fn store_unless_null(&mut self, pointer: &Pointer, size: u64, value: Value) -> Step {
        let Some(target) = pointer.without_null() else { return Ok(()) };
        let mut span = Span::new(target, Offset::of_size(size));
        self.check_access(&mut span, Access::Write)?;
        self.write_whole(
            &span.pointer,
            !pointer.may_point_to(crate::memory::ObjectId::NULL),
            &[Segment::cell(size, value)],
        );
        Ok(())
    }

    /// Notes that as many bytes at `pointer` are initialized as `count` says, which has its value.
    pub(super) fn note_filled(&mut self, pointer: &Pointer, count: Option<overproof_ir::Register>) {
        if let Some(((object, offset), register)) = self.exact_cell(pointer).zip(count) {
            self.link(Link { register, object, offset, what: Linked::Filled });
            self.relate_filled(register, object, offset);
        }
    }

    /// Writes initialized `parts` to a span, of which all bytes are written.
    pub(super) fn fill(&mut self, span: &Span<'_>, parts: &[Segment]) {
        let appending =
            self.length_form(span).and_then(|length| Some((self.appending(span, &length)?, length)));
        self.write_counted(&span.pointer, span.size, parts);
        appending.into_iter().for_each(|(appending, length)| self.append(appending, length));
        if let Some(overproof_ir::Operand::Register(count)) =
            span.length.filter(|_| span.size.as_exact().is_none())
        {
            self.note_filled(&span.pointer, Some(*count));
        }
    }
}
