//! Decides which runs stay apart where paths meet, and merges the others.

use cranelift_entity::EntityRef;
use overproof_ir::Register;

use super::{Analyzer, Exit, Frame, Way};
use crate::memory::{Builtin, Force, ObjectId};
use crate::plan::Plan;
use crate::state::{Point, Points};
use crate::value::{Merge, Pointer, Scalar, Stops, Value};

/// Past this round of a loop, widening no longer stops at hints and no new group is started.
const LAST_HINTED_ROUND: usize = 12;

/// Past this round, whatever still changes in memory is forgotten.
const LAST_WIDENED_ROUND: usize = 48;

/// What later branches would make of a value.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Class {
    Constant(u128),
    Negative,
    Nonzero,
    Unknown,
}

fn class(value: &Value) -> Class {
    match &value.scalar {
        Scalar::Int(int) => match int.as_constant() {
            Some(bits) => Class::Constant(bits),
            None if int.smax() < 0 => Class::Negative,
            None if !int.contains(0) => Class::Nonzero,
            None => Class::Unknown,
        },
        Scalar::Pointer(pointer) if !pointer.may_point_to(ObjectId::NULL) => Class::Nonzero,
        Scalar::Pointer(pointer) if pointer.as_single().is_some() => Class::Constant(0),
        _ => Class::Unknown,
    }
}

/// How badly a merge of two groups would blur the values at `flags`.
fn distance(a: &Point, b: &Point, flags: impl Iterator<Item = usize>) -> usize {
    let apart = |position: usize| match (class(&a.values[position]), class(&b.values[position])) {
        (a, b) if a == b => 0,
        (Class::Constant(0), _) | (_, Class::Constant(0)) => 4,
        _ => 1,
    };
    let initialized =
        a.values.iter().zip(&b.values).filter(|(a, b)| a.is_initialized() != b.is_initialized());
    flags.map(apart).sum::<usize>() + 2 * initialized.count()
}

/// How badly a merge would blur which member array of an object a pointer lies in.
fn members_apart(a: &Point, b: &Point) -> usize {
    let member = |value: &Value| {
        let Scalar::Pointer(Pointer::One(target)) = &value.scalar else { return None };
        Some(((target.object, target.window?.size), target.base.as_exact()?))
    };
    let pairs = a.values.iter().zip(&b.values).filter_map(|(a, b)| member(a).zip(member(b)));
    4 * pairs.filter(|(a, b)| a.0 == b.0 && a.1 != b.1).count()
}

pub(super) fn force_of<'h>(round: usize, delay: usize, hints: &'h crate::hints::Hints) -> Force<'h> {
    match round.checked_sub(delay) {
        None => Force::Join,
        Some(..=LAST_HINTED_ROUND) => Force::Widen(Some(hints)),
        Some(..=LAST_WIDENED_ROUND) => Force::Widen(None),
        Some(_) => Force::Forget,
    }
}

/// What the values of a point are.
#[derive(Clone, Copy)]
pub(crate) enum Holding<'a> {
    Registers(&'a Plan<'a>, &'a [Register]),
    Arguments(&'a Plan<'a>),
    Results(&'a Plan<'a>),
    Other,
}

impl Analyzer<'_> {
    /// Makes `point` cover `other`, by widening if a `round` is given. Tells whether it changed.
    pub(super) fn merge_points(
        &mut self,
        point: &mut Point,
        other: &Point,
        holding: Holding<'_>,
        round: Option<usize>,
    ) -> bool {
        if point.state.is_doomed != other.state.is_doomed {
            if point.state.is_doomed {
                *point = other.clone();
            }
            return !other.state.is_doomed;
        }
        let mut is_changed =
            self.strategy.domain.is_some() && self.merge_relations(point, other, holding, round);
        // In the last resort every ascent is cut short.
        let hurried =
            round.map(|round| if self.is_in_last_resort() { LAST_HINTED_ROUND + 8 * round } else { round });
        let force =
            hurried.map_or(Force::Join, |round| force_of(round, self.strategy.widening_delay, &self.hints));
        self.work += 2 + point.values.len() as u64 / 2;
        for (position, (mine, theirs)) in
            point.values.iter_mut().zip(&other.values).enumerate().filter(|(_, pair)| *pair.0 != *pair.1)
        {
            let lists = match (force, holding.register(position)) {
                (Force::Widen(Some(hints)), Some((plan, register))) => {
                    hints.for_family(plan.function, plan.families[register.index()])
                }
                _ => Default::default(),
            };
            let stops = Stops { lists: &lists, objects: &self.objects };
            let how = if matches!(force, Force::Join) { Merge::Join } else { Merge::Widen(&stops) };
            if let Some(merged) = mine.merge(theirs, how, self.objects.machine) {
                let forgotten = merged
                    .map_pointers(&|pointer| matches!(force, Force::Forget).then(|| pointer.saturated()));
                (*mine, is_changed) = (forgotten.unwrap_or(merged), true);
            }
        }
        is_changed | point.state.merge(&other.state, force, &self.objects, &mut self.work)
    }

    pub(super) fn covers(&mut self, point: &Point, other: &Point, holding: Holding<'_>) -> bool {
        let machine = self.objects.machine;
        let values_are_covered = point
            .values
            .iter()
            .zip(&other.values)
            .all(|(mine, theirs)| mine.merge(theirs, Merge::Join, machine).is_none());
        values_are_covered && !self.merge_points(&mut point.clone(), other, holding, None)
    }

    /// How badly a merge would blur which handler takes the exception in flight.
    fn thrown_apart(&self, a: &Point, b: &Point) -> usize {
        let (record, word) =
            (ObjectId::builtin(Builtin::CurrentException), self.objects.machine.pointer_size());
        let thrown_type = |point: &Point| {
            point.state.memory.get(record, &self.objects).map(|object| object.contents.read(word, word))
        };
        if self.setting.exposure.has_handlers && thrown_type(a) != thrown_type(b) { 4 } else { 0 }
    }

    /// The most groups that flags may keep apart now.
    pub(super) fn partition_limit(&self) -> usize {
        if self.is_within_budget() { self.strategy.partitions } else { 1 }
    }

    /// Merges the outcomes of a call that its caller cannot tell apart.
    pub(super) fn group_exits(&mut self, exits: Vec<Exit>, plan: &Plan<'_>) -> Vec<Exit> {
        if exits.len() < 2 {
            return exits;
        }
        let has_live = exits.iter().any(|exit| !exit.point.state.is_doomed && exit.way == Way::Return);
        let results = self.program.functions[plan.function].signature.results.len();
        let mut groups: Vec<Exit> = Vec::new();
        for exit in exits.into_iter().filter(|exit| !(has_live && exit.point.state.is_doomed)) {
            let alike = groups.iter().enumerate().filter(|(_, group)| group.way == exit.way);
            let flags = 0..exit.point.values.len().min(if exit.way == Way::Return { results } else { 1 });
            let nearest = alike
                .clone()
                .map(|(index, group)| {
                    (
                        distance(&group.point, &exit.point, flags.clone())
                            + usize::from(exit.way == Way::Throw)
                                * self.thrown_apart(&group.point, &exit.point),
                        index,
                    )
                })
                .min();
            match nearest.filter(|(distance, _)| *distance == 0 || !self.has_room(*distance, alike.count())) {
                Some((_, index)) => {
                    self.merge_points(
                        &mut groups[index].point,
                        &exit.point,
                        if exit.way == Way::Return { Holding::Results(plan) } else { Holding::Other },
                        None,
                    );
                }
                None => groups.push(exit),
            }
        }
        groups
    }
}

