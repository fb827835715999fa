//! A list of rows beside the bounds of variables: adding to it, asking it, and projecting it.

use smallvec::SmallVec;

use super::row::{Form, INFINITE, Range, Row, limited};
use super::simplex::Simplex;
use crate::Var;

/// The most rows. Past it, the most complex ones are given up.
const MAX_ROWS: usize = 64;

pub(super) type Variables = SmallVec<[Var; 16]>;

#[derive(Clone, Debug, Default)]
pub(super) struct System {
    /// Sorted, with an entry for every variable of a row.
    pub(super) bounds: Vec<(Var, Range)>,
    /// Each has several terms, and a form of its own.
    pub(super) rows: Vec<Row>,
}

impl System {
    pub(super) fn position(&self, var: Var) -> Result<usize, usize> {
        self.bounds.binary_search_by_key(&var, |entry| entry.0)
    }

    pub(super) fn bound(&self, var: Var) -> Range {
        self.position(var).map_or(Range::ALL, |at| self.bounds[at].1)
    }

    fn bound_mut(&mut self, var: Var) -> &mut Range {
        let at = self.position(var).unwrap_or_else(|at| {
            self.bounds.insert(at, (var, Range::ALL));
            at
        });
        &mut self.bounds[at].1
    }

    /// The range that is written down for `form`.
    pub(super) fn stated(&self, form: &Form) -> Range {
        match form.as_single() {
            Some(var) => self.bound(var),
            None => self.rows.iter().find(|row| row.form == *form).map_or(Range::ALL, |row| row.range),
        }
    }

    /// The range of `form` by the bounds alone.
    pub(super) fn boxed(&self, form: &Form) -> Range {
        let terms = form.terms().iter();
        let sum = terms.fold(Range::ZERO, |sum, (var, factor)| sum.plus_scaled(*factor, self.bound(*var)));
        Range::from_sides(|sign| limited(sum.side(sign)))
    }

    /// The bounds, then the rows.
    pub(super) fn all_rows(&self) -> impl Iterator<Item = Row> {
        let bounds = self.bounds.iter().filter(|entry| entry.1 != Range::ALL);
        bounds
            .map(|(var, range)| Row { form: Form::single(*var), range: *range })
            .chain(self.rows.iter().cloned())
    }

    /// False if that plainly leaves no solution; the system is then of no more use.
    #[must_use]
    pub(super) fn add(&mut self, row: Row) -> bool {
        let range = match row.form.as_single() {
            _ if row.range == Range::ALL => return true,
            Some(var) => self.bound_mut(var),
            None => match self.rows.iter().position(|known| known.form == row.form) {
                Some(at) => &mut self.rows[at].range,
                None => {
                    let is_possible = !row.range.is_empty();
                    row.form.variables().for_each(|var| _ = self.bound_mut(var));
                    self.rows.push(row);
                    return is_possible;
                }
            },
        };
        *range = range.meet(row.range);
        !range.is_empty()
    }

    /// The variables that rows link to `seeds`, with the seeds, and the positions of those rows.
    pub(super) fn linked(&self, seeds: impl Iterator<Item = Var>) -> (Variables, SmallVec<[usize; 16]>) {
        let (mut variables, mut rows) = (Variables::new(), SmallVec::new());
        let insert = |variables: &mut Variables, var| {
            if let Err(at) = variables.binary_search(&var) {
                variables.insert(at, var);
            }
        };
        seeds.for_each(|var| insert(&mut variables, var));
        let mut waiting: SmallVec<[usize; 32]> = (0..self.rows.len()).collect();
        loop {
            let known = variables.len();
            waiting.retain(|at| {
                let mut own = self.rows[*at].form.variables();
                let is_linked = own.clone().any(|var| variables.contains(&var));
                if is_linked {
                    own.by_ref().for_each(|var| insert(&mut variables, var));
                    rows.push(*at);
                }
                !is_linked
            });
            if variables.len() == known || waiting.is_empty() {
                return (variables, rows);
            }
        }
    }

    /// A solver for forms over `seeds`; none if there is no solution.
    pub(super) fn solver(&self, seeds: impl Iterator<Item = Var>) -> Option<Simplex> {
        let (variables, rows) = self.linked(seeds);
        Simplex::new(variables, |var| self.bound(var), rows.iter().map(|at| &self.rows[*at]))
    }

