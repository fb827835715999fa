//! The abstract interpreter of overproof: it takes a linked program and judges every check in it.
//!
//! If some run of the program has a run-time error, the first error of that run is among the
//! warnings and errors of [`analyze`], under the assumptions that it lists.

mod alarm;
mod conclusion;
mod context;
mod effects;
mod explain;
mod focus;
mod hints;
mod interpret;
mod ledger;
mod library;
mod memory;
mod meter;
mod passes;
mod patricia;
mod plan;
mod pressure;
mod relations;
mod state;
mod strategy;
mod value;
mod verify;

use std::collections::HashMap;
use std::ops::RangeInclusive;
use std::time::Duration;

use overproof_domains::DomainKind;
use overproof_findings::{CheckSet, Results};
use overproof_ir::{FunctionId, Program};
use overproof_threads::Threads;
pub use pressure::Pressure;

/// Room for the deepest chain of calls that is analyzed. Only what is used is ever touched.
const STACK_BYTES: usize = if cfg!(target_pointer_width = "64") { 1 << 30 } else { 1 << 28 };

/// How much work goes into removing false alarms.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Effort {
    /// One cheap pass.
    Fast,
    /// Further passes where alarms remain.
    #[default]
    Normal,
    /// The same with a much larger budget.
    Max,
}

/// What to analyze, and how.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// Where runs start. If there is none: `main`, or with `library` every exported function.
    pub entry_points: Vec<String>,
    /// The checks to report.
    pub checks: CheckSet,
    /// How much to refine.
    pub effort: Effort,
    /// One pass with this numeric domain, in place of automatic refinement.
    pub domain: Option<DomainKind>,
    /// Whether the program is a library, with no `main`.
    pub library: bool,
    /// Asked now and then how much memory is left. The results' notes tell if the answer cost precision.
    pub pressure: fn() -> Pressure,
    /// Addresses that are valid, volatile memory.
    pub hardware_addresses: Vec<RangeInclusive<u64>>,
    /// Whether the results' notes tell what each pass tried and won.
    pub verbose: bool,
    /// Whether separate code checks the invariants and the verdicts again.
    pub verify: bool,
    /// For tests: refine any program as a large one is refined.
    #[doc(hidden)]
    pub always_inherits: bool,
    /// For the passes that can run side by side. The results do not depend on it.
    pub threads: Threads,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            entry_points: Vec::new(),
            checks: CheckSet::defaults(),
            effort: Effort::default(),
            domain: None,
            library: false,
            pressure: || Pressure::Low,
            hardware_addresses: Vec::new(),
            verbose: false,
            verify: false,
            always_inherits: false,
            threads: Threads::new(1),
        }
    }
}

/// Where an analysis has got to.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress<'a> {
    /// The name of the pass.
    pub pass: &'a str,
    /// The function at work.
    pub function: &'a str,
    /// A guess at how much of the pass is done, from 0 to 1.
    pub fraction: f32,
    /// Once the pass has ended, with or without an answer: the steps and the time that it took.
    pub total: Option<(u64, Duration)>,
}

/// Why a program cannot be analyzed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// There is nowhere to start.
    #[error("the program has no `main`; name the functions where runs start with `-e`, or use `--library`")]
    NoMain,
    /// An entry point has no definition.
    #[error("the entry point `{0}` is not defined in the program")]
    UnknownEntryPoint(String),
    /// The results did not pass the check that [`Options::verify`] asks for.
    #[error(
        "{0}; this is a fault in overproof, so no verdict can be trusted: please report it, with the program"
    )]
    Unverified(String),
    /// The thread of the analysis did not start.
    #[error("cannot start the analysis: {0}")]
    Thread(#[from] std::io::Error),
}

/// The symbols of the functions that the user's files define and export, in order.
pub fn exported_functions(program: &Program) -> Vec<String> {
    let is_own = |function: &&overproof_ir::Function| {
        function.location.is_none_or(|location| !program.files[location.file].is_system)
    };
    let mut symbols: Vec<String> = program
        .functions
        .values()
        .filter(|function| function.is_exported && function.body.is_some())
        .filter(is_own)
        .map(|function| function.symbol.clone())
        .collect();
    symbols.sort();
    symbols
}

fn entry_points(program: &Program, options: &Options) -> Result<Vec<FunctionId>, Error> {
    let names = match (&options.entry_points[..], options.library) {
        ([], true) => exported_functions(program),
        ([], false) => vec!["main".to_owned()],
        (names, _) => names.to_vec(),
    };
    let mut named: HashMap<&str, Vec<FunctionId>> = names.iter().map(|name| (&**name, Vec::new())).collect();
    for (id, function) in program.functions.iter().filter(|(_, function)| function.body.is_some()) {
        for name in [&function.symbol, &function.name, function.name.split('(').next().unwrap_or_default()] {
            named.entry(name).and_modify(|functions| functions.push(id));
        }
    }
    if let Some(name) = names.iter().find(|name| named[name.as_str()].is_empty()) {
        return Err(if name == "main" { Error::NoMain } else { Error::UnknownEntryPoint(name.clone()) });
    }
    let mut entries: Vec<_> = named.into_values().flatten().collect();
    entries.sort_unstable();
    entries.dedup();
    Ok(entries)
}

/// Judges every check of `program`. The results depend on neither the machine nor the clock.
///
/// # Errors
/// If an entry point is missing, or the results fail their verification.
pub fn analyze(
    program: &Program,
    options: &Options,
    progress: &(dyn Fn(Progress<'_>) + Sync),
) -> Result<Results, Error> {
    let entries = entry_points(program, options)?;
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().name("analysis".to_owned()).stack_size(STACK_BYTES);
        let running = thread.spawn_scoped(scope, || passes::run(program, options, &entries, progress))?;
        running.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}
