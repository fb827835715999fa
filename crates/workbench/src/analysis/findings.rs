//! Verdicts on assertions, divisors and indices, read off the finished invariants.

use std::collections::BTreeMap;

use overproof_domains::{Domain, Linearize};
use overproof_findings::{Check, Verdict};

use super::Pass;
use super::semantics::{Hazard, Interpreter, Trial};
use crate::cfg::Cfg;
use crate::syntax::{Position, Printer};

pub(crate) struct Finding {
    pub position: Position,
    pub check: Check,
    pub verdict: Verdict,
    pub message: String,
    /// The points whose statements make the check. Sugar such as `for` can repeat a statement.
    pub points: Vec<usize>,
}

/// One finding for each position and check, in that order, whatever the domain.
pub(super) fn judge(cfg: &Cfg<'_>, forward: &Pass, backward: Option<&Pass>, mode: Linearize) -> Vec<Finding> {
    // Soundness: a run that fails an assertion starts in a state of the first backward value.
    let assertions_hold = backward.is_some_and(|pass| pass.outcome.is_sound() && pass.values[0].is_bottom());
    let mut merged = BTreeMap::new();
    for edge in &cfg.edges {
        let mut interpreter = Interpreter::new(cfg.program, mode);
        interpreter.after(edge.action, forward.values[edge.source].clone());
        for trial in interpreter.trials {
            let key = (trial.position, trial.hazard.check());
            let (all, points) = merged.entry(key).or_insert((Trial { ..trial }, Vec::new()));
            all.may_fail |= trial.may_fail;
            all.may_pass |= trial.may_pass;
            points.push(edge.source);
        }
    }
    let printer = Printer(cfg.program);
    let finding = |((position, check), (trial, points)): (_, (Trial<'_>, _))| {
        let (subject, good, bad) = match trial.hazard {
            Hazard::Assertion(condition) => {
                (format!("`{}`", printer.condition(condition)), "true".into(), "false".into())
            }
            Hazard::Divisor(divisor) => {
                (format!("the divisor `{}`", printer.expr(divisor)), "not zero".into(), "zero".into())
            }
            Hazard::Index(cell, length) => {
                let array = format!("`{}` (length {length})", cfg.program.array(cell.array).name);
                (
                    format!("the index `{}`", printer.expr(&cell.index)),
                    format!("inside {array}"),
                    format!("outside {array}"),
                )
            }
        };
        let (verdict, message) =
            match (trial.may_fail && !(assertions_hold && check == Check::Assert), trial.may_pass) {
                _ if !forward.outcome.is_sound() => (
                    Verdict::Warning,
                    format!("{subject} is not checked, since the iteration did not finish"),
                ),
                (false, false) => (Verdict::Unreachable, format!("{subject} is never evaluated")),
                (false, true) => (Verdict::Safe, format!("{subject} is {good}")),
                (true, true) => (Verdict::Warning, format!("{subject} may be {bad}")),
                (true, false) => (Verdict::Error, format!("{subject} is {bad}")),
            };
        Finding { position, check, verdict, message, points }
    };
    merged.into_iter().map(finding).collect()
}
