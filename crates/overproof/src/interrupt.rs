//! Ctrl-C ends overproof and its children at once, except where that would leave something behind.

#![allow(unsafe_code, reason = "the standard library does not handle signals")]

/// Does `work`, and only then obeys a request to end that came meanwhile.
pub(crate) fn deferred<T>(work: impl FnOnce() -> T) -> T {
    #[cfg(unix)]
    let work = || deferring(&[libc::SIGINT, libc::SIGTERM, libc::SIGHUP], work);
    work()
}

/// Leaves Ctrl-C to a traced build, and obeys it once that has ended. Its processes get their signals
/// through the tracer, so they may miss one that ends the tracer first.
#[cfg(target_os = "linux")]
pub(crate) fn after_build<T>(build: impl FnOnce() -> T) -> T {
    deferring(&[libc::SIGINT], build)
}

#[cfg(unix)]
fn deferring<T>(signals: &[libc::c_int], work: impl FnOnce() -> T) -> T {
    use std::sync::atomic::{AtomicI32, Ordering};

    static PENDING: AtomicI32 = AtomicI32::new(0);
    extern "C" fn remember(signal: libc::c_int) {
        PENDING.store(signal, Ordering::SeqCst);
    }

    // SAFETY: an action is the one that the signal had, or `remember`, which only stores to an atomic.
    let set = |signal, action| unsafe { libc::signal(signal, action) };
    let handler = remember as extern "C" fn(libc::c_int) as libc::sighandler_t;
    let earlier: Vec<_> = signals.iter().map(|&signal| (signal, set(signal, handler))).collect();
    // Children inherit that a signal is ignored.
    for &(signal, action) in earlier.iter().filter(|(_, action)| *action == libc::SIG_IGN) {
        set(signal, action);
    }
    let outcome = work();
    for (signal, action) in earlier {
        set(signal, action);
    }
    if let signal @ 1.. = PENDING.swap(0, Ordering::SeqCst) {
        // SAFETY: it takes a number, and touches no memory of ours.
        unsafe { libc::raise(signal) };
    }
    outcome
}
