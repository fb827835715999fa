//! Abstract floats: their representation, constructors and lattice.

mod arithmetic;
mod compare;
mod convert;
mod format;
mod math;

use std::fmt;

use overproof_ir::FloatKind;

pub use format::float_bits;
use format::{below, down, is_wide, up};

/// A non-empty set of floats of one kind: a range for each sign, and perhaps NaN.
///
/// Bounds are `f64` and may be infinite. Ranges order `-0.0` before `0.0`. `Single` and `Double` round as
/// the machine does; the other kinds round outwards. For kinds wider than `f64`, an infinite bound also
/// stands for the finite values beyond `f64`'s range. The operands of an operation have the same kind.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Float {
    kind: FloatKind,
    /// The magnitudes of the positive members, then of the negative ones. Bounds are values of the kind.
    signs: [Magnitudes; 2],
    nan: bool,
}

/// A range of magnitudes as the bits of `f64`, which have the same order.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Magnitudes {
    lo: u64,
    hi: u64,
}

impl Magnitudes {
    /// The one form of the empty range, and the unit of the join.
    const NONE: Magnitudes = Magnitudes { lo: u64::MAX, hi: 0 };

    #[inline]
    fn get(self) -> Option<(f64, f64)> {
        (self.lo <= self.hi).then(|| (f64::from_bits(self.lo), f64::from_bits(self.hi)))
    }

    #[inline]
    fn join(self, other: Magnitudes) -> Magnitudes {
        Magnitudes { lo: self.lo.min(other.lo), hi: self.hi.max(other.hi) }
    }

    fn meet(self, other: Magnitudes) -> Magnitudes {
        let (lo, hi) = (self.lo.max(other.lo), self.hi.min(other.hi));
        if lo <= hi { Magnitudes { lo, hi } } else { Magnitudes::NONE }
    }
}

/// The members of one sign.
#[derive(Clone, Copy)]
struct Piece {
    negative: bool,
    /// The least magnitude.
    small: f64,
    /// The greatest magnitude.
    large: f64,
}

impl Piece {
    /// The least member.
    fn lo(self) -> f64 {
        if self.negative { -self.large } else { self.small }
    }

    /// The greatest member.
    fn hi(self) -> f64 {
        if self.negative { -self.small } else { self.large }
    }

    fn is_point(self) -> bool {
        self.small == self.large
    }

    /// The range `lo..=hi`, cut by sign.
    fn split(lo: f64, hi: f64) -> impl Iterator<Item = Piece> {
        let ordered = lo.total_cmp(&hi).is_le();
        let magnitude = |value: f64| if value > 0.0 { value } else { 0.0 };
        let positive = Piece { negative: false, small: magnitude(lo), large: hi };
        let negative = Piece { negative: true, small: magnitude(-hi), large: -lo };
        [positive, negative].into_iter().filter(move |piece| ordered && piece.large.is_sign_positive())
    }
}

impl Float {
    /// Every value of the kind.
    pub fn top(kind: FloatKind) -> Float {
        Float { kind, signs: [Magnitudes { lo: 0, hi: f64::INFINITY.to_bits() }; 2], nan: true }
    }

    /// NaN alone.
    pub fn nan(kind: FloatKind) -> Float {
        Float::start(kind, true)
    }

    /// The values from `lo` to `hi`, both rounded outwards. Bounds that form no range give [`Float::top`].
    ///
    /// A range from `0.0` lacks `-0.0`; start it from `-0.0` to have both.
    pub fn range(kind: FloatKind, lo: f64, hi: f64, may_be_nan: bool) -> Float {
        if lo.is_nan() || hi.is_nan() || lo > hi {
            return Float::top(kind);
        }
        let (lo, hi) = if lo.total_cmp(&hi).is_le() { (lo, hi) } else { (hi, lo) };
        let mut result = Float::start(kind, may_be_nan);
        result.add_outwards(lo, hi, 0);
        result
    }

    /// The format of the members.
    #[inline]
    pub fn kind(&self) -> FloatKind {
        self.kind
    }

    /// The least and the greatest member other than NaN.
    pub fn bounds(&self) -> Option<(f64, f64)> {
        Some((self.pieces().last()?.lo(), self.pieces().next()?.hi()))
    }

    /// Whether NaN is a member.
    #[inline]
    pub fn may_be_nan(&self) -> bool {
        self.nan
    }

    /// Whether an infinity is a member.
    #[inline]
    pub fn may_be_infinite(&self) -> bool {
        self.signs.iter().any(|sign| sign.hi == f64::INFINITY.to_bits())
    }

    /// The only member, if there is just one and it is not NaN. The two zeros are different members.
    #[inline]
    pub fn as_constant(&self) -> Option<f64> {
        match self.signs {
            _ if self.nan => None,
            [only, Magnitudes::NONE] if only.lo == only.hi => Some(f64::from_bits(only.lo)),
            [Magnitudes::NONE, only] if only.lo == only.hi => Some(-f64::from_bits(only.lo)),
            _ => None,
        }
    }

    /// Whether every member is one of `other`.
    pub fn leq(&self, other: &Float) -> bool {
        other.join(self) == *other
    }

    /// The least description of the members of both.
    pub fn join(&self, other: &Float) -> Float {
        debug_assert_eq!(self.kind, other.kind);
        let signs = [0, 1].map(|sign| self.signs[sign].join(other.signs[sign]));
        Float { kind: self.kind, signs, nan: self.nan || other.nan }
    }

