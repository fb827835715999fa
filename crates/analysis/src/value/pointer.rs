//! Pointers: a set of objects, each with the offsets that may be pointed to.

use std::rc::Rc;

use overproof_machine::Int;

use super::{Merge, Offset};
use crate::memory::ObjectId;

/// An integer that varies over more addresses than this may be a disguised pointer.
const DEVICE_RANGE: u128 = 1 << 20;

const MAX_TARGETS: usize = 300;

/// The member array that a pointer was derived from, and so may not leave.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Window {
    pub(crate) size: u64,
    /// The offset from the start of the member.
    pub(crate) inner: Offset,
}

/// One object that a pointer may point into.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Target {
    pub(crate) object: ObjectId,
    /// This many bytes from the pointer on are known to lie inside the object, whatever its size.
    pub(crate) room: u32,
    /// The offset in the object: of the pointer, or of its window if it has one.
    pub(crate) base: Offset,
    pub(crate) window: Option<Window>,
}

impl Target {
    /// What is left of too many targets. It takes in all that it is joined with, so ascents end.
    const ANYWHERE: Self = Self { object: ObjectId::UNKNOWN, room: 0, base: Offset::ANY, window: None };

    pub(crate) fn new(object: ObjectId, base: Offset) -> Self {
        Self { object, room: 0, base, window: None }
    }

    #[inline]
    pub(crate) fn offset(&self) -> Offset {
        self.window.map_or(self.base, |window| self.base.plus(window.inner))
    }

    #[inline]
    pub(crate) fn moved(mut self, bytes: Offset) -> Self {
        match &mut self.window {
            Some(window) => window.inner = window.inner.plus(bytes),
            None => self.base = self.base.plus(bytes),
        }
        if self.room != 0 {
            self.room = if bytes.low() < 0 { 0 } else { (i64::from(self.room) - bytes.high()).max(0) as u32 };
        }
        self
    }

    /// Keeps the offsets that may be among `allowed`.
    pub(crate) fn restricted(mut self, allowed: Offset) -> Option<Self> {
        match &mut self.window {
            Some(window) => {
                window.inner = window.inner.meet(allowed.minus(self.base))?;
                self.base = self.base.meet(allowed.minus(window.inner))?;
            }
            None => self.base = self.base.meet(allowed)?,
        }
        Some(self)
    }

    /// Targets with different windows stay apart, for a join of them would have to drop a bound.
    fn key(&self) -> (ObjectId, Option<u64>) {
        (self.object, self.window.map(|window| window.size))
    }

    fn merge(&self, other: &Self, how: Merge<'_>) -> Self {
        let combine = |a: Offset, b: Offset, size: Option<u64>| match how {
            _ if a == b => a,
            Merge::Join => a.join(b),
            Merge::Widen(stops) => {
                let ends = size.into_iter().flat_map(|size| [size as i64 - 1, size as i64]);
                let hints = stops
                    .lists
                    .integers(b.high() > a.high(), b.low() < a.low())
                    .into_iter()
                    .filter_map(|stop| i64::try_from(stop).ok());
                let mut stops: Vec<i64> = ends.chain(hints).chain([0]).collect();
                stops.sort_unstable();
                a.widen(b, &stops)
            }
        };
        let size = match how {
            Merge::Join => None,
            Merge::Widen(stops) => stops.objects.fixed_size(self.object),
        };
        let window = self
            .window
            .zip(other.window)
            .map(|(a, b)| Window { inner: combine(a.inner, b.inner, Some(a.size)), ..a });
        let room = match how {
            Merge::Widen(_) if other.room < self.room => other.room.min(1),
            _ => self.room.min(other.room),
        };
        Self { object: self.object, room, base: combine(self.base, other.base, size), window }
    }
}

/// A set of targets that is never empty, sorted by object.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Pointer {
    One(Target),
    Many(Rc<[Target]>),
}

impl Pointer {
    pub(crate) fn to(object: ObjectId) -> Self {
        Self::One(Target::new(object, Offset::ZERO))
    }

    pub(crate) fn null() -> Self {
        Self::to(ObjectId::NULL)
    }

    /// Any pointer at all.
    pub(crate) fn unknown() -> Self {
        Self::to(ObjectId::UNKNOWN).or_null()
    }

    /// A pointer that covers this one, and that few joins can change.
    pub(crate) fn saturated(&self) -> Self {
        self.join(&Self::One(Target::ANYWHERE))
    }

    pub(crate) fn or_null(&self) -> Self {
        self.join(&Self::null())
    }

    pub(crate) fn from_address(address: &Int) -> Self {
        let Some(nonzero) = address.without(0) else { return Self::null() };
        let pointer = if nonzero.smax().abs_diff(nonzero.smin()) < DEVICE_RANGE {
            Self::One(Target::new(ObjectId::ABSOLUTE, Offset::scaled(&nonzero, 1)))
        } else {
            Self::to(ObjectId::UNKNOWN)
        };
        if address.contains(0) { pointer.or_null() } else { pointer }
    }

