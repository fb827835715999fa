//! The standard streams, file streams and string streams. What they hold is not followed: output
//! goes nowhere, and input is any.
//!
//! A stream remembers one thing, that an extraction has failed, so that a test of the stream tells
//! whether the variables before it were written.

use overproof_ir::{Program, Type};

use super::name::Name;
use super::string::Chars;
use super::{Code, Member, Takes};
use crate::alarm::Access;
use crate::interpret::{Frame, Invocation, Step, Way};
use crate::library::Outcome;
use crate::library::arguments::gives;
use crate::memory::{Builtin, Kind, ObjectId, Segment};
use crate::value::{Offset, Pointer, Value};

/// The first byte of the `basic_ios` of a stream that has failed. Any other value tells nothing.
const FAILED: u8 = 1;

const CLASSES: [&str; 12] = [
    "ios_base",
    "ios",
    "istream",
    "ostream",
    "iostream",
    "ifstream",
    "ofstream",
    "fstream",
    "istringstream",
    "ostringstream",
    "stringstream",
    "ios_base::Init",
];

/// The members of `ios_base` that the header defines, on fields that are not followed.
pub(super) fn setting(name: &Name<'_>) -> Option<Code> {
    let is_setting = ["flags", "setf", "unsetf", "precision", "width"].contains(&&*name.member);
    (name.class == "ios_base" && is_setting).then_some(|_, _, _| Ok(None))
}

pub(super) fn code(program: &Program, name: &Name<'_>, member: &Member) -> Option<Code> {
    use Takes::{Char, Reference, Size, String, Text};
    let class = name.class.trim_start_matches("basic_");
    let first = name.parameters.first().map(|first| super::bare(first)).unwrap_or_default();
    let takes_stream =
        class.is_empty() && ["ostream&", "istream&"].contains(&first.trim_start_matches("basic_"));
    let is_wide = program.functions[member.id].symbol.contains("IwSt11char_traits");
    if !(takes_stream || CLASSES.contains(&class)) || is_wide {
        return None;
    }
    let is_own_part = |kind: &str| program.functions[member.id].symbol.contains(kind);
    let parameters = &member.parameters()[usize::from(takes_stream)..];
    Some(match (&*name.member, parameters) {
        (_, _) if class == "ios_base::Init" => |_, _, _| Ok(None),
        // The base of a class of the user's has no layout that is known here.
        ("new", [] | [Takes::Other] | [Text | String, Takes::Other])
            if is_own_part("C1E") && class.contains("stream") && class.len() > "ostream".len() =>
        {
            construct
        }
        ("delete", _) if is_own_part("D1E") => |frame, call, _| frame.stream_at(call, 0).map(|()| None),
        ("<<", [Takes::Address]) if name.parameters.last()?.contains("streambuf") => return None,
        ("<<" | ">>", [Takes::Address | Takes::Other]) if name.parameters.last()?.contains("(*)") => {
            manipulate
        }
        ("<<" | "endl" | "ends" | "flush" | "put" | "write" | "ws" | "ignore" | "seekp" | "close", _)
        | (">>", [Takes::Other]) => pass,
        (">>" | "getline", [String] | [String, Char]) => |frame, call, _| {
            let string = frame.std_string_at(call, 1)?;
            extract(frame, call, &|frame, is_read| {
                let shortest = i64::from(is_read && frame.modelled().starts_with("_ZStrs"));
                frame.store_string(&string.this, Chars::any(Offset::NATURAL.shifted(shortest))).map(drop)
            })
        },
        (">>" | "get", [Reference]) => number,
        ("read" | "getline" | "get", [Text, Size] | [Text, Size, Char]) => characters,
        ("get" | "peek", []) => {
            |frame, call, _| frame.stream_at(call, 0).and_then(|()| gives(frame.ranging(call, -1, 255)))
        }
        ("gcount", []) => |frame, call, _| gives(frame.ranging(call, 0, i64::MAX)),
        ("bool" | "good", []) => |frame, call, _| test(frame, call, 0),
        ("!" | "fail", []) => |frame, call, _| test(frame, call, 1),
        ("clear" | "setstate" | "open" | "seekg" | "unget" | "putback", _) => |frame, call, member| {
            frame.note_failed(call, false, member)?;
            pass(frame, call, member)
        },
        ("str", []) => |frame, call, _| {
            frame.stream_at(call, 1)?;
            frame.create_string(&frame.pointer_at(call, 0), Chars::any(Offset::NATURAL)).map(|_| None)
        },
        ("str", [String]) => pass,
        ("eof" | "bad" | "rdstate" | "is_open" | "tellg" | "tellp" | "fill" | "widen", _) => {
            |frame, call, _| frame.stream_at(call, 0).map(|()| None)
        }
        ("sync_with_stdio" | "tie", _) => |_, _, _| Ok(None),
        _ => return None,
    })
}

