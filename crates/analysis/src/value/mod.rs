//! What a register or a memory cell may hold.

mod offset;
mod pointer;

use std::rc::Rc;

pub(crate) use offset::{Offset, gcd};
use overproof_ir::{BinaryOp, FloatKind, Type};
use overproof_machine::{Float, Int, float_bits};
pub(crate) use pointer::{Pointer, Target, Window};

use crate::hints::StopLists;
use crate::memory::{ObjectId, Objects, Segment, segment};

/// The facts about the analyzed machine that values depend on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Machine {
    pub(crate) pointer_bits: u32,
    pub(crate) big_endian: bool,
}

impl Machine {
    pub(crate) fn bits_of(self, ty: Type) -> u32 {
        match ty {
            Type::Int(width) => width,
            Type::Float(kind) => float_bits(kind),
            Type::Pointer => self.pointer_bits,
        }
    }

    pub(crate) fn size_of(self, ty: Type) -> u64 {
        self.bits_of(ty).div_ceil(8).into()
    }

    /// The width of C's `int`.
    pub(crate) fn int_bits(self) -> u32 {
        self.pointer_bits.min(32)
    }

    /// No object takes half the address space.
    pub(crate) fn largest_object(self) -> i64 {
        i64::MAX >> (64 - self.pointer_bits)
    }

    /// Whether these sizes may be what is left of a request that could be too large.
    pub(crate) fn may_be_capped(self, size: Offset) -> bool {
        size.high() > self.largest_object() / 2
    }

    pub(crate) fn pointer_size(self) -> u64 {
        self.size_of(Type::Pointer)
    }
}

/// Where widening stops on its way to infinity.
pub(crate) struct Stops<'a> {
    pub(crate) lists: &'a StopLists,
    pub(crate) objects: &'a Objects<'a>,
}

/// How two descriptions are combined into one that covers both.
#[derive(Clone, Copy)]
pub(crate) enum Merge<'a> {
    Join,
    Widen(&'a Stops<'a>),
}

/// The initialized values of a [`Value`]. Its variant need not match the type that it is read at:
/// an integer register may hold a pointer, and memory has no type.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Scalar {
    /// There is none: the value is uninitialized on every run.
    Nothing,
    Int(Int),
    Float(Float),
    Pointer(Pointer),
    /// Several cells on their way through one register, such as a struct passed by value.
    Bytes(Rc<[Segment]>),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Value {
    pub(crate) scalar: Scalar,
    /// The bits that may be uninitialized. For more than 64 bits it is all or none.
    pub(crate) undefined: u64,
}

impl From<Int> for Value {
    #[inline]
    fn from(int: Int) -> Self {
        Self { scalar: Scalar::Int(int), undefined: 0 }
    }
}

impl From<Float> for Value {
    fn from(float: Float) -> Self {
        Self { scalar: Scalar::Float(float), undefined: 0 }
    }
}

impl From<Pointer> for Value {
    #[inline]
    fn from(pointer: Pointer) -> Self {
        Self { scalar: Scalar::Pointer(pointer), undefined: 0 }
    }
}

pub(crate) fn low_bits(width: u32) -> u64 {
    if width >= 64 { u64::MAX } else { (1 << width) - 1 }
}

/// `int` at another width, filled with zeros.
pub(crate) fn resized(int: Int, width: u32) -> Int {
    match int.width().cmp(&width) {
        std::cmp::Ordering::Less => int.zero_extend(width),
        std::cmp::Ordering::Equal => int,
        std::cmp::Ordering::Greater => int.truncate(width),
    }
}

impl Value {
    pub(crate) const UNDEFINED: Self = Self { scalar: Scalar::Nothing, undefined: u64::MAX };

    /// Any initialized value.
    pub(crate) fn any(ty: Type) -> Self {
        match ty {
            Type::Int(width) => Int::top(width).into(),
            Type::Float(kind) => Float::top(kind).into(),
            Type::Pointer => Pointer::unknown().into(),
        }
    }

