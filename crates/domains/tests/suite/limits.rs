//! Inputs that would blow up a naive implementation end, with a sound result.

use overproof_domains::{
    AnyDomain, Domain, DomainKind, DoubleDescription, Error, Expr, Interval, LinExpr, Linearize, Octagon,
    Rational, Thresholds, Value, Var, Zone,
};
use proptest::prelude::*;

use crate::machine::config;

#[test]
fn sums_of_many_bounded_variables() {
    let vars: Vec<_> = (0..60).map(Var::int).collect();
    let (sum, total) = (LinExpr::new(vars.iter().map(|var| (*var, 1)), 0), Var::int(99));
    for kind in DomainKind::all() {
        let mut value = AnyDomain::top(kind);
        vars.iter().for_each(|var| value.set_interval(*var, &Interval::new(0, u64::MAX)));
        let knows_bounds = value.interval(vars[0]).upper().is_some();
        value.assume(&sum.clone().at_most(100));
        value.assign(total, &sum);
        let mut other = value.clone();
        vars.windows(2).take(12).for_each(|pair| other.assign(pair[0], &(pair[0] - pair[1] + 3)));
        value.join_with(&other);
        assert!(Interval::new(0, 100).leq(&value.interval(total)), "{kind}");
        assert!(Interval::new(-97, 103).leq(&value.interval(vars[0])), "{kind}");
        assert!(!knows_bounds || value.interval(vars[50]) == Interval::new(0, 100), "{kind}");
    }
}

#[test]
fn a_join_of_many_different_constants() {
    for kind in DomainKind::all() {
        let [mut low, high] = [1, 2].map(|step| {
            let mut value = AnyDomain::top(kind);
            (0..100).for_each(|at| value.assign(Var::int(at), &(step * (at + 1)).into()));
            value
        });
        let mut widened = low.clone();
        widened.widen_with(&high, &Thresholds::none());
        low.join_with(&high);
        assert!(high.leq(&low) && high.leq(&widened), "{kind}");
        assert!(Interval::new(100, 200).leq(&low.interval(Var::int(99))), "{kind}");
    }
}

#[test]
fn repeated_squaring() {
    let x = Var::int(0);
    for kind in DomainKind::all() {
        let mut value = AnyDomain::top(kind);
        value.assign(x, &3.into());
        (0..64).for_each(|_| value.assign_expr(x, &(Expr::from(x) * x), Linearize::On));
        assert!(!value.is_bottom() && value.interval(x).upper().is_none(), "{kind}: {value}");
    }
}

#[test]
fn a_conversion_that_is_too_large_says_so() {
    let (x, huge) = (Var::real(0), Rational::power_of_two(5000));
    let error = DoubleDescription::from_constraints(&[x], &[LinExpr::from(x).at_most(huge)]).unwrap_err();
    assert_eq!(error, Error::TooLarge(DoubleDescription::LIMIT));
}

#[test]
fn a_zone_with_too_many_neighbours() {
    let (hub, count) = (Var::int(0), Zone::MAX_NEIGHBOURS as u32 + 10);
    let mut value = Zone::default();
    (1..=count).for_each(|at| value.assume(&(hub - Var::int(at)).at_most(at)));
    assert_eq!(value.constraints().len(), Zone::MAX_NEIGHBOURS);
    assert!(value.constraints().iter().all(|bound| bound.holds(|var| -Rational::from(var.id()))));
}

#[test]
fn a_join_that_would_link_too_many_octagon_blocks() {
    let count = Octagon::MAX_BLOCK as u32 + 10;
    let [mut even, odd] = [0, 1].map(|first| {
        let mut value = Octagon::default();
        (0..=count).for_each(|at| value.set_interval(Var::int(at), &Interval::new(0, 9)));
        (first..count).step_by(2).for_each(|at| value.assume(&(Var::int(at) - Var::int(at + 1)).at_most(0)));
        value
    });
    even.join_with(&odd);
    assert_eq!(even.bounds(&(Var::int(0) - Var::int(1))), Interval::new(-9, 9));
}

const WIDE: usize = 40;

proptest! {
    #![proptest_config(config(30))]

    /// Two runs over more variables than a pack or a polyhedron can relate.
    #[test]
    fn wide_programs_lose_no_point(
        kind in prop::sample::select(DomainKind::all().filter(|kind| kind.is_relational()).collect::<Vec<_>>()),
        steps in prop::collection::vec((0..7, 0..2usize, 0..WIDE, prop::collection::vec((0..WIDE as u32, -2..3), 1..24)), 0..16),
    ) {
        let mut boxed = AnyDomain::top(kind);
        (0..WIDE as u32).for_each(|at| boxed.set_interval(Var::int(at), &Interval::new(-1, 1)));
        let mut runs = [0, 1].map(|side| (boxed.clone(), (0..WIDE as i32).map(|at| Rational::from((at + side) % 3 - 1)).collect::<Vec<_>>()));
        for (operation, side, target, terms) in steps {
            let (other, (value, point)) = (runs[1 - side].0.clone(), &mut runs[side]);
            let expr = LinExpr::new(terms.iter().map(|(at, factor)| (Var::int(*at), *factor)), 0);
            let number = expr.evaluate(|var| point[var.id() as usize].clone());
            match operation {
                0 => value.assume(&expr.at_most(number)),
                1 => value.assume(&expr.equals(number)),
                2 => value.forget(Var::int(target as u32)),
                3 => value.join_with(&other),
                4 => value.widen_with(&other, &Thresholds::none()),
                _ => {
                    value.assign(Var::int(target as u32), &expr);
                    point[target] = number;
                }
            }
        }
        let [mut joined, mut met] = [0, 1].map(|side| runs[side].0.clone());
        joined.join_with(&runs[1].0);
        met.meet_with(&joined);
        for (value, side) in [(&runs[0].0, 0), (&joined, 0), (&joined, 1), (&met, 1)] {
            prop_assert!(value.constraints().iter().all(|c| c.holds(|var| runs[side].1[var.id() as usize].clone())), "{}", value);
        }
    }
}
