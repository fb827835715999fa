//! Finds where the strings that library functions read may end, and writes strings.

use overproof_findings::Check;

use crate::alarm::{Access, Problem};
use crate::interpret::{Frame, Halt, Invocation, Span, Step};
use crate::memory::{Object, Segment, Terminator, segment};
use crate::value::{Offset, Pointer, Scalar, Target, Value};

/// The most offsets of one pointer whose strings are measured one by one.
const MAX_STARTS: u64 = 64;

/// A string that has passed its checks.
pub(super) struct Text {
    pub(super) pointer: Pointer,
    pub(super) length: Offset,
}

/// What the bytes from some offset on show of a string. Positions are offsets in the object.
struct Scan {
    /// The first byte that may be zero, and the first that must be.
    earliest: i64,
    latest: Option<i64>,
    /// The first byte that may be uninitialized, and whether it must be.
    undefined: Option<(i64, bool)>,
}

/// Looks at the bytes from `first` up to `end`, for a string that starts by `last`.
fn scan(object: &Object, first: i64, last: i64, end: i64, work: &mut u64) -> Scan {
    let machine = object.contents.machine();
    let (mut at, mut found) = (first, Scan { earliest: end, latest: None, undefined: None });
    while at < end && found.latest.is_none() {
        let (start, segment) = object.contents.segment_at(at as u64);
        let left = start + segment.length - at as u64;
        let (byte, length) = if segment.as_bytes().is_none() && (left <= 64 || at - first < 64) {
            (object.contents.read(at as u64, 1), 1)
        } else {
            (segment.any_byte(machine), left)
        };
        let (int, next) = (byte.to_int(8, machine), at + length as i64);
        if byte.undefined != 0 {
            found.undefined.get_or_insert((at, matches!(byte.scalar, Scalar::Nothing)));
        }
        if int.contains(0) {
            found.earliest = found.earliest.min(at);
        }
        found.latest = (int.umax() == 0 && next > last).then_some(at.max(last)).filter(|zero| *zero < end);
        (at, *work) = (next, *work + 1);
    }
    found
}

impl Frame<'_, '_> {
    pub(super) fn string_at(&mut self, call: &Invocation<'_>, index: usize) -> Step<Text> {
        self.bounded_string_at(call, index, None)
    }

    /// A string of which no more than `limit` bytes are read, so that it need not end before.
    pub(super) fn bounded_string_at(
        &mut self,
        call: &Invocation<'_>,
        index: usize,
        limit: Option<Offset>,
    ) -> Step<Text> {
        let span = self.sized(
            call,
            index,
            Offset::exact(limit.map_or(1, |limit| limit.low().min(1))),
            Access::Read,
        )?;
        self.measure(span, limit, false)
    }

    /// Like `bounded_string_at`, with the size of `counted` for its limit.
    pub(super) fn counted_string_at(
        &mut self,
        call: &Invocation<'_>,
        index: usize,
        counted: &Span<'_>,
    ) -> Step<Text> {
        let span = self.sized(call, index, Offset::exact(counted.size.low().min(1)), Access::Read)?;
        let is_filled =
            self.is_initialized_anyway(&Span { size: counted.size, length: counted.length, ..span.clone() });
        self.measure(span, Some(counted.size), is_filled)
    }

    pub(super) fn string(&mut self, pointer: Pointer, limit: Option<Offset>) -> Step<Text> {
        let mut span = Span::new(pointer, Offset::exact(limit.map_or(1, |limit| limit.low().min(1))));
        self.check_access(&mut span, Access::Read)?;
        self.measure(span, limit, false)
    }

    /// `is_filled` tells that all bytes up to the limit are initialized.
    fn measure(&mut self, span: Span<'_>, limit: Option<Offset>, is_filled: bool) -> Step<Text> {
        self.checking(Check::Uninit);
        let (mut lengths, mut problems) = (None::<Offset>, Vec::new());
        for target in span.pointer.targets() {
            let offsets = target.offset();
            let starts: Vec<Offset> = if offsets.count() <= MAX_STARTS && offsets.stride() > 1 {
                (0..offsets.count() as i64)
                    .map(|step| Offset::exact(offsets.low() + step * offsets.stride() as i64))
                    .collect()
            } else {
                vec![offsets]
            };
            for start in starts.into_iter().filter_map(|start| target.restricted(start.at_least(0)?)) {
                let length = self.measure_one(&span, &start, limit.map(Offset::high), &mut problems);
                lengths = lengths.into_iter().chain(length).reduce(Offset::join);
            }
            if target.object.is_special() && offsets.high() < 0 {
                lengths = Some(Offset::NATURAL);
            }
        }
        problems.retain(|(check, ..)| !is_filled || *check != Check::Uninit);
        let is_one = span.pointer.as_single().is_some_and(|target| target.offset().as_exact().is_some());
        problems.into_iter().for_each(|(check, is_certain, problem)| {
            self.alarm(
                check,
                if check == Check::Uninit { is_certain && is_one } else { lengths.is_none() },
                problem,
            )
        });
        let length = lengths.ok_or(Halt::Failed)?;
        let length = limit.map_or(length, |limit| {
            Offset::between(length.low().min(limit.low()), length.high().min(limit.high()))
        });
        Ok(Text { pointer: span.pointer, length })
    }

