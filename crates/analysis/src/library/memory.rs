//! The functions of `string.h` that work on counted bytes.

use overproof_ir::Operand;

use super::arguments::gives;
use super::{Model, Outcome};
use crate::alarm::Access;
use crate::interpret::{Frame, Invocation, Way};
use crate::memory::{Segment, segment};
use crate::relations::View;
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
        "mempcpy" => Model::quiet(3, |frame, call| {
            copy(frame, call, 0, 1)?;
            let size = frame.size_at(call, 2)?;
            gives(frame.pointer_at(call, 0).moved(size))
        }),
        "memchr" | "memrchr" => Model::quiet(3, find),
        _ => return None,
    })
}

fn copy(frame: &mut Frame<'_, '_>, call: &Invocation<'_>, to: usize, from: usize) -> Outcome {
    let mut source = frame.buffer(call, from, 2, Access::Read)?;
    let mut target = frame.buffer(call, to, 2, Access::Write)?;
    target.size = target.size.meet(source.size).unwrap_or(target.size);
    source.size = target.size;
    let parts = frame.read_bytes(&source.pointer, target.size.high() as u64);
    let terminator = frame
        .exact_cell(&source.pointer)
        .and_then(|(id, offset)| Some((frame.object(id)?.terminator?, offset as i64)));
    if (target.size.as_exact().is_none() || frame.walks_by(target.address))
        && frame.is_all_initialized(&source)
    {
        // Bytes that look uninitialized lie past the end on the runs that have them.
        let initialized = |value: &Value| {
            (value.undefined != 0 && !matches!(value.scalar, crate::value::Scalar::Nothing))
                .then(|| Value { undefined: 0, ..value.clone() })
        };
        frame.fill(&target, &segment::map_values(&parts, &initialized).unwrap_or(parts));
    } else {
        frame.write_counted(&target.pointer, target.size, &parts);
    }
    if let Some(((zero, start), (id, offset))) = terminator.zip(frame.exact_cell(&target.pointer))
        && zero.start <= start
        && start <= zero.at.low()
        && zero.at.high() < start + target.size.low()
    {
        let (start, at) = (offset as i64, zero.at.shifted(offset as i64 - start));
        frame.set_terminator(id, crate::memory::Terminator { start, at, is_last: false });
    }
    gives(target.pointer)
}

fn set(frame: &mut Frame<'_, '_>, call: &Invocation<'_>, byte: Value, length: usize) -> Outcome {
    let span = frame.buffer(call, 0, length, Access::Write)?;
    frame.fill(&span, &[Segment::cells(1, byte, span.size.high() as u64)]);
    gives(span.pointer)
}

fn find(frame: &mut Frame<'_, '_>, call: &Invocation<'_>) -> Outcome {
    let (span, wanted) = (frame.buffer(call, 0, 2, Access::Read)?, resized(frame.int_at(call, 1), 8));
    frame.require_initialized(&span);
    let (mut places, mut may_miss) = (Offset::NATURAL.at_most(span.size.high() - 1), true);
    if let Some(size) = span.size.as_exact().filter(|size| *size <= MAX_COMPARED) {
        let is_backwards = frame.modelled() == "memrchr";
        places = None;
        for place in (0..size).map(|step| Offset::exact(if is_backwards { size - 1 - step } else { step })) {
            let byte = frame.read_cell(&span.pointer.moved(place), 1).to_int(8, frame.machine);
            if byte.meet(&wanted).is_some() {
                places = Some(places.map_or(place, |places| places.join(place)));
                may_miss = byte.as_constant().and(wanted.as_constant()).is_none();
            }
            if !may_miss {
                break;
            }
        }
    }
    let Some(places) = places else { return gives(Pointer::null()) };
    let found = span.pointer.map(|target| Target { room: 1, ..target.moved(places) });
    let end = call
        .operands
        .first()
        .and_then(|start| frame.form(start, View::Offset))
        .zip(call.operands.get(2).and_then(|size| frame.form(size, View::Unsigned)));
    let Some(((start, size), register)) = end.zip(call.register).filter(|_| may_miss) else {
        return gives(if may_miss { found.or_null() } else { found });
    };
    frame.fork(Way::Return, |_| gives(Pointer::null()))?;
    frame.overwrite(register, found.clone().into());
    if let Some(own) = frame.form(&Operand::Register(register), View::Offset) {
        frame.constrain(&own.clone().at_least(start.clone()))?;
        frame.constrain(&own.below(start + size))?;
    }
    gives(found)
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
