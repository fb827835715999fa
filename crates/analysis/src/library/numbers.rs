//! `math.h`, and the numeric functions of `stdlib.h`.

use overproof_findings::Check;
use overproof_ir::{BinaryOp, BitsOp, Type};
use overproof_machine::{Float, Int};

use super::arguments::gives;
use super::{Model, Outcome};
use crate::alarm::{Access, Problem};
use crate::interpret::{Frame, Halt, Invocation};
use crate::memory::{Segment, segment};
use crate::value::{Offset, Value};

pub(super) fn model(name: &str) -> Option<Model> {
    Some(match name {
        "abs" | "labs" | "llabs" | "imaxabs" => Model::quiet(1, magnitude),
        "div" | "ldiv" | "lldiv" | "imaxdiv" => Model::quiet(2, divide),
        "frexp" | "frexpf" | "frexpl" => Model::new(2, |frame, call| {
            let width = frame.machine.int_bits();
            let place = frame.sized(call, 1, Offset::of_size((width / 8).into()), Access::Write)?.pointer;
            frame.write_cell(&place, (width / 8).into(), Int::strided(width, -16_500, 16_500, 1).into());
            Ok(None)
        }),
        "modf" | "modff" | "modfl" => Model::new(2, |frame, call| {
            let size = frame.machine.size_of(call.types[0]);
            let place = frame.sized(call, 1, Offset::of_size(size), Access::Write)?.pointer;
            frame.write_bytes(&place, size, &[Segment::unknown(size)]);
            Ok(float_at(frame, call, 0)
                .map(|float| Float::range(float.kind(), -1.0, 1.0, float.may_be_nan()).into()))
        }),
        "lround" | "lroundf" | "llround" | "llroundf" | "lrint" | "lrintf" | "llrint" | "llrintf" => {
            Model::new(1, |frame, call| {
                let bounds = float_at(frame, call, 0)
                    .filter(|float| !float.may_be_nan())
                    .and_then(|float| float.bounds());
                Ok(bounds
                    .filter(|(low, high)| low.abs().max(high.abs()) < 2e9)
                    .map(|(low, high)| frame.ranging(call, low.floor() as i64, high.ceil() as i64)))
            })
        }
        "htons" | "ntohs" | "htonl" | "ntohl" => Model::quiet(1, |frame, call| {
            let int = crate::value::resized(
                frame.int_at(call, 0),
                if frame.modelled().ends_with('s') { 16 } else { 32 },
            );
            gives(if frame.machine.big_endian { int } else { int.bits(BitsOp::SwapBytes) })
        }),
        _ => Model::new(Float::math_arity(math_name(name)?)?, math),
    })
}

/// The name of a function of `math.h` for `double`.
fn math_name(name: &str) -> Option<&str> {
    [Some(name), name.strip_suffix(['f', 'l'])]
        .into_iter()
        .flatten()
        .find(|name| Float::math_arity(name).is_some())
}

fn float_at(frame: &Frame<'_, '_>, call: &Invocation<'_>, index: usize) -> Option<Float> {
    if let Type::Float(kind) = call.types[index] {
        Some(call.values[index].to_float(kind, frame.machine))
    } else {
        None
    }
}

fn math(frame: &mut Frame<'_, '_>, call: &Invocation<'_>) -> Outcome {
    let arguments: Option<Vec<Float>> =
        (0..call.values.len()).map(|index| float_at(frame, call, index)).collect();
    let result = arguments.and_then(|arguments| Float::math(math_name(frame.modelled())?, &arguments));
    result.iter().for_each(|result| frame.check_special(result));
    Ok(result.map(Into::into))
}

fn magnitude(frame: &mut Frame<'_, '_>, call: &Invocation<'_>) -> Outcome {
    frame.checking(Check::SignedOverflow);
    let int = frame.int_at(call, 0);
    let part = |low, high| Int::signed_range(int.width(), low, high).and_then(|range| int.meet(&range));
    let (negated, may_wrap) = part(i128::MIN, -1).map_or((None, false), |negative| {
        Int::constant(int.width(), 0).exact(BinaryOp::Sub, true, &negative)
    });
    let result = negated.into_iter().chain(part(0, i128::MAX)).reduce(|a, b| a.join(&b));
    if may_wrap {
        frame.alarm(
            Check::SignedOverflow,
            result.is_none(),
            Problem::Library("the most negative number has no absolute value"),
        );
    }
    gives(result.ok_or(Halt::Failed)?)
}

/// The quotient and the remainder come in two registers, in one, or through memory.
fn divide(frame: &mut Frame<'_, '_>, call: &Invocation<'_>) -> Outcome {
    let first = call.values.len() - 2;
    let (dividend, divisor) = (frame.int_at(call, first), frame.int_at(call, first + 1));
    frame.checking(Check::DivZero);
    frame.checking(Check::SignedOverflow);
    let nonzero = divisor.without(0);
    if divisor.contains(0) {
        frame.alarm(Check::DivZero, nonzero.is_none(), Problem::Library("the divisor must not be zero"));
    }
    let (divisor, width) = (nonzero.ok_or(Halt::Failed)?, dividend.width());
    if dividend.contains(1 << (width - 1)) && divisor.contains(u128::MAX >> (128 - width)) {
        frame.alarm(Check::SignedOverflow, false, Problem::Library("the quotient must fit its type"));
    }
    let results = [BinaryOp::SDiv, BinaryOp::SRem]
        .map(|op| Value::from(dividend.binary(op, &divisor).unwrap_or_else(|| Int::top(width))));
    let (size, parts) =
        (u64::from(width / 8), results.clone().map(|value| Segment::cell((width / 8).into(), value)));
    match call.results[..] {
        [] if first == 1 => {
            let place = frame.sized(call, 0, Offset::of_size(2 * size), Access::Write)?.pointer;
            frame.write_whole(&place, true, &parts);
            Ok(None)
        }
        [Type::Int(bits)] if bits == 2 * width => gives(segment::compose(&parts, frame.machine)),
        [Type::Int(a), Type::Int(b)] if a == width && b == width => {
            let exit = frame.returning(results.to_vec());
            frame.forks.push(exit);
            Err(Halt::Infeasible)
        }
        _ => Ok(None),
    }
}
