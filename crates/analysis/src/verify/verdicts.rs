//! Checks that the findings say no more than the passes have shown.

use std::collections::BTreeMap;

use overproof_findings::{Check, Results, Verdict};

use super::{Audit, Flaw};
use crate::explain;
use crate::interpret::Setting;

/// A check that may fail in every pass has an alarm, and a statement that every pass stepped over is not called dead.
pub(crate) fn check_findings(setting: &Setting<'_>, audits: &[Audit], results: &Results) -> Result<(), Flaw> {
    let Some((first, others)) = audits.split_first() else { return Ok(()) };
    let verdicts: BTreeMap<_, _> = results
        .findings
        .iter()
        .map(|finding| ((&finding.position, finding.check), finding.verdict))
        .collect();
    for key @ (site, check) in &first.failing {
        let is_open =
            setting.options.checks.contains(*check) && others.iter().all(|audit| audit.failing.contains(key));
        let position = explain::position_of(setting, *site);
        let verdict = verdicts.get(&(&position, *check));
        if is_open && !verdict.is_some_and(|verdict| verdict.is_alarm()) {
            return Err(Flaw { site: *site, cause: "no pass proves this check, yet it has no alarm" });
        }
    }
    let reached = first.stepped.iter().filter(|site| others.iter().all(|audit| audit.stepped.contains(site)));
    let is_called_dead = |site: &&crate::context::Site| {
        let statement =
            setting.plans.get(site.function).and_then(|plan| plan.find(site.index).0.first_statement);
        statement.is_some_and(|location| {
            verdicts.get(&(&explain::position(setting.program, location), Check::DeadCode))
                == Some(&Verdict::Unreachable)
        })
    };
    reached.filter(is_called_dead).min().map_or(Ok(()), |site| {
        Err(Flaw { site: *site, cause: "every pass gets here, yet it is called dead" })
    })
}
