//! `printf` and its kin: the format is checked against the arguments, and the output is measured.

use overproof_findings::Check;
use overproof_ir::{FloatKind, Type};

use super::arguments::gives;
use super::{Model, Outcome};
use crate::alarm::{Access, Problem};
use crate::interpret::{Frame, Halt, Invocation, Span, Step, Way};
use crate::memory::{Allocator, Segment};
use crate::value::{Offset, Pointer, Value};

/// The most bytes that one wide character becomes.
const MAX_MULTIBYTE: i64 = 16;

pub(super) fn model(name: &str) -> Option<Model> {
    Some(match name {
        "printf" | "vprintf" => Model::new(1, |frame, call| print(frame, call, 0)),
        "dprintf" | "vdprintf" | "syslog" | "vsyslog" | "__printf_chk" => {
            Model::new(2, |frame, call| print(frame, call, 1))
        }
        "fprintf" | "vfprintf" => {
            Model::new(2, |frame, call| frame.stream_at(call, 0).and_then(|()| print(frame, call, 1)))
        }
        "__fprintf_chk" => {
            Model::new(3, |frame, call| frame.stream_at(call, 0).and_then(|()| print(frame, call, 2)))
        }
        "sprintf" | "vsprintf" => Model::new(2, |frame, call| {
            let length = measure(frame, call, 1)?;
            let length = frame.copy_string(call, 0, length, &frame.any_characters(length))?;
            gives(frame.ranging(call, length.low(), length.high()))
        }),
        "snprintf" | "vsnprintf" => Model::new(3, |frame, call| {
            let length = measure(frame, call, 2)?;
            if frame.size_at(call, 1)? != Offset::ZERO {
                let buffer = frame.buffer(call, 0, 1, Access::Write)?;
                frame.write_truncated(&buffer, length);
            }
            gives(frame.ranging(
                call,
                if length.high() > i64::from(i32::MAX) { -1 } else { length.low() },
                length.high(),
            ))
        }),
        "asprintf" | "vasprintf" => Model::new(2, |frame, call| {
            let (length, word) = (measure(frame, call, 1)?, frame.machine.pointer_size());
            let place = frame.sized(call, 0, Offset::of_size(word), Access::Write)?.pointer;
            frame.fork(Way::Return, |frame| {
                frame.write_cell(&place, word, Value::UNDEFINED);
                gives(frame.ranging(call, -1, -1))
            })?;
            let block = frame.allocate(Allocator::Malloc, frame.any_string(length));
            frame.write_cell(&place, word, Pointer::to(block).into());
            gives(frame.ranging(call, length.low(), length.high()))
        }),
        "warn" | "warnx" | "vwarn" | "vwarnx" => Model::new(1, |frame, call| complain(frame, call, 0)),
        "err" | "errx" | "verr" | "verrx" => Model::new(2, |frame, call| {
            complain(frame, call, 1).and_then(|_| super::control::exit(frame, call))
        }),
        _ => return None,
    })
}

fn print(frame: &mut Frame<'_, '_>, call: &Invocation<'_>, format: usize) -> Outcome {
    let length = measure(frame, call, format)?;
    gives(frame.ranging(call, i64::MIN, length.high()))
}

/// The functions of `err.h` take null for no message.
fn complain(frame: &mut Frame<'_, '_>, call: &Invocation<'_>, format: usize) -> Outcome {
    if frame.pointer_at(call, format) == Pointer::null() { Ok(None) } else { print(frame, call, format) }
}

/// The arguments after a format: those of the call, or those of a `va_list`.
pub(super) enum Rest<'c, 'o> {
    Given(&'c Invocation<'o>, usize),
    Listed(Pointer),
}

impl<'c, 'o> Rest<'c, 'o> {
    pub(super) fn after(frame: &mut Frame<'_, '_>, call: &'c Invocation<'o>, format: usize) -> Step<Self> {
        if !frame.modelled().starts_with('v') || call.values.len() <= format + 1 {
            return Ok(Self::Given(call, format + 1));
        }
        let list = frame.pointer_at(call, format + 1);
        let is_by_value = frame.argument_list_size() == frame.machine.pointer_size();
        Ok(Self::Listed(if is_by_value { list } else { frame.remaining_arguments(&list)?.1 }))
    }

