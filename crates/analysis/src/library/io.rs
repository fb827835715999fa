//! Streams and file descriptors.

use overproof_ir::Operand;

use super::arguments::gives;
use super::{Model, Outcome};
use crate::alarm::Access;
use crate::interpret::{Frame, Invocation, Span, Step, Way};
use crate::ledger::Assumed;
use crate::memory::{Allocator, Builtin, Object, Segment};
use crate::relations::View;
use crate::value::{Offset, Pointer};

pub(super) fn model(name: &str) -> Option<Model> {
    Some(match name {
        "read" | "pread" | "recv" => Model::new(3, |frame, call| {
            let span = frame.buffer(call, 1, 2, Access::Write)?;
            // With `MSG_TRUNC`, the result is the length of the whole message.
            if frame.modelled() == "recv"
                && call.values.len() > 3
                && frame.int_at(call, 3).as_constant().is_none_or(|flags| flags & 0x20 != 0)
            {
                frame.write_bytes(&span.pointer, 0, &[Segment::unknown(span.size.high() as u64)]);
                return gives(frame.ranging(call, -1, i64::MAX));
            }
            receive(frame, call, &span, -1, 1, call.operands.get(2))
        }),
        "getrandom" => Model::new(2, |frame, call| {
            let span = frame.buffer(call, 0, 1, Access::Write)?;
            receive(frame, call, &span, -1, 1, call.operands.get(1))
        }),
        "readlink" => Model::new(3, |frame, call| {
            frame.string_at(call, 0)?;
            let span = frame.buffer(call, 1, 2, Access::Write)?;
            receive(frame, call, &span, -1, 1, call.operands.get(2))
        }),
        "write" | "pwrite" | "send" => Model::new(3, |frame, call| {
            let span = frame.buffer(call, 1, 2, Access::Read)?;
            let written = frame.ranging(call, -1, span.size.high());
            frame.relate_result(call.register, &written, call.operands.get(2))?;
            gives(written)
        }),
        "fread" => Model::new(4, |frame, call| {
            let (span, item) = items(frame, call, Access::Write)?;
            if item.as_exact().is_some_and(|size| size > 0) {
                return receive(frame, call, &span, 0, item.low(), call.operands.get(2));
            }
            frame.write_bytes(&span.pointer, 0, &[Segment::unknown(span.size.high() as u64)]);
            let count = frame.size_at(call, 2)?;
            gives(frame.ranging(call, 0, count.high()))
        }),
        "fwrite" => Model::new(4, |frame, call| {
            items(frame, call, Access::Read)?;
            let count = frame.size_at(call, 2)?;
            let written = frame.ranging(call, 0, count.high());
            frame.relate_result(call.register, &written, call.operands.get(2))?;
            gives(written)
        }),
        "fgets" => Model::new(3, fgets),
        "gets" => Model::new(1, |frame, call| {
            let length = Offset::NATURAL;
            frame.fork(Way::Return, |_| gives(Pointer::null()))?;
            frame.copy_string(call, 0, length, &frame.any_characters(length))?;
            gives(frame.pointer_at(call, 0))
        }),
        "setvbuf" | "setbuf" => Model::new(2, |frame, call| {
            frame.stream_at(call, 0)?;
            if let Some(buffer) = frame.pointer_at(call, 1).without_null() {
                // `BUFSIZ` is no less than 256.
                let size = if call.values.len() > 3 {
                    frame.size_at(call, 3)?
                } else {
                    Offset::exact(if frame.is_linux() { 8192 } else { 256 })
                };
                frame.check_access(&mut Span::new(buffer.clone(), size), Access::Write)?;
                frame.assume_that(Assumed::Note(
                    "the buffer of a stream outlives it, and only the stream uses it".to_owned(),
                ));
                frame.hand_over(&[buffer.into()]);
            }
            Ok(None)
        }),
        "freopen" => Model::new(3, |frame, call| {
            frame.pointer_at(call, 0).without_null().map(|path| frame.string(path, None)).transpose()?;
            frame.string_at(call, 1)?;
            frame.stream_at(call, 2)?;
            frame.fork(Way::Return, |frame| {
                frame.release_at(call, 2, Allocator::Stream)?;
                gives(Pointer::null())
            })?;
            gives(frame.pointer_at(call, 2))
        }),
        "strftime" => Model::new(4, |frame, call| {
            frame.string_at(call, 2)?;
            frame.sized(
                call,
                3,
                Offset::of_size(9 * u64::from(frame.machine.int_bits() / 8)),
                Access::Read,
            )?;
            let span = frame.buffer(call, 0, 1, Access::Write)?;
            frame.fork(Way::Return, |frame| {
                frame.write_bytes(&span.pointer, 0, &[Segment::unknown(span.size.high() as u64)]);
                gives(frame.ranging(call, 0, 0))
            })?;
            frame.write_truncated(&span, Offset::NATURAL);
            gives(frame.ranging(call, 1, span.size.high().max(2) - 1))
        }),
        "fopen" | "popen" => Model::new(2, |frame, call| {
            frame.string_at(call, 0)?;
            frame.string_at(call, 1)?;
            frame.open_stream()
        }),
        "fdopen" => Model::new(2, |frame, call| frame.string_at(call, 1).and_then(|_| frame.open_stream())),
        "tmpfile" => Model::new(0, |frame, _| frame.open_stream()),
        "fclose" | "pclose" => Model::new(1, |frame, call| {
            frame.stream_at(call, 0)?;
            frame.release_at(call, 0, Allocator::Stream)?;
            Ok((frame.modelled() == "fclose").then(|| frame.ranging(call, -1, 0)))
        }),
        _ => return None,
    })
}

