//! What one pass saw besides alarms: the code that it reached, the checks that it made there, and
//! what it took for granted. Nothing here is taken back, so it may hold more than the final invariants do.

use std::collections::BTreeMap;

use cranelift_entity::SecondaryMap;
use overproof_findings::Check;
use overproof_ir::{FunctionId, GlobalId};

use crate::context::Site;

/// Something taken for granted.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Assumed {
    UnknownFunction(FunctionId),
    UnknownCallee,
    UnknownVariable(GlobalId),
    /// A function whose address reached code that is not analyzed.
    Callback(FunctionId),
    EntryArguments(FunctionId),
    Note(String),
}

/// The checks made at one site, one bit for each, and one more for the site being reached.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Seen(u32);

impl Seen {
    const REACHED: u32 = 1 << 31;

    #[inline]
    pub(crate) fn reach(&mut self) {
        self.0 |= Self::REACHED;
    }

    #[inline]
    pub(crate) fn check(&mut self, check: Check) {
        self.0 |= 1 << check as u32;
    }

    pub(crate) fn is_reached(self) -> bool {
        self.0 & Self::REACHED != 0
    }

    pub(crate) fn checks(self) -> impl Iterator<Item = Check> {
        Check::ALL.iter().copied().filter(move |check| self.0 & (1 << *check as u32) != 0)
    }
}

#[derive(Clone, Default)]
pub(crate) struct Ledger {
    /// By function and site; empty for a function that was never entered.
    pub(crate) seen: SecondaryMap<FunctionId, Vec<Seen>>,
    /// Each assumption, with the first place where it mattered.
    pub(crate) assumed: BTreeMap<Assumed, crate::context::Place>,
}

impl Ledger {
    /// Keeps what `other` saw too.
    pub(crate) fn intersect(&mut self, other: &Self) {
        for (function, sites) in self.seen.iter_mut() {
            sites.truncate(other.seen[function].len());
            sites
                .iter_mut()
                .zip(&other.seen[function])
                .for_each(|(mine, theirs)| mine.0 &= if theirs.is_reached() { u32::MAX } else { theirs.0 });
        }
    }

    pub(crate) fn at(&self, site: Site) -> Seen {
        self.seen[site.function].get(site.index as usize).copied().unwrap_or_default()
    }
}
