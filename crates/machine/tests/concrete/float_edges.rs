//! Floats at the edges that random samples rarely hit.

use overproof_ir::FloatKind::{self, Double, DoubleDouble, Extended, Single};
use overproof_ir::FloatOp;
use overproof_machine::{Float, Int};

fn point(kind: FloatKind, value: f64) -> Float {
    Float::range(kind, value, value, false)
}

#[test]
fn bounds_that_form_no_range_give_every_value() {
    for (lo, hi) in [(f64::NAN, 1.0), (1.0, f64::NAN), (2.0, 1.0)] {
        assert_eq!(Float::range(Double, lo, hi, false), Float::top(Double));
    }
}

#[test]
fn a_product_may_be_rounded_before_the_sum_or_not() {
    // The square of `1 + e` is `1 + 2e + e * e`, and rounding drops the last term.
    for (kind, small) in [(Single, 2f64.powi(-13)), (Double, 2f64.powi(-30))] {
        let (factor, addend) = (point(kind, 1.0 + small), point(kind, -1.0 - 2.0 * small));
        assert_eq!(factor.multiply_add(&factor, &addend).bounds(), Some((0.0, small * small)));
    }
}

#[test]
fn conversions_to_integers_at_the_ends_of_their_types() {
    let convert = |value, width, signed| point(Double, value).to_int(width, signed);
    let fitting = |width, bits| (Some(Int::constant(width, bits)), false);
    assert_eq!(convert(2f64.powi(63), 64, false), fitting(64, 1 << 63));
    assert_eq!(convert(2f64.powi(63), 64, true), (None, true));
    assert_eq!(convert(2f64.powi(100), 128, true), fitting(128, 1 << 100));
    assert_eq!(convert(-128.9, 8, true), fitting(8, 128));
    assert_eq!(convert(-129.0, 8, true), (None, true));
}

#[test]
fn a_wide_root_is_a_constant_only_if_it_is_exact() {
    let root = |value| Float::math("sqrt", &[point(Extended, value)]).unwrap();
    assert_eq!(root(9.0).as_constant(), Some(3.0));
    // The rounded square of an inexact root may well be the value again.
    for value in [2.0, 3.0625f64.next_up(), 11.0] {
        let (lo, hi) = root(value).bounds().unwrap();
        assert!(lo.mul_add(lo, -value) < 0.0 && hi.mul_add(hi, -value) > 0.0, "{value}: {lo} to {hi}");
    }
}

#[test]
fn pairs_of_doubles_may_pass_an_exact_corner() {
    let (range, two) = (Float::range(DoubleDouble, 1.0, 3.0, false), point(DoubleDouble, 2.0));
    for (op, corners) in [(FloatOp::Add, (3.0, 5.0)), (FloatOp::Mul, (2.0, 6.0))] {
        let (lo, hi) = range.binary(op, &two).bounds().unwrap();
        assert!(lo < corners.0 && hi > corners.1, "{op:?}: {lo} to {hi}");
    }
}

#[test]
fn one_nan_among_two_arguments() {
    let (nan, one, infinity) = (Float::nan(Double), point(Double, 1.0), point(Double, f64::INFINITY));
    for (name, other, possible) in
        [("hypot", &infinity, &infinity), ("fmin", &one, &one), ("fmin", &one, &nan)]
    {
        for arguments in [[nan.clone(), other.clone()], [other.clone(), nan.clone()]] {
            assert!(possible.leq(&Float::math(name, &arguments).unwrap()), "{name} of {arguments:?}");
        }
    }
}

#[test]
fn a_wide_remainder_of_constants_is_exact() {
    assert_eq!(point(Extended, 7.5).binary(FloatOp::Rem, &point(Extended, 2.0)).as_constant(), Some(1.5));
}
