//! One object in one state: its size, its bytes, and where a string in it ends.

use super::contents::END;
use super::{Contents, Segment};
use crate::value::{Machine, Offset};

/// A string starts at `start`: its bytes are initialized up to a zero, which lies inside the object
/// at one of the offsets `at`. An earlier byte may be zero too.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Terminator {
    pub(crate) start: i64,
    pub(crate) at: Offset,
    /// Whether that zero is the last byte of the object.
    pub(crate) is_last: bool,
}

impl Terminator {
    pub(crate) fn last_byte(size: Offset) -> Self {
        Self { start: 0, at: size.shifted(-1), is_last: true }
    }

    pub(super) fn merge(self, other: Self, is_widening: bool) -> Self {
        let at = if is_widening { self.at.widen(other.at, &[0]) } else { self.at.join(other.at) };
        Self { start: self.start.max(other.start), at, is_last: self.is_last && other.is_last }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Object {
    pub(crate) contents: Contents,
    pub(crate) size: Offset,
    pub(crate) terminator: Option<Terminator>,
    /// Whether it is known to be as vague as [`Object::blurred`] would make it.
    pub(crate) is_blurred: bool,
}

impl Object {
    pub(crate) fn new(fill: Segment, size: Offset, machine: Machine) -> Self {
        Self::holding(Contents::filled(fill, machine), size)
    }

    pub(crate) fn holding(contents: Contents, size: Offset) -> Self {
        Self { contents, size, terminator: None, is_blurred: false }
    }

    /// The object after any bytes of it may have been overwritten with any initialized values.
    pub(crate) fn blurred(&self) -> Self {
        let mut contents = self.contents.clone();
        contents.write_weakly(0, &[Segment::unknown(END)]);
        Self { contents, size: self.size, terminator: None, is_blurred: true }
    }

    /// The vaguest object: any size, any bytes, initialized or not. It ends any ascent.
    pub(crate) fn vaguest(&self) -> Self {
        let size = if self.size.as_exact().is_some() { self.size } else { Offset::NATURAL };
        Self::new(Segment::undefined(1), size, self.contents.machine()).blurred()
    }

    /// Like `vaguest`, but an object that is wholly initialized stays so. An ascent ends after two of them.
    pub(crate) fn forgotten(&self) -> Self {
        let vaguest = self.vaguest();
        let length = (vaguest.size.high() as u64).min(END);
        if !self.contents.is_initialized(0, length) {
            return vaguest;
        }
        let mut contents = vaguest.contents;
        contents.write(0, &[Segment::unknown(length)]);
        Self { contents, ..vaguest }
    }

    pub(crate) fn is_same_as(&self, other: &Self) -> bool {
        self.size == other.size
            && self.terminator == other.terminator
            && self.contents.is_same_as(&other.contents)
    }

    /// A zero byte at or soon after `from`, with all from `start` to it initialized.
    pub(crate) fn terminator_after(&self, start: i64, from: u64) -> Option<Terminator> {
        let (_, next) = self.contents.segment_at(from);
        let is_zero = next
            .as_bytes()
            .is_some_and(|byte| byte.undefined == 0 && byte.to_int(8, self.contents.machine()).umax() == 0);
        let is_string = is_zero
            && (start..self.size.low()).contains(&(from as i64))
            && self.contents.is_initialized(start as u64, from - start as u64);
        is_string.then(|| Terminator { start, at: Offset::exact(from as i64), is_last: false })
    }

    /// The zero that the bytes themselves show at or after `start`, with all before it initialized.
    pub(crate) fn visible_terminator(&self, start: i64) -> Option<Terminator> {
        let (mut at, machine) = (start as u64, self.contents.machine());
        for _ in 0..256 {
            let (from, segment) = self.contents.segment_at(at);
            let byte = segment.any_byte(machine);
            if at as i64 >= self.size.low() || byte.undefined != 0 {
                return None;
            }
            if byte.to_int(8, machine).umax() == 0 {
                return Some(Terminator { start, at: Offset::exact(at as i64), is_last: false });
            }
            at = from + segment.length;
        }
        None
    }
}
