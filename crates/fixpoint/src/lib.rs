//! Graph orders and fixpoint iteration for abstract interpretation.
//!
//! The crate knows no programming language and no abstract domain: callers describe their
//! control flow through [`Graph`]. Nothing here recurses on the size of a graph.
//!
//! - [`Wto`] is a weak topological order: the loops of any graph, nested, each with a head.
//! - [`solve`] finds one value for each node of a system of [`Equations`], by one of four
//!   [`Strategy`]s. It ascends from bottom, with widening, until every value includes its right-hand
//!   side, and then descends, with narrowing. Right-hand sides need not be monotone.
//!
//! # Example
//! An upper bound of `x` in `x = 0; while (x < 100) x++;`:
//!
//! ```
//! use overproof_fixpoint::{Equations, Options, Outcome, solve};
//!
//! struct Counter;
//!
//! impl Equations for Counter {
//!     /// `None` where no run arrives; `u32::MAX` stands for infinity.
//!     type Value = Option<u32>;
//!
//!     fn evaluate(&self, node: usize, values: &[Option<u32>]) -> Option<u32> {
//!         match node {
//!             0 => Some(0).max(values[1].map(|x| x + 1)), // the head of the loop
//!             1 => values[0].map(|x| x.min(99)),          // its body
//!             _ => values[0].filter(|&x| x >= 100),       // its exit
//!         }
//!     }
//!
//!     fn bottom(&self) -> Option<u32> { None }
//!     fn leq(&self, a: &Option<u32>, b: &Option<u32>) -> bool { a <= b }
//!     fn join(&self, a: &Option<u32>, b: &Option<u32>) -> Option<u32> { *a.max(b) }
//!     fn meet(&self, a: &Option<u32>, b: &Option<u32>) -> Option<u32> { *a.min(b) }
//!     fn widen(&self, _: &Option<u32>, _: &Option<u32>) -> Option<u32> { Some(u32::MAX) }
//! }
//!
//! let graph = vec![vec![1, 2], vec![0], vec![]];
//! let mut at_head = Vec::new();
//! let solution = solve(&graph, &Counter, &Options::default(), |step| {
//!     if step.node == 0 && step.update.is_some() {
//!         at_head.extend(*step.value);
//!     }
//! });
//! assert_eq!(solution.outcome, Outcome::Stable);
//! assert_eq!(solution.values, [Some(100), Some(99), Some(100)]);
//! assert_eq!(at_head, [0, u32::MAX, 100]);
//! ```

mod equations;
mod flow;
mod graph;
mod solver;
mod wto;

pub use equations::Equations;
pub use flow::{Flow, Pace, flow};
pub use graph::Graph;
pub use solver::{Options, Outcome, Phase, Solution, Step, Strategy, Update, Widening, solve};
pub use wto::Wto;
