//! The abstract semantics: what expressions, conditions and actions do to a value of any domain.

use overproof_domains::{self as domains, AnyDomain, Domain, Interval, Linearize, Rational, Var};
use overproof_findings::Check;

use crate::cfg::Action;
use crate::syntax::{
    Cell, Condition, Expr, Operator, Position, Program, Relation, Sort, VariableId, is_huge,
};

/// Something that can go wrong.
#[derive(Clone, Copy)]
pub(crate) enum Hazard<'a> {
    Assertion(&'a Condition),
    Divisor(&'a Expr),
    Index(&'a Cell, &'a Rational),
}

/// What a value says of one hazard. If neither outcome is possible, no run gets there.
pub(crate) struct Trial<'a> {
    pub position: Position,
    pub hazard: Hazard<'a>,
    pub may_fail: bool,
    pub may_pass: bool,
}

impl Hazard<'_> {
    pub(crate) fn check(self) -> Check {
        match self {
            Self::Assertion(_) => Check::Assert,
            Self::Divisor(_) => Check::DivZero,
            Self::Index(..) => Check::Bounds,
        }
    }
}

/// The domains' name for a variable. Ids from `program.variables.len()` on are free for other uses.
pub(crate) fn var(program: &Program, id: VariableId) -> Var {
    match program.variable(id).sort {
        Sort::Integer => Var::int(id.0 as u32),
        Sort::Real => Var::real(id.0 as u32),
    }
}

pub(crate) fn joined(mut state: AnyDomain, other: &AnyDomain) -> AnyDomain {
    state.join_with(other);
    state
}

/// Runs pieces of a program on abstract values, and notes each hazard that it passes.
pub(crate) struct Interpreter<'a> {
    program: &'a Program,
    mode: Linearize,
    pub trials: Vec<Trial<'a>>,
}

impl<'a> Interpreter<'a> {
    pub(crate) fn new(program: &'a Program, mode: Linearize) -> Self {
        Self { program, mode, trials: Vec::new() }
    }

    pub(crate) fn may_have_failed(&self) -> bool {
        self.trials.iter().any(|trial| trial.may_fail)
    }

    /// The states after `action`. A run that fails a check ends there.
    pub(crate) fn after(&mut self, action: Action<'a>, mut state: AnyDomain) -> AnyDomain {
        match action {
            Action::Skip => {}
            Action::Assign(id, value) => {
                let value = self.evaluate(&mut state, value, self.program.variable(id).sort);
                let target = var(self.program, id);
                state.assign_expr(target, &value, self.mode);
                forget_if_huge(&mut state, target);
            }
            // Soundness: nothing is known of any cell, so a store has nothing to undo.
            Action::Store(cell, value) => {
                self.address(&mut state, cell);
                self.evaluate(&mut state, value, Sort::Integer);
            }
            Action::Guard(condition, wanted) => {
                let (yes, no) = self.split(state, condition);
                return if wanted { yes } else { no };
            }
            Action::Assert(condition, position) => {
                let (yes, no) = self.split(state, condition);
                self.note(position, Hazard::Assertion(condition), !no.is_bottom(), &yes);
                return yes;
            }
        }
        state
    }

    /// Those of the states `reachable` from which `action` may lead into `state`.
    pub(crate) fn before(
        &mut self,
        action: Action<'a>,
        mut state: AnyDomain,
        reachable: &AnyDomain,
    ) -> AnyDomain {
        if let Action::Assign(id, value) = action {
            let mut passing = reachable.clone();
            let value = self.evaluate(&mut passing, value, self.program.variable(id).sort);
            state.backward_assign_expr(var(self.program, id), &value, &passing, self.mode);
            self.program.variable_ids().for_each(|id| forget_if_huge(&mut state, var(self.program, id)));
            return state;
        }
        // Every other action only filters, and so is its own inverse.
        state.meet_with(reachable);
        self.after(action, state)
    }

