//! The functions of POSIX and `time.h` that need more than a line of [`super::plain`].

use overproof_machine::Int;

use super::arguments::gives;
use super::{Model, Outcome};
use crate::alarm::Access;
use crate::interpret::{Frame, Halt, Invocation, Span, Step, Way};
use crate::ledger::Assumed;
use crate::memory::{Allocator, Builtin, Object, ObjectId, Segment, Terminator};
use crate::relations::Spot;
use crate::value::{Offset, Pointer, Target, Value};

/// The ranges of the nine members that every `struct tm` starts with.
const TIME_MEMBERS: [(i64, i64); 9] =
    [(0, 60), (0, 59), (0, 23), (1, 31), (0, 11), (i64::MIN, i64::MAX), (0, 6), (0, 365), (-1, i64::MAX)];

/// Linux's flags of `mmap`.
const MAP_FIXED: u128 = 0x10;
const MAP_PRIVATE_ANONYMOUS: u128 = 0x22;
/// Linux's `struct dirent` on 64-bit machines: its size, and where it has its name.
const ENTRY_SIZE: u64 = 280;
const NAME_IN_ENTRY: i64 = 19;
const PATH_MAX: i64 = 4096;

pub(super) fn model(name: &str) -> Option<Model> {
    Some(match name {
        "getopt" | "__posix_getopt" => Model::new(3, |frame, call| options(frame, call, false)),
        "getopt_long" | "getopt_long_only" => Model::new(5, |frame, call| options(frame, call, true)),
        "getline" => Model::new(3, |frame, call| line(frame, call, 2)),
        "getdelim" => Model::new(4, |frame, call| line(frame, call, 3)),
        "opendir" => Model::new(1, |frame, call| frame.string_at(call, 0).and_then(|_| frame.open_stream())),
        "closedir" => Model::new(1, |frame, call| {
            frame.stream_at(call, 0)?;
            frame.release_at(call, 0, Allocator::Stream)?;
            gives(frame.ranging(call, -1, 0))
        }),
        "readdir" => Model::new(1, |frame, call| {
            frame.stream_at(call, 0)?;
            if !frame.is_linux() || frame.machine.pointer_bits != 64 {
                return frame.unmodelled(call);
            }
            // The entry lies in the stream's own memory, and so dies with it.
            let (stream, unknown) = (frame.pointer_at(call, 0), [Segment::unknown(ENTRY_SIZE)]);
            for id in stream.targets().iter().map(|target| target.object) {
                let Some(object) = frame.object_mut(id, (0, ENTRY_SIZE)) else { continue };
                object.contents.write(0, &unknown);
                let at = Offset::between(NAME_IN_ENTRY + 1, NAME_IN_ENTRY + 255);
                object.terminator = Some(Terminator { start: NAME_IN_ENTRY, at, is_last: false });
            }
            gives(stream.or_null())
        }),
        "mmap" => Model::new(6, map),
        "munmap" => Model::new(2, |frame, call| {
            let is_block =
                |it: &Target| matches!(frame.an.objects.origin(it.object), crate::memory::Kind::Heap { .. });
            let pointer = frame.pointer_at(call, 0);
            if !pointer.targets().iter().any(is_block) {
                return frame.unmodelled(call);
            }
            frame.release_at(call, 0, Allocator::Stream)?;
            gives(frame.ranging(call, -1, 0))
        }),
        "localtime" | "gmtime" => Model::new(1, |frame, call| {
            frame
                .sized(call, 0, Offset::exact(4), Access::Read)
                .map(|span| frame.require_initialized(&span))?;
            let time = frame.renew(Builtin::BrokenDownTime);
            frame.write_time(&time, true);
            gives(time.or_null())
        }),
        "localtime_r" | "gmtime_r" => Model::new(2, |frame, call| {
            frame
                .sized(call, 0, Offset::exact(4), Access::Read)
                .map(|span| frame.require_initialized(&span))?;
            let time = normalize(frame, call, 1, Pointer::null().into())?;
            gives(time)
        }),
        "mktime" | "timegm" => Model::new(1, |frame, call| {
            let given = frame.sized(
                call,
                0,
                Offset::of_size(6 * u64::from(frame.machine.int_bits() / 8)),
                Access::Read,
            )?;
            frame.require_initialized(&given);
            normalize(frame, call, 0, frame.ranging(call, -1, -1)).map(|_| None)
        }),
        "realpath" => Model::new(2, |frame, call| {
            frame.string_at(call, 0)?;
            frame.path_into(call, 1, Offset::exact(PATH_MAX))
        }),
        "getcwd" => Model::new(2, |frame, call| {
            frame.size_at(call, 1).and_then(|size| frame.path_into(call, 0, size))
        }),
        "mkstemp" | "mkdtemp" => Model::new(1, |frame, call| {
            let text = frame.string_at(call, 0)?;
            frame.copy_string(call, 0, text.length, &frame.any_characters(text.length))?;
            gives(if frame.modelled() == "mkstemp" {
                frame.ranging(call, -1, i64::MAX)
            } else {
                text.pointer.or_null().into()
            })
        }),
        "localeconv" => Model::quiet(0, |_, _| gives(Builtin::Conventions.pointer())),
        _ => return None,
    })
}

