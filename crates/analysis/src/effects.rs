//! What a call read and wrote. Its result depends on nothing else, and changes nothing else.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::memory::{END, ObjectId};

/// Byte ranges, from the first to just past the last.
pub(crate) type Range = (u64, u64);

/// The range that stands for an object as a whole, its size and its existence included.
pub(crate) const WHOLE: Range = (0, END);

/// More ranges than this in one object are run together.
const MAX_RANGES: usize = 12;

pub(crate) fn overlap(a: Range, b: Range) -> bool {
    a.0 < b.1 && b.0 < a.1
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Effects {
    /// Every object that was looked at, with the sorted, disjoint ranges that may have been written.
    touched: FxHashMap<ObjectId, SmallVec<[Range; 1]>>,
    /// Objects that did not exist when the call began, so that no caller points to them.
    newborn: FxHashSet<ObjectId>,
    /// Whether there may have been a store to an unknown address.
    pub(crate) clobbers: bool,
    /// Whether an unknown block may have been freed. The outcome then depends on all of the heap.
    pub(crate) frees_unknown: bool,
}

impl Effects {
    #[inline]
    pub(crate) fn read(&mut self, object: ObjectId) {
        self.touched.entry(object).or_default();
    }

    #[inline]
    pub(crate) fn write(&mut self, object: ObjectId, range: Range) {
        let ranges = self.touched.entry(object).or_default();
        if !ranges.iter().any(|known| known.0 <= range.0 && range.1 <= known.1) {
            add_range(ranges, range);
        }
    }

    /// To be called when an object is found not to exist, before that is noted as a read.
    pub(crate) fn note_absent(&mut self, object: ObjectId) {
        if !self.touches(object) {
            self.newborn.insert(object);
        }
    }

    pub(crate) fn is_newborn(&self, object: ObjectId) -> bool {
        self.newborn.contains(&object)
    }

    pub(crate) fn forget_births(&mut self) {
        self.newborn.clear();
    }

    pub(crate) fn forget(&mut self, object: ObjectId) {
        self.touched.remove(&object);
    }

    pub(crate) fn absorb(&mut self, other: &Self) {
        self.clobbers |= other.clobbers;
        self.frees_unknown |= other.frees_unknown;
        other.newborn.iter().for_each(|object| self.note_absent(*object));
        for (object, ranges) in &other.touched {
            self.read(*object);
            ranges.iter().for_each(|range| self.write(*object, *range));
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.touched.len()
    }

    pub(crate) fn touches(&self, object: ObjectId) -> bool {
        self.touched.contains_key(&object)
    }

    pub(crate) fn writes(&self, object: ObjectId, range: Range) -> bool {
        self.touched.get(&object).is_some_and(|ranges| ranges.iter().any(|known| overlap(*known, range)))
    }

    pub(crate) fn ranges(&self, object: ObjectId) -> &[Range] {
        self.touched.get(&object).map_or(&[], |ranges| ranges)
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (ObjectId, &[Range])> {
        self.touched.iter().map(|(object, ranges)| (*object, &ranges[..]))
    }
}

fn add_range(ranges: &mut SmallVec<[Range; 1]>, mut range: Range) {
    ranges.retain(|known| {
        let touches = known.0 <= range.1 && range.0 <= known.1;
        if touches {
            range = (range.0.min(known.0), range.1.max(known.1));
        }
        !touches
    });
    ranges.insert(ranges.partition_point(|known| known.0 < range.0), range);
    if ranges.len() > MAX_RANGES {
        let nearest =
            (1..ranges.len()).min_by_key(|index| ranges[*index].0 - ranges[index - 1].1).unwrap_or(1);
        ranges[nearest - 1].1 = ranges.remove(nearest).1;
    }
}
