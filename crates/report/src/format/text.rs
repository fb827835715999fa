//! Findings for people, in the style of rustc.

use std::cmp::Reverse;
use std::collections::{HashMap, HashSet};
use std::io::{self, Write};

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet, Title};
use overproof_findings::{Finding, Origin, Position, Verdict};

use super::{describe_calls, describe_origin, describe_values, summary};
use crate::selection::Entry;
use crate::wording::counted;
use crate::{Report, Selection, printable};

/// The other formats and the viewer have every context and the whole of each chain.
const MAX_CONTEXTS: usize = 3;
const MAX_CALLS: usize = 8;

pub(super) fn write(selection: &Selection<'_>, is_colored: bool, out: &mut dyn Write) -> io::Result<()> {
    let renderer = if is_colored { Renderer::styled() } else { Renderer::plain() };
    let report = selection.report;
    for group in grouped_by_origin(selection) {
        for (index, entry) in group.iter().enumerate() {
            let diagnostic = diagnostic(report, entry, index + 1, group.len());
            writeln!(out, "{}\n", renderer.render(&[diagnostic]))?;
        }
    }
    for (position, problem) in &selection.comment_problems {
        let title = Level::WARNING.with_name("comment").primary_title(problem);
        writeln!(out, "{}\n", renderer.render(&[excerpt(report, title, position, None)]))?;
    }
    summary::write(selection, is_colored, out)
}

/// The worst first, and otherwise by position, except that an alarm joins an earlier one of its origin.
fn grouped_by_origin<'s, 'a>(selection: &'s Selection<'a>) -> Vec<Vec<&'s Entry<'a>>> {
    let rank = |entry: &Entry<'_>| (Reverse(entry.fails()), Reverse(entry.finding.verdict));
    let mut listed: Vec<_> = selection.listed().collect();
    listed.sort_by_key(|entry| rank(entry));
    let mut groups: Vec<Vec<&Entry<'_>>> = Vec::new();
    let mut indices: HashMap<(_, &Origin), usize> = HashMap::new();
    for entry in listed {
        let index = match &entry.finding.origin {
            Some(origin) => *indices.entry((rank(entry), origin)).or_insert(groups.len()),
            None => groups.len(),
        };
        match groups.get_mut(index) {
            Some(group) => group.push(entry),
            None => groups.push(vec![entry]),
        }
    }
    groups
}

fn diagnostic<'a>(report: &'a Report, entry: &Entry<'a>, ordinal: usize, group_size: usize) -> Group<'a> {
    let finding = entry.finding;
    let verdict = finding.verdict.name();
    let level = match finding.verdict {
        _ if entry.justification.is_some() => Level::INFO.with_name(format!("justified {verdict}")),
        Verdict::Error => Level::ERROR,
        Verdict::Warning => Level::WARNING,
        Verdict::Safe => Level::NOTE.with_name(verdict),
        Verdict::Unreachable => Level::INFO.with_name(verdict),
    };
    let title = level.primary_title(printable(&finding.message)).id(finding.check.name());
    let values = finding.contexts.first().map(describe_values).filter(|values| !values.is_empty());

    let mut remarks = contexts(finding);
    if let Some(origin) = describe_origin(finding) {
        let place = if group_size > 1 {
            format!(" ({verdict} {ordinal} of {group_size} from there)")
        } else {
            String::new()
        };
        remarks.push(("origin", vec![origin + &place]));
    }
    remarks.extend(finding.notes.iter().map(|note| ("note", vec![note.clone()])));
    remarks.extend(entry.justification.map(|reason| ("reason", vec![reason.to_owned()])));
    excerpt(report, title, &finding.position, values).elements(remarks.into_iter().map(|(name, lines)| {
        let lines: Vec<_> = lines.iter().map(|line| printable(line)).collect();
        Level::NOTE.with_name(name).message(lines.join("\n"))
    }))
}

/// Named remarks, of several lines each, on the calls that lead to a finding.
fn contexts(finding: &Finding) -> Vec<(&'static str, Vec<String>)> {
    let mut remarks = Vec::new();
    let place = format!("in `{}`", finding.function);
    if finding.contexts.is_empty() {
        remarks.push(("note", vec![place.clone()]));
    }
    // A context that only repeats a message is counted, since its chain would bury the finding.
    let mut said = HashSet::new();
    let telling = finding.contexts.iter().filter(|context| said.insert((context.verdict, &context.message)));
    let shown: Vec<_> = telling.take(MAX_CONTEXTS).collect();
    for (index, context) in shown.iter().enumerate() {
        let mut lines: Vec<String> = describe_calls(context).collect();
        if lines.len() > MAX_CALLS {
            let omitted = MAX_CALLS - 2..lines.len() - 1;
            lines.splice(omitted.clone(), [format!("... {} more calls", omitted.len())]);
        }
        match lines.first_mut() {
            Some(first) => *first = format!("{place}, {first}"),
            None => lines.push(place.clone()),
        }
        if index > 0 && (context.verdict != finding.verdict || context.message != finding.message) {
            lines.insert(0, format!("{}: {}", context.verdict.name(), context.message));
        }
        remarks.push((if index == 0 { "note" } else { "also" }, lines));
    }
    if let more @ 1.. = finding.contexts.len() - shown.len() {
        remarks.push(("also", vec![format!("in {}", counted(more, "more context"))]));
    }
    remarks
}

/// A title over the marked line of `position`, or over the position alone if there is no source.
fn excerpt<'a>(
    report: &'a Report,
    title: Title<'a>,
    position: &'a Position,
    label: Option<String>,
) -> Group<'a> {
    let path = printable(&position.file);
    let label = label.map(|label| printable(&label).into_owned());
    let number = position.line as usize;
    match report.line_at(position) {
        Some(line) => {
            let marker = AnnotationKind::Primary.span(line.span_at(position.column)).label(label);
            title.element(Snippet::source(&line.text).line_start(number).path(path).annotation(marker))
        }
        None => title
            .element(annotate_snippets::Origin::path(path).line(number).char_column(position.column as usize))
            .elements(label.map(|label| Level::NOTE.message(label))),
    }
}
