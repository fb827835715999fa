//! Runs the code of a header under a contract: the arguments are checked at the call, and the library
//! is then trusted to keep its own invariants, which the analysis may have lost sight of.

use overproof_domains::LinExpr;
use overproof_findings::Check;
use overproof_ir::{Program, Shape, Type};

use super::Member;
use crate::alarm::{Access, Alarm, Problem};
use crate::interpret::{Exit, Frame, Halt, Invocation, Span, Step, Way};
use crate::library::Outcome;
use crate::memory::Renaming;
use crate::relations::{Role, Spot, View};
use crate::value::{Offset, Pointer, Scalar, Target, Value};

/// The headers of libstdc++ that hold the workings of containers, by how their names start.
const WORKINGS: [&str; 28] = [
    "aligned_buffer.h",
    "alloc_traits.h",
    "allocated_ptr.h",
    "allocator.h",
    "basic_string.",
    "char_traits.h",
    "functional_hash.h",
    "hashtable",
    "list.tcc",
    "move.h",
    "new_allocator.h",
    "predefined_ops.h",
    "stl_algo",
    "stl_construct.h",
    "stl_function.h",
    "stl_heap.h",
    "stl_iterator",
    "stl_list.h",
    "stl_map.h",
    "stl_multi",
    "stl_numeric.h",
    "stl_pair.h",
    "stl_set.h",
    "stl_tree.h",
    "stl_uninitialized.h",
    "stl_vector.h",
    "unordered_",
    "vector.tcc",
];

/// How far the code of a header is trusted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Trust {
    None,
    /// It handles memory correctly.
    Memory,
    /// Its own arithmetic and its own assertions hold too.
    Full,
}

fn is_excused(program: &Program, alarm: &Alarm, trust: Trust) -> bool {
    let function = &program.functions[alarm.place.1.function];
    let Some(file) = function.location.map(|location| &program.files[location.file]) else { return false };
    let name = file.path.rsplit('/').next().unwrap_or_default();
    let is_covered = match alarm.check {
        _ if trust == Trust::Full => !matches!(alarm.check, Check::Call | Check::Leak),
        _ if matches!(alarm.problem, Problem::Library(_)) => false,
        Check::Bounds | Check::Null | Check::Lifetime | Check::PointerCompare => true,
        // A comparison of keys or elements reads the user's data.
        Check::Uninit => {
            !["stl_function.h", "predefined_ops.h", "stl_numeric.h", "stl_pair.h"].contains(&name)
                && !name.starts_with("stl_algo")
        }
        Check::SignedOverflow => name.starts_with("stl_algo") || name == "stl_heap.h",
        Check::DivZero => name.starts_with("hashtable"),
        _ => false,
    };
    is_covered && file.is_system && WORKINGS.iter().any(|start| name.starts_with(start))
}

impl Frame<'_, '_> {
    /// Checks what the references among the arguments lead to. Gives the positions of the other
    /// pointers, which iterators and views are passed as.
    pub(super) fn check_references(&mut self, call: &Invocation<'_>, member: Member) -> Step<Vec<usize>> {
        let (plan, types) =
            (self.an.setting.plans.get(member.id).ok_or(Halt::Infeasible)?, &self.an.program.source_types);
        let mut others = Vec::new();
        for (index, parameter) in plan.parameters.iter().enumerate().take(call.values.len()) {
            let variable = plan.body.registers[*parameter].variable.as_ref();
            let Some(Shape::Pointer(pointee)) = variable.and_then(|it| it.ty).map(|ty| &types[ty].shape)
            else {
                others.extend(matches!(call.values[index].scalar, Scalar::Pointer(_)).then_some(index));
                continue;
            };
            let Some(pointee) = pointee.map(|ty| &types[ty]).filter(|ty| ty.shape != Shape::Function) else {
                continue;
            };
            let is_scalar = matches!(
                pointee.shape,
                Shape::Integer { .. } | Shape::Float | Shape::Boolean | Shape::Pointer(_)
            );
            if member.takes_text && pointee.size == 1 && is_scalar {
                self.string_at(call, index)?;
                continue;
            }
            // An empty class may share its address with the end of another object.
            let size = if is_scalar || pointee.size > 1 { pointee.size } else { 0 };
            let span = self.sized(call, index, Offset::of_size(size), Access::Read)?;
            if is_scalar && size <= 8 {
                self.require_initialized(&span);
            }
        }
        Ok(others)
    }

    /// Checks that an iterator, unless it is null, leads to `size` bytes of a live object.
    pub(super) fn check_position(&mut self, call: &Invocation<'_>, index: usize, size: u64) -> Step {
        let Some(pointer) = self.pointer_at(call, index).without_null() else { return Ok(()) };
        let is_whole = pointer == self.pointer_at(call, index) && call.types[index] == Type::Pointer;
        let address = call.operands.get(index).filter(|_| is_whole);
        let mut span = Span { address, ..Span::new(pointer, Offset::of_size(size)) };
        self.check_access(&mut span, Access::Read)?;
        // An access of no bytes passes anywhere.
        let form = address.and_then(|address| self.form(address, View::Offset));
        let mut is_inside = |target: &Target| {
            let (offsets, Some(capacity)) = (target.offset(), self.capacity(target.object)) else {
                return false;
            };
            let is_after_start =
                offsets.low() >= 0 || form.clone().is_some_and(|form| self.entails(&form.at_least(0)));
            let is_sole = self.is_storage(target.object) && !self.an.objects.is_summary(target.object);
            let mut is_before = |rest| {
                let end = is_sole.then(|| self.spot(target.object, Spot::Size { unit: 1, rest })).flatten();
                form.clone().zip(end).is_some_and(|(form, end)| self.entails(&form.at_most(end)))
            };
            is_after_start && (offsets.high() <= capacity.low() || is_before(0) || is_before(1))
        };
        if size == 0 && !span.pointer.targets().iter().all(&mut is_inside) {
            self.alarm(
                Check::Bounds,
                false,
                Problem::Library("the iterator must lie between the ends of its container"),
            );
        }
        Ok(())
    }

