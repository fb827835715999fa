//! Lets the header's code change a vector, and puts the vector back into the form of [`super::storage`].

use overproof_domains::LinExpr;
use overproof_findings::Check;
use overproof_ir::{Function, FunctionId};

use super::contract::Trust;
use super::storage::objects_of;
use super::{MAX_PARAMETERS, Member, Method, Takes};
use crate::alarm::{Access, Problem};
use crate::effects::WHOLE;
use crate::explain::is_system;
use crate::interpret::{Frame, Halt, Invocation, Step, Way};
use crate::library::Outcome;
use crate::memory::{Allocator, END, Kind, ObjectId, Renaming, Segment};
use crate::relations::{Role, Spot};
use crate::value::{Offset, Pointer, Value};

/// What a member function does to the elements that were there.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Change {
    /// It adds some, or none.
    Grows,
    /// It adds some or takes some from the end.
    Resizes,
    Erases,
    Assigns,
    Destroys,
}

/// A block as it was before the header's code ran.
struct Lent {
    id: ObjectId,
    size: Offset,
    is_sole: bool,
}

pub(super) fn is_of_vector(symbol: &str) -> bool {
    symbol.starts_with("_ZNSt6vectorI") && !symbol.starts_with("_ZNSt6vectorIb")
}

/// A member of a vector whose name cannot be read may do anything.
pub(super) fn unnamed(function: &Function, id: FunctionId) -> Option<Method> {
    let member = Member {
        id,
        owner: function.name.len().saturating_sub(2),
        parameters: [Takes::Address; MAX_PARAMETERS],
        count: 1,
        takes_text: false,
        is_constructor: false,
        element: None,
    };
    let is_private = ["_M_", "_S_"].iter().any(|mark| function.symbol.contains(mark));
    (is_of_vector(&function.symbol) && !is_private)
        .then_some(Method(|frame, call, member| reshape(frame, call, member, Change::Erases), member))
}

fn offsets_in(pointer: &Pointer, id: ObjectId) -> Option<Offset> {
    pointer
        .targets()
        .iter()
        .filter(|target| target.object == id)
        .filter_map(|it| it.offset().at_least(0))
        .reduce(Offset::join)
}

pub(super) fn reshape(
    frame: &mut Frame<'_, '_>,
    call: &Invocation<'_>,
    member: Member,
    change: Change,
) -> Outcome {
    if member.is_internal(frame) {
        return frame.defer(call, member, Trust::None);
    }
    let plan = frame.an.setting.plans.get(member.id).ok_or(Halt::Infeasible)?;
    let is_this =
        |parameter: &_| plan.body.registers[*parameter].variable.as_ref().is_some_and(|it| it.name == "this");
    let this = plan.parameters.iter().position(is_this).unwrap_or(0);
    let mut vectors = Vec::new();
    for index in
        [this].into_iter().chain((member.parameters().first() == Some(&Takes::Vector)).then_some(this + 1))
    {
        vectors.push(
            frame
                .sized(call, index, Offset::of_size(3 * frame.machine.pointer_size()), Access::Write)?
                .pointer,
        );
    }
    let trust = check_arguments(frame, call, member, &vectors[0], change)?;
    let (mut lent, expected) = (Vec::new(), expected_count(frame, call, member, this)?);
    for vector in vectors.iter().skip(member.is_constructor.into()) {
        lend(frame, vector, member, change, &mut lent);
    }
    let home = lent.first().filter(|block| block.is_sole && !member.is_constructor).map(|block| block.id);
    let exits = frame.run_header(call, member, trust)?;
    frame.conclude(exits, |frame, way, values, during| {
        if change == Change::Destroys || (member.is_constructor && way != Way::Return) {
            return Ok(());
        }
        let mut vectors: Vec<Pointer> = vectors.iter().map(|vector| frame.renamed(vector, during)).collect();
        for index in 0..vectors.len() {
            let renaming = adopt(frame, &vectors, index, member, home.filter(|_| index == 0), change);
            values
                .iter_mut()
                .for_each(|value| *value = renaming.apply(value).unwrap_or_else(|| value.clone()));
            vectors = vectors.iter().map(|vector| frame.renamed(vector, &renaming)).collect();
        }
        take_back(frame, &vectors, member, change, &lent);
        expected
            .filter(|_| way == Way::Return)
            .map_or(Ok(()), |expected| recount(frame, &vectors[0], member, expected))
    })
}

