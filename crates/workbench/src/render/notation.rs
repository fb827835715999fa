//! Abstract values in the notation of a blackboard.

use std::collections::BTreeMap;

use overproof_domains::{AnyDomain, Constraint, Domain, LinExpr, Rational, Relation, Var};

use crate::analysis::counted_loop;
use crate::cfg::Cfg;
use crate::syntax::VariableId;

/// The name of a variable. The counter of the loop at `head` is `#head`.
pub(super) fn name(cfg: &Cfg<'_>, variable: Var) -> String {
    match counted_loop(cfg, variable) {
        Some(head) => format!("#{}", cfg.points[head].name()),
        None => cfg.program.variable(VariableId(variable.id() as usize)).name.clone(),
    }
}

/// All that a value says of one sum of variables.
#[derive(Default)]
struct Facts {
    /// A bound, and whether it is strict.
    lower: Option<(Rational, bool)>,
    upper: Option<(Rational, bool)>,
    /// Disequalities and congruences, without their left side.
    others: Vec<String>,
}

/// `⊥`, `⊤`, or a list such as `x ∈ [0, +∞], y = 3, x - z ≤ 2, z ≡ 1 (mod 2)`.
pub(crate) fn describe(cfg: &Cfg<'_>, value: &AnyDomain) -> String {
    if value.is_bottom() {
        return "⊥".into();
    }
    let mut sums = BTreeMap::<_, Facts>::new();
    for constraint in value.constraints() {
        let mut terms = constraint.expr().terms().to_vec();
        terms.sort_by_key(|(variable, _)| variable.id());
        let Some(is_flipped) = terms.first().map(|(_, factor)| factor.is_negative()) else { continue };
        let terms = terms
            .into_iter()
            .map(|(variable, factor)| (variable.id(), variable, if is_flipped { -factor } else { factor }));
        sums.entry((terms.len(), terms.collect::<Vec<_>>())).or_default().add(&constraint, is_flipped);
    }
    let is_sign = value.kind().to_string() == "sign";
    let mut parts = Vec::new();
    for ((count, terms), mut facts) in sums {
        // A range with an open side would hide a bound that follows from the other constraints.
        if let [(_, variable, _)] = terms[..]
            && facts.lower.is_some() != facts.upper.is_some()
        {
            let range = value.interval(variable);
            facts.lower = facts.lower.or_else(|| Some((range.lower()?.clone(), false)));
            facts.upper = facts.upper.or_else(|| Some((range.upper()?.clone(), false)));
        }
        // Renumbering keeps the order of the text, in which integers and reals are mixed.
        let sum = LinExpr::new(
            terms.iter().zip(0..).map(|((.., factor), index)| (Var::int(index), factor)),
            Rational::ZERO,
        );
        let sum = sum.to_string_with(&|index| name(cfg, terms[index.id() as usize].1));
        let range = if is_sign { facts.as_sign() } else { facts.as_range(count == 1) };
        parts.extend(range.iter().chain(&facts.others).map(|fact| format!("{sum} {fact}")));
    }
    if parts.is_empty() { "⊤".into() } else { parts.join(", ") }
}

impl Facts {
    /// Takes in a constraint on the sum, or on its negation if `is_flipped`.
    fn add(&mut self, constraint: &Constraint, is_flipped: bool) {
        let constant = constraint.expr().constant();
        let bound = if is_flipped { constant.clone() } else { -constant };
        match constraint.relation() {
            Relation::Ne => self.others.push(format!("≠ {bound}")),
            Relation::Multiple(modulus) => {
                let turns = bound.checked_div(modulus).unwrap_or_default().floor();
                self.others.push(format!("≡ {} (mod {modulus})", bound - turns * modulus));
            }
            relation @ (Relation::Le | Relation::Lt | Relation::Eq) => {
                let (is_equal, end) = (*relation == Relation::Eq, (bound, *relation == Relation::Lt));
                if is_equal || is_flipped {
                    self.lower = self.lower.take().max(Some(end.clone()));
                }
                if (is_equal || !is_flipped)
                    && self.upper.as_ref().is_none_or(|old| (&end.0, !end.1) < (&old.0, !old.1))
                {
                    self.upper = Some(end);
                }
            }
        }
    }

    fn as_range(&self, shows_infinity: bool) -> Option<String> {
        Some(match (&self.lower, &self.upper) {
            (None, None) => return None,
            (Some((low, _)), Some((high, _))) if low == high => format!("= {low}"),
            (Some((low, is_strict)), None) if !shows_infinity => {
                format!("{} {low}", if *is_strict { '>' } else { '≥' })
            }
            (None, Some((high, is_strict))) if !shows_infinity => {
                format!("{} {high}", if *is_strict { '<' } else { '≤' })
            }
            (lower, upper) => {
                let low = lower.as_ref().map_or("[-∞".into(), |(low, is_strict)| {
                    format!("{}{low}", if *is_strict { '(' } else { '[' })
                });
                let high = upper.as_ref().map_or("+∞]".into(), |(high, is_strict)| {
                    format!("{high}{}", if *is_strict { ')' } else { ']' })
                });
                format!("∈ {low}, {high}")
            }
        })
    }

    /// A positive integer is `> 0` rather than `≥ 1`.
    fn as_sign(&self) -> Option<String> {
        match (&self.lower, &self.upper) {
            (Some((low, _)), None) if low.is_positive() => Some("> 0".into()),
            (None, Some((high, _))) if high.is_negative() => Some("< 0".into()),
            _ => self.as_range(false),
        }
    }
}
