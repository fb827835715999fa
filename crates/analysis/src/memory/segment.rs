//! Runs of bytes that repeat one cell or one pattern of cells, and how two runs are merged.

use std::rc::Rc;

use overproof_machine::Int;

use crate::value::{Machine, Merge, Scalar, Value, gcd};

/// More distinct alignments than this are not told apart when a pattern is read with a stride.
const MAX_PHASES: u64 = 256;

/// The most cells in a pattern that holds other patterns.
const MAX_WEIGHT: usize = 512;

/// What a segment repeats. Each repetition has its own value, independent of the others.
#[derive(Clone, Debug, PartialEq)]
enum Fill {
    Cell(Value),
    Pattern(Rc<[Segment]>),
}

/// `length` bytes of an endless repetition of `fill`, starting `phase` bytes into it. Cutting one
/// anywhere is free: a cell that is cut is only taken apart when it is read.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Segment {
    pub(crate) length: u64,
    period: u64,
    phase: u64,
    fill: Fill,
}

impl Segment {
    pub(crate) fn cell(size: u64, value: Value) -> Self {
        Self::cells(size, value, size)
    }

    /// `length` bytes of cells of `size` bytes.
    pub(crate) fn cells(size: u64, value: Value, length: u64) -> Self {
        Self { length, period: size, phase: 0, fill: Fill::Cell(value) }
    }

    pub(crate) fn undefined(length: u64) -> Self {
        Self::cells(1, Value::UNDEFINED, length)
    }

    pub(crate) fn zeros(length: u64) -> Self {
        Self::cells(1, Value::byte(0), length)
    }

    /// Any initialized bytes.
    pub(crate) fn unknown(length: u64) -> Self {
        Self::cells(1, Int::top(8).into(), length)
    }

    /// `length` bytes that repeat `parts`.
    pub(crate) fn repeating(parts: Vec<Segment>, length: u64) -> Self {
        match &parts[..] {
            [only] if only.length.is_multiple_of(only.period) && only.phase == 0 => {
                Self { length, ..only.clone() }
            }
            _ => Self { length, period: self::length(&parts), phase: 0, fill: Fill::Pattern(parts.into()) },
        }
    }

    /// The number of cells that it names, counted no further than `limit`.
    fn weight(&self, limit: usize) -> usize {
        match &self.fill {
            Fill::Cell(_) => 1,
            Fill::Pattern(parts) => parts
                .iter()
                .fold(0, |sum, part| if sum < limit { sum + part.weight(limit - sum) } else { sum }),
        }
    }

    /// The segment, or a coarser one if patterns have grown too large inside one another.
    #[inline]
    pub(crate) fn bounded(self, machine: Machine) -> Self {
        let Fill::Pattern(parts) = &self.fill else { return self };
        let is_nested = parts.iter().any(|part| matches!(part.fill, Fill::Pattern(_)));
        let weight = self.weight(MAX_WEIGHT);
        crate::meter::charge(weight / 4);
        // An array of scalars gains little from a pattern that tells its elements apart.
        let cell = (weight >= MAX_WEIGHT / 8 && (is_nested || weight >= MAX_WEIGHT))
            .then(|| self.common_cell())
            .flatten();
        match cell {
            Some(size) => {
                let mut joined: Option<Value> = None;
                self.for_each_value(&mut |value| {
                    joined = Some(
                        joined.take().map_or_else(|| value.clone(), |joined| joined.join(value, machine)),
                    )
                });
                Self {
                    period: size,
                    phase: self.phase % size,
                    fill: Fill::Cell(joined.unwrap_or(Value::UNDEFINED)),
                    ..self
                }
            }
            None if weight >= MAX_WEIGHT && is_nested => {
                Self::cells(1, self.cut(0, self.period).any_byte(machine), self.length)
            }
            None => self,
        }
    }

