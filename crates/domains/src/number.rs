//! Exact rational numbers that stay in machine words while they fit.

use std::cmp::Ordering;
use std::fmt;
use std::ops::{Add, AddAssign, Mul, Neg, Sub, SubAssign};
use std::str::FromStr;
use std::sync::Arc;

use dashu_int::ops::{BitTest, Gcd, UnsignedAbs};
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

use crate::Error;

/// Past this many bits a product is rounded or dropped, so that repeated squaring stays cheap.
const HUGE_BITS: usize = 8192;

/// An exact rational number of any size. Arithmetic never wraps and never rounds.
///
/// Integers of 128 bits and fractions of 64-bit parts need no allocation.
///
/// ```
/// use overproof_domains::Rational;
/// let third: Rational = "1/3".parse()?;
/// assert_eq!((third * Rational::from(u64::MAX)).to_i128(), Some(6148914691236517205));
/// # Ok::<(), overproof_domains::Error>(())
/// ```
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Rational(Repr);

/// Each number has one form, the first that holds it, so equality is structural.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Repr {
    Whole(Wide),
    /// In lowest terms, with a denominator above one.
    Fraction(i64, i64),
    Big(Arc<RBig>),
}

/// An `i128` aligned as a word, which makes a number three words instead of four.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
#[repr(C, packed(8))]
struct Wide(i128);

/// Stein's algorithm, after one division that evens out the sizes.
#[inline]
pub(crate) fn gcd_u64(a: u64, b: u64) -> u64 {
    let (mut a, mut b) = (a.min(b), a.max(b));
    if a <= 1 {
        return if a == 0 { b } else { 1 };
    }
    b %= a;
    if b == 0 {
        return a;
    }
    let twos = (a | b).trailing_zeros();
    a >>= a.trailing_zeros();
    b >>= b.trailing_zeros();
    while a != b {
        let difference = a.abs_diff(b);
        b = a.min(b);
        a = difference >> difference.trailing_zeros();
    }
    a << twos
}

#[inline]
pub(crate) fn gcd_u128(mut a: u128, mut b: u128) -> u128 {
    while (a | b) >> 64 != 0 {
        if b == 0 {
            return a;
        }
        (a, b) = (b, a % b);
    }
    gcd_u64(a as u64, b as u64).into()
}

impl Rational {
    /// Zero.
    pub const ZERO: Self = Self::whole(0);
    /// One.
    pub const ONE: Self = Self::whole(1);

    #[inline]
    pub(crate) const fn whole(value: i128) -> Self {
        Self(Repr::Whole(Wide(value)))
    }

    /// `numerator / denominator`, for a positive denominator.
    pub(crate) fn ratio(numerator: i128, denominator: i128) -> Self {
        debug_assert!(denominator > 0);
        let common = gcd_u128(numerator.unsigned_abs(), denominator.unsigned_abs()) as i128;
        let (n, d) =
            if common == 1 { (numerator, denominator) } else { (numerator / common, denominator / common) };
        match (i64::try_from(n), i64::try_from(d)) {
            (_, Ok(1)) => Self::whole(n),
            (Ok(n), Ok(d)) => Self(Repr::Fraction(n, d)),
            _ => Self(Repr::Big(Arc::new(RBig::from_parts(n.into(), d.unsigned_abs().into())))),
        }
    }

    fn from_big(value: RBig) -> Self {
        if value.denominator().is_one() {
            if let Ok(small) = i128::try_from(value.numerator()) {
                return Self::whole(small);
            }
        } else if let (Ok(n), Ok(d)) = (i64::try_from(value.numerator()), i64::try_from(value.denominator()))
        {
            return Self(Repr::Fraction(n, d));
        }
        Self(Repr::Big(Arc::new(value)))
    }

    pub(crate) fn from_integer(value: IBig) -> Self {
        i128::try_from(&value).map_or_else(|_| Self(Repr::Big(Arc::new(value.into()))), Self::whole)
    }

    fn to_big(&self) -> RBig {
        match &self.0 {
            Repr::Whole(wide) => RBig::from(IBig::from(wide.0)),
            Repr::Fraction(n, d) => RBig::from_parts((*n).into(), d.unsigned_abs().into()),
            Repr::Big(big) => (**big).clone(),
        }
    }

