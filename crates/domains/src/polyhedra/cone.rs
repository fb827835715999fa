//! A closed polyhedron as a cone of one more dimension, with both of its minimal descriptions.

use super::bits::Bits;
use super::chernikova::{Conversion, System, TooLarge};
use super::row::Row;
use crate::Rational;

/// Column 0 holds the constant of a constraint `row . (1, x) >= 0`, and the divisor of a generator:
/// positive for a vertex, zero for a ray or a line.
#[derive(Clone, Debug)]
pub(super) struct Cone {
    pub(super) width: usize,
    pub(super) constraints: System,
    pub(super) generators: System,
    /// For each vertex or ray, the inequalities that it saturates.
    pub(super) incidence: Bits,
}

impl Cone {
    pub(super) fn universe(width: usize) -> Self {
        let lines = (1..width).map(|column| Row::unit(width, column)).collect();
        let origin = vec![Row::unit(width, 0)];
        Self {
            width,
            constraints: System { flats: Vec::new(), rays: origin.clone() },
            generators: System { flats: lines, rays: origin },
            incidence: Bits::new(1, 1),
        }
    }

    pub(super) fn empty(width: usize) -> Self {
        let flats = (0..width).map(|column| Row::unit(width, column)).collect();
        let constraints = System { flats, rays: Vec::new() };
        Self { width, constraints, generators: System::default(), incidence: Bits::new(0, 0) }
    }

    /// Pairs minimal generators with constraints that describe the same polyhedron.
    pub(super) fn from_pair(width: usize, mut constraints: System, generators: System) -> Self {
        constraints.rays.push(Row::unit(width, 0));
        let mut incidence = Bits::new(generators.rays.len(), constraints.rays.len());
        for (row, generator) in generators.rays.iter().enumerate() {
            for (column, constraint) in constraints.rays.iter().enumerate() {
                if constraint.dot(generator).is_zero() {
                    incidence.set(row, column);
                }
            }
        }
        let mut cone = Self { width, constraints, generators, incidence };
        cone.minimize_constraints();
        cone
    }

    fn conversion(&mut self) -> Conversion<'_> {
        let Self { width, constraints, generators, incidence } = self;
        Conversion { width: *width, source: constraints, dual: generators, incidence }
    }

    fn minimize_constraints(&mut self) {
        let before = self.constraints.rays.len();
        let faces = self.conversion().minimize();
        if self.constraints.rays.len() != before {
            self.incidence = faces.transposed(self.generators.rays.len());
        }
    }

    pub(super) fn vertices(&self) -> impl Iterator<Item = &Row> {
        self.generators.rays.iter().filter(|row| row.has(0))
    }

    pub(super) fn is_empty(&self) -> bool {
        self.vertices().next().is_none()
    }

    /// For each inequality, the vertices and rays that saturate it.
    pub(super) fn faces(&self) -> Bits {
        self.incidence.transposed(self.constraints.rays.len())
    }

    fn within(&self, limit: usize) -> Result<(), TooLarge> {
        let fits = |system: &System| system.rays.len() <= limit && !system.rows().any(Row::is_huge);
        if fits(&self.constraints) && fits(&self.generators) { Ok(()) } else { Err(TooLarge) }
    }

    pub(super) fn add_constraints(&mut self, added: &System, limit: usize) -> Result<(), TooLarge> {
        if self.conversion().extend(added, limit)? {
            self.minimize_constraints();
        }
        self.within(limit)
    }

    pub(super) fn add_generators(&mut self, added: &System, limit: usize) -> Result<(), TooLarge> {
        let incidence = &mut self.faces();
        let Self { width, constraints, generators, .. } = self;
        let mut conversion = Conversion { width: *width, source: generators, dual: constraints, incidence };
        if conversion.extend(added, limit)? {
            self.incidence = conversion.minimize();
        }
        self.within(limit)
    }

    /// Whether every point satisfies every constraint of `system`.
    pub(super) fn satisfies(&self, system: &System) -> bool {
        let is_zero_on = |row: &Row, rows: &[Row]| rows.iter().all(|other| row.dot(other).is_zero());
        let System { flats: lines, rays } = &self.generators;
        system.rows().all(|row| is_zero_on(row, lines))
            && system.flats.iter().all(|row| is_zero_on(row, rays))
            && system.rays.iter().all(|row| rays.iter().all(|ray| !row.dot(ray).is_negative()))
    }

    /// The least and the greatest value of `row . (1, x)`, where they are finite.
    pub(super) fn extremes(&self, row: &Row) -> [Option<Rational>; 2] {
        if self.generators.flats.iter().any(|line| !row.dot(line).is_zero()) {
            return [None, None];
        }
        if let Some(extremes) = self.word_extremes(row) {
            return extremes;
        }
        // Fractions are compared crosswise and reduced only at the end.
        let (mut best, mut bounded) = ([const { None::<(Rational, Rational)> }; 2], [true; 2]);
        for generator in &self.generators.rays {
            let (value, divisor) = (row.dot(generator), generator.get(0));
            if divisor.is_zero() {
                bounded = [bounded[0] && !value.is_negative(), bounded[1] && !value.is_positive()];
                continue;
            }
            if best[0].as_ref().is_none_or(|(least, by)| &value * by < least * &divisor) {
                best[0] = Some((value.clone(), divisor.clone()));
            }
            if best[1].as_ref().is_none_or(|(most, by)| &value * by > most * &divisor) {
                best[1] = Some((value, divisor));
            }
        }
        [0, 1].map(|side| {
            best[side].as_ref().filter(|_| bounded[side]).map(|(value, divisor)| value.over(divisor))
        })
    }

    /// The same, if every value and divisor fits a word.
    fn word_extremes(&self, row: &Row) -> Option<[Option<Rational>; 2]> {
        // A ray is a fraction over zero: an infinity, which beats every vertex.
        let (mut least, mut most) = (None::<(i128, i128)>, None::<(i128, i128)>);
        for generator in &self.generators.rays {
            let (value, divisor): (i128, i128) =
                (row.dot(generator).to_i64()?.into(), generator.get(0).to_i64()?.into());
            if (divisor > 0 || value < 0) && least.is_none_or(|(best, by)| value * by < best * divisor) {
                least = Some((value, divisor));
            }
            if (divisor > 0 || value > 0) && most.is_none_or(|(best, by)| value * by > best * divisor) {
                most = Some((value, divisor));
            }
        }
        Some(
            [least, most]
                .map(|best| best.filter(|best| best.1 > 0).map(|(value, by)| Rational::ratio(value, by))),
        )
    }

    /// The vertices and rays at which `row` is zero, as the only row of a matrix.
    pub(super) fn face(&self, row: &Row) -> Bits {
        let mut face = Bits::new(1, self.generators.rays.len());
        let zeros = self.generators.rays.iter().enumerate().filter(|(_, ray)| row.dot(ray).is_zero());
        zeros.for_each(|(at, _)| face.set(0, at));
        face
    }
}
