//! Integer vectors that stay in machine words while they fit.

use dashu_int::ops::{BitTest, Gcd, UnsignedAbs};
use dashu_int::{IBig, UBig};
use smallvec::SmallVec;

use crate::Rational;
use crate::number::{gcd_u64, gcd_u128};

/// A polyhedron with a longer coefficient counts as too large.
const MAX_BITS: usize = 4096;

type Words = SmallVec<[i64; 10]>;

/// A constraint or a generator. Only its direction matters, so common factors are divided out.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Row {
    /// Never `i64::MIN`, so that every entry can be negated.
    Small(Words),
    Big(Box<[IBig]>),
}

fn word(value: i128) -> Option<i64> {
    i64::try_from(value).ok().filter(|word| *word != i64::MIN)
}

impl Row {
    pub(super) fn unit(width: usize, column: usize) -> Self {
        let mut words = Words::from_elem(0, width);
        words[column] = 1;
        Self::Small(words)
    }

    /// The row in the direction of `values`, and the positive number that it is multiplied by to give them.
    pub(super) fn scaled(values: &[Rational]) -> (Self, Rational) {
        if let Some(words) = values.iter().map(|value| word(value.to_i128()?)).collect() {
            let (row, common) = Self::from_words(words);
            return (row, common.into());
        }
        let common = values.iter().fold(Rational::ZERO, |common, value| common.gcd(value));
        (Self::from_big(values.iter().map(|value| value.over(&common).big_numerator()).collect()), common)
    }

    #[inline(always)]
    fn from_words(mut words: Words) -> (Self, u64) {
        let mut common = 0;
        for word in words.iter().rev() {
            common = gcd_u64(common, word.unsigned_abs());
            if common == 1 {
                break;
            }
        }
        if common > 1 {
            words.iter_mut().for_each(|word| *word /= common as i64);
        }
        (Self::Small(words), common.max(1))
    }

    fn from_big(mut values: Vec<IBig>) -> Self {
        let mut common = UBig::ZERO;
        for value in values.iter().filter(|value| !value.is_zero()) {
            common = common.gcd(value.unsigned_abs());
            if common.is_one() {
                break;
            }
        }
        if common > UBig::ONE {
            let common = IBig::from(common);
            values.iter_mut().for_each(|value| *value /= &common);
        }
        let words: Option<_> = values.iter().map(|value| word(value.try_into().ok()?)).collect();
        words.map_or_else(|| Self::Big(values.into()), Self::Small)
    }

    pub(super) fn width(&self) -> usize {
        match self {
            Self::Small(words) => words.len(),
            Self::Big(values) => values.len(),
        }
    }

    #[inline]
    pub(super) fn get(&self, column: usize) -> Rational {
        match self {
            Self::Small(words) => words[column].into(),
            Self::Big(values) => Rational::from_integer(values[column].clone()),
        }
    }

    fn big(&self, column: usize) -> IBig {
        match self {
            Self::Small(words) => words[column].into(),
            Self::Big(values) => values[column].clone(),
        }
    }

    #[inline]
    fn wide(&self, column: usize) -> Option<i128> {
        match self {
            Self::Small(words) => Some(words[column].into()),
            Self::Big(values) => (&values[column]).try_into().ok(),
        }
    }

    /// Whether the entry is not zero.
    #[inline]
    pub(super) fn has(&self, column: usize) -> bool {
        match self {
            Self::Small(words) => words[column] != 0,
            Self::Big(values) => !values[column].is_zero(),
        }
    }

    /// The positions of the variables with an entry. Variable `v` has column `v + 1`.
    pub(super) fn support(&self) -> impl Iterator<Item = usize> {
        (0..self.width() - 1).filter(|at| self.has(at + 1))
    }

    pub(super) fn is_huge(&self) -> bool {
        matches!(self, Self::Big(values) if values.iter().any(|value| value.bit_len() > MAX_BITS))
    }