    pub(crate) fn big_numerator(&self) -> IBig {
        match &self.0 {
            Repr::Whole(wide) => IBig::from(wide.0),
            Repr::Fraction(n, _) => (*n).into(),
            Repr::Big(big) => big.numerator().clone(),
        }
    }

    /// Numerator and denominator when both fit 64 bits, so that cross products fit 128.
    #[inline]
    pub(crate) fn small_parts(&self) -> Option<(i128, i128)> {
        match self.0 {
            Repr::Whole(Wide(n)) => i64::try_from(n).ok().map(|n| (n.into(), 1)),
            Repr::Fraction(n, d) => Some((n.into(), d.into())),
            Repr::Big(_) => None,
        }
    }

    /// Two to the power `exponent`.
    pub fn power_of_two(exponent: i16) -> Self {
        let power = UBig::ONE << usize::from(exponent.unsigned_abs());
        Self::from_big(if exponent < 0 { RBig::from_parts(IBig::ONE, power) } else { power.into() })
    }

    /// The number, if it is an integer that fits.
    #[inline]
    pub fn to_i128(&self) -> Option<i128> {
        match self.0 {
            Repr::Whole(Wide(n)) => Some(n),
            _ => None,
        }
    }

    /// The number, if it is an integer that fits.
    #[inline]
    pub fn to_i64(&self) -> Option<i64> {
        self.to_i128()?.try_into().ok()
    }

    /// The nearest float, for plots and the like.
    pub fn to_f64(&self) -> f64 {
        self.to_big().to_f64().value()
    }

    /// Whether the number is zero.
    #[inline]
    pub fn is_zero(&self) -> bool {
        self.to_i128() == Some(0)
    }

    /// Whether the number is an integer.
    #[inline]
    pub fn is_integer(&self) -> bool {
        match &self.0 {
            Repr::Whole(_) => true,
            Repr::Fraction(..) => false,
            Repr::Big(big) => big.denominator().is_one(),
        }
    }

    /// How the number compares with zero.
    #[inline]
    pub fn sign(&self) -> Ordering {
        match &self.0 {
            Repr::Whole(wide) => { wide.0 }.cmp(&0),
            Repr::Fraction(n, _) => n.cmp(&0),
            Repr::Big(big) => big.numerator().cmp(&IBig::ZERO),
        }
    }

    /// Whether the number is below zero.
    #[inline]
    pub fn is_negative(&self) -> bool {
        self.sign().is_lt()
    }

    /// Whether the number is above zero.
    #[inline]
    pub fn is_positive(&self) -> bool {
        self.sign().is_gt()
    }

    #[inline]
    pub(crate) fn is_unit(&self) -> bool {
        matches!(self.to_i128(), Some(1 | -1))
    }

    pub(crate) fn is_huge(&self) -> bool {
        let Repr::Big(big) = &self.0 else { return false };
        big.numerator().bit_len().max(big.denominator().bit_len()) > HUGE_BITS
    }

    /// The absolute value.
    pub fn abs(&self) -> Self {
        if self.is_negative() { -self } else { self.clone() }
    }

    /// The greatest integer that is not above the number.
    #[inline]
    pub fn floor(&self) -> Self {
        match &self.0 {
            Repr::Whole(_) => self.clone(),
            Repr::Fraction(n, d) => n.div_euclid(*d).into(),
            Repr::Big(big) => Self::from_integer(big.floor()),
        }
    }

    /// The least integer that is not below the number.
    #[inline]
    pub fn ceil(&self) -> Self {
        if self.is_integer() { self.clone() } else { self.floor() + Self::ONE }
    }

    /// The number rounded towards zero.
    pub fn trunc(&self) -> Self {
        if self.is_negative() { self.ceil() } else { self.floor() }
    }

    /// The exact quotient, or `None` for a divisor of zero.
    pub fn checked_div(&self, divisor: &Self) -> Option<Self> {
        (!divisor.is_zero()).then(|| self.over(divisor))
    }

    /// The exact quotient by a divisor that the caller knows not to be zero.
    #[inline]
    pub(crate) fn over(&self, divisor: &Self) -> Self {
        if divisor.is_unit() {
            return if divisor.is_negative() { -self } else { self.clone() };
        }
        match (self.small_parts(), divisor.small_parts()) {
            (Some((a, b)), Some((c, d))) => Self::ratio(a * d * c.signum(), b * c.abs()),
            _ => Self::from_big(self.to_big() / divisor.to_big()),
        }
    }

