//! JSON for scripts. These structures are the format.

use std::io::{self, Write};

use overproof_findings as model;
use serde::Serialize;

use crate::selection::{Counts, Entry};
use crate::{Selection, origins};

#[derive(Serialize)]
struct Document<'a> {
    version: u32,
    #[serde(skip_serializing_if = "Option::is_none")]
    incomplete: Option<String>,
    summary: Counts,
    alarms: Alarms,
    findings: Vec<Finding<'a>>,
    assumptions: Vec<Remark<'a>>,
    comments: Vec<Remark<'a>>,
    notes: &'a [String],
    stubs: Vec<Stub<'a>>,
    files: Vec<File<'a>>,
}

#[derive(Serialize)]
struct Alarms {
    failing: usize,
    justified: usize,
    in_baseline: usize,
    outside_filters: usize,
}

#[derive(Serialize)]
struct Position<'a> {
    file: &'a str,
    line: u32,
    column: u32,
}

#[derive(Serialize)]
pub(crate) struct Finding<'a> {
    #[serde(flatten)]
    position: Position<'a>,
    function: &'a str,
    check: &'a str,
    verdict: &'a str,
    message: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    justification: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    origin: Option<Origin<'a>>,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    notes: &'a [String],
    #[serde(skip_serializing_if = "Vec::is_empty")]
    contexts: Vec<Context<'a>>,
}

#[derive(Serialize)]
struct Origin<'a> {
    kind: &'a str,
    name: &'a str,
    #[serde(flatten)]
    position: Position<'a>,
}

#[derive(Serialize)]
struct Context<'a> {
    verdict: &'a str,
    message: &'a str,
    values: Vec<Value<'a>>,
    calls: Vec<Call<'a>>,
}

#[derive(Serialize)]
struct Value<'a> {
    expression: &'a str,
    value: &'a str,
}

#[derive(Serialize)]
struct Call<'a> {
    caller: &'a str,
    #[serde(flatten)]
    position: Position<'a>,
}

#[derive(Serialize)]
pub(crate) struct Remark<'a> {
    #[serde(flatten)]
    position: Position<'a>,
    message: &'a str,
}

#[derive(Serialize)]
struct Stub<'a> {
    function: &'a str,
    alarms: usize,
}

#[derive(Serialize)]
struct File<'a> {
    file: &'a str,
    #[serde(flatten)]
    counts: Counts,
    warning_rate: f64,
}

pub(super) fn write(selection: &Selection<'_>, out: &mut dyn Write) -> io::Result<()> {
    let results = &selection.report.results;
    let files = selection.by_file().map(|(file, entries)| {
        let counts = Counts::of(entries);
        File { file, counts, warning_rate: counts.warning as f64 / counts.reachable().max(1) as f64 }
    });
    let document = Document {
        version: 1,
        incomplete: selection.report.incompleteness(),
        summary: Counts::of(&selection.entries),
        alarms: Alarms {
            failing: selection.entries.iter().filter(|entry| entry.fails()).count(),
            justified: selection.justified_alarms(),
            in_baseline: selection.baseline_alarms(),
            outside_filters: selection.filtered_alarms,
        },
        findings: selection.listed().map(finding).collect(),
        assumptions: assumptions(selection),
        comments: comments(selection),
        notes: &results.notes,
        stubs: origins::stubs(selection)
            .into_iter()
            .map(|(function, alarms)| Stub { function, alarms })
            .collect(),
        files: files.collect(),
    };
    super::write_json(&document, out)
}

fn position(position: &model::Position) -> Position<'_> {
    Position { file: &position.file, line: position.line, column: position.column }
}

pub(crate) fn assumptions<'a>(selection: &Selection<'a>) -> Vec<Remark<'a>> {
    selection.report.results.assumptions.iter().map(|it| remark(&it.position, &it.message)).collect()
}

pub(crate) fn comments<'a>(selection: &'a Selection<'_>) -> Vec<Remark<'a>> {
    selection.comment_problems.iter().map(|(place, message)| remark(place, message)).collect()
}

fn remark<'a>(place: &'a model::Position, message: &'a str) -> Remark<'a> {
    Remark { position: position(place), message }
}

pub(crate) fn finding<'a>(entry: &Entry<'a>) -> Finding<'a> {
    let finding = entry.finding;
    Finding {
        position: position(&finding.position),
        function: &finding.function,
        check: finding.check.name(),
        verdict: finding.verdict.name(),
        message: &finding.message,
        justification: entry.justification,
        origin: finding.origin.as_deref().map(|origin| Origin {
            kind: origin.kind.name(),
            name: &origin.name,
            position: position(&origin.position),
        }),
        notes: &finding.notes,
        contexts: finding.contexts.iter().map(context).collect(),
    }
}

fn context(context: &model::Context) -> Context<'_> {
    Context {
        verdict: context.verdict.name(),
        message: &context.message,
        values: context.values.iter().map(|(expression, value)| Value { expression, value }).collect(),
        calls: context
            .calls
            .iter()
            .map(|call| Call { caller: &call.caller, position: position(&call.position) })
            .collect(),
    }
}