    fn measure_one(
        &mut self,
        span: &Span<'_>,
        target: &Target,
        limit: Option<i64>,
        problems: &mut Vec<(Check, bool, Problem)>,
    ) -> Option<Offset> {
        let (first, last) = (target.offset().low(), target.offset().high());
        let Some(object) = self.object(target.object).cloned() else {
            problems.push((Check::Bounds, false, Problem::BadPointer(*target)));
            return Some(Offset::NATURAL);
        };
        let (sure_end, possible_end) = match target.window {
            Some(window) => (
                object.size.low().min(target.base.low() + window.size as i64),
                object.size.high().min(target.base.high() + window.size as i64),
            ),
            None => (object.size.low(), object.size.high()),
        };
        let stop = limit.map_or(possible_end, |limit| possible_end.min(last + limit));
        let found = scan(&object, first, last, stop, &mut self.an.work);
        let leads = |zero: &Terminator| {
            zero.start <= first
                && (zero.is_last || last <= zero.at.low() || self.proves_before_zero(span, target))
        };
        let terminator = object
            .terminator
            .filter(leads)
            .filter(|zero| target.window.is_none() || zero.at.high() < sure_end);
        let is_cut_short = limit.is_some_and(|limit| {
            last + limit <= sure_end
                || target.window.is_some_and(|window| {
                    window.inner.high() + limit <= window.size as i64
                        && target.base.high() + window.size as i64 <= object.size.low()
                })
        });
        if terminator.is_none() {
            if let Some((at, is_certain)) = found.undefined {
                problems.push((
                    Check::Uninit,
                    is_certain && at <= found.earliest,
                    Problem::Uninitialized(Some(*target)),
                ));
            }
            if !is_cut_short && found.latest.is_none_or(|zero| zero >= sure_end) {
                problems.push((Check::Bounds, false, Problem::Unterminated(target.object)));
            }
        }
        let latest = [found.latest, terminator.map(|zero| zero.at.high())].into_iter().flatten().min();
        let may_be_cut = limit.is_some_and(|limit| first + limit <= possible_end)
            || limit.is_some() && found.earliest >= stop;
        let longest = latest.unwrap_or(if may_be_cut { stop } else { possible_end - 1 }) - first;
        let shortest = (found.earliest - last).max(0);
        (shortest <= longest).then(|| Offset::between(shortest, longest))
    }

    /// The bytes of a string that is the same on all runs.
    pub(super) fn known_bytes(&mut self, target: &Target, limit: i64) -> Option<Vec<u8>> {
        let (start, machine) = (u64::try_from(target.offset().as_exact()?).ok()?, self.machine);
        let object = self.object(target.object)?;
        let mut bytes = Vec::new();
        while (bytes.len() as i64) < limit.min(1 << 16) {
            match object.contents.read(start + bytes.len() as u64, 1).to_int(8, machine).as_constant()? {
                0 => return Some(bytes),
                byte => bytes.push(byte as u8),
            }
        }
        (bytes.len() as i64 == limit).then_some(bytes)
    }

    /// The characters of `text`, then a zero; past its shortest length, each byte may be either.
    pub(super) fn characters(&mut self, text: &Text) -> Vec<Segment> {
        let parts = self.read_bytes(&text.pointer, text.length.high() as u64);
        let initialized =
            |value: &Value| (value.undefined != 0).then(|| Value { undefined: 0, ..value.clone() });
        let mut known = segment::slice(&parts, 0, text.length.low() as u64);
        let mut is_defined = true;
        known.iter().for_each(|part| {
            part.for_each_value(&mut |value| is_defined &= !matches!(value.scalar, Scalar::Nothing))
        });
        known = if is_defined {
            segment::map_values(&known, &initialized).unwrap_or(known)
        } else {
            vec![Segment::unknown(text.length.low() as u64)]
        };
        known.push(self.tail(text.length));
        known
    }

    /// The bytes of a string from its shortest length to the zero of its longest.
    pub(super) fn tail(&self, length: Offset) -> Segment {
        if length.as_exact().is_some() {
            Segment::zeros(1)
        } else {
            Segment::unknown((length.high() - length.low()) as u64 + 1)
        }
    }

    /// Writes a string of `length` characters and its zero to a checked place.
    pub(super) fn write_string(&mut self, pointer: &Pointer, length: Offset, parts: &[Segment]) {
        self.write_bytes(
            pointer,
            length.low() as u64 + 1,
            &segment::slice(parts, 0, length.high() as u64 + 1),
        );
        if let Some((object, offset)) = self.exact_cell(pointer).filter(|_| length.as_exact().is_none()) {
            let base =
                pointer.targets()[0].window.and(pointer.targets()[0].base.as_exact()).unwrap_or(0).max(0)
                    as u64;
            let is_joined = base <= offset
                && self
                    .object(object)
                    .is_some_and(|found| found.contents.is_initialized(base, offset - base));
            self.set_terminator(
                object,
                Terminator {
                    start: if is_joined { base } else { offset } as i64,
                    at: length.shifted(offset as i64),
                    is_last: false,
                },
            );
        }
    }

    /// Checks that a string of `length` characters fits where an argument points, and writes it.
    pub(super) fn copy_string(
        &mut self,
        call: &Invocation<'_>,
        index: usize,
        length: Offset,
        parts: &[Segment],
    ) -> Step<Offset> {
        let span = self.sized(call, index, length.shifted(1), Access::Write)?;
        let length = span.size.shifted(-1);
        self.write_string(&span.pointer, length, parts);
        Ok(length)
    }

    /// Unknown characters for a string of this length.
    pub(super) fn any_characters(&self, length: Offset) -> Vec<Segment> {
        [Segment::unknown(length.low() as u64), self.tail(length)]
            .into_iter()
            .filter(|part| part.length > 0)
            .collect()
    }
}
