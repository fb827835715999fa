//! Lets a refining pass of a large program reuse the first pass, away from the alarms that it aims at.
//!
//! A call that the first pass remembered holds for every input that its own covers, alarms included. So the choice
//! of what to reuse bears on precision alone.

use std::rc::Rc;

use cranelift_entity::SecondaryMap;
use overproof_ir::FunctionId;
use rustc_hash::FxHashSet;

use super::Analyzer;
use super::memo::{Memo, Summary};
use crate::context::Contexts;
use crate::hints::Hints;
use crate::ledger::Ledger;
use crate::memory::{ObjectId, Objects};
use crate::plan::Plan;
use crate::state::Point;

/// The latest calls of a function come from the final invariants, and cover the most.
const MAX_CANDIDATES: usize = 4;

/// The calls of the first pass, and the tables that they refer to.
pub(crate) struct Inheritance<'p> {
    memos: SecondaryMap<FunctionId, Memo>,
    objects: Objects<'p>,
    contexts: Contexts,
    hints: Hints,
    /// What a reused call reaches and assumes is not seen again.
    ledger: Ledger,
}

pub(super) struct Inherited {
    memos: SecondaryMap<FunctionId, Memo>,
    /// The objects that the functions with alarms look at.
    inputs: FxHashSet<ObjectId>,
}

impl<'p> Analyzer<'p> {
    pub(crate) fn inherit(&mut self, inheritance: Inheritance<'p>) {
        let Inheritance { memos, objects, contexts, hints, ledger } = inheritance;
        let alarmed = self.focus.iter().flat_map(|focus| focus.alarmed_functions());
        let inputs = alarmed.flat_map(|function| memos[function].footprint()).collect();
        (self.objects, self.contexts, self.hints, self.ledger) = (objects, contexts, hints, ledger);
        self.inherited = Some(Inherited { memos, inputs });
    }

    pub(crate) fn into_inheritance(self) -> Inheritance<'p> {
        let Self { inherited, memos, objects, contexts, hints, ledger, .. } = self;
        let memos = inherited.map_or(memos, |inherited| inherited.memos);
        Inheritance { memos, objects, contexts, hints, ledger }
    }

    /// A call of the first pass that covers this one, and has no part in any alarm or in what it is computed from.
    pub(super) fn inherited_summary(&mut self, plan: &Plan<'_>, entry: &Point) -> Option<Rc<Summary>> {
        let (inherited, focus) = self.inherited.as_ref().zip(self.focus.clone())?;
        let candidates = inherited.memos[plan.function].summaries();
        let has_result = !self.program.functions[plan.function].signature.results.is_empty();
        let caller = self.stack.last().map(|activation| activation.function);
        let is_needed = caller
            .is_some_and(|caller| focus.has_alarm_in(caller) || (has_result && focus.leads_to_alarm(caller)));
        if is_needed || focus.has_alarm_in(plan.function) {
            return None;
        }
        let is_apart = |summary: &&Rc<Summary>| {
            summary.depends.is_empty()
                && !summary.alarms.iter().any(|alarm| focus.aims_at(alarm.place.1))
                && summary
                    .effects
                    .iter()
                    .all(|(id, written)| written.is_empty() || !inherited.inputs.contains(&id))
        };
        let apart: Vec<_> = candidates.take(MAX_CANDIDATES).filter(is_apart).cloned().collect();
        apart.into_iter().find(|summary| self.is_covered_call(summary, entry))
    }
}