    pub(super) fn next(&mut self, frame: &mut Frame<'_, '_>, ty: Type) -> Step<Value> {
        let (call, index) = match self {
            Self::Listed(cursor) => return frame.take_argument(cursor, ty),
            Self::Given(call, index) => (*call, index),
        };
        *index += 1;
        let fits = |given: Type| {
            given == ty
                || matches!((given, ty), (Type::Float(a), Type::Float(b)) if a != FloatKind::Double && b != FloatKind::Double)
        };
        match call.types.get(*index - 1) {
            Some(given) if fits(*given) => {
                return Ok(call.values[*index - 1].clone().used_as(*given, frame.machine));
            }
            Some(_) => frame.alarm(
                Check::Call,
                false,
                Problem::Library("an argument does not have the type that the format asks for"),
            ),
            None => frame.alarm(
                Check::Call,
                false,
                Problem::Library("the format asks for more arguments than there are"),
            ),
        }
        Ok(Value::any(ty))
    }
}

/// The texts that a format argument may be; none, after an alarm, if they are not known.
pub(super) fn formats(
    frame: &mut Frame<'_, '_>,
    call: &Invocation<'_>,
    index: usize,
) -> Step<Option<Vec<Vec<u8>>>> {
    frame.checking(Check::Call);
    let text = frame.string_at(call, index)?;
    let known: Option<Vec<Vec<u8>>> =
        text.pointer.targets().iter().map(|target| frame.known_bytes(target, i64::MAX)).collect();
    if known.is_none() {
        frame.alarm(Check::Call, false, Problem::UnknownFormat);
        frame.hand_over(&call.values[index + 1..]);
    }
    Ok(known)
}

/// Reads a format from front to back.
pub(super) struct Cursor<'t>(pub(super) &'t [u8]);

impl Cursor<'_> {
    pub(super) fn next(&mut self) -> Option<u8> {
        self.0.split_off_first().copied()
    }

    pub(super) fn accept(&mut self, wanted: &[u8]) -> Option<u8> {
        self.0.first().filter(|byte| wanted.contains(byte))?;
        self.next()
    }

    pub(super) fn number(&mut self) -> Option<i64> {
        std::iter::from_fn(|| self.accept(b"0123456789"))
            .map(|digit| i64::from(digit - b'0'))
            .reduce(|number, digit| (number * 10 + digit).min(1 << 40))
    }

    /// The width in bits that a length modifier gives an integer, and the modifier's last letter.
    pub(super) fn modifier(&mut self, frame: &Frame<'_, '_>) -> (u32, u8) {
        let (word, int) = (frame.machine.pointer_bits, frame.machine.int_bits());
        let long = if frame.an.program.target.triple.contains("windows") { 32 } else { word.max(32) };
        match self.accept(b"hlLqjzt") {
            Some(b'h') => (if self.accept(b"h").is_some() { 8 } else { 16 }, b'h'),
            Some(b'l') => (if self.accept(b"l").is_some() { 64 } else { long }, b'l'),
            Some(letter @ (b'z' | b't')) => (word, letter),
            Some(letter) => (64, letter),
            None => (int, 0),
        }
    }
}

fn measure(frame: &mut Frame<'_, '_>, call: &Invocation<'_>, index: usize) -> Step<Offset> {
    let Some(formats) = formats(frame, call, index)? else { return Ok(Offset::NATURAL) };
    let mut lengths: Option<Offset> = None;
    for format in &formats {
        let mut rest = Rest::after(frame, call, index)?;
        let length = match measure_one(frame, Cursor(format), &mut rest, formats.len() == 1) {
            Err(Halt::Failed | Halt::Infeasible) if formats.len() > 1 => continue,
            other => other?,
        };
        lengths = Some(lengths.map_or(length, |lengths| lengths.join(length)));
    }
    lengths.ok_or(Halt::Infeasible)
}

