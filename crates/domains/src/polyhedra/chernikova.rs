//! The double description method (Motzkin et al. 1953; Chernikova 1968; Le Verge 1992).
//!
//! It is its own dual: with constraints as the source it finds generators, and the other way round.

use pulp::{Arch, Simd, WithSimd};

use super::bits::{Bits, count_common, is_subset};
use super::row::Row;
use crate::Rational;

/// The size limit was passed. Whatever was being changed is then meaningless.
#[derive(Debug)]
pub(super) struct TooLarge;

/// Equalities and inequalities, or lines and rays.
#[derive(Clone, Debug, Default)]
pub(super) struct System {
    /// The rows that count in both directions.
    pub(super) flats: Vec<Row>,
    pub(super) rays: Vec<Row>,
}

impl System {
    pub(super) fn rows(&self) -> impl Iterator<Item = &Row> {
        self.flats.iter().chain(&self.rays)
    }

    pub(super) fn map(&self, change: impl Fn(&Row) -> Row) -> Self {
        Self {
            flats: self.flats.iter().map(&change).collect(),
            rays: self.rays.iter().map(&change).collect(),
        }
    }

    /// Gaussian elimination from the last column to the first. It leaves independent flats, and takes
    /// their pivots out of the rays and of `others`, so that equal systems have equal rows up to order.
    pub(super) fn reduce(&mut self, others: &mut [Row]) {
        let mut rank = 0;
        for column in (0..self.flats.first().map_or(0, Row::width)).rev() {
            let Some(found) = (rank..self.flats.len()).find(|at| self.flats[*at].has(column)) else {
                continue;
            };
            self.flats.swap(rank, found);
            let (before, rest) = self.flats.split_at_mut(rank);
            let (pivot, after) = rest.split_at_mut(1);
            for row in before.iter_mut().chain(after).chain(&mut self.rays).chain(&mut *others) {
                row.cancel(&row.get(column), &pivot[0], &pivot[0].get(column));
            }
            rank += 1;
        }
        self.flats.truncate(rank);
    }
}

/// A cone described by `source`, and by the minimal system `dual`.
pub(super) struct Conversion<'a> {
    pub(super) width: usize,
    pub(super) source: &'a mut System,
    pub(super) dual: &'a mut System,
    /// For each ray of `dual`, the rays of `source` that it is orthogonal to.
    pub(super) incidence: &'a mut Bits,
}

