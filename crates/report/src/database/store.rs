//! Turns a report into rows.

use std::collections::BTreeMap;

use overproof_findings::{Context, Finding, Position};
use rusqlite::{Connection, Result, Statement, params};

use super::{APPLICATION_ID, FORMAT_VERSION};
use crate::justification::Justifications;
use crate::{Report, Run};

pub(super) fn report(connection: &Connection, report: &Report) -> Result<()> {
    connection.execute_batch(&format!(
        "PRAGMA journal_mode = OFF; PRAGMA foreign_keys = OFF; BEGIN;
         PRAGMA application_id = {APPLICATION_ID}; PRAGMA user_version = {FORMAT_VERSION};"
    ))?;
    connection.execute_batch(include_str!("schema.sql"))?;

    let mut writer = Writer::new(connection)?;
    for run in &report.runs {
        writer.run(run)?;
    }
    let justifications = Justifications::find(report);
    for finding in &report.results.findings {
        writer.finding(finding, justifications.reason(finding))?;
    }
    for assumption in &report.results.assumptions {
        let (file, line, column) = writer.place(&assumption.position);
        writer.assumptions.execute((file, line, column, &assumption.message))?;
    }
    for note in &report.results.notes {
        writer.notes.execute((None::<i64>, note))?;
    }
    for path in report.sources.keys() {
        writer.file(path);
    }
    let mut files = connection.prepare("INSERT INTO files VALUES (?, ?, ?)")?;
    for (path, id) in &writer.file_ids {
        files.execute((id, path, report.sources.get(*path).map(|source| &source.bytes)))?;
    }
    connection.execute_batch("COMMIT")
}

struct Writer<'a> {
    connection: &'a Connection,
    file_ids: BTreeMap<&'a str, i64>,
    findings: Statement<'a>,
    origins: Statement<'a>,
    contexts: Statement<'a>,
    calls: Statement<'a>,
    values: Statement<'a>,
    reached: Statement<'a>,
    assumptions: Statement<'a>,
    notes: Statement<'a>,
}

impl<'a> Writer<'a> {
    fn new(connection: &'a Connection) -> Result<Self> {
        Ok(Self {
            connection,
            file_ids: BTreeMap::new(),
            findings: connection.prepare("INSERT INTO findings VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?)")?,
            origins: connection.prepare("INSERT INTO origins VALUES (?, ?, ?, ?, ?, ?)")?,
            contexts: connection.prepare("INSERT INTO contexts VALUES (NULL, ?, ?, ?)")?,
            calls: connection.prepare("INSERT INTO calls VALUES (?, ?, ?, ?, ?, ?)")?,
            values: connection.prepare("INSERT INTO context_values VALUES (NULL, ?, ?, ?)")?,
            reached: connection.prepare("INSERT INTO reached VALUES (?, ?, ?)")?,
            assumptions: connection.prepare("INSERT INTO assumptions VALUES (?, ?, ?, ?)")?,
            notes: connection.prepare("INSERT INTO notes VALUES (NULL, ?, ?)")?,
        })
    }

    fn file(&mut self, path: &'a str) -> i64 {
        let next = self.file_ids.len() as i64 + 1;
        *self.file_ids.entry(path).or_insert(next)
    }

    fn place(&mut self, position: &'a Position) -> (i64, u32, u32) {
        (self.file(&position.file), position.line, position.column)
    }

    fn run(&mut self, run: &'a Run) -> Result<()> {
        let row = (run.shard.index(), run.shard.count(), run.check_names());
        let id = self.connection.prepare("INSERT INTO runs VALUES (NULL, ?, ?, ?)")?.insert(row)?;
        let mut options = self.connection.prepare("INSERT INTO options VALUES (?, ?, ?)")?;
        for (name, value) in &run.options {
            options.execute((id, name, value))?;
        }
        for program in &run.failures {
            self.connection.execute("INSERT INTO failures VALUES (?, ?)", (id, program))?;
        }
        let mut inputs = self.connection.prepare("INSERT INTO inputs VALUES (?, ?)")?;
        for input in &run.inputs {
            inputs.execute((id, self.file(input)))?;
        }
        Ok(())
    }

    fn finding(&mut self, finding: &'a Finding, justification: Option<&str>) -> Result<()> {
        let (file, line, column) = self.place(&finding.position);
        if finding.is_reached_statement() {
            return self.reached.execute((file, line, column)).map(drop);
        }
        let Finding { function, check, verdict, message, .. } = finding;
        let row = params![file, line, column, function, check.name(), verdict.name(), message, justification];
        let id = self.findings.insert(row)?;
        if let Some(origin) = &finding.origin {
            let (file, line, column) = self.place(&origin.position);
            self.origins.execute((id, file, line, column, origin.kind.name(), &origin.name))?;
        }
        for note in &finding.notes {
            self.notes.execute((id, note))?;
        }
        finding.contexts.iter().try_for_each(|context| self.context(id, context))
    }

    fn context(&mut self, finding: i64, context: &'a Context) -> Result<()> {
        let id = self.contexts.insert((finding, context.verdict.name(), &context.message))?;
        for (call, depth) in context.calls.iter().zip(0u32..) {
            let (file, line, column) = self.place(&call.position);
            self.calls.execute((id, depth, file, line, column, &call.caller))?;
        }
        for (expression, value) in &context.values {
            self.values.execute((id, expression, value))?;
        }
        Ok(())
    }
}
