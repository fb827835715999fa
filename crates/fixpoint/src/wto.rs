//! Weak topological orders (Bourdoncle, "Efficient chaotic iteration strategies with widenings", 1993).

use std::fmt;

use crate::Graph;

/// A weak topological order: the reachable nodes in a line, with nested ranges called components.
///
/// Every edge goes forwards, or back to the head (the first node) of a component that contains its
/// source. The heads therefore cut every cycle, in irreducible graphs too. [`Display`](fmt::Display)
/// puts components in parentheses, as in `0 (1 (2 3) 4) 5`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Wto {
    order: Vec<usize>,
    /// By node.
    positions: Vec<Option<usize>>,
    /// By position.
    component_ends: Vec<Option<usize>>,
}

impl Wto {
    /// Orders the nodes that the entry reaches, in time linear in the graph for each level of nesting.
    ///
    /// # Panics
    /// If the entry of a non-empty graph, or a successor, is not below [`Graph::node_count`].
    pub fn new(graph: &impl Graph) -> Self {
        let count = graph.node_count();
        let mut layout = Layout::new(count);
        let mut component_ends = vec![None; count];
        if count > 0 {
            layout.place_from(graph, graph.entry());
        }
        let unreachable = layout.free_end;

        // Without its head, a component falls into smaller ones, which are laid out in the same range.
        while let Some((start, end)) = layout.cycles.pop() {
            component_ends[start - unreachable] = Some(end - unreachable);
            for &node in &layout.order[start + 1..end] {
                layout.marks[node] = UNSEEN;
            }
            layout.free_end = end;
            let roots: Vec<usize> = graph.successors(layout.order[start]).collect();
            for &root in roots.iter().rev() {
                layout.place_from(graph, root);
            }
        }

        let order = layout.order.split_off(unreachable);
        component_ends.truncate(order.len());
        let mut positions = vec![None; count];
        for (position, &node) in order.iter().enumerate() {
            positions[node] = Some(position);
        }
        Self { order, positions, component_ends }
    }

    /// The reachable nodes, in order. The entry is first.
    pub fn order(&self) -> &[usize] {
        &self.order
    }

    /// The index of `node` in [`order`](Self::order), if it is reachable.
    pub fn position(&self, node: usize) -> Option<usize> {
        *self.positions.get(node)?
    }

    /// If the node at `position` heads a component, the position just past that component.
    pub fn component_end(&self, position: usize) -> Option<usize> {
        *self.component_ends.get(position)?
    }
}

impl fmt::Display for Wto {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut open_ends = Vec::new();
        for (position, node) in self.order.iter().enumerate() {
            if position > 0 {
                f.write_str(" ")?;
            }
            if let Some(end) = self.component_end(position) {
                open_ends.push(end);
                f.write_str("(")?;
            }
            write!(f, "{node}")?;
            while open_ends.pop_if(|end| *end == position + 1).is_some() {
                f.write_str(")")?;
            }
        }
        Ok(())
    }
}

const UNSEEN: usize = 0;
const PLACED: usize = usize::MAX;

/// Tarjan's search for strongly connected components, with explicit stacks. It finds them in reverse
/// topological order, so it fills `order` from the right.
struct Layout {
    order: Vec<usize>,
    /// The next component ends just before this position.
    free_end: usize,
    /// By node: `UNSEEN`, `PLACED`, or its height in `unplaced`, counted from 1.
    marks: Vec<usize>,
    unplaced: Vec<usize>,
    /// The edges that the open visits have yet to follow.
    edges: Vec<usize>,
    /// Ranges of `order` that hold a component whose inside is not yet laid out.
    cycles: Vec<(usize, usize)>,
}

struct Visit {
    node: usize,
    /// Where this visit's part of `Layout::edges` begins.
    first_edge: usize,
    /// The least mark that an edge from the visit's subtree leads to.
    lowest: usize,
}

impl Layout {
    fn new(count: usize) -> Self {
        Self {
            order: vec![0; count],
            free_end: count,
            marks: vec![UNSEEN; count],
            unplaced: Vec::new(),
            edges: Vec::new(),
            cycles: Vec::new(),
        }
    }

