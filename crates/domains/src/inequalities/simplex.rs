//! An exact simplex over variables with bounds (Dutertre and de Moura, CAV 2006), with Bland's rule.
//!
//! Each row is an unknown of its own. Unknowns outside the basis always sit at integers, so one
//! denominator for each row is enough. Where numbers outgrow their limit, the answer is "unbounded".

use std::cell::Cell;

use smallvec::SmallVec;

use super::row::{Form, INFINITE, MAX_COEFFICIENT, Range, Row, divided};
use crate::Var;
use crate::number::gcd_u64;

const MAX_STEPS: usize = 400;

/// An unknown outside the basis.
#[derive(Clone, Copy)]
struct Column {
    unknown: usize,
    range: Range,
    value: i128,
}

impl Column {
    fn can_move(&self, direction: i64) -> bool {
        direction != 0
            && if direction > 0 { self.value < self.range.high } else { self.value > self.range.low }
    }
}

/// `scale` times this unknown is the sum of its cells times the columns, which is now `sum`.
#[derive(Clone, Copy)]
struct Basic {
    unknown: usize,
    range: Range,
    scale: i64,
    sum: i128,
}

impl Basic {
    /// How far `sum` can move in a direction; negative if it is past the bound.
    fn slack(&self, direction: i64) -> Option<i128> {
        let bound = self.range.side(direction);
        (bound != INFINITE)
            .then(|| bound * i128::from(self.scale) - if direction > 0 { self.sum } else { -self.sum })
    }
}

pub(super) struct Simplex {
    /// The first unknowns, in order. The rows follow.
    variables: SmallVec<[Var; 16]>,
    columns: Vec<Column>,
    /// The last is the objective.
    basics: Vec<Basic>,
    cells: Vec<i64>,
    has_given_up: bool,
    work: usize,
}

thread_local! {
    /// The cells that this thread's solvers have gone through.
    pub(super) static WORK: Cell<u64> = const { Cell::new(0) };
}

impl Drop for Simplex {
    fn drop(&mut self) {
        WORK.set(WORK.get().wrapping_add(self.work as u64));
    }
}

