//! Linear inequalities without generators.

mod join;
mod row;
mod simplex;
mod system;

use std::sync::Arc;

use self::row::{Form, INFINITE, Range, Row};
use self::system::{System, Variables};
use crate::domain::{assume_on_bounds, display_as_constraints, joined_with_bottom, met_with_bottom};
use crate::var::Scratch;
use crate::{
    Constraint, Domain, Interval, Intervals, LinExpr, Rational, Relation, Renaming, Thresholds, Value, Var,
};

/// The widenings in a row that may bring in new constraints. Later ones only give some up.
const INVENTIVE_WIDENINGS: u8 = 2;

/// A short list of linear inequalities, such as `offset + length <= size`, beside a range for each variable.
///
/// It says what [`Polyhedra`](crate::Polyhedra) say, at a cost that does not explode with the number of bounded
/// variables: queries go to an exact simplex, and no vertices are kept. In return, a join is not the convex hull.
/// It tries the forms of both sides, their common equalities, and some sums of two forms.
///
/// It is made for integers: the bounds of a form with a real variable are rounded outwards to integers.
///
/// ```
/// use overproof_domains::{Domain, Inequalities, LinExpr, Var};
/// let [offset, length, size, step] = [0, 1, 2, 3].map(Var::int);
/// let mut state = Inequalities::default();
/// state.assume(&(offset + length).at_most(size));
/// state.assume(&LinExpr::from(step).below(length));
/// state.assign(offset, &(offset + step));
/// assert!(state.entails(&LinExpr::from(offset).below(size)));
/// ```
#[derive(Clone, Debug)]
pub struct Inequalities {
    /// None for the empty set.
    system: Option<Arc<System>>,
    widenings: u8,
}

/// The set of all points.
impl Default for Inequalities {
    fn default() -> Self {
        Self { system: Some(Arc::default()), widenings: 0 }
    }
}

/// The row which says that `expr` lies in `range`, unless it is past the limits.
fn row_of(expr: &LinExpr, range: &Interval) -> Option<Row> {
    let (form, factor) = Form::of(expr)?;
    let range = range.add(&Interval::point(&-expr.constant()));
    let range = if factor == Rational::ONE { range } else { range.scale(&Rational::ONE.over(&factor)) };
    Some(Row { range: Range::around(&range, form.is_integral()), form })
}

impl Inequalities {
    /// A count that rises with the time that this thread spends on the domain's solver, and is the same on
    /// every machine. An analyzer can keep a budget by its differences; it wraps round.
    pub fn work_so_far() -> u64 {
        simplex::WORK.get()
    }

    /// `change` tells whether any point may be left.
    fn edit(&mut self, change: impl FnOnce(&mut System) -> bool) {
        self.widenings = 0;
        if self.system.as_mut().is_some_and(|system| !change(Arc::make_mut(system))) {
            self.system = None;
        }
    }

    fn is_shared_with(&self, other: &Self) -> bool {
        self.system.as_ref().map(Arc::as_ptr) == other.system.as_ref().map(Arc::as_ptr)
    }

    fn states(&self, row: &Row) -> bool {
        self.system.as_ref().is_none_or(|system| row.range.includes(system.stated(&row.form)))
    }

    /// Gives each bound of `self` to `relaxed`, with the bound that `next` has in its place.
    fn relax(&mut self, next: &System, relaxed: impl Fn(i64, i128, i128) -> i128) {
        let (Some(own), Some(mut solver)) = (self.system.take(), next.whole_solver()) else { return };
        let mut system = System::default();
        let is_possible = own.all_rows().all(|Row { form, range }| {
            let theirs = next.range_by(&mut solver, &form, Range::ZERO).meet(next.boxed(&form));
            let range = Range::from_sides(|sign| relaxed(sign, range.side(sign), theirs.side(sign)));
            system.add(Row { form, range })
        });
        self.system = is_possible.then(|| Arc::new(system));
    }
}

impl Domain for Inequalities {
    fn set_top(&mut self) {
        *self = Self::default();
    }

    fn set_bottom(&mut self) {
        self.system = None;
    }

    fn is_bottom(&self) -> bool {
        self.system.is_none()
    }

    fn is_top(&self) -> bool {
        self.system.as_ref().is_some_and(|system| system.all_rows().next().is_none())
    }

    fn leq(&self, other: &Self) -> bool {
        let Some(own) = self.system.as_ref().filter(|_| !self.is_shared_with(other)) else { return true };
        let Some(other) = &other.system else { return own.whole_solver().is_none() };
        let mut solver = None;
        other.all_rows().all(|Row { form, range }| {
            let known = own.stated(&form).meet(own.boxed(&form));
            [1, -1].into_iter().filter(|sign| known.side(*sign) > range.side(*sign)).all(|sign| {
                let (solver, bound) = (solver.get_or_insert_with(|| own.whole_solver()), range.side(sign));
                solver
                    .as_mut()
                    .is_none_or(|solver| solver.maximum(&form, sign, form.is_integral(), bound) <= bound)
            })
        })
    }

    fn join_with(&mut self, other: &Self) {
        if !joined_with_bottom(self, other)
            && !self.is_shared_with(other)
            && let Some((a, b)) = self.system.as_ref().zip(other.system.as_ref())
        {
            *self = Self { system: join::join(a, b).map(Arc::new), widenings: 0 };
        }
    }

    fn meet_with(&mut self, other: &Self) {
        if !met_with_bottom(self, other)
            && let Some(other) = &other.system
        {
            self.edit(|own| {
                other.all_rows().all(|row| own.add(row)) && own.tidy() && own.whole_solver().is_some()
            });
        }
    }

