//! The interpretation of one call: its operands, its alarms, and the dispatch on instructions.

use std::rc::Rc;

use cranelift_entity::EntityRef;
use overproof_findings::Check;
use overproof_ir::{Failure, FunctionId, Op, Operand, Register, Type};
use overproof_machine::Int;
use smallvec::SmallVec;

use super::loops::Watch;
use super::registers::Registers;
use super::relate::Forms;
use super::{Analyzer, DOOMED_WORK, Exit, Halt, Observed, Step};
use crate::alarm::{Alarm, Problem};
use crate::context::{ContextId, Place, Site};
use crate::ledger::{Assumed, Seen};
use crate::memory::ObjectId;
use crate::plan::Plan;
use crate::state::State;
use crate::value::{Machine, Pointer, Scalar, Value};

/// How many failures in a row the analysis goes on after.
const MAX_HIDDEN_ERRORS: u64 = 16;

/// The most registers that an alarm remembers for its message.
const MAX_REMEMBERED: usize = 10;

pub(crate) struct Frame<'a, 'p> {
    pub(crate) an: &'a mut Analyzer<'p>,
    pub(crate) machine: Machine,
    pub(crate) state: State,
    pub(crate) observed: Observed,
    pub(crate) plan: &'p Plan<'p>,
    pub(super) context: ContextId,
    /// How many calls of the same function were running when this one started.
    pub(super) depth: u32,
    pub(super) node: usize,
    pub(super) site: u32,
    pub(super) registers: Registers,
    pub(super) forms: Forms<'p>,
    pub(super) slots: Rc<[ObjectId]>,
    /// The library function that is being modelled.
    pub(crate) callee: Option<FunctionId>,
    pub(crate) exits: Vec<Exit>,
    /// Further outcomes of the library call that is being modelled.
    pub(crate) forks: Vec<Exit>,
    /// The loops that are being unrolled, the innermost last.
    pub(super) watches: Vec<Watch>,
    /// How many of this call's loops seek a fixpoint.
    pub(super) speculation: u32,
    /// How many splits by value are under way.
    pub(super) splits: u32,
    /// The loads since which memory has not changed.
    pub(super) fresh_loads: SmallVec<[Register; 8]>,
    /// The blocks that some pointer was just found not to lead to, since it is null.
    pub(super) doubted_blocks: Vec<ObjectId>,
}

impl<'a, 'p> Frame<'a, 'p> {
    pub(super) fn new(
        an: &'a mut Analyzer<'p>,
        plan: &'p Plan<'p>,
        context: ContextId,
        depth: u32,
        slots: Rc<[ObjectId]>,
    ) -> Self {
        an.ledger.seen[plan.function].resize(plan.site_count as usize, Seen::default());
        Self {
            machine: an.objects.machine,
            forms: Forms::new(an, plan),
            an,
            state: State::default(),
            observed: Observed::default(),
            plan,
            context,
            depth,
            node: 0,
            site: 0,
            registers: Registers::new(plan.body.registers.len()),
            slots,
            callee: None,
            exits: Vec::new(),
            forks: Vec::new(),
            watches: Vec::new(),
            speculation: 0,
            splits: 0,
            fresh_loads: SmallVec::new(),
            doubted_blocks: Vec::new(),
        }
    }

    pub(crate) fn place(&self) -> Place {
        (self.context, Site { function: self.plan.function, index: self.site })
    }

    /// Soundness: a register that is not held is only ever asked for by a refinement, which may
    /// take it for any value.
    #[inline]
    pub(crate) fn value(&self, operand: &Operand) -> Value {
        match *operand {
            Operand::Register(register) => self
                .registers
                .get(register)
                .cloned()
                .unwrap_or_else(|| Value::any(self.plan.type_of(register))),
            Operand::Slot(slot) => Pointer::to(self.slots[slot.index()]).into(),
            _ => self.an.objects.constant(operand),
        }
    }

    #[inline]
    pub(super) fn width_of(&self, operand: &Operand) -> u32 {
        self.machine.bits_of(self.plan.type_of_operand(operand))
    }

    #[inline]
    pub(super) fn int(&self, operand: &Operand) -> Int {
        self.plain_int(operand)
            .unwrap_or_else(|| self.value(operand).to_int(self.width_of(operand), self.machine))
    }

    /// The operand, if it is a wholly initialized number.
    #[inline]
    pub(super) fn plain_int(&self, operand: &Operand) -> Option<Int> {
        match *operand {
            Operand::Int { width, bits } => Some(Int::constant(width, bits)),
            Operand::Register(register) => match self.registers.get(register) {
                Some(Value { scalar: Scalar::Int(int), undefined: 0 }) => Some(int.clone()),
                _ => None,
            },
            _ => None,
        }
    }

    #[inline]
    pub(super) fn pointer(&self, operand: &Operand) -> Pointer {
        self.value(operand).to_pointer(self.machine)
    }

    #[inline]
    pub(crate) fn is_enabled(&self, check: Check) -> bool {
        self.an.setting.options.checks.contains(check)
    }

