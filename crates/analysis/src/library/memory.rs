//! The functions of `string.h` that work on counted bytes.

use super::arguments::gives;
use super::{Model, Outcome};
use crate::alarm::Access;
use crate::interpret::{Frame, Invocation};
use crate::memory::{Segment, segment};
use crate::value::{Offset, Pointer, Target, Value, resized};

/// The most bytes that are compared one by one.
const MAX_COMPARED: i64 = 4096;

pub(super) fn model(name: &str) -> Option<Model> {
    Some(match name {
        "memcpy" | "memmove" | "__memcpy_chk" | "__memmove_chk" => {
            Model::quiet(3, |frame, call| copy(frame, call, 0, 1))
        }
        "bcopy" => Model::quiet(3, |frame, call| copy(frame, call, 1, 0)),
        "memset" | "__memset_chk" => {
            Model::quiet(3, |frame, call| set(frame, call, resized(frame.int_at(call, 1), 8).into(), 2))
        }
        "bzero" | "explicit_bzero" => Model::quiet(2, |frame, call| set(frame, call, Value::byte(0), 1)),
        "memcmp" | "bcmp" => Model::quiet(3, compare),
        "memchr" | "memrchr" => Model::quiet(3, |frame, call| {
            let span = frame.buffer(call, 0, 2, Access::Read)?;
            frame.require_initialized(&span);
            let inside = span
                .pointer
                .map(|target| Target { room: 1, ..target.moved(Offset::between(0, span.size.high() - 1)) });
            gives(if span.size.high() == 0 { Pointer::null() } else { inside.or_null() })
        }),
        _ => return None,
    })
}

fn copy(frame: &mut Frame<'_, '_>, call: &Invocation<'_>, to: usize, from: usize) -> Outcome {
    let mut source = frame.buffer(call, from, 2, Access::Read)?;
    let mut target = frame.buffer(call, to, 2, Access::Write)?;
    target.size = target.size.meet(source.size).unwrap_or(target.size);
    source.size = target.size;
    let parts = frame.read_bytes(&source.pointer, target.size.high() as u64);
    if target.size.as_exact().is_none() && frame.is_all_initialized(&source) {
        // Bytes that look uninitialized lie past the end on the runs that have them.
        let initialized = |value: &Value| {
            (value.undefined != 0 && !matches!(value.scalar, crate::value::Scalar::Nothing))
                .then(|| Value { undefined: 0, ..value.clone() })
        };
        frame.fill(&target, &segment::map_values(&parts, &initialized).unwrap_or(parts));
    } else {
        let terminator = frame
            .exact_cell(&source.pointer)
            .and_then(|(id, offset)| Some((frame.object(id)?.terminator?, offset as i64)));
        frame.write_counted(&target.pointer, target.size, &parts);
        if let Some(((zero, start), (id, offset))) = terminator.zip(frame.exact_cell(&target.pointer))
            && zero.start <= start
            && start <= zero.at.low()
            && zero.at.high() < start + target.size.low()
        {
            frame.set_terminator(
                id,
                crate::memory::Terminator {
                    start: offset as i64,
                    at: zero.at.shifted(offset as i64 - start),
                    is_last: false,
                },
            );
        }
    }
    gives(target.pointer)
}

fn set(frame: &mut Frame<'_, '_>, call: &Invocation<'_>, byte: Value, length: usize) -> Outcome {
    let span = frame.buffer(call, 0, length, Access::Write)?;
    frame.fill(&span, &[Segment::cells(1, byte, span.size.high() as u64)]);
    gives(span.pointer)
}

fn compare(frame: &mut Frame<'_, '_>, call: &Invocation<'_>) -> Outcome {
    let (a, b) = (frame.buffer(call, 0, 2, Access::Read)?, frame.buffer(call, 1, 2, Access::Read)?);
    frame.require_initialized(&a);
    frame.require_initialized(&b);
    let Some(length) = b.size.as_exact().filter(|length| *length <= MAX_COMPARED) else { return Ok(None) };
    for offset in 0..length {
        let [x, y] = [&a, &b].map(|span| {
            frame
                .read_cell(&span.pointer.moved(Offset::exact(offset)), 1)
                .to_int(8, frame.machine)
                .as_constant()
        });
        match x.zip(y) {
            Some((x, y)) if x == y => {}
            Some((x, y)) => return gives(frame.ordering(call, x.cmp(&y))),
            None => return Ok(None),
        }
    }
    gives(frame.ranging(call, 0, 0))
}
