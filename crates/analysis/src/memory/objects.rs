//! The names of objects, and what is true of an object whatever the state.

use std::cell::{OnceCell, RefCell};
use std::collections::BTreeSet;

use cranelift_entity::EntityRef;
use overproof_ir::{Datum, FunctionId, GlobalId, Operand, Program, SlotId, SourceTypeId};
use overproof_machine::{Float, Int};
use rustc_hash::FxHashMap;

use super::{Builtin, Contents, Object, Segment};
use crate::context::{ContextId, Site};
use crate::plan::Exposure;
use crate::value::{Machine, Offset, Pointer, Target, Value, resized};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct ObjectId(u32);

impl ObjectId {
    /// What the null pointer, plus any offset, points into.
    pub(crate) const NULL: Self = Self(0);
    /// The address space as plain numbers; the offset is the address.
    pub(crate) const ABSOLUTE: Self = Self(1);
    /// Any memory: outside the program, or an object whose address is ever taken.
    pub(crate) const UNKNOWN: Self = Self(2);
    /// What an uninitialized pointer points into.
    pub(crate) const INVALID: Self = Self(3);
    const FIRST_BUILTIN: u32 = 4;
    const FIRST_GLOBAL: u32 = Self::FIRST_BUILTIN + Builtin::ALL.len() as u32;

    pub(crate) fn is_numeric(self) -> bool {
        self.0 <= Self::ABSOLUTE.0
    }

    /// Whether it stands for no one place, so that offsets into it mean nothing.
    pub(crate) fn is_vague(self) -> bool {
        self == Self::UNKNOWN || self == Self::INVALID
    }

    pub(crate) fn is_special(self) -> bool {
        self.0 < Self::FIRST_BUILTIN
    }

    pub(crate) fn builtin(which: Builtin) -> Self {
        Self(Self::FIRST_BUILTIN + which as u32)
    }

    #[inline]
    pub(crate) fn global(id: GlobalId) -> Self {
        Self(Self::FIRST_GLOBAL + id.index() as u32)
    }

    #[inline]
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }

    #[inline]
    pub(super) fn key(self) -> u64 {
        self.0.into()
    }

    pub(super) fn from_key(key: u64) -> Self {
        Self(key as u32)
    }
}

/// How an object's life ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Death {
    Freed,
    OutOfScope,
    Returned,
}

/// Which functions take and give back a heap block.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Allocator {
    Malloc,
    New,
    NewArray,
    /// A `FILE`, from `fopen` to `fclose`.
    Stream,
    /// An exception in flight.
    Exception,
    /// The elements of a `std::vector` or `std::string`.
    Container,
}

/// `depth` counts the calls of the same function that were running when the object was made.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    Special,
    Builtin(Builtin),
    Global(GlobalId),
    Function(FunctionId),
    Slot {
        function: FunctionId,
        slot: SlotId,
        depth: u32,
    },
    /// A variable-length array, or what `alloca` gave.
    Stack {
        site: Site,
        depth: u32,
    },
    /// Where a variadic call's extra arguments lie.
    Arguments {
        function: FunctionId,
        depth: u32,
    },
    /// The data of a library's caller: what one parameter points to, or all else of this type.
    Outside {
        ty: Option<SourceTypeId>,
        parameter: Option<u32>,
    },
    /// The newest block of an allocation. The first few are told apart by `serial`.
    Heap {
        site: Site,
        context: ContextId,
        serial: u32,
        allocator: Allocator,
    },
    /// All earlier objects that had this name and are still alive.
    Older(ObjectId),
    /// What pointers to this object are turned into when it dies, for its name is used again.
    Dead(ObjectId, Death),
    /// What `setjmp` stores: the call to come back to.
    JumpPoint(Site),
}

pub(crate) struct Objects<'p> {
    pub(crate) program: &'p Program,
    pub(crate) machine: Machine,
    pub(crate) exposure: &'p Exposure,
    kinds: Vec<Kind>,
    undefined: Contents,
    /// Whether nothing is known of what a variable holds until a state says so.
    are_statics_forgotten: bool,
    ids: FxHashMap<Kind, ObjectId>,
    /// For each static object, its first contents, and those after a store to an unknown address.
    initial: Vec<[OnceCell<Object>; 2]>,
    /// For each object that can die, the objects that ever held a pointer to it.
    holders: RefCell<FxHashMap<ObjectId, BTreeSet<ObjectId>>>,
}

