//! No operator on floats loses a concrete result, in any kind.

use std::cmp::Ordering;

use fastrand::Rng;
use overproof_ir::FloatKind::{Double, Single};
use overproof_ir::{FloatOp, FloatPredicate};
use overproof_machine::{Float, Int, float_bits};
use rustc_apfloat::{FloatConvert, Round, Status, ieee, ppc};

use crate::float_samples::*;
use crate::{int_samples as ints, repeat};

/// The software pair of doubles gets the sign of a product with zero or infinity wrong.
fn times<T: Real>(x: T, y: T) -> T {
    let magnitude = (x.abs() * y.abs()).value;
    if x.is_negative() == y.is_negative() { magnitude } else { -magnitude }
}

/// It also gets the sign of a sum of zeros wrong.
fn plus<T: Real>(x: T, y: T) -> T {
    if x.is_zero() && y.is_zero() && x.is_negative() != y.is_negative() { T::ZERO } else { (x + y).value }
}

fn arithmetic<T: Real>(rng: &mut Rng) {
    // Constants take their own ways, and three of them rarely meet by chance.
    let sample = if rng.u8(..4) == 0 { Sample::<T>::single } else { Sample::new };
    let [a, b, c] = [(); 3].map(|()| sample(rng));
    let constants = a.value.as_constant().and(b.value.as_constant()).is_some();
    for op in [FloatOp::Add, FloatOp::Sub, FloatOp::Mul, FloatOp::Div, FloatOp::Rem] {
        let result = a.value.binary(op, &b.value);
        for (x, y) in a.pairs(&b) {
            let z = match op {
                FloatOp::Add => plus(x, y),
                FloatOp::Sub => plus(x, -y),
                FloatOp::Mul => times(x, y),
                FloatOp::Div => (x / y).value,
                FloatOp::Rem => x.c_fmod(y).value,
            };
            assert!(has(Some(&result), z), "{x} {op:?} {y} = {z}: {:?}, {:?}, {result:?}", a.value, b.value);
            assert!(!(constants && matches!(T::KIND, Single | Double)) || result == enclosure(z));
        }
    }
    let result = a.value.multiply_add(&b.value, &c.value);
    for ((x, y), &z) in a.pairs(&b).zip(c.members.iter().cycle()) {
        let both = [x.mul_add(y, z).value, plus(times(x, y), z)];
        assert!(both.iter().all(|&sum| has(Some(&result), sum)), "{x} * {y} + {z} is not in {result:?}");
    }
    for &x in &a.members {
        let value = &a.value;
        assert!(has(Some(&value.square()), times(x, x)), "the square of {x} in {value:?}");
        assert!(has(Some(&value.negate()), -x) && has(Some(&value.abs()), x.abs()), "{x} in {value:?}");
        assert!(!x.is_finite() || has(value.finite().as_ref(), x), "{x} in {value:?} is finite");
        assert!(!x.is_infinite() || value.may_be_infinite());
        assert!(!has(Some(&b.value), x.abs()) || has(value.backward_abs(&b.value).as_ref(), x));
    }
}

fn comparisons<T: Real>(rng: &mut Rng) {
    let (a, b) = (Sample::<T>::new(rng), Sample::<T>::new(rng));
    for code in 0..16 {
        let [less, equal, greater, unordered] = [1, 2, 4, 8].map(|bit| code & bit != 0);
        let predicate = FloatPredicate { less, equal, greater, unordered };
        let (answer, refined) = (a.value.compare(predicate, &b.value), a.value.assume(predicate, &b.value));
        assert!(refined.iter().all(|(left, right)| left.leq(&a.value) && right.leq(&b.value)));
        for (x, y) in a.pairs(&b) {
            let holds = match x.partial_cmp(&y) {
                Some(Ordering::Less) => less,
                Some(Ordering::Equal) => equal,
                Some(Ordering::Greater) => greater,
                None => unordered,
            };
            let kept = refined.iter().any(|(left, right)| has(Some(left), x) && has(Some(right), y));
            assert!(
                answer != Some(!holds) && (kept || !holds),
                "{x} {predicate:?} {y}: {answer:?} {refined:?}"
            );
        }
    }
}

fn integers<T: Real>(rng: &mut Rng) {
    let (a, width) = (Sample::<T>::new(rng), ints::any_width(rng));
    let n = ints::sample(rng, width);
    for signed in [false, true] {
        let ((result, may_not_fit), fitting) =
            (a.value.to_int(width, signed), a.value.fitting(width, signed));
        for &x in &a.members {
            let whole = x.round_to_integral(Round::TowardZero).value;
            let converted = match signed {
                true => whole.to_i128(128).map(|number| number as u128),
                false => whole.to_u128(128),
            };
            let bits = converted.value & ints::mask(width);
            let read = if signed { ints::signed(width, bits) as u128 } else { bits };
            let fits = !converted.status.contains(Status::INVALID_OP) && read == converted.value;
            let sound =
                if fits { ints::has(result.as_ref(), bits) && has(fitting.as_ref(), x) } else { may_not_fit };
            assert!(sound, "{x} in {:?} to {width} bits (signed: {signed}): {result:?}", a.value);
        }
        let result = Float::from_int(T::KIND, &n.value, signed);
        for &bits in &n.members {
            let x = if signed { T::from_i128(ints::signed(width, bits)) } else { T::from_u128(bits) }.value;
            assert!(has(Some(&result), x), "{bits} in {n:?} (signed: {signed}) is not in {result:?}");
        }
    }
}

