//! Runs the cheap pass, then sharper ones for as long as alarms and budget remain.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use overproof_findings::{Position, Results};
use overproof_ir::{FunctionId, Program};

use crate::conclusion::Conclusion;
use crate::explain::position_of;
use crate::focus::Focus;
use crate::interpret::relate::Slice;
use crate::interpret::{Analyzer, Inheritance, Setting};
use crate::plan::{Exposure, Plans};
use crate::strategy::{History, LARGE_PROGRAM, Refinement, Strategy, stages};
use crate::verify::{Audit, Flaw, check_findings};
use crate::{Error, Options, Pressure, Progress, STACK_BYTES, pressure};

const ISOLATION_NOTE: &str = "the program is too tangled for the work budget, so each function was analyzed alone, with nothing known of its arguments or of memory; most warnings come from that";

pub(crate) fn run(
    program: &Program,
    options: &Options,
    entries: &[FunctionId],
    progress: &(dyn Fn(Progress<'_>) + Sync),
) -> Result<Results, Error> {
    let (plans, exposure) = (Plans::new(program), Exposure::new(program));
    let setting = Setting::new(program, options, &plans, &exposure, progress);
    let mut audits = Vec::new();
    let results = refine(&setting, entries, &mut audits);
    let unverified = |what: String, Flaw { site, cause }| {
        let Position { file, line, column } = position_of(&setting, site);
        Error::Unverified(format!("{what} failed verification at {file}:{line}:{column}: {cause}"))
    };
    if let Some((name, flaw)) = audits.iter().find_map(|audit| Some((audit.pass, audit.flaw?))) {
        return Err(unverified(format!("the pass `{name}`"), flaw));
    }
    check_findings(&setting, &audits, &results).map_err(|flaw| unverified("a verdict".to_owned(), flaw))?;
    Ok(results)
}

/// Adds to `audits` what the checker saw of each pass whose outcome was used.
pub(crate) fn refine<'p>(
    setting: &'p Setting<'p>,
    entries: &[FunctionId],
    audits: &mut Vec<Audit>,
) -> Results {
    let Setting { program, options, .. } = *setting;
    let size = program.instruction_count() as u64;
    let first =
        options.domain.map_or_else(|| Strategy::cheap(size), |domain| Strategy::with_domain(size, domain));
    let name = first.name;
    let mut analyzer = Analyzer::new(setting, first, None);
    let Ok((conclusion, audit)) = pass(&mut analyzer, entries) else {
        analyzer = Analyzer::new(setting, Strategy::isolated(size), None);
        let (conclusion, audit) =
            pass(&mut analyzer, entries).expect("a pass with no limit and no calls ends");
        audits.extend(audit);
        let mut results = conclusion.into_results(setting);
        let note = if setting.has_lacked_memory() { pressure::ISOLATION_NOTE } else { ISOLATION_NOTE };
        results.notes.push(note.to_owned());
        return results;
    };
    audits.extend(audit);
    let mut inheritance = Some(analyzer)
        .filter(|_| size >= LARGE_PROGRAM || options.always_inherits)
        .map(Analyzer::into_inheritance);
    let Conclusion { work: cheap_work, lacked_fuel, has_merged, .. } = conclusion;
    let mut refiner = Refiner {
        setting,
        log: vec![format!("`{name}`: {} alarms after {cheap_work} steps", conclusion.open_alarms(options))],
        history: History {
            size,
            cheap_work,
            lacked_fuel,
            has_merged,
            spent: 0,
            wasted: 0,
            passes: Vec::new(),
        },
        conclusion,
        audits,
    };
    for stage in stages(options.effort).filter(|_| options.domain.is_none()) {
        if !refiner.conclusion.has_doubts(options)
            || setting.has_lacked_memory()
            || setting.pressure() != Pressure::Low
        {
            break;
        }
        inheritance = match inheritance.filter(|_| stage.iter().all(|refinement| refinement.may_inherit())) {
            Some(inheritance) => Some(refiner.run_inheriting(&stage, entries, inheritance)),
            None => {
                refiner.run_stage(&stage, entries);
                None
            }
        };
    }
    let mut results = refiner.conclusion.into_results(setting);
    results.notes.extend(setting.has_lacked_memory().then(|| pressure::NOTE.to_owned()));
    // Reports sort their notes.
    let numbered = (1..).zip(refiner.log).map(|(number, line)| format!("pass {number:>2}, {line}"));
    results.notes.extend(numbered.filter(|_| options.verbose));
    results
}

/// Of a pass that was given up, only its work is known.
type Outcome = Result<(Conclusion, Option<Audit>), u64>;

struct Task {
    refinement: Refinement,
    strategy: Strategy,
    focus: Arc<Focus>,
}

impl Task {
    fn analyzer<'p>(&self, setting: &'p Setting<'p>) -> Analyzer<'p> {
        Analyzer::new(setting, self.strategy.clone(), Some(self.focus.clone()))
    }
}

struct Refiner<'a, 'p> {
    setting: &'p Setting<'p>,
    conclusion: Conclusion,
    history: History,
    log: Vec<String>,
    audits: &'a mut Vec<Audit>,
}

impl<'p> Refiner<'_, 'p> {
    /// States are not shared between threads, so these passes run one after the other.
    fn run_inheriting(
        &mut self,
        stage: &[Refinement],
        entries: &[FunctionId],
        mut inheritance: Inheritance<'p>,
    ) -> Inheritance<'p> {
        for refinement in stage {
            if self.conclusion.has_doubts(self.setting.options)
                && let Some(task) = self.task(*refinement)
            {
                let mut analyzer = task.analyzer(self.setting);
                analyzer.inherit(inheritance);
                self.take(&task, pass(&mut analyzer, entries));
                inheritance = analyzer.into_inheritance();
            }
        }
        inheritance
    }

    /// All passes of a stage aim at the same alarms, and their outcomes count in order, so threads change nothing.
    fn run_stage(&mut self, stage: &[Refinement], entries: &[FunctionId]) {
        let setting = self.setting;
        let tasks: Vec<Task> = stage.iter().filter_map(|refinement| self.task(*refinement)).collect();
        if let [task] = &tasks[..] {
            // Another thread could not reuse the memory that earlier passes have freed on this one.
            return self.take(task, pass(&mut task.analyzer(setting), entries));
        }
        let (mut waiting, mut next) = (BTreeMap::new(), 0);
        setting.options.threads.with_stack(STACK_BYTES).for_each(
            &tasks,
            |_, task| {
                let is_wanted = !setting.is_settled.load(Relaxed);
                is_wanted.then(|| pass(&mut task.analyzer(setting), entries))
            },
            |index, outcome| {
                waiting.extend(outcome.map(|outcome| (index, outcome)));
                while let Some(outcome) = waiting.remove(&next).filter(|_| !setting.is_settled.load(Relaxed))
                {
                    self.take(&tasks[next], outcome);
                    setting.is_settled.store(!self.conclusion.has_doubts(setting.options), Relaxed);
                    next += 1;
                }
            },
        );
    }

    fn task(&self, refinement: Refinement) -> Option<Task> {
        let (Setting { program, options, plans, .. }, conclusion) = (self.setting, &self.conclusion);
        let strategy = refinement.strategy(&self.history, conclusion.has_integer_alarms(options))?;
        let mut focus = Focus::new(plans, conclusion.open_sites(options));
        focus.slice = strategy.domain.map(|_| Slice::new(program, plans, &conclusion.open_checks(options)));
        Some(Task { refinement, strategy, focus: focus.into() })
    }

    fn take(&mut self, task: &Task, outcome: Outcome) {
        let Self { setting: Setting { options, .. }, conclusion, history, log, audits } = self;
        let name = task.strategy.name;
        let work = outcome.as_ref().map_or_else(|work| *work, |(sharper, _)| sharper.work);
        history.spent += work;
        history.wasted += work;
        history.passes.push((task.refinement, outcome.is_ok().then_some(work)));
        let Ok((sharper, audit)) = outcome else {
            return log.push(format!("`{name}`: given up at its limit"));
        };
        let before = conclusion.open_alarms(options);
        audits.extend(audit);
        history.lacked_fuel = sharper.lacked_fuel;
        conclusion.sharpen(sharper);
        history.has_merged = conclusion.has_merged;
        let proved = before.saturating_sub(conclusion.open_alarms(options));
        if proved > 0 {
            history.wasted = 0;
        }
        log.push(format!("`{name}`: {proved} of {before} alarms proved safe after {work} steps"));
    }
}

fn pass(analyzer: &mut Analyzer<'_>, entries: &[FunctionId]) -> Outcome {
    let (started, name) = (Instant::now(), analyzer.strategy.name);
    // What an earlier pass on this thread left on the meter is not this one's work.
    crate::meter::read();
    let alarms =
        if analyzer.strategy.isolates { analyzer.run_isolated(entries) } else { analyzer.run(entries) };
    let total = Some((analyzer.work, started.elapsed()));
    (analyzer.setting.progress)(Progress { pass: name, function: "", fraction: 0.0, total });
    let alarms = alarms.map_err(|_| analyzer.work)?;
    let audit = analyzer.audit.take().map(|audit| audit.closed(name, &alarms));
    Ok((Conclusion::new(analyzer, alarms), audit))
}