impl<'p> Objects<'p> {
    pub(crate) fn new(program: &'p Program, exposure: &'p Exposure) -> Self {
        let mut kinds = vec![Kind::Special; ObjectId::FIRST_BUILTIN as usize];
        kinds.extend(Builtin::ALL.iter().copied().map(Kind::Builtin));
        kinds.extend(program.globals.keys().map(Kind::Global));
        let initial = vec![Default::default(); kinds.len()];
        kinds.extend(program.functions.keys().map(Kind::Function));
        let machine =
            Machine { pointer_bits: program.target.pointer_bits, big_endian: program.target.big_endian };
        Self {
            program,
            machine,
            exposure,
            kinds,
            are_statics_forgotten: false,
            undefined: Contents::filled(Segment::undefined(1), machine),
            ids: FxHashMap::default(),
            initial,
            holders: RefCell::default(),
        }
    }

    pub(crate) fn function(&self, id: FunctionId) -> ObjectId {
        ObjectId((self.initial.len() + id.index()) as u32)
    }

    pub(crate) fn named(&mut self, kind: Kind) -> ObjectId {
        *self.ids.entry(kind).or_insert_with(|| {
            self.kinds.push(kind);
            ObjectId(self.kinds.len() as u32 - 1)
        })
    }

    /// What pointers to `id` become when it dies. Blocks of one allocation share it.
    pub(crate) fn dead(&mut self, id: ObjectId, death: Death) -> ObjectId {
        let original = match self.origin(id) {
            Kind::Heap { site, context, allocator, .. } => Kind::Heap { site, context, serial: 0, allocator },
            kind => kind,
        };
        let original = self.named(original);
        self.named(Kind::Dead(original, death))
    }

    /// To be called before any object is read.
    pub(crate) fn forget_statics(&mut self) {
        self.are_statics_forgotten = true;
    }

    pub(crate) fn uninitialized(&self, size: Offset) -> Object {
        Object::holding(self.undefined.clone(), size)
    }

    #[inline]
    pub(crate) fn kind(&self, id: ObjectId) -> Kind {
        self.kinds[id.index()]
    }

    /// The kind of the object, or of those that it sums up or is left of.
    pub(crate) fn origin(&self, id: ObjectId) -> Kind {
        match self.kind(id) {
            Kind::Older(original) | Kind::Dead(original, _) => self.origin(original),
            kind => kind,
        }
    }

    /// Whether the name stands for several objects at once, so that a write replaces nothing.
    #[inline]
    pub(crate) fn is_summary(&self, id: ObjectId) -> bool {
        match self.kind(id) {
            Kind::Older(_) | Kind::Dead(..) | Kind::Outside { parameter: None, .. } => true,
            Kind::Builtin(builtin) => builtin.is_summary(),
            _ => id.is_vague(),
        }
    }

    #[inline]
    pub(crate) fn is_constant(&self, id: ObjectId) -> bool {
        match self.kind(id) {
            Kind::Global(global) => self.program.globals[global].is_constant,
            Kind::Builtin(builtin) => builtin.is_constant(),
            _ => false,
        }
    }

    pub(crate) fn is_static(&self, id: ObjectId) -> bool {
        !id.is_special() && id.index() < self.initial.len()
    }

    /// Whether a store through an unknown pointer may change it.
    pub(crate) fn is_exposed(&self, id: ObjectId) -> bool {
        match self.origin(id) {
            Kind::Global(global) => !self.is_constant(id) && self.exposure.of_global(global),
            Kind::Slot { function, slot, .. } => self.exposure.of_slot(function, slot),
            Kind::Builtin(builtin) => builtin.is_exposed(),
            _ => true,
        }
    }

    pub(crate) fn fixed_size(&self, id: ObjectId) -> Option<u64> {
        match self.origin(id) {
            Kind::Global(global) => self.program.globals[global].size,
            Kind::Slot { function, slot, .. } => {
                Some(self.program.functions[function].body.as_ref()?.slots[slot].size)
            }
            _ => None,
        }
    }

    pub(crate) fn alignment(&self, id: ObjectId) -> u64 {
        match self.origin(id) {
            Kind::Global(global) => self.program.globals[global].align,
            Kind::Slot { function, slot, .. } => {
                self.program.functions[function].body.as_ref().map_or(1, |body| body.slots[slot].align)
            }
            Kind::Special if id.is_vague() => 1,
            Kind::Special => 1 << 32,
            _ => 2 * self.machine.pointer_size(),
        }
    }

