//! A persistent map with integer keys: a big-endian Patricia tree (Okasaki and Gill, "Fast
//! Mergeable Integer Maps", 1998). Copies share their nodes, so comparing two versions costs what
//! differs between them.

use std::rc::Rc;

/// Branches have an allocation of their own size, for values are large.
#[derive(Debug)]
enum Node<V> {
    Leaf(Rc<(u64, V)>),
    Branch(Rc<Branch<V>>),
}

/// Every key below agrees with `prefix` above `bit`; `children[1]` holds those with `bit` set.
#[derive(Clone, Debug)]
struct Branch<V> {
    prefix: u64,
    bit: u64,
    children: [Node<V>; 2],
}

impl<V> Clone for Node<V> {
    fn clone(&self) -> Self {
        match self {
            Self::Leaf(leaf) => Self::Leaf(leaf.clone()),
            Self::Branch(branch) => Self::Branch(branch.clone()),
        }
    }
}

impl<V> Branch<V> {
    fn side(&self, key: u64) -> usize {
        usize::from(key & self.bit != 0)
    }
}

impl<V: Clone> Branch<V> {
    /// Unshares the branch.
    fn child_mut(branch: &mut Rc<Self>, key: u64) -> &mut Node<V> {
        let side = branch.side(key);
        &mut Rc::make_mut(branch).children[side]
    }
}

impl<V> Node<V> {
    fn identity(&self) -> usize {
        match self {
            Self::Leaf(leaf) => Rc::as_ptr(leaf) as usize,
            Self::Branch(branch) => Rc::as_ptr(branch) as usize,
        }
    }

    /// The least and the greatest key that could lie below.
    fn span(&self) -> (u64, u64) {
        match self {
            Self::Leaf(leaf) => (leaf.0, leaf.0),
            Self::Branch(branch) => (branch.prefix, branch.prefix | branch.bit | (branch.bit - 1)),
        }
    }

    fn covers(&self, key: u64) -> bool {
        let (first, last) = self.span();
        first <= key && key <= last
    }

    fn floor(&self, key: u64) -> Option<(u64, &V)> {
        let mut best = None;
        let mut node = self;
        loop {
            match node {
                Self::Leaf(leaf) if leaf.0 <= key => return Some((leaf.0, &leaf.1)),
                Self::Branch(branch) if branch.prefix <= key => {
                    let goes_right = key >= branch.prefix | branch.bit;
                    if goes_right {
                        best = Some(&branch.children[0]);
                    }
                    node = &branch.children[usize::from(goes_right)];
                }
                _ => node = best.take()?,
            }
        }
    }

