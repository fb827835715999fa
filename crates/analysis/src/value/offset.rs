//! Byte offsets and sizes: mathematical integers in an interval, a fixed stride apart.

use std::fmt;

use overproof_machine::Int;

/// A bound this far out stands for infinity. No object is that large.
const FAR: i64 = 1 << 60;
const MAX_STRIDE: u128 = 1 << 48;

/// The set `low, low + stride, .., high`; the stride is 0 for a single number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Offset {
    low: i64,
    high: i64,
    stride: u64,
}

pub(crate) fn gcd(mut a: u64, mut b: u64) -> u64 {
    while b != 0 {
        (a, b) = (b, a % b);
    }
    a
}

impl Offset {
    pub(crate) const ZERO: Self = Self { low: 0, high: 0, stride: 0 };
    pub(crate) const ANY: Self = Self { low: -FAR, high: FAR, stride: 1 };
    pub(crate) const NATURAL: Self = Self { low: 0, high: FAR, stride: 1 };

    #[inline]
    pub(crate) fn exact(value: i64) -> Self {
        if value.unsigned_abs() < FAR as u64 {
            Self { low: value, high: value, stride: 0 }
        } else {
            Self::new(value.into(), value.into(), 0, value.into())
        }
    }

    pub(crate) fn of_size(size: u64) -> Self {
        Self::exact(size.min(FAR as u64) as i64)
    }

    pub(crate) fn between(low: i64, high: i64) -> Self {
        Self::new(low.into(), high.max(low).into(), 1, 0)
    }

    /// The numbers of `low..=high` that are congruent to `member`; there must be one.
    fn new(low: i128, high: i128, stride: u128, member: i128) -> Self {
        let far = i128::from(FAR);
        if low == high && low.abs() < far {
            return Self { low: low as i64, high: low as i64, stride: 0 };
        }
        let stride = if stride == 0 || stride > MAX_STRIDE { 1 } else { stride as i128 };
        let residue = |bound: i128| if stride == 1 { 0 } else { (bound - member).rem_euclid(stride) };
        let down = |bound: i128| bound - residue(bound);
        let up = |bound: i128| down(bound + stride - 1);
        let low = if low <= -far {
            down(-far)
        } else if low >= far {
            down(far - 1)
        } else {
            up(low)
        };
        let high = if high >= far {
            up(far)
        } else if high <= -far {
            up(1 - far)
        } else {
            down(high)
        };
        Self { low: low as i64, high: high as i64, stride: if low == high { 0 } else { stride as u64 } }
    }

    /// The signed values of `value`, times `scale`.
    #[inline]
    pub(crate) fn scaled(value: &Int, scale: u64) -> Self {
        let (low, high, scale) = (value.smin(), value.smax(), i128::from(scale));
        if value.width() > 64 {
            return Self::ANY;
        }
        Self::new(low * scale, high * scale, value.signed_stride() * scale as u128, low * scale)
    }

    /// `first..=last`, times `scale`.
    pub(crate) fn scaled_range(first: u64, last: u64, scale: u64) -> Self {
        let times = |factor: u64| (u128::from(factor) * u128::from(scale)).min(1 << 100) as i128;
        Self::new(times(first), times(last), scale.into(), 0)
    }

    /// The unsigned values of `value`.
    pub(crate) fn unsigned(value: &Int) -> Self {
        if value.smin() >= 0 {
            return Self::scaled(value, 1);
        }
        let clamp = |bound: u128| bound.min(FAR as u128) as i128;
        let stride = 1 << value.known_zeros().trailing_ones().min(16);
        Self::new(clamp(value.umin()), clamp(value.umax()), stride, 0)
    }

    pub(crate) fn low(self) -> i64 {
        self.low
    }

    pub(crate) fn high(self) -> i64 {
        self.high
    }

    pub(crate) fn stride(self) -> u64 {
        self.stride
    }

    #[inline]
    pub(crate) fn as_exact(self) -> Option<i64> {
        (self.stride == 0).then_some(self.low)
    }

    pub(crate) fn count(self) -> u64 {
        self.high.abs_diff(self.low).checked_div(self.stride).unwrap_or(0) + 1
    }

    pub(crate) fn is_bounded_above(self) -> bool {
        self.high < FAR
    }

    pub(crate) fn is_bounded_below(self) -> bool {
        self.low > -FAR
    }

    /// The bounds, with infinity so far out that no finite offset brings it back.
    pub(crate) fn wide_bounds(self) -> (i128, i128) {
        let low = if self.is_bounded_below() { self.low.into() } else { -(1 << 100) };
        (low, if self.is_bounded_above() { self.high.into() } else { 1 << 100 })
    }

    pub(crate) fn contains(self, value: i64) -> bool {
        self.within(value, value).is_some()
    }

    #[inline]
    pub(crate) fn plus(self, other: Self) -> Self {
        if self.stride == 0 && other.stride == 0 {
            return Self::exact(self.low + other.low);
        }
        let (a, b) = (self.wide_bounds(), other.wide_bounds());
        Self::new(a.0 + b.0, a.1 + b.1, gcd(self.stride, other.stride).into(), (self.low + other.low).into())
    }

    pub(crate) fn shifted(self, bytes: i64) -> Self {
        self.plus(Self::exact(bytes))
    }