    /// The size of its cells, if they all have one size and follow each other whole.
    fn common_cell(&self) -> Option<u64> {
        let Fill::Pattern(parts) = &self.fill else { return Some(self.period) };
        let size = parts.first()?.common_cell()?;
        parts
            .iter()
            .all(|part| {
                part.length.is_multiple_of(size)
                    && part.phase.is_multiple_of(size)
                    && part.common_cell() == Some(size)
            })
            .then_some(size)
    }

    pub(crate) fn period(&self) -> u64 {
        self.period
    }

    /// The bytes from `from` on. They may reach past the end, where the repetition goes on.
    pub(crate) fn cut(&self, from: u64, length: u64) -> Self {
        Self {
            length,
            period: self.period,
            phase: (self.phase + from) % self.period,
            fill: self.fill.clone(),
        }
    }

    /// The value at `from`, if a whole cell of `size` bytes lies there.
    #[inline]
    pub(crate) fn cell_at(&self, from: u64, size: u64) -> Option<&Value> {
        match &self.fill {
            Fill::Cell(value) if self.period == size && from + size <= self.length => {
                let at = self.phase + from;
                (at == 0 || at.is_multiple_of(size)).then_some(value)
            }
            _ => None,
        }
    }

    /// The value that every cell has, if the segment is made of single bytes.
    pub(crate) fn as_bytes(&self) -> Option<&Value> {
        self.cell_at(0, 1)
    }

    /// Whether `next` goes on where `self` ends, so that one segment can stand for both.
    pub(crate) fn is_continued_by(&self, next: &Self) -> bool {
        matches!(self.fill, Fill::Cell(_))
            && self.period == next.period
            && next.phase == 0
            && self.fill == next.fill
            && (self.phase + self.length).is_multiple_of(self.period)
    }

    /// The same bytes with one level of pattern written out. Only for a few periods.
    pub(crate) fn unfolded(&self) -> Vec<Segment> {
        let Fill::Pattern(parts) = &self.fill else { return vec![self.clone()] };
        let (mut out, mut phase, mut left) = (Vec::new(), self.phase, self.length);
        while left > 0 {
            let taken = left.min(self.period - phase);
            out.extend(slice(parts, phase, taken));
            (phase, left) = (0, left - taken);
        }
        out
    }

    /// Whether it is made of cells that may be uninitialized.
    #[inline]
    pub(crate) fn may_be_undefined(&self) -> bool {
        matches!(&self.fill, Fill::Cell(value) if value.undefined != 0)
    }

    /// Whether the byte at `from` is inside a cell, not at its start.
    pub(crate) fn is_inside_cell(&self, from: u64) -> bool {
        let at = (self.phase + from) % self.period;
        match &self.fill {
            Fill::Cell(_) => at != 0,
            Fill::Pattern(parts) => slice(parts, at, 1)[0].is_inside_cell(0),
        }
    }

    /// As much of its front as repeats one cell.
    pub(crate) fn first_run(&self) -> Self {
        match &self.fill {
            Fill::Cell(_) => self.clone(),
            Fill::Pattern(parts) => slice(parts, self.phase, self.length)[0].first_run(),
        }
    }

    /// Where the cell that holds the byte at `from` starts, and how much of it lies in this segment.
    pub(crate) fn cell_around(&self, from: u64) -> (u64, u64) {
        let at = (self.phase + from) % self.period;
        let (before, after) = match &self.fill {
            Fill::Cell(_) => (at, self.period - at),
            Fill::Pattern(parts) => {
                let mut within = at;
                let holds =
                    |part: &&Segment| within.checked_sub(part.length).map(|rest| within = rest).is_none();
                let part = parts.iter().find(holds).expect("a pattern fills its period");
                let (start, length) = part.cell_around(within);
                (within - start, start + length - within)
            }
        };
        let start = from.saturating_sub(before);
        (start, self.length.min(from + after) - start)
    }