fn bits<T: Real>(rng: &mut Rng) {
    let a = Sample::<T>::new(rng);
    let patterns = a.value.to_bits();
    for &x in &a.members {
        assert!(ints::has(Some(&patterns), x.to_bits()), "{x} in {:?} is not in {patterns:?}", a.value);
        let between = |(lo, hi)| from_bound::<T>(lo) <= x && x <= from_bound(hi);
        assert_eq!(enclosure(x).bounds().is_some_and(between), !x.is_nan(), "{x} is {:?}", enclosure(x));
        assert!(has(Some(&Float::from_int_bits(T::KIND, &patterns)), x));
    }
    let n = ints::sample(rng, float_bits(T::KIND));
    let floats = Float::from_int_bits(T::KIND, &n.value);
    for &bits in &n.members {
        assert!(Float::from_bits(T::KIND, bits).leq(&floats), "{bits:#x} in {n:?} is not in {floats:?}");
    }
}

fn lattice<T: Real>(rng: &mut Rng) {
    let [a, b, c] = [(); 3].map(|()| Sample::<T>::new(rng));
    let (x, y, z) = (&a.value, &b.value, &c.value);
    let (join, meet) = (x.join(y), x.meet(y));
    assert!(x.leq(&join) && y.leq(&join) && join.leq(&Float::top(T::KIND)));
    assert_eq!((&join, &meet), (&y.join(x), &y.meet(x)));
    assert_eq!(join.join(z), x.join(&y.join(z)));
    assert_eq!(x.leq(y), meet.as_ref() == Some(x));
    assert!(a.members.iter().all(|&member| has(meet.as_ref(), member) == has(Some(y), member)));

    let thresholds: Vec<f64> = (0..rng.u8(..4)).map(|_| rng.f64() * 20.0 - 10.0).collect();
    let op = crate::pick(rng, &[FloatOp::Add, FloatOp::Sub, FloatOp::Mul, FloatOp::Div]);
    let (mut value, mut changes) = (x.clone(), 0);
    for _ in 0..30 {
        let next = value.binary(op, y);
        let widened = value.widen(&next, &thresholds);
        assert!(value.leq(&widened) && next.leq(&widened));
        changes += usize::from(widened != value);
        value = widened;
    }
    assert!(changes <= 14 + thresholds.len(), "{x:?} {op:?} {y:?} changed {changes} times");
}

fn resize<T: Real + FloatConvert<U>, U: Real>(rng: &mut Rng) {
    let a = Sample::<T>::new(rng);
    let result = a.value.resize(U::KIND);
    for &x in &a.members {
        let y: U = x.convert(&mut false).value;
        assert!(has(Some(&result), y), "{x} in {:?} gives {y}, not in {result:?}", a.value);
        let sources = a.value.backward_resize(&enclosure(y));
        assert!(has(sources.as_ref(), x), "{x} in {:?} gives {y}, but is not in {sources:?}", a.value);
    }
}

fn resizes<T>(rng: &mut Rng)
where
    T: Real + FloatConvert<ieee::Half> + FloatConvert<ieee::BFloat> + FloatConvert<ieee::Single>,
    T: FloatConvert<ieee::Double> + FloatConvert<ieee::X87DoubleExtended> + FloatConvert<ieee::Quad>,
{
    resize::<T, ieee::Half>(rng);
    resize::<T, ieee::BFloat>(rng);
    resize::<T, ieee::Single>(rng);
    resize::<T, ieee::Double>(rng);
    resize::<T, ieee::X87DoubleExtended>(rng);
    resize::<T, ieee::Quad>(rng);
}

macro_rules! suite {
    ($kind:ident, $real:ty, $rounds:expr $(, $more:ident)*) => {
        suite!(@ $kind, $real, $rounds, arithmetic, comparisons, integers, bits, lattice $(, $more)*);
    };
    (@ $kind:ident, $real:ty, $rounds:expr, $($test:ident),*) => {
        mod $kind {
            use super::*;
            $(#[test]
            fn $test() {
                repeat($rounds, super::$test::<$real>);
            })*
        }
    };
}
suite!(half, ieee::Half, 300, resizes);
suite!(brain, ieee::BFloat, 300, resizes);
suite!(single, ieee::Single, 600, resizes);
suite!(double, ieee::Double, 600, resizes);
suite!(extended, ieee::X87DoubleExtended, 200, resizes);
suite!(quad, ieee::Quad, 200, resizes);
suite!(double_double, ppc::DoubleDouble, 200);

#[test]
fn pairs_of_doubles_can_sum_to_nan_near_overflow() {
    let greatest: ppc::DoubleDouble = from_bound(f64::MAX);
    let mut sums =
        (1..200).map(|part| from_bound(f64::MAX / 200.0 * f64::from(part))).map(|x| (x, plus(x, -greatest)));
    let (x, sum) = sums.find(|(_, sum)| rustc_apfloat::Float::is_nan(*sum)).unwrap();
    assert!(!enclosure(x).may_be_nan());
    assert!(has(Some(&enclosure(x).binary(FloatOp::Sub, &enclosure(greatest))), sum));
}

#[test]
fn every_half_keeps_its_bits() {
    for bits in (0..1 << 16).filter(|bits| bits & 0x7fff <= 0x7c00) {
        assert_eq!(Float::from_bits(ieee::Half::KIND, bits).to_bits(), Int::constant(16, bits));
    }
}
