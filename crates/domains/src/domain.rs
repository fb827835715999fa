//! The interface that every domain shares.

use std::fmt;

use crate::var::Scratch;
use crate::{
    Congruence, Constraint, Expr, Interval, LinExpr, Linearize, Relation, Renaming, Thresholds, Value, Var,
    linearize,
};

/// A set of points, each of which gives a number to every [`Var`].
///
/// Every operation is sound: its result holds all the points of the exact result, and maybe more.
/// None fails. Values need not mention the same variables to be combined. To add a variable, use
/// it; to remove one, [`forget`](Self::forget) it.
///
/// An integer variable only ever holds integers: assigning `x / 2` to one may drop the points where
/// `x` is odd. Use [`Expr::quot`] or [`Expr::trunc`] to round.
pub trait Domain: Clone + fmt::Debug + fmt::Display {
    /// Makes this the set of all points.
    fn set_top(&mut self);

    /// Makes this the empty set.
    fn set_bottom(&mut self);

    /// Whether the set is known to be empty.
    fn is_bottom(&self) -> bool;

    /// Whether every point of `self` is known to be in `other`.
    fn leq(&self, other: &Self) -> bool;

    /// Adds the points of `other`.
    fn join_with(&mut self, other: &Self);

    /// Keeps the points that are also in `other`.
    fn meet_with(&mut self, other: &Self);

    /// Adds the points of `next`, which need not include `self`, and extrapolates.
    ///
    /// In any sequence of widenings of one value with the same thresholds, `next.leq(self)` fails
    /// only finitely often. Between two of them the value may be queried and cloned, and its clones
    /// changed. Changing the value itself, by a meet for one, can undo the extrapolation.
    fn widen_with(&mut self, next: &Self, thresholds: &Thresholds);

    /// Moves down towards the meet with `next`. Any sequence of narrowings over finitely many
    /// variables comes to rest.
    fn narrow_with(&mut self, next: &Self);

    /// Keeps the points that satisfy `constraint`.
    fn assume(&mut self, constraint: &Constraint);

    /// `var := expr`
    fn assign(&mut self, var: Var, expr: &LinExpr);

    /// Forgets every variable that `keep` rejects. What they implied about the others stays.
    fn retain(&mut self, keep: &dyn Fn(Var) -> bool);

    /// Moves values between variables, all at once.
    fn rename(&mut self, renaming: &Renaming);

    /// The range of `expr`, empty for bottom. An integer expression has integer bounds.
    fn bounds(&self, expr: &LinExpr) -> Interval;

    /// The variables that the value mentions, in order. All others are unconstrained.
    fn variables(&self) -> Vec<Var>;

    /// Constraints that every point satisfies: none for top, a false one for bottom.
    /// They describe the value exactly, unless it is a disjunction.
    fn constraints(&self) -> Vec<Constraint>;

    /// The residue class of `expr`.
    fn congruence(&self, expr: &LinExpr) -> Congruence {
        Congruence::from_interval(&self.bounds(expr)).meet(&Congruence::of_types(expr))
    }

    /// Says that `var` counts the iterations of a loop. Only gauges take note.
    ///
    /// Before the loop, assign 0 to the counter and mark it; on the back edge, assign `var + 1`;
    /// after the exit test, forget it. The mark lasts until the variable is forgotten or
    /// overwritten by a renaming. It changes no point of the set.
    fn mark_counter(&mut self, var: Var) {
        let _ = var;
    }

    /// Whether the set is known to hold all points.
    fn is_top(&self) -> bool {
        self.constraints().is_empty()
    }

    /// Lets `var` take any value.
    fn forget(&mut self, var: Var) {
        self.retain(&|other| other != var);
    }

    /// Lets each of `vars` take any value.
    fn forget_all(&mut self, vars: &[Var]) {
        match vars {
            [] => {}
            [var] => self.forget(*var),
            _ => {
                let vars = crate::var::sorted(vars.iter().copied());
                self.retain(&|var| vars.binary_search(&var).is_err());
            }
        }
    }

    /// Moves the value of `from` to `to`, and leaves `from` unconstrained.
    fn rename_var(&mut self, from: Var, to: Var) {
        if from.is_int() != to.is_int() {
            self.assign(to, &from.into());
            self.forget(from);
        } else if from != to {
            self.rename(&Renaming::single(from, to));
        }
    }

    /// The range of `var`.
    fn interval(&self, var: Var) -> Interval {
        self.bounds(&var.into())
    }

    /// Keeps the points where `var` lies in `range`.
    fn meet_interval(&mut self, var: Var, range: &Interval) {
        if range.is_bottom() {
            return self.set_bottom();
        }
        Constraint::within(&var.into(), range).for_each(|bound| self.assume(&bound));
    }

    /// Gives `var` any value in `range`.
    fn set_interval(&mut self, var: Var, range: &Interval) {
        self.forget(var);
        self.meet_interval(var, range);
    }

