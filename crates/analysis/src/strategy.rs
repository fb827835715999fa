//! How precise one pass tries to be, and how much work it may spend on that.
//!
//! Work is counted in steps of roughly one instruction, so no result depends on the machine.

use overproof_domains::DomainKind;

use crate::Effort;

/// The instructions from which on a program is too large to be analyzed in full for each refinement.
pub(crate) const LARGE_PROGRAM: u64 = 100_000;

/// The work that refinement may take however small the program is.
const ALLOWANCE: u64 = 40_000_000;

/// The most work of a relational pass that is worth repeating case by case.
const SHORT_RELATIONAL_PASS: u64 = 500_000;

#[derive(Clone, Debug)]
pub(crate) struct Strategy {
    pub(crate) name: &'static str,
    /// The work up to which loops and recursive calls are followed round by round.
    pub(crate) fuel: u64,
    /// The work in fixpoints past which the rest of the fuel is not worth spending.
    pub(crate) patience: u64,
    /// The work that a loop may take when it is unrolled without fuel.
    pub(crate) short_loop: u64,
    /// The same for a loop that initializes memory, and the work past which not even those are unrolled.
    pub(crate) filling_loop: u64,
    pub(crate) filling_budget: u64,
    /// The most rounds unrolled of a loop that some runs leave early.
    pub(crate) unrolling: u64,
    /// The rounds unrolled of a loop whose end is not in sight.
    pub(crate) peeling: u64,
    /// The most groups of runs that are kept apart by the values of flags.
    pub(crate) partitions: usize,
    /// The most groups that are kept apart by their paths, in a function that has an alarm.
    pub(crate) paths: usize,
    /// The most calls of one function that are followed one inside the other.
    pub(crate) recursion: u32,
    /// The most blocks of one allocation that are told apart.
    pub(crate) heap_blocks: u32,
    /// The most calls in one context that are remembered. Each keeps a version of memory alive.
    pub(crate) remembered_calls: usize,
    /// The rounds in which a loop's states are joined before they are widened.
    pub(crate) widening_delay: usize,
    pub(crate) narrowings: usize,
    pub(crate) domain: Option<DomainKind>,
    /// How much dearer than intervals the domain is.
    pub(crate) domain_weight: usize,
    /// The work past which nothing more is unrolled or kept apart.
    pub(crate) budget: u64,
    /// The work past which inner loops no longer start afresh.
    pub(crate) nesting_budget: u64,
    /// The work past which calling contexts are merged.
    pub(crate) merging_budget: u64,
    /// Whether each function is analyzed alone.
    pub(crate) isolates: bool,
    /// The work past which the pass is given up.
    pub(crate) limit: u64,
}

impl Strategy {
    /// The pass that every analysis starts with. `size` counts the program's instructions.
    pub(crate) fn cheap(size: u64) -> Self {
        Self {
            name: "intervals",
            fuel: 60_000 + 4 * size,
            patience: u64::MAX,
            short_loop: 6_000,
            filling_loop: 100_000,
            filling_budget: 6_000_000 + 400 * size,
            unrolling: 0,
            peeling: 0,
            partitions: 1,
            paths: 1,
            recursion: 16,
            heap_blocks: 4,
            remembered_calls: if size < LARGE_PROGRAM { usize::MAX } else { 3 },
            widening_delay: 1,
            narrowings: 1,
            domain: None,
            domain_weight: 1,
            budget: 600_000 + 40 * size,
            nesting_budget: 1_500_000 + 100 * size,
            merging_budget: 3_000_000 + 150 * size,
            isolates: false,
            limit: 20_000_000 + 800 * size,
        }
    }

    /// Gives up the fuel that is left after `work`.
    pub(crate) fn exhaust(&mut self, work: u64) {
        let unspent = self.fuel.saturating_sub(work);
        for budget in [
            &mut self.fuel,
            &mut self.budget,
            &mut self.filling_budget,
            &mut self.nesting_budget,
            &mut self.merging_budget,
            &mut self.limit,
        ] {
            *budget -= unspent;
        }
    }

    /// What is left when the first pass is given up. It has no limit, and needs none.
    pub(crate) fn isolated(size: u64) -> Self {
        Self {
            name: "isolation",
            isolates: true,
            merging_budget: u64::MAX / 4,
            limit: u64::MAX,
            ..Self::cheap(size)
        }
    }

