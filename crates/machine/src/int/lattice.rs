//! Order, join, meet and widening of integers.

use super::known::Known;
use super::span::Span;
use super::union::Union;
use super::word::{gcd, mask, rem, sign_bit, smear, to_signed};
use super::{Int, Parts};

/// A stride that keeps shrinking falls to this or below at once, which bounds the steps that are left
/// and keeps the alignment of scalars.
const SMALL_STRIDE: u128 = 16;

impl Int {
    /// Whether the description of `self` implies that of `other`, so that its members are among `other`'s.
    #[inline]
    pub fn leq(&self, other: &Int) -> bool {
        debug_assert_eq!(self.width(), other.width());
        match self.as_constant() {
            Some(bits) => other.contains(bits),
            None => self.known().implies(other.known()) && self.halves_leq(other),
        }
    }

    fn halves_leq(&self, other: &Int) -> bool {
        let (a, b) = (self.parts(), other.parts());
        (0..2).all(|half| a.halves[half].is_none_or(|a| b.halves[half].is_some_and(|b| a.leq(b))))
    }

    /// The least description of the members of both.
    pub fn join(&self, other: &Int) -> Int {
        debug_assert_eq!(self.width(), other.width());
        if self == other {
            return self.clone();
        }
        // Whatever one component of the join implies, it implied in both operands: no need to reduce.
        let (a, b) = (self.parts(), other.parts());
        let half = |half: usize| match (a.halves[half], b.halves[half]) {
            (Some(a), Some(b)) => Some(a.join(b)),
            (a, b) => a.or(b),
        };
        Parts { width: a.width, halves: [half(0), half(1)], known: a.known.join(b.known) }.pack()
    }

    /// The common members.
    pub fn meet(&self, other: &Int) -> Option<Int> {
        debug_assert_eq!(self.width(), other.width());
        if let Some(bits) = self.as_constant() {
            return other.contains(bits).then(|| self.clone());
        }
        if let Some(bits) = other.as_constant() {
            return self.contains(bits).then(|| other.clone());
        }
        let (a, b) = (self.parts(), other.parts());
        let half = |half: usize| a.halves[half]?.meet(b.halves[half]?);
        Union { width: a.width, halves: [half(0), half(1)] }.finish(a.known.meet(b.known))
    }

    /// Removes one pattern, if it is a signed or an unsigned bound.
    pub fn without(&self, bits: u128) -> Option<Int> {
        if !self.contains(bits) {
            return Some(self.clone());
        }
        let Parts { width, halves, known } = self.parts();
        Union { width, halves: halves.map(|half| half?.without(bits & mask(width))) }.finish(known)
    }

    /// An upper bound of both, such that every sequence of calls soon stabilises.
    ///
    /// A bound that moves goes to the nearest of the sorted `thresholds`, read as signed or as unsigned,
    /// and at most to the end of its sign. So a rising counter stops at the signed maximum first.
    pub fn widen(&self, next: &Int, thresholds: &[i128]) -> Int {
        if next.leq(self) {
            return self.clone();
        }
        let joined = self.join(next);
        let (old, new) = (self.parts(), joined.parts());
        let half = |half: usize| match (old.halves[half], new.halves[half]) {
            (Some(before), Some(after)) => Some(widen_span(old.width, before, after, thresholds)),
            (_, after) => after,
        };
        // The leading bits only restate the range, and would hold it back at each power of two. The
        // others are kept or dropped all together.
        let inner = old.known.map(|bits| bits & smear(self.umin() ^ self.umax()));
        let known = if new.known.implies(inner) { inner } else { Known::NOTHING };
        Union { width: old.width, halves: [half(0), half(1)] }.finish_total(known).join(&joined)
    }

    /// The members that have the `known` bits.
    pub(super) fn with_known(&self, known: Known) -> Option<Int> {
        let parts = self.parts();
        Union { width: parts.width, halves: parts.halves }.finish(parts.known.meet(known))
    }
}

/// `after` contains `before`, and has one sign.
fn widen_span(width: u32, before: Span, after: Span, thresholds: &[i128]) -> Span {
    if before == after {
        return after;
    }
    let steady = before.stride == 0 || before.stride == after.stride || after.stride <= SMALL_STRIDE;
    let stride = if steady { after.stride } else { gcd(after.stride, SMALL_STRIDE) };
    let readings =
        |bits: u128| [Some(to_signed(width, bits)), i128::try_from(bits).ok()].into_iter().flatten();
    let (mut lo, mut hi) = (after.lo, after.hi);
    if lo < before.lo {
        let distances = readings(lo).filter_map(|bound| {
            let below = thresholds[..thresholds.partition_point(|&stop| stop <= bound)].last()?;
            Some(bound.abs_diff(*below))
        });
        let room = distances.fold(lo & (sign_bit(width) - 1), u128::min);
        lo -= room - rem(room, stride);
    }
    if hi > before.hi {
        let distances = readings(hi).filter_map(|bound| {
            let above = thresholds.get(thresholds.partition_point(|&stop| stop < bound))?;
            Some(bound.abs_diff(*above))
        });
        let room = distances.fold(!hi & (sign_bit(width) - 1), u128::min);
        hi += room - rem(room, stride);
    }
    Span::new(lo, hi, stride)
}
