//! The functions of `string.h` that look for something in a string, and those that parse a number.

use overproof_ir::Operand;
use overproof_machine::Int;

use super::arguments::gives;
use super::text::Text;
use super::{Model, Outcome};
use crate::alarm::Access;
use crate::interpret::{Frame, Halt, Invocation, Span, Step, Way};
use crate::memory::{Builtin, ObjectId, Segment, Terminator};
use crate::relations::{Spot, View};
use crate::value::{Offset, Pointer, Target, Value, resized};

pub(super) fn model(name: &str) -> Option<Model> {
    Some(match name {
        "strchr" | "strrchr" | "index" | "rindex" | "strchrnul" => Model::quiet(2, find_character),
        "strstr" | "strcasestr" | "strpbrk" => Model::quiet(2, find_text),
        "strspn" | "strcspn" => Model::quiet(2, span),
        "strtok" => Model::quiet(2, |frame, call| tokenize(frame, call, &Builtin::TokenCursor.pointer())),
        "strtok_r" => Model::quiet(3, |frame, call| {
            let cursor =
                frame.sized(call, 2, Offset::of_size(frame.machine.pointer_size()), Access::Write)?.pointer;
            tokenize(frame, call, &cursor)
        }),
        "strsep" => Model::quiet(2, separate),
        "atoi" | "atol" | "atoll" => Model::new(1, |frame, call| {
            let text = frame.string_at(call, 0)?;
            Ok(frame.known_text(&text).and_then(|bytes| fitting(frame, call, parse(&bytes, 10)?.0)))
        }),
        "strtol" | "strtoul" | "strtoll" | "strtoull" | "strtoimax" | "strtoumax" | "strtod" | "strtof"
        | "strtold" => Model::new(2, convert),
        _ => return None,
    })
}

impl Frame<'_, '_> {
    fn known_text(&mut self, text: &Text) -> Option<Vec<u8>> {
        self.known_bytes(text.pointer.as_single()?, i64::MAX)
    }

    /// The object of a string that has passed its checks, if its terminator is that string's.
    fn terminated(&mut self, text: &Text, address: Option<&Operand>) -> Option<ObjectId> {
        let target = *text
            .pointer
            .as_single()
            .filter(|it| !it.object.is_special() && !self.an.objects.is_summary(it.object))?;
        let (offsets, span) =
            (target.offset(), Span { address, ..Span::new(text.pointer.clone(), Offset::exact(1)) });
        let known = self.object(target.object)?.terminator.filter(|zero| zero.start <= offsets.low());
        if known.is_none_or(|zero| {
            !(zero.is_last || offsets.high() <= zero.at.low() || self.proves_before_zero(&span, &target))
        }) {
            let start = offsets.as_exact().filter(|_| text.length.as_exact().is_none())?;
            self.set_terminator(
                target.object,
                Terminator { start, at: text.length.shifted(start), is_last: false },
            );
        }
        Some(target.object)
    }

    /// Gives `value`, which is `base` plus the result and lies `gap` bytes or more before the zero of `id`.
    fn before_zero(
        &mut self,
        call: &Invocation<'_>,
        value: Value,
        id: Option<ObjectId>,
        base: Option<&Operand>,
        gap: i64,
    ) -> Outcome {
        if let Some((register, zero)) = call.register.zip(id.and_then(|id| self.spot(id, Spot::Zero))) {
            self.overwrite(register, value.clone());
            let own = self.form(
                &Operand::Register(register),
                if base.is_some() { View::Unsigned } else { View::Offset },
            );
            let base = base.map_or(Some(0.into()), |base| self.form(base, View::Offset));
            own.zip(base).map_or(Ok(()), |(own, base)| self.constrain(&(own + base + gap).at_most(zero)))?;
        }
        gives(value)
    }
}

/// The places in `text` that have `gap` or more characters before its zero.
fn places(text: &Text, gap: i64) -> Step<Pointer> {
    let distances = Offset::NATURAL.at_most(text.length.high() - gap).ok_or(Halt::Infeasible)?;
    let room = u32::try_from(gap + 1).unwrap_or(1);
    Ok(text.pointer.map(|target| Target { room, ..target.moved(distances) }))
}

fn found_in(
    frame: &mut Frame<'_, '_>,
    call: &Invocation<'_>,
    text: &Text,
    gap: i64,
    may_miss: bool,
) -> Outcome {
    let id = frame.terminated(text, call.operands.first());
    let Ok(found) = places(text, gap) else { return gives(Pointer::null()) };
    // A relation holds only of the runs that find something, so those stay apart.
    if may_miss && id.is_some() && frame.form(&Operand::Null, View::Offset).is_some() {
        frame.fork(Way::Return, |_| gives(Pointer::null()))?;
    } else if may_miss {
        return gives(found.or_null());
    }
    frame.before_zero(call, found.into(), id, None, gap)
}

fn at(text: &Text, position: Option<usize>) -> Outcome {
    gives(position.map_or(Pointer::null(), |position| text.pointer.moved(Offset::exact(position as i64))))
}

