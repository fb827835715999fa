//! Joins and widening by templates (Sankaranarayanan, Colón, Sipma and Manna, VMCAI 2006).
//!
//! Soundness: whatever forms are tried, each gets a range that the solver has shown to hold on both sides.

use super::row::{Form, INFINITE, MAX_COEFFICIENT, Range, Row};
use super::simplex::Simplex;
use super::system::System;
use crate::Var;
use crate::number::gcd_u128;

/// The most forms that one join makes up from pairs of others, and the most terms in one.
const MAX_MADE_UP: usize = 12;
const MAX_BLEND_TERMS: usize = 4;

/// The largest ratio in which the bounds of two variables are blended. Other inequalities go one to one.
const MAX_SLOPE: i64 = 16;

/// A form with its range on each side.
struct Template {
    form: Form,
    ranges: [Range; 2],
    /// Finite on the sides that the solvers were asked for.
    measured: Range,
}

impl Template {
    /// How much higher the upper bound of `sign * form` is on the second side, if it is finite and differs.
    fn rise(&self, sign: i64) -> Option<i128> {
        let [first, second] = self.ranges.map(|range| range.side(sign));
        (first != INFINITE && second != INFINITE && first != second).then(|| second - first)
    }

    fn is_fixed(&self) -> bool {
        self.ranges.iter().all(|range| range.is_point())
    }
}

struct Sides<'s> {
    systems: [&'s System; 2],
    solvers: [Simplex; 2],
    /// What both sides say alike.
    shared: System,
    templates: Vec<Template>,
}

