//! `--stats`: where the time went.

use std::fmt;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use crate::memory;

/// In the order in which they are shown.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Phase {
    /// Finding the programs, which may take a build.
    Prepare,
    Compile,
    Read,
    Lower,
    Link,
    /// Passes are shown in the order in which they first end.
    Pass(String),
    Conclude,
    Database,
    Report,
}

impl Phase {
    /// Its name, and what its work counts.
    fn words(&self) -> (String, &'static str) {
        let (name, unit) = match self {
            Self::Pass(name) => return (format!("pass {name}"), "steps"),
            Self::Prepare => ("prepare", "programs"),
            Self::Compile => ("compile", "files"),
            Self::Read => ("read", "bytes of LLVM text"),
            Self::Lower => ("lower", "functions"),
            Self::Link => ("link", "instructions"),
            Self::Conclude => ("conclude", "checks"),
            Self::Database => ("database", "bytes"),
            Self::Report => ("report", "alarms"),
        };
        (name.to_owned(), unit)
    }
}

pub(crate) struct Stats {
    pub(crate) started: Instant,
    rows: Mutex<Vec<(Phase, Duration, u64)>>,
}

impl Stats {
    pub(crate) fn new() -> Self {
        Self { started: Instant::now(), rows: Mutex::default() }
    }

    pub(crate) fn add(&self, phase: Phase, time: Duration, work: u64) {
        let mut rows = self.rows.lock().unwrap_or_else(PoisonError::into_inner);
        match rows.iter_mut().find(|row| row.0 == phase) {
            Some(row) => (row.1, row.2) = (row.1 + time, row.2 + work),
            None => rows.push((phase, time, work)),
        }
    }
}

impl fmt::Display for Stats {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut rows = self.rows.lock().unwrap_or_else(PoisonError::into_inner).clone();
        rows.sort_by_key(
            |row| if let Phase::Pass(_) = row.0 { Phase::Pass(String::new()) } else { row.0.clone() },
        );
        writeln!(formatter, "{:<20}{:>10}  work", "phase", "seconds")?;
        for (phase, time, work) in rows {
            let (name, unit) = phase.words();
            writeln!(formatter, "{name:<20}{:>10.3}  {work} {unit}", time.as_secs_f64())?;
        }
        writeln!(formatter, "{:<20}{:>10.3}", "clock", self.started.elapsed().as_secs_f64())?;
        let limit = memory::limit().map_or("none".to_owned(), |limit| limit.to_string());
        writeln!(formatter, "peak memory: {} (limit: {limit})", memory::peak())
    }
}
