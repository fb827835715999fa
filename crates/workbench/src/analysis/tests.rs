//! Concrete runs of random programs, against every domain and solver.

use std::collections::BTreeSet;

use overproof_domains::{Domain, Rational, Var};
use overproof_findings::{Check, Verdict};
use overproof_fixpoint::Strategy as Solver;
use proptest::prelude::*;
use proptest::sample::select;

use super::*;
use crate::collect::{Collected, State, collect, successors};
use crate::random_programs;
use crate::syntax::parse;

const STATES: usize = 250;

/// Whether `value` holds `state`, with `filler` for each variable that can have any value.
fn holds(cfg: &Cfg<'_>, value: &AnyDomain, state: &State, filler: i32) -> bool {
    let number = |variable: Var| state.variables[variable.id() as usize].clone().unwrap_or(filler.into());
    let is_visible = |variable| counted_loop(cfg, variable).is_none();
    let is_in_bounds = |variable| {
        let (range, number): (_, Rational) = (value.interval(variable), number(variable));
        range.lower().is_none_or(|low| *low <= number) && range.upper().is_none_or(|high| number <= *high)
    };
    let constraints = value.constraints();
    !value.is_bottom()
        && cfg.program.variable_ids().all(|id| is_in_bounds(var(cfg.program, id)))
        && constraints
            .iter()
            .all(|constraint| !constraint.expr().variables().all(is_visible) || constraint.holds(number))
}

/// The states from which some run fails an assertion, each with its point.
fn doomed<'a>(cfg: &Cfg<'_>, collected: &'a Collected) -> BTreeSet<(usize, &'a State)> {
    let (mut found, mut moves) = (BTreeSet::new(), Vec::new());
    for edge in &cfg.edges {
        for state in &collected.states[edge.source] {
            for outcome in successors(cfg, edge, state) {
                match outcome {
                    Ok(next) => moves.extend(
                        collected.states[edge.target]
                            .get(&next)
                            .map(|next| ((edge.source, state), (edge.target, next))),
                    ),
                    Err(Check::Assert) => drop(found.insert((edge.source, state))),
                    Err(_) => {}
                }
            }
        }
    }
    loop {
        let earlier: Vec<_> =
            moves.iter().filter(|(from, to)| found.contains(to) && !found.contains(from)).collect();
        if earlier.is_empty() {
            return found;
        }
        found.extend(earlier.into_iter().map(|(from, _)| *from));
    }
}

fn settings(
    cfg: &Cfg<'_>,
    strategy: Solver,
    (delay, narrows, everywhere, linearizes, limits): &Knobs,
) -> Settings {
    let mut solver = Options::default();
    solver.strategy = strategy;
    solver.widening_delay = *delay;
    solver.narrowing_limit = *narrows;
    solver.max_iterations = Some(5000);
    if *everywhere {
        solver.widening = Widening::At((0..cfg.points.len()).collect());
    }
    let mode = if *linearizes { Linearize::On } else { Linearize::Off };
    Settings { solver, thresholds: limits.iter().copied().collect(), mode, ..Settings::default() }
}

type Knobs = (usize, usize, bool, bool, Vec<i32>);

fn knobs() -> impl Strategy<Value = Knobs> {
    (
        0..3usize,
        select(&[0, 1, 32][..]),
        prop::bool::weighted(0.2),
        prop::bool::weighted(0.7),
        prop::collection::vec(-9..9, 0..3),
    )
}

const SOLVERS: [Solver; 4] = [Solver::Kleene, Solver::RoundRobin, Solver::Worklist, Solver::Wto];

proptest! {
    #![proptest_config(random_programs::config(24))]

    /// Each program meets every domain, and the solvers take turns.
    #[test]
    fn invariants_hold_every_run(text in random_programs::program(true), knobs in knobs(), turn in 0..4usize) {
        let program = parse(&text).unwrap();
        let cfg = Cfg::new(&program);
        let collected = collect(&cfg, STATES);
        for (domain, &solver) in DomainKind::all().zip(SOLVERS.iter().cycle().skip(turn)) {
            let analysis = Analysis::new(&cfg, domain, &settings(&cfg, solver, &knobs));
            prop_assert_eq!(analysis.forward.outcome, Outcome::Stable, "{} {:?}", domain, solver);
            for (point, value) in analysis.forward.values.iter().enumerate() {
                for (state, filler) in collected.states[point].iter().zip([-1001, 0, 1000].into_iter().cycle()) {
                    let name = cfg.points[point].name();
                    prop_assert!(holds(&cfg, value, state, filler), "{domain} {solver:?} at {name}: {state:?} is not in {value}");
                }
            }
            for finding in &analysis.findings {
                let fails = collected.failures.contains(&(finding.position, finding.check));
                prop_assert!(finding.verdict.is_alarm() || !fails, "{domain} {solver:?}: {}", finding.message);
                if finding.check == Check::Assert && finding.verdict == Verdict::Error {
                    let point = finding.points[0];
                    let edge = cfg.outgoing(point).next().unwrap();
                    let mut outcomes = collected.states[point].iter().flat_map(|state| successors(&cfg, edge, state));
                    prop_assert!(outcomes.all(|outcome| outcome.is_err()), "{domain}: {}", finding.message);
                }
            }
        }
    }

    #[test]
    fn backward_values_hold_every_run_that_fails_later(text in random_programs::program(false), knobs in knobs(), turn in 0..4usize) {
        let program = parse(&(text + "\nassert(a + b != c);")).unwrap();
        let cfg = Cfg::new(&program);
        let collected = collect(&cfg, STATES);
        let doomed = doomed(&cfg, &collected);
        for (domain, &solver) in DomainKind::all().zip(SOLVERS.iter().cycle().skip(turn)) {
            let settings = Settings { is_backward: true, ..settings(&cfg, solver, &knobs) };
            let Analysis { backward, findings, .. } = Analysis::new(&cfg, domain, &settings);
            let backward = backward.unwrap();
            for finding in findings.iter().filter(|finding| collected.failures.contains(&(finding.position, finding.check))) {
                prop_assert!(finding.verdict.is_alarm(), "{domain} {solver:?}: {}", finding.message);
            }
            prop_assert_eq!(backward.outcome, Outcome::Stable, "{} {:?}", domain, solver);
            for &(point, state) in &doomed {
                let (name, value) = (cfg.points[point].name(), &backward.values[point]);
                prop_assert!(holds(&cfg, value, state, 7), "{domain} {solver:?} at {name}: {state:?} is not in {value}");
            }
        }
    }
}
