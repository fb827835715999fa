//! Conversion between constraints and generators.

use super::Polyhedra;
use super::chernikova::{System, TooLarge};
use super::cone::Cone;
use super::factor::{constraint_row, row_constraint};
use super::row::Row;
use crate::{Constraint, Domain, Error, Rational, Relation, Var};

/// What a polyhedron is spanned by. Coordinates are in the order of the declared variables.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Generator {
    /// A point.
    Vertex(Vec<Rational>),
    /// A direction in which the polyhedron is unbounded.
    Ray(Vec<Rational>),
    /// A direction in which it is unbounded both ways.
    Line(Vec<Rational>),
}

/// A closed polyhedron with its minimal constraints and its minimal generators, in exact arithmetic.
///
/// ```
/// use overproof_domains::{DoubleDescription, Generator, Var};
/// let corners = [[0, 0], [4, 0], [0, 4], [1, 1]].map(|at| Generator::Vertex(at.map(Into::into).into()));
/// let triangle = DoubleDescription::from_generators(&[Var::real(0), Var::real(1)], &corners)?;
/// assert_eq!(triangle.vertex_count(), 3);
/// assert!(triangle.constraints().any(|facet| facet.to_string() == "r0 + r1 <= 4"));
/// # Ok::<(), overproof_domains::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct DoubleDescription {
    vars: Vec<Var>,
    cone: Cone,
}

impl DoubleDescription {
    /// The most inequalities, and the most vertices and rays, at any step of a conversion.
    pub const LIMIT: usize = 20_000;

    fn new(vars: &[Var], mut cone: Cone, converted: Result<(), TooLarge>) -> Result<Self, Error> {
        converted.map_err(|TooLarge| Error::TooLarge(Self::LIMIT))?;
        if cone.is_empty() {
            cone = Cone::empty(cone.width);
        }
        cone.constraints.reduce(&mut []);
        Ok(Self { vars: vars.to_vec(), cone })
    }

    /// The points over `vars` that satisfy all the constraints.
    ///
    /// # Errors
    /// If a variable is repeated or not declared, a constraint is not `<=` or `=`, or the result is too large.
    pub fn from_constraints(vars: &[Var], constraints: &[Constraint]) -> Result<Self, Error> {
        check_distinct(vars)?;
        let mut system = System::default();
        for constraint in constraints {
            if let Some(unknown) = constraint.expr().variables().find(|var| !vars.contains(var)) {
                return Err(Error::UnknownVariable(unknown));
            }
            match constraint.relation() {
                Relation::Eq => system.flats.push(constraint_row(vars, constraint)),
                Relation::Le => system.rays.push(constraint_row(vars, constraint)),
                _ => return Err(Error::Unrepresentable(constraint.to_string())),
            }
        }
        let mut cone = Cone::universe(vars.len() + 1);
        let converted = cone.add_constraints(&system, Self::LIMIT);
        Self::new(vars, cone, converted)
    }

    /// The least polyhedron over `vars` that holds the generators. It is empty if none is a vertex.
    ///
    /// # Errors
    /// If a variable is repeated, a generator has another number of coordinates, or the result is too large.
    pub fn from_generators(vars: &[Var], generators: &[Generator]) -> Result<Self, Error> {
        check_distinct(vars)?;
        let mut system = System::default();
        for generator in generators {
            let (rows, divisor, coordinates) = match generator {
                Generator::Vertex(at) => (&mut system.rays, Rational::ONE, at),
                Generator::Ray(along) => (&mut system.rays, Rational::ZERO, along),
                Generator::Line(along) => (&mut system.flats, Rational::ZERO, along),
            };
            if coordinates.len() != vars.len() {
                return Err(Error::DimensionMismatch { expected: vars.len(), found: coordinates.len() });
            }
            rows.push(Row::scaled(&[&[divisor], &coordinates[..]].concat()).0);
        }
        let mut cone = Cone::empty(vars.len() + 1);
        let converted = cone.add_generators(&system, Self::LIMIT);
        Self::new(vars, cone, converted)
    }

    /// The equalities, then the facets; one false constraint if there is no point.
    /// Like every [`Constraint`], one on integer variables only is tightened.
    pub fn constraints(&self) -> impl Iterator<Item = Constraint> {
        let System { flats, rays } = &self.cone.constraints;
        let rows =
            flats.iter().map(|row| (row, Relation::Eq)).chain(rays.iter().map(|row| (row, Relation::Le)));
        let proper = rows.filter(|(row, _)| !self.cone.is_empty() && row.support().next().is_some());
        let constraints = proper.map(|(row, relation)| row_constraint(&self.vars, row, relation).tightened());
        constraints.chain(self.cone.is_empty().then(|| Constraint::constant(false)))
    }

    /// The lines, then the vertices and rays.
    pub fn generators(&self) -> impl Iterator<Item = Generator> {
        let coordinates =
            |row: &Row, divisor: Rational| (1..row.width()).map(|at| row.get(at).over(&divisor)).collect();
        let System { flats, rays } = &self.cone.generators;
        let lines = flats.iter().map(move |row| Generator::Line(coordinates(row, Rational::ONE)));
        lines.chain(rays.iter().map(move |row| match row.has(0) {
            true => Generator::Vertex(coordinates(row, row.get(0))),
            false => Generator::Ray(coordinates(row, Rational::ONE)),
        }))
    }

    /// How many of the generators are vertices.
    pub fn vertex_count(&self) -> usize {
        self.cone.vertices().count()
    }

    /// How many of the constraints are inequalities.
    pub fn facet_count(&self) -> usize {
        self.cone.constraints.rays.iter().filter(|row| row.support().next().is_some()).count()
    }
}

fn check_distinct(vars: &[Var]) -> Result<(), Error> {
    let mut sorted = vars.to_vec();
    sorted.sort_unstable();
    sorted
        .windows(2)
        .find(|pair| pair[0] == pair[1])
        .map_or(Ok(()), |pair| Err(Error::DeclaredTwice(pair[0])))
}

impl Polyhedra {
    /// The topological closure of this value, projected on `vars`. To go back, [`assume`](Domain::assume)
    /// the constraints of the description.
    ///
    /// # Errors
    /// If a variable is repeated, or the result is too large.
    pub fn describe(&self, vars: &[Var]) -> Result<DoubleDescription, Error> {
        let mut projected = Self { limit: DoubleDescription::LIMIT, ..self.clone() };
        projected.retain(&|var| vars.contains(&var));
        let closed = projected.parts.iter().flat_map(|block| block.constraints());
        let mut closed: Vec<_> = closed.filter(|constraint| *constraint.relation() != Relation::Lt).collect();
        closed.extend(self.empty.then(|| Constraint::constant(false)));
        DoubleDescription::from_constraints(vars, &closed)
    }
}
