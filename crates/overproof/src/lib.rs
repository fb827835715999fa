//! The `overproof` command: arguments, configuration, builds, progress and the exit status.

mod check;
mod cli;
mod config;
mod defect;
mod groups;
mod ikos;
mod interrupt;
mod job;
mod lists;
mod manual;
mod memory;
mod options;
mod output;
#[doc(hidden)]
pub mod parsers;
mod progress;
mod project;
mod results;
mod scan;
mod stats;
mod terminal;
mod text;
mod workbench;

use std::process::ExitCode;

use cli::Command;

/// How a command ended.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Status {
    Clean = 0,
    Alarms = 1,
    Failed = 2,
}

/// Does what the arguments of this process ask for.
pub fn main() -> ExitCode {
    let status = defect::contain(|| cli::parse().and_then(run)).unwrap_or_else(|error| {
        terminal::error(&error);
        Status::Failed
    });
    ExitCode::from(status as u8)
}

fn run(command: Command) -> anyhow::Result<Status> {
    match command {
        Command::Check(check) => check.run(),
        Command::Scan(scan) => scan.run(),
        Command::Report(report) => report.run(),
        Command::View(view) => view.run(),
        Command::Merge(merge) => merge.run(),
        Command::Solve(solve) => solve.run(),
        Command::Optimize(optimize) => optimize.run(),
        Command::Completions { shell } => manual::completions(shell),
        Command::Man { command } => manual::page(command.as_deref()),
    }
}
