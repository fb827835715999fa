//! The C++ run time: exceptions, with their types, and the guards of local statics.

use overproof_findings::Check;
use overproof_ir::{Datum, GlobalId, Operand, Type};
use overproof_machine::Int;

use super::arguments::gives;
use super::{Model, Outcome};
use crate::alarm::{Access, Problem};
use crate::interpret::{Frame, Halt, Invocation, Step, Way};
use crate::memory::{Allocator, Builtin, Kind, ObjectId};
use crate::value::{Offset, Pointer, Value};

/// The exception classes of the standard library, each with its base.
const STANDARD_BASES: [(&str, &str); 14] = [
    ("St9bad_alloc", "St9exception"),
    ("St20bad_array_new_length", "St9bad_alloc"),
    ("St8bad_cast", "St9exception"),
    ("St10bad_typeid", "St9exception"),
    ("St17bad_function_call", "St9exception"),
    ("St11logic_error", "St9exception"),
    ("St13runtime_error", "St9exception"),
    ("St12out_of_range", "St11logic_error"),
    ("St12length_error", "St11logic_error"),
    ("St16invalid_argument", "St11logic_error"),
    ("St12domain_error", "St11logic_error"),
    ("St11range_error", "St13runtime_error"),
    ("St14overflow_error", "St13runtime_error"),
    ("St15underflow_error", "St13runtime_error"),
];

pub(super) fn model(name: &str) -> Option<Model> {
    Some(match name {
        "__cxa_allocate_exception" => Model::quiet(1, |frame, call| {
            let size = frame.size_at(call, 0)?;
            gives(Pointer::to(frame.allocate(Allocator::Exception, frame.an.objects.uninitialized(size))))
        }),
        "__cxa_free_exception" | "__cxa_guard_abort" => Model::quiet(0, |_, _| Ok(None)),
        "__cxa_throw" => Model::quiet(3, |frame, call| {
            frame.raise(call.values[0].clone(), frame.pointer_at(call, 1));
            frame.write_cell(&slot(frame, 2), frame.machine.pointer_size(), call.values[2].clone());
            unwind(frame)
        }),
        "__cxa_rethrow" => Model::quiet(0, |frame, _| {
            // The handler that is left must not destroy what flies on.
            frame.write_cell(&slot(frame, 2), frame.machine.pointer_size(), Pointer::null().into());
            unwind(frame)
        }),
        "__cxa_begin_catch" | "__cxa_get_exception_ptr" => Model::quiet(1, caught),
        "__cxa_end_catch" => Model::quiet(0, |frame, _| {
            let word = frame.machine.pointer_size();
            let [exception, destructor] =
                [0, 2].map(|index| frame.read_cell(&slot(frame, index), word).to_pointer(frame.machine));
            let is_defined = |id| matches!(frame.an.objects.kind(id), Kind::Function(id) if frame.an.program.functions[id].body.is_some());
            let Some(defined) = destructor.filter_map(|target| is_defined(target.object).then_some(target))
            else {
                return Ok(None);
            };
            frame.write_cell(&slot(frame, 2), word, Pointer::null().into());
            if defined != destructor {
                frame.fork(Way::Return, |_| Ok(None))?;
            }
            let exits = frame.call_through(&defined, &Invocation::callback(&[exception], None))?;
            frame.rejoin(exits).map(|_| None)
        }),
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
            frame.write_cell(&guard, 1, Value::byte(1));
            Ok(None)
        }),
        "__cxa_pure_virtual" | "__cxa_deleted_virtual" => Model::quiet(0, |frame, _| {
            Err(frame.fail(Check::Call, Problem::Library("a pure virtual function is called")))
        }),
        "__cxa_bad_cast" | "__cxa_bad_typeid" | "__cxa_throw_bad_array_new_length" => {
            Model::quiet(0, throw_standard)
        }
        _ if name.starts_with("_ZSt") && name.contains("__throw_") => Model::quiet(0, throw_standard),
        _ => return None,
    })
}

/// A word of the record of the current exception: the object, its type, its destructor.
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
    let class = STANDARD_BASES.iter().map(|(class, _)| *class).find(|class| {
        name.contains(
            class.trim_start_matches(|letter: char| "St".contains(letter) || letter.is_ascii_digit()),
        )
    });
    frame.may_throw_standard(class.unwrap_or_default())?;
    Err(Halt::Infeasible)
}

