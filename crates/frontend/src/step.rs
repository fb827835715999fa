//! What the front end tells of its progress.

use std::path::Path;
use std::time::{Duration, Instant};

/// A part of the work. All but linking are done for each file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    /// Running clang, or finding its output in the cache. Its work counts files.
    Compile,
    /// Parsing LLVM's text, but for the code that lowering asks for. Its work counts bytes.
    Read,
    /// Parsing the code of each function, and making its SSA form. Its work counts functions.
    Lower,
    /// Linking and verifying. Its work counts instructions.
    Link,
}

/// The start or the end of a [`Stage`].
#[derive(Clone, Copy, Debug)]
pub struct Step<'a> {
    /// Which one.
    pub stage: Stage,
    /// The file that it works on.
    pub path: Option<&'a Path>,
    /// At its end, its time and its work.
    pub cost: Option<(Duration, usize)>,
}

impl Stage {
    pub(crate) fn run<T, E>(
        self,
        path: Option<&Path>,
        on_step: &dyn Fn(Step<'_>),
        act: impl FnOnce() -> Result<T, E>,
        work_in: impl FnOnce(&T) -> usize,
    ) -> Result<T, E> {
        on_step(Step { stage: self, path, cost: None });
        let started = Instant::now();
        let outcome = act()?;
        on_step(Step { stage: self, path, cost: Some((started.elapsed(), work_in(&outcome))) });
        Ok(outcome)
    }
}
