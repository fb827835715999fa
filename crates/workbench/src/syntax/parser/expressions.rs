//! Expressions and conditions. One precedence parser reads both, since `(` can open either.

use overproof_domains::Rational;

use super::{Meaning, Parsed, Parser};
use crate::syntax::lexer::{Token, TokenKind};
use crate::syntax::{
    Array, ArrayId, Cell, Condition, Expr, MAX_DIGITS, Operator, Position, Relation, Sort, SyntaxError,
    decimal_places,
};

/// The array that needs no declaration.
const MEMORY: &str = "M";

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Precedence {
    Lowest,
    Or,
    And,
    Comparison,
    Sum,
    Product,
}

enum Value {
    Number(Expr),
    Truth(Condition),
}

struct Term {
    value: Value,
    position: Position,
    height: usize,
}

impl Term {
    fn into_expr(self) -> Parsed<Expr> {
        match self.value {
            Value::Number(expr) => Ok(expr),
            Value::Truth(_) => Err(SyntaxError::new(self.position, "expected a number, found a condition")),
        }
    }
}

fn relation(symbol: &str) -> Option<Relation> {
    Some(match symbol {
        "<" => Relation::Less,
        "<=" => Relation::LessOrEqual,
        "=" | "==" => Relation::Equal,
        "!=" => Relation::NotEqual,
        ">=" => Relation::GreaterOrEqual,
        ">" => Relation::Greater,
        _ => return None,
    })
}

pub(super) fn operator(symbol: &str) -> Option<Operator> {
    Some(match symbol {
        "+" => Operator::Add,
        "-" => Operator::Subtract,
        "*" => Operator::Multiply,
        "/" => Operator::Divide,
        "%" => Operator::Remainder,
        _ => return None,
    })
}

fn precedence(symbol: &str) -> Precedence {
    match symbol {
        "||" => Precedence::Or,
        "&&" => Precedence::And,
        "+" | "-" => Precedence::Sum,
        "*" | "/" | "%" => Precedence::Product,
        _ if relation(symbol).is_some() => Precedence::Comparison,
        _ => Precedence::Lowest,
    }
}

impl<'a> Parser<'a> {
    /// An expression whose sort the caller has yet to check.
    pub(super) fn expr(&mut self) -> Parsed<Expr> {
        self.term(Precedence::Lowest)?.into_expr()
    }

    pub(super) fn condition(&mut self) -> Parsed<Condition> {
        let term = self.term(Precedence::Lowest)?;
        self.to_condition(term)
    }

    /// Checks that `expr` can be computed in `sort`.
    pub(super) fn check_sort(&self, expr: &Expr, sort: Sort, position: Position) -> Parsed<()> {
        let message = match sort {
            Sort::Integer if self.program.sort_of(expr) == Sort::Real => {
                "expected an integer, found a real; a variable that holds fractions needs a declaration such as `real x;`"
            }
            Sort::Real if expr.any(&|part| matches!(part, Expr::Binary(Operator::Remainder, ..))) => {
                "expected integers around `%`, but this is computed in reals"
            }
            _ => return Ok(()),
        };
        Err(SyntaxError::new(position, message))
    }

    pub(super) fn compare(
        &self,
        relation: Relation,
        left: Expr,
        right: Expr,
        position: Position,
    ) -> Parsed<Condition> {
        let sort = self.program.common_sort(&left, &right);
        self.check_sort(&left, sort, position)?;
        self.check_sort(&right, sort, position)?;
        Ok(Condition::Compare(relation, left, right, sort))
    }

    /// As in C, a number is true unless it is zero.
    fn to_condition(&self, term: Term) -> Parsed<Condition> {
        match term.value {
            Value::Truth(condition) => Ok(condition),
            Value::Number(Expr::Range(None, None)) => Ok(Condition::Unknown),
            Value::Number(Expr::Number { value, .. }) => Ok(Condition::Constant(!value.is_zero())),
            Value::Number(expr) => self.compare(Relation::NotEqual, expr, Expr::integer(0), term.position),
        }
    }

    /// Reads operands joined by operators that bind tighter than `floor`.
    fn term(&mut self, floor: Precedence) -> Parsed<Term> {
        let mut left = self.nested(Self::operand)?;
        while precedence(self.symbol()) > floor {
            left = match relation(self.symbol()) {
                Some(_) => self.comparisons(left)?,
                None => self.binary(left)?,
            };
            self.check_height(left.height)?;
        }
        Ok(left)
    }

    fn binary(&mut self, left: Term) -> Parsed<Term> {
        let (symbol, at) = (self.symbol(), self.advance().position);
        let right = self.nested(|parser| parser.term(precedence(symbol)))?;
        let (position, height) = (left.position, left.height.max(right.height) + 1);
        let value = match operator(symbol) {
            Some(operator) => {
                Value::Number(Expr::binary(operator, left.into_expr()?, right.into_expr()?, at))
            }
            None => {
                let connect = if symbol == "&&" { Condition::And } else { Condition::Or };
                Value::Truth(connect(Box::new(self.to_condition(left)?), Box::new(self.to_condition(right)?)))
            }
        };
        Ok(Term { value, position, height })
    }

    /// `a < b`, or a chain such as `a <= b < c`, which means what it means in mathematics.
    fn comparisons(&mut self, first: Term) -> Parsed<Term> {
        let (position, mut height) = (first.position, first.height);
        let mut left = first.into_expr()?;
        let mut links = Vec::new();
        while let Some(relation) = relation(self.symbol()) {
            let at = self.advance().position;
            if !links.is_empty() && left.is_random() {
                return Err(SyntaxError::new(
                    at,
                    "expected `&&`: a random value cannot be the middle of a chain",
                ));
            }
            let right = self.nested(|parser| parser.term(Precedence::Comparison))?;
            height = height.max(right.height) + 1;
            self.check_height(height)?;
            let right = right.into_expr()?;
            links.push(self.compare(relation, left, right.clone(), at)?);
            left = right;
        }
        let all = links.into_iter().reduce(|all, link| Condition::And(Box::new(all), Box::new(link)));
        Ok(Term { value: Value::Truth(all.unwrap_or(Condition::Constant(true))), position, height })
    }

