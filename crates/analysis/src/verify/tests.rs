//! Corrupts what the solver hands to the interpreter, and requires that the checker notices.

use std::sync::Mutex;

use overproof_findings::Verdict;
use overproof_fixpoint::{Flow, Pace};
use overproof_ir::Program;
use overproof_machine::Int;

use super::check_findings;
use super::debts::Audited;
use crate::interpret::{Abort, Setting};
use crate::plan::{Exposure, Plans};
use crate::state::{Point, Points};
use crate::value::Scalar;
use crate::{Options, entry_points, passes};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Sabotage {
    /// The invariant of a loop loses the greatest value of each integer.
    ShrinkInvariant,
    StopWideningEarly,
    /// Of two states that meet, the first keeps its memory, or its relations.
    ForgetMemory,
    ForgetRelations,
    DropAlarms,
    DropOutcomes,
}

/// The options of the one analysis to corrupt, by their address, what to corrupt, and in which pass.
static PLOT: Mutex<Option<(usize, Sabotage, &'static str)>> = Mutex::new(None);

pub(super) struct Saboteur<'s, 'f, 'a, 'p>(pub(super) &'s mut Audited<'f, 'a, 'p>);

impl Saboteur<'_, '_, '_, '_> {
    fn does(&self, sabotage: Sabotage) -> bool {
        let an = &self.0.frame.an;
        *PLOT.lock().unwrap()
            == Some((std::ptr::from_ref(an.setting.options).addr(), sabotage, an.strategy.name))
    }
}

fn shrink(point: &mut Point) {
    for value in &mut point.values {
        if let Scalar::Int(int) = &mut value.scalar {
            *int = Int::signed_range(int.width(), int.smin(), int.smax() - 1).unwrap_or(int.clone());
        }
    }
}

impl Flow for Saboteur<'_, '_, '_, '_> {
    type State = Points;
    type Unrolling = ();
    type Mark = (usize, usize);
    type Stop = Abort;

    fn step(
        &mut self,
        node: usize,
        mut points: Points,
        successors: &mut Vec<(usize, Points)>,
    ) -> Result<(), Abort> {
        if self.does(Sabotage::ShrinkInvariant) && self.0.frame.plan.loops[node] == Some(node) {
            points.iter_mut().for_each(shrink);
        }
        self.0.step(node, points, successors)?;
        if self.does(Sabotage::DropAlarms) {
            self.0.frame.observed.alarms.truncate(0);
        }
        if self.does(Sabotage::DropOutcomes) {
            self.0.frame.exits.clear();
        }
        Ok(())
    }

    fn join(&mut self, node: usize, points: &mut Points, others: Points) {
        let before = points[0].state.clone();
        self.0.join(node, points, others);
        if self.does(Sabotage::ForgetMemory) {
            points[0].state.memory = before.memory;
        } else if self.does(Sabotage::ForgetRelations) {
            points[0].state.relations = before.relations;
        }
    }

    fn widen(&mut self, head: usize, points: &mut Points, next: &Points, round: usize) -> bool {
        self.0.widen(head, points, next, round) && !self.does(Sabotage::StopWideningEarly)
    }

    fn covers(&mut self, head: usize, points: &Points, others: &Points) -> bool {
        self.0.covers(head, points, others)
    }

    fn start_unrolling(&mut self, head: usize) {
        self.0.start_unrolling(head);
    }

    fn unroll(&mut self, head: usize, (): &mut (), points: &Points, exited: bool) -> bool {
        self.0.unroll(head, &mut (), points, exited)
    }

    fn stop_unrolling(&mut self, head: usize, (): (), finished: bool) {
        self.0.stop_unrolling(head, (), finished);
    }

    fn speculate(&mut self, head: usize) -> (Self::Mark, Pace) {
        self.0.speculate(head)
    }

    fn retract(&mut self, mark: &Self::Mark) {
        self.0.retract(mark);
    }

    fn accept(&mut self, mark: Self::Mark) {
        self.0.accept(mark);
    }
}

fn subject() -> (Program, Options) {
    let path = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/programs/engine/every-pass.c");
    let program = overproof_frontend::load(&[path.into()], &Default::default(), &|_| {}).unwrap();
    (program, Options { verify: true, ..Options::default() })
}

#[test]
fn a_corrupt_invariant_is_noticed_in_every_pass() {
    let (program, options) = subject();
    let run = || passes::run(&program, &options, &entry_points(&program, &options).unwrap(), &|_| {});
    run().unwrap();
    let kinds = [
        (Sabotage::ShrinkInvariant, "invariant"),
        (Sabotage::StopWideningEarly, "not inductive"),
        (Sabotage::ForgetMemory, "invariant"),
        (Sabotage::DropAlarms, "an alarm is lost"),
        (Sabotage::DropOutcomes, "an outcome of the call is lost"),
    ];
    let plots = ["intervals", "unrolling", "inequalities"]
        .into_iter()
        .flat_map(|pass| kinds.map(|kind| (pass, kind)));
    for (pass, (sabotage, cause)) in plots.chain([("inequalities", (Sabotage::ForgetRelations, "invariant"))])
    {
        *PLOT.lock().unwrap() = Some((std::ptr::from_ref(&options).addr(), sabotage, pass));
        let message = run().err().unwrap_or_else(|| panic!("{sabotage:?} in `{pass}` passes")).to_string();
        assert!(
            message.contains(&format!("`{pass}`"))
                && message.contains("every-pass.c:")
                && message.contains(cause),
            "{sabotage:?}: {message}"
        );
    }
    *PLOT.lock().unwrap() = None;
}

#[test]
fn a_corrupt_verdict_is_noticed() {
    let (program, options) = subject();
    let (plans, exposure, mut audits) = (Plans::new(&program), Exposure::new(&program), Vec::new());
    let setting = Setting::new(&program, &options, &plans, &exposure, &|_| {});
    let results = passes::refine(&setting, &entry_points(&program, &options).unwrap(), &mut audits);
    for (from, to, cause) in
        [(Verdict::Warning, Verdict::Safe, "no alarm"), (Verdict::Safe, Verdict::Unreachable, "called dead")]
    {
        let mut corrupt = results.clone();
        corrupt
            .findings
            .iter_mut()
            .filter(|finding| finding.verdict == from)
            .for_each(|finding| finding.verdict = to);
        assert!(check_findings(&setting, &audits, &corrupt).unwrap_err().cause.contains(cause));
    }
}

#[test]
fn verifying_changes_no_result() {
    let (program, options) = subject();
    let run = |verify| {
        crate::analyze(&program, &Options { verify, verbose: true, ..options.clone() }, &|_| {}).unwrap()
    };
    assert_eq!(run(true), run(false));
}
