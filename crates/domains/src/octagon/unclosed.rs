//! Loading many constraints and closing once.

use super::Octagon;
use super::block::{Blocks, index};
use super::matrix::Matrix;
use super::weight::{Exact, Weight};
use crate::var::sorted;
use crate::weak::Lit;
use crate::{Constraint, Domain, Error, Rational, Relation, Var};

/// Octagonal constraints that are stored as they come. With more constraints than variables, one
/// cubic [`close`](Self::close) is faster than a quadratic [`assume`](Domain::assume) for each.
///
/// ```
/// use overproof_domains::{Domain, Interval, UnclosedOctagon, Var};
/// let (x, y) = (Var::int(0), Var::int(1));
/// let mut loaded = UnclosedOctagon::new([x, y])?;
/// loaded.add(&(x + y).at_most(3))?;
/// loaded.add(&(x - y).at_most(0))?;
/// assert_eq!(loaded.close().interval(x), Interval::at_most(1));
/// # Ok::<(), overproof_domains::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct UnclosedOctagon {
    vars: Vec<Var>,
    /// The diagonal holds the doubled bounds.
    cells: Loaded,
    empty: bool,
}

#[derive(Clone, Debug)]
enum Loaded {
    Words(Matrix<f64>),
    Exact(Matrix<Exact>),
}

impl UnclosedOctagon {
    /// No constraint yet on these variables.
    ///
    /// # Errors
    /// If there are more than [`Octagon::MAX_BLOCK`].
    pub fn new(vars: impl IntoIterator<Item = Var>) -> Result<Self, Error> {
        let vars = sorted(vars);
        if vars.len() > Octagon::MAX_BLOCK {
            return Err(Error::TooLarge(Octagon::MAX_BLOCK));
        }
        Ok(Self { cells: Loaded::Words(Matrix::unconstrained(vars.len())), vars, empty: false })
    }

    /// Adds `±x <= c` or `±x ± y <= c`, or the same with `=`.
    ///
    /// # Errors
    /// For any other constraint, or a variable that was not declared. Nothing changes then.
    pub fn add(&mut self, constraint: &Constraint) -> Result<(), Error> {
        let row = |(var, factor): &(Var, Rational)| {
            index(&self.vars, Lit { var: *var, negated: factor.is_negative() })
                .ok_or(Error::UnknownVariable(*var))
        };
        let (expr, relation) = (constraint.expr(), constraint.relation());
        let (a, b, bound) = match (expr.terms(), relation) {
            ([], _) => {
                self.empty |= constraint.as_constant() == Some(false);
                return Ok(());
            }
            ([a], Relation::Le | Relation::Eq) => (row(a)?, row(a)?, -(expr.constant() + expr.constant())),
            ([a, b], Relation::Le | Relation::Eq) if a.1.is_unit() && b.1.is_unit() => {
                (row(a)?, row(b)?, -expr.constant())
            }
            _ => return Err(Error::Unrepresentable(constraint.to_string())),
        };
        self.lower(a, b, &bound);
        if *relation == Relation::Eq {
            self.lower(a ^ 1, b ^ 1, &-bound);
        }
        Ok(())
    }

    fn lower(&mut self, a: usize, b: usize, bound: &Rational) {
        fn store<W: Weight>(matrix: &mut Matrix<W>, a: usize, b: usize, weight: W) {
            matrix.row_mut(a)[b].lower_to(weight.clone());
            matrix.row_mut(b)[a].lower_to(weight);
        }
        match (&mut self.cells, f64::from_finite(bound)) {
            (Loaded::Words(matrix), Some(word)) => store(matrix, a, b, word),
            (Loaded::Words(matrix), None) => {
                self.cells = Loaded::Exact(matrix.map(|word| word.to_finite().into()));
                self.lower(a, b, bound);
            }
            (Loaded::Exact(matrix), _) => store(matrix, a, b, Some(bound.clone()).into()),
        }
    }

    /// The strong closure, which is tight for integers.
    pub fn close(self) -> Octagon {
        let mut blocks = Blocks::default();
        let feasible = match self.cells {
            Loaded::Words(matrix) => blocks.close(&self.vars, matrix),
            Loaded::Exact(matrix) => blocks.close(&self.vars, matrix),
        };
        let mut octagon = Octagon { blocks, ..Octagon::default() };
        if self.empty || feasible.is_none() {
            octagon.set_bottom();
        }
        octagon
    }
}