impl Frame<'_, '_> {
    pub(super) fn stream_at(&mut self, call: &Invocation<'_>, index: usize) -> Step {
        self.sized(call, index, Offset::exact(1), Access::Read).map(drop)
    }

    pub(super) fn open_stream(&mut self) -> Outcome {
        let size = Offset::of_size(Builtin::stream_size(self.machine));
        self.allocate_or_fail(
            Allocator::Stream,
            Object::new(Segment::unknown(1), size, self.machine),
            |_, _| {},
        )
    }

    /// Gives the buffer with a string in it, or null with no promise about the buffer.
    pub(super) fn line_into(&mut self, span: &Span<'_>) -> Outcome {
        self.fork(Way::Return, |frame| {
            frame.write_bytes(&span.pointer, 0, &[Segment::unknown(span.size.high() as u64)]);
            gives(Pointer::null())
        })?;
        self.write_truncated(span, Offset::NATURAL);
        gives(span.pointer.clone())
    }
}

/// The buffer of `fread` or `fwrite`, and the size of an item.
fn items<'o>(frame: &mut Frame<'_, '_>, call: &Invocation<'o>, access: Access) -> Step<(Span<'o>, Offset)> {
    frame.stream_at(call, 3)?;
    let (item, count) = (frame.size_at(call, 1)?, frame.size_at(call, 2)?);
    let span = match (item.as_exact(), count.as_exact()) {
        (Some(1), _) => frame.buffer(call, 0, 2, access)?,
        (_, Some(1)) => frame.buffer(call, 0, 1, access)?,
        _ => frame.sized(
            call,
            0,
            Offset::between(item.low().saturating_mul(count.low()), item.high().saturating_mul(count.high())),
            access,
        )?,
    };
    Ok((span, item))
}

/// Fills some of a buffer and gives how many items of `item` bytes that was, or `failure`.
fn receive(
    frame: &mut Frame<'_, '_>,
    call: &Invocation<'_>,
    span: &Span<'_>,
    failure: i64,
    item: i64,
    limit: Option<&Operand>,
) -> Outcome {
    let (size, most) = (span.size.high() as u64, span.size.high() / item);
    let appending = (item == 1).then(|| frame.appending(span, &0.into())).flatten();
    frame.write_bytes(&span.pointer, 0, &[Segment::unknown(size)]);
    // A failure has a count of its own, which would shorten the prefix.
    if appending.is_some() && failure < 0 {
        frame.fork(Way::Return, |frame| gives(frame.ranging(call, failure, failure)))?;
    }
    let least = if appending.is_some() { 0 } else { failure };
    let is_whole_apart = item > 1 && span.size.as_exact().is_some() && most > 0;
    if is_whole_apart {
        frame.fork(Way::Return, |frame| {
            frame.write_bytes(&span.pointer, size, &[Segment::unknown(size)]);
            gives(frame.ranging(call, most, most))
        })?;
    }
    let count = frame.ranging(call, least, most - i64::from(is_whole_apart));
    frame.relate_result(call.register, &count, limit)?;
    if let Some((appending, register)) = appending.zip(call.register) {
        frame.overwrite(register, count.clone());
        if let Some(count) = frame.form(&Operand::Register(register), View::Signed) {
            frame.append(appending, count);
        }
    }
    if item == 1 {
        frame.note_filled(&span.pointer, call.register);
    }
    gives(count)
}

fn fgets(frame: &mut Frame<'_, '_>, call: &Invocation<'_>) -> Outcome {
    frame.stream_at(call, 2)?;
    let size = frame.int_at(call, 1);
    if size.smin() > 0 {
        let span = frame.buffer(call, 0, 1, Access::Write)?;
        return frame.line_into(&span);
    }
    let Some(size) = Offset::scaled(&size, 1).at_least(1) else { return gives(Pointer::null()) };
    let span = frame.sized(call, 0, size, Access::Write)?;
    frame.line_into(&span)
}
