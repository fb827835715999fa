//! The type information that the Itanium C++ ABI gives classes, and `dynamic_cast`.

use overproof_ir::{Datum, GlobalId, Operand};

use super::Outcome;
use super::arguments::gives;
use crate::alarm::Access;
use crate::interpret::{Frame, Invocation};
use crate::memory::{Kind, ObjectId};
use crate::value::{Offset, Pointer, Target};

/// The exception classes of the standard library, each with its base.
pub(super) const STANDARD_BASES: [(&str, &str); 22] = [
    ("St9bad_alloc", "St9exception"),
    ("St20bad_array_new_length", "St9bad_alloc"),
    ("St8bad_cast", "St9exception"),
    ("St10bad_typeid", "St9exception"),
    ("St13bad_exception", "St9exception"),
    ("St12bad_weak_ptr", "St9exception"),
    ("St17bad_function_call", "St9exception"),
    ("St11logic_error", "St9exception"),
    ("St13runtime_error", "St9exception"),
    ("St12out_of_range", "St11logic_error"),
    ("St12length_error", "St11logic_error"),
    ("St16invalid_argument", "St11logic_error"),
    ("St12domain_error", "St11logic_error"),
    ("St12future_error", "St11logic_error"),
    ("St11range_error", "St13runtime_error"),
    ("St14overflow_error", "St13runtime_error"),
    ("St15underflow_error", "St13runtime_error"),
    ("St12system_error", "St13runtime_error"),
    ("St11regex_error", "St13runtime_error"),
    ("NSt8ios_base7failureB5cxx11E", "St12system_error"),
    ("NSt10filesystem7__cxx1116filesystem_errorE", "St12system_error"),
    ("St9exception", ""),
];

/// A class with more subobjects than this is taken to have others that are not known.
const MAX_SUBOBJECTS: usize = 256;

/// The class and the bases that it has in the standard library.
pub(super) fn lineage(class: &str) -> impl Iterator<Item = &str> {
    let base = |class: &&str| STANDARD_BASES.iter().find(|pair| pair.0 == *class).map(|pair| pair.1);
    std::iter::successors(Some(class), base).filter(|class| !class.is_empty())
}

pub(crate) fn is_standard_exception(class: &str) -> bool {
    STANDARD_BASES.iter().any(|pair| pair.0 == class)
}

/// An object, or one of its bases.
#[derive(Clone)]
pub(super) struct Subobject<'p> {
    /// The mangled name of the class.
    pub(super) class: &'p str,
    /// None for a virtual base whose place is not known.
    pub(super) offset: Option<i64>,
    pub(super) is_public: bool,
}

impl<'p> Frame<'_, 'p> {
    pub(super) fn class_of(&self, information: GlobalId) -> &'p str {
        self.an.program.globals[information].symbol.strip_prefix("_ZTI").unwrap_or_default()
    }

    fn signed_word(&mut self, address: &Pointer) -> Option<i64> {
        let word = self.read_cell(address, self.machine.pointer_size());
        Offset::scaled(&word.to_int(self.machine.pointer_bits, self.machine), 1).as_exact()
    }

    /// The subobjects of the `object` of a class, and whether those are all.
    pub(super) fn subobjects(&mut self, class: GlobalId, object: &Pointer) -> (Vec<Subobject<'p>>, bool) {
        let (globals, word) = (&self.an.program.globals, self.machine.pointer_size());
        let (mut waiting, mut found, mut is_complete) = (vec![(class, Some(0), true)], Vec::new(), true);
        while let Some((id, offset, is_public)) = waiting.pop() {
            let name = self.class_of(id);
            found.extend(lineage(name).map(|class| Subobject { class, offset, is_public }));
            let is_described =
                globals[id].initializer.is_some() || name.len() == 1 || is_standard_exception(name);
            is_complete &= is_described && !name.starts_with(['P', 'M']) && name != "Dn";
            if found.len() > MAX_SUBOBJECTS {
                return (found, false);
            }
            let referred = globals[id].initializer.iter().flatten().filter_map(|(at, datum)| match datum {
                Datum::Scalar(Operand::Global { id, .. }) => Some((*at, *id)),
                _ => None,
            });
            let is_multiple =
                referred.clone().any(|(_, id)| globals[id].symbol.contains("__vmi_class_type_info"));
            for (at, base) in referred
                .filter(|(_, id)| globals[*id].symbol.starts_with("_ZTI") && !name.starts_with(['P', 'M']))
            {
                // The low byte tells whether the base is virtual and whether it is public.
                let placing = Pointer::One(Target::new(ObjectId::global(id), Offset::of_size(at + word)));
                let Some(placing) = (if is_multiple { self.signed_word(&placing) } else { Some(2) }) else {
                    return (found, false);
                };
                let mut distance = Some(placing >> 8);
                if placing & 1 != 0 {
                    let table = offset.map(|offset| {
                        self.read_cell(&object.moved(Offset::exact(offset)), word).to_pointer(self.machine)
                    });
                    distance =
                        table.and_then(|table| self.signed_word(&table.moved(Offset::exact(placing >> 8))));
                }
                waiting.push((base, offset.zip(distance).map(|(a, b)| a + b), is_public && placing & 2 != 0));
            }
        }
        (found, is_complete)
    }

    /// What a cast of one object, with one virtual table, gives; none if that is not known.
    fn cast_one(&mut self, object: Pointer, table: Pointer, [from, to]: [&str; 2]) -> Option<Pointer> {
        let word = self.machine.pointer_size() as i64;
        let to_top = self.signed_word(&table.moved(Offset::exact(-2 * word)))?;
        let information =
            self.read_cell(&table.moved(Offset::exact(-word)), word as u64).to_pointer(self.machine);
        let Kind::Global(class) = self.an.objects.kind(information.as_single()?.object) else { return None };
        let whole = object.moved(Offset::exact(to_top));
        let (parts, true) = self.subobjects(class, &whole) else { return None };
        let mut offsets: Vec<i64> =
            parts.iter().filter(|part| part.class == to).map(|part| part.offset).collect::<Option<_>>()?;
        offsets.sort_unstable();
        offsets.dedup();
        let is_certain = offsets.len() == 1
            && parts.iter().all(|part| part.is_public || ![from, to].contains(&part.class));
        let results = offsets.into_iter().map(|offset| whole.moved(Offset::exact(offset)));
        results.chain((!is_certain).then(Pointer::null)).reduce(|a, b| a.join(&b))
    }
}

pub(super) fn dynamic_cast(frame: &mut Frame<'_, '_>, call: &Invocation<'_>) -> Outcome {
    let word = frame.machine.pointer_size();
    let span = frame.sized(call, 0, Offset::of_size(word), Access::Read)?;
    frame.require_initialized(&span);
    let [Some(from), Some(to)] =
        [1, 2].map(|index| match frame.an.objects.kind(frame.pointer_at(call, index).as_single()?.object) {
            Kind::Global(id) => Some(frame.class_of(id)),
            _ => None,
        })
    else {
        return Ok(None);
    };
    let mut results = Vec::new();
    for object in span.pointer.targets().iter().copied().map(Pointer::One) {
        for table in frame.read_cell(&object, word).to_pointer(frame.machine).targets() {
            let vague = || object.moved(Offset::ANY).or_null();
            results
                .push(frame.cast_one(object.clone(), Pointer::One(*table), [from, to]).unwrap_or_else(vague));
        }
    }
    gives(results.into_iter().reduce(|a, b| a.join(&b)).unwrap_or_else(Pointer::unknown))
}