    /// The states in which `condition` may be true, and those in which it may be false.
    pub(crate) fn split(&mut self, mut state: AnyDomain, condition: &'a Condition) -> (AnyDomain, AnyDomain) {
        let nothing = AnyDomain::bottom(state.kind());
        match condition {
            Condition::Constant(true) => (state, nothing),
            Condition::Constant(false) => (nothing, state),
            Condition::Unknown => (state.clone(), state),
            Condition::Compare(relation, left, right, sort) => {
                let left = self.evaluate(&mut state, left, *sort);
                let right = self.evaluate(&mut state, right, *sort);
                let filter = |relation| self.filtered(&state, &left, relation, &right);
                (filter(*relation), filter(relation.negated()))
            }
            Condition::Not(inner) => {
                let (yes, no) = self.split(state, inner);
                (no, yes)
            }
            Condition::And(left, right) => {
                let (open, settled) = self.split(state, left);
                let (yes, no) = self.split(open, right);
                (yes, joined(no, &settled))
            }
            Condition::Or(left, right) => {
                let (settled, open) = self.split(state, left);
                let (yes, no) = self.split(open, right);
                (joined(yes, &settled), no)
            }
        }
    }

    /// Translates `expr` for the domains, and drops from `state` the runs in which it fails.
    pub(crate) fn evaluate(&mut self, state: &mut AnyDomain, expr: &'a Expr, sort: Sort) -> domains::Expr {
        match expr {
            Expr::Number { value, .. } => value.into(),
            Expr::Variable(id) => var(self.program, *id).into(),
            Expr::Range(low, high) => {
                let range = Interval::from_bounds(low.clone(), high.clone());
                if sort == Sort::Real { domains::Expr::Range(range) } else { domains::Expr::IntRange(range) }
            }
            Expr::Load(cell) => {
                self.address(state, cell);
                domains::Expr::IntRange(Interval::TOP)
            }
            Expr::Negate(operand) => -self.evaluate(state, operand, sort),
            Expr::Binary(operator, left, right, position) => {
                let (a, b) = (self.evaluate(state, left, sort), self.evaluate(state, right, sort));
                if operator.divides() {
                    let may_fail = !self.filtered(state, &b, Relation::Equal, &0.into()).is_bottom();
                    *state = self.filtered(state, &b, Relation::NotEqual, &0.into());
                    self.note(*position, Hazard::Divisor(right), may_fail, state);
                }
                match operator {
                    Operator::Add => a + b,
                    Operator::Subtract => a - b,
                    Operator::Multiply => a * b,
                    Operator::Divide if sort == Sort::Real => a / b,
                    Operator::Divide => a.quot(b),
                    Operator::Remainder => a % b,
                }
            }
        }
    }

    fn address(&mut self, state: &mut AnyDomain, cell: &'a Cell) {
        let index = self.evaluate(state, &cell.index, Sort::Integer);
        let Some(length) = &self.program.array(cell.array).length else { return };
        let mut may_fail = false;
        for (relation, bound) in [(Relation::GreaterOrEqual, 0.into()), (Relation::Less, length.into())] {
            may_fail |= !self.filtered(state, &index, relation.negated(), &bound).is_bottom();
            *state = self.filtered(state, &index, relation, &bound);
        }
        self.note(cell.position, Hazard::Index(cell, length), may_fail, state);
    }

    fn note(&mut self, position: Position, hazard: Hazard<'a>, may_fail: bool, passing: &AnyDomain) {
        self.trials.push(Trial { position, hazard, may_fail, may_pass: !passing.is_bottom() });
    }

    /// The states in which some values of the two sides stand in `relation`.
    fn filtered(
        &self,
        state: &AnyDomain,
        left: &domains::Expr,
        relation: Relation,
        right: &domains::Expr,
    ) -> AnyDomain {
        let (left, right, to_zero) = match relation {
            Relation::Less => (left, right, domains::Relation::Lt),
            Relation::LessOrEqual => (left, right, domains::Relation::Le),
            Relation::Equal => (left, right, domains::Relation::Eq),
            Relation::NotEqual => (left, right, domains::Relation::Ne),
            Relation::GreaterOrEqual => (right, left, domains::Relation::Le),
            Relation::Greater => (right, left, domains::Relation::Lt),
        };
        let mut state = state.clone();
        state.assume_expr(&(left.clone() - right.clone()), &to_zero, self.mode);
        state
    }
}

/// Soundness: forgetting only adds states. Without it, each squaring would double the size of a bound.
fn forget_if_huge(state: &mut AnyDomain, variable: Var) {
    let (range, class) = (state.interval(variable), state.congruence(&variable.into()));
    let class = class.parts().into_iter().flat_map(<[_; 2]>::from);
    if range.lower().into_iter().chain(range.upper()).chain(class).any(is_huge) {
        state.forget(variable);
    }
}
