//! Linear equalities (Karr, 1976) and linear congruences (Granger, TAPSOFT 1991).
//!
//! Both are a point plus the span of sparse vectors in echelon form. A *line* may be added any
//! number of times, a *step* any whole number of times. Equalities are the case without steps.

use std::collections::BTreeMap;

use crate::domain::{display_as_constraints, joined_with_bottom, met_with_bottom};
use crate::var::sorted;
use crate::var_map::VarMap;
use crate::{
    Congruence, Constraint, Domain, Interval, LinExpr, Rational, Relation, Renaming, Thresholds, Value, Var,
};

/// Linear equalities such as `x = 2*y + 1`. The default is top.
pub type Affine = Subspace<false>;

/// Linear equalities and congruences such as `x + y = 1 mod 4`. The default is top.
pub type Grid = Subspace<true>;

/// The common form of [`Affine`] and [`Grid`].
///
/// Arithmetic is exact. A guard costs at worst the cube of the number of related variables.
/// A variable whose coefficients pass 8192 bits is forgotten.
#[derive(Clone, Debug, Default)]
pub struct Subspace<const CONGRUENCES: bool> {
    /// One point, with an entry for each variable that is not free.
    origin: VarMap<Rational>,
    /// Each under its first variable, where its coefficient is positive; 1 for a line.
    basis: VarMap<Direction>,
    empty: bool,
}

#[derive(Clone, Debug, PartialEq)]
struct Direction {
    /// The constant is zero.
    vector: LinExpr,
    is_line: bool,
}

impl Direction {
    fn leading(&self) -> &Rational {
        &self.vector.terms()[0].1
    }

    /// How much `expr` changes along the vector.
    fn slope(&self, expr: &LinExpr) -> Rational {
        let products =
            expr.terms().iter().filter_map(|(var, factor)| Some(factor * self.vector.coefficient(*var)?));
        products.fold(Rational::ZERO, |sum, product| sum + product)
    }
}

/// Changes two steps into two with the same span, given the values of a linear function on them.
/// On the first the function is then their gcd, and on the second zero.
fn euclid(a: &LinExpr, on_a: &Rational, b: &LinExpr, on_b: &Rational) -> (LinExpr, LinExpr) {
    let ((s, t), common) = (on_a.bezout(on_b), on_a.gcd(on_b));
    (
        (a.clone() * s).plus_scaled(&t, b),
        (a.clone() * on_b.over(&common)).plus_scaled(&-on_a.over(&common), b),
    )
}

impl<const CONGRUENCES: bool> Subspace<CONGRUENCES> {
    /// The direction of a free variable.
    fn axis(var: Var) -> Direction {
        Direction { vector: var.into(), is_line: !(CONGRUENCES && var.is_int()) }
    }

    fn mention(&mut self, vars: impl Iterator<Item = Var>) {
        for var in vars {
            if self.origin.get(var).is_none() {
                self.origin.insert(var, Rational::ZERO);
                self.basis.insert(var, Self::axis(var));
            }
        }
    }

    fn at_origin(&self, expr: &LinExpr) -> Rational {
        expr.evaluate(|var| self.origin.get(var).cloned().unwrap_or_default())
    }

    fn translate(&mut self, vector: &LinExpr, factor: &Rational) {
        for (var, coefficient) in vector.terms().iter().filter(|_| !factor.is_zero()) {
            if let Some(coordinate) = self.origin.get_mut(*var) {
                *coordinate += &(coefficient * factor);
            }
        }
    }

    /// What is left of `direction` after taking out all that the basis allows, from term `start` on.
    fn reduced(&self, direction: &Direction, start: usize) -> LinExpr {
        let (mut rest, mut at) = (direction.vector.clone(), start);
        while let Some((var, coefficient)) = rest.terms().get(at).cloned() {
            let axis = self.origin.get(var).is_none().then(|| Self::axis(var));
            if let Some(pivot) =
                self.basis.get(var).or(axis.as_ref()).filter(|pivot| pivot.is_line || !direction.is_line)
            {
                let times = coefficient.over(pivot.leading());
                let times = if pivot.is_line { times } else { times.floor() };
                if !times.is_zero() {
                    rest = rest.plus_scaled(&-times, &pivot.vector);
                }
            }
            at += usize::from(rest.coefficient(var).is_some());
        }
        rest
    }

