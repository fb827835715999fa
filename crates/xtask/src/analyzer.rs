//! The `overproof` binary, seen from outside.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use serde::Deserialize;

use crate::process::{self, Ended};

#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Eq)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Verdict {
    Safe,
    Unreachable,
    Warning,
    Error,
}

#[derive(Clone, Debug, Deserialize)]
pub(crate) struct Finding {
    file: PathBuf,
    pub(crate) line: usize,
    pub(crate) column: usize,
    pub(crate) function: String,
    pub(crate) check: String,
    pub(crate) verdict: Verdict,
}

impl Finding {
    pub(crate) fn is_alarm(&self) -> bool {
        matches!(self.verdict, Verdict::Warning | Verdict::Error)
    }

    pub(crate) fn is_in(&self, file: &Path) -> bool {
        self.file.file_name() == file.file_name()
    }
}

#[derive(Deserialize)]
pub(crate) struct Report {
    pub(crate) summary: BTreeMap<String, u64>,
    pub(crate) findings: Vec<Finding>,
    #[serde(default)]
    pub(crate) notes: Vec<String>,
}

pub(crate) struct Analyzer {
    binary: PathBuf,
}

impl Analyzer {
    /// The given binary, or else one built from this workspace.
    pub(crate) fn new(binary: Option<PathBuf>, profile: &str) -> Result<Self> {
        let binary = binary.map_or_else(|| build(profile), Ok)?;
        ensure!(binary.is_file(), "there is no analyzer at `{}`", binary.display());
        Ok(Self { binary: std::path::absolute(binary)? })
    }

    /// The command that checks `file`, under caps on CPU time and address space.
    pub(crate) fn check(&self, file: &Path, seconds: u64, gigabytes: u64) -> Command {
        let mut command = process::capped(&self.binary, seconds, gigabytes);
        command.args(["check", "--format", "json", "--no-db"]).arg(file);
        command
    }
}

/// The report of a check, or why it gave none.
pub(crate) fn report(ended: &Ended) -> Result<Report> {
    ensure!(matches!(ended.status.code(), Some(0 | 1)), "{}: {}", ended.status, ended.stderr.trim());
    serde_json::from_str(&ended.stdout).context("the report is not valid")
}

/// The findings that a check placed in `file`.
pub(crate) fn findings(ended: &Ended, file: &Path) -> Result<Vec<Finding>> {
    Ok(report(ended)?.findings.into_iter().filter(|finding| finding.is_in(file)).collect())
}

fn build(profile: &str) -> Result<PathBuf> {
    #[derive(Deserialize)]
    struct Artifact {
        executable: PathBuf,
    }
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["build", "--workspace", "--bin", "overproof", "--message-format=json", "--profile", profile]);
    if profile == "test" {
        // Naming a test gives the features of `cargo test --workspace`, so that its build is reused.
        cargo.args(["--test", "tasks"]);
    }
    let built = process::succeed(cargo.current_dir(env!("CARGO_MANIFEST_DIR")))?;
    let mut programs = built.stdout.lines().filter_map(|line| serde_json::from_str::<Artifact>(line).ok());
    let analyzer = programs.find(|artifact| artifact.executable.file_stem() == Some("overproof".as_ref()));
    Ok(analyzer.context("cargo built no `overproof`")?.executable)
}
