//! The C++ run time: exceptions, with their types, and the guards of local statics.
//!
//! An exception is a record of words. Those in flight lie on one stack and those being handled on
//! another, for a destructor or a handler may throw and catch in its turn.

use overproof_findings::Check;
use overproof_ir::{Operand, Type};
use overproof_machine::Int;

use super::arguments::gives;
use super::classes::{STANDARD_BASES, dynamic_cast, is_standard_exception, lineage};
use super::{Model, Outcome};
use crate::alarm::{Access, Problem};
use crate::interpret::{Frame, Halt, Invocation, Step, Way};
use crate::memory::{Allocator, Builtin, Kind, ObjectId, Segment, segment};
use crate::value::{Offset, Pointer, Value};

/// The words of a record. `OWNED` is the object again, unless a rethrow has taken it over.
const OBJECT: u64 = 0;
const TYPE: u64 = 1;
const DESTRUCTOR: u64 = 2;
const OWNED: u64 = 3;
/// Where the part lies that the chosen handler takes.
const CAUGHT: u64 = 4;
const RECORD: u64 = 5;

/// The records on a stack. The deepest stands for all further ones too.
const DEPTH: u64 = 4;
const FLYING: u64 = 0;
const HANDLED: u64 = DEPTH * RECORD;

pub(super) fn model(name: &str) -> Option<Model> {
    Some(match name {
        "__cxa_allocate_exception" => Model::quiet(1, |frame, call| {
            let size = frame.size_at(call, 0)?;
            gives(Pointer::to(frame.allocate(Allocator::Exception, frame.an.objects.uninitialized(size))))
        }),
        "__cxa_free_exception" => {
            Model::quiet(1, |frame, call| frame.release_at(call, 0, Allocator::Exception).map(|()| None))
        }
        "__cxa_guard_abort" => Model::quiet(0, |_, _| Ok(None)),
        "__cxa_throw" => Model::quiet(3, |frame, call| {
            let [object, ty, destructor] = [0, 1, 2].map(|index| call.values[index].clone());
            frame.push_record(FLYING, [object.clone(), ty, destructor, object.clone(), object]);
            unwind(frame)
        }),
        "__cxa_rethrow" => Model::quiet(0, |frame, _| {
            let record = frame.top_record(HANDLED);
            frame.push_record(FLYING, record);
            frame.write_cell(
                &slot(frame, HANDLED + OWNED),
                frame.machine.pointer_size(),
                Pointer::null().into(),
            );
            unwind(frame)
        }),
        "__cxa_get_exception_ptr" => {
            Model::quiet(1, |frame, _| gives(frame.top_record(FLYING)[CAUGHT as usize].clone()))
        }
        "__cxa_begin_catch" => Model::quiet(1, |frame, _| {
            let record = frame.pop_record(FLYING);
            frame.push_record(HANDLED, record.clone());
            gives(record[CAUGHT as usize].clone())
        }),
        "__cxa_end_catch" => Model::quiet(0, end_catch),
        "__cxa_call_unexpected" | "__cxa_call_terminate" => Model::quiet(0, |_, _| Err(Halt::Infeasible)),
        "__dynamic_cast" => Model::quiet(4, dynamic_cast),
        "llvm.eh.typeid.for" => Model::quiet(1, |frame, call| {
            Ok(frame.pointer_at(call, 0).as_single().map(|target| type_number(target.object).into()))
        }),
        "__cxa_guard_acquire" => Model::quiet(1, |frame, call| {
            let guard = frame.sized(call, 0, Offset::exact(1), Access::Read)?.pointer;
            let done = frame.read_cell(&guard, 1).to_int(8, frame.machine);
            gives(frame.ranging(call, i64::from(done.umax() == 0), i64::from(done.contains(0))))
        }),
        "__cxa_guard_release" => Model::quiet(1, |frame, call| {
            let guard = frame.sized(call, 0, Offset::exact(1), Access::Write)?.pointer;
            // The ARM ABI has the flag in the lowest bit of a word.
            let is_word =
                frame.an.program.target.triple.starts_with(['a', 't']) && frame.machine.pointer_bits == 32;
            let size = if is_word { 4 } else { 1 };
            frame.write_cell(&guard, size, Int::constant(size as u32 * 8, 1).into());
            Ok(None)
        }),
        "__cxa_pure_virtual" | "__cxa_deleted_virtual" => Model::quiet(0, |frame, _| {
            Err(frame.fail(Check::Call, Problem::Library("a pure virtual function is called")))
        }),
        "__cxa_bad_cast" | "__cxa_bad_typeid" | "__cxa_throw_bad_array_new_length" => {
            Model::quiet(0, throw_standard)
        }
        _ if name.starts_with("_ZSt") && name.contains("__throw_") => Model::quiet(0, throw_standard),
        _ => return member_of_exception(name),
    })
}

