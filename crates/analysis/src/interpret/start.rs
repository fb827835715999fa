//! The start and the end of a run: constructors, entry points and exit handlers.

use overproof_findings::Check;
use overproof_ir::{FunctionId, Type};

use super::groups::Holding;
use super::{Abort, Analyzer, Exit, Observed, Way};
use crate::alarm::{Alarm, AlarmLog, Problem};
use crate::context::{Place, Site};
use crate::ledger::Assumed;
use crate::memory::{Allocator, Builtin, Kind, ObjectId};
use crate::plan::Plan;
use crate::state::{Link, Linked, Point, State};
use crate::value::{Pointer, Scalar, Value};

impl<'p> Analyzer<'p> {
    /// Analyzes every run that starts at one of `entries`.
    pub(crate) fn run(&mut self, entries: &[FunctionId]) -> Result<AlarmLog, Abort> {
        let mut observed = Observed::default();
        let mut state = Some(State::default());
        for constructor in &self.program.constructors {
            state = self.run_handler(*constructor, None, None, state, &mut observed)?;
        }
        let Some(state) = state else { return Ok(observed.alarms) };
        let plans = entries.iter().filter_map(|entry| self.setting.plans.get(*entry));
        let (mains, others): (Vec<_>, Vec<_>) =
            plans.partition(|plan| self.program.functions[plan.function].symbol == "main");
        if let Some(other) = others.first() {
            let place = (
                self.contexts.enter(None, other.function),
                Site { function: other.function, index: u32::MAX },
            );
            let note =
                "entry points are called one at a time, apart from `main`, and their callers write none of the program's variables".to_owned();
            self.ledger.assumed.insert(Assumed::Note(note), place);
        }
        for main in mains {
            let entry = self.start_of_main(main, state.clone());
            if let Some(end) = self.run_entry(main, None, entry, &mut observed)? {
                self.shut_down(end, None, &mut observed)?;
            }
        }
        if !others.is_empty() {
            self.run_library(&others, state, &mut observed)?;
        }
        Ok(observed.alarms)
    }

    /// The state in which the call returns, or throws to a caller that may catch; none if it cannot.
    fn run_entry(
        &mut self,
        plan: &'p Plan<'p>,
        caller: Option<Place>,
        mut entry: Point,
        observed: &mut Observed,
    ) -> Result<Option<State>, Abort> {
        if self.program.functions[plan.function].signature.is_variadic {
            entry.values.push(Value {
                scalar: Scalar::Bytes([crate::memory::Segment::unknown(1 << 16)].into()),
                undefined: 0,
            });
        }
        let is_guarded = caller.is_none() && self.is_guarded(&entry.state);
        let (exits, _) = self.call(plan, caller, entry, observed)?;
        let clean = |state| Point {
            values: Vec::new(),
            state: State { renames: Default::default(), relations: Default::default(), ..state },
        };
        let goes_on = |exit: &Exit| exit.way == Way::Return || (exit.way == Way::Throw && is_guarded);
        let mut ends = exits.into_iter().filter(goes_on).map(|exit| clean(exit.point.state));
        let Some(mut end) = ends.next() else { return Ok(None) };
        for other in ends {
            self.merge_points(&mut end, &other, Holding::Other, None);
        }
        Ok(Some(end.state))
    }

    fn run_handler(
        &mut self,
        function: FunctionId,
        argument: Option<Value>,
        caller: Option<Place>,
        state: Option<State>,
        observed: &mut Observed,
    ) -> Result<Option<State>, Abort> {
        let Some(plan) = self.setting.plans.get(function) else { return Ok(state) };
        let Some(state) = state else { return Ok(None) };
        let mut given = argument.into_iter();
        let values = plan
            .parameters
            .iter()
            .map(|parameter| given.next().unwrap_or_else(|| Value::any(plan.type_of(*parameter))))
            .collect();
        self.run_entry(plan, caller, Point { values, state }, observed)
    }

    fn start_of_main(&mut self, plan: &'p Plan<'p>, mut state: State) -> Point {
        let (count, machine) = (ObjectId::builtin(Builtin::ArgumentCount), self.objects.machine);
        let size = machine.int_bits() / 8;
        let mut values = Vec::new();
        for (position, parameter) in plan.parameters.iter().enumerate() {
            values.push(match (position, plan.type_of(*parameter), state.memory.get(count, &self.objects)) {
                (0, Type::Int(width), Some(object)) if width == machine.int_bits() => {
                    let value = object.contents.read(0, size.into());
                    state.links.push(Link {
                        register: *parameter,
                        object: count,
                        offset: 0,
                        what: Linked::Cell(size as u8),
                    });
                    self.relate_argument_count(&mut state, plan);
                    value
                }
                (1, Type::Pointer, _) => Builtin::Arguments.pointer().into(),
                (2, Type::Pointer, _) => Builtin::Environment.pointer().into(),
                (_, ty, _) => Value::any(ty),
            });
        }
        Point { values, state }
    }