    fn visit<'a>(&'a self, first: u64, last: u64, visit: &mut impl FnMut(u64, &'a V)) {
        let span = self.span();
        if span.1 < first || span.0 > last {
            return;
        }
        match self {
            Self::Leaf(leaf) => visit(leaf.0, &leaf.1),
            Self::Branch(branch) => branch.children.iter().for_each(|child| child.visit(first, last, visit)),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Patricia<V>(Option<Node<V>>);

impl<V> Default for Patricia<V> {
    fn default() -> Self {
        Self(None)
    }
}

impl<V: Clone> Patricia<V> {
    /// Whether the two are the very same version, which implies that they are equal.
    pub(crate) fn is_shared_with(&self, other: &Self) -> bool {
        self.identity() == other.identity()
    }

    /// A number that no other version has while this one is alive and shared.
    pub(crate) fn identity(&self) -> usize {
        self.0.as_ref().map_or(0, Node::identity)
    }

    pub(crate) fn get(&self, key: u64) -> Option<&V> {
        let mut node = self.0.as_ref()?;
        loop {
            match node {
                Node::Leaf(leaf) => return (leaf.0 == key).then_some(&leaf.1),
                Node::Branch(branch) => node = &branch.children[branch.side(key)],
            }
        }
    }

    /// Unshares the path to `key`, so call it only to change the value.
    pub(crate) fn get_mut(&mut self, key: u64) -> Option<&mut V> {
        let mut node = self.0.as_mut()?;
        loop {
            match node {
                Node::Leaf(leaf) => return (leaf.0 == key).then(|| &mut Rc::make_mut(leaf).1),
                Node::Branch(branch) => node = Branch::child_mut(branch, key),
            }
        }
    }

    /// The entry with the greatest key that is at most `key`.
    pub(crate) fn floor(&self, key: u64) -> Option<(u64, &V)> {
        self.0.as_ref()?.floor(key)
    }

    pub(crate) fn insert(&mut self, key: u64, value: V) {
        let leaf = Node::Leaf(Rc::new((key, value)));
        let Some(mut node) = self.0.as_mut() else {
            self.0 = Some(leaf);
            return;
        };
        while node.covers(key) {
            match node {
                Node::Branch(branch) => node = Branch::child_mut(branch, key),
                Node::Leaf(_) => return *node = leaf,
            }
        }
        let bit = 1 << (key ^ node.span().0).ilog2();
        let children = if key & bit == 0 { [leaf, node.clone()] } else { [node.clone(), leaf] };
        *node = Node::Branch(Rc::new(Branch { prefix: key & !(bit | (bit - 1)), bit, children }));
    }

    pub(crate) fn remove(&mut self, key: u64) {
        if self.get(key).is_none() {
            return;
        }
        let Some(mut node) = self.0.as_mut() else { return };
        while let Node::Branch(branch) = &*node {
            let side = branch.side(key);
            if matches!(branch.children[side], Node::Leaf(_)) {
                *node = branch.children[1 - side].clone();
                return;
            }
            let Node::Branch(branch) = node else { return };
            node = Branch::child_mut(branch, key);
        }
        self.0 = None;
    }

    /// Visits the entries with keys in `first..=last`, in rising order.
    pub(crate) fn for_range<'a>(&'a self, first: u64, last: u64, mut visit: impl FnMut(u64, &'a V)) {
        if let Some(root) = &self.0 {
            root.visit(first, last, &mut visit);
        }
    }

    pub(crate) fn for_each<'a>(&'a self, visit: impl FnMut(u64, &'a V)) {
        self.for_range(0, u64::MAX, visit);
    }

    /// The keys, in rising order, whose entries the two maps do not share.
    pub(crate) fn unshared_keys(&self, other: &Self) -> Vec<u64> {
        let mut keys = Vec::new();
        match (&self.0, &other.0) {
            (Some(left), Some(right)) => unshared(left, right, &mut keys),
            (Some(_), None) => self.for_each(|key, _| keys.push(key)),
            (None, _) => other.for_each(|key, _| keys.push(key)),
        }
        keys
    }
}

fn unshared<V>(left: &Node<V>, right: &Node<V>, keys: &mut Vec<u64>) {
    if left.identity() == right.identity() {
        return;
    }
    let all = |node: &Node<V>, keys: &mut Vec<u64>| node.visit(0, u64::MAX, &mut |key, _| keys.push(key));
    let (a, b) = (left.span(), right.span());
    let (wide, narrow) = if a.1 - a.0 >= b.1 - b.0 { (left, right) } else { (right, left) };
    match (wide, narrow) {
        (Node::Leaf(leaf), _) if a == b => keys.push(leaf.0),
        (Node::Branch(branch), Node::Branch(other)) if a == b => {
            unshared(&branch.children[0], &other.children[0], keys);
            unshared(&branch.children[1], &other.children[1], keys);
        }
        (Node::Branch(branch), _) if wide.covers(narrow.span().0) => {
            let [low, high] = &branch.children;
            if branch.side(narrow.span().0) == 0 {
                unshared(low, narrow, keys);
                all(high, keys);
            } else {
                all(low, keys);
                unshared(high, narrow, keys);
            }
        }
        _ => {
            let (first, second) = if a.0 < b.0 { (left, right) } else { (right, left) };
            all(first, keys);
            all(second, keys);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use proptest::prelude::*;

    use super::Patricia;

    proptest! {
        #[test]
        fn behaves_as_an_ordered_map(steps in prop::collection::vec((0..80u64, any::<bool>()), 0..80), cut in 0..80usize) {
            let (mut map, mut model) = (Patricia::default(), BTreeMap::new());
            let mut earlier = (map.clone(), model.clone());
            for (step, (key, inserts)) in steps.into_iter().enumerate() {
                if step == cut {
                    earlier = (map.clone(), model.clone());
                }
                if inserts {
                    map.insert(key, step);
                    model.insert(key, step);
                } else {
                    map.remove(key);
                    model.remove(&key);
                }
            }
            for key in 0..90 {
                prop_assert_eq!(map.get(key), model.get(&key));
                prop_assert_eq!(map.floor(key), model.range(..=key).next_back().map(|(key, value)| (*key, value)));
            }
            let changed: Vec<u64> = (0..80).filter(|key| model.get(key) != earlier.1.get(key)).collect();
            prop_assert_eq!(map.unshared_keys(&earlier.0), changed);
        }
    }
}
