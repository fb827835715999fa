//! How loops are run: round by round while that pays, then to a fixpoint.

use overproof_fixpoint::{Flow, Pace};
use overproof_ir::{Edge, Op, Operand};
use smallvec::SmallVec;

use super::control::Successors;
use super::{Abort, Frame};
use crate::state::Points;
use crate::value::{Offset, Scalar};

/// Loops nested deeper than this in one function no longer start afresh each time.
const MAX_THOROUGH_DEPTH: u32 = 5;

/// The rounds in which the end of a loop is estimated.
const WATCHED_ROUNDS: u64 = 4;

/// A loop with more nodes than this is not taken for one that fills an array.
const MAX_FILLING_NODES: usize = 24;

/// What is seen of a loop while it is unrolled.
pub(super) struct Watch {
    head: usize,
    rounds: u64,
    start_work: u64,
    /// The work at which unrolling ends.
    deadline: u64,
    /// For each test that leaves the loop, how far apart its operands were last time.
    gaps: SmallVec<[(usize, u128); 2]>,
    /// In how many rounds, counted from the start, some test is expected to end the loop.
    expected: Option<u64>,
    /// Whether some run has left while others went on.
    has_leaked: bool,
    /// The count of initializing stores when the last round began.
    initializations: u64,
    /// The count of stores to unknown addresses when the loop began.
    clobberings: u64,
    earlier: Option<Points>,
}

impl Frame<'_, '_> {
    /// Estimates, from how fast the operands of an exit test close in, how long the loop has to go.
    pub(super) fn watch_exit(&mut self, node: usize, condition: &Operand, edges: [&Edge; 2]) {
        let Some(watch) = self
            .watches
            .last()
            .filter(|watch| watch.rounds <= WATCHED_ROUNDS && self.plan.loops[node] == Some(watch.head))
        else {
            return;
        };
        let Some(Op::Compare { left, right, .. }) = self.plan.definition(condition) else { return };
        if edges.iter().all(|edge| self.plan.is_in_loop(self.plan.first_node[edge.target], watch.head)) {
            return;
        }
        let extent = |operand| match self.value(operand).scalar {
            Scalar::Int(int) => Some((int.smin(), int.smax())),
            Scalar::Pointer(pointer) => Some(Offset::wide_bounds(pointer.offsets())),
            _ => None,
        };
        let Some((a, b)) = extent(left).zip(extent(right)) else { return };
        let gap = a.1.abs_diff(b.0).max(b.1.abs_diff(a.0));
        let Some(watch) = self.watches.last_mut() else { return };
        let Some(known) = watch.gaps.iter_mut().find(|known| known.0 == node) else {
            return watch.gaps.push((node, gap));
        };
        let before = std::mem::replace(&mut known.1, gap);
        if gap < before {
            let total =
                u64::try_from(gap / (before - gap)).unwrap_or(u64::MAX).saturating_add(watch.rounds + 1);
            watch.expected = Some(watch.expected.map_or(total, |expected| expected.min(total)));
        }
    }

    fn is_worth_another_round(&mut self, watch: &mut Watch, points: &Points) -> bool {
        let strategy = &self.an.strategy;
        let spent = self.an.work - watch.start_work;
        if watch.rounds < strategy.peeling && self.an.work < strategy.fuel {
            return true;
        }
        let is_filling =
            std::mem::replace(&mut watch.initializations, self.an.initializations) < self.an.initializations;
        if watch.rounds == 0 && self.an.work >= watch.deadline {
            // The first round is tried only where it is likely to show an array being filled.
            return self.an.work < strategy.filling_budget && self.may_fill(watch.head, points);
        }
        // A store to an unknown address in every round wipes out what following the run learns of memory.
        let is_blind = self.an.clobberings >= watch.clobberings + watch.rounds.max(2);
        let fuel = if is_blind && self.an.focus.is_some() { 0 } else { strategy.fuel };
        watch.deadline = watch.deadline.min(fuel.max(watch.start_work + strategy.short_loop));
        // Widening would leave an array that is being filled uninitialized, and each use of it an alarm.
        if is_filling && !watch.has_leaked && self.an.work < strategy.filling_budget {
            watch.deadline = watch.deadline.max(watch.start_work + strategy.filling_loop);
        }
        let is_too_costly = watch.expected.is_some_and(|rounds| {
            (spent / watch.rounds.max(1)).saturating_mul(rounds) > watch.deadline - watch.start_work
        });
        if self.an.work >= watch.deadline
            || (is_too_costly && (2..=WATCHED_ROUNDS + 1).contains(&watch.rounds))
        {
            if !watch.has_leaked {
                self.an.lacked_fuel = true;
            }
            if self.an.work >= watch.deadline && spent > strategy.short_loop {
                self.an.too_long.insert((self.plan.function, watch.head));
            }
            return false;
        }
        if watch.has_leaked {
            let allowed = watch.expected.map_or(strategy.unrolling.min(2), |rounds| {
                if rounds <= strategy.unrolling { rounds + 1 } else { 0 }
            });
            return watch.rounds < allowed && self.an.work < strategy.fuel;
        }
        // With no end in sight, the loop may be going nowhere.
        if watch.expected.is_none_or(|rounds| watch.rounds > rounds) && watch.rounds >= 2 {
            if watch.earlier.take().is_some_and(|earlier| self.cover_groups(watch.head, &earlier, points)) {
                return false;
            }
            watch.earlier = watch.rounds.is_power_of_two().then(|| points.clone());
        }
        true
    }

