//! `std::string`. Every change is a splice, after which the characters lie in a block of their own.

use overproof_domains::LinExpr;
use overproof_findings::Check;
use overproof_ir::Type;

use super::contract::{Trust, trusted};
use super::name::Name;
use super::sequence::{Sequence, accessor, require_element};
use super::storage::objects_of;
use super::{Code, Member, Takes};
use crate::alarm::{Access, Problem};
use crate::effects::WHOLE;
use crate::interpret::{Frame, Halt, Invocation, Step, Way};
use crate::library::Outcome;
use crate::library::arguments::gives;
use crate::memory::{Allocator, Kind, Object, Segment, Terminator, segment};
use crate::relations::Spot;
use crate::value::{Offset, Pointer, Value, resized};

/// The capacity of a string that needs no block in libstdc++.
const LOCAL_CAPACITY: i64 = 15;

/// Some characters.
#[derive(Clone)]
pub(super) struct Chars {
    length: Offset,
    form: Option<LinExpr>,
    /// The first of them, no more than the shortest length has.
    prefix: Vec<Segment>,
}

impl Chars {
    pub(super) fn any(length: Offset) -> Self {
        Self { length, form: length.as_exact().map(Into::into), prefix: Vec::new() }
    }

    fn new(length: Offset, form: Option<LinExpr>, parts: &[Segment]) -> Self {
        let form = length.as_exact().map(Into::into).or(form);
        Self {
            length,
            form,
            prefix: segment::slice(parts, 0, segment::length(parts).min(length.low() as u64)),
        }
    }

    fn then(mut self, next: Self) -> Self {
        if let Some(length) = self.length.as_exact() {
            let missing = length as u64 - segment::length(&self.prefix);
            self.prefix.extend((missing > 0).then(|| Segment::unknown(missing)));
            self.prefix.extend(next.prefix);
        }
        Self::new(self.length.plus(next.length), self.form.zip(next.form).map(|(a, b)| a + b), &self.prefix)
    }

    /// Those from `start` on, which is known not to lie past the end.
    fn from(&self, start: &Number) -> Self {
        let length = self.length.minus(start.value).at_least(0).unwrap_or(Offset::ZERO);
        let known = segment::length(&self.prefix);
        let parts = start.value.as_exact().map(|start| start as u64).filter(|start| *start < known);
        let parts = parts.map(|start| segment::slice(&self.prefix, start, known - start)).unwrap_or_default();
        Self::new(length, self.form.clone().zip(start.form.clone()).map(|(all, start)| all - start), &parts)
    }

    /// No more than `limit` of them.
    fn take(&self, frame: &mut Frame<'_, '_>, limit: &Number) -> Self {
        if limit.is_all || (self.length.is_bounded_above() && self.length.high() <= limit.value.low()) {
            return self.clone();
        }
        let is_short = limit.is_at_most(frame, self);
        let length = Offset::between(
            self.length.low().min(limit.value.low()),
            self.length.high().min(limit.value.high()),
        );
        Self::new(
            if is_short { limit.value } else { length },
            limit.form.clone().filter(|_| is_short),
            &self.prefix,
        )
    }
}

/// A position or a count.
struct Number {
    value: Offset,
    form: Option<LinExpr>,
    /// Whether it is too large for any string, as `npos` is.
    is_all: bool,
}

impl Number {
    const ALL: Self = Self { value: Offset::NATURAL, form: None, is_all: true };

    fn exact(value: i64) -> Self {
        Self { value: Offset::exact(value), form: Some(value.into()), is_all: false }
    }

    fn at(frame: &mut Frame<'_, '_>, call: &Invocation<'_>, index: usize) -> Step<Self> {
        let is_all = frame.int_at(call, index).smax() < 0;
        Ok(Self { value: frame.size_at(call, index)?, form: frame.count_form(call, index), is_all })
    }

    fn is_at_most(&self, frame: &mut Frame<'_, '_>, chars: &Chars) -> bool {
        (self.value.is_bounded_above() && self.value.high() <= chars.length.low())
            || self
                .form
                .clone()
                .zip(chars.form.clone())
                .is_some_and(|(own, length)| frame.entails(&own.at_most(length)))
    }