impl<'a> Holding<'a> {
    pub(super) fn register(self, position: usize) -> Option<(&'a Plan<'a>, Register)> {
        match self {
            Self::Registers(plan, live) => Some((plan, *live.get(position)?)),
            Self::Arguments(plan) => Some((plan, *plan.parameters.get(position)?)),
            Self::Results(_) | Self::Other => None,
        }
    }
}

impl<'p> Frame<'_, 'p> {
    fn holding(&self, node: usize) -> Holding<'p> {
        Holding::Registers(self.plan, &self.plan.nodes[node].live)
    }

    fn nearest(&self, node: usize, points: &Points, point: &Point) -> (usize, usize) {
        let flags = &self.plan.nodes[node].flags;
        points
            .iter()
            .enumerate()
            .map(|(index, group)| {
                let members = if self.forms.is_active() { members_apart(group, point) } else { 0 };
                (
                    distance(group, point, flags.iter().copied())
                        + self.an.thrown_apart(group, point)
                        + members,
                    index,
                )
            })
            .min()
            .unwrap_or((0, 0))
    }

    pub(super) fn join_groups(&mut self, node: usize, points: &mut Points, others: Points) {
        let (holding, limit) = (self.holding(node), self.an.partition_limit());
        let keeps_paths = self.an.strategy.paths > 1
            && self.an.is_within_budget()
            && self.plan.loops[node] != Some(node)
            && self.an.focus.as_ref().is_some_and(|focus| focus.lies_ahead(self.plan.function, node));
        for point in others {
            match (points[0].state.is_doomed, point.state.is_doomed) {
                (false, true) => continue,
                (true, false) => *points = smallvec::smallvec![point],
                (true, true) => {
                    self.an.merge_points(&mut points[0], &point, holding, None);
                }
                (false, false) if limit == 1 && !keeps_paths => {
                    self.an.merge_points(&mut points[0], &point, holding, None);
                }
                (false, false) => {
                    let (distance, index) = self.nearest(node, points, &point);
                    let has_room = (distance > 0 && self.an.has_room(distance, points.len()))
                        || (keeps_paths && points.len() < self.an.strategy.paths);
                    if has_room {
                        points.push(point);
                    } else {
                        self.an.merge_points(&mut points[index], &point, holding, None);
                    }
                }
            }
        }
    }

    /// Termination: groups are added in the first rounds only, and each of them is widened.
    pub(super) fn widen_groups(
        &mut self,
        head: usize,
        points: &mut Points,
        next: &Points,
        round: usize,
    ) -> bool {
        let (holding, mut is_changed) = (self.holding(head), false);
        for point in next {
            let (distance, index) = self.nearest(head, points, point);
            if distance > 0
                && points.len() > 1
                && points.iter().any(|group| self.an.covers(group, point, holding))
            {
                continue;
            }
            let may_add = distance > 0
                && round < LAST_HINTED_ROUND
                && points.len() < self.an.partition_limit()
                && !point.state.is_doomed;
            if may_add && !self.an.covers(&points[index], point, holding) {
                points.push(point.clone());
                is_changed = true;
            } else {
                is_changed |= self.an.merge_points(&mut points[index], point, holding, Some(round));
            }
        }
        is_changed
    }

    pub(super) fn cover_groups(&mut self, head: usize, points: &Points, others: &Points) -> bool {
        let holding = self.holding(head);
        others.iter().all(|other| points.iter().any(|point| self.an.covers(point, other, holding)))
    }
}
