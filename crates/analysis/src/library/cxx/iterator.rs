//! The iterators that hold one pointer, and the algorithms that stay between two of them.

use overproof_domains::LinExpr;
use overproof_findings::Check;
use overproof_ir::{Op, Operand, Program, Shape};
use overproof_machine::Int;

use super::contract::Trust;
use super::element::Element;
use super::name::{Name, bare};
use super::storage::{objects_of, with_room};
use super::{Code, Member, Takes};
use crate::alarm::Access;
use crate::interpret::{Frame, Halt, Invocation, Span, Step, Way};
use crate::library::Outcome;
use crate::library::arguments::gives;
use crate::memory::ObjectId;
use crate::relations::{Spot, View};
use crate::value::{Offset, Pointer, Target, gcd};

const ITERATORS: [&str; 6] = [
    "_Node_iterator_base",
    "__normal_iterator",
    "_Rb_tree_iterator",
    "_Rb_tree_const_iterator",
    "_List_iterator",
    "_List_const_iterator",
];

/// These touch the elements between their first two arguments, and no others.
const ALGORITHMS: [&str; 24] = [
    "accumulate",
    "adjacent_find",
    "all_of",
    "any_of",
    "binary_search",
    "count",
    "count_if",
    "fill",
    "find",
    "find_if",
    "for_each",
    "iota",
    "is_sorted",
    "lower_bound",
    "max_element",
    "min_element",
    "none_of",
    "remove",
    "remove_if",
    "replace",
    "reverse",
    "sort",
    "unique",
    "upper_bound",
];

pub(super) fn code(program: &Program, name: &Name<'_>, member: &mut Member) -> Option<Code> {
    let is_iterator = |parameter: &String| ITERATORS.contains(&bare(parameter).trim_end_matches(" const&"));
    let takes_two = name.parameters.len() >= 2 && name.parameters[..2].iter().all(is_iterator);
    Some(match (&*name.class, &*name.member) {
        (_, "==") if takes_two => |frame, call, member| compare(frame, call, member, true),
        (_, "!=") if takes_two => |frame, call, member| compare(frame, call, member, false),
        ("__normal_iterator", "*" | "->" | "++") if name.parameters.is_empty() => {
            member.element = Some(Element::of_type(program, name.pointee(program)?));
            if name.member == "++" { advance } else { dereference }
        }
        ("", algorithm)
            if ALGORITHMS.contains(&algorithm)
                && takes_two
                && !member.parameters().contains(&Takes::Address) =>
        {
            member.element = element_of(program, &name.parameters[0]);
            between
        }
        ("", "copy" | "copy_if" | "transform") if takes_two && name.parameters.len() <= 4 => {
            let size = |parameter| element_of(program, parameter).map(|element| element.size);
            let output = name.parameters.get(2)?;
            member.element = element_of(program, &name.parameters[0]);
            match &*bare(output) {
                "back_insert_iterator" => between,
                "__normal_iterator" if size(output)? == member.element?.size => copy,
                _ => return None,
            }
        }
        ("", "_Destroy" | "destroy_at") if name.parameters.len() == 1 => destroy,
        _ => return None,
    })
}

fn element_of(program: &Program, iterator: &str) -> Option<Element> {
    let class = Name {
        owner: iterator,
        class: String::new(),
        member: String::new(),
        parameters: Vec::new(),
        is_const: false,
    };
    class.pointee(program).map(|ty| Element::of_type(program, ty))
}

/// An iterator in memory.
struct Position {
    cell: Pointer,
    pointer: Pointer,
}

impl Position {
    fn at(frame: &mut Frame<'_, '_>, call: &Invocation<'_>, index: usize) -> Step<Self> {
        let span = frame.sized(call, index, Offset::of_size(frame.machine.pointer_size()), Access::Read)?;
        frame.require_initialized(&span);
        Ok(Self { pointer: frame.get_word(&span.pointer, 0).to_pointer(frame.machine), cell: span.pointer })
    }

    fn spot(&self, frame: &Frame<'_, '_>) -> Option<(ObjectId, Spot)> {
        let (id, offset) = frame.exact_cell(&self.cell)?;
        Some((id, Spot::Cell { offset, size: frame.machine.pointer_size(), view: View::Offset }))
    }