    pub(crate) fn byte(value: u8) -> Self {
        Int::constant(8, value.into()).into()
    }

    pub(crate) fn is_initialized(&self) -> bool {
        let mut undefined = self.undefined;
        if let Scalar::Bytes(parts) = &self.scalar {
            parts.iter().for_each(|part| part.for_each_value(&mut |value| undefined |= value.undefined));
        }
        undefined == 0
    }

    /// Whether no branch could tell more of it.
    #[inline]
    pub(crate) fn is_constant(&self) -> bool {
        match &self.scalar {
            Scalar::Int(int) => int.as_constant().is_some(),
            Scalar::Float(float) => float.as_constant().is_some(),
            Scalar::Pointer(pointer) => pointer
                .as_single()
                .is_some_and(|target| !target.object.is_vague() && target.offset().as_exact().is_some()),
            Scalar::Nothing | Scalar::Bytes(_) => false,
        }
    }

    /// Whether it stands for exactly one bit pattern, or for every one, so that each part of it
    /// says as much as the whole.
    pub(crate) fn splits_exactly(&self) -> bool {
        match &self.scalar {
            Scalar::Nothing => true,
            Scalar::Int(int) => int.is_top() || (self.undefined == 0 && int.as_constant().is_some()),
            Scalar::Float(_) | Scalar::Pointer(_) | Scalar::Bytes(_) => false,
        }
    }

    /// The bits of its initialized values.
    fn initialized_bits(&self, width: u32, machine: Machine) -> Int {
        match &self.scalar {
            Scalar::Nothing => Int::top(width),
            Scalar::Int(int) => resized(int.clone(), width),
            Scalar::Float(float) => resized(float.to_bits(), width),
            Scalar::Pointer(pointer) => resized(pointer.to_address(machine.pointer_bits), width),
            Scalar::Bytes(parts) => segment::compose(parts, machine).initialized_bits(width, machine),
        }
    }

    /// Its `width` bits from bit `low` on; the whole has `total` bits.
    pub(crate) fn extract(&self, low: u32, width: u32, total: u32, machine: Machine) -> Self {
        if matches!(self.scalar, Scalar::Nothing) {
            return Self::UNDEFINED;
        }
        let undefined = if total > 64 { self.undefined } else { self.undefined >> low };
        let int = self.initialized_bits(total, machine).extract(low, width);
        Self { scalar: Scalar::Int(int), undefined: undefined & low_bits(width) }
    }

    /// Puts `high` above `self`, given their widths.
    pub(crate) fn concat(&self, width: u32, high: &Self, high_width: u32, machine: Machine) -> Self {
        if matches!((&self.scalar, &high.scalar), (Scalar::Nothing, Scalar::Nothing)) {
            return Self::UNDEFINED;
        }
        let undefined = match width + high_width {
            ..=64 => (self.undefined & low_bits(width)) | ((high.undefined & low_bits(high_width)) << width),
            _ if self.undefined | high.undefined == 0 => 0,
            _ => u64::MAX,
        };
        let int = self.initialized_bits(width, machine).concat(&high.initialized_bits(high_width, machine));
        Self { scalar: Scalar::Int(int), undefined }
    }

    /// The same value as one scalar.
    pub(crate) fn flattened(self, machine: Machine) -> Self {
        if let Scalar::Bytes(parts) = &self.scalar { segment::compose(parts, machine) } else { self }
    }

    /// Reads it as an integer; an uninitialized bit may be either.
    #[inline]
    pub(crate) fn to_int(&self, width: u32, machine: Machine) -> Int {
        match &self.scalar {
            Scalar::Int(int) if self.undefined == 0 && int.width() == width => int.clone(),
            _ => self.convert_to_int(width, machine),
        }
    }

    fn convert_to_int(&self, width: u32, machine: Machine) -> Int {
        let value = self.clone().flattened(machine);
        let (bits, undefined) = (value.initialized_bits(width, machine), value.undefined & low_bits(width));
        if undefined == 0 {
            return bits;
        }
        let top = Int::top(width);
        let noise =
            top.binary(BinaryOp::And, &Int::constant(width, undefined.into())).filter(|_| width <= 64);
        noise.and_then(|noise| bits.binary(BinaryOp::Xor, &noise)).unwrap_or(top)
    }

