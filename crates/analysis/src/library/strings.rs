//! The functions of `string.h` that work on terminated strings.

use overproof_machine::Int;

use super::arguments::gives;
use super::text::Text;
use super::{Model, Outcome};
use crate::alarm::Access;
use crate::interpret::{Frame, Invocation, Span};
use crate::memory::{Allocator, Segment, Terminator, segment};
use crate::state::{Link, Linked};
use crate::value::Offset;

pub(super) fn model(name: &str) -> Option<Model> {
    Some(match name {
        "strlen" => Model::quiet(1, strlen),
        "strnlen" => Model::quiet(2, |frame, call| {
            let limit = frame.size_at(call, 1)?;
            let length = frame.bounded_string_at(call, 0, Some(limit))?.length;
            frame.relate_result(call.register, &frame.word(length), call.operands.get(1))?;
            gives(frame.word(length))
        }),
        "strcpy" | "stpcpy" => Model::quiet(2, |frame, call| {
            let source = frame.string_at(call, 1)?;
            let parts = frame.characters(&source);
            let length = frame.copy_string(call, 0, source.length, &parts)?;
            gives(frame.pointer_at(call, 0).moved(if frame.modelled() == "stpcpy" {
                length
            } else {
                Offset::ZERO
            }))
        }),
        "strncpy" => Model::quiet(3, strncpy),
        "strlcpy" => Model::quiet(3, |frame, call| {
            let (source, target) = (frame.string_at(call, 1)?, frame.buffer(call, 0, 2, Access::Write)?);
            frame.write_truncated(&target, source.length);
            gives(frame.word(source.length))
        }),
        "strcat" => Model::quiet(2, |frame, call| append(frame, call, None)),
        "strncat" => Model::quiet(3, |frame, call| {
            let limit = frame.size_at(call, 2)?;
            append(frame, call, Some(limit))
        }),
        "strcmp" | "strcasecmp" | "strcoll" => Model::quiet(2, |frame, call| compare(frame, call, None)),
        "strncmp" | "strncasecmp" => Model::quiet(3, |frame, call| {
            let limit = frame.size_at(call, 2)?;
            compare(frame, call, Some(limit))
        }),
        "strlcat" => Model::quiet(3, |frame, call| {
            let (source, target) = (frame.string_at(call, 1)?, frame.buffer(call, 0, 2, Access::Write)?);
            let total = frame.bounded_string_at(call, 0, Some(target.size))?.length.plus(source.length);
            // A buffer that has no zero is left as it is.
            if total.high() - source.length.high() < target.size.low() {
                frame.write_truncated(&target, total);
            } else {
                frame.write_bytes(&target.pointer, 0, &[Segment::unknown(target.size.high() as u64)]);
            }
            gives(frame.word(total))
        }),
        "strdup" => Model::new(1, |frame, call| duplicate(frame, call, None)),
        "strndup" => Model::new(2, |frame, call| {
            let limit = frame.size_at(call, 1)?;
            duplicate(frame, call, Some(limit))
        }),
        _ => return None,
    })
}

fn strlen(frame: &mut Frame<'_, '_>, call: &Invocation<'_>) -> Outcome {
    let text = frame.string_at(call, 0)?;
    let length = frame.word(text.length);
    if let Some(((object, offset), register)) =
        frame.exact_cell(&text.pointer).zip(call.register).filter(|_| text.length.as_exact().is_none())
    {
        frame.set_terminator(
            object,
            Terminator { start: offset as i64, at: text.length.shifted(offset as i64), is_last: false },
        );
        frame.link(Link { register, object, offset, what: Linked::Length });
        call.operands
            .first()
            .into_iter()
            .for_each(|address| frame.relate_length(register, &length, address, object));
    }
    gives(length)
}

fn strncpy(frame: &mut Frame<'_, '_>, call: &Invocation<'_>) -> Outcome {
    let target = frame.buffer(call, 0, 2, Access::Write)?;
    let source = frame.counted_string_at(call, 1, &target)?;
    let mut parts = segment::slice(&frame.characters(&source), 0, source.length.high() as u64);
    parts.push(Segment::zeros(target.size.high() as u64));
    frame.fill(&target, &segment::slice(&parts, 0, target.size.high() as u64));
    gives(target.pointer)
}

fn append(frame: &mut Frame<'_, '_>, call: &Invocation<'_>, limit: Option<Offset>) -> Outcome {
    let (target, source) = (frame.string_at(call, 0)?, frame.bounded_string_at(call, 1, limit)?);
    let total = target.length.plus(source.length);
    let mut parts = segment::slice(&frame.characters(&target), 0, target.length.low() as u64);
    parts.extend(if target.length.as_exact().is_some() {
        frame.characters(&source)
    } else {
        frame.any_characters(total.shifted(-target.length.low()))
    });
    frame.copy_string(call, 0, total, &parts)?;
    gives(target.pointer)
}

fn compare(frame: &mut Frame<'_, '_>, call: &Invocation<'_>, limit: Option<Offset>) -> Outcome {
    let (a, b) = (frame.bounded_string_at(call, 0, limit)?, frame.bounded_string_at(call, 1, limit)?);
    let is_plain = matches!(frame.modelled(), "strcmp" | "strncmp");
    let limit = limit.map_or(Some(i64::MAX), Offset::as_exact).filter(|_| is_plain);
    let mut known = |text: &Text| frame.known_bytes(text.pointer.as_single()?, limit?);
    match known(&a).zip(known(&b)) {
        Some((a, b)) => gives(frame.ordering(call, a.cmp(&b))),
        None if limit.is_some() && a.length.meet(b.length).is_none() => gives(
            Int::top(frame.machine.int_bits())
                .without(0)
                .unwrap_or_else(|| Int::top(frame.machine.int_bits())),
        ),
        None => Ok(None),
    }
}

fn duplicate(frame: &mut Frame<'_, '_>, call: &Invocation<'_>, limit: Option<Offset>) -> Outcome {
    let source = frame.bounded_string_at(call, 0, limit)?;
    let mut object = frame.an.objects.uninitialized(source.length.shifted(1));
    object.contents.write(0, &frame.characters(&source));
    object.terminator = Some(Terminator::last_byte(object.size));
    frame.allocate_or_fail(Allocator::Malloc, object, |_, _| {})
}

impl Frame<'_, '_> {
    /// What a comparison function returns.
    pub(super) fn ordering(
        &self,
        call: &Invocation<'_>,
        ordering: std::cmp::Ordering,
    ) -> crate::value::Value {
        let sign = ordering as i64;
        self.ranging(call, if sign < 0 { i64::MIN } else { sign }, if sign > 0 { i64::MAX } else { sign })
    }

    /// Writes as much of a string of `length` characters as a checked buffer has room for, and a zero.
    pub(super) fn write_truncated(&mut self, buffer: &Span<'_>, length: Offset) {
        let Some(room) = buffer.size.at_least(1).map(|size| size.shifted(-1)) else { return };
        let length = Offset::between(length.low().min(room.low()), length.high().min(room.high()));
        if buffer.size.low() == 0 {
            return self.write_bytes(&buffer.pointer, 0, &[Segment::unknown(length.high() as u64 + 1)]);
        }
        self.write_string(&buffer.pointer, length, &self.any_characters(length));
    }
}
