//! Keeps the relations of a state in step with the instructions.
//!
//! Between two edges, a register that is a linear function of others has a *form* and no variable.

mod edges;
mod implication;
mod memory;
mod operations;
mod prefix;
mod room;
mod slice;

use cranelift_entity::EntityRef;
use overproof_domains::{
    AnyDomain, Constraint, Domain, DomainKind, Inequalities, Interval, LinExpr, Rational, Var,
};
use overproof_ir::{Operand, Register, Type};
use overproof_machine::Int;
use rustc_hash::FxHashMap;

pub(crate) use self::slice::Slice;
use super::integer::type_range;
use super::{Analyzer, Frame, Halt, Step};
use crate::plan::{Plan, Views};
use crate::relations::{Role, View};
use crate::value::{Offset, Scalar, Value};

const SOLVER_WORK_PER_STEP: u64 = 40;

/// A bound that stands for itself and all beyond it. No value is that large, but a product of two may be.
const FAR: i128 = 1 << 100;

#[derive(Clone)]
pub(super) struct Forms<'p> {
    /// There in the functions whose relations are followed.
    active: Option<(DomainKind, &'p Views)>,
    known: FxHashMap<Register, LinExpr>,
    /// Forms that are right modulo the width. A later test may show that they do not wrap.
    modular: FxHashMap<Register, LinExpr>,
    /// The work of one operation of the domain, as of the last edge.
    cost: u64,
}

impl<'p> Forms<'p> {
    pub(super) fn new(an: &Analyzer<'p>, plan: &'p Plan<'p>) -> Self {
        let active = an.domain_for(plan).map(|kind| (kind, plan.views(an.program)));
        Self { active, known: FxHashMap::default(), modular: FxHashMap::default(), cost: 2 }
    }

    #[inline]
    pub(super) fn is_active(&self) -> bool {
        self.active.is_some()
    }

    #[inline]
    pub(super) fn clear(&mut self) {
        if self.is_active() {
            self.known.clear();
            self.modular.clear();
        }
    }
}

impl Analyzer<'_> {
    fn domain_for(&self, plan: &Plan<'_>) -> Option<DomainKind> {
        // After `setjmp` a register may be live across its own definition, where its variable would outlast its value.
        self.strategy.domain.filter(|_| {
            plan.jump_points.is_empty()
                && self.is_within_budget()
                && (self.focus.as_ref().is_none_or(|focus| focus.covers(plan.function))
                    || self.slice().is_some_and(|slice| slice.runs_through(plan.function)))
        })
    }

    fn slice(&self) -> Option<&Slice> {
        self.focus.as_ref()?.slice.as_ref()
    }

    fn follows(&self, plan: &Plan<'_>, register: Register) -> bool {
        self.slice().is_none_or(|slice| slice.follows(plan.function, register))
    }

    /// Whether runs that differ so much in their flags make a group of their own beside `groups` others.
    /// Relations are dear, but those of a success must not be joined with those of a failure.
    pub(super) fn has_room(&self, distance: usize, groups: usize) -> bool {
        let limit = self.partition_limit();
        groups < if self.strategy.domain.is_some() && distance >= 4 { 4 * limit - 3 } else { limit }
    }

    /// Counts what the solver has done since this was last called.
    fn charge_solver(&mut self) {
        let now = Inequalities::work_so_far();
        self.work +=
            now.wrapping_sub(std::mem::replace(&mut self.symbols.solver_work, now)) / SOLVER_WORK_PER_STEP;
    }

    /// The work of one operation on a value of the domain with this many variables.
    fn domain_cost(&self, variables: usize) -> u64 {
        match self.strategy.domain {
            // Its solver is paid for by what it does.
            Some(DomainKind::INEQUALITIES) => 1 + variables as u64 / 5,
            _ => 4 + (variables * variables * self.strategy.domain_weight / 8) as u64,
        }
    }
}

/// The variable of a register, as the function of `plan` knows it.
fn var_of(plan: &Plan<'_>, register: Register) -> Var {
    match plan.parameters.iter().position(|parameter| *parameter == register) {
        Some(position) => Role::Parameter.var(position),
        None => Role::Register.var(register.index()),
    }
}