    fn spans(&self, direction: &Direction) -> bool {
        self.reduced(direction, 0).terms().is_empty()
    }

    /// Adds a direction over mentioned variables.
    fn insert(&mut self, mut new: Direction) {
        new.is_line |= !CONGRUENCES;
        loop {
            new.vector = self.reduced(&new, 0);
            let Some((var, leading)) = new.vector.terms().first().cloned() else { return };
            let scale = if new.is_line { leading.clone() } else { leading.over(&leading.abs()) };
            new.vector = new.vector * Rational::ONE.over(&scale);
            match self.basis.get(var).cloned() {
                None => return self.basis.insert(var, new),
                Some(step) if new.is_line => self.basis.insert(var, std::mem::replace(&mut new, step)),
                Some(step) => {
                    let (vector, rest) = euclid(&step.vector, step.leading(), &new.vector, new.leading());
                    let vector = self.reduced(&Direction { vector, is_line: false }, 1);
                    self.basis.insert(var, Direction { vector, is_line: false });
                    new.vector = rest;
                }
            }
        }
    }

    /// Takes out the directions along which `expr` changes, with their slopes.
    fn extract(&mut self, expr: &LinExpr) -> Vec<(Direction, Rational)> {
        let slopes = self.basis.iter().map(|(var, direction)| (var, direction.slope(expr)));
        let slopes: Vec<_> = slopes.filter(|(_, slope)| !slope.is_zero()).collect();
        slopes.into_iter().filter_map(|(var, slope)| Some((self.basis.remove(var)?, slope))).collect()
    }

    /// The value of `expr` as the generators give it, without what the types add.
    fn class(&self, expr: &LinExpr) -> Congruence {
        let axes: Vec<_> =
            expr.variables().filter(|var| self.origin.get(*var).is_none()).map(Self::axis).collect();
        let mut modulus = Rational::ZERO;
        for direction in self.basis.iter().map(|entry| entry.1).chain(&axes) {
            match direction.slope(expr) {
                slope if slope.is_zero() => {}
                _ if direction.is_line => return Congruence::top(),
                slope => modulus = modulus.gcd(&slope),
            }
        }
        Congruence::new(modulus, self.at_origin(expr))
    }

    /// Keeps the points where `expr` is a multiple of `modulus`. The directions are recombined until
    /// only one changes `expr`; the origin moves along that one, which then takes longer steps or none.
    fn restrict(&mut self, expr: &LinExpr, modulus: &Rational) {
        self.mention(expr.variables());
        let (mut moving, value) = (self.extract(expr), self.at_origin(expr));
        moving.sort_by_key(|(direction, _)| direction.is_line);
        let Some((mut pivot, mut slope)) = moving.pop() else {
            return if value.modulo(modulus).is_zero() { self.tidy() } else { self.set_bottom() };
        };
        for (mut other, other_slope) in moving {
            if pivot.is_line {
                other.vector = other.vector.plus_scaled(&-other_slope.over(&slope), &pivot.vector);
            } else {
                (pivot.vector, other.vector) = euclid(&pivot.vector, &slope, &other.vector, &other_slope);
                slope = slope.gcd(&other_slope);
            }
            self.insert(other);
        }
        let wanted = Congruence::new(modulus, -value).scale(&Rational::ONE.over(&slope));
        let times = if pivot.is_line { wanted } else { wanted.integers() };
        match times.parts() {
            Some((stride, first)) => {
                self.translate(&pivot.vector, first);
                self.insert(Direction { vector: pivot.vector * stride, is_line: false });
            }
            None if times.is_bottom() => return self.set_bottom(),
            // The numbers were too long to compute with.
            None => self.insert(pivot),
        }
        self.tidy();
    }

    fn drop_coordinate(&mut self, var: Var) {
        if self.origin.remove(var).is_some() {
            for (mut direction, _) in self.extract(&var.into()) {
                direction.vector = direction.vector.filtered(|other| other != var);
                self.insert(direction);
            }
        }
    }

