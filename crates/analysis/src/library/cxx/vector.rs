//! `std::vector`. The common ways to fill one are modelled; [`super::reshape`] handles the others.

use overproof_domains::LinExpr;
use overproof_ir::Operand;

use super::contract::Trust;
use super::element::{Element, silent_callees};
use super::name::Name;
use super::reshape::{Change, reshape};
use super::sequence::{Sequence, accessor, require_element};
use super::storage::{objects_of, with_room};
use super::{Code, Member, Takes};
use crate::alarm::Access;
use crate::effects::WHOLE;
use crate::interpret::{Frame, Halt, Invocation, Step, Way};
use crate::library::Outcome;
use crate::library::arguments::gives;
use crate::memory::{Allocator, END, Object, ObjectId, Segment};
use crate::relations::Spot;
use crate::value::{Offset, Pointer, Value};

/// Where the element lies in the stand-in for a vector: past its members, and aligned for any type.
const SAMPLE_OFFSET: u64 = 64;

pub(super) fn code(name: &Name<'_>, member: &Member) -> Option<Code> {
    if let Some(code) = accessor(&name.member, member.count > 0) {
        return Some(code);
    }
    Some(match (&*name.member, member.parameters()) {
        _ if name.is_const || name.member.starts_with('_') => return None,
        ("rbegin" | "rend", _) => return None,
        ("new", [Takes::Size] | [Takes::Size, Takes::Reference | Takes::String]) => fill,
        ("resize", _) => fill,
        ("push_back" | "emplace_back", _) => push,
        ("pop_back", _) => pop,
        ("delete", _) => |frame, call, member| reshape(frame, call, member, Change::Destroys),
        ("new" | "reserve" | "shrink_to_fit" | "swap" | "insert" | "emplace", _) => {
            |frame, call, member| reshape(frame, call, member, Change::Grows)
        }
        ("=" | "assign", _) => |frame, call, member| reshape(frame, call, member, Change::Assigns),
        _ => |frame, call, member| reshape(frame, call, member, Change::Erases),
    })
}

impl Frame<'_, '_> {
    pub(super) fn vector_at(
        &mut self,
        call: &Invocation<'_>,
        index: usize,
        member: Member,
        element: Element,
    ) -> Step<Option<Sequence>> {
        if member.is_internal(self) {
            return Ok(None);
        }
        let this =
            self.sized(call, index, Offset::of_size(3 * self.machine.pointer_size()), Access::Read)?.pointer;
        Ok(self.vector(this, element))
    }

    fn vector(&mut self, this: Pointer, element: Element) -> Option<Sequence> {
        let (start, mut sizes) = (self.own_pointer(&this, 0), Vec::new());
        for id in objects_of(&start) {
            match id {
                ObjectId::NULL => sizes.push(Offset::ZERO),
                _ if self.is_storage(id) => sizes.extend(self.object(id).map(|block| block.size)),
                _ => return None,
            }
        }
        let (size, unit) = (sizes.into_iter().reduce(Offset::join)?, element.size as i64);
        let count = Offset::between(
            size.low() / unit,
            if size.is_bounded_above() { size.high() / unit } else { size.high() },
        );
        let block = self.sole_block(&this, &start);
        (start.offsets() == Offset::ZERO).then_some(Sequence {
            this,
            start,
            count,
            unit: element.size,
            block,
            is_string: false,
        })
    }

    /// Gives a block its size. All its elements have been constructed.
    pub(super) fn set_extent(&mut self, id: ObjectId, size: Offset, element: Option<Element>) {
        let program = self.an.program;
        let Some(block) = self.object_mut(id, WHOLE) else { return };
        (block.size, block.terminator) = (size, None);
        let Some(element) = element else { return };
        let (low, high) = ((size.low() as u64).div_ceil(element.size), size.high() as u64 / element.size);
        let high = if size.is_bounded_above() { high.max(low) } else { high + 1 };
        block.size = Offset::scaled_range(low, high, element.size);
        let end = high * element.size;
        block.contents.write(end, &[element.vacancy(program, END - end)]);
        if element.is_scalar && size.as_exact().is_none() {
            block.contents.mark_initialized(0, end);
        }
    }

