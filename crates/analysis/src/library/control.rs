//! Functions that end a run, jump, or call back.

use overproof_findings::Check;
use overproof_ir::Type;

use super::arguments::gives;
use super::{Model, Outcome};
use crate::alarm::{Access, Problem};
use crate::interpret::{Frame, Halt, Invocation, Span, Step, Way};
use crate::ledger::Assumed;
use crate::memory::{Builtin, Kind, ObjectId, Segment};
use crate::plan::is_setjmp;
use crate::value::{Offset, Pointer, Target, Value};

pub(super) fn model(name: &str) -> Option<Model> {
    Some(match name {
        "exit" => Model::new(0, exit),
        "abort" | "_exit" | "_Exit" | "_ZSt9terminatev" | "__stack_chk_fail" => {
            Model::quiet(0, |_, _| Err(Halt::Infeasible))
        }
        "atexit" => Model::new(1, |frame, call| register(frame, call, Pointer::null().into())),
        "__cxa_atexit" | "__cxa_thread_atexit" | "__aeabi_atexit" => {
            Model::new(2, |frame, call| register(frame, call, call.values[1].clone()))
        }
        _ if is_setjmp(name) => Model::quiet(1, |frame, call| {
            let word = frame.machine.pointer_size();
            let buffer = frame.sized(call, 0, Offset::of_size(word), Access::Write)?.pointer;
            let point = frame.an.objects.named(Kind::JumpPoint(frame.place().1));
            frame.write_cell(&buffer, word, Pointer::to(point).into());
            gives(frame.ranging(call, 0, 0))
        }),
        "longjmp" | "_longjmp" | "siglongjmp" | "__longjmp_chk" => Model::quiet(2, longjmp),
        "qsort" => Model::new(4, qsort),
        "bsearch" => Model::new(5, |frame, call| {
            let Some((_, element, _)) = elements(frame, call, 1, Access::Read)? else {
                return gives(Pointer::null());
            };
            compare_repeatedly(
                frame,
                &frame.pointer_at(call, 4),
                [frame.pointer_at(call, 0), element.clone()],
            )?;
            gives(element.or_null())
        }),
        "signal" | "bsd_signal" | "__sysv_signal" => Model::new(2, |frame, call| {
            frame.assume_that(Assumed::Note("signal handlers do not run".to_owned()));
            frame.hand_over(&call.values[1..2]);
            Ok(None)
        }),
        "sigaction" => Model::new(3, |frame, call| {
            frame.assume_that(Assumed::Note("signal handlers do not run".to_owned()));
            frame.hand_over(&call.values[1..]);
            gives(frame.ranging(call, -1, 0))
        }),
        "pthread_create" | "thrd_create" => Model::new(3, |frame, call| {
            frame.assume_that(Assumed::Note("other threads change nothing that this one reads".to_owned()));
            let word = frame.machine.pointer_size();
            frame.store_unless_null(
                &frame.pointer_at(call, 0),
                word,
                Value::any(Type::Int(frame.machine.pointer_bits)),
            )?;
            frame.hand_over(&call.values[1..]);
            gives(frame.ranging(call, 0, i64::MAX))
        }),
        _ => return None,
    })
}

pub(super) fn exit(frame: &mut Frame<'_, '_>, _: &Invocation<'_>) -> Outcome {
    let (state, place) = (std::mem::take(&mut frame.state), frame.place());
    frame.an.shut_down(state, Some(place), &mut frame.observed)?;
    Err(Halt::Infeasible)
}

