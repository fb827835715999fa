//! Linear expressions.

use std::fmt;
use std::ops::{Add, Mul, Neg, Sub};

use smallvec::SmallVec;

use crate::var_map::merge;
use crate::{Constraint, Rational, Relation, Var};

/// A sum of variables with rational coefficients, plus a constant.
///
/// ```
/// use overproof_domains::{LinExpr, Var};
/// let (x, y) = (Var::int(0), Var::int(1));
/// assert_eq!((x * 2 - y + 3).to_string(), "2*x0 - x1 + 3");
/// assert_eq!((x - y).at_most(4).to_string(), "x0 - x1 <= 4");
/// ```
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct LinExpr {
    /// Sorted by variable; no coefficient is zero.
    terms: SmallVec<[(Var, Rational); 2]>,
    constant: Rational,
}

impl LinExpr {
    /// The sum of the terms and the constant. A variable may be repeated.
    pub fn new<N: Into<Rational>>(
        terms: impl IntoIterator<Item = (Var, N)>,
        constant: impl Into<Rational>,
    ) -> Self {
        let mut sum = Self::from(constant.into());
        for (var, coefficient) in terms {
            sum.add_term(var, &coefficient.into());
        }
        sum
    }

    /// The terms in the order of their variables. No coefficient is zero.
    pub fn terms(&self) -> &[(Var, Rational)] {
        &self.terms
    }

    /// The constant term.
    pub fn constant(&self) -> &Rational {
        &self.constant
    }

    /// The variables, in order.
    pub fn variables(&self) -> impl Iterator<Item = Var> + Clone {
        self.terms.iter().map(|term| term.0)
    }

    /// The coefficient of `var`, unless it is zero.
    pub fn coefficient(&self, var: Var) -> Option<&Rational> {
        self.terms.binary_search_by_key(&var, |term| term.0).ok().map(|at| &self.terms[at].1)
    }

    /// The value of an expression without variables.
    pub fn as_constant(&self) -> Option<&Rational> {
        self.terms.is_empty().then_some(&self.constant)
    }

    /// The value at a point.
    pub fn evaluate(&self, value: impl Fn(Var) -> Rational) -> Rational {
        self.terms
            .iter()
            .fold(self.constant.clone(), |sum, (var, coefficient)| sum + coefficient * value(*var))
    }

    /// Adds `coefficient * var`.
    pub fn add_term(&mut self, var: Var, coefficient: &Rational) {
        match self.terms.binary_search_by_key(&var, |term| term.0) {
            Ok(at) => {
                self.terms[at].1 += coefficient;
                if self.terms[at].1.is_zero() {
                    self.terms.remove(at);
                }
            }
            Err(_) if coefficient.is_zero() => {}
            Err(at) => self.terms.insert(at, (var, coefficient.clone())),
        }
    }

    /// `self + factor * other`.
    pub(crate) fn plus_scaled(&self, factor: &Rational, other: &Self) -> Self {
        let terms = merge(&self.terms, &other.terms).filter_map(|(var, own, added)| {
            let sum = own.cloned().unwrap_or_default() + added.map_or(Rational::ZERO, |added| factor * added);
            (!sum.is_zero()).then_some((var, sum))
        });
        Self { terms: terms.collect(), constant: &self.constant + factor * &other.constant }
    }

    pub(crate) fn with_constant(mut self, constant: Rational) -> Self {
        self.constant = constant;
        self
    }

    /// The expression without the terms that `keep` rejects.
    pub(crate) fn filtered(&self, keep: impl Fn(Var) -> bool) -> Self {
        Self {
            terms: self.terms.iter().filter(|term| keep(term.0)).cloned().collect(),
            constant: self.constant.clone(),
        }
    }

    /// The expression with `value` in place of `var`.
    pub fn substituted(&self, var: Var, value: &Self) -> Self {
        match self.coefficient(var) {
            Some(factor) => self.filtered(|other| other != var).plus_scaled(factor, value),
            None => self.clone(),
        }
    }

    /// The expression over other variables.
    pub fn renamed(&self, new_name: impl Fn(Var) -> Var) -> Self {
        Self::new(self.terms.iter().map(|(var, coefficient)| (new_name(*var), coefficient)), &self.constant)
    }

    /// After `var := self`, the old value of `var`, if the assignment can be undone.
    pub(crate) fn inverse(&self, var: Var) -> Option<Self> {
        let factor = Rational::ONE.over(self.coefficient(var)?);
        Some((var - self.filtered(|other| other != var)) * factor)
    }

    /// Whether the value is an integer at every point.
    pub(crate) fn is_integral(&self) -> bool {
        self.constant.is_integer()
            && self.terms.iter().all(|(var, factor)| var.is_int() && factor.is_integer())
    }

