//! One suite of laws for every domain.

use overproof_domains::{
    AnyDomain, Disjunction, Domain, DomainKind, Intervals, LinExpr, NonRelational, Octagon, Packed, Parity,
    Polyhedra, Product, Rational, Reduced, Sign, Thresholds, Value,
};
use proptest::prelude::*;
use proptest::test_runner::TestRunner;

use crate::machine::{Form, Machine, Point, Space, Step, VARS, at, config, form, step};

type Program = (usize, Vec<[i32; VARS]>, Vec<Step>);

fn program(length: usize) -> impl Strategy<Value = Program> {
    let integers = prop::sample::select(vec![0, 2, VARS]);
    (
        integers,
        prop::collection::vec(prop::array::uniform4(-3..4), 6),
        prop::collection::vec(step(), 0..length),
    )
}

fn check<S: Strategy>(
    name: &str,
    cases: u32,
    strategy: S,
    law: impl Fn(S::Value) -> Result<(), TestCaseError>,
) {
    if let Err(failure) = TestRunner::new(config(cases)).run(&strategy, law) {
        panic!("{name}: {failure}");
    }
}

/// Every query agrees with every point.
fn holds_all<D: Domain>(value: &D, points: &[Point], probe: &LinExpr) -> Result<(), TestCaseError> {
    let (constraints, range, class) = (value.constraints(), value.bounds(probe), value.congruence(probe));
    let claims = [
        probe.clone().at_most(0),
        probe.clone().below(0),
        probe.clone().differs_from(0),
        probe.clone().congruent_to(0, 2),
    ];
    let entailed: Vec<_> = claims.iter().filter(|claim| value.entails(claim)).collect();
    for point in points {
        prop_assert!(!value.is_bottom());
        for constraint in constraints.iter().chain(entailed.iter().copied()) {
            prop_assert!(constraint.holds(at(point)), "{point:?} breaks {constraint} of {value}");
        }
        let number = probe.evaluate(at(point));
        prop_assert!(range.contains(&number) && class.contains(&number), "{probe} at {point:?} in {value}");
    }
    let mentioned = value.variables();
    prop_assert!(constraints.iter().flat_map(|c| c.expr().variables()).all(|var| mentioned.contains(&var)));
    Ok(())
}

fn loses_no_point<D: Domain>(name: &str, top: &D) {
    check(name, 80, (program(24), form()), |((integers, seeds, steps), probe): (Program, Form)| {
        let mut machine = Machine::new(top.clone(), Space(integers), &seeds);
        let probe = machine.space.linear(&probe);
        for step in &steps {
            machine.run(step);
            holds_all(&machine.current.value, &machine.current.points, &probe)?;
            if machine.current.value.leq(&machine.saved.value) {
                holds_all(&machine.saved.value, &machine.current.points, &probe)?;
            }
        }
        Ok(())
    });
}

fn combined<D: Domain>(a: &D, b: &D, operation: impl Fn(&mut D, &D)) -> D {
    let mut result = a.clone();
    operation(&mut result, b);
    result
}

/// How much `leq` can show. Every law also holds of the points, which `loses_no_point` checks.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Order {
    /// Past a limit, the value gives up some constraints for others.
    Sound,
    /// Joins and meets are bounds, but one set has several forms: gauges, and partly reduced products.
    Bounds,
    /// Over the reals, each set has one form.
    Canonical,
}

fn is_a_lattice<D: Domain>(name: &str, top: &D, order: Order) {
    let mut bottom = top.clone();
    bottom.set_bottom();
    assert!(
        top.is_top() && !top.is_bottom() && bottom.is_bottom() && !bottom.is_top() && !top.leq(&bottom),
        "{name}"
    );
    assert_eq!((top.to_string(), bottom.to_string()), ("true".into(), "false".into()), "{name}");
    check(name, 40, program(16), |(integers, seeds, steps)| {
        let mut machine = Machine::new(top.clone(), Space(integers), &seeds);
        steps.iter().for_each(|step| machine.run(step));
        let (a, b) = (&machine.current.value, &machine.saved.value);
        let same = |a: &D, b: &D| a.leq(b) && b.leq(a);
        let (join, meet) = (combined(a, b, D::join_with), combined(a, b, D::meet_with));
        let widened = combined(a, b, |a, b| a.widen_with(b, &Thresholds::none()));
        prop_assert!(a.leq(a) && a.leq(top) && bottom.leq(a));
        prop_assert!(
            same(&combined(a, &bottom, D::join_with), a) && same(&combined(&bottom, a, D::join_with), a)
        );
        prop_assert!(
            combined(a, &bottom, D::meet_with).is_bottom() && top.leq(&combined(a, top, D::join_with))
        );
        if order >= Order::Bounds {
            prop_assert!(a.leq(&join) && b.leq(&join), "{a} join {b} is {join}");
            prop_assert!(a.leq(&widened) && b.leq(&widened), "{a} widened by {b} is {widened}");
            prop_assert!(meet.leq(a) && combined(a, b, D::narrow_with).leq(a), "{a} meet {b} is {meet}");
        }
        // Over the integers, an operation may round a bound that an earlier one left as it was.
        if order == Order::Canonical && integers == 0 {
            prop_assert!(meet.leq(b) && meet.leq(&combined(a, b, D::narrow_with)), "{a} meet {b} is {meet}");
            prop_assert!(same(&join, &combined(b, a, D::join_with)), "{a} join {b}");
            prop_assert!(same(&meet, &combined(b, a, D::meet_with)), "{a} meet {b}");
            prop_assert!(same(a, &combined(a, a, D::join_with)) && same(a, &combined(a, a, D::meet_with)));
            prop_assert!(
                same(a, &combined(a, &meet, D::join_with)) && same(a, &combined(a, &join, D::meet_with))
            );
        }
        Ok(())
    });
}

