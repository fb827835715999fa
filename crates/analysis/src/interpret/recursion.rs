//! Recursion. A few calls are followed one inside the other; then one call, the head, stands for
//! all deeper ones, and its input and outcomes are sought as a fixpoint.

use std::rc::Rc;

use super::groups::Holding;
use super::invoke::Called;
use super::{Abort, Analyzer, Exit, Observed, Way};
use crate::effects::Effects;
use crate::memory::{Kind, ObjectId, Renaming};
use crate::plan::Plan;
use crate::state::Point;
use crate::value::Value;

/// Stands for a function's recursion among the heads of its loops.
const RECURSION: usize = usize::MAX;

const UNCOVERED_CALL: &str = "the input of this recursion leaves out a deeper call";

/// One round of one head: its position in the stack, and a number that no other round has.
pub(super) type Round = (usize, u64);

pub(super) struct Head {
    /// Covers the input of the head and of every deeper call seen so far.
    entry: Point,
    growth: usize,
    exits: Vec<Exit>,
    effects: Effects,
    round: u64,
    is_called: bool,
    has_grown: bool,
}

fn rename_values(values: &mut [Value], renaming: &Renaming) {
    values
        .iter_mut()
        .for_each(|value| renaming.apply(value).into_iter().for_each(|renamed| *value = renamed));
}

impl<'p> Analyzer<'p> {
    /// Whether this call is interpreted for its own input alone, and until when deeper ones may be.
    pub(super) fn recursion_plan(&mut self, plan: &Plan<'_>, entry: &Point) -> (bool, u64) {
        let (running, is_too_long) =
            (&self.running[plan.function], self.too_long.contains(&(plan.function, RECURSION)));
        let Some(outer) = running.last().map(|position| &self.stack[*position]) else {
            let left = self.strategy.fuel.saturating_sub(self.work);
            let allowance = (left - left / 4)
                .checked_shr(3 * self.speculation)
                .unwrap_or(0)
                .max(self.strategy.short_loop);
            return (!is_too_long || self.work <= self.strategy.merging_budget, self.work + allowance);
        };
        // With unknown arguments, following a recursion that branches is unlikely to reach its end.
        let is_decided = entry.values.iter().all(Value::is_constant);
        let deadline = outer.recursion_deadline.min(if is_decided {
            u64::MAX
        } else {
            self.work + self.strategy.fuel / 64 + self.strategy.short_loop
        });
        let is_stuck = outer.arguments == entry.values && running.len() > 2;
        let has_room = running.len() < self.strategy.recursion as usize
            && self.work < deadline
            && self.is_within_budget();
        if !has_room || is_stuck {
            self.too_long.insert((plan.function, RECURSION));
            self.lacked_fuel |= !is_stuck && is_decided;
        }
        (has_room && !is_stuck && !is_too_long, deadline)
    }

    pub(super) fn is_current(&self, depends: &[Round]) -> bool {
        depends.iter().all(|(position, round)| {
            self.stack
                .get(*position)
                .and_then(|activation| activation.head.as_ref())
                .is_some_and(|head| head.round == *round)
        })
    }

    /// Notes that the running call rests on these provisional results.
    pub(super) fn depend_on(&mut self, rounds: &[Round]) {
        for round in rounds {
            if let Some(head) = &mut self.stack[round.0].head {
                head.is_called = true;
            }
            let top = self.stack.len() - 1;
            if round.0 < top && !self.stack[top].depends.contains(round) {
                self.stack[top].depends.push(*round);
            }
        }
    }

