//! The bytes of one object: a persistent map from offsets to segments, with no gaps.

use overproof_machine::Int;

use super::segment::{self, Segment};
use crate::patricia::Patricia;
use crate::value::{Machine, Merge, Offset, Scalar, Value, gcd};

/// Contents go on to here whatever the size of their object, so no operation has an end to mind.
pub(crate) const END: u64 = 1 << 62;

/// A weak update of more segments than this first folds them into one.
const MAX_WEAK_SEGMENTS: usize = 48;

const MAX_EXACT_BYTES: usize = 1 << 18;

#[derive(Clone, Debug)]
pub(crate) struct Contents {
    segments: Patricia<Segment>,
    machine: Machine,
    /// False only if no cell holds a pointer.
    may_hold_pointers: bool,
}

impl Contents {
    /// Contents that repeat `fill` throughout.
    pub(crate) fn filled(fill: Segment, machine: Machine) -> Self {
        let mut contents = Self { segments: Patricia::default(), machine, may_hold_pointers: false };
        contents.put(0, fill.cut(0, END));
        contents
    }

    pub(crate) fn identity(&self) -> usize {
        self.segments.identity()
    }

    pub(crate) fn machine(&self) -> Machine {
        self.machine
    }

    pub(crate) fn may_hold_pointers(&self) -> bool {
        self.may_hold_pointers
    }

    fn put(&mut self, start: u64, segment: Segment) {
        let segment = segment.bounded(self.machine);
        if !self.may_hold_pointers {
            segment.for_each_value(&mut |value| {
                self.may_hold_pointers |= matches!(value.scalar, Scalar::Pointer(_))
            });
        }
        self.segments.insert(start, segment);
    }

    /// The segment that holds the byte at `offset`, and where it starts.
    #[inline]
    pub(crate) fn segment_at(&self, offset: u64) -> (u64, &Segment) {
        self.segments.floor(offset).expect("contents have a segment at offset 0")
    }

    pub(crate) fn slice(&self, start: u64, length: u64) -> Vec<Segment> {
        let (mut parts, end) = (Vec::new(), start + length);
        if length > 0 {
            self.segments.for_range(self.segment_at(start).0, end - 1, |at, segment| {
                let from = at.max(start);
                parts.push(segment.cut(from - at, end.min(at + segment.length) - from));
            });
        }
        crate::meter::charge(parts.len() / 2);
        parts
    }

    #[inline]
    pub(crate) fn read(&self, offset: u64, size: u64) -> Value {
        let (start, segment) = self.segment_at(offset);
        match segment.cell_at(offset - start, size) {
            Some(value) => value.clone(),
            None if offset + size <= start + segment.length => {
                segment::compose(&[segment.cut(offset - start, size)], self.machine)
            }
            None => segment::compose(&self.slice(offset, size), self.machine),
        }
    }

    /// Visits enough windows of `width` bytes to cover those at all `offsets`, which are not negative.
    fn for_each_window(&self, offsets: Offset, width: u64, visit: &mut dyn FnMut(&[Segment])) {
        let (mut at, last, stride) = (offsets.low() as u64, offsets.high() as u64, offsets.stride().max(1));
        while at <= last {
            let (start, segment) = self.segment_at(at);
            let count = windows_inside(at, last, stride, width, start + segment.length);
            match count {
                0 => visit(&self.slice(at, width)),
                _ => segment.for_each_window(at - start, stride, count, width, self.machine, visit),
            }
            at += count.max(1) * stride;
        }
    }

    /// A value that covers the cell at each of `offsets`, and the work that this took.
    pub(crate) fn read_any(&self, offsets: Offset, size: u64) -> (Value, u64) {
        let (mut joined, mut work) = (None::<Value>, 0);
        self.for_each_window(offsets, size, &mut |window| {
            let value = segment::compose(window, self.machine);
            joined = Some(
                joined.as_ref().map_or_else(|| value.clone(), |joined| joined.join(&value, self.machine)),
            );
            work += 1;
        });
        (joined.unwrap_or(Value::UNDEFINED), work)
    }

    /// Segments that cover the `width` bytes at each of `offsets`.
    pub(crate) fn slice_any(&self, offsets: Offset, width: u64) -> Vec<Segment> {
        if width > offsets.stride() && offsets.count() > 16 && width > 16 {
            // Windows that overlap are covered by repeating what one stride may hold.
            let stride = offsets.stride();
            let starts = offsets.plus(Offset::scaled_range(0, (width - 1) / stride, stride));
            return vec![Segment::repeating(self.slice_any(starts, stride), width)];
        }
        let mut joined = Vec::new();
        self.for_each_window(offsets, width, &mut |window| {
            segment::join_into(&mut joined, window, self.machine)
        });
        joined
    }

