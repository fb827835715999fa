//! Runs one action on one concrete state. This is the definition of the language.

use overproof_domains::Rational;
use overproof_findings::Check;

use super::State;
use super::choices::Choices;
use crate::cfg::Action;
use crate::syntax::{ArrayId, Cell, Condition, Expr, Position, Program, Relation, Sort, VariableId, is_huge};

/// Why an action has no next state.
pub(super) enum Stop {
    /// A guard does not hold.
    Blocked,
    Failed(Position, Check),
    /// A number has grown past what is worth following.
    TooLarge,
}

pub(super) struct Machine<'a> {
    program: &'a Program,
    state: State,
    choices: &'a mut Choices,
    /// Comparisons with constants that the action needs to hold. They often leave an input finitely many values.
    demands: Vec<(VariableId, Relation, &'a Rational)>,
}

impl<'a> Machine<'a> {
    pub(super) fn new(program: &'a Program, state: State, choices: &'a mut Choices) -> Self {
        Self { program, state, choices, demands: Vec::new() }
    }

    pub(super) fn run(mut self, action: Action<'a>) -> Result<State, Stop> {
        match action {
            Action::Skip => {}
            Action::Assign(variable, Expr::Range(None, None)) => self.state.variables[variable.0] = None,
            Action::Assign(variable, value) => {
                self.state.variables[variable.0] =
                    Some(self.evaluate(value, self.program.variable(variable).sort)?);
            }
            Action::Store(cell, value) => {
                let address = self.address(cell)?;
                let value = self.evaluate(value, Sort::Integer)?;
                self.state.cells.insert(address, value);
            }
            Action::Guard(condition, wanted) => {
                self.note_demands(condition, wanted);
                if self.test(condition)? != wanted {
                    return Err(Stop::Blocked);
                }
            }
            Action::Assert(condition, position) => {
                if !self.test(condition)? {
                    return Err(Stop::Failed(position, Check::Assert));
                }
            }
        }
        Ok(self.state)
    }

    fn note_demands(&mut self, condition: &'a Condition, wanted: bool) {
        match (condition, wanted) {
            (Condition::Not(inner), _) => self.note_demands(inner, !wanted),
            (Condition::And(left, right), true) | (Condition::Or(left, right), false) => {
                self.note_demands(left, wanted);
                self.note_demands(right, wanted);
            }
            (Condition::Compare(relation, left, right, _), _) => {
                let relation = if wanted { *relation } else { relation.negated() };
                match (left, right) {
                    (Expr::Variable(id), Expr::Number { value, .. }) => {
                        self.demands.push((*id, relation, value))
                    }
                    (Expr::Number { value, .. }, Expr::Variable(id)) => {
                        self.demands.push((*id, relation.mirrored(), value))
                    }
                    _ => {}
                }
            }
            _ => {}
        }
    }

    fn test(&mut self, condition: &Condition) -> Result<bool, Stop> {
        Ok(match condition {
            Condition::Constant(value) => *value,
            Condition::Unknown => self.choices.pick(2) == 0,
            Condition::Compare(relation, left, right, sort) => {
                relation.holds(&self.evaluate(left, *sort)?, &self.evaluate(right, *sort)?)
            }
            Condition::Not(inner) => !self.test(inner)?,
            Condition::And(left, right) => self.test(left)? && self.test(right)?,
            Condition::Or(left, right) => self.test(left)? || self.test(right)?,
        })
    }

    fn evaluate(&mut self, expr: &Expr, sort: Sort) -> Result<Rational, Stop> {
        Ok(match expr {
            Expr::Number { value, .. } => value.clone(),
            Expr::Variable(id) => self.read(*id)?,
            Expr::Range(low, high) => self.choices.number(low.as_ref(), high.as_ref(), sort),
            Expr::Load(cell) => {
                let address = self.address(cell)?;
                self.state
                    .cells
                    .entry(address)
                    .or_insert_with(|| self.choices.number(None, None, Sort::Integer))
                    .clone()
            }
            Expr::Negate(operand) => -self.evaluate(operand, sort)?,
            Expr::Binary(operator, left, right, position) => {
                let (left, right) = (self.evaluate(left, sort)?, self.evaluate(right, sort)?);
                let result =
                    operator.apply(&left, &right, sort).ok_or(Stop::Failed(*position, Check::DivZero))?;
                if is_huge(&result) {
                    return Err(Stop::TooLarge);
                }
                result
            }
        })
    }

    /// The first read of an input chooses its value, among those that can pass the guard.
    fn read(&mut self, variable: VariableId) -> Result<Rational, Stop> {
        if let Some(value) = &self.state.variables[variable.0] {
            return Ok(value.clone());
        }
        let sort = self.program.variable(variable).sort;
        let (mut lows, mut highs) = (Vec::new(), Vec::new());
        for &(_, relation, bound) in self.demands.iter().filter(|(id, ..)| *id == variable) {
            let (above, below) = match (sort, relation) {
                (Sort::Real, _) => (bound.clone(), bound.clone()),
                (Sort::Integer, Relation::Less | Relation::Greater) => {
                    (bound.floor() + Rational::ONE, bound.ceil() - Rational::ONE)
                }
                (Sort::Integer, _) => (bound.ceil(), bound.floor()),
            };
            if matches!(relation, Relation::Greater | Relation::GreaterOrEqual | Relation::Equal) {
                lows.push(above);
            }
            if matches!(relation, Relation::Less | Relation::LessOrEqual | Relation::Equal) {
                highs.push(below);
            }
        }
        let (low, high) = (lows.iter().max(), highs.iter().min());
        if low.zip(high).is_some_and(|(low, high)| low > high) {
            return Err(Stop::Blocked);
        }
        Ok(self.state.variables[variable.0].insert(self.choices.number(low, high, sort)).clone())
    }

    fn address(&mut self, cell: &Cell) -> Result<(ArrayId, Rational), Stop> {
        let index = self.evaluate(&cell.index, Sort::Integer)?;
        match &self.program.array(cell.array).length {
            Some(length) if index < Rational::ZERO || index >= *length => {
                Err(Stop::Failed(cell.position, Check::Bounds))
            }
            _ => Ok((cell.array, index)),
        }
    }
}
