//! One block of a polyhedron.
//!
//! Strict inequalities need no extra dimension: a block is a closed polyhedron less some of its
//! faces (after Becchi and Zaffanella, CAV 2018), each cut off by one strict inequality.

use std::collections::{BTreeSet, VecDeque};

use super::bits::{Bits, count_common, is_subset};
use super::chernikova::{System, TooLarge};
use super::cone::Cone;
use super::row::Row;
use crate::partition::{Block, Classes, reordered};
use crate::{Constraint, LinExpr, Rational, Relation, Renaming, Var};

/// How many faces below the facets a join or a projection tries to leave open.
const MAX_FACE_SEARCH: usize = 2048;

#[derive(Clone, Debug)]
pub(super) struct Factor {
    pub(super) vars: Vec<Var>,
    pub(super) cone: Cone,
    /// Rows that are nowhere negative on the cone. The points at which one is zero are left out.
    pub(super) open: Vec<Row>,
}

impl Block for Factor {
    fn vars(&self) -> &[Var] {
        &self.vars
    }
}

/// The constant and the terms on `vars`, as a row and the number to multiply it by.
pub(super) fn row_of(vars: &[Var], expr: &LinExpr, constant: &Rational) -> (Row, Rational) {
    let terms = vars.iter().map(|var| expr.coefficient(*var).cloned().unwrap_or_default());
    Row::scaled(&std::iter::once(constant.clone()).chain(terms).collect::<smallvec::SmallVec<[_; 12]>>())
}

/// The row that is at least zero where `constraint` holds.
pub(super) fn constraint_row(vars: &[Var], constraint: &Constraint) -> Row {
    row_of(vars, constraint.expr(), constraint.expr().constant()).0.negated()
}

pub(super) fn row_constraint(vars: &[Var], row: &Row, relation: Relation) -> Constraint {
    let terms = row.support().map(|at| (vars[at], -row.get(at + 1)));
    Constraint::untightened(LinExpr::new(terms, -row.get(0)), relation)
}

/// For `Row::select`: where each column over `to` is in a row over `from`.
fn columns(from: &[Var], to: &[Var]) -> Vec<Option<usize>> {
    let places = to.iter().map(|var| from.binary_search(var).ok().map(|at| at + 1));
    std::iter::once(Some(0)).chain(places).collect()
}

impl Factor {
    /// How many vertices and rays the product of these blocks has.
    pub(super) fn product_size(blocks: &[&Self]) -> usize {
        let (vertices, rays) = blocks.iter().fold((1usize, 0), |(vertices, rays), block| {
            let own = block.cone.vertices().count();
            (vertices.saturating_mul(own), rays + block.cone.generators.rays.len() - own)
        });
        vertices.saturating_add(rays)
    }

    /// One block over `vars`, which cover those of `blocks`.
    pub(super) fn product(vars: &[Var], blocks: &[&Self], limit: usize) -> Result<Self, TooLarge> {
        if let [block] = blocks
            && block.vars == vars
        {
            return Ok((*block).clone());
        }
        if Self::product_size(blocks) > limit {
            return Err(TooLarge);
        }
        let (width, origin) = (vars.len() + 1, Row::unit(vars.len() + 1, 0));
        let (mut constraints, mut generators, mut open) = (System::default(), System::default(), Vec::new());
        let (mut vertices, mut free) = (vec![origin.clone()], vec![true; width]);
        for (at, block) in blocks.iter().enumerate() {
            let mut places = columns(&block.vars, vars);
            places.iter().zip(&mut free).for_each(|(place, free)| *free &= place.is_none());
            let System { flats, rays } = block.cone.constraints.map(|row| row.select(&places));
            constraints.flats.extend(flats);
            constraints.rays.extend(rays);
            open.extend(block.open.iter().map(|row| row.select(&places)));

            let System { flats, rays } = block.cone.generators.map(|row| row.select(&places));
            let (own, rays): (Vec<_>, Vec<_>) = rays.into_iter().partition(|row| row.has(0));
            generators.flats.extend(flats);
            generators.rays.extend(rays);
            if at == 0 {
                vertices = own;
                continue;
            }
            // A vertex of the product is one of the others, moved by the coordinates of one of these.
            places = (0..width).map(|column| (column > 0).then_some(column)).collect();
            let moves = own.iter().map(|vertex| {
                let direction = vertex.select(&places);
                let length =
                    vertex.support().next().map(|at| vertex.get(at + 1).over(&direction.get(at + 1)));
                (vertex.get(0), direction, length.unwrap_or_default())
            });
            vertices = moves
                .flat_map(|(divisor, direction, length)| {
                    vertices
                        .iter()
                        .map(move |vertex| vertex.combine(&divisor, &direction, &(vertex.get(0) * &length)))
                })
                .collect();
        }
        generators
            .flats
            .extend((1..width).filter(|column| free[*column]).map(|column| Row::unit(width, column)));
        generators.rays.extend(vertices);
        Ok(Self { vars: vars.to_vec(), cone: Cone::from_pair(width, constraints, generators), open })
    }