    pub(crate) fn write_cell(&mut self, offset: u64, size: u64, value: Value) {
        match &value.scalar {
            Scalar::Bytes(parts) if segment::length(parts) == size => self.write(offset, parts),
            _ => self.write(offset, &[Segment::cell(size, value.flattened(self.machine))]),
        }
    }

    /// Stores known bytes. So long a table that no run would be followed through it is summed up.
    pub(crate) fn write_bytes(&mut self, offset: u64, bytes: &[u8]) {
        let mut parts = Vec::new();
        for block in bytes.chunks(if bytes.len() > MAX_EXACT_BYTES { 1024 } else { 1 }) {
            let values = block.iter().map(|byte| Int::constant(8, (*byte).into()));
            let any = values.reduce(|all, one| all.join(&one)).map_or(Value::UNDEFINED, Value::from);
            segment::push(&mut parts, Segment::cells(1, any, block.len() as u64));
        }
        self.write(offset, &parts);
    }

    /// Replaces the bytes from `offset` on.
    pub(crate) fn write(&mut self, offset: u64, parts: &[Segment]) {
        let end = offset + segment::length(parts);
        if offset == end {
            return;
        }
        let (start, first) = self.segment_at(offset);
        if let [only] = parts {
            if only.length == only.period()
                && first
                    .cell_at(offset - start, only.length)
                    .is_some_and(|old| only.cell_at(0, only.length) == Some(old))
            {
                return;
            }
            if start == offset && first.length == only.length {
                return self.put(offset, only.clone());
            }
        }
        let head = (start < offset).then(|| first.cut(0, offset - start));
        let (last_start, last) = self.segment_at(end - 1);
        let last_end = last_start + last.length;
        let tail = (end < last_end).then(|| last.cut(end - last_start, last_end - end));
        let mut covered = Vec::new();
        self.segments.for_range(offset, end - 1, |at, _| covered.push(at));
        covered.into_iter().for_each(|at| self.segments.remove(at));
        for (at, piece) in [(start, head), (end, tail)] {
            piece.into_iter().for_each(|piece| self.segments.insert(at, piece));
        }
        let mut at = offset;
        for part in parts.iter().filter(|part| part.length > 0) {
            match at.checked_sub(1).map(|before| self.segment_at(before)) {
                Some((start, before)) if before.is_continued_by(part) => {
                    self.put(start, before.cut(0, before.length + part.length))
                }
                _ => self.put(at, part.clone()),
            }
            at += part.length;
        }
    }

    /// Makes the bytes from `offset` on hold either what they do or `parts`.
    pub(crate) fn write_weakly(&mut self, offset: u64, parts: &[Segment]) {
        self.write_partly(offset, parts, segment::length(parts));
    }

    /// Makes each `grain` bytes from `offset` on hold either what they do or their share of `parts`.
    pub(crate) fn write_partly(&mut self, offset: u64, parts: &[Segment], grain: u64) {
        let length = segment::length(parts);
        let mut own = self.slice(offset, length);
        let is_anything = |part: &Segment| {
            part.as_bytes().is_some_and(|byte| matches!(&byte.scalar, Scalar::Int(int) if int.is_top()))
        };
        // A cell that is written in part gets a mix of two values, which their join need not hold.
        let (mut is_reshaped, mut regrained) = (false, None);
        if grain < length && !parts.iter().all(is_anything) {
            let fine = segment::regrained(&own, grain, self.machine);
            is_reshaped = fine != own;
            (own, regrained) = (fine, Some(segment::regrained(parts, grain, self.machine)));
        }
        is_reshaped |= length > 0 && self.cuts_a_cell(offset, length);
        let merged = segment::merge(&own, regrained.as_deref().unwrap_or(parts), Merge::Join, self.machine);
        if let Some(merged) = merged.or(is_reshaped.then_some(own)) {
            self.write(offset, &merged);
        }
    }

    /// Whether a cell lies partly inside these bytes and partly outside.
    fn cuts_a_cell(&self, offset: u64, length: u64) -> bool {
        [offset, offset + length].into_iter().filter(|edge| *edge < END).any(|edge| {
            let (start, segment) = self.segment_at(edge);
            start < edge && segment.is_inside_cell(edge - start)
        })
    }