impl Frame<'_, '_> {
    pub(super) fn is_linux(&self) -> bool {
        self.an.program.target.triple.contains("linux")
    }

    /// Treats the call as one of an unknown function, for a form that the model does not cover.
    pub(super) fn unmodelled(&mut self, call: &Invocation<'_>) -> Outcome {
        self.callee.into_iter().for_each(|callee| self.assume_that(Assumed::UnknownFunction(callee)));
        self.hand_over(&call.values);
        Ok(None)
    }

    /// Gives an object of the library's its first contents again.
    fn renew(&mut self, builtin: Builtin) -> Pointer {
        let (id, object) = (ObjectId::builtin(builtin), builtin.initial(self.machine));
        self.touch(id, crate::effects::WHOLE);
        self.state.memory.insert(id, object);
        builtin.pointer()
    }

    /// The nine members, and on all but embedded targets the offset and the name of the zone.
    fn time_size(&self) -> u64 {
        let triple = &self.an.program.target.triple;
        let has_zone = ["linux", "darwin", "apple", "bsd"].iter().any(|system| triple.contains(system));
        if has_zone { Builtin::time_size(self.machine) } else { 9 * u64::from(self.machine.int_bits() / 8) }
    }

    fn write_time(&mut self, time: &Pointer, is_certain: bool) {
        let (width, word, size) = (self.machine.int_bits(), self.machine.pointer_size(), self.time_size());
        let member = |(low, high): (i64, i64)| {
            let range = Int::signed_range(width, low.into(), high.into()).filter(|_| is_certain);
            Segment::cell((width / 8).into(), range.unwrap_or_else(|| Int::top(width)).into())
        };
        let mut parts = TIME_MEMBERS.map(member).to_vec();
        let rest = size - 9 * u64::from(width / 8);
        parts.extend(
            (rest > 0)
                .then(|| {
                    [Segment::unknown(rest - word), Segment::cell(word, Builtin::Strings.pointer().into())]
                })
                .into_iter()
                .flatten(),
        );
        self.write_whole(time, is_certain, &parts);
    }

    /// Gives a path in the buffer at `index`, or in a new block if that is null.
    fn path_into(&mut self, call: &Invocation<'_>, index: usize, size: Offset) -> Outcome {
        if self.pointer_at(call, index) == Pointer::null() {
            let block = self.any_string(Offset::NATURAL);
            return self.allocate_or_fail(Allocator::Malloc, block, |_, _| {});
        }
        let span = if index == 0 {
            self.buffer(call, 0, 1, Access::Write)?
        } else {
            self.sized(call, index, size, Access::Write)?
        };
        self.line_into(&span)
    }

    /// A block that holds just a string of this length.
    pub(super) fn any_string(&self, length: Offset) -> Object {
        let size = length
            .shifted(1)
            .at_most(i64::MAX >> (64 - self.machine.pointer_bits))
            .unwrap_or(Offset::NATURAL.shifted(1));
        Object {
            terminator: Some(Terminator::last_byte(size)),
            ..Object::new(Segment::unknown(1), size, self.machine)
        }
    }

    /// The variable of the library's with this name, if the program declares it.
    fn library_variable(&self, symbol: &str) -> Option<Pointer> {
        let (id, _) = self.an.program.globals.iter().find(|(_, global)| global.symbol == symbol)?;
        Some(Pointer::to(ObjectId::global(id)))
    }

    fn set_int(&mut self, place: Option<Pointer>, value: Int) {
        place
            .into_iter()
            .for_each(|place| self.write_cell(&place, (value.width() / 8).into(), value.clone().into()));
    }
}

/// Fills a `struct tm` on the runs that go on; the others give `failure`.
fn normalize(
    frame: &mut Frame<'_, '_>,
    call: &Invocation<'_>,
    index: usize,
    failure: Value,
) -> Step<Pointer> {
    let time = frame.sized(call, index, Offset::of_size(frame.time_size()), Access::Write)?.pointer;
    frame.fork(Way::Return, |frame| {
        frame.write_time(&time, false);
        gives(failure)
    })?;
    frame.write_time(&time, true);
    Ok(time)
}