/// What the library defines of its exception classes.
fn member_of_exception(symbol: &str) -> Option<Model> {
    let rest = symbol.strip_prefix("_ZNK").or_else(|| symbol.strip_prefix("_ZN"))?;
    let member = STANDARD_BASES.iter().find_map(|(class, _)| rest.strip_prefix(class))?;
    Some(match member.strip_prefix("C1E").or_else(|| member.strip_prefix("C2E")) {
        Some("PKc") => {
            Model::quiet(2, |frame, call| frame.string_at(call, 1).and_then(|_| construct(frame, call)))
        }
        Some("RKS_" | "OS_") => {
            Model::quiet(2, |frame, call| frame.stream_at(call, 1).and_then(|()| construct(frame, call)))
        }
        Some(text) if text.starts_with("RKNSt7__cxx1112basic_string") => Model::quiet(2, |frame, call| {
            frame.check_std_string(call, 1).and_then(|()| construct(frame, call))
        }),
        None if member == "4whatEv" => Model::quiet(1, |frame, call| {
            frame.stream_at(call, 0).and_then(|()| gives(Builtin::Strings.pointer()))
        }),
        None if matches!(member, "D1Ev" | "D2Ev" | "aSERKS_" | "aSEOS_") => Model::quiet(1, |frame, call| {
            frame.stream_at(call, 0).and_then(|()| gives(frame.pointer_at(call, 0)))
        }),
        _ => return None,
    })
}

fn construct(frame: &mut Frame<'_, '_>, call: &Invocation<'_>) -> Outcome {
    let word = frame.machine.pointer_size();
    let this = frame.sized(call, 0, Offset::of_size(2 * word), Access::Write)?.pointer;
    let words = [Builtin::exception_table(frame.machine), Builtin::Strings.pointer()];
    frame.write_whole(&this, true, &words.map(|pointer| Segment::cell(word, pointer.into())));
    gives(this)
}

fn slot(frame: &Frame<'_, '_>, index: u64) -> Pointer {
    Builtin::CurrentException.pointer().moved(Offset::of_size(index * frame.machine.pointer_size()))
}

fn type_number(information: ObjectId) -> Int {
    Int::constant(32, information.index() as u128 + 1)
}

fn unwind(frame: &mut Frame<'_, '_>) -> Outcome {
    frame.fork(Way::Throw, |_| Ok(None))?;
    Err(Halt::Infeasible)
}

fn throw_standard(frame: &mut Frame<'_, '_>, _: &Invocation<'_>) -> Outcome {
    let name = frame.modelled();
    let thrown = name
        .split_once("__throw_")
        .map_or(name, |parts| parts.1)
        .trim_start_matches("__cxa_")
        .trim_start_matches("throw_");
    let class = STANDARD_BASES.iter().map(|(class, _)| *class).find(|class| {
        thrown.starts_with(
            class.trim_start_matches(|letter: char| "St".contains(letter) || letter.is_ascii_digit()),
        )
    });
    frame.may_throw_standard(class.unwrap_or_default())?;
    Err(Halt::Infeasible)
}

fn end_catch(frame: &mut Frame<'_, '_>, _: &Invocation<'_>) -> Outcome {
    let record = frame.pop_record(HANDLED);
    let [owned, destructor] = [OWNED, DESTRUCTOR].map(|word| record[word as usize].to_pointer(frame.machine));
    let is_block = |id| matches!(frame.an.objects.kind(id), Kind::Heap { .. } | Kind::Older(_));
    let Some(blocks) = owned.filter_map(|target| is_block(target.object).then_some(target)) else {
        return Ok(None);
    };
    let is_defined = |id| matches!(frame.an.objects.kind(id), Kind::Function(id) if frame.an.program.functions[id].body.is_some());
    let defined = destructor.filter_map(|target| is_defined(target.object).then_some(target));
    if blocks != owned {
        frame.fork(Way::Return, |_| Ok(None))?;
    }
    let Some(defined) = defined else { return Ok(Some(frame.release(&blocks).into())) };
    if defined != destructor {
        frame.fork(Way::Return, |frame| gives(frame.release(&blocks)))?;
    }
    // On ARM a destructor returns its object.
    let exits = frame.call_through(&defined, &Invocation::callback(std::slice::from_ref(&blocks), None))?;
    frame.rejoin(exits)?;
    gives(frame.release(&blocks))
}

impl Frame<'_, '_> {
    fn top_record(&mut self, stack: u64) -> [Value; RECORD as usize] {
        std::array::from_fn(|index| {
            self.read_cell(&slot(self, stack + index as u64), self.machine.pointer_size())
        })
    }

    fn push_record(&mut self, stack: u64, record: [Value; RECORD as usize]) {
        let (word, top) = (self.machine.pointer_size(), slot(self, stack));
        let (size, kept) = (RECORD * word, (DEPTH - 1) * RECORD * word);
        let mut parts = record.map(|value| Segment::cell(word, value)).to_vec();
        parts.extend(self.read_bytes(&top, kept));
        self.write_counted(
            &top,
            Offset::scaled_range(DEPTH - 1, DEPTH, size),
            &segment::slice(&parts, 0, kept + size),
        );
    }