/// The number of elements after the call, and whether the first scratch variable has it too.
type Expected = (Offset, bool);

/// The header's code works the size out in ways that lose its relations, so it is done here.
fn expected_count(
    frame: &mut Frame<'_, '_>,
    call: &Invocation<'_>,
    member: Member,
    this: usize,
) -> Step<Option<Expected>> {
    let name = &frame.an.program.functions[member.id].name;
    let is = |own: &str| name[member.owner..].trim_start_matches(':').split('<').next() == Some(own);
    let (source, step) = match member.parameters() {
        [Takes::Size, ..] if member.is_constructor || is("resize") || is("assign") => (None, 0),
        [Takes::Vector | Takes::Original] if member.is_constructor || is("swap") => (Some(this + 1), 0),
        [Takes::Original] if is("operator=") => (Some(this + 1), 0),
        _ if is("reserve") || is("shrink_to_fit") => (Some(this), 0),
        _ if is("push_back") || is("emplace_back") || is("emplace") => (Some(this), 1),
        [Takes::Iterator, Takes::Reference | Takes::String | Takes::Spent] if is("insert") => (Some(this), 1),
        [] | [Takes::Iterator] if is("erase") || is("pop_back") => (Some(this), -1),
        _ => return Ok(None),
    };
    if member.element.is_none() {
        return Ok(None);
    }
    let (count, form) = match source {
        None => (frame.size_at(call, this + 1)?, frame.count_form(call, this + 1)),
        Some(index) => match frame.sequence_at(call, index, member)? {
            Some(vector) => {
                (vector.count.shifted(step), vector.form(frame, vector.count_spot()).map(|form| form + step))
            }
            None => return Ok(None),
        },
    };
    let form = form.filter(|_| count.as_exact().is_none());
    form.iter().try_for_each(|form| frame.constrain(&LinExpr::from(Role::Scratch.var(0)).equals(form)))?;
    Ok(count.at_least(0).map(|count| (count, form.is_some())))
}

fn recount(
    frame: &mut Frame<'_, '_>,
    vector: &Pointer,
    member: Member,
    (count, is_related): Expected,
) -> Step {
    let start = frame.own_pointer(vector, 0);
    let Some((id, element)) = frame.sole_block(vector, &start).zip(member.element) else { return Ok(()) };
    let size = Offset::scaled_range(count.low() as u64, count.high() as u64, element.size);
    let size = frame.object(id).and_then(|block| block.size.meet(size)).ok_or(Halt::Infeasible)?;
    frame.set_extent(id, size, member.element);
    frame.set_word(vector, 1, start.moved(size));
    for (unit, scale) in [(element.size, 1), (1, element.size)].into_iter().filter(|_| is_related) {
        let own = frame.spot(id, Spot::Size { unit, rest: 0 });
        own.map_or(Ok(()), |own| frame.constrain(&own.equals(Role::Scratch.var(0) * scale)))?;
    }
    Ok(())
}

/// Where the two iterators of another container are, whose elements are to be copied.
fn source_range(frame: &mut Frame<'_, '_>, call: &Invocation<'_>, member: Member) -> Option<usize> {
    let function = &frame.an.program.functions[member.id];
    let first = match member.parameters() {
        [Takes::Iterator, Takes::Iterator] if !function.name.ends_with("::erase") => 1,
        [Takes::Iterator, Takes::Iterator, Takes::Iterator] => 2,
        _ => return None,
    };
    let is_plain =
        function.name[member.owner..].contains("<__gnu_cxx::__normal_iterator<") && call.copied.is_empty();
    let given = (first + 2 <= call.values.len())
        .then(|| frame.pointer_at(call, first).join(&frame.pointer_at(call, first + 1)))?;
    let source = given
        .as_single()
        .map(|it| it.object)
        .filter(|id| frame.is_storage(*id) && !frame.an.objects.is_summary(*id))?;
    let own = (!member.is_constructor).then(|| frame.own_pointer(&frame.pointer_at(call, 0), 0));
    let is_apart = own.is_none_or(|own| {
        !own.may_point_to(source)
            && own.as_single().is_some()
            && (first == 1 || objects_of(&own) == objects_of(&frame.pointer_at(call, 1)))
    });
    (is_plain && is_apart).then_some(first)
}

