//! The memory of a state: a persistent map from names to objects.

mod builtin;
mod contents;
mod object;
mod objects;
mod renaming;
pub(crate) mod segment;

pub(crate) use builtin::Builtin;
pub(crate) use contents::{Contents, END};
pub(crate) use object::{Object, Terminator};
pub(crate) use objects::{Allocator, Death, Kind, ObjectId, Objects};
pub(crate) use renaming::Renaming;
pub(crate) use segment::Segment;

use crate::hints::Hints;
use crate::patricia::Patricia;
use crate::value::{Merge, Stops};

/// How hard a merge pushes towards a fixpoint.
#[derive(Clone, Copy)]
pub(crate) enum Force<'a> {
    Join,
    /// Bounds that move go to the next hint, if there are hints, or to their extreme.
    Widen(Option<&'a Hints>),
    /// Whatever still changes is forgotten.
    Forget,
}

/// A static object that is not in the map has its first contents. Any other does not exist, and no
/// pointer leads to it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Memory {
    map: Patricia<Object>,
    /// Whether a store to an unknown address may have changed the static objects not in the map.
    is_clobbered: bool,
}

impl Memory {
    #[inline]
    pub(crate) fn get<'a>(&'a self, id: ObjectId, objects: &'a Objects<'_>) -> Option<&'a Object> {
        self.map.get(id.key()).or_else(|| objects.initial(id, self.is_clobbered))
    }

    #[inline]
    pub(crate) fn get_mut(&mut self, id: ObjectId, objects: &Objects<'_>) -> Option<&mut Object> {
        if self.map.get(id.key()).is_none() {
            self.map.insert(id.key(), objects.initial(id, self.is_clobbered)?.clone());
        }
        let object = self.map.get_mut(id.key())?;
        object.is_blurred = false;
        Some(object)
    }

    pub(crate) fn insert(&mut self, id: ObjectId, object: Object) {
        self.map.insert(id.key(), object);
    }

    /// Like `insert`, but leaves the map shared if the object is there already.
    pub(crate) fn put(&mut self, id: ObjectId, object: &Object, objects: &Objects<'_>) {
        let is_there = |present: &Object| {
            present.contents.identity() == object.contents.identity() && present.is_same_as(object)
        };
        if !self.get(id, objects).is_some_and(is_there) {
            self.insert(id, object.clone());
        }
    }

    pub(crate) fn remove(&mut self, id: ObjectId) {
        self.map.remove(id.key());
    }

    /// Puts an object under a name that it did not have before.
    pub(crate) fn adopt(&mut self, id: ObjectId, object: Object, objects: &Objects<'_>) {
        if object.contents.may_hold_pointers() {
            object.contents.for_each_value(&mut |value| objects.note_stored(id, value));
        }
        self.insert(id, object);
    }

    /// Makes the name `id` stand for `object` as well.
    pub(crate) fn absorb(&mut self, id: ObjectId, mut object: Object, objects: &Objects<'_>, work: &mut u64) {
        if let Some(present) = self.get(id, objects) {
            object =
                merged(id, present, &object, Force::Join, objects, work).unwrap_or_else(|| present.clone());
        }
        self.adopt(id, object, objects);
    }

    pub(crate) fn is_clobbered(&self) -> bool {
        self.is_clobbered
    }

    pub(crate) fn ids(&self) -> Vec<ObjectId> {
        let mut ids = Vec::new();
        self.map.for_each(|key, _| ids.push(ObjectId::from_key(key)));
        ids
    }

    pub(crate) fn blur(&mut self, id: ObjectId, objects: &Objects<'_>) {
        if let Some(object) =
            self.get(id, objects).filter(|object| !object.is_blurred && !objects.is_constant(id))
        {
            self.insert(id, object.blurred());
        }
    }

    /// The effect of a store to an unknown address.
    pub(crate) fn clobber(&mut self, objects: &Objects<'_>, work: &mut u64) {
        self.is_clobbered = true;
        for id in self.ids() {
            *work += 1;
            if objects.is_exposed(id) {
                self.blur(id, objects);
            }
        }
    }

    /// Redirects the pointers that memory holds.
    pub(crate) fn rename(&mut self, renaming: &Renaming, objects: &Objects<'_>, work: &mut u64) {
        self.rename_in(renaming, objects, work, |_| true);
    }

    /// Like `rename`, for the holders that are known to be the only ones concerned.
    pub(crate) fn rename_in(
        &mut self,
        renaming: &Renaming,
        objects: &Objects<'_>,
        work: &mut u64,
        is_concerned: impl Fn(&ObjectId) -> bool,
    ) {
        let mut holders: Vec<ObjectId> =
            renaming.sources().flat_map(|source| objects.holders_of(source)).filter(is_concerned).collect();
        holders.sort_unstable();
        holders.dedup();
        for holder in holders {
            *work += 1;
            let Some(object) = self.map.get(holder.key()) else { continue };
            let redirect =
                |value: &_| renaming.apply(value).inspect(|value| objects.note_stored(holder, value));
            if let Some(contents) = object.contents.map_values(&redirect) {
                self.insert(holder, Object { contents, ..object.clone() });
            }
        }
    }

    /// The objects that may differ between the two.
    pub(crate) fn differences(&self, other: &Self) -> Vec<ObjectId> {
        self.map.unshared_keys(&other.map).into_iter().map(ObjectId::from_key).collect()
    }

    /// Makes `self` cover `other`, and tells whether that changed it.
    pub(crate) fn merge(
        &mut self,
        other: &Self,
        force: Force<'_>,
        objects: &Objects<'_>,
        work: &mut u64,
    ) -> bool {
        let mut is_changed = other.is_clobbered && !self.is_clobbered;
        for id in self.differences(other) {
            is_changed |= self.merge_object(id, other, force, objects, work);
        }
        self.is_clobbered |= other.is_clobbered;
        is_changed
    }

    /// Makes one object cover what it is in `other`, and tells whether that changed it.
    pub(crate) fn merge_object(
        &mut self,
        id: ObjectId,
        other: &Self,
        force: Force<'_>,
        objects: &Objects<'_>,
        work: &mut u64,
    ) -> bool {
        *work += 2;
        let Some(theirs) = other.get(id, objects) else { return false };
        let result = match self.get(id, objects) {
            Some(mine) => merged(id, mine, theirs, force, objects, work),
            None => Some(theirs.clone()),
        };
        match result {
            Some(object) => self.insert(id, object),
            None if other.is_clobbered && !self.is_clobbered && self.get_mut(id, objects).is_some() => {
                return false;
            }
            None => return false,
        }
        true
    }
}

