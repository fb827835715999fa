//! `std::span` of dynamic extent and `std::string_view`: a pointer and a count, kept related to the
//! indices that they are used with.

use overproof_domains::LinExpr;
use overproof_findings::Check;
use overproof_ir::{Operand, Program};

use super::contract::Trust;
use super::element::Element;
use super::name::Name;
use super::storage::with_room;
use super::{Code, Member};
use crate::alarm::{Access, Problem};
use crate::interpret::{Frame, Halt, Invocation, Span, Step};
use crate::library::Outcome;
use crate::library::arguments::gives;
use crate::memory::ObjectId;
use crate::relations::{Spot, View};
use crate::value::{Offset, Pointer};

pub(super) fn code(program: &Program, name: &Name<'_>, member: &mut Member) -> Option<Code> {
    let is_dynamic = |extent: &&str| extent.contains("4294967295") || extent.contains("18446744073709551615");
    let is_span = name.class == "span" && name.arguments().last().is_some_and(is_dynamic);
    if !is_span && name.class != "basic_string_view" {
        return None;
    }
    let code: Code = match (&*name.member, &name.parameters[..]) {
        ("size" | "length", []) => size,
        ("[]", [_]) => subscript,
        ("end", []) => end,
        ("new", [range]) if is_span && range.starts_with("std::vector<") => of_vector,
        _ => return None,
    };
    member.element = Some(Element::of_type(program, name.pointee(program)?));
    Some(code)
}

struct Parts {
    start: Pointer,
    count: Offset,
    unit: u64,
    start_form: Option<LinExpr>,
    count_form: Option<LinExpr>,
}

impl Frame<'_, '_> {
    fn word_form(&mut self, object: &Pointer, index: u64, view: View) -> Option<LinExpr> {
        let (id, offset) = self.exact_cell(&self.word_of(object, index))?;
        self.spot(id, Spot::Cell { offset, size: self.machine.pointer_size(), view })
    }

    /// A span has its pointer first, and a string view its count.
    fn view_at(&mut self, call: &Invocation<'_>, member: Member) -> Step<Parts> {
        let span = self.sized(call, 0, Offset::of_size(2 * self.machine.pointer_size()), Access::Read)?;
        self.require_initialized(&span);
        let count_word = u64::from(self.an.program.functions[member.id].name.starts_with("std::span"));
        let start = self.get_word(&span.pointer, 1 - count_word).to_pointer(self.machine);
        let count = Offset::unsigned(
            &self.get_word(&span.pointer, count_word).to_int(self.machine.pointer_bits, self.machine),
        );
        let mut form = |value: Offset, index, view| {
            value.as_exact().map(Into::into).or_else(|| self.word_form(&span.pointer, index, view))
        };
        let (start_form, count_form) =
            (form(start.offsets(), 1 - count_word, View::Offset), form(count, count_word, View::Unsigned));
        Ok(Parts {
            start,
            count,
            unit: member.element.map_or(1, |element| element.size),
            start_form,
            count_form,
        })
    }
}

impl Parts {
    /// The block of a container that is known to have all the elements of the view.
    fn holder(&self, frame: &mut Frame<'_, '_>) -> Option<ObjectId> {
        let (id, offset) = frame
            .exact_cell(&self.start)
            .filter(|(id, offset)| frame.is_storage(*id) && offset.is_multiple_of(self.unit))?;
        let end = self.count_form.clone()? + (offset / self.unit) as i64;
        let count = frame.spot(id, Spot::Size { unit: self.unit, rest: 0 })?;
        frame.entails(&end.at_most(count)).then_some(id)
    }
}

fn size(frame: &mut Frame<'_, '_>, call: &Invocation<'_>, member: Member) -> Outcome {
    let view = frame.view_at(call, member)?;
    // Without relations, only the header's code lets a branch on the result narrow the member.
    if view.count_form.is_none() {
        return frame.defer(call, member, Trust::None);
    }
    let count_word = u64::from(frame.an.program.functions[member.id].name.starts_with("std::span"));
    let count = frame.get_word(&frame.pointer_at(call, 0), count_word);
    let count = count.used_as(overproof_ir::Type::Int(frame.machine.pointer_bits), frame.machine);
    frame.equated(call, count, view.count_form).map(Some)
}

fn end(frame: &mut Frame<'_, '_>, call: &Invocation<'_>, member: Member) -> Outcome {
    if call.values.len() != 1 {
        return frame.defer(call, member, Trust::None);
    }
    let view = frame.view_at(call, member)?;
    let end =
        view.start.moved(Offset::scaled_range(view.count.low() as u64, view.count.high() as u64, view.unit));
    let size = view.holder(frame).and_then(|id| frame.spot(id, Spot::Size { unit: 1, rest: 0 }));
    let form = view.start_form.zip(view.count_form).filter(|_| view.count.is_bounded_above());
    let is_related = form.is_some() && end.offsets().as_exact().is_none();
    let end = frame.equated(call, end.into(), form.map(|(start, count)| start + count * view.unit))?;
    let own = call
        .register
        .filter(|_| is_related)
        .and_then(|register| frame.form(&Operand::Register(register), View::Offset));
    own.zip(size).map_or(Ok(()), |(own, size)| frame.constrain(&own.at_most(size)))?;
    gives(end)
}

fn subscript(frame: &mut Frame<'_, '_>, call: &Invocation<'_>, member: Member) -> Outcome {
    let (view, index, form) =
        (frame.view_at(call, member)?, frame.size_at(call, 1)?, frame.count_form(call, 1));
    let room = view.holder(frame).map_or(0, |_| view.unit);
    let is_below = form.clone().zip(view.count_form).map(|(index, count)| index.below(count));
    let is_safe = (index.is_bounded_above() && index.high() < view.count.low())
        || is_below.as_ref().is_some_and(|it| frame.entails(it));
    let allowed = index.at_most(view.count.high() - 1);
    if !is_safe {
        frame.alarm(
            Check::Bounds,
            allowed.is_none(),
            Problem::Library("the index must be less than the size"),
        );
    }
    let index = allowed.ok_or(Halt::Failed)?;
    is_below.map_or(Ok(()), |is_below| frame.constrain(&is_below))?;
    let pointer = view.start.moved(Offset::scaled_range(index.low() as u64, index.high() as u64, view.unit));
    let pointer = if room > 0 { with_room(&pointer, room) } else { pointer };
    let form = view.start_form.zip(form).map(|(start, index)| start + index * view.unit);
    let address = call
        .register
        .filter(|_| form.is_some() && pointer.offsets().as_exact().is_none())
        .map(Operand::Register);
    frame.equated(call, pointer.clone().into(), form)?;
    let mut span = Span { address: address.as_ref(), ..Span::new(pointer, Offset::of_size(view.unit)) };
    frame.check_access(&mut span, Access::Read)?;
    gives(with_room(&span.pointer, view.unit))
}

fn of_vector(frame: &mut Frame<'_, '_>, call: &Invocation<'_>, member: Member) -> Outcome {
    let Some(vector) = frame.sequence_at(call, 1, member)? else {
        return frame.defer(call, member, Trust::None);
    };
    let this =
        frame.sized(call, 0, Offset::of_size(2 * frame.machine.pointer_size()), Access::Write)?.pointer;
    frame.set_word(&this, 0, vector.start.clone());
    frame.set_word(&this, 1, frame.word(vector.count));
    let forms = frame.word_form(&this, 1, View::Unsigned).zip(vector.form(frame, vector.count_spot()));
    forms.map_or(Ok(()), |(own, count)| frame.constrain(&own.equals(count)))?;
    gives(this)
}