    /// Writes `parts` at one of `offsets`, or nowhere. It may stop at any multiple of `grain`.
    pub(crate) fn write_any(&mut self, offsets: Offset, parts: &[Segment], grain: u64) {
        let width = segment::length(parts);
        if offsets.count() == 1 || (offsets.stride() < width && offsets.count() <= 8) {
            let starts = (0..offsets.count()).map(|step| offsets.low() as u64 + step * offsets.stride());
            return starts.for_each(|start| self.write_partly(start, parts, grain));
        }
        if offsets.stride() >= width {
            return self.update_any(offsets, width, &|window| window.write_partly(0, parts, grain));
        }
        // The writes overlap, so any stride of them may land on any stride of the range.
        let stride = offsets.stride();
        let source = Self::filled(Segment::repeating(parts.to_vec(), width), self.machine);
        let piece = source.slice_any(Offset::scaled_range(0, (width - 1) / stride, stride), stride);
        let length = offsets.high().abs_diff(offsets.low()) + width;
        self.write_partly(
            offsets.low() as u64,
            &[Segment::repeating(piece, length)],
            gcd(stride, gcd(width, grain)),
        );
    }

    /// Applies a weak `update` to the `width` bytes at each of `offsets`, which do not overlap. The
    /// update sees its window at offset 0.
    pub(crate) fn update_any(&mut self, offsets: Offset, width: u64, update: &dyn Fn(&mut Contents)) {
        let (mut at, last, stride) =
            (offsets.low() as u64, offsets.high() as u64, offsets.stride().max(width));
        let mut crossed = 0;
        self.segments.for_range(at, last, |_, _| crossed += 1);
        if crossed > MAX_WEAK_SEGMENTS
            && offsets.count() > MAX_WEAK_SEGMENTS as u64
            && let Some(whole) = offsets.at_most(offsets.high() - 1)
        {
            self.write(at, &[Segment::repeating(self.slice_any(whole, stride), last - at)]);
        }
        let machine = self.machine;
        // An update that changes nothing is skipped only if the window is all that the bytes say.
        let updated = |parts: &[Segment], is_lossy: bool| {
            let mut window = Self::filled(Segment::undefined(1), machine);
            window.write(0, parts);
            let before = window.clone();
            update(&mut window);
            (is_lossy || !window.segments.is_shared_with(&before.segments))
                .then(|| window.slice(0, segment::length(parts)))
        };
        while at <= last {
            crate::meter::charge(4);
            let (start, segment) = self.segment_at(at);
            let end = start + segment.length;
            let count = windows_inside(at, last, stride, width, end);
            let is_lossy =
                self.cuts_a_cell(at, width) || (count > 1 && !stride.is_multiple_of(segment.period()));
            if count <= 1 {
                updated(&self.slice(at, width), is_lossy)
                    .into_iter()
                    .for_each(|parts| self.write(at, &parts));
            } else if let Some(parts) = updated(&segment.folded(at - start, count, stride, machine), is_lossy)
            {
                // Taking in the gaps at both ends keeps updates of different fields from chipping
                // one element after another off the segment.
                let gap = if stride.is_multiple_of(segment.period()) { stride - width } else { 0 };
                let (from, to) =
                    (at.saturating_sub(gap).max(start), end.min(at + (count - 1) * stride + width + gap));
                self.write(from, &[Segment::repeating(parts, stride).cut(stride - (at - from), to - from)]);
            }
            at += count.max(1) * stride;
        }
    }

    pub(crate) fn is_initialized(&self, start: u64, length: u64) -> bool {
        let mut undefined = 0;
        for part in self.slice(start, length).iter().flat_map(Segment::shown) {
            part.for_each_value(&mut |value| undefined |= value.undefined);
        }
        undefined == 0
    }

    /// How many of `length` bytes from `start` on are certainly initialized.
    pub(crate) fn initialized_prefix(&self, start: u64, length: u64) -> u64 {
        let mut at = start;
        while at < start + length {
            let (from, segment) = self.segment_at(at);
            if !self.is_initialized(at, from + segment.length - at) {
                break;
            }
            at = from + segment.length;
        }
        length.min(at - start)
    }

    /// Keeps the runs on which these bytes are initialized.
    pub(crate) fn mark_initialized(&mut self, start: u64, length: u64) {
        let initialized = |value: &Value| {
            (value.undefined != 0 && !matches!(value.scalar, Scalar::Nothing))
                .then(|| Value { undefined: 0, ..value.clone() })
        };
        if let Some(parts) = segment::map_values(&self.slice(start, length), &initialized) {
            self.write(start, &parts);
        }
    }