fn loops_come_to_rest<D: Domain>(name: &str, top: &D) {
    let body = prop::collection::vec(step(), 1..7);
    check(
        name,
        30,
        (program(10), body, prop::collection::vec(-9..30, 0..3)),
        |((integers, seeds, steps), body, stops)| {
            let mut machine = Machine::new(top.clone(), Space(integers), &seeds);
            (0..VARS).for_each(|x| machine.run(&Step::Assign(x, (Vec::new(), seeds[0][x].into()))));
            steps.iter().for_each(|step| machine.run(step));
            let (mut head, thresholds) = (machine.current.value.clone(), stops.into_iter().collect());
            let mut after = |head: &D| {
                machine.current.value = head.clone();
                body.iter().for_each(|step| machine.run(step));
                machine.current.value.clone()
            };
            let mut changes = 0;
            for _ in 0..8 {
                let mut next = after(&head);
                while !next.leq(&head) {
                    head.widen_with(&next, &thresholds);
                    next = after(&head);
                    changes += 1;
                    prop_assert!(changes < 300, "{head} is still being widened by {next}");
                }
            }
            let rests = (0..40).any(|_| {
                let (before, next) = (head.to_string(), after(&head));
                head.narrow_with(&next);
                head.to_string() == before
            });
            prop_assert!(rests, "{head} is still being narrowed");
            Ok(())
        },
    );
}

fn obeys_the_laws<D: Domain>(name: &str, top: &D, order: Order) {
    loses_no_point(name, top);
    is_a_lattice(name, top, order);
    loops_come_to_rest(name, top);
}

fn kinds_obey_the_laws(wanted: impl Fn(DomainKind) -> bool) {
    for kind in DomainKind::all().filter(|kind| wanted(*kind)) {
        let name = kind.to_string();
        let is_product = name.ends_with("zone-congruence") || name.ends_with("polyhedra-grid");
        let order = if is_product || name.ends_with("inequalities") || kind.uses_counters() {
            Order::Bounds
        } else {
            Order::Canonical
        };
        obeys_the_laws(&name, &AnyDomain::top(kind), order);
    }
}

#[test]
fn non_relational_domains() {
    kinds_obey_the_laws(|kind| !kind.is_relational());
    obeys_the_laws("sign and parity", &NonRelational::<Reduced<Sign, Parity>>::default(), Order::Bounds);
}

#[test]
fn gauges() {
    kinds_obey_the_laws(DomainKind::uses_counters);
}

#[test]
fn relational_domains() {
    kinds_obey_the_laws(|kind| kind != kind.packed());
}

#[test]
fn packed_domains() {
    kinds_obey_the_laws(|kind| kind.is_relational() && !kind.uses_counters() && kind == kind.packed());
}

#[test]
fn polyhedra_past_their_limit() {
    obeys_the_laws("small polyhedra", &Polyhedra::with_limit(4), Order::Sound);
}

#[test]
fn combinators() {
    obeys_the_laws("disjunction of boxes", &Disjunction::new(Intervals::default(), 3), Order::Sound);
    obeys_the_laws("disjunction of octagons", &Disjunction::new(Octagon::default(), 2), Order::Sound);
    obeys_the_laws("product", &Product::<Packed<Octagon>, NonRelational<Parity>>::default(), Order::Bounds);
}

#[test]
fn conversion_between_kinds_loses_no_point() {
    let kind = || prop::sample::select(DomainKind::all().collect::<Vec<_>>());
    check(
        "conversion",
        200,
        (kind(), kind(), program(12), form()),
        |(from, to, (integers, seeds, steps), probe)| {
            let mut machine = Machine::new(AnyDomain::top(from), Space(integers), &seeds);
            steps.iter().for_each(|step| machine.run(step));
            let mut converted = AnyDomain::top(to);
            converted.meet_with(&machine.current.value);
            prop_assert_eq!(converted.kind(), to);
            holds_all(&converted, &machine.current.points, &machine.space.linear(&probe))
        },
    );
}

#[test]
fn a_clone_on_another_thread_is_independent() {
    let x = Space(1).var(0);
    for kind in DomainKind::all() {
        let mut value = AnyDomain::top(kind);
        value.assign(x, &0.into());
        let before = value.to_string();
        let after = std::thread::scope(|scope| {
            scope.spawn(|| combined(&value, &value, |copy, _| copy.assign(x, &(x + 1)))).join().unwrap()
        });
        assert!(value.to_string() == before && after.to_string() != before, "{kind}");
    }
}

#[test]
fn numbers_past_the_size_limits_lose_no_point() {
    let kind = prop::sample::select(DomainKind::all().collect::<Vec<_>>());
    let magnifications = prop::collection::vec(
        (0..VARS, 0..VARS, prop::sample::select(vec![4000, 4200, 8200, -8200]), 0..12usize),
        1..3,
    );
    check(
        "huge",
        40,
        (kind, program(12), magnifications, form()),
        |(kind, (integers, seeds, mut steps), huge, probe)| {
            for (x, y, bits, position) in huge {
                let image = (vec![(y, Rational::power_of_two(bits))], Rational::ONE);
                steps.insert(position.min(steps.len()), Step::Assign(x, image));
            }
            let mut machine = Machine::new(AnyDomain::top(kind), Space(integers), &seeds[..2]);
            steps.iter().for_each(|step| machine.run(step));
            holds_all(&machine.current.value, &machine.current.points, &machine.space.linear(&probe))
        },
    );
}