    /// Notes that `check` is made at the current site.
    #[inline]
    pub(crate) fn checking(&mut self, check: Check) {
        if !self.state.is_doomed {
            self.an.ledger.seen[self.plan.function][self.site as usize].check(check);
        }
    }

    /// Notes that some run fails `check` at the current site, or all do.
    #[cold]
    pub(crate) fn alarm(&mut self, check: Check, is_definite: bool, problem: Problem) {
        let (place, is_doomed) = (self.place(), self.state.is_doomed);
        // An input that was made up reaches code that no call does, such as a guard against misuse.
        let has_context = !self.an.strategy.isolates && (!self.an.has_merged || self.an.stack.len() == 1);
        let is_definite = is_definite && has_context;
        self.checking(check);
        self.observed.alarms.note_raised(place.1, check, is_doomed);
        if (is_doomed && !is_definite)
            || self.observed.alarms.vacancy(place, check, &problem, is_definite, is_doomed).is_none()
        {
            return;
        }
        self.an.work += 4;
        let alarm = Alarm {
            place,
            check,
            problem,
            is_definite,
            is_doomed,
            callee: self.callee,
            inner: None,
            via: None,
            values: self.remembered(),
        };
        self.observed.alarms.add(&Rc::new(alarm));
    }

    /// Raises a definite alarm and gives what ends the runs.
    pub(crate) fn fail(&mut self, check: Check, problem: Problem) -> Halt {
        self.alarm(check, true, problem);
        Halt::Failed
    }

    /// The registers that the current instruction was computed from.
    fn remembered(&self) -> Vec<(Register, Value)> {
        let (block, position) = self.plan.find(self.site);
        let mut operands = Vec::new();
        match block.instructions.get(position) {
            Some(instruction) => instruction.op.for_each_operand(|operand| operands.push(*operand)),
            None => block.terminator.for_each_operand(|operand| operands.push(*operand)),
        }
        let (mut values, mut next) = (Vec::new(), 0);
        while next < operands.len() && values.len() < MAX_REMEMBERED {
            if let Operand::Register(register) = operands[next]
                && let Some(value) = self.registers.get(register)
            {
                values.push((register, value.clone()));
                self.plan
                    .definition(&operands[next])
                    .into_iter()
                    .for_each(|op| op.for_each_operand(|operand| operands.push(*operand)));
            }
            next += 1;
        }
        values
    }

    pub(crate) fn assume_that(&mut self, assumed: Assumed) {
        if !self.state.is_doomed {
            let place = self.place();
            self.an.ledger.assumed.entry(assumed).or_insert(place);
        }
    }

    #[inline]
    pub(super) fn reach(&mut self, site: u32) {
        self.site = site;
        self.an.work += 1;
        if self.state.is_doomed {
            self.an.doomed_work += 1;
        } else {
            self.an.ledger.seen[self.plan.function][site as usize].reach();
        }
    }

    #[inline]
    pub(crate) fn note_passed(&mut self) {
        if !self.state.is_doomed {
            self.an.contexts.note_passed(self.context, self.site);
        }
    }

    /// Goes on past a failure, to look for the errors that it hides.
    pub(super) fn doom(&mut self) -> Step {
        if self.an.doomed_work > DOOMED_WORK || self.an.is_speculating() || self.an.focus.is_some() {
            return Err(Halt::Infeasible);
        }
        self.an.doomed_work += DOOMED_WORK / MAX_HIDDEN_ERRORS;
        self.state.is_doomed = true;
        Ok(())
    }

    /// Interprets an instruction that is not a call.
    #[inline]
    pub(super) fn execute(&mut self, op: &'p Op) -> Step {
        match self.dispatch(op) {
            Err(Halt::Failed) => {
                self.doom()?;
                op.for_each_result(|result| self.define(result, Value::any(self.plan.type_of(result))));
                Ok(())
            }
            Ok(true) => {
                self.note_passed();
                Ok(())
            }
            other => other.map(drop),
        }
    }

    #[inline]
    pub(super) fn define(&mut self, register: Register, value: Value) {
        self.registers.set(register, value);
    }

    /// Gives a register another value on all the runs that are being stepped.
    pub(crate) fn overwrite(&mut self, register: Register, value: Value) {
        self.registers.replace(register, value);
    }

    /// Defines a register whose value an earlier one may be known to have.
    #[inline]
    pub(super) fn define_twin(&mut self, register: Register, value: Value) -> Step {
        let value = match self.plan.twins[register].and_then(|twin| self.registers.get(twin)) {
            Some(earlier) if value.undefined == 0 => {
                value.meet(earlier, self.machine).ok_or(Halt::Infeasible)?
            }
            _ => value,
        };
        self.define(register, value);
        Ok(())
    }