    /// Whether every point is known to satisfy `constraint`.
    fn entails(&self, constraint: &Constraint) -> bool {
        let expr = constraint.expr();
        let refuted = |opposite: Constraint| {
            let mut rest = self.clone();
            rest.assume(&opposite);
            rest.is_bottom()
        };
        let range = self.bounds(expr);
        let upper = range.upper();
        range.is_bottom()
            || match constraint.relation() {
                Relation::Le => upper.is_some_and(|upper| !upper.is_positive()),
                Relation::Eq => range == Interval::new(0, 0),
                Relation::Lt if upper.is_some_and(|upper| upper.is_negative()) => true,
                Relation::Lt | Relation::Ne => constraint.negated().is_some_and(refuted),
                Relation::Multiple(modulus) => self.congruence(expr).leq(&Congruence::new(modulus, 0)),
            }
    }

    /// `var := expr`, for any expression.
    fn assign_expr(&mut self, var: Var, expr: &Expr, mode: Linearize) {
        linearize::assign(self, var, expr, mode);
    }

    /// Keeps the points where some value of `expr` stands in `relation` to zero.
    fn assume_expr(&mut self, expr: &Expr, relation: &Relation, mode: Linearize) {
        linearize::assume(self, expr, relation, mode);
    }

    /// The range of any expression.
    fn bounds_expr(&self, expr: &Expr, mode: Linearize) -> Interval {
        linearize::bounds(self, expr, mode)
    }

    /// Turns the points after `var := expr` into the points before it that lead to them.
    fn backward_assign(&mut self, var: Var, expr: &LinExpr) {
        // An assignment that maps the integers onto themselves is undone by its inverse.
        let one_to_one = |inverse: &LinExpr| !var.is_int() || inverse.is_integral() && expr.is_integral();
        if let Some(inverse) = expr.inverse(var).filter(one_to_one) {
            return self.assign(var, &inverse);
        }
        let after = var.scratch(Scratch::Backward);
        self.rename_var(var, after);
        self.assume(&expr.clone().equals(after));
        self.forget(after);
    }

    /// [`backward_assign`](Self::backward_assign) for any expression. `before` holds all the points
    /// of interest before the assignment (top will do); it sharpens linearization, and the result
    /// is met with it.
    fn backward_assign_expr(&mut self, var: Var, expr: &Expr, before: &Self, mode: Linearize) {
        if let Some(linear) = expr.as_linear() {
            self.backward_assign(var, &linear);
            return self.meet_with(before);
        }
        let after = var.scratch(Scratch::Backward);
        self.rename_var(var, after);
        self.meet_with(before);
        self.assume_expr(&(expr.clone() - after), &Relation::Eq, mode);
        self.forget(after);
    }

    /// Gives `copy` the constraints of `var`, without relating the two: reads one element out of
    /// a summary (Gopan et al., TACAS 2004).
    fn expand(&mut self, var: Var, copy: Var) {
        if var != copy {
            self.forget(copy);
            let mut twin = self.clone();
            twin.rename_var(var, copy);
            self.meet_with(&twin);
        }
    }

    /// Lets `summary` hold its own value or that of `var`, and forgets `var`.
    fn fold(&mut self, summary: Var, var: Var) {
        if summary != var {
            let mut moved = self.clone();
            moved.rename_var(var, summary);
            self.forget(var);
            self.join_with(&moved);
        }
    }

    /// The value as text, with the caller's names for variables. `Display` uses the default names.
    fn to_string_with(&self, name: &dyn Fn(Var) -> String) -> String {
        let parts: Vec<_> =
            self.constraints().iter().map(|constraint| constraint.to_string_with(name)).collect();
        if parts.is_empty() { "true".to_owned() } else { parts.join(", ") }
    }
}

/// What bounds alone make of a disequality or a congruence: they move inwards to the nearest
/// values that satisfy it.
pub(crate) fn assume_on_bounds<D: Domain>(state: &mut D, constraint: &Constraint) {
    let expr = constraint.expr();
    let range = state.bounds(expr);
    if !range.may_satisfy(constraint.relation()) {
        return state.set_bottom();
    }
    if let Relation::Multiple(modulus) = constraint.relation() {
        let tight = Congruence::new(modulus, 0).meet(&Congruence::of_types(expr)).tighten(&range);
        if tight.is_bottom() {
            state.set_bottom();
        } else if tight != range {
            Constraint::within(expr, &tight).for_each(|bound| state.assume(&bound));
        }
    } else if range.lower().is_some_and(|lower| lower.is_zero()) {
        state.assume(&expr.clone().above(0));
    } else if range.upper().is_some_and(|upper| upper.is_zero()) {
        state.assume(&expr.clone().below(0));
    }
}

/// Settles the join or widening in which one side is empty, and says whether it was such a case.
pub(crate) fn joined_with_bottom<D: Domain>(state: &mut D, other: &D) -> bool {
    let takes_other = state.is_bottom() && !other.is_bottom();
    if takes_other {
        state.clone_from(other);
    }
    takes_other || other.is_bottom()
}

/// Settles the meet or narrowing in which one side is empty, and says whether it was such a case.
pub(crate) fn met_with_bottom<D: Domain>(state: &mut D, other: &D) -> bool {
    if other.is_bottom() {
        state.set_bottom();
    }
    state.is_bottom()
}

/// Implements `Display` through [`Domain::to_string_with`].
macro_rules! display_as_constraints {
    ($($header:tt)*) => {
        $($header)* {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.write_str(&$crate::Domain::to_string_with(self, &|var| var.to_string()))
            }
        }
    };
}
pub(crate) use display_as_constraints;
