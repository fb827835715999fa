//! The basic operators on floats.
//!
//! Soundness: for fixed signs each operator is monotone in both operands, and so is rounding, so the
//! corners of the operands' ranges bound the result. Computing `Single` in `f64` and rounding again
//! gives the correctly rounded result (Figueroa, "When is double rounding innocuous?", 1995).

use overproof_ir::{FloatKind, FloatOp};

use super::format::below;
use super::{Float, Magnitudes, Piece};

/// Below this, the rounding error of a product may itself underflow and read as zero.
const ERROR_UNDERFLOWS: f64 = 1e-280;

impl Float {
    /// The results of `self op other`. `Rem` is C's `fmod`.
    #[inline]
    pub fn binary(&self, op: FloatOp, other: &Float) -> Float {
        debug_assert_eq!(self.kind, other.kind);
        match (self.kind, self.as_constant(), other.as_constant()) {
            (FloatKind::Double, Some(a), Some(b)) => Float::point(self.kind, fold(op, a, b)),
            (FloatKind::Single, Some(a), Some(b)) => {
                Float::point(self.kind, f64::from(fold(op, a, b) as f32))
            }
            _ => self.binary_of_sets(op, other),
        }
    }

    fn binary_of_sets(&self, op: FloatOp, other: &Float) -> Float {
        let mut result = Float::start(self.kind, self.nan || other.nan);
        for (a, b) in self.pairs(other) {
            match op {
                FloatOp::Add => result.add_sums(a, b),
                FloatOp::Sub => result.add_sums(a, Piece { negative: !b.negative, ..b }),
                FloatOp::Mul | FloatOp::Div => result.add_products(op, a, b),
                FloatOp::Rem => result.add_remainders(a, b),
            }
        }
        result
    }

    /// The results of `x * x`.
    pub fn square(&self) -> Float {
        let mut result = Float::start(self.kind, false);
        self.pieces().for_each(|piece| result.add_products(FloatOp::Mul, piece, piece));
        Float { nan: self.nan, ..result }
    }

    /// Every member with its sign flipped.
    #[inline]
    pub fn negate(&self) -> Float {
        Float { signs: [self.signs[1], self.signs[0]], ..*self }
    }

    /// Every member with its sign cleared.
    #[inline]
    pub fn abs(&self) -> Float {
        Float { signs: [self.signs[0].join(self.signs[1]), Magnitudes::NONE], ..*self }
    }

    /// The members whose absolute value is a member of `result`.
    pub fn backward_abs(&self, result: &Float) -> Option<Float> {
        self.meet(&Float { signs: [result.signs[0]; 2], ..*result })
    }

    /// The results of `self * right + addend`, whether the product is rounded or not.
    pub fn multiply_add(&self, right: &Float, addend: &Float) -> Float {
        let unfused = || self.binary(FloatOp::Mul, right).binary(FloatOp::Add, addend);
        let fused: fn(f64, f64, f64) -> f64 = match self.kind {
            FloatKind::Single => |a, b, c| (a as f32).mul_add(b as f32, c as f32).into(),
            FloatKind::Double => f64::mul_add,
            // The other kinds round the product outwards, which covers the exact one.
            _ => return unfused(),
        };
        if let (Some(a), Some(b), Some(c)) = (self.as_constant(), right.as_constant(), addend.as_constant()) {
            let twice = match self.kind {
                FloatKind::Single => f64::from(a as f32 * b as f32 + c as f32),
                _ => a * b + c,
            };
            return Float::point(self.kind, twice).join(&Float::point(self.kind, fused(a, b, c)));
        }
        let mut result = unfused();
        // The fused operation is NaN only if the unfused one is.
        for (a, b) in self.pairs(right) {
            let (near, far) = ((a.small, b.small), (a.large, b.large));
            let (least, greatest, sign) =
                if a.negative == b.negative { (near, far, 1.0) } else { (far, near, -1.0) };
            for c in addend.pieces() {
                let lo = fused(sign * least.0, least.1, c.lo());
                let hi = fused(sign * greatest.0, greatest.1, c.hi());
                result.add_outwards(or_if_nan(lo, f64::NEG_INFINITY), or_if_nan(hi, f64::INFINITY), 0);
            }
        }
        result
    }