impl Simplex {
    /// None if the rows have no solution. `variables` are sorted and include those of the rows.
    pub(super) fn new<'r>(
        variables: SmallVec<[Var; 16]>,
        range: impl Fn(Var) -> Range,
        rows: impl ExactSizeIterator<Item = &'r Row>,
    ) -> Option<Self> {
        let column = |(unknown, var): (usize, &Var)| {
            let range = range(*var);
            Column { unknown, range, value: 0.clamp(range.low, range.high) }
        };
        let columns: Vec<Column> = variables.iter().enumerate().map(column).collect();
        let (width, height) = (columns.len(), rows.len() + 1);
        let (mut cells, mut basics) = (vec![0; width * height], Vec::with_capacity(height));
        for (index, row) in rows.enumerate() {
            let mut sum = 0;
            for (var, coefficient) in row.form.terms() {
                let column = variables.partition_point(|other| other < var);
                cells[index * width + column] = *coefficient;
                sum += i128::from(*coefficient) * columns[column].value;
            }
            basics.push(Basic { unknown: width + index, range: row.range, scale: 1, sum });
        }
        basics.push(Basic { unknown: usize::MAX, range: Range::ALL, scale: 1, sum: 0 });
        let mut simplex =
            Self { variables, columns, basics, cells, has_given_up: false, work: 100 + width * height };
        simplex.find_solution().then_some(simplex)
    }

    fn cell(&self, row: usize, column: usize) -> i64 {
        self.cells[row * self.columns.len() + column]
    }

    /// The first column that can move the unknown of `row` in `direction`.
    fn entering(&self, row: usize, direction: i64) -> Option<usize> {
        let cells = self.cells[row * self.columns.len()..].iter().zip(&self.columns).enumerate();
        let useful = cells.filter(|(_, (cell, column))| column.can_move(**cell * direction));
        useful.min_by_key(|(_, (_, column))| column.unknown).map(|(index, _)| index)
    }

    /// False only if there is none.
    fn find_solution(&mut self) -> bool {
        for _ in 0..MAX_STEPS {
            let broken = self.basics.iter().enumerate().filter_map(|(row, basic)| {
                let is_past = |side: &i64| basic.slack(*side).is_some_and(|slack| slack < 0);
                [1, -1].into_iter().find(is_past).map(|side| (basic.unknown, row, side))
            });
            let Some((_, row, side)) = broken.min().filter(|_| !self.has_given_up) else { return true };
            let Some(column) = self.entering(row, -side) else { return false };
            self.pivot(row, column, side);
        }
        self.has_given_up = true;
        true
    }

    /// Swaps the unknowns of `row` and `column`. The one that leaves the basis stays at its bound on `side`.
    fn pivot(&mut self, row: usize, column: usize, side: i64) {
        let (width, leaving, entering) = (self.columns.len(), self.basics[row], self.columns[column]);
        let value = if side > 0 { leaving.range.high } else { leaving.range.low };
        self.columns[column] = Column { unknown: leaving.unknown, range: leaving.range, value };
        let pivot = self.cell(row, column);
        let (scale, sign) = (pivot.abs(), pivot.signum());
        let own = &mut self.cells[row * width..][..width];
        own.iter_mut().for_each(|cell| *cell *= -sign);
        own[column] = sign * leaving.scale;
        let own: SmallVec<[i64; 32]> = SmallVec::from_slice(own);
        // The entering unknown moves by `change / scale`.
        let change = i128::from(sign) * (value * i128::from(leaving.scale) - leaving.sum);
        let sum = entering.value * i128::from(scale) + change;
        self.basics[row] = Basic { unknown: entering.unknown, range: entering.range, scale, sum };
        for (index, (cells, basic)) in self.cells.chunks_exact_mut(width).zip(&mut self.basics).enumerate() {
            let factor = cells[column];
            if factor == 0 || index == row {
                continue;
            }
            cells[column] = 0;
            let twos = (factor | scale).trailing_zeros();
            let (factor, scale) = (factor >> twos, scale >> twos);
            self.work += width;
            let mut largest = 0;
            for (cell, own) in cells.iter_mut().zip(&own) {
                *cell = *cell * scale + factor * own;
                largest |= cell.abs();
            }
            basic.sum = basic.sum * i128::from(scale) + i128::from(factor) * change;
            basic.scale *= scale;
            self.has_given_up |= !reduce(cells, basic, largest);
        }
    }

    fn move_column(&mut self, column: usize, value: i128) {
        let change = value - std::mem::replace(&mut self.columns[column].value, value);
        for (cells, basic) in self.cells.chunks_exact(self.columns.len()).zip(&mut self.basics) {
            basic.sum += i128::from(cells[column]) * change;
        }
    }

    /// Writes `sign * form` into the last row. False if it has an unknown variable or is too large.
    fn aim_at(&mut self, form: &Form, sign: i64) -> bool {
        let (width, last) = (self.columns.len(), self.basics.len() - 1);
        let (cells, own) = self.cells.split_at_mut(last * width);
        own.fill(0);
        let mut aim = Basic { scale: 1, sum: 0, ..self.basics[last] };
        let fits = form.terms().iter().all(|(var, coefficient)| {
            let Ok(unknown) = self.variables.binary_search(var) else { return false };
            let factor = sign * coefficient * aim.scale;
            if factor.abs() > MAX_COEFFICIENT {
                return false;
            }
            let Some(row) = self.basics.iter().position(|basic| basic.unknown == unknown) else {
                let Some(column) = self.columns.iter().position(|column| column.unknown == unknown) else {
                    return false;
                };
                own[column] += factor;
                aim.sum += i128::from(factor) * self.columns[column].value;
                return own[column].abs() <= MAX_COEFFICIENT;
            };
            let (basic, mut largest) = (&self.basics[row], 0);
            for (cell, added) in own.iter_mut().zip(&cells[row * width..]) {
                *cell = *cell * basic.scale + factor * added;
                largest |= cell.abs();
            }
            aim.sum = aim.sum * i128::from(basic.scale) + i128::from(factor) * basic.sum;
            aim.scale *= basic.scale;
            reduce(own, &mut aim, largest)
        });
        if !fits {
            own.fill(0);
            (aim.scale, aim.sum) = (1, 0);
        }
        self.basics[last] = aim;
        fits
    }

    /// An upper bound of `sign * form`: the least, rounded down if `is_integral` and else up. The search
    /// ends with "unbounded" once it is past `enough`.
    pub(super) fn maximum(&mut self, form: &Form, sign: i64, is_integral: bool, enough: i128) -> i128 {
        if self.has_given_up || !self.aim_at(form, sign) {
            return INFINITE;
        }
        let last = self.basics.len() - 1;
        for _ in 0..MAX_STEPS {
            let Basic { sum, scale, .. } = self.basics[last];
            self.work += 10 + 2 * (last + self.columns.len());
            if self.has_given_up || (enough != INFINITE && sum >= (enough + 1) * i128::from(scale)) {
                break;
            }
            let Some(column) = self.entering(last, 1) else { return divided(sum, scale, is_integral) };
            let (direction, Column { range, value, .. }) =
                (self.cell(last, column).signum(), self.columns[column]);
            let own = range.side(direction);
            // The longest step is `room / rate`, and `blocking` is the row that ends it.
            let mut step = (own != INFINITE).then(|| (own - i128::from(direction) * value, 1));
            let mut blocking: Option<(usize, i64)> = None;
            for (row, basic) in self.basics[..last].iter().enumerate() {
                let slope = self.cell(row, column) * direction;
                let Some(room) = (slope != 0).then(|| basic.slack(slope)).flatten() else { continue };
                let rate = i128::from(slope.abs());
                let is_nearer = step.is_none_or(|(least, its_rate)| {
                    let is_first =
                        || blocking.is_some_and(|(other, _)| basic.unknown < self.basics[other].unknown);
                    room * its_rate < least * rate || (room * its_rate == least * rate && is_first())
                });
                if is_nearer {
                    (step, blocking) = (Some((room, rate)), Some((row, slope)));
                }
            }
            match (blocking, step) {
                (Some((row, side)), _) => self.pivot(row, column, side),
                (None, Some(_)) => self.move_column(column, i128::from(direction) * own),
                (None, None) => break,
            }
        }
        INFINITE
    }

    /// Changes the range of the row at `index` to one that has a solution.
    pub(super) fn set_range(&mut self, index: usize, range: Range) {
        let unknown = self.columns.len() + index;
        if self.has_given_up {
            return;
        }
        if let Some(column) = self.columns.iter().position(|column| column.unknown == unknown) {
            self.columns[column].range = range;
            self.move_column(column, self.columns[column].value.clamp(range.low, range.high));
        }
        self.basics.iter_mut().filter(|basic| basic.unknown == unknown).for_each(|basic| basic.range = range);
        self.has_given_up |= !self.find_solution();
    }
}

/// Keeps the numbers of a row small, and tells whether they are within the limit. `bits` is the union of
/// the bits of its cells' magnitudes.
fn reduce(cells: &mut [i64], basic: &mut Basic, bits: i64) -> bool {
    let mut bits = bits | basic.scale;
    let twos = bits.trailing_zeros();
    if twos > 0 {
        cells.iter_mut().for_each(|cell| *cell >>= twos);
        (basic.scale, basic.sum, bits) = (basic.scale >> twos, basic.sum >> twos, bits >> twos);
    }
    // Other common factors take divisions to find, and do no harm while they are small.
    if bits < 1 << 12 || basic.scale.count_ones() == 1 {
        return bits <= MAX_COEFFICIENT;
    }
    let divisor =
        cells.iter().fold(basic.scale.unsigned_abs(), |gcd, cell| gcd_u64(gcd, cell.unsigned_abs())) as i64;
    if divisor > 1 {
        cells.iter_mut().filter(|cell| **cell != 0).for_each(|cell| *cell /= divisor);
        basic.scale /= divisor;
        basic.sum /= i128::from(divisor);
    }
    bits / divisor <= MAX_COEFFICIENT
}
