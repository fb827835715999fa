//! Comments of the form `overproof: ignore CHECK -- reason`.

use std::collections::{BTreeMap, HashMap};

use overproof_findings::{Check, Finding, Position};

use crate::lexer::Kind;
use crate::source::Source;
use crate::{Report, nearest};

const MARK: &str = "overproof:";

/// What the comments of a report say of its alarms.
#[derive(Default)]
pub(crate) struct Justifications<'a> {
    reasons: BTreeMap<(&'a str, u32, Check), &'a str>,
    /// Comments that justify nothing, each with why not.
    pub(crate) problems: Vec<(Position, String)>,
}

impl<'a> Justifications<'a> {
    pub(crate) fn find(report: &'a Report) -> Self {
        let mut found = Self::default();
        // A shard cannot know which comments the others need.
        let is_complete = report.incompleteness().is_none();
        for (file, source) in &report.sources {
            if memchr::memmem::find(&source.bytes, MARK.as_bytes()).is_some() {
                found.read_file(report, file, source, is_complete);
            }
        }
        found
    }

    /// The reason given for `finding`, if it is a justified alarm.
    pub(crate) fn reason(&self, finding: &Finding) -> Option<&'a str> {
        if !finding.verdict.is_alarm() {
            return None;
        }
        let reasons: &BTreeMap<(&str, u32, Check), &'a str> = &self.reasons;
        reasons.get(&(finding.position.file.as_ref(), finding.position.line, finding.check)).copied()
    }

    fn read_file(&mut self, report: &Report, file: &'a str, source: &'a Source, is_complete: bool) {
        let mut alarms: HashMap<u32, Vec<Check>> = HashMap::new();
        let findings = &report.results.findings;
        let first = findings.partition_point(|finding| finding.position.file.as_ref() < file);
        for finding in findings[first..].iter().take_while(|finding| *finding.position.file == *file) {
            if finding.verdict.is_alarm() {
                alarms.entry(finding.position.line).or_default().push(finding.check);
            }
        }
        for comment in comments(source) {
            let position = Position { file: file.into(), line: comment.line, column: comment.column };
            let (checks, reason) = match parse(comment.directive) {
                Ok(parsed) => parsed,
                Err(problem) => {
                    self.problems.push((position, problem));
                    continue;
                }
            };
            for check in checks {
                if alarms.get(&comment.target).is_some_and(|checks| checks.contains(&check)) {
                    self.reasons.insert((file, comment.target, check), reason);
                } else if is_complete && report.runs.iter().any(|run| run.checks.contains(check)) {
                    let (name, line) = (check.name(), comment.target);
                    let problem = format!("this comment matches nothing: line {line} has no `{name}` alarm");
                    self.problems.push((position.clone(), problem));
                }
            }
        }
    }
}

struct Comment<'a> {
    line: u32,
    column: u32,
    /// The line that it speaks of: its own, or the next one that has code.
    target: u32,
    /// What follows the mark.
    directive: &'a str,
}

fn comments(source: &Source) -> impl Iterator<Item = Comment<'_>> {
    let lines = source.lines();
    lines.iter().zip(1u32..).flat_map(move |(line, number)| {
        line.tokens.iter().filter(|token| token.kind == Kind::Comment).filter_map(move |token| {
            let text = line.text[token.span.clone()].trim_start_matches(['/', '*', '!', ' ', '\t']);
            let directive = text.strip_prefix(MARK)?.trim_end_matches("*/").trim();
            let ahead = lines[number as usize - 1..].iter().position(|line| line.code().next().is_some());
            let target = number + ahead.unwrap_or(0) as u32;
            Some(Comment { line: number, column: line.column_of(token.span.start), target, directive })
        })
    })
}

fn parse(directive: &str) -> Result<(Vec<Check>, &str), String> {
    let (command, reason) = directive.split_once("--").unwrap_or((directive, ""));
    let mut words = command.split([' ', '\t', ',']).filter(|word| !word.is_empty()).peekable();
    if words.next() != Some("ignore") || words.peek().is_none() {
        return Err("this comment is not of the form `overproof: ignore CHECK -- reason`".to_owned());
    }
    if reason.trim().is_empty() {
        return Err("this comment has no reason, so it justifies nothing; add `-- reason`".to_owned());
    }
    let checks = words.map(|name| {
        Check::from_name(name).ok_or_else(|| {
            let hint = nearest(name, Check::ALL.iter().map(|check| check.name()))
                .map_or(String::new(), |nearest| format!("; did you mean `{nearest}`?"));
            format!("this comment names the unknown check `{name}`{hint}")
        })
    });
    Ok((checks.collect::<Result<_, _>>()?, reason.trim()))
}