    fn form(&self, frame: &mut Frame<'_, '_>) -> Option<LinExpr> {
        let form = self.spot(frame).and_then(|(id, spot)| frame.spot(id, spot));
        self.pointer.offsets().as_exact().map(Into::into).or(form)
    }

    /// Keeps the runs on which it is `pointer`.
    fn narrow(&self, frame: &mut Frame<'_, '_>, pointer: Pointer) {
        let size = frame.machine.pointer_size();
        if let Some((id, offset)) = frame.exact_cell(&self.cell).filter(|_| pointer != self.pointer) {
            frame
                .object_to_narrow(id)
                .into_iter()
                .for_each(|it| it.contents.write_cell(offset, size, pointer.clone().into()));
        }
    }
}

fn compare(frame: &mut Frame<'_, '_>, call: &Invocation<'_>, _: Member, asks_equal: bool) -> Outcome {
    let (a, b) = (Position::at(frame, call, 0)?, Position::at(frame, call, 1)?);
    let width = call.results.first().map_or(1, |ty| frame.machine.bits_of(*ty));
    let is_lost =
        |frame: &Frame<'_, '_>, target: &Target| target.object.is_vague() || frame.is_dead(target.object);
    let is_shared = a
        .pointer
        .as_single()
        .zip(b.pointer.as_single())
        .is_some_and(|(x, y)| x.object == y.object && !frame.an.objects.is_summary(x.object));
    let forms = if is_shared { a.form(frame).zip(b.form(frame)) } else { None };
    frame.fork(Way::Return, |frame| {
        let matching = |mine: Target| {
            let common = b.pointer.targets().iter().filter_map(|theirs| match () {
                () if is_lost(frame, &mine) || is_lost(frame, theirs) => Some(mine),
                () if mine.object == theirs.object => mine.restricted(theirs.offset()),
                () => None,
            });
            common.map(Pointer::One).reduce(|x, y| x.join(&y))
        };
        let equal = a.pointer.targets().iter().copied().filter_map(matching).reduce(|x, y| x.join(&y));
        a.narrow(frame, equal.ok_or(Halt::Infeasible)?);
        forms.clone().map_or(Ok(()), |(a, b)| frame.constrain(&a.equals(b)))?;
        gives(Int::constant(width, asks_equal.into()))
    })?;
    let excluded =
        frame.exact_cell(&b.pointer).or((b.pointer == Pointer::null()).then_some((ObjectId::NULL, 0)));
    let unequal = a.pointer.filter_map(|mine| match excluded {
        Some((id, offset)) if id == mine.object => mine.restricted(mine.offset().without(offset as i64)?),
        _ => Some(mine),
    });
    a.narrow(frame, unequal.ok_or(Halt::Infeasible)?);
    if let Some((first, second)) = forms {
        let (x, y) = (a.pointer.offsets(), b.pointer.offsets());
        let step = gcd(gcd(x.stride(), y.stride()), x.low().abs_diff(y.low())).max(1) as i64;
        for (low, high) in [(&first, &second), (&second, &first)] {
            if frame.entails(&low.clone().at_most(high)) {
                frame.constrain(&(low.clone() + step).at_most(high))?;
            }
        }
    }
    gives(Int::constant(width, (!asks_equal).into()))
}

/// Whether the iterator is the hidden one of a range-based `for` over a vector or a string.
///
/// Soundness: the loop reads it only between the container's two ends, and whatever takes elements
/// away makes it stale.
fn is_hidden(frame: &Frame<'_, '_>, call: &Invocation<'_>) -> bool {
    let (Some(Operand::Slot(slot)), plan) = (call.operands.first(), frame.plan) else { return false };
    let root = |operand: &Operand| {
        let bases = std::iter::successors(Some(*operand), |operand| match plan.definition(operand) {
            Some(Op::Field { base, .. }) => Some(*base),
            _ => None,
        });
        bases.last().unwrap_or(*operand)
    };
    let is_start = |value: &Operand| match plan.definition(value) {
        Some(Op::Call(overproof_ir::Call { callee: Operand::Function(id), .. })) => {
            let name = &frame.an.program.functions[*id].name;
            name.ends_with(">::begin")
                && (name.starts_with("std::vector<") || name.starts_with(super::STRING))
        }
        _ => false,
    };
    let mut operations = plan.body.blocks.values().flat_map(|block| &block.instructions).map(|it| &it.op);
    plan.body.slots[*slot].variable.as_ref().is_some_and(|variable| variable.name.starts_with("__begin"))
        && operations.any(|op| matches!(op, Op::Store { address, value, .. } if root(address) == Operand::Slot(*slot) && is_start(value)))
}

