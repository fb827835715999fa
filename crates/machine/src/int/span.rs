//! Ranges with a stride, over unsigned words.

use super::word::{div, gcd, inverse, is_multiple, mul_mod, rem};

/// The numbers `lo`, `lo + stride`, ..., `hi`. The stride is zero exactly if `lo == hi`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Span {
    pub(crate) lo: u128,
    pub(crate) hi: u128,
    pub(crate) stride: u128,
}

impl Span {
    /// `stride` divides `hi - lo`.
    #[inline]
    pub(super) fn new(lo: u128, hi: u128, stride: u128) -> Span {
        Span { lo, hi, stride: if lo == hi { 0 } else { stride } }
    }

    #[inline]
    pub(super) fn point(value: u128) -> Span {
        Span { lo: value, hi: value, stride: 0 }
    }

    /// From `lo` in steps of `stride`, as far as `limit` allows.
    #[inline]
    pub(super) fn up_to(lo: u128, limit: u128, stride: u128) -> Option<Span> {
        let room = limit.checked_sub(lo)?;
        Some(if stride == 0 { Span::point(lo) } else { Span::new(lo, limit - rem(room, stride), stride) })
    }

    #[inline]
    pub(super) fn length(self) -> u128 {
        self.hi - self.lo
    }

    #[inline]
    pub(super) fn contains(self, value: u128) -> bool {
        self.lo <= value && value <= self.hi && is_multiple(value - self.lo, self.stride)
    }

    #[inline]
    pub(super) fn leq(self, other: Span) -> bool {
        self.hi <= other.hi && other.contains(self.lo) && is_multiple(self.stride, other.stride)
    }

    #[inline]
    pub(super) fn join(self, other: Span) -> Span {
        let stride = gcd(gcd(self.stride, other.stride), self.lo.abs_diff(other.lo));
        Span { lo: self.lo.min(other.lo), hi: self.hi.max(other.hi), stride }
    }

    /// The members within `lo..=hi`.
    #[inline]
    pub(super) fn within(self, lo: u128, hi: u128) -> Option<Span> {
        if lo > self.hi {
            return None;
        }
        let first = if lo <= self.lo { self.lo } else { lo + rem(self.hi - lo, self.stride) };
        Span::up_to(first, hi.min(self.hi), self.stride)
    }

    /// The common members, by the Chinese remainder theorem.
    pub(super) fn meet(self, other: Span) -> Option<Span> {
        let (coarse, fine) = if self.stride >= other.stride { (self, other) } else { (other, self) };
        let span = coarse.within(fine.lo, fine.hi)?;
        if fine.stride <= 1 {
            return Some(span);
        }
        let common = gcd(span.stride, fine.stride);
        let behind = rem(fine.hi - span.lo, fine.stride);
        if !is_multiple(behind, common) {
            return None;
        }
        let period @ 2.. = div(fine.stride, common) else { return Some(span) };
        let step = rem(div(span.stride, common), period);
        let steps = mul_mod(div(behind, common), inverse(step, period), period);
        let first = span.lo.checked_add(steps.checked_mul(span.stride)?)?;
        // A stride too large for a word leaves room for one member only.
        Span::up_to(first, span.hi, span.stride.checked_mul(period).unwrap_or(0))
    }

    pub(super) fn without(self, value: u128) -> Option<Span> {
        if value == self.lo {
            (self.stride != 0).then(|| Span::new(self.lo + self.stride, self.hi, self.stride))
        } else if value == self.hi {
            Some(Span::new(self.lo, self.hi - self.stride, self.stride))
        } else {
            Some(self)
        }
    }

    /// Each member subtracted from `origin`, modulo 2^128. The result must not straddle zero.
    #[inline]
    pub(super) fn mirror(self, origin: u128) -> Span {
        Span { lo: origin.wrapping_sub(self.hi), hi: origin.wrapping_sub(self.lo), stride: self.stride }
    }
}
