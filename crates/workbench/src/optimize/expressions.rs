//! Constant propagation, folding and algebra, on expressions and conditions.
//!
//! Soundness: a part is dropped only if it cannot fail, and evaluation has no other effect.

use overproof_domains::{AnyDomain, Domain, Rational};

use super::Optimizer;
use crate::syntax::{Cell, Condition, Expr, Operator, Position, Sort, decimal_places};

impl Optimizer<'_> {
    pub(super) fn cell(&mut self, cell: &Cell, state: &AnyDomain) -> Cell {
        Cell { index: self.expr(&cell.index, Sort::Integer, state), ..*cell }
    }

    pub(super) fn expr(&mut self, expr: &Expr, sort: Sort, state: &AnyDomain) -> Expr {
        if matches!(expr, Expr::Number { .. }) || state.is_bottom() {
            return expr.clone();
        }
        let printer = self.printer();
        if let Some(number) = self.only_value(expr, sort, state).and_then(|value| literal(value, sort)) {
            let mut mentioned = Vec::new();
            variables(expr, &mut mentioned);
            let since = if matches!(expr, Expr::Variable(_)) {
                " in every run".into()
            } else {
                self.since(state, &mentioned)
            };
            self.explain(format!("`{}` is {}{since}", printer.expr(expr), printer.expr(&number)));
            return number;
        }
        let expr = match expr {
            Expr::Load(cell) => Expr::Load(Box::new(self.cell(cell, state))),
            Expr::Negate(operand) => self.expr(operand, sort, state).negated(),
            Expr::Binary(operator, left, right, position) => Expr::binary(
                *operator,
                self.expr(left, sort, state),
                self.expr(right, sort, state),
                *position,
            ),
            Expr::Number { .. } | Expr::Variable(_) | Expr::Range(..) => expr.clone(),
        };
        let steps = std::iter::successors(self.by_algebra(&expr, sort, state), |last| {
            self.by_algebra(last, sort, state)
        });
        let Some(simpler) = steps.last() else { return expr };
        self.explain(format!("`{}` is `{}`, by algebra", printer.expr(&expr), printer.expr(&simpler)));
        simpler
    }

    fn only_value(&self, expr: &Expr, sort: Sort, state: &AnyDomain) -> Option<Rational> {
        let mut interpreter = self.interpreter();
        let translated = interpreter.evaluate(&mut state.clone(), expr, sort);
        let range = state.bounds_expr(&translated, self.mode);
        range.as_point().filter(|_| !interpreter.may_have_failed()).cloned()
    }

    fn cannot_fail(&self, expr: &Expr, sort: Sort, state: &AnyDomain) -> bool {
        let mut interpreter = self.interpreter();
        interpreter.evaluate(&mut state.clone(), expr, sort);
        !interpreter.may_have_failed()
    }

    /// Rules that hold in every domain, however weak. Each drops an operator or a minus sign.
    fn by_algebra(&self, expr: &Expr, sort: Sort, state: &AnyDomain) -> Option<Expr> {
        let (operator, left, right, position) = match expr {
            Expr::Binary(operator, left, right, position) => (*operator, &**left, &**right, *position),
            Expr::Negate(inner) => {
                return if let Expr::Negate(twice) = &**inner { Some((**twice).clone()) } else { None };
            }
            _ => return None,
        };
        if let (Some(a), Some(b)) = (number(left), number(right)) {
            return literal(operator.apply(a, b, sort)?, sort);
        }
        let is = |side: &Expr, value: i32| number(side) == Some(&value.into());
        match operator {
            Operator::Add if is(left, 0) => Some(right.clone()),
            Operator::Subtract if is(left, 0) => Some(right.clone().negated()),
            Operator::Add | Operator::Subtract => with_one_offset(expr, sort, position),
            Operator::Multiply if is(left, 1) => Some(right.clone()),
            Operator::Multiply | Operator::Divide if is(right, 1) => Some(left.clone()),
            Operator::Multiply if (is(left, 0) || is(right, 0)) && self.cannot_fail(expr, sort, state) => {
                literal(Rational::ZERO, sort)
            }
            Operator::Remainder if is(right, 1) && self.cannot_fail(expr, sort, state) => {
                literal(Rational::ZERO, sort)
            }
            Operator::Multiply | Operator::Divide | Operator::Remainder => None,
        }
    }

    pub(super) fn condition(&mut self, condition: &Condition, state: &AnyDomain) -> Condition {
        if matches!(condition, Condition::Constant(_)) || state.is_bottom() {
            return condition.clone();
        }
        let mut interpreter = self.interpreter();
        let (yes, no) = interpreter.split(state.clone(), condition);
        if (yes.is_bottom() || no.is_bottom()) && !interpreter.may_have_failed() {
            let mut mentioned = Vec::new();
            tested_variables(condition, &mut mentioned);
            let (text, since) = (self.printer().condition(condition), self.since(state, &mentioned));
            self.explain(format!("`{text}` is always {}{since}", no.is_bottom()));
            return Condition::Constant(no.is_bottom());
        }
        match condition {
            Condition::Constant(_) | Condition::Unknown => condition.clone(),
            Condition::Compare(relation, left, right, sort) => {
                let explained = self.reasons.len();
                let (left, right) = (self.expr(left, *sort, state), self.expr(right, *sort, state));
                if self.cfg.program.common_sort(&left, &right) == *sort {
                    return Condition::Compare(*relation, left, right, *sort);
                }
                // With its last real gone, the comparison would be read back as one of integers.
                self.reasons.truncate(explained);
                condition.clone()
            }
            Condition::Not(inner) => Condition::Not(Box::new(self.condition(inner, state))),
            Condition::And(left, right) | Condition::Or(left, right) => {
                let is_and = matches!(condition, Condition::And(..));
                let (yes, no) = self.interpreter().split(state.clone(), left);
                match (self.condition(left, state), self.condition(right, if is_and { &yes } else { &no })) {
                    (Condition::Constant(neutral), other) | (other, Condition::Constant(neutral))
                        if neutral == is_and =>
                    {
                        other
                    }
                    (left, right) if is_and => Condition::And(Box::new(left), Box::new(right)),
                    (left, right) => Condition::Or(Box::new(left), Box::new(right)),
                }
            }
        }
    }
}

