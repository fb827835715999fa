//! The view of control flow that orders and solvers need.

/// A directed graph with one entry, whose nodes are the numbers `0..node_count()`.
pub trait Graph {
    /// How many nodes there are, reachable or not.
    fn node_count(&self) -> usize;

    /// The node at which every path starts.
    fn entry(&self) -> usize;

    /// The targets of the edges that leave `node`. Repeats are allowed; every call gives the same sequence.
    fn successors(&self, node: usize) -> impl Iterator<Item = usize>;
}

/// Adjacency lists, entered at node 0.
impl Graph for Vec<Vec<usize>> {
    fn node_count(&self) -> usize {
        self.len()
    }

    fn entry(&self) -> usize {
        0
    }

    fn successors(&self, node: usize) -> impl Iterator<Item = usize> {
        self[node].iter().copied()
    }
}
