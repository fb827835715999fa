//! Times the common operators, as multiples of one checked addition of plain `i128` ranges.
//!
//! Run with `cargo bench -p overproof-machine`. Each figure is the best of several runs.

use std::hint::black_box;
use std::time::Instant;

use overproof_ir::{BinaryOp, FloatKind, FloatOp, Predicate};
use overproof_machine::{Float, Int};

/// Nanoseconds for one call.
fn time<T, R>(operands: &[T; 2], operation: impl Fn(&T, &T) -> R) -> f64 {
    const CALLS: u32 = 20_000;
    let run = |_| {
        let start = Instant::now();
        for _ in 0..CALLS {
            let [a, b] = black_box(operands);
            black_box(&operation(a, b));
        }
        start.elapsed().as_secs_f64() * 1e9 / f64::from(CALLS)
    };
    (0..30).map(run).fold(f64::INFINITY, f64::min)
}

fn report<T, R>(name: &str, unit: f64, operands: &[[T; 2]; 3], operation: impl Fn(&T, &T) -> R) {
    let cells = operands.each_ref().map(|pair| time(pair, &operation));
    println!("{name:<14}{}", cells.map(|ns| format!("{:>8.1}x {ns:>6.1} ns", ns / unit)).concat());
}

fn main() {
    let unit = time(&[(0i128, 100i128), (3, 9)], |a, b| a.0.checked_add(b.0).zip(a.1.checked_add(b.1)));
    println!("{:<14}{:>19}{:>19}{:>19}", "", "constants", "one sign", "both signs");
    let ints = [[(100, 100), (7, 7)], [(0, 100), (3, 9)], [(-100, 100), (-3, 9)]]
        .map(|pair| pair.map(|(lo, hi)| Int::strided(32, lo, hi, 1)));
    for op in [BinaryOp::Add, BinaryOp::Mul, BinaryOp::SDiv, BinaryOp::And, BinaryOp::AShr] {
        report(&format!("{op:?}"), unit, &ints, |a, b| a.binary(black_box(op), b));
    }
    for op in [BinaryOp::Add, BinaryOp::Mul] {
        report(&format!("exact {op:?}"), unit, &ints, |a, b| a.exact(black_box(op), true, b));
    }
    report("sign_extend", unit, &ints, |a, _| a.sign_extend(black_box(64)));
    report("compare", unit, &ints, |a, b| b.compare(black_box(Predicate::Slt), a));
    report("assume", unit, &ints, |a, b| b.assume(black_box(Predicate::Slt), a));
    report("leq", unit, &ints, |a, b| b.leq(a));
    report("join", unit, &ints, Int::join);
    report("meet", unit, &ints, Int::meet);
    report("signed_stride", unit, &ints, |a, _| a.signed_stride());
    report("is_top", unit, &ints, |a, _| a.is_top());
    let floats = [[(1.5, 1.5), (7.0, 7.0)], [(0.0, 1.5), (3.0, 9.0)], [(-1.5, 1.5), (-3.0, 9.0)]]
        .map(|pair| pair.map(|(lo, hi)| Float::range(FloatKind::Double, lo, hi, false)));
    for op in [FloatOp::Add, FloatOp::Mul] {
        report(&format!("float {op:?}"), unit, &floats, |a, b| a.binary(black_box(op), b));
    }
    report("multiply_add", unit, &floats, |a, b| a.multiply_add(b, a));
    report("to_int", unit, &floats, |a, _| a.to_int(black_box(32), true));
    report("from_int", unit, &ints, |a, _| Float::from_int(black_box(FloatKind::Double), a, true));
}