    /// Keeps the runs on which it is a position in `chars`; the others throw.
    fn within(mut self, frame: &mut Frame<'_, '_>, chars: &Chars) -> Step<Self> {
        if !self.is_at_most(frame, chars) {
            if frame.an.program.functions[frame.callee.ok_or(Halt::Infeasible)?].name.contains("::_M_") {
                frame.alarm(
                    Check::Bounds,
                    false,
                    Problem::Library("the iterator must be one of this string"),
                );
            }
            frame.may_throw_standard("St12out_of_range")?;
        }
        self.value =
            self.value.at_most(chars.length.high()).filter(|_| !self.is_all).ok_or(Halt::Infeasible)?;
        Ok(self)
    }
}

fn is_source(parameters: &[Takes]) -> bool {
    use Takes::{Char, Size, Spent, String, Text};
    matches!(
        parameters,
        [] | [String | Spent | Text | Char] | [String | Text, Size] | [String, Size, Size] | [Size, Char]
    )
}

pub(super) fn code(name: &Name<'_>, member: &Member) -> Option<Code> {
    use Takes::Size;
    if let Some(code) = accessor(&name.member, member.count > 0) {
        return Some(code);
    }
    Some(match (&*name.member, member.parameters()) {
        ("new" | "=" | "assign" | "_M_assign", source) if is_source(source) => assign,
        ("new", _) => construct,
        ("+=" | "append" | "push_back" | "_M_append", source) if is_source(source) => {
            |frame, call, member| {
                change(frame, call, |frame, own| Ok(own.then(frame.source(call, 1, member.parameters())?)))
            }
        }
        ("insert", [Size, source @ ..]) if is_source(source) => {
            |frame, call, member| splice(frame, call, Some(Number::exact(0)), 2, &member.parameters()[1..])
        }
        ("replace" | "erase" | "_M_replace" | "_M_replace_aux" | "_M_erase", [Size, Size, source @ ..])
            if is_source(source) =>
        {
            |frame, call, member| splice(frame, call, None, 3, &member.parameters()[2..])
        }
        ("clear", _) => |frame, call, _| change(frame, call, |_, _| Ok(Chars::any(Offset::ZERO))),
        ("pop_back", _) => |frame, call, _| {
            let mut string = frame.std_string_at(call, 0)?;
            require_element(frame, &mut string)?;
            let own = frame.chars(&string);
            frame.store_string(
                &string.this,
                Chars::new(own.length.shifted(-1), own.form.map(|form| form - 1), &own.prefix),
            )?;
            Ok(None)
        },
        ("resize", _) => resize,
        ("_M_set_length", _) => |frame, call, member| {
            let start = frame.own_pointer(&frame.pointer_at(call, 0), 0);
            let is_ours = objects_of(&start).iter().any(|id| frame.is_storage(*id));
            if is_ours { resize(frame, call, member) } else { frame.defer(call, member, Trust::None) }
        },
        ("reserve" | "shrink_to_fit", _) => |frame, call, _| {
            frame.may_throw_standard("St12length_error")?;
            change(frame, call, |_, own| Ok(own))
        },
        ("capacity", _) => |frame, call, member| {
            if member.is_internal(frame) {
                return frame.defer(call, member, Trust::None);
            }
            let string = frame.std_string_at(call, 0)?;
            gives(frame.ranging(call, string.count.low().max(LOCAL_CAPACITY), i64::MAX))
        },
        ("swap", _) => |frame, call, _| {
            let (a, b) = (frame.std_string_at(call, 0)?, frame.std_string_at(call, 1)?);
            // The forms of the second would speak of the first's old length.
            let (first, second) = (Chars { form: None, ..frame.chars(&a) }, frame.chars(&b));
            frame.store_string(&a.this, second)?;
            frame.store_string(&b.this, first).map(|_| None)
        },
        ("delete", _) => |frame, call, _| {
            let string = frame.std_string_at(call, 0)?;
            frame.release_characters(&string).map(|()| None)
        },
        (search, _) if search.contains("find") && name.is_const => find,
        ("compare" | "starts_with" | "ends_with" | "contains", parameters)
            if parameters.iter().all(is_plain) =>
        {
            trusted
        }
        _ => return None,
    })
}

