//! The floating-point formats, and rounding of `f64` magnitudes to them.

use overproof_ir::FloatKind;

/// The number of bits of a float of this kind, without padding.
pub fn float_bits(kind: FloatKind) -> u32 {
    match kind {
        FloatKind::Half | FloatKind::Brain => 16,
        FloatKind::Single => 32,
        FloatKind::Double => 64,
        FloatKind::Extended => 80,
        FloatKind::Quad | FloatKind::DoubleDouble => 128,
    }
}

/// Whether the kind has values that `f64` lacks: between its neighbours, and beyond its range.
#[inline]
pub(super) fn is_wide(kind: FloatKind) -> bool {
    float_bits(kind) > 64
}

/// An IEEE layout with an implicit leading bit. The code of a magnitude is its exponent and fraction
/// fields; codes are ordered as magnitudes are.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Format {
    exponent: u32,
    pub(super) fraction: u32,
}

impl Format {
    pub(super) const DOUBLE: Format = Format { exponent: 11, fraction: 52 };

    /// The layout of a kind: for the x87's without its explicit bit, for a pair of doubles that of one.
    pub(super) fn of(kind: FloatKind) -> Format {
        let (exponent, fraction) = match kind {
            FloatKind::Half => (5, 10),
            FloatKind::Brain => (8, 7),
            FloatKind::Single => (8, 23),
            FloatKind::Double | FloatKind::DoubleDouble => return Format::DOUBLE,
            FloatKind::Extended => (15, 63),
            FloatKind::Quad => (15, 112),
        };
        Format { exponent, fraction }
    }

    /// The values that serve as bounds for a kind: those that it shares with `f64`.
    fn of_bounds(kind: FloatKind) -> Format {
        if is_wide(kind) { Format::DOUBLE } else { Format::of(kind) }
    }

    /// The code of infinity. Greater codes are NaN.
    pub(super) fn infinity(self) -> u128 {
        ((1 << self.exponent) - 1) << self.fraction
    }

    /// The power of two of the smallest subnormal.
    fn least_power(self) -> i32 {
        2 - (1 << (self.exponent - 1)) - self.fraction as i32
    }

    /// The codes in `target` just below and just above a magnitude; the same code twice if it is exact.
    fn convert(self, code: u128, target: Format) -> (u128, u128) {
        if code == 0 || self == target {
            return (code, code);
        }
        if code == self.infinity() {
            return (target.infinity(), target.infinity());
        }
        // The magnitude is `significand * 2^power`.
        let binade = (code >> self.fraction).saturating_sub(1);
        let significand = code - (binade << self.fraction);
        let power = self.least_power() + binade as i32;
        let unit = (power + significand.ilog2() as i32 - target.fraction as i32).max(target.least_power());
        let (units, inexact) = if unit <= power {
            (significand << (power - unit), false)
        } else {
            let lost = unit.abs_diff(power);
            (significand.checked_shr(lost).unwrap_or(0), significand.trailing_zeros() < lost)
        };
        let below = (((unit - target.least_power()) as u128) << target.fraction) + units;
        if below >= target.infinity() {
            return (target.infinity() - 1, target.infinity());
        }
        (below, below + u128::from(inexact))
    }

    /// The codes just below and just above a magnitude.
    pub(super) fn encode(self, magnitude: f64) -> (u128, u128) {
        Format::DOUBLE.convert(magnitude.to_bits().into(), self)
    }

    /// The magnitudes just below and just above a code.
    pub(super) fn decode(self, code: u128) -> (f64, f64) {
        let (below, above) = self.convert(code, Format::DOUBLE);
        (f64::from_bits(below as u64), f64::from_bits(above as u64))
    }
}

/// Rounds a magnitude down to a bound of the kind, then takes `steps` more, stopping at zero.
pub(super) fn down(kind: FloatKind, magnitude: f64, steps: u32) -> f64 {
    let format = Format::of_bounds(kind);
    format.decode(format.encode(magnitude).0.saturating_sub(steps.into())).0
}

/// Rounds a magnitude up to a bound of the kind, then takes `steps` more, stopping at infinity.
pub(super) fn up(kind: FloatKind, magnitude: f64, steps: u32) -> f64 {
    let format = Format::of_bounds(kind);
    format.decode((format.encode(magnitude).1 + u128::from(steps)).min(format.infinity())).1
}

/// A bound on the magnitudes of the kind that are less than `magnitude`, which is not zero.
pub(super) fn below(kind: FloatKind, magnitude: f64) -> f64 {
    if is_wide(kind) { magnitude } else { down(kind, magnitude.next_down(), 0) }
}

/// A bound on the magnitudes of the kind that are greater than `magnitude`.
pub(super) fn above(kind: FloatKind, magnitude: f64) -> f64 {
    if is_wide(kind) { magnitude } else { up(kind, magnitude.next_up(), 0) }
}