/// An object that covers both, or none if `mine` already does.
pub(crate) fn merged(
    id: ObjectId,
    mine: &Object,
    theirs: &Object,
    force: Force<'_>,
    objects: &Objects<'_>,
    work: &mut u64,
) -> Option<Object> {
    let is_widening = !matches!(force, Force::Join);
    let mut result = mine.clone();
    let mut is_changed = false;
    for range in mine.contents.unshared_ranges(&theirs.contents) {
        let lists = match force {
            Force::Widen(Some(hints)) => hints.for_cells(id, range),
            _ => Default::default(),
        };
        let stops = Stops { lists: &lists, objects };
        let how = if is_widening { Merge::Widen(&stops) } else { Merge::Join };
        is_changed |= result.contents.merge_range(&theirs.contents, range, how, work);
    }
    result.size = if is_widening { mine.size.widen(theirs.size, &[0]) } else { mine.size.join(theirs.size) };
    // A join blurs where a zero is, so what the bytes show of strings is noted first.
    let start = mine.terminator.or(theirs.terminator).map(|known| known.start);
    result.terminator =
        start.or((is_changed && !is_widening && holds_bytes(theirs)).then_some(0)).and_then(|start| {
            let of = |object: &Object| object.terminator.or_else(|| object.visible_terminator(start));
            // A fact that `mine` lacks would make it smaller, which an ascent must never do.
            let own = if is_changed && !is_widening { of(mine) } else { mine.terminator };
            Some(own?.merge(of(theirs)?, is_widening))
        });
    result.is_blurred &= theirs.is_blurred || !is_changed;
    is_changed |= result.size != mine.size || result.terminator != mine.terminator;
    is_changed.then(|| if matches!(force, Force::Forget) { result.forgotten() } else { result })
}

/// Whether the object starts with single bytes, as a string does.
fn holds_bytes(object: &Object) -> bool {
    object.size.low() > 1 && object.contents.segment_at(0).1.as_bytes().is_some()
}
