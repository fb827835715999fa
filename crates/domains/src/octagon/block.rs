//! Bounds and blocks, and the operations that work on the matrix of a few blocks.
//!
//! Methods that are generic in a [`Weight`] return `None`, with nothing changed, if a number does not fit.

use super::matrix::Matrix;
use super::weight::{Exact, Weight};
use crate::partition::{self, Partition};
use crate::weak::{Bounds, Lit};
use crate::{Rational, Thresholds, Var};

#[derive(Clone, Debug)]
pub(super) enum Cells {
    Words(Matrix<f64>),
    Wide(Matrix<i128>),
    Exact(Matrix<Exact>),
}

impl Cells {
    #[inline]
    pub(super) fn get(&self, a: usize, b: usize) -> Option<Rational> {
        match self {
            Self::Words(matrix) => matrix.row(a)[b].to_finite(),
            Self::Wide(matrix) => matrix.row(a)[b].to_finite(),
            Self::Exact(matrix) => matrix.row(a)[b].to_finite(),
        }
    }

    pub(super) fn select(&self, variables: &[usize]) -> Self {
        match self {
            Self::Words(matrix) => Self::Words(matrix.select(variables)),
            Self::Wide(matrix) => Self::Wide(matrix.select(variables)),
            Self::Exact(matrix) => Self::Exact(matrix.select(variables)),
        }
    }
}

/// Two or more related variables.
#[derive(Debug)]
pub(super) struct Block {
    pub(super) vars: Vec<Var>,
    pub(super) cells: Cells,
}

impl partition::Block for Block {
    fn vars(&self) -> &[Var] {
        &self.vars
    }
}

/// The row of `lit` in a matrix over `vars`.
#[inline]
pub(super) fn index(vars: &[Var], lit: Lit) -> Option<usize> {
    vars.binary_search(&lit.var).ok().map(|at| 2 * at + usize::from(lit.negated))
}

pub(super) fn literals(vars: &[Var]) -> impl Iterator<Item = Lit> + Clone {
    vars.iter().flat_map(|var| [Lit::plus(*var), Lit::minus(*var)])
}

/// Whether a set still has points.
pub(super) type Feasible = Option<()>;

#[derive(Clone, Debug, Default)]
pub(super) struct Blocks {
    pub(super) bounds: Bounds,
    pub(super) parts: Partition<Block>,
}

impl Blocks {
    /// The stored relations among `vars`.
    fn gather<W: Weight>(&self, vars: &[Var]) -> Option<Matrix<W>> {
        let whole = vars.first().and_then(|var| self.parts.get(*var)).filter(|block| block.vars == vars);
        if let Some(matrix) = whole.and_then(|block| W::view(&block.cells)) {
            return Some(matrix.clone());
        }
        let mut matrix = Matrix::unconstrained(vars.len());
        for block in self.parts.touching(vars.iter().copied()) {
            let places =
                literals(&block.vars).enumerate().filter_map(|(at, lit)| Some((at, index(vars, lit)?)));
            let places: Vec<_> = places.collect();
            for &(from, to) in &places {
                let row = matrix.row_mut(to);
                if let Some(source) = W::view(&block.cells).map(|source| source.row(from)) {
                    places.iter().for_each(|&(from, to)| row[to] = source[from].clone());
                } else {
                    for &(column, to) in &places {
                        row[to] = W::from_bound(block.cells.get(from, column))?;
                    }
                }
            }
        }
        Some(matrix)
    }

