//! Standard output and standard error.

use std::io::{self, BufWriter, Write};

use anstyle::AnsiColor;
use anyhow::Context;
use overproof_report::printable;

pub(crate) fn error(error: &anyhow::Error) {
    say("error", AnsiColor::BrightRed, &format!("{error:#}"));
}

pub(crate) fn note(message: &str) {
    say("note", AnsiColor::BrightCyan, message);
}

fn say(label: &str, color: AnsiColor, message: &str) {
    let style = color.on_default().bold();
    let lines: Vec<_> = message.trim_end().lines().map(printable).collect();
    // There is nowhere to report that standard error is closed.
    let _ = writeln!(anstream::stderr(), "{style}{label}:{style:#} {}", lines.join("\n"));
}

pub(crate) fn wants_color() -> bool {
    anstream::AutoStream::choice(&io::stdout()) != anstream::ColorChoice::Never
}

/// Writes to standard output. A reader that stops early, as `head` does, is no failure.
pub(crate) fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> anyhow::Result<()> {
    let mut out = BufWriter::with_capacity(1 << 16, io::stdout().lock());
    match write(&mut out).and_then(|()| out.flush()) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        outcome => outcome.context("cannot write to standard output"),
    }
}
