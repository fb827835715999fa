//! Expression trees: what is not linear, not deterministic or not exact.

use std::ops;

use crate::{Interval, LinExpr, Rational, Value, Var};

/// A binary IEEE 754 format.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum FloatFormat {
    /// `f32`
    Single,
    /// `f64`
    Double,
}

impl FloatFormat {
    /// Bits of precision, and the greatest exponent.
    fn parameters(self) -> (i16, i16) {
        match self {
            Self::Single => (24, 127),
            Self::Double => (53, 1023),
        }
    }

    /// Rounding `x` gives a number in `x * relative + absolute`, in every rounding mode: the error is
    /// under one unit in the last place, or under the least subnormal (Miné, ESOP 2004).
    /// There is no such bound if `range` may overflow.
    pub(crate) fn rounding_error(self, range: &Interval) -> Option<(Interval, Interval)> {
        let (precision, top) = self.parameters();
        let largest = Rational::power_of_two(top + 1) - Rational::power_of_two(top + 1 - precision);
        let (unit, least) =
            (Rational::power_of_two(1 - precision), Rational::power_of_two(2 - top - precision));
        let errors =
            (Interval::new(Rational::ONE - &unit, Rational::ONE + unit), Interval::new(-&least, least));
        range.leq(&Interval::new(-&largest, largest)).then_some(errors)
    }
}

/// Whether an [`Expr`] is simplified before a domain sees it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Linearize {
    /// Turn it into a linear form with interval coefficients (Miné, VMCAI 2006), so `2*v - v` is `v`.
    #[default]
    On,
    /// Non-relational domains evaluate the tree as written. Relational ones take linear expressions
    /// as they are, and the range of any other.
    Off,
}

/// An expression over exact numbers. `+ - * /` and `%` build one, with `/` as exact division.
///
/// An expression has a set of values at each point. Division by zero has none, so such states
/// vanish: check the divisor first. Evaluation recurses, so bound the depth of trees from outside.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Expr {
    /// A number.
    Const(Rational),
    /// A variable.
    Var(Var),
    /// Any real number in the range.
    Range(Interval),
    /// Any integer in the range.
    IntRange(Interval),
    /// The negation.
    Neg(Box<Expr>),
    /// The sum.
    Add(Box<Expr>, Box<Expr>),
    /// The difference.
    Sub(Box<Expr>, Box<Expr>),
    /// The product.
    Mul(Box<Expr>, Box<Expr>),
    /// The exact quotient.
    Div(Box<Expr>, Box<Expr>),
    /// The quotient rounded towards zero, as in C.
    Quot(Box<Expr>, Box<Expr>),
    /// What [`Expr::Quot`] leaves over. It has the sign of the dividend.
    Rem(Box<Expr>, Box<Expr>),
    /// The value rounded to a finite float, in any rounding mode.
    Round(FloatFormat, Box<Expr>),
}

impl Expr {
    /// The quotient rounded towards zero.
    pub fn quot(self, divisor: impl Into<Self>) -> Self {
        Self::Quot(Box::new(self), Box::new(divisor.into()))
    }

    /// The value rounded towards zero, as by a cast to an integer.
    pub fn trunc(self) -> Self {
        self.quot(1)
    }

    /// The value rounded to a float.
    pub fn round(self, format: FloatFormat) -> Self {
        Self::Round(format, Box::new(self))
    }