/// The bounds of a value as a number; none if it is no number of that view.
fn extent(value: &Value, view: View) -> Option<(Option<i128>, Option<i128>)> {
    match (&value.scalar, view) {
        _ if value.undefined != 0 => None,
        (Scalar::Int(int), _) if int.width() > 64 || int.width() == 1 => None,
        (Scalar::Int(int), View::Signed) => Some((Some(int.smin()), Some(int.smax()))),
        (Scalar::Int(int), View::Unsigned) => Some((Some(int.umin() as i128), Some(int.umax() as i128))),
        (Scalar::Pointer(pointer), View::Offset)
            if pointer.targets().iter().any(|target| target.object.is_vague()) =>
        {
            Some((None, None))
        }
        (Scalar::Pointer(pointer), View::Offset) => Some(offset_extent(pointer.offsets())),
        _ => None,
    }
}

fn offset_extent(offset: Offset) -> (Option<i128>, Option<i128>) {
    (
        offset.is_bounded_below().then(|| offset.low().into()),
        offset.is_bounded_above().then(|| offset.high().into()),
    )
}

/// The least and the greatest integer of `range`, cut off at [`FAR`]; none if it holds no integer.
fn saturated(range: &Interval) -> Option<(i128, i128)> {
    let is_beyond = |bound: Option<&Rational>, sign: i128| {
        bound.is_some_and(|bound| bound.clone() * Rational::from(sign) > Rational::from(FAR))
    };
    range
        .clamp_to_i128(-FAR, FAR)
        .or_else(|| is_beyond(range.lower(), 1).then_some((FAR, FAR)))
        .or_else(|| is_beyond(range.upper(), -1).then_some((-FAR, -FAR)))
}

/// Copies bounds into the domain. Those of a type show that sums do not wrap, but each doubles the
/// vertices of a polyhedron.
fn confine(domain: &mut AnyDomain, var: Var, (low, high): (Option<i128>, Option<i128>)) {
    let takes_all = low == high
        || [DomainKind::INEQUALITIES, DomainKind::ZONE, DomainKind::OCTAGON].contains(&domain.kind());
    let low = low.filter(|low| takes_all || *low > i32::MIN.into());
    let high = high.filter(|high| takes_all || *high < i64::MAX.into());
    domain.meet_interval(var, &Interval::from_bounds(low.map(Rational::from), high.map(Rational::from)));
}

/// The form of a value in the view `to`, given its form in the view `from`.
fn viewed(form: LinExpr, value: &Value, from: View, to: View) -> Option<LinExpr> {
    match &value.scalar {
        _ if from == to => Some(form),
        Scalar::Int(int) if from != View::Offset && to != View::Offset && int.smin() >= 0 => Some(form),
        Scalar::Int(int) if from != View::Offset && to != View::Offset && int.smax() < 0 => Some(
            form + Rational::from(if to == View::Unsigned {
                1i128 << int.width()
            } else {
                -(1i128 << int.width())
            }),
        ),
        _ => None,
    }
}

fn view_of_sign(signed: bool) -> View {
    if signed { View::Signed } else { View::Unsigned }
}

impl Frame<'_, '_> {
    fn domain(&mut self) -> &mut AnyDomain {
        self.an.work += self.forms.cost;
        self.state.relations.edit(self.forms.active.expect("relations are followed in this function").0)
    }

    fn view(&self, operand: &Operand) -> View {
        match (operand, self.forms.active) {
            (Operand::Register(register), Some((_, views))) => views.registers[register.index()],
            _ if self.type_of(operand) == Type::Pointer => View::Offset,
            _ => View::Signed,
        }
    }