    /// The one pass of a user who names a domain.
    pub(crate) fn with_domain(size: u64, domain: DomainKind) -> Self {
        let cheap = Self::cheap(size);
        Self {
            name: "chosen domain",
            domain: Some(domain),
            budget: 100 * cheap.budget,
            nesting_budget: 50 * cheap.nesting_budget,
            merging_budget: 30 * cheap.merging_budget,
            limit: 10 * cheap.limit,
            ..cheap
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Idea {
    /// Unrolls loops and keeps runs apart by flags.
    Unrolling,
    /// Follows the run for as long as known values decide it.
    Following,
    /// The first pass again, with the budget to keep calling contexts apart.
    Contexts,
    Paths,
    Relations(&'static str, usize),
    /// Relations in each of a few paths, for what no one convex invariant holds.
    Cases,
}

/// What the passes so far have met.
pub(crate) struct History {
    /// The number of the program's instructions.
    pub(crate) size: u64,
    pub(crate) cheap_work: u64,
    /// Whether the last pass cut short a loop or a recursion for want of fuel.
    pub(crate) lacked_fuel: bool,
    /// Whether every pass so far had to merge calling contexts, which loses what a sharper one wins.
    pub(crate) has_merged: bool,
    /// The work of the refining passes.
    pub(crate) spent: u64,
    /// The part of it since an alarm was last proved safe.
    pub(crate) wasted: u64,
    /// Each refinement that was tried, and its work if it came to its end.
    pub(crate) passes: Vec<(Refinement, Option<u64>)>,
}

/// A pass that may follow the cheap one.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Refinement {
    idea: Idea,
    /// What its budgets are multiplied by.
    scale: u64,
}

/// The passes of an effort level, in stages whose passes may run side by side. Each level starts with the stages of
/// the one below, so it proves no less.
pub(crate) fn stages(effort: Effort) -> impl Iterator<Item = Vec<Refinement>> {
    const NORMAL: [&[Idea]; 5] = [
        &[Idea::Following],
        &[Idea::Contexts],
        &[Idea::Unrolling],
        &[Idea::Following],
        &[Idea::Relations("inequalities", 1), Idea::Paths],
    ];
    const LAST: &[Idea] = &[Idea::Relations("polyhedra", 4)];
    let normal = NORMAL.into_iter().chain([&[Idea::Cases][..]]).map(|ideas| (Effort::Normal, 1, ideas));
    let max = NORMAL.into_iter().chain([LAST]).map(|ideas| (Effort::Max, 16, ideas));
    let wanted = normal.chain(max).filter(move |(level, ..)| *level <= effort);
    wanted.map(|(_, scale, ideas)| ideas.iter().map(|&idea| Refinement { idea, scale }).collect())
}

impl Refinement {
    /// Whether the pass may reuse the first one. Those of the greatest effort look at everything again.
    pub(crate) fn may_inherit(self) -> bool {
        self.scale == 1
    }

    /// None if the pass has nothing to offer, given what the earlier ones met.
    pub(crate) fn strategy(self, history: &History, has_integer_alarms: bool) -> Option<Strategy> {
        let History { size, cheap_work, lacked_fuel, .. } = *history;
        if self.idea == Idea::Contexts {
            let (base, budget) = (Strategy::cheap(size), self.scale * 50_000_000);
            // Where the first pass was long even so, this one would merge too.
            return (history.has_merged && cheap_work < budget / 3).then_some(Strategy {
                name: "contexts",
                budget,
                filling_budget: budget,
                nesting_budget: budget,
                merging_budget: budget,
                limit: budget,
                ..base
            });
        }
        let is_futile = history.has_merged && self.scale == 1 && !history.passes.is_empty();
        let is_spent = history.spent > self.scale * (ALLOWANCE + 1_000 * size)
            || history.wasted > self.scale * (ALLOWANCE + cheap_work);
        if is_futile || is_spent {
            return None;
        }
        let cheap_work = cheap_work.min(2_000_000 + 200 * size);
        let followed = history
            .passes
            .iter()
            .find(|(pass, _)| *pass == Self { idea: Idea::Following, ..self })
            .map(|(_, work)| work.is_some());
        let budgeted = |fuel: u64, base: Strategy| {
            let budget = self.scale * (fuel + 2 * cheap_work + 500_000);
            Strategy {
                fuel: self.scale * fuel,
                budget,
                filling_budget: budget + base.filling_budget,
                nesting_budget: budget + base.nesting_budget,
                merging_budget: budget + base.merging_budget,
                limit: budget + 4 * cheap_work + 4_000_000,
                ..base
            }
        };
        let sharp = Strategy {
            unrolling: 64 * self.scale,
            peeling: 1,
            partitions: 6,
            recursion: 2000,
            heap_blocks: 128,
            widening_delay: 2,
            narrowings: 2,
            ..Strategy::cheap(size)
        };
        let related = |name: &'static str, domain_weight: usize, budget: u64| {
            let base = Strategy {
                name,
                domain: name.parse().ok(),
                domain_weight,
                unrolling: 0,
                peeling: 0,
                // A block that is grown in a loop keeps one name, and so the variables of its size and prefix.
                heap_blocks: if self.scale > 1 { sharp.heap_blocks } else { 0 },
                partitions: if self.scale > 1 { 4 } else { 2 },
                paths: if self.scale > 1 { 4 } else { 1 },
                widening_delay: 1,
                // A loop's own test is kept as a relation, and a weak join may lose more than narrowing wins.
                narrowings: 0,
                ..sharp
            };
            // Relations end at the budget, after which the pass has little left to prove.
            Strategy {
                short_loop: 400 * (self.scale - 1),
                fuel: 20_000 * (self.scale - 1),
                budget,
                limit: budget + cheap_work.min(2_000_000),
                ..budgeted(10_000_000, base)
            }
        };
        Some(match self.idea {
            Idea::Unrolling if followed != Some(true) => {
                budgeted(1_500_000, Strategy { name: "unrolling", ..sharp })
            }
            Idea::Following if lacked_fuel && followed.is_none() => budgeted(
                25_000_000,
                Strategy { name: "following", patience: self.scale * 4_000_000, unrolling: 4096, ..sharp },
            ),
            Idea::Paths => budgeted(
                1_000_000,
                Strategy { name: "paths", paths: 24, partitions: 16, peeling: 3, ..sharp },
            ),
            Idea::Relations(name, domain_weight) if has_integer_alarms => {
                related(name, domain_weight, self.scale * (10_000_000 + cheap_work / 2))
            }
            Idea::Cases if has_integer_alarms => {
                let (_, work) =
                    history.passes.iter().find(|(pass, _)| matches!(pass.idea, Idea::Relations(..)))?;
                let budget = 8 * work.filter(|work| *work < SHORT_RELATIONAL_PASS)? + 100_000;
                Strategy {
                    name: "cases",
                    partitions: 4,
                    paths: 4,
                    peeling: 1,
                    fuel: budget,
                    ..related("inequalities", 1, budget)
                }
            }
            Idea::Unrolling | Idea::Following | Idea::Contexts | Idea::Relations(..) | Idea::Cases => {
                return None;
            }
        })
    }
}
