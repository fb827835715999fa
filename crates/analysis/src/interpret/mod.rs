//! The abstract interpreter. An [`Analyzer`] makes one pass; a [`Frame`] interprets one call.

mod access;
mod bytes;
mod call;
mod clamps;
mod control;
mod float;
mod frame;
mod groups;
mod inherit;
mod integer;
mod invoke;
mod isolation;
mod lifetime;
mod loops;
mod memo;
mod outside;
mod pointer;
mod recursion;
mod refine;
mod registers;
pub(crate) mod relate;
mod remainder;
mod split;
mod start;
mod stops;
mod unknown;
mod unwinding;
mod varargs;

use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

pub(crate) use access::Span;
pub(crate) use call::Invocation;
use cranelift_entity::SecondaryMap;
pub(crate) use frame::{Frame, check_of};
pub(crate) use groups::Holding;
pub(crate) use inherit::Inheritance;
use overproof_ir::{FunctionId, Program};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::alarm::AlarmLog;
use crate::context::{ContextId, Contexts, Site};
use crate::effects::Effects;
use crate::focus::Focus;
use crate::hints::Hints;
use crate::ledger::Ledger;
use crate::library::Model;
use crate::memory::{Contents, ObjectId, Objects};
use crate::plan::{Exposure, Plans};
use crate::relations::Symbols;
use crate::state::Point;
use crate::strategy::Strategy;
use crate::value::{Offset, Value};
use crate::verify::Audit;
use crate::{Options, Pressure, Progress};

/// The work that may go into runs that have failed already.
const DOOMED_WORK: u64 = 50_000;

/// The work between two looks at the budgets.
const REPORT_WORK: u64 = 20_000;

/// Why a pass ends without an answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Abort {
    OutOfWork,
    OutOfMemory,
    TooDeep,
}

/// Why no run gets past an operation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Halt {
    /// There was none to begin with, or they all ended.
    Infeasible,
    /// They all fail a check.
    Failed,
    Abort(Abort),
}

impl From<Abort> for Halt {
    fn from(abort: Abort) -> Self {
        Self::Abort(abort)
    }
}

pub(crate) type Step<T = ()> = Result<T, Halt>;

/// How a call ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Way {
    Return,
    Throw,
    /// `longjmp`, to this `setjmp` or to any.
    Jump(Option<Site>),
}

/// One outcome of a call. The values of a return are the results, then the watched parameters.
#[derive(Clone, Debug)]
pub(crate) struct Exit {
    pub(crate) way: Way,
    pub(crate) point: Point,
}

/// What a call tells its caller besides its outcomes.
#[derive(Default)]
pub(crate) struct Observed {
    pub(crate) alarms: AlarmLog,
    pub(crate) effects: Effects,
}

/// A call that is being interpreted.
struct Activation {
    function: FunctionId,
    context: ContextId,
    arguments: Vec<Value>,
    /// The objects that die when it returns.
    owned: Vec<ObjectId>,
    /// The work at which recursive calls below it are no longer followed one by one.
    recursion_deadline: u64,
    /// There if it stands for all deeper calls of its function too.
    head: Option<Box<recursion::Head>>,
    /// The rounds of heads further out whose provisional outcomes it has used.
    depends: Vec<recursion::Round>,
}

/// What all passes share.
pub(crate) struct Setting<'p> {
    pub(crate) program: &'p Program,
    pub(crate) options: &'p Options,
    pub(crate) plans: &'p Plans<'p>,
    pub(crate) exposure: &'p Exposure,
    pub(crate) progress: &'p (dyn Fn(Progress<'_>) + Sync),
    lacked_memory: AtomicBool,
    /// Whether no alarm is worth more work, so that a pass that is still running may stop.
    pub(crate) is_settled: AtomicBool,
}

impl<'p> Setting<'p> {
    pub(crate) fn new(
        program: &'p Program,
        options: &'p Options,
        plans: &'p Plans<'p>,
        exposure: &'p Exposure,
        progress: &'p (dyn Fn(Progress<'_>) + Sync),
    ) -> Self {
        Self {
            program,
            options,
            plans,
            exposure,
            progress,
            lacked_memory: false.into(),
            is_settled: false.into(),
        }
    }

    pub(crate) fn has_lacked_memory(&self) -> bool {
        self.lacked_memory.load(Relaxed)
    }

    pub(crate) fn pressure(&self) -> Pressure {
        let pressure = (self.options.pressure)();
        self.lacked_memory.fetch_or(pressure != Pressure::Low, Relaxed);
        pressure
    }
}

