//! Carries relations along edges, into and out of calls, and through joins and widening.

use cranelift_entity::EntityRef;
use overproof_domains::{Domain, LinExpr, Thresholds, Var};
use overproof_ir::{Operand, Register};

use super::memory::bounds_of;
use super::{confine, extent, var_of, viewed};
use crate::effects::Effects;
use crate::interpret::groups::Holding;
use crate::interpret::{Analyzer, Exit, Frame, Invocation, Way};
use crate::memory::Kind;
use crate::plan::Plan;
use crate::relations::{Relations, Role, Spot, View, is_room, room_of};
use crate::state::{Point, State};
use crate::value::Pointer;

/// The rounds of a loop in which variables may join its relations, those in which sizes may, since a block
/// grows only once it is full, and the last round that has any.
const OPEN_ROUNDS: usize = 3;
const GROWING_ROUNDS: usize = 8;
const LAST_ROUND: usize = 20;

/// The most variables that a join brings in.
const MAX_VARIABLES: usize = 24;

/// Whether the register takes its value from the edges that lead to its block.
fn is_merged(plan: &Plan<'_>, register: Register) -> bool {
    plan.definitions[register.index()].is_none() && !plan.parameters.contains(&register)
}

impl<'p> Frame<'_, 'p> {
    /// Leaves the domain with the variables of `node`, whose live registers take `sources`.
    pub(in crate::interpret) fn relate_edge(&mut self, node: usize, sources: &[Operand]) {
        let (plan, mentioned) = (self.plan, self.state.relations.variables());
        let (mut kept, mut moves) = (Vec::new(), Vec::new());
        let has_rooms = mentioned.iter().copied().any(is_room);
        for (position, (register, source)) in plan.nodes[node].live.iter().zip(sources).enumerate() {
            if !self.an.follows(plan, *register) {
                continue;
            }
            let (var, view) = (var_of(plan, *register), self.view(&Operand::Register(*register)));
            let is_constant = self.value(source).is_constant();
            let (scratch, is_same) = (Role::Scratch.var(position), *source == Operand::Register(*register));
            match has_rooms.then(|| self.room(source, &mentioned)).flatten() {
                Some(room) if room == room_of(var) => kept.push(room),
                Some(room) => {
                    self.domain().assign(room_of(scratch), &room.into());
                    moves.push((room_of(scratch), room_of(var)));
                }
                None => {}
            }
            // A limit that is constant in the first rounds of a loop may grow later.
            let may_change = plan.loops[node].is_some() && view != View::Offset && is_merged(plan, *register);
            let has_form =
                self.forms.known.contains_key(register) || self.forms.modular.contains_key(register);
            if is_same && !has_form {
                if let Some(bounds) =
                    extent(&self.value(source), view).filter(|_| is_constant && mentioned.contains(&var))
                {
                    confine(self.domain(), var, bounds);
                }
                kept.extend((!is_constant || may_change).then_some(var));
            } else if let Some(form) = match is_constant {
                false => self.form(source, view),
                true => may_change
                    .then(|| self.form_before(source, view))
                    .flatten()
                    .filter(|form| form.as_constant().is_none()),
            } {
                let bounds = extent(&self.value(source), view);
                let domain = self.domain();
                domain.assign(scratch, &form);
                bounds.into_iter().for_each(|bounds| confine(domain, scratch, bounds));
                moves.push((scratch, var));
            }
        }
        let (an, views) = (&*self.an, plan.views(self.an.program));
        let is_spent = |var| match an.symbols.spot(var).map(|(id, spot)| (an.objects.kind(id), spot)) {
            Some((Kind::Slot { function, slot, depth }, Spot::Cell { .. })) => {
                (function, depth) == (plan.function, self.depth) && views.is_spent(slot, node)
            }
            _ => false,
        };
        self.state.relations.retain(|var| match Role::of(var) {
            (Role::Memory, _) => !is_spent(var),
            (Role::Register, _) => kept.contains(&var),
            (Role::Counter, head) => plan.is_in_loop(node, head),
            _ => true,
        });
        self.state.relations.rename(moves);
        if plan.loops[node] == Some(node) && self.forms.active.is_some_and(|(kind, _)| kind.uses_counters()) {
            let (counter, is_back) = (Role::Counter.var(node), plan.is_in_loop(self.node, node));
            let domain = self.domain();
            domain.assign(counter, &if is_back { counter + 1 } else { LinExpr::from(0) });
            domain.mark_counter(counter);
        }
        self.an.charge_solver();
        self.forms.cost = self.an.domain_cost(mentioned.len());
    }

    pub(in crate::interpret) fn relate_results(&mut self, results: &[Operand]) {
        let Some(((_, views), first)) = self.forms.active.zip(results.first()) else { return };
        if let Some(form) = self.form(first, views.result).filter(|form| form.as_constant().is_none()) {
            self.domain().assign(Role::Result.var(0), &form);
        }
        self.pass_room(first, Role::Result.var(0));
    }

    /// Names the arguments in the caller's domain, and gives the part that concerns the callee.
    pub(in crate::interpret) fn relations_for_callee(
        &mut self,
        callee: &'p Plan<'p>,
        invocation: &Invocation<'_>,
        fits: bool,
    ) -> Relations {
        if !self.forms.is_active() || !fits || self.an.domain_for(callee).is_none() {
            return Relations::default();
        }
        let views = callee.views(self.an.program);
        for (position, (parameter, operand)) in callee.parameters.iter().zip(invocation.operands).enumerate()
        {
            if let Some(form) = self
                .form(operand, views.registers[parameter.index()])
                .filter(|form| form.as_constant().is_none())
            {
                self.domain().assign(Role::Argument.var(position), &form);
            }
            self.pass_room(operand, Role::Argument.var(position));
        }
        let mut reached = Vec::new();
        let mut note =
            |pointer: &Pointer| reached.extend(pointer.targets().iter().map(|target| target.object));
        invocation.values.iter().for_each(|value| value.for_each_pointer(&mut note));
        self.pass_prefixes(&reached, callee.parameters.len());
        let mut relations = self.state.relations.clone();
        let (objects, symbols) = (&self.an.objects, &self.an.symbols);
        // The cells of a caller's local are seldom reached but through an argument.
        relations.retain(|var| match symbols.spot(var) {
            Some((id, Spot::Cell { .. })) => {
                reached.contains(&id) || !matches!(objects.kind(id), Kind::Slot { .. })
            }
            Some(_) => true,
            None => Role::of(var).0 == Role::Argument,
        });
        relations.recast(Role::Argument, Role::Parameter);
        relations
    }

    /// Joins what the caller knew, of all that the call left alone, with what the callee found.
    /// Tells whether the two agree on some run.
    pub(in crate::interpret) fn relations_from_callee(
        &mut self,
        callee: &'p Plan<'p>,
        own: &Relations,
        effects: &Effects,
        invocation: &Invocation<'_>,
        exit: &mut Exit,
    ) -> bool {
        let (Point { values, state }, Some((kind, _))) = (&mut exit.point, self.forms.active) else {
            exit.point.state.relations = Relations::default();
            return true;
        };
        let (objects, symbols) = (&self.an.objects, &self.an.symbols);
        let is_changed = |object, spot: Spot| {
            let is_hit = |range: &_| spot.is_chosen() || spot.is_hit_by(*range);
            effects.ranges(object).iter().any(is_hit)
                || (effects.clobbers && objects.is_exposed(object) && spot.is_hit_by((0, 1 << 61)))
        };
        let (mut mine, mut theirs) = (own.clone(), std::mem::take(&mut state.relations));
        // The callee may have chosen another zero for a string that it only read.
        mine.forget_memory(symbols, |object, spot| {
            is_changed(object, spot) || (spot.is_zero() && effects.touches(object))
        });
        theirs.forget_memory(symbols, |object, spot| {
            spot.is_chosen() && !spot.is_zero() && !is_changed(object, spot)
        });
        // So it may have chosen another room for a pointer that it was given.
        theirs.retain(|var| match symbols.spot(var) {
            _ if !is_room(var) => true,
            Some((object, spot)) => is_changed(object, spot),
            None => Role::of(var).0 == Role::Result,
        });
        theirs.recast(Role::Parameter, Role::Argument);
        if let Some(theirs) = theirs.get() {
            self.an.work += 4 * self.forms.cost;
            mine.edit(kind).meet_with(theirs);
        }
        let result = Role::Result.var(0);
        let signature = &self.an.program.functions[callee.function].signature;
        if let Some(register) = invocation
            .register
            .filter(|_| exit.way == Way::Return && invocation.results[..] == signature.results)
        {
            let given = theirs.variables();
            if given.contains(&room_of(result)) {
                mine.edit(kind).assign(room_of(var_of(self.plan, register)), &room_of(result).into());
            }
            let (from, to) = (callee.views(self.an.program).result, self.view(&Operand::Register(register)));
            if let Some(form) = viewed(result.into(), &values[0], from, to)
                .filter(|_| given.contains(&result) && extent(&values[0], to).is_some())
            {
                mine.edit(kind).assign(var_of(self.plan, register), &form);
            }
        }
        mine.retain(|var| !matches!(Role::of(var).0, Role::Argument | Role::Result));
        state.relations = mine;
        !state.relations.is_bottom()
    }
}

