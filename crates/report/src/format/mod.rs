//! The report formats, one to a module.

mod csv;
pub(crate) mod json;
mod junit;
mod sarif;
mod summary;
mod text;

use std::io::{self, Write};

use overproof_findings::{Context, Finding};

use crate::{Selection, origins, viewer};

/// A way to print a [`Selection`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// For people, in the style of rustc.
    Text,
    /// The same with the colours of a terminal.
    ColoredText,
    /// For scripts.
    Json,
    /// SARIF 2.1.0, for code scanning services and editors.
    Sarif,
    /// For spreadsheets.
    Csv,
    /// JUnit XML, for the test panels of CI services.
    Junit,
    /// The viewer in one file.
    Html,
}

impl Format {
    /// Prints `selection` in many small writes, so `out` should be buffered.
    pub fn write(self, selection: &Selection<'_>, out: &mut dyn Write) -> io::Result<()> {
        match self {
            Self::Text => text::write(selection, false, out),
            Self::ColoredText => text::write(selection, true, out),
            Self::Json => json::write(selection, out),
            Self::Sarif => sarif::write(selection, out),
            Self::Csv => csv::write(selection, out),
            Self::Junit => junit::write(selection, out),
            Self::Html => viewer::write_standalone_page(selection, out),
        }
    }
}

fn write_json(value: &impl serde::Serialize, out: &mut dyn Write) -> io::Result<()> {
    serde_json::to_writer_pretty(&mut *out, value)?;
    writeln!(out)
}

fn describe_values(context: &Context) -> String {
    let values = context.values.iter().map(|(expression, value)| format!("`{expression}` is {value}"));
    values.collect::<Vec<_>>().join(", ")
}

fn describe_calls(context: &Context) -> impl Iterator<Item = String> {
    context.calls.iter().map(|call| format!("called from `{}` at {}", call.caller, call.position))
}

fn describe_origin(finding: &Finding) -> Option<String> {
    Some(format!("the value comes from {}", origins::describe_with_place(finding.origin.as_deref()?)))
}