    fn pop_record(&mut self, stack: u64) -> [Value; RECORD as usize] {
        let (record, kept) = (self.top_record(stack), (DEPTH - 1) * RECORD * self.machine.pointer_size());
        let parts = self.read_bytes(&slot(self, stack + RECORD), kept);
        self.write_bytes(&slot(self, stack), kept, &parts);
        record
    }

    /// Throws an object that the program has not made.
    pub(crate) fn raise(&mut self, exception: Value, ty: Pointer) {
        let null = || Value::from(Pointer::null());
        self.push_record(FLYING, [exception.clone(), ty.into(), null(), null(), exception]);
    }

    /// Adds the outcome in which the library throws one of its own exceptions: any, if `class` is empty.
    pub(super) fn may_throw_standard(&mut self, class: &str) -> Step {
        if !self.may_unwind() {
            return Ok(());
        }
        // Handlers can tell it only by the nearest of its classes that the program names.
        let ty = match lineage(class).find_map(|class| self.an.setting.exposure.type_information(class)) {
            Some(id) => Pointer::to(ObjectId::global(id)),
            None if class.is_empty() => Pointer::unknown(),
            None => Pointer::null(),
        };
        self.fork(Way::Throw, |frame| {
            frame.raise(Builtin::LibraryException.pointer().into(), ty);
            Ok(None)
        })
    }

    /// The numbers of the handlers that may take the exception in flight; zero stands for none.
    /// Notes what those handlers get.
    pub(crate) fn selector(&mut self, catches: &[Operand]) -> Option<Int> {
        let (record, word) = (self.top_record(FLYING), self.machine.pointer_size());
        let [exception, types] = [OBJECT, TYPE].map(|index| record[index as usize].to_pointer(self.machine));
        let (mut chosen, mut parts) = (Vec::new(), Vec::new());
        for target in types.targets() {
            let (class, (bases, is_complete)) = match self.an.objects.kind(target.object) {
                Kind::Global(id) => (self.class_of(id), self.subobjects(id, &exception)),
                _ => ("", (Vec::new(), target.object == ObjectId::NULL)),
            };
            let mut is_taken = false;
            for catch in catches {
                let Operand::Global { id, .. } = *catch else {
                    (is_taken, chosen) = (true, [chosen, vec![type_number(ObjectId::NULL)]].concat());
                    break;
                };
                let wanted = self.class_of(id);
                let found: Vec<_> = bases.iter().filter(|base| base.class == wanted).collect();
                let is_pointer = class.starts_with('P') || class == "Dn";
                let is_foreign = class.is_empty()
                    && exception == Builtin::LibraryException.pointer()
                    && !is_standard_exception(wanted);
                if (found.is_empty() && (is_complete || is_foreign))
                    || (is_pointer && !wanted.starts_with(['P', 'D', 'M']))
                {
                    continue;
                }
                chosen.push(type_number(ObjectId::global(id)));
                // A handler of a pointer gets the pointer, and one of a base gets that part.
                let whole = if is_pointer {
                    self.read_cell(&exception, word).to_pointer(self.machine)
                } else {
                    exception.clone()
                };
                let is_in_place = class.is_empty()
                    || wanted.ends_with("Pv")
                    || wanted.trim_start_matches(['P', 'K']) == class.trim_start_matches(['P', 'K']);
                let pointee = self
                    .an
                    .setting
                    .exposure
                    .type_information(class.trim_start_matches(['P', 'K']))
                    .filter(|_| is_pointer);
                let pointed = pointee.map(|id| self.subobjects(id, &whole).0).unwrap_or_default();
                let places = found
                    .iter()
                    .copied()
                    .chain(pointed.iter().filter(|base| base.class == wanted.trim_start_matches(['P', 'K'])));
                let moved =
                    places.map(|base| base.offset.map_or(Offset::ANY, Offset::exact)).reduce(Offset::join);
                let moved = moved.unwrap_or(if is_in_place { Offset::ZERO } else { Offset::NATURAL });
                parts.push(whole.map(|target| {
                    if target.object == ObjectId::NULL { target } else { target.moved(moved) }
                }));
                is_taken = ObjectId::global(id) == target.object
                    || (is_complete && found.len() == 1 && found[0].is_public);
                if is_taken {
                    break;
                }
            }
            // A negative selector tells of a violated exception specification.
            chosen.extend((!is_taken).then(|| Int::strided(32, -1, 0, 1)));
        }
        if let Some(part) = parts.into_iter().reduce(|a, b| a.join(&b)) {
            self.write_cell(&slot(self, FLYING + CAUGHT), word, part.into());
        }
        chosen.into_iter().reduce(|a, b| a.join(&b))
    }

    /// Runs a virtual function of the library's own classes, which `Builtin::VirtualTables` names by a number.
    pub(crate) fn call_library_method(&mut self, number: i64, call: &Invocation<'_>) -> Step<Vec<Value>> {
        if number == Builtin::DELETING_DESTRUCTOR && !call.values.is_empty() {
            self.release_at(call, 0, Allocator::New)?;
        }
        let result = |ty: &Type| {
            if number == Builtin::WHAT { Builtin::Strings.pointer().into() } else { Value::any(*ty) }
        };
        Ok(call.results.iter().map(result).collect())
    }
}
