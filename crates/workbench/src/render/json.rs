//! The JSON format. Numbers are strings, since they are exact and of any size.

use overproof_domains::{AnyDomain, Domain, Rational};
use overproof_findings::Verdict;
use overproof_fixpoint::{Outcome, Phase, Update};
use serde_json::{Map, Value, json};

use super::{Report, notation};
use crate::analysis::{Analysis, Finding, Pass, var};
use crate::collect::{Collected, State};

pub(crate) fn json(report: &Report<'_>) -> String {
    let mut document = match &report.analyses[..] {
        [only] => analysis(report, only),
        all => json!({ "domains": Vec::from_iter(all.iter().map(|each| analysis(report, each))) }),
    };
    document["version"] = 1.into();
    document["notes"] = report.notes().into();
    if let Some(collected) = &report.collected {
        document["collected"] = concrete(report, collected);
    }
    format!("{document:#}\n")
}

pub(super) fn update_name(update: Update) -> &'static str {
    match update {
        Update::Plain => "plain",
        Update::Widened => "widened",
        Update::Narrowed => "narrowed",
    }
}

fn analysis(report: &Report<'_>, analysis: &Analysis) -> Value {
    let mut result = pass(report, analysis.last());
    if analysis.backward.is_some() {
        result["forward"] = pass(report, &analysis.forward);
    }
    result["domain"] = analysis.domain.to_string().into();
    result["stable"] = analysis.passes().all(|pass| pass.outcome == Outcome::Stable).into();
    for verdict in [Verdict::Safe, Verdict::Warning, Verdict::Error, Verdict::Unreachable] {
        result["summary"][verdict.name()] =
            analysis.findings.iter().filter(|finding| finding.verdict == verdict).count().into();
    }
    let alarms = analysis.findings.iter().filter(|finding| finding.verdict.is_alarm());
    result["findings"] = alarms.map(|alarm| finding(report, alarm)).collect();
    result
}

fn finding(report: &Report<'_>, finding: &Finding) -> Value {
    let mut result = json!({
        "file": report.file,
        "line": finding.position.line,
        "column": finding.position.column,
        "check": finding.check.name(),
        "verdict": finding.verdict.name(),
        "message": finding.message,
    });
    if let Some(fails) = report.fails_in_a_run(finding) {
        result["fails"] = fails.into();
    }
    result
}

fn pass(report: &Report<'_>, pass: &Pass) -> Value {
    let points = &report.cfg.points;
    let labelled = points.iter().zip(&pass.values).flat_map(|(point, value)| {
        point.names.iter().map(move |label| {
            with_value(report, value, json!({ "label": label, "line": point.position.line }))
        })
    });
    let mut result = json!({
        "stable": pass.outcome == Outcome::Stable,
        "iterations": pass.iterations,
        "points": Vec::from_iter(labelled),
    });
    if report.shows_equations {
        result["equations"] =
            (0..points.len()).map(|point| report.equation(point, pass.is_backward)).collect();
    }
    if report.shows_trace {
        let steps = pass.trace.iter().map(|change| {
            let step = json!({
                "iteration": change.iteration,
                "phase": if change.phase == Phase::Ascending { "ascending" } else { "descending" },
                "label": points[change.point].name(),
                "update": update_name(change.update),
            });
            with_value(report, &change.value, step)
        });
        result["trace"] = steps.collect();
    }
    result
}

fn with_value(report: &Report<'_>, value: &AnyDomain, mut object: Value) -> Value {
    let program = report.cfg.program;
    let bound = |bound: Option<&Rational>, infinite: &str| bound.map_or(infinite.into(), Rational::to_string);
    let bounds = program.variable_ids().filter(|_| !value.is_bottom()).map(|id| {
        let range = value.interval(var(program, id));
        (
            program.variable(id).name.clone(),
            json!([bound(range.lower(), "-inf"), bound(range.upper(), "+inf")]),
        )
    });
    let name = |variable| notation::name(report.cfg, variable);
    object["reachable"] = (!value.is_bottom()).into();
    object["bounds"] = Map::from_iter(bounds).into();
    object["constraints"] =
        value.constraints().iter().map(|constraint| constraint.to_string_with(&name)).collect();
    object
}

/// A state leaves out the variables and cells that can have any value.
fn concrete(report: &Report<'_>, collected: &Collected) -> Value {
    let program = report.cfg.program;
    let state = |state: &State| {
        let variables = program.variables.iter().zip(&state.variables);
        let variables =
            variables.filter_map(|(variable, value)| Some((variable.name.clone(), value.as_ref()?)));
        let cells = state
            .cells
            .iter()
            .map(|((array, index), value)| (format!("{}[{index}]", program.array(*array).name), value));
        Map::from_iter(variables.chain(cells).map(|(name, value)| (name, value.to_string().into())))
    };
    let points = report.cfg.points.iter().enumerate().map(|(index, point)| {
        let states = Vec::from_iter(collected.states[index].iter().map(state));
        json!({ "label": point.name(), "exact": collected.is_exact[index], "states": states })
    });
    points.collect()
}
