//! Remembers calls, and answers a call whose arguments and footprint were seen before.
//!
//! Past the budget, a function's inputs are widened until one answer serves all its callers.

use std::rc::Rc;

use super::groups::Holding;
use super::invoke::Called;
use super::recursion::Round;
use super::{Abort, Analyzer, Exit, Observed};
use crate::alarm::Alarm;
use crate::context::ContextId;
use crate::effects::{Effects, WHOLE};
use crate::memory::{Death, Force, Kind, Memory, ObjectId, merged};
use crate::plan::Plan;
use crate::state::{Point, State};
use crate::value::{Merge, Target};

/// A call that takes less work than this is cheaper to interpret again.
const MIN_WORK: u64 = 150;

/// How many calls of one function are remembered, and how many general ones.
const MAX_SUMMARIES: usize = 24;

/// How many general calls of one function are told apart by their offsets into the same objects.
const MAX_MEMBERS: usize = 6;

pub(super) struct Summary {
    context: ContextId,
    entry: Point,
    exits: Vec<Exit>,
    pub(super) effects: Rc<Effects>,
    pub(super) alarms: Vec<Rc<Alarm>>,
    pub(super) depends: Vec<Round>,
    /// For a summary that stands for all smaller inputs too, how often its input has grown.
    growth: Option<usize>,
}

#[derive(Clone, Default)]
pub(super) struct Memo {
    /// The most recently used first.
    exact: Vec<Rc<Summary>>,
    general: Vec<Rc<Summary>>,
    last_work: Option<u64>,
    last_effects: Option<Rc<Effects>>,
    /// Misses since the last hit, to stop trying for a function that never repeats a call.
    misses: u64,
}

impl Memo {
    pub(super) fn summaries(&self) -> impl Iterator<Item = &Rc<Summary>> {
        self.general.iter().chain(&self.exact)
    }

    /// The objects that the latest calls looked at.
    pub(super) fn footprint(&self) -> impl Iterator<Item = ObjectId> {
        let effects = self.summaries().map(|summary| &summary.effects).chain(&self.last_effects);
        effects.flat_map(|effects| effects.iter().map(|(id, _)| id))
    }
}

/// The objects that the arguments point into. Merging calls that differ in them would lose the
/// certainty of every write through them.
fn shape(entry: &Point) -> Vec<ObjectId> {
    targets(entry).iter().map(|target| target.object).collect()
}

/// Where in those objects. Merging calls for different members would mix up all that lies between them.
fn members(entry: &Point) -> Vec<Option<i64>> {
    targets(entry).iter().map(|target| target.base.as_exact()).collect()
}

fn targets(entry: &Point) -> Vec<Target> {
    let mut targets = Vec::new();
    for value in &entry.values {
        value.for_each_pointer(&mut |pointer| targets.extend_from_slice(pointer.targets()));
    }
    targets
}

/// The general summary that `entry` is to be merged with; none if it may have one of its own.
fn most_alike(general: &[Rc<Summary>], entry: &Point, limit: usize) -> Option<usize> {
    let (objects, offsets) = (shape(entry), members(entry));
    let alike: Vec<usize> =
        (0..general.len()).filter(|index| shape(&general[*index].entry) == objects).collect();
    let is_full = general.len() >= limit;
    let same = alike.iter().find(|index| members(&general[**index].entry) == offsets);
    let similar = alike.first().filter(|_| is_full || alike.len() >= MAX_MEMBERS);
    same.or(similar).copied().or(is_full.then_some(0))
}

