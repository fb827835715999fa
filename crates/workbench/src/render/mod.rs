//! The ways to look at a solved program.

mod dot;
mod json;
mod notation;
mod page;
mod text;

use std::collections::BTreeSet;

use overproof_domains::Rational;
use overproof_fixpoint::{Outcome, Phase};

pub(crate) use self::dot::dot;
pub(crate) use self::json::json;
pub(crate) use self::notation::describe;
pub(crate) use self::page::page;
pub(crate) use self::text::text;
use crate::analysis::{Analysis, Finding, Pass};
use crate::cfg::{Action, Cfg, Edge};
use crate::collect::Collected;
use crate::syntax::Printer;

/// All that one call of `solve` found.
pub(crate) struct Report<'a> {
    pub file: &'a str,
    pub cfg: &'a Cfg<'a>,
    /// One for each domain; never empty.
    pub analyses: Vec<Analysis>,
    pub collected: Option<Collected>,
    pub shows_equations: bool,
    pub shows_trace: bool,
    /// Remarks on the options.
    pub remarks: Vec<String>,
}

impl Report<'_> {
    /// What a reader must know before trusting the output.
    pub(crate) fn notes(&self) -> Vec<String> {
        let mut notes = self.remarks.clone();
        for (analysis, pass) in self.passes() {
            if pass.outcome != Outcome::Stable {
                notes.push(format!("{}: {}", title(analysis, pass), ending(pass)));
            }
            if pass.is_trace_cut {
                notes.push(format!(
                    "{}: the trace shows only the first {} changes",
                    title(analysis, pass),
                    pass.trace.len()
                ));
            }
        }
        notes
    }

    fn passes(&self) -> impl Iterator<Item = (&Analysis, &Pass)> {
        self.analyses.iter().flat_map(|analysis| analysis.passes().map(move |pass| (analysis, pass)))
    }

    /// The equation of `point`. `X` holds the reachable states, and `B` those that may fail later.
    fn equation(&self, point: usize, is_backward: bool) -> String {
        let cfg = self.cfg;
        let name = |point: usize| cfg.points[point].name();
        let apply = |edge: &Edge<'_>, power: &str, operand: String| match cfg.describe(edge) {
            Some(action) => format!("⟦{action}⟧{power} {operand}"),
            None => operand,
        };
        let sum = |terms: Vec<String>| if terms.is_empty() { "⊥".into() } else { terms.join(" ⊔ ") };
        let here = name(point);
        if !is_backward {
            let arrivals =
                cfg.incoming(point).map(|edge| apply(edge, "", format!("X({})", name(edge.source))));
            return format!(
                "X({here}) = {}",
                sum((point == 0).then(|| "⊤".into()).into_iter().chain(arrivals).collect())
            );
        }
        let mut terms = Vec::new();
        for edge in cfg.outgoing(point) {
            if let Action::Assert(condition, _) = edge.action {
                terms.push(format!("⟦{}⟧ ⊤", Printer(cfg.program).condition(&condition.clone().negated())));
            }
            terms.push(apply(edge, "⁻¹", format!("B({})", name(edge.target))));
        }
        match terms.len() {
            0 => format!("B({here}) = ⊥"),
            1 => format!("B({here}) = X({here}) ⊓ {}", sum(terms)),
            _ => format!("B({here}) = X({here}) ⊓ ({})", sum(terms)),
        }
    }

    /// Whether some run fails the check of `finding`, if the concrete search can tell.
    fn fails_in_a_run(&self, finding: &Finding) -> Option<bool> {
        let collected = self.collected.as_ref()?;
        let fails = collected.failures.contains(&(finding.position, finding.check));
        let mut edges = finding.points.iter().flat_map(|&point| self.cfg.outgoing(point));
        (fails || edges.all(|edge| collected.is_exact[edge.target])).then_some(fails)
    }

    /// The verdict and the message, and for an alarm what the concrete runs say of it.
    fn verdict(&self, finding: &Finding) -> String {
        let evidence = match self.fails_in_a_run(finding).filter(|_| finding.verdict.is_alarm()) {
            Some(true) => "; a run does fail here",
            Some(false) => "; a false alarm, since no run fails here",
            None => "",
        };
        format!("{}: {}{evidence}", finding.verdict.name(), finding.message)
    }

    /// The concrete states at `point`, listed if they are few and otherwise variable by variable.
    fn concrete_states(&self, collected: &Collected, point: usize) -> String {
        const LISTED: usize = 4;
        let (program, is_exact) = (self.cfg.program, collected.is_exact[point]);
        let known: Vec<_> =
            program.variable_ids().filter_map(|id| Some((id, collected.values(point, id)?))).collect();
        let rows: BTreeSet<Vec<_>> = (collected.states[point].iter())
            .map(|state| known.iter().filter_map(|(id, _)| state.variables[id.0].as_ref()).collect())
            .collect();
        let names: Vec<_> = known.iter().map(|(id, _)| program.variable(*id).name.as_str()).collect();
        let text = match (rows.len(), known.len()) {
            (0, _) => return if is_exact { "none" } else { "none found" }.into(),
            (_, 0) => "any values".into(),
            (2..=LISTED, 2..) => {
                let tuples = rows.iter().map(|row| format!("({})", comma_separated(row)));
                format!("({}) ∈ {{{}}}", names.join(", "), comma_separated(tuples))
            }
            (count, variables) => {
                let sets = comma_separated(
                    names.iter().zip(&known).map(|(name, (_, values))| membership(name, values)),
                );
                if count > 1 && variables > 1 { format!("{sets} in {count} combinations") } else { sets }
            }
        };
        if is_exact { text } else { format!("at least {text}") }
    }
}

fn comma_separated(items: impl IntoIterator<Item: ToString>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}

/// `x = 1`, `x ∈ {1, 5}`, `x ∈ {0, 2, …, 40}` for even steps, or the ends and a count.
fn membership(name: &str, values: &BTreeSet<&Rational>) -> String {
    match Vec::from_iter(values.iter().copied()).as_slice() {
        [only] => format!("{name} = {only}"),
        all @ [first, second, _, _, .., last]
            if all.windows(2).all(|pair| pair[1] - pair[0] == *second - *first) =>
        {
            format!("{name} ∈ {{{first}, {second}, …, {last}}}")
        }
        all @ [first, .., last] if all.len() > 8 => {
            format!("{name} ∈ {{{} values from {first} to {last}}}", all.len())
        }
        all => format!("{name} ∈ {{{}}}", comma_separated(all)),
    }
}

fn title(analysis: &Analysis, pass: &Pass) -> String {
    format!("{}{}", analysis.domain, if pass.is_backward { " backward" } else { "" })
}

/// How the iteration ended.
fn ending(pass: &Pass) -> String {
    let count = format!("{} iteration{}", pass.iterations, if pass.iterations == 1 { "" } else { "s" });
    match pass.outcome {
        Outcome::Stable => format!("stable after {count}"),
        Outcome::Stopped(Phase::Descending) => {
            format!("stopped at the limit of {count}, while narrowing; the values are invariants")
        }
        Outcome::Stopped(Phase::Ascending) => {
            format!("not stable at the limit of {count} (--max-iterations); the values are not invariants")
        }
    }
}
