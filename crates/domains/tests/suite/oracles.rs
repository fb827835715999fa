//! Each fast domain against a slow, obvious one.

use std::collections::BTreeSet;

use overproof_domains::{
    Affine, Constraint, Domain, DoubleDescription, Grid, Inequalities, Interval, LinExpr, Octagon, Polyhedra,
    Rational, Relation, Thresholds, UnclosedOctagon, Value, Var, Zone,
};
use proptest::prelude::*;
use proptest::sample::select;

use crate::machine::{Form, Space, VARS, config, form, number};

const REALS: Space = Space(0);

fn reals() -> [Var; VARS] {
    std::array::from_fn(|at| REALS.var(at))
}

fn assuming<'a, D: Domain>(mut value: D, constraints: impl IntoIterator<Item = &'a Constraint>) -> D {
    constraints.into_iter().for_each(|constraint| value.assume(constraint));
    value
}

fn exact() -> Polyhedra {
    Polyhedra::with_limit(DoubleDescription::LIMIT)
}

/// Every `x` and `x - y`, and with `sums` every `x + y`.
fn templates(vars: &[Var], sums: bool) -> Vec<LinExpr> {
    let pairs = (0..vars.len()).flat_map(|j| (0..j).map(move |i| (vars[i], vars[j])));
    let pairs = pairs.flat_map(|(x, y)| [Some(x - y), sums.then(|| x + y)]).flatten();
    vars.iter().map(|var| (*var).into()).chain(pairs).collect()
}

fn within(ranges: impl Iterator<Item = (LinExpr, Interval)>) -> Polyhedra {
    let sides = ranges.flat_map(|(expr, range)| {
        [
            range.lower().map(|lower| expr.clone().at_least(lower)),
            range.upper().map(|upper| expr.clone().at_most(upper)),
        ]
    });
    assuming(exact(), &sides.flatten().collect::<Vec<_>>())
}

/// An operation, two variables, their signs and a constant.
type Move = (u8, usize, usize, [bool; 2], Rational);

fn moves() -> impl Strategy<Value = Vec<Move>> {
    prop::collection::vec((0..14u8, 0..VARS, 0..VARS, any::<[bool; 2]>(), number()), 0..24)
}

/// Runs operations that the domain can represent, and compares all its bounds with those of polyhedra.
fn agrees_with_polyhedra<D: Domain + Default>(moves: &[Move], sums: bool) -> Result<(), TestCaseError> {
    let templates = templates(&reals(), sums);
    let (mut current, mut saved) = ((D::default(), exact()), (D::default(), exact()));
    let same = |(fast, slow): &(D, Polyhedra)| {
        prop_assert_eq!(fast.is_bottom(), slow.is_bottom());
        for expr in &templates {
            prop_assert_eq!(fast.bounds(expr), slow.bounds(expr), "{} in {}", expr, fast);
        }
        Ok(())
    };
    macro_rules! both {
        ($method:ident($($argument:expr),*)) => {{
            current.0.$method($($argument),*);
            current.1.$method($($argument),*);
        }};
    }
    for (operation, x, y, signs, constant) in moves {
        let (x, y, [a, b]) = (REALS.var(*x), REALS.var(*y), signs.map(|sign| if sign { 1 } else { -1 }));
        match operation {
            0..=3 => {
                both!(assume(&(x * a + y * if sums { b } else { -a }).at_most(constant + Rational::from(3))))
            }
            4 | 5 => both!(assume(&(x * a).at_most(constant + Rational::from(3)))),
            6 => both!(assign(x, &(y * if sums { b } else { 1 } + constant))),
            7 => both!(assign(x, &constant.into())),
            8 => both!(forget(x)),
            9 => saved = current.clone(),
            10 => std::mem::swap(&mut current, &mut saved),
            11 => {
                current.0.meet_with(&saved.0);
                current.1.meet_with(&saved.1);
            }
            _ => {
                current.0.join_with(&saved.0);
                current.1 = within(
                    templates.iter().map(|e| (e.clone(), current.1.bounds(e).join(&saved.1.bounds(e)))),
                );
            }
        }
        same(&current)?;
        prop_assert_eq!(current.0.leq(&saved.0), current.1.leq(&saved.1));
    }
    current.0.widen_with(&saved.0, &Thresholds::none());
    let widened = |e: &LinExpr| current.1.bounds(e).widen(&saved.1.bounds(e), &Thresholds::none());
    current.1 = within(templates.iter().map(|e| (e.clone(), widened(e))));
    same(&current)
}

