//! The commands that work on results databases.

use std::path::PathBuf;

use anyhow::bail;
use clap::{Args, ValueHint};
use overproof_findings::{Check, CheckSet};
use overproof_report::Report as Stored;

use crate::Status;
use crate::lists::{self, Item};
use crate::output::{self, DEFAULT_DATABASE, Filters, Output};

const CHECKS_HELP: &str = "Consider only these checks, with `*`, `+name` and `-name`";

#[derive(Args)]
struct Source {
    /// The results database
    #[arg(value_name = "DB", default_value = DEFAULT_DATABASE, value_hint = ValueHint::FilePath)]
    database: PathBuf,
    #[arg(short = 'a', long, alias = "analyses-filter", value_name = "LIST", help_heading = "Filters")]
    #[arg(value_delimiter = ',', allow_hyphen_values = true, value_parser = lists::check)]
    #[arg(help = CHECKS_HELP, long_help = lists::checks_help(CHECKS_HELP))]
    checks: Vec<Item<Check>>,
}

impl Source {
    fn read(&self) -> anyhow::Result<Stored> {
        if self.database.as_os_str() == DEFAULT_DATABASE && !self.database.exists() {
            bail!("there is no `{DEFAULT_DATABASE}` here; run `overproof check` first, or name a database");
        }
        Ok(Stored::read(&self.database)?)
    }

    fn checks(&self) -> Option<CheckSet> {
        Some(lists::check_set(&self.checks, Check::ALL.iter().copied().collect()))
    }
}

#[derive(Args)]
pub(crate) struct Report {
    #[command(flatten)]
    source: Source,
    #[command(flatten)]
    output: Output,
}

impl Report {
    pub(crate) fn run(&self) -> anyhow::Result<Status> {
        self.output.check_destination([self.source.database.as_path()])?;
        let report = self.source.read()?;
        let status = self.output.show(&self.output.filters.lens(self.source.checks())?.select(&report)?)?;
        require_complete(&report, status)
    }
}

#[derive(Args)]
pub(crate) struct View {
    #[command(flatten)]
    source: Source,
    /// The port on 127.0.0.1; 0 is any free one [default: 8080 if it is free]
    #[arg(long)]
    port: Option<u16>,
    /// Only print the address
    #[arg(long)]
    no_browser: bool,
    #[command(flatten)]
    filters: Filters,
}

impl View {
    pub(crate) fn run(&self) -> anyhow::Result<Status> {
        let report = self.source.read()?;
        output::serve(&self.filters.lens(self.source.checks())?.select(&report)?, self.port, !self.no_browser)
    }
}

#[derive(Args)]
pub(crate) struct Merge {
    /// The results databases to join
    #[arg(value_name = "DB", required = true, value_hint = ValueHint::FilePath)]
    databases: Vec<PathBuf>,
    /// Where to write the joined one
    #[arg(short, long, value_name = "DB", default_value = DEFAULT_DATABASE, value_hint = ValueHint::FilePath)]
    output_db: PathBuf,
}

impl Merge {
    pub(crate) fn run(&self) -> anyhow::Result<Status> {
        let merged = Stored::merge(&self.databases)?;
        crate::interrupt::deferred(|| merged.write(&self.output_db))?;
        require_complete(&merged, Status::Clean)
    }
}

fn require_complete(report: &Stored, status: Status) -> anyhow::Result<Status> {
    report.incompleteness().map_or(Ok(status), |sentence| bail!(sentence))
}
