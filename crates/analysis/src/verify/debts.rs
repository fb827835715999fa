//! Watches the steps that the solver asks for, and keeps each state that they give as a debt until a step includes it.
//!
//! No invariant is stored, so the check runs beside the solver. A round of a loop that is taken back leaves nothing.

use std::collections::{BTreeMap, BTreeSet};

use overproof_findings::Check;
use overproof_fixpoint::{Flow, Pace, flow};

use crate::context::Site;
use crate::interpret::{Abort, Exit, Frame, Holding};
use crate::state::{Point, Points};

/// What the steps of a function, or of one round of a loop, have given.
#[derive(Default)]
struct Account {
    /// By node.
    debts: BTreeMap<usize, Vec<Point>>,
    alarms: BTreeSet<(Site, Check)>,
    exits: Vec<Exit>,
}

/// A loop whose invariant is being sought.
struct Search {
    head: usize,
    entering: Vec<Point>,
    /// What came back to the head from an invariant, once one is proved. With `entering` it holds every run at the
    /// head, so a narrowed invariant has only to include the two.
    returning: Option<Vec<Point>>,
    /// The state that this round started from.
    candidate: Option<Points>,
    /// The account of what is around the loop.
    outer: Account,
}

pub(super) struct Audited<'f, 'a, 'p> {
    pub(super) frame: &'f mut Frame<'a, 'p>,
    account: Account,
    searches: Vec<Search>,
}

/// Solves the function of `frame` from `entry`, and checks the solution.
pub(crate) fn solve(frame: &mut Frame<'_, '_>, entry: Points) -> Result<(), Abort> {
    let (plan, debts) = (frame.plan, BTreeMap::from([(0, live(&entry).collect())]));
    let mut audited =
        Audited { frame, account: Account { debts, ..Account::default() }, searches: Vec::new() };
    #[cfg(test)]
    flow(&plan.wto, &mut super::tests::Saboteur(&mut audited), entry)?;
    #[cfg(not(test))]
    flow(&plan.wto, &mut audited, entry)?;
    let Audited { frame: Frame { an, exits, observed, .. }, account, .. } = audited;
    if let Some((node, _)) = account.debts.iter().find(|(_, debts)| !debts.is_empty()) {
        an.require(plan.start(*node), "the invariant leaves out runs that get here", |_| false);
    }
    an.require(plan.start(0), "an outcome of the call is lost", |an| {
        exits.len() == account.exits.len()
            && exits.iter().zip(&account.exits).all(|(kept, seen)| an.includes_exit(plan, kept, seen))
    });
    let kept = observed.alarms.failing();
    if let Some((site, _)) = account.alarms.difference(&kept).next() {
        an.require(*site, "an alarm is lost", |_| false);
    }
    Ok(())
}

/// Runs that have failed already are outside the promise.
fn live(points: &Points) -> impl Iterator<Item = Point> {
    points.iter().filter(|point| !point.state.is_doomed).cloned()
}

fn is_paid(frame: &mut Frame<'_, '_>, node: usize, points: &Points, debt: &Point) -> bool {
    let holding = Holding::Registers(frame.plan, &frame.plan.nodes[node].live);
    frame.an.freely(|an| points.iter().any(|point| an.includes(point, debt, holding)))
}

impl Audited<'_, '_, '_> {
    /// Ends a round. Gives what came back to the head, if the round held every run of the loop.
    fn close_round(&mut self) -> Option<Vec<Point>> {
        let search = self.searches.last_mut()?;
        let (head, candidate) = (search.head, search.candidate.take()?);
        let back = self.account.debts.remove(&head).unwrap_or_default();
        let is_inside = |(node, debts): (&usize, &Vec<Point>)| {
            !debts.is_empty() && self.frame.plan.is_in_loop(*node, head)
        };
        let mut owed = search.returning.as_ref().unwrap_or(&back).iter().chain(&search.entering);
        let holds = !self.account.debts.iter().any(is_inside)
            && owed.all(|debt| is_paid(self.frame, head, &candidate, debt));
        holds.then_some(back)
    }
}

impl Flow for Audited<'_, '_, '_> {
    type State = Points;
    type Unrolling = ();
    type Mark = (usize, usize);
    type Stop = Abort;

    fn step(
        &mut self,
        node: usize,
        points: Points,
        successors: &mut Vec<(usize, Points)>,
    ) -> Result<(), Abort> {
        let (frame, account) = (&mut *self.frame, &mut self.account);
        match self.searches.last_mut().filter(|search| search.head == node && search.candidate.is_none()) {
            Some(search) => search.candidate = Some(points.clone()),
            None => {
                account.debts.entry(node).or_default().retain(|debt| !is_paid(frame, node, &points, debt))
            }
        }
        if let Some(audit) =
            frame.an.audit.as_mut().filter(|_| points.iter().any(|point| !point.state.is_doomed))
        {
            audit.stepped.insert(frame.plan.start(node));
        }
        let (sent, left) = (successors.len(), frame.exits.len());
        frame.observed.alarms.raised = Some(Vec::new());
        frame.step(node, points, successors)?;
        account.alarms.extend(frame.observed.alarms.raised.take().into_iter().flatten());
        account.exits.extend_from_slice(&frame.exits[left..]);
        for (target, points) in &successors[sent..] {
            account.debts.entry(*target).or_default().extend(live(points));
        }
        Ok(())
    }

    fn speculate(&mut self, head: usize) -> (Self::Mark, Pace) {
        let mut outer = std::mem::take(&mut self.account);
        let entering = outer.debts.remove(&head).unwrap_or_default();
        self.searches.push(Search { head, entering, returning: None, candidate: None, outer });
        self.frame.speculate(head)
    }

    fn retract(&mut self, mark: &Self::Mark) {
        if let Some((back, search)) = self.close_round().zip(self.searches.last_mut()) {
            search.returning = Some(back);
        }
        self.account = Account::default();
        self.frame.retract(mark);
    }

    fn accept(&mut self, mark: Self::Mark) {
        let holds = self.close_round().is_some();
        let Search { head, outer, .. } = self.searches.pop().expect("a search ends once");
        self.frame.an.require(
            self.frame.plan.start(head),
            "the invariant of this loop is not inductive",
            |_| holds,
        );
        let round = std::mem::replace(&mut self.account, outer);
        round
            .debts
            .into_iter()
            .for_each(|(node, debts)| self.account.debts.entry(node).or_default().extend(debts));
        self.account.alarms.extend(round.alarms);
        self.account.exits.extend(round.exits);
        self.frame.accept(mark);
    }

    fn join(&mut self, node: usize, points: &mut Points, others: Points) {
        self.frame.join(node, points, others);
    }

    fn widen(&mut self, head: usize, points: &mut Points, next: &Points, round: usize) -> bool {
        self.frame.widen(head, points, next, round)
    }

    fn covers(&mut self, head: usize, points: &Points, others: &Points) -> bool {
        self.frame.covers(head, points, others)
    }

    fn start_unrolling(&mut self, head: usize) {
        self.frame.start_unrolling(head);
    }

    fn unroll(&mut self, head: usize, (): &mut (), points: &Points, exited: bool) -> bool {
        self.frame.unroll(head, &mut (), points, exited)
    }

    fn stop_unrolling(&mut self, head: usize, (): (), finished: bool) {
        self.frame.stop_unrolling(head, (), finished);
    }
}
