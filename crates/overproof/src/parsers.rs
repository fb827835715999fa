//! The readers of settings, for the fuzzer. None of them runs a program or writes a file.

use std::path::Path;

use crate::cli;
use crate::project::database;
use crate::project::invocation::Invocation;

/// Reads an `overproof.toml`, and makes the options of `check` from it.
pub fn configuration(path: &Path) -> anyhow::Result<()> {
    cli::parse_from(vec!["overproof".into(), "check".into(), "--config".into(), path.into()]).map(drop)
}

/// Reads the command of a build, and gives the arguments that clang would get from it.
pub fn command(words: &[String], directory: &Path) -> anyhow::Result<Vec<String>> {
    Invocation::parse_recorded(words, directory).map(|invocation| invocation.flags)
}

/// Reads a `compile_commands.json`, and gives the words of each of its commands.
pub fn compilation_database(path: &Path) -> anyhow::Result<Vec<Vec<String>>> {
    database::entries(path)?.iter().map(|(entry, _)| entry.words()).collect()
}
