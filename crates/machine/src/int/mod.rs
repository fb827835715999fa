//! Abstract machine integers: their representation, constructors and queries.

mod arithmetic;
mod backward;
mod bitwise;
mod cast;
mod compare;
mod known;
mod lattice;
mod plain;
mod span;
mod union;
mod word;

use std::fmt;
use std::sync::Arc;

use known::Known;
use span::Span;
use union::{Union, shared_stride};
pub(crate) use word::mask;
use word::{gcd, rem, sign_bit, to_signed};

/// A non-empty set of bit patterns of one width, from 1 to 128 bits.
///
/// It is described by a signed range, an unsigned range, a stride and known bits, reduced together.
/// The operands of an operation have the same width unless it says otherwise.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Int(Repr);

/// A value has one form only, so the derived equality is that of the descriptions.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Repr {
    Constant {
        width: u8,
        bits: u128,
    },
    /// [`Parts`] in 64-bit words. An absent half has the bounds [`ABSENT`].
    Narrow {
        width: u8,
        bounds: [[u64; 2]; 2],
        stride: u64,
        zeros: u64,
        ones: u64,
    },
    Wide(Arc<Parts>),
}

const ABSENT: [u64; 2] = [1, 0];

/// The form that the algorithms read.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Parts {
    width: u32,
    /// The patterns with the sign bit clear, then those with it set. At least one is present.
    halves: [Option<Span>; 2],
    known: Known,
}

impl Parts {
    #[inline]
    fn spans(&self) -> impl Iterator<Item = Span> {
        self.halves.iter().flatten().copied()
    }

    /// The members of each half, read as signed or unsigned: whether they are negative, and their magnitudes.
    #[inline]
    fn magnitudes(&self, signed: bool) -> impl Iterator<Item = (bool, Span)> {
        self.spans().map(move |span| {
            let negative = signed && span.lo >= sign_bit(self.width);
            (negative, if negative { span.mirror(mask(self.width).wrapping_add(1)) } else { span })
        })
    }

    #[inline]
    fn pack(mut self) -> Int {
        let stride = shared_stride(&self.halves);
        if let (0, [Some(span), None] | [None, Some(span)]) = (stride, self.halves) {
            return Int::constant(self.width, span.lo);
        }
        if self.width > 64 {
            self.halves = self.halves.map(|half| half.map(|span| Span::new(span.lo, span.hi, stride)));
            return Int(Repr::Wide(Arc::new(self)));
        }
        Int(Repr::Narrow {
            width: self.width as u8,
            bounds: self.halves.map(|half| half.map_or(ABSENT, |span| [span.lo as u64, span.hi as u64])),
            stride: stride as u64,
            zeros: self.known.zeros as u64,
            ones: self.known.ones as u64,
        })
    }
}

impl Int {
    /// The lowest `width` bits of `bits`.
    #[inline]
    pub fn constant(width: u32, bits: u128) -> Int {
        debug_assert!((1..=128).contains(&width), "an integer of {width} bits");
        Int(Repr::Constant { width: width as u8, bits: bits & mask(width) })
    }

    /// `value`, wrapped to the width.
    #[inline]
    pub fn signed(width: u32, value: i128) -> Int {
        Int::constant(width, value as u128)
    }

    /// Every pattern.
    #[inline]
    pub fn top(width: u32) -> Int {
        let sign = sign_bit(width);
        let halves = [Some(Span::new(0, sign - 1, 1)), Some(Span::new(sign, mask(width), 1))];
        Parts { width, halves, known: Known::NOTHING }.pack()
    }

    /// One bit: the given truth value, or either.
    #[inline]
    pub fn boolean(value: Option<bool>) -> Int {
        value.map_or_else(|| Int::top(1), |value| Int::constant(1, value.into()))
    }

    /// The values of the signed type within `lo..=hi`.
    pub fn signed_range(width: u32, lo: i128, hi: i128) -> Option<Int> {
        let greatest = (mask(width) >> 1) as i128;
        let (lo, hi) = (lo.max(!greatest), hi.min(greatest));
        (lo <= hi).then(|| Int::strided(width, lo, hi, 1))
    }

    /// The values of the unsigned type within `lo..=hi`.
    pub fn unsigned_range(width: u32, lo: u128, hi: u128) -> Option<Int> {
        let mut union = Union::new(width);
        union.add_fitting(false, false, lo, hi, 1);
        union.finish(Known::NOTHING)
    }

    /// `lo`, `lo + stride`, ... as far as `hi`, each wrapped to the width. `lo` is at most `hi`.
    pub fn strided(width: u32, lo: i128, hi: i128, stride: u128) -> Int {
        debug_assert!(lo <= hi, "the range from {lo} to {hi} is empty");
        if lo == hi {
            return Int::signed(width, lo);
        }
        let (length, stride) = (hi.abs_diff(lo), stride.max(1));
        let mut union = Union::new(width);
        union.add_arc(lo as u128, length - rem(length, stride), stride);
        union.finish_total(Known::NOTHING)
    }

    /// The number of bits.
    #[inline]
    pub fn width(&self) -> u32 {
        match &self.0 {
            Repr::Constant { width, .. } | Repr::Narrow { width, .. } => (*width).into(),
            Repr::Wide(parts) => parts.width,
        }
    }

