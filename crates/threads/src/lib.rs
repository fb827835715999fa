//! Nested parallel loops that share one number of threads.
//!
//! A loop that runs out of items hands its threads to those that still have some, so the files of the last
//! program are compiled on every core. Unlike in a work-stealing pool, a thread that waits for its own loop
//! never starts on another program, which would hold two in memory and delay the first.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;

/// Room for the deepest nesting that the front end accepts, in a build without optimization too.
const STACK_BYTES: usize = 64 << 20;

/// The right to keep some number of threads busy. Clones share it.
#[derive(Clone, Debug)]
pub struct Threads {
    turns: Arc<Turns>,
    stack_bytes: usize,
}

#[derive(Debug)]
struct Turns {
    /// How many more threads may start. The caller of a loop brings one turn of its own.
    spare: Mutex<usize>,
    worker_left: Condvar,
}

impl Default for Threads {
    fn default() -> Self {
        Self::new(0)
    }
}

impl Threads {
    /// So many threads; 0 is one for each core.
    pub fn new(count: usize) -> Self {
        let count = if count == 0 { thread::available_parallelism().map_or(1, usize::from) } else { count };
        let turns = Arc::new(Turns { spare: Mutex::new(count - 1), worker_left: Condvar::new() });
        Self { turns, stack_bytes: STACK_BYTES }
    }

    /// The same right, for work that needs a stack of this size.
    #[must_use]
    pub fn with_stack(&self, stack_bytes: usize) -> Self {
        Self { stack_bytes, ..self.clone() }
    }

    /// Does `work` for each item, starting them in order, and hands each outcome with the index of its item to
    /// `gather`, in any order. An outcome is gathered before its thread goes on, so few are in memory at once.
    pub fn for_each<T: Sync, R>(
        &self,
        items: &[T],
        work: impl Fn(usize, &T) -> R + Sync,
        gather: impl FnMut(usize, R) + Send,
    ) {
        let gather = Mutex::new(gather);
        let body = |index: usize| {
            let outcome = work(index, &items[index]);
            lock(&gather)(index, outcome);
        };
        let (next, workers) = (AtomicUsize::new(0), AtomicUsize::new(0));
        let shared = &Loop { turns: &self.turns, length: items.len(), body: &body, next, workers };
        thread::scope(|scope| {
            while let Some(first) = shared.await_turn() {
                let worker = thread::Builder::new().stack_size(self.stack_bytes);
                if worker.spawn_scoped(scope, move || shared.serve(first)).is_err() {
                    shared.serve(first);
                }
            }
        });
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

struct Loop<'a> {
    turns: &'a Turns,
    length: usize,
    body: &'a (dyn Fn(usize) + Sync),
    next: AtomicUsize,
    /// Changes only while `turns` is locked.
    workers: AtomicUsize,
}

impl Loop<'_> {
    fn take(&self) -> Option<usize> {
        Some(self.next.fetch_add(1, Relaxed)).filter(|index| *index < self.length)
    }

    /// Waits until one more worker may start, and gives its first item.
    fn await_turn(&self) -> Option<usize> {
        let is_blocked = |spare: &mut usize| *spare == 0 && self.workers.load(Relaxed) > 0;
        let waited = self.turns.worker_left.wait_while(lock(&self.turns.spare), is_blocked);
        let mut spare = waited.unwrap_or_else(PoisonError::into_inner);
        let first = self.take()?;
        *spare -= usize::from(self.workers.fetch_add(1, Relaxed) > 0);
        Some(first)
    }

    fn serve(&self, first: usize) {
        let _worker = Worker(self);
        std::iter::once(first).chain(std::iter::from_fn(|| self.take())).for_each(self.body);
    }
}

/// Gives its turn back, in a panic too. The last of a loop gives it to the caller.
struct Worker<'a>(&'a Loop<'a>);

impl Drop for Worker<'_> {
    fn drop(&mut self) {
        let Loop { turns, length, next, workers, .. } = self.0;
        // After a panic no further item starts.
        next.fetch_max(*length, Relaxed);
        let mut spare = lock(&turns.spare);
        *spare += usize::from(workers.fetch_sub(1, Relaxed) > 1);
        turns.worker_left.notify_all();
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Barrier;

    use super::*;

    #[test]
    fn nested_loops_do_all_the_work_on_no_more_threads_than_allowed() {
        for count in 1..5 {
            let (threads, busy, mut total) = (Threads::new(count), AtomicUsize::new(0), 0);
            let leaf = |_, number: &usize| {
                assert!(busy.fetch_add(1, Relaxed) < count);
                thread::yield_now();
                busy.fetch_sub(1, Relaxed);
                *number
            };
            let sum_below = |_, end: &usize| {
                let mut sum = 0;
                threads.for_each(&Vec::from_iter(0..*end), leaf, |_, number| sum += number);
                sum
            };
            threads.for_each(&[10, 0, 1, 20, 5], sum_below, |_, sum| total += sum);
            assert_eq!((total, *lock(&threads.turns.spare)), (45 + 190 + 10, count - 1));
        }
    }

    #[test]
    fn a_thread_that_has_no_more_to_do_joins_an_inner_loop_that_is_at_work() {
        let (threads, inner_started, meeting) = (Threads::new(2), Barrier::new(2), Barrier::new(2));
        let inner = |index, (): &()| {
            if index == 0 {
                inner_started.wait();
            }
            usize::from(meeting.wait().is_leader())
        };
        let outer = |index, (): &()| {
            let mut leaders = 0;
            match index {
                0 => threads.for_each(&[(); 2], inner, |_, count| leaders += count),
                _ => _ = inner_started.wait(),
            }
            leaders
        };
        let mut leaders = 0;
        threads.for_each(&[(); 2], outer, |_, count| leaders += count);
        assert_eq!(leaders, 1);
    }

    #[test]
    fn a_panic_ends_the_loop_and_reaches_the_caller() {
        let (threads, started) = (Threads::new(1), AtomicUsize::new(0));
        let work = |_, (): &()| assert!(started.fetch_add(1, Relaxed) < 2);
        assert!(std::panic::catch_unwind(|| threads.for_each(&[(); 9], work, |_, ()| {})).is_err());
        assert_eq!(started.load(Relaxed), 3);
    }
}
