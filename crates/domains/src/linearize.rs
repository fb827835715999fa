//! Linearization with interval coefficients (Miné, "Symbolic methods to enhance the precision of
//! numerical abstract domains", VMCAI 2006), and the transfer functions on trees that rest on it.

use crate::var::Scratch;
use crate::var_map::merge;
use crate::{Constraint, Domain, Expr, Interval, LinExpr, Linearize, Rational, Relation, Value, Var};

/// The range of a linear expression in the current state.
type Oracle<'a> = &'a dyn Fn(&LinExpr) -> Interval;

/// At each point of the state, the expression's values are among those of the form, with every
/// coefficient chosen freely in its interval.
struct Form {
    terms: Vec<(Var, Interval)>,
    constant: Interval,
}

/// Linear expressions between which an expression lies, and its range.
struct Envelope {
    lower: Option<LinExpr>,
    upper: Option<LinExpr>,
    range: Interval,
}

impl Form {
    fn constant(constant: Interval) -> Self {
        Self { terms: Vec::new(), constant }
    }

    fn plus(&self, other: &Self) -> Self {
        let zero = Interval::point(&Rational::ZERO);
        let sums = merge(&self.terms, &other.terms)
            .map(|(var, a, b)| (var, a.unwrap_or(&zero).add(b.unwrap_or(&zero))));
        Self {
            terms: sums.filter(|term| term.1 != zero).collect(),
            constant: self.constant.add(&other.constant),
        }
    }

    fn times(&self, factor: &Interval) -> Self {
        let terms = self.terms.iter().map(|(var, coefficient)| (*var, coefficient.mul(factor)));
        Self { terms: terms.collect(), constant: self.constant.mul(factor) }
    }

    fn negated(&self) -> Self {
        self.times(&Interval::new(-1, -1))
    }

    /// The exact terms go to the domain together, which may know their sum better than their parts.
    fn range(&self, bounds: Oracle) -> Interval {
        let (mut exact, mut rest) = (LinExpr::default(), self.constant.clone());
        for (var, coefficient) in &self.terms {
            match coefficient.as_point() {
                Some(point) => exact.add_term(*var, point),
                None => rest = rest.add(&coefficient.mul(&bounds(&(*var).into()))),
            }
        }
        bounds(&exact).add(&rest)
    }

    /// A linear expression that is nowhere below the form. Where the sign of a variable is known, one
    /// end of its coefficient is the worst; elsewhere the middle is taken and the rest is bounded.
    fn upper(&self, bounds: Oracle) -> Option<LinExpr> {
        let mut upper = LinExpr::from(self.constant.upper()?);
        for (var, coefficient) in &self.terms {
            if let Some(point) = coefficient.as_point() {
                upper.add_term(*var, point);
                continue;
            }
            let range = bounds(&(*var).into());
            let slope = match (coefficient.lower(), coefficient.upper()) {
                (_, Some(high)) if range.is_nonnegative() => high.clone(),
                (Some(low), _) if range.neg().is_nonnegative() => low.clone(),
                (Some(low), Some(high)) => (low + high).over(&2.into()),
                _ => Rational::ZERO,
            };
            upper = upper + coefficient.sub(&Interval::point(&slope)).mul(&range).upper()?;
            upper.add_term(*var, &slope);
        }
        Some(upper)
    }
}

/// The form of `expr`, and its range, which is often tighter than that of the form.
fn linearize(expr: &Expr, bounds: Oracle) -> (Form, Interval) {
    let opaque = |range: Interval| (Form::constant(range.clone()), range);
    let operands = |a, b| (linearize(a, bounds), linearize(b, bounds));
    let (form, range) = match expr {
        Expr::Const(_) | Expr::Range(_) | Expr::IntRange(_) => {
            return opaque(expr.evaluate(&|_| Interval::top()));
        }
        Expr::Var(var) => {
            let form = Form { terms: vec![(*var, Interval::new(1, 1))], constant: Interval::new(0, 0) };
            return (form, bounds(&(*var).into()));
        }
        Expr::Neg(a) => {
            let (form, range) = linearize(a, bounds);
            return (form.negated(), range.neg());
        }
        Expr::Add(a, b) => {
            let ((a, x), (b, y)) = operands(a, b);
            (a.plus(&b), x.add(&y))
        }
        Expr::Sub(a, b) => {
            let ((a, x), (b, y)) = operands(a, b);
            (a.plus(&b.negated()), x.sub(&y))
        }
        Expr::Mul(left, right) => {
            let ((a, x), (b, y)) = operands(left, right);
            // One factor gives way to its range: a constant if there is one, else the narrower.
            let loss = |form: &Form, range: &Interval| {
                (!form.terms.is_empty(), range.width().is_none(), range.width())
            };
            (if loss(&a, &x) <= loss(&b, &y) { b.times(&x) } else { a.times(&y) }, x.mul(&y))
        }
        Expr::Div(a, b) => {
            let ((a, x), (_, y)) = operands(a, b);
            (a.times(&y.reciprocal()), x.div(&y))
        }
        Expr::Quot(left, right) => {
            let ((a, x), (_, y)) = operands(left, right);
            let y = if right.is_integral() { y.without(&Rational::ZERO, true) } else { y };
            // Truncation moves towards zero by less than one; by at most (n-1)/n for integers over n.
            let most = match y.as_point().and_then(|n| Rational::ONE.checked_div(&n.abs())) {
                Some(step) if left.is_integral() && right.is_integral() => Rational::ONE - step,
                _ => Rational::ONE,
            };
            let exact = x.div(&y);
            let low = if exact.neg().is_nonnegative() { Rational::ZERO } else { -&most };
            let high = if exact.is_nonnegative() { Rational::ZERO } else { most };
            let form = a.times(&y.reciprocal()).plus(&Form::constant(Interval::new(low, high)));
            (form, x.quot(&y, right.is_integral()))
        }
        Expr::Rem(a, b) => {
            let ((_, x), (_, y)) = operands(a, b);
            return opaque(x.rem(&y, expr.is_integral()));
        }
        Expr::Round(format, a) => {
            let (a, x) = linearize(a, bounds);
            let Some((relative, absolute)) = format.rounding_error(&x) else {
                return opaque(Interval::top());
            };
            let range = x.mul(&relative).add(&absolute);
            (a.times(&relative).plus(&Form::constant(absolute)), range)
        }
    };
    let range = range.meet(&form.range(bounds));
    (form, if expr.is_integral() { range.integers() } else { range })
}

