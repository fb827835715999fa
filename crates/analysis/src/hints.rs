//! Where widening should stop: the bounds that the program compares each variable with.
//!
//! They are gathered as the program is interpreted and kept by variable, so a callee's limit
//! reaches the caller's loop, and no variable climbs through the limits of all the others.

use std::collections::BTreeMap;

use overproof_ir::FunctionId;
use rustc_hash::FxHashMap;

use crate::memory::ObjectId;

/// The most stops kept for one variable; the oldest give way.
const MAX_STOPS: usize = 24;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Stop {
    /// For an integer that goes up.
    Rising(i128),
    Falling(i128),
    Float(f64),
}

#[derive(Default)]
pub(crate) struct StopLists {
    rising: Vec<i128>,
    falling: Vec<i128>,
    pub(crate) floats: Vec<f64>,
}

impl StopLists {
    /// The sorted stops for an integer whose bounds move in these directions.
    pub(crate) fn integers(&self, rises: bool, falls: bool) -> Vec<i128> {
        let rising = self.rising.iter().filter(|_| rises || !falls);
        let mut stops: Vec<i128> =
            rising.chain(self.falling.iter().filter(|_| falls || !rises)).copied().collect();
        stops.sort_unstable();
        stops
    }
}

#[derive(Default)]
pub(crate) struct Hints {
    /// By function and family of registers.
    registers: FxHashMap<(FunctionId, u32), Vec<Stop>>,
    /// By object and offset.
    cells: BTreeMap<(ObjectId, u64), Vec<Stop>>,
}

fn add(known: &mut Vec<Stop>, stops: &[Stop]) {
    for stop in stops {
        if !known.contains(stop) {
            known.push(*stop);
        }
    }
    known.drain(..known.len().saturating_sub(MAX_STOPS));
}

fn sorted<'a>(stops: impl Iterator<Item = &'a Stop>) -> StopLists {
    let mut lists = StopLists::default();
    for stop in stops {
        match *stop {
            Stop::Rising(value) => lists.rising.push(value),
            Stop::Falling(value) => lists.falling.push(value),
            Stop::Float(value) => lists.floats.push(value),
        }
    }
    lists.floats.sort_by(f64::total_cmp);
    lists
}

impl Hints {
    pub(crate) fn add_for_family(&mut self, function: FunctionId, family: u32, stops: &[Stop]) {
        add(self.registers.entry((function, family)).or_default(), stops);
    }

    pub(crate) fn add_for_cell(&mut self, object: ObjectId, offset: u64, stops: &[Stop]) {
        add(self.cells.entry((object, offset)).or_default(), stops);
    }

    pub(crate) fn for_family(&self, function: FunctionId, family: u32) -> StopLists {
        sorted(self.registers.get(&(function, family)).into_iter().flatten())
    }

    pub(crate) fn for_cells(&self, object: ObjectId, (start, end): (u64, u64)) -> StopLists {
        sorted(self.cells.range((object, start)..(object, end)).flat_map(|(_, stops)| stops))
    }
}
