//! Reading and writing memory through pointers that have passed their checks.

use super::Frame;
use crate::effects::{Range, WHOLE};
use crate::memory::{Contents, Object, ObjectId, Segment, Terminator, segment};
use crate::value::{Offset, Pointer, Scalar, Target, Value, gcd};

/// A zero further into an object than this is not taken for the end of a string.
const MAX_STRING: i64 = 1 << 16;

/// The work past which the result of a read is remembered, and how many are.
const WIDE_READ: u64 = 12;
const MAX_WIDE_READS: usize = 4096;

fn range_of(offsets: Offset, size: u64) -> Range {
    (offsets.low() as u64, offsets.high() as u64 + size)
}

/// The offsets of a target that passed a check. A window can make them look lower than they are.
fn offsets_of(target: &Target) -> Offset {
    target.offset().at_least(0).unwrap_or(Offset::ZERO)
}

impl Frame<'_, '_> {
    #[inline]
    pub(crate) fn object(&mut self, id: ObjectId) -> Option<&Object> {
        if !self.an.objects.is_constant(id) {
            self.observed.effects.read(id);
        }
        self.state.memory.get(id, &self.an.objects)
    }

    /// Notes that `range` of an object is about to change.
    #[inline]
    pub(crate) fn touch(&mut self, id: ObjectId, range: Range) {
        self.observed.effects.write(id, range);
        self.state.unlink(id, range);
        self.fresh_loads.clear();
        self.state
            .relations
            .forget_memory(&self.an.symbols, |object, place| object == id && place.is_hit_by(range));
    }

    #[inline]
    pub(crate) fn object_mut(&mut self, id: ObjectId, range: Range) -> Option<&mut Object> {
        self.touch(id, range);
        self.state.memory.get_mut(id, &self.an.objects)
    }

    /// The object, to be described more closely with no change to any run.
    pub(crate) fn object_to_narrow(&mut self, id: ObjectId) -> Option<&mut Object> {
        self.observed.effects.read(id);
        self.state.memory.get_mut(id, &self.an.objects)
    }

    pub(super) fn narrow_cell(&mut self, id: ObjectId, offset: u64, size: u64, value: Value) {
        self.an.objects.note_stored(id, &value);
        if let Some(object) = self.object_to_narrow(id) {
            object.contents.write_cell(offset, size, value);
        }
    }

    #[inline]
    fn note_stored(&mut self, id: ObjectId, value: &Value) {
        self.an.objects.note_stored(id, value);
        if value.undefined != 0 || matches!(value.scalar, Scalar::Bytes(_)) {
            self.state
                .relations
                .forget_memory(&self.an.symbols, |object, spot| object == id && spot.is_chosen());
        }
    }

    /// The effect of a store to an unknown address.
    pub(crate) fn clobber(&mut self) {
        let objects = &self.an.objects;
        self.observed.effects.clobbers = true;
        self.an.clobberings += 1;
        self.fresh_loads.clear();
        self.state.links.retain(|link| !objects.is_exposed(link.object));
        self.state.relations.forget_memory(&self.an.symbols, |object, place| {
            objects.is_exposed(object) && place.is_hit_by((0, 1 << 61))
        });
        self.state.memory.clobber(objects, &mut self.an.work);
    }

    /// Lets any bytes of an object take any initialized values.
    pub(crate) fn blur(&mut self, id: ObjectId) {
        if !self.an.objects.is_constant(id) {
            self.touch(id, (0, WHOLE.1 - 1));
            self.an.work += 4;
            self.state.memory.blur(id, &self.an.objects);
        }
    }

    #[inline]
    pub(crate) fn read_cell(&mut self, pointer: &Pointer, size: u64) -> Value {
        let mut joined: Option<Value> = None;
        for target in pointer.targets() {
            let offsets = offsets_of(target);
            let value = match (self.object(target.object), offsets.as_exact()) {
                (Some(object), Some(offset)) => object.contents.read(offset as u64, size),
                (Some(object), None) => {
                    let contents = object.contents.clone();
                    self.read_widely(target.object, contents, offsets, size)
                }
                (None, _) => segment::compose(&[Segment::unknown(size)], self.machine),
            };
            joined = Some(match joined {
                Some(joined) => joined.join(&value, self.machine),
                None => value,
            });
        }
        joined.unwrap_or(Value::UNDEFINED)
    }

    /// Reads at an index that is not known. Tables are read this way again and again.
    fn read_widely(&mut self, id: ObjectId, contents: Contents, offsets: Offset, size: u64) -> Value {
        let known = self
            .an
            .wide_reads
            .get(&(id, offsets, size))
            .filter(|(then, _)| then.identity() == contents.identity());
        if let Some((_, value)) = known {
            return value.clone();
        }
        let (value, work) = contents.read_any(offsets, size);
        self.an.work += work;
        if work > WIDE_READ {
            if self.an.wide_reads.len() >= MAX_WIDE_READS {
                self.an.wide_reads.clear();
            }
            self.an.wide_reads.insert((id, offsets, size), (contents, value.clone()));
        }
        value
    }

    pub(crate) fn read_bytes(&mut self, pointer: &Pointer, length: u64) -> Vec<Segment> {
        let mut joined = Vec::new();
        for target in pointer.targets().iter().filter(|_| length > 0) {
            let offsets = offsets_of(target);
            let parts = match (self.object(target.object), offsets.as_exact()) {
                (Some(object), Some(offset)) => object.contents.slice(offset as u64, length),
                (Some(object), None) => object.contents.slice_any(offsets, length),
                (None, _) => vec![Segment::unknown(length)],
            };
            self.an.work += parts.len() as u64 + offsets.count().min(16);
            segment::join_into(&mut joined, &parts, self.machine);
        }
        joined
    }

