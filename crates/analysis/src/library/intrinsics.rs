//! The functions by which a program talks to the analyzer, and those that report a failed assertion.

use overproof_findings::Check;
use overproof_machine::Int;

use super::arguments::gives;
use super::{Model, Outcome};
use crate::alarm::{Access, Problem};
use crate::effects::WHOLE;
use crate::interpret::{Frame, Halt, Invocation};
use crate::memory::{Segment, segment};
use crate::plan::reports_failed_assertion;
use crate::value::{Target, resized};

pub(super) fn model(name: &str) -> Option<Model> {
    Some(match name {
        _ if reports_failed_assertion(name) => Model::quiet(0, |frame, _| {
            frame.alarm(Check::Assert, true, Problem::Assertion);
            Err(Halt::Infeasible)
        }),
        "__ikos_assert" | "__VERIFIER_assert" => Model::quiet(1, assert),
        "__VERIFIER_assume" | "__ikos_assume" => Model::quiet(1, |frame, call| {
            call.operands.first().map_or(Ok(()), |condition| frame.assume(condition, true)).map(|()| None)
        }),
        "__VERIFIER_nondet_bool" => Model::quiet(0, |frame, call| {
            gives(resized(Int::top(1), call.results.first().map_or(1, |ty| frame.machine.bits_of(*ty))))
        }),
        _ if name.starts_with("__VERIFIER_nondet_") || name.starts_with("__ikos_nondet_") => {
            Model::quiet(0, |_, _| Ok(None))
        }
        "__ikos_check_mem_access" => {
            Model::quiet(2, |frame, call| frame.buffer(call, 0, 1, Access::Read).map(|_| None))
        }
        "__ikos_check_string_access" => Model::quiet(1, |frame, call| frame.string_at(call, 0).map(|_| None)),
        "__ikos_assume_mem_size" => Model::quiet(2, assume_size),
        "__ikos_abstract_mem" => Model::quiet(2, |frame, call| {
            let span = frame.buffer(call, 0, 1, Access::Write)?;
            frame.fill(&span, &[Segment::unknown(span.size.high() as u64)]);
            Ok(None)
        }),
        "__ikos_forget_mem" => Model::quiet(2, |frame, call| {
            let span = frame.buffer(call, 0, 1, Access::Write)?;
            let mut parts = vec![Segment::unknown(span.size.high() as u64)];
            segment::join_into(&mut parts, &[Segment::undefined(span.size.high() as u64)], frame.machine);
            frame.write_bytes(&span.pointer, span.size.low() as u64, &parts);
            Ok(None)
        }),
        _ if ["__ikos_partitioning_", "__ikos_print_", "__ikos_watch_"]
            .iter()
            .any(|prefix| name.starts_with(prefix)) =>
        {
            Model::quiet(0, |_, _| Ok(None))
        }
        _ => return None,
    })
}

fn assert(frame: &mut Frame<'_, '_>, call: &Invocation<'_>) -> Outcome {
    frame.checking(Check::Assert);
    let Some(condition) = call.operands.first() else {
        frame.alarm(Check::Assert, false, Problem::Assertion);
        return Ok(None);
    };
    let may_fail = frame.supposing(|frame| frame.assume(condition, false).is_ok());
    let may_hold = frame.supposing(|frame| frame.assume(condition, true).is_ok());
    if may_fail {
        frame.alarm(Check::Assert, !may_hold, Problem::Assertion);
    }
    if may_fail && !may_hold {
        return Err(Halt::Failed);
    }
    frame.assume(condition, true).map(|()| None)
}

fn assume_size(frame: &mut Frame<'_, '_>, call: &Invocation<'_>) -> Outcome {
    let (pointer, size) = (frame.pointer_at(call, 0), frame.size_at(call, 1)?);
    if let Some((id, offset)) = frame.exact_cell(&pointer) {
        frame.object_mut(id, WHOLE).into_iter().for_each(|object| object.size = size.shifted(offset as i64));
        call.operands
            .get(1)
            .filter(|_| offset == 0)
            .into_iter()
            .for_each(|count| frame.relate_size(id, count, 1));
    } else if let Some((operand, pointer)) = call.operands.first().zip(pointer.without_null()) {
        frame.refine(
            operand,
            pointer
                .map(|target| Target { room: u32::try_from(size.low()).unwrap_or(u32::MAX), ..target })
                .into(),
        )?;
    }
    Ok(None)
}
