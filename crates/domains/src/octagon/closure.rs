//! Floyd and Warshall's algorithm on a symmetric matrix of literals.

use pulp::{Arch, Simd, WithSimd};

use super::matrix::Matrix;
use super::weight::Weight;

/// Pivots per pass over the matrix, and entries per vector.
const PANEL: usize = 8;

/// The obvious algorithm, for any weight. It stops at the first negative cycle.
pub(super) fn close_plainly<W: Weight>(matrix: &mut Matrix<W>) {
    for pivot in 0..matrix.size() {
        let finite =
            matrix.row(pivot ^ 1).iter().cloned().enumerate().filter(|(_, weight)| weight.is_finite());
        let onward: Vec<_> = finite.collect();
        for a in 0..matrix.size() {
            let (offset, row) = (matrix.row(a)[pivot].clone(), matrix.row_mut(a));
            if offset.is_finite() {
                onward.iter().for_each(|(b, rest)| row[*b].lower_to(offset.plus(rest)));
            }
        }
        if matrix.has_negative_cycle() {
            return;
        }
    }
}

/// Closes with the vector instructions of `arch`; in single precision where that is exact.
pub(super) fn close_words(matrix: &mut Matrix<f64>, arch: Arch) {
    arch.dispatch(Closure(matrix));
}

struct Closure<'a>(&'a mut Matrix<f64>);

impl WithSimd for Closure<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        // Until a negative cycle shows, which no rounding undoes, a sum is of two simple paths.
        let limit = f64::from(1 << (f32::MANTISSA_DIGITS - 1)) / self.0.size() as f64;
        let mut small = true;
        for word in self.0.cells() {
            small &= (*word == f64::INFINITY) | (word.abs() <= limit) & (word.floor() == *word);
        }
        if small { close_in_panels::<f32, S>(simd, self.0) } else { close_in_panels::<f64, S>(simd, self.0) }
    }
}

type Vector<L> = [L; PANEL];

trait Lane: Copy + Into<f64> {
    fn from_word(word: f64) -> Self;

    /// Lowers `row` to `offset` plus `onward`.
    fn relax<S: Simd>(simd: S, row: &mut Vector<Self>, offset: Self, onward: &Vector<Self>);
}

macro_rules! lane {
    ($lane:ty: $as_mut:ident, $as_ref:ident, $splat:ident, $add:ident, $min:ident) => {
        impl Lane for $lane {
            #[inline(always)]
            fn from_word(word: f64) -> Self {
                word as $lane
            }

            #[inline(always)]
            fn relax<S: Simd>(simd: S, row: &mut Vector<Self>, offset: Self, onward: &Vector<Self>) {
                let ((row, row_rest), (onward, onward_rest)) = (S::$as_mut(row), S::$as_ref(onward));
                for (cells, onward) in row.iter_mut().zip(onward) {
                    *cells = simd.$min(simd.$add(simd.$splat(offset), *onward), *cells);
                }
                for (cell, onward) in row_rest.iter_mut().zip(onward_rest) {
                    *cell = cell.min(offset + onward);
                }
            }
        }
    };
}
lane!(f32: as_mut_simd_f32s, as_simd_f32s, splat_f32s, add_f32s, min_f32s);
lane!(f64: as_mut_simd_f64s, as_simd_f64s, splat_f64s, add_f64s, min_f64s);

/// A square of the matrix, by rows.
type Tile<L> = [Vector<L>; PANEL];

#[inline(always)]
fn transposed<L: Lane>(tile: &Tile<L>) -> Tile<L> {
    let mut result = *tile;
    for (i, row) in tile.iter().enumerate() {
        for (j, cell) in row.iter().enumerate() {
            result[j][i] = *cell;
        }
    }
    result
}