/// Fourier and Motzkin's elimination, for `<=` and `<`.
fn eliminate(system: &[Constraint], var: Var) -> Vec<Constraint> {
    let mut result: Vec<_> = system.iter().filter(|c| c.expr().coefficient(var).is_none()).cloned().collect();
    for (upper, lower) in system.iter().flat_map(|a| system.iter().map(move |b| (a, b))) {
        if let (Some(a), Some(b)) = (upper.expr().coefficient(var), lower.expr().coefficient(var))
            && a.is_positive()
            && b.is_negative()
        {
            let relation =
                if *upper.relation() == Relation::Lt { upper.relation() } else { lower.relation() };
            let sum = Constraint::new(upper.expr().clone() * -b + lower.expr().clone() * a, relation.clone());
            if !result.contains(&sum) {
                result.push(sum);
            }
        }
    }
    result
}

fn inequalities(relations: Vec<Relation>, most: usize) -> impl Strategy<Value = Vec<Constraint>> {
    // Many pass through the origin, which makes degenerate vertices and open faces.
    let one =
        (form(), any::<bool>(), select(relations)).prop_map(|((terms, constant), central, relation)| {
            Constraint::new(
                REALS.linear(&(terms, if central { 0.into() } else { -constant.abs() })),
                relation,
            )
        });
    prop::collection::vec(one, 0..most)
}

fn same<D: Domain>(a: &D, b: &D) -> bool {
    a.leq(b) && b.leq(a)
}

fn cube(side: i32, offset: i32) -> impl Iterator<Item = [i32; 3]> {
    (0..side.pow(3)).map(move |at| [at % side, at / side % side, at / side / side].map(|x| x + offset))
}

fn value_at(point: [i32; 3]) -> impl Fn(Var) -> Rational + Copy {
    move |var| point[var.id() as usize].into()
}

const INTEGERS: [Var; 3] = [Var::int(0), Var::int(1), Var::int(2)];

/// Congruences whose moduli divide 6, so that a grid is a set of points modulo 6.
fn congruences() -> impl Strategy<Value = Vec<Constraint>> {
    let one = (prop::array::uniform3(-3..4), 0..6, select(vec![2, 3, 6])).prop_map(
        |(factors, residue, modulus)| {
            LinExpr::new(INTEGERS.into_iter().zip(factors), 0).congruent_to(residue, modulus)
        },
    );
    prop::collection::vec(one, 0..5)
}

fn members(system: &[Constraint]) -> BTreeSet<[i32; 3]> {
    cube(6, 0).filter(|point| system.iter().all(|c| c.holds(value_at(*point)))).collect()
}

/// The stored difference is the same on both sides, but only the bounds give its tightest value.
#[test]
fn widening_looks_at_the_tightest_bounds() {
    let moves = [
        (4, 0, 0, [true, false], -2),
        (0, 1, 0, [false; 2], 0),
        (9, 0, 0, [false; 2], 0),
        (4, 1, 0, [false; 2], -2),
    ];
    let moves = moves.map(|(operation, x, y, signs, constant)| (operation, x, y, signs, constant.into()));
    assert!(agrees_with_polyhedra::<Zone>(&moves, false).is_ok());

    let [x, y, ..] = reals();
    let related = assuming(Octagon::default(), [&(x + y).at_most(3)]);
    let mut bounded = assuming(related.clone(), &[x, y].map(|var| LinExpr::from(var).at_most(1)));
    bounded.widen_with(&related, &Thresholds::none());
    assert!(bounded.is_top(), "{bounded}");
}