pub(crate) struct Analyzer<'p> {
    pub(crate) setting: &'p Setting<'p>,
    pub(crate) program: &'p Program,
    pub(crate) strategy: Strategy,
    pub(crate) objects: Objects<'p>,
    pub(crate) contexts: Contexts,
    pub(crate) ledger: Ledger,
    pub(crate) work: u64,
    /// Whether a budget was passed, so that calling contexts were merged.
    pub(crate) has_merged: bool,
    /// Whether some loop or recursion was cut short for want of fuel.
    pub(crate) lacked_fuel: bool,
    /// There if the pass is verified.
    pub(crate) audit: Option<Audit>,
    focus: Option<Arc<Focus>>,
    hints: Hints,
    pub(crate) symbols: Symbols,
    memos: SecondaryMap<FunctionId, memo::Memo>,
    inherited: Option<inherit::Inherited>,
    models: SecondaryMap<FunctionId, Option<Option<Model>>>,
    slots: FxHashMap<(FunctionId, u32), Rc<[ObjectId]>>,
    /// By object, offsets and size: the contents that were read, and the value.
    wide_reads: FxHashMap<(ObjectId, Offset, u64), (Contents, Value)>,
    stack: Vec<Activation>,
    /// By function, the positions in `stack` of its calls.
    running: SecondaryMap<FunctionId, Vec<usize>>,
    /// The loops and recursions that were found too long to follow.
    too_long: FxHashSet<(FunctionId, usize)>,
    /// How many fixpoints are being sought, one inside the other.
    speculation: u32,
    rounds: u64,
    /// How many stores have replaced what may have been uninitialized.
    initializations: u64,
    /// How many stores have gone to an unknown address.
    clobberings: u64,
    doomed_work: u64,
    /// About how much work was done while a fixpoint was sought.
    speculative_work: u64,
    next_report: u64,
    is_exiting: bool,
}

impl<'p> Analyzer<'p> {
    pub(crate) fn new(setting: &'p Setting<'p>, strategy: Strategy, focus: Option<Arc<Focus>>) -> Self {
        Self {
            setting,
            program: setting.program,
            strategy,
            objects: Objects::new(setting.program, setting.exposure),
            contexts: Contexts::default(),
            ledger: Ledger::default(),
            work: 0,
            has_merged: false,
            lacked_fuel: false,
            audit: setting.options.verify.then(Audit::default),
            focus,
            hints: Hints::default(),
            symbols: Symbols::default(),
            memos: SecondaryMap::new(),
            inherited: None,
            models: SecondaryMap::new(),
            slots: FxHashMap::default(),
            wide_reads: FxHashMap::default(),
            stack: Vec::new(),
            running: SecondaryMap::new(),
            too_long: FxHashSet::default(),
            speculation: 0,
            rounds: 0,
            initializations: 0,
            clobberings: 0,
            doomed_work: 0,
            speculative_work: 0,
            next_report: 0,
            is_exiting: false,
        }
    }

    fn is_within_budget(&self) -> bool {
        self.work <= self.strategy.budget
    }

    /// Whether merging contexts has not been enough to bring the pass to an end.
    fn is_in_last_resort(&self) -> bool {
        self.work / 3 > self.strategy.merging_budget
    }

    /// Whether a refining pass got to its end with next to no widening.
    pub(crate) fn has_only_followed(&self) -> bool {
        self.speculative_work == 0 && self.work > 50 * REPORT_WORK && self.focus.is_some()
    }

    pub(crate) fn is_running(&self, function: FunctionId) -> bool {
        !self.running[function].is_empty()
    }

    /// Whether the same instruction may be interpreted again for the same moment of a run.
    pub(crate) fn is_speculating(&self) -> bool {
        self.speculation > 0
    }

    fn report_progress(&mut self, function: FunctionId) -> Result<(), Abort> {
        if self.work > self.strategy.limit || self.setting.is_settled.load(Relaxed) {
            return Err(Abort::OutOfWork);
        }
        self.heed_pressure()?;
        if self.is_speculating() {
            self.speculative_work += self.work.saturating_sub(self.next_report) + REPORT_WORK;
        }
        // Where most work goes into fixpoints, the run is not decided by known values after all.
        if self.speculative_work > self.strategy.patience.max(self.work / 2) {
            self.strategy.exhaust(self.work);
        }
        self.next_report = self.work + REPORT_WORK;
        let fraction = self.work as f32 / (self.work + self.strategy.budget / 2) as f32;
        (self.setting.progress)(Progress {
            pass: self.strategy.name,
            function: &self.program.functions[function].name,
            fraction,
            total: None,
        });
        Ok(())
    }
}