    /// Reduces every vector by the later ones, which keeps numbers small, and drops the free variables.
    fn tidy(&mut self) {
        let long: Vec<_> =
            self.basis.iter().filter(|entry| entry.1.vector.terms().len() > 1).map(|entry| entry.0).collect();
        let (mut linked, mut huge) = (Vec::new(), Vec::new());
        for var in long.into_iter().rev() {
            let Some(direction) = self.basis.get(var) else { continue };
            let vector = self.reduced(direction, 1);
            linked.extend(vector.variables().skip(1));
            huge.extend(vector.terms().iter().filter(|term| term.1.is_huge()).map(|term| term.0));
            if vector != direction.vector {
                self.basis.insert(var, Direction { vector, is_line: direction.is_line });
            }
        }
        let linked = sorted(linked);
        let is_free = |(var, direction): &(Var, &Direction)| {
            direction.vector.terms().len() == 1
                && (direction.is_line || var.is_int() && direction.leading().is_unit())
                && linked.binary_search(var).is_err()
        };
        for var in self.basis.iter().filter(is_free).map(|entry| entry.0).collect::<Vec<_>>() {
            self.basis.remove(var);
            self.origin.remove(var);
        }
        huge.extend(self.origin.iter().filter(|entry| entry.1.is_huge()).map(|entry| entry.0));
        huge.extend(self.basis.iter().filter(|entry| entry.1.leading().is_huge()).map(|entry| entry.0));
        huge.into_iter().for_each(|var| self.drop_coordinate(var));
    }

    /// The way from this origin to that of `other`, and the directions of `other`, over the
    /// variables of this value.
    fn directions_of(&self, other: &Self) -> impl Iterator<Item = Direction> {
        let offsets = self
            .origin
            .union(&other.origin)
            .filter_map(|(var, own, theirs)| Some((var, theirs.cloned().unwrap_or_default() - own?)));
        let offset = Direction { vector: LinExpr::new(offsets, 0), is_line: !CONGRUENCES };
        let axes = self.origin.keys().filter(|var| other.origin.get(*var).is_none()).map(Self::axis);
        let unshared = other.basis.iter().filter(|(var, direction)| self.basis.get(*var) != Some(*direction));
        let projected = unshared.map(|(_, direction)| Direction {
            vector: direction.vector.filtered(|var| self.origin.get(var).is_some()),
            is_line: direction.is_line,
        });
        axes.chain(projected).chain([offset])
    }

    fn shares(&self, other: &Self) -> bool {
        self.origin.shares(&other.origin) && self.basis.shares(&other.basis)
    }
}

impl<const CONGRUENCES: bool> Domain for Subspace<CONGRUENCES> {
    fn set_top(&mut self) {
        *self = Self::default();
    }

    fn set_bottom(&mut self) {
        *self = Self { empty: true, ..Self::default() };
    }

    fn is_bottom(&self) -> bool {
        self.empty
    }

    fn leq(&self, other: &Self) -> bool {
        self.empty
            || !other.empty && (self.shares(other) || other.directions_of(self).all(|way| other.spans(&way)))
    }

    fn join_with(&mut self, other: &Self) {
        if !joined_with_bottom(self, other) && !self.shares(other) {
            let added: Vec<_> = self.directions_of(other).collect();
            added.into_iter().for_each(|direction| self.insert(direction));
            self.tidy();
        }
    }

    fn meet_with(&mut self, other: &Self) {
        if !met_with_bottom(self, other) && !self.shares(other) {
            other.constraints().iter().for_each(|constraint| self.assume(constraint));
        }
    }

    /// Steps of integers can only fall through their divisors. Those of reals could be halved
    /// forever, so one that changes becomes a line. Reals come last, so that line moves no integer.
    fn widen_with(&mut self, next: &Self, _: &Thresholds) {
        let old = self.basis.clone();
        self.join_with(next);
        for (var, before, after) in old.common(&self.basis.clone()) {
            if !var.is_int() && !after.is_line && before.leading() != after.leading() {
                self.insert(Direction { vector: after.vector.clone(), is_line: true });
                self.tidy();
            }
        }
    }