fn number(expr: &Expr) -> Option<&Rational> {
    if let Expr::Number { value, .. } = expr { Some(value) } else { None }
}

/// `None` for a number that no literal denotes, such as a third.
fn literal(value: Rational, sort: Sort) -> Option<Expr> {
    decimal_places(&value).map(|_| Expr::Number { value, has_point: sort == Sort::Real })
}

/// `e` and `n` in `e + n`, or `e` and `-n` in `e - n`.
fn offset(expr: &Expr) -> Option<(&Expr, Rational)> {
    match expr {
        Expr::Binary(Operator::Add, base, right, _) => Some((base, number(right)?.clone())),
        Expr::Binary(Operator::Subtract, base, right, _) => Some((base, -number(right)?.clone())),
        _ => None,
    }
}

/// `x` for `x + 0`, `x - 3` for `x + -3`, and `x + 3` for `x + 1 + 2`.
fn with_one_offset(sum: &Expr, sort: Sort, position: Position) -> Option<Expr> {
    let (base, outer) = offset(sum)?;
    let is_plain =
        matches!(sum, Expr::Binary(_, _, right, _) if number(right).is_some_and(Rational::is_positive));
    let (base, total) = match offset(base) {
        Some((base, inner)) => (base, inner + outer),
        None if is_plain => return None,
        None => (base, outer),
    };
    if total.is_zero() {
        return Some(base.clone());
    }
    let operator = if total.is_negative() { Operator::Subtract } else { Operator::Add };
    Some(Expr::binary(operator, base.clone(), literal(total.abs(), sort)?, position))
}

fn variables(expr: &Expr, found: &mut Vec<u32>) {
    match expr {
        Expr::Variable(id) => found.push(id.0 as u32),
        Expr::Negate(operand) => variables(operand, found),
        Expr::Binary(_, left, right, _) => [left, right].into_iter().for_each(|side| variables(side, found)),
        Expr::Number { .. } | Expr::Range(..) | Expr::Load(_) => {}
    }
}

fn tested_variables(condition: &Condition, found: &mut Vec<u32>) {
    match condition {
        Condition::Compare(_, left, right, _) => {
            [left, right].into_iter().for_each(|side| variables(side, found))
        }
        Condition::Not(inner) => tested_variables(inner, found),
        Condition::And(left, right) | Condition::Or(left, right) => {
            [left, right].into_iter().for_each(|side| tested_variables(side, found))
        }
        Condition::Constant(_) | Condition::Unknown => {}
    }
}
