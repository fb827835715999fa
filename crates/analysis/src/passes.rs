//! Runs the cheap pass, then sharper ones for as long as alarms and budget remain.

use overproof_findings::{Position, Results};
use overproof_ir::{FunctionId, Program};

use crate::conclusion::Conclusion;
use crate::explain::position_of;
use crate::focus::Focus;
use crate::interpret::relate::Slice;
use crate::interpret::{Abort, Analyzer, Setting};
use crate::plan::{Exposure, Plans};
use crate::strategy::{History, Strategy, refinements};
use crate::verify::{Audit, Flaw, check_findings};
use crate::{Error, Options, Pressure, Progress, pressure};

const ISOLATION_NOTE: &str = "the program is too tangled for the work budget, so each function was analyzed alone, with nothing known of its arguments or of memory; most warnings come from that";

pub(crate) fn run(
    program: &Program,
    options: &Options,
    entries: &[FunctionId],
    progress: &(dyn Fn(Progress<'_>) + Sync),
) -> Result<Results, Error> {
    let (plans, exposure) = (Plans::new(program), Exposure::new(program));
    let lacked_memory = false.into();
    let setting = Setting { program, options, plans: &plans, exposure: &exposure, progress, lacked_memory };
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

/// Adds to `audits` what the checker saw of each pass that came to its end.
pub(crate) fn refine<'p>(
    setting: &'p Setting<'p>,
    entries: &[FunctionId],
    audits: &mut Vec<Audit>,
) -> Results {
    let Setting { program, options, plans, .. } = *setting;
    let blocks = program
        .functions
        .values()
        .filter_map(|function| function.body.as_ref())
        .flat_map(|body| body.blocks.values());
    let size = blocks.map(|block| block.instructions.len() as u64 + 1).sum();
    let first =
        options.domain.map_or_else(|| Strategy::cheap(size), |domain| Strategy::with_domain(size, domain));
    let name = first.name;
    let Ok(mut conclusion) = pass(setting, entries, first, None, audits) else {
        let conclusion = pass(setting, entries, Strategy::isolated(size), None, audits)
            .expect("a pass with no limit and no calls ends");
        let mut results = conclusion.into_results(setting);
        let note = if setting.lacked_memory.get() { pressure::ISOLATION_NOTE } else { ISOLATION_NOTE };
        results.notes.push(note.to_owned());
        return results;
    };
    let mut log = vec![format!(
        "pass `{name}`: {} alarms after {} steps",
        conclusion.open_alarms(options),
        conclusion.work
    )];
    let mut history = History {
        size,
        cheap_work: conclusion.work,
        lacked_fuel: conclusion.lacked_fuel,
        has_merged: conclusion.has_merged,
        spent: 0,
        passes: Vec::new(),
    };
    for refinement in refinements(options.effort).into_iter().filter(|_| options.domain.is_none()) {
        let before = conclusion.open_alarms(options);
        if !conclusion.has_doubts(options)
            || setting.lacked_memory.get()
            || setting.pressure() != Pressure::Low
        {
            break;
        }
        let Some(strategy) = refinement.strategy(&history, conclusion.has_integer_alarms(options)) else {
            continue;
        };
        let (name, mut focus) = (strategy.name, Focus::new(plans, conclusion.open_sites(options)));
        focus.slice = strategy.domain.map(|_| Slice::new(program, plans, &conclusion.open_checks(options)));
        let limit = strategy.limit;
        let outcome = pass(setting, entries, strategy, Some(focus), audits);
        history.spent += outcome.as_ref().map_or(limit, |sharper| sharper.work);
        history.passes.push((refinement, outcome.is_ok()));
        match outcome {
            Ok(sharper) => {
                let work = sharper.work;
                history.lacked_fuel = sharper.lacked_fuel;
                conclusion.sharpen(sharper);
                history.has_merged = conclusion.has_merged;
                log.push(format!(
                    "pass `{name}`: {} of {before} alarms proved safe after {work} steps",
                    before.saturating_sub(conclusion.open_alarms(options))
                ));
            }
            Err(Abort::OutOfWork | Abort::OutOfMemory | Abort::TooDeep) => {
                log.push(format!("pass `{name}`: given up at its limit"))
            }
        }
    }
    let mut results = conclusion.into_results(setting);
    results.notes.extend(setting.lacked_memory.get().then(|| pressure::NOTE.to_owned()));
    results.notes.extend(log.into_iter().filter(|_| options.verbose));
    results
}

fn pass<'p>(
    setting: &'p Setting<'p>,
    entries: &[FunctionId],
    strategy: Strategy,
    focus: Option<Focus>,
    audits: &mut Vec<Audit>,
) -> Result<Conclusion, Abort> {
    let mut analyzer = Analyzer::new(setting, strategy, focus);
    let alarms =
        if analyzer.strategy.isolates { analyzer.run_isolated(entries) } else { analyzer.run(entries) };
    let total_work = Some(analyzer.work);
    (setting.progress)(Progress { pass: analyzer.strategy.name, function: "", fraction: 0.0, total_work });
    let alarms = alarms?;
    audits.extend(analyzer.audit.take().map(|audit| audit.closed(analyzer.strategy.name, &alarms)));
    Ok(Conclusion::new(analyzer, alarms))
}