    /// Takes the equalities, and the class of each variable that had none.
    fn narrow_with(&mut self, next: &Self) {
        if !met_with_bottom(self, next) {
            for constraint in next.constraints() {
                let is_first = |var| self.origin.get(var).is_none();
                if *constraint.relation() == Relation::Eq || constraint.expr().variables().any(is_first) {
                    self.assume(&constraint);
                }
            }
        }
    }

    fn assume(&mut self, constraint: &Constraint) {
        let (expr, relation) = (constraint.expr(), constraint.relation());
        let modulus = match relation {
            _ if self.empty => return,
            Relation::Eq => &Rational::ZERO,
            Relation::Multiple(modulus) if CONGRUENCES => modulus,
            _ if self.bounds(expr).may_satisfy(relation) => return,
            _ => return self.set_bottom(),
        };
        if !self.class(expr).leq(&Congruence::new(modulus, 0)) {
            self.restrict(expr, modulus);
            if !CONGRUENCES && expr.variables().any(|var| self.interval(var).is_bottom()) {
                self.set_bottom();
            }
        }
    }

    fn assign(&mut self, var: Var, expr: &LinExpr) {
        if self.empty {
            return;
        }
        self.mention(expr.variables().chain([var]));
        let (change, value) = (expr.clone() - var, self.at_origin(expr));
        for (mut direction, slope) in self.extract(&change) {
            direction.vector.add_term(var, &slope);
            self.insert(direction);
        }
        self.origin.insert(var, value);
        match CONGRUENCES && var.is_int() && !expr.is_integral() {
            true => self.restrict(&var.into(), &Rational::ONE),
            false => self.tidy(),
        }
    }

    fn retain(&mut self, keep: &dyn Fn(Var) -> bool) {
        if self.origin.retain(keep) {
            let old = self.basis.clone();
            let cut = || old.iter().filter(|(_, direction)| !direction.vector.variables().all(keep));
            cut().for_each(|(var, _)| drop(self.basis.remove(var)));
            cut().for_each(|(_, way)| self.insert(Direction { vector: way.vector.filtered(keep), ..*way }));
            self.tidy();
        }
    }

    fn forget(&mut self, var: Var) {
        if self.origin.get(var).is_some() {
            self.drop_coordinate(var);
            self.tidy();
        }
    }

    fn rename(&mut self, renaming: &Renaming) {
        self.forget_all(renaming.overwritten());
        self.origin.rename(renaming);
        let old = self.basis.clone();
        let moved = || {
            old.iter().filter(|(_, direction)| direction.vector.variables().any(|var| renaming.moves(var)))
        };
        moved().for_each(|(var, _)| drop(self.basis.remove(var)));
        moved().for_each(|(_, way)| {
            self.insert(Direction { vector: way.vector.renamed(|var| renaming.apply(var)), ..*way })
        });
        self.tidy();
    }

    fn bounds(&self, expr: &LinExpr) -> Interval {
        self.congruence(expr).to_interval()
    }

    fn congruence(&self, expr: &LinExpr) -> Congruence {
        if self.empty { Congruence::bottom() } else { self.class(expr).meet(&Congruence::of_types(expr)) }
    }

    fn variables(&self) -> Vec<Var> {
        self.origin.keys().collect()
    }

    /// Solves for the number of times that each direction is taken, from the first variable on.
    fn constraints(&self) -> Vec<Constraint> {
        let mut all = Vec::from_iter(self.empty.then(|| Constraint::constant(false)));
        let mut taken = BTreeMap::<Var, LinExpr>::new();
        for (var, start) in self.origin.iter() {
            let rest = var - start - taken.remove(&var).unwrap_or_default();
            let Some(direction) = self.basis.get(var) else {
                all.push(rest.equals(0));
                continue;
            };
            let times = rest * Rational::ONE.over(direction.leading());
            for (later, coefficient) in &direction.vector.terms()[1..] {
                let sum = taken.entry(*later).or_default();
                *sum = sum.plus_scaled(coefficient, &times);
            }
            if !direction.is_line && !times.is_integral() {
                all.push(times.congruent_to(0, 1));
            }
        }
        all
    }
}

display_as_constraints!(impl<const CONGRUENCES: bool> std::fmt::Display for Subspace<CONGRUENCES>);
