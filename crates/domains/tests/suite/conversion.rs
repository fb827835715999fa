//! Constraints to generators and back.

use std::collections::BTreeSet;

use overproof_domains::{
    Constraint, Domain, DoubleDescription, Generator, LinExpr, Polyhedra, Rational, Var,
};
use proptest::prelude::*;

use crate::machine::{config, number};

const AXES: [Var; 3] = [Var::real(2), Var::real(0), Var::real(1)];

fn determinant(m: [[Rational; 3]; 3]) -> Rational {
    let minor = |a: usize, b: usize| &m[1][a] * &m[2][b] - &m[1][b] * &m[2][a];
    &m[0][0] * minor(1, 2) - &m[0][1] * minor(0, 2) + &m[0][2] * minor(0, 1)
}

/// The point where three planes meet, by Cramer's rule.
fn corner(planes: [&Constraint; 3]) -> Option<Vec<Rational>> {
    let matrix = |replaced: Option<Var>| {
        planes.map(Constraint::expr).map(|plane| {
            AXES.map(|var| {
                if Some(var) == replaced {
                    -plane.constant()
                } else {
                    plane.coefficient(var).cloned().unwrap_or_default()
                }
            })
        })
    };
    AXES.iter().map(|var| determinant(matrix(Some(*var))).checked_div(&determinant(matrix(None)))).collect()
}

proptest! {
    #![proptest_config(config(100))]

    #[test]
    fn vertices_are_the_feasible_corners(cuts in prop::collection::vec((prop::array::uniform3(number()), number()), 0..6)) {
        let sides = AXES.into_iter().flat_map(|x| [LinExpr::from(x).at_most(2), (-x).at_most(2)]);
        let cuts = cuts.iter().map(|(factors, limit)| LinExpr::new(AXES.into_iter().zip(factors), 0).at_most(limit));
        let system: Vec<_> = cuts.chain(sides).collect();
        let triples = (0..system.len()).flat_map(|a| (0..a).flat_map(move |b| (0..b).map(move |c| [a, b, c])));
        let is_feasible = |point: &Vec<Rational>| system.iter().all(|c| c.holds(|var| point[(var.id() as usize + 1) % 3].clone()));
        let corners = triples.filter_map(|triple| corner(triple.map(|at| &system[at]))).filter(is_feasible);
        let expected: Vec<_> = corners.map(Generator::Vertex).collect::<BTreeSet<_>>().into_iter().collect();

        let sorted = |description: &DoubleDescription| {
            let mut generators: Vec<_> = description.generators().collect();
            generators.sort();
            generators
        };
        let described = DoubleDescription::from_constraints(&AXES, &system).unwrap();
        prop_assert_eq!(&sorted(&described), &expected);
        let back = DoubleDescription::from_generators(&AXES, &expected).unwrap();
        prop_assert_eq!((back.vertex_count(), back.facet_count()), (expected.len(), described.facet_count()));
        let mut value = Polyhedra::default();
        back.constraints().for_each(|constraint| value.assume(&constraint));
        prop_assert_eq!(sorted(&value.describe(&AXES).unwrap()), expected);
    }
}

#[test]
fn unbounded_polyhedra_have_rays_and_lines() {
    let [x, y, _] = AXES;
    let half_plane =
        DoubleDescription::from_constraints(&AXES, &[(x * 2).at_least(1), LinExpr::from(y).equals(3)])
            .unwrap();
    let numbers = |texts: [&str; 3]| texts.map(|text| text.parse().unwrap()).to_vec();
    let expected = [
        Generator::Vertex(numbers(["1/2", "3", "0"])),
        Generator::Ray(numbers(["1", "0", "0"])),
        Generator::Line(numbers(["0", "0", "1"])),
    ];
    assert_eq!(half_plane.generators().collect::<BTreeSet<_>>(), expected.clone().into());
    let without_vertex = DoubleDescription::from_generators(&AXES, &expected[1..]).unwrap();
    assert_eq!(without_vertex.constraints().collect::<Vec<_>>(), [Constraint::constant(false)]);
}