    /// Blocks of bytes are those of strings; an inner vector keeps its block when it is moved.
    fn invalidate_strings_in(&mut self, start: &Pointer) {
        let mut held = Vec::new();
        for id in objects_of(start) {
            let mut note = |value: &Value| {
                value.for_each_pointer(&mut |pointer| held.extend_from_slice(pointer.targets()))
            };
            self.object(id).into_iter().for_each(|block| block.contents.for_each_value(&mut note));
        }
        held.retain(|target| {
            self.is_storage(target.object)
                && self
                    .object(target.object)
                    .is_some_and(|block| block.contents.segment_at(0).1.as_bytes().is_some())
        });
        Pointer::from_targets(held).into_iter().for_each(|strings| self.invalidate(&strings, false));
    }

    /// Gives the vector `count` elements, of which those that are new are like `parts`.
    fn grow(
        &mut self,
        vector: &Sequence,
        element: Element,
        count: Offset,
        parts: &[Segment],
        forms: [Option<LinExpr>; 2],
        is_appended: bool,
    ) -> Step {
        let (old, new, limit) =
            (vector.bytes(vector.count), vector.bytes(count), self.own_pointer(&vector.this, 2).offsets());
        let may_move = new.high() > limit.low();
        if may_move {
            self.may_throw_standard("St9bad_alloc")?;
        }
        if may_move || (!is_appended && new.low() < old.high()) {
            self.invalidate(&vector.start, vector.block.is_some() && new.low() > limit.high());
        }
        if may_move && element.has_strings {
            self.invalidate_strings_in(&vector.start);
        }
        // The library doubles the size, or makes room for just what is asked.
        let grown = Offset::between(new.low().max(2 * old.low()), new.high().max(2 * old.high()));
        let capacity = match (may_move, limit.at_least(new.low())) {
            (false, _) => limit,
            (true, Some(kept)) => kept.join(grown),
            (true, None) => grown,
        };
        let [count_form, end_form] = forms;
        let spots = [(vector.count_spot(), count_form), (vector.end_spot(), end_form)];
        let change = |frame: &mut Self| {
            if new.high() > old.low() {
                let span = (new.high() - old.low()) as u64;
                let (certain, copies) =
                    ((new.low() - old.high()).max(0) as u64, Segment::repeating(parts.to_vec(), span));
                let counts = Offset::scaled_range(
                    if old.as_exact().is_some() { certain / vector.unit } else { 0 },
                    span / vector.unit,
                    vector.unit,
                );
                frame.write_counted(&vector.start.moved(Offset::exact(old.low())), counts, &[copies]);
            }
            for id in objects_of(&vector.start) {
                let kept = frame.object(id).map(|block| block.size).filter(|_| vector.block.is_none());
                frame.set_extent(id, kept.map_or(new, |kept| kept.join(new)), Some(element));
            }
            for (index, offset) in (0..).zip([Offset::ZERO, new, capacity]) {
                frame.set_word(&vector.this, index, vector.start.moved(offset));
            }
        };
        self.carrying(
            vector.block.unwrap_or(ObjectId::NULL),
            if vector.block.is_some() { &spots } else { &[] },
            change,
        )
    }

