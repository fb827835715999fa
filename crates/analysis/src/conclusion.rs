//! What the passes so far have shown, and the findings that follow from it.
//!
//! Every pass is sound, so a check is safe once any pass proves it, and code is dead once any pass
//! does not reach it. But a pass proves nothing with what it cannot see: where a pointer is unknown,
//! its one alarm gives way to all those of a pass that knows the pointer.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use cranelift_entity::{EntityRef, EntitySet};
use overproof_findings::{Assumption, Check, Context, Finding, Origin, Position, Results, Verdict};
use overproof_ir::{BinaryOp, Body, Call, CastOp, FunctionId, Location, Op, Operand, Overflow, Program};

use crate::alarm::{Alarm, AlarmLog};
use crate::context::Site;
use crate::explain::{self, Explainer};
use crate::interpret::{Analyzer, Setting, check_of};
use crate::ledger::{Assumed, Ledger};
use crate::plan::assertion_in;
use crate::{Effort, Options};

/// An alarm, in words.
struct Open {
    verdict: Verdict,
    contexts: Vec<Context>,
    origin: Option<Origin>,
    /// The calls that lead to it.
    callers: Vec<Site>,
    /// Whether an input with any value decides it, so that no sharper pass is likely to remove it.
    is_hopeless: bool,
}

type Alarms = BTreeMap<(Site, Check), Open>;

pub(crate) struct Conclusion {
    alarms: Alarms,
    /// The errors that runs would meet if they went on after another.
    hidden: Alarms,
    /// The sites with an alarm that stands for failures of other checks too, and whether they may copy bytes
    /// that are not initialized.
    blind: BTreeMap<Site, bool>,
    ledger: Ledger,
    assumptions: BTreeMap<Assumed, Assumption>,
    pub(crate) has_merged: bool,
    /// The fewest alarms of any one pass.
    fewest: usize,
    pub(crate) work: u64,
    pub(crate) lacked_fuel: bool,
}

impl Conclusion {
    pub(crate) fn new(analyzer: &Analyzer<'_>, log: AlarmLog) -> Self {
        let (mut alarms, mut hidden, explainer) = (Alarms::new(), Alarms::new(), Explainer::new(analyzer));
        let mut blind = BTreeMap::new();
        for alarm in log.into_alarms() {
            if alarm.problem.is_blind() {
                *blind.entry(alarm.place.1).or_default() |= !checks_all_it_reads(analyzer, &alarm);
            }
            let is_error =
                alarm.is_definite && (alarm.is_doomed || !analyzer.contexts.may_have_passed(alarm.place));
            let verdict = if is_error { Verdict::Error } else { Verdict::Warning };
            let kept = if alarm.is_doomed { &mut hidden } else { &mut alarms };
            let open = kept.entry((alarm.place.1, alarm.check)).or_insert_with(|| Open {
                verdict,
                contexts: Vec::new(),
                origin: explainer.origin(&alarm),
                callers: Vec::new(),
                is_hopeless: false,
            });
            open.verdict = open.verdict.max(verdict);
            open.is_hopeless |= (alarm.is_definite && analyzer.has_only_followed())
                || crate::focus::is_decided_by_input(analyzer, &alarm);
            open.callers.extend(analyzer.contexts.callers(alarm.place.0).map(|place| place.1));
            let context = explainer.context(&alarm, verdict);
            if open.contexts.iter().all(|known| known.calls != context.calls || known.verdict < verdict) {
                open.contexts
                    .insert(open.contexts.partition_point(|known| known.verdict >= verdict), context);
            }
        }
        let assumptions = analyzer
            .ledger
            .assumed
            .iter()
            .map(|(assumed, place)| (assumed.clone(), explainer.assumption(assumed, *place)))
            .collect();
        let Analyzer { has_merged, work, lacked_fuel, .. } = *analyzer;
        let ledger = analyzer.ledger.clone();
        Self {
            fewest: alarms.len(),
            alarms,
            hidden,
            blind,
            ledger,
            assumptions,
            has_merged,
            work,
            lacked_fuel,
        }
    }

