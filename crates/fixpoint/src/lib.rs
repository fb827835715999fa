//! Graph orders and fixpoint iteration for abstract interpretation.
//!
//! The crate knows no programming language and no abstract domain: callers describe their
//! control flow through [`Graph`]. Nothing here recurses on the size of a graph.

mod graph;
mod wto;

pub use graph::Graph;
pub use wto::Wto;
