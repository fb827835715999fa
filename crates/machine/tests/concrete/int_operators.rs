//! No integer operator loses a concrete result, forwards or backwards, and each is exact on constants.

use fastrand::Rng;
use overproof_ir::BinaryOp::{self, AShr, Add, LShr, Mul, Shl, Sub};
use overproof_ir::{BitsOp, Predicate};
use overproof_machine::Int;

use crate::int_samples::*;
use crate::{pick, repeat, seeded};

fn are_constants(samples: &[&Sample]) -> bool {
    samples.iter().all(|sample| sample.value.as_constant().is_some())
}

fn check_forward(op: BinaryOp, a: &Sample, b: &Sample) {
    let (width, constants) = (a.value.width(), are_constants(&[a, b]));
    let result = a.value.binary(op, &b.value);
    let readings: &[bool] = if matches!(op, Add | Sub | Mul | Shl) { &[false, true] } else { &[] };
    let exact: Vec<_> =
        readings.iter().map(|&signed| (signed, a.value.exact(op, signed, &b.value))).collect();
    for (x, y) in a.pairs(b) {
        let concrete = wrapped(op, width, x, y);
        if constants {
            assert_eq!(result, concrete.map(|z| Int::constant(width, z)), "{op:?} {a:?} {b:?}");
        }
        let Some(z) = concrete else { continue };
        assert!(has(result.as_ref(), z), "{op:?} of {x} in {a:?} and {y} in {b:?} is not in {result:?}");
        for (signed, answer) in &exact {
            let fits = fits(op, *signed, width, x, y, z);
            let sound = if fits { has(answer.0.as_ref(), z) } else { answer.1 };
            let tight = !constants || *answer == (fits.then(|| Int::constant(width, z)), !fits);
            assert!(sound && tight, "{op:?} (signed: {signed}) of {x} in {a:?} and {y} in {b:?}: {answer:?}");
        }
    }
}

fn check_backward(op: BinaryOp, no_wrap: bool, result: &Int, a: &Sample, b: &Sample) {
    let width = a.value.width();
    let refined = Int::backward_binary(op, no_wrap, result, &a.value, &b.value);
    let context = || format!("{op:?} (no wrap: {no_wrap}) of {a:?} and {b:?} in {result:?}: {refined:?}");
    assert!(refined.iter().all(|(left, right)| left.leq(&a.value) && right.leq(&b.value)), "{}", context());
    for (x, y) in a.pairs(b) {
        let concrete = wrapped(op, width, x, y).filter(|&z| !no_wrap || fits(op, true, width, x, y, z));
        if concrete.is_some_and(|z| result.contains(z)) {
            let kept = refined.iter().any(|(left, right)| left.contains(x) && right.contains(y));
            assert!(kept, "{x} and {y} are lost by {}", context());
        }
    }
}

fn check_comparisons(a: &Sample, b: &Sample) {
    use Predicate::*;
    let width = a.value.width();
    for predicate in [Eq, Ne, Ult, Ule, Slt, Sle] {
        let (answer, refined) = (a.value.compare(predicate, &b.value), a.value.assume(predicate, &b.value));
        let context = || format!("{a:?} {predicate:?} {b:?}: {answer:?}, {refined:?}");
        assert!(
            refined.iter().all(|(left, right)| left.leq(&a.value) && right.leq(&b.value)),
            "{}",
            context()
        );
        for (x, y) in a.pairs(b) {
            let holds = match predicate {
                Eq => x == y,
                Ne => x != y,
                Ult => x < y,
                Ule => x <= y,
                Slt => signed(width, x) < signed(width, y),
                Sle => signed(width, x) <= signed(width, y),
            };
            let kept = refined.iter().any(|(left, right)| left.contains(x) && right.contains(y));
            assert!(answer != Some(!holds) && (kept || !holds), "{x}, {y} in {}", context());
            assert!(!are_constants(&[a, b]) || (answer, kept) == (Some(holds), holds), "{}", context());
        }
    }
}

