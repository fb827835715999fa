//! Turns rows into a report, trusting none of them.

use std::collections::BTreeMap;
use std::sync::Arc;

use overproof_findings::{
    Assumption, CallSite, Check, Context, Finding, Origin, OriginKind, Position, Results, Verdict,
};
use rusqlite::{Connection, MAIN_DB, Row};

use crate::source::Source;
use crate::{Report, Run, Shard, join};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

pub(super) fn report(image: &[u8]) -> Result<Report> {
    let mut connection = Connection::open_in_memory()?;
    connection.deserialize_read_exact(MAIN_DB, image, image.len(), true)?;
    let health: String = connection.query_row("PRAGMA quick_check(1)", [], |row| row.get(0))?;
    if health != "ok" {
        return Err(health.lines().last().unwrap_or_default().into());
    }

    let mut report = Report::default();
    let mut paths = BTreeMap::new();
    for_each_row(&connection, "SELECT id, path, content FROM files", |row| {
        let path: String = row.get(1)?;
        if let Some(content) = row.get(2)? {
            report.sources.insert(path.clone(), Source::new(content));
        }
        paths.insert(row.get(0)?, path.into());
        Ok(())
    })?;
    let reader = Reader { connection, paths };
    report.runs = reader.runs()?;
    join(&mut report.results, reader.results()?);
    Ok(report)
}

fn for_each_row(
    connection: &Connection,
    query: &str,
    mut visit: impl FnMut(&Row<'_>) -> Result<()>,
) -> Result<()> {
    let mut statement = connection.prepare(query)?;
    let mut rows = statement.query([])?;
    while let Some(row) = rows.next()? {
        visit(row)?;
    }
    Ok(())
}

fn named<T>(row: &Row<'_>, column: usize, from_name: fn(&str) -> Option<T>) -> Result<T> {
    let name = row.get_ref(column)?.as_str()?;
    Ok(from_name(name).ok_or_else(|| format!("it holds the unknown name `{name}`"))?)
}

/// The item that the first column of `row` refers to.
fn owner<'a, T>(items: &'a mut BTreeMap<i64, T>, row: &Row<'_>) -> Result<&'a mut T> {
    Ok(items.get_mut(&row.get(0)?).ok_or("a row refers to one that is missing")?)
}

struct Reader {
    connection: Connection,
    paths: BTreeMap<i64, Arc<str>>,
}

impl Reader {
    fn rows(&self, query: &str, visit: impl FnMut(&Row<'_>) -> Result<()>) -> Result<()> {
        for_each_row(&self.connection, query, visit)
    }

    fn path(&self, row: &Row<'_>) -> Result<Arc<str>> {
        Ok(self.paths.get(&row.get(1)?).ok_or("a row refers to a file that is missing")?.clone())
    }

    /// Every query has the file, the line and the column after its first column.
    fn position(&self, row: &Row<'_>) -> Result<Position> {
        Ok(Position { file: self.path(row)?, line: row.get(2)?, column: row.get(3)? })
    }

    fn runs(&self) -> Result<Vec<Run>> {
        let mut runs = BTreeMap::new();
        self.rows("SELECT id, shard, shard_count, checks FROM runs", |row| {
            let shard = Shard::new(row.get(1)?, row.get(2)?).ok_or("a shard is out of range")?;
            let checks = row.get_ref(3)?.as_str()?.split(',').filter_map(Check::from_name).collect();
            let (inputs, options, failures) = Default::default();
            runs.insert(row.get(0)?, Run { inputs, checks, options, shard, failures });
            Ok(())
        })?;
        if runs.is_empty() {
            return Err("it records no run".into());
        }
        self.rows("SELECT run, name, value FROM options", |row| {
            owner(&mut runs, row)?.options.insert(row.get(1)?, row.get(2)?);
            Ok(())
        })?;
        self.rows("SELECT run, file FROM inputs ORDER BY rowid", |row| {
            owner(&mut runs, row)?.inputs.push(self.path(row)?.to_string());
            Ok(())
        })?;
        self.rows("SELECT run, program FROM failures ORDER BY rowid", |row| {
            owner(&mut runs, row)?.failures.push(row.get(1)?);
            Ok(())
        })?;
        Ok(runs.into_values().collect())
    }

    fn results(&self) -> Result<Results> {
        let mut results = Results::default();
        let mut findings = self.findings()?;
        self.rows("SELECT finding, message FROM notes ORDER BY id", |row| {
            match row.get::<_, Option<i64>>(0)? {
                Some(_) => owner(&mut findings, row)?.notes.push(row.get(1)?),
                None => results.notes.push(row.get(1)?),
            }
            Ok(())
        })?;
        results.findings = findings.into_values().collect();
        self.rows("SELECT rowid, file, line, col FROM reached", |row| {
            results.findings.push(bare_finding(self.position(row)?, Check::DeadCode, Verdict::Safe));
            Ok(())
        })?;
        self.rows("SELECT message, file, line, col FROM assumptions", |row| {
            results.assumptions.push(Assumption { position: self.position(row)?, message: row.get(0)? });
            Ok(())
        })?;
        Ok(results)
    }

    fn findings(&self) -> Result<BTreeMap<i64, Finding>> {
        let (mut findings, mut function) = (BTreeMap::new(), Arc::<str>::default());
        self.rows("SELECT id, file, line, col, kind, verdict, function, message FROM findings", |row| {
            let (check, verdict) = (named(row, 4, Check::from_name)?, named(row, 5, Verdict::from_name)?);
            let bare = bare_finding(self.position(row)?, check, verdict);
            let (name, message) = (row.get_ref(6)?.as_str()?, row.get::<_, String>(7)?.into());
            if *function != *name {
                function = name.into();
            }
            findings.insert(row.get(0)?, Finding { function: function.clone(), message, ..bare });
            Ok(())
        })?;
        self.rows("SELECT finding, file, line, col, kind, name FROM origins", |row| {
            let kind = named(row, 4, OriginKind::from_name)?;
            owner(&mut findings, row)?.origin =
                Some(Box::new(Origin { kind, position: self.position(row)?, name: row.get(5)? }));
            Ok(())
        })?;
        for (finding, context) in self.contexts()?.into_values() {
            findings.get_mut(&finding).ok_or("a context has no finding")?.contexts.push(context);
        }
        Ok(findings)
    }

    /// Each context with the identifier of its finding.
    fn contexts(&self) -> Result<BTreeMap<i64, (i64, Context)>> {
        let mut contexts = BTreeMap::new();
        self.rows("SELECT id, finding, verdict, message FROM contexts", |row| {
            let verdict = named(row, 2, Verdict::from_name)?;
            let context = Context { calls: Vec::new(), verdict, message: row.get(3)?, values: Vec::new() };
            contexts.insert(row.get(0)?, (row.get(1)?, context));
            Ok(())
        })?;
        self.rows("SELECT context, file, line, col, caller FROM calls ORDER BY context, depth", |row| {
            owner(&mut contexts, row)?
                .1
                .calls
                .push(CallSite { position: self.position(row)?, caller: row.get(4)? });
            Ok(())
        })?;
        self.rows("SELECT context, expression, value FROM context_values ORDER BY id", |row| {
            owner(&mut contexts, row)?.1.values.push((row.get(1)?, row.get(2)?));
            Ok(())
        })?;
        Ok(contexts)
    }
}

fn bare_finding(position: Position, check: Check, verdict: Verdict) -> Finding {
    let (function, message) = Default::default();
    Finding {
        position,
        function,
        check,
        verdict,
        message,
        notes: Vec::new(),
        contexts: Vec::new(),
        origin: None,
    }
}