/// Works on the tiles of the lower triangle, with a panel of pivots at a time. The rows of the
/// pivots are closed first; any other path then enters the panel once and follows such a row.
#[inline(always)]
fn close_in_panels<L: Lane, S: Simd>(simd: S, matrix: &mut Matrix<f64>) {
    let (size, count) = (matrix.size(), matrix.size().div_ceil(PANEL));
    let position = |row: usize, column: usize| row * (row + 1) / 2 + column;
    let blank = [[L::from_word(f64::INFINITY); PANEL]; PANEL];
    let mut tiles = vec![blank; position(count, 0)];
    for a in 0..size {
        let (whole, rest) = matrix.row(a).as_chunks::<PANEL>();
        for (column, tile) in tiles[position(a / PANEL, 0)..position(a / PANEL + 1, 0)].iter_mut().enumerate()
        {
            match whole.get(column) {
                Some(words) => narrow(&mut tile[a % PANEL], words),
                None => narrow(&mut tile[a % PANEL], rest),
            }
        }
    }

    let (mut entries, mut panel) = (vec![blank; count], vec![blank; count]);
    for pivots in 0..count {
        for (column, tile) in entries.iter_mut().enumerate() {
            *tile = match column <= pivots {
                true => tiles[position(pivots, column)],
                false => transposed(&tiles[position(column, pivots)]),
            };
        }
        let mut within = entries[pivots];
        for k in 0..PANEL {
            let onward = within[k ^ 1];
            for row in &mut within {
                let offset = row[k];
                L::relax(simd, row, offset, &onward);
            }
        }
        if (0..PANEL).any(|k| within[k][k ^ 1].into() < 0.0) {
            matrix.row_mut(0)[1] = -1.0;
            return;
        }
        panel.copy_from_slice(&entries);
        let within = transposed(&within);
        for (tile, onward) in panel.iter_mut().zip(&entries) {
            relax_tile(simd, tile, &within, onward);
        }
        for (row, offsets) in entries.iter().enumerate() {
            for (tile, onward) in tiles[position(row, 0)..position(row + 1, 0)].iter_mut().zip(&panel) {
                relax_tile(simd, tile, offsets, onward);
            }
        }
    }

    for row in 0..count {
        for (column, tile) in panel.iter_mut().enumerate() {
            *tile = match column <= row {
                true => tiles[position(row, column)],
                false => transposed(&tiles[position(column, row)]),
            };
        }
        for a in row * PANEL..size.min((row + 1) * PANEL) {
            let (whole, rest) = matrix.row_mut(a).as_chunks_mut::<PANEL>();
            for (words, tile) in whole.iter_mut().zip(&panel) {
                widen(words, &tile[a % PANEL]);
            }
            widen(rest, &panel[count - 1][a % PANEL]);
        }
    }
}

/// Lowers entry `(i, j)` to `offsets[k][i] + onward[k ^ 1][j]` for each `k`.
#[inline(always)]
fn relax_tile<L: Lane, S: Simd>(simd: S, tile: &mut Tile<L>, offsets: &Tile<L>, onward: &Tile<L>) {
    let mut rows = *tile;
    for k in 0..PANEL {
        for i in 0..PANEL {
            L::relax(simd, &mut rows[i], offsets[k][i], &onward[k ^ 1]);
        }
    }
    *tile = rows;
}

#[inline(always)]
fn narrow<L: Lane>(lanes: &mut Vector<L>, words: &[f64]) {
    for (lane, word) in lanes.iter_mut().zip(words) {
        *lane = L::from_word(*word);
    }
}

#[inline(always)]
fn widen<L: Lane>(words: &mut [f64], lanes: &Vector<L>) {
    for (word, lane) in words.iter_mut().zip(lanes) {
        *word = (*lane).into();
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::super::weight::Exact;
    use super::*;

    proptest! {
        #[test]
        fn vector_closure_agrees_with_exact_scalar_closure(
            variables in 1..14usize,
            entries in prop::collection::vec((0..28usize, 0..28usize, -15..100i32), 0..90),
            scale in prop::sample::select(vec![1.0, 3001.0, 100_003.0, 1.0 / 64.0, 160_000_001.0 / 64.0, 1.7e8]),
        ) {
            let mut matrix = Matrix::<f64>::unconstrained(variables);
            for (a, b, weight) in entries {
                let (a, b) = (a % matrix.size(), b % matrix.size());
                if a != b ^ 1 {
                    matrix.row_mut(a)[b] = f64::from(weight) * scale;
                    matrix.row_mut(b)[a] = f64::from(weight) * scale;
                }
            }
            let exact = |matrix: &Matrix<f64>| matrix.map(|word| Exact::from(word.to_finite()));
            let mut expected = exact(&matrix);
            close_plainly(&mut expected);
            for arch in [Arch::new(), Arch::Scalar] {
                let mut closed = matrix.clone();
                close_words(&mut closed, arch);
                prop_assert_eq!(closed.has_negative_cycle(), expected.has_negative_cycle());
                prop_assert!(closed.has_negative_cycle() || exact(&closed) == expected);
            }
        }
    }
}