fn is_plain(takes: &Takes) -> bool {
    matches!(takes, Takes::String | Takes::Spent | Takes::Text | Takes::Char)
}

/// The functions on strings that are no members.
pub(super) fn function(name: &Name<'_>, member: &Member) -> Option<Code> {
    let parameters = member.parameters();
    Some(match (&*name.class, &*name.member) {
        ("", "to_string") => to_string,
        ("", "+" | "==" | "!=" | "<" | ">" | "<=" | ">=" | "<=>") | ("hash", "()")
            if parameters.iter().all(is_plain)
                && parameters.iter().any(|it| matches!(it, Takes::String | Takes::Spent)) =>
        {
            trusted
        }
        _ => return None,
    })
}

impl Frame<'_, '_> {
    /// The checked `std::string` that an argument refers to.
    pub(in crate::library) fn check_std_string(&mut self, call: &Invocation<'_>, index: usize) -> Step {
        self.std_string_at(call, index).map(drop)
    }

    pub(super) fn std_string_at(&mut self, call: &Invocation<'_>, index: usize) -> Step<Sequence> {
        let word = self.machine.pointer_size();
        let this = self.sized(call, index, Offset::of_size(2 * word + 16), Access::Read)?.pointer;
        self.std_string(this)
    }

    fn std_string(&mut self, this: Pointer) -> Step<Sequence> {
        let mut span = crate::interpret::Span::new(self.own_pointer(&this, 0), Offset::ZERO);
        self.check_access(&mut span, Access::Read)?;
        let length = Value { undefined: 0, ..self.get_word(&this, 1) };
        let count = Offset::unsigned(&length.to_int(self.machine.pointer_bits, self.machine));
        let (start, mut count) =
            (span.pointer, count.at_most(self.largest_object() - 1).ok_or(Halt::Infeasible)?);
        let block = self.sole_block(&this, &start);
        if let Some((id, size)) = block.and_then(|id| Some((id, self.object(id)?.size))) {
            // A branch may have told more of either, and a write may have hidden the zero.
            count = count.meet(size.shifted(-1)).ok_or(Halt::Infeasible)?;
            let terminator = Terminator::last_byte(count.shifted(1));
            if self.object(id).is_some_and(|it| {
                it.size != count.shifted(1) || (it.terminator.is_none() && count.as_exact().is_none())
            }) {
                self.set_terminator(id, terminator);
                self.object_to_narrow(id).into_iter().for_each(|it| it.size = count.shifted(1));
            }
        }
        Ok(Sequence { this, start, count, unit: 1, block, is_string: true })
    }

    fn chars(&mut self, string: &Sequence) -> Chars {
        let form = string.form(self, string.count_spot());
        // All the characters of a string are initialized, whatever a join has made of them.
        let parts = self.read_bytes(&string.start, string.count.low() as u64);
        let initialized = |value: &Value| (value.undefined != 0).then(|| Value::any(Type::Int(8)));
        let is_bytes = parts.iter().all(|part| part.as_bytes().is_some());
        let parts = segment::map_values(&parts, &initialized)
            .map_or(parts, |parts| if is_bytes { parts } else { Vec::new() });
        Chars::new(string.count, form, &parts)
    }