    /// Lets the header's code put one element into a stand-in for the vector, and gives its bytes and
    /// what `this` has become. If the element cannot be moved, or copied where `is_repeated`, no run changes.
    fn sample(
        &mut self,
        call: &Invocation<'_>,
        member: Member,
        element: Element,
        is_repeated: bool,
    ) -> Step<Option<(Vec<Segment>, Pointer)>> {
        self.check_references(call, member)?;
        let (saved, forks) = (self.state.clone(), self.forks.len());
        let id = self.allocate(
            Allocator::New,
            self.an.objects.uninitialized(Offset::of_size(SAMPLE_OFFSET + element.size)),
        );
        let stand_in = Pointer::to(id);
        for (index, size) in (0..).zip([0, 0, element.size]) {
            self.set_word(&stand_in, index, stand_in.moved(Offset::of_size(SAMPLE_OFFSET + size)));
        }
        let mut values: Vec<Value> = (0..call.values.len()).map(|index| self.argument(call, index)).collect();
        let this = std::mem::replace(&mut values[0], stand_in.clone().into()).to_pointer(self.machine);
        if is_repeated {
            values[1] = self.word(Offset::exact(1));
        }
        let trial = Invocation {
            operands: &[],
            values,
            types: call.types.clone(),
            results: call.results.clone(),
            register: None,
            copied: call.copied,
        };
        let (mut exits, mut after) = (Vec::new(), None::<Pointer>);
        for (mut exit, during) in self.run_header(&trial, member, Trust::None)? {
            match exit.way {
                Way::Return => {
                    after = after.into_iter().chain([self.renamed(&this, &during)]).reduce(|a, b| a.join(&b))
                }
                _ => exit.point.state.memory.remove(id),
            }
            exits.push(exit);
        }
        self.rejoin(exits)?;
        let start = self.own_pointer(&stand_in, 0);
        let parts = self.read_bytes(&start, element.size);
        let own = [id, start.targets()[0].object];
        own.into_iter().filter(|id| !id.is_special()).for_each(|id| self.discard(id));
        let mut is_tied = self.exact_cell(&start).is_none();
        let mut note = |value: &Value, is_element: bool| {
            value.for_each_pointer(&mut |pointer| {
                is_tied |= objects_of(pointer).iter().any(|id| {
                    own.contains(id)
                        || (is_element
                            && is_repeated
                            && !element.is_scalar
                            && !id.is_special()
                            && !self.an.objects.is_static(*id))
                })
            })
        };
        parts.iter().for_each(|part| part.for_each_value(&mut |value| note(value, true)));
        for holder in own.iter().flat_map(|id| self.an.objects.holders_of(*id)) {
            self.state
                .memory
                .get(holder, &self.an.objects)
                .into_iter()
                .for_each(|it| it.contents.for_each_value(&mut |value| note(value, false)));
        }
        if is_tied {
            self.state = saved;
            self.forks.truncate(forks);
        }
        Ok(after.filter(|_| !is_tied).map(|this| (parts, this)))
    }
}

/// The vector that is called, if a model can change it.
fn changeable(
    frame: &mut Frame<'_, '_>,
    call: &Invocation<'_>,
    member: Member,
) -> Step<Option<(Sequence, Element)>> {
    let Some(element) = member.element.filter(|element| element.is_movable) else { return Ok(None) };
    let vector = frame.vector_at(call, 0, member, element)?;
    Ok(vector.filter(|vector| !vector.start.may_point_to(ObjectId::NULL)).map(|vector| (vector, element)))
}

fn shifted_forms(frame: &mut Frame<'_, '_>, vector: &Sequence, step: i64) -> [Option<LinExpr>; 2] {
    [(vector.count_spot(), step), (vector.end_spot(), step * vector.unit as i64)]
        .map(|(spot, step): (Spot, i64)| vector.form(frame, spot).map(|form| form + step))
}

fn push(frame: &mut Frame<'_, '_>, call: &Invocation<'_>, member: Member) -> Outcome {
    let Some((vector, element)) = changeable(frame, call, member)? else {
        return reshape(frame, call, member, Change::Grows);
    };
    let sample = if element.is_scalar && frame.an.program.functions[member.id].name.ends_with("::push_back") {
        let source = frame.sized(call, 1, Offset::of_size(element.size), Access::Read)?;
        frame.require_initialized(&source);
        Some((frame.read_bytes(&source.pointer, element.size), vector.this))
    } else {
        frame.sample(call, member, element, false)?
    };
    let Some((parts, this)) = sample else { return reshape(frame, call, member, Change::Grows) };
    let vector = frame.vector(this, element).ok_or(Halt::Infeasible)?;
    let forms = shifted_forms(frame, &vector, 1);
    frame.grow(&vector, element, vector.count.shifted(1), &parts, forms, true)?;
    gives(with_room(&vector.start.moved(vector.bytes(vector.count)), element.size))
}

