//! Allocation: `malloc` and its kin, `new` and `delete`.

use overproof_findings::Check;
use overproof_ir::Operand;

use super::arguments::gives;
use super::{Model, Outcome};
use crate::explain::is_system;
use crate::interpret::{Frame, Halt, Invocation, Step, Way};
use crate::memory::{Allocator, Kind, Object, ObjectId, Segment};
use crate::relations::Spot;
use crate::value::{Offset, Pointer, Target};

pub(super) fn model(name: &str) -> Option<Model> {
    Some(match name {
        "malloc" | "valloc" => Model::new(1, |frame, call| malloc(frame, call, 0, Allocator::Malloc)),
        "aligned_alloc" | "memalign" => {
            Model::new(2, |frame, call| malloc(frame, call, 1, Allocator::Malloc))
        }
        "calloc" => Model::new(2, calloc),
        "realloc" => Model::new(2, |frame, call| {
            let size = frame.size_at(call, 1)?;
            realloc(frame, call, size, Some((1, 1)))
        }),
        "reallocarray" => Model::new(3, |frame, call| {
            let (size, counted) = product(frame, call, 1)?;
            realloc(frame, call, size, counted)
        }),
        "posix_memalign" => Model::new(3, |frame, call| {
            frame.fork(Way::Return, |frame| gives(frame.ranging(call, 1, 4095)))?;
            let size = frame.size_at(call, 2)?;
            let block = frame.allocate(Allocator::Malloc, frame.an.objects.uninitialized(size));
            let word = frame.machine.pointer_size();
            let place = frame.sized(call, 0, Offset::of_size(word), crate::alarm::Access::Write)?.pointer;
            frame.write_cell(&place, word, Pointer::to(block).into());
            gives(frame.ranging(call, 0, 0))
        }),
        "free" => Model::quiet(1, |frame, call| free(frame, call, Allocator::Malloc)),
        _ if name.starts_with("_Znw") && !name.contains("Pv") => {
            Model::new(1, |frame, call| new(frame, call, Allocator::New))
        }
        _ if name.starts_with("_Zna") && !name.contains("Pv") => {
            Model::new(1, |frame, call| new(frame, call, Allocator::NewArray))
        }
        _ if name.starts_with("_ZdlPv") && name != "_ZdlPvS_" => {
            Model::quiet(1, |frame, call| free(frame, call, Allocator::New))
        }
        _ if name.starts_with("_ZdaPv") && name != "_ZdaPvS_" => {
            Model::quiet(1, |frame, call| free(frame, call, Allocator::NewArray))
        }
        _ => return None,
    })
}

impl Frame<'_, '_> {
    /// Gives a new block or null. `describe` is called on the runs that get the block.
    pub(super) fn allocate_or_fail(
        &mut self,
        allocator: Allocator,
        object: Object,
        describe: impl FnOnce(&mut Self, ObjectId),
    ) -> Outcome {
        // To tell a lost block from one that was never made, the two outcomes must stay apart.
        let forks = self.is_enabled(Check::Leak);
        if forks {
            self.fork(Way::Return, |_| gives(Pointer::null()))?;
        }
        let id = self.allocate(allocator, object);
        describe(self, id);
        gives(if forks { Pointer::to(id) } else { Pointer::to(id).or_null() })
    }

    /// The sizes of a request that can be granted.
    fn granted(&self, size: Offset) -> Option<Offset> {
        let largest = self.machine.largest_object();
        let granted = size.at_most(largest)?;
        let shows_its_cap = granted == size || self.machine.may_be_capped(granted);
        Some(if shows_its_cap { granted } else { Offset::between(granted.low(), largest) })
    }

    /// Ends the block that an argument leads to. The argument itself is dead for certain.
    pub(super) fn release_at(&mut self, call: &Invocation<'_>, index: usize, allocator: Allocator) -> Step {
        let pointer = self.check_release(&self.pointer_at(call, index), allocator)?;
        let dead = self.release(&pointer);
        if let Some(Operand::Register(register)) = call.operands.get(index) {
            self.overwrite(*register, dead.into());
        }
        Ok(())
    }
}

fn malloc(frame: &mut Frame<'_, '_>, call: &Invocation<'_>, index: usize, allocator: Allocator) -> Outcome {
    let size = frame.size_at(call, index)?;
    let Some(size) = frame.granted(size) else { return gives(Pointer::null()) };
    frame.allocate_or_fail(allocator, frame.an.objects.uninitialized(size), |frame, id| {
        call.operands.get(index).into_iter().for_each(|count| frame.relate_size(id, count, 1))
    })
}

/// An argument that a size is a multiple of, and the factor.
type Counted = Option<(usize, i64)>;

