//! One row for each finding, assumption and remark, for spreadsheets.

use std::io::{self, Write};

use overproof_findings::Position;

use super::{describe_calls, describe_origin, describe_values};
use crate::{Selection, printable};

const COLUMNS: [&str; 11] = [
    "file",
    "line",
    "column",
    "verdict",
    "message",
    "check",
    "function",
    "values",
    "calls",
    "origin",
    "justification",
];

pub(super) fn write(selection: &Selection<'_>, out: &mut dyn Write) -> io::Result<()> {
    // The `csv` crate would hide the kind of an error of `out`, and a closed pipe is told by its kind.
    let mut table =
        ::csv::WriterBuilder::new().quote_style(::csv::QuoteStyle::NonNumeric).from_writer(Vec::new());
    table.write_record(COLUMNS)?;
    let mut row = |position: Option<&Position>, rest: &[&str]| {
        let place = position
            .map(|at| [at.file.to_string(), at.line.to_string(), at.column.to_string()])
            .unwrap_or_default();
        let cells = place.iter().map(String::as_str).chain(rest.iter().copied()).chain(std::iter::repeat(""));
        table.write_record(cells.take(COLUMNS.len()).map(inert))
    };
    if let Some(sentence) = selection.report.incompleteness() {
        row(None, &["incomplete", &sentence])?;
    }
    for entry in selection.listed() {
        let finding = entry.finding;
        let context = finding.contexts.first();
        let calls: Vec<String> = context.into_iter().flat_map(describe_calls).collect();
        row(
            Some(&finding.position),
            &[
                finding.verdict.name(),
                &finding.message,
                finding.check.name(),
                &finding.function,
                &context.map(describe_values).unwrap_or_default(),
                &calls.join(", "),
                &describe_origin(finding).unwrap_or_default(),
                entry.justification.unwrap_or_default(),
            ],
        )?;
    }
    for assumption in &selection.report.results.assumptions {
        row(Some(&assumption.position), &["assumption", &assumption.message])?;
    }
    for (position, problem) in &selection.comment_problems {
        row(Some(position), &["comment", problem])?;
    }
    for note in &selection.report.results.notes {
        row(None, &["note", note])?;
    }
    out.write_all(&table.into_inner().map_err(|error| error.into_error())?)
}

/// A cell that no spreadsheet takes for a formula, even one that splits cells at `;` or at tabs.
fn inert(cell: &str) -> String {
    let mut text = String::with_capacity(cell.len());
    for piece in printable(cell).split_inclusive([';', '\t']) {
        if piece
            .trim_start_matches([' ', '"'])
            .starts_with(['=', '+', '-', '@', '\t', '＝', '＋', '－', '＠'])
        {
            text.push('\'');
        }
        text.push_str(piece);
    }
    text
}