    /// Whether the loop starts from a known count, and is small and writes through an address that it computes.
    fn may_fill(&self, head: usize, points: &Points) -> bool {
        let (plan, nodes) = (self.plan, self.plan.loop_nodes(head));
        let parameters = &plan.body.blocks[plan.nodes[head].block].parameters;
        let is_counted = |point: &crate::state::Point| {
            plan.nodes[head]
                .live
                .iter()
                .zip(&point.values)
                .any(|(register, value)| parameters.contains(register) && value.is_constant())
        };
        let stores = |node: &usize| {
            let node = &plan.nodes[*node];
            plan.body.blocks[node.block].instructions[node.range.clone()].iter().any(|instruction| {
                matches!(instruction.op, Op::Store { address: Operand::Register(_), .. } | Op::Call(_))
            })
        };
        nodes.len() <= MAX_FILLING_NODES
            && points.iter().all(is_counted)
            && nodes.iter().any(stores)
            && !self.an.too_long.contains(&(plan.function, head))
    }

    fn has_exit(&self, head: usize) -> bool {
        let plan = self.plan;
        plan.loop_nodes(head)
            .iter()
            .flat_map(|node| &plan.nodes[*node].successors)
            .any(|successor| !plan.is_in_loop(*successor, head))
    }
}

impl Flow for Frame<'_, '_> {
    type State = Points;
    type Unrolling = ();
    /// The numbers of alarms and of exits.
    type Mark = (usize, usize);
    type Stop = Abort;

    fn step(&mut self, node: usize, points: Points, successors: &mut Successors) -> Result<(), Abort> {
        points.into_iter().try_for_each(|point| self.walk(node, point, successors))
    }

    fn join(&mut self, node: usize, points: &mut Points, others: Points) {
        self.join_groups(node, points, others);
    }

    fn widen(&mut self, head: usize, points: &mut Points, next: &Points, round: usize) -> bool {
        self.widen_groups(head, points, next, round)
    }

    fn covers(&mut self, head: usize, points: &Points, others: &Points) -> bool {
        self.cover_groups(head, points, others)
    }

    fn start_unrolling(&mut self, head: usize) {
        let (work, strategy) = (self.an.work, &self.an.strategy);
        let allowance = if !self.an.is_within_budget()
            || self.an.too_long.contains(&(self.plan.function, head))
            || !self.has_exit(head)
        {
            0
        } else {
            // Some fuel is left for what comes after. A loop inside a fixpoint will be run again.
            let left = strategy.fuel.saturating_sub(work);
            (left - left / 8).checked_shr(3 * self.an.speculation).unwrap_or(0).max(strategy.short_loop)
        };
        let watch = Watch {
            head,
            rounds: 0,
            start_work: work,
            deadline: work + allowance,
            gaps: SmallVec::new(),
            expected: None,
            has_leaked: false,
            initializations: self.an.initializations,
            clobberings: self.an.clobberings,
            earlier: None,
        };
        self.watches.push(watch);
    }

    fn unroll(&mut self, _: usize, (): &mut (), points: &Points, exited: bool) -> bool {
        let Some(mut watch) = self.watches.pop() else { return false };
        watch.has_leaked |= exited;
        let goes_on = self.is_worth_another_round(&mut watch, points);
        watch.rounds += 1;
        self.watches.push(watch);
        goes_on
    }

    fn stop_unrolling(&mut self, _: usize, (): (), _: bool) {
        self.watches.pop();
    }

    fn speculate(&mut self, _: usize) -> (Self::Mark, Pace) {
        self.speculation += 1;
        self.an.speculation += 1;
        let is_thorough = self.speculation <= MAX_THOROUGH_DEPTH
            && (self.speculation == 1 || self.an.work < self.an.strategy.nesting_budget);
        let pace = if is_thorough { Pace::thorough(self.an.strategy.narrowings) } else { Pace::hasty() };
        ((self.observed.alarms.len(), self.exits.len()), pace)
    }

    fn retract(&mut self, mark: &Self::Mark) {
        self.observed.alarms.truncate(mark.0);
        self.exits.truncate(mark.1);
    }

    fn accept(&mut self, _: Self::Mark) {
        self.speculation -= 1;
        self.an.speculation -= 1;
    }
}
