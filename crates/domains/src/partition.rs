//! Variables split into independent blocks (Halbwachs, Merchat and Gonnord, FMSD 2006; Singh,
//! Püschel and Vechev, POPL 2018). An operation costs what the blocks that it touches cost.

use std::sync::Arc;

use crate::var::sorted;
use crate::var_map::VarMap;
use crate::{Renaming, Var};

/// A value over some variables.
pub(crate) trait Block {
    /// Sorted, and never empty.
    fn vars(&self) -> &[Var];
}

#[derive(Debug)]
pub(crate) struct Partition<B> {
    /// For each variable, the first one of its block.
    leaders: VarMap<Var>,
    blocks: VarMap<Arc<B>>,
}

impl<B> Clone for Partition<B> {
    fn clone(&self) -> Self {
        Self { leaders: self.leaders.clone(), blocks: self.blocks.clone() }
    }
}

impl<B> Default for Partition<B> {
    fn default() -> Self {
        Self { leaders: VarMap::default(), blocks: VarMap::default() }
    }
}

impl<B: Block> Partition<B> {
    #[inline]
    pub(crate) fn get(&self, var: Var) -> Option<&Arc<B>> {
        self.blocks.get(*self.leaders.get(var)?)
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &Arc<B>> {
        self.blocks.iter().map(|entry| entry.1)
    }

    pub(crate) fn variables(&self) -> impl Iterator<Item = Var> {
        self.leaders.keys()
    }

    /// The blocks that hold any of `vars`, each once.
    pub(crate) fn touching(&self, vars: impl IntoIterator<Item = Var>) -> Vec<&Arc<B>> {
        let leaders = sorted(vars.into_iter().filter_map(|var| self.leaders.get(var).copied()));
        leaders.into_iter().filter_map(|leader| self.blocks.get(leader)).collect()
    }

    /// `vars` and all that share a block with one of them.
    pub(crate) fn span(&self, vars: impl IntoIterator<Item = Var> + Clone) -> Vec<Var> {
        let mates = self.touching(vars.clone()).into_iter().flat_map(|block| block.vars().iter().copied());
        sorted(mates.chain(vars))
    }

    /// The blocks whose storage `other` does not share.
    pub(crate) fn beyond<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = &'a Arc<B>> {
        let pairs = (!self.blocks.shares(&other.blocks)).then(|| self.blocks.union(&other.blocks));
        pairs.into_iter().flatten().filter_map(|(_, own, theirs)| {
            own.filter(|own| theirs.is_none_or(|theirs| !Arc::ptr_eq(own, theirs)))
        })
    }

    /// Puts `blocks` in place of those over `vars`, which is a union of blocks and free variables.
    pub(crate) fn replace(&mut self, vars: &[Var], blocks: impl IntoIterator<Item = B>) {
        let blocks: Vec<_> = blocks.into_iter().map(Arc::new).collect();
        for &var in vars {
            let owner = blocks.iter().find(|block| block.vars().binary_search(&var).is_ok());
            let (old, new) = (self.leaders.get(var).copied(), owner.map(|block| block.vars()[0]));
            if old != new {
                self.leaders.set(var, new);
                if old == Some(var) {
                    self.blocks.remove(var);
                }
            }
        }
        blocks.into_iter().for_each(|block| self.blocks.insert(block.vars()[0], block));
    }

    /// The caller has forgotten the overwritten variables.
    pub(crate) fn rename(&mut self, renaming: &Renaming, renamed: impl Fn(&B) -> B) {
        let moved: Vec<_> = self.touching(renaming.sources()).into_iter().cloned().collect();
        moved.iter().for_each(|block| self.replace(block.vars(), None));
        for block in moved.iter().map(|block| renamed(block)) {
            self.replace(&Vec::from(block.vars()), Some(block));
        }
    }

    /// The least sets of variables that are unions of blocks on both sides, and cover the blocks
    /// that differ and each of `links`.
    pub(crate) fn groups<'a>(
        &'a self,
        other: &'a Self,
        links: impl Iterator<Item = &'a [Var]>,
    ) -> Vec<Vec<Var>> {
        let mut sets: Vec<_> = links.collect();
        let linked = self.touching(sets.iter().flat_map(|set| set.iter().copied()));
        let blocks = self.beyond(other).chain(other.beyond(self)).chain(linked);
        sets.extend(blocks.map(|block| block.vars()));
        connect(&sets)
    }
}

/// The unions of the sets that overlap, directly or not.
pub(crate) fn connect(sets: &[&[Var]]) -> Vec<Vec<Var>> {
    let vars = sorted(sets.iter().flat_map(|set| set.iter().copied()));
    let mut classes = Classes::new(vars.len());
    for set in sets {
        classes.unite_all(set.iter().map(|var| vars.partition_point(|other| other < var)));
    }
    classes.into_lists().into_iter().map(|list| list.into_iter().map(|at| vars[at]).collect()).collect()
}

/// The new names of `vars` in order, and for each the position of its old name.
pub(crate) fn reordered(vars: &[Var], renaming: &Renaming) -> (Vec<Var>, Vec<usize>) {
    let mut pairs: Vec<_> = vars.iter().map(|var| renaming.apply(*var)).zip(0..).collect();
    pairs.sort_unstable();
    pairs.into_iter().unzip()
}

/// Union-find over `0..count`. The root of a class is its least member.
pub(crate) struct Classes {
    parents: Vec<usize>,
    count: usize,
}

impl Classes {
    pub(crate) fn new(count: usize) -> Self {
        Self { parents: (0..count).collect(), count }
    }

    pub(crate) fn is_single(&self) -> bool {
        self.count == 1
    }

    fn root(&mut self, mut at: usize) -> usize {
        while self.parents[at] != at {
            self.parents[at] = self.parents[self.parents[at]];
            at = self.parents[at];
        }
        at
    }

    pub(crate) fn unite_all(&mut self, members: impl IntoIterator<Item = usize>) {
        members.into_iter().reduce(|a, b| {
            let (a, b) = (self.root(a), self.root(b));
            self.parents[a.max(b)] = a.min(b);
            self.count -= usize::from(a != b);
            a.min(b)
        });
    }

    /// Each class in order, by least member.
    pub(crate) fn into_lists(mut self) -> Vec<Vec<usize>> {
        if self.is_single() {
            return vec![(0..self.parents.len()).collect()];
        }
        let mut lists = vec![Vec::new(); self.parents.len()];
        (0..lists.len()).for_each(|at| lists[self.root(at)].push(at));
        lists.retain(|list| !list.is_empty());
        lists
    }
}
