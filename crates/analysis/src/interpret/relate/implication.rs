//! Whether a state satisfies given relations, for the checker.

use overproof_domains::{
    AnyDomain, Constraint, Domain, DomainKind, LinExpr, Polyhedra, Rational, Relation, Var,
};

use super::memory::bounds_of;
use super::{FAR, confine, extent, offset_extent, saturated};
use crate::interpret::{Analyzer, Holding};
use crate::relations::{Spot, View, is_room, room_of};
use crate::state::{Point, State};
use crate::value::Value;

/// The most cases that are tried to show that a constraint holds of integers.
const MAX_SPLITS: u32 = 256;

/// The most variables of a polyhedron that is asked instead.
const MAX_EXACT_VARIABLES: usize = 8;

/// The most variables of a state that are tried both as they are and chosen anew.
const MAX_CHOICES: usize = 5;

impl Analyzer<'_> {
    /// The memory of `other` must be known to include that of `point`.
    ///
    /// A room, a filled prefix or the zero of a string may be chosen anew, as a join does when it has lost one.
    pub(crate) fn implies_relations(&self, point: &Point, other: &State, holding: Holding<'_>) -> bool {
        if self.implies_as_chosen(point, other, holding) {
            return true;
        }
        let is_chosen =
            |var: &Var| is_room(*var) || self.symbols.spot(*var).is_some_and(|(_, spot)| spot.is_chosen());
        let range = |state: &State, var: Var| saturated(&state.relations.get()?.bounds(&var.into()));
        let fits = |var: &Var| {
            range(&point.state, *var)
                .zip(range(other, *var))
                .is_none_or(|(own, wanted)| wanted.0 <= own.0 && own.1 <= wanted.1)
        };
        let mut chosen: Vec<Var> = point.state.relations.variables().into_iter().filter(is_chosen).collect();
        // Those out of range come first, and then those that vary.
        chosen.sort_by_cached_key(|var| {
            (fits(var), range(&point.state, *var).is_some_and(|own| own.0 == own.1))
        });
        let (tried, others) = chosen.split_at(chosen.len().min(MAX_CHOICES));
        let misfits: Vec<Var> = others.iter().copied().filter(|var| !fits(var)).collect();
        (1..1u32 << tried.len()).any(|subset| {
            let mut point = point.clone();
            point.state.relations.retain(|var| match tried.iter().position(|it| *it == var) {
                Some(bit) => subset >> bit & 1 == 0,
                None => !misfits.contains(&var),
            });
            self.implies_as_chosen(&point, other, holding)
        })
    }

    fn implies_as_chosen(&self, point: &Point, other: &State, holding: Holding<'_>) -> bool {
        let relations = &other.relations;
        let Some(wanted) = relations.get().filter(|_| !relations.is_shared_with(&point.state.relations))
        else {
            return true;
        };
        let (state, mentioned) = (&point.state, point.state.relations.variables());
        let mut known = state.relations.get().cloned().unwrap_or_else(|| AnyDomain::top(wanted.kind()));
        let mut variables = [wanted.variables(), mentioned.clone()].concat();
        variables.sort_unstable();
        variables.dedup();
        // A room or a filled prefix that the state leaves open may be chosen as anything up to a limit, and a
        // number of an object that does not exist as anything at all.
        let mut open: Vec<(Var, Option<LinExpr>)> = Vec::new();
        let room = |value: &Value| {
            // Bytes of zero are a null pointer too.
            let pointer = (value.undefined == 0).then(|| value.to_pointer(self.objects.machine))?;
            let blocks = self.blocks_of(&pointer.into())?;
            if blocks.is_empty() { Some(None) } else { self.room_in(state, &blocks).map(Some) }
        };
        let is_open = |var: Var| variables.contains(&var) && !mentioned.contains(&var);
        let mut ranges = Vec::new();
        for (position, var, view) in self.variables_held(holding, point.values.len()) {
            let Some(value) = point.values.get(position) else { continue };
            ranges
                .extend(extent(value, view).filter(|_| variables.contains(&var)).map(|bounds| (var, bounds)));
            open.extend(room(value).filter(|_| is_open(room_of(var))).map(|limit| (room_of(var), limit)));
        }
        for var in variables.iter().copied() {
            let Some((id, spot)) = self.symbols.spot(var) else { continue };
            let Some(object) = state.memory.get(id, &self.objects) else {
                open.push((var, None));
                continue;
            };
            // A cell that is in pieces here may be whole there, and read more closely.
            if matches!(spot, Spot::Cell { .. }) && !is_room(var) {
                let whole =
                    other.memory.get(id, &self.objects).and_then(|other| bounds_of(other, spot, true));
                ranges.extend(whole.map(|bounds| (var, bounds)));
            }
            match (spot, bounds_of(object, spot, !is_open(var))) {
                (Spot::Cell { offset, size, .. }, _) if is_room(var) => open.extend(
                    room(&object.contents.read(offset, size))
                        .filter(|_| is_open(var))
                        .map(|limit| (var, limit)),
                ),
                (Spot::Filled { .. }, Some((_, Some(filled)))) => {
                    open.push((var, Some(Rational::from(filled).into())))
                }
                // A join turns bytes of another type into a number or a pointer.
                (Spot::Cell { offset, size, view }, None) => {
                    let (cell, machine) = (object.contents.read(offset, size), self.objects.machine);
                    let typed: Option<Value> = (cell.undefined == 0).then(|| match view {
                        View::Offset => cell.to_pointer(machine).into(),
                        View::Signed | View::Unsigned => cell.to_int(8 * size as u32, machine).into(),
                    });
                    ranges.extend(typed.and_then(|typed| Some((var, extent(&typed, view)?))));
                }
                // A join notes the zero that the bytes of a string show.
                (Spot::Zero, None) => {
                    let noted = other.memory.get(id, &self.objects).and_then(|other| other.terminator);
                    let shown = object.visible_terminator(noted.map_or(0, |zero| zero.start));
                    let shown =
                        shown.filter(|zero| noted.is_none_or(|noted| noted.at.contains(zero.at.low())));
                    ranges.extend(shown.or(noted).map(|zero| (var, offset_extent(zero.at))));
                }
                (_, bounds) => ranges.extend(bounds.map(|bounds| (var, bounds))),
            }
        }
        let mut wanted = wanted.clone();
        for (var, limit) in open {
            limit.into_iter().for_each(|limit| wanted.assume(&LinExpr::from(var).at_most(limit)));
            wanted.forget(var);
        }
        ranges.iter().for_each(|(var, bounds)| confine(&mut known, *var, *bounds));
        if known.leq(&wanted) {
            return true;
        }
        // A weaker domain may not see what its own constraints imply.
        let mut linear = AnyDomain::top(DomainKind::INEQUALITIES);
        known.constraints().iter().for_each(|constraint| linear.assume(constraint));
        ranges.iter().for_each(|(var, bounds)| confine(&mut linear, *var, *bounds));
        wanted.constraints().iter().all(|constraint| {
            known.entails(constraint)
                || linear.entails(constraint)
                || holds_of_integers(&linear, constraint)
                || holds_exactly(&linear, constraint)
        })
    }
}