    /// Tells whether some run may get past with no error.
    #[inline]
    fn dispatch(&mut self, op: &'p Op) -> Step<bool> {
        let mut may_pass = true;
        match op {
            Op::Binary { result, op, left, right, overflow } => {
                may_pass = self.binary(*result, *op, left, right, *overflow)?
            }
            Op::Overflows { result, op, signed, left, right } => {
                self.overflows(*result, *op, *signed, left, right)
            }
            Op::Bits { result, op, value } => self.define(*result, self.int(value).bits(*op).into()),
            Op::Compare { result, predicate, left, right } => {
                self.compare(*result, *predicate, left, right)?
            }
            Op::FloatBinary { result, op, left, right } => self.float_binary(*result, *op, left, right),
            Op::FloatNegate { result, value } => self.define(*result, self.float(value).negate().into()),
            Op::MultiplyAdd { result, left, right, addend } => {
                self.multiply_add(*result, left, right, addend)
            }
            Op::FloatCompare { result, predicate, left, right } => {
                self.float_compare(*result, *predicate, left, right)
            }
            Op::Cast { result, op, value } => self.cast(*result, *op, value)?,
            Op::Select { result, condition, then, otherwise } => {
                self.select(*result, condition, then, otherwise)?
            }
            Op::Field { result, base, offset, array } => self.field(*result, base, *offset, *array),
            Op::Index { result, base, index, scale, bound } => {
                self.index(*result, base, index, *scale, *bound)?
            }
            Op::PointerDifference { result, left, right } => self.pointer_difference(*result, left, right)?,
            Op::Load { result, address, align, is_volatile, demanded } => {
                may_pass = self.load(*result, address, *align, *is_volatile, *demanded)?
            }
            Op::Store { address, value, align, .. } => self.store(address, value, *align)?,
            Op::Read { result, value, .. } => may_pass = self.read_local(*result, value),
            Op::BeginScope(slot) => self.begin_scope(*slot),
            Op::EndScope(slot) => self.end_scope(*slot),
            Op::AllocateStack { result, count, element_size, .. } => {
                self.allocate_stack(*result, count, *element_size)?
            }
            Op::ReleaseStack(blocks) => self.release_stack(blocks),
            Op::VaStart { list } => self.start_arguments(list)?,
            Op::VaArg { result, list } => self.next_argument(*result, list)?,
            Op::LandingPad { exception, selector, catches, .. } => {
                self.landing_pad(*exception, *selector, catches)
            }
            Op::Fail { failure, .. } => return Err(self.fail(check_of(*failure), Problem::Folded(*failure))),
            Op::Opaque { results, inputs, writes_memory, note } => {
                self.opaque(results, inputs, *writes_memory, note.as_deref())
            }
            Op::Call(_) => unreachable!("a call ends its node"),
        }
        if self.forms.is_active() {
            self.relate(op)?;
        }
        Ok(may_pass)
    }

    fn read_local(&mut self, result: Register, operand: &Operand) -> bool {
        self.checking(Check::Uninit);
        let value = self.value(operand).flattened(self.machine);
        let (is_suspect, is_definite) = (value.undefined != 0, matches!(value.scalar, Scalar::Nothing));
        let value = value.used_as(self.plan.type_of(result), self.machine);
        if is_suspect {
            self.alarm(Check::Uninit, is_definite, Problem::Uninitialized(None));
            if let Operand::Register(register) = operand
                && !is_definite
            {
                self.registers.replace(*register, value.clone());
            }
        }
        self.define(result, value);
        !is_definite
    }

    fn select(&mut self, result: Register, condition: &Operand, then: &Operand, otherwise: &Operand) -> Step {
        let mut joined: Option<Value> = None;
        let known = self.int(condition).as_constant();
        for (truth, operand) in [(true, then), (false, otherwise)] {
            let value = match known {
                Some(bit) => (truth == (bit == 1)).then(|| self.value(operand)),
                None => {
                    self.supposing(|frame| frame.assume(condition, truth).ok().map(|()| frame.value(operand)))
                }
            };
            joined = match (joined, value) {
                (Some(a), Some(b)) => Some(a.join(&b, self.machine)),
                (a, b) => a.or(b),
            };
        }
        self.define(result, joined.ok_or(Halt::Infeasible)?);
        Ok(())
    }

    /// Runs `action` and takes back what it refined.
    pub(crate) fn supposing<T>(&mut self, action: impl FnOnce(&mut Self) -> T) -> T {
        let (mark, state) = (self.registers.mark(), self.state.clone());
        let result = action(self);
        self.registers.undo(mark);
        self.state = state;
        result
    }

    pub(super) fn type_of(&self, operand: &Operand) -> Type {
        self.plan.type_of_operand(operand)
    }
}

pub(crate) fn check_of(failure: Failure) -> Check {
    match failure {
        Failure::DivisionByZero => Check::DivZero,
        Failure::SignedOverflow => Check::SignedOverflow,
        Failure::Shift => Check::Shift,
        Failure::FloatCast => Check::FloatCast,
        Failure::Subscript => Check::Bounds,
        Failure::BadJump => Check::Call,
        Failure::Trap => Check::Assert,
    }
}
