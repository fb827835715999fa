//! Whether one state holds every run of another, decided with no join and no widening.

use overproof_machine::{Float, float_bits};

use crate::interpret::{Analyzer, Exit, Holding, Way};
use crate::memory::{Contents, Object, ObjectId, Segment, Terminator, segment};
use crate::plan::Plan;
use crate::state::Point;
use crate::value::{Machine, Offset, Pointer, Scalar, Target, Value, gcd, low_bits};

const WIDEST_CELL: u64 = 16;

/// The most places that are tried for the zero of a string.
const MAX_ZEROS: u64 = 1 << 12;

impl Analyzer<'_> {
    pub(super) fn includes(&mut self, big: &Point, small: &Point, holding: Holding<'_>) -> bool {
        let (mine, theirs) = (&big.state, &small.state);
        let is_renamed_alike =
            |id| theirs.renames.images(id).all(|image| mine.renames.images(id).any(|own| own == image));
        theirs.is_doomed
            || ((mine.memory.is_clobbered() || !theirs.memory.is_clobbered())
                && mine.links.iter().all(|link| theirs.links.contains(link))
                && mine.renames.sources().chain(theirs.renames.sources()).all(is_renamed_alike)
                && self.includes_on(big, small, mine.memory.differences(&theirs.memory).into_iter(), holding))
    }

    pub(super) fn includes_exit(&mut self, plan: &Plan<'_>, big: &Exit, small: &Exit) -> bool {
        let holding = if small.way == Way::Return { Holding::Results(plan) } else { Holding::Other };
        big.way == small.way && self.includes(&big.point, &small.point, holding)
    }

    /// Compares the values, the relations and these objects.
    pub(super) fn includes_on(
        &mut self,
        big: &Point,
        small: &Point,
        mut objects: impl Iterator<Item = ObjectId>,
        holding: Holding<'_>,
    ) -> bool {
        let machine = self.objects.machine;
        let has_object =
            |id| match (big.state.memory.get(id, &self.objects), small.state.memory.get(id, &self.objects)) {
                (Some(big), Some(small)) => includes_object(big, small),
                (_, small) => small.is_none(),
            };
        small.state.is_doomed
            || (!big.state.is_doomed
                && big
                    .values
                    .iter()
                    .zip(&small.values)
                    .all(|(big, small)| includes_value(big, small, machine))
                && objects.all(has_object)
                && self.implies_relations(small, &big.state, holding))
    }
}

fn includes_offset(big: Offset, small: Offset) -> bool {
    let has_members = || big.contains(small.low()) && small.stride().is_multiple_of(big.stride());
    let has_ends = (!big.is_bounded_below() || big.low() <= small.low())
        && (!big.is_bounded_above() || small.high() <= big.high());
    big == small || (has_ends && (big.stride() == 1 || has_members()))
}

fn includes_target(big: &Pointer, small: &Target) -> bool {
    let is_like = |own: &Target| {
        own.room <= small.room
            && includes_offset(own.base, small.base)
            && match (own.window, small.window) {
                (Some(own), Some(small)) => own.size == small.size && includes_offset(own.inner, small.inner),
                (own, small) => own == small,
            }
    };
    // No access through an unknown pointer with no room is proved, wherever it leads.
    let is_unknown = big.targets_in(ObjectId::UNKNOWN).iter().any(|own| own.room == 0);
    let may_be_null = small.object == ObjectId::NULL && small.offset().contains(0);
    big.targets_in(small.object).iter().any(is_like)
        || (is_unknown && (!may_be_null || big.may_point_to(ObjectId::NULL)))
}

