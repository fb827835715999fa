//! Arithmetic on words that hold 1 to 128 bits.

/// The word with its lowest `width` bits set, for a width of 1 to 128.
#[inline]
pub(crate) fn mask(width: u32) -> u128 {
    u128::MAX >> (128 - width)
}

/// Like [`mask`], for a count that may be zero.
#[inline]
pub(super) fn low_bits(count: u32) -> u128 {
    if count == 0 { 0 } else { mask(count) }
}

#[inline]
pub(super) fn sign_bit(width: u32) -> u128 {
    1 << (width - 1)
}

#[inline]
pub(super) fn to_signed(width: u32, bits: u128) -> i128 {
    ((bits << (128 - width)) as i128) >> (128 - width)
}

/// Sets every bit below the highest one that is set.
#[inline]
pub(super) fn smear(bits: u128) -> u128 {
    if bits == 0 { 0 } else { u128::MAX >> bits.leading_zeros() }
}

/// `a / b`, in 64 bits where they are enough.
#[inline]
pub(super) fn div(a: u128, b: u128) -> u128 {
    if (a | b) >> 64 == 0 { u128::from(a as u64 / b as u64) } else { a / b }
}

/// `a % b` for `b > 0`. Most strides are powers of two and need no division.
#[inline]
pub(super) fn rem(a: u128, b: u128) -> u128 {
    if b & (b - 1) == 0 {
        a & (b - 1)
    } else if (a | b) >> 64 == 0 {
        u128::from(a as u64 % b as u64)
    } else {
        a % b
    }
}

/// Whether `a` is a multiple of `b`. Only zero is a multiple of zero.
#[inline]
pub(super) fn is_multiple(a: u128, b: u128) -> bool {
    if b == 0 { a == 0 } else { rem(a, b) == 0 }
}

#[inline]
pub(super) fn gcd(mut a: u128, mut b: u128) -> u128 {
    if a == 1 {
        return 1;
    }
    while b != 0 {
        (a, b) = (b, rem(a, b));
    }
    a
}

/// The inverse of `a` modulo `modulus`, by the extended Euclidean algorithm. They are coprime.
pub(super) fn inverse(a: u128, modulus: u128) -> u128 {
    // The factors alternate in sign, so their magnitudes add up, and never pass the modulus.
    let (mut remainders, mut factors, mut negative) = ((modulus, a), (0, 1), true);
    while remainders.1 != 0 {
        let quotient = div(remainders.0, remainders.1);
        remainders = (remainders.1, remainders.0 - quotient * remainders.1);
        factors = (factors.1, factors.0 + quotient * factors.1);
        negative = !negative;
    }
    if negative { modulus - factors.0 } else { factors.0 }
}

/// `a * b % modulus`, for factors below the modulus.
pub(super) fn mul_mod(a: u128, b: u128, modulus: u128) -> u128 {
    if let Some(product) = a.checked_mul(b) {
        return rem(product, modulus);
    }
    let add = |x: u128, y: u128| x.checked_sub(modulus - y).unwrap_or_else(|| x + y);
    (0..128).rev().fold(0, |sum, place| add(add(sum, sum), a * (b >> place & 1)))
}

/// The inverse of an odd number modulo 2^128. Each of Newton's steps doubles the bits that are right.
pub(super) fn odd_inverse(odd: u128) -> u128 {
    (0..6).fold(odd, |x, _| x.wrapping_mul(2u128.wrapping_sub(odd.wrapping_mul(x))))
}
