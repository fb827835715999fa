//! The options that say what to show of a report, and how.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, bail};
use clap::{Args, ValueEnum, ValueHint};
use overproof_findings::{CheckSet, Verdict};
use overproof_report::{Filter, Report, Selection, Viewer};

use crate::lists::{self, Item};
use crate::{Status, terminal};

pub(crate) const DEFAULT_DATABASE: &str = "overproof.db";

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Format {
    /// For people, in the style of rustc
    #[value(alias = "auto")]
    Text,
    /// For scripts
    Json,
    /// SARIF 2.1.0, for code scanning services and editors
    Sarif,
    /// For spreadsheets
    Csv,
    /// JUnit XML, for the test panels of CI services
    Junit,
    /// The viewer, in one file
    Html,
    /// Open the viewer
    #[value(hide = true)]
    Web,
    /// No report
    No,
}

#[derive(Args)]
#[command(next_help_heading = "Filters")]
pub(crate) struct Filters {
    /// The verdicts to list: error, warning, safe, unreachable or `*` [default: error,warning]
    #[arg(long, value_name = "LIST", value_delimiter = ',', allow_hyphen_values = true, value_parser = lists::verdict)]
    status_filter: Vec<Item<Verdict>>,
    /// Consider only the files or folders that match, with `*` and `?`
    #[arg(long, value_name = "PATTERN")]
    file: Vec<String>,
    /// Consider only the functions that match, with `*` and `?`
    #[arg(long, value_name = "PATTERN")]
    function: Vec<String>,
    /// List, and fail on, only the findings that this earlier result lacks
    #[arg(long, value_name = "DB", value_hint = ValueHint::FilePath)]
    pub(crate) baseline: Option<PathBuf>,
}

#[derive(Args)]
#[command(next_help_heading = "Report")]
pub(crate) struct Output {
    /// The format of the report
    #[arg(short, long, default_value = "text")]
    format: Format,
    /// Write the report there instead of to standard output
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    report_file: Option<PathBuf>,
    #[command(flatten)]
    pub(crate) filters: Filters,
}

/// [`Filters`] with their baseline read.
pub(crate) struct Lens {
    filter: Filter,
    baseline: Option<Report>,
}

impl Filters {
    pub(crate) fn lens(&self, checks: Option<CheckSet>) -> anyhow::Result<Lens> {
        let mut filter = Filter::default();
        filter.verdicts = lists::resolve(&self.status_filter, filter.verdicts);
        filter.checks = checks.unwrap_or(filter.checks);
        filter.files.clone_from(&self.file);
        filter.functions.clone_from(&self.function);
        let baseline = self.baseline.as_deref().map(Report::read).transpose().context("--baseline")?;
        Ok(Lens { filter, baseline })
    }
}

impl Lens {
    pub(crate) fn select<'a>(&self, report: &'a Report) -> anyhow::Result<Selection<'a>> {
        Ok(Selection::new(report, &self.filter, self.baseline.as_ref())?)
    }
}

impl Output {
    /// Fails if the report has nowhere to go, or would take the place of one of `files`.
    pub(crate) fn check_destination<'a>(
        &'a self,
        files: impl IntoIterator<Item = &'a Path>,
    ) -> anyhow::Result<()> {
        let Some(path) = &self.report_file else { return Ok(()) };
        if files.into_iter().chain(self.filters.baseline.as_deref()).any(|file| is_same_file(file, path)) {
            bail!("--report-file would overwrite `{}`, which this command needs", path.display());
        }
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
        folder
            .map(Path::metadata)
            .transpose()
            .with_context(|| format!("cannot write `{}`", path.display()))?;
        Ok(())
    }

    /// Whether standard output is for a program to read.
    pub(crate) fn prints_data(&self) -> bool {
        self.report_file.is_none() && !matches!(self.format, Format::Text | Format::Web | Format::No)
    }

    pub(crate) fn show(&self, selection: &Selection<'_>) -> anyhow::Result<Status> {
        use overproof_report::Format::*;
        let status = if selection.fails() { Status::Alarms } else { Status::Clean };
        let format = match self.format {
            Format::Text if self.report_file.is_none() && terminal::wants_color() => ColoredText,
            Format::Text => Text,
            Format::Json => Json,
            Format::Sarif => Sarif,
            Format::Csv => Csv,
            Format::Junit => Junit,
            Format::Html => Html,
            Format::Web => return serve(selection, None, true),
            Format::No => return Ok(status),
        };
        match &self.report_file {
            None => terminal::print(|out| format.write(selection, out))?,
            Some(path) => File::create(path)
                .map(BufWriter::new)
                .and_then(|mut out| format.write(selection, &mut out).and_then(|()| out.flush()))
                .with_context(|| format!("cannot write `{}`", path.display()))?,
        }
        Ok(status)
    }
}

/// Also true for two spellings of a file that does not exist yet.
pub(crate) fn is_same_file(left: &Path, right: &Path) -> bool {
    let resolve = |path: &Path| path.canonicalize().or_else(|_| std::path::absolute(path)).ok();
    resolve(left) == resolve(right)
}

/// Runs the viewer until it is interrupted.
pub(crate) fn serve(
    selection: &Selection<'_>,
    port: Option<u16>,
    opens_browser: bool,
) -> anyhow::Result<Status> {
    const USUAL_PORT: u16 = 8080;
    let viewer = match port {
        Some(port) => Viewer::listen(port)?,
        None => Viewer::listen(USUAL_PORT).or_else(|error| {
            terminal::note(&error.to_string());
            Viewer::listen(0)
        })?,
    };
    let url = viewer.url();
    terminal::print(|out| writeln!(out, "The results are at {url} (Ctrl-C stops the viewer)"))?;
    if opens_browser && open::that_detached(&url).is_err() {
        terminal::note("no browser could be started; open the address yourself");
    }
    match viewer.serve(selection)? {}
}
