//! What `std::vector` and `std::string` share: their size, their ends, and access to an element.

use overproof_domains::LinExpr;
use overproof_findings::Check;
use overproof_machine::Int;

use super::contract::Trust;
use super::storage::with_room;
use super::{Code, Member};
use crate::alarm::Problem;
use crate::interpret::{Frame, Halt, Invocation, Step, Way};
use crate::library::Outcome;
use crate::library::arguments::gives;
use crate::memory::ObjectId;
use crate::relations::Spot;
use crate::state::{Link, Linked};
use crate::value::{Offset, Pointer};

pub(super) struct Sequence {
    pub(super) this: Pointer,
    pub(super) start: Pointer,
    /// The number of elements, and the size of each.
    pub(super) count: Offset,
    pub(super) unit: u64,
    /// The block, if there is just one.
    pub(super) block: Option<ObjectId>,
    /// Whether a zero follows the elements.
    pub(super) is_string: bool,
}

impl Sequence {
    pub(super) fn count_spot(&self) -> Spot {
        Spot::Size { unit: self.unit, rest: self.is_string.into() }
    }

    pub(super) fn end_spot(&self) -> Spot {
        Spot::Size { unit: 1, rest: self.is_string.into() }
    }

    pub(super) fn form(&self, frame: &mut Frame<'_, '_>, spot: Spot) -> Option<LinExpr> {
        // The variable is named even for a constant, so that a join can bring it in.
        let variable = self.block.and_then(|id| frame.spot(id, spot));
        match self.count.as_exact() {
            Some(count) if spot == self.count_spot() => Some(count.into()),
            Some(count) => Some((count * self.unit as i64).into()),
            None => variable,
        }
    }

    pub(super) fn bytes(&self, count: Offset) -> Offset {
        Offset::scaled_range(count.low() as u64, count.high() as u64, self.unit)
    }

    /// Whether there are at least `extra` elements more than `number`, which `form` describes.
    pub(super) fn reaches(
        &self,
        frame: &mut Frame<'_, '_>,
        number: Offset,
        form: Option<LinExpr>,
        extra: i64,
    ) -> bool {
        number.is_bounded_above() && number.high() + extra <= self.count.low()
            || form
                .zip(self.form(frame, self.count_spot()))
                .is_some_and(|(form, count)| frame.entails(&(form + extra).at_most(count)))
    }

    /// Keeps the runs with a number of elements in `allowed`.
    fn restrict(&mut self, frame: &mut Frame<'_, '_>, allowed: Offset) -> Step {
        let count = self.count.meet(allowed).ok_or(Halt::Infeasible)?;
        if let Some(form) = self.form(frame, self.count_spot()).filter(|_| count != self.count) {
            frame.constrain(&form.clone().at_least(count.low()))?;
            if count.is_bounded_above() {
                frame.constrain(&form.at_most(count.high()))?;
            }
        }
        if let Some(id) = self.block.filter(|_| count != self.count) {
            let (size, length) = (self.bytes(count).shifted(self.is_string.into()), frame.word(count));
            frame.object_to_narrow(id).into_iter().for_each(|block| block.size = size);
            if self.is_string {
                frame.set_word(&self.this, 1, length);
            }
        }
        self.count = count;
        Ok(())
    }
}

pub(super) fn accessor(member: &str, has_parameters: bool) -> Option<Code> {
    Some(match (member, has_parameters) {
        ("size" | "length", false) => |frame, call, member| with(frame, call, member, size),
        ("empty", false) => |frame, call, member| with(frame, call, member, empty),
        ("[]", true) => |frame, call, member| with(frame, call, member, subscript),
        ("at", true) => |frame, call, member| with(frame, call, member, at),
        ("front", false) => |frame, call, member| {
            with(frame, call, member, |frame, _, mut sequence| {
                require_element(frame, &mut sequence)?;
                element(&sequence, Offset::ZERO)
            })
        },
        ("back", false) => |frame, call, member| {
            with(frame, call, member, |frame, _, mut sequence| {
                require_element(frame, &mut sequence)?;
                element(&sequence, sequence.count.shifted(-1))
            })
        },
        ("begin" | "cbegin", false) => {
            |frame, call, member| with(frame, call, member, |_, _, sequence| gives(sequence.start))
        }
        ("end" | "cend", false) => |frame, call, member| with(frame, call, member, end),
        ("data" | "c_str" | "_M_data", false) => |frame, call, member| with(frame, call, member, data),
        _ => return None,
    })
}