    pub(super) fn negated(&self) -> Self {
        match self {
            Self::Small(words) => Self::Small(words.iter().map(|word| -word).collect()),
            Self::Big(values) => Self::Big(values.iter().map(|value| -value).collect()),
        }
    }

    /// A row that takes each entry from the given column, or is zero there.
    pub(super) fn select(&self, columns: &[Option<usize>]) -> Self {
        match self {
            Self::Small(words) => {
                Self::from_words(columns.iter().map(|at| at.map_or(0, |at| words[at])).collect()).0
            }
            Self::Big(values) => Self::from_big(
                columns.iter().map(|at| at.map_or(IBig::ZERO, |at| values[at].clone())).collect(),
            ),
        }
    }

    #[inline(always)]
    pub(super) fn dot(&self, other: &Self) -> Rational {
        if let (Self::Small(a), Self::Small(b)) = (self, other) {
            let mut products = a.iter().zip(b).map(|(a, b)| i128::from(*a) * i128::from(*b));
            if let Some(sum) = products.try_fold(0, i128::checked_add) {
                return sum.into();
            }
        }
        self.big_dot(other)
    }

    fn big_dot(&self, other: &Self) -> Rational {
        // Most products fit 128 bits even where an entry does not fit 64.
        let (mut small, mut large) = (0i128, IBig::ZERO);
        for at in (0..self.width()).filter(|at| self.has(*at) && other.has(*at)) {
            match self.wide(at).zip(other.wide(at)).and_then(|(a, b)| a.checked_mul(b)?.checked_add(small)) {
                Some(sum) => small = sum,
                None => large += self.big(at) * other.big(at),
            }
        }
        if large.is_zero() { small.into() } else { Rational::from_integer(large + small) }
    }

    /// The direction of `factor * self + other_factor * other`, for a `factor` that is not zero.
    pub(super) fn combine(&self, factor: &Rational, other: &Self, other_factor: &Rational) -> Self {
        let words = |u: &Rational, v: &Rational| match (self, other) {
            (Self::Small(a), Self::Small(b)) => combine_words(a, u.to_i64()?, b, v.to_i64()?),
            _ => None,
        };
        words(factor, other_factor).unwrap_or_else(|| {
            let common = factor.gcd(other_factor);
            let (u, v) = (factor.over(&common), other_factor.over(&common));
            words(&u, &v).unwrap_or_else(|| {
                let (u, v) = (u.big_numerator(), v.big_numerator());
                Self::from_big((0..self.width()).map(|at| self.big(at) * &u + other.big(at) * &v).collect())
            })
        })
    }

    /// Adds the multiple of `pivot` that takes a linear function of this row to zero, given the
    /// function's value on each. The direction of this row is kept.
    pub(super) fn cancel(&mut self, value: &Rational, pivot: &Self, pivot_value: &Rational) {
        if !value.is_zero() {
            let factor = if pivot_value.is_negative() { value.clone() } else { -value };
            *self = self.combine(&pivot_value.abs(), pivot, &factor);
        }
    }
}

/// `a * u + b * v`, if it fits words once it is reduced. No entry is `i64::MIN`, so each sum fits 128 bits.
#[inline(always)]
fn combine_words(a: &[i64], u: i64, b: &[i64], v: i64) -> Option<Row> {
    let sum = |a: i64, b: i64| i128::from(a) * i128::from(u) + i128::from(b) * i128::from(v);
    let mut words = Words::from_slice(a);
    let fits = words.iter_mut().zip(b).all(|(slot, b)| {
        let new = slot.checked_mul(u).zip(b.checked_mul(v)).and_then(|(a, b)| a.checked_add(b));
        *slot = new.unwrap_or(i64::MIN);
        *slot != i64::MIN
    });
    if fits {
        return Some(Row::from_words(words).0);
    }
    let sums = || a.iter().zip(b).map(|(a, b)| sum(*a, *b));
    let common = sums().fold(0, |common, sum| gcd_u128(sum.unsigned_abs(), common)).max(1) as i128;
    sums().map(|sum| word(sum / common)).collect::<Option<_>>().map(Row::Small)
}
