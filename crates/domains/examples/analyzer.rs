//! A small analyzer: `cargo run -p overproof-domains --example analyzer -- octagon polyhedra`
//!
//! It tries to prove the assertion of this program, with each domain named, or with all:
//!
//! ```text
//! assume n >= 0; i = 0; j = 0;
//! while (i < n) { i = i + 1; j = j + 2; }
//! assert j <= 2 * n;
//! ```

use std::process::ExitCode;

use overproof_domains::{AnyDomain, Constraint, Domain, DomainKind, LinExpr, Thresholds, Var};
use overproof_fixpoint::{Equations, Options, Outcome, solve};

const NAMES: [&str; 3] = ["n", "i", "j"];
const ENTRY: usize = 0;
const HEAD: usize = 1;
const EXIT: usize = 2;

enum Statement {
    Assume(Constraint),
    Assign(Var, LinExpr),
}

struct Edge {
    from: usize,
    to: usize,
    statements: Vec<Statement>,
}

struct Analysis<'a> {
    edges: &'a [Edge],
    kind: DomainKind,
}

impl Equations for Analysis<'_> {
    type Value = AnyDomain;

    fn evaluate(&self, node: usize, values: &[AnyDomain]) -> AnyDomain {
        let mut all = if node == ENTRY { AnyDomain::top(self.kind) } else { self.bottom() };
        for edge in self.edges.iter().filter(|edge| edge.to == node) {
            let mut state = values[edge.from].clone();
            for statement in &edge.statements {
                match statement {
                    Statement::Assume(condition) => state.assume(condition),
                    Statement::Assign(var, value) => state.assign(*var, value),
                }
            }
            all.join_with(&state);
        }
        all
    }

    fn bottom(&self) -> AnyDomain {
        AnyDomain::bottom(self.kind)
    }

    fn leq(&self, a: &AnyDomain, b: &AnyDomain) -> bool {
        a.leq(b)
    }

    fn join(&self, a: &AnyDomain, b: &AnyDomain) -> AnyDomain {
        changed(a, |a| a.join_with(b))
    }

    fn meet(&self, a: &AnyDomain, b: &AnyDomain) -> AnyDomain {
        changed(a, |a| a.meet_with(b))
    }

    fn widen(&self, old: &AnyDomain, new: &AnyDomain) -> AnyDomain {
        changed(old, |old| old.widen_with(new, &Thresholds::none()))
    }

    fn narrow(&self, old: &AnyDomain, new: &AnyDomain) -> AnyDomain {
        changed(old, |old| old.narrow_with(new))
    }
}

fn changed(value: &AnyDomain, change: impl FnOnce(&mut AnyDomain)) -> AnyDomain {
    let mut value = value.clone();
    change(&mut value);
    value
}

/// Whether the assertion is proved, and the invariant of the loop.
fn analyze(kind: DomainKind) -> (bool, String) {
    use Statement::{Assign, Assume};
    let [n, i, j] = [0, 1, 2].map(Var::int);
    let edges = [
        Edge {
            from: ENTRY,
            to: HEAD,
            statements: vec![Assume(LinExpr::from(n).at_least(0)), Assign(i, 0.into()), Assign(j, 0.into())],
        },
        Edge {
            from: HEAD,
            to: HEAD,
            statements: vec![Assume((i - n).below(0)), Assign(i, i + 1), Assign(j, j + 2)],
        },
        Edge { from: HEAD, to: EXIT, statements: vec![Assume((i - n).at_least(0))] },
    ];
    let mut successors = vec![Vec::new(); EXIT + 1];
    edges.iter().for_each(|edge| successors[edge.from].push(edge.to));

    let solution = solve(&successors, &Analysis { edges: &edges, kind }, &Options::default(), |_| {});
    let proved = solution.outcome == Outcome::Stable && solution.values[EXIT].entails(&(n * 2).at_least(j));
    (proved, solution.values[HEAD].to_string_with(&|var| NAMES[var.id() as usize].to_owned()))
}

fn main() -> ExitCode {
    let kinds =
        match std::env::args().skip(1).map(|name| name.parse()).collect::<Result<Vec<DomainKind>, _>>() {
            Ok(kinds) if kinds.is_empty() => DomainKind::all().collect(),
            Ok(kinds) => kinds,
            Err(error) => {
                eprintln!("{error}");
                return ExitCode::from(2);
            }
        };
    for kind in kinds {
        let (proved, invariant) = analyze(kind);
        println!("{kind:26} {:10} {invariant}", if proved { "proved" } else { "not proved" });
    }
    ExitCode::SUCCESS
}

#[test]
fn polyhedra_prove_what_octagons_cannot() {
    assert!(analyze(DomainKind::POLYHEDRA).0);
    assert!(!analyze(DomainKind::OCTAGON).0);
}
