//! Known bits.

use super::span::Span;
use super::word::{low_bits, smear};

/// The bits that are clear, and those that are set, in every member.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Known {
    pub(super) zeros: u128,
    pub(super) ones: u128,
}

impl Known {
    pub(super) const NOTHING: Known = Known { zeros: 0, ones: 0 };
    /// What holds of no member at all: the unit of [`Known::join`].
    pub(super) const EMPTY: Known = Known { zeros: u128::MAX, ones: u128::MAX };

    /// The bits of `value` at `places`.
    #[inline]
    pub(super) fn at(places: u128, value: u128) -> Known {
        Known { zeros: !value & places, ones: value & places }
    }

    /// The members of a span share the leading bits of its bounds, and the bits below its stride.
    #[inline]
    pub(super) fn of(span: Span) -> Known {
        Known::at(!smear(span.lo ^ span.hi) | (span.stride.wrapping_sub(1) & !span.stride), span.lo)
    }

    #[inline]
    pub(super) fn places(self) -> u128 {
        self.zeros | self.ones
    }

    #[inline]
    pub(super) fn admits(self, value: u128) -> bool {
        (value & self.zeros) | (!value & self.ones) == 0
    }

    #[inline]
    pub(super) fn implies(self, other: Known) -> bool {
        self.join(other) == other
    }

    #[inline]
    pub(super) fn join(self, other: Known) -> Known {
        Known { zeros: self.zeros & other.zeros, ones: self.ones & other.ones }
    }

    #[inline]
    pub(super) fn meet(self, other: Known) -> Known {
        Known { zeros: self.zeros | other.zeros, ones: self.ones | other.ones }
    }

    /// Applies a function that moves bits; the places that it leaves clear become unknown.
    #[inline]
    pub(super) fn map(self, function: impl Fn(u128) -> u128) -> Known {
        Known { zeros: function(self.zeros), ones: function(self.ones) }
    }

    #[inline]
    pub(super) fn complement(self) -> Known {
        Known { zeros: self.ones, ones: self.zeros }
    }

    pub(super) fn shift_left(self, count: u32) -> Known {
        Known { zeros: self.zeros << count | low_bits(count), ones: self.ones << count }
    }

    /// The bits of `self + other + carry`. Carries rise with the operands, so a carry is known where the
    /// least and the greatest sum agree on it (Vishwanathan et al., "Sound, Precise, and Fast Abstract
    /// Interpretation with Tristate Numbers", CGO 2022).
    #[inline]
    pub(super) fn sum(self, other: Known, carry: bool) -> Known {
        let least = self.ones.wrapping_add(other.ones).wrapping_add(carry.into());
        let greatest = (!self.zeros).wrapping_add(!other.zeros).wrapping_add(carry.into());
        Known::at(self.places() & other.places() & !(least ^ greatest), least)
    }

    /// The least word with these bits that is not below `value`.
    fn ceiling(self, value: u128) -> Option<u128> {
        let wrong = smear((value & self.zeros) | (!value & self.ones));
        if wrong == 0 {
            return Some(value);
        }
        // Raise the lowest bit that can be raised at or above the highest wrong one, and clear the rest.
        let raisable = !value & !self.zeros & !(wrong >> 1);
        let raised = 1u128.checked_shl(raisable.trailing_zeros())?;
        Some((value & !(raised - 1)) | raised | self.ones)
    }

    /// Drops members of `span` that lack these bits, and returns what is then known of the rest.
    #[inline]
    pub(super) fn reduce(self, span: Span) -> Option<(Span, Known)> {
        let implied = Known::of(span);
        if implied.implies(self) { Some((span, implied)) } else { self.meet(implied).tighten(span) }
    }

    fn tighten(self, mut span: Span) -> Option<(Span, Known)> {
        /// Stride and bits can push a bound back and forth for long; stopping early only keeps too much.
        const ROUNDS: usize = 8;
        if self.zeros & self.ones != 0 {
            return None;
        }
        let low = low_bits(self.places().trailing_ones());
        if span.stride & low != 0 {
            span = span.meet(Span::up_to(self.ones & low, span.hi, low.wrapping_add(1))?)?;
        }
        for _ in 0..ROUNDS {
            if self.admits(span.lo) && self.admits(span.hi) {
                break;
            }
            span = span.within(self.ceiling(span.lo)?, !self.complement().ceiling(!span.hi)?)?;
        }
        let known = self.meet(Known::of(span));
        (known.zeros & known.ones == 0).then_some((span, known))
    }
}
