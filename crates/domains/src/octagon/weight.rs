//! The entries of a matrix: machine words while arithmetic on them is exact, rationals beyond.

use std::fmt::Debug;

use super::block::Cells;
use super::closure;
use super::matrix::Matrix;
use crate::Rational;

/// A word is a multiple of `1 / WORD_GRAIN` no larger than `WORD_LIMIT`: 40 bits. That leaves
/// 13 of a double's 53 for sums, and the longest sum in a closure has 2^11 doubled terms.
const WORD_LIMIT: f64 = (1u64 << 34) as f64;
const WORD_GRAIN: i128 = 64;

/// A wide number counts the same grains in 128 bits, for the bounds of 64-bit variables.
const WIDE_LIMIT: u128 = 1 << 110;

/// An upper bound, maybe infinite.
pub(super) trait Weight: Clone + Debug + PartialOrd {
    const INFINITE: Self;
    const ZERO: Self;

    fn plus(&self, other: &Self) -> Self;

    /// The same number, if this type can compute with it exactly.
    fn from_finite(bound: &Rational) -> Option<Self>;

    fn to_finite(&self) -> Option<Rational>;

    /// The matrix in the narrowest type that holds it.
    fn store(matrix: Matrix<Self>) -> Cells;

    /// The matrix, if it is stored in this type.
    fn view(cells: &Cells) -> Option<&Matrix<Self>>;

    /// Shortest paths. With a negative cycle, some `a - a` ends up below zero.
    fn close(matrix: &mut Matrix<Self>) {
        closure::close_plainly(matrix);
    }

    fn from_bound(bound: Option<Rational>) -> Option<Self> {
        bound.map_or(Some(Self::INFINITE), |bound| Self::from_finite(&bound))
    }

    #[inline(always)]
    fn is_finite(&self) -> bool {
        *self < Self::INFINITE
    }

    #[inline(always)]
    fn lower_to(&mut self, other: Self) {
        if other < *self {
            *self = other;
        }
    }
}

impl Weight for f64 {
    const INFINITE: Self = Self::INFINITY;
    const ZERO: Self = 0.0;

    #[inline(always)]
    fn plus(&self, other: &Self) -> Self {
        self + other
    }

    /// An unconditional store, which vectorizes.
    #[inline(always)]
    fn lower_to(&mut self, other: Self) {
        *self = if other < *self { other } else { *self };
    }

    #[inline]
    fn from_finite(bound: &Rational) -> Option<Self> {
        let (numerator, denominator) = bound.small_parts()?;
        let word = numerator as i64 as f64 / denominator as i64 as f64;
        let on_grain = denominator <= WORD_GRAIN && denominator & (denominator - 1) == 0;
        (on_grain && word.abs() <= WORD_LIMIT).then_some(word)
    }

    #[inline]
    fn to_finite(&self) -> Option<Rational> {
        Weight::is_finite(self).then(|| match *self as i64 {
            whole if whole as f64 == *self => whole.into(),
            _ => Rational::ratio(((self * WORD_GRAIN as f64) as i64).into(), WORD_GRAIN),
        })
    }

    fn store(matrix: Matrix<Self>) -> Cells {
        let is_large = |word: &f64| (word.abs() > WORD_LIMIT) & Weight::is_finite(word);
        if matrix.cells().iter().fold(false, |any, word| any | is_large(word)) {
            Cells::Wide(matrix.map(|word| {
                if Weight::is_finite(word) { (word * WORD_GRAIN as f64) as i128 } else { i128::INFINITE }
            }))
        } else {
            Cells::Words(matrix)
        }
    }

    fn view(cells: &Cells) -> Option<&Matrix<Self>> {
        if let Cells::Words(matrix) = cells { Some(matrix) } else { None }
    }

    fn close(matrix: &mut Matrix<Self>) {
        closure::close_words(matrix, pulp::Arch::new());
    }
}

impl Weight for i128 {
    const INFINITE: Self = Self::MAX;
    const ZERO: Self = 0;

