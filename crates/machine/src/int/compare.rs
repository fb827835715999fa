//! Comparisons of integers.

use overproof_ir::Predicate;

use super::Int;
use super::union::Union;
use super::word::{mask, sign_bit};

impl Int {
    /// Whether `self predicate other` holds for all pairs, or for none.
    #[inline]
    pub fn compare(&self, predicate: Predicate, other: &Int) -> Option<bool> {
        debug_assert_eq!(self.width(), other.width());
        if let (Some(a), Some(b)) = (self.as_constant(), other.as_constant()) {
            let flip = sign_bit(self.width());
            return Some(match predicate {
                Predicate::Eq => a == b,
                Predicate::Ne => a != b,
                Predicate::Ult => a < b,
                Predicate::Ule => a <= b,
                Predicate::Slt => a ^ flip < b ^ flip,
                Predicate::Sle => a ^ flip <= b ^ flip,
            });
        }
        self.compare_sets(predicate, other)
    }

    fn compare_sets(&self, predicate: Predicate, other: &Int) -> Option<bool> {
        let decide = |always: bool, never: bool| (always || never).then_some(always);
        match predicate {
            Predicate::Eq => self.meet(other).is_none().then_some(false),
            Predicate::Ne => self.meet(other).is_none().then_some(true),
            Predicate::Ult => decide(self.umax() < other.umin(), self.umin() >= other.umax()),
            Predicate::Ule => decide(self.umax() <= other.umin(), self.umin() > other.umax()),
            Predicate::Slt => decide(self.smax() < other.smin(), self.smin() >= other.smax()),
            Predicate::Sle => decide(self.smax() <= other.smin(), self.smin() > other.smax()),
        }
    }

    /// Both operands, refined to the pairs for which `self predicate other` holds.
    pub fn assume(&self, predicate: Predicate, other: &Int) -> Option<(Int, Int)> {
        let (signed, gap) = match predicate {
            Predicate::Eq => return self.meet(other).map(|both| (both.clone(), both)),
            Predicate::Ne => {
                let apart =
                    |a: &Int, b: &Int| b.as_constant().map_or_else(|| Some(a.clone()), |b| a.without(b));
                return Some((apart(self, other)?, apart(other, self)?));
            }
            Predicate::Ult => (false, 1),
            Predicate::Ule => (false, 0),
            Predicate::Slt => (true, 1),
            Predicate::Sle => (true, 0),
        };
        if let Some(holds) = self.compare(predicate, other) {
            return holds.then(|| (self.clone(), other.clone()));
        }
        // Flipping the sign bit turns the signed order into the unsigned one. As the comparison can hold,
        // the gap cannot carry a bound out of the type.
        let flip = if signed { sign_bit(self.width()) } else { 0 };
        let least = self.bound(signed.into(), 0) ^ flip;
        let greatest = other.bound((!signed).into(), 1) ^ flip;
        Some((self.ranked(flip, 0, greatest - gap)?, other.ranked(flip, least + gap, mask(self.width()))?))
    }

    /// The members `x` with `x ^ flip` in `lo..=hi`, where `flip` is zero or the sign bit.
    fn ranked(&self, flip: u128, lo: u128, hi: u128) -> Option<Int> {
        let parts = self.parts();
        let cut = |half: usize| {
            let span = parts.halves[half]?;
            let (lo, hi) = (lo.max(span.lo ^ flip), hi.min(span.hi ^ flip));
            if lo <= hi { span.within(lo ^ flip, hi ^ flip) } else { None }
        };
        let halves = [cut(0), cut(1)];
        if halves == parts.halves {
            return Some(self.clone());
        }
        Union { width: parts.width, halves }.finish(parts.known)
    }
}