    /// A solver for all forms, with the rows in their order.
    pub(super) fn whole_solver(&self) -> Option<Simplex> {
        let variables = self.bounds.iter().map(|entry| entry.0).collect();
        Simplex::new(variables, |var| self.bound(var), self.rows.iter())
    }

    pub(super) fn is_related(&self, var: Var) -> bool {
        self.rows.iter().any(|row| row.form.coefficient(var) != 0)
    }

    /// The tightest range of `form` that `solver`, one of this system's, finds, on the sides where `wanted` is
    /// finite.
    pub(super) fn range_by(&self, solver: &mut Simplex, form: &Form, wanted: Range) -> Range {
        let (stated, is_integral) = (self.stated(form), form.is_integral());
        if stated.is_point() {
            return stated;
        }
        stated.meet(Range::from_sides(|sign| match wanted.side(sign) {
            INFINITE => INFINITE,
            _ => solver.maximum(form, sign, is_integral, INFINITE),
        }))
    }

    /// Projects `var` out: by an equality if there is one, and else by Fourier and Motzkin's method.
    #[must_use]
    pub(super) fn eliminate(&mut self, var: Var) -> bool {
        let Ok(at) = self.position(var) else { return true };
        let range = self.bounds.remove(at).1;
        let mut holders: Vec<Row> = self.rows.extract_if(.., |row| row.form.coefficient(var) != 0).collect();
        if holders.is_empty() {
            return true;
        }
        holders.push(Row { form: Form::single(var), range });
        let equalities = holders.iter().filter(|row| row.range.is_point());
        // A copy of the variable takes over its rows, even if it is constant for now.
        if let Some(equality) =
            equalities.min_by_key(|row| (row.form.complexity() != (2, 2), row.form.complexity()))
        {
            return holders.iter().filter_map(|row| row.eliminating(var, equality)).all(|row| self.add(row));
        }
        let before = self.rows.len();
        // The last holder gives bounds, which show many of the other results to be redundant.
        for (index, first) in holders.iter().enumerate().rev() {
            for mut row in holders[..index].iter().filter_map(|second| first.eliminating(var, second)) {
                row.range = self.beyond_bounds(&row);
                if !self.add(row) {
                    return false;
                }
            }
        }
        self.prune(before)
    }

    /// The sides of a row that the bounds do not imply.
    pub(super) fn beyond_bounds(&self, row: &Row) -> Range {
        let boxed = self.boxed(&row.form);
        Range::from_sides(|sign| match row.range.side(sign) {
            own if own < boxed.side(sign) || (row.range.is_point() && !boxed.is_point()) => own,
            _ => INFINITE,
        })
    }

    /// Drops what the others imply of the rows from position `first` on. False if there is no solution.
    #[must_use]
    pub(super) fn prune(&mut self, first: usize) -> bool {
        if first >= self.rows.len() {
            return true;
        }
        self.rows[first..].sort_by_key(|row| (!row.range.is_point(), row.form.complexity()));
        self.rows.truncate(2 * MAX_ROWS);
        let Some(mut solver) = self.whole_solver() else { return false };
        for (index, row) in self.rows.iter_mut().enumerate().skip(first).rev() {
            solver.set_range(index, Range::ALL);
            let needed = Range::from_sides(|sign| match row.range.side(sign) {
                own if own == INFINITE || solver.maximum(&row.form, sign, false, own) <= own => INFINITE,
                own => own,
            });
            if needed == Range::ALL || !row.range.is_point() {
                row.range = needed;
            }
            solver.set_range(index, row.range);
        }
        self.rows.retain(|row| row.range != Range::ALL);
        self.rows.truncate(MAX_ROWS);
        true
    }

    /// Keeps the size in check. Redundant rows stay while they are few: joins and widening try them.
    #[must_use]
    pub(super) fn tidy(&mut self) -> bool {
        let rows = &self.rows;
        self.bounds.retain(|(var, range)| {
            *range != Range::ALL || rows.iter().any(|row| row.form.coefficient(*var) != 0)
        });
        let room = MAX_ROWS.min(2 * self.bounds.len() + 6);
        if self.rows.len() <= room {
            return true;
        }
        let is_possible = self.prune(0);
        self.rows.truncate(room - 2);
        is_possible
    }
}
