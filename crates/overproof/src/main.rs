//! The `overproof` command: arguments, configuration, builds, progress and the exit status.

mod check;
mod cli;
mod config;
mod groups;
mod ikos;
mod job;
mod lists;
mod manual;
mod options;
mod output;
mod parallel;
mod progress;
mod project;
mod results;
mod scan;
mod terminal;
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

fn main() -> ExitCode {
    // A defect of ours must not read as a result. The panic has printed its own message.
    let outcome = std::panic::catch_unwind(|| cli::parse().and_then(run)).unwrap_or_else(|_| {
        Err(anyhow::anyhow!("overproof has a defect, and nothing is proved; please report it"))
    });
    let status = outcome.unwrap_or_else(|error| {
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
