//! Abstract integers with known members, and concrete integer arithmetic.

use std::collections::HashSet;

use fastrand::Rng;
use overproof_ir::BinaryOp::{self, *};
use overproof_machine::Int;

use crate::pick;

pub(crate) const OPERATORS: [BinaryOp; 13] =
    [Add, Sub, Mul, UDiv, SDiv, URem, SRem, Shl, LShr, AShr, And, Or, Xor];

pub(crate) fn mask(width: u32) -> u128 {
    u128::MAX >> (128 - width)
}

pub(crate) fn signed(width: u32, bits: u128) -> i128 {
    (if bits >> (width - 1) == 1 { bits | !mask(width) } else { bits }) as i128
}

/// The wrapped result, unless the operation fails.
pub(crate) fn wrapped(op: BinaryOp, width: u32, a: u128, b: u128) -> Option<u128> {
    let (x, y) = (signed(width, a), signed(width, b & mask(width)));
    let bits = match op {
        Shl | LShr | AShr if b >= width.into() => return None,
        SDiv | SRem if y == -1 && a == 1 << (width - 1) => return None,
        Add => a.wrapping_add(b),
        Sub => a.wrapping_sub(b),
        Mul => a.wrapping_mul(b),
        UDiv => a.checked_div(b)?,
        URem => a.checked_rem(b)?,
        SDiv => x.checked_div(y)? as u128,
        SRem => x.checked_rem(y)? as u128,
        Shl => a << b,
        LShr => a >> b,
        AShr => (x >> b) as u128,
        And => a & b,
        Or => a | b,
        Xor => a ^ b,
    };
    Some(bits & mask(width))
}

/// Whether the true result of an operation that does not fail is its wrapped one, `result`.
pub(crate) fn fits(op: BinaryOp, is_signed: bool, width: u32, a: u128, b: u128, result: u128) -> bool {
    let [x, y, z] = [a, b & mask(width), result].map(|bits| signed(width, bits));
    match (op, is_signed) {
        (Add, true) => x.checked_add(y) == Some(z),
        (Sub, true) => x.checked_sub(y) == Some(z),
        (Mul, true) => x.checked_mul(y) == Some(z),
        (Shl, true) => z >> b == x,
        (Add, false) => a.checked_add(b) == Some(result),
        (Sub, false) => a.checked_sub(b) == Some(result),
        (Mul, false) => a.checked_mul(b) == Some(result),
        (Shl, false) => result >> b == a,
        _ => true,
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Sample {
    pub(crate) value: Int,
    /// All members up to six bits, and some of them beyond.
    pub(crate) members: Vec<u128>,
}

impl Sample {
    fn complete(value: Int) -> Sample {
        Sample { members: (0..=mask(value.width())).filter(|&bits| value.contains(bits)).collect(), value }
    }

    pub(crate) fn pairs<'a>(&'a self, other: &'a Sample) -> impl Iterator<Item = (u128, u128)> + 'a {
        self.members.iter().flat_map(|&a| other.members.iter().map(move |&b| (a, b)))
    }
}

pub(crate) fn hull(width: u32, members: impl IntoIterator<Item = u128>) -> Option<Int> {
    members.into_iter().map(|bits| Int::constant(width, bits)).reduce(|a, b| a.join(&b))
}

/// The description of every set of patterns.
pub(crate) fn every(width: u32) -> Vec<Sample> {
    let mut seen = HashSet::new();
    (1..1u32 << (1 << width))
        .filter_map(|set| hull(width, (0..=mask(width)).filter(|bits| set >> bits & 1 == 1)))
        .filter(|value| seen.insert(value.clone()))
        .map(Sample::complete)
        .collect()
}

pub(crate) fn any_width(rng: &mut Rng) -> u32 {
    let odd = rng.u32(1..=128);
    pick(rng, &[4, 5, 8, 16, 32, 32, 64, 64, 128, 128, odd])
}

/// A pattern, most often near zero, a power of two or an end of the type.
pub(crate) fn pattern(rng: &mut Rng, width: u32) -> u128 {
    let near = rng.i128(-3..=3) as u128;
    let bits = match rng.u8(..6) {
        0 => near,
        1 => rng.u128(..140),
        2 => near.wrapping_add(1 << (width - 1)),
        3 => near.wrapping_add(1 << rng.u32(..width)),
        4 => (rng.u128(..) & mask(width)) >> rng.u32(..width),
        _ => rng.u128(..),
    };
    (if rng.u8(..4) == 0 { bits.wrapping_neg() } else { bits }) & mask(width)
}

pub(crate) fn sample(rng: &mut Rng, width: u32) -> Sample {
    let (base, step) = (pattern(rng, width), pattern(rng, width));
    let shape = rng.u8(..5);
    let mut members: Vec<u128> = (0..rng.usize(1..=4))
        .map(|_| match shape {
            0 => base.wrapping_add(rng.u128(..9)),
            1 => base.wrapping_add(step.wrapping_mul(rng.u128(..9))),
            2 => base ^ (step & rng.u128(..)),
            _ => pattern(rng, width),
        })
        .map(|bits| bits & mask(width))
        .collect();
    let mut value = hull(width, members.clone()).unwrap();
    assert!(members.iter().all(|&bits| has(Some(&value), bits)), "{value:?} lacks one of {members:?}");
    // Operators make descriptions that no join of constants gives.
    if rng.u8(..4) == 0 {
        let other = sample(rng, width).value;
        let derived =
            if rng.bool() { value.meet(&other) } else { value.binary(pick(rng, &OPERATORS), &other) };
        value = derived.unwrap_or(value);
    }
    if width <= 6 {
        return Sample::complete(value);
    }
    members.extend([value.umin(), value.umax(), value.smin() as u128, value.smax() as u128, 0, u128::MAX]);
    for _ in 0..4 {
        members.push(pick(rng, &members).wrapping_add(value.signed_stride().wrapping_mul(pattern(rng, 8))));
        members.push(pattern(rng, width) & !value.known_zeros() | value.known_ones());
    }
    members = members.iter().map(|bits| bits & mask(width)).filter(|&bits| value.contains(bits)).collect();
    members.sort_unstable();
    members.dedup();
    Sample { value, members }
}

/// Whether `bits` is a member according to every query.
pub(crate) fn has(value: Option<&Int>, bits: u128) -> bool {
    value.is_some_and(|value| {
        let number = signed(value.width(), bits);
        let offset = number.abs_diff(value.smin());
        value.contains(bits)
            && (value.umin()..=value.umax()).contains(&bits)
            && (value.smin()..=value.smax()).contains(&number)
            && offset.checked_rem(value.signed_stride()).unwrap_or(offset) == 0
            && bits & value.known_zeros() == 0
            && !bits & value.known_ones() == 0
    })
}