    /// The common members.
    pub fn meet(&self, other: &Float) -> Option<Float> {
        debug_assert_eq!(self.kind, other.kind);
        let signs = [0, 1].map(|sign| self.signs[sign].meet(other.signs[sign]));
        Float { kind: self.kind, signs, nan: self.nan && other.nan }.non_empty()
    }

    /// An upper bound of both, such that every sequence of calls soon stabilises.
    ///
    /// A bound that moves goes to the nearest of `thresholds`, 0, ±1, the finite extremes and the infinities.
    pub fn widen(&self, next: &Float, thresholds: &[f64]) -> Float {
        let mut result = self.join(next);
        let built_in = [1.0, down(self.kind, f64::MAX, 0)];
        for (sign, factor) in [1.0, -1.0].into_iter().enumerate() {
            let (Some(old), Some((mut small, mut large))) =
                (self.signs[sign].get(), result.signs[sign].get())
            else {
                continue;
            };
            let stops =
                || thresholds.iter().map(|stop| stop * factor).filter(|&stop| stop > 0.0).chain(built_in);
            if small < old.0 {
                small = stops()
                    .map(|stop| down(self.kind, stop, 0))
                    .filter(|&stop| stop <= small)
                    .fold(0.0, f64::max);
            }
            if large > old.1 {
                let higher = stops().map(|stop| up(self.kind, stop, 0)).filter(|&stop| stop >= large);
                large = higher.fold(f64::INFINITY, f64::min);
            }
            result.add(sign == 1, small, large);
        }
        result
    }

    /// The members that are neither NaN nor infinite. For kinds wider than `f64`, an infinite bound stays.
    pub fn finite(&self) -> Option<Float> {
        let mut result = Float::start(self.kind, false);
        for piece in self.pieces().filter(|piece| piece.small.is_finite()) {
            let large = if piece.large.is_finite() { piece.large } else { below(self.kind, piece.large) };
            result.add(piece.negative, piece.small, large);
        }
        result.non_empty()
    }

    /// A set to add ranges to. Until then it may be empty, which no public value is.
    #[inline]
    fn start(kind: FloatKind, nan: bool) -> Float {
        Float { kind, signs: [Magnitudes::NONE; 2], nan }
    }

    /// One value of the kind, or NaN.
    #[inline]
    fn point(kind: FloatKind, value: f64) -> Float {
        let mut result = Float::start(kind, value.is_nan());
        result.add(value.is_sign_negative(), value.abs(), value.abs());
        result
    }

    fn non_empty(self) -> Option<Float> {
        (self.nan || self.signs != [Magnitudes::NONE; 2]).then_some(self)
    }

    /// The positive members, then the negative ones.
    #[inline]
    fn pieces(&self) -> impl Iterator<Item = Piece> + use<> {
        let piece = |sign: usize| {
            self.signs[sign].get().map(|(small, large)| Piece { negative: sign == 1, small, large })
        };
        [piece(0), piece(1)].into_iter().flatten()
    }

    fn pairs(&self, other: &Float) -> impl Iterator<Item = (Piece, Piece)> {
        self.pieces().flat_map(move |a| other.pieces().map(move |b| (a, b)))
    }

    /// Adds a range of magnitudes, if it is one. Its bounds are values of the kind.
    #[inline]
    fn add(&mut self, negative: bool, small: f64, large: f64) {
        if small <= large {
            let sign = &mut self.signs[usize::from(negative)];
            *sign = sign.join(Magnitudes { lo: small.to_bits(), hi: large.to_bits() });
        }
    }

    /// Adds the range `lo..=hi`, rounded outwards and grown by `steps` values within each sign.
    fn add_outwards(&mut self, lo: f64, hi: f64, steps: u32) {
        for Piece { negative, small, large } in Piece::split(lo, hi) {
            self.add(negative, down(self.kind, small, steps), up(self.kind, large, steps));
        }
    }

    /// Adds what the numbers in `lo..=hi` round to. Rounding keeps the order, so the bounds tell.
    fn add_rounded(&mut self, lo: f64, hi: f64) {
        if self.kind == FloatKind::Single {
            for Piece { negative, small, large } in Piece::split(lo, hi) {
                self.add(negative, f64::from(small as f32), f64::from(large as f32));
            }
        } else {
            self.add_outwards(lo, hi, 0);
        }
    }

    fn is_wide(&self) -> bool {
        is_wide(self.kind)
    }
}

/// Shows the members: `1.5`, `[-1.0, 1.0] or NaN`, `[-2.0, -1.0] or [1.0, 2.0]`.
impl fmt::Display for Float {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let number = |value: f64| match self.kind {
            FloatKind::Single => format!("{:?}", value as f32),
            _ => format!("{value:?}"),
        };
        let range = |(lo, hi): (f64, f64)| match lo.total_cmp(&hi).is_eq() {
            true => number(lo),
            false => format!("[{}, {}]", number(lo), number(hi)),
        };
        let mut choices: Vec<String> = if self.signs.iter().all(|sign| sign.lo == 0) {
            self.bounds().map(range).into_iter().collect()
        } else {
            self.pieces().map(|piece| range((piece.lo(), piece.hi()))).collect()
        };
        choices.reverse();
        choices.extend(self.nan.then(|| "NaN".to_owned()));
        f.write_str(&choices.join(" or "))
    }
}

impl fmt::Debug for Float {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?} {self}", self.kind)
    }
}
