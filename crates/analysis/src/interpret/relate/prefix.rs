//! Keeps the filled prefix of an object through library calls that append to it or move it.

use overproof_domains::{Domain, LinExpr, Rational, Var};
use overproof_ir::{Op, Operand};

use crate::interpret::{Frame, Span};
use crate::memory::{Kind, ObjectId};
use crate::relations::{Role, Spot, View};
use crate::value::Pointer;

/// The most prefixes of one object that are followed.
pub(super) const MAX_PREFIXES: usize = 4;

/// A write that starts no later than a filled prefix ends.
pub(crate) struct Appending {
    prefix: Var,
    /// How far into the prefix the write starts.
    at: LinExpr,
}

impl Frame<'_, '_> {
    /// The object that `pointer` leads to, if relations are followed and it is a single one.
    fn sole_object(&self, pointer: &Pointer) -> Option<ObjectId> {
        Some(self.sole_target(pointer).filter(|_| self.forms.is_active())?.object)
    }

    /// Whether writes through `address` may be steps in the filling of an array, and that matters.
    pub(crate) fn walks_by(&self, address: Option<&Operand>) -> bool {
        self.forms.is_active()
            && self.an.slice().is_none_or(|slice| slice.follows_stores)
            && matches!(address, Some(address @ Operand::Register(_)) if !matches!(self.plan.definition(address), Some(Op::Field { .. })))
    }

    pub(crate) fn length_form(&mut self, span: &Span<'_>) -> Option<LinExpr> {
        match span.size.as_exact() {
            Some(size) => Some(Rational::from(size).into()),
            None => self.form(span.length?, View::Unsigned),
        }
    }

    /// To be asked before `least` bytes or more are written to `span`. None unless they reach the end of a prefix.
    pub(crate) fn appending(&mut self, span: &Span<'_>, least: &LinExpr) -> Option<Appending> {
        let (id, offsets) = (self.sole_object(&span.pointer)?, span.pointer.offsets().at_least(0)?);
        let (contents, low) = (self.object(id)?.contents.clone(), offsets.low() as u64);
        if !self.walks_by(span.address)
            || contents.is_initialized(low, (offsets.high() + span.size.high()) as u64 - low)
        {
            return None;
        }
        let leads_here = |spot| matches!(spot, Spot::Filled { start, unit: 1 } if start <= low && contents.is_initialized(start, low - start));
        let spot = match self.an.symbols.find(id, leads_here) {
            Some((spot, _)) => spot,
            None if self.prefixes_of(id).len() < MAX_PREFIXES => Spot::Filled { start: low, unit: 1 },
            None => return None,
        };
        let (Spot::Filled { start, .. }, prefix) = (spot, self.an.symbols.intern(id, spot)?) else {
            return None;
        };
        if offsets.as_exact().and(span.size.as_exact()).is_some()
            && least.as_constant().is_some_and(|least| *least == span.size.low().into())
        {
            // The bytes themselves show how far an exact write has got.
            self.state.relations.retain(|other| other != prefix);
            return None;
        }
        let at = self.form(span.address?, View::Offset)? - Rational::from(start);
        let filled = self.spot_form(prefix)?;
        (self.entails(&at.clone().at_most(&filled)) && self.entails(&(at.clone() + least).at_least(filled)))
            .then_some(Appending { prefix, at })
    }

    /// Says that the write has initialized `count` bytes.
    pub(crate) fn append(&mut self, Appending { prefix, at }: Appending, count: LinExpr) {
        self.domain().assign(prefix, &(at + count));
    }

    pub(super) fn prefixes_of(&self, id: ObjectId) -> Vec<(Spot, Var)> {
        let spots = self.an.symbols.of_object(id).iter().copied();
        spots.filter(|(spot, _)| matches!(spot, Spot::Filled { .. })).collect()
    }

    /// Passes the prefixes of blocks to a callee as arguments from position `first` on. If it moves a block, the
    /// caller can then still relate the new prefix to what it knew of the old one.
    pub(super) fn pass_prefixes(&mut self, objects: &[ObjectId], first: usize) {
        let mentioned = self.state.relations.variables();
        let blocks = objects.iter().filter(|id| matches!(self.an.objects.kind(**id), Kind::Heap { .. }));
        let prefixes = blocks.flat_map(|id| self.prefixes_of(*id)).map(|(_, prefix)| prefix);
        let prefixes: Vec<Var> =
            prefixes.filter(|prefix| mentioned.contains(prefix)).take(MAX_PREFIXES).collect();
        for (position, prefix) in (first..).zip(prefixes) {
            self.domain().assign(Role::Argument.var(position), &prefix.into());
        }
    }

    /// Runs `copy`, which gives a new block of `size` bytes with the contents of `old`, and lets that block have
    /// the prefixes of `old`.
    pub(crate) fn moving_prefixes(
        &mut self,
        old: &Pointer,
        size: Option<(&Operand, u64)>,
        copy: impl FnOnce(&mut Self) -> ObjectId,
    ) -> ObjectId {
        let kept = size.and_then(|size| self.hold_prefixes(old, size)).unwrap_or_default();
        let id = copy(self);
        for (position, spot) in kept.into_iter().enumerate() {
            let held = Role::Scratch.var(position);
            if let Some(prefix) = self.an.symbols.intern(id, spot) {
                self.domain().assign(prefix, &held.into());
            }
            self.domain().forget(held);
        }
        id
    }

    /// Soundness: a prefix may be said to reach past the end of its object, where nothing is copied from.
    fn hold_prefixes(&mut self, old: &Pointer, (count, scale): (&Operand, u64)) -> Option<Vec<Spot>> {
        let id = self.sole_object(old)?;
        self.object(id)?;
        let sizes = [self.an.room_in(&self.state, &[id])?, self.form(count, View::Unsigned)? * scale];
        let (mentioned, mut kept) = (self.state.relations.variables(), Vec::new());
        for (spot, prefix) in self.prefixes_of(id) {
            if let Spot::Filled { start, unit } = spot
                && mentioned.contains(&prefix)
                && sizes
                    .iter()
                    .all(|size| self.entails(&(prefix * unit + Rational::from(start)).at_most(size)))
            {
                self.domain().assign(Role::Scratch.var(kept.len()), &prefix.into());
                kept.push(spot);
            }
        }
        Some(kept)
    }
}
