//! What has become of objects: pointers follow an object when it dies or gives up its name.

use std::rc::Rc;

use super::ObjectId;
use crate::value::{Pointer, Target, Value};

/// Sorted pairs of an object and one that it may have become. An object with no pair is unchanged.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Renaming(Option<Rc<[(ObjectId, ObjectId)]>>);

impl FromIterator<(ObjectId, ObjectId)> for Renaming {
    fn from_iter<I: IntoIterator<Item = (ObjectId, ObjectId)>>(pairs: I) -> Self {
        let mut pairs: Vec<_> = pairs.into_iter().collect();
        pairs.sort_unstable();
        pairs.dedup();
        Self((!pairs.is_empty()).then(|| pairs.into()))
    }
}

impl Renaming {
    /// A pair by which unknown pointers lose their room: the object that died may have been theirs.
    pub(crate) const DOUBT: (ObjectId, ObjectId) = (ObjectId::UNKNOWN, ObjectId::UNKNOWN);

    fn doubts_unknown(&self) -> bool {
        !self.pairs_of(ObjectId::UNKNOWN).is_empty()
    }

    fn pairs(&self) -> &[(ObjectId, ObjectId)] {
        self.0.as_deref().unwrap_or_default()
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    pub(crate) fn sources(&self) -> impl Iterator<Item = ObjectId> {
        self.pairs().iter().map(|pair| pair.0)
    }

    fn pairs_of(&self, source: ObjectId) -> &[(ObjectId, ObjectId)] {
        let rest = &self.pairs()[self.pairs().partition_point(|pair| pair.0 < source)..];
        &rest[..rest.partition_point(|pair| pair.0 == source)]
    }

    pub(crate) fn images(&self, source: ObjectId) -> impl Iterator<Item = ObjectId> {
        let pairs = self.pairs_of(source);
        pairs.iter().map(|pair| pair.1).chain(pairs.is_empty().then_some(source))
    }

    /// Whether no pointer that led to `source` still does.
    pub(crate) fn vacates(&self, source: ObjectId) -> bool {
        self.images(source).all(|image| image != source)
    }

    /// The value with its pointers redirected, or none if it has none that is concerned.
    pub(crate) fn apply(&self, value: &Value) -> Option<Value> {
        value.map_pointers(&|pointer| {
            crate::meter::charge(pointer.targets().len() / 4);
            pointer.targets().iter().find(|target| !self.pairs_of(target.object).is_empty())?;
            let images = pointer.targets().iter().flat_map(|target| {
                self.images(target.object).map(|object| Target {
                    object,
                    room: if object == ObjectId::UNKNOWN && self.doubts_unknown() { 0 } else { target.room },
                    ..*target
                })
            });
            Pointer::from_targets(images).filter(|renamed| renamed != pointer)
        })
    }

    /// The effect of `self` and then `later`.
    pub(crate) fn then(&self, later: &Self) -> Self {
        if self.is_empty() || later.is_empty() {
            return if self.is_empty() { later } else { self }.clone();
        }
        crate::meter::charge(self.pairs().len() + later.pairs().len());
        let sources = self.sources().chain(later.sources());
        sources
            .flat_map(|source| {
                self.images(source).flat_map(|middle| later.images(middle)).map(move |last| (source, last))
            })
            .collect()
    }

    /// The part that concerns the objects for which `keep` holds.
    pub(crate) fn only(&self, keep: impl Fn(ObjectId) -> bool) -> Self {
        self.pairs().iter().copied().filter(|pair| keep(pair.0)).collect()
    }

    /// Makes `self` allow what `other` does too, and tells whether that changed it.
    pub(crate) fn join(&mut self, other: &Self) -> bool {
        if self == other {
            return false;
        }
        crate::meter::charge(self.pairs().len() + other.pairs().len());
        let sources = self.sources().chain(other.sources());
        let joined = sources
            .flat_map(|source| {
                self.images(source).chain(other.images(source)).map(move |image| (source, image))
            })
            .collect();
        let before = std::mem::replace(self, joined);
        *self != before
    }
}
