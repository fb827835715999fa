//! Checks the results again, without the code that searched for them.
//!
//! The checker trusts what one step makes of one state: the transfer functions. It trusts no join, widening,
//! narrowing, unrolling, partitioning, order of iteration or lookup of a remembered call. For each pass it requires:
//!
//! 1. Every state that enters a function or leaves a step is included in a state that is stepped at its node, or in
//!    the invariant of the loop that it comes back to ([`debts`]).
//! 2. The outcomes and alarms of a call include those of its steps.
//! 3. A remembered call or the head of a recursion answers only an input that its own includes.
//!
//! By induction on the length of a run, each state of each run is then in some step, and each failure among the
//! alarms. Last, the findings must follow from what the passes saw ([`verdicts`]).

mod debts;
mod inclusion;
#[cfg(test)]
mod tests;
mod verdicts;

use std::collections::BTreeSet;

pub(crate) use debts::solve;
use overproof_domains::Inequalities;
use overproof_findings::Check;
use rustc_hash::FxHashSet;
pub(crate) use verdicts::check_findings;

use crate::alarm::AlarmLog;
use crate::context::Site;
use crate::effects::Effects;
use crate::interpret::{Analyzer, Exit, Holding};
use crate::plan::Plan;
use crate::state::Point;

/// A place where the results do not hold, and why.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Flaw {
    pub(crate) site: Site,
    pub(crate) cause: &'static str,
}

/// What the checker has seen of one pass.
#[derive(Default)]
pub(crate) struct Audit {
    pub(crate) pass: &'static str,
    pub(crate) flaw: Option<Flaw>,
    /// The first sites of the nodes that some state was stepped over.
    stepped: FxHashSet<Site>,
    /// The checks that some run may fail, once the pass is over.
    failing: BTreeSet<(Site, Check)>,
}

impl Audit {
    pub(crate) fn closed(self, pass: &'static str, alarms: &AlarmLog) -> Self {
        Self { pass, failing: alarms.failing(), ..self }
    }
}

impl Analyzer<'_> {
    /// Runs `test` at no cost to the budgets, so that checking changes no result.
    fn freely(&mut self, test: impl FnOnce(&mut Self) -> bool) -> bool {
        let (work, metered, solved) = (self.work, crate::meter::read(), Inequalities::work_so_far());
        let holds = test(self);
        crate::meter::read();
        crate::meter::charge(metered as usize);
        self.work = work;
        self.symbols.solver_work =
            self.symbols.solver_work.wrapping_add(Inequalities::work_so_far().wrapping_sub(solved));
        holds
    }

    fn require(&mut self, site: Site, cause: &'static str, test: impl FnOnce(&mut Self) -> bool) {
        if self.audit.as_ref().is_some_and(|audit| audit.flaw.is_none())
            && !self.freely(test)
            && let Some(audit) = &mut self.audit
        {
            audit.flaw = Some(Flaw { site, cause });
        }
    }

    pub(crate) fn verify_inclusion(&mut self, site: Site, cause: &'static str, big: &Point, small: &Point) {
        self.require(site, cause, |an| an.includes(big, small, Holding::Other));
    }

    pub(crate) fn verify_outcomes(&mut self, plan: &Plan<'_>, merged: &[Exit], all: &[Exit]) {
        self.require(plan.start(0), "an outcome of the call is lost", |an| {
            all.iter().all(|exit| {
                exit.point.state.is_doomed || merged.iter().any(|big| an.includes_exit(plan, big, exit))
            })
        });
    }

    /// `then` is the input of the remembered call, which depends on `effects` alone.
    pub(crate) fn verify_reuse(&mut self, plan: &Plan<'_>, then: &Point, effects: &Effects, now: &Point) {
        self.require(plan.start(0), "a remembered call answers an input that it does not cover", |an| {
            an.includes_on(then, now, effects.iter().map(|(id, _)| id), Holding::Arguments(plan))
        });
    }
}