    /// The address as a number. Only null and fixed addresses have a known one.
    pub(crate) fn to_address(&self, width: u32) -> Int {
        let top = Int::top(width);
        let address = |target: &Target| match target.offset() {
            offset if !offset.is_bounded_above() || !offset.is_bounded_below() => top.clone(),
            offset if target.object.is_numeric() => offset.to_int(width),
            _ if target.object == ObjectId::INVALID => top.clone(),
            _ => top.without(0).unwrap_or_else(|| top.clone()),
        };
        self.targets().iter().map(address).reduce(|a, b| a.join(&b)).unwrap_or(top)
    }

    pub(crate) fn from_targets(targets: impl IntoIterator<Item = Target>) -> Option<Self> {
        let mut targets = targets.into_iter();
        let first = targets.next()?;
        let Some(second) = targets.next() else { return Some(Self::One(first)) };
        let mut all: Vec<Target> = [first, second].into_iter().chain(targets).collect();
        crate::meter::charge(all.len() / 2);
        all.sort_by_key(Target::key);
        all.dedup_by(|later, kept| {
            let is_same = later.key() == kept.key();
            if is_same {
                *kept = kept.merge(later, Merge::Join);
            }
            is_same
        });
        // An unknown pointer stands for any object, and is all that is kept of too many.
        if all.len() > MAX_TARGETS || all.contains(&Target::ANYWHERE) {
            all.retain(|target| target.object.is_special() && target.object != ObjectId::UNKNOWN);
            all.insert(all.partition_point(|target| target.object < ObjectId::UNKNOWN), Target::ANYWHERE);
        }
        Some(if let [only] = all[..] { Self::One(only) } else { Self::Many(all.into()) })
    }

    #[inline]
    pub(crate) fn targets(&self) -> &[Target] {
        match self {
            Self::One(target) => std::slice::from_ref(target),
            Self::Many(targets) => targets,
        }
    }

    /// The offsets in whichever object it points into.
    pub(crate) fn offsets(&self) -> Offset {
        self.targets().iter().map(Target::offset).reduce(Offset::join).unwrap_or(Offset::ANY)
    }

    pub(crate) fn as_single(&self) -> Option<&Target> {
        if let Self::One(target) = self { Some(target) } else { None }
    }

    pub(crate) fn may_point_to(&self, object: ObjectId) -> bool {
        !self.targets_in(object).is_empty()
    }

    #[inline]
    pub(crate) fn targets_in(&self, object: ObjectId) -> &[Target] {
        let targets = self.targets();
        let rest = &targets[targets.partition_point(|target| target.object < object)..];
        &rest[..rest.iter().take_while(|target| target.object == object).count()]
    }

    pub(crate) fn filter_map(&self, change: impl FnMut(Target) -> Option<Target>) -> Option<Self> {
        Self::from_targets(self.targets().iter().copied().filter_map(change))
    }

    #[inline]
    pub(crate) fn map(&self, mut change: impl FnMut(Target) -> Target) -> Self {
        match self {
            Self::One(target) => Self::One(change(*target)),
            Self::Many(_) => self.filter_map(|target| Some(change(target))).unwrap_or_else(|| self.clone()),
        }
    }

    #[inline]
    pub(crate) fn moved(&self, bytes: Offset) -> Self {
        self.map(|target| target.moved(bytes))
    }

    pub(crate) fn without_null(&self) -> Option<Self> {
        self.filter_map(|target| (target.object != ObjectId::NULL).then_some(target))
    }

    pub(crate) fn join(&self, other: &Self) -> Self {
        self.merge(other, Merge::Join)
    }

    pub(crate) fn merge(&self, other: &Self, how: Merge<'_>) -> Self {
        let merged = self
            .targets()
            .iter()
            .map(|mine| other.find(mine).map_or(*mine, |theirs| mine.merge(theirs, how)));
        let added = other.targets().iter().filter(|theirs| self.find(theirs).is_none());
        Self::from_targets(merged.chain(added.copied())).unwrap_or_else(|| self.clone())
    }

    fn find(&self, like: &Target) -> Option<&Target> {
        let targets = self.targets();
        targets.binary_search_by_key(&like.key(), Target::key).ok().map(|index| &targets[index])
    }

    /// Refines `self` by another description of the very same pointer.
    pub(crate) fn meet(&self, other: &Self) -> Option<Self> {
        // An unknown pointer stands for any object, so it neither confirms nor refutes one.
        let is_unknown = |pointer: &Self| pointer.may_point_to(ObjectId::UNKNOWN);
        let is_vague = is_unknown(self) || is_unknown(other);
        let room = other
            .targets()
            .iter()
            .filter(|theirs| theirs.object != ObjectId::NULL)
            .map(|theirs| theirs.room)
            .min();
        self.filter_map(|mine| {
            if is_vague && mine.object != ObjectId::NULL {
                let room = room?;
                return Some(Target { room: mine.room.max(room), ..mine });
            }
            let same_object = other.targets_in(mine.object).iter();
            let common = same_object.filter_map(|theirs| {
                Some(Target { room: mine.room.max(theirs.room), ..mine.restricted(theirs.offset())? })
            });
            common.reduce(|a, b| a.merge(&b, Merge::Join))
        })
    }
}