    /// The remainder in `0..|modulus|`; the number itself for a modulus of zero.
    pub(crate) fn modulo(&self, modulus: &Self) -> Self {
        if modulus.is_zero() {
            return self.clone();
        }
        if let (Some(a), Some(m @ 1..)) = (self.to_i128(), modulus.to_i128()) {
            return Self::whole(a.rem_euclid(m));
        }
        let modulus = modulus.abs();
        self - self.over(&modulus).floor() * modulus
    }

    /// The greatest rational of which both are integer multiples; zero only if both are.
    pub(crate) fn gcd(&self, other: &Self) -> Self {
        if self.is_zero() || other.is_zero() {
            return (self + other).abs();
        }
        if let (Some(a), Some(b)) = (self.to_i128(), other.to_i128()) {
            return gcd_u128(a.unsigned_abs(), b.unsigned_abs()).into();
        }
        if let (Some((a, b)), Some((c, d))) = (self.small_parts(), other.small_parts()) {
            return Self::ratio(gcd_u128((a * d).unsigned_abs(), (c * b).unsigned_abs()) as i128, b * d);
        }
        let ((a, b), (c, d)) = (self.to_big().into_parts(), other.to_big().into_parts());
        let common = (a.unsigned_abs() * &d).gcd(c.unsigned_abs() * &b);
        Self::from_big(RBig::from_parts(common.into(), b * d))
    }

    /// Integers `(s, t)` with `s * self + t * other` equal to the gcd.
    pub(crate) fn bezout(&self, other: &Self) -> (Self, Self) {
        let (mut old, mut new) =
            ([self.clone(), Self::ONE, Self::ZERO], [other.clone(), Self::ZERO, Self::ONE]);
        while !new[0].is_zero() {
            let quotient = old[0].over(&new[0]).floor();
            let next = [0, 1, 2].map(|i| &old[i] - &quotient * &new[i]);
            old = std::mem::replace(&mut new, next);
        }
        let [gcd, s, t] = old;
        if gcd.is_negative() { (-s, -t) } else { (s, t) }
    }

    #[inline]
    fn plus(&self, other: &Self) -> Self {
        match (self.to_i128(), other.to_i128()) {
            (Some(a), Some(b)) => a.checked_add(b).map_or_else(|| self.slow_sum(other), Self::whole),
            _ => self.slow_sum(other),
        }
    }

    fn slow_sum(&self, other: &Self) -> Self {
        match (self.small_parts(), other.small_parts()) {
            (Some((a, b)), Some((c, d))) => Self::ratio(a * d + c * b, b * d),
            _ if self.is_integer() && other.is_integer() => {
                Self::from_integer(self.big_numerator() + other.big_numerator())
            }
            _ => Self::from_big(self.to_big() + other.to_big()),
        }
    }

    #[inline]
    fn minus(&self, other: &Self) -> Self {
        match (self.to_i128(), other.to_i128()) {
            (Some(a), Some(b)) => a.checked_sub(b).map_or_else(|| self.slow_sum(&-other), Self::whole),
            _ => self.slow_sum(&-other),
        }
    }

    #[inline]
    fn times(&self, other: &Self) -> Self {
        match (self.to_i64(), other.to_i64()) {
            (Some(a), Some(b)) => Self::whole(i128::from(a) * i128::from(b)),
            _ => self.slow_product(other),
        }
    }

    fn slow_product(&self, other: &Self) -> Self {
        if let Some(product) = self.to_i128().zip(other.to_i128()).and_then(|(a, b)| a.checked_mul(b)) {
            return Self::whole(product);
        }
        match (self.small_parts(), other.small_parts()) {
            (Some((a, b)), Some((c, d))) => Self::ratio(a * c, b * d),
            _ if self.is_integer() && other.is_integer() => {
                Self::from_integer(self.big_numerator() * other.big_numerator())
            }
            _ => Self::from_big(self.to_big() * other.to_big()),
        }
    }

    fn slow_negation(&self) -> Self {
        match self.0 {
            Repr::Fraction(n, d) if n != i64::MIN => Self(Repr::Fraction(-n, d)),
            _ => Self::from_big(-self.to_big()),
        }
    }

