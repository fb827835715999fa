//! Changes of width.

use overproof_ir::BinaryOp;

use super::Int;
use super::span::Span;
use super::union::Union;
use super::word::{mask, to_signed};

impl Int {
    /// The lowest `width` bits.
    #[inline]
    pub fn truncate(&self, width: u32) -> Int {
        debug_assert!(width <= self.width());
        self.resize(width, false)
    }

    /// The same unsigned values in `width` bits.
    #[inline]
    pub fn zero_extend(&self, width: u32) -> Int {
        debug_assert!(width >= self.width());
        self.resize(width, false)
    }

    /// The same signed values in `width` bits.
    #[inline]
    pub fn sign_extend(&self, width: u32) -> Int {
        debug_assert!(width >= self.width());
        self.resize(width, true)
    }

    /// The `width` bits from `low_bit` upwards.
    #[inline]
    pub fn extract(&self, low_bit: u32, width: u32) -> Int {
        debug_assert!(low_bit + width <= self.width());
        // The arithmetic shift keeps small negative and positive values next to each other.
        let shifted = self.binary(BinaryOp::AShr, &Int::constant(32, low_bit.into()));
        shifted.map_or_else(|| Int::top(width), |shifted| shifted.truncate(width))
    }

    /// The patterns with `self` in their low bits and `high` above. Together they have at most 128 bits.
    pub fn concat(&self, high: &Int) -> Int {
        let width = self.width() + high.width();
        // The extension is shifted out. This one keeps the two signs apart.
        high.sign_extend(width)
            .binary(BinaryOp::Shl, &Int::constant(32, self.width().into()))
            .and_then(|high| high.binary(BinaryOp::Add, &self.zero_extend(width)))
            .unwrap_or_else(|| Int::top(width))
    }

    #[inline]
    fn resize(&self, width: u32, signed: bool) -> Int {
        match self.as_constant() {
            Some(bits) if signed => Int::signed(width, to_signed(self.width(), bits)),
            Some(bits) => Int::constant(width, bits),
            None => self.plain_resize(width).unwrap_or_else(|| self.resize_set(width, signed)),
        }
    }

    /// Soundness: each half is a run of consecutive numbers under either reading, so it wraps to one arc.
    fn resize_set(&self, width: u32, signed: bool) -> Int {
        let parts = self.parts();
        if width == parts.width {
            return self.clone();
        }
        let extend = |bits| if signed { to_signed(parts.width, bits) as u128 } else { bits };
        let mut union = Union::new(width);
        for span in parts.spans() {
            union.add_arc(extend(span.lo), span.length(), span.stride);
        }
        union.finish_total(parts.known.map(extend))
    }

    /// The members whose truncation is a member of `result`.
    pub fn backward_truncate(&self, result: &Int) -> Option<Int> {
        if let Some(bits) = self.as_constant() {
            return result.contains(bits).then(|| self.clone());
        }
        let (parts, wanted) = (self.parts(), result.parts());
        let low = mask(wanted.width);
        let mut union = Union::new(parts.width);
        for span in parts.spans() {
            // Members that share their high bits form a window, in which truncation is a subtraction.
            // The first and the last window are cut exactly; those between are kept as one range.
            let (first, last) = (span.lo & !low, span.hi & !low);
            for window in [first, last] {
                let shifted = wanted.spans().map(|s| Span::new(window + s.lo, window + s.hi, s.stride));
                shifted.filter_map(|allowed| span.meet(allowed)).for_each(|kept| union.add_half(kept));
            }
            if first != last {
                let between = span.within(first + low + 1 + result.umin(), last - low - 1 + result.umax());
                between.into_iter().for_each(|kept| union.add_half(kept));
            }
        }
        union.finish(parts.known.meet(wanted.known))
    }

    /// The members whose extension with zeros is a member of `result`.
    pub fn backward_zero_extend(&self, result: &Int) -> Option<Int> {
        self.meet(&self.zero_extend(result.width()).meet(result)?.truncate(self.width()))
    }

    /// The members whose extension with their sign is a member of `result`.
    pub fn backward_sign_extend(&self, result: &Int) -> Option<Int> {
        self.meet(&self.sign_extend(result.width()).meet(result)?.truncate(self.width()))
    }
}