fn find_character(frame: &mut Frame<'_, '_>, call: &Invocation<'_>) -> Outcome {
    let (text, wanted) = (frame.string_at(call, 0)?, resized(frame.int_at(call, 1), 8));
    let ends_at_zero = frame.modelled() == "strchrnul";
    let Some((mut bytes, wanted)) = frame.known_text(&text).zip(wanted.as_constant()) else {
        return found_in(
            frame,
            call,
            &text,
            i64::from(!wanted.contains(0) && !ends_at_zero),
            wanted.umax() > 0 && !ends_at_zero,
        );
    };
    bytes.push(0);
    let is_wanted = |byte: &u8| u128::from(*byte) == wanted || (ends_at_zero && *byte == 0);
    let is_last = matches!(frame.modelled(), "strrchr" | "rindex");
    at(&text, if is_last { bytes.iter().rposition(is_wanted) } else { bytes.iter().position(is_wanted) })
}

fn find_text(frame: &mut Frame<'_, '_>, call: &Invocation<'_>) -> Outcome {
    let (text, wanted) = (frame.string_at(call, 0)?, frame.string_at(call, 1)?);
    match (frame.known_text(&text).zip(frame.known_text(&wanted)), frame.modelled()) {
        (Some((bytes, set)), "strpbrk") => at(&text, bytes.iter().position(|byte| set.contains(byte))),
        (Some((bytes, part)), "strstr") => {
            at(&text, (0..=bytes.len()).find(|start| bytes[*start..].starts_with(&part)))
        }
        (_, "strpbrk") => found_in(frame, call, &text, 1, true),
        _ => found_in(frame, call, &text, wanted.length.low(), true),
    }
}

fn span(frame: &mut Frame<'_, '_>, call: &Invocation<'_>) -> Outcome {
    let (text, set, is_inside) =
        (frame.string_at(call, 0)?, frame.string_at(call, 1)?, frame.modelled() == "strspn");
    if let Some((bytes, set)) = frame.known_text(&text).zip(frame.known_text(&set)) {
        let count = bytes.iter().take_while(|byte| set.contains(byte) == is_inside).count();
        return gives(frame.word(Offset::exact(count as i64)));
    }
    let id = frame.terminated(&text, call.operands.first()).filter(|_| !call.operands.is_empty());
    frame.before_zero(call, frame.word(Offset::between(0, text.length.high())), id, call.operands.first(), 0)
}

/// May put a zero in place of a character of `text`; the zero of the object `id` stays where it is.
fn cut(frame: &mut Frame<'_, '_>, text: &Text, id: Option<ObjectId>) -> Step {
    let Ok(characters) = places(text, 1) else { return Ok(()) };
    let mut span = Span::new(characters, Offset::exact(1));
    frame.check_access(&mut span, Access::Write)?;
    let zero = id.and_then(|id| frame.spot(id, Spot::Zero));
    frame.carrying(id.unwrap_or(ObjectId::NULL), &[(Spot::Zero, zero)], |frame| {
        frame.write_bytes(&span.pointer.or_null(), 0, &[Segment::zeros(1)])
    })
}

/// Ends the token of a known string that has `length` characters, and gives where the rest starts.
fn cut_exactly(frame: &mut Frame<'_, '_>, token: &Pointer, length: usize) -> Step<Pointer> {
    let mut span = Span::new(token.moved(Offset::exact(length as i64)), Offset::exact(1));
    frame.check_access(&mut span, Access::Write)?;
    frame.write_cell(&span.pointer, 1, Value::byte(0));
    Ok(span.pointer.moved(Offset::exact(1)))
}

fn tokenize(frame: &mut Frame<'_, '_>, call: &Invocation<'_>, cursor: &Pointer) -> Outcome {
    let (delimiters, given, word) =
        (frame.string_at(call, 1)?, frame.pointer_at(call, 0), frame.machine.pointer_size());
    let saved =
        given.may_point_to(ObjectId::NULL).then(|| frame.read_cell(cursor, word).to_pointer(frame.machine));
    // The cursor that was saved lies inside its string, which a zero has only made shorter.
    let earliest = saved
        .as_ref()
        .map(|saved| saved.map(|it| it.restricted(Offset::exact(it.offset().low())).unwrap_or(it)));
    let mut text = match (given.without_null(), earliest) {
        (_, None) => frame.string_at(call, 0)?,
        (given, Some(earliest)) => {
            frame.string(given.map_or(earliest.clone(), |given| given.join(&earliest)), None)?
        }
    };
    let is_exact = saved.as_ref().is_none_or(|saved| *saved == text.pointer);
    if let Some((bytes, set)) =
        frame.known_text(&text).zip(frame.known_text(&delimiters)).filter(|_| is_exact)
    {
        let start = bytes.iter().take_while(|byte| set.contains(byte)).count();
        let (token, length) = (
            text.pointer.moved(Offset::exact(start as i64)),
            bytes[start..].iter().take_while(|byte| !set.contains(byte)).count(),
        );
        let rest = if start + length < bytes.len() {
            cut_exactly(frame, &token, length)?
        } else {
            token.moved(Offset::exact(length as i64))
        };
        frame.write_cell(cursor, word, rest.into());
        return gives(if length == 0 { Pointer::null() } else { token });
    }
    let mut id = frame.terminated(&text, call.operands.first().filter(|_| saved.is_none()));
    // The program may have put a zero of its own before the cursor.
    let farthest = saved.map_or(0, |saved| saved.offsets().high() - text.pointer.offsets().low());
    if farthest > text.length.high() {
        (text.length, id) = (Offset::between(0, farthest), None);
    }
    cut(frame, &text, id)?;
    frame.write_cell(cursor, word, places(&text, 0)?.into());
    let Ok(token) = places(&text, 1) else { return gives(Pointer::null()) };
    frame.fork(Way::Return, |_| gives(Pointer::null()))?;
    frame.before_zero(call, token.into(), id, None, 1)
}