    /// The finest blocks whose product this is, without the free variables; `None` if it is empty.
    pub(super) fn split(mut self) -> Option<Vec<Self>> {
        if self.cone.is_empty() {
            return None;
        }
        self.prune_open()?;
        self.cone.constraints.reduce(&mut self.open);
        let (mut classes, mut used) = (Classes::new(self.vars.len()), vec![false; self.vars.len()]);
        let is_whole = self.cone.constraints.rows().chain(&self.open).any(|row| {
            classes.unite_all(row.support().inspect(|at| used[*at] = true));
            classes.is_single() && used[0]
        });
        if is_whole {
            return Some(vec![self]);
        }
        Some(classes.into_lists().iter().filter(|list| used[list[0]]).map(|list| self.part(list)).collect())
    }

    /// The block of the variables at these positions, which no constraint links to the others.
    fn part(&self, members: &[usize]) -> Self {
        let vars: Vec<_> = members.iter().map(|at| self.vars[*at]).collect();
        let places = columns(&self.vars, &vars);
        let is_own = |row: &&Row| members.iter().any(|at| row.has(at + 1));
        let own = |rows: &[Row]| rows.iter().filter(is_own).map(|row| row.select(&places)).collect();
        let Cone { constraints, generators, incidence, .. } = &self.cone;

        // Generators that saturate the same inequalities of this part have the same shadow in it.
        let mut mask = Bits::new(1, constraints.rays.len());
        constraints
            .rays
            .iter()
            .enumerate()
            .filter(|(_, row)| is_own(row))
            .for_each(|(at, _)| mask.set(0, at));
        let key = |at: &usize| {
            let saturated = incidence.row(*at).iter().zip(mask.row(0)).map(|(a, b)| a & b);
            saturated.chain([generators.rays[*at].has(0).into()])
        };
        let casts_shadow =
            |at: &usize| generators.rays[*at].has(0) || !is_subset(mask.row(0), incidence.row(*at));
        let mut kept: Vec<_> = (0..generators.rays.len()).filter(casts_shadow).collect();
        kept.sort_by(|a, b| key(a).cmp(key(b)));
        kept.dedup_by(|a, b| key(a).eq(key(b)));
        let rays = kept.iter().map(|at| generators.rays[*at].select(&places)).collect();
        let mut generators = System { flats: own(&generators.flats), rays };
        generators.reduce(&mut []);

        let constraints = System { flats: own(&constraints.flats), rays: own(&constraints.rays) };
        Self { cone: Cone::from_pair(vars.len() + 1, constraints, generators), open: own(&self.open), vars }
    }

    /// Drops the strict inequalities that cut off nothing more. Fails if one cuts off everything.
    fn prune_open(&mut self) -> Option<()> {
        for at in (0..self.open.len()).rev() {
            let row = self.open.remove(at);
            if self.cone.generators.rays.iter().all(|ray| row.dot(ray).is_zero()) {
                return None;
            }
            if !self.avoids_zero(&row) {
                self.open.insert(at, row);
            }
        }
        Some(())
    }

    /// Whether `row`, which is nowhere negative, is positive at every point.
    pub(super) fn avoids_zero(&self, row: &Row) -> bool {
        self.cone.vertices().all(|vertex| !row.dot(vertex).is_zero()) || {
            let face = self.cone.face(row);
            self.open.iter().any(|open| is_subset(face.row(0), self.cone.face(open).row(0)))
        }
    }

    /// The row that is zero just where the terms of `expr` on this block are greatest, if they are bounded.
    pub(super) fn summit(&self, expr: &LinExpr) -> Option<Row> {
        let (row, _) = row_of(&self.vars, expr, &Rational::ZERO);
        let [_, most] = self.cone.extremes(&row);
        Some(row.combine(&-Rational::ONE, &Row::unit(self.cone.width, 0), &most?))
    }