    pub(crate) fn sharpen(&mut self, mut other: Self) {
        // The pass with the fewest alarms has the narrowest values to show.
        let is_sharpest = other.fewest <= self.fewest;
        self.fewest = self.fewest.min(other.fewest);
        let kept = self.unrefuted_by(&other);
        let adopted = other.unrefuted_by(self);
        self.blind.retain(|site, copies| other.blind.get(site).inspect(|also| *copies |= **also).is_some());
        self.alarms.retain(|key, open| {
            let Some(mut sharper) = other.alarms.remove(key) else { return kept.contains(key) };
            // An error that a sharper pass meets too is taken to be reached.
            let is_hopeless = open.is_hopeless || sharper.is_hopeless || sharper.verdict == Verdict::Error;
            if sharper.verdict > open.verdict || (sharper.verdict == open.verdict && is_sharpest) {
                std::mem::swap(open, &mut sharper);
            }
            open.callers.append(&mut sharper.callers);
            open.is_hopeless = is_hopeless;
            true
        });
        self.alarms.extend(other.alarms.into_iter().filter(|(key, _)| adopted.contains(key)));
        self.ledger.intersect(&other.ledger);
        // A pass that never needed an assumption shows that no run does.
        self.assumptions.retain(|assumed, _| other.assumptions.contains_key(assumed));
        self.has_merged &= other.has_merged;
    }

    /// The alarms that `other` lacks with no proof against them, since it may have raised the same
    /// failure under another check.
    fn unrefuted_by(&self, other: &Self) -> BTreeSet<(Site, Check)> {
        let is_clearer = |site: &Site| other.blind.contains_key(site) && !self.blind.contains_key(site);
        // Bytes that are copied from unknown memory pass for initialized wherever they go. That holds
        // only for as long as the access has its alarm.
        let doubts_initialization = other
            .blind
            .iter()
            .any(|(site, copies)| *copies && is_clearer(site) && self.ledger.at(*site).is_reached());
        let is_unrefuted = |(site, check): &(Site, Check)| {
            is_clearer(site)
                || (doubts_initialization && *check == Check::Uninit && other.ledger.at(*site).is_reached())
        };
        self.alarms
            .keys()
            .copied()
            .filter(|key| !other.alarms.contains_key(key) && is_unrefuted(key))
            .collect()
    }

    fn open(&self, options: &Options) -> impl Iterator<Item = (&(Site, Check), &Open)> {
        let checks = options.checks;
        self.alarms.iter().filter(move |((_, check), _)| checks.contains(*check))
    }

    pub(crate) fn open_alarms(&self, options: &Options) -> usize {
        self.open(options).count()
    }

    /// The alarms that are worth another pass.
    fn doubtful(&self, options: &Options) -> impl Iterator<Item = (&(Site, Check), &Open)> {
        let tries_all = options.effort >= Effort::Max;
        self.open(options).filter(move |(_, open)| tries_all || !open.is_hopeless)
    }

    pub(crate) fn has_doubts(&self, options: &Options) -> bool {
        self.doubtful(options).next().is_some()
    }

    /// Whether some alarm is of a kind that relations between integers may remove.
    pub(crate) fn has_integer_alarms(&self, options: &Options) -> bool {
        self.doubtful(options).any(|((_, check), _)| !matches!(check, Check::FloatSpecial | Check::Leak))
    }

    pub(crate) fn open_checks(&self, options: &Options) -> Vec<(Site, Check)> {
        self.doubtful(options).map(|(key, _)| *key).collect()
    }

    /// Each alarm, and the calls that lead to it.
    pub(crate) fn open_sites(&self, options: &Options) -> impl Iterator<Item = (Site, &[Site])> {
        self.doubtful(options).map(|((site, _), open)| (*site, &open.callers[..]))
    }