impl<'s> Sides<'s> {
    /// Fails with the side that is left, if one has no solution.
    fn new(a: &'s System, b: &'s System) -> Result<Self, &'s System> {
        let is_in = |system: &System, row: &Row| system.stated(&row.form) == row.range;
        let differing: Vec<Row> = a
            .all_rows()
            .filter(|row| !is_in(b, row))
            .chain(b.all_rows().filter(|row| !is_in(a, row)))
            .collect();
        let (variables, linked) = a.linked(differing.iter().flat_map(|row| row.form.variables()));
        let solver = |system: &System| system.solver(variables.iter().copied());
        let solvers = [solver(a).ok_or(b)?, solver(b).ok_or(a)?];
        let mut shared = System::default();
        // Rows of a system that has a solution do not contradict each other.
        a.all_rows().filter(|row| is_in(b, row)).for_each(|row| _ = shared.add(row));
        let mut sides = Self { systems: [a, b], solvers, shared, templates: Vec::new() };
        variables.iter().for_each(|var| sides.try_form(Form::single(*var), Range::ZERO));
        for Row { form, .. } in differing {
            let wanted = a.stated(&form).meet(b.stated(&form));
            sides.try_form(form, wanted);
        }
        let equalities = linked.iter().map(|at| &a.rows[*at]).filter(|row| row.range.is_point());
        equalities.for_each(|row| sides.try_form(row.form.clone(), Range::ZERO));
        sides.try_rewritten(&variables);
        sides.try_common_equalities();
        sides.try_blends();
        Ok(sides)
    }

    /// Measures the form on the sides where `wanted` is finite.
    fn try_form(&mut self, form: Form, wanted: Range) {
        let is_known = |system: &&System| form.variables().all(|var| system.position(var).is_ok());
        if !self.systems.iter().all(is_known) {
            return;
        }
        let at = self.templates.iter().position(|known| known.form == form).unwrap_or_else(|| {
            self.templates.push(Template { form, ranges: [Range::ALL; 2], measured: Range::ALL });
            self.templates.len() - 1
        });
        let Template { form, ranges, measured } = &mut self.templates[at];
        let missing =
            Range::from_sides(
                |sign| if measured.side(sign) == INFINITE { wanted.side(sign) } else { INFINITE },
            );
        *measured = measured.meet(wanted);
        for ((range, system), solver) in ranges.iter_mut().zip(self.systems).zip(&mut self.solvers) {
            *range = range.meet(system.range_by(solver, form, missing));
        }
    }

    /// Both sides may imply `end <= size` and state it only of the different sums that `end` is equal to.
    fn try_rewritten(&mut self, variables: &[Var]) {
        let mut rewritten = Vec::new();
        for (own, other) in [(self.systems[0], self.systems[1]), (self.systems[1], self.systems[0])] {
            let is_concerned = |row: &&Row| variables.binary_search(&row.form.terms()[0].0).is_ok();
            let rows = || own.rows.iter().filter(is_concerned);
            for equality in rows().filter(|row| row.range.is_point()) {
                let is_shared = other.stated(&equality.form) == equality.range;
                for row in rows().filter(|row| !row.range.is_point()) {
                    if is_shared && other.stated(&row.form) == row.range {
                        continue;
                    }
                    let common = equality.form.variables().filter(|var| row.form.coefficient(*var) != 0);
                    let longest = row.form.terms().len() - usize::from(is_shared);
                    let results = common.filter_map(|var| row.eliminating(var, equality));
                    rewritten
                        .extend(results.filter(|result| (2..=longest).contains(&result.form.terms().len())));
                }
            }
        }
        self.try_simplest(rewritten);
    }

    fn try_simplest(&mut self, mut rows: Vec<Row>) {
        rows.sort_by(|a, b| (a.form.complexity(), &a.form).cmp(&(b.form.complexity(), &b.form)));
        for alike in rows.chunk_by(|a, b| a.form == b.form).take(MAX_MADE_UP) {
            let wanted = alike.iter().fold(Range::ALL, |wanted, row| wanted.meet(row.range));
            self.try_form(alike[0].form.clone(), wanted);
        }
    }

    /// Tries a basis of the forms that are constant on each side (Zassenhaus's algorithm).
    fn try_common_equalities(&mut self) {
        let constant = |side: usize| {
            let stated =
                self.systems[side].rows.iter().filter(|row| row.range.is_point()).map(|row| &row.form);
            let found = self.templates.iter().filter(move |template| template.ranges[side].is_point());
            let is_new = |form: &&Form| self.templates.iter().all(|known| known.form != **form);
            let is_apart = |form: &&Form| !self.shared.stated(form).is_point();
            found.map(|template| &template.form).chain(stated.filter(is_new).filter(is_apart))
        };
        let is_one_sided = |side| {
            constant(side)
                .any(|form| !self.templates.iter().any(|known| known.form == *form && known.is_fixed()))
        };
        if !is_one_sided(0) || !is_one_sided(1) {
            return;
        }
        let variables = crate::var::sorted(constant(0).chain(constant(1)).flat_map(Form::variables));
        let (width, mut basis, mut common) = (variables.len(), Vec::<(usize, Vec<i64>)>::new(), Vec::new());
        for (side, form) in [0, 1].into_iter().flat_map(|side| constant(side).map(move |form| (side, form))) {
            let mut vector = vec![0; 2 * width];
            for (var, coefficient) in form.terms() {
                let column = variables.partition_point(|other| other < var);
                (vector[column], vector[width + column]) =
                    (*coefficient, if side == 0 { *coefficient } else { 0 });
            }
            let fits = basis.iter().all(|(lead, known)| cancel(&mut vector, known, *lead));
            match vector.iter().position(|cell| *cell != 0).filter(|_| fits) {
                Some(lead) if lead < width => basis.push((lead, vector)),
                Some(_) => {
                    common.extend(Form::from_terms(variables.iter().copied().zip(vector.drain(width..))))
                }
                None => {}
            }
        }
        common.into_iter().for_each(|form| self.try_form(form, Range::ZERO));
    }

    /// Where one bound rises from side to side and another falls, a weighted sum of the two stays level.
    fn try_blends(&mut self) {
        let moving = self.templates.iter().flat_map(|template| {
            [1, -1].into_iter().filter_map(move |sign| Some((template, sign, template.rise(sign)?)))
        });
        let mut moving: Vec<_> = moving.collect();
        moving.sort_by_key(|(template, _, rise)| {
            (!template.is_fixed(), template.form.complexity(), rise.abs())
        });
        // A form that is constant on each side tells the sides apart, and any other such form would do no more.
        let pivot = moving.first().map(|first| first.0).filter(|template| template.is_fixed());
        let (mut equalities, mut blends) = (Vec::new(), Vec::new());
        for (index, (a, a_sign, a_rise)) in moving.iter().enumerate() {
            if pivot.is_some_and(|pivot| pivot.form != a.form) {
                break;
            }
            for (b, b_sign, b_rise) in moving[index..].iter().filter(|b| (b.2 > 0) != (*a_rise > 0)) {
                let divisor = gcd_u128(a_rise.unsigned_abs(), b_rise.unsigned_abs()) as i128;
                let weight = |rise: i128| i64::try_from(rise.abs() / divisor).unwrap_or(i64::MAX);
                let (a_weight, b_weight) = (weight(*b_rise), weight(*a_rise));
                let (list, limit) = match (pivot, b.is_fixed()) {
                    (Some(_), true) => (&mut equalities, MAX_COEFFICIENT),
                    (Some(_), false)
                        if a_weight.min(b_weight) == 1
                            && [a, b].iter().all(|part| part.form.as_single().is_some()) =>
                    {
                        (&mut blends, MAX_SLOPE)
                    }
                    _ => (&mut blends, 1),
                };
                let largest = |form: &Form| form.terms().iter().map(|term| term.1.abs()).max().unwrap_or(0);
                if a_weight.max(b_weight) <= limit
                    && let Some((form, factor)) =
                        a.form.combined(a_sign * a_weight, b_sign * b_weight, &b.form)
                    && largest(&form) <= limit.max(largest(&a.form)).max(largest(&b.form))
                {
                    list.push(Row {
                        form,
                        range: Range::from_sides(|sign| if sign * factor > 0 { 0 } else { INFINITE }),
                    });
                }
            }
        }
        equalities.into_iter().for_each(|row: Row| self.try_form(row.form, Range::ZERO));
        blends.retain(|row| row.form.terms().len() <= MAX_BLEND_TERMS);
        self.try_simplest(blends);
    }
}