fn pop(frame: &mut Frame<'_, '_>, call: &Invocation<'_>, member: Member) -> Outcome {
    let Some(mut vector) = frame.sequence_at(call, 0, member)? else {
        return frame.defer(call, member, Trust::None);
    };
    require_element(frame, &mut vector)?;
    let is_plain = member.element.is_some_and(|element| element.is_scalar);
    let Some(id) = vector.block.filter(|_| is_plain) else {
        return reshape(frame, call, member, Change::Erases);
    };
    let ([count, end], size) = (shifted_forms(frame, &vector, -1), vector.bytes(vector.count.shifted(-1)));
    let limit = frame.own_pointer(&vector.this, 2);
    frame.invalidate(&vector.start, false);
    frame.carrying(id, &[(vector.count_spot(), count), (vector.end_spot(), end)], |frame| {
        frame.set_extent(id, size, member.element);
        (0..)
            .zip([vector.start.clone(), vector.start.moved(size), limit])
            .for_each(|(index, it)| frame.set_word(&vector.this, index, it));
    })?;
    Ok(None)
}

/// `resize`, and the constructors that take a count.
fn fill(frame: &mut Frame<'_, '_>, call: &Invocation<'_>, member: Member) -> Outcome {
    let otherwise = |frame: &mut Frame<'_, '_>| reshape(frame, call, member, Change::Resizes);
    let is_plain = |element: &Element| {
        element.is_scalar
            || silent_callees(frame.an.program, [Operand::Function(member.id)].into_iter()).is_some()
    };
    let Some(element) = member.element.filter(is_plain).filter(|_| !member.is_internal(frame)) else {
        return otherwise(frame);
    };
    let (count, largest) = (frame.size_at(call, 1)?, frame.largest_object() / element.size as i64);
    if !member.is_constructor {
        // Elements that are dropped may own something.
        let is_kept = |(vector, _): &(Sequence, _)| element.is_scalar || vector.count.high() <= count.low();
        if changeable(frame, call, member)?.filter(is_kept).is_none() {
            return otherwise(frame);
        }
    }
    let Some((parts, mut this)) = frame.sample(call, member, element, true)? else { return otherwise(frame) };
    if !count.is_bounded_above() || count.high() > largest {
        frame.may_throw_standard("St12length_error")?;
    }
    let count = count.at_most(largest).ok_or(Halt::Infeasible)?;
    let empty = Object::new(element.vacancy(frame.an.program, END), Offset::ZERO, frame.machine);
    let vector = if member.is_constructor {
        let id;
        (id, this) = frame.allocate_beside(Allocator::Container, empty, &this);
        frame.set_word(&this, 2, Pointer::to(id));
        let block = frame.exact_cell(&this).map(|_| id);
        Sequence {
            this,
            start: Pointer::to(id),
            count: Offset::ZERO,
            unit: element.size,
            block,
            is_string: false,
        }
    } else {
        frame.vector(this, element).ok_or(Halt::Infeasible)?
    };
    let form = frame.count_form(call, 1);
    // Where paths are kept apart, each of a few sizes is a path, on which the header's code is exact.
    if (2..=frame.an.strategy.paths as u64 / 2).contains(&count.count()) {
        for count in (count.low()..=count.high()).filter(|each| count.contains(*each)) {
            frame.fork(Way::Return, |frame| {
                frame.grow(&vector, element, Offset::exact(count), &parts, [None, None], false).map(|()| None)
            })?;
        }
        return Err(Halt::Infeasible);
    }
    frame.grow(
        &vector,
        element,
        count,
        &parts,
        [form.clone(), form.map(|form| form * element.size)],
        false,
    )?;
    Ok(None)
}