struct Extension<'a, 'b>(&'a mut Conversion<'b>, &'a System, usize);

impl WithSimd for Extension<'_, '_> {
    type Output = Result<bool, TooLarge>;

    /// Compiled a second time for processors that count bits in one instruction.
    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> Self::Output {
        let Self(conversion, added, limit) = self;
        let (mut changed, mut scratch) = (false, Scratch::default());
        for (at, row) in added.rows().enumerate() {
            let is_flat = at < added.flats.len();
            conversion.incidence.reserve(conversion.source.rays.len() + 1);
            if conversion.cut_line(row, is_flat) || conversion.cut_rays(row, is_flat, limit, &mut scratch)? {
                let source = &mut *conversion.source;
                if is_flat { &mut source.flats } else { &mut source.rays }.push(row.clone());
                changed = true;
            }
        }
        Ok(changed)
    }
}

#[derive(Default)]
struct Scratch {
    products: Vec<Rational>,
    /// The rays that go.
    cut: Vec<usize>,
    /// The rays that share enough with one of those, and how much.
    near: Vec<(usize, usize)>,
}

impl Conversion<'_> {
    /// Adds rows to the source, and says whether that changed the cone.
    pub(super) fn extend(&mut self, added: &System, limit: usize) -> Result<bool, TooLarge> {
        Arch::new().dispatch(Extension(self, added, limit))
    }

    /// The cheap case, in which `row` is not orthogonal to some flat of the dual.
    fn cut_line(&mut self, row: &Row, is_flat: bool) -> bool {
        let Some(at) = self.dual.flats.iter().position(|line| !row.dot(line).is_zero()) else { return false };
        let line = self.dual.flats.remove(at);
        let line = if row.dot(&line).is_negative() { line.negated() } else { line };
        let product = row.dot(&line);
        for other in self.dual.flats.iter_mut().chain(&mut self.dual.rays) {
            other.cancel(&row.dot(other), &line, &product);
        }
        if !is_flat {
            let column = self.source.rays.len();
            (0..self.dual.rays.len()).for_each(|ray| self.incidence.set(ray, column));
            self.dual.rays.push(line);
            self.incidence.push_prefix(column);
        }
        true
    }

    /// Replaces the rays on the wrong side of `row` by their combinations with adjacent rays on the right side.
    #[inline(always)]
    fn cut_rays(
        &mut self,
        row: &Row,
        is_flat: bool,
        limit: usize,
        scratch: &mut Scratch,
    ) -> Result<bool, TooLarge> {
        let Scratch { products, cut, near } = scratch;
        let (rays, incidence) = (&mut self.dual.rays, &mut *self.incidence);
        products.clear();
        cut.clear();
        let mut positives = 0;
        for (at, ray) in rays.iter().enumerate() {
            let product = row.dot(ray);
            positives += usize::from(product.is_positive());
            if product.is_negative() || is_flat && !product.is_zero() {
                cut.push(at);
            }
            products.push(product);
        }
        if cut.is_empty() {
            return Ok(false);
        }

        // Two rays are adjacent if they span a face: they share enough rows, and no third ray has all those.
        let old = rays.len();
        let needed = self.width.saturating_sub(self.dual.flats.len() + self.source.flats.len() + 2);
        let negatives = products.iter().filter(|product| product.is_negative()).count();
        let from_negative = negatives <= positives;
        for (a, product) in products.iter().enumerate() {
            if product.is_zero() || product.is_negative() != from_negative {
                continue;
            }
            find_near(incidence, old, a, needed, near);
            let own = count_common(incidence.row(a), incidence.row(a));
            for &(b, shared) in near.iter() {
                if products[b].is_zero() || products[b].is_negative() == from_negative {
                    continue;
                }
                incidence.push_common(a, b);
                let (common, other) = (incidence.row(rays.len()), incidence.row(b));
                let adjacent = shared + 1 == own
                    || shared + 1 == count_common(other, other)
                    || !near
                        .iter()
                        .any(|&(c, count)| count >= shared && c != b && is_subset(common, incidence.row(c)));
                if !adjacent {
                    incidence.swap_remove(rays.len());
                    continue;
                }
                let ray = rays[a].combine(&products[b].abs(), &rays[b], &product.abs());
                if ray.is_huge() || rays.len() - cut.len() >= limit {
                    return Err(TooLarge);
                }
                rays.push(ray);
            }
        }

        if !is_flat {
            for ray in (0..rays.len()).filter(|at| products.get(*at).is_none_or(Rational::is_zero)) {
                incidence.set(ray, self.source.rays.len());
            }
        }
        for &ray in cut.iter().rev() {
            rays.swap_remove(ray);
            incidence.swap_remove(ray);
        }
        Ok(true)
    }

    /// Removes the redundant rows of the source, and makes flats of the rays that act as such.
    /// Returns the transposed incidence of what is left; `incidence` itself is then stale.
    pub(super) fn minimize(&mut self) -> Bits {
        let faces = self.incidence.transposed(self.source.rays.len());
        let sizes: Vec<_> = faces.rows().map(|face| count_common(face, face)).collect();
        let whole = self.dual.rays.len();
        self.source.flats.extend(
            self.source.rays.iter().zip(&sizes).filter(|ray| *ray.1 == whole).map(|ray| ray.0.clone()),
        );
        self.source.reduce(&mut []);

        // A facet is a proper face within no other. Of equal ones the first stays.
        let least = self.width.saturating_sub(self.source.flats.len() + self.dual.flats.len() + 1);
        let candidates: Vec<_> = (0..sizes.len()).filter(|at| (least..whole).contains(&sizes[*at])).collect();
        let covers = |b: usize, a: usize| {
            (sizes[b] > sizes[a] || sizes[b] == sizes[a] && b < a) && is_subset(faces.row(a), faces.row(b))
        };
        let is_facet = |a: &usize| {
            // Whatever covers a face holds its first ray.
            let first = faces.row(*a).iter().position(|word| *word != 0);
            match first.map(|at| 64 * at + faces.row(*a)[at].trailing_zeros() as usize) {
                Some(ray) => !members(self.incidence.row(ray)).any(|b| sizes[b] < whole && covers(b, *a)),
                None => !candidates.iter().any(|b| covers(*b, *a)),
            }
        };
        let kept: Vec<_> = candidates.iter().copied().filter(is_facet).collect();
        if kept.len() == sizes.len() {
            return faces;
        }
        let (mut wanted, mut positions) = (kept.iter().copied().peekable(), 0..);
        self.source.rays.retain(|_| positions.next().is_some_and(|at| wanted.next_if_eq(&at).is_some()));
        faces.select(&kept)
    }
}

/// The positions of the set bits.
fn members(words: &[u64]) -> impl Iterator<Item = usize> {
    words.iter().enumerate().filter(|word| *word.1 != 0).flat_map(|(at, word)| {
        let rests =
            std::iter::successors(Some(*word), |rest| Some(rest & (rest - 1)).filter(|rest| *rest != 0));
        rests.map(move |rest| 64 * at + rest.trailing_zeros() as usize)
    })
}

/// Lists the other rays among the first `count` that share at least `needed` rows with ray `a`.
/// Both its neighbours and the rays that disprove an adjacency are among them.
#[inline(always)]
fn find_near(incidence: &Bits, count: usize, a: usize, needed: usize, near: &mut Vec<(usize, usize)>) {
    #[inline(always)]
    fn scan<const WORDS: usize>(words: &[u64], a: usize, needed: usize, near: &mut Vec<(usize, usize)>) {
        let rows = words.as_chunks::<WORDS>().0;
        let own = rows[a];
        for (b, other) in rows.iter().enumerate() {
            let shared = count_common(&own, other);
            if shared >= needed && b != a {
                near.push((b, shared));
            }
        }
    }
    near.clear();
    let words = &incidence.words()[..count * incidence.stride()];
    match incidence.stride() {
        1 => scan::<1>(words, a, needed, near),
        2 => scan::<2>(words, a, needed, near),
        3 => scan::<3>(words, a, needed, near),
        4 => scan::<4>(words, a, needed, near),
        _ => {
            for (b, other) in incidence.rows().take(count).enumerate() {
                let shared = count_common(incidence.row(a), other);
                if shared >= needed && b != a {
                    near.push((b, shared));
                }
            }
        }
    }
}