/// Checks a function of one operand.
fn check_unary(name: &str, a: &Sample, result: &Int, width: u32, concrete: impl Fn(u128) -> u128) {
    assert_eq!(result.width(), width, "{name} of {a:?}");
    assert!(!are_constants(&[a]) || result.as_constant().is_some(), "{name} of {a:?} is {result:?}");
    for &x in &a.members {
        assert!(has(Some(result), concrete(x) & mask(width)), "{name} of {x} in {a:?} is not in {result:?}");
    }
}

fn check_bits_and_square(a: &Sample) {
    let width = a.value.width();
    let check = |op: BitsOp, concrete: &dyn Fn(u128) -> u128| {
        check_unary(&format!("{op:?}"), a, &a.value.bits(op), width, concrete);
    };
    let digits = |x: u128| (0..width).map(move |place| x >> place & 1);
    check(BitsOp::CountOnes, &|x| digits(x).sum());
    check(BitsOp::LeadingZeros, &|x| digits(x).rev().take_while(|&bit| bit == 0).count() as u128);
    check(BitsOp::TrailingZeros, &|x| digits(x).take_while(|&bit| bit == 0).count() as u128);
    check(BitsOp::Reverse, &|x| digits(x).fold(0, |high, bit| high << 1 | bit));
    if width.is_multiple_of(8) {
        check(BitsOp::SwapBytes, &|x| {
            (0..width / 8).fold(0, |high, byte| high << 8 | x >> (8 * byte) & 0xff)
        });
    }
    for signed in [false, true] {
        let (squares, overflows) = a.value.square(signed);
        for &x in &a.members {
            let z = x.wrapping_mul(x) & mask(width);
            let sound = if fits(Mul, signed, width, x, x, z) { has(squares.as_ref(), z) } else { overflows };
            assert!(sound, "the square (signed: {signed}) of {x} in {a:?}: {squares:?}, {overflows}");
        }
    }
}

fn check_casts(narrow: &Sample, wide: &Sample) {
    let (n, w) = (&narrow.value, &wide.value);
    let (short, long) = (n.width(), w.width());
    let extend = |x| signed(short, x) as u128 & mask(long);
    check_unary("truncate", wide, &w.truncate(short), short, |x| x);
    check_unary("zero_extend", narrow, &n.zero_extend(long), long, |x| x);
    check_unary("sign_extend", narrow, &n.sign_extend(long), long, extend);
    for low in [(long - short).min(1), (long - short) / 2, long - short] {
        check_unary("extract", wide, &w.extract(low, short), short, |x| x >> low);
    }
    let backward = |name, from: &Sample, refined: Option<Int>, result: &Int, cast: &dyn Fn(u128) -> u128| {
        let mut needed = from.members.iter().filter(|&&x| result.contains(cast(x)));
        let sound = needed.all(|&x| has(refined.as_ref(), x));
        assert!(
            sound && refined.iter().all(|r| r.leq(&from.value)),
            "{name} {from:?} {result:?}: {refined:?}"
        );
    };
    backward("truncate", wide, w.backward_truncate(n), n, &|x| x);
    backward("zero_extend", narrow, n.backward_zero_extend(w), w, &|x| x);
    backward("sign_extend", narrow, n.backward_sign_extend(w), w, &extend);
    if short + long <= 128 {
        for (low, high) in [(narrow, wide), (wide, narrow)] {
            let both = low.value.concat(&high.value);
            let sound = low.pairs(high).all(|(x, y)| has(Some(&both), y << low.value.width() | x));
            assert!(sound && both.width() == short + long, "{low:?} below {high:?} is {both:?}");
        }
    }
}

fn for_every_pair(widths: std::ops::RangeInclusive<u32>, mut check: impl FnMut(&Sample, &Sample)) {
    for all in widths.map(every) {
        all.iter().for_each(|a| all.iter().for_each(|b| check(a, b)));
    }
}

fn operation(rng: &mut Rng) -> (BinaryOp, Sample, Sample) {
    let (op, width) = (pick(rng, &OPERATORS), any_width(rng));
    let other = if matches!(op, Shl | LShr | AShr) { pick(rng, &[width, 3, 7, 32]) } else { width };
    (op, sample(rng, width), sample(rng, other))
}

