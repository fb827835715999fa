//! Turns a panic into an error that says what to report, so that a defect of ours never reads as a result.

use std::panic::{self, UnwindSafe};
use std::sync::OnceLock;

use anyhow::anyhow;

/// The first panic. Those that follow only pass it from thread to thread.
static FIRST: OnceLock<String> = OnceLock::new();

pub(crate) fn contain<T>(work: impl FnOnce() -> anyhow::Result<T> + UnwindSafe) -> anyhow::Result<T> {
    let print = panic::take_hook();
    panic::set_hook(Box::new(move |panic| {
        if FIRST.set(panic.to_string().replacen('\n', " ", 1)).is_ok()
            && std::env::var_os("RUST_BACKTRACE").is_some_and(|wish| wish != "0")
        {
            print(panic);
        }
    }));
    panic::catch_unwind(work).unwrap_or_else(|_| {
        Err(anyhow!(
            "overproof has a defect, and nothing is proved\n  overproof {} {}\n\
             Please report it with this message, the command line, the output of `clang --version` and, if you \
             can, the sources. RUST_BACKTRACE=1 adds the calls that led to it.",
            env!("CARGO_PKG_VERSION"),
            FIRST.get().map_or("panicked", String::as_str)
        ))
    })
}
