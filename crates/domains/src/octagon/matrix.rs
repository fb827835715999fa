//! Dense bounds on the sums of two literals.

use super::weight::Weight;
use crate::partition::Classes;

/// Entry `(a, b)` bounds `a + b`, where literal `2 * v` is variable `v` and `2 * v + 1` its negation.
///
/// So the matrix is symmetric, `(a, a ^ 1)` is zero, and a path from `a` to `b` is
/// `(a, k)` plus `(k ^ 1, b)`. Outside of a closure the diagonal is infinite: bounds are kept apart.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Matrix<W> {
    size: usize,
    cells: Vec<W>,
}

impl<W: Weight> Matrix<W> {
    pub(super) fn unconstrained(variables: usize) -> Self {
        let size = 2 * variables;
        let mut matrix = Self { size, cells: vec![W::INFINITE; size * size] };
        (0..size).for_each(|a| matrix.row_mut(a)[a ^ 1] = W::ZERO);
        matrix
    }

    /// The number of literals.
    pub(super) fn size(&self) -> usize {
        self.size
    }

    pub(super) fn cells(&self) -> &[W] {
        &self.cells
    }

    pub(super) fn cells_mut(&mut self) -> &mut [W] {
        &mut self.cells
    }

    #[inline(always)]
    pub(super) fn row(&self, a: usize) -> &[W] {
        &self.cells[a * self.size..][..self.size]
    }

    #[inline(always)]
    pub(super) fn row_mut(&mut self, a: usize) -> &mut [W] {
        &mut self.cells[a * self.size..][..self.size]
    }

    pub(super) fn map<V>(&self, convert: impl Fn(&W) -> V) -> Matrix<V> {
        Matrix { size: self.size, cells: self.cells.iter().map(convert).collect() }
    }

    /// The matrix over these of its variables, in this order.
    pub(super) fn select(&self, variables: &[usize]) -> Self {
        let mut cells = Vec::with_capacity(4 * variables.len() * variables.len());
        for row in variables.iter().flat_map(|v| [self.row(2 * v), self.row(2 * v + 1)]) {
            variables.iter().for_each(|v| cells.extend_from_slice(&row[2 * v..2 * v + 2]));
        }
        Self { size: 2 * variables.len(), cells }
    }

    /// Lowers row `a` to `offset` plus `onward`.
    #[inline(always)]
    fn relax(&mut self, a: usize, offset: &W, onward: &[W]) {
        if offset.is_finite() {
            self.row_mut(a).iter_mut().zip(onward).for_each(|(cell, rest)| cell.lower_to(offset.plus(rest)));
        }
    }

    /// Adds `a + b <= bound` to a weakly closed matrix, in quadratic time. The diagonal then holds
    /// the new bounds on doubled literals.
    ///
    /// A path that takes the new entry twice says no more than two bounds do, so once is enough.
    pub(super) fn add(&mut self, a: usize, b: usize, bound: &W) {
        let via_a: Vec<_> = self.row(a ^ 1).iter().map(|weight| weight.plus(bound)).collect();
        let via_b = self.row(b ^ 1).to_vec();
        for i in 0..self.size {
            self.relax(i, &via_a[i], &via_b);
            self.relax(i, &via_b[i], &via_a);
        }
    }

    /// Takes out the diagonal.
    pub(super) fn take_diagonal(&mut self) -> Vec<W> {
        (0..self.size).map(|a| std::mem::replace(&mut self.row_mut(a)[a], W::INFINITE)).collect()
    }

    pub(super) fn has_negative_cycle(&self) -> bool {
        (0..self.size).any(|a| self.row(a)[a ^ 1] < W::ZERO)
    }

    /// Adds `offset` to literal `a`, given its negation too.
    pub(super) fn shift(&mut self, a: usize, offset: &W, opposite: &W) {
        for (a, offset) in [(a, offset), (a ^ 1, opposite)] {
            for b in (0..self.size).filter(|b| b / 2 != a / 2) {
                let moved = self.row(a)[b].plus(offset);
                self.row_mut(a)[b] = moved.clone();
                self.row_mut(b)[a] = moved;
            }
        }
    }

    /// Applies `edit` to each entry on two variables, with the sum of the `uppers` of its literals.
    #[inline(always)]
    fn edit_relations(&mut self, uppers: &[W], edit: impl Fn(&mut W, W)) {
        for (a, upper) in uppers.iter().enumerate() {
            let row = self.row_mut(a);
            row.iter_mut().zip(uppers).for_each(|(cell, other)| edit(cell, upper.plus(other)));
            (row[a], row[a ^ 1]) = (W::INFINITE, W::ZERO);
        }
    }

    /// Stores what follows from the bounds, which makes a weakly closed matrix strongly closed.
    pub(super) fn strengthen(&mut self, uppers: &[W]) {
        self.edit_relations(uppers, W::lower_to);
    }

    /// Drops what follows from the bounds.
    pub(super) fn weaken(&mut self, uppers: &[W]) {
        self.edit_relations(uppers, |cell, implied| {
            *cell = if *cell < implied { cell.clone() } else { W::INFINITE };
        });
    }

    /// The sets of two or more variables that finite entries link.
    pub(super) fn components(&self) -> Vec<Vec<usize>> {
        let count = self.size / 2;
        let mut classes = Classes::new(count);
        for v in 0..count {
            if classes.is_single() {
                break;
            }
            let (plus, minus) = (self.row(2 * v), self.row(2 * v + 1));
            let linked =
                |w: &usize| [plus, minus].iter().any(|row| row[2 * w..][..2].iter().any(W::is_finite));
            classes.unite_all((v..count).filter(linked));
        }
        classes.into_lists().into_iter().filter(|list| list.len() > 1).collect()
    }
}
