//! The end of the text report: assumptions, what to do next, the table of files and the totals.

use std::io::{self, Write};

use anstyle::{AnsiColor, Style};
use overproof_findings::Verdict;

use crate::selection::Counts;
use crate::wording::{counted, percent};
use crate::{Selection, origins, printable};

/// The length of the lists of origins and of stubs.
const MAX_ADVICE: usize = 5;

struct Printer<'a> {
    out: &'a mut dyn Write,
    is_colored: bool,
}

pub(super) fn write(selection: &Selection<'_>, is_colored: bool, out: &mut dyn Write) -> io::Result<()> {
    let mut printer = Printer { out, is_colored };
    let results = &selection.report.results;
    let assumptions = results.assumptions.iter().map(|assumption| {
        format!("{}:{}: {}", assumption.position.file, assumption.position.line, assumption.message)
    });
    printer.section("assumptions", assumptions)?;
    printer.section("notes", results.notes.iter().cloned())?;

    let shared = origins::ranked(selection).into_iter().filter(|(_, alarms)| *alarms > 1).take(MAX_ADVICE);
    let shared =
        shared.map(|(origin, alarms)| format!("{alarms} from {}", origins::describe_with_place(origin)));
    printer.section("alarms with one origin", shared)?;
    let stubs = origins::stubs(selection).into_iter().take(MAX_ADVICE);
    let stubs = stubs.map(|(name, alarms)| format!("`{name}`: up to {}", counted(alarms, "alarm")));
    printer.section("stubs that would remove the most", stubs)?;

    printer.files(selection)?;
    printer.totals(selection)
}

impl Printer<'_> {
    fn bold(&self, color: Option<AnsiColor>) -> Style {
        if self.is_colored { Style::new().bold().fg_color(color.map(Into::into)) } else { Style::new() }
    }

    fn section(&mut self, title: &str, lines: impl Iterator<Item = String>) -> io::Result<()> {
        let mut lines = lines.peekable();
        if lines.peek().is_none() {
            return Ok(());
        }
        let bold = self.bold(None);
        writeln!(self.out, "{bold}{title}:{bold:#}")?;
        lines.try_for_each(|line| writeln!(self.out, "  {}", printable(&line)))?;
        writeln!(self.out)
    }

    /// The name comes last, so that no name can upset the columns.
    fn files(&mut self, selection: &Selection<'_>) -> io::Result<()> {
        if selection.by_file().nth(1).is_none() {
            return Ok(());
        }
        let bold = self.bold(None);
        writeln!(self.out, "{bold}errors  warnings     safe  unreachable  warning rate  file{bold:#}")?;
        for (file, entries) in selection.by_file() {
            let counts = Counts::of(entries);
            let Counts { safe, warning, error, unreachable } = counts;
            let (rate, file) = (counts.warning_rate(), printable(file));
            writeln!(self.out, "{error:>6}  {warning:>8}  {safe:>7}  {unreachable:>11}  {rate:>12}  {file}")?;
        }
        writeln!(self.out)
    }

    fn totals(&mut self, selection: &Selection<'_>) -> io::Result<()> {
        let counts = Counts::of(&selection.entries);
        let incompleteness = selection.report.incompleteness();
        let color =
            match selection.entries.iter().filter(|entry| entry.fails()).map(|e| e.finding.verdict).max() {
                Some(Verdict::Error) => AnsiColor::BrightRed,
                None if incompleteness.is_none() => AnsiColor::BrightGreen,
                _ => AnsiColor::Yellow,
            };
        let style = self.bold(Some(color));
        let (errors, warnings) = (counted(counts.error, "error"), counted(counts.warning, "warning"));
        write!(self.out, "{style}{errors}, {warnings}{style:#}")?;

        let excused =
            [(selection.justified_alarms(), "justified"), (selection.baseline_alarms(), "in the baseline")];
        let excused: Vec<_> = excused
            .iter()
            .filter(|(count, _)| *count > 0)
            .map(|(count, why)| format!("{count} {why}"))
            .collect();
        if !excused.is_empty() {
            write!(self.out, " ({})", excused.join(", "))?;
        }
        match counts.reachable() {
            0 => write!(self.out, "; no check is reached")?,
            reachable => {
                let (checks, share) = (counted(reachable, "check"), percent(counts.safe, reachable));
                write!(self.out, "; {} of {checks} proved safe ({share})", counts.safe)?;
            }
        }
        let assumptions = counted(selection.report.results.assumptions.len(), "assumption");
        write!(self.out, "; {} unreachable; {assumptions}", counts.unreachable)?;
        if selection.filtered_alarms > 0 {
            write!(self.out, "; {} outside the filters", counted(selection.filtered_alarms, "alarm"))?;
        }
        writeln!(self.out)?;
        incompleteness
            .map_or(Ok(()), |sentence| writeln!(self.out, "{style}{}{style:#}", printable(&sentence)))
    }
}
