//! The block that holds the elements of a `std::vector` or the characters of a `std::string`.
//!
//! The block is as large as the container's size, whatever its capacity, so every access past the end
//! is out of bounds. It keeps its name when the library would move it: the pointers into it go stale.

use overproof_domains::LinExpr;
use overproof_ir::Operand;

use crate::effects::WHOLE;
use crate::interpret::{Frame, Invocation, Step};
use crate::memory::{Allocator, Death, Kind, ObjectId, Renaming};
use crate::relations::{Role, Spot, View};
use crate::value::{Offset, Pointer, Target, Value};

pub(super) fn objects_of(pointer: &Pointer) -> Vec<ObjectId> {
    let mut objects: Vec<ObjectId> = pointer.targets().iter().map(|target| target.object).collect();
    objects.dedup();
    objects
}

impl Frame<'_, '_> {
    pub(super) fn is_dead(&self, id: ObjectId) -> bool {
        matches!(self.an.objects.kind(id), Kind::Dead(..))
    }

    pub(super) fn is_storage(&self, id: ObjectId) -> bool {
        matches!(self.an.objects.origin(id), Kind::Heap { allocator: Allocator::Container, .. })
            && !self.is_dead(id)
    }

    /// The address of a word of a library object.
    pub(super) fn word_of(&self, object: &Pointer, index: u64) -> Pointer {
        object.moved(Offset::of_size(index * self.machine.pointer_size()))
    }

    pub(super) fn set_word(&mut self, object: &Pointer, index: u64, value: impl Into<Value>) {
        self.write_cell(&self.word_of(object, index), self.machine.pointer_size(), value.into());
    }

    pub(super) fn get_word(&mut self, object: &Pointer, index: u64) -> Value {
        self.read_cell(&self.word_of(object, index), self.machine.pointer_size())
    }

    /// A pointer that a container holds to its own memory.
    ///
    /// Soundness: a container never holds a stale pointer. It holds a freed one only once it is
    /// destroyed, which is left in where one container can be told from all others.
    pub(super) fn own_pointer(&mut self, object: &Pointer, index: u64) -> Pointer {
        let (pointer, objects) = (self.get_word(object, index).to_pointer(self.machine), &self.an.objects);
        let is_blurred = self.exact_cell(object).is_none()
            || pointer.targets().iter().any(|target| matches!(objects.kind(target.object), Kind::Older(_)));
        let is_possible = |id| match objects.kind(id) {
            Kind::Dead(original, _) => !is_blurred && !self.is_dead(original),
            _ => id != ObjectId::INVALID || !is_blurred,
        };
        pointer.filter_map(|target| is_possible(target.object).then_some(target)).unwrap_or(pointer)
    }

    /// The block, if it is the container's on every run and stands for no other.
    pub(super) fn sole_block(&self, container: &Pointer, start: &Pointer) -> Option<ObjectId> {
        let (id, _) = self.exact_cell(container).and(self.exact_cell(start))?;
        self.is_storage(id).then_some(id)
    }

    pub(super) fn apply_renaming(&mut self, renaming: &Renaming) {
        self.state.memory.rename(renaming, &self.an.objects, &mut self.an.work);
        self.state.renames = self.state.renames.then(renaming);
        self.an.work += 16 + self.state.renames.sources().count() as u64;
    }

    /// Makes the pointers into these blocks stale, on some runs or on all.
    pub(super) fn invalidate(&mut self, start: &Pointer, is_certain: bool) {
        let mut pairs = Vec::new();
        for id in objects_of(start).into_iter().filter(|id| !id.is_special()) {
            let freed = self.an.objects.dead(id, Death::Freed);
            pairs.push((id, self.an.objects.named(Kind::Dead(freed, Death::Freed))));
            pairs.extend((!is_certain).then_some((id, id)));
        }
        self.apply_renaming(&pairs.into_iter().collect());
    }

    pub(super) fn discard(&mut self, id: ObjectId) {
        self.touch(id, WHOLE);
        self.state.memory.remove(id);
    }

    pub(super) fn count_form(&mut self, call: &Invocation<'_>, index: usize) -> Option<LinExpr> {
        self.form(call.operands.get(index)?, View::Unsigned)
    }

    /// Runs `change`, and says that afterwards each spot has the value that its form had before.
    pub(in crate::library) fn carrying(
        &mut self,
        id: ObjectId,
        spots: &[(Spot, Option<LinExpr>)],
        change: impl FnOnce(&mut Self),
    ) -> Step {
        let known = || {
            spots.iter().enumerate().filter_map(|(index, (spot, form))| {
                let form = form.as_ref().filter(|form| form.as_constant().is_none())?;
                Some((LinExpr::from(Role::Scratch.var(index)), *spot, form))
            })
        };
        known().try_for_each(|(scratch, _, form)| self.constrain(&scratch.equals(form)))?;
        change(self);
        for (scratch, spot, _) in known() {
            self.spot(id, spot).map_or(Ok(()), |form| self.constrain(&form.equals(scratch)))?;
        }
        self.state.relations.retain(|var| Role::of(var).0 != Role::Scratch);
        Ok(())
    }

    /// Gives `value`, which `form` describes, as the call's result.
    pub(in crate::library) fn equated(
        &mut self,
        call: &Invocation<'_>,
        value: Value,
        form: Option<LinExpr>,
    ) -> Step<Value> {
        let Some((register, form)) = call.register.zip(form).filter(|_| !value.is_constant()) else {
            return Ok(value);
        };
        let (result, is_pointer) =
            (Operand::Register(register), matches!(value.scalar, crate::value::Scalar::Pointer(_)));
        self.overwrite(register, value.clone());
        let Some(own) = self.form(&result, if is_pointer { View::Offset } else { View::Unsigned }) else {
            return Ok(value);
        };
        self.constrain(&own.equals(form))?;
        Ok(if is_pointer { value } else { self.tightened(&result)?.into() })
    }

    /// The most bytes that an object may have.
    pub(super) fn largest_object(&self) -> i64 {
        i64::MAX >> (64 - self.machine.pointer_bits)
    }
}

/// `pointer`, known to have `size` bytes of its object before it.
pub(super) fn with_room(pointer: &Pointer, size: u64) -> Pointer {
    pointer.map(|target| Target { room: u32::try_from(size).unwrap_or(0), ..target })
}