#[test]
fn forward_on_every_small_pair() {
    for_every_pair(1..=3, |a, b| OPERATORS.into_iter().for_each(|op| check_forward(op, a, b)));
}

#[test]
fn forward_on_samples() {
    repeat(20_000, |rng| {
        let (op, a, b) = operation(rng);
        check_forward(op, &a, &b);
    });
}

#[test]
fn backward_on_every_small_triple() {
    for width in 1..=2 {
        for result in every(width) {
            for_every_pair(width..=width, |a, b| {
                for op in OPERATORS {
                    check_backward(op, false, &result.value, a, b);
                    check_backward(op, true, &result.value, a, b);
                }
            });
        }
    }
}

#[test]
fn backward_on_every_pair_of_three_bits() {
    let (mut rng, results) = (seeded(), every(3));
    for_every_pair(3..=3, |a, b| {
        for op in OPERATORS {
            check_backward(op, rng.bool(), &pick(&mut rng, &results).value, a, b);
        }
    });
}

#[test]
fn backward_on_samples() {
    repeat(20_000, |rng| {
        let (op, a, b) = operation(rng);
        let width = a.value.width();
        let mut reached: Vec<u128> = a.pairs(&b).filter_map(|(x, y)| wrapped(op, width, x, y)).collect();
        reached.push(pattern(rng, width));
        let result = hull(width, (0..rng.u8(1..4)).map(|_| pick(rng, &reached))).unwrap();
        check_backward(op, rng.bool(), &result, &a, &b);
    });
}

/// Values beyond 64 bits take no shortcut, so they show what the general algorithms answer.
#[test]
fn shortcuts_lose_no_precision() {
    repeat(5_000, |rng| {
        let width = any_width(rng).min(64);
        let [a, b] = [(); 2].map(|()| sample(rng, width).value);
        let [wide_a, wide_b] = [&a, &b].map(|value| value.sign_extend(128));
        for op in [Add, Sub] {
            if let (Some(short), false) = a.exact(op, true, &b) {
                let general = wide_a.binary(op, &wide_b).unwrap().truncate(width);
                assert!(
                    short.smin() < 0 || short.leq(&general),
                    "{a:?} {op:?} {b:?}: {short:?}, {general:?}"
                );
            }
        }
        assert!(a.smin() < 0 || a.sign_extend(64).leq(&wide_a.truncate(64)), "{a:?}");
    });
}

#[test]
fn comparisons() {
    for_every_pair(1..=3, check_comparisons);
    repeat(4_000, |rng| {
        let width = any_width(rng);
        check_comparisons(&sample(rng, width), &sample(rng, width));
    });
}

#[test]
fn bits_and_squares() {
    (1..=4).flat_map(every).for_each(|a| check_bits_and_square(&a));
    repeat(3_000, |rng| {
        let width = any_width(rng);
        check_bits_and_square(&sample(rng, width));
    });
}

/// The checker compares a cell in pieces with a whole one by this.
#[test]
fn concatenation_gives_the_least_description() {
    let all: Vec<Sample> = (1..=3).flat_map(every).collect();
    for (low, high) in all.iter().flat_map(|low| all.iter().map(move |high| (low, high))) {
        let both = low.value.concat(&high.value);
        let least = hull(both.width(), low.pairs(high).map(|(x, y)| y << low.value.width() | x));
        assert_eq!(Some(both), least, "{low:?} below {high:?}");
    }
}

#[test]
fn casts() {
    let (narrow, wide) = ([every(1), every(2)].concat(), [every(2), every(3)].concat());
    narrow.iter().for_each(|a| wide.iter().for_each(|b| check_casts(a, b)));
    repeat(5_000, |rng| {
        let (a, b) = (any_width(rng), any_width(rng));
        let (narrow, wide) = (sample(rng, a.min(b)), sample(rng, a.max(b)));
        check_casts(&narrow, &wide);
        // Unrelated samples rarely share low bits, which would leave the backward casts nothing to keep.
        let value = hull(a.min(b), wide.members.iter().copied().filter(|_| rng.bool()));
        value.into_iter().for_each(|value| check_casts(&Sample { value, members: Vec::new() }, &wide));
    });
}
