//! Addition, multiplication, division and shifts of integers.

use overproof_ir::BinaryOp;

use super::known::Known;
use super::span::Span;
use super::union::{Union, split_arc};
use super::word::{div, gcd, is_multiple, mask, rem, sign_bit, to_signed};
use super::{Int, Parts, Repr};

/// Which of an operation's results count.
#[derive(Clone, Copy)]
enum Keep {
    /// All of them, wrapped.
    Wrapped,
    /// Those that the signed or the unsigned type holds.
    Fitting { signed: bool },
}

impl Int {
    /// The wrapped results of `self op other`, over the pairs for which it does not fail.
    ///
    /// It fails for a zero divisor, for the signed minimum divided by -1 (the remainder too), and for a
    /// shift count that, read as unsigned, is not below the width. The count may have another width.
    #[inline]
    pub fn binary(&self, op: BinaryOp, other: &Int) -> Option<Int> {
        if let (&Repr::Constant { width, bits: a }, Some(b)) = (&self.0, other.as_constant()) {
            return fold(op, width.into(), a, b).map(|bits| Int::constant(width.into(), bits));
        }
        self.binary_of_sets(op, other)
    }

    fn binary_of_sets(&self, op: BinaryOp, other: &Int) -> Option<Int> {
        debug_assert!(is_shift(op) || self.width() == other.width());
        match op {
            BinaryOp::Add | BinaryOp::Sub => {
                self.plain_sum(op, other).or_else(|| sum(op, Keep::Wrapped, &self.parts(), &other.parts()).0)
            }
            BinaryOp::Mul => product(Keep::Wrapped, &self.parts(), &other.parts()).0,
            BinaryOp::Shl => shift_left(Keep::Wrapped, &self.parts(), other).0,
            BinaryOp::LShr | BinaryOp::AShr => shift_right(op == BinaryOp::AShr, &self.parts(), other),
            BinaryOp::UDiv | BinaryOp::SDiv => quotient(op == BinaryOp::SDiv, &self.parts(), &other.parts()),
            BinaryOp::URem | BinaryOp::SRem => remainder(op == BinaryOp::SRem, &self.parts(), &other.parts()),
            BinaryOp::And => self.and(other),
            BinaryOp::Or => self.or(other),
            BinaryOp::Xor => self.xor(other),
        }
    }

    /// The results of `Add`, `Sub`, `Mul` or `Shl` that fit the signed or the unsigned type without
    /// wrapping, and whether some result may not fit.
    ///
    /// Pairs that fail in [`Int::binary`] count for neither answer. Other operators never wrap.
    #[inline]
    pub fn exact(&self, op: BinaryOp, signed: bool, other: &Int) -> (Option<Int>, bool) {
        if let (&Repr::Constant { width: width @ ..=64, bits: a }, Some(b)) = (&self.0, other.as_constant()) {
            let width = u32::from(width);
            let read = |bits: u128| {
                let spare = 64 - width;
                if signed { i128::from((bits << spare) as i64 >> spare) } else { i128::from(bits as u64) }
            };
            // Only an unsigned product can pass 2^127, and it then reads as negative: it does not fit.
            let value = match op {
                BinaryOp::Add => read(a) + read(b),
                BinaryOp::Sub => read(a) - read(b),
                BinaryOp::Mul => read(a).wrapping_mul(read(b)),
                BinaryOp::Shl if b < width.into() => read(a) << b,
                _ => return (self.binary(op, other), false),
            };
            let fits = read(value as u128 & mask(width)) == value;
            return (fits.then(|| Int::signed(width, value)), !fits);
        }
        self.exact_of_sets(op, signed, other)
    }

    fn exact_of_sets(&self, op: BinaryOp, signed: bool, other: &Int) -> (Option<Int>, bool) {
        debug_assert!(is_shift(op) || self.width() == other.width());
        let keep = Keep::Fitting { signed };
        match op {
            BinaryOp::Add | BinaryOp::Sub => match self.plain_sum(op, other) {
                None => sum(op, keep, &self.parts(), &other.parts()),
                plain => (plain, false),
            },
            BinaryOp::Mul => product(keep, &self.parts(), &other.parts()),
            BinaryOp::Shl => shift_left(keep, &self.parts(), other),
            _ => (self.binary(op, other), false),
        }
    }

    /// Like [`Int::exact`] for `x * x`, which is never negative.
    pub fn square(&self, signed: bool) -> (Option<Int>, bool) {
        if self.as_constant().is_some() {
            return self.exact(BinaryOp::Mul, signed, self);
        }
        let mut union = Union::new(self.width());
        let mut overflows = false;
        for (_, span) in self.parts().magnitudes(signed) {
            overflows |= add_product(&mut union, Keep::Fitting { signed }, false, span, span);
        }
        (union.finish(Known::NOTHING), overflows)
    }