    /// The byte ranges outside which the two share their segments.
    pub(crate) fn unshared_ranges(&self, other: &Self) -> Vec<(u64, u64)> {
        let mut ranges: Vec<(u64, u64)> = Vec::new();
        for start in self.segments.unshared_keys(&other.segments) {
            crate::meter::charge(1);
            let (mine, theirs) = (self.segments.get(start), other.segments.get(start));
            if mine == theirs {
                continue;
            }
            let end = start + mine.into_iter().chain(theirs).map(|segment| segment.length).max().unwrap_or(0);
            match ranges.last_mut() {
                Some(last) if start <= last.1 => last.1 = last.1.max(end),
                _ => ranges.push((start, end)),
            }
        }
        ranges
    }

    pub(crate) fn is_same_as(&self, other: &Self) -> bool {
        self.segments.is_shared_with(&other.segments) || self.unshared_ranges(other).is_empty()
    }

    /// Makes `self` cover `other` too between two offsets. Tells whether it changed, and adds the
    /// effort to `work`.
    pub(crate) fn merge_range(
        &mut self,
        other: &Self,
        (start, end): (u64, u64),
        how: Merge<'_>,
        work: &mut u64,
    ) -> bool {
        let (mine, theirs) = (self.slice(start, end - start), other.slice(start, end - start));
        *work += (mine.len() + theirs.len()) as u64;
        segment::merge(&mine, &theirs, how, self.machine).map(|merged| self.write(start, &merged)).is_some()
    }

    pub(crate) fn for_each_value(&self, visit: &mut dyn FnMut(&Value)) {
        self.segments.for_each(|_, segment| {
            crate::meter::charge(1);
            segment.for_each_value(visit);
        });
    }

    /// The contents with their values changed, or none if `change` leaves them all.
    pub(crate) fn map_values(&self, change: &dyn Fn(&Value) -> Option<Value>) -> Option<Self> {
        let mut changed: Option<Self> = None;
        self.segments.for_each(|start, segment| {
            crate::meter::charge(1);
            if let Some(segment) = segment.map_values(change) {
                changed.get_or_insert_with(|| self.clone()).put(start, segment);
            }
        });
        changed
    }
}