fn with(
    frame: &mut Frame<'_, '_>,
    call: &Invocation<'_>,
    member: Member,
    action: fn(&mut Frame<'_, '_>, &Invocation<'_>, Sequence) -> Outcome,
) -> Outcome {
    // Some targets return an iterator through memory.
    if call.values.len() != 1 + usize::from(member.count) {
        return frame.defer(call, member, Trust::None);
    }
    match frame.sequence_at(call, 0, member)? {
        Some(sequence) => action(frame, call, sequence),
        None => frame.defer(call, member, Trust::None),
    }
}

impl Frame<'_, '_> {
    /// None if only the header's own code knows what the container holds.
    pub(super) fn sequence_at(
        &mut self,
        call: &Invocation<'_>,
        index: usize,
        member: Member,
    ) -> Step<Option<Sequence>> {
        match member.element {
            Some(element) => self.vector_at(call, index, member, element),
            None => self.std_string_at(call, index).map(Some),
        }
    }
}

fn size(frame: &mut Frame<'_, '_>, call: &Invocation<'_>, sequence: Sequence) -> Outcome {
    let largest = frame.largest_object() / sequence.unit as i64;
    let count = frame.word(sequence.count).to_int(frame.machine.pointer_bits, frame.machine);
    let count = Int::signed_range(count.width(), 0, largest.into()).and_then(|range| count.meet(&range));
    let form = sequence.form(frame, sequence.count_spot());
    let count = frame.equated(call, count.ok_or(Halt::Infeasible)?.into(), form)?;
    let cell = frame.exact_cell(&frame.word_of(&sequence.this, 1));
    if let Some(((object, offset), register)) =
        cell.zip(call.register).filter(|_| sequence.is_string && !count.is_constant())
    {
        frame.link(Link { register, object, offset, what: Linked::Cell(frame.machine.pointer_size() as u8) });
    }
    gives(count)
}

fn empty(frame: &mut Frame<'_, '_>, call: &Invocation<'_>, mut sequence: Sequence) -> Outcome {
    let count = sequence.count;
    if count.low() == 0 {
        frame.fork(Way::Return, |frame| {
            sequence.restrict(frame, Offset::ZERO)?;
            gives(Int::constant(call.results.first().map_or(1, |ty| frame.machine.bits_of(*ty)), 1))
        })?;
    }
    sequence.count = count;
    sequence.restrict(frame, Offset::NATURAL.shifted(1))?;
    gives(frame.ranging(call, 0, 0))
}

pub(super) fn require_element(frame: &mut Frame<'_, '_>, sequence: &mut Sequence) -> Step {
    frame.checking(Check::Bounds);
    let problem = Problem::Library("there must be an element");
    if sequence.count.high() == 0 {
        return Err(frame.fail(Check::Bounds, problem));
    }
    if !sequence.reaches(frame, Offset::ZERO, Some(0.into()), 1) {
        frame.alarm(Check::Bounds, false, problem);
    }
    sequence.restrict(frame, Offset::NATURAL.shifted(1))
}

fn element(sequence: &Sequence, index: Offset) -> Outcome {
    let start = sequence.start.without_null().ok_or(Halt::Infeasible)?;
    gives(with_room(&start.moved(sequence.bytes(index)), sequence.unit))
}

/// Keeps the runs on which `extra` elements lie at the index and after it, and gives the element.
fn inside(frame: &mut Frame<'_, '_>, call: &Invocation<'_>, sequence: &Sequence, extra: i64) -> Outcome {
    let index = frame.size_at(call, 1)?;
    let index = index.at_most(sequence.count.high() - extra).ok_or(Halt::Infeasible)?;
    let form = frame.count_form(call, 1);
    if let Some((form, count)) = form.clone().zip(sequence.form(frame, sequence.count_spot())) {
        frame.constrain(&(form + extra).at_most(count))?;
    }
    if let Some(operand) = call.operands.get(1) {
        frame.refine(operand, frame.word(index))?;
    }
    let Some(pointer) = element(sequence, index)? else { return Ok(None) };
    frame.equated(call, pointer, form.map(|form| form * sequence.unit)).map(Some)
}

fn subscript(frame: &mut Frame<'_, '_>, call: &Invocation<'_>, sequence: Sequence) -> Outcome {
    frame.checking(Check::Bounds);
    let (index, extra) = (frame.size_at(call, 1)?, i64::from(!sequence.is_string));
    let form = frame.count_form(call, 1);
    if !sequence.reaches(frame, index, form, extra) {
        let problem = match sequence.count.as_exact() {
            Some(length) => Problem::Subscript { index: frame.int_at(call, 1), length: length as u64 },
            None => Problem::Library("the index must be less than the size"),
        };
        if index.low() + extra > sequence.count.high() {
            return Err(frame.fail(Check::Bounds, problem));
        }
        frame.alarm(Check::Bounds, false, problem);
    }
    inside(frame, call, &sequence, extra)
}

fn at(frame: &mut Frame<'_, '_>, call: &Invocation<'_>, sequence: Sequence) -> Outcome {
    let (index, form) = (frame.size_at(call, 1)?, frame.count_form(call, 1));
    if !sequence.reaches(frame, index, form, 1) {
        frame.may_throw_standard("St12out_of_range")?;
    }
    inside(frame, call, &sequence, 1)
}

fn end(frame: &mut Frame<'_, '_>, call: &Invocation<'_>, sequence: Sequence) -> Outcome {
    let form = sequence.form(frame, sequence.end_spot());
    frame.equated(call, sequence.start.moved(sequence.bytes(sequence.count)).into(), form).map(Some)
}

fn data(frame: &mut Frame<'_, '_>, _: &Invocation<'_>, sequence: Sequence) -> Outcome {
    // A vector that never had an element has no block, and so gives null. The library does not mind.
    let is_unallocated = !sequence.is_string
        && !crate::explain::is_system(frame.an.program, frame.plan.function)
        && frame.own_pointer(&sequence.this, 2).offsets().low() == 0
        && !sequence.reaches(frame, Offset::ZERO, Some(0.into()), 1);
    gives(if is_unallocated { sequence.start.or_null() } else { sequence.start })
}
