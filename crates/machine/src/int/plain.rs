//! Shortcuts for counters and indices: values of up to 64 bits that are never negative.
//!
//! They give the answers of the general algorithms, in 64-bit words and without reduction.

use overproof_ir::BinaryOp;

use super::known::Known;
use super::span::Span;
use super::word::mask;
use super::{ABSENT, Int, Repr};

/// The known bits of `lo..=hi`, zeros then ones: the leading bits that its two different bounds share.
#[inline]
fn leading_bits(width: u8, lo: u64, hi: u64) -> (u64, u64) {
    let Known { zeros, ones } = Known::of(Span { lo: lo.into(), hi: hi.into(), stride: 1 });
    ((zeros & mask(width.into())) as u64, ones as u64)
}

impl Int {
    /// The bounds, if the members are all the numbers between them and none is negative.
    #[inline]
    fn as_plain(&self) -> Option<(u64, u64)> {
        match self.0 {
            Repr::Constant { width: width @ ..=64, bits } if bits >> (width - 1) == 0 => {
                Some((bits as u64, bits as u64))
            }
            Repr::Narrow { width, bounds: [[lo, hi], ABSENT], stride: 1, zeros, ones } => {
                ((zeros, ones) == leading_bits(width, lo, hi)).then_some((lo, hi))
            }
            _ => None,
        }
    }

    /// A sum or difference of plain ranges, if it is one too: then it wraps under neither reading.
    #[inline]
    pub(super) fn plain_sum(&self, op: BinaryOp, other: &Int) -> Option<Int> {
        let (a, b) = (self.as_plain()?, other.as_plain()?);
        let (lo, hi) = match op {
            BinaryOp::Add => (a.0 + b.0, a.1 + b.1),
            BinaryOp::Sub => (a.0.checked_sub(b.1)?, a.1 - b.0),
            _ => return None,
        };
        let width = self.width() as u8;
        (lo < hi && hi >> (width - 1) == 0).then(|| {
            let (zeros, ones) = leading_bits(width, lo, hi);
            Int(Repr::Narrow { width, bounds: [[lo, hi], ABSENT], stride: 1, zeros, ones })
        })
    }

    /// The same members in another width, if they are negative in neither.
    #[inline]
    pub(super) fn plain_resize(&self, width: u32) -> Option<Int> {
        let Repr::Narrow { width: old, bounds: bounds @ [[_, hi], ABSENT], stride, zeros, ones } = self.0
        else {
            return None;
        };
        (width <= 64 && hi >> (width - 1) == 0).then(|| {
            let zeros = (zeros | !mask(old.into()) as u64) & mask(width) as u64;
            Int(Repr::Narrow { width: width as u8, bounds, stride, zeros, ones })
        })
    }
}