    /// Places the unseen nodes that `root` reaches through unseen nodes.
    fn place_from(&mut self, graph: &impl Graph, root: usize) {
        if self.marks[root] != UNSEEN {
            return;
        }
        let mut visits = vec![self.begin_visit(graph, root)];
        while let Some(visit) = visits.last_mut() {
            if self.edges.len() > visit.first_edge
                && let Some(target) = self.edges.pop()
            {
                match self.marks[target] {
                    UNSEEN => visits.push(self.begin_visit(graph, target)),
                    mark => visit.lowest = visit.lowest.min(mark),
                }
                continue;
            }
            let (mark, lowest) = (self.marks[visit.node], visit.lowest);
            visits.pop();
            if lowest >= mark {
                self.place_component(mark - 1, lowest == mark);
            } else if let Some(parent) = visits.last_mut() {
                parent.lowest = parent.lowest.min(lowest);
            }
        }
    }

    fn begin_visit(&mut self, graph: &impl Graph, node: usize) -> Visit {
        self.unplaced.push(node);
        self.marks[node] = self.unplaced.len();
        let first_edge = self.edges.len();
        self.edges.extend(graph.successors(node));
        Visit { node, first_edge, lowest: PLACED }
    }

    fn place_component(&mut self, bottom: usize, is_cycle: bool) {
        let end = self.free_end;
        self.free_end -= self.unplaced.len() - bottom;
        for (slot, node) in self.order[self.free_end..end].iter_mut().zip(self.unplaced.drain(bottom..)) {
            *slot = node;
            self.marks[node] = PLACED;
        }
        if is_cycle {
            self.cycles.push((self.free_end, end));
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;

    use super::*;

    fn notation(graph: Vec<Vec<usize>>) -> String {
        Wto::new(&graph).to_string()
    }

    #[test]
    fn orders_the_example_of_the_paper() {
        let graph = vec![vec![1], vec![2, 7], vec![3], vec![4, 6], vec![5], vec![4, 6], vec![2, 7], vec![]];
        assert_eq!(notation(graph), "0 1 (2 3 (4 5) 6) 7");
    }

    #[test]
    fn orders_odd_shapes() {
        assert_eq!(notation(vec![]), "");
        assert_eq!(notation(vec![vec![0]]), "(0)");
        assert_eq!(notation(vec![vec![2], vec![0], vec![]]), "0 2");
        assert_eq!(notation(vec![vec![1, 2], vec![3], vec![3], vec![]]), "0 1 2 3");
        assert_eq!(notation(vec![vec![1, 2], vec![2], vec![1]]), "0 (2 1)");
    }

    #[test]
    fn long_graphs_need_no_stack() {
        let count = 100_000;
        let mut graph: Vec<_> = (1..count).map(|next| vec![next]).chain([vec![]]).collect();
        assert!(Wto::new(&graph).order().iter().copied().eq(0..count));
        graph[count - 1].push(0);
        assert_eq!(Wto::new(&graph).component_end(0), Some(count));
    }

    proptest! {
        #[test]
        fn is_a_weak_topological_order(graph in (1..24usize).prop_flat_map(|n| vec(vec(0..n, 0..4), n))) {
            let wto = Wto::new(&graph);
            prop_assert_eq!(wto.order()[0], 0);
            for (position, &node) in wto.order().iter().enumerate() {
                prop_assert_eq!(wto.position(node), Some(position));
                let leads_here = |other: &usize| graph[*other].contains(&node);
                prop_assert!(position == 0 || wto.order()[..position].iter().any(leads_here));
                for &successor in &graph[node] {
                    let target = wto.position(successor).unwrap();
                    prop_assert!(target > position || wto.component_end(target) > Some(position));
                }
                if let Some(end) = wto.component_end(position) {
                    prop_assert!(wto.order()[position..end].iter().any(leads_here));
                    prop_assert!((position..end).all(|inner| wto.component_end(inner) <= Some(end)));
                }
            }
        }
    }
}
