//! Sources of C programs.

pub(crate) mod csmith;
pub(crate) mod extremes;
pub(crate) mod grammar;
pub(crate) mod shapes;

/// Ends the line of a generated program on which some run fails.
const BUG: &str = "/* fails */";

/// The number of the line that is marked as failing.
pub(crate) fn failing_line(text: &str) -> Option<usize> {
    text.lines().position(|line| line.ends_with(BUG)).map(|index| index + 1)
}
