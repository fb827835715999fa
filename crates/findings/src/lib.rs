//! What an analysis concludes: the checks, their verdicts, and the assumptions that they rest on.

mod check;
mod results;

pub use check::{Check, CheckSet};
pub use results::*;