fn register(frame: &mut Frame<'_, '_>, call: &Invocation<'_>, argument: Value) -> Outcome {
    let (table, word, machine) =
        (Builtin::ExitHandlers.pointer(), frame.machine.pointer_size(), frame.machine);
    let (count, last) = (
        Offset::unsigned(&frame.read_cell(&table, word).to_int(machine.pointer_bits, machine)),
        Builtin::MAX_HANDLERS as i64 - 1,
    );
    let entry = table.moved(Offset::scaled_range(
        count.low().min(last) as u64,
        count.high().min(last) as u64,
        2 * word,
    ));
    for (position, value) in [(1, call.values[0].clone()), (2, argument)] {
        frame.write_whole(
            &entry.moved(Offset::of_size(position * word)),
            count.high() < last,
            &[Segment::cell(word, value)],
        );
    }
    frame.write_cell(
        &table,
        word,
        frame.word(Offset::between((count.low() + 1).min(last), (count.high() + 1).min(last))),
    );
    gives(frame.ranging(call, 0, 0))
}

fn longjmp(frame: &mut Frame<'_, '_>, call: &Invocation<'_>) -> Outcome {
    frame.checking(Check::Call);
    let word = frame.machine.pointer_size();
    let buffer = frame.sized(call, 0, Offset::of_size(word), Access::Read)?.pointer;
    let given = frame.int_at(call, 1);
    let code = given
        .without(0)
        .into_iter()
        .chain(given.contains(0).then(|| overproof_machine::Int::constant(given.width(), 1)))
        .reduce(|a, b| a.join(&b));
    let points = frame.read_cell(&buffer, word).to_pointer(frame.machine);
    for target in points.targets() {
        let site =
            if let Kind::JumpPoint(site) = frame.an.objects.kind(target.object) { Some(site) } else { None };
        if site.is_none_or(|site| !frame.an.is_running(site.function)) {
            frame.alarm(
                Check::Call,
                false,
                Problem::Library("the buffer was not filled by a `setjmp` whose function is still running"),
            );
        }
        if site.is_some() || target.object == ObjectId::UNKNOWN {
            frame.fork(Way::Jump(site), |_| Ok(code.clone().map(Value::from)))?;
        }
    }
    Err(Halt::Infeasible)
}

/// The checked array that starts at argument `first`, a pointer to any of its elements, and their
/// size; none if it is empty.
fn elements<'o>(
    frame: &mut Frame<'_, '_>,
    call: &Invocation<'o>,
    first: usize,
    access: Access,
) -> Step<Option<(Span<'o>, Pointer, Offset)>> {
    let (count, size) = (frame.size_at(call, first + 1)?, frame.size_at(call, first + 2)?);
    if count.high() == 0 || size.high() == 0 {
        return Ok(None);
    }
    let total =
        Offset::between(count.low().saturating_mul(size.low()), count.high().saturating_mul(size.high()));
    let span = frame.sized(call, first, total, access)?;
    let starts = size.as_exact().map_or(Offset::between(0, span.size.high() - 1), |size| {
        Offset::scaled_range(0, (span.size.high() / size).max(1) as u64 - 1, size as u64)
    });
    let element = span
        .pointer
        .map(|target| Target { room: u32::try_from(size.low()).unwrap_or(0), ..target.moved(starts) });
    Ok(Some((span, element, size)))
}

fn compare_repeatedly(frame: &mut Frame<'_, '_>, function: &Pointer, arguments: [Pointer; 2]) -> Step {
    let callback = Invocation::callback(&arguments, Some(Type::Int(frame.machine.int_bits())));
    frame.repeat(|frame| {
        frame.call_through(function, &callback).and_then(|exits| frame.rejoin(exits)).map(drop)
    })
}

fn qsort(frame: &mut Frame<'_, '_>, call: &Invocation<'_>) -> Outcome {
    let Some((span, element, size)) = elements(frame, call, 0, Access::Write)? else { return Ok(None) };
    let shuffle = |frame: &mut Frame<'_, '_>| {
        let grain = size.as_exact().unwrap_or(1) as u64;
        let (any, count) = (frame.read_bytes(&element, grain), span.size.high() as u64 / grain);
        frame.write_counted(
            &span.pointer,
            Offset::scaled_range(0, count, grain),
            &[Segment::repeating(any, count * grain)],
        );
    };
    shuffle(frame);
    compare_repeatedly(frame, &frame.pointer_at(call, 3), [element.clone(), element.clone()])?;
    shuffle(frame);
    Ok(None)
}
