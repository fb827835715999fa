//! Numbers, and value domains against the sets that they stand for.

use overproof_domains::{Congruence, Constant, Interval, Parity, Rational, Reduced, Sign, Thresholds, Value};
use proptest::prelude::*;

use crate::machine::{config, fraction, number};

fn pairs(
    xs: &[Rational],
    ys: &[Rational],
    operation: impl Fn(&Rational, &Rational) -> Option<Rational>,
) -> Vec<Rational> {
    xs.iter().flat_map(|x| ys.iter().filter_map(|y| operation(x, y))).collect()
}

fn is_sound<V: Value>(xs: &[Rational], ys: &[Rational]) -> Result<(), TestCaseError> {
    let (a, b) = (V::of(xs), V::of(ys));
    prop_assert_eq!(
        a.leq(&b),
        xs.iter().all(|x| b.contains(x)),
        "the Galois connection, for {} and {}",
        a,
        b
    );
    let quot = |x: &Rational, y: &Rational| Some(x.checked_div(y)?.trunc());
    let integral = xs.iter().chain(ys).all(Rational::is_integer);
    let results = [
        (a.add(&b), pairs(xs, ys, |x, y| Some(x + y))),
        (a.sub(&b), pairs(xs, ys, |x, y| Some(x - y))),
        (a.mul(&b), pairs(xs, ys, |x, y| Some(x * y))),
        (a.div(&b), pairs(xs, ys, Rational::checked_div)),
        (a.quot(&b, integral), pairs(xs, ys, quot)),
        (a.rem(&b, integral), pairs(xs, ys, |x, y| Some(x - quot(x, y)? * y))),
        (a.widen(&b, &Thresholds::none()), [xs, ys].concat()),
        (a.meet(&b), xs.iter().filter(|x| b.contains(x)).cloned().collect()),
        (a.narrow(&b), xs.iter().filter(|x| b.contains(x)).cloned().collect()),
        (a.integers(), xs.iter().filter(|x| x.is_integer()).cloned().collect()),
    ];
    for (at, (value, numbers)) in results.iter().enumerate() {
        prop_assert!(
            numbers.iter().all(|number| value.contains(number)),
            "operation {at} on {a} and {b} is {value}"
        );
    }
    Ok(())
}

/// The best transformer is the abstraction of all concrete results. Members are taken from a window
/// that is wide enough to reach every result's abstraction.
fn has_best_arithmetic<V: Value>(window: &[Rational]) {
    let small: Vec<_> = (-2..3).map(Rational::from).collect();
    let mut values = vec![V::bottom()];
    for value in small.iter().flat_map(|x| small.iter().map(move |y| V::of([x, y]))) {
        if !values.contains(&value) {
            values.push(value);
        }
    }
    let members = |value: &V| window.iter().filter(|x| value.contains(x)).cloned().collect::<Vec<_>>();
    for (a, b) in values.iter().flat_map(|a| values.iter().map(move |b| (a, b))) {
        let (xs, ys) = (members(a), members(b));
        assert_eq!(a.add(b), V::of(&pairs(&xs, &ys, |x, y| Some(x + y))), "{a} + {b}");
        assert_eq!(a.sub(b), V::of(&pairs(&xs, &ys, |x, y| Some(x - y))), "{a} - {b}");
        assert_eq!(a.mul(b), V::of(&pairs(&xs, &ys, |x, y| Some(x * y))), "{a} * {b}");
        assert_eq!(a.join(b), V::of(xs.iter().chain(&ys)), "{a} join {b}");
        assert_eq!(a.meet(b), V::of(xs.iter().filter(|x| ys.contains(x))), "{a} meet {b}");
    }
}

#[test]
fn transformers_are_the_best() {
    let window: Vec<_> = (-12..=12).map(Rational::from).collect();
    has_best_arithmetic::<Sign>(&window);
    has_best_arithmetic::<Parity>(&window);
    has_best_arithmetic::<Constant>(&window);
    has_best_arithmetic::<Interval>(&window);
    has_best_arithmetic::<Congruence>(&window);
}

#[test]
fn products_reduce() {
    let four = Reduced::new(Interval::new(1, 6), Congruence::new(4, 0));
    assert_eq!(four.parts(), (&Interval::new(4, 4), &Congruence::new(0, 4)));
    assert!(Reduced::new(Interval::new(1, 3), Congruence::new(4, 0)).is_bottom());
    assert!(Reduced::new(Sign::point(&0.into()), Parity::Odd).is_bottom());
}

#[test]
fn numbers_do_not_wrap() {
    let least = Rational::from(i128::MIN);
    assert_eq!((-&least).to_string(), "170141183460469231731687303715884105728");
    assert_eq!(Rational::from(i128::MAX) + Rational::ONE, -&least);
    assert_eq!(least.checked_div(&(-1).into()), Some(Rational::power_of_two(127)));
    assert_eq!(&least * &least, Rational::power_of_two(254));
    assert_eq!("-0.25".parse(), Ok(fraction(-1, 4)));
}

proptest! {
    #![proptest_config(config(300))]

    #[test]
    fn operations_lose_no_number(xs in prop::collection::vec(number(), 0..4), ys in prop::collection::vec(number(), 0..4)) {
        is_sound::<Sign>(&xs, &ys)?;
        is_sound::<Parity>(&xs, &ys)?;
        is_sound::<Constant>(&xs, &ys)?;
        is_sound::<Interval>(&xs, &ys)?;
        is_sound::<Congruence>(&xs, &ys)?;
        is_sound::<Reduced<Interval, Congruence>>(&xs, &ys)?;
        is_sound::<Reduced<Sign, Parity>>(&xs, &ys)?;
    }

    /// Scaling by 2^200 sends the same computation through big numbers.
    #[test]
    fn machine_words_agree_with_big_numbers(parts in prop::array::uniform4(number())) {
        let [a, b] = [0, 2].map(|at| parts[at].checked_div(&parts[at + 1]).unwrap_or_default());
        let (up, down) = (Rational::power_of_two(200), Rational::power_of_two(-200));
        let (big_a, big_b) = (&a * &up, &b * &up);
        prop_assert_eq!(&a + &b, (&big_a + &big_b) * &down);
        prop_assert_eq!(&a - &b, (&big_a - &big_b) * &down);
        prop_assert_eq!(&a * &b, &big_a * &big_b * &down * &down);
        prop_assert_eq!(a.checked_div(&b), big_a.checked_div(&big_b));
        prop_assert_eq!(a.cmp(&b), big_a.cmp(&big_b));
        prop_assert_eq!(a.floor(), (&a + &up).floor() - &up);
        prop_assert_eq!(a.to_string().parse(), Ok(a));
    }
}

#[test]
fn a_widened_product_is_compared_as_the_set_that_it_stands_for() {
    let point = |number: i32| Reduced::<Interval, Congruence>::point(&number.into());
    let widened = point(-2).widen(&point(0), &[1].into_iter().collect());
    assert_eq!(widened.parts().0, &Interval::new(-2, 1));
    assert!(widened.leq(&point(-2).join(&point(0))) && !widened.leq(&point(-2)));
}
