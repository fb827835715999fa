//! What standard error shows while the work goes on.

use std::fmt;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use indicatif::{MultiProgress, ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle};
use overproof_report::printable;

use crate::terminal;

/// The resolution of the progress of one part.
const STEPS: u64 = 1000;

pub(crate) struct Progress {
    /// Hidden unless standard error is a terminal.
    bars: MultiProgress,
    is_quiet: bool,
    is_verbose: bool,
}

/// One bar, which goes away when this is dropped.
pub(crate) struct Task {
    bar: ProgressBar,
    parts: Vec<AtomicU64>,
}

impl Progress {
    pub(crate) fn new(is_quiet: bool, is_verbose: bool, hides_bars: bool) -> Self {
        let target =
            if is_quiet || hides_bars { ProgressDrawTarget::hidden() } else { ProgressDrawTarget::stderr() };
        Self { bars: MultiProgress::with_draw_target(target), is_quiet, is_verbose }
    }

    pub(crate) fn note(&self, message: &str) {
        if !self.is_quiet {
            self.bars.suspend(|| terminal::note(message));
        }
    }

    /// Tells of a finished step, if the user asked for that.
    pub(crate) fn detail(&self, started: Instant, step: &str) {
        if self.is_verbose {
            self.note(&format!("{step} in {:.3} s", started.elapsed().as_secs_f64()));
        }
    }

    pub(crate) fn task(&self, name: &str, parts: usize) -> Task {
        let style = ProgressStyle::with_template("{prefix} [{bar:24}] {elapsed:>3} {wide_msg}");
        let style = style.unwrap_or_else(|_| ProgressStyle::default_bar()).progress_chars("=> ");
        let bar = ProgressBar::with_draw_target(Some(parts as u64 * STEPS), ProgressDrawTarget::hidden());
        let bar = bar.with_style(style).with_prefix(printable(name).into_owned());
        let bar = self.bars.add(bar.with_finish(ProgressFinish::AndClear));
        if !bar.is_hidden() {
            bar.enable_steady_tick(Duration::from_millis(200));
        }
        Task { bar, parts: (0..parts).map(|_| AtomicU64::new(0)).collect() }
    }

    pub(crate) fn finish(&self) {
        self.bars.clear().ok();
    }
}

impl Task {
    /// One more part is done.
    pub(crate) fn step(&self, message: fmt::Arguments<'_>) {
        self.show(STEPS, message);
    }

    /// This much of a part is done.
    pub(crate) fn advance(&self, part: usize, fraction: f32, message: fmt::Arguments<'_>) {
        let done = (fraction.clamp(0.0, 1.0) * STEPS as f32) as u64;
        self.show(done.saturating_sub(self.parts[part].fetch_max(done, Ordering::Relaxed)), message);
    }

    /// What is being done now.
    pub(crate) fn tell(&self, message: fmt::Arguments<'_>) {
        self.show(0, message);
    }

    fn show(&self, steps: u64, message: fmt::Arguments<'_>) {
        if !self.bar.is_hidden() {
            self.bar.inc(steps);
            self.bar.set_message(printable(&message.to_string()).into_owned());
        }
    }
}
