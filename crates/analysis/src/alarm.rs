//! Checks that could not be proved, with what is needed to explain them later.

use std::collections::BTreeSet;
use std::rc::Rc;

use overproof_findings::Check;
use overproof_ir::{Failure, FunctionId, Register};
use overproof_machine::{Float, Int};
use rustc_hash::FxHashMap;

use crate::context::{Place, Site};
use crate::memory::ObjectId;
use crate::value::{Offset, Target, Value};

/// How many calling contexts are kept for one alarm.
const MAX_CONTEXTS: u8 = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Access {
    Read,
    Write,
}

#[derive(Clone, Debug)]
pub(crate) enum Problem {
    /// `size` bytes at `target` may not lie inside its `capacity` bytes, or inside its window.
    OutOfBounds {
        target: Target,
        size: Offset,
        capacity: Offset,
        access: Access,
    },
    Subscript {
        index: Int,
        length: u64,
    },
    /// The pointer leads to no data: it is null, unknown, uninitialized, dead, or a fixed address.
    BadPointer(Target),
    ConstantWritten(ObjectId),
    Unterminated(ObjectId),
    Misaligned(u64),
    LeavesObject(Target),
    Uninitialized(Option<Target>),
    /// An integer operation whose operands are among the alarm's values.
    Arithmetic,
    ShiftCount {
        count: Int,
        width: u32,
    },
    FloatCast {
        value: Float,
        width: u32,
        signed: bool,
    },
    FloatSpecial,
    DifferentObjects(ObjectId, ObjectId),
    Assertion,
    Folded(Failure),
    WrongSignature(FunctionId),
    NotAFunction(ObjectId),
    BadFree(Target),
    Leak(ObjectId),
    UnknownFormat,
    /// A precondition of a library function, in words.
    Library(&'static str),
}

impl Problem {
    /// Whether too little is known to make the other checks of its site, so that it stands for them
    /// all. An unknown object may be dead, for one, and its bytes uninitialized.
    pub(crate) fn is_blind(&self) -> bool {
        match self {
            Self::BadPointer(Target { object, .. }) | Self::NotAFunction(object) => {
                *object == ObjectId::UNKNOWN
            }
            other => matches!(other, Self::UnknownFormat),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Alarm {
    pub(crate) place: Place,
    pub(crate) check: Check,
    pub(crate) problem: Problem,
    /// Whether all the runs that were being followed fail.
    pub(crate) is_definite: bool,
    /// Whether those runs had failed before.
    pub(crate) is_doomed: bool,
    /// The library function that was called.
    pub(crate) callee: Option<FunctionId>,
    /// For an alarm inside a system header: where it arose, and what the user's code called.
    pub(crate) inner: Option<Site>,
    pub(crate) via: Option<FunctionId>,
    /// The registers that the operation was computed from.
    pub(crate) values: Vec<(Register, Value)>,
}

type Key = (Site, Check, [bool; 3], u8);

/// The alarms of one call and its callees. Those of a loop's provisional rounds can be taken back.
#[derive(Default)]
pub(crate) struct AlarmLog {
    alarms: Vec<(Key, Rc<Alarm>)>,
    positions: FxHashMap<Key, usize>,
    /// While a step is verified, every check that it may fail, whether or not the log has room for it.
    pub(crate) raised: Option<Vec<(Site, Check)>>,
}

impl AlarmLog {
    /// Where an alarm would go; none if the log already tells as much.
    ///
    /// Soundness: an earlier entry is never taken back before a later one would have been.
    pub(crate) fn vacancy(
        &self,
        place: Place,
        check: Check,
        problem: &Problem,
        is_definite: bool,
        is_doomed: bool,
    ) -> Option<Key> {
        for slot in 0..MAX_CONTEXTS {
            let key = (place.1, check, [is_definite, is_doomed, problem.is_blind()], slot);
            match self.positions.get(&key) {
                None => return Some(key),
                Some(position) if self.alarms[*position].1.place == place => break,
                Some(_) => {}
            }
        }
        None
    }

    pub(crate) fn note_raised(&mut self, site: Site, check: Check, is_doomed: bool) {
        self.raised.iter_mut().filter(|_| !is_doomed).for_each(|raised| raised.push((site, check)));
    }

    /// The checks at which some run may have its first error.
    pub(crate) fn failing(&self) -> BTreeSet<(Site, Check)> {
        self.alarms.iter().filter(|(_, alarm)| !alarm.is_doomed).map(|(key, _)| (key.0, key.1)).collect()
    }

    pub(crate) fn add(&mut self, alarm: &Rc<Alarm>) {
        self.note_raised(alarm.place.1, alarm.check, alarm.is_doomed);
        if let Some(key) =
            self.vacancy(alarm.place, alarm.check, &alarm.problem, alarm.is_definite, alarm.is_doomed)
        {
            self.positions.insert(key, self.alarms.len());
            self.alarms.push((key, alarm.clone()));
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.alarms.len()
    }

    pub(crate) fn truncate(&mut self, length: usize) {
        for (key, _) in self.alarms.drain(length..) {
            self.positions.remove(&key);
            // Only a library model takes alarms back within one step.
            self.raised.iter_mut().for_each(|raised| raised.retain(|known| *known != (key.0, key.1)));
        }
    }

    pub(crate) fn into_alarms(self) -> Vec<Rc<Alarm>> {
        self.alarms.into_iter().map(|entry| entry.1).collect()
    }
}