proptest! {
    #![proptest_config(config(120))]

    #[test]
    fn octagons_agree_with_polyhedra(moves in moves()) {
        agrees_with_polyhedra::<Octagon>(&moves, true)?;
    }

    #[test]
    fn zones_agree_with_polyhedra(moves in moves()) {
        agrees_with_polyhedra::<Zone>(&moves, false)?;
    }

    #[test]
    fn integer_octagons_are_tight(
        guards in prop::collection::vec((0..3usize, 0..3usize, select(vec![-1, 1]), select(vec![-1, 1]), -2..5), 0..8),
        far in select(vec![0, 1i128 << 33, 1 << 62, 1 << 100]),
    ) {
        let sides = INTEGERS.into_iter().flat_map(|x| [LinExpr::from(x).at_most(3), (-x).at_most(3)]);
        let system: Vec<_> = guards.iter().map(|&(x, y, a, b, c)| (INTEGERS[x] * a + INTEGERS[y] * b).at_most(c)).chain(sides).collect();
        let points: Vec<_> = cube(7, -3).filter(|point| system.iter().all(|c| c.holds(value_at(*point)))).collect();
        let moved = |expr: &LinExpr| expr.substituted(INTEGERS[1], &(INTEGERS[1] - far));
        let system: Vec<_> = system.iter().map(|c| moved(c.expr()).at_most(0)).collect();
        let mut loaded = UnclosedOctagon::new(INTEGERS).unwrap();
        system.iter().for_each(|c| loaded.add(c).unwrap());
        for octagon in [loaded.close(), assuming(Octagon::default(), &system), assuming(Octagon::default(), system.iter().rev())] {
            prop_assert_eq!(octagon.is_bottom(), points.is_empty());
            for expr in templates(&INTEGERS, true) {
                let values: Vec<_> = points.iter().map(|point| expr.evaluate(value_at(*point))).collect();
                prop_assert_eq!(octagon.bounds(&moved(&expr)), Interval::of(&values));
            }
        }
    }

    #[test]
    fn polyhedra_agree_with_elimination(system in inequalities(vec![Relation::Le, Relation::Le, Relation::Lt], 8)) {
        let (mut value, mut system) = (assuming(exact(), &system), system);
        for var in reals() {
            value.forget(var);
            system = eliminate(&system, var);
            let expected = assuming(exact(), &system);
            prop_assert!(same(&value, &expected), "{} is not {}", value, expected);
            prop_assert!(same(&value, &assuming(exact(), &value.constraints())));
        }
        prop_assert_eq!(value.is_bottom(), system.iter().any(|c| c.as_constant() == Some(false)));
    }

    #[test]
    fn blocks_agree_with_the_whole(
        systems in prop::array::uniform3(inequalities(vec![Relation::Le, Relation::Le, Relation::Le, Relation::Eq], 5)),
        target in 0..VARS,
        image in form(),
    ) {
        let (vars, [shared, left, right]) = (reals(), &systems);
        let whole = |own: &[Constraint]| DoubleDescription::from_constraints(&vars, &[shared, own].concat()).unwrap();
        let from_whole = |whole: DoubleDescription| assuming(exact(), &whole.constraints().collect::<Vec<_>>());
        let base = assuming(exact(), shared);
        let mut joined = assuming(base.clone(), left);
        joined.join_with(&assuming(base, right));
        let generators: Vec<_> = whole(left).generators().chain(whole(right).generators()).collect();
        let expected = DoubleDescription::from_generators(&vars, &generators).unwrap();
        prop_assert_eq!(joined.constraints().len(), expected.constraints().count(), "{}", joined);
        prop_assert!(same(&joined, &from_whole(expected)), "{}", joined);

        let (expr, spare) = (REALS.linear(&image), Var::real(7));
        let mut expected = joined.clone();
        expected.assume(&expr.clone().equals(spare));
        expected.rename_var(spare, vars[target]);
        joined.assign(vars[target], &expr);
        prop_assert!(same(&joined, &expected), "{} is not {}", joined, expected);
    }

    #[test]
    fn equalities_agree_with_polyhedra(steps in prop::collection::vec((0..8, 0..VARS, form()), 0..16)) {
        let mut current = (Affine::default(), Grid::default(), exact());
        let mut saved = current.clone();
        fn apply<D: Domain>(value: &mut D, saved: &mut D, (operation, x, form): &(i32, usize, Form)) {
            match operation {
                0 => value.assume(&REALS.linear(form).equals(0)),
                1..=3 => value.assign(REALS.var(*x), &REALS.linear(form)),
                4 => value.forget(REALS.var(*x)),
                5 => *saved = value.clone(),
                _ => value.join_with(saved),
            }
        }
        for step in &steps {
            apply(&mut current.0, &mut saved.0, step);
            apply(&mut current.1, &mut saved.1, step);
            apply(&mut current.2, &mut saved.2, step);
            let mut equalities = current.2.constraints();
            equalities.retain(|c| *c.relation() == Relation::Eq || current.2.is_bottom());
            current.2 = assuming(exact(), &equalities);
            prop_assert!(same(&current.2, &assuming(exact(), &current.0.constraints())), "{} is not {}", current.0, current.2);
            prop_assert!(current.0.constraints().iter().all(|c| current.1.entails(c)));
        }
    }

    #[test]
    fn grids_agree_with_residues(left in congruences(), right in congruences()) {
        let (a, b) = (assuming(Grid::default(), &left), assuming(Grid::default(), &right));
        let (in_a, in_b) = (members(&left), members(&right));
        prop_assert_eq!(&members(&a.constraints()), &in_a);
        prop_assert_eq!(a.leq(&b), in_a.is_subset(&in_b));

        let mut expected: BTreeSet<_> = in_a.union(&in_b).copied().collect();
        for point in expected.clone() {
            let origin = *in_a.first().unwrap_or(in_b.first().unwrap_or(&point));
            let step = |from: &[i32; 3], times: i32| [0, 1, 2].map(|at| (from[at] + times * (point[at] - origin[at])).rem_euclid(6));
            if !expected.iter().all(|from| expected.contains(&step(from, 1))) {
                expected = expected.iter().flat_map(|from| (0..6).map(move |times| step(from, times))).collect();
            }
        }
        let mut joined = a.clone();
        joined.join_with(&b);
        prop_assert_eq!(members(&joined.constraints()), expected);

        let mut projected = a;
        projected.forget(INTEGERS[1]);
        let expected: BTreeSet<_> = in_a.iter().flat_map(|&[x, _, z]| (0..6).map(move |y| [x, y, z])).collect();
        prop_assert_eq!(members(&projected.constraints()), expected);
    }
}