    /// Checks the two iterators from argument `first` on, and gives the forms of their offsets.
    pub(super) fn check_range(&mut self, call: &Invocation<'_>, first: usize) -> Step<[Option<LinExpr>; 2]> {
        let indices = [first, first + 1];
        indices.into_iter().try_for_each(|index| self.check_position(call, index, 0))?;
        let [start, end] = indices.map(|index| self.pointer_at(call, index).offsets());
        let [low, high] = indices
            .map(|index| call.operands.get(index).and_then(|operand| self.form(operand, View::Offset)));
        let is_ordered = start.high() <= end.low()
            || low.clone().zip(high.clone()).is_some_and(|(low, high)| self.entails(&low.at_most(high)));
        if !is_ordered {
            self.alarm(
                Check::Bounds,
                false,
                Problem::Library("the first iterator must not lie after the second"),
            );
        }
        Ok([low, high])
    }

    /// Runs the function's own code. Each outcome comes with what became of the objects during it.
    pub(super) fn run_header(
        &mut self,
        call: &Invocation<'_>,
        member: Member,
        trust: Trust,
    ) -> Step<Vec<(Exit, Renaming)>> {
        let (plan, program) =
            (self.an.setting.plans.get(member.id).ok_or(Halt::Infeasible)?, self.an.program);
        let mut values = call.values.clone();
        for (value, operand) in values.iter_mut().zip(call.operands) {
            *value = self.value(operand);
        }
        let checked =
            Invocation { values, types: call.types.clone(), results: call.results.clone(), ..*call };
        let (earlier, excuses) =
            (std::mem::take(&mut self.state.renames), |alarm: &Alarm| is_excused(program, alarm, trust));
        let exits =
            self.call_defined(plan, &checked, if trust == Trust::None { None } else { Some(&excuses) })?;
        let resumed = |mut exit: Exit| {
            let during = std::mem::take(&mut exit.point.state.renames);
            exit.point.state.renames = earlier.then(&during);
            (exit, during)
        };
        Ok(exits.into_iter().map(resumed).collect())
    }

    /// Ends a model with these outcomes, each after `finish` has seen to its state and its values.
    pub(super) fn conclude(
        &mut self,
        exits: Vec<(Exit, Renaming)>,
        mut finish: impl FnMut(&mut Self, Way, &mut Vec<Value>, &Renaming) -> Step,
    ) -> Outcome {
        for (mut exit, during) in exits {
            self.state = std::mem::take(&mut exit.point.state);
            match finish(self, exit.way, &mut exit.point.values, &during) {
                Err(Halt::Infeasible | Halt::Failed) => continue,
                other => other?,
            }
            self.state.relations.retain(|var| Role::of(var).0 != Role::Scratch);
            exit.point.state = std::mem::take(&mut self.state);
            self.forks.push(exit);
        }
        Err(Halt::Infeasible)
    }

    /// Leaves the call to the function's own code.
    pub(super) fn defer(&mut self, call: &Invocation<'_>, member: Member, trust: Trust) -> Outcome {
        let exits = self.run_header(call, member, trust)?;
        self.conclude(exits, |_, _, _, _| Ok(()))
    }

    pub(super) fn renamed(&self, pointer: &Pointer, renaming: &Renaming) -> Pointer {
        renaming
            .apply(&pointer.clone().into())
            .map_or_else(|| pointer.clone(), |value| value.to_pointer(self.machine))
    }
}

/// A function that touches nothing but what its references lead to.
pub(super) fn trusted(frame: &mut Frame<'_, '_>, call: &Invocation<'_>, member: Member) -> Outcome {
    frame.check_references(call, member)?;
    frame.defer(call, member, Trust::Memory)
}

/// A failed `__glibcxx_assert`, reported under the check that its condition guards.
pub(super) fn failed_assertion(frame: &mut Frame<'_, '_>, call: &Invocation<'_>) -> Outcome {
    let condition = frame.pointer_at(call, 3);
    let text =
        condition.as_single().and_then(|target| frame.known_bytes(target, i64::MAX)).unwrap_or_default();
    let has = |words: &[&str]| words.iter().any(|word| String::from_utf8_lossy(&text).contains(word));
    let (check, message) = match () {
        () if has(&["nullptr", "pointer()"]) => (Check::Null, "the pointer must not be null"),
        () if has(&["engaged", "has_value"]) => (Check::Uninit, "there must be a value"),
        () if has(&["empty()", "!= end()"]) => (Check::Bounds, "there must be an element"),
        () if has(&["size", "_M_len", "_Nm", "extent"]) => {
            (Check::Bounds, "the index or count must be in range")
        }
        () => (Check::Assert, "a precondition of the standard library must hold"),
    };
    frame.alarm(check, true, Problem::Library(message));
    Err(Halt::Infeasible)
}
