//! Logical operators, and the operators that count or move bits.
//!
//! The bounds of the logical operators are those of Warren, "Hacker's Delight", section 4-3, with the
//! searches for a bit done by masks.

use overproof_ir::BitsOp;

use super::Int;
use super::known::Known;
use super::span::Span;
use super::union::Union;
use super::word::{mask, smear};

impl Int {
    pub(super) fn and(&self, other: &Int) -> Option<Int> {
        // A mask of the lowest bits is a truncation, which follows ranges and strides as they wrap.
        for (value, constant) in [(self, other), (other, self)] {
            if let Some(bits @ 1..) = constant.as_constant().filter(|&bits| bits == smear(bits)) {
                return Some(value.truncate(bits.count_ones()).zero_extend(value.width()));
            }
        }
        let (a, b) = (self.known(), other.known());
        self.logical(other, Known { zeros: a.zeros | b.zeros, ones: a.ones & b.ones }, and_span)
    }

    pub(super) fn or(&self, other: &Int) -> Option<Int> {
        let (a, b) = (self.known(), other.known());
        self.logical(other, Known { zeros: a.zeros & b.zeros, ones: a.ones | b.ones }, or_span)
    }

    pub(super) fn xor(&self, other: &Int) -> Option<Int> {
        let (a, b) = (self.known(), other.known());
        self.logical(other, Known::at(a.places() & b.places(), a.ones ^ b.ones), xor_span)
    }

    fn logical(&self, other: &Int, known: Known, operator: impl Fn(Span, Span) -> Span) -> Option<Int> {
        let (left, right) = (self.parts(), other.parts());
        let mut union = Union::new(left.width);
        for a in left.spans() {
            for b in right.spans() {
                union.add_half(if a.stride == 0 { operator(b, a) } else { operator(a, b) });
            }
        }
        union.finish(known)
    }

    /// The results of `op`, in the same width. Zero has as many leading and trailing zeros as the width.
    pub fn bits(&self, op: BitsOp) -> Int {
        let (width, known) = (self.width(), self.known());
        let spare = 128 - width;
        let nonzero = self.umin() != 0;
        let count = |lo: u32, hi: u32| Int::unsigned_range(width, lo.into(), hi.into());
        let permute = |permutation: fn(u128) -> u128| {
            let moved = Int::top(width).with_known(known.map(|bits| permutation(bits) >> spare))?;
            if nonzero { moved.without(0) } else { Some(moved) }
        };
        let result = match op {
            BitsOp::CountOnes => {
                count(known.ones.count_ones().max(nonzero.into()), width - known.zeros.count_ones())
            }
            BitsOp::LeadingZeros => {
                count(self.umax().leading_zeros() - spare, self.umin().leading_zeros() - spare)
            }
            BitsOp::TrailingZeros => {
                let most = if nonzero { self.umax().ilog2() } else { width };
                count(known.zeros.trailing_ones(), known.ones.trailing_zeros().min(most))
            }
            BitsOp::SwapBytes if width % 8 != 0 => None,
            BitsOp::SwapBytes => permute(u128::swap_bytes),
            BitsOp::Reverse => permute(u128::reverse_bits),
        };
        result.unwrap_or_else(|| Int::top(width))
    }

    /// Every member with its bits flipped.
    pub(super) fn complement(&self) -> Option<Int> {
        self.xor(&Int::constant(self.width(), mask(self.width())))
    }
}

/// The bits in which members of the range may differ.
fn varying(span: Span) -> u128 {
    smear(span.lo ^ span.hi)
}

fn flip(span: Span) -> Span {
    span.mirror(u128::MAX)
}

fn or_span(a: Span, b: Span) -> Span {
    // A constant that leaves the varying bits alone only moves the span.
    if b.stride == 0 && b.lo & varying(a) == 0 {
        return Span::new(a.lo | b.lo, a.hi | b.lo, a.stride);
    }
    // One operand can rise to a bit that the other sets anyway, and drop all its lower bits.
    let (a_gain, b_gain) = (!a.lo & b.lo & varying(a), a.lo & !b.lo & varying(b));
    let lo = if a_gain > b_gain { (a.lo & !smear(a_gain)) | b.lo } else { a.lo | (b.lo & !smear(b_gain)) };
    // One operand can give up a bit that both set, and set all the lower bits.
    let hi = a.hi | b.hi | smear(a.hi & b.hi & (varying(a) | varying(b)));
    Span::new(lo, hi, 1)
}

fn and_span(a: Span, b: Span) -> Span {
    flip(or_span(flip(a), flip(b)))
}

fn xor_span(a: Span, b: Span) -> Span {
    if b.stride == 0 && [0, varying(a)].contains(&(b.lo & varying(a))) {
        let (first, last) = (a.lo ^ b.lo, a.hi ^ b.lo);
        return Span::new(first.min(last), first.max(last), a.stride);
    }
    // The result is the sum, and also the union, of the bits that only `a` has and that only `b` has.
    let (only_a, only_b) = (and_span(a, flip(b)), and_span(flip(a), b));
    Span::new(only_a.lo | only_b.lo, or_span(only_a, only_b).hi, 1)
}
