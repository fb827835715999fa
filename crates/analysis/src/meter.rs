//! Counts the work done deep inside values and memory, where no analyzer is at hand.
//!
//! An analysis runs on one thread of its own, so the count is as repeatable as the analysis.

use std::cell::Cell;

thread_local! {
    static STEPS: Cell<u64> = const { Cell::new(0) };
}

#[inline]
pub(crate) fn charge(steps: usize) {
    STEPS.set(STEPS.get() + steps as u64);
}

/// The work since the last reading.
#[inline]
pub(crate) fn read() -> u64 {
    STEPS.take()
}