    /// What the object's address is known to be a multiple of. What the program did not make may lie anywhere.
    pub(crate) fn sure_alignment(&self, id: ObjectId) -> u64 {
        match self.origin(id) {
            Kind::Global(_) | Kind::Slot { .. } | Kind::Arguments { .. } => self.alignment(id),
            // The libraries of smaller machines align blocks to one or two bytes.
            Kind::Heap { allocator: Allocator::Malloc | Allocator::New | Allocator::NewArray, .. }
                if self.machine.pointer_bits >= 32 =>
            {
                self.alignment(id)
            }
            _ => 1,
        }
    }

    /// What a static object holds while no state mentions it.
    #[inline]
    pub(super) fn initial(&self, id: ObjectId, is_clobbered: bool) -> Option<&Object> {
        let [pristine, clobbered] = self.initial.get(id.index()).filter(|_| !id.is_special())?;
        let pristine = pristine.get_or_init(|| {
            let object = match self.kind(id) {
                Kind::Global(global) => self.initial_global(global),
                Kind::Builtin(builtin) => builtin.initial(self.machine),
                _ => Object::new(Segment::undefined(1), Offset::ZERO, self.machine),
            };
            if self.are_statics_forgotten && !self.is_constant(id) { object.vaguest() } else { object }
        });
        Some(if is_clobbered && self.is_exposed(id) {
            clobbered.get_or_init(|| pristine.blurred())
        } else {
            pristine
        })
    }

    fn initial_global(&self, id: GlobalId) -> Object {
        let global = &self.program.globals[id];
        let size = global.size.map_or(Offset::NATURAL, Offset::of_size);
        let Some(initializer) = &global.initializer else {
            return Builtin::external_variable(&global.symbol, size, self.machine);
        };
        let mut contents = Contents::filled(Segment::zeros(1), self.machine);
        for (offset, datum) in initializer {
            match datum {
                Datum::Bytes(bytes) => contents.write_bytes(*offset, bytes),
                Datum::Scalar(operand) => {
                    let size = match operand {
                        Operand::Int { width, .. } => width.div_ceil(8).into(),
                        Operand::Float { kind, .. } => self.machine.size_of(overproof_ir::Type::Float(*kind)),
                        // Padding and the rest of a union are zero in static storage.
                        Operand::Undefined(_) => continue,
                        Operand::Any(ty) => self.machine.size_of(*ty),
                        _ => self.machine.pointer_size(),
                    };
                    let value = match operand {
                        Operand::Int { width, bits } => {
                            resized(Int::constant(*width, *bits), size as u32 * 8).into()
                        }
                        _ => self.constant(operand),
                    };
                    contents.write_cell(*offset, size, value);
                }
            }
        }
        Object::holding(contents, size)
    }

    /// The value of an operand that needs no running call. The others give an uninitialized value.
    #[inline]
    pub(crate) fn constant(&self, operand: &Operand) -> Value {
        let address = |object, offset, may_be_absent| {
            let pointer = Pointer::One(Target::new(object, Offset::exact(offset)));
            Value::from(if may_be_absent { pointer.or_null() } else { pointer })
        };
        match *operand {
            Operand::Int { width, bits } => Int::constant(width, bits).into(),
            Operand::Float { kind, bits } => Float::from_bits(kind, bits).into(),
            Operand::Null => Pointer::null().into(),
            Operand::Global { id, offset } => {
                address(ObjectId::global(id), offset, self.program.globals[id].may_be_absent)
            }
            Operand::Function(id) => address(self.function(id), 0, self.program.functions[id].may_be_absent),
            Operand::Any(ty) => Value::any(ty),
            Operand::Undefined(_) | Operand::Register(_) | Operand::Slot(_) => Value::UNDEFINED,
        }
    }

    /// Must be called for every value that is put into an object, so that its pointers are found
    /// when what they point to dies.
    #[inline]
    pub(crate) fn note_stored(&self, holder: ObjectId, value: &Value) {
        value.for_each_pointer(&mut |pointer| {
            for target in pointer.targets().iter().filter(|target| {
                target.object.index() >= self.initial.len()
                    || (target.object == ObjectId::UNKNOWN && target.room > 0)
            }) {
                self.holders.borrow_mut().entry(target.object).or_default().insert(holder);
            }
        });
    }

    pub(crate) fn holders_of(&self, id: ObjectId) -> Vec<ObjectId> {
        self.holders.borrow().get(&id).into_iter().flatten().copied().collect()
    }
}