    fn add_sums(&mut self, a: Piece, b: Piece) {
        self.nan |= a.negative != b.negative && a.large.is_infinite() && b.large.is_infinite();
        // Next to the greatest double, an intermediate step in adding pairs of doubles can overflow.
        self.nan |= self.kind == FloatKind::DoubleDouble && a.large.max(b.large) >= f64::MAX;
        let points = a.is_point() && b.is_point();
        // A NaN corner means that one operand is a single infinity, which is then every other result.
        let lo = or_if_nan(self.enclose(FloatOp::Add, a.lo(), b.lo(), points).0, f64::INFINITY);
        let hi = or_if_nan(self.enclose(FloatOp::Add, a.hi(), b.hi(), points).1, f64::NEG_INFINITY);
        self.add_rounded(lo, hi);
    }

    fn add_products(&mut self, op: FloatOp, a: Piece, b: Piece) {
        let (shrinking, growing) = if op == FloatOp::Mul { (b.small, b.large) } else { (b.large, b.small) };
        self.nan |= fold(op, a.small, growing).is_nan() || fold(op, a.large, shrinking).is_nan();
        let points = a.is_point() && b.is_point();
        // A NaN corner means that one operand is a single zero or infinity, which decides the other results.
        let small = or_if_nan(self.enclose(op, a.small, shrinking, points).0, f64::INFINITY);
        let large = or_if_nan(self.enclose(op, a.large, growing, points).1, 0.0);
        if small <= large {
            let piece = Piece {
                negative: a.negative != b.negative,
                small: if small > 0.0 { small } else { 0.0 },
                large,
            };
            self.add_rounded(piece.lo(), piece.hi());
        }
    }

    /// Soundness: the remainder is exact, has the sign of `a`, is no larger than `a` and smaller than `b`.
    fn add_remainders(&mut self, a: Piece, b: Piece) {
        self.nan |= a.large.is_infinite() || b.small == 0.0;
        if a.small.is_infinite() || b.large == 0.0 {
            return;
        }
        if a.large < b.small {
            self.add(a.negative, a.small, a.large);
        } else if a.is_point() && b.is_point() {
            self.add(a.negative, a.small % b.small, a.small % b.small);
        } else {
            self.add(a.negative, 0.0, a.large.min(below(self.kind, b.large)));
        }
    }

    /// Bounds on a sum, product or quotient, for [`Float::add_rounded`]. Only wide kinds need two.
    fn enclose(&self, op: FloatOp, a: f64, b: f64, points: bool) -> (f64, f64) {
        let nearest = fold(op, a, b);
        // A pair of doubles is not rounded correctly, so a result may pass even an exact corner.
        let trusted = points || self.kind != FloatKind::DoubleDouble;
        if !self.is_wide() || (trusted && is_exact(op, a, b, nearest)) {
            (nearest, nearest)
        } else {
            (nearest.next_down(), nearest.next_up())
        }
    }
}

#[inline]
fn fold(op: FloatOp, a: f64, b: f64) -> f64 {
    match op {
        FloatOp::Add => a + b,
        FloatOp::Sub => a - b,
        FloatOp::Mul => a * b,
        FloatOp::Div => a / b,
        FloatOp::Rem => a % b,
    }
}

/// Whether `result` is surely `a op b` with no rounding.
pub(super) fn is_exact(op: FloatOp, a: f64, b: f64, result: f64) -> bool {
    if [a, b].iter().any(|operand| *operand == 0.0 || operand.is_infinite()) {
        return true;
    }
    match op {
        // Subtracting the larger operand from a rounded sum is exact (Dekker, 1971).
        FloatOp::Add => result - a == b && result - b == a,
        FloatOp::Sub => is_exact(FloatOp::Add, a, -b, result),
        FloatOp::Mul => result.abs() > ERROR_UNDERFLOWS && a.mul_add(b, -result) == 0.0,
        FloatOp::Div => a.abs() > ERROR_UNDERFLOWS && result.mul_add(b, -a) == 0.0,
        FloatOp::Rem => true,
    }
}

fn or_if_nan(value: f64, fallback: f64) -> f64 {
    if value.is_nan() { fallback } else { value }
}