/// The header's code is trusted if all that it will touch can be checked here.
fn check_arguments(
    frame: &mut Frame<'_, '_>,
    call: &Invocation<'_>,
    member: Member,
    this: &Pointer,
    change: Change,
) -> Step<Trust> {
    let name = &frame.an.program.functions[member.id].name;
    let is_listed = frame.an.program.functions[member.id].symbol.contains("St16initializer_list");
    let iterators = member.parameters().iter().filter(|takes| **takes == Takes::Iterator).count();
    let is_positioned = member.parameters().first() == Some(&Takes::Iterator);
    let is_checkable = |takes: &Takes| {
        !matches!(takes, Takes::Text | Takes::Address) && (*takes != Takes::Other || is_listed)
    };
    // A constructor of the element may follow a pointer that it is given by reference.
    let is_forwarding =
        name.contains("::emplace") && !member.element.is_some_and(|element| element.is_scalar);
    if let Some(first) = source_range(frame, call, member) {
        frame.check_references(call, member)?;
        frame.check_range(call, first)?;
        if first == 2 {
            frame.check_position(call, 1, 0)?;
        }
        return Ok(Trust::Full);
    }
    let is_range = iterators == 2 && change == Change::Erases;
    if (iterators > usize::from(is_positioned) && !is_range)
        || !member.parameters().iter().all(is_checkable)
        || is_forwarding
    {
        return Ok(Trust::None);
    }
    let others = frame.check_references(call, member)?;
    if is_positioned {
        let Some(index) = others.first().filter(|_| call.copied.is_empty() && !call.results.is_empty())
        else {
            return Ok(Trust::None);
        };
        let needed = member
            .element
            .filter(|_| change == Change::Erases && !is_range)
            .map_or(0, |element| element.size);
        frame.check_position(call, *index, needed)?;
        let last = index + usize::from(is_range);
        if is_range {
            frame.check_range(call, *index)?;
        }
        let own = objects_of(&frame.own_pointer(this, 0));
        let given = frame.pointer_at(call, *index).join(&frame.pointer_at(call, last));
        if objects_of(&given).iter().any(|id| !own.contains(id)) {
            frame.alarm(Check::Bounds, false, Problem::Library("the iterator must be one of this vector"));
        }
    }
    let is_own = member.is_constructor
        || objects_of(&frame.own_pointer(this, 0))
            .iter()
            .all(|id| *id == ObjectId::NULL || frame.is_storage(*id));
    Ok(if is_own { Trust::Full } else { Trust::None })
}

/// Gives the vector's blocks their capacity, which the header's code relies on.
fn lend(frame: &mut Frame<'_, '_>, vector: &Pointer, member: Member, change: Change, lent: &mut Vec<Lent>) {
    let [start, finish, limit] = [0, 1, 2].map(|index| frame.own_pointer(vector, index));
    let is_sole = frame.sole_block(vector, &start).is_some();
    for id in objects_of(&start) {
        let is_new = frame.is_storage(id) && lent.iter().all(|block| block.id != id);
        let Some((capacity, block)) =
            offsets_in(&limit, id).filter(|_| is_new).zip(frame.object(id).cloned())
        else {
            continue;
        };
        lent.push(Lent { id, size: block.size, is_sole });
        let may_construct = !matches!(change, Change::Erases | Change::Destroys)
            && !member.element.is_some_and(|it| it.is_scalar);
        let Some(block) = frame.object_mut(id, WHOLE) else { continue };
        let (low, high) = (block.size.low() as u64, block.size.high() as u64);
        block.size = if is_sole { capacity } else { capacity.join(block.size) };
        if may_construct {
            // A constructor may leave members as they are.
            block.contents.write_weakly(low, &[Segment::undefined(END - low)]);
            block.contents.write(high, &[Segment::undefined(END - high)]);
        }
    }
    if frame.exact_cell(vector).is_some() {
        let known = lent.iter().find(|block| is_sole && start.may_point_to(block.id));
        let finish = known.map_or(finish, |block| start.moved(block.size));
        (0..).zip([start, finish, limit]).for_each(|(index, pointer)| frame.set_word(vector, index, pointer));
    }
}