    /// The segment, which starts at `start`, with no cell across a multiple of `grain`.
    fn regrained(&self, start: u64, grain: u64, machine: Machine) -> Self {
        let is_aligned = |step: u64| start % step == self.phase % step;
        if self.period == 1 || (grain.is_multiple_of(self.period) && is_aligned(self.period)) {
            return self.clone();
        }
        let parts = match &self.fill {
            Fill::Cell(_) => {
                let whole = Self { phase: 0, ..self.clone() };
                (0..self.period).map(|byte| Self::cell(1, compose(&[whole.cut(byte, 1)], machine))).collect()
            }
            Fill::Pattern(parts) => {
                let step = gcd(grain, self.period);
                regrained(parts, if is_aligned(step) { step } else { 1 }, machine)
            }
        };
        Self { fill: Fill::Pattern(parts.into()), ..*self }
    }

    /// Segments with the cells that lie in this one, leaving out the rest of a pattern that is cut.
    pub(crate) fn shown(&self) -> Vec<Segment> {
        match self.fill {
            Fill::Pattern(_) if self.length < self.period => {
                self.unfolded().iter().flat_map(Self::shown).collect()
            }
            _ => vec![self.clone()],
        }
    }

    pub(crate) fn for_each_value(&self, visit: &mut dyn FnMut(&Value)) {
        match &self.fill {
            Fill::Cell(value) => visit(value),
            Fill::Pattern(parts) => parts.iter().for_each(|part| part.for_each_value(visit)),
        }
    }

    /// The segment with its values changed, or none if `change` leaves them all.
    pub(crate) fn map_values(&self, change: &dyn Fn(&Value) -> Option<Value>) -> Option<Self> {
        let fill = match &self.fill {
            Fill::Cell(value) => Fill::Cell(change(value)?),
            Fill::Pattern(parts) => Fill::Pattern(map_values(parts, change)?.into()),
        };
        Some(Self { fill, ..*self })
    }

    /// A value that covers each single byte.
    pub(crate) fn any_byte(&self, machine: Machine) -> Value {
        let bytes: Vec<Value> = match &self.fill {
            Fill::Cell(value) if self.period == 1 => return value.clone(),
            Fill::Cell(value) => {
                let bits = self.period as u32 * 8;
                (0..bits).step_by(8).map(|low| value.extract(low, 8, bits, machine)).collect()
            }
            Fill::Pattern(_) => self
                .cut(0, self.length.min(self.period))
                .unfolded()
                .iter()
                .map(|part| part.any_byte(machine))
                .collect(),
        };
        bytes.into_iter().reduce(|a, b| a.join(&b, machine)).unwrap_or(Value::UNDEFINED)
    }

    /// Visits enough windows of `width` bytes to cover those at `from`, `from + stride`, and so on.
    pub(crate) fn for_each_window(
        &self,
        from: u64,
        stride: u64,
        count: u64,
        width: u64,
        machine: Machine,
        visit: &mut dyn FnMut(&[Segment]),
    ) {
        let phases = count.min(self.period / gcd(self.period, stride));
        if phases > MAX_PHASES {
            return visit(&[Self::cells(1, self.any_byte(machine), width)]);
        }
        for step in 0..phases {
            visit(&[self.cut(from + step * stride, width)]);
        }
    }

    /// One window of `width` bytes that covers `count` of them in a row.
    pub(crate) fn folded(&self, from: u64, count: u64, width: u64, machine: Machine) -> Vec<Segment> {
        let mut joined = Vec::new();
        self.for_each_window(from, width, count, width, machine, &mut |window| {
            let window = if self.period >= width { window[0].unfolded() } else { window.to_vec() };
            join_into(&mut joined, &window, machine);
        });
        joined
    }
}

pub(crate) fn length(parts: &[Segment]) -> u64 {
    parts.iter().map(|part| part.length).sum()
}

pub(crate) fn slice(parts: &[Segment], mut from: u64, mut length: u64) -> Vec<Segment> {
    let mut out = Vec::new();
    for part in parts {
        if from < part.length && length > 0 {
            let taken = length.min(part.length - from);
            out.push(part.cut(from, taken));
            length -= taken;
        }
        from = from.saturating_sub(part.length);
    }
    out
}

