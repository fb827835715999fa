//! The constructors, the lattice laws and widening of integers.

use overproof_ir::BinaryOp;
use overproof_machine::Int;

use crate::int_samples::*;
use crate::{pick, repeat};

fn check_laws(a: &Sample, b: &Sample, c: &Int) {
    let (x, y) = (&a.value, &b.value);
    let (join, meet, widened) = (x.join(y), x.meet(y), x.widen(y, &[]));
    let law = |name: &str, holds: bool| assert!(holds, "{name}: {x:?}, {y:?}, {c:?}; {join:?}; {meet:?}");
    law("reflexive", x.leq(x) && x.leq(&Int::top(x.width())));
    law("antisymmetric", (x.leq(y) && y.leq(x)) == (x == y));
    law("transitive", !(x.leq(y) && y.leq(c)) || x.leq(c));
    law("join commutes", join == y.join(x));
    law("join associates", join.join(c) == x.join(&y.join(c)));
    law("join is an upper bound", x.leq(&join) && y.leq(&join));
    law("join is the least", !(x.leq(c) && y.leq(c)) || join.leq(c));
    law("join agrees with the order", x.leq(y) == (join == *y));
    law("meet is a lower bound", meet.iter().all(|meet| meet.leq(x) && meet.leq(y)));
    law("widening is an upper bound", join.leq(&widened));
    for &bits in a.members.iter().chain(&b.members) {
        let (in_x, in_y) = (x.contains(bits), y.contains(bits));
        law("order implies inclusion", !(x.leq(y) && in_x) || in_y);
        law("join keeps members", has(Some(&join), bits));
        law("meet has the common members", has(meet.as_ref(), bits) == (in_x && in_y));
        let rest = x.without(bits);
        law("without keeps the others", a.members.iter().all(|&m| m == bits || has(rest.as_ref(), m)));
    }
    law("without drops a bound", !has(x.without(x.umin()).as_ref(), x.umin()));
}

#[test]
fn laws_hold_at_small_widths() {
    for all in (1..=3).map(every) {
        for (i, a) in all.iter().enumerate() {
            for (j, b) in all.iter().enumerate() {
                check_laws(a, b, &all[(7 * i + j) % all.len()].value);
            }
            assert_eq!(a.value.is_top(), a.members.len() == 1 << a.value.width());
            assert_eq!(a.value.as_constant().is_some(), a.members.len() == 1);
        }
    }
}

#[test]
fn laws_hold_on_samples() {
    repeat(5_000, |rng| {
        let width = any_width(rng);
        check_laws(&sample(rng, width), &sample(rng, width), &sample(rng, width).value);
    });
}

#[test]
fn constructors_hold_what_they_are_given() {
    repeat(10_000, |rng| {
        let (width, source) = (any_width(rng), any_width(rng));
        let [lo, hi, stride] = [(); 3].map(|()| pattern(rng, source));
        let x = pattern(rng, width);
        assert_eq!(has(Int::unsigned_range(width, lo, hi).as_ref(), x), (lo..=hi).contains(&x));
        let (lo, hi) = (signed(source, lo), signed(source, hi));
        assert_eq!(has(Int::signed_range(width, lo, hi).as_ref(), x), (lo..=hi).contains(&signed(width, x)));
        let (lo, hi, stride) = (lo.min(hi), lo.max(hi), stride.max(1));
        let (value, steps) = (Int::strided(width, lo, hi, stride), hi.abs_diff(lo) / stride);
        for step in [0, rng.u128(..=steps), steps] {
            let member = (lo as u128).wrapping_add(step * stride) & mask(width);
            assert!(has(Some(&value), member), "{lo} to {hi} by {stride}: {value:?} lacks {member}");
        }
    });
}

#[test]
fn huge_strides_meet_in_their_common_member() {
    repeat(500, |rng| {
        let common = rng.i128(1 << 120..1 << 124);
        let [a, b] = [(); 2].map(|()| {
            let (stride, before, after) = (rng.i128(1 << 66..1 << 100), rng.i128(0..9999), rng.i128(0..9999));
            Int::strided(128, common - before * stride, common + after * stride, stride as u128)
        });
        assert!(has(a.meet(&b).as_ref(), common as u128), "{a:?} and {b:?} share {common}");
    });
}

#[test]
fn widening_stabilises_soon() {
    repeat(2_000, |rng| {
        let width = any_width(rng);
        let mut thresholds: Vec<i128> =
            (0..rng.u8(..4)).map(|_| signed(width, pattern(rng, width))).collect();
        thresholds.sort_unstable();
        let (op, operand) = (pick(rng, &OPERATORS), sample(rng, width).value);
        let (mut value, mut changes) = (sample(rng, width).value, 0);
        let by_operator = rng.bool();
        for _ in 0..60 {
            // The other chains add one member just outside a bound, which rises as slowly as can be.
            let bound = pick(rng, &[value.umin(), value.umax(), value.smin() as u128, value.smax() as u128]);
            let step = pick(rng, &[value.signed_stride(), value.signed_stride() / 2, 1]);
            let next = match by_operator {
                true => value.binary(op, &operand),
                false => Int::constant(width, bound)
                    .binary(pick(rng, &[BinaryOp::Add, BinaryOp::Sub]), &Int::constant(width, step)),
            };
            let Some(next) = next else { break };
            let widened = value.widen(&next, &thresholds);
            assert!(value.leq(&widened) && next.leq(&widened), "{value:?} and {next:?} gave {widened:?}");
            changes += usize::from(widened != value);
            assert!(changes <= 16 + 2 * thresholds.len(), "{op:?} {operand:?}: {value:?} to {widened:?}");
            value = widened;
        }
    });
}