    /// By how many dimensions the face at which `row` is zero is smaller than the block, up to 2.
    pub(super) fn codimension(&self, row: &Row, faces: &Bits) -> usize {
        let face = self.cone.face(row);
        match face.row(0) {
            face if count_common(face, face) == self.cone.generators.rays.len() => 0,
            face if faces.rows().any(|facet| facet == face) => 1,
            _ => 2,
        }
    }

    /// Makes open the faces that no source reaches. The sources are over the same variables and lie inside.
    ///
    /// The search starts from the facets and from the least faces around those that a source leaves
    /// out, and goes down where a source leaves out a vertex. A face that it misses stays closed.
    pub(super) fn inherit_open(&mut self, sources: &[&Self]) {
        let facets = &self.cone.constraints.rays;
        let both = |a: Row, b: Row| a.combine(&Rational::ONE, &b, &Rational::ONE);
        let (mut candidates, mut missing) = (VecDeque::from(facets.clone()), Vec::new());
        for source in sources {
            let is_missing = |vertex: &&Row| source.open.iter().any(|row| row.dot(vertex).is_zero());
            missing.extend(source.cone.vertices().filter(is_missing));
            for face in source.open.iter().map(|row| source.cone.face(row)) {
                let around =
                    facets.iter().filter(|facet| is_subset(face.row(0), source.cone.face(facet).row(0)));
                candidates.extend(around.cloned().reduce(both));
            }
        }
        let (mut open, mut seen, mut budget) = (Vec::new(), BTreeSet::new(), MAX_FACE_SEARCH);
        while let Some(row) = candidates.pop_front() {
            if !missing.iter().any(|vertex| row.dot(vertex).is_zero())
                || !seen.insert(self.cone.face(&row).row(0).to_vec())
            {
                continue;
            }
            if sources.iter().all(|source| source.avoids_zero(&row)) {
                open.push(row);
            } else if let Some(rest) = budget.checked_sub(facets.len()) {
                budget = rest;
                candidates.extend(facets.iter().map(|facet| both(row.clone(), facet.clone())));
            }
        }
        self.open = open;
    }

    /// `var := expr`, which `inverse` undoes. Faces map to faces, so the incidence stays.
    pub(super) fn transform(&mut self, var: Var, expr: &LinExpr, inverse: &LinExpr) {
        let column = self.vars.partition_point(|other| *other < var) + 1;
        let change = |expr: &LinExpr| row_of(&self.vars, &(expr.clone() - var), expr.constant());
        let ((forward, forward_scale), (backward, backward_scale)) = (change(expr), change(inverse));
        let Cone { width, constraints, generators, .. } = &mut self.cone;
        for row in constraints.flats.iter_mut().chain(&mut constraints.rays).chain(&mut self.open) {
            if row.has(column) {
                *row = row.combine(&Rational::ONE, &backward, &(row.get(column) * &backward_scale));
            }
        }
        let axis = Row::unit(*width, column);
        for row in generators.flats.iter_mut().chain(&mut generators.rays) {
            *row = row.combine(&Rational::ONE, &axis, &(forward.dot(row) * &forward_scale));
        }
    }

    /// The same block with new names, which need not be in order.
    pub(super) fn renamed(&self, renaming: &Renaming) -> Self {
        let (vars, order) = reordered(&self.vars, renaming);
        let places: Vec<_> = std::iter::once(0).chain(order.iter().map(|at| at + 1)).map(Some).collect();
        let select = |row: &Row| row.select(&places);
        let cone = Cone {
            width: self.cone.width,
            constraints: self.cone.constraints.map(select),
            generators: self.cone.generators.map(select),
            incidence: self.cone.incidence.clone(),
        };
        Self { vars, cone, open: self.open.iter().map(select).collect() }
    }

    /// A minimal system, but that a strict inequality may repeat a facet. None is tightened.
    pub(super) fn constraints(&self) -> impl Iterator<Item = Constraint> {
        let System { flats, rays } = &self.cone.constraints;
        let kinds = [(flats, Relation::Eq), (rays, Relation::Le), (&self.open, Relation::Lt)];
        kinds.into_iter().flat_map(move |(rows, relation)| {
            let proper = rows.iter().filter(|row| row.support().next().is_some());
            proper.map(move |row| row_constraint(&self.vars, row, relation.clone()))
        })
    }
}
