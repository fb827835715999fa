//! A sorted map from variables that is copied on the first write.

use std::cmp::Ordering;
use std::sync::Arc;

use crate::{Renaming, Var};

#[derive(Debug)]
pub(crate) struct VarMap<T>(Option<Arc<Vec<(Var, T)>>>);

impl<T> Clone for VarMap<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> Default for VarMap<T> {
    fn default() -> Self {
        Self(None)
    }
}

impl<T: Clone> VarMap<T> {
    pub(crate) fn entries(&self) -> &[(Var, T)] {
        self.0.as_deref().map_or(&[], Vec::as_slice)
    }

    fn entries_mut(&mut self) -> &mut Vec<(Var, T)> {
        Arc::make_mut(self.0.get_or_insert_default())
    }

    pub(crate) fn iter(&self) -> impl DoubleEndedIterator<Item = (Var, &T)> {
        self.entries().iter().map(|(var, value)| (*var, value))
    }

    pub(crate) fn keys(&self) -> impl Iterator<Item = Var> {
        self.entries().iter().map(|entry| entry.0)
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.entries().is_empty()
    }

    /// Whether both are the same storage, and hence equal.
    pub(crate) fn shares(&self, other: &Self) -> bool {
        std::ptr::eq(self.entries(), other.entries())
    }

    #[inline]
    fn position(&self, var: Var) -> Result<usize, usize> {
        self.entries().binary_search_by_key(&var, |entry| entry.0)
    }

    #[inline]
    pub(crate) fn get(&self, var: Var) -> Option<&T> {
        self.position(var).ok().map(|at| &self.entries()[at].1)
    }

    pub(crate) fn get_mut(&mut self, var: Var) -> Option<&mut T> {
        self.position(var).ok().map(|at| &mut self.entries_mut()[at].1)
    }

    pub(crate) fn insert(&mut self, var: Var, value: T) {
        match self.position(var) {
            Ok(at) => self.entries_mut()[at].1 = value,
            Err(at) => self.entries_mut().insert(at, (var, value)),
        }
    }

    pub(crate) fn remove(&mut self, var: Var) -> Option<T> {
        self.position(var).ok().map(|at| self.entries_mut().remove(at).1)
    }

    pub(crate) fn set(&mut self, var: Var, value: Option<T>) {
        match value {
            Some(value) => self.insert(var, value),
            None => drop(self.remove(var)),
        }
    }

    /// Drops the other entries, and says whether there were any.
    pub(crate) fn retain(&mut self, keep: impl Fn(Var) -> bool) -> bool {
        let changes = !self.keys().all(&keep);
        if changes {
            self.entries_mut().retain(|entry| keep(entry.0));
        }
        changes
    }

    /// The caller has removed the overwritten variables.
    pub(crate) fn rename(&mut self, renaming: &Renaming) {
        if self.keys().any(|var| renaming.moves(var)) {
            let entries = self.entries_mut();
            entries.iter_mut().for_each(|entry| entry.0 = renaming.apply(entry.0));
            entries.sort_by_key(|entry| entry.0);
        }
    }

    /// The variables of either map, in order, with their values on each side.
    pub(crate) fn union<'a>(
        &'a self,
        other: &'a Self,
    ) -> impl Iterator<Item = (Var, Option<&'a T>, Option<&'a T>)> {
        merge(self.entries(), other.entries())
    }

    /// The variables of both maps, in order.
    pub(crate) fn common<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = (Var, &'a T, &'a T)> {
        self.union(other).filter_map(|(var, left, right)| Some((var, left?, right?)))
    }
}

/// The variables must be distinct.
impl<T> FromIterator<(Var, T)> for VarMap<T> {
    fn from_iter<I: IntoIterator<Item = (Var, T)>>(entries: I) -> Self {
        let mut entries: Vec<_> = entries.into_iter().collect();
        if !entries.is_sorted_by_key(|entry| entry.0) {
            entries.sort_by_key(|entry| entry.0);
        }
        Self((!entries.is_empty()).then(|| Arc::new(entries)))
    }
}

/// Walks two lists that are sorted by key in step.
pub(crate) fn merge<'a, K: Ord + Copy, T>(
    mut left: &'a [(K, T)],
    mut right: &'a [(K, T)],
) -> impl Iterator<Item = (K, Option<&'a T>, Option<&'a T>)> {
    std::iter::from_fn(move || {
        let order = match (left.first(), right.first()) {
            (Some(a), Some(b)) => a.0.cmp(&b.0),
            (Some(_), None) => Ordering::Less,
            (None, _) => Ordering::Greater,
        };
        let a = if order.is_le() { left.split_off_first() } else { None };
        let b = if order.is_ge() { right.split_off_first() } else { None };
        Some((a.or(b)?.0, a.map(|entry| &entry.1), b.map(|entry| &entry.1)))
    })
}