    /// The members that are valid counts for shifting `width` bits.
    fn shift_counts(&self, width: u32) -> impl Iterator<Item = u32> {
        let last = self.umax().min(u128::from(width - 1)) as u32;
        (self.umin().min(width.into()) as u32..=last).filter(|&count| self.contains(count.into()))
    }
}

pub(super) fn is_shift(op: BinaryOp) -> bool {
    matches!(op, BinaryOp::Shl | BinaryOp::LShr | BinaryOp::AShr)
}

/// One concrete operation. The result is yet to be truncated.
#[inline]
fn fold(op: BinaryOp, width: u32, a: u128, b: u128) -> Option<u128> {
    let count = || (b < width.into()).then_some(b as u32);
    let divide_signed = |divide: fn(u128, u128) -> u128, negate_by: u128| {
        let fails = b == 0 || (a == sign_bit(width) && b == mask(width));
        (!fails).then(|| {
            let magnitude = divide(to_signed(width, a).unsigned_abs(), to_signed(width, b).unsigned_abs());
            if negate_by >= sign_bit(width) { magnitude.wrapping_neg() } else { magnitude }
        })
    };
    Some(match op {
        BinaryOp::Add => a.wrapping_add(b),
        BinaryOp::Sub => a.wrapping_sub(b),
        BinaryOp::Mul => a.wrapping_mul(b),
        BinaryOp::UDiv => (b != 0).then(|| div(a, b))?,
        BinaryOp::URem => (b != 0).then(|| rem(a, b))?,
        BinaryOp::SDiv => divide_signed(div, a ^ b)?,
        BinaryOp::SRem => divide_signed(rem, a)?,
        BinaryOp::Shl => a << count()?,
        BinaryOp::LShr => a >> count()?,
        BinaryOp::AShr => (to_signed(width, a) >> count()?) as u128,
        BinaryOp::And => a & b,
        BinaryOp::Or => a | b,
        BinaryOp::Xor => a ^ b,
    })
}

/// Soundness: each half is shorter than half a turn, so the sums of two halves form one arc. Whether a
/// sum wrapped follows from the three sign bits, as in a processor's overflow and carry flags.
fn sum(op: BinaryOp, keep: Keep, left: &Parts, right: &Parts) -> (Option<Int>, bool) {
    let subtract = op == BinaryOp::Sub;
    let sign = sign_bit(left.width);
    let mut union = Union::new(left.width);
    let mut overflows = false;
    for a in left.spans() {
        for b in right.spans() {
            // `a - b` is `a + !b + 1`, and borrows exactly if that sum does not carry.
            let (a_sign, b_sign) = (a.lo >= sign, (b.lo >= sign) != subtract);
            let start = if subtract { a.lo.wrapping_sub(b.hi) } else { a.lo.wrapping_add(b.lo) };
            split_arc(left.width, start, a.length() + b.length(), gcd(a.stride, b.stride), |span| {
                let result_sign = span.lo >= sign;
                let wraps = match keep {
                    Keep::Wrapped => false,
                    Keep::Fitting { signed: true } => a_sign == b_sign && result_sign != a_sign,
                    Keep::Fitting { signed: false } => {
                        (if a_sign == b_sign { a_sign } else { !result_sign }) != subtract
                    }
                };
                overflows |= wraps;
                if !wraps {
                    union.add_half(span);
                }
            });
        }
    }
    let addend = if subtract { right.known.complement() } else { right.known };
    (union.finish(left.known.sum(addend, subtract)), overflows)
}

impl Keep {
    /// How to read operands. Wrapped products are the same either way, and signed magnitudes are smaller.
    fn signed(self) -> bool {
        match self {
            Keep::Wrapped => true,
            Keep::Fitting { signed } => signed,
        }
    }
}

/// Adds the products of two spans of magnitudes, and tells whether one was dropped.
///
/// Soundness: the product rises with both magnitudes, and `(a + i*s) * (b + j*t)` differs from `a*b` by
/// multiples of `s*b`, `t*a` and `s*t`.
fn add_product(union: &mut Union, keep: Keep, negative: bool, a: Span, b: Span) -> bool {
    let (lo, hi) = (a.lo.checked_mul(b.lo), a.hi.checked_mul(b.hi));
    let steps = [(a.stride, gcd(b.stride, b.lo)), (b.stride, a.lo)];
    let stride = match steps.map(|(x, y)| x.checked_mul(y)) {
        [Some(first), Some(second)] => gcd(first, second),
        _ => 1,
    };
    match (keep, lo, hi) {
        (Keep::Wrapped, Some(lo), Some(hi)) => union.add_signed(negative, Span::new(lo, hi, stride)),
        (Keep::Wrapped, ..) => {
            let start = a.lo.wrapping_mul(b.lo);
            let [first, second] = steps.map(|(x, y)| x.wrapping_mul(y));
            union.add_class(if negative { start.wrapping_neg() } else { start }, first | second);
        }
        (Keep::Fitting { signed }, ..) => {
            if let Some(lo) = lo {
                union.add_fitting(signed, negative, lo, hi.unwrap_or(u128::MAX), stride);
            }
            return hi.is_none_or(|hi| hi > union.limit(signed, negative));
        }
    }
    false
}

