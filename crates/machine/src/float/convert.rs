//! Conversions between kinds, to and from integers, and to and from bits.

use overproof_ir::{FloatKind, FloatOp};

use super::format::{Format, below, down, float_bits, is_wide, up};
use super::{Float, Piece};
use crate::int::{Int, mask};

/// The explicit leading bit of the x87's significand.
const X87_LEADING: u128 = 1 << 63;

impl Float {
    /// The members, converted to another kind.
    #[inline]
    pub fn resize(&self, kind: FloatKind) -> Float {
        if holds_all(kind, self.kind) {
            return Float { kind, ..*self };
        }
        let mut result = Float::start(kind, self.nan);
        self.pieces().for_each(|piece| result.add_rounded(piece.lo(), piece.hi()));
        result
    }

    /// The members whose conversion to the kind of `result` is a member of it.
    pub fn backward_resize(&self, result: &Float) -> Option<Float> {
        // A value that was rounded lies between the neighbours of its result.
        let steps = u32::from(!holds_all(result.kind, self.kind));
        let mut sources = Float::start(self.kind, result.nan);
        for Piece { negative, small, large } in result.pieces() {
            let (small, large) = (down(result.kind, small, steps), up(result.kind, large, steps));
            sources.add(negative, up(self.kind, small, 0), down(self.kind, large, 0));
        }
        self.meet(&sources)
    }

    /// The members, rounded towards zero, that fit the integer type, and whether some member may not fit.
    pub fn to_int(&self, width: u32, signed: bool) -> (Option<Int>, bool) {
        if let Some(value) = self.as_constant().filter(|value| value.abs() < i64::MAX as f64) {
            let fits = fits(width, signed, value.is_sign_negative(), value.abs());
            return (fits.then(|| Int::signed(width, (value as i64).into())), !fits);
        }
        let may_not_fit =
            self.nan || self.pieces().any(|piece| !fits(width, signed, piece.negative, piece.large));
        let convert = |piece: Piece| match signed {
            true => Int::signed_range(width, piece.lo() as i128, piece.hi() as i128),
            false => Int::unsigned_range(width, piece.lo() as u128, piece.hi() as u128),
        };
        let fitting = if may_not_fit { self.fitting(width, signed) } else { Some(self.clone()) };
        (
            fitting.and_then(|fitting| fitting.pieces().filter_map(convert).reduce(|a, b| a.join(&b))),
            may_not_fit,
        )
    }

    /// The members that fit the integer type once they are rounded towards zero.
    pub fn fitting(&self, width: u32, signed: bool) -> Option<Float> {
        let mut result = Float::start(self.kind, false);
        for Piece { negative, small, large } in self.pieces() {
            if fits(width, signed, negative, small) {
                result.add(
                    negative,
                    small,
                    large.min(below(self.kind, first_misfit(width, signed, negative))),
                );
            }
        }
        result.non_empty()
    }

    /// The integers, read as signed or unsigned, converted to the kind.
    pub fn from_int(kind: FloatKind, value: &Int, signed: bool) -> Float {
        let enclose = |magnitude: u128| match (kind, u64::try_from(magnitude)) {
            (FloatKind::Single, Ok(short)) => [f64::from(short as f32); 2],
            (FloatKind::Single, Err(_)) => [f64::from(magnitude as f32); 2],
            (FloatKind::Double, Ok(short)) => [short as f64; 2],
            (FloatKind::Double, Err(_)) => [magnitude as f64; 2],
            _ => {
                let inexact = magnitude != 0 && magnitude.ilog2() - magnitude.trailing_zeros() > 52;
                [down, up].map(|round| round(kind, magnitude as f64, inexact.into()))
            }
        };
        let mut result = Float::start(kind, false);
        value.for_each_sign(signed, |negative, small, large| {
            result.add(negative, enclose(small)[0], enclose(large)[1]);
        });
        result
    }

    /// The float with these bits. A value that `f64` lacks becomes the range between its neighbours.
    #[inline]
    pub fn from_bits(kind: FloatKind, bits: u128) -> Float {
        match kind {
            FloatKind::Single => Float::point(kind, f32::from_bits(bits as u32).into()),
            FloatKind::Double => Float::point(kind, f64::from_bits(bits as u64)),
            _ => Float::from_rare_bits(kind, bits),
        }
    }

