//! What the analyzer relies on being precise.

use overproof_ir::BinaryOp::*;
use overproof_ir::FloatKind::{Double, Extended};
use overproof_ir::{FloatOp, FloatPredicate, Predicate};
use overproof_machine::{Float, Int};

fn range(lo: i128, hi: i128) -> Int {
    Int::signed_range(32, lo, hi).unwrap()
}

#[test]
fn values_are_small() {
    assert!(size_of::<Option<Int>>() <= 64 && size_of::<Float>() <= 40);
}

#[test]
fn integer_operators() {
    let top = Int::top(32);
    for (left, op, right, expected) in [
        (range(0, 9), Mul, 4, "[0, 36] step 4"),
        (range(-3, 3), Shl, 3, "[-24, 24] step 8"),
        (top.clone(), And, 0x3c, "[0, 60] step 4"),
        (top.clone(), URem, 10, "[0, 9]"),
        (top.clone(), SRem, 10, "[-9, 9]"),
        (top.clone(), LShr, 24, "[0, 255]"),
        (top, AShr, 24, "[-128, 127]"),
        (range(-20, 35), SDiv, -10, "[-3, 2]"),
        (range(0, 15), Xor, 16, "[16, 31]"),
        (range(250, 260), And, 255, "[0, 255]"),
    ] {
        assert_eq!(left.binary(op, &Int::signed(32, right)).unwrap().to_string(), expected);
    }
    // The stride gives the lowest bit and the mask the next one: together they double the stride.
    let odd = Int::strided(32, 1, 101, 2).meet(&Int::top(32).binary(And, &range(!2, !2)).unwrap());
    assert_eq!(odd, Some(Int::strided(32, 1, 101, 4)));
    assert_eq!(range(1, 9).binary(SDiv, &range(0, 0)), None);
    assert_eq!(range(-5, 4).square(true), (Some(range(0, 25)), false));
}

#[test]
fn guards_refine_operands() {
    let (divisor, _) = range(-5, 5).assume(Predicate::Ne, &range(0, 0)).unwrap();
    assert_eq!(divisor.to_string(), "[-5, -1] or [1, 5]");
    assert_eq!(Int::top(32).assume(Predicate::Ult, &range(1, 10)).unwrap().0, range(0, 9));
    let before = |op, result: Int, right| {
        Int::backward_binary(op, true, &result, &range(0, 100), &range(right, right)).unwrap().0.to_string()
    };
    assert_eq!(before(Add, range(0, 9), 2), "[0, 7]");
    assert_eq!(before(Mul, range(0, 39), 4), "[0, 9]");
    assert_eq!(before(SRem, range(0, 0), 3), "[0, 99] step 3");
    assert_eq!(before(And, range(0, 0), 7), "[0, 96] step 8");
    assert_eq!(before(AShr, range(1, 2), 3), "[8, 23]");
}

#[test]
fn strides_beyond_64_bits_meet_exactly() {
    let (a, b) = ((1 << 70) + 1, (1 << 71) + 3);
    let common = 1 << 100;
    let around = |stride: i128| Int::strided(128, common - 77 * stride, common + 99 * stride, stride as u128);
    assert_eq!(around(a).meet(&around(b)), Some(Int::signed(128, common)));
}

#[test]
fn widening_stops_at_thresholds_and_keeps_strides() {
    assert_eq!(range(0, 1).widen(&range(0, 2), &[-1, 10, 100]), range(0, 10));
    assert_eq!(range(0, 10).widen(&range(0, 11), &[10]), range(0, i32::MAX.into()));
    assert_eq!(range(0, 0).widen(&range(12, 12), &[100]).to_string(), "[0, 96] step 12");
    let floats = |hi| Float::range(Double, 0.0, hi, false);
    assert_eq!(floats(2.0).widen(&floats(3.0), &[50.0, 10.0]), floats(10.0));
}

#[test]
fn float_operators() {
    let floats = |lo, hi| Float::range(Double, lo, hi, false);
    let (unit, zero) = (floats(-1.0, 1.0), floats(0.0, 0.0));
    assert_eq!(unit.binary(FloatOp::Mul, &floats(2.0, 3.0)).to_string(), "[-3.0, 3.0]");
    assert_eq!(floats(1.0, 2.0).binary(FloatOp::Div, &zero.negate()).to_string(), "-inf");
    assert_eq!(zero.binary(FloatOp::Div, &zero), Float::nan(Double));
    let differs = FloatPredicate { less: true, equal: false, greater: true, unordered: true };
    assert_eq!(unit.assume(differs, &zero).unwrap().0.to_string(), "[-1.0, -5e-324] or [5e-324, 1.0]");
    assert_eq!(floats(-0.9, 255.9).to_int(8, false), (Some(Int::top(8)), false));
    assert_eq!(floats(256.0, 256.0).to_int(8, false), (None, true));
    assert_eq!(Float::math("sin", &[Float::top(Double).finite().unwrap()]), Some(unit));
    assert_eq!(Float::math("sqrt", &[floats(4.0, 9.0)]), Some(floats(2.0, 3.0)));
    let three = floats(3.0, 3.0).resize(Extended);
    assert_eq!(three.binary(FloatOp::Mul, &three).as_constant(), Some(9.0));
}