    pub(crate) fn to_float(&self, kind: FloatKind, machine: Machine) -> Float {
        match &self.scalar {
            Scalar::Float(float) if self.undefined == 0 && float.kind() == kind => float.clone(),
            _ => Float::from_int_bits(kind, &self.to_int(float_bits(kind), machine)),
        }
    }

    /// Reads it as a pointer. Uninitialized bits give one that leads to no object.
    #[inline]
    pub(crate) fn to_pointer(&self, machine: Machine) -> Pointer {
        let pointer = match &self.scalar {
            Scalar::Nothing => return Pointer::to(ObjectId::INVALID),
            Scalar::Pointer(pointer) => pointer.clone(),
            Scalar::Bytes(parts) => return segment::compose(parts, machine).to_pointer(machine),
            Scalar::Int(_) | Scalar::Float(_) => {
                Pointer::from_address(&self.initialized_bits(machine.pointer_bits, machine))
            }
        };
        if self.undefined == 0 { pointer } else { pointer.join(&Pointer::to(ObjectId::INVALID)) }
    }

    /// The value as a register of type `ty` holds it once it is used: wholly initialized.
    #[inline]
    pub(crate) fn used_as(self, ty: Type, machine: Machine) -> Self {
        match (ty, &self.scalar) {
            (Type::Int(width), Scalar::Int(int)) if self.undefined == 0 && int.width() == width => self,
            (Type::Pointer | Type::Int(_), Scalar::Pointer(_))
                if self.undefined == 0 && machine.bits_of(ty) == machine.pointer_bits =>
            {
                self
            }
            (Type::Int(width), _) => self.to_int(width, machine).into(),
            (Type::Float(kind), _) => self.to_float(kind, machine).into(),
            (Type::Pointer, _) => self.to_pointer(machine).into(),
        }
    }

    pub(crate) fn join(&self, other: &Self, machine: Machine) -> Self {
        self.merge(other, Merge::Join, machine).unwrap_or_else(|| self.clone())
    }

    /// A value that covers both, or none if `self` already does.
    pub(crate) fn merge(&self, other: &Self, how: Merge<'_>, machine: Machine) -> Option<Self> {
        if self == other {
            return None;
        }
        let ints = |a: &Int, b: &Int| match how {
            _ if a.width() != b.width() => Scalar::Int(Int::top(a.width())),
            Merge::Join => Scalar::Int(a.join(b)),
            Merge::Widen(stops) => {
                Scalar::Int(a.widen(b, &stops.lists.integers(b.smax() > a.smax(), b.smin() < a.smin())))
            }
        };
        let floats = |a: &Float, b: &Float| match how {
            Merge::Join => Scalar::Float(a.join(b)),
            Merge::Widen(stops) => Scalar::Float(a.widen(b, &stops.lists.floats)),
        };
        let is_constant = |int: &Int| int.as_constant().is_some();
        let scalar = match (&self.scalar, &other.scalar) {
            (Scalar::Bytes(a), Scalar::Bytes(b)) => {
                // Lists of extra arguments differ in length.
                let length = segment::length(a).max(segment::length(b));
                let padded = |parts: &[Segment]| {
                    segment::slice(&[parts, &[Segment::undefined(length)]].concat(), 0, length)
                };
                let merged = segment::merge(&padded(a), &padded(b), how, machine)
                    .or_else(|| (segment::length(a) < length).then(|| padded(a)));
                return merged.map(|parts| Self { scalar: Scalar::Bytes(parts.into()), undefined: 0 });
            }
            (Scalar::Bytes(_), _) | (_, Scalar::Bytes(_)) => {
                let flat = self.clone().flattened(machine);
                let merged = flat.merge(&other.clone().flattened(machine), how, machine).unwrap_or(flat);
                return (merged != *self).then_some(merged);
            }
            (kept, Scalar::Nothing) | (Scalar::Nothing, kept) => kept.clone(),
            (Scalar::Int(a), Scalar::Int(b)) => ints(a, b),
            (Scalar::Float(a), Scalar::Float(b)) if a.kind() == b.kind() => floats(a, b),
            (Scalar::Float(a), Scalar::Int(b)) => {
                floats(a, &Float::from_int_bits(a.kind(), &resized(b.clone(), float_bits(a.kind()))))
            }
            (Scalar::Int(a), Scalar::Float(b)) if is_constant(a) && a.width() == float_bits(b.kind()) => {
                floats(&Float::from_int_bits(b.kind(), a), b)
            }
            (Scalar::Pointer(a), Scalar::Pointer(b)) => Scalar::Pointer(a.merge(b, how)),
            (Scalar::Pointer(a), Scalar::Int(b)) => Scalar::Pointer(a.merge(&Pointer::from_address(b), how)),
            (Scalar::Int(a), Scalar::Pointer(b)) if !a.is_top() => {
                Scalar::Pointer(Pointer::from_address(a).merge(b, how))
            }
            (Scalar::Int(a), _) => ints(a, &other.initialized_bits(a.width(), machine)),
            (Scalar::Float(a), _) => Scalar::Int(Int::top(float_bits(a.kind()))),
            (Scalar::Pointer(_), Scalar::Float(_)) => Scalar::Int(Int::top(machine.pointer_bits)),
        };
        let merged = Self { scalar, undefined: self.undefined | other.undefined };
        (merged != *self).then_some(merged)
    }