    /// The upper bound of each literal, where it fits.
    fn uppers<'a, W: Weight>(&'a self, vars: &'a [Var]) -> impl Iterator<Item = Option<W>> {
        vars.iter().flat_map(|var| {
            let range = self.bounds.get(*var);
            [false, true].map(|negated| W::from_bound(range.and_then(|range| range.reach(negated))))
        })
    }

    /// The tightest bounds on the pairs of `vars`.
    fn strong<W: Weight>(&self, vars: &[Var]) -> Option<Matrix<W>> {
        let uppers: Vec<W> = self.uppers(vars).collect::<Option<_>>()?;
        let mut matrix = self.gather(vars)?;
        matrix.strengthen(&uppers);
        Some(matrix)
    }

    /// Makes `matrix` the relations over `kept`, a part of `vars`, in blocks as small as the bounds allow.
    fn scatter<W: Weight>(&mut self, vars: &[Var], kept: &[Var], mut matrix: Matrix<W>) {
        let uppers: Vec<_> = self.uppers(kept).map(|upper| upper.unwrap_or(W::INFINITE)).collect();
        matrix.weaken(&uppers);
        let components = matrix.components();
        if components.first().is_some_and(|first| first.len() == kept.len()) {
            return self.parts.replace(vars, Some(Block { vars: kept.to_vec(), cells: W::store(matrix) }));
        }
        let blocks = components.iter().map(|members| Block {
            vars: members.iter().map(|at| kept[*at]).collect(),
            cells: W::store(matrix.select(members)),
        });
        self.parts.replace(vars, blocks);
    }

    /// Passes the bound of `lit` on to its block. One step suffices, as the matrix is closed.
    pub(super) fn propagate(&mut self, lit: Lit) -> Feasible {
        let Some((block, bound)) = self.parts.get(lit.var).zip(self.bounds.upper(lit)) else {
            return Some(());
        };
        let row = index(&block.vars, -lit)?;
        for (at, other) in literals(&block.vars).enumerate() {
            if let Some(weight) = block.cells.get(row, at) {
                self.bounds.tighten(other, weight + &bound)?;
            }
        }
        Some(())
    }

    /// Lowers the bounds to half of a diagonal. Rounding them is all that tight closure adds for
    /// integers (Bagnara, Hill and Zaffanella, VMCAI 2008). Returns the literals that moved.
    fn halve<W: Weight>(&mut self, vars: &[Var], diagonal: &[W]) -> Option<Vec<Lit>> {
        let (mut moved, two) = (Vec::new(), Rational::from(2));
        let uppers: Vec<Option<W>> = self.uppers(vars).collect();
        for ((lit, doubled), upper) in literals(vars).zip(diagonal).zip(uppers) {
            if upper.is_none_or(|upper| *doubled < upper.plus(&upper))
                && let Some(doubled) = doubled.to_finite()
                && self.bounds.tighten(lit, doubled.over(&two))?
            {
                moved.push(lit);
            }
        }
        Some(moved)
    }

    /// Adds `a + b <= bound`, where `vars` are those of their blocks.
    pub(super) fn relate<W: Weight>(
        &mut self,
        vars: &[Var],
        a: Lit,
        b: Lit,
        bound: &Rational,
    ) -> Option<Feasible> {
        let (weight, mut matrix) = (W::from_finite(bound)?, self.gather::<W>(vars)?);
        matrix.add(index(vars, a)?, index(vars, b)?, &weight);
        let diagonal = matrix.take_diagonal();
        if matrix.has_negative_cycle() {
            return Some(None);
        }
        self.parts.replace(vars, Some(Block { vars: vars.to_vec(), cells: W::store(matrix) }));
        // Among reals, and among integers, halved diagonals already agree with each other.
        let mixed = vars[0].is_int() != vars[vars.len() - 1].is_int();
        Some(
            self.halve(vars, &diagonal).and_then(|moved| {
                moved.into_iter().filter(|_| mixed).try_for_each(|lit| self.propagate(lit))
            }),
        )
    }

    /// Closes `matrix` together with the bounds, and makes it the relations over `vars`.
    pub(super) fn close<W: Weight>(&mut self, vars: &[Var], mut matrix: Matrix<W>) -> Feasible {
        let mut unfit = Vec::new();
        for (at, (lit, upper)) in literals(vars).zip(self.uppers::<W>(vars)).enumerate() {
            match upper {
                Some(upper) => matrix.row_mut(at)[at].lower_to(upper.plus(&upper)),
                None => unfit.push(lit),
            }
        }
        W::close(&mut matrix);
        if matrix.has_negative_cycle() {
            return None;
        }
        self.halve(vars, &matrix.take_diagonal())?;
        self.scatter(vars, vars, matrix);
        unfit.into_iter().try_for_each(|lit| self.propagate(lit))
    }

    pub(super) fn reclose<W: Weight>(&mut self, vars: &[Var]) -> Option<Feasible> {
        Some(self.close(vars, self.gather::<W>(vars)?))
    }

    pub(super) fn shift<W: Weight>(&mut self, vars: &[Var], var: Var, offset: &Rational) -> Option<()> {
        let mut matrix = self.gather::<W>(vars)?;
        matrix.shift(index(vars, Lit::plus(var))?, &W::from_finite(offset)?, &W::from_finite(&-offset)?);
        self.parts.replace(vars, Some(Block { vars: vars.to_vec(), cells: W::store(matrix) }));
        Some(())
    }

    pub(super) fn project<W: Weight>(&mut self, vars: &[Var], kept: &[Var]) -> Option<()> {
        self.scatter(vars, kept, self.gather::<W>(kept)?);
        Some(())
    }

    pub(super) fn satisfies<W: Weight>(&self, other: &Self, vars: &[Var]) -> Option<bool> {
        let (own, limits) = (self.strong::<W>(vars)?, other.gather::<W>(vars)?);
        Some(own.cells().iter().zip(limits.cells()).all(|(own, limit)| own <= limit))
    }

    /// Sets the relations over `vars` to the join of both sides. The bounds are already joined.
    pub(super) fn join<W: Weight>(&mut self, vars: &[Var], left: &Self, right: &Self) -> Option<()> {
        let (mut matrix, other) = (left.strong::<W>(vars)?, right.strong::<W>(vars)?);
        for (cell, other) in matrix.cells_mut().iter_mut().zip(other.cells()) {
            *cell = if *cell < *other { other.clone() } else { cell.clone() };
        }
        self.scatter(vars, vars, matrix);
        Some(())
    }

    /// Sets the relations over `vars` to those of `old` that hold in `new`, or to the next threshold.
    pub(super) fn widen<W: Weight>(
        &mut self,
        vars: &[Var],
        old: &Self,
        new: &Self,
        thresholds: &Thresholds,
    ) -> Option<()> {
        let (mut matrix, next) = (old.strong::<W>(vars)?, new.strong::<W>(vars)?);
        for (cell, next) in
            matrix.cells_mut().iter_mut().zip(next.cells()).filter(|(cell, next)| **cell < **next)
        {
            *cell = W::from_bound(next.to_finite().and_then(|next| thresholds.above(&next).cloned()))?;
        }
        self.scatter(vars, vars, matrix);
        Some(())
    }
}