fn envelope(expr: &Expr, mode: Linearize, bounds: Oracle) -> Envelope {
    if mode == Linearize::Off {
        return Envelope { lower: None, upper: None, range: expr.evaluate(&|var| bounds(&var.into())) };
    }
    let (form, range) = linearize(expr, bounds);
    Envelope { lower: form.negated().upper(bounds).map(|upper| -upper), upper: form.upper(bounds), range }
}

/// For `a % n` with linear `a` and constant `n`: the two, since the result is congruent to `a`.
fn remainder(expr: &Expr) -> Option<(LinExpr, Rational)> {
    let Expr::Rem(dividend, divisor) = expr else { return None };
    Some((dividend.as_linear()?, divisor.as_linear()?.as_constant()?.clone()))
}

/// The congruence that follows from `a % n - b = 0`, or from `a % 2 != 0`.
pub(crate) fn implied_congruence(expr: &Expr, relation: &Relation) -> Option<Constraint> {
    let ((dividend, modulus), other) = match expr {
        Expr::Sub(a, b) => remainder(a).zip(b.as_linear()).or_else(|| remainder(b).zip(a.as_linear()))?,
        _ => (remainder(expr)?, LinExpr::default()),
    };
    let is_odd_test = dividend.is_integral() && modulus == 2.into() && other == LinExpr::default();
    match relation {
        Relation::Eq => Some(dividend.congruent_to(other, modulus)),
        Relation::Ne if is_odd_test => Some(dividend.congruent_to(1, 2)),
        _ => None,
    }
}

pub(crate) fn bounds<D: Domain>(state: &D, expr: &Expr, mode: Linearize) -> Interval {
    match expr.as_linear() {
        _ if state.is_bottom() => Interval::bottom(),
        Some(linear) => state.bounds(&linear),
        None => envelope(expr, mode, &|linear| state.bounds(linear)).range,
    }
}

/// Soundness: the new value lies within the envelope, which speaks of the old state; a temporary
/// holds it while the old value of `var` is still needed.
pub(crate) fn assign<D: Domain>(state: &mut D, var: Var, expr: &Expr, mode: Linearize) {
    if let Some(linear) = expr.as_linear() {
        return state.assign(var, &linear);
    }
    let Envelope { lower, upper, range } = envelope(expr, mode, &|linear| state.bounds(linear));
    if let Some(exact) = lower.as_ref().filter(|_| lower == upper && !range.is_bottom()) {
        state.assign(var, exact);
        return state.meet_interval(var, &range);
    }
    let result = var.scratch(Scratch::Tree);
    state.meet_interval(result, &range);
    let facts = [
        lower.map(|lower| lower.at_most(result)),
        upper.map(|upper| upper.at_least(result)),
        remainder(expr).map(|(dividend, modulus)| dividend.congruent_to(result, modulus)),
    ];
    facts.iter().flatten().for_each(|fact| state.assume(fact));
    state.rename_var(result, var);
}

/// Soundness: if some value of `expr` is at most zero, so is the lower side of its envelope.
pub(crate) fn assume<D: Domain>(state: &mut D, expr: &Expr, relation: &Relation, mode: Linearize) {
    if let Some(linear) = expr.as_linear() {
        return state.assume(&Constraint::new(linear, relation.clone()));
    }
    let Envelope { lower, upper, range } = envelope(expr, mode, &|linear| state.bounds(linear));
    if !range.may_satisfy(relation) {
        return state.set_bottom();
    }
    let facts = match relation {
        _ if lower == upper => [lower.map(|exact| Constraint::new(exact, relation.clone())), None],
        Relation::Lt if expr.is_integral() => [lower.map(|lower| lower.at_most(-1)), None],
        Relation::Le | Relation::Lt => [lower.map(|lower| Constraint::new(lower, relation.clone())), None],
        Relation::Eq => [lower.map(|lower| lower.at_most(0)), upper.map(|upper| upper.at_least(0))],
        Relation::Ne | Relation::Multiple(_) => [None, None],
    };
    facts.iter().flatten().chain(&implied_congruence(expr, relation)).for_each(|fact| state.assume(fact));
}
