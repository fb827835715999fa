//! The JSON that the page reads: a compact index of all checks, and a document for each file, which is
//! loaded when the file is opened. The type definitions of `page.js` mirror these structures.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet, HashMap};

use overproof_findings::{Check, Finding};
use serde::Serialize;

use crate::format::json;
use crate::lexer::Kind;
use crate::selection::Entry;
use crate::source::Line;
use crate::{Selection, origins, printable, run};

const INDEX: &str = "data/index";
const FILE_PREFIX: &str = "data/file/";

pub(super) struct Data<'a> {
    selection: &'a Selection<'a>,
    /// Sorted.
    files: Vec<&'a str>,
}

#[derive(Serialize)]
struct Index<'a> {
    incomplete: Option<String>,
    shown: Vec<&'a str>,
    files: &'a [&'a str],
    checks: Vec<(&'a str, &'a str, u32)>,
    /// File, line, column, check, and as indices of `strings`: status, verdict, function, message, origin.
    rows: Vec<[usize; 9]>,
    strings: Vec<Cow<'a, str>>,
    assumptions: Vec<json::Remark<'a>>,
    comments: Vec<json::Remark<'a>>,
    notes: &'a [String],
    origins: Vec<(String, usize)>,
    stubs: Vec<(&'a str, usize)>,
    jobs: Vec<BTreeMap<&'a str, String>>,
}

#[derive(Serialize)]
struct File<'a> {
    /// The text of each line, with the kind, the start and the end of each token that has a colour.
    lines: Vec<(&'a str, Vec<[usize; 3]>)>,
    reached: BTreeSet<u32>,
    /// For each row of the index that is in this file: the start and the end of its mark, and the whole
    /// finding if there is more to it than the row.
    marks: Vec<(usize, usize, Option<json::Finding<'a>>)>,
}

impl<'a> Data<'a> {
    pub(super) fn new(selection: &'a Selection<'a>) -> Self {
        let sources = selection.report.sources.keys().map(String::as_str);
        let files: BTreeSet<&str> = selection.by_file().map(|(file, _)| file).chain(sources).collect();
        Self { selection, files: files.into_iter().collect() }
    }

    pub(super) fn names(&self) -> impl Iterator<Item = String> {
        std::iter::once(INDEX.to_owned())
            .chain((0..self.files.len()).map(|index| format!("{FILE_PREFIX}{index}")))
    }

    pub(super) fn get(&self, name: &str) -> Option<String> {
        if name == INDEX {
            return serde_json::to_string(&self.index()).ok();
        }
        let index: usize = name.strip_prefix(FILE_PREFIX)?.parse().ok()?;
        serde_json::to_string(&self.file(self.files.get(index)?)).ok()
    }

    fn index(&self) -> Index<'_> {
        let selection = self.selection;
        let report = selection.report;
        let mut strings = Strings::default();
        let rows = selection.entries.iter().map(|entry| {
            let Finding { position, function, check, verdict, message, origin, .. } = entry.finding;
            let origin = origin.as_deref().map(origins::describe_with_place).unwrap_or_default();
            [
                self.files.partition_point(|file| *file < position.file.as_ref()),
                position.line as usize,
                position.column as usize,
                *check as usize,
                strings.index(status(entry).into()),
                strings.index(verdict.name().into()),
                strings.index(printable(function)),
                strings.index(printable(message)),
                strings.index(origin.into()),
            ]
        });
        let origins = origins::ranked(selection).into_iter();
        Index {
            incomplete: report.incompleteness(),
            shown: selection.verdicts.iter().map(|verdict| verdict.name()).collect(),
            files: &self.files,
            checks: Check::ALL.iter().map(|check| (check.name(), check.description(), check.cwe())).collect(),
            rows: rows.collect(),
            strings: strings.texts,
            assumptions: json::assumptions(selection),
            comments: json::comments(selection),
            notes: &report.results.notes,
            origins: origins.map(|(origin, alarms)| (origins::describe_with_place(origin), alarms)).collect(),
            stubs: origins::stubs(selection),
            jobs: run::jobs(&report.runs).iter().map(|job| job[0].settings()).collect(),
        }
    }

    fn file(&self, path: &str) -> File<'a> {
        let report = self.selection.report;
        let lines = report.sources.get(path).map_or(&[][..], |source| source.lines());
        let reached = in_file(&report.results.findings, path, |finding| finding).iter();
        let marks = in_file(&self.selection.entries, path, |entry| entry.finding).iter().map(|entry| {
            let finding = entry.finding;
            let line = report.line_at(&finding.position);
            let span = line.map_or(0..0, |line| line.in_utf16(line.span_at(finding.position.column)));
            let has_more =
                finding.verdict.is_alarm() || !finding.contexts.is_empty() || !finding.notes.is_empty();
            (span.start, span.end, has_more.then(|| json::finding(entry)))
        });
        File {
            lines: lines.iter().map(|line| (line.text.as_str(), colours(line))).collect(),
            reached: reached.filter(|it| it.is_reached_statement()).map(|it| it.position.line).collect(),
            marks: marks.collect(),
        }
    }
}

/// The part of `items`, which are in the order of their positions, that is in the file `path`.
fn in_file<'s, T>(items: &'s [T], path: &str, finding: impl Fn(&T) -> &Finding) -> &'s [T] {
    let rest = &items[items.partition_point(|item| finding(item).position.file.as_ref() < path)..];
    &rest[..rest.partition_point(|item| *finding(item).position.file == *path)]
}

fn status(entry: &Entry<'_>) -> &'static str {
    match entry.finding.verdict {
        _ if entry.justification.is_some() => "justified",
        verdict if verdict.is_alarm() && entry.is_in_baseline => "baseline",
        verdict => verdict.name(),
    }
}

fn colours(line: &Line) -> Vec<[usize; 3]> {
    let coloured = line.tokens.iter().filter(|token| !matches!(token.kind, Kind::Name | Kind::Operator));
    let triples = coloured.map(|token| {
        let span = line.in_utf16(token.span.clone());
        [token.kind as usize, span.start, span.end]
    });
    triples.collect()
}

/// Each distinct text, once.
#[derive(Default)]
struct Strings<'a> {
    texts: Vec<Cow<'a, str>>,
    indices: HashMap<Cow<'a, str>, usize>,
}

impl<'a> Strings<'a> {
    fn index(&mut self, text: Cow<'a, str>) -> usize {
        *self.indices.entry(text).or_insert_with_key(|text| {
            self.texts.push(text.clone());
            self.texts.len() - 1
        })
    }
}
