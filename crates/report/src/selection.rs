//! A report, narrowed by filters and compared with a baseline.

use std::collections::HashSet;

use overproof_findings::{Check, CheckSet, Finding, Position, Verdict};
use serde::Serialize;
use wildmatch::WildMatch;

use crate::justification::Justifications;
use crate::wording::percent;
use crate::{Error, Report, baseline};

/// Which findings to show. The default lists every alarm.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Filter {
    /// The verdicts to list. Unlike the other fields, it changes neither the counts nor what fails.
    pub verdicts: Vec<Verdict>,
    /// The checks to consider.
    pub checks: CheckSet,
    /// Patterns with `*` and `?` for the files to consider, or none for all. A pattern matches whole
    /// components anywhere in a path.
    pub files: Vec<String>,
    /// Patterns with `*` and `?` for the functions to consider, or none for all.
    pub functions: Vec<String>,
}

impl Default for Filter {
    fn default() -> Self {
        Self {
            verdicts: vec![Verdict::Error, Verdict::Warning],
            checks: Check::ALL.iter().copied().collect(),
            files: Vec::new(),
            functions: Vec::new(),
        }
    }
}

/// What a report shows under a [`Filter`] and a baseline.
pub struct Selection<'a> {
    pub(crate) report: &'a Report,
    /// The checks under consideration, listed or not, in the order of their positions.
    pub(crate) entries: Vec<Entry<'a>>,
    pub(crate) verdicts: Vec<Verdict>,
    pub(crate) comment_problems: Vec<(Position, String)>,
    pub(crate) has_baseline: bool,
    /// The number of alarms in checks, files and functions that are not under consideration.
    pub(crate) filtered_alarms: usize,
}

pub(crate) struct Entry<'a> {
    pub(crate) finding: &'a Finding,
    pub(crate) justification: Option<&'a str>,
    pub(crate) is_in_baseline: bool,
}

impl Entry<'_> {
    pub(crate) fn fails(&self) -> bool {
        self.finding.verdict.is_alarm() && self.justification.is_none() && !self.is_in_baseline
    }
}

impl<'a> Selection<'a> {
    /// Fails if a pattern matches nothing, since a slip in it would otherwise pass for a clean result.
    pub fn new(report: &'a Report, filter: &Filter, baseline: Option<&Report>) -> Result<Self, Error> {
        let findings = &report.results.findings;
        let checks = || findings.iter().filter(|finding| !finding.is_reached_statement());
        let is_complete = report.incompleteness().is_none();
        let files = checks().map(|finding| finding.position.file.as_ref());
        let files = Names::matching("file", &filter.files, files, matches_path, is_complete)?;
        let functions = checks().map(|finding| finding.function.as_ref());
        let functions = Names::matching("function", &filter.functions, functions, matches_name, is_complete)?;

        let justifications = Justifications::find(report);
        let known = baseline.map(|baseline| baseline::known_findings(report, baseline));
        let mut entries = Vec::new();
        let mut filtered_alarms = 0;
        for (index, finding) in findings.iter().enumerate().filter(|(_, found)| !found.is_reached_statement())
        {
            if filter.checks.contains(finding.check)
                && files.contains(&finding.position.file)
                && functions.contains(&finding.function)
            {
                let is_in_baseline = known.as_ref().is_some_and(|known| known[index]);
                entries.push(Entry {
                    finding,
                    justification: justifications.reason(finding),
                    is_in_baseline,
                });
            } else if finding.verdict.is_alarm() {
                filtered_alarms += 1;
            }
        }
        let mut comment_problems = justifications.problems;
        comment_problems.retain(|(position, _)| files.contains(&position.file));
        let verdicts = filter.verdicts.clone();
        Ok(Self {
            report,
            entries,
            verdicts,
            comment_problems,
            has_baseline: known.is_some(),
            filtered_alarms,
        })
    }

    /// Whether there is an alarm that is neither justified nor in the baseline.
    pub fn fails(&self) -> bool {
        self.entries.iter().any(Entry::fails)
    }

    pub(crate) fn is_listed(&self, entry: &Entry<'_>) -> bool {
        !entry.is_in_baseline && self.verdicts.contains(&entry.finding.verdict)
    }

    pub(crate) fn listed(&self) -> impl Iterator<Item = &Entry<'a>> {
        self.entries.iter().filter(|entry| self.is_listed(entry))
    }

    pub(crate) fn by_file(&self) -> impl Iterator<Item = (&'a str, &[Entry<'a>])> {
        self.entries
            .chunk_by(|left, right| left.finding.position.file == right.finding.position.file)
            .map(|entries| (entries[0].finding.position.file.as_ref(), entries))
    }

    pub(crate) fn justified_alarms(&self) -> usize {
        self.entries.iter().filter(|entry| entry.justification.is_some()).count()
    }

    /// Those that are justified as well count as justified only.
    pub(crate) fn baseline_alarms(&self) -> usize {
        let unjustified = self.entries.iter().filter(|entry| entry.justification.is_none());
        unjustified.filter(|entry| entry.is_in_baseline && entry.finding.verdict.is_alarm()).count()
    }
}

/// The files or functions under consideration; `None` is all.
struct Names<'a>(Option<HashSet<&'a str>>);

impl<'a> Names<'a> {
    fn matching(
        noun: &'static str,
        patterns: &[String],
        names: impl Iterator<Item = &'a str>,
        matches: fn(&str, &str) -> bool,
        must_match: bool,
    ) -> Result<Self, Error> {
        if patterns.is_empty() {
            return Ok(Self(None));
        }
        let names: HashSet<&str> = names.collect();
        let mut chosen = HashSet::new();
        for pattern in patterns {
            let mut found = names.iter().copied().filter(|name| matches(pattern, name)).peekable();
            if must_match && found.peek().is_none() {
                return Err(Error::EmptyFilter(noun, pattern.clone()));
            }
            chosen.extend(found);
        }
        Ok(Self(Some(chosen)))
    }

    fn contains(&self, name: &str) -> bool {
        self.0.as_ref().is_none_or(|names| names.contains(name))
    }
}

fn matches_name(pattern: &str, name: &str) -> bool {
    WildMatch::new(pattern).matches(name)
}

fn matches_path(pattern: &str, path: &str) -> bool {
    let components = pattern.trim_start_matches("./").trim_matches('/');
    matches_name(&format!("*/{components}/*"), &format!("/{path}/"))
}

/// The number of checks with each verdict.
#[derive(Clone, Copy, Default, Serialize)]
pub(crate) struct Counts {
    pub(crate) safe: usize,
    pub(crate) warning: usize,
    pub(crate) error: usize,
    pub(crate) unreachable: usize,
}

impl Counts {
    pub(crate) fn of(entries: &[Entry<'_>]) -> Self {
        let mut counts = Self::default();
        for entry in entries {
            match entry.finding.verdict {
                Verdict::Safe => counts.safe += 1,
                Verdict::Warning => counts.warning += 1,
                Verdict::Error => counts.error += 1,
                Verdict::Unreachable => counts.unreachable += 1,
            }
        }
        counts
    }

    /// Shares are of these, so that dead code does not flatter them.
    pub(crate) fn reachable(self) -> usize {
        self.safe + self.warning + self.error
    }

    pub(crate) fn warning_rate(self) -> String {
        percent(self.warning, self.reachable())
    }
}
