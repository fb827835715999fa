//! Linear constraints.

use std::fmt;

use crate::{Interval, LinExpr, Rational, Var};

/// How an expression stands to zero.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Relation {
    /// `e <= 0`
    Le,
    /// `e < 0`
    Lt,
    /// `e = 0`
    Eq,
    /// `e != 0`
    Ne,
    /// `e` is an integer multiple of this number.
    Multiple(Rational),
}

impl Relation {
    /// Whether `value` stands so to zero.
    pub fn holds(&self, value: &Rational) -> bool {
        match self {
            Self::Le => !value.is_positive(),
            Self::Lt => value.is_negative(),
            Self::Eq => value.is_zero(),
            Self::Ne => !value.is_zero(),
            Self::Multiple(modulus) => value.modulo(modulus).is_zero(),
        }
    }
}

/// A linear expression in a [`Relation`] to zero. [`LinExpr::at_most`] and its kin build one.
///
/// A constraint is kept in lowest terms, and tightened if all its variables are integers:
/// `2*x < 5` becomes `x <= 2`. That changes no solution.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Constraint {
    expr: LinExpr,
    relation: Relation,
}

impl Constraint {
    /// The constraint `expr relation 0`.
    pub fn new(mut expr: LinExpr, relation: Relation) -> Self {
        if let Some(value) = expr.as_constant() {
            return Self::constant(relation.holds(value));
        }
        let content = expr.content();
        let relation = match relation {
            Relation::Multiple(modulus) if modulus.is_zero() => Relation::Eq,
            Relation::Multiple(modulus) => Relation::Multiple(modulus.abs().over(&content)),
            other => other,
        };
        if content != Rational::ONE {
            expr = expr * Rational::ONE.over(&content);
        }
        if !expr.variables().all(Var::is_int) {
            return Self { expr, relation };
        }
        // The terms now sum to an integer.
        let constant = expr.constant().clone();
        match relation {
            Relation::Le => Self { expr: expr.with_constant(constant.ceil()), relation },
            Relation::Lt => {
                Self { expr: expr.with_constant(constant.floor() + Rational::ONE), relation: Relation::Le }
            }
            Relation::Eq | Relation::Ne if !constant.is_integer() => Self::constant(relation == Relation::Ne),
            _ => Self { expr, relation },
        }
    }

    /// A row of a polyhedron, which must keep its points even where they are not integers.
    pub(crate) fn untightened(expr: LinExpr, relation: Relation) -> Self {
        Self { expr, relation }
    }

    /// The form that callers see.
    pub(crate) fn tightened(self) -> Self {
        Self::new(self.expr, self.relation)
    }

    /// The constraint that always holds, or never.
    pub fn constant(truth: bool) -> Self {
        Self { expr: i32::from(!truth).into(), relation: Relation::Le }
    }

    /// The expression that is compared with zero.
    pub fn expr(&self) -> &LinExpr {
        &self.expr
    }

    /// How the expression stands to zero.
    pub fn relation(&self) -> &Relation {
        &self.relation
    }

    /// The truth of a constraint without variables.
    pub fn as_constant(&self) -> Option<bool> {
        self.expr.as_constant().map(|value| self.relation.holds(value))
    }

    /// Whether the constraint holds at a point.
    pub fn holds(&self, value: impl Fn(Var) -> Rational) -> bool {
        self.relation.holds(&self.expr.evaluate(value))
    }

    /// The opposite constraint. A congruence has none.
    pub fn negated(&self) -> Option<Self> {
        let expr = self.expr.clone();
        Some(match self.relation {
            Relation::Le => Self::new(-expr, Relation::Lt),
            Relation::Lt => Self::new(-expr, Relation::Le),
            Relation::Eq => Self::new(expr, Relation::Ne),
            Relation::Ne => Self::new(expr, Relation::Eq),
            Relation::Multiple(_) => return None,
        })
    }

    /// The constraints which say that `expr` lies in `range`.
    pub(crate) fn within(expr: &LinExpr, range: &Interval) -> impl Iterator<Item = Self> + use<> {
        let pair = match range.as_point() {
            Some(point) => [Some(expr.clone().equals(point)), None],
            None => [
                range.lower().map(|lower| expr.clone().at_least(lower)),
                range.upper().map(|upper| expr.clone().at_most(upper)),
            ],
        };
        pair.into_iter().flatten()
    }

    /// The constraint as text, with the caller's names for variables: `x - y <= 3`, `x = 1 mod 2`.
    pub fn to_string_with(&self, name: &dyn Fn(Var) -> String) -> String {
        let Some((_, leading)) = self.expr.terms().first() else {
            return self.relation.holds(self.expr.constant()).to_string();
        };
        let flipped = leading.is_negative();
        let expr = if flipped { -self.expr.clone() } else { self.expr.clone() };
        let right = -expr.constant();
        let left = expr.with_constant(Rational::ZERO).to_string_with(name);
        let symbol = match (&self.relation, flipped) {
            (Relation::Le, false) => "<=",
            (Relation::Le, true) => ">=",
            (Relation::Lt, false) => "<",
            (Relation::Lt, true) => ">",
            (Relation::Eq, _) => "=",
            (Relation::Ne, _) => "!=",
            (Relation::Multiple(modulus), _) => {
                return format!("{left} = {} mod {modulus}", right.modulo(modulus));
            }
        };
        format!("{left} {symbol} {right}")
    }
}

impl fmt::Display for Constraint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.to_string_with(&|var| var.to_string()))
    }
}

impl fmt::Debug for Constraint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