    /// Soundness: the last round ran from an input that covers every deeper call, and answered them
    /// with outcomes that cover its own.
    pub(super) fn run_head(
        &mut self,
        plan: &'p Plan<'p>,
        mut entry: Point,
    ) -> Result<(Vec<Exit>, Observed), Abort> {
        let top = self.stack.len() - 1;
        entry.state.relations = Default::default();
        entry.state.links.clear();
        let actual = entry.state.clone();
        let mut head = Box::new(Head {
            entry,
            growth: 0,
            exits: Vec::new(),
            effects: Effects::default(),
            round: 0,
            is_called: false,
            has_grown: false,
        });
        self.speculation += 1;
        let mut ascents = 0;
        loop {
            self.rounds += 1;
            (head.round, head.is_called, head.has_grown) = (self.rounds, false, false);
            let input = head.entry.clone();
            self.stack[top].head = Some(head);
            let assumed = self.audit.is_some().then(|| {
                (
                    input.clone(),
                    self.stack[top].head.iter().flat_map(|head| head.exits.clone()).collect::<Vec<_>>(),
                )
            });
            let (exits, mut observed) = self.run_body(plan, input)?;
            head = self.stack[top].head.take().expect("a head stays for its round");
            let known = head.effects.clone();
            head.effects.absorb(&observed.effects);
            let mut has_risen = false;
            for exit in &exits {
                let mut exit = exit.clone();
                exit.point.state.relations = Default::default();
                has_risen |= match head.exits.iter_mut().find(|known| known.way == exit.way) {
                    Some(known) => {
                        self.merge_points(&mut known.point, &exit.point, Holding::Other, Some(ascents))
                    }
                    None => {
                        head.exits.push(exit);
                        true
                    }
                };
            }
            // The outcomes are not widened while they only follow a growing input.
            ascents += usize::from(has_risen && (!head.has_grown || ascents > 0 || head.growth > 8));
            if !head.is_called || !(has_risen || head.has_grown || known != head.effects) {
                self.speculation -= 1;
                if let Some((input, answers)) = assumed.filter(|_| head.is_called) {
                    self.verify_inclusion(plan.start(0), UNCOVERED_CALL, &input, &head.entry);
                    self.verify_outcomes(plan, &answers, &exits);
                }
                let exits =
                    exits.iter().map(|exit| self.transplant(exit, &head.effects, &actual, false)).collect();
                observed.effects = head.effects;
                return Ok((exits, observed));
            }
        }
    }

    /// Answers a call below the head at `position` with what is known of the head's outcomes.
    pub(super) fn call_head(&mut self, plan: &'p Plan<'p>, position: usize, entry: Point) -> Called {
        // The locals of the calls in between give up their names, for the head will use them again.
        let locals: Vec<ObjectId> =
            self.stack[position..].iter().flat_map(|activation| &activation.owned).copied().collect();
        let mut input = entry.clone();
        input.state.relations = Default::default();
        let mut aged = Vec::new();
        for id in &locals {
            let Some(object) = entry.state.memory.get(*id, &self.objects).cloned() else { continue };
            input.state.memory.remove(*id);
            if self.objects.is_exposed(*id) {
                let older = self.objects.named(Kind::Older(*id));
                input.state.memory.absorb(older, object, &self.objects, &mut self.work);
                aged.push((*id, older));
            }
        }
        let aging: Renaming = aged.iter().copied().collect();
        input.state.memory.rename(&aging, &self.objects, &mut self.work);
        rename_values(&mut input.values, &aging);

        let mut head = self.stack[position].head.take().expect("the call is to a head");
        if self.merge_points(&mut head.entry, &input, Holding::Arguments(plan), Some(head.growth)) {
            (head.growth, head.has_grown) = (head.growth + 1, true);
        }
        self.verify_inclusion(plan.start(0), UNCOVERED_CALL, &head.entry, &input);
        let mut effects = head.effects.clone();
        effects.forget_births();
        let returning: Renaming =
            aged.iter().flat_map(|(id, older)| [(*older, *older), (*older, *id)]).collect();
        let results = self.program.functions[plan.function].signature.results.len();
        let mut exits: Vec<Exit> =
            head.exits.iter().map(|exit| self.transplant(exit, &head.effects, &entry.state, false)).collect();
        for (id, older) in &aged {
            effects.read(*id);
            for range in head.effects.ranges(*older) {
                effects.write(*id, *range);
                for (exit, known) in exits.iter_mut().zip(&head.exits) {
                    let Some(source) = known.point.state.memory.get(*older, &self.objects) else { continue };
                    let parts = source.contents.slice(range.0, range.1 - range.0);
                    parts.iter().for_each(|part| {
                        part.for_each_value(&mut |value| self.objects.note_stored(*id, value))
                    });
                    if let Some(object) = exit.point.state.memory.get_mut(*id, &self.objects) {
                        object.contents.write_weakly(range.0, &parts);
                        object.terminator = None;
                    }
                }
            }
        }
        for Exit { way, point } in &mut exits {
            point.values.truncate(if *way == Way::Return { results } else { 1 });
            point.state.memory.rename(&returning, &self.objects, &mut self.work);
            rename_values(&mut point.values, &returning);
        }
        let round = (position, head.round);
        self.stack[position].head = Some(head);
        self.depend_on(&[round]);
        (exits, Rc::new(effects))
    }
}
