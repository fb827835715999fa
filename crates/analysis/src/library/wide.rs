//! Wide strings, whose characters are looked at one by one.

use overproof_findings::Check;

use super::arguments::gives;
use super::{Model, Outcome};
use crate::alarm::{Access, Problem};
use crate::interpret::{Frame, Halt, Invocation, Span, Step};
use crate::memory::{Segment, segment};
use crate::value::{Offset, Pointer, Target};

/// A wide string with no certain zero among so many characters is not known to end.
const MAX_LENGTH: i64 = 4096;

pub(super) fn model(name: &str) -> Option<Model> {
    Some(match name {
        "wcslen" => Model::quiet(1, |frame, call| {
            length_at(frame, call, 0).and_then(|length| gives(frame.word(length)))
        }),
        "wcscmp" | "wcscoll" | "wcscasecmp" => Model::quiet(2, |frame, call| {
            length_at(frame, call, 0).and_then(|_| length_at(frame, call, 1)).map(|_| None)
        }),
        "wcschr" | "wcsrchr" | "wcsstr" => Model::quiet(2, |frame, call| {
            if frame.modelled() == "wcsstr" {
                length_at(frame, call, 1)?;
            }
            let (length, size) = (length_at(frame, call, 0)?, frame.wide_size());
            let places = Offset::scaled_range(0, length.high() as u64, size);
            gives(
                frame
                    .pointer_at(call, 0)
                    .map(|it| Target { room: size as u32, ..it.moved(places) })
                    .or_null(),
            )
        }),
        "wcscpy" => Model::quiet(2, |frame, call| copy(frame, call, Offset::ZERO)),
        "wcscat" => Model::quiet(2, |frame, call| {
            length_at(frame, call, 0).and_then(|length| copy(frame, call, length))
        }),
        "wmemcpy" | "wmemmove" => Model::quiet(3, |frame, call| {
            let (source, target) =
                (counted(frame, call, 1, Access::Read)?, counted(frame, call, 0, Access::Write)?);
            let parts = frame.read_bytes(&source.pointer, target.size.high() as u64);
            frame.write_counted(&target.pointer, target.size, &parts);
            gives(target.pointer)
        }),
        "wmemset" => Model::quiet(3, |frame, call| {
            let (target, size) = (counted(frame, call, 0, Access::Write)?, frame.wide_size());
            let value = crate::value::resized(frame.int_at(call, 1), size as u32 * 8);
            frame.write_counted(
                &target.pointer,
                target.size,
                &[Segment::cells(size, value.into(), target.size.high() as u64)],
            );
            gives(target.pointer)
        }),
        "wmemcmp" => Model::quiet(3, |frame, call| {
            for index in 0..2 {
                counted(frame, call, index, Access::Read).map(|span| frame.require_initialized(&span))?;
            }
            Ok(None)
        }),
        "wcsncpy" => Model::quiet(3, |frame, call| {
            let (target, limit) = (counted(frame, call, 0, Access::Write)?, frame.size_at(call, 2)?);
            let length = frame.wide_length(frame.pointer_at(call, 1), limit.high())?;
            let characters = (length.high() as u64 * frame.wide_size()).min(target.size.high() as u64);
            let parts =
                [Segment::unknown(characters), Segment::zeros(target.size.high() as u64 - characters)];
            frame.write_counted(
                &target.pointer,
                target.size,
                &segment::slice(&parts, 0, target.size.high() as u64),
            );
            gives(target.pointer)
        }),
        _ => return None,
    })
}

impl Frame<'_, '_> {
    fn wide_size(&self) -> u64 {
        if self.an.program.target.triple.contains("windows") {
            2
        } else {
            (self.machine.int_bits() / 8).into()
        }
    }

    /// The length of a wide string, of which no more than `limit` characters are read.
    pub(super) fn wide_length(&mut self, pointer: Pointer, limit: i64) -> Step<Offset> {
        let (size, mut lengths) = (self.wide_size(), None::<Offset>);
        for target in pointer.targets() {
            let (mut shortest, mut length) = (None, 0);
            while length < limit {
                let mut span = Span::new(
                    Pointer::One(target.moved(Offset::exact(length * size as i64))),
                    Offset::of_size(size),
                );
                let is_inside = self
                    .capacity(target.object)
                    .is_some_and(|all| span.pointer.offsets().low() + size as i64 <= all.high());
                if length == MAX_LENGTH || (length > 0 && !is_inside) {
                    self.alarm(Check::Bounds, false, Problem::Unterminated(target.object));
                    length = if is_inside || target.object.is_special() {
                        Offset::NATURAL.high()
                    } else {
                        length - 1
                    };
                    break;
                }
                match self.check_access(&mut span, Access::Read) {
                    Err(Halt::Failed) if pointer.targets().len() > 1 || length > 0 => break,
                    other => other?,
                }
                self.require_initialized(&span);
                let character = self.read_cell(&span.pointer, size).to_int(size as u32 * 8, self.machine);
                shortest = shortest.or(character.contains(0).then_some(length));
                if character.umax() == 0 {
                    break;
                }
                length += 1;
            }
            let own = Offset::between(shortest.unwrap_or(length.min(MAX_LENGTH)), length);
            lengths = Some(lengths.map_or(own, |lengths| lengths.join(own)));
        }
        lengths.ok_or(Halt::Infeasible)
    }
}

fn length_at(frame: &mut Frame<'_, '_>, call: &Invocation<'_>, index: usize) -> Step<Offset> {
    let pointer = frame.sized(call, index, Offset::of_size(frame.wide_size()), Access::Read)?.pointer;
    frame.wide_length(pointer, i64::MAX)
}

/// The characters at an argument that the third argument counts.
fn counted<'o>(
    frame: &mut Frame<'_, '_>,
    call: &Invocation<'o>,
    index: usize,
    access: Access,
) -> Step<Span<'o>> {
    let count = frame.size_at(call, 2)?;
    frame.sized(
        call,
        index,
        Offset::scaled_range(count.low() as u64, count.high() as u64, frame.wide_size()),
        access,
    )
}

/// Copies the second argument to `start` characters into the first.
fn copy(frame: &mut Frame<'_, '_>, call: &Invocation<'_>, start: Offset) -> Outcome {
    let (length, size) = (length_at(frame, call, 1)?, frame.wide_size());
    let bytes = |count: Offset| Offset::scaled_range(count.low() as u64, count.high() as u64, size);
    let target = frame.sized(call, 0, bytes(start.plus(length).shifted(1)), Access::Write)?.pointer;
    let counts = bytes(length.shifted(1));
    let parts = match length.as_exact() {
        Some(_) => frame.read_bytes(&frame.pointer_at(call, 1), counts.high() as u64),
        None => vec![Segment::unknown(counts.high() as u64)],
    };
    frame.write_counted(&target.moved(bytes(start)), counts, &parts);
    gives(target)
}