    /// Any sequence of calls of `entries`, with any valid arguments.
    fn run_library(
        &mut self,
        entries: &[&'p Plan<'p>],
        state: State,
        observed: &mut Observed,
    ) -> Result<(), Abort> {
        let mut invariant = Point { values: Vec::new(), state };
        let mark = observed.alarms.len();
        for round in 0.. {
            observed.alarms.truncate(mark);
            let (mut next, mut ends) = (invariant.clone(), Vec::new());
            for plan in entries {
                let entry = self.arguments_from_outside(plan, invariant.state.clone());
                if plan.parameters.iter().any(|parameter| plan.type_of(*parameter) == Type::Pointer) {
                    let place = (
                        self.contexts.enter(None, plan.function),
                        Site { function: plan.function, index: u32::MAX },
                    );
                    self.ledger.assumed.entry(Assumed::EntryArguments(plan.function)).or_insert(place);
                }
                // Stops for widening are gathered only while a fixpoint is sought.
                self.speculation += u32::from(round == 1);
                let end = self.run_entry(plan, None, entry, observed)?;
                self.speculation -= u32::from(round == 1);
                if let Some(mut state) = end {
                    self.forget_outside(&mut state);
                    let end = Point { values: Vec::new(), state };
                    self.merge_points(&mut next, &end, Holding::Other, None);
                    ends.extend(self.audit.is_some().then(|| (plan.start(0), end)));
                }
            }
            if !self.merge_points(&mut invariant, &next, Holding::Other, Some(round)) {
                ends.iter().for_each(|(site, end)| {
                    self.verify_inclusion(*site, "the state between calls is not inductive", &invariant, end)
                });
                break;
            }
        }
        self.shut_down(invariant.state, None, observed)
    }

    /// Runs what a normal exit runs: the handlers, the latest first, and the destructors.
    pub(crate) fn shut_down(
        &mut self,
        state: State,
        caller: Option<Place>,
        observed: &mut Observed,
    ) -> Result<(), Abort> {
        if std::mem::replace(&mut self.is_exiting, true) {
            return Ok(());
        }
        let mut state = Some(State {
            links: Vec::new(),
            renames: Default::default(),
            relations: Default::default(),
            ..state
        });
        let (table, machine) = (ObjectId::builtin(Builtin::ExitHandlers), self.objects.machine);
        observed.effects.read(table);
        let word = machine.pointer_size();
        for entry in (0..Builtin::MAX_HANDLERS).rev() {
            let mut is_first = true;
            // The last entry stands for all further handlers, which run in any order.
            while let Some(before) = state.clone().filter(|_| is_first || entry + 1 == Builtin::MAX_HANDLERS)
            {
                let Some(object) = before.memory.get(table, &self.objects) else { break };
                let (handlers, argument) = (
                    object.contents.read((1 + 2 * entry) * word, word).to_pointer(machine),
                    object.contents.read((2 + 2 * entry) * word, word),
                );
                let may_skip = handlers.may_point_to(ObjectId::NULL) || entry + 1 == Builtin::MAX_HANDLERS;
                let mut after = may_skip.then(|| Point { values: Vec::new(), state: before.clone() });
                let mut is_changed = false;
                for plan in self.functions_of(&handlers) {
                    let Some(end) = self.run_handler(
                        plan.function,
                        Some(argument.clone()),
                        caller,
                        Some(before.clone()),
                        observed,
                    )?
                    else {
                        continue;
                    };
                    let end = Point { values: Vec::new(), state: end };
                    match &mut after {
                        Some(after) => {
                            is_changed |=
                                self.merge_points(after, &end, Holding::Other, (!is_first).then_some(20))
                        }
                        None => after = Some(end),
                    }
                }
                let has_handler = handlers.targets().iter().all(|target| matches!(self.objects.kind(target.object), Kind::Function(id) if self.program.functions[id].body.is_some()));
                (state, is_first) =
                    (after.map(|after| after.state).or((!has_handler).then_some(before)), false);
                if !is_changed {
                    break;
                }
            }
        }
        for destructor in &self.program.destructors {
            state = self.run_handler(*destructor, None, caller, state, observed)?;
        }
        self.is_exiting = false;
        if let Some(state) = state.filter(|state| {
            !state.is_doomed && caller.is_none() && self.setting.options.checks.contains(Check::Leak)
        }) {
            self.report_leaks(&state, observed);
        }
        Ok(())
    }

    fn functions_of(&self, pointer: &Pointer) -> Vec<&'p Plan<'p>> {
        let function = |target: &crate::value::Target| {
            if let Kind::Function(id) = self.objects.kind(target.object) {
                self.setting.plans.get(id)
            } else {
                None
            }
        };
        pointer.targets().iter().filter_map(function).collect()
    }

    /// A block that may be left at the end is lost unless a global certainly leads to it.
    fn report_leaks(&mut self, state: &State, observed: &mut Observed) {
        let ids = state.memory.ids();
        let mut held: Vec<ObjectId> = ids.iter().copied().filter(|id| self.objects.is_static(*id)).collect();
        let mut next = 0;
        while let Some(object) = held.get(next).and_then(|id| state.memory.get(*id, &self.objects)) {
            object.contents.for_each_value(&mut |value| {
                // Null is what the pointer holds on the runs on which the allocation failed.
                if let Scalar::Pointer(pointer) = &value.scalar
                    && let Some(Pointer::One(target)) = pointer.without_null()
                {
                    let is_new = !held.contains(&target.object)
                        && !self.objects.is_summary(target.object)
                        && !pointer.may_point_to(ObjectId::NULL);
                    held.extend(
                        (is_new && state.memory.get(target.object, &self.objects).is_some())
                            .then_some(target.object),
                    );
                }
            });
            next += 1;
        }
        for id in ids.into_iter().filter(|id| !held.contains(id)) {
            if let Kind::Heap {
                site,
                context,
                allocator: Allocator::Malloc | Allocator::New | Allocator::NewArray,
                ..
            } = self.objects.origin(id)
            {
                let alarm = Alarm {
                    place: (context, site),
                    check: Check::Leak,
                    problem: Problem::Leak(id),
                    is_definite: false,
                    is_doomed: false,
                    callee: None,
                    inner: None,
                    via: None,
                    values: Vec::new(),
                };
                observed.alarms.add(&alarm.into());
            }
        }
    }
}
