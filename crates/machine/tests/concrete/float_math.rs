//! The functions of `math.h` hold what a library computes: the host's where Rust calls it, else `libm`.

use fastrand::Rng;
use overproof_machine::Float;
use rustc_apfloat::ieee;

use crate::float_samples::{Real, Sample, has};
use crate::repeat;

macro_rules! functions {
    ($test:ident, $native:ty, $real:ty) => {
        #[test]
        fn $test() {
            type N = $native;
            type L = libm::Libm<N>;
            let unary: [(&str, fn(N) -> N); 34] = [
                ("acos", N::acos),
                ("asin", N::asin),
                ("asinh", L::asinh),
                ("atan", N::atan),
                ("atanh", L::atanh),
                ("cbrt", N::cbrt),
                ("ceil", N::ceil),
                ("cos", N::cos),
                ("cosh", N::cosh),
                ("erf", L::erf),
                ("erfc", L::erfc),
                ("exp", N::exp),
                ("exp10", L::exp10),
                ("exp2", N::exp2),
                ("expm1", N::exp_m1),
                ("fabs", N::abs),
                ("floor", N::floor),
                ("lgamma", L::lgamma),
                ("log", N::ln),
                ("log10", N::log10),
                ("log1p", N::ln_1p),
                ("log2", N::log2),
                ("rint", L::rint),
                ("nearbyint", L::rint),
                ("round", N::round),
                ("sin", N::sin),
                ("sinh", N::sinh),
                ("sqrt", N::sqrt),
                ("tan", N::tan),
                ("tanh", N::tanh),
                ("tgamma", L::tgamma),
                ("trunc", N::trunc),
                // C requires NaN below 1, where `libm` may return a number.
                ("acosh", |x| if x < 1.0 { N::NAN } else { L::acosh(x) }),
                ("logb", |x| if x.is_finite() && x != 0.0 { L::ilogb(x) as N } else { x.abs().ln() }),
            ];
            let binary: [(&str, fn(N, N) -> N); 10] = [
                ("atan2", N::atan2),
                ("copysign", N::copysign),
                ("fdim", L::fdim),
                ("fmax", N::max),
                ("fmin", N::min),
                ("fmod", |x, y| x % y),
                ("hypot", N::hypot),
                ("nextafter", L::nextafter),
                ("pow", N::powf),
                ("remainder", L::remainder),
            ];
            let native = |x: $real| N::from_bits(rustc_apfloat::Float::to_bits(x) as _);
            let real = |x: N| <$real as rustc_apfloat::Float>::from_bits(x.to_bits().into());
            repeat(1_000, |rng| {
                for (name, function) in unary {
                    check(rng, name, |[x]| real(function(native(x))));
                }
                for (name, function) in binary {
                    check(rng, name, |[x, y]| real(function(native(x), native(y))));
                }
                check(rng, "fma", |[x, y, z]| real(native(x).mul_add(native(y), native(z))));
            });
        }
    };
}
functions!(on_floats, f32, ieee::Single);
functions!(on_doubles, f64, ieee::Double);

fn check<T: Real, const ARITY: usize>(rng: &mut Rng, name: &str, function: impl Fn([T; ARITY]) -> T) {
    assert_eq!(Float::math_arity(name), Some(ARITY));
    let samples = [(); ARITY].map(|()| Sample::<T>::new(rng));
    let values = samples.each_ref().map(|sample| sample.value.clone());
    let result = Float::math(name, &values);
    for _ in 0..8 * ARITY {
        let arguments = samples.each_ref().map(|sample| crate::pick(rng, &sample.members));
        let concrete = function(arguments);
        assert!(has(result.as_ref(), concrete), "{name} {arguments:?} = {concrete}: {values:?}, {result:?}");
    }
}

#[test]
fn calls_that_do_not_match_have_no_answer() {
    let (single, double) = (Float::top(ieee::Single::KIND), Float::top(ieee::Double::KIND));
    assert_eq!(Float::math_arity("frobnicate"), None);
    assert_eq!(Float::math("sin", &[]), None);
    assert_eq!(Float::math("sin", &[double.clone(), double.clone()]), None);
    assert_eq!(Float::math("pow", &[single, double]), None);
}