fn separate(frame: &mut Frame<'_, '_>, call: &Invocation<'_>) -> Outcome {
    let (word, delimiters) = (frame.machine.pointer_size(), frame.string_at(call, 1)?);
    let cursor = frame.sized(call, 0, Offset::of_size(word), Access::Write)?.pointer;
    let given = frame.read_cell(&cursor, word).to_pointer(frame.machine);
    if given.may_point_to(ObjectId::NULL) {
        frame.fork(Way::Return, |_| gives(Pointer::null()))?;
    }
    let text = frame.string(given.without_null().ok_or(Halt::Infeasible)?, None)?;
    let rest = match frame.known_text(&text).zip(frame.known_text(&delimiters)) {
        Some((bytes, set)) => match bytes.iter().position(|byte| set.contains(byte)) {
            Some(length) => cut_exactly(frame, &text.pointer, length)?,
            None => Pointer::null(),
        },
        None => {
            cut(frame, &text, None)?;
            places(&text, 0)?.or_null()
        }
    };
    frame.write_cell(&cursor, word, rest.into());
    gives(text.pointer)
}

/// The number that `bytes` start with, and its length. None where libraries differ, or for a large one.
fn parse(bytes: &[u8], base: u32) -> Option<(i64, usize)> {
    let blank = bytes.iter().take_while(|byte| b" \t\n\x0b\x0c\r".contains(byte)).count();
    let sign = bytes.get(blank).filter(|byte| b"+-".contains(byte));
    let rest = &bytes[blank + usize::from(sign.is_some())..];
    let has_prefix = matches!(rest, [b'0', b'x' | b'X' | b'b' | b'B', ..]) && base != 10;
    let base = if base == 0 { if rest.starts_with(b"0") { 8 } else { 10 } } else { base };
    if has_prefix || !(2..=36).contains(&base) || !bytes.is_ascii() {
        return None;
    }
    let count = rest.iter().take_while(|byte| char::from(**byte).is_digit(base)).count();
    if count == 0 {
        return Some((0, 0));
    }
    let magnitude = i64::from_str_radix(str::from_utf8(&rest[..count]).ok()?, base).ok()?;
    Some((if sign == Some(&b'-') { -magnitude } else { magnitude }, bytes.len() - rest.len() + count))
}

fn fitting(frame: &Frame<'_, '_>, call: &Invocation<'_>, number: i64) -> Option<Value> {
    let width = frame.machine.bits_of(*call.results.first()?);
    Int::signed_range(width, number.into(), number.into()).map(Value::from)
}

fn convert(frame: &mut Frame<'_, '_>, call: &Invocation<'_>) -> Outcome {
    let (text, place, word) =
        (frame.string_at(call, 0)?, frame.pointer_at(call, 1), frame.machine.pointer_size());
    let base = (call.values.len() > 2).then(|| frame.int_at(call, 2));
    let known = frame.known_text(&text).zip(base.as_ref().and_then(Int::as_constant));
    if let Some((number, length)) = known.and_then(|(bytes, base)| parse(&bytes, u32::try_from(base).ok()?)) {
        frame.store_unless_null(&place, word, text.pointer.moved(Offset::exact(length as i64)).into())?;
        return Ok(fitting(frame, call, number));
    }
    // An invalid base leaves the end as it was.
    let is_valid = base.is_none_or(|base| base.umax() <= 36 && !base.contains(1));
    frame.store_unless_null(
        &if is_valid { place.clone() } else { place.or_null() },
        word,
        places(&text, 0)?.into(),
    )?;
    let id = frame.terminated(&text, call.operands.first()).filter(|_| is_valid);
    if let Some((id, (holder, offset))) = id.zip(frame.exact_cell(&place)).filter(|(id, cell)| *id != cell.0)
    {
        let end = frame.spot(holder, Spot::Cell { offset, size: word, view: View::Offset });
        end.zip(frame.spot(id, Spot::Zero))
            .map_or(Ok(()), |(end, zero)| frame.constrain(&end.at_most(zero)))?;
    }
    Ok(None)
}