/// The block is taken to move at each call, and to be just as large as the line.
fn line(frame: &mut Frame<'_, '_>, call: &Invocation<'_>, stream: usize) -> Outcome {
    let word = frame.machine.pointer_size();
    frame.stream_at(call, stream)?;
    let [place, size] = [0, 1].map(|index| frame.sized(call, index, Offset::of_size(word), Access::Write));
    let (place, size) = (place?, size?.pointer);
    frame.require_initialized(&place);
    let old = frame.read_cell(&place.pointer, word).to_pointer(frame.machine);
    let old = frame.check_release(&old, Allocator::Malloc)?;
    let replace = |frame: &mut Frame<'_, '_>, block: Object, may_be_null: bool| {
        let capacity = frame.word(Offset::NATURAL.shifted(block.size.low()));
        frame.release(&old);
        let id = frame.allocate(Allocator::Malloc, block);
        frame.write_cell(
            &place.pointer,
            word,
            if may_be_null { Pointer::to(id).or_null() } else { Pointer::to(id) }.into(),
        );
        frame.write_cell(&size, word, capacity);
        id
    };
    frame.fork(Way::Return, |frame| {
        replace(
            frame,
            frame.an.objects.uninitialized(Offset::NATURAL).blurred(),
            old.may_point_to(ObjectId::NULL),
        );
        gives(frame.ranging(call, -1, -1))
    })?;
    let block = frame.any_string(Offset::NATURAL.shifted(1));
    let (length, id) = (frame.word(block.size.shifted(-1)), replace(frame, block, false));
    let form = frame.spot(id, Spot::Size { unit: 1, rest: 1 });
    frame.equated(call, length, form).map(Some)
}

fn map(frame: &mut Frame<'_, '_>, call: &Invocation<'_>) -> Outcome {
    let flags =
        frame.int_at(call, 3).as_constant().filter(|flags| flags & MAP_FIXED == 0 && frame.is_linux());
    let (Some(flags), Some(3)) =
        (flags, frame.int_at(call, 2).as_constant().map(|rights| (rights & 3) | (rights & 1) << 1))
    else {
        return frame.unmodelled(call);
    };
    if flags != MAP_PRIVATE_ANONYMOUS || frame.int_at(call, 2).as_constant() != Some(3) {
        frame.assume_that(Assumed::Note(
            "mapped memory allows each access, and only this program changes it".to_owned(),
        ));
    }
    let failed = Pointer::from_address(&Int::constant(frame.machine.pointer_bits, u128::MAX));
    frame.fork(Way::Return, |_| gives(failed))?;
    let size = frame.size_at(call, 1)?.within(1, frame.machine.largest_object()).ok_or(Halt::Infeasible)?;
    let fill = if flags == MAP_PRIVATE_ANONYMOUS { Segment::zeros(1) } else { Segment::unknown(1) };
    let id = frame.allocate(Allocator::Stream, Object::new(fill, size, frame.machine));
    call.operands.get(1).into_iter().for_each(|count| frame.relate_size(id, count, 1));
    gives(Pointer::to(id))
}

/// An answer of `getopt`, and whether it comes with an argument: never, perhaps or always.
type Answer = (Int, [bool; 2]);

fn short_options(text: &[u8], width: u32) -> Vec<Answer> {
    let answer = |letter: u8, may_lack, may_have| (Int::constant(width, letter.into()), [may_lack, may_have]);
    let mut answers = vec![answer(b'?', true, false)];
    for (position, letter) in text.iter().enumerate() {
        let colons = text[position + 1..].iter().take_while(|byte| **byte == b':').count();
        match (letter, position) {
            (b'-', 0) => answers.push(answer(1, false, true)),
            (b':', _) if text[..position].iter().all(|byte| b"+-".contains(byte)) => {
                answers.push(answer(b':', true, false))
            }
            (b':', _) | (b'+', 0) => {}
            (0x80.., _) => answers.push((Int::top(width), [true, true])),
            _ => answers.push(answer(*letter, colons != 1, colons > 0)),
        }
    }
    answers
}