    /// The only member, if there is just one.
    #[inline]
    pub fn as_constant(&self) -> Option<u128> {
        match self.0 {
            Repr::Constant { bits, .. } => Some(bits),
            Repr::Narrow { .. } | Repr::Wide(_) => None,
        }
    }

    /// The least member, read as signed.
    #[inline]
    pub fn smin(&self) -> i128 {
        to_signed(self.width(), self.bound(1, 0))
    }

    /// The greatest member, read as signed.
    #[inline]
    pub fn smax(&self) -> i128 {
        to_signed(self.width(), self.bound(0, 1))
    }

    /// The least member, read as unsigned.
    #[inline]
    pub fn umin(&self) -> u128 {
        self.bound(0, 0)
    }

    /// The greatest member, read as unsigned.
    #[inline]
    pub fn umax(&self) -> u128 {
        self.bound(1, 1)
    }

    /// Read as signed, every member is [`Int::smin`] plus a multiple of this. Zero for a constant.
    pub fn signed_stride(&self) -> u128 {
        let parts = self.parts();
        let stride = shared_stride(&parts.halves);
        match parts.halves {
            [Some(low), Some(high)] => gcd(stride, low.lo.wrapping_sub(high.hi) & mask(parts.width)),
            _ => stride,
        }
    }

    /// The bits that are clear in every member.
    #[inline]
    pub fn known_zeros(&self) -> u128 {
        self.known().zeros
    }

    /// The bits that are set in every member.
    #[inline]
    pub fn known_ones(&self) -> u128 {
        self.known().ones
    }

    /// Whether every pattern is a member.
    pub fn is_top(&self) -> bool {
        self.as_constant().is_none() && *self == Int::top(self.width())
    }

    /// Whether the lowest bits of `bits`, as many as the width, are a member.
    #[inline]
    pub fn contains(&self, bits: u128) -> bool {
        let bits = bits & mask(self.width());
        if let Some(constant) = self.as_constant() {
            return constant == bits;
        }
        let parts = self.parts();
        parts.known.admits(bits) && parts.spans().any(|span| span.contains(bits))
    }

    /// Calls `visit` for each sign with whether it is negative, and the least and the greatest magnitude.
    pub(crate) fn for_each_sign(&self, signed: bool, mut visit: impl FnMut(bool, u128, u128)) {
        self.parts().magnitudes(signed).for_each(|(negative, span)| visit(negative, span.lo, span.hi));
    }

    /// The lower (0) or upper (1) `end` of a half, or of the other half if that one is absent.
    #[inline]
    fn bound(&self, half: usize, end: usize) -> u128 {
        match &self.0 {
            Repr::Constant { bits, .. } => *bits,
            Repr::Narrow { bounds, .. } => {
                bounds[if bounds[half] == ABSENT { 1 - half } else { half }][end].into()
            }
            Repr::Wide(parts) => {
                parts.halves[half].or(parts.halves[1 - half]).map_or(0, |span| [span.lo, span.hi][end])
            }
        }
    }

    #[inline]
    fn known(&self) -> Known {
        match self.0 {
            Repr::Constant { width, bits } => Known::at(mask(width.into()), bits),
            Repr::Narrow { zeros, ones, .. } => Known { zeros: zeros.into(), ones: ones.into() },
            Repr::Wide(ref parts) => parts.known,
        }
    }

    #[inline]
    fn parts(&self) -> Parts {
        let halves = match self.0 {
            Repr::Constant { width, bits } => {
                let point = Some(Span::point(bits));
                if bits < sign_bit(width.into()) { [point, None] } else { [None, point] }
            }
            Repr::Narrow { bounds: [low, high], stride, .. } => {
                let unpack =
                    |[lo, hi]: [u64; 2]| (lo <= hi).then(|| Span::new(lo.into(), hi.into(), stride.into()));
                [unpack(low), unpack(high)]
            }
            Repr::Wide(ref parts) => parts.halves,
        };
        Parts { width: self.width(), halves, known: self.known() }
    }
}

/// Shows the members as signed numbers (one bit as 0 or 1): `7`, `[0, 60] step 4`, `[-5, -1] or [1, 5]`.
impl fmt::Display for Int {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let parts = self.parts();
        let number = |bits| if parts.width == 1 { bits as i128 } else { to_signed(parts.width, bits) };
        let range = |f: &mut fmt::Formatter<'_>, lo: i128, hi: i128, stride: u128| match stride {
            0 => write!(f, "{lo}"),
            1 => write!(f, "[{}, {}]", lo.min(hi), lo.max(hi)),
            _ => write!(f, "[{lo}, {hi}] step {stride}"),
        };
        let stride = self.signed_stride();
        match parts.halves {
            [Some(low), Some(high)] if low.lo.wrapping_sub(high.hi) & mask(parts.width) != stride => {
                range(f, number(high.lo), number(high.hi), high.stride)?;
                f.write_str(" or ")?;
                range(f, number(low.lo), number(low.hi), low.stride)
            }
            _ => range(f, number(self.bound(1, 0)), number(self.bound(0, 1)), stride),
        }
    }
}

impl fmt::Debug for Int {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "i{} {self}", self.width())?;
        let parts = self.parts();
        if !parts.spans().all(|span| Known::of(span).implies(parts.known)) {
            write!(f, " (zeros {:#x}, ones {:#x})", parts.known.zeros, parts.known.ones)?;
        }
        Ok(())
    }
}