/// How many windows of `width` bytes, from `at` up to `last`, end by `end`.
fn windows_inside(at: u64, last: u64, stride: u64, width: u64, end: u64) -> u64 {
    end.checked_sub(at + width).map_or(0, |slack| slack.min(last - at) / stride + 1)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    const SIZE: u64 = 96;

    /// One possible run: each byte, or none where it is uninitialized.
    type Bytes = Vec<Option<u8>>;

    #[derive(Clone, Debug)]
    enum Step {
        Store { offset: u64, size: u64, bits: u64 },
        StoreAny { offsets: (u64, u64, u64), pick: u64, size: u64, bits: u64 },
        Fill { offset: u64, length: u64, byte: u8 },
        CopySome { to: u64, from: u64, grain: u64, most: u64, pick: u64 },
        Copy { to: (u64, u64, u64), from: (u64, u64, u64), pick: u64, length: u64 },
    }

    fn step() -> impl Strategy<Value = Step> {
        let size = || prop::sample::select(vec![1u64, 2, 4, 8]);
        let offsets = || prop_oneof![(0..12u64, 1..13u64, 1..6u64), (0..12u64, 1..3u64, 17..24u64)];
        prop_oneof![
            (0..40u64, 0..40u64, size(), 1..6u64, any::<u64>())
                .prop_map(|(to, from, grain, most, pick)| Step::CopySome { to, from, grain, most, pick }),
            (0..SIZE - 8, size(), any::<u64>()).prop_map(|(offset, size, bits)| Step::Store {
                offset,
                size,
                bits
            }),
            (offsets(), any::<u64>(), size(), 0..600u64)
                .prop_map(|(offsets, pick, size, bits)| Step::StoreAny { offsets, pick, size, bits }),
            (0..20u64, 1..76u64, 0..2u8).prop_map(|(offset, length, byte)| Step::Fill {
                offset,
                length,
                byte
            }),
            (offsets(), offsets(), any::<u64>(), 1..24u64).prop_map(|(to, from, pick, length)| Step::Copy {
                to,
                from,
                pick,
                length
            }),
        ]
    }

    fn run(steps: &[Step], contents: &mut Contents, bytes: &mut Bytes) {
        let machine = contents.machine;
        let set = |(low, stride, count): (u64, u64, u64)| {
            Offset::scaled_range(0, count - 1, stride).shifted(low as i64)
        };
        let chosen =
            |(low, stride, count): (u64, u64, u64), pick: u64| (low + pick % count * stride) as usize;
        let cell =
            |size: u64, bits: u64| Segment::cell(size, Int::constant(size as u32 * 8, bits.into()).into());
        let store = |bytes: &mut Bytes, at: usize, size: u64, bits: u64| {
            for index in 0..size {
                let shift = if machine.big_endian { size - 1 - index } else { index };
                bytes[at + index as usize] = Some((bits >> (8 * shift)) as u8);
            }
        };
        for step in steps {
            match *step {
                Step::Store { offset, size, bits } => {
                    contents.write(offset, &[cell(size, bits)]);
                    store(bytes, offset as usize, size, bits);
                }
                Step::StoreAny { offsets, pick, size, bits } => {
                    contents.write_any(set(offsets), &[cell(size, bits)], size);
                    store(bytes, chosen(offsets, pick), size, bits);
                }
                Step::CopySome { to, from, grain, most, pick } => {
                    contents.write_partly(to, &contents.slice(from, most * grain), grain);
                    bytes
                        .copy_within(from as usize..(from + pick % (most + 1) * grain) as usize, to as usize);
                }
                Step::Fill { offset, length, byte } => {
                    contents.write(offset, &[Segment::cells(1, Value::byte(byte), length)]);
                    bytes[offset as usize..][..length as usize].fill(Some(byte));
                }
                Step::Copy { to, from, pick, length } => {
                    let parts = contents.slice_any(set(from), length);
                    match set(to).as_exact() {
                        Some(offset) => contents.write(offset as u64, &parts),
                        None => contents.write_any(set(to), &parts, length),
                    }
                    let from = chosen(from, pick >> 8);
                    bytes.copy_within(from..from + length as usize, chosen(to, pick));
                }
            }
        }
    }

    fn assert_covers(contents: &Contents, bytes: &Bytes) {
        for (size, stride) in [(1, 1), (2, 3), (4, 4), (8, 12)] {
            let offsets = Offset::scaled_range(0, (SIZE - size) / stride, stride);
            let any = contents.read_any(offsets, size).0;
            for offset in (0..=SIZE - size).step_by(stride as usize) {
                let mut window = bytes[offset as usize..][..size as usize].to_vec();
                if !contents.machine.big_endian {
                    window.reverse();
                }
                let bits = window.iter().try_fold(0u128, |bits, byte| Some(bits << 8 | u128::from((*byte)?)));
                for value in [&contents.read(offset, size), &any] {
                    match (bits, &value.scalar) {
                        (None, _) => assert_ne!(value.undefined, 0, "{size} bytes at {offset}"),
                        (Some(bits), Scalar::Int(int)) => {
                            assert!(int.contains(bits), "{size} bytes at {offset}: {bits} in {int}")
                        }
                        (Some(_), other) => panic!("{size} bytes at {offset} are {other:?}"),
                    }
                }
            }
        }
    }

    proptest! {
        #[test]
        fn every_run_is_covered(steps in prop::array::uniform3(prop::collection::vec(step(), 0..6)), big_endian: bool) {
            let mut left = Contents::filled(Segment::undefined(1), Machine { pointer_bits: 64, big_endian });
            let mut left_bytes = vec![None; SIZE as usize];
            run(&steps[0], &mut left, &mut left_bytes);
            let (mut right, mut right_bytes) = (left.clone(), left_bytes.clone());
            run(&steps[1], &mut left, &mut left_bytes);
            run(&steps[2], &mut right, &mut right_bytes);
            assert_covers(&right, &right_bytes);
            for range in left.unshared_ranges(&right) {
                left.merge_range(&right, range, Merge::Join, &mut 0);
            }
            assert_covers(&left, &left_bytes);
            assert_covers(&left, &right_bytes);
        }
    }

    #[test]
    fn fields_of_a_huge_array_stay_apart_at_no_cost() {
        let mut contents =
            Contents::filled(Segment::zeros(1), Machine { pointer_bits: 64, big_endian: false });
        let elements = Offset::scaled_range(0, 999_999, 12);
        for round in 1..20 {
            for field in 0..3 {
                contents.write_any(
                    elements.shifted(field * 4),
                    &[Segment::cell(4, Int::signed(32, (field * round).into()).into())],
                    4,
                );
            }
        }
        let range = |field: i64| {
            contents.read_any(elements.shifted(field * 4), 4).0.to_int(32, contents.machine).smax()
        };
        assert_eq!([range(0), range(1), range(2)], [0, 19, 38]);
        assert!(contents.slice(0, END).len() < 12);
    }
}