fn product(keep: Keep, left: &Parts, right: &Parts) -> (Option<Int>, bool) {
    let mut union = Union::new(left.width);
    let mut overflows = false;
    for (a_negative, a) in left.magnitudes(keep.signed()) {
        for (b_negative, b) in right.magnitudes(keep.signed()) {
            overflows |= add_product(&mut union, keep, a_negative != b_negative, a, b);
        }
    }
    let scaled = |value: &Parts, factor: Known| {
        let is_power = factor.places() == mask(value.width) && factor.ones.is_power_of_two();
        is_power.then(|| value.known.shift_left(factor.ones.trailing_zeros()))
    };
    let known = scaled(left, right.known).or_else(|| scaled(right, left.known));
    (union.finish(known.unwrap_or(Known::NOTHING)), overflows)
}

/// Soundness: every valid count is tried, as a product with its power of two.
fn shift_left(keep: Keep, value: &Parts, counts: &Int) -> (Option<Int>, bool) {
    let mut union = Union::new(value.width);
    let (mut known, mut overflows) = (Known::EMPTY, false);
    for count in counts.shift_counts(value.width) {
        known = known.join(value.known.shift_left(count));
        for (negative, span) in value.magnitudes(keep.signed()) {
            overflows |= add_product(&mut union, keep, negative, span, Span::point(1 << count));
        }
    }
    (union.finish(known), overflows)
}

/// Soundness: every valid count is tried, and within one sign a shift keeps the order.
fn shift_right(signed: bool, value: &Parts, counts: &Int) -> Option<Int> {
    let width = value.width;
    let mut union = Union::new(width);
    let mut known = Known::EMPTY;
    for count in counts.shift_counts(width) {
        let shift = |bits| {
            if signed { (to_signed(width, bits) >> count) as u128 & mask(width) } else { bits >> count }
        };
        known = known.join(value.known.map(shift));
        for span in value.spans() {
            let stride = if span.stride.trailing_zeros() >= count { span.stride >> count } else { 1 };
            union.add_half(Span::new(shift(span.lo), shift(span.hi), stride));
        }
    }
    union.finish(known)
}

/// Calls `visit` with the signs and magnitudes of dividends and divisors, less pairs that surely fail.
fn for_each_division(
    signed: bool,
    left: &Parts,
    right: &Parts,
    mut visit: impl FnMut(bool, Span, bool, Span),
) {
    let minimum = sign_bit(left.width);
    for (a_negative, a) in left.magnitudes(signed) {
        for (b_negative, b) in right.magnitudes(signed) {
            let (a, b) = match (a_negative && b_negative, a.lo == minimum, b.hi == 1) {
                (true, true, _) => (Some(a), b.without(1)),
                (true, _, true) => (a.without(minimum), Some(b)),
                _ => (Some(a), b.without(0)),
            };
            if let (Some(a), Some(b)) = (a, b) {
                visit(a_negative, a, b_negative, b);
            }
        }
    }
}

/// Soundness: the quotient's magnitude rises with the dividend's and falls with the divisor's.
fn quotient(signed: bool, left: &Parts, right: &Parts) -> Option<Int> {
    let mut union = Union::new(left.width);
    for_each_division(signed, left, right, |a_negative, a, b_negative, b| {
        let stride = if b.stride == 0 && is_multiple(a.stride, b.lo) { div(a.stride, b.lo) } else { 1 };
        union.add_fitting(signed, a_negative != b_negative, div(a.lo, b.hi), div(a.hi, b.lo), stride);
    });
    union.finish(Known::NOTHING)
}

/// Soundness: the remainder is `a - q*b`. It has the sign of `a`, is no larger than `a` and smaller than
/// `b`, and equals `a` modulo whatever divides every `b`.
fn remainder(signed: bool, left: &Parts, right: &Parts) -> Option<Int> {
    let mut union = Union::new(left.width);
    for_each_division(signed, left, right, |negative, a, _, b| {
        let quotient = div(a.lo, b.hi);
        if quotient == div(a.hi, b.lo) {
            let stride = gcd(a.stride, quotient * b.stride);
            union.add_signed(negative, Span::new(a.lo - quotient * b.hi, a.hi - quotient * b.lo, stride));
        } else {
            let stride = gcd(a.stride, gcd(b.stride, b.lo));
            union.add_fitting(signed, negative, rem(a.lo, stride), a.hi.min(b.hi - 1), stride);
        }
    });
    union.finish(Known::NOTHING)
}