impl<'p> Analyzer<'p> {
    pub(super) fn call_remembering(
        &mut self,
        plan: &'p Plan<'p>,
        context: ContextId,
        entry: Point,
        observed: &mut Observed,
    ) -> Result<Called, Abort> {
        let function = plan.function;
        let memo = &self.memos[function];
        let is_cheap = memo.last_work.is_some_and(|work| work < MIN_WORK);
        let is_merging = self.work > self.strategy.merging_budget && !is_cheap;
        let is_hopeless = memo.misses > 256
            && memo.misses % 256 > 16
            && memo.last_work.is_some_and(|work| work < 20 * MIN_WORK);
        let is_wanted = is_merging || !(is_cheap || is_hopeless);
        let inherited = self.inherited_summary(plan, &entry);
        let is_inherited = inherited.is_some();
        if let Some(summary) =
            inherited.or_else(|| is_wanted.then(|| self.find_summary(plan, &entry, is_merging))?)
        {
            if summary.context != context {
                self.contexts.note_borrowed(context);
            }
            self.verify_reuse(plan, &summary.entry, &summary.effects, &entry);
            self.memos[function].misses = 0;
            self.depend_on(&summary.depends);
            let is_exact = summary.growth.is_none() && !is_inherited;
            return Ok(self.replay(&summary, entry.state, is_exact, observed));
        }
        self.memos[function].misses += 1;
        let kept = is_wanted.then(|| entry.clone());
        let (entry, growth) = if is_merging { self.generalized(plan, entry) } else { (entry, None) };
        let (start, analyzed) = (self.work, is_wanted.then(|| entry.clone()));
        let (exits, Observed { alarms, effects }, depends) = self.activate(plan, context, entry)?;
        let (alarms, effects) = (alarms.into_alarms(), Rc::new(effects));
        self.memos[function].last_work = Some(self.work - start);
        self.memos[function].last_effects = Some(effects.clone());
        let Some((actual, entry)) =
            kept.zip(analyzed).filter(|_| is_merging || self.work - start >= MIN_WORK)
        else {
            alarms.iter().for_each(|alarm| observed.alarms.add(alarm));
            return Ok((exits, effects));
        };
        let mut summary = Summary { context, entry, exits, effects, alarms, depends, growth };
        let effects = &summary.effects;
        summary.entry.state.relations.forget_memory(&self.symbols, |object, _| !effects.touches(object));
        let summary = Rc::new(summary);
        let memo = &mut self.memos[function];
        let list = if is_merging { &mut memo.general } else { &mut memo.exact };
        list.insert(0, summary.clone());
        list.truncate(MAX_SUMMARIES);
        let mut alike = list.iter().enumerate().filter(|(_, known)| known.context == context && !is_merging);
        if let Some((oldest, _)) = alike.nth(self.strategy.remembered_calls) {
            list.remove(oldest);
        }
        if is_merging {
            self.verify_reuse(plan, &summary.entry, &summary.effects, &actual);
            return Ok(self.replay(&summary, actual.state, false, observed));
        }
        summary.alarms.iter().for_each(|alarm| observed.alarms.add(alarm));
        Ok((summary.exits.clone(), summary.effects.clone()))
    }

    fn find_summary(&mut self, plan: &Plan<'_>, entry: &Point, is_merging: bool) -> Option<Rc<Summary>> {
        let mut memo = std::mem::take(&mut self.memos[plan.function]);
        memo.exact.retain(|summary| self.is_current(&summary.depends));
        let exact = memo.exact.iter().position(|summary| self.is_same_call(summary, entry)).map(|position| {
            memo.exact[..=position].rotate_right(1);
            memo.exact[0].clone()
        });
        let found = exact.or_else(|| {
            memo.general
                .iter()
                .find(|summary| {
                    is_merging && self.is_current(&summary.depends) && self.is_covered_call(summary, entry)
                })
                .cloned()
        });
        self.memos[plan.function] = memo;
        found
    }

    fn is_same_call(&mut self, summary: &Summary, entry: &Point) -> bool {
        let (then, now) = (&summary.entry.state, &entry.state);
        if summary.entry.values != entry.values || then.is_doomed != now.is_doomed {
            return false;
        }
        let mut compared = 0;
        let has_same_memory = summary.effects.iter().all(|(id, _)| {
            compared += 1;
            match (then.memory.get(id, &self.objects), now.memory.get(id, &self.objects)) {
                (Some(a), Some(b)) => a.is_same_as(b),
                (a, b) => a.is_none() && b.is_none(),
            }
        });
        self.work += 1 + compared / 2;
        has_same_memory && {
            let mut relations = now.relations.clone();
            relations.forget_memory(&self.symbols, |object, _| !summary.effects.touches(object));
            relations.is_same_as(&then.relations)
        }
    }

