//! Abstract floats with known members. Concrete floats of every kind are computed in software.

use std::fmt::Debug;

use fastrand::Rng;
use overproof_ir::FloatKind;
use overproof_machine::Float;
use rustc_apfloat::{ieee, ppc};

use crate::int_samples::pattern;

pub(crate) trait Real: rustc_apfloat::Float + Debug {
    const KIND: FloatKind;
}

macro_rules! reals {
    ($($real:ty: $kind:ident),*) => { $(impl Real for $real { const KIND: FloatKind = FloatKind::$kind; })* };
}
reals!(ieee::Half: Half, ieee::BFloat: Brain, ieee::Single: Single, ieee::Double: Double);
reals!(ieee::X87DoubleExtended: Extended, ieee::Quad: Quad, ppc::DoubleDouble: DoubleDouble);

pub(crate) fn enclosure<T: Real>(x: T) -> Float {
    Float::from_bits(T::KIND, x.to_bits())
}

pub(crate) fn has<T: Real>(value: Option<&Float>, x: T) -> bool {
    let Some(value) = value else { return false };
    if x.is_nan() {
        return value.may_be_nan();
    }
    if T::KIND != FloatKind::DoubleDouble {
        return enclosure(x).leq(value);
    }
    // The enclosure of a pair of doubles is not the least one, so compare with the bounds themselves.
    let magnitudes = if x.is_negative() { value.negate() } else { value.clone() };
    let bounds = magnitudes.meet(&Float::range(T::KIND, 0.0, f64::INFINITY, false)).and_then(|m| m.bounds());
    bounds.is_some_and(|(lo, hi)| from_bound::<T>(lo) <= x.abs() && x.abs() <= from_bound(hi))
}

/// An `f64` that the kind holds.
pub(crate) fn from_bound<T: Real>(bound: f64) -> T {
    let (fraction, power) = libm::frexp(bound.abs());
    let magnitude = match bound.is_finite() {
        true => {
            let digits = (fraction * 2f64.powi(53)) as u128;
            let unit = T::PRECISION.min(53) as i32;
            T::from_u128(digits >> (53 - unit)).value.scalbn(power - unit)
        }
        false => T::INFINITY,
    };
    if bound.is_sign_negative() { -magnitude } else { magnitude }
}

/// A float, most often a special one or its neighbour.
pub(crate) fn number<T: Real>(rng: &mut Rng) -> T {
    let whole = |value: u128| T::from_u128(value).value;
    let fraction = whole(rng.u128(..1 << T::PRECISION)).scalbn(-(T::PRECISION as i32));
    let x = match rng.u8(..20) {
        0 | 1 => T::ZERO,
        2 => T::INFINITY,
        3 => T::NAN,
        // The software pair of doubles cannot compute with its own largest value.
        4 if T::KIND == FloatKind::DoubleDouble => from_bound(f64::MAX),
        4 => T::largest(),
        5 => T::SMALLEST,
        6 => T::smallest_normalized(),
        7 | 8 => whole(rng.u128(1..4)),
        9 | 10 => whole(rng.u128(..40)).scalbn(-1),
        11 => whole(pattern(rng, 128)),
        12 => whole(1).scalbn(crate::pick(rng, &[7, 8, 31, 32, 53, 63, 64, 127, 128])),
        13 => fraction.scalbn(rng.i32(T::MIN_EXP - 8..=T::MAX_EXP)),
        14 => fraction.scalbn(rng.i32(-1100..1100)),
        15 => (whole(rng.u128(..40)) * from_bound(std::f64::consts::FRAC_PI_2)).value,
        _ => fraction.scalbn(rng.i32(-3..8)),
    };
    let x = match rng.u8(..8) {
        // Scaling a pair of doubles to infinity leaves a stray second half.
        _ if T::KIND == FloatKind::DoubleDouble && x.is_infinite() => T::INFINITY,
        0 => x.next_up().value,
        1 => x.next_down().value,
        _ => x,
    };
    if rng.u8(..3) == 0 { -x } else { x }
}

#[derive(Debug)]
pub(crate) struct Sample<T> {
    pub(crate) value: Float,
    pub(crate) members: Vec<T>,
}

impl<T: Real> Sample<T> {
    pub(crate) fn new(rng: &mut Rng) -> Sample<T> {
        let mut members: Vec<T> = (0..rng.u8(1..=3)).map(|_| number(rng)).collect();
        let value = members.iter().map(|&x| enclosure(x)).reduce(|a, b| a.join(&b)).unwrap();
        for &x in &members {
            assert!(has(Some(&value), x), "{x} ({:#x}) is not in {value:?}", x.to_bits());
        }
        if value.as_constant().is_none() {
            let (first, last) = (members[0], members[members.len() - 1]);
            let middle = (first + last).value.scalbn(-1);
            let bounds = value.bounds().into_iter().flat_map(|(lo, hi)| [lo, hi]).map(from_bound);
            let others = [middle, (first + middle).value.scalbn(-1), number(rng), number(rng), number(rng)];
            members.extend(bounds.chain(others).filter(|&x| has(Some(&value), x)));
        }
        Sample { value, members }
    }

    pub(crate) fn single(rng: &mut Rng) -> Sample<T> {
        let x = number(rng);
        Sample { value: enclosure(x), members: vec![x] }
    }

    pub(crate) fn pairs<'a>(&'a self, other: &'a Sample<T>) -> impl Iterator<Item = (T, T)> + 'a {
        self.members.iter().flat_map(|&a| other.members.iter().map(move |&b| (a, b)))
    }
}
