//! A persistent map with integer keys: a big-endian Patricia tree (Okasaki and Gill, "Fast
//! Mergeable Integer Maps", 1998). Copies share their nodes, so comparing two versions costs what
//! differs between them.

use std::rc::Rc;

#[derive(Clone, Debug)]
enum Node<V> {
    Leaf(u64, V),
    /// Every key below agrees with `prefix` above `bit`; `children[1]` holds those with `bit` set.
    Branch {
        prefix: u64,
        bit: u64,
        children: [Rc<Node<V>>; 2],
    },
}

impl<V> Node<V> {
    /// The least and the greatest key that could lie below.
    fn span(&self) -> (u64, u64) {
        match self {
            Self::Leaf(key, _) => (*key, *key),
            Self::Branch { prefix, bit, .. } => (*prefix, prefix | bit | (bit - 1)),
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
                Self::Leaf(found, value) if *found <= key => return Some((*found, value)),
                Self::Branch { prefix, bit, children } if *prefix <= key => {
                    let goes_right = key >= prefix | bit;
                    if goes_right {
                        best = Some(&*children[0]);
                    }
                    node = &children[usize::from(goes_right)];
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
            Self::Leaf(key, value) => visit(*key, value),
            Self::Branch { children, .. } => {
                children.iter().for_each(|child| child.visit(first, last, visit))
            }
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Patricia<V>(Option<Rc<Node<V>>>);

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
        self.0.as_ref().map_or(0, |root| Rc::as_ptr(root) as usize)
    }

    pub(crate) fn get(&self, key: u64) -> Option<&V> {
        let mut node = self.0.as_deref()?;
        loop {
            match node {
                Node::Leaf(found, value) => return (*found == key).then_some(value),
                Node::Branch { bit, children, .. } => node = &children[usize::from(key & bit != 0)],
            }
        }
    }

    /// Unshares the path to `key`, so call it only to change the value.
    pub(crate) fn get_mut(&mut self, key: u64) -> Option<&mut V> {
        let mut node = self.0.as_mut()?;
        loop {
            match Rc::make_mut(node) {
                Node::Leaf(found, value) => return (*found == key).then_some(value),
                Node::Branch { bit, children, .. } => node = &mut children[usize::from(key & *bit != 0)],
            }
        }
    }

    /// The entry with the greatest key that is at most `key`.
    pub(crate) fn floor(&self, key: u64) -> Option<(u64, &V)> {
        self.0.as_ref()?.floor(key)
    }

    pub(crate) fn insert(&mut self, key: u64, value: V) {
        let leaf = Rc::new(Node::Leaf(key, value));
        let Some(mut node) = self.0.as_mut() else {
            self.0 = Some(leaf);
            return;
        };
        while node.covers(key) {
            if matches!(**node, Node::Leaf(..)) {
                *node = leaf;
                return;
            }
            let Node::Branch { bit, children, .. } = Rc::make_mut(node) else { return };
            node = &mut children[usize::from(key & *bit != 0)];
        }
        let bit = 1 << (key ^ node.span().0).ilog2();
        let children = if key & bit == 0 { [leaf, node.clone()] } else { [node.clone(), leaf] };
        *node = Rc::new(Node::Branch { prefix: key & !(bit | (bit - 1)), bit, children });
    }

    pub(crate) fn remove(&mut self, key: u64) {
        if self.get(key).is_none() {
            return;
        }
        let Some(mut node) = self.0.as_mut() else { return };
        while let Node::Branch { bit, children, .. } = &**node {
            let side = usize::from(key & bit != 0);
            if matches!(*children[side], Node::Leaf(..)) {
                *node = children[1 - side].clone();
                return;
            }
            let Node::Branch { children, .. } = Rc::make_mut(node) else { return };
            node = &mut children[side];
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

fn unshared<V>(left: &Rc<Node<V>>, right: &Rc<Node<V>>, keys: &mut Vec<u64>) {
    if Rc::ptr_eq(left, right) {
        return;
    }
    let all = |node: &Node<V>, keys: &mut Vec<u64>| node.visit(0, u64::MAX, &mut |key, _| keys.push(key));
    let (a, b) = (left.span(), right.span());
    let (wide, narrow) = if a.1 - a.0 >= b.1 - b.0 { (left, right) } else { (right, left) };
    match (&**wide, &**narrow) {
        (Node::Leaf(key, _), _) if a == b => keys.push(*key),
        (Node::Branch { children, .. }, Node::Branch { children: others, .. }) if a == b => {
            unshared(&children[0], &others[0], keys);
            unshared(&children[1], &others[1], keys);
        }
        (Node::Branch { children, bit, .. }, _) if wide.covers(narrow.span().0) => {
            if narrow.span().0 & bit == 0 {
                unshared(&children[0], narrow, keys);
                all(&children[1], keys);
            } else {
                all(&children[0], keys);
                unshared(&children[1], narrow, keys);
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