    pub(crate) fn into_results(mut self, setting: &Setting<'_>) -> Results {
        let (program, checks) = (setting.program, setting.options.checks);
        if self.alarms.values().any(|open| open.verdict == Verdict::Error) {
            self.hidden.retain(|(site, _), _| !self.ledger.at(*site).is_reached());
            self.alarms.append(&mut self.hidden);
        }
        let (mut worst, mut unplaced) = (Vec::new(), Vec::new());
        let mut note =
            |location: Location, check: Check, verdict: Verdict, function: FunctionId, open: Option<Open>| {
                if checks.contains(check) {
                    worst.push(((location, check), (verdict, function, open.map(Box::new))));
                }
            };
        let spared = self.reached_by_callbacks(program);
        for (id, function) in program.functions.iter().filter(|(id, _)| !explain::is_system(program, *id)) {
            if let Some(body) = &function.body {
                self.visit_checks(program, id, body, &mut |location, check, verdict| {
                    if !program.files[location.file].is_system
                        && (verdict != Verdict::Unreachable || !spared.contains(id))
                    {
                        note(location, check, verdict, id, None);
                    }
                });
            }
        }
        for ((site, check), open) in std::mem::take(&mut self.alarms) {
            match explain::location_of(setting, site) {
                Some(location) => note(location, check, open.verdict, site.function, Some(open)),
                None if checks.contains(check) => unplaced.push((
                    explain::position_of(setting, site),
                    check,
                    (open.verdict, site.function, Some(Box::new(open))),
                )),
                None => {}
            }
        }
        // One entry for each position and check: the worst verdict, and the first site that has it.
        worst.sort_by_key(|(key, (verdict, ..))| (*key, Reverse(*verdict)));
        worst.dedup_by_key(|(key, _)| *key);
        let files: Vec<Arc<str>> = program.files.values().map(|file| file.path.as_str().into()).collect();
        let names: Vec<Arc<str>> = program.functions.values().map(|it| it.name.as_str().into()).collect();
        let placed = worst.into_iter().map(|((Location { file, line, column }, check), entry)| {
            (Position { file: files[file.index()].clone(), line, column: column.max(1) }, check, entry)
        });
        let mut findings: Vec<Finding> = placed
            .chain(unplaced)
            .map(|(position, check, (verdict, function, open))| {
                finding(position, names[function.index()].clone(), check, verdict, open.map(|open| *open))
            })
            .collect();
        findings.sort_by(|a, b| (&a.position, a.check, b.verdict).cmp(&(&b.position, b.check, a.verdict)));
        findings.dedup_by(|later, kept| later.position == kept.position && later.check == kept.check);
        let assumptions = self.assumptions.into_values().collect::<BTreeSet<_>>().into_iter().collect();
        let notes = self.has_merged.then(|| "the work budget was passed, so calling contexts were merged; some warnings may come from that".to_owned());
        Results { findings, assumptions, notes: notes.into_iter().collect() }
    }

    /// Visits the checks of a function as if none had an alarm.
    fn visit_checks(
        &self,
        program: &Program,
        function: FunctionId,
        body: &Body,
        visit: &mut dyn FnMut(Location, Check, Verdict),
    ) {
        let mut index = 0;
        for block in body.blocks.values() {
            let seen = |offset: usize| self.ledger.at(Site { function, index: index + offset as u32 });
            let verdict =
                |offset| if seen(offset).is_reached() { Verdict::Safe } else { Verdict::Unreachable };
            let is_failure = assertion_in(program, block).is_some();
            block
                .first_statement
                .filter(|_| !is_failure)
                .into_iter()
                .for_each(|location| visit(location, Check::DeadCode, verdict(0)));
            let instructions =
                block.instructions.iter().map(|instruction| (Some(&instruction.op), instruction.location));
            for (offset, (op, location)) in
                instructions.chain([(None, block.terminator_location)]).enumerate()
            {
                let Some(location) = location else { continue };
                seen(offset).checks().for_each(|check| visit(location, check, Verdict::Safe));
                if let Some(op) = op.filter(|_| !seen(offset).is_reached()) {
                    checks_of(op).into_iter().for_each(|check| visit(location, check, Verdict::Unreachable));
                }
            }
            index += block.instructions.len() as u32 + 1;
        }
    }