fn dereference(frame: &mut Frame<'_, '_>, call: &Invocation<'_>, member: Member) -> Outcome {
    let (position, size) = (Position::at(frame, call, 0)?, member.element.map_or(0, |element| element.size));
    if frame.an.program.functions[frame.plan.function].name.contains("to_address") {
        // The library takes the address of an end in this way; its accesses are checked anyway.
        return gives(position.pointer);
    }
    let mut span = Span::new(position.pointer.clone(), Offset::of_size(size));
    if span.pointer.offsets().as_exact().is_none()
        || span.pointer.as_single().is_none()
        || !is_inside(frame, &span)
    {
        if is_hidden(frame, call) {
            span.pointer = with_room(&span.pointer.without_null().ok_or(Halt::Infeasible)?, size);
        }
        let form = position.form(frame);
        let is_related = form.is_some()
            && call.register.is_some()
            && !crate::value::Value::from(span.pointer.clone()).is_constant();
        frame.equated(call, span.pointer.clone().into(), form)?;
        let address = call.register.filter(|_| is_related).map(Operand::Register);
        let mut span = Span { address: address.as_ref(), ..span };
        frame.check_access(&mut span, Access::Read)?;
        return gives(with_room(&span.pointer, size));
    }
    frame.checking(Check::Bounds);
    gives(span.pointer)
}

fn is_inside(frame: &mut Frame<'_, '_>, span: &Span<'_>) -> bool {
    let (offsets, id) = (span.pointer.offsets(), span.pointer.targets()[0].object);
    offsets.low() >= 0
        && frame.capacity(id).is_some_and(|size| offsets.high() + span.size.high() <= size.low())
}

fn advance(frame: &mut Frame<'_, '_>, call: &Invocation<'_>, member: Member) -> Outcome {
    let (position, step) =
        (Position::at(frame, call, 0)?, member.element.map_or(0, |element| element.size) as i64);
    let change = |frame: &mut Frame<'_, '_>| {
        frame.set_word(&position.cell, 0, position.pointer.moved(Offset::exact(step)))
    };
    match position.spot(frame).zip(position.form(frame)) {
        Some(((id, spot), form)) => frame.carrying(id, &[(spot, Some(form + step))], change)?,
        None => change(frame),
    }
    gives(position.cell)
}

/// A vector destroys nothing but its elements, so the destructor gets a valid one.
fn destroy(frame: &mut Frame<'_, '_>, call: &Invocation<'_>, member: Member) -> Outcome {
    let pointer = frame.pointer_at(call, 0);
    let elements = pointer.filter_map(|target| frame.is_storage(target.object).then_some(target));
    let is_own = objects_of(&pointer)
        .iter()
        .all(|id| frame.is_storage(*id) || frame.is_dead(*id) || *id == ObjectId::NULL);
    let is_vectors = frame.an.program.functions[frame.plan.function].name.starts_with("std::_Destroy_aux<");
    if let (Some(elements), Some(Operand::Register(register)), true) =
        (elements, call.operands.first(), is_own && is_vectors)
    {
        let variable = frame
            .an
            .setting
            .plans
            .get(member.id)
            .and_then(|plan| plan.body.registers[plan.parameters[0]].variable.as_ref()?.ty);
        let types = &frame.an.program.source_types;
        if let Some(Shape::Pointer(Some(ty))) = variable.map(|ty| &types[ty].shape) {
            let inside = elements.filter_map(|target| {
                let last = frame.capacity(target.object)?.high() - types[*ty].size as i64;
                target.restricted(Offset::NATURAL.at_most(last)?)
            });
            frame.overwrite(*register, with_room(&inside.ok_or(Halt::Infeasible)?, types[*ty].size).into());
        }
    }
    frame.defer(call, member, Trust::None)
}

