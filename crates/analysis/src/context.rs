//! Places in the program, and the chains of calls that lead to them.

use cranelift_entity::{PrimaryMap, entity_impl};
use overproof_ir::FunctionId;
use rustc_hash::FxHashMap;

/// An instruction or terminator, numbered through its function.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Site {
    pub(crate) function: FunctionId,
    pub(crate) index: u32,
}

/// A function together with the calls that lead to it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct ContextId(u32);
entity_impl!(ContextId);

/// A site in a context.
pub(crate) type Place = (ContextId, Site);

struct Context {
    caller: Option<Place>,
    /// One bit for each site that some run may get past.
    passed: Vec<u64>,
    /// Whether a call here was answered from another context, so that `passed` is incomplete, here
    /// and below.
    is_borrowed: bool,
}

#[derive(Default)]
pub(crate) struct Contexts {
    all: PrimaryMap<ContextId, Context>,
    ids: FxHashMap<(Option<Place>, FunctionId), ContextId>,
}

impl Contexts {
    pub(crate) fn enter(&mut self, caller: Option<Place>, function: FunctionId) -> ContextId {
        *self
            .ids
            .entry((caller, function))
            .or_insert_with(|| self.all.push(Context { caller, passed: Vec::new(), is_borrowed: false }))
    }

    /// The calls that lead to `context`, the innermost first.
    pub(crate) fn callers(&self, context: ContextId) -> impl Iterator<Item = Place> {
        std::iter::successors(self.all[context].caller, |place| self.all[place.0].caller)
    }

    #[inline]
    pub(crate) fn note_passed(&mut self, context: ContextId, index: u32) {
        let (passed, word) = (&mut self.all[context].passed, index as usize / 64);
        if passed.len() <= word {
            passed.resize(word + 1, 0);
        }
        passed[word] |= 1 << (index % 64);
    }

    pub(crate) fn note_borrowed(&mut self, context: ContextId) {
        self.all[context].is_borrowed = true;
    }

    pub(crate) fn may_have_passed(&self, (context, site): Place) -> bool {
        let word = self.all[context].passed.get(site.index as usize / 64).copied().unwrap_or(0);
        let mut chain = self.callers(context).map(|place| place.0).chain([context]);
        word >> (site.index % 64) & 1 == 1 || chain.any(|context| self.all[context].is_borrowed)
    }
}
