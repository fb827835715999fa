//! From the result of an operation back to its operands.

use overproof_ir::BinaryOp::{self, AShr, Add, And, LShr, Mul, Or, SDiv, SRem, Shl, Sub, UDiv, URem, Xor};

use super::Int;
use super::arithmetic::is_shift;
use super::known::Known;
use super::union::Union;
use super::word::{gcd, low_bits, mask, odd_inverse, sign_bit};

impl Int {
    /// The operands, refined to the pairs for which `left op right` does not fail and is a member of `result`.
    ///
    /// With `no_signed_wrap`, an `Add`, `Sub`, `Mul` or `Shl` also fails if it overflows as signed.
    pub fn backward_binary(
        op: BinaryOp,
        no_signed_wrap: bool,
        result: &Int,
        left: &Int,
        right: &Int,
    ) -> Option<(Int, Int)> {
        // The inverse of a sum that does not overflow gives an operand, so it does not overflow either.
        let apply =
            |a: &Int, op, b: &Int| if no_signed_wrap { a.exact(op, true, b).0 } else { a.binary(op, b) };
        let result = &result.meet(&apply(left, op, right)?)?;
        if left.as_constant().is_some() && right.as_constant().is_some() {
            return Some((left.clone(), right.clone()));
        }
        let (left, right) = &without_failures(op, left, right)?;
        let symmetric = |refine: &dyn Fn(&Int, &Int) -> Option<Int>| {
            let left = refine(left, right)?;
            let right = refine(right, &left)?;
            Some((left, right))
        };
        let left = match op {
            Add => return symmetric(&|a, b| a.meet(&apply(result, Sub, b)?)),
            Mul => return symmetric(&|a, b| factor(no_signed_wrap, result, a, b)),
            And => return symmetric(&|a, b| conjunct(result, a, b)),
            Or => {
                let result = result.complement()?;
                return symmetric(&|a, b| {
                    a.meet(&conjunct(&result, &a.complement()?, &b.complement()?)?.complement()?)
                });
            }
            Xor => return symmetric(&|a, b| a.meet(&result.binary(Xor, b)?)),
            Sub => {
                let left = left.meet(&apply(result, Add, right)?)?;
                let right = right.meet(&apply(&left, Sub, result)?)?;
                return Some((left, right));
            }
            Shl => shifted_left(no_signed_wrap, result, left, right)?,
            LShr | AShr => shifted_right(op == AShr, result, left, right)?,
            UDiv | SDiv | URem | SRem => left.meet(&dividends(op, result, right)?)?,
        };
        Some((left, right.clone()))
    }
}

fn without_failures(op: BinaryOp, left: &Int, right: &Int) -> Option<(Int, Int)> {
    let width = left.width();
    let (minimum, minus_one) = (sign_bit(width), mask(width));
    Some(match op {
        SDiv | SRem if right.as_constant() == Some(minus_one) => (left.without(minimum)?, right.clone()),
        SDiv | SRem if left.as_constant() == Some(minimum) => {
            (left.clone(), right.without(0)?.without(minus_one)?)
        }
        SDiv | SRem | UDiv | URem => (left.clone(), right.without(0)?),
        _ if is_shift(op) => {
            (left.clone(), right.meet(&Int::unsigned_range(right.width(), 0, (width - 1).into())?)?)
        }
        _ => (left.clone(), right.clone()),
    })
}

/// Refines `value` by undoing a `Mul` or `Shl` under each reading, signed or unsigned, that cannot wrap.
fn undo_exact(op: BinaryOp, no_signed_wrap: bool, result: &Int, value: &Int, other: &Int) -> Option<Int> {
    let mut refined = if result.contains(0) { value.clone() } else { value.without(0)? };
    let inverses = if op == Mul { [(true, SDiv), (false, UDiv)] } else { [(true, AShr), (false, LShr)] };
    for (signed, inverse) in inverses {
        if (signed && no_signed_wrap) || !value.exact(op, signed, other).1 {
            refined = refined.meet(&result.binary(inverse, other)?)?;
        }
    }
    Some(refined)
}

/// Refines `value`, where `value * other` is in `result`.
fn factor(no_signed_wrap: bool, result: &Int, value: &Int, other: &Int) -> Option<Int> {
    // A zero product by a zero factor says nothing of the other one.
    if result.contains(0) && other.contains(0) {
        return Some(value.clone());
    }
    let refined = undo_exact(Mul, no_signed_wrap, result, value, other)?;
    match other.as_constant() {
        Some(odd) if odd % 2 == 1 => {
            refined.meet(&result.binary(Mul, &Int::constant(value.width(), odd_inverse(odd)))?)
        }
        _ => Some(refined),
    }
}

fn shifted_left(no_signed_wrap: bool, result: &Int, value: &Int, counts: &Int) -> Option<Int> {
    let refined = undo_exact(Shl, no_signed_wrap, result, value, counts)?;
    match counts.as_constant() {
        Some(count) => refined.with_known(result.known().map(|bits| bits >> count)),
        None => Some(refined),
    }
}

/// Soundness: the operand is the result shifted back, which cannot overflow, plus the bits that fell out.
fn shifted_right(signed: bool, result: &Int, value: &Int, counts: &Int) -> Option<Int> {
    let lost = Int::unsigned_range(value.width(), 0, low_bits(counts.umax() as u32))?;
    value.meet(&result.exact(Shl, signed, counts).0?.exact(Add, signed, &lost).0?)
}

/// Refines `value`, where `value & other` is in `result`.
///
/// Soundness: `value` is the result plus, without carry, its own bits that `other` lacks.
fn conjunct(result: &Int, value: &Int, other: &Int) -> Option<Int> {
    let known = Known { zeros: result.known_zeros() & other.known_ones(), ones: result.known_ones() };
    let hidden = value.binary(And, &other.complement()?)?;
    value.with_known(known)?.meet(&result.exact(Add, false, &hidden).0?)
}

/// The dividends that can give a quotient or a remainder in `result`.
///
/// Soundness: in magnitudes, the dividend is `q*b + r` with `r < b`. A result of zero allows either sign.
fn dividends(op: BinaryOp, result: &Int, divisors: &Int) -> Option<Int> {
    let (signed, is_quotient) = (matches!(op, SDiv | SRem), matches!(op, SDiv | UDiv));
    let mut union = Union::new(result.width());
    for (negative, span) in result.parts().magnitudes(signed) {
        for (divisor_negative, divisor) in divisors.parts().magnitudes(signed) {
            let Some(divisor) = divisor.without(0) else { continue };
            if is_quotient {
                let negative = negative != divisor_negative;
                if let Some(lo) = span.lo.checked_mul(divisor.lo) {
                    let hi = span.hi.saturating_mul(divisor.hi).saturating_add(divisor.hi - 1);
                    union.add_fitting(signed, negative, lo, hi, 1);
                }
                if span.lo == 0 {
                    union.add_fitting(signed, !negative, 0, divisor.hi - 1, 1);
                }
            } else {
                let period = gcd(divisor.stride, divisor.lo);
                union.add_fitting(signed, negative, span.lo, u128::MAX, gcd(span.stride, period));
                if span.lo == 0 {
                    union.add_fitting(signed, true, 0, u128::MAX, period);
                }
            }
        }
    }
    union.finish(Known::NOTHING)
}
