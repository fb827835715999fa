//! Comparisons of floats.

use overproof_ir::FloatPredicate;

use super::format::{above, below};
use super::{Float, Piece};

impl Float {
    /// Whether `self predicate other` holds for all pairs, or for none.
    #[inline]
    pub fn compare(&self, predicate: FloatPredicate, other: &Float) -> Option<bool> {
        let FloatPredicate { less, equal, greater, unordered } = predicate;
        if let (Some(a), Some(b)) = (self.as_constant(), other.as_constant()) {
            return Some((less && a < b) || (equal && a == b) || (greater && a > b));
        }
        let (mut may_hold, mut may_fail) = (false, false);
        let mut outcome = |possible: bool, holds: bool| {
            may_hold |= possible && holds;
            may_fail |= possible && !holds;
        };
        outcome(self.nan || other.nan, unordered);
        for (a, b) in self.pairs(other) {
            outcome(a.lo() < b.hi(), less);
            outcome(a.lo() <= b.hi() && b.lo() <= a.hi(), equal);
            outcome(a.hi() > b.lo(), greater);
        }
        (may_hold != may_fail).then_some(may_hold)
    }

    /// Both operands, refined to the pairs for which `self predicate other` holds.
    pub fn assume(&self, predicate: FloatPredicate, other: &Float) -> Option<(Float, Float)> {
        let swapped = FloatPredicate { less: predicate.greater, greater: predicate.less, ..predicate };
        Some((self.satisfying(predicate, other)?, other.satisfying(swapped, self)?))
    }

    /// The members for which the predicate holds with some member of `other`.
    fn satisfying(&self, predicate: FloatPredicate, other: &Float) -> Option<Float> {
        if predicate.unordered && other.nan {
            return Some(self.clone());
        }
        let mut result = Float::start(self.kind, predicate.unordered && self.nan);
        for (a, b) in self.pairs(other) {
            if predicate.equal {
                // Members of opposite signs are equal only as zeros.
                let large = if a.negative == b.negative { a.large.min(b.large) } else { 0.0 };
                result.add(a.negative, a.small.max(b.small), large);
            }
            if predicate.less && a.lo() < b.hi() {
                result.add_beyond(a, a.negative, b.hi());
            }
            if predicate.greater && a.hi() > b.lo() {
                result.add_beyond(a, !a.negative, b.lo());
            }
        }
        result.non_empty()
    }

    /// Adds the members of `piece` strictly past `limit`, away from zero or towards it. There are some.
    fn add_beyond(&mut self, piece: Piece, away: bool, limit: f64) {
        let limit = if piece.negative { -limit } else { limit };
        let Piece { negative, small, large } = piece;
        if !away {
            self.add(negative, small, large.min(below(self.kind, limit)));
        } else if limit < 0.0 {
            self.add(negative, small, large);
        } else {
            self.add(negative, small.max(above(self.kind, limit.abs())), large);
        }
    }
}
