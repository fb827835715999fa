//! A call, as the callee sees it: its context, its frame, and the end of its locals.

use std::rc::Rc;

use overproof_fixpoint::flow;
use smallvec::smallvec;

use super::{Abort, Activation, Analyzer, Exit, Frame, Observed};
use crate::context::{ContextId, Place};
use crate::effects::Effects;
use crate::memory::{Death, Kind, Object, ObjectId, Renaming, Segment};
use crate::plan::Plan;
use crate::state::Point;
use crate::value::{Offset, Scalar, Value};

/// The longest chain of calls that the analyzer's own stack has room for.
const MAX_CALL_DEPTH: usize = 50_000;

/// The outcomes of a call, and what it read and wrote.
pub(super) type Called = (Vec<Exit>, Rc<Effects>);

impl<'p> Analyzer<'p> {
    /// `entry` holds the parameters, then a variadic function's extra arguments as one value.
    pub(super) fn call(
        &mut self,
        plan: &'p Plan<'p>,
        caller: Option<Place>,
        entry: Point,
        observed: &mut Observed,
    ) -> Result<Called, Abort> {
        if self.stack.len() >= MAX_CALL_DEPTH {
            return Err(Abort::TooDeep);
        }
        self.work += 4;
        let called =
            match self.running[plan.function].last().map(|position| (*position, &self.stack[*position])) {
                Some((position, Activation { head: Some(_), .. })) => self.call_head(plan, position, entry),
                // A recursive call shares the context of the first, or there would be no end of contexts.
                Some((_, activation)) => self.call_remembering(plan, activation.context, entry, observed)?,
                None => {
                    let context = self.contexts.enter(caller, plan.function);
                    self.call_remembering(plan, context, entry, observed)?
                }
            };
        self.work += called.1.len() as u64 / 4;
        observed.effects.absorb(&called.1);
        Ok(called)
    }

    /// Interprets the function. Also gives the provisional results of recursions that it used.
    pub(super) fn activate(
        &mut self,
        plan: &'p Plan<'p>,
        context: ContextId,
        entry: Point,
    ) -> Result<(Vec<Exit>, Observed, Vec<super::recursion::Round>), Abort> {
        let (is_followed, recursion_deadline) = self.recursion_plan(plan, &entry);
        let arguments =
            if self.running[plan.function].is_empty() { Vec::new() } else { entry.values.clone() };
        self.running[plan.function].push(self.stack.len());
        self.stack.push(Activation {
            function: plan.function,
            context,
            arguments,
            owned: Vec::new(),
            recursion_deadline,
            head: None,
            depends: Vec::new(),
        });
        let (exits, observed) =
            if is_followed { self.run_body(plan, entry)? } else { self.run_head(plan, entry)? };
        self.running[plan.function].pop();
        let depends = self.stack.pop().map(|activation| activation.depends).unwrap_or_default();
        self.depend_on(&depends);
        Ok((exits, observed, depends))
    }

    fn slots_of(&mut self, plan: &Plan<'_>, depth: u32) -> Rc<[ObjectId]> {
        let (function, objects) = (plan.function, &mut self.objects);
        let name = || {
            plan.body.slots.keys().map(|slot| objects.named(Kind::Slot { function, slot, depth })).collect()
        };
        self.slots.entry((function, depth)).or_insert_with(name).clone()
    }

    /// Runs the body of the call on top of the stack once.
    pub(super) fn run_body(
        &mut self,
        plan: &'p Plan<'p>,
        entry: Point,
    ) -> Result<(Vec<Exit>, Observed), Abort> {
        let (top, depth) = (self.stack.len() - 1, self.running[plan.function].len() as u32 - 1);
        let Point { values: mut arguments, mut state } = entry;
        let slots = self.slots_of(plan, depth);
        for (id, slot) in slots.iter().zip(plan.body.slots.values()) {
            state.memory.insert(*id, self.objects.uninitialized(Offset::of_size(slot.size)));
        }
        self.stack[top].owned = slots.to_vec();
        if arguments.len() > plan.parameters.len()
            && let Some(Value { scalar: Scalar::Bytes(parts), .. }) = arguments.pop()
        {
            let id = self.objects.named(Kind::Arguments { function: plan.function, depth });
            let mut area = Object::new(
                Segment::undefined(1),
                Offset::of_size(crate::memory::segment::length(&parts)),
                self.objects.machine,
            );
            area.contents.write(0, &parts);
            state.memory.adopt(id, area, &self.objects);
            self.stack[top].owned.push(id);
        }
        let live = &plan.nodes[0].live;
        let mut values = vec![Value::UNDEFINED; live.len()];
        for (parameter, argument) in plan.parameters.iter().zip(arguments) {
            if let Ok(position) = live.binary_search(parameter) {
                values[position] = argument;
            }
        }
        self.work += slots.len() as u64 + plan.body.registers.len() as u64 / 32;
        let context = self.stack[top].context;
        let mut frame = Frame::new(self, plan, context, depth, slots);
        // A join copies the values of related cells into the relations, which is a read of them.
        for (object, _) in
            state.relations.variables().into_iter().filter_map(|var| frame.an.symbols.spot(var))
        {
            frame.observed.effects.read(object);
        }
        let entry = smallvec![Point { values, state }];
        if frame.an.audit.is_some() {
            crate::verify::solve(&mut frame, entry)
        } else {
            flow(&plan.wto, &mut frame, entry)
        }?;
        let Frame { mut exits, mut observed, .. } = frame;
        let owned = std::mem::take(&mut self.stack[top].owned);
        let mut deaths = Vec::new();
        for id in &owned {
            observed.effects.forget(*id);
            if self.objects.is_exposed(*id) {
                deaths.push((*id, self.objects.dead(*id, Death::Returned)));
            }
        }
        // A `jmp_buf` leads nowhere once this call has returned, unless an outer call filled it.
        for point in &plan.jump_points {
            let id = self.objects.named(Kind::JumpPoint(plan.last_site(*point)));
            deaths.push((id, self.objects.dead(id, Death::Returned)));
            deaths.extend((depth > 0 || self.stack[top].head.is_some()).then_some((id, id)));
        }
        deaths.extend((!deaths.is_empty()).then_some(Renaming::DOUBT));
        let deaths: Renaming = deaths.into_iter().collect();
        for Exit { point: Point { values, state }, .. } in &mut exits {
            owned.iter().for_each(|id| state.memory.remove(*id));
            state.relations.forget_memory(&self.symbols, |object, _| owned.contains(&object));
            if !deaths.is_empty() {
                // What the call did not touch was there before its locals were.
                state
                    .memory
                    .rename_in(&deaths, &self.objects, &mut self.work, |id| observed.effects.touches(*id));
                values
                    .iter_mut()
                    .for_each(|value| deaths.apply(value).into_iter().for_each(|renamed| *value = renamed));
            }
            if !state.renames.is_empty() && !owned.is_empty() {
                state.renames = state.renames.only(|id| !owned.contains(&id));
            }
        }
        let all = if self.audit.is_some() { exits.clone() } else { Vec::new() };
        let exits = self.group_exits(exits, plan);
        self.verify_outcomes(plan, &exits, &all);
        self.note_consulted(&mut observed.effects, &owned);
        Ok((exits, observed))
    }
}