    /// The functions that code outside the analysis may call, so that they cannot be called dead.
    fn reached_by_callbacks(&self, program: &Program) -> EntitySet<FunctionId> {
        let callbacks = self.assumptions.keys().filter_map(|assumed| {
            if let Assumed::Callback(function) = assumed { Some(*function) } else { None }
        });
        let (mut waiting, mut reached): (Vec<FunctionId>, _) = (callbacks.collect(), EntitySet::new());
        while let Some(function) = waiting.pop() {
            let Some(body) = program.functions[function].body.as_ref().filter(|_| reached.insert(function))
            else {
                continue;
            };
            let mut visit = |operand: &Operand| {
                waiting.extend(if let Operand::Function(callee) = operand { Some(*callee) } else { None })
            };
            for block in body.blocks.values() {
                block.instructions.iter().for_each(|instruction| instruction.op.for_each_operand(&mut visit));
                block.terminator.for_each_operand(&mut visit);
            }
        }
        reached
    }
}

/// Whether the operation of an alarm writes nothing, and fails on any bit that it reads uninitialized.
fn checks_all_it_reads(analyzer: &Analyzer<'_>, alarm: &Alarm) -> bool {
    let Some(plan) = analyzer.setting.plans.get(alarm.place.1.function).filter(|_| alarm.inner.is_none())
    else {
        return false;
    };
    let (block, position) = plan.find(alarm.place.1.index);
    match block.instructions.get(position).map(|instruction| &instruction.op) {
        Some(Op::Load { result, demanded, .. }) => {
            demanded.trailing_ones() >= analyzer.objects.machine.bits_of(plan.type_of(*result))
        }
        Some(Op::Call(Call { callee: Operand::Function(id), .. })) => {
            let function = &analyzer.program.functions[*id];
            function.body.is_none()
                && matches!(
                    &*function.symbol,
                    "memcmp" | "bcmp" | "strlen" | "strnlen" | "strcmp" | "strncmp"
                )
        }
        _ => false,
    }
}

/// The main check of an operation, to be listed where no run reaches it.
fn checks_of(op: &Op) -> Option<Check> {
    Some(match op {
        Op::Binary { op: BinaryOp::UDiv | BinaryOp::SDiv | BinaryOp::URem | BinaryOp::SRem, .. } => {
            Check::DivZero
        }
        Op::Binary { op: BinaryOp::Shl | BinaryOp::LShr | BinaryOp::AShr, .. } => Check::Shift,
        Op::Binary { overflow: Overflow::Signed, .. } => Check::SignedOverflow,
        Op::Cast { op: CastOp::FloatToSigned | CastOp::FloatToUnsigned, .. } => Check::FloatCast,
        Op::Load { .. } | Op::Store { .. } => Check::Bounds,
        Op::Read { .. } => Check::Uninit,
        Op::Fail { failure, .. } => check_of(*failure),
        _ => return None,
    })
}

fn finding(
    position: Position,
    function: Arc<str>,
    check: Check,
    verdict: Verdict,
    open: Option<Open>,
) -> Finding {
    let (contexts, origin) = open.map(|open| (open.contexts, open.origin)).unwrap_or_default();
    let message = match (contexts.first(), verdict, check) {
        (Some(context), ..) => context.message.clone().into(),
        (None, Verdict::Safe, Check::DeadCode) => "this statement may be reached".into(),
        (None, _, Check::DeadCode) => "this statement is never reached".into(),
        (None, Verdict::Safe, _) => "no run fails here".into(),
        (None, ..) => "no run gets here".into(),
    };
    let ends_runs =
        verdict == Verdict::Error && check.is_default() && !matches!(check, Check::Uninit | Check::Call);
    let notes = ends_runs
        .then(|| "these runs end here, so the code that only they reach is not proved".to_owned())
        .into_iter()
        .collect();
    Finding { position, function, check, verdict, message, notes, contexts, origin: origin.map(Box::new) }
}