    fn from_rare_bits(kind: FloatKind, bits: u128) -> Float {
        if kind == FloatKind::DoubleDouble {
            let [a, b] = [bits, bits >> 64].map(|half| Float::point(kind, f64::from_bits(half as u64)));
            let sum = a.binary(FloatOp::Add, &b);
            // The sum of two zeros loses the sign of the leading one.
            return if a.as_constant() == Some(0.0) && b.as_constant() == Some(0.0) {
                a.join(&b)
            } else {
                sum
            };
        }
        let sign = float_bits(kind) - 1;
        let mut code = bits & mask(sign);
        if kind == FloatKind::Extended {
            let exponent = code >> 64;
            if (exponent != 0) != (code & X87_LEADING != 0) {
                return Float::top(kind);
            }
            code = exponent << 63 | (code & (X87_LEADING - 1));
        }
        let mut result = Float::start(kind, false);
        result.add_codes(bits >> sign & 1 == 1, code, code);
        result
    }

    /// The floats whose bits are a member of `bits`, which has the width of the kind.
    #[inline]
    pub fn from_int_bits(kind: FloatKind, bits: &Int) -> Float {
        debug_assert_eq!(bits.width(), float_bits(kind));
        if let Some(bits) = bits.as_constant() {
            return Float::from_bits(kind, bits);
        }
        if matches!(kind, FloatKind::Extended | FloatKind::DoubleDouble) {
            return Float::top(kind);
        }
        let codes = mask(float_bits(kind) - 1);
        let mut result = Float::start(kind, false);
        bits.for_each_sign(false, |_, lo, hi| result.add_codes(lo > codes, lo & codes, hi & codes));
        result
    }

    /// The bits of the members. NaN stands for all of its patterns.
    pub fn to_bits(&self) -> Int {
        let width = float_bits(self.kind);
        match (self.kind, self.as_constant()) {
            (FloatKind::Single, Some(value)) => return Int::constant(width, (value as f32).to_bits().into()),
            (FloatKind::Double, Some(value)) => return Int::constant(width, value.to_bits().into()),
            // A pair of doubles has several patterns for one value, and the x87 has invalid ones.
            (FloatKind::DoubleDouble, _) => return Int::top(width),
            (FloatKind::Extended, _) if self.nan => return Int::top(width),
            _ => {}
        }
        let format = Format::of(self.kind);
        let pattern = |negative: bool, code: u128| {
            let fields = match (self.kind, code >> 63) {
                (FloatKind::Extended, exponent @ 1..) => {
                    exponent << 64 | X87_LEADING | (code & (X87_LEADING - 1))
                }
                _ => code,
            };
            u128::from(negative) << (width - 1) | fields
        };
        let numbers = self.pieces().map(|p| (p.negative, format.encode(p.small).0, format.encode(p.large).1));
        let nans = [false, true].map(|negative| (negative, format.infinity() + 1, mask(width - 1)));
        numbers
            .chain(nans.into_iter().filter(|_| self.nan))
            .filter_map(|(negative, lo, hi)| {
                Int::unsigned_range(width, pattern(negative, lo), pattern(negative, hi))
            })
            .reduce(|a, b| a.join(&b))
            .unwrap_or_else(|| Int::top(width))
    }

    fn add_codes(&mut self, negative: bool, lo: u128, hi: u128) {
        let format = Format::of(self.kind);
        self.nan |= hi > format.infinity();
        if lo <= format.infinity() {
            self.add(negative, format.decode(lo).0, format.decode(hi.min(format.infinity())).1);
        }
    }
}

/// Whether every value of `source` is surely one of `target`.
#[inline]
fn holds_all(target: FloatKind, source: FloatKind) -> bool {
    target == source || (!is_wide(source) && float_bits(target) > float_bits(source))
}

/// The least `f64` magnitude of that sign that does not fit the integer type.
fn first_misfit(width: u32, signed: bool, negative: bool) -> f64 {
    let power = f64::from_bits(u64::from(1023 + width - u32::from(signed)) << 52);
    match (negative, signed) {
        (false, _) => power,
        (true, false) => 1.0,
        (true, true) => (power + 1.0).max(power.next_up()),
    }
}

fn fits(width: u32, signed: bool, negative: bool, magnitude: f64) -> bool {
    magnitude < first_misfit(width, signed, negative)
}
