//! Combines the results of separate analyses, such as those of two entry points.

use std::cmp::Reverse;

use overproof_findings::{Finding, Results};

/// Adds `more` to `results`, keeping the worst verdict for each position and check.
///
/// The outcome does not depend on the order or the grouping of the calls. A statement stays dead only if
/// no side records that it is reached, since `safe` is worse than `unreachable`.
pub fn join(results: &mut Results, more: Results) {
    if results.findings.is_empty() {
        results.findings = more.findings;
    } else {
        results.findings.extend(more.findings);
    }
    let order =
        |left: &Finding, right: &Finding| (&left.position, left.check).cmp(&(&right.position, right.check));
    // Sorting takes memory for half of them, even if they are in order.
    if !results.findings.is_sorted_by(|left, right| order(left, right).is_le()) {
        results.findings.sort_by(order);
    }
    results.findings.dedup_by(|other, kept| {
        let is_same = other.check == kept.check && other.position == kept.position;
        if is_same {
            absorb(kept, other);
        }
        is_same
    });
    unite(&mut results.assumptions, more.assumptions);
    unite(&mut results.notes, more.notes);
}

fn unite<T: Ord>(items: &mut Vec<T>, more: Vec<T>) {
    items.extend(more);
    items.sort();
    items.dedup();
}

fn absorb(kept: &mut Finding, other: &mut Finding) {
    if rank(other) < rank(kept) {
        std::mem::swap(kept, other);
    }
    kept.contexts.append(&mut other.contexts);
    // The context that the message speaks of comes first.
    kept.contexts.sort_by_cached_key(|context| {
        (Reverse(context.verdict), context.message != kept.message, context.calls.len(), context.clone())
    });
    kept.contexts.dedup();
}

/// A total order on all that the better finding gives up; the least is the one to show.
fn rank(finding: &Finding) -> impl Ord {
    let Finding { verdict, origin, message, function, notes, .. } = finding;
    (Reverse(verdict), origin.is_none(), message, function, origin, notes)
}
