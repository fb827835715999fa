//! Collects the results of an operation and reduces them to an [`Int`].

use super::known::Known;
use super::span::Span;
use super::word::{gcd, mask, rem, sign_bit};
use super::{Int, Parts};

/// A growing set of bit patterns: one span with the sign bit clear, and one with it set.
pub(super) struct Union {
    pub(super) width: u32,
    pub(super) halves: [Option<Span>; 2],
}

impl Union {
    #[inline]
    pub(super) fn new(width: u32) -> Union {
        Union { width, halves: [None; 2] }
    }

    /// Adds a span whose members have one sign.
    #[inline]
    pub(super) fn add_half(&mut self, span: Span) {
        let half = &mut self.halves[usize::from(span.lo >= sign_bit(self.width))];
        *half = Some(half.map_or(span, |old| old.join(span)));
    }

    /// Adds `start`, `start + stride`, ..., `start + length`, each wrapped to the width.
    #[inline]
    pub(super) fn add_arc(&mut self, start: u128, length: u128, stride: u128) {
        if length > mask(self.width) {
            self.add_class(start, stride);
        } else {
            split_arc(self.width, start, length, stride, |span| self.add_half(span));
        }
    }

    /// Adds `start` plus any multiple of `stride`, wrapped. Only the stride's power of two survives that.
    pub(super) fn add_class(&mut self, start: u128, stride: u128) {
        let all = mask(self.width);
        let power = stride & stride.wrapping_neg() & all;
        let length = power.wrapping_neg() & all;
        split_arc(self.width, start, length, power, |span| self.add_half(span));
    }

    /// Adds the numbers with the given sign and magnitudes, wrapped.
    #[inline]
    pub(super) fn add_signed(&mut self, negative: bool, magnitudes: Span) {
        let start = if negative { magnitudes.hi.wrapping_neg() } else { magnitudes.lo };
        self.add_arc(start, magnitudes.length(), magnitudes.stride);
    }

    /// The greatest magnitude of that sign that the signed or the unsigned type holds.
    #[inline]
    pub(super) fn limit(&self, signed: bool, negative: bool) -> u128 {
        match (signed, negative) {
            (true, _) => sign_bit(self.width) - u128::from(!negative),
            (false, true) => 0,
            (false, false) => mask(self.width),
        }
    }

    /// Like [`Union::add_signed`], but drops what the type does not hold. `stride` counts from `lo`.
    #[inline]
    pub(super) fn add_fitting(&mut self, signed: bool, negative: bool, lo: u128, hi: u128, stride: u128) {
        if let Some(span) = Span::up_to(lo, hi.min(self.limit(signed, negative)), stride) {
            self.add_signed(negative, span);
        }
    }

    /// The members that have the `known` bits, reduced. Bits beyond the width are ignored.
    #[inline(always)]
    pub(super) fn finish(&self, known: Known) -> Option<Int> {
        let all = mask(self.width);
        let given = known.map(|bits| bits & all);
        let mut parts = Parts { width: self.width, halves: [None; 2], known: Known::EMPTY };
        for (half, span) in parts.halves.iter_mut().zip(&self.halves) {
            if let Some((span, known)) = span.and_then(|span| given.reduce(span)) {
                *half = Some(span);
                parts.known = parts.known.join(known);
            }
        }
        parts.known = parts.known.map(|bits| bits & all);
        (parts.halves != [None; 2]).then(|| parts.pack())
    }

    /// [`Union::finish`] for an operation that has a result for every operand. Reduction can only find
    /// nothing if an operand had no real member, and then any answer is sound.
    pub(super) fn finish_total(&self, known: Known) -> Int {
        self.finish(known).unwrap_or_else(|| Int::top(self.width))
    }
}

/// Cuts an arc of at most one turn where the sign changes, which gives up to three spans.
#[inline]
pub(super) fn split_arc(width: u32, start: u128, mut length: u128, stride: u128, mut emit: impl FnMut(Span)) {
    let all = mask(width);
    let mut start = start & all;
    loop {
        let room = !start & (all >> 1);
        let taken = if length <= room { length } else { room - rem(room, stride) };
        emit(Span::new(start, start + taken, stride));
        if taken == length {
            return;
        }
        start = start.wrapping_add(taken + stride) & all;
        length -= taken + stride;
    }
}

/// The stride that two halves share.
#[inline]
pub(super) fn shared_stride(halves: &[Option<Span>; 2]) -> u128 {
    let [low, high] = halves.map(|half| half.map_or(0, |span| span.stride));
    gcd(low, high)
}