pub(super) fn includes_value(big: &Value, small: &Value, machine: Machine) -> bool {
    let width = match (&big.scalar, &small.scalar) {
        _ if big == small => return true,
        (Scalar::Bytes(big), Scalar::Bytes(small)) => {
            let [big, small] = [big, small].map(|parts| {
                let mut contents = Contents::filled(Segment::undefined(1), machine);
                contents.write(0, parts);
                (contents, segment::length(parts))
            });
            return includes_bytes(&big.0, &small.0, (0, big.1.max(small.1)), Level::Segments);
        }
        (_, Scalar::Bytes(_)) => return includes_value(big, &small.clone().flattened(machine), machine),
        (Scalar::Bytes(_), _) => return false,
        (Scalar::Nothing, small) => return *small == Scalar::Nothing,
        (Scalar::Int(int), _) => int.width(),
        (Scalar::Float(float), _) => float_bits(float.kind()),
        (Scalar::Pointer(_), _) => machine.pointer_bits,
    };
    let initialized = Value { undefined: 0, ..small.clone() };
    let bits = || initialized.to_int(width, machine);
    small.undefined & low_bits(width) & !big.undefined == 0
        && match (&big.scalar, &small.scalar) {
            (_, Scalar::Nothing) => true,
            // Bits that are uninitialized on both sides are not compared.
            (Scalar::Int(big_bits), _) => {
                bits().leq(big_bits) || (small.undefined != 0 && bits().leq(&big.to_int(width, machine)))
            }
            (Scalar::Float(big), Scalar::Float(small)) if big.kind() == small.kind() => small.leq(big),
            (Scalar::Float(big), _) => Float::from_int_bits(big.kind(), &bits()).leq(big),
            (Scalar::Pointer(big), _) => {
                initialized.to_pointer(machine).targets().iter().all(|target| includes_target(big, target))
            }
            (Scalar::Nothing | Scalar::Bytes(_), _) => false,
        }
}

fn includes_object(big: &Object, small: &Object) -> bool {
    let ranges = big.contents.unshared_ranges(&small.contents);
    includes_offset(big.size, small.size)
        && big.terminator.is_none_or(|zero| has_terminator(small, zero))
        && ranges
            .into_iter()
            .all(|range| includes_bytes(&big.contents, &small.contents, range, Level::Segments))
}

fn has_terminator(object: &Object, zero: Terminator) -> bool {
    let is_known = object.terminator.is_some_and(|own| {
        own.start <= zero.start && includes_offset(zero.at, own.at) && (own.is_last || !zero.is_last)
    });
    let is_zero = |at: i64| {
        let byte = object.contents.read(at as u64, 1);
        byte.to_int(8, object.contents.machine()).umax() == 0
            && object.contents.is_initialized(zero.start as u64, (at + 1 - zero.start).max(0) as u64)
    };
    let places =
        (0..zero.at.count().min(MAX_ZEROS)).map(|step| zero.at.low() + (step * zero.at.stride()) as i64);
    let next_segment = |at: &i64| {
        let (start, segment) = object.contents.segment_at(*at as u64);
        i64::try_from(start + segment.length).ok().filter(|next| *next < object.size.low())
    };
    let borders = std::iter::successors(Some(zero.start), next_segment).take(MAX_ZEROS as usize);
    let places = places.chain(borders.filter(|at| zero.at.contains(*at)));
    is_known || (!zero.is_last && places.filter(|at| (0..object.size.low()).contains(at)).any(is_zero))
}

/// What is taken to repeat.
#[derive(Clone, Copy, PartialEq)]
enum Level {
    Segments,
    /// The runs of one cell inside their patterns.
    Runs,
}

/// Where both sides repeat, one common period and the two ends stand for the whole stretch.
fn includes_bytes(big: &Contents, small: &Contents, (mut at, end): (u64, u64), level: Level) -> bool {
    let stretch = |contents: &Contents, at| {
        let (start, segment) = contents.segment_at(at);
        let rest = segment.cut(at - start, start + segment.length - at);
        if level == Level::Runs { rest.first_run() } else { rest }
    };
    while at < end {
        let (mine, theirs) = (stretch(big, at), stretch(small, at));
        let stop = end.min(at + mine.length.min(theirs.length));
        let period = (mine.period() / gcd(mine.period(), theirs.period())).saturating_mul(theirs.period());
        let front = stop.min(at.saturating_add(period).saturating_add(WIDEST_CELL));
        let holds = |range| match level {
            Level::Segments => includes_bytes(big, small, range, Level::Runs),
            Level::Runs => includes_cells(big, small, range),
        };
        if !holds((at, front)) || !holds((front.max(stop.saturating_sub(WIDEST_CELL)), stop)) {
            return false;
        }
        at = stop;
    }
    true
}

fn includes_cells(big: &Contents, small: &Contents, (mut at, end): (u64, u64)) -> bool {
    while at < end {
        let (start, segment) = big.segment_at(at);
        let (from, length) = segment.cell_around(at - start);
        let from = start + from;
        if !includes_value(&big.read(from, length), &small.read(from, length), big.machine()) {
            return false;
        }
        at = from + length;
    }
    true
}