    /// The characters that the arguments from `first` on stand for.
    fn source(&mut self, call: &Invocation<'_>, first: usize, parameters: &[Takes]) -> Step<Chars> {
        let repeated = |frame: &Self, index: usize, count: Number| {
            let byte = resized(frame.int_at(call, index), 8).into();
            Chars::new(count.value, count.form, &[Segment::cells(1, byte, count.value.low().max(1) as u64)])
        };
        Ok(match parameters {
            [] => Chars::any(Offset::ZERO),
            [Takes::Char] => repeated(self, first, Number::exact(1)),
            [Takes::Size, _] => {
                Number::at(self, call, first).map(|count| repeated(self, first + 1, count))?
            }
            [Takes::Text] => {
                let text = self.string_at(call, first)?;
                Chars::new(text.length, None, &self.characters(&text))
            }
            [Takes::Text, _] if self.size_at(call, first + 1)? == Offset::ZERO => Chars::any(Offset::ZERO),
            [Takes::Text, _] => {
                let span = self.buffer(call, first, first + 1, Access::Read)?;
                self.require_initialized(&span);
                let form = self.count_form(call, first + 1);
                Chars::new(span.size, form, &self.read_bytes(&span.pointer, span.size.low() as u64))
            }
            [_, rest @ ..] => {
                let whole = self.std_string_at(call, first).map(|string| self.chars(&string))?;
                if rest.is_empty() {
                    return Ok(whole);
                }
                let start = Number::at(self, call, first + 1)?.within(self, &whole)?;
                let limit = if rest.len() > 1 { Number::at(self, call, first + 2)? } else { Number::ALL };
                whole.from(&start).take(self, &limit)
            }
        })
    }

    fn block_for(&mut self, chars: &Chars) -> Step<Object> {
        let length = chars.length.at_most(self.largest_object() / 2);
        if length != Some(chars.length) || !chars.length.is_bounded_above() {
            self.may_throw_standard("St12length_error")?;
        }
        let length = length.ok_or(Halt::Infeasible)?;
        if length.high() > LOCAL_CAPACITY {
            self.may_throw_standard("St9bad_alloc")?;
        }
        // What lies past the end is like the rest, so that a join with a longer string loses nothing.
        let mut block = Object::new(Segment::zeros(1), length.shifted(1), self.machine);
        block.contents.write(0, &[Segment::unknown(length.high().max(1) as u64)]);
        block.contents.write(0, &chars.prefix);
        block.contents.write(length.high() as u64, &[Segment::zeros(1)]);
        block.terminator = Some(Terminator::last_byte(block.size));
        Ok(block)
    }

    fn set_string_members(&mut self, this: &Pointer, start: Pointer, size: Offset) {
        let length = self.word(size.shifted(-1));
        (0..)
            .zip([start.into(), length.clone(), length])
            .for_each(|(index, value)| self.set_word(this, index, value));
    }

    /// Constructs a string, and gives its address.
    pub(super) fn create_string(&mut self, this: &Pointer, chars: Chars) -> Step<Pointer> {
        let block = self.block_for(&chars)?;
        let (size, (id, this)) = (block.size, self.allocate_beside(Allocator::Container, block, this));
        self.set_string_members(&this, Pointer::to(id), size);
        if let Some((own, form)) = chars
            .form
            .filter(|_| size.as_exact().is_none())
            .and_then(|form| Some((self.spot(id, Spot::Size { unit: 1, rest: 1 })?, form)))
        {
            self.constrain(&own.equals(form))?;
        }
        Ok(this)
    }

    /// Changes a string that has passed its checks, and gives its address.
    pub(super) fn store_string(&mut self, this: &Pointer, chars: Chars) -> Step<Pointer> {
        let start = self.own_pointer(this, 0);
        self.invalidate_characters(&start);
        if !objects_of(&start).iter().all(|id| self.is_storage(*id)) {
            return self.create_string(this, Chars { form: None, ..chars });
        }
        let (block, sole) = (self.block_for(&chars)?, self.sole_block(this, &start));
        let spots = [(Spot::Size { unit: 1, rest: 1 }, chars.form.filter(|_| sole.is_some()))];
        self.carrying(start.targets()[0].object, &spots, |frame| {
            for id in objects_of(&start) {
                frame.touch(id, WHOLE);
                match sole {
                    Some(_) => frame.state.memory.insert(id, block.clone()),
                    None => {
                        frame.state.memory.absorb(id, block.clone(), &frame.an.objects, &mut frame.an.work)
                    }
                }
            }
            frame.set_string_members(this, start.clone(), block.size);
        })?;
        Ok(this.clone())
    }