    pub(crate) fn minus(self, other: Self) -> Self {
        self.plus(Self { low: -other.high, high: -other.low, stride: other.stride })
    }

    pub(crate) fn join(self, other: Self) -> Self {
        if self == other {
            return self;
        }
        let stride = gcd(gcd(self.stride, other.stride), self.low.abs_diff(other.low));
        Self::new(
            self.low.min(other.low).into(),
            self.high.max(other.high).into(),
            stride.into(),
            self.low.into(),
        )
    }

    /// A bound that moves goes to the next of `stops` (sorted), or to infinity.
    pub(crate) fn widen(self, next: Self, stops: &[i64]) -> Self {
        let joined = self.join(next);
        let mut bounds = (joined.low, joined.high);
        if joined.low < self.low {
            bounds.0 = stops.iter().rev().copied().find(|stop| *stop <= joined.low).unwrap_or(-FAR);
        }
        if joined.high > self.high {
            bounds.1 = stops.iter().copied().find(|stop| *stop >= joined.high).unwrap_or(FAR);
        }
        Self::new(bounds.0.into(), bounds.1.into(), joined.stride.into(), joined.low.into())
    }

    /// The members that lie in `low..=high`.
    #[inline]
    pub(crate) fn within(self, low: i64, high: i64) -> Option<Self> {
        if low <= self.low && self.high <= high {
            return Some(self);
        }
        let (low, high) = (low.min(FAR).max(self.low), high.max(-FAR).min(self.high));
        if low > high {
            return None;
        }
        let stride = self.stride.max(1) as i64;
        let first = low + (self.low - low).rem_euclid(stride);
        (first <= high || high >= FAR)
            .then(|| Self::new(low.into(), high.into(), stride as u128, self.low.into()))
    }

    pub(crate) fn at_least(self, low: i64) -> Option<Self> {
        self.within(low, i64::MAX)
    }

    pub(crate) fn at_most(self, high: i64) -> Option<Self> {
        self.within(i64::MIN, high)
    }

    /// Soundness: keeps the congruence of one operand only, so it holds the intersection.
    pub(crate) fn meet(self, other: Self) -> Option<Self> {
        let common = gcd(self.stride, other.stride);
        if common > 1 && !self.low.abs_diff(other.low).is_multiple_of(common) {
            return None;
        }
        let (kept, bounds) = if self.stride >= other.stride { (self, other) } else { (other, self) };
        kept.within(bounds.low, bounds.high)
    }

    pub(crate) fn without(self, value: i64) -> Option<Self> {
        match value {
            _ if value == self.low => self.at_least(value + 1),
            _ if value == self.high => self.at_most(value - 1),
            _ => Some(self),
        }
    }

    /// The members as integers of `width` bits, wrapped if they do not fit.
    pub(crate) fn to_int(self, width: u32) -> Int {
        if self.is_bounded_above() && self.is_bounded_below() {
            return Int::strided(width, self.low.into(), self.high.into(), self.stride.into());
        }
        let (limit, stride) = (i128::MAX >> (128 - width), i128::from(self.stride));
        let (low, high) = self.wide_bounds();
        let (low, high) = (low.max(-limit - 1), high.min(limit));
        let low = low + (i128::from(self.low) - low).rem_euclid(stride);
        if low > high {
            return Int::top(width);
        }
        Int::strided(width, low, high - (high - low) % stride, stride as u128)
    }
}

impl fmt::Display for Offset {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.is_bounded_below(), self.is_bounded_above()) {
            _ if self.stride == 0 => write!(f, "{}", self.low),
            (true, true) => write!(f, "{}..={}", self.low, self.high),
            (true, false) => write!(f, "{} or more", self.low),
            (false, true) => write!(f, "{} or less", self.high),
            (false, false) => f.write_str("unknown"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Offset;

    fn family() -> Vec<(Offset, Vec<i64>)> {
        let mut all = Vec::new();
        for low in -4..4i64 {
            for (stride, count) in [(0, 1), (1, 2), (1, 5), (2, 3), (3, 2), (4, 3)] {
                let members: Vec<i64> = (0..count).map(|step| low + step * stride).collect();
                let offset =
                    members.iter().fold(Offset::exact(low), |all, one| all.join(Offset::exact(*one)));
                assert_eq!(offset.count(), count as u64);
                all.push((offset, members));
            }
        }
        all
    }

    #[test]
    fn operations_lose_no_member() {
        for (a, xs) in family() {
            for (b, ys) in family() {
                for (&x, &y) in xs.iter().flat_map(|x| ys.iter().map(move |y| (x, y))) {
                    assert!(a.plus(b).contains(x + y) && a.minus(b).contains(x - y));
                    assert!(a.widen(b, &[0, 6]).contains(x) && a.widen(b, &[0, 6]).contains(y));
                    assert!(x != y || a.meet(b).is_some_and(|both| both.contains(x)));
                    assert!(x == y || a.without(y).is_some_and(|rest| rest.contains(x)));
                }
            }
        }
    }

    #[test]
    fn infinity_stays_infinite() {
        let rising = Offset::exact(4).widen(Offset::exact(12), &[]);
        assert_eq!((rising.low(), rising.stride()), (4, 8));
        assert!(!rising.shifted(-(1 << 59)).is_bounded_above());
        assert_eq!(rising.widen(rising.shifted(8), &[]), rising);
    }
}