/// The same bytes with no cell across a multiple of `grain`.
pub(crate) fn regrained(parts: &[Segment], grain: u64, machine: Machine) -> Vec<Segment> {
    let mut end = 0;
    let regrained = |part: &Segment| {
        end += part.length;
        part.regrained(end - part.length, grain, machine)
    };
    parts.iter().map(regrained).collect()
}

pub(crate) fn push(parts: &mut Vec<Segment>, next: Segment) {
    match parts.last_mut() {
        Some(last) if last.is_continued_by(&next) => last.length += next.length,
        _ => parts.push(next),
    }
}

pub(crate) fn map_values(
    parts: &[Segment],
    change: &dyn Fn(&Value) -> Option<Value>,
) -> Option<Vec<Segment>> {
    let mut changed: Option<Vec<Segment>> = None;
    crate::meter::charge(parts.len() / 4);
    for (index, part) in parts.iter().enumerate() {
        if let Some(part) = part.map_values(change) {
            changed.get_or_insert_with(|| parts.to_vec())[index] = part;
        }
    }
    changed
}

/// Joins `next` into `joined`, where an empty list stands for no value yet.
pub(crate) fn join_into(joined: &mut Vec<Segment>, next: &[Segment], machine: Machine) {
    if joined.is_empty() {
        *joined = next.to_vec();
    } else if let Some(merged) = merge(joined, next, Merge::Join, machine) {
        *joined = merged;
    }
}

/// Reads at most 16 bytes as one value.
pub(crate) fn compose(parts: &[Segment], machine: Machine) -> Value {
    if let [only] = parts {
        let width = only.length as u32 * 8;
        match (only.cell_at(0, only.length), only.as_bytes()) {
            (Some(whole), _) => return whole.clone(),
            (_, Some(Value { scalar: Scalar::Nothing, .. })) => return Value::UNDEFINED,
            (_, Some(Value { scalar: Scalar::Int(byte), undefined: 0 })) if byte.umax() == 0 => {
                return Int::constant(width, 0).into();
            }
            (_, Some(Value { scalar: Scalar::Int(byte), undefined: 0 })) if byte.is_top() => {
                return Int::top(width).into();
            }
            _ => {}
        }
    }
    crate::meter::charge(length(parts) as usize);
    let mut whole: Option<(Value, u32)> = None;
    let mut append = |piece: Value, width: u32| {
        whole = Some(match whole.take() {
            None => (piece, width),
            Some((before, bits)) if machine.big_endian => {
                (piece.concat(width, &before, bits, machine), bits + width)
            }
            Some((before, bits)) => (before.concat(bits, &piece, width, machine), bits + width),
        });
    };
    for part in parts {
        let Fill::Cell(value) = &part.fill else {
            append(compose(&part.unfolded(), machine), part.length as u32 * 8);
            continue;
        };
        let (mut phase, mut left) = (part.phase, part.length);
        while left > 0 {
            let taken = left.min(part.period - phase);
            let low = if machine.big_endian { part.period - phase - taken } else { phase };
            let width = taken as u32 * 8;
            append(value.extract(low as u32 * 8, width, part.period as u32 * 8, machine), width);
            (phase, left) = (0, left - taken);
        }
    }
    whole.map_or(Value::UNDEFINED, |(value, _)| value)
}

/// Reads a list of segments from front to back.
struct Reader<'a> {
    parts: &'a [Segment],
    used: u64,
}

impl Reader<'_> {
    /// What is left of the current segment, up to `limit` bytes.
    fn peek(&self, limit: u64) -> Segment {
        self.parts[0].cut(self.used, limit.min(self.parts[0].length - self.used))
    }

    fn skip(&mut self, length: u64) {
        self.used += length;
        while let Some((first, rest)) =
            self.parts.split_first().filter(|(first, _)| first.length <= self.used)
        {
            (self.parts, self.used) = (rest, self.used - first.length);
        }
    }
}