impl Frame<'_, '_> {
    /// The `basic_ios` of a stream that the models have made.
    fn state_of(&mut self, stream: &Pointer) -> Option<Pointer> {
        let table = self.get_word(stream, 0).to_pointer(self.machine);
        table
            .targets()
            .iter()
            .all(|target| target.object == ObjectId::builtin(Builtin::VirtualTables))
            .then_some(())?;
        let distance = self.read_cell(
            &table.moved(Offset::exact(-3 * self.machine.pointer_size() as i64)),
            self.machine.pointer_size(),
        );
        Some(stream.moved(Offset::scaled(&distance.to_int(self.machine.pointer_bits, self.machine), 1)))
    }

    fn note_failed(&mut self, call: &Invocation<'_>, has_failed: bool, member: Member) -> Step {
        let this = self.sized(call, 0, Offset::exact(1), Access::Write)?.pointer;
        let is_state = self.an.program.functions[member.id].name.starts_with("std::basic_ios<");
        let state = if is_state { Some(this) } else { self.state_of(&this) };
        state
            .into_iter()
            .for_each(|state| self.write_cell(&state, 1, Value::byte(u8::from(has_failed) * FAILED)));
        Ok(())
    }

    fn has_failed(&mut self, state: &Pointer) -> bool {
        self.read_cell(state, 1).to_int(8, self.machine).as_constant() == Some(FAILED.into())
    }

    /// A stream throws only after `exceptions` has asked for it.
    fn may_throw_failure(&mut self) -> Step {
        let asks = |function: &overproof_ir::Function| {
            function.symbol.starts_with("_ZNSt9basic_ios") && function.symbol.contains("10exceptions")
        };
        if self.an.setting.exposure.has_handlers && self.an.program.functions.values().any(asks) {
            self.may_throw_standard("")?;
        }
        Ok(())
    }
}

fn check_texts(frame: &mut Frame<'_, '_>, call: &Invocation<'_>, member: Member) -> Step {
    let first = usize::from(member.parameters().first() != Some(&Takes::Reference));
    let is_counted = frame.modelled().contains("5write");
    for (index, takes) in (first..call.values.len()).zip(member.parameters()) {
        match takes {
            Takes::Text if is_counted => drop(frame.buffer(call, index, index + 1, Access::Read)?),
            Takes::Text => drop(frame.string_at(call, index)?),
            Takes::Address if frame.modelled().ends_with("PKh") || frame.modelled().ends_with("PKa") => {
                drop(frame.string_at(call, index)?)
            }
            Takes::String => frame.check_std_string(call, index)?,
            _ => {}
        }
    }
    Ok(())
}

fn construct(frame: &mut Frame<'_, '_>, call: &Invocation<'_>, member: Member) -> Outcome {
    check_texts(frame, call, member)?;
    frame.may_throw_standard("St9bad_alloc")?;
    let size = (Builtin::STREAM_STATE + 1) * frame.machine.pointer_size();
    let this = frame.sized(call, 0, Offset::of_size(size), Access::Write)?.pointer;
    frame.write_bytes(&this, size, &[Segment::zeros(size)]);
    // A stream for both directions has its `ostream` two words in.
    for word in [0, 2] {
        frame.set_word(&this, word, Builtin::stream_table(word, frame.machine));
    }
    Ok(None)
}

/// Checks the arguments, and gives the stream.
fn pass(frame: &mut Frame<'_, '_>, call: &Invocation<'_>, member: Member) -> Outcome {
    frame.stream_at(call, 0)?;
    check_texts(frame, call, member)?;
    frame.may_throw_failure()?;
    gives(frame.pointer_at(call, 0))
}

