//! JUnit XML: a suite for each file, and a case for each listed finding.

use std::io::{self, Write};

use overproof_findings::Position;

use super::{describe_calls, describe_origin, describe_values};
use crate::selection::{Counts, Entry};
use crate::wording::counted;
use crate::{Selection, printable};

struct Case {
    name: String,
    position: Option<Position>,
    outcome: Outcome,
    message: String,
    details: Vec<String>,
}

#[derive(Clone, Copy, PartialEq)]
enum Outcome {
    Passed,
    Failed(&'static str),
    Skipped,
    /// The analysis itself is at fault.
    Broken,
}

pub(super) fn write(selection: &Selection<'_>, out: &mut dyn Write) -> io::Result<()> {
    let mut suites: Vec<(&str, Vec<Case>)> = Vec::new();
    for (file, entries) in selection.by_file() {
        // A file without alarms still has a case: some services take an empty report for a failure.
        let proved = format!("{} proved safe", counted(Counts::of(entries).safe, "check"));
        let listed = entries.iter().filter(|entry| selection.is_listed(entry)).map(finding_case);
        suites
            .push((file, listed.chain([remark("proved checks", None, Outcome::Passed, &proved)]).collect()));
    }
    suites.push(("overproof", analysis_cases(selection)));

    writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(out, r#"<testsuites name="overproof" {}>"#, totals(suites.iter().flat_map(|(_, cases)| cases)))?;
    for (name, cases) in &suites {
        writeln!(out, r#"  <testsuite name="{}" {}>"#, escape(name), totals(cases.iter()))?;
        cases.iter().try_for_each(|case| write_case(name, case, out))?;
        writeln!(out, "  </testsuite>")?;
    }
    writeln!(out, "</testsuites>")
}

fn finding_case(entry: &Entry<'_>) -> Case {
    let finding = entry.finding;
    let Position { line, column, .. } = finding.position;
    let (outcome, message) = match entry.justification {
        Some(reason) => (Outcome::Skipped, format!("justified: {reason}")),
        None if entry.fails() => (Outcome::Failed(finding.verdict.name()), finding.message.to_string()),
        None => (Outcome::Passed, finding.verdict.name().to_owned()),
    };
    let mut details = vec![format!("{}: {}: {}", finding.position, finding.verdict.name(), finding.message)];
    if let Some(context) = finding.contexts.first() {
        details.extend(Some(describe_values(context)).filter(|values| !values.is_empty()));
        details.extend(describe_calls(context));
    }
    details.extend(describe_origin(finding).into_iter().chain(finding.notes.iter().cloned()));
    let name = format!("{} in {} at {line}:{column}", finding.check.name(), finding.function);
    Case { name, position: Some(finding.position.clone()), outcome, message, details }
}

fn analysis_cases(selection: &Selection<'_>) -> Vec<Case> {
    let results = &selection.report.results;
    let mut completeness = match selection.report.incompleteness() {
        Some(sentence) => remark("analysis", None, Outcome::Broken, &sentence),
        None => remark("analysis", None, Outcome::Passed, "the results are complete"),
    };
    completeness.details.extend(results.notes.iter().cloned());
    let assumptions = results.assumptions.iter().map(|it| ("assumption", &it.position, &it.message));
    let comments =
        selection.comment_problems.iter().map(|(position, problem)| ("comment", position, problem));
    let skipped = assumptions.chain(comments).map(|(noun, position, message)| {
        remark(&format!("{noun} at {position}"), Some(position), Outcome::Skipped, message)
    });
    std::iter::once(completeness).chain(skipped).collect()
}

fn remark(name: &str, position: Option<&Position>, outcome: Outcome, message: &str) -> Case {
    let (name, message) = (name.to_owned(), message.to_owned());
    Case { name, position: position.cloned(), outcome, details: vec![message.clone()], message }
}

fn totals<'a>(cases: impl Iterator<Item = &'a Case>) -> String {
    let (mut tests, mut failures, mut errors, mut skipped) = (0, 0, 0, 0);
    for case in cases {
        tests += 1;
        match case.outcome {
            Outcome::Passed => {}
            Outcome::Failed(_) => failures += 1,
            Outcome::Broken => errors += 1,
            Outcome::Skipped => skipped += 1,
        }
    }
    format!(r#"tests="{tests}" failures="{failures}" errors="{errors}" skipped="{skipped}""#)
}

fn write_case(suite: &str, case: &Case, out: &mut dyn Write) -> io::Result<()> {
    write!(out, r#"    <testcase classname="{}" name="{}""#, escape(suite), escape(&case.name))?;
    if let Some(position) = &case.position {
        write!(out, r#" file="{}" line="{}""#, escape(&position.file), position.line)?;
    }
    let message = escape(&case.message);
    let details = case.details.iter().map(|line| escape(line)).collect::<Vec<_>>().join("\n");
    let body = match case.outcome {
        Outcome::Passed => format!("<system-out>{details}</system-out>"),
        Outcome::Failed(kind) => format!(r#"<failure type="{kind}" message="{message}">{details}</failure>"#),
        Outcome::Broken => format!(r#"<error type="incomplete" message="{message}">{details}</error>"#),
        Outcome::Skipped => format!(r#"<skipped message="{message}">{details}</skipped>"#),
    };
    writeln!(out, ">\n      {body}\n    </testcase>")
}

/// XML cannot hold most control characters, not even as references.
fn escape(text: &str) -> String {
    printable(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