/// The product of the argument `first` and the next.
fn product(frame: &mut Frame<'_, '_>, call: &Invocation<'_>, first: usize) -> Step<(Offset, Counted)> {
    let (a, b) = (frame.size_at(call, first)?, frame.size_at(call, first + 1)?);
    let (counted, size) = match (a.as_exact(), b.as_exact()) {
        (_, Some(scale)) => {
            (Some((first, scale)), Offset::scaled_range(a.low() as u64, a.high() as u64, scale as u64))
        }
        (Some(scale), _) => {
            (Some((first + 1, scale)), Offset::scaled_range(b.low() as u64, b.high() as u64, scale as u64))
        }
        _ => (None, Offset::between(a.low().saturating_mul(b.low()), a.high().saturating_mul(b.high()))),
    };
    Ok((size, counted))
}

fn calloc(frame: &mut Frame<'_, '_>, call: &Invocation<'_>) -> Outcome {
    let (size, counted) = product(frame, call, 0)?;
    let Some(size) = frame.granted(size) else { return gives(Pointer::null()) };
    frame.allocate_or_fail(
        Allocator::Malloc,
        Object::new(Segment::zeros(1), size, frame.machine),
        |frame, id| {
            if let Some((count, scale)) =
                counted.and_then(|(index, scale)| Some((call.operands.get(index)?, scale)))
            {
                frame.relate_size(id, count, scale as u64);
            }
        },
    )
}

fn realloc(frame: &mut Frame<'_, '_>, call: &Invocation<'_>, size: Offset, counted: Counted) -> Outcome {
    let old = frame.check_release(&frame.pointer_at(call, 0), Allocator::Malloc)?;
    frame.fork(Way::Return, |_| gives(Pointer::null()))?;
    if size.low() == 0 {
        // Some libraries free the block and give null.
        frame.fork(Way::Return, |frame| {
            frame.release(&old);
            gives(Pointer::null())
        })?;
    }
    let size = frame.granted(size).ok_or(Halt::Infeasible)?;
    let mut object = frame.an.objects.uninitialized(size);
    let mut joined = Vec::new();
    for target in old.targets() {
        let kept = match frame.object(target.object).map(|found| found.size) {
            Some(old_size) => old_size.high().min(size.high()),
            None if target.object == ObjectId::UNKNOWN => size.high(),
            None if target.object == ObjectId::NULL => 0,
            None => continue,
        } as u64;
        let mut parts = frame.read_bytes(&Pointer::One(Target::new(target.object, Offset::ZERO)), kept);
        let certain = frame.object(target.object).map_or(0, |found| found.size.low() as u64).min(kept);
        let mut rest = crate::memory::segment::slice(&parts, certain, kept - certain);
        crate::memory::segment::join_into(&mut rest, &[Segment::undefined(kept - certain)], frame.machine);
        parts = [
            crate::memory::segment::slice(&parts, 0, certain),
            rest,
            vec![Segment::undefined(size.high() as u64 - kept)],
        ]
        .concat();
        parts.retain(|part| part.length > 0);
        crate::memory::segment::join_into(&mut joined, &parts, frame.machine);
    }
    object.contents.write(0, &joined);
    let counted = counted.and_then(|(index, scale)| Some((call.operands.get(index)?, scale as u64)));
    let id = frame.moving_prefixes(&old, counted, |frame| {
        // The copy is in memory before the old block dies, so that its pointers into itself die too.
        let (id, old) = frame.allocate_beside(Allocator::Malloc, object, &old);
        frame.release(&old);
        id
    });
    counted.into_iter().for_each(|(count, scale)| frame.relate_size(id, count, scale));
    if size.as_exact().is_some() {
        // The next size will be another, and their join needs a variable for it.
        frame.spot(id, Spot::Size { unit: 1, rest: 0 });
    }
    gives(Pointer::to(id))
}

fn free(frame: &mut Frame<'_, '_>, call: &Invocation<'_>, allocator: Allocator) -> Outcome {
    let is_contained = |target: &Target| {
        matches!(frame.an.objects.origin(target.object), Kind::Heap { allocator: Allocator::Container, .. })
    };
    let is_by_container = is_system(frame.an.program, frame.plan.function)
        && frame.pointer_at(call, 0).targets().iter().any(is_contained);
    frame.release_at(call, 0, if is_by_container { Allocator::Container } else { allocator }).map(|()| None)
}

fn new(frame: &mut Frame<'_, '_>, call: &Invocation<'_>, allocator: Allocator) -> Outcome {
    if frame.modelled().contains("nothrow") {
        return malloc(frame, call, 0, allocator);
    }
    frame.may_throw_standard("St9bad_alloc")?;
    let size = frame.size_at(call, 0)?;
    let id = frame
        .allocate(allocator, frame.an.objects.uninitialized(frame.granted(size).ok_or(Halt::Infeasible)?));
    call.operands.first().into_iter().for_each(|count| frame.relate_size(id, count, 1));
    gives(Pointer::to(id))
}
