//! What each domain is for: invariants that it must find.

use overproof_domains::{
    AnyDomain, Constraint, Domain, DomainKind, Expr, FloatFormat, Interval, Intervals, LinExpr, Linearize,
    Octagon, Polyhedra, Rational, Relation, Value, Var, Widening,
};

const I: Var = Var::int(0);
const J: Var = Var::int(1);
const N: Var = Var::int(2);
const COUNTER: Var = Var::int(3);

fn top(name: &str) -> AnyDomain {
    AnyDomain::top(name.parse().unwrap())
}

fn var(var: Var) -> LinExpr {
    var.into()
}

/// The invariant at the head of `while (guard) body`, before narrowing.
fn ascend<D: Domain>(entry: &D, guard: &Constraint, widening: &Widening, body: impl Fn(&mut D)) -> (D, D) {
    let mut entry = entry.clone();
    entry.assign(COUNTER, &0.into());
    entry.mark_counter(COUNTER);
    let mut head = entry.clone();
    for step in 0..20 {
        let mut next = head.clone();
        next.assume(guard);
        body(&mut next);
        next.assign(COUNTER, &(COUNTER + 1));
        next.join_with(&entry);
        if next.leq(&head) {
            return (head, next);
        }
        widening.apply(step, &mut head, &next);
    }
    panic!("no fixpoint near {head}");
}

/// `i = j = 0; while (i < 10) { i += 1; j += step; }`, after the loop.
fn after_counting(name: &str, step: i32) -> AnyDomain {
    let mut entry = top(name);
    entry.assign(I, &0.into());
    entry.assign(J, &I.into());
    let (mut head, next) = ascend(&entry, &var(I).below(10), &Widening::default(), |state| {
        state.assign(I, &(I + 1));
        state.assign(J, &(J + step));
    });
    head.narrow_with(&next);
    head.assume(&var(I).at_least(10));
    head.forget(COUNTER);
    head
}

#[test]
fn relational_domains_relate_counters() {
    for (step, names) in [
        (1, &["zone", "zone-congruence", "var-pack-zone", "octagon", "gauge"][..]),
        (-1, &["octagon", "var-pack-octagon", "gauge"]),
        (3, &["polyhedra", "var-pack-polyhedra", "polyhedra-grid", "gauge", "gauge-interval-congruence"]),
    ] {
        for name in names {
            assert_eq!(after_counting(name, step).interval(J), Interval::new(10 * step, 10 * step), "{name}");
        }
    }
    for name in ["affine", "grid", "var-pack-affine"] {
        assert_eq!(after_counting(name, 3).to_string(), "3*x0 - x1 = 0", "{name}");
    }
    assert_eq!(after_counting("interval", 3).to_string(), "x0 = 10, x1 >= 0");
    assert_eq!(after_counting("interval-congruence", 3).to_string(), "x0 = 10, x1 >= 0, x1 = 0 mod 3");
}

#[test]
fn gauges_bound_a_varying_step() {
    let mut entry = top("gauge");
    [I, J].into_iter().for_each(|x| entry.assign(x, &0.into()));
    let (mut head, next) = ascend(&entry, &var(I).below(10), &Widening::default(), |state| {
        let mut other = state.clone();
        state.assign(J, &(J + 16));
        other.assign(J, &(J + 32));
        state.join_with(&other);
        state.assign(I, &(I + 1));
    });
    head.narrow_with(&next);
    head.assume(&var(I).at_least(10));
    assert_eq!(head.interval(J), Interval::new(160, 320));
}

#[test]
fn thresholds_and_delay_stop_a_bound() {
    for name in ["interval", "zone", "octagon", "polyhedra", "gauge", "var-pack-polyhedra"] {
        let mut entry = top(name);
        entry.assign(I, &0.into());
        let head = |widening| {
            ascend(&entry, &var(I).below(3), &widening, |state| state.assign(I, &(I + 1))).0.interval(I)
        };
        assert_eq!(head(Widening::default()), Interval::at_least(0), "{name}");
        assert_eq!(
            head(Widening { delay: 0, thresholds: [2, 3, 7].into_iter().collect() }),
            Interval::new(0, 3),
            "{name}"
        );
        assert_eq!(head(Widening { delay: 5, ..Widening::default() }), Interval::new(0, 3), "{name}");
    }
}

/// Miné's sequence, which rises forever if the left operand is closed between steps.
#[test]
fn widening_does_not_close_its_left_operand() {
    for name in ["zone", "octagon"] {
        let operand = |reach: i32| {
            let mut value = top(name);
            for (expr, most) in [(I - N, reach), (J - N, reach + 1), (I - J, 1)] {
                value.assume(&expr.clone().at_most(most));
                value.assume(&expr.at_least(-most));
            }
            value
        };
        let mut head = operand(0);
        (1..5).for_each(|reach| head.widen_with(&operand(reach), &Default::default()));
        assert_eq!(head.to_string(), "x0 - x1 >= -1, x0 - x1 <= 1", "{name}");
    }
}

