//! Recognizes a finding in another version of the program.
//!
//! A finding is known by its function, its check and the tokens of its line: these survive moved lines,
//! new indentation, new comments and renamed folders.

use std::collections::{HashMap, HashSet};
use std::hash::Hasher;

use fnv::FnvHasher;
use overproof_findings::{Finding, Verdict};

use crate::Report;
use crate::source::Line;

/// A 64-bit FNV-1a hash, which is the same on every machine and in every release.
#[derive(Default)]
struct Digest(FnvHasher);

impl Digest {
    fn text(mut self, text: &str) -> Self {
        self.0.write(text.as_bytes());
        self.0.write(&[0xff]);
        self
    }

    fn number(mut self, number: u64) -> Self {
        self.0.write(&number.to_le_bytes());
        self
    }

    fn code(self, line: &Line) -> Self {
        line.code().fold(self, |digest, token| digest.text(&line.text[token.span.clone()]))
    }

    fn finish(self) -> u64 {
        self.0.finish()
    }
}

fn identity(report: &Report, finding: &Finding) -> u64 {
    let digest = Digest::default().text(&finding.function).text(finding.check.name());
    let Some(line) = report.line_at(&finding.position) else {
        return digest.number(finding.position.column.into()).finish();
    };
    let start = line.span_at(finding.position.column).start;
    let tokens_before = line.code().take_while(|token| token.span.start < start).count();
    digest.code(line).number(tokens_before as u64).finish()
}

/// The lines of code before and after a finding, which tell apart equal lines of one function.
fn surroundings(report: &Report, finding: &Finding) -> u64 {
    let lines = report.sources.get(&*finding.position.file).map_or(&[][..], |source| source.lines());
    let (before, rest) = lines.split_at(lines.len().min(finding.position.line.saturating_sub(1) as usize));
    let has_code = |line: &&Line| line.code().next().is_some();
    let neighbours = before.iter().rfind(has_code).into_iter().chain(rest.iter().skip(1).find(has_code));
    neighbours.fold(Digest::default(), Digest::code).finish()
}

fn file_name(finding: &Finding) -> &str {
    finding.position.file.rsplit('/').next().unwrap_or_default()
}

/// A name for each of `findings` that is unique among them and survives the changes that a baseline does.
pub(crate) fn fingerprints<'a>(
    report: &Report,
    findings: impl Iterator<Item = &'a Finding>,
) -> impl Iterator<Item = String> {
    let mut occurrences: HashMap<u64, u32> = HashMap::new();
    findings.map(move |finding| {
        let hash = Digest::default().text(file_name(finding)).number(identity(report, finding)).finish();
        let occurrence = occurrences.entry(hash).or_default();
        *occurrence += 1;
        format!("{hash:016x}:{occurrence}")
    })
}

/// How much of its path a finding shares with its match.
#[derive(Clone, Copy, PartialEq)]
enum Place {
    SamePath,
    SameFileName,
    Anywhere,
}

/// For each finding of `report`, whether `baseline` has it.
///
/// A finding of the baseline excuses one finding at most, so a copy of a known alarm is new. The surest
/// matches are made first.
pub(crate) fn known_findings(report: &Report, baseline: &Report) -> Vec<bool> {
    let findings = &report.results.findings;
    let mut is_known = vec![false; findings.len()];
    let mut new = Candidate::all(report);
    let mut old = Candidate::all(baseline);
    let (new_files, old_files) = (Candidate::files(&new), Candidate::files(&old));
    for place in [Place::SamePath, Place::SameFileName, Place::Anywhere] {
        // A file that is in both versions was not renamed.
        let may_match = |candidate: &Candidate<'_>, other_files: &HashSet<&str>| {
            place == Place::SamePath || !other_files.contains(candidate.finding.position.file.as_ref())
        };
        for needs_surroundings in [true, false] {
            let mut waiting: HashMap<_, Vec<usize>> = HashMap::new();
            for (index, candidate) in old.iter().enumerate().rev() {
                if !candidate.is_matched && may_match(candidate, &new_files) {
                    waiting.entry(candidate.key(place, needs_surroundings)).or_default().push(index);
                }
            }
            for candidate in new.iter_mut().filter(|new| !new.is_matched && may_match(new, &old_files)) {
                if let Some(indices) = waiting.get_mut(&candidate.key(place, needs_surroundings))
                    && let Some(slot) = indices
                        .iter()
                        .rposition(|index| excuses(old[*index].finding.verdict, candidate.finding.verdict))
                {
                    old[indices.remove(slot)].is_matched = true;
                    candidate.is_matched = true;
                    is_known[candidate.index] = true;
                }
            }
        }
    }
    is_known
}

/// A warning that has become an error is news; the reverse is not.
fn excuses(old: Verdict, new: Verdict) -> bool {
    old == new || (old, new) == (Verdict::Error, Verdict::Warning)
}

struct Candidate<'a> {
    index: usize,
    finding: &'a Finding,
    identity: u64,
    surroundings: u64,
    is_matched: bool,
}

impl<'a> Candidate<'a> {
    fn all(report: &'a Report) -> Vec<Self> {
        let findings = report.results.findings.iter().enumerate();
        findings
            .filter(|(_, finding)| !finding.is_reached_statement())
            .map(|(index, finding)| Candidate {
                index,
                finding,
                identity: identity(report, finding),
                surroundings: surroundings(report, finding),
                is_matched: false,
            })
            .collect()
    }

    fn files(candidates: &[Self]) -> HashSet<&'a str> {
        candidates.iter().map(|candidate| candidate.finding.position.file.as_ref()).collect()
    }

    fn key(&self, place: Place, needs_surroundings: bool) -> (&'a str, u64, Option<u64>, bool) {
        let path = match place {
            Place::SamePath => &self.finding.position.file,
            Place::SameFileName => file_name(self.finding),
            Place::Anywhere => "",
        };
        (
            path,
            self.identity,
            needs_surroundings.then_some(self.surroundings),
            self.finding.verdict.is_alarm(),
        )
    }
}
