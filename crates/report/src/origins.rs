//! Groups alarms by where their troubling value came from.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use overproof_findings::{Origin, OriginKind};

use crate::Selection;

/// The origins of the alarms that fail the run, each with its number of alarms, the largest first.
pub(crate) fn ranked<'a>(selection: &Selection<'a>) -> Vec<(&'a Origin, usize)> {
    tally(failing_origins(selection))
}

/// The unknown functions whose stubs could remove alarms, each with how many, the largest first.
pub(crate) fn stubs<'a>(selection: &Selection<'a>) -> Vec<(&'a str, usize)> {
    let unknown = failing_origins(selection).filter(|origin| origin.kind == OriginKind::UnknownFunction);
    tally(unknown.map(|origin| origin.name.as_str()))
}

/// A noun phrase for an origin.
pub(crate) fn describe(origin: &Origin) -> String {
    let name = &origin.name;
    match origin.kind {
        OriginKind::Input if name.is_empty() => "an input".to_owned(),
        OriginKind::Input => format!("the input `{name}`"),
        OriginKind::UnknownFunction => format!("the unknown function `{name}`"),
        OriginKind::WidenedLoop if name.is_empty() => "a widened loop".to_owned(),
        OriginKind::WidenedLoop => format!("a widened loop (`{name}`)"),
    }
}

pub(crate) fn describe_with_place(origin: &Origin) -> String {
    format!("{} at {}", describe(origin), origin.position)
}

fn failing_origins<'a>(selection: &Selection<'a>) -> impl Iterator<Item = &'a Origin> {
    selection.entries.iter().filter(|entry| entry.fails()).filter_map(|entry| entry.finding.origin.as_deref())
}

fn tally<T: Ord>(items: impl Iterator<Item = T>) -> Vec<(T, usize)> {
    let mut counts = BTreeMap::new();
    items.for_each(|item| *counts.entry(item).or_insert(0) += 1);
    let mut ranked: Vec<_> = counts.into_iter().collect();
    ranked.sort_by_key(|(_, count)| Reverse(*count));
    ranked
}