fn caught(frame: &mut Frame<'_, '_>, call: &Invocation<'_>) -> Outcome {
    let (exception, word) = (frame.pointer_at(call, 0), frame.machine.pointer_size());
    let types = frame.read_cell(&slot(frame, 1), word).to_pointer(frame.machine);
    let mut results = Vec::new();
    for target in types.targets() {
        let Kind::Global(id) = frame.an.objects.kind(target.object) else {
            results.push(exception.clone());
            continue;
        };
        // A handler of a pointer gets the pointer, and one of a later base gets that part.
        results.push(match frame.an.program.globals[id].symbol.starts_with("_ZTIP") {
            true => frame.read_cell(&exception, word).to_pointer(frame.machine),
            false if frame.ancestry(id).1 => exception.moved(Offset::scaled_range(0, 64, 4)),
            false => exception.clone(),
        });
    }
    gives(results.into_iter().reduce(|a, b| a.join(&b)).unwrap_or(exception))
}

impl Frame<'_, '_> {
    pub(crate) fn raise(&mut self, exception: Value, ty: Pointer) {
        let word = self.machine.pointer_size();
        self.write_cell(&slot(self, 0), word, exception);
        self.write_cell(&slot(self, 1), word, ty.into());
        self.write_cell(&slot(self, 2), word, Pointer::null().into());
    }

    /// Adds the outcome in which the library throws one of its own exceptions.
    pub(super) fn may_throw_standard(&mut self, class: &str) -> Step {
        if !self.an.setting.exposure.has_handlers {
            return Ok(());
        }
        // Handlers can tell it only by the nearest of its classes that the program names.
        let mut lineage = std::iter::successors(Some(class), |class| {
            STANDARD_BASES.iter().find(|pair| pair.0 == *class).map(|pair| pair.1)
        });
        let named = lineage.find_map(|class| self.an.setting.exposure.type_information(class));
        let ty = match named {
            Some(id) => Pointer::to(ObjectId::global(id)),
            None if class.is_empty() => Pointer::unknown(),
            None => Pointer::null(),
        };
        self.fork(Way::Throw, |frame| {
            frame.raise(Value::any(Type::Pointer), ty);
            Ok(None)
        })
    }

    /// The symbols of a class and its bases, whether some base lies at an offset, and whether that is all.
    fn ancestry(&self, class: GlobalId) -> (Vec<&str>, bool, bool) {
        let globals = &self.an.program.globals;
        let (mut waiting, mut found, mut is_multiple, mut is_complete) =
            (vec![class], Vec::new(), false, true);
        while let Some(global) = waiting.pop().map(|id| &globals[id]) {
            let name = global.symbol.strip_prefix("_ZTI").unwrap_or_default();
            found.extend(std::iter::successors(Some(name), |class| {
                STANDARD_BASES.iter().find(|pair| pair.0 == *class).map(|pair| pair.1)
            }));
            is_complete &= !name.starts_with('P')
                && name != "Dn"
                && (global.initializer.is_some() || name.len() == 1 || found.last() == Some(&"St9exception"));
            for (_, datum) in global.initializer.iter().flatten() {
                if let Datum::Scalar(Operand::Global { id, .. }) = datum {
                    is_multiple |= globals[*id].symbol.contains("__vmi_class_type_info");
                    waiting.extend(globals[*id].symbol.starts_with("_ZTI").then_some(*id));
                }
            }
        }
        (found, is_multiple, is_complete)
    }

    /// The numbers of the handlers that may take the current exception; zero stands for none.
    pub(crate) fn selector(&mut self, catches: &[Operand]) -> Option<Int> {
        let types = self.read_cell(&slot(self, 1), self.machine.pointer_size()).to_pointer(self.machine);
        let mut chosen = Vec::new();
        for target in types.targets() {
            let (ancestors, is_multiple, is_complete) = match self.an.objects.kind(target.object) {
                Kind::Global(id) => self.ancestry(id),
                _ if target.object == ObjectId::NULL => (Vec::new(), false, true),
                _ => return None,
            };
            let is_taken = catches.iter().any(|catch| {
                let Operand::Global { id, .. } = *catch else {
                    chosen.push(type_number(ObjectId::NULL));
                    return true;
                };
                let is_exact = ObjectId::global(id) == target.object;
                let is_base = ancestors
                    .contains(&self.an.program.globals[id].symbol.strip_prefix("_ZTI").unwrap_or_default());
                chosen
                    .extend((is_exact || is_base || !is_complete).then(|| type_number(ObjectId::global(id))));
                // Among several bases, one may be private or ambiguous.
                is_exact || (is_base && !is_multiple && is_complete)
            });
            // A negative selector tells of a violated exception specification.
            chosen.extend((!is_taken).then(|| Int::strided(32, -1, 0, 1)));
        }
        chosen.into_iter().reduce(|a, b| a.join(&b))
    }
}