/// The answers in a table of `struct option`. The flags that it points to may be set.
fn long_options(frame: &mut Frame<'_, '_>, mut entry: Pointer) -> Step<Vec<Answer>> {
    let (word, width, mut answers) = (frame.machine.pointer_size(), frame.machine.int_bits(), Vec::new());
    loop {
        let mut span = Span::new(entry, Offset::of_size(4 * word));
        frame.check_access(&mut span, Access::Read)?;
        let [name, flag] = [0, 2].map(|index| {
            frame
                .read_cell(&span.pointer.moved(Offset::of_size(index * word)), word)
                .to_pointer(frame.machine)
        });
        let [kind, value] = [1, 3].map(|index| {
            frame
                .read_cell(&span.pointer.moved(Offset::of_size(index * word)), (width / 8).into())
                .to_int(width, frame.machine)
        });
        let Some(name) = name.without_null() else { return Ok(answers) };
        frame.string(name, None)?;
        frame.store_unless_null(&flag.or_null(), (width / 8).into(), value.clone().into())?;
        let argument = [kind.as_constant() != Some(1), kind.umax() > 0];
        answers.extend(flag.may_point_to(ObjectId::NULL).then_some((value, argument)));
        answers.extend(flag.without_null().map(|_| (Int::constant(width, 0), argument)));
        if frame.exact_cell(&span.pointer).is_none() || answers.len() > 512 {
            frame.callee.into_iter().for_each(|callee| frame.assume_that(Assumed::UnknownFunction(callee)));
            frame.hand_over(&[span.pointer.into()]);
            return Ok(vec![(Int::top(width), [true, true])]);
        }
        entry = span.pointer.moved(Offset::of_size(4 * word));
    }
}

fn options(frame: &mut Frame<'_, '_>, call: &Invocation<'_>, has_long: bool) -> Outcome {
    let (word, width, letters) =
        (frame.machine.pointer_size(), frame.machine.int_bits(), frame.string_at(call, 2)?);
    let known = letters.pointer.as_single().and_then(|target| frame.known_bytes(target, i64::MAX));
    let variables = ["optarg", "optind", "optopt"].map(|symbol| frame.library_variable(symbol));
    let (Some(known), true) = (known, frame.pointer_at(call, 1) == Builtin::Arguments.pointer()) else {
        variables.into_iter().flatten().for_each(|variable| drop(frame.hand_over(&[variable.into()])));
        return frame.unmodelled(call);
    };
    let mut answers = short_options(&known, width);
    if has_long {
        let table = frame.pointer_at(call, 3).without_null();
        let long = table.map(|table| long_options(frame, table)).transpose()?.unwrap_or_default();
        let index = Int::strided(width, 0, long.len().saturating_sub(1) as i128, 1);
        frame.store_unless_null(&frame.pointer_at(call, 4).or_null(), (width / 8).into(), index.into())?;
        answers.extend(long);
    }
    let ([argument, index, letter], count) = (variables, frame.int_at(call, 0));
    frame.set_int(
        letter,
        Int::strided(
            width,
            if has_long { -(1 << (width - 1)) } else { -128 },
            if has_long { (1 << (width - 1)) - 1 } else { 255 },
            1,
        ),
    );
    // The index is not touched if there is no argument at all; otherwise it ends up among them, or just past.
    let before =
        index.as_ref().map(|index| frame.read_cell(index, (width / 8).into()).to_int(width, frame.machine));
    let is_inside = before.as_ref().is_some_and(|before| before.smin() >= 0);
    let high = count.smax().max(before.as_ref().map_or(1, Int::smax)).max(1);
    let low = before.as_ref().map_or(1, |before| before.smin().min(1));
    frame.set_int(index.clone(), if is_inside { Int::strided(width, low, high, 1) } else { Int::top(width) });
    let strings = frame
        .read_cell(&Builtin::Arguments.pointer().moved(Offset::scaled_range(0, 1 << 31, word)), word)
        .to_pointer(frame.machine);
    let inside = strings.without_null().unwrap_or(Pointer::unknown());
    // A suffix of a string from outside is like any of them.
    let inside = if inside == Builtin::Strings.pointer() { inside } else { Pointer::unknown() };
    for (result, [may_lack, may_have]) in answers {
        frame.fork(Way::Return, |frame| {
            let value = [may_lack.then(Pointer::null), may_have.then(|| inside.clone())]
                .into_iter()
                .flatten()
                .reduce(|a, b| a.join(&b));
            argument.iter().zip(value).for_each(|(place, value)| frame.write_cell(place, word, value.into()));
            gives(result)
        })?;
    }
    argument
        .iter()
        .for_each(|place| frame.write_whole(place, false, &[Segment::cell(word, Pointer::null().into())]));
    gives(frame.ranging(call, -1, -1))
}