    pub(super) fn is_covered_call(&mut self, summary: &Summary, entry: &Point) -> bool {
        let (then, now) = (&summary.entry.state, &entry.state);
        let mut values = summary.entry.values.iter().zip(&entry.values);
        then.is_doomed == now.is_doomed
            && values
                .all(|(general, actual)| general.merge(actual, Merge::Join, self.objects.machine).is_none())
            && summary.effects.iter().all(|(id, _)| {
                self.work += 1;
                match (then.memory.get(id, &self.objects), now.memory.get(id, &self.objects)) {
                    (Some(general), Some(actual)) => {
                        merged(id, general, actual, Force::Join, &self.objects, &mut self.work).is_none()
                    }
                    (_, actual) => actual.is_none(),
                }
            })
    }

    /// `entry`, widened by the input of the general summary that is most like it, which it replaces.
    fn generalized(&mut self, plan: &'p Plan<'p>, mut entry: Point) -> (Point, Option<usize>) {
        self.has_merged = true;
        entry.state.relations = Default::default();
        let limit = if self.is_in_last_resort() { 1 } else { MAX_SUMMARIES };
        let general = &mut self.memos[plan.function].general;
        let Some(position) = most_alike(general, &entry, limit) else { return (entry, Some(0)) };
        let earlier = general.remove(position);
        let growth = earlier.growth.unwrap_or(0);
        let mut widened = Point { values: earlier.entry.values.clone(), state: entry.state.clone() };
        for (id, _) in earlier.effects.iter() {
            if let Some(object) = earlier.entry.state.memory.get(id, &self.objects) {
                widened.state.memory.insert(id, object.clone());
            }
        }
        self.merge_points(&mut widened, &entry, Holding::Arguments(plan), Some(growth));
        (widened, Some(growth + 1))
    }

    fn replay(&mut self, summary: &Summary, state: State, is_exact: bool, observed: &mut Observed) -> Called {
        summary.alarms.iter().for_each(|alarm| observed.alarms.add(alarm));
        self.work += 2 * summary.alarms.len() as u64;
        let exits =
            summary.exits.iter().map(|exit| self.transplant(exit, &summary.effects, &state, is_exact));
        (exits.collect(), summary.effects.clone())
    }

    /// The outcome of a call from `state`, given that of one whose input was the same or covered it.
    pub(super) fn transplant(
        &mut self,
        exit: &Exit,
        effects: &Effects,
        state: &State,
        is_exact: bool,
    ) -> Exit {
        let after = &exit.point.state;
        let (mut memory, mut renames) = (state.memory.clone(), after.renames.clone());
        if effects.frees_unknown {
            let blocks = memory
                .ids()
                .into_iter()
                .filter(|id| matches!(self.objects.origin(*id), Kind::Heap { .. }))
                .collect::<Vec<_>>();
            renames.join(&blocks.into_iter().map(|id| (id, self.objects.dead(id, Death::Freed))).collect());
        }
        memory.rename(&renames, &self.objects, &mut self.work);
        if effects.clobbers {
            memory.clobber(&self.objects, &mut self.work);
        }
        for (id, ranges) in effects.iter() {
            self.work += 1;
            match after.memory.get(id, &self.objects) {
                None if is_exact || ranges == [WHOLE] => memory.remove(id),
                Some(object) if is_exact || ranges == [WHOLE] => memory.put(id, object, &self.objects),
                Some(_) => copy_ranges(&mut memory, &after.memory, id, ranges, self),
                None => {}
            }
        }
        let mut relations = after.relations.clone();
        relations.forget_memory(&self.symbols, |object, _| !effects.touches(object));
        let state = State {
            memory,
            renames,
            links: Vec::new(),
            relations,
            is_doomed: state.is_doomed || after.is_doomed,
        };
        Exit { way: exit.way, point: Point { values: exit.point.values.clone(), state } }
    }
}

fn copy_ranges(
    to: &mut Memory,
    from: &Memory,
    id: ObjectId,
    ranges: &[crate::effects::Range],
    analyzer: &Analyzer<'_>,
) {
    let Some(source) = from.get(id, &analyzer.objects).filter(|_| !ranges.is_empty()) else { return };
    if let Some(object) = to.get_mut(id, &analyzer.objects) {
        ranges.iter().for_each(|(start, end)| {
            object.contents.write(*start, &source.contents.slice(*start, end - start))
        });
        object.terminator = source.terminator;
    }
}