impl Analyzer<'_> {
    /// The variable and view of each value of a point that has one.
    pub(super) fn variables_held(&self, holding: Holding<'_>, count: usize) -> Vec<(usize, Var, View)> {
        match holding {
            Holding::Registers(plan, live) => {
                let views = plan.views(self.program);
                live.iter()
                    .enumerate()
                    .filter(|(_, register)| self.follows(plan, **register))
                    .map(|(position, register)| {
                        (position, var_of(plan, *register), views.registers[register.index()])
                    })
                    .collect()
            }
            Holding::Results(plan) if count > 0 => {
                let (views, results) =
                    (plan.views(self.program), self.program.functions[plan.function].signature.results.len());
                let watched = plan
                    .watched
                    .iter()
                    .enumerate()
                    .filter(|(_, parameter)| self.follows(plan, **parameter))
                    .map(|(index, parameter)| {
                        (results + index, Role::Parameter.var(index), views.registers[parameter.index()])
                    });
                (results > 0 && self.slice().is_none_or(|slice| slice.follows_result(plan.function)))
                    .then_some((0, Role::Result.var(0), views.result))
                    .into_iter()
                    .chain(watched)
                    .collect()
            }
            _ => Vec::new(),
        }
    }

    /// Makes the relations of `point` cover those of `other`, before their values are merged.
    pub(in crate::interpret) fn merge_relations(
        &mut self,
        point: &mut Point,
        other: &Point,
        holding: Holding<'_>,
        round: Option<usize>,
    ) -> bool {
        let is_followed = matches!(holding, Holding::Registers(plan, _) | Holding::Results(plan) if self.domain_for(plan).is_some());
        let is_widening = round.is_some_and(|round| round >= self.strategy.widening_delay);
        let Some(kind) =
            self.strategy.domain.filter(|_| is_followed && round.is_none_or(|round| round < LAST_ROUND))
        else {
            let relations = &mut point.state.relations;
            return !relations.is_shared_with(&other.state.relations)
                && std::mem::take(relations).get().is_some_and(|domain| !domain.is_top());
        };
        let (mine, theirs) = (point.state.relations.variables(), other.state.relations.variables());
        let is_within = |rounds| round.is_none_or(|round| round < self.strategy.widening_delay + rounds);
        let (is_open, takes_all) = (is_within(GROWING_ROUNDS), is_within(OPEN_ROUNDS));
        let is_size = |var: &Var| matches!(self.symbols.spot(*var), Some((_, Spot::Size { .. })));
        let sizes: Vec<Var> = theirs.iter().copied().filter(is_size).collect();
        let mut places = if is_open { MAX_VARIABLES.saturating_sub(mine.len()) } else { 0 };
        let mut is_wanted = |var: Var, differs: bool| {
            let is_new = !mine.contains(&var)
                && (differs || theirs.contains(&var))
                && places > 0
                && (takes_all || sizes.contains(&var));
            places -= usize::from(is_new);
            is_new || mine.contains(&var)
        };
        let mut next = other.state.clone();
        // Widening must not see its left side reduced, but for variables that are new to it.
        let is_early = round.is_none_or(|round| round <= self.strategy.widening_delay);
        let is_confined = |var: Var| is_early || !mine.contains(&var);
        let mut count = 0;
        for (position, var, view) in self.variables_held(holding, point.values.len()) {
            let Some((a, b)) = point.values.get(position).zip(other.values.get(position)) else { continue };
            if view == View::Offset && is_open {
                self.tie_rooms(var, [(&mut point.state, a), (&mut next, b)]);
            }
            let may_change = round.is_some()
                && view != View::Offset
                && holding.register(position).is_some_and(|(plan, register)| is_merged(plan, register));
            // Numbers that are all negative are codes of errors, not counts.
            let differ = |a: (_, Option<i128>), b: (_, Option<i128>)| {
                a != b && [a, b].iter().any(|range| range.1.is_none_or(|high| high >= 0))
            };
            if let Some((a, b)) = extent(a, view)
                .zip(extent(b, view))
                .filter(|(a, b)| is_wanted(var, may_change || differ(*a, *b)))
            {
                if is_confined(var) {
                    confine(point.state.relations.edit(kind), var, a);
                }
                confine(next.relations.edit(kind), var, b);
                count += 1;
            }
        }
        let mut spots: Vec<Var> = mine
            .iter()
            .chain(&theirs)
            .copied()
            .filter(|var| !is_room(*var) && self.symbols.spot(*var).is_some() && is_wanted(*var, false))
            .collect();
        let mut pointers: Vec<Var> =
            mine.iter().chain(&theirs).copied().filter(|var| is_room(*var)).collect();
        for id in point.state.memory.differences(&other.state.memory) {
            pointers.extend(self.symbols.of_object(id).iter().map(|(_, var)| room_of(*var)));
            let Some((a, b)) =
                point.state.memory.get(id, &self.objects).zip(other.state.memory.get(id, &self.objects))
            else {
                continue;
            };
            let differing = self.symbols.of_object(id).iter().filter(|(spot, _)| {
                bounds_of(a, *spot, false).zip(bounds_of(b, *spot, false)).is_some_and(|(a, b)| a != b)
            });
            spots.extend(
                differing
                    .map(|(_, var)| *var)
                    .filter(|var| !mine.contains(var) && !theirs.contains(var) && is_wanted(*var, true)),
            );
        }
        pointers.sort_unstable();
        pointers.dedup();
        for var in pointers.into_iter().filter(|_| is_open) {
            if let Some((id, Spot::Cell { offset, size, view: View::Offset })) = self.symbols.spot(var) {
                let read = |state: &State| {
                    state.memory.get(id, &self.objects).map(|object| object.contents.read(offset, size))
                };
                if let Some((a, b)) = read(&point.state).zip(read(&next)) {
                    self.tie_rooms(var, [(&mut point.state, &a), (&mut next, &b)]);
                }
            }
        }
        spots.sort_unstable();
        spots.dedup();
        for var in spots.iter().copied() {
            // Bounds that are alike on both sides may be those of an object that this call never reads. Through
            // a relation they would get into its summary, which is used again whatever that object holds.
            let is_alike = self.symbols.spot(var).is_some_and(|(id, spot)| {
                let bounds = |state: &State| bounds_of(state.memory.get(id, &self.objects)?, spot, true);
                bounds(&point.state).is_some_and(|own| Some(own) == bounds(&next))
            });
            let (is_mine, is_theirs) = (mine.contains(&var), theirs.contains(&var));
            if is_confined(var) && !(is_alike && is_mine) {
                self.confine_spot(&mut point.state, var, is_mine);
            }
            if !(is_alike && is_theirs) {
                self.confine_spot(&mut next, var, is_theirs);
            }
        }
        if point.state.relations.get().is_none() {
            return false;
        }
        self.work += (6 + count + spots.len() as u64) * self.domain_cost(mine.len().max(theirs.len()));
        let (domain, next) = (point.state.relations.edit(kind), next.relations.edit(kind));
        if next.leq(domain) {
            return false;
        }
        if is_widening {
            domain.widen_with(next, &Thresholds::none())
        } else {
            domain.join_with(next)
        }
        true
    }
}