    fn slow_order(&self, other: &Self) -> Ordering {
        match (self.small_parts(), other.small_parts()) {
            (Some((a, b)), Some((c, d))) => (a * d).cmp(&(c * b)),
            _ if self.is_integer() && other.is_integer() => self.big_numerator().cmp(&other.big_numerator()),
            _ => self.to_big().cmp(&other.to_big()),
        }
    }
}

macro_rules! operator {
    ($name:ident, $method:ident, $exact:ident) => {
        operator!($name, $method, $exact, Rational, Rational);
        operator!($name, $method, $exact, Rational, &Rational);
        operator!($name, $method, $exact, &Rational, Rational);
        operator!($name, $method, $exact, &Rational, &Rational);
    };
    ($name:ident, $method:ident, $exact:ident, $left:ty, $right:ty) => {
        impl $name<$right> for $left {
            type Output = Rational;
            #[inline]
            fn $method(self, other: $right) -> Rational {
                self.$exact(std::borrow::Borrow::borrow(&other))
            }
        }
    };
}
operator!(Add, add, plus);
operator!(Sub, sub, minus);
operator!(Mul, mul, times);

impl AddAssign<&Rational> for Rational {
    #[inline]
    fn add_assign(&mut self, other: &Rational) {
        *self = self.plus(other);
    }
}

impl SubAssign<&Rational> for Rational {
    #[inline]
    fn sub_assign(&mut self, other: &Rational) {
        *self = self.minus(other);
    }
}

impl Neg for &Rational {
    type Output = Rational;
    #[inline]
    fn neg(self) -> Rational {
        self.to_i128().and_then(i128::checked_neg).map_or_else(|| self.slow_negation(), Rational::whole)
    }
}

impl Neg for Rational {
    type Output = Rational;
    #[inline]
    fn neg(self) -> Rational {
        -&self
    }
}

impl Ord for Rational {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        match (self.to_i128(), other.to_i128()) {
            (Some(a), Some(b)) => a.cmp(&b),
            _ => self.slow_order(other),
        }
    }
}

impl PartialOrd for Rational {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Default for Rational {
    fn default() -> Self {
        Self::ZERO
    }
}

macro_rules! from_machine_integer {
    ($($integer:ty),*) => {$(
        impl From<$integer> for Rational {
            #[inline]
            fn from(value: $integer) -> Self {
                Self::whole(value.into())
            }
        }
    )*};
}
from_machine_integer!(i32, u32, i64, u64, i128);

impl From<u128> for Rational {
    fn from(value: u128) -> Self {
        i128::try_from(value).map_or_else(|_| Self::from_integer(value.into()), Self::whole)
    }
}

impl From<&Rational> for Rational {
    fn from(value: &Rational) -> Self {
        value.clone()
    }
}

/// The exact value of a finite float.
impl TryFrom<f64> for Rational {
    type Error = Error;
    fn try_from(value: f64) -> Result<Self, Error> {
        RBig::try_from(value).map(Self::from_big).map_err(|_| Error::NotFinite)
    }
}

/// Reads `12`, `-0.25` or `2/3`.
impl FromStr for Rational {
    type Err = Error;
    fn from_str(text: &str) -> Result<Self, Error> {
        let digits = |part: &str| {
            let plain = part.bytes().all(|byte| byte.is_ascii_digit());
            part.parse::<UBig>().ok().filter(|_| plain)
        };
        let unsigned = text.strip_prefix(['-', '+']).unwrap_or(text);
        let parts = if let Some((n, d)) = unsigned.split_once('/') {
            digits(n).zip(digits(d).filter(|d| !d.is_zero()))
        } else {
            let (whole, decimals) = unsigned.split_once('.').unwrap_or((unsigned, ""));
            digits(&format!("{whole}{decimals}")).map(|n| (n, UBig::from(10u8).pow(decimals.len())))
        };
        let (n, d) = parts.ok_or_else(|| Error::NotANumber(text.to_owned()))?;
        let magnitude = Self::from_big(RBig::from_parts(n.into(), d));
        Ok(if text.starts_with('-') { -magnitude } else { magnitude })
    }
}

impl fmt::Display for Rational {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Repr::Whole(wide) => write!(f, "{}", { wide.0 }),
            Repr::Fraction(n, d) => write!(f, "{n}/{d}"),
            Repr::Big(big) => write!(f, "{big}"),
        }
    }
}

impl fmt::Debug for Rational {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