    /// The part of `start` that is a block, and not the buffer inside the string itself.
    fn blocks_among(&self, start: &Pointer) -> Option<Pointer> {
        let is_block = |id| matches!(self.an.objects.origin(id), Kind::Heap { .. }) && !self.is_dead(id);
        start.filter_map(|target| {
            (is_block(target.object) && target.offset() == Offset::ZERO).then_some(target)
        })
    }

    fn invalidate_characters(&mut self, start: &Pointer) {
        self.blocks_among(start).into_iter().for_each(|blocks| self.invalidate(&blocks, false));
    }

    fn release_characters(&mut self, string: &Sequence) -> Step {
        if let Some(blocks) = self.blocks_among(&string.start) {
            self.release(&if blocks == string.start { blocks } else { blocks.or_null() });
        }
        Ok(())
    }
}

fn change(
    frame: &mut Frame<'_, '_>,
    call: &Invocation<'_>,
    edit: impl FnOnce(&mut Frame<'_, '_>, Chars) -> Step<Chars>,
) -> Outcome {
    let string = frame.std_string_at(call, 0)?;
    let own = frame.chars(&string);
    let chars = edit(frame, own)?;
    gives(frame.store_string(&string.this, chars)?)
}

fn assign(frame: &mut Frame<'_, '_>, call: &Invocation<'_>, member: Member) -> Outcome {
    let chars = frame.source(call, 1, member.parameters())?;
    let size = Offset::of_size(2 * frame.machine.pointer_size() + 16);
    let this = frame.sized(call, 0, size, Access::Write)?.pointer;
    let earlier = std::mem::take(&mut frame.state.renames);
    let forks = frame.forks.len();
    let this = match member.is_constructor {
        true => frame.create_string(&this, chars),
        false => frame.std_string_at(call, 0).and_then(|_| frame.store_string(&this, chars)),
    };
    let spent = frame.renamed(&frame.pointer_at(call, call.values.len().min(2) - 1), &frame.state.renames);
    frame.state.renames = earlier.then(&frame.state.renames);
    let this = this?;
    if member.parameters() == [Takes::Spent] {
        // A move allocates nothing, so it does not throw.
        frame.forks.truncate(forks);
        frame.store_string(&spent, Chars::any(Offset::ZERO))?;
    }
    gives(this)
}

/// Lets the header's code construct the string, and then moves the characters to a block of ours.
fn construct(frame: &mut Frame<'_, '_>, call: &Invocation<'_>, member: Member) -> Outcome {
    let (this, exits) = (frame.pointer_at(call, 0), frame.run_header(call, member, Trust::None)?);
    frame.conclude(exits, |frame, way, _, during| {
        let this = frame.renamed(&this, during);
        if way != Way::Return || frame.exact_cell(&this).is_none() {
            return Ok(());
        }
        let string = frame.std_string(this)?;
        if string.block.is_none() {
            let chars = frame.chars(&string);
            frame.release_characters(&string)?;
            frame.create_string(&string.this, chars)?;
        }
        Ok(())
    })
}

/// Replaces the characters at the position that the first argument gives.
fn splice(
    frame: &mut Frame<'_, '_>,
    call: &Invocation<'_>,
    removed: Option<Number>,
    first: usize,
    source: &[Takes],
) -> Outcome {
    change(frame, call, |frame, own| {
        let start = Number::at(frame, call, 1)?.within(frame, &own)?;
        let removed = removed.map_or_else(|| Number::at(frame, call, 2), Ok)?;
        let (head, rest) = (Chars::new(start.value, start.form.clone(), &own.prefix), own.from(&start));
        let gone = rest.take(frame, &removed);
        if frame.modelled().contains("8_M_erase") && !removed.is_at_most(frame, &rest) {
            frame.alarm(Check::Bounds, false, Problem::Library("there must be a character at the iterator"));
        }
        let mut tail = rest.from(&Number { value: gone.length, form: gone.form.clone(), is_all: false });
        if removed.is_all {
            tail = Chars::any(Offset::ZERO);
        }
        let added = frame.source(call, first, source)?;
        let bounds = own.length.minus(gone.length).plus(added.length);
        let joined = head.then(added).then(tail);
        Ok(Chars::new(joined.length.meet(bounds).ok_or(Halt::Infeasible)?, joined.form, &joined.prefix))
    })
}