/// The simplex gives up on large coefficients. Polyhedra do not, but can take only the nearest variables.
fn holds_exactly(system: &AnyDomain, constraint: &Constraint) -> bool {
    let (facts, mut near): (_, Vec<Var>) = (system.constraints(), constraint.expr().variables().collect());
    let mut next = 0;
    while let Some(var) = near.get(next).copied() {
        let holders = facts.iter().filter(|fact| fact.expr().coefficient(var).is_some());
        for other in holders.flat_map(|fact| fact.expr().variables()) {
            if near.len() < MAX_EXACT_VARIABLES && !near.contains(&other) {
                near.push(other);
            }
        }
        next += 1;
    }
    let mut exact = Polyhedra::default();
    let is_near = |fact: &&Constraint| fact.expr().variables().all(|var| near.contains(&var));
    facts.iter().filter(is_near).for_each(|fact| exact.assume(fact));
    exact.entails(constraint)
}

fn holds_of_integers(system: &AnyDomain, constraint: &Constraint) -> bool {
    let (expr, mut splits) = (constraint.expr(), MAX_SPLITS);
    let opposites = match constraint.relation() {
        Relation::Eq => vec![expr.clone().below(0), expr.clone().above(0)],
        Relation::Le | Relation::Lt => constraint.negated().into_iter().collect(),
        _ => return false,
    };
    !opposites.is_empty()
        && opposites.iter().all(|opposite| is_refuted(system.clone(), opposite, &mut splits))
}

/// Whether no integer point of `system` satisfies `case`, by branch and bound.
fn is_refuted(mut system: AnyDomain, case: &Constraint, splits: &mut u32) -> bool {
    system.assume(case);
    let mut narrowest: Option<(Var, i128, i128)> = None;
    for var in system.variables() {
        let Some((low, high)) = saturated(&system.bounds(&var.into())) else { return true };
        if low <= -FAR || high >= FAR {
            continue;
        }
        confine(&mut system, var, (Some(low), Some(high)));
        let is_involved = low < high && case.expr().coefficient(var).is_some();
        if is_involved && narrowest.is_none_or(|known| high - low < known.2 - known.1) {
            narrowest = Some((var, low, high));
        }
    }
    system.is_bottom()
        || narrowest.filter(|_| *splits > 0).is_some_and(|(var, low, high)| {
            *splits -= 1;
            let (var, middle) = (LinExpr::from(var), Rational::from(low + (high - low) / 2));
            [var.clone().at_most(middle.clone()), var.above(middle)].iter().all(|half| {
                let mut part = system.clone();
                part.assume(half);
                is_refuted(part, case, splits)
            })
        })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn large_coefficients_are_decided_exactly() {
        let [lap, fall, rest] = [0, 1, 2].map(Var::int);
        let mut system = AnyDomain::top(DomainKind::INEQUALITIES);
        confine(&mut system, lap, (Some(0), Some(1)));
        system.assume(&(lap * 10_001 + fall).equals(0));
        system.assume(&(lap * 32_767 + rest).at_least(32_767));
        let form = fall * 32_767 - rest * 10_001;
        assert!(holds_exactly(&system, &form.clone().at_most(-327_702_767)));
        assert!(!holds_exactly(&system, &form.at_most(-327_702_768)));
    }
}
