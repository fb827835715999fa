//! Inputs that would blow up a naive implementation end, with a sound result.

use overproof_domains::{
    AnyDomain, Domain, DomainKind, DoubleDescription, Error, Expr, Interval, LinExpr, Linearize, Rational,
    Thresholds, Value, Var,
};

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