    fn widen_with(&mut self, next: &Self, thresholds: &Thresholds) {
        if joined_with_bottom(self, next) {
            return;
        }
        let Some((own, next)) = self.system.as_ref().zip(next.system.as_ref()) else { return };
        if next.whole_solver().is_none() {
            return;
        }
        if self.widenings < INVENTIVE_WIDENINGS && thresholds.is_empty() {
            *self =
                Self { system: join::stable_part(own, next).map(Arc::new), widenings: self.widenings + 1 };
            return;
        }
        self.relax(next, |sign, own, theirs| {
            if theirs <= own || theirs == INFINITE {
                return own.max(theirs);
            }
            let stops = match sign {
                1 => Interval::from_bounds(None, thresholds.above(&theirs.into()).cloned()),
                _ => Interval::from_bounds(thresholds.below(&(-theirs).into()).cloned(), None),
            };
            Range::around(&stops, false).side(sign)
        });
    }

    fn narrow_with(&mut self, next: &Self) {
        if !met_with_bottom(self, next)
            && let Some(next) = &next.system
        {
            self.relax(next, |_, own, theirs| if own == INFINITE { theirs } else { own });
        }
    }

    fn assume(&mut self, constraint: &Constraint) {
        let range = match (constraint.as_constant(), constraint.relation()) {
            (Some(true), _) => return,
            (Some(false), _) => return self.set_bottom(),
            (_, Relation::Le | Relation::Lt) => Interval::at_most(0),
            (_, Relation::Eq) => Interval::new(0, 0),
            (_, Relation::Ne | Relation::Multiple(_)) => return assume_on_bounds(self, constraint),
        };
        let Some(row) = row_of(constraint.expr(), &range) else {
            let (mut boxed, variables) = (Intervals::default(), constraint.expr().variables());
            variables.clone().for_each(|var| boxed.meet_interval(var, &self.interval(var)));
            boxed.assume(constraint);
            return variables.for_each(|var| self.meet_interval(var, &boxed.interval(var)));
        };
        if !self.states(&row) {
            let var = row.form.terms()[0].0;
            self.edit(|system| {
                system.add(row)
                    && system.tidy()
                    && (!system.is_related(var) || system.solver([var].into_iter()).is_some())
            });
        }
    }

    /// Unlike `assume`, this leaves it to later queries to find that the rows rule the range out.
    fn meet_interval(&mut self, var: Var, range: &Interval) {
        let row = Row { form: Form::single(var), range: Range::around(range, var.is_int()) };
        if range.is_bottom() {
            self.set_bottom();
        } else if !self.states(&row) {
            self.edit(|system| system.add(row));
        }
    }

    fn assign(&mut self, var: Var, expr: &LinExpr) {
        let target = if expr.coefficient(var).is_some() { var.scratch(Scratch::Linear) } else { var };
        let Some(row) = row_of(&(expr.clone() - target), &Interval::new(0, 0)) else {
            let range = self.bounds(expr);
            return self.set_interval(var, &range);
        };
        if target == var {
            self.forget(var);
            self.edit(|system| system.add(row));
        } else {
            self.edit(|system| system.add(row));
            self.rename(&Renaming::single(target, var));
        }
    }

    fn retain(&mut self, keep: &dyn Fn(Var) -> bool) {
        let known = self.system.iter().flat_map(|system| &system.bounds).map(|entry| entry.0);
        let mut lost: Variables = known.filter(|var| !keep(*var)).collect();
        if lost.is_empty() {
            return;
        }
        self.edit(|system| {
            // Substitutions go first, then the variables that give the fewest new rows.
            let cost = |system: &System, var: Var| {
                let holders = system.rows.iter().filter(|row| row.form.coefficient(var) != 0);
                let is_fixed =
                    system.bound(var).is_point() || holders.clone().any(|row| row.range.is_point());
                if is_fixed { 0 } else { holders.count() }
            };
            while let Some(next) = (0..lost.len()).min_by_key(|at| cost(system, lost[*at])) {
                if !system.eliminate(lost.swap_remove(next)) {
                    return false;
                }
            }
            system.tidy()
        });
    }

    fn rename(&mut self, renaming: &Renaming) {
        self.forget_all(renaming.overwritten());
        self.edit(|system| {
            system.bounds.iter_mut().for_each(|entry| entry.0 = renaming.apply(entry.0));
            system.bounds.sort_unstable_by_key(|entry| entry.0);
            system.rows.iter_mut().for_each(|row| row.rename(|var| renaming.apply(var)));
            true
        });
    }

    fn bounds(&self, expr: &LinExpr) -> Interval {
        let Some(system) = &self.system else { return Interval::bottom() };
        let constant = Interval::point(expr.constant());
        let Some((form, factor)) = Form::of(expr) else {
            let terms = expr.terms().iter();
            return terms.fold(constant, |sum, (var, factor)| sum.add(&self.interval(*var).scale(factor)));
        };
        let mut range = system.boxed(&form);
        if !range.is_point() && form.variables().any(|var| system.is_related(var)) {
            let Some(mut solver) = system.solver(form.variables()) else { return Interval::bottom() };
            range = range.meet(system.range_by(&mut solver, &form, Range::ZERO));
        }
        range.to_interval().scale(&factor).add(&constant)
    }

    fn variables(&self) -> Vec<Var> {
        self.system.as_ref().map_or(Vec::new(), |system| system.bounds.iter().map(|entry| entry.0).collect())
    }

    fn constraints(&self) -> Vec<Constraint> {
        let Some(system) = &self.system else { return vec![Constraint::constant(false)] };
        system
            .all_rows()
            .flat_map(|row| Constraint::within(&row.form.to_expr(), &row.range.to_interval()))
            .collect()
    }
}

display_as_constraints!(impl std::fmt::Display for Inequalities);
