//! Enumerates the outcomes of a nondeterministic step by running it again and again, like an odometer.

use fastrand::Rng;
use overproof_domains::Rational;

use crate::syntax::Sort;

/// How many values are tried from a range that is infinite or too wide.
const SAMPLES: usize = 9;

pub(super) struct Choices {
    /// A range of more integers than this is sampled.
    widest: usize,
    /// For each choice of the current trial, the option taken and the number of options.
    digits: Vec<(usize, usize)>,
    /// The next choice of the current trial; `None` before the first trial.
    cursor: Option<usize>,
    has_sampled: bool,
    /// If present, choices are drawn rather than enumerated.
    dice: Option<Rng>,
}

impl Choices {
    pub(super) fn new(widest: usize) -> Self {
        Self { widest, digits: Vec::new(), cursor: None, has_sampled: false, dice: None }
    }

    /// Random choices, the same ones every time.
    pub(super) fn random() -> Self {
        Self { dice: Some(Rng::with_seed(0)), ..Self::new(u32::MAX as usize) }
    }

    /// Moves to the next combination of choices, if one is left.
    pub(super) fn next_trial(&mut self) -> bool {
        if self.cursor.replace(0).is_none() {
            return true;
        }
        while let Some((taken, options)) = self.digits.pop() {
            if taken + 1 < options {
                self.digits.push((taken + 1, options));
                return true;
            }
        }
        false
    }

    /// Whether some outcomes were left out.
    pub(super) fn has_sampled(&self) -> bool {
        self.has_sampled
    }

    /// One of `0..options`.
    pub(super) fn pick(&mut self, options: usize) -> usize {
        if let Some(dice) = &mut self.dice {
            return dice.u64(..options as u64) as usize;
        }
        let cursor = self.cursor.unwrap_or_default();
        if cursor == self.digits.len() {
            self.digits.push((0, options));
        }
        self.cursor = Some(cursor + 1);
        self.digits[cursor].0
    }

    /// A number between bounds that are in order and of this sort.
    pub(super) fn number(&mut self, low: Option<&Rational>, high: Option<&Rational>, sort: Sort) -> Rational {
        if let (Some(low), Some(high)) = (low, high)
            && (sort == Sort::Integer || low == high)
            && let Some(width) = (high - low).to_i64().and_then(|width| usize::try_from(width).ok())
            && width < self.widest
        {
            return low + Rational::from(self.pick(width + 1) as u64);
        }
        self.has_sampled = true;
        let step = Rational::from(self.pick(SAMPLES) as u64);
        match (low, high) {
            (Some(low), Some(high)) => {
                let offset = ((high - low) * step)
                    .checked_div(&Rational::from(SAMPLES as u64 - 1))
                    .unwrap_or_default();
                if sort == Sort::Real { low + offset } else { low + offset.trunc() }
            }
            (Some(low), None) => low + step,
            (None, Some(high)) => high - step,
            (None, None) => step - Rational::from(SAMPLES as u64 / 2),
        }
    }
}
