//! Work on several threads.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc;
use std::thread;

/// Does `work` for each item, and hands each outcome with the index of its item to `gather`, in any order.
/// An outcome is gathered before its thread goes on, so few are in memory at once.
pub(crate) fn for_each<T: Sync, R: Send>(
    threads: usize,
    items: &[T],
    work: impl Fn(usize, &T) -> R + Sync,
    mut gather: impl FnMut(usize, R),
) {
    let threads = threads.min(items.len());
    if threads <= 1 {
        return items.iter().enumerate().for_each(|(index, item)| gather(index, work(index, item)));
    }
    let (next, work) = (&AtomicUsize::new(0), &work);
    thread::scope(|scope| {
        let (sender, outcomes) = mpsc::sync_channel(0);
        for sender in std::iter::repeat_n(sender, threads) {
            scope.spawn(move || {
                loop {
                    let index = next.fetch_add(1, Ordering::Relaxed);
                    if items.get(index).is_none_or(|item| sender.send((index, work(index, item))).is_err()) {
                        break;
                    }
                }
            });
        }
        outcomes.into_iter().for_each(|(index, outcome)| gather(index, outcome));
    });
}