    #[inline(always)]
    fn plus(&self, other: &Self) -> Self {
        if self.is_finite() && other.is_finite() { self + other } else { Self::INFINITE }
    }

    #[inline(always)]
    fn is_finite(&self) -> bool {
        *self != Self::INFINITE
    }

    #[inline]
    fn from_finite(bound: &Rational) -> Option<Self> {
        (bound * Rational::whole(WORD_GRAIN)).to_i128().filter(|grains| grains.unsigned_abs() <= WIDE_LIMIT)
    }

    #[inline]
    fn to_finite(&self) -> Option<Rational> {
        self.is_finite().then(|| match self % WORD_GRAIN {
            0 => Rational::whole(self / WORD_GRAIN),
            _ => Rational::ratio(*self, WORD_GRAIN),
        })
    }

    fn store(matrix: Matrix<Self>) -> Cells {
        let largest = matrix
            .cells()
            .iter()
            .filter(|grains| grains.is_finite())
            .map(|grains| grains.unsigned_abs())
            .max();
        let word = |grains: &Self| {
            if grains.is_finite() { *grains as i64 as f64 / WORD_GRAIN as f64 } else { f64::INFINITY }
        };
        match largest.unwrap_or(0) {
            largest if largest <= (WORD_LIMIT as i128 * WORD_GRAIN) as u128 => Cells::Words(matrix.map(word)),
            largest if largest <= WIDE_LIMIT => Cells::Wide(matrix),
            _ => Cells::Exact(matrix.map(|grains| grains.to_finite().into())),
        }
    }

    fn view(cells: &Cells) -> Option<&Matrix<Self>> {
        if let Cells::Wide(matrix) = cells { Some(matrix) } else { None }
    }
}

/// Any upper bound.
#[derive(Clone, Debug, PartialEq, PartialOrd)]
pub(super) enum Exact {
    Finite(Rational),
    Infinite,
}

impl From<Option<Rational>> for Exact {
    fn from(bound: Option<Rational>) -> Self {
        bound.map_or(Self::Infinite, Self::Finite)
    }
}

impl Weight for Exact {
    const INFINITE: Self = Self::Infinite;
    const ZERO: Self = Self::Finite(Rational::ZERO);

    #[inline]
    fn plus(&self, other: &Self) -> Self {
        match (self, other) {
            (Self::Finite(a), Self::Finite(b)) => Self::Finite(a + b),
            _ => Self::Infinite,
        }
    }

    fn from_finite(bound: &Rational) -> Option<Self> {
        Some(Self::Finite(bound.clone()))
    }

    #[inline]
    fn to_finite(&self) -> Option<Rational> {
        if let Self::Finite(bound) = self { Some(bound.clone()) } else { None }
    }

    #[inline]
    fn is_finite(&self) -> bool {
        matches!(self, Self::Finite(_))
    }

    fn store(matrix: Matrix<Self>) -> Cells {
        let wide = |weight: &Self| i128::from_bound(weight.to_finite());
        if matrix.cells().iter().all(|weight| wide(weight).is_some()) {
            i128::store(matrix.map(|weight| wide(weight).unwrap_or(i128::INFINITE)))
        } else {
            Cells::Exact(matrix)
        }
    }

    fn view(cells: &Cells) -> Option<&Matrix<Self>> {
        if let Cells::Exact(matrix) = cells { Some(matrix) } else { None }
    }
}

/// Calls a function that is generic in its [`Weight`] and returns `None`, with nothing changed, if
/// a number does not fit: with words, then wide numbers, then rationals.
macro_rules! in_narrowest_weight {
    ($receiver:ident . $method:ident($($argument:expr),*)) => {
        $receiver
            .$method::<f64>($($argument),*)
            .or_else(|| $receiver.$method::<i128>($($argument),*))
            .or_else(|| $receiver.$method::<$crate::octagon::weight::Exact>($($argument),*))
            .expect("every number is exact")
    };
}
pub(super) use in_narrowest_weight;