    /// The gcd of the coefficients.
    pub(crate) fn content(&self) -> Rational {
        if !self.terms.is_empty() && self.terms.iter().all(|term| term.1.is_unit()) {
            return Rational::ONE;
        }
        self.terms.iter().fold(Rational::ZERO, |gcd, term| gcd.gcd(&term.1))
    }

    /// The constraint `self <= other`.
    pub fn at_most(self, other: impl Into<Self>) -> Constraint {
        Constraint::new(self - other, Relation::Le)
    }

    /// The constraint `self >= other`.
    pub fn at_least(self, other: impl Into<Self>) -> Constraint {
        other.into().at_most(self)
    }

    /// The constraint `self < other`.
    pub fn below(self, other: impl Into<Self>) -> Constraint {
        Constraint::new(self - other, Relation::Lt)
    }

    /// The constraint `self > other`.
    pub fn above(self, other: impl Into<Self>) -> Constraint {
        other.into().below(self)
    }

    /// The constraint `self = other`.
    pub fn equals(self, other: impl Into<Self>) -> Constraint {
        Constraint::new(self - other, Relation::Eq)
    }

    /// The constraint `self != other`.
    pub fn differs_from(self, other: impl Into<Self>) -> Constraint {
        Constraint::new(self - other, Relation::Ne)
    }

    /// The constraint that `self - other` is an integer multiple of `modulus`.
    pub fn congruent_to(self, other: impl Into<Self>, modulus: impl Into<Rational>) -> Constraint {
        Constraint::new(self - other, Relation::Multiple(modulus.into()))
    }

    /// The expression as text, with the caller's names for variables.
    pub fn to_string_with(&self, name: &dyn Fn(Var) -> String) -> String {
        let terms = self.terms.iter().map(|(var, factor)| {
            (factor, if factor.is_unit() { name(*var) } else { format!("{}*{}", factor.abs(), name(*var)) })
        });
        let shows_constant = self.terms.is_empty() || !self.constant.is_zero();
        let constant = shows_constant.then(|| (&self.constant, self.constant.abs().to_string()));
        let mut text = String::new();
        for (factor, magnitude) in terms.chain(constant) {
            text += match (text.is_empty(), factor.is_negative()) {
                (true, false) => "",
                (true, true) => "-",
                (false, false) => " + ",
                (false, true) => " - ",
            };
            text += &magnitude;
        }
        text
    }
}

impl From<Var> for LinExpr {
    #[inline]
    fn from(var: Var) -> Self {
        let mut terms = SmallVec::new();
        terms.push((var, Rational::ONE));
        Self { terms, constant: Rational::ZERO }
    }
}

impl From<&LinExpr> for LinExpr {
    fn from(expr: &LinExpr) -> Self {
        expr.clone()
    }
}

impl<N: Into<Rational>> From<N> for LinExpr {
    #[inline]
    fn from(constant: N) -> Self {
        Self { terms: SmallVec::new(), constant: constant.into() }
    }
}

impl<T: Into<LinExpr>> Add<T> for LinExpr {
    type Output = Self;
    fn add(mut self, other: T) -> Self {
        let other = other.into();
        other.terms.iter().for_each(|(var, coefficient)| self.add_term(*var, coefficient));
        self.constant += &other.constant;
        self
    }
}

impl<T: Into<LinExpr>> Sub<T> for LinExpr {
    type Output = Self;
    fn sub(self, other: T) -> Self {
        self.add(other.into().neg())
    }
}

impl<N: Into<Rational>> Mul<N> for LinExpr {
    type Output = Self;
    fn mul(mut self, factor: N) -> Self {
        let factor = factor.into();
        if factor.is_zero() {
            return Self::default();
        }
        self.terms.iter_mut().for_each(|term| term.1 = &term.1 * &factor);
        self.constant = self.constant * factor;
        self
    }
}

impl Neg for LinExpr {
    type Output = Self;
    fn neg(mut self) -> Self {
        self.terms.iter_mut().for_each(|term| term.1 = -&term.1);
        self.constant = -self.constant;
        self
    }
}

impl<T: Into<LinExpr>> Add<T> for Var {
    type Output = LinExpr;
    fn add(self, other: T) -> LinExpr {
        LinExpr::from(self) + other
    }
}

impl<T: Into<LinExpr>> Sub<T> for Var {
    type Output = LinExpr;
    fn sub(self, other: T) -> LinExpr {
        LinExpr::from(self) - other
    }
}

impl<N: Into<Rational>> Mul<N> for Var {
    type Output = LinExpr;
    fn mul(self, factor: N) -> LinExpr {
        LinExpr::from(self) * factor
    }
}

impl Neg for Var {
    type Output = LinExpr;
    fn neg(self) -> LinExpr {
        -LinExpr::from(self)
    }
}

impl fmt::Display for LinExpr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.to_string_with(&|var| var.to_string()))
    }
}

impl fmt::Debug for LinExpr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
