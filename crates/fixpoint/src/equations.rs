//! What a solver needs to know of a domain and a program.

/// A system with one unknown for each node of a [`Graph`](crate::Graph), and the lattice of its values.
///
/// The lattice operations take `self` so that they can use its settings, such as thresholds.
pub trait Equations {
    /// An element of the lattice.
    type Value: Clone;

    /// The right-hand side of `node`. It may read only the values of the node's predecessors.
    fn evaluate(&self, node: usize, values: &[Self::Value]) -> Self::Value;

    /// The least value.
    fn bottom(&self) -> Self::Value;

    /// Whether `a` is included in `b`.
    fn leq(&self, a: &Self::Value, b: &Self::Value) -> bool;

    /// A value that includes both.
    fn join(&self, a: &Self::Value, b: &Self::Value) -> Self::Value;

    /// A value that includes what both have in common.
    fn meet(&self, a: &Self::Value, b: &Self::Value) -> Self::Value;

    /// A value that includes both, such that every sequence of calls stabilizes. `new` need not
    /// include `old`. In a lattice of finite height, the join will do.
    fn widen(&self, old: &Self::Value, new: &Self::Value) -> Self::Value;

    /// A value between `old` and what it has in common with `new`. The default is the meet, whose
    /// sequences are ended by [`Options::narrowing_limit`](crate::Options::narrowing_limit).
    fn narrow(&self, old: &Self::Value, new: &Self::Value) -> Self::Value {
        self.meet(old, new)
    }
}