    fn operand(&mut self) -> Parsed<Term> {
        let position = self.peek().position;
        let (value, height) = if self.eat("(") {
            let inner = self.term(Precedence::Lowest)?;
            self.expect(")")?;
            (inner.value, inner.height)
        } else if self.eat("!") {
            let inner = self.term(Precedence::And)?;
            let height = inner.height + 1;
            (Value::Truth(Condition::Not(Box::new(self.to_condition(inner)?))), height)
        } else if matches!(self.symbol(), "-" | "+") {
            let is_minus = self.advance().kind == TokenKind::Fixed("-");
            let inner = self.term(Precedence::Product)?;
            let (height, expr) = (inner.height + 1, inner.into_expr()?);
            (Value::Number(if is_minus { expr.negated() } else { expr }), height)
        } else if self.peek().kind == TokenKind::Name && self.peek_at(1).kind == TokenKind::Fixed("[") {
            let (cell, height) = self.measured_cell()?;
            (Value::Number(Expr::Load(Box::new(cell))), height)
        } else {
            (self.leaf()?, 1)
        };
        Ok(Term { value, position, height })
    }

    fn leaf(&mut self) -> Parsed<Value> {
        let token = self.peek();
        let expr = match token.kind {
            TokenKind::Number => Expr::Number { value: self.number()?, has_point: token.text.contains('.') },
            TokenKind::Name => self.named_leaf(token)?,
            TokenKind::Fixed(word @ ("true" | "false")) => {
                self.advance();
                return Ok(Value::Truth(Condition::Constant(word == "true")));
            }
            TokenKind::Fixed("*")
                if matches!(self.peek_at(1).kind, TokenKind::Fixed(")" | "then" | "do")) =>
            {
                self.advance();
                return Ok(Value::Truth(Condition::Unknown));
            }
            TokenKind::Fixed("?") => {
                self.advance();
                Expr::Range(None, None)
            }
            TokenKind::Fixed("[") => {
                self.advance();
                self.range("]")?
            }
            TokenKind::Fixed("rand") => {
                self.advance();
                if !self.eat("(") || self.eat(")") { Expr::Range(None, None) } else { self.range(")")? }
            }
            _ => return Err(self.expected("an expression")),
        };
        Ok(Value::Number(expr))
    }

    fn named_leaf(&mut self, name: Token<'a>) -> Parsed<Expr> {
        self.advance();
        let is_input = matches!(name.text, "input" | "nondet" | "read" | "unknown");
        if is_input && self.eat("(") {
            self.expect(")")?;
            return Ok(Expr::Range(None, None));
        }
        Ok(Expr::Variable(self.variable(name)?))
    }

    pub(super) fn number(&mut self) -> Parsed<Rational> {
        let Token { kind, text, position } = self.peek();
        if kind != TokenKind::Number {
            return Err(self.expected("a number"));
        }
        let value = (text.len() <= MAX_DIGITS).then(|| text.parse().ok()).flatten();
        let value = value.filter(|value| decimal_places(value).is_some()).ok_or_else(|| {
            SyntaxError::new(
                position,
                format!("this number is too long; expected under {} digits", MAX_DIGITS - 1),
            )
        })?;
        self.advance();
        Ok(value)
    }

    fn range(&mut self, closer: &str) -> Parsed<Expr> {
        let position = self.peek().position;
        let low = self.bound(true)?;
        if !self.eat(";") {
            self.expect(",")?;
        }
        let high = self.bound(false)?;
        self.expect(closer)?;
        if low.as_ref().zip(high.as_ref()).is_some_and(|(low, high)| low > high) {
            return Err(SyntaxError::new(position, "this range is empty; expected the lower bound first"));
        }
        Ok(Expr::Range(low, high))
    }

    fn bound(&mut self, is_lower: bool) -> Parsed<Option<Rational>> {
        let is_negative = !self.eat("+") && self.eat("-");
        if is_negative == is_lower && self.eat("inf") {
            return Ok(None);
        }
        let value = self.number()?;
        Ok(Some(if is_negative { -value } else { value }))
    }

    /// `a[index]`.
    pub(super) fn cell(&mut self) -> Parsed<Cell> {
        Ok(self.measured_cell()?.0)
    }

    fn measured_cell(&mut self) -> Parsed<(Cell, usize)> {
        let name = self.expect_name()?;
        let array = match self.names.get(name.text) {
            Some(Meaning::Array(array)) => *array,
            None if name.text == MEMORY => self.add_array(name, None),
            _ => {
                let message = format!(
                    "`{0}` is no array; expected `{MEMORY}`, or a declaration such as `int {0}[10];`",
                    name.text
                );
                return Err(SyntaxError::new(name.position, message));
            }
        };
        self.expect("[")?;
        let term = self.term(Precedence::Lowest)?;
        let (position, height) = (term.position, term.height + 1);
        let index = term.into_expr()?;
        self.check_sort(&index, Sort::Integer, position)?;
        self.expect("]")?;
        Ok((Cell { array, index, position: name.position }, height))
    }

    pub(super) fn add_array(&mut self, name: Token<'a>, length: Option<Rational>) -> ArrayId {
        let id = ArrayId(self.program.arrays.len());
        self.program.arrays.push(Array { name: name.text.into(), length });
        self.names.insert(name.text, Meaning::Array(id));
        id
    }
}