    /// The operand's value in `view`, as a linear function of the domain's variables.
    pub(crate) fn form(&mut self, operand: &Operand, view: View) -> Option<LinExpr> {
        self.forms.active?;
        let value = self.value(operand);
        if let (Some(low), Some(high)) = extent(&value, view)?
            && low == high
        {
            return Some(Rational::from(low).into());
        }
        let (Operand::Register(register), own) = (*operand, self.view(operand)) else { return None };
        self.registers.get(register)?;
        if let Some(form) = self.forms.modular.get(&register).cloned().filter(|_| view != View::Offset)
            && let Some(form) = self.wrapped(form, self.width_of(operand), view)
        {
            // What was learned while it seemed to wrap was said of the register's own variable.
            let var = var_of(self.plan, register);
            if view == own && self.state.relations.variables().contains(&var) {
                self.domain().assume(&form.clone().equals(var));
            }
            return Some(form);
        }
        let form = match self.forms.known.get(&register) {
            Some(form) => form.clone(),
            None if !self.an.follows(self.plan, register) => return None,
            None => {
                let (var, bounds) = (var_of(self.plan, register), extent(&value, own)?);
                confine(self.domain(), var, bounds);
                var.into()
            }
        };
        viewed(form.clone(), &value, own, view).or_else(|| {
            let is_integer = own != View::Offset && view != View::Offset;
            is_integer.then(|| self.wrapped(form, self.width_of(operand), view)).flatten()
        })
    }

    fn bounds(&mut self, form: &LinExpr) -> (i128, i128) {
        self.an.work += self.forms.cost / 2;
        let range = match (form.as_constant(), self.state.relations.get()) {
            (Some(constant), _) => Interval::new(constant, constant),
            (None, Some(domain)) => domain.bounds(form),
            (None, None) => Interval::from_bounds(None, None),
        };
        saturated(&range).unwrap_or((1, 0))
    }

    pub(crate) fn entails(&mut self, constraint: &Constraint) -> bool {
        self.an.work += self.forms.cost;
        constraint
            .as_constant()
            .unwrap_or_else(|| self.state.relations.get().is_some_and(|domain| domain.entails(constraint)))
    }

    pub(crate) fn constrain(&mut self, constraint: &Constraint) -> Step {
        let is_possible = constraint.as_constant().unwrap_or_else(|| {
            let domain = self.domain();
            domain.assume(constraint);
            !domain.is_bottom()
        });
        if is_possible { Ok(()) } else { Err(Halt::Infeasible) }
    }

    /// The value of `form` modulo the width, if all its values wrap the same number of times.
    fn wrapped(&mut self, form: LinExpr, width: u32, view: View) -> Option<LinExpr> {
        let (min, _) = type_range(width, view == View::Signed);
        let turns = |frame: &mut Self| {
            let (low, high) = frame.bounds(&form);
            Some((low - min) >> width)
                .filter(|turns| -FAR < low && high < FAR && *turns == (high - min) >> width)
        };
        let turns = turns(self)
            .or_else(|| (width == self.machine.pointer_bits && self.limit_sizes()).then(|| turns(self))?)?;
        Some(form - Rational::from(turns << width))
    }

    /// Refines an operand by what the relations say of it.
    fn tighten(&mut self, operand: &Operand) -> Step {
        let view = self.view(operand);
        let Some(form) = self.form(operand, view).filter(|form| form.as_constant().is_none()) else {
            return Ok(());
        };
        let (low, high) = self.bounds(&form);
        let tight = match self.value(operand).scalar {
            _ if low > high => None,
            Scalar::Int(int) if view == View::Signed => {
                Int::signed_range(int.width(), low, high).map(Value::from)
            }
            Scalar::Int(int) => (high >= 0)
                .then(|| Int::unsigned_range(int.width(), low.max(0) as u128, high as u128))
                .flatten()
                .map(Value::from),
            Scalar::Pointer(pointer) => {
                let clamp = |bound: i128| bound.clamp(i64::MIN.into(), i64::MAX.into()) as i64;
                let allowed = Offset::ANY.within(clamp(low), clamp(high)).ok_or(Halt::Infeasible)?;
                pointer
                    .filter_map(|target| {
                        if target.object.is_vague() { Some(target) } else { target.restricted(allowed) }
                    })
                    .map(Value::from)
            }
            _ => return Ok(()),
        };
        self.refine(operand, tight.ok_or(Halt::Infeasible)?)
    }

    /// An integer operand, with all that is known of it.
    pub(crate) fn tightened(&mut self, operand: &Operand) -> Step<Int> {
        self.tighten(operand)?;
        Ok(self.int(operand))
    }
}