fn manipulate(frame: &mut Frame<'_, '_>, call: &Invocation<'_>, member: Member) -> Outcome {
    let is_standard = |id| matches!(frame.an.objects.kind(id), Kind::Function(id) if frame.an.program.functions[id].name.starts_with("std::"));
    let (stream, function) = (frame.pointer_at(call, 0), frame.pointer_at(call, 1));
    if function.targets().iter().all(|target| is_standard(target.object)) {
        return pass(frame, call, member);
    }
    let argument = if frame.modelled().contains("_ios") || frame.modelled().contains("ios_base") {
        frame.state_of(&stream)
    } else {
        None
    };
    let exits = frame.call_through(
        &function,
        &Invocation::callback(&[argument.unwrap_or(stream.clone())], Some(Type::Pointer)),
    )?;
    frame.rejoin(exits)?;
    gives(stream)
}

/// `write` is told whether the extraction succeeds.
fn extract(
    frame: &mut Frame<'_, '_>,
    call: &Invocation<'_>,
    write: &dyn Fn(&mut Frame<'_, '_>, bool) -> Step,
) -> Outcome {
    let stream = frame.sized(call, 0, Offset::of_size(frame.machine.pointer_size()), Access::Write)?.pointer;
    let state = frame.state_of(&stream);
    let fail = |frame: &mut Frame<'_, '_>| {
        write(frame, false)?;
        state.iter().for_each(|state| frame.write_cell(state, 1, Value::byte(FAILED)));
        frame.may_throw_failure()?;
        gives(stream.clone())
    };
    if state.as_ref().is_some_and(|state| frame.has_failed(state)) {
        return fail(frame);
    }
    frame.fork(Way::Return, fail)?;
    write(frame, true)?;
    frame.may_throw_failure()?;
    gives(stream)
}

fn number(frame: &mut Frame<'_, '_>, call: &Invocation<'_>, member: Member) -> Outcome {
    let word = frame.machine.pointer_size();
    let size = match frame.modelled().rsplit_once('R').map_or("", |parts| parts.1) {
        "b" | "c" | "a" | "h" | "S3_" => 1,
        "s" | "t" => 2,
        "i" | "j" => u64::from(frame.machine.int_bits() / 8),
        "f" => 4,
        "l" | "m" => word.max(4),
        "x" | "y" | "d" => 8,
        "Pv" => word,
        _ => {
            frame.hand_over(&call.values[1..]);
            return pass(frame, call, Member { count: 0, ..member });
        }
    };
    let target = frame.sized(call, 1, Offset::of_size(size), Access::Write)?.pointer;
    let value = match frame.modelled().ends_with("Rb") {
        true => Segment::cell(1, overproof_machine::Int::strided(8, 0, 1, 1).into()),
        false => Segment::cell(size, Value::any(Type::Int(size as u32 * 8))),
    };
    extract(frame, call, &|frame, is_read| {
        frame.write_whole(&target, is_read, std::slice::from_ref(&value));
        Ok(())
    })
}

/// `read` fills its buffer or fails; `get` and `getline` leave a string in theirs.
fn characters(frame: &mut Frame<'_, '_>, call: &Invocation<'_>, _: Member) -> Outcome {
    let (span, is_raw) = (frame.buffer(call, 1, 2, Access::Write)?, frame.modelled().contains("4read"));
    let unknown = [Segment::unknown(span.size.high() as u64)];
    extract(frame, call, &|frame, is_read| {
        match (is_raw, is_read) {
            (false, _) => frame.write_truncated(&span, Offset::NATURAL),
            (true, true) => frame.fill(&span, &unknown),
            (true, false) => frame.write_bytes(&span.pointer, 0, &unknown),
        }
        Ok(())
    })
}

/// Gives `on_failure` for a stream that has failed.
fn test(frame: &mut Frame<'_, '_>, call: &Invocation<'_>, on_failure: u128) -> Outcome {
    let state = frame.sized(call, 0, Offset::exact(1), Access::Read)?.pointer;
    let width = call.results.first().map_or(1, |ty| frame.machine.bits_of(*ty));
    Ok(frame.has_failed(&state).then(|| overproof_machine::Int::constant(width, on_failure).into()))
}