    /// Refines `self` by another description of the very same value; none if they contradict.
    pub(crate) fn meet(&self, other: &Self, machine: Machine) -> Option<Self> {
        if self.undefined != 0 || other.undefined != 0 {
            return Some(if other.undefined == 0 { other.clone() } else { self.clone() });
        }
        Some(match (&self.scalar, &other.scalar) {
            (Scalar::Int(a), Scalar::Int(b)) if a.width() == b.width() => a.meet(b)?.into(),
            (Scalar::Float(a), Scalar::Float(b)) if a.kind() == b.kind() => a.meet(b)?.into(),
            (Scalar::Pointer(a), Scalar::Pointer(b)) => a.meet(b)?.into(),
            (Scalar::Pointer(a), Scalar::Int(b)) if b.as_constant() == Some(0) => {
                a.to_address(machine.pointer_bits).contains(0).then(Pointer::null)?.into()
            }
            (Scalar::Pointer(a), Scalar::Int(b)) if !b.contains(0) => a
                .filter_map(|target| (target != Target::new(ObjectId::NULL, Offset::ZERO)).then_some(target))?
                .into(),
            (Scalar::Int(_), Scalar::Float(_) | Scalar::Pointer(_)) => other.clone(),
            _ => self.clone(),
        })
    }

    pub(crate) fn for_each_pointer(&self, visit: &mut dyn FnMut(&Pointer)) {
        match &self.scalar {
            Scalar::Pointer(pointer) => visit(pointer),
            Scalar::Bytes(parts) => {
                parts.iter().for_each(|part| part.for_each_value(&mut |value| value.for_each_pointer(visit)))
            }
            Scalar::Nothing | Scalar::Int(_) | Scalar::Float(_) => {}
        }
    }

    /// The value with its pointers changed, or none if `change` leaves them all.
    pub(crate) fn map_pointers(&self, change: &dyn Fn(&Pointer) -> Option<Pointer>) -> Option<Self> {
        let scalar = match &self.scalar {
            Scalar::Pointer(pointer) => Scalar::Pointer(change(pointer)?),
            Scalar::Bytes(parts) => {
                Scalar::Bytes(segment::map_values(parts, &|value| value.map_pointers(change))?.into())
            }
            Scalar::Nothing | Scalar::Int(_) | Scalar::Float(_) => return None,
        };
        Some(Self { scalar, undefined: self.undefined })
    }
}