    #[inline]
    pub(crate) fn write_cell(&mut self, pointer: &Pointer, size: u64, value: Value) {
        if let Some((id, offset)) = self.exact_cell(pointer) {
            self.note_stored(id, &value);
            if let Some(object) = self.object_mut(id, (offset, offset + size)) {
                let initializes = object.contents.segment_at(offset).1.may_be_undefined();
                if object.terminator.is_some() {
                    object.terminator = surviving(
                        object.terminator,
                        (offset, offset + size),
                        &[Segment::cell(size, value.clone().flattened(object.contents.machine()))],
                    );
                }
                object.contents.write_cell(offset, size, value);
                self.an.initializations += u64::from(initializes);
            }
            return;
        }
        let is_zero_byte =
            size == 1 && matches!(&value.scalar, Scalar::Int(int) if int.umax() == 0) && value.undefined == 0;
        let parts = match &value.scalar {
            Scalar::Bytes(parts) if segment::length(parts) == size => parts.to_vec(),
            _ => vec![Segment::cell(size, value.flattened(self.machine))],
        };
        self.write_bytes(pointer, size, &parts);
        if is_zero_byte && let Some(target) = pointer.as_single() {
            self.note_zero_among(target);
        }
    }

    /// Notes that a string ends at one of the target's offsets, if all before is initialized.
    pub(crate) fn note_zero_among(&mut self, target: &Target) {
        let (at, start) = (offsets_of(target), target.window.and(target.base.as_exact()).unwrap_or(0));
        let is_single = !target.object.is_special() && !self.an.objects.is_summary(target.object);
        let Some(object) = self
            .object(target.object)
            .filter(|_| is_single && start >= 0 && start <= at.low() && at.high() - start <= MAX_STRING)
        else {
            return;
        };
        if object.contents.is_initialized(start as u64, (at.high() - start) as u64) {
            self.set_terminator(target.object, Terminator { start, at, is_last: false });
        }
    }

    pub(crate) fn set_terminator(&mut self, id: ObjectId, terminator: Terminator) {
        self.state.relations.forget_memory(&self.an.symbols, |object, place| object == id && place.is_zero());
        if let Some(object) = self.object_to_narrow(id) {
            object.terminator = Some(terminator);
        }
    }

    /// Writes `parts`, of which the first `certain` bytes are written on every run.
    pub(crate) fn write_bytes(&mut self, pointer: &Pointer, certain: u64, parts: &[Segment]) {
        self.write_counted(pointer, Offset::between(certain as i64, segment::length(parts) as i64), parts);
    }

    /// Writes all of `parts`, or on some runs nothing unless `is_certain`.
    pub(crate) fn write_whole(&mut self, pointer: &Pointer, is_certain: bool, parts: &[Segment]) {
        self.write_counted(
            pointer,
            Offset::scaled_range(is_certain.into(), 1, segment::length(parts)),
            parts,
        );
    }

    /// Writes as many bytes of `parts` as one of `counts` says.
    pub(crate) fn write_counted(&mut self, pointer: &Pointer, counts: Offset, parts: &[Segment]) {
        let (length, certain) = (segment::length(parts), counts.low() as u64);
        let is_exact = self.exact_cell(pointer).is_some();
        for target in pointer.targets().iter().filter(|_| length > 0) {
            if target.object == ObjectId::UNKNOWN {
                self.clobber();
            }
            let (id, offsets) = (target.object, offsets_of(target));
            parts.iter().for_each(|part| part.for_each_value(&mut |value| self.note_stored(id, value)));
            self.an.work += parts.len() as u64 + if is_exact { 0 } else { 4 + offsets.count().min(8) };
            let range = range_of(offsets, length);
            let Some(object) = self.object_mut(id, range) else { continue };
            let start = target.window.and(target.base.as_exact()).unwrap_or(0);
            // A weak write may hide the zero that the bytes show.
            let terminator = object
                .terminator
                .or_else(|| (length == 1 && start >= 0).then(|| object.terminator_after(start, range.1))?);
            object.terminator = surviving(terminator, range, parts);
            if is_exact {
                object.contents.write(range.0, &segment::slice(parts, 0, certain));
                object.contents.write_partly(
                    range.0 + certain,
                    &segment::slice(parts, certain, length - certain),
                    counts.stride(),
                );
            } else {
                object.contents.write_any(offsets, parts, gcd(certain, counts.stride()));
            }
        }
    }
}

/// What is left of `terminator` when `parts` are written somewhere in `range`.
fn surviving(terminator: Option<Terminator>, range: Range, parts: &[Segment]) -> Option<Terminator> {
    let zero = terminator?;
    let (mut is_zero, mut is_initialized) = (true, true);
    for part in parts {
        part.for_each_value(&mut |value| {
            is_initialized &= value.undefined == 0;
            is_zero &= matches!(&value.scalar, Scalar::Int(int) if int.umax() == 0);
        });
    }
    let (first, last) = (range.0 as i64, range.1 as i64 - 1);
    let is_clear = last < zero.start || first > zero.at.high();
    (is_clear || (is_initialized && (is_zero || zero.at.within(first, last).is_none()))).then_some(zero)
}