    /// The same function as a linear expression, if constant folding makes it one.
    pub fn as_linear(&self) -> Option<LinExpr> {
        Some(match self {
            Self::Const(value) => value.into(),
            Self::Var(var) => (*var).into(),
            Self::Range(range) => range.as_point()?.into(),
            Self::IntRange(range) => range.integers().as_point()?.into(),
            Self::Neg(a) => -a.as_linear()?,
            Self::Add(a, b) => a.as_linear()? + b.as_linear()?,
            Self::Sub(a, b) => a.as_linear()? - b.as_linear()?,
            Self::Mul(a, b) => {
                let (a, b) = (a.as_linear()?, b.as_linear()?);
                match a.as_constant() {
                    Some(factor) => b * factor,
                    None => a * b.as_constant()?,
                }
            }
            Self::Div(a, b) => a.as_linear()? * Rational::ONE.checked_div(b.as_linear()?.as_constant()?)?,
            Self::Quot(a, b) | Self::Rem(a, b) => {
                let (a, b) = (a.as_linear()?, b.as_linear()?);
                let (a, b) = (a.as_constant()?, b.as_constant()?);
                let quotient = a.checked_div(b)?.trunc();
                if matches!(self, Self::Quot(..)) { quotient.into() } else { (a - quotient * b).into() }
            }
            Self::Round(..) => return None,
        })
    }

    /// Whether every value is an integer.
    pub(crate) fn is_integral(&self) -> bool {
        match self {
            Self::Const(value) => value.is_integer(),
            Self::Var(var) => var.is_int(),
            Self::IntRange(_) | Self::Quot(..) => true,
            Self::Range(_) | Self::Div(..) | Self::Round(..) => false,
            Self::Neg(a) => a.is_integral(),
            Self::Add(a, b) | Self::Sub(a, b) | Self::Mul(a, b) | Self::Rem(a, b) => {
                a.is_integral() && b.is_integral()
            }
        }
    }

    /// Evaluates the tree as written, in a value domain.
    pub fn evaluate<V: Value>(&self, value: &dyn Fn(Var) -> V) -> V {
        match self {
            Self::Const(number) => V::point(number),
            Self::Var(var) => value(*var),
            Self::Range(range) => V::from_interval(range),
            Self::IntRange(range) => V::from_interval(&range.integers()).integers(),
            Self::Neg(a) => a.evaluate(value).neg(),
            Self::Add(a, b) => a.evaluate(value).add(&b.evaluate(value)),
            Self::Sub(a, b) => a.evaluate(value).sub(&b.evaluate(value)),
            Self::Mul(a, b) => a.evaluate(value).mul(&b.evaluate(value)),
            Self::Div(a, b) => a.evaluate(value).div(&b.evaluate(value)),
            Self::Quot(a, b) | Self::Rem(a, b) => {
                let (dividend, divisor, integral) = (a.evaluate(value), b.evaluate(value), b.is_integral());
                match self {
                    Self::Quot(..) => dividend.quot(&divisor, integral),
                    _ => dividend.rem(&divisor, integral && a.is_integral()),
                }
            }
            Self::Round(format, a) => {
                let range = a.evaluate(value).to_interval();
                V::from_interval(&match format.rounding_error(&range) {
                    Some((relative, absolute)) => range.mul(&relative).add(&absolute),
                    None => Interval::top(),
                })
            }
        }
    }
}

impl From<Var> for Expr {
    fn from(var: Var) -> Self {
        Self::Var(var)
    }
}

impl<N: Into<Rational>> From<N> for Expr {
    fn from(number: N) -> Self {
        Self::Const(number.into())
    }
}

impl From<&LinExpr> for Expr {
    fn from(linear: &LinExpr) -> Self {
        let terms = linear.terms().iter();
        terms.fold(linear.constant().into(), |sum, (var, factor)| sum + Self::from(factor) * *var)
    }
}

macro_rules! operator {
    ($($name:ident $method:ident),*) => {$(
        impl<T: Into<Expr>> ops::$name<T> for Expr {
            type Output = Self;
            fn $method(self, other: T) -> Self {
                Self::$name(Box::new(self), Box::new(other.into()))
            }
        }
    )*};
}
operator!(Add add, Sub sub, Mul mul, Div div, Rem rem);

impl ops::Neg for Expr {
    type Output = Self;
    fn neg(self) -> Self {
        Self::Neg(Box::new(self))
    }
}