fn measure_one(
    frame: &mut Frame<'_, '_>,
    mut format: Cursor<'_>,
    rest: &mut Rest<'_, '_>,
    is_only: bool,
) -> Step<Offset> {
    let (mut total, int) = (Offset::ZERO, frame.machine.int_bits());
    while let Some(byte) = format.next() {
        if byte != b'%' || format.accept(b"%").is_some() {
            total = total.shifted(1);
            continue;
        }
        let flags: Vec<u8> = std::iter::from_fn(|| format.accept(b"-+ #0'")).collect();
        let mut count = |format: &mut Cursor<'_>| match format.accept(b"*") {
            Some(_) => rest
                .next(frame, Type::Int(int))
                .map(|value| Some(Offset::scaled(&value.to_int(int, frame.machine), 1))),
            None => Ok(format.number().map(Offset::exact)),
        };
        let width = count(&mut format)?.unwrap_or(Offset::ZERO);
        // A negative precision counts as none.
        let precision = match format.accept(b".") {
            Some(_) => Some(count(&mut format)?.unwrap_or(Offset::ZERO)),
            None => None,
        };
        let extra = 2 * flags.iter().filter(|flag| b"+ #".contains(flag)).count() as i64
            + if flags.contains(&b'\'') { 400 } else { 0 };
        let (bits, modifier) = format.modifier(frame);
        let digits = precision.map_or(0, Offset::high);
        let (shortest, longest) = match format.next() {
            Some(letter @ (b'd' | b'i' | b'u' | b'o' | b'x' | b'X')) => {
                let value = crate::value::resized(
                    rest.next(frame, Type::Int(bits.max(int)))?.to_int(bits.max(int), frame.machine),
                    bits,
                );
                let is_signed = matches!(letter, b'd' | b'i');
                let largest = if is_signed {
                    value.smin().unsigned_abs().max(value.smax().unsigned_abs())
                } else {
                    value.umax()
                };
                let length = 1 + i64::from(
                    largest
                        .checked_ilog(if letter == b'o' {
                            8
                        } else if is_signed || letter == b'u' {
                            10
                        } else {
                            16
                        })
                        .unwrap_or(0),
                );
                let sign = i64::from(is_signed && value.smin() < 0);
                (
                    if precision.is_some() {
                        0
                    } else if value.as_constant().is_some() {
                        length + sign
                    } else {
                        1
                    },
                    length.max(digits) + sign + extra,
                )
            }
            Some(b'c') => rest
                .next(frame, Type::Int(int))
                .map(|_| (1, if modifier == b'l' { MAX_MULTIBYTE } else { 1 }))?,
            Some(b'p') => rest
                .next(frame, Type::Pointer)
                .map(|_| (1, 2 + i64::from(frame.machine.pointer_bits / 4) + extra))?,
            Some(b's') if modifier != b'l' => {
                let pointer = rest.next(frame, Type::Pointer)?.to_pointer(frame.machine);
                let length =
                    frame.string(pointer, precision.filter(|precision| precision.low() >= 0))?.length;
                (
                    if precision.is_some_and(|precision| precision.low() < 0) { 0 } else { length.low() },
                    length.high(),
                )
            }
            Some(letter @ (b'f' | b'F' | b'e' | b'E' | b'g' | b'G' | b'a' | b'A')) => {
                let is_long = modifier == b'L'
                    && frame.machine.pointer_bits >= 32
                    && !frame.an.program.target.triple.starts_with("arm")
                    && !frame.an.program.target.triple.starts_with("thumb");
                let kind = if is_long { FloatKind::Extended } else { FloatKind::Double };
                let largest = rest
                    .next(frame, Type::Float(kind))?
                    .to_float(kind, frame.machine)
                    .bounds()
                    .map_or(1.0, |(low, high)| low.abs().max(high.abs()));
                let whole = if letter.eq_ignore_ascii_case(&b'f') {
                    (largest.max(1.0).log10() + 2.0).min(if is_long { 4933.0 } else { 309.0 }) as i64
                } else {
                    24
                };
                (
                    1,
                    whole.max(3)
                        + 2
                        + if precision.is_some_and(|precision| precision.low() >= 0) {
                            digits
                        } else {
                            digits.max(6)
                        }
                        + extra,
                )
            }
            Some(b'n') => {
                let mut span = Span::new(
                    rest.next(frame, Type::Pointer)?.to_pointer(frame.machine),
                    Offset::of_size((bits / 8).into()),
                );
                frame.check_access(&mut span, Access::Write)?;
                frame.write_whole(
                    &span.pointer,
                    is_only,
                    &[Segment::cell((bits / 8).into(), total.to_int(bits).into())],
                );
                (0, 0)
            }
            Some(b's') => {
                let pointer = rest.next(frame, Type::Pointer)?.to_pointer(frame.machine);
                let limit = precision.filter(|precision| precision.low() >= 0).map_or(i64::MAX, Offset::high);
                (0, frame.wide_length(pointer, limit)?.high().saturating_mul(MAX_MULTIBYTE).min(limit))
            }
            Some(b'm') => (0, 1024),
            _ => {
                frame.alarm(
                    Check::Call,
                    false,
                    Problem::Library(
                        "the format has a conversion that is invalid, or that cannot be checked",
                    ),
                );
                return Ok(Offset::NATURAL);
            }
        };
        total = total
            .plus(Offset::between(shortest.max(width.low()), longest.max(width.high()).max(-width.low())));
    }
    Ok(total)
}
