//! A call, as its caller sees it: who is called, and how the caller goes on after each outcome.

use overproof_findings::Check;
use overproof_ir::{Call, FunctionId, Operand, Register, Signature, Terminator, Type};
use overproof_machine::Int;
use smallvec::SmallVec;

use super::control::{Successors, settled};
use super::groups::Holding;
use super::invoke::Called;
use super::{Exit, Frame, Halt, Observed, Span, Step, Way};
use crate::alarm::{Access, Alarm, Problem};
use crate::explain::is_system;
use crate::ledger::Assumed;
use crate::library::{self, Model};
use crate::memory::{Builtin, Kind, ObjectId, Renaming};
use crate::plan::Plan;
use crate::state::{Point, State};
use crate::value::{Offset, Pointer, Value};

/// The arguments of a call and what it expects back.
pub(crate) struct Invocation<'o> {
    /// Empty for a call that a library function makes.
    pub(crate) operands: &'o [Operand],
    pub(crate) values: Vec<Value>,
    pub(crate) types: SmallVec<[Type; 8]>,
    pub(crate) results: SmallVec<[Type; 2]>,
    pub(crate) register: Option<Register>,
    pub(crate) copied: &'o [(usize, u64, u64)],
}

impl Invocation<'_> {
    /// A call that a library function makes, with pointers for arguments.
    pub(crate) fn callback(arguments: &[Pointer], result: Option<Type>) -> Self {
        let (values, types) = (
            arguments.iter().cloned().map(Value::from).collect(),
            arguments.iter().map(|_| Type::Pointer).collect(),
        );
        Self {
            operands: &[],
            values,
            types,
            results: result.into_iter().collect(),
            register: None,
            copied: &[],
        }
    }

    fn fits(&self, signature: &Signature) -> bool {
        let arguments_fit = if signature.is_variadic {
            self.types.starts_with(&signature.parameters)
        } else {
            self.types[..] == signature.parameters
        };
        arguments_fit && (self.results.is_empty() || self.results[..] == signature.results)
    }
}

type Excuses<'a> = &'a dyn Fn(&Alarm) -> bool;

/// Nothing is excused if no run returns, for then the alarms are what ended the runs.
fn unexcused(observed: Observed, excuses: Option<Excuses<'_>>, exits: &[Exit]) -> Vec<std::rc::Rc<Alarm>> {
    let returns = exits.iter().any(|exit| exit.way == Way::Return && !exit.point.state.is_doomed);
    let mut alarms = observed.alarms.into_alarms();
    alarms.retain(|alarm| !(returns && excuses.is_some_and(|excuses| excuses(alarm))));
    alarms
}