#[test]
fn polyhedra_keep_strictness() {
    let (x, y) = (Var::real(0), Var::real(1));
    let mut open = Polyhedra::default();
    [var(x).above(0), var(x).at_most(1), var(y).equals(x)].iter().for_each(|side| open.assume(side));
    assert!(open.entails(&var(y).above(0)) && !open.entails(&var(y).below(1)));
    let mut other = open.clone();
    other.assign(y, &(y * 2));
    open.join_with(&other);
    assert!(open.entails(&var(y).above(0)), "{open}");
    open.forget(x);
    assert_eq!(open.to_string(), "r1 > 0, r1 <= 2");
    open.assume(&var(y).at_most(0));
    assert!(open.is_bottom());
}

#[test]
fn integers_are_tightened() {
    for name in ["octagon", "polyhedra", "affine", "grid"] {
        let mut value = top(name);
        value.assume(&(I + J).equals(1));
        value.assume(&(I - J).equals(0));
        assert!(value.is_bottom(), "{name}");
    }
    let mut value = Polyhedra::default();
    value.assume(&(I * 2 + J).below(N));
    assert!(value.entails(&(I * 2 + J + 1).at_most(N)));
}

#[test]
fn linearization_cancels_and_keeps_relations() {
    let mut boxed = Intervals::default();
    boxed.set_interval(I, &Interval::new(0, 10));
    let twice_less_once = Expr::from(I) * 2 - I;
    assert_eq!(boxed.bounds_expr(&twice_less_once, Linearize::On), Interval::new(0, 10));
    assert_eq!(boxed.bounds_expr(&twice_less_once, Linearize::Off), Interval::new(-10, 20));

    let mut octagon = Octagon::default();
    octagon.set_interval(I, &Interval::new(0, 1));
    octagon.set_interval(N, &Interval::at_least(0));
    octagon.assign_expr(J, &(Expr::from(I) * N), Linearize::On);
    assert!(octagon.entails(&var(J).at_most(N)));
}

#[test]
fn rounding_errors_are_small_and_never_ignored() {
    let (x, y) = (Var::real(0), Var::real(1));
    let mut value = Polyhedra::default();
    value.set_interval(x, &Interval::new(0, 1));
    value.assign_expr(y, &(Expr::from(x) + 1).round(FloatFormat::Single), Linearize::On);
    let (error, most) = (value.bounds(&(y - x - 1)), Rational::power_of_two(-21));
    assert!(
        error.contains(&Rational::power_of_two(-24)) && error.leq(&Interval::new(-&most, most)),
        "{error}"
    );
}

#[test]
fn guards_refine_backwards() {
    let mut value = Intervals::default();
    value.set_interval(I, &Interval::new(2, 100));
    value.set_interval(J, &Interval::new(3, 100));
    value.assume_expr(&(Expr::from(I) * J - 12), &Relation::Le, Linearize::Off);
    assert_eq!(value.to_string(), "x0 >= 2, x0 <= 4, x1 >= 3, x1 <= 6");
}

#[test]
fn summaries_and_backward_assignment() {
    for kind in [DomainKind::ZONE, DomainKind::OCTAGON, DomainKind::POLYHEDRA] {
        let mut value = AnyDomain::top(kind);
        value.assume(&var(I).below(N));
        value.expand(I, J);
        assert!(value.entails(&var(J).below(N)) && value.bounds(&(I - J)).is_top());
        value.assign(J, &(N + 2));
        value.fold(I, J);
        assert_eq!(value.to_string(), "x0 - x2 <= 2");
        value.backward_assign(I, &(J + 5));
        assert_eq!(value.to_string(), "x1 - x2 <= -3");
    }
}

#[test]
fn a_projection_can_leave_out_just_a_vertex() {
    let [x, y, z] = [0, 1, 2].map(Var::real);
    let mut chain = Polyhedra::default();
    [var(z).at_most(x), var(x).at_most(y), var(y).at_most(0), var(x).below(0)]
        .iter()
        .for_each(|link| chain.assume(link));
    chain.forget(x);
    assert!(chain.entails(&var(z).below(0)) && !chain.entails(&var(y).below(0)), "{chain}");
}

#[test]
fn a_meet_keeps_the_gauge_of_what_the_other_side_counts_with() {
    let [mut gauged, mut counting] = [top("gauge"), top("gauge")];
    gauged.mark_counter(COUNTER);
    gauged.assign(I, &-COUNTER);
    counting.mark_counter(I);
    gauged.meet_with(&counting);
    assert_eq!(gauged.to_string(), "x0 + x3 = 0");
}
