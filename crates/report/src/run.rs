//! What was analyzed, with which options, and which part of it.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::str::FromStr;

use overproof_findings::CheckSet;

/// One invocation of the analyzer. Runs that differ only in the index of their shard are parts of one job.
#[derive(Clone, Debug, PartialEq)]
pub struct Run {
    /// The files of the program.
    pub inputs: Vec<String>,
    /// The checks that were on.
    pub checks: CheckSet,
    /// Everything else that bears on the verdicts, by name.
    pub options: BTreeMap<String, String>,
    /// The part of the job that it did.
    pub shard: Shard,
    /// The programs of that part that could not be analyzed.
    pub failures: Vec<String>,
}

/// The K-th of N parts of a job, written `K/N`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    index: u16,
    count: u16,
}

impl Shard {
    /// The whole job.
    pub const WHOLE: Shard = Shard { index: 1, count: 1 };

    pub(crate) fn new(index: u16, count: u16) -> Option<Self> {
        (1..=count).contains(&index).then_some(Self { index, count })
    }

    pub(crate) fn index(self) -> u16 {
        self.index
    }

    pub(crate) fn count(self) -> u16 {
        self.count
    }

    /// Its share of `units`, which are dealt out in sorted order, so that all machines agree. Each
    /// `round` starts with the next shard, so that many short rounds are spread evenly too.
    pub fn share<T: Ord>(self, round: usize, units: impl IntoIterator<Item = T>) -> Vec<T> {
        let sorted: BTreeSet<T> = units.into_iter().collect();
        let is_ours = |turn: usize| turn % usize::from(self.count) + 1 == usize::from(self.index);
        sorted.into_iter().zip(round..).filter(|(_, turn)| is_ours(*turn)).map(|(unit, _)| unit).collect()
    }
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        text.split_once('/')
            .and_then(|(index, count)| Self::new(index.parse().ok()?, count.parse().ok()?))
            .ok_or("expected K/N with 1 <= K <= N <= 65535, such as `2/3`")
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}/{}", self.index, self.count)
    }
}

impl Run {
    pub(crate) fn is_same_job(&self, other: &Run) -> bool {
        self.shard.count == other.shard.count
            && self.checks == other.checks
            && self.inputs == other.inputs
            && self.options == other.options
    }

    pub(crate) fn check_names(&self) -> String {
        self.checks.iter().map(|check| check.name()).collect::<Vec<_>>().join(",")
    }

    /// All that identifies its job but the number of shards.
    pub(crate) fn settings(&self) -> BTreeMap<&str, String> {
        let options = self.options.iter().map(|(name, value)| (name.as_str(), value.clone()));
        options.chain([("inputs", self.inputs.join(" ")), ("checks", self.check_names())]).collect()
    }
}

/// The runs of each job.
pub(crate) fn jobs(runs: &[Run]) -> Vec<Vec<&Run>> {
    let mut jobs: Vec<Vec<&Run>> = Vec::new();
    for run in runs {
        match jobs.iter_mut().find(|job| job[0].is_same_job(run)) {
            Some(job) => job.push(run),
            None => jobs.push(vec![run]),
        }
    }
    jobs
}

/// A sentence that names the shards and the programs that `runs` lack, if they lack any.
pub(crate) fn incompleteness(runs: &[Run]) -> Option<String> {
    let jobs = jobs(runs);
    let mut gaps = Vec::new();
    for job in &jobs {
        let count = job[0].shard.count;
        let present: BTreeSet<u16> = job.iter().map(|run| run.shard.index).collect();
        let missing: Vec<String> = (1..=count)
            .filter(|index| !present.contains(index))
            .map(|index| Shard { index, count }.to_string())
            .collect();
        let (noun, verb) = match missing.len() {
            0 => continue,
            1 => ("shard", "is"),
            _ => ("shards", "are"),
        };
        gaps.push(format!("{noun} {}{} {verb} missing", missing.join(", "), distinction(job[0], runs)));
    }
    let failures: BTreeSet<&String> = runs.iter().flat_map(|run| &run.failures).collect();
    gaps.extend(failures.iter().map(|program| format!("`{program}` could not be analyzed")));
    (!gaps.is_empty()).then(|| format!("the results are incomplete: {}", gaps.join("; ")))
}

/// The settings that set `run` apart: a shard that ran with the wrong options starts a job of its own.
fn distinction(run: &Run, runs: &[Run]) -> String {
    let others: Vec<_> = runs.iter().map(Run::settings).collect();
    let differences: Vec<String> = run
        .settings()
        .iter()
        .filter(|(name, value)| others.iter().any(|other| other.get(*name) != Some(value)))
        .map(|(name, value)| format!("{name} `{value}`"))
        .collect();
    if differences.is_empty() {
        String::new()
    } else {
        format!(" of the job with {}", differences.join(" and "))
    }
}