fn resize(frame: &mut Frame<'_, '_>, call: &Invocation<'_>, _: Member) -> Outcome {
    change(frame, call, |frame, own| {
        let count = Number::at(frame, call, 1)?;
        let filler =
            if call.values.len() > 2 { resized(frame.int_at(call, 2), 8).into() } else { Value::byte(0) };
        let padding = Chars::new(
            Offset::exact(count.value.low()),
            None,
            &[Segment::cells(1, filler, count.value.low().max(1) as u64)],
        );
        Ok(Chars::new(count.value, count.form, &own.then(padding).prefix))
    })
}

/// The header's code finds the very position, if all is known; otherwise any will do.
fn find(frame: &mut Frame<'_, '_>, call: &Invocation<'_>, member: Member) -> Outcome {
    let wanted = match member.parameters() {
        [Takes::Text, Takes::Size, Takes::Size] => return frame.defer(call, member, Trust::None),
        [takes, Takes::Size] if is_plain(takes) => frame.source(call, 1, &[*takes])?,
        _ => return frame.defer(call, member, Trust::None),
    };
    let (string, from) = (frame.std_string_at(call, 0)?, Number::at(frame, call, 2)?);
    let is_known = |frame: &mut Frame<'_, '_>| {
        string.start.as_single().is_some_and(|start| frame.known_bytes(start, i64::MAX).is_some())
    };
    if string.count.as_exact().and(wanted.length.as_exact()).is_some()
        && frame.int_at(call, 2).as_constant().is_some()
        && is_known(frame)
    {
        return frame.defer(call, member, Trust::Memory);
    }
    frame.fork(Way::Return, |frame| gives(frame.ranging(call, -1, -1)))?;
    let name = &frame.an.program.functions[member.id].name;
    let width = if name.ends_with("_of") { 1 } else { wanted.length.low() };
    let first = if name.ends_with("rfind") || name.contains("find_last") { 0 } else { from.value.low() };
    let found = Offset::NATURAL.within(first, string.count.high() - width).ok_or(Halt::Infeasible)?;
    if let Some((register, count)) = call.register.zip(string.form(frame, string.count_spot())) {
        frame.overwrite(register, frame.word(found));
        let result = frame.form(&overproof_ir::Operand::Register(register), crate::relations::View::Unsigned);
        result.map_or(Ok(()), |result| frame.constrain(&(result + width).at_most(count)))?;
    }
    gives(frame.word(found))
}

fn to_string(frame: &mut Frame<'_, '_>, call: &Invocation<'_>, member: Member) -> Outcome {
    let is_signed = frame.an.program.functions[member.id].symbol.ends_with(['i', 'l', 'x']);
    let chars = match call.types.get(1) {
        Some(Type::Int(_)) => {
            let int = frame.int_at(call, 1);
            let ends =
                if is_signed { [int.smin(), int.smax()] } else { [int.umin() as i128, int.umax() as i128] }
                    .map(|end| end.to_string());
            let digits: Vec<Segment> =
                ends[0].bytes().map(|digit| Segment::cell(1, Value::byte(digit))).collect();
            match int.as_constant() {
                Some(_) => Chars::new(Offset::exact(digits.len() as i64), None, &digits),
                None => Chars::any(Offset::between(1, ends[0].len().max(ends[1].len()) as i64)),
            }
        }
        // The largest `long double` has 4933 digits before its point.
        _ => Chars::any(Offset::between(1, 4941)),
    };
    frame.create_string(&frame.pointer_at(call, 0), chars).map(|_| None)
}
