//! Block orders and dominance.

use cranelift_entity::{EntityRef, SecondaryMap};

use crate::{BlockId, Body};

/// The blocks that can be reached from block 0 of a graph of `count` blocks, each before its
/// successors unless the edge closes a loop. Earlier successors come first.
pub fn reverse_postorder(count: usize, successors: impl Fn(BlockId) -> Vec<BlockId>) -> Vec<BlockId> {
    let mut order = Vec::with_capacity(count);
    if count == 0 {
        return order;
    }
    let entry = BlockId::new(0);
    let mut seen = vec![false; count];
    seen[0] = true;
    let mut path = vec![(entry, successors(entry))];
    while let Some((block, pending)) = path.last_mut() {
        match pending.pop() {
            Some(next) if std::mem::replace(&mut seen[next.index()], true) => {}
            Some(next) => path.push((next, successors(next))),
            None => {
                order.push(*block);
                path.pop();
            }
        }
    }
    order.reverse();
    order
}

/// The dominator tree of a body, after Cooper, Harvey and Kennedy, "A Simple, Fast Dominance
/// Algorithm" (2001).
#[derive(Clone, Debug)]
pub struct Dominators {
    order: Vec<BlockId>,
    parents: SecondaryMap<BlockId, Option<BlockId>>,
    /// The numbers that a preorder walk of the tree gives to each subtree.
    spans: SecondaryMap<BlockId, (usize, usize)>,
}

impl Dominators {
    /// Computes the tree of the blocks that the entry reaches.
    pub fn new(body: &Body) -> Self {
        let order = reverse_postorder(body.blocks.len(), |block| body.successors(block));
        let mut ranks = SecondaryMap::<BlockId, usize>::new();
        for (rank, &block) in order.iter().enumerate() {
            ranks[block] = rank;
        }
        // Latest first: the common ancestor then climbs a chain of early exits only once.
        let mut predecessors = vec![Vec::new(); order.len()];
        for (rank, &block) in order.iter().enumerate().rev() {
            for next in body.successors(block) {
                predecessors[ranks[next]].push(rank);
            }
        }
        let parent_ranks = immediate_dominators(&predecessors);

        let mut sizes = vec![1; order.len()];
        for rank in (1..order.len()).rev() {
            sizes[parent_ranks[rank]] += sizes[rank];
        }
        let (mut parents, mut spans) = (SecondaryMap::new(), SecondaryMap::new());
        let mut next_free = vec![0; order.len()];
        for (rank, &block) in order.iter().enumerate() {
            let parent = parent_ranks[rank];
            let start = next_free[parent];
            next_free[parent] += sizes[rank];
            next_free[rank] = start + 1;
            spans[block] = (start, start + sizes[rank]);
            parents[block] = (rank > 0).then(|| order[parent]);
        }
        Self { order, parents, spans }
    }

    /// The reachable blocks in reverse postorder.
    pub fn order(&self) -> &[BlockId] {
        &self.order
    }

    /// The immediate dominator; none for the entry.
    pub fn parent(&self, block: BlockId) -> Option<BlockId> {
        self.parents[block]
    }

    /// Whether every path to the reachable block `lower` goes through `upper`, which may be the same.
    pub fn dominates(&self, upper: BlockId, lower: BlockId) -> bool {
        let (start, end) = self.spans[upper];
        (start..end).contains(&self.spans[lower].0)
    }
}

/// Blocks are named by their rank in reverse postorder.
fn immediate_dominators(predecessors: &[Vec<usize>]) -> Vec<usize> {
    const UNKNOWN: usize = usize::MAX;
    let mut parents = vec![UNKNOWN; predecessors.len()];
    if let Some(entry) = parents.first_mut() {
        *entry = 0;
    }
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for (rank, sources) in predecessors.iter().enumerate().skip(1) {
            let known = sources.iter().copied().filter(|&source| parents[source] != UNKNOWN);
            let ancestor = known.reduce(|mut left, mut right| {
                while left != right {
                    (left, right) = (parents[left.max(right)], left.min(right));
                }
                left
            });
            let ancestor = ancestor.unwrap_or(UNKNOWN);
            changed |= std::mem::replace(&mut parents[rank], ancestor) != ancestor;
        }
    }
    parents
}
