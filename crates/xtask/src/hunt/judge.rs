//! Holds the analyzer's findings against real runs.

use std::collections::BTreeMap;

use super::native::{Failure, Run};
use super::source::{Probe, Program, Samples, shown_by};
use crate::analyzer::{Finding, Verdict};

const SAMPLES_PER_LINE: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Kind {
    Crash,
    MissedFailure,
    WronglyDead,
    WrongError,
    LostValue,
}

#[derive(Clone, Debug)]
pub(crate) struct Fault {
    pub(crate) kind: Kind,
    pub(crate) line: usize,
    pub(crate) message: String,
}

/// For each line the least and the greatest tuple that it showed, and a few between them.
pub(crate) fn samples(runs: &[Run]) -> Samples {
    let mut all: BTreeMap<usize, BTreeMap<&[i64], usize>> = BTreeMap::new();
    for (index, run) in runs.iter().enumerate() {
        for (line, values) in &run.seen {
            all.entry(*line).or_default().entry(values).or_insert(index);
        }
    }
    let spread = |tuples: BTreeMap<&[i64], usize>| {
        let tuples: Vec<_> = tuples.into_iter().collect();
        let mut places: Vec<_> =
            (0..SAMPLES_PER_LINE).map(|n| n * (tuples.len() - 1) / (SAMPLES_PER_LINE - 1)).collect();
        places.dedup();
        places.into_iter().map(|place| (tuples[place].0.to_vec(), tuples[place].1)).collect()
    };
    all.into_iter().map(|(line, tuples)| (line, spread(tuples))).collect()
}

/// All that the runs show to be wrong with the findings, the gravest kind first.
pub(crate) fn faults(program: &Program, runs: &[Run], probes: &[Probe], findings: &[Finding]) -> Vec<Fault> {
    let mut by_line: BTreeMap<usize, Vec<&Finding>> = BTreeMap::new();
    findings.iter().for_each(|finding| by_line.entry(finding.line).or_default().push(finding));
    let mut faults = Vec::new();
    let mut report = |kind, line, run: &Run, what: &str| {
        faults.push(Fault { kind, line, message: format!("{what}, with the inputs {:?}", run.inputs) });
    };
    for run in runs {
        if let Some(failure) =
            run.failure.as_ref().filter(|failure| !is_flagged(program, run, failure, findings))
        {
            report(
                Kind::MissedFailure,
                failure.line,
                run,
                &format!("no alarm, but a run fails ({})", failure.words),
            );
        }
        for (&line, here) in by_line.iter().filter(|(line, _)| run.has_finished && run.lines.contains(line)) {
            // The parts of other statements may be dead or doomed while the statement is passed.
            let is_straight = !["if (", "for (", "while (", "?", "&&", "||", "goto", "SEE"]
                .iter()
                .any(|s| program.line(line).contains(s));
            if is_straight && here.iter().all(|finding| finding.verdict == Verdict::Unreachable) {
                report(Kind::WronglyDead, line, run, "called unreachable, but a run gets here");
            }
            // Only `main` has a single context, and no sanitizer objects to a mere uninitialized read.
            let is_doomed =
                |f: &&Finding| f.verdict == Verdict::Error && f.function == "main" && f.check != "uninit";
            if is_straight && here.iter().any(is_doomed) {
                report(Kind::WrongError, line, run, "called an error, but a run passes");
            }
        }
    }
    for probe in probes {
        let is_hit = |f: &&Finding| f.column == probe.column && f.check == "assert" && f.is_alarm();
        if !by_line.get(&probe.line).is_some_and(|here| here.iter().any(is_hit)) {
            let what = format!("`{}` is called impossible, but a run has it", probe.condition);
            report(Kind::LostValue, probe.line, &runs[probe.run], &what);
        }
    }
    faults.sort_by_key(|fault| (fault.kind, fault.line));
    faults
}

/// A run that passes such a line has read nothing uninitialized there. A mask hides bits from the sanitizer.
fn shows_every_bit(line: &str) -> bool {
    shown_by(line).is_some() && ![" & ", " >> ", "char)", "short)"].iter().any(|mask| line.contains(mask))
}

pub(crate) fn is_flagged(program: &Program, run: &Run, failure: &Failure, findings: &[Finding]) -> bool {
    findings.iter().filter(|finding| finding.is_alarm()).any(|alarm| {
        let is_here = alarm.line == failure.line;
        if alarm.check == "uninit" && failure.checks.contains(&"uninit") {
            // The analyzer flags the read, and the sanitizer the branch that the value later decides.
            is_here || run.lines.contains(&alarm.line) && !shows_every_bit(program.line(alarm.line))
        } else {
            // No sanitizer sees a `va_arg` past the last argument, only what becomes of its value.
            let lacks_argument = alarm.check == "bounds" && program.line(alarm.line).contains("va_arg(");
            is_here && (failure.checks.contains(&alarm.check.as_str()) || lacks_argument)
        }
    })
}
