//! Solves a program's equations in one domain, and judges its checks.

mod counters;
mod findings;
mod semantics;
mod system;
#[cfg(test)]
mod tests;

use overproof_domains::{AnyDomain, Domain, DomainKind, Linearize, Thresholds};
use overproof_fixpoint::{Options, Outcome, Phase, Update, Widening, solve};

use self::counters::Loops;
pub(crate) use self::counters::counted_loop;
pub(crate) use self::findings::Finding;
pub(crate) use self::semantics::{Interpreter, var};
use self::system::System;
use crate::cfg::Cfg;

/// How many changes a trace keeps. A change counts once more for every ten constraints of its value.
const MAX_TRACE: usize = 10_000;

/// How to analyze. The default is the textbook's.
#[derive(Default)]
pub(crate) struct Settings {
    /// Its widening points are program points.
    pub solver: Options,
    pub thresholds: Thresholds,
    pub mode: Linearize,
    pub is_backward: bool,
    pub keeps_trace: bool,
}

pub(crate) struct Analysis {
    pub domain: DomainKind,
    pub forward: Pass,
    /// Absent unless it was asked for and the forward values are invariants.
    pub backward: Option<Pass>,
    pub findings: Vec<Finding>,
}

/// The solution of one system.
pub(crate) struct Pass {
    pub is_backward: bool,
    /// By point.
    pub values: Vec<AnyDomain>,
    pub outcome: Outcome,
    pub iterations: usize,
    /// The changes, up to [`MAX_TRACE`], if a trace was asked for.
    pub trace: Vec<Change>,
    pub is_trace_cut: bool,
}

/// A step of the solver that changed a value.
pub(crate) struct Change {
    pub iteration: usize,
    pub phase: Phase,
    pub point: usize,
    pub update: Update,
    /// The right-hand side.
    pub evaluated: AnyDomain,
    pub value: AnyDomain,
}

impl Analysis {
    pub(crate) fn new(cfg: &Cfg<'_>, domain: DomainKind, settings: &Settings) -> Self {
        let loops = Loops::new(cfg);
        let Settings { mode, ref thresholds, .. } = *settings;
        let system = System { cfg, loops: &loops, domain, mode, thresholds, reachable: None };
        let forward = Pass::new(&system, settings);
        let backward = (settings.is_backward && forward.outcome.is_sound())
            .then(|| Pass::new(&System { reachable: Some(&forward.values), ..system }, settings));
        Self { domain, findings: findings::judge(cfg, &forward, backward.as_ref(), mode), forward, backward }
    }

    pub(crate) fn passes(&self) -> impl Iterator<Item = &Pass> {
        std::iter::once(&self.forward).chain(&self.backward)
    }

    /// The pass whose values are the answer.
    pub(crate) fn last(&self) -> &Pass {
        self.backward.as_ref().unwrap_or(&self.forward)
    }
}

impl Pass {
    fn new(system: &System<'_>, settings: &Settings) -> Self {
        // The heads of the program's loops also cut every cycle of the reversed graph.
        let cuts = match &settings.solver.widening {
            Widening::At(points) => points.clone(),
            _ => system.loops.heads(),
        };
        let mut options = settings.solver.clone();
        options.widening = Widening::At(cuts.into_iter().map(|point| system.renumber(point)).collect());

        let (mut trace, mut weight, mut is_trace_cut) = (Vec::new(), 0, false);
        let solution = solve(&system.dependencies(), system, &options, |step| match step.update {
            Some(_) if weight >= MAX_TRACE => is_trace_cut = true,
            Some(update) if settings.keeps_trace => {
                weight += 1 + step.value.constraints().len() / 10;
                trace.push(Change {
                    iteration: step.iteration,
                    phase: step.phase,
                    point: system.renumber(step.node),
                    update,
                    evaluated: step.evaluated.clone(),
                    value: step.value.clone(),
                });
            }
            _ => {}
        });
        Self {
            is_backward: system.reachable.is_some(),
            values: (0..system.cfg.points.len())
                .map(|point| solution.values[system.renumber(point)].clone())
                .collect(),
            outcome: solution.outcome,
            iterations: solution.iterations,
            trace,
            is_trace_cut,
        }
    }
}