/// An algorithm that may write as many bytes at its third argument as lie between the first two.
fn copy(frame: &mut Frame<'_, '_>, call: &Invocation<'_>, member: Member) -> Outcome {
    let forms =
        [0, 1, 2].map(|index| call.operands.get(index).and_then(|operand| frame.form(operand, View::Offset)));
    let output = frame.pointer_at(call, 2);
    let block = output
        .as_single()
        .map(|it| it.object)
        .filter(|id| frame.is_storage(*id) && !frame.an.objects.is_summary(*id));
    let size = block.and_then(|id| frame.spot(id, Spot::Size { unit: 1, rest: 0 }));
    let fits = match (forms, size) {
        ([Some(first), Some(last), Some(start)], Some(size)) => {
            frame.entails(&(start + last - first).at_most(size))
        }
        _ => false,
    };
    if fits && output.offsets().low() >= 0 {
        between(frame, call, member)
    } else {
        frame.defer(call, member, Trust::None)
    }
}

/// An algorithm on the elements of a vector or a string whose size is not known.
fn between(frame: &mut Frame<'_, '_>, call: &Invocation<'_>, member: Member) -> Outcome {
    let is_pair = call.copied.is_empty()
        && call.values.len() >= 2
        && frame.an.program.functions[member.id].signature.parameters.len() >= 2;
    let [first, last] = [0, 1].map(|index| frame.pointer_at(call, index.min(call.values.len() - 1)));
    let block = first
        .as_single()
        .zip(last.as_single())
        .filter(|(a, b)| is_pair && a.object == b.object)
        .map(|(a, _)| a.object);
    let is_blurred =
        |id: &_| frame.is_storage(*id) && !frame.an.objects.is_summary(*id) && objects_of(&last).len() == 1;
    if block.filter(is_blurred).is_none()
        || first.offsets().as_exact().and(last.offsets().as_exact()).is_some()
    {
        return frame.defer(call, member, Trust::None);
    }
    frame.check_references(call, member)?;
    let [low, high] = frame.check_range(call, 0)?;
    let name = &frame.an.program.functions[member.id].name;
    let gives_position =
        !["accumulate", "for_each", "copy", "transform"].iter().any(|other| name[5..].starts_with(other));
    // The least or greatest element of a range that has some is not its end.
    let is_filled = first.offsets().high() < last.offsets().low()
        || low.zip(high.clone()).is_some_and(|(low, high)| frame.entails(&low.below(high)));
    let gap = if is_filled && name.contains("_element<") {
        member.element.map_or(1, |element| element.size as i64)
    } else {
        0
    };
    if name.starts_with("std::sort") {
        frame.assume_that(crate::ledger::Assumed::Note("what is sorted has a strict weak order".to_owned()));
    }
    // More fuel would not make these loops exact.
    let lacked_fuel = frame.an.lacked_fuel;
    let exits = frame.run_header(call, member, Trust::Memory)?;
    frame.an.lacked_fuel = lacked_fuel;
    frame.conclude(exits, |frame, way, values, _| {
        let Some(found) = values.first_mut().filter(|_| {
            way == Way::Return && gives_position && call.results[..] == [overproof_ir::Type::Pointer]
        }) else {
            return Ok(());
        };
        let range =
            Offset::ANY.within(first.offsets().low(), last.offsets().high() - gap).ok_or(Halt::Infeasible)?;
        *found = found
            .to_pointer(frame.machine)
            .filter_map(|it| it.restricted(range))
            .ok_or(Halt::Infeasible)?
            .into();
        let Some((register, high)) = call.register.zip(high.clone()) else { return Ok(()) };
        frame.overwrite(register, found.clone());
        frame
            .form(&Operand::Register(register), View::Offset)
            .map_or(Ok(()), |own| frame.constrain(&(own + gap).at_most(high)))
    })
}
