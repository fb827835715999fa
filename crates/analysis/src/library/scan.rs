//! `scanf` and its kin. Each number of conversions that may succeed is an outcome of its own.

use overproof_findings::Check;
use overproof_ir::Type;

use super::arguments::gives;
use super::format::{Cursor, Rest, formats};
use super::{Model, Outcome};
use crate::alarm::{Access, Problem};
use crate::interpret::{Frame, Halt, Invocation, Span, Step, Way};
use crate::memory::Segment;
use crate::value::Offset;

pub(super) fn model(name: &str) -> Option<Model> {
    Some(match name {
        "scanf" | "vscanf" => Model::new(1, |frame, call| scan(frame, call, 0, Offset::NATURAL.high())),
        "fscanf" | "vfscanf" => Model::new(2, |frame, call| {
            frame.stream_at(call, 0).and_then(|()| scan(frame, call, 1, Offset::NATURAL.high()))
        }),
        "sscanf" | "vsscanf" => Model::new(2, |frame, call| {
            frame.string_at(call, 0).and_then(|input| scan(frame, call, 1, input.length.high()))
        }),
        _ => return None,
    })
}

/// `available` is the most characters that the input has.
fn scan(frame: &mut Frame<'_, '_>, call: &Invocation<'_>, index: usize, available: i64) -> Outcome {
    let Some(formats) = formats(frame, call, index)? else { return Ok(None) };
    frame.fork(Way::Return, |frame| gives(frame.ranging(call, -1, -1)))?;
    for format in formats {
        frame.fork(Way::Return, |frame| {
            let (mut format, mut rest, mut count) = (Cursor(&format), Rest::after(frame, call, index)?, 0);
            while let Some(byte) = format.next() {
                if byte == b'%' && format.accept(b"%").is_none() {
                    // The input may end after a `%n`, which is no conversion.
                    let least = if count == 0 { -1 } else { count };
                    frame.fork(Way::Return, |frame| gives(frame.ranging(call, least, count)))?;
                    count += i64::from(convert(frame, &mut format, &mut rest, available)?);
                }
            }
            gives(frame.ranging(call, if count == 0 { -1 } else { count }, count))
        })?;
    }
    Err(Halt::Infeasible)
}

/// Makes one conversion succeed. Tells whether it counts towards the result.
fn convert(
    frame: &mut Frame<'_, '_>,
    format: &mut Cursor<'_>,
    rest: &mut Rest<'_, '_>,
    available: i64,
) -> Step<bool> {
    let (is_skipped, width) = (format.accept(b"*").is_some(), format.number());
    let (bits, modifier) = format.modifier(frame);
    let letter = format.next();
    if letter == Some(b'[') {
        format.accept(b"^");
        format.next();
        while format.next().is_some_and(|byte| byte != b']') {}
    }
    if is_skipped {
        return Ok(false);
    }
    let size = match (letter, modifier) {
        (Some(b'd' | b'i' | b'u' | b'o' | b'x' | b'X' | b'n'), _) => Offset::of_size((bits / 8).into()),
        (Some(b'f' | b'F' | b'e' | b'E' | b'g' | b'G' | b'a' | b'A'), 0 | b'l') => {
            Offset::exact(if modifier == 0 { 4 } else { 8 })
        }
        (Some(b'p'), _) => Offset::of_size(frame.machine.pointer_size()),
        (Some(b'c'), 0) => Offset::exact(width.unwrap_or(1)),
        (Some(b's' | b'['), 0) => Offset::between(1, width.unwrap_or(available).min(available)).shifted(1),
        _ => {
            frame.alarm(
                Check::Call,
                false,
                Problem::Library("the format has a conversion that is invalid, or that cannot be checked"),
            );
            let target = rest.next(frame, Type::Pointer)?;
            frame.hand_over(&[target]);
            return Ok(true);
        }
    };
    let mut span = Span::new(rest.next(frame, Type::Pointer)?.to_pointer(frame.machine), size);
    frame.check_access(&mut span, Access::Write)?;
    if matches!(letter, Some(b's' | b'[')) {
        let length = span.size.shifted(-1);
        frame.write_string(&span.pointer, length, &frame.any_characters(length));
    } else {
        // glibc is content with fewer characters than a `%c` asks for.
        let certain = if letter == Some(b'c') { 1 } else { size.low() as u64 };
        frame.write_bytes(&span.pointer, certain, &[Segment::unknown(size.low() as u64)]);
    }
    Ok(letter != Some(b'n'))
}
