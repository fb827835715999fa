//! What is known at one moment of a set of runs.

use overproof_ir::Register;
use smallvec::SmallVec;

use crate::effects::{Range, overlap};
use crate::memory::{END, Force, Memory, ObjectId, Objects, Renaming};
use crate::relations::Relations;
use crate::value::Value;

/// What a register is known to equal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Linked {
    /// The cell of this many bytes.
    Cell(u8),
    /// The distance to a zero byte, with all bytes before it initialized.
    Length,
    /// If it is positive, a number of bytes that are initialized.
    Filled,
}

/// An equality between a register and memory, so that a branch on the one refines the other.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Link {
    pub(crate) register: Register,
    pub(crate) object: ObjectId,
    pub(crate) offset: u64,
    pub(crate) what: Linked,
}

impl Link {
    /// The bytes that a write must stay clear of for the link to last.
    pub(crate) fn range(&self) -> Range {
        match self.what {
            Linked::Cell(size) => (self.offset, self.offset + u64::from(size)),
            Linked::Length | Linked::Filled => (self.offset, END),
        }
    }
}

/// All but the registers.
#[derive(Clone, Debug, Default)]
pub(crate) struct State {
    pub(crate) memory: Memory,
    /// What became of the callers' objects, for the pointers that their registers hold.
    pub(crate) renames: Renaming,
    pub(crate) links: Vec<Link>,
    pub(crate) relations: Relations,
    /// Whether these runs have all failed already. They are followed only to find further errors.
    pub(crate) is_doomed: bool,
}

impl State {
    pub(crate) fn unlink(&mut self, object: ObjectId, range: Range) {
        self.links.retain(|link| link.object != object || !overlap(link.range(), range));
    }

    /// Makes all but the relations cover `other`, and tells whether that changed anything.
    pub(crate) fn merge(
        &mut self,
        other: &Self,
        force: Force<'_>,
        objects: &Objects<'_>,
        work: &mut u64,
    ) -> bool {
        let links = self.links.len();
        self.links.retain(|link| other.links.contains(link));
        (links != self.links.len())
            | self.renames.join(&other.renames)
            | self.memory.merge(&other.memory, force, objects, work)
    }
}

/// A state with a list of values: a node's live registers, a call's arguments, or its results.
#[derive(Clone, Debug, Default)]
pub(crate) struct Point {
    pub(crate) values: Vec<Value>,
    pub(crate) state: State,
}

/// The runs at a node, in groups that are kept apart.
pub(crate) type Points = SmallVec<[Point; 1]>;