/// Segments that cover both lists, which have the same length, or none if `left` already does.
///
/// Soundness: `right` is only ever over-approximated, into the cells of `left`. Where `left` has to
/// be reshaped instead, which may add values to it, that counts as a change.
pub(crate) fn merge(
    left: &[Segment],
    right: &[Segment],
    how: Merge<'_>,
    machine: Machine,
) -> Option<Vec<Segment>> {
    let mut right = Reader { parts: right, used: 0 };
    let (mut out, mut is_changed) = (Vec::with_capacity(left.len()), false);
    for segment in left {
        let (mut done, mut pieces) = (0, Vec::new());
        while done < segment.length {
            let rest = segment.cut(done, segment.length - done);
            let (length, merged) = merge_front(&rest, &right, how, machine);
            if let Some(merged) = merged {
                pieces.push((done, length, merged));
            }
            right.skip(length);
            done += length;
        }
        is_changed |= !pieces.is_empty();
        let mut kept_from = 0;
        for (start, length, merged) in pieces {
            if kept_from < start {
                push(&mut out, segment.cut(kept_from, start - kept_from));
            }
            merged.into_iter().for_each(|part| push(&mut out, part));
            kept_from = start + length;
        }
        if kept_from < segment.length {
            push(&mut out, segment.cut(kept_from, segment.length - kept_from));
        }
    }
    is_changed.then_some(out)
}

/// Merges as much of the front of `mine` as has one shape on both sides. Gives the length of that
/// and what replaces it.
fn merge_front(
    mine: &Segment,
    right: &Reader<'_>,
    how: Merge<'_>,
    machine: Machine,
) -> (u64, Option<Vec<Segment>>) {
    crate::meter::charge(1);
    let theirs = right.peek(mine.length);
    let length = theirs.length;
    let by_pattern = |period: u64, length: u64| {
        if length <= period {
            return (
                length,
                merge(&mine.cut(0, length).unfolded(), &theirs.cut(0, length).unfolded(), how, machine),
            );
        }
        let folded = theirs.folded(0, length.div_ceil(period), period, machine);
        let merged = merge(&mine.cut(0, period).unfolded(), &folded, how, machine);
        (length, merged.map(|parts| vec![Segment::repeating(parts, length)]))
    };
    let is_aligned = mine.period == theirs.period && mine.phase == theirs.phase;
    let ends_whole = length == mine.length || (mine.phase + length).is_multiple_of(mine.period);
    let value = match (&mine.fill, &theirs.fill) {
        (a, b) if is_aligned && ends_whole && a == b => return (length, None),
        (Fill::Pattern(_), _) => return by_pattern(mine.period, length),
        (Fill::Cell(a), Fill::Cell(b)) if is_aligned && ends_whole => {
            return (
                length,
                a.merge(b, how, machine).map(|value| vec![Segment { fill: Fill::Cell(value), ..theirs }]),
            );
        }
        (Fill::Cell(value), _) => value,
    };
    let size = mine.period;
    if mine.phase != 0 || length < size {
        let length = mine.length.min(size - mine.phase);
        let own = compose(&[mine.cut(0, length)], machine);
        let merged = own.merge(&compose(&slice(right.parts, right.used, length), machine), how, machine);
        let is_exact = length == size || value.splits_exactly();
        return (
            length,
            merged.or((!is_exact).then_some(own)).map(|value| vec![Segment::cell(length, value)]),
        );
    }
    let length = length - length % size;
    if matches!(theirs.fill, Fill::Pattern(_))
        && (theirs.period.is_multiple_of(size) || length <= theirs.period)
    {
        return by_pattern(theirs.period, length);
    }
    let merged =
        value.merge(&compose(&theirs.folded(0, length / size, size, machine), machine), how, machine);
    let wide = theirs.period;
    if merged.is_some()
        && wide > size
        && wide.is_multiple_of(size)
        && let Some(other) = theirs.cell_at(0, wide)
    {
        // Bytes that were set in bulk take the shape of the cells that the program stores.
        let own = compose(&[mine.cut(0, wide)], machine);
        let length = length - length % wide;
        return (
            length,
            Some(vec![Segment::cells(wide, own.merge(other, how, machine).unwrap_or(own), length)]),
        );
    }
    (length, merged.map(|value| vec![Segment::cells(size, value, length)]))
}