proptest! {
    #![proptest_config(config(200))]

    /// Without joins, inequalities find the bounds of polyhedra, rounded outwards to integers.
    #[test]
    fn the_simplex_agrees_with_polyhedra(
        rows in prop::collection::vec((prop::array::uniform4(-3..4), -9..20), 0..10),
        probe in prop::array::uniform4(0..2),
    ) {
        // A coefficient of 1 keeps each constant an integer in lowest terms.
        let sum = |factors: [i32; VARS]| LinExpr::new(reals().into_iter().zip(factors), 0);
        let rows = rows.into_iter().filter(|(factors, _)| factors.iter().any(|factor: &i32| factor.abs() == 1));
        let rows: Vec<_> = rows.map(|(factors, bound)| sum(factors).at_most(bound)).collect();
        let (fast, slow) = (assuming(Inequalities::default(), &rows), assuming(exact(), &rows));
        prop_assert_eq!(fast.is_bottom(), slow.is_bottom());
        if !slow.is_bottom() {
            let range = slow.bounds(&sum(probe));
            let rounded = Interval::from_bounds(range.lower().map(Rational::floor), range.upper().map(Rational::ceil));
            prop_assert_eq!(fast.bounds(&sum(probe)), rounded);
        }
    }
}

#[test]
fn a_join_of_inequalities_finds_what_neither_side_states() {
    let [left, header, body, eaten] = [0, 1, 2, 3].map(Var::int);
    let natural = [header, body].map(|var| LinExpr::from(var).at_least(0));
    let side = |sum: LinExpr| {
        assuming(
            Inequalities::default(),
            natural.iter().chain(&[sum.clone().at_most(left), sum.equals(eaten)]),
        )
    };
    let mut joined = side(body + 1);
    joined.join_with(&side(header + body));
    assert!(joined.entails(&LinExpr::from(eaten).at_most(left)), "{joined}");
    assert!(!joined.entails(&LinExpr::from(eaten).below(left)), "{joined}");
}