/// Moves what the header's code allocated into one block: `home`, if that is free, or a new one.
fn adopt(
    frame: &mut Frame<'_, '_>,
    vectors: &[Pointer],
    index: usize,
    member: Member,
    home: Option<ObjectId>,
    change: Change,
) -> Renaming {
    let (mut vector, earlier) = (vectors[index].clone(), std::mem::take(&mut frame.state.renames));
    let start = frame.own_pointer(&vector, 0);
    let home =
        home.filter(|home| !vectors[1..].iter().any(|other| frame.own_pointer(other, 0).may_point_to(*home)));
    let is_taken_over =
        change == Change::Assigns && home.is_some() && frame.sole_block(&vector, &start).is_some();
    let is_fresh = |id: &ObjectId| match frame.an.objects.kind(*id) {
        Kind::Heap { allocator: Allocator::New, site, .. } => is_system(frame.an.program, site.function),
        _ => is_taken_over && Some(*id) != home,
    };
    let fresh: Vec<ObjectId> = objects_of(&start).into_iter().filter(is_fresh).collect();
    let lacks_block =
        start.may_point_to(ObjectId::NULL) && member.element.is_some() && frame.exact_cell(&vector).is_some();
    if !fresh.is_empty() || lacks_block {
        let mut is_filled = home.is_some_and(|home| start.may_point_to(home));
        let empty = frame.an.objects.uninitialized(Offset::ZERO);
        let id = match home {
            Some(id) => id,
            None => {
                let (id, renamed) = frame.allocate_beside(Allocator::Container, empty.clone(), &vector);
                vector = renamed;
                id
            }
        };
        frame.touch(id, WHOLE);
        let mut blocks: Vec<_> = fresh.iter().filter_map(|fresh| frame.object(*fresh).cloned()).collect();
        blocks.extend((blocks.is_empty() && !is_filled).then_some(empty));
        for block in blocks {
            match std::mem::replace(&mut is_filled, true) {
                true => frame.state.memory.absorb(id, block, &frame.an.objects, &mut frame.an.work),
                false => frame.state.memory.adopt(id, block, &frame.an.objects),
            }
        }
        fresh.iter().for_each(|fresh| frame.discard(*fresh));
        frame.apply_renaming(&fresh.iter().map(|fresh| (*fresh, id)).collect());
        for word in (0..3).filter(|_| lacks_block) {
            let pointer = frame.own_pointer(&vector, word);
            let placed = pointer.map(|it| crate::value::Target {
                object: if it.object == ObjectId::NULL { id } else { it.object },
                ..it
            });
            frame.set_word(&vector, word, placed);
        }
    }
    let during = std::mem::take(&mut frame.state.renames);
    frame.state.renames = earlier.then(&during);
    during
}

/// Cuts the blocks down to the elements, and makes stale the pointers to elements that may be gone.
fn take_back(frame: &mut Frame<'_, '_>, vectors: &[Pointer], member: Member, change: Change, lent: &[Lent]) {
    let mut sizes: Vec<(ObjectId, Offset)> =
        lent.iter().filter(|block| !block.is_sole).map(|block| (block.id, block.size)).collect();
    for (position, vector) in vectors.iter().enumerate() {
        let fields = [0, 1, 2].map(|index| frame.own_pointer(vector, index));
        let mut may_shrink = matches!(change, Change::Erases | Change::Assigns);
        for id in objects_of(&fields[0]).into_iter().filter(|id| frame.is_storage(*id)).collect::<Vec<_>>() {
            let Some(size) = offsets_in(&fields[1], id) else { continue };
            let before = lent.iter().find(|block| block.id == id);
            may_shrink |=
                change == Change::Resizes && before.is_some_and(|block| size.low() < block.size.high());
            let shared = frame
                .object(id)
                .map(|block| block.size)
                .filter(|_| before.is_none() && frame.an.objects.is_summary(id));
            sizes.extend([Some(size), shared].into_iter().flatten().map(|size| (id, size)));
        }
        // What was moved in keeps its pointers; those into the old elements died with their block.
        if may_shrink && position == 0 && vectors.len() == 1 {
            frame.invalidate(&fields[0], false);
        }
        if frame.exact_cell(vector).is_some() {
            (0..)
                .zip(fields)
                .for_each(|(index, pointer)| frame.set_word(vector, index, Value::from(pointer)));
        }
    }
    sizes.sort_by_key(|entry| entry.0);
    for group in sizes.chunk_by(|a, b| a.0 == b.0) {
        let size = group.iter().map(|entry| entry.1).fold(group[0].1, Offset::join);
        frame.set_extent(group[0].0, size, member.element);
    }
}