/// Clears `vector` at `lead` by a multiple of `known`. False if it grows too large.
fn cancel(vector: &mut [i64], known: &[i64], lead: usize) -> bool {
    let (own, factor) = (known[lead], vector[lead]);
    if factor == 0 {
        return true;
    }
    vector.iter_mut().zip(known).for_each(|(cell, known)| *cell = *cell * own - factor * known);
    let divisor = vector.iter().fold(0, |gcd, cell| crate::number::gcd_u64(gcd, cell.unsigned_abs())) as i64;
    if divisor > 1 {
        vector.iter_mut().for_each(|cell| *cell /= divisor);
    }
    vector.iter().all(|cell| cell.abs() <= MAX_COEFFICIENT)
}

/// None if neither side has a solution.
pub(super) fn join(a: &System, b: &System) -> Option<System> {
    let Sides { shared: mut joined, templates, .. } = match Sides::new(a, b) {
        Ok(sides) => sides,
        Err(only) => return Some(only.clone()),
    };
    // A redundant `i < n` stays, for it may be all that widening keeps of `i`.
    let is_plain = |row: &Row| row.range.is_point() || row.form.complexity() == (2, 2);
    joined.rows.sort_by_key(|row| !is_plain(row));
    let first = joined.rows.partition_point(is_plain);
    let mut tests = Vec::new();
    for Template { form, ranges: [in_a, in_b], .. } in templates {
        let mut row = Row { form, range: in_a.join(in_b) };
        if row.form.complexity() == (2, 2) {
            let stated = [a, b].map(|system| system.stated(&row.form));
            let range = Range::from_sides(|sign| {
                let bounds = stated.iter().map(|range| range.side(sign));
                bounds
                    .filter(|bound| bound.abs() <= 1 && *bound >= row.range.side(sign))
                    .min()
                    .unwrap_or(INFINITE)
            });
            tests.push(Row { form: row.form.clone(), range });
        }
        row.range = joined.beyond_bounds(&row);
        joined.add(row).then_some(())?;
    }
    (joined.prune(first) && tests.into_iter().all(|row| joined.add(row)) && joined.tidy()).then_some(joined)
}

/// The bounds of `old` that hold in `next`, stated or not, and the relations that `next` brings and `old`
/// satisfies, such as the loop's own test.
pub(super) fn stable_part(old: &System, next: &System) -> Option<System> {
    let Sides { shared: mut stable, templates, .. } = match Sides::new(old, next) {
        Ok(sides) => sides,
        Err(only) => return Some(only.clone()),
    };
    let mut found = Vec::new();
    for Template { form, ranges: [before, after], .. } in templates {
        let (stated, brought, is_bound) = (old.stated(&form), next.stated(&form), form.as_single().is_some());
        let range = Range::from_sides(|sign| match stated.side(sign) {
            _ if after.side(sign) <= before.side(sign) && (is_bound || stated == Range::ALL) => {
                before.side(sign)
            }
            INFINITE if !is_bound && before.side(sign) <= brought.side(sign) => brought.side(sign),
            _ if after.side(sign) <= before.side(sign) && before.is_point() => before.side(sign),
            own if after.side(sign) <= own => own,
            _ => INFINITE,
        });
        if is_bound || stated != Range::ALL || brought != Range::ALL {
            stable.add(Row { form, range }).then_some(())?;
        } else {
            found.push(Row { form, range });
        }
    }
    let first = stable.rows.len();
    (found.into_iter().all(|row| stable.add(row)) && stable.prune(first) && stable.tidy()).then_some(stable)
}