impl<'p> Frame<'_, 'p> {
    pub(super) fn call_and_resume(
        &mut self,
        node: usize,
        call: &'p Call,
        out: &mut Successors,
    ) -> Step<Option<usize>> {
        let copied = self.check_copied(call);
        let invocation = Invocation {
            operands: &call.arguments,
            values: call.arguments.iter().map(|argument| self.value(argument)).collect(),
            types: call.arguments.iter().map(|argument| self.type_of(argument)).collect(),
            results: call.results.iter().map(|result| self.plan.type_of(*result)).collect(),
            register: call.results.first().copied(),
            copied: &call.copied,
        };
        let earlier = std::mem::take(&mut self.state.renames);
        let guard = self.raise_guard(node);
        let called = copied.and_then(|()| match call.callee {
            Operand::Function(id) if !self.an.program.functions[id].may_be_absent => {
                self.call_directly(id, &invocation)
            }
            _ => self.call_through(&self.pointer(&call.callee), &invocation),
        });
        let mut exits = match called {
            Err(Halt::Failed) => {
                self.doom()?;
                vec![self.returning(invocation.results.iter().map(|ty| Value::any(*ty)).collect())]
            }
            other => other?,
        };
        self.fresh_loads.clear();
        let last = exits.pop().ok_or(Halt::Infeasible)?;
        for exit in exits {
            let mark = self.registers.mark();
            if let Some(next) =
                settled(self.resume(node, call, exit, &earlier, guard.as_ref(), out))?.flatten()
            {
                self.send_to(next, &[], &[], out);
            }
            self.registers.undo(mark);
        }
        let was_alone = out.last().is_none_or(|sent| !self.plan.nodes[node].successors.contains(&sent.0));
        match self.resume(node, call, last, &earlier, guard.as_ref(), out)? {
            Some(next) if !was_alone || !self.plan.nodes[next].is_private => {
                self.send_to(next, &[], &[], out)
            }
            next => return Ok(next),
        }
        Ok(None)
    }

    /// The call itself reads a struct that is passed by value, whatever the callee does with it.
    fn check_copied(&mut self, call: &Call) -> Step {
        call.copied.iter().try_for_each(|(index, size, _)| {
            let address = &call.arguments[*index];
            let span = Span::new(self.pointer(address), Offset::of_size(*size));
            self.check_access(&mut Span { address: Some(address), ..span }, Access::Read)
        })
    }

    /// Takes the state for an outcome that returns `values`.
    pub(crate) fn returning(&mut self, values: Vec<Value>) -> Exit {
        Exit { way: Way::Return, point: Point { values, state: std::mem::take(&mut self.state) } }
    }

    /// Goes on after one outcome. Gives the node that is next, unless the state was sent on.
    fn resume(
        &mut self,
        node: usize,
        call: &Call,
        exit: Exit,
        earlier: &Renaming,
        outer_guard: Option<&Value>,
        out: &mut Successors,
    ) -> Step<Option<usize>> {
        let (Exit { way, point: Point { values, state } }, plan) = (exit, self.plan);
        self.state = state;
        if way == Way::Throw && !self.may_unwind() {
            return Ok(None);
        }
        outer_guard.into_iter().for_each(|outer| self.set_guard(outer.clone()));
        if !self.state.renames.is_empty() {
            let renames = self.state.renames.clone();
            self.registers.update(|value| renames.apply(value));
        }
        if !self.state.renames.is_empty() {
            self.state.renames = self.state.renames.only(|id| !self.observed.effects.is_newborn(id));
        }
        self.state.renames = earlier.then(&self.state.renames);
        let handlers = match &plan.body.blocks[plan.nodes[node].block].terminator {
            Terminator::Invoke { normal, unwind, .. } if plan.nodes[node].is_last => Some((normal, unwind)),
            _ => None,
        };
        match way {
            Way::Return => {
                let mut values = values.into_iter();
                call.results
                    .iter()
                    .zip(&mut values)
                    .for_each(|(result, value)| self.registers.replace(*result, value));
                for (argument, watched) in
                    call.arguments.iter().zip(values).filter(|(_, watched)| watched.undefined == 0)
                {
                    self.refine(argument, watched)?;
                }
                let Some((normal, _)) = handlers else { return Ok(Some(node + 1)) };
                self.send(normal, out);
            }
            Way::Throw => match handlers {
                Some((_, unwind)) => self.send(unwind, out),
                None => self.leave(way, Vec::new()),
            },
            Way::Jump(target) => {
                let is_reachable = |point: &&usize| {
                    plan.nodes[node].successors.contains(&(**point + 1))
                        && target.is_none_or(|site| site == plan.last_site(**point))
                };
                for point in plan.jump_points.iter().filter(is_reachable) {
                    self.supposing(|frame| {
                        let result = crate::plan::call_of(plan.body, &plan.nodes[*point])
                            .and_then(|call| call.results.first());
                        result.into_iter().for_each(|result| {
                            frame.registers.replace(
                                *result,
                                values[0].clone().used_as(plan.type_of(*result), frame.machine),
                            )
                        });
                        frame.state.links.clear();
                        frame.state.relations = Default::default();
                        frame.forms.clear();
                        frame.send_to(point + 1, &[], &[], out);
                    });
                }
                self.leave(way, values);
            }
        }
        Ok(None)
    }

    fn call_directly(&mut self, id: FunctionId, invocation: &Invocation<'_>) -> Step<Vec<Exit>> {
        let function = &self.an.program.functions[id];
        if function.body.is_some() && !invocation.fits(&function.signature) {
            // Such a call mostly works by chance, so what follows it is analyzed all the same.
            self.alarm(Check::Call, true, Problem::WrongSignature(id));
        }
        self.call_function(id, invocation)
    }

    /// Calls each function that `pointer` may lead to.
    pub(crate) fn call_through(&mut self, pointer: &Pointer, invocation: &Invocation<'_>) -> Step<Vec<Exit>> {
        self.checking(Check::Call);
        self.checking(Check::Null);
        let program = self.an.program;
        let fits = |id: &FunctionId| {
            program.functions[*id].body.is_none() || invocation.fits(&program.functions[*id].signature)
        };
        let (mut callees, mut problems) = (Vec::new(), Vec::new());
        for target in pointer.targets() {
            match self.an.objects.kind(target.object) {
                Kind::Function(id) if target.offset().contains(0) => {
                    if fits(&id) {
                        callees.push(Some(id))
                    } else {
                        problems.push((Check::Call, Problem::WrongSignature(id)))
                    }
                    problems.extend(
                        (target.offset() != Offset::ZERO)
                            .then_some((Check::Call, Problem::NotAFunction(target.object))),
                    );
                }
                Kind::Builtin(Builtin::OutsideFunction) => callees.push(None),
                _ if target.object == ObjectId::NULL => {
                    problems.extend([(Check::Null, Problem::BadPointer(*target))])
                }
                _ => {
                    problems.push((Check::Call, Problem::NotAFunction(target.object)));
                    if self.an.strategy.isolates {
                        callees.push(None);
                    } else if matches!(target.object, ObjectId::UNKNOWN | ObjectId::ABSOLUTE) {
                        // A modelled function, such as `free`, does more than an unknown one is taken to.
                        for &id in &self.an.setting.exposure.functions {
                            let function = &program.functions[id];
                            let is_known = function.body.is_some() || self.model_of(id).is_some();
                            callees.extend(
                                (is_known && invocation.fits(&function.signature)).then_some(Some(id)),
                            );
                        }
                        callees.push(None);
                    }
                }
            }
        }
        callees.sort_unstable();
        callees.dedup();
        // A null callee is an invalid callee too, for those who check calls alone.
        if callees.is_empty()
            && !problems.iter().any(|problem| problem.0 == Check::Call)
            && !self.is_enabled(Check::Null)
        {
            problems.push((Check::Call, Problem::NotAFunction(ObjectId::NULL)));
        }
        problems.into_iter().for_each(|(check, problem)| self.alarm(check, callees.is_empty(), problem));
        if callees.is_empty() {
            return Err(Halt::Failed);
        }
        self.note_passed();
        if self.an.strategy.isolates && callees.contains(&None) {
            return Ok(self.call_isolated(None, invocation));
        }
        let mut exits = Vec::new();
        for callee in callees {
            let outcome = self.supposing(|frame| match callee {
                Some(id) => frame.call_function(id, invocation),
                None => frame.call_outside(pointer, invocation),
            });
            exits.extend(settled(outcome)?.into_iter().flatten());
        }
        Ok(exits)
    }

    fn model_of(&mut self, id: FunctionId) -> Option<Model> {
        *self.an.models[id].get_or_insert_with(|| library::model(self.an.program, id))
    }

    /// The exits hold one value for each result that the call expects, then any watched arguments.
    fn call_function(&mut self, id: FunctionId, invocation: &Invocation<'_>) -> Step<Vec<Exit>> {
        if let Some(model) = self.model_of(id).filter(|model| model.accepts(invocation)) {
            return model.call(self, id, invocation);
        }
        if let Some(plan) = self.an.setting.plans.get(id) {
            return self.call_defined(plan, invocation, None);
        }
        let mut exits = self.call_unknown(Assumed::UnknownFunction(id), invocation);
        exits.retain(|exit| exit.way != Way::Return || !self.an.program.functions[id].never_returns);
        Ok(exits)
    }

    pub(crate) fn call_model(
        &mut self,
        id: FunctionId,
        model: Model,
        invocation: &Invocation<'_>,
    ) -> Step<Vec<Exit>> {
        let (outer, forks) = (self.callee.replace(id), std::mem::take(&mut self.forks));
        self.an.work += 4;
        let outcome = model.run(self, invocation);
        self.callee = outer;
        let mut exits = std::mem::replace(&mut self.forks, forks);
        match outcome {
            Ok(result) => exits.push(self.returning(result.into_iter().collect())),
            Err(Halt::Infeasible) if !exits.is_empty() => {}
            Err(halt) if exits.is_empty() || halt != Halt::Failed => return Err(halt),
            Err(_) => {}
        }
        for exit in exits.iter_mut().filter(|exit| exit.way == Way::Return) {
            let mut given = std::mem::take(&mut exit.point.values).into_iter();
            exit.point.values = invocation
                .results
                .iter()
                .map(|ty| given.next().map_or(Value::any(*ty), |value| value.used_as(*ty, self.machine)))
                .collect();
        }
        if exits.iter().any(|exit| !exit.point.state.is_doomed) {
            self.an.contexts.note_passed(self.context, self.site);
        }
        Ok(exits)
    }

    /// `excuses` tells which alarms inside a system header its own invariants rule out.
    pub(crate) fn call_defined(
        &mut self,
        plan: &'p Plan<'p>,
        invocation: &Invocation<'_>,
        excuses: Option<Excuses<'_>>,
    ) -> Step<Vec<Exit>> {
        if self.an.strategy.isolates {
            return Ok(self.call_isolated(Some(plan.body), invocation));
        }
        let signature = &self.an.program.functions[plan.function].signature;
        let fits = invocation.fits(signature);
        let converted = |value: Option<&Value>, from: Option<&Type>, to: &Type| match value {
            Some(value) if from == Some(to) => value.clone(),
            _ => Value::any(*to),
        };
        let mut values: Vec<Value> = signature
            .parameters
            .iter()
            .enumerate()
            .map(|(index, ty)| converted(invocation.values.get(index), invocation.types.get(index), ty))
            .collect();
        if signature.is_variadic {
            values.push(self.extra_arguments(invocation, signature.parameters.len())?);
        }
        let relations = self.relations_for_callee(plan, invocation, fits);
        let State { memory, renames, links, relations: own, is_doomed } = std::mem::take(&mut self.state);
        let entry = Point { values, state: State { memory, relations, is_doomed, ..State::default() } };
        let (mut exits, effects) = if is_system(self.an.program, plan.function)
            && !is_system(self.an.program, self.plan.function)
        {
            self.call_into_header(plan, entry, excuses)?
        } else if excuses.is_some() {
            let mut observed = Observed::default();
            let called = self.an.call(plan, Some(self.place()), entry, &mut observed)?;
            self.observed.effects.absorb(&observed.effects);
            unexcused(observed, excuses, &called.0).iter().for_each(|alarm| self.observed.alarms.add(alarm));
            called
        } else {
            self.an.call(plan, Some(self.place()), entry, &mut self.observed)?
        };
        for Exit { way, point: Point { values, state } } in &mut exits {
            let is_kept = |object, range| {
                !(effects.writes(object, range) || effects.clobbers && self.an.objects.is_exposed(object))
            };
            state.links = links.iter().filter(|link| is_kept(link.object, link.range())).copied().collect();
            state.renames = renames.then(&state.renames);
            if *way == Way::Return && (!fits || invocation.results.len() != signature.results.len()) {
                let results = invocation
                    .results
                    .iter()
                    .enumerate()
                    .map(|(index, ty)| converted(values.get(index), signature.results.get(index), ty));
                *values = results
                    .chain(values.iter().skip(signature.results.len()).filter(|_| fits).cloned())
                    .collect();
            }
        }
        exits.retain_mut(|exit| self.relations_from_callee(plan, &own, &effects, invocation, exit));
        Ok(exits)
    }

    /// Calls a function of a system header, and moves its alarms to the user's line.
    fn call_into_header(
        &mut self,
        plan: &'p Plan<'p>,
        entry: Point,
        excuses: Option<Excuses<'_>>,
    ) -> Step<Called> {
        let (place, mut observed) = (self.place(), Observed::default());
        let called = self.an.call(plan, Some(place), entry, &mut observed)?;
        self.observed.effects.absorb(&observed.effects);
        if called.0.iter().any(|exit| !exit.point.state.is_doomed) {
            self.an.contexts.note_passed(self.context, self.site);
        }
        for alarm in unexcused(observed, excuses, &called.0) {
            if !is_system(self.an.program, alarm.place.1.function) {
                self.observed.alarms.add(&alarm);
            } else if !alarm.is_doomed {
                self.checking(alarm.check);
                self.observed.alarms.add(
                    &Alarm {
                        place,
                        inner: Some(alarm.place.1),
                        via: Some(plan.function),
                        ..(*alarm).clone()
                    }
                    .into(),
                );
            }
        }
        Ok(called)
    }

    /// Keeps the runs of `exits` that return, as one state, and lets the others leave the library call.
    pub(crate) fn rejoin(&mut self, exits: Vec<Exit>) -> Step<Vec<Value>> {
        let (returns, others): (Vec<Exit>, Vec<Exit>) =
            exits.into_iter().partition(|exit| exit.way == Way::Return);
        self.forks.extend(others);
        let mut points = returns.into_iter().map(|exit| exit.point);
        let mut joined = points.next().ok_or(Halt::Infeasible)?;
        for point in points {
            self.an.merge_points(&mut joined, &point, Holding::Other, None);
        }
        self.state = joined.state;
        Ok(joined.values)
    }

    /// Repeats `action` any number of times, none included.
    pub(crate) fn repeat(&mut self, mut action: impl FnMut(&mut Self) -> Step) -> Step {
        let mut invariant = Point { values: Vec::new(), state: std::mem::take(&mut self.state) };
        let marks = (self.observed.alarms.len(), self.forks.len());
        self.an.speculation += 1;
        for round in 0.. {
            self.state = invariant.state.clone();
            let is_back = settled(action(self))?.is_some();
            let back = Point { values: Vec::new(), state: std::mem::take(&mut self.state) };
            if !is_back {
                break;
            }
            if !self.an.merge_points(&mut invariant, &back, Holding::Other, Some(round)) {
                self.an.verify_inclusion(
                    self.place().1,
                    "the invariant of this library call is not inductive",
                    &invariant,
                    &back,
                );
                break;
            }
            self.observed.alarms.truncate(marks.0);
            self.forks.truncate(marks.1);
        }
        self.an.speculation -= 1;
        self.state = invariant.state;
        Ok(())
    }

    /// Adds an outcome to the library call: what `action` makes of a copy of the state.
    pub(crate) fn fork(&mut self, way: Way, action: impl FnOnce(&mut Self) -> Step<Option<Value>>) -> Step {
        let exit = self.supposing(|frame| {
            action(frame).map(|result| Exit { way, ..frame.returning(result.into_iter().collect()) })
        });
        self.forks.extend(settled(exit)?);
        Ok(())
    }

    pub(super) fn landing_pad(&mut self, exception: Register, selector: Register, catches: &[Operand]) {
        let word = self.machine.pointer_size();
        let thrown = self.read_cell(&Builtin::CurrentException.pointer(), word);
        self.define(exception, thrown);
        let width = self.machine.bits_of(self.plan.type_of(selector));
        let chosen = self.selector(catches).unwrap_or_else(|| Int::top(width));
        self.define(selector, crate::value::resized(chosen, width).into());
    }
}
