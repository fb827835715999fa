//! Turns C and C++ files into one [`Program`].
//!
//! Each file goes through clang, the reader of LLVM's text, lowering and the passes on a thread of its
//! own. The linker then joins the results in the order of the inputs.

mod arguments;
mod bitcode;
mod cache;
mod clang;
mod error;
mod link;
mod llvm;
mod lower;
mod passes;
mod source;
mod unit;

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::thread;

use overproof_ir::Program;

use clang::Clang;
pub use error::Error;
use source::{Language, Source};
use unit::Unit;

/// Room for the deepest nesting that the reader accepts, in a build without optimization too.
const STACK_SIZE: usize = 64 << 20;

/// How to compile every file.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The compiler. By default `$OVERPROOF_CLANG`, or else the first usable one on the `PATH`.
    pub clang: Option<PathBuf>,
    /// The target triple; by default the compiler's.
    pub target: Option<String>,
    /// Arguments for the compiler, which come after those of each input.
    pub clang_arguments: Vec<String>,
    /// How many files to work on at once; 0 for one on each core.
    pub jobs: usize,
}

/// A file of the program.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Input {
    /// Its path; the ending tells the language, unless the arguments have `-x`.
    pub path: PathBuf,
    /// The compiler's arguments for this file alone. Those that choose outputs, optimization or
    /// instrumentation are ignored.
    pub arguments: Vec<String>,
    /// The directory that the path and the arguments are relative to; by default the current one.
    pub directory: Option<PathBuf>,
    /// Whether its definitions replace those of other files, rather than clash with them.
    pub overrides: bool,
}

impl From<PathBuf> for Input {
    fn from(path: PathBuf) -> Self {
        Self { path, ..Self::default() }
    }
}

/// Compiles, lowers, links and verifies a program. `on_loaded` hears of each file that is done.
///
/// The result does not depend on the number of jobs. If several files are at fault, the error is
/// that of the first.
pub fn load(
    inputs: &[Input],
    options: &Options,
    on_loaded: &(dyn Fn(&Path) + Sync),
) -> Result<Program, Error> {
    load_with_cache(inputs, options, None, on_loaded)
}

/// Does what [`load`] does, and keeps clang's output in a directory for the next time.
///
/// The directory may be missing, read-only or damaged: that costs time and changes no result.
pub fn load_with_cache(
    inputs: &[Input],
    options: &Options,
    cache_directory: Option<&Path>,
    on_loaded: &(dyn Fn(&Path) + Sync),
) -> Result<Program, Error> {
    let sources = inputs.iter().map(|input| Source::new(input, options)).collect::<Result<Vec<_>, _>>()?;
    let clang = Clang::new(options, cache_directory);
    let (next, has_failed) = (AtomicUsize::new(0), AtomicBool::new(false));
    let work = || {
        let mut done = Vec::new();
        while !has_failed.load(Ordering::Relaxed) {
            let index = next.fetch_add(1, Ordering::Relaxed);
            let Some(source) = sources.get(index) else { break };
            let unit = load_unit(source, &clang);
            match unit {
                Ok(_) => on_loaded(&source.path),
                Err(_) => has_failed.store(true, Ordering::Relaxed),
            }
            done.push((index, unit));
        }
        done
    };
    let jobs = match options.jobs {
        0 if sources.len() > 1 => thread::available_parallelism().map_or(1, usize::from),
        jobs => jobs.max(1).min(sources.len()),
    };
    let mut done: Vec<_> = thread::scope(|scope| {
        let spawn = |_| thread::Builder::new().stack_size(STACK_SIZE).spawn_scoped(scope, work).ok();
        let workers: Vec<_> = (0..jobs.min(sources.len())).filter_map(spawn).collect();
        if workers.is_empty() {
            return work();
        }
        let results = workers.into_iter().map(|worker| worker.join());
        results.flat_map(|result| result.unwrap_or_else(|panic| std::panic::resume_unwind(panic))).collect()
    });
    done.sort_by_key(|(index, _)| *index);
    link::link(done.into_iter().map(|(_, unit)| unit).collect::<Result<_, _>>()?)
}

fn load_unit(source: &Source<'_>, clang: &Clang<'_>) -> Result<Unit, Error> {
    let bytes = if source.language == Language::LlvmText { source.read()? } else { clang.compile(source)? };
    let text = String::from_utf8(bytes).unwrap_or_else(|bad| String::from_utf8_lossy(bad.as_bytes()).into());
    let text = text.strip_prefix('\u{feff}').unwrap_or(&text);
    llvm::parse(text).and_then(|module| lower::lower(module, source)).map_err(|fault| {
        let (path, before) = (source.path.clone(), &text.as_bytes()[..fault.offset.min(text.len())]);
        if source.language != Language::LlvmText {
            return Error::Unsupported { path, message: fault.message };
        }
        let line = before.split(|&byte| byte == b'\n').count();
        let column = before.iter().rev().take_while(|&&byte| byte != b'\n').count() + 1;
        Error::Malformed { path, line, column, message: fault.message }
    })
}
