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
mod renamer;
mod reuse;
mod source;
mod step;
mod unit;

use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering};

use overproof_ir::Program;
pub use overproof_threads::Threads;

use clang::Clang;
pub use error::Error;
pub use reuse::Cache;
use source::{Language, Source};
pub use step::{Stage, Step};
use unit::{Entity, Unit};

/// How to compile every file.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The compiler. By default `$OVERPROOF_CLANG`, or else the first usable one on the `PATH`.
    pub clang: Option<PathBuf>,
    /// The target triple; by default the compiler's.
    pub target: Option<String>,
    /// Arguments for the compiler, which come after those of each input.
    pub clang_arguments: Vec<String>,
    /// The threads that work on the files.
    pub threads: Threads,
}

/// A file of the program.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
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

/// Compiles, lowers, links and verifies a program. `on_step` hears of each stage as it starts and ends.
///
/// The result does not depend on the number of threads. If several files are at fault, the error is
/// that of the first.
pub fn load(
    inputs: &[Input],
    options: &Options,
    on_step: &(dyn Fn(Step<'_>) + Sync),
) -> Result<Program, Error> {
    load_with_cache(inputs, options, &Cache::new(None, || false), on_step)
}

/// Does what [`load`] does, with what earlier loads have left in `cache`.
pub fn load_with_cache(
    inputs: &[Input],
    options: &Options,
    cache: &Cache,
    on_step: &(dyn Fn(Step<'_>) + Sync),
) -> Result<Program, Error> {
    let sources = inputs.iter().map(|input| Source::new(input, options)).collect::<Result<Vec<_>, _>>()?;
    let clang = Clang::new(options, cache.directory.as_deref());
    let first_failure = AtomicUsize::new(usize::MAX);
    let inline_functions = link::InlineFunctions::default();
    let work = |index, source: &Source<'_>| {
        let load = |is_kept: bool| {
            let may_skip = !is_kept && !source.input.overrides;
            load_unit(source, &clang, |name| inline_functions.is_spare(name, index) && may_skip, on_step)
        };
        let is_needed = index < first_failure.load(Ordering::Relaxed);
        let unit = is_needed.then(|| cache.unit(source.input, load))?;
        Some(unit.inspect_err(|_| _ = first_failure.fetch_min(index, Ordering::Relaxed)))
    };
    let mut done = Vec::new();
    options.threads.for_each(&sources, work, |index, unit| done.extend(unit.map(|unit| (index, unit))));
    done.sort_by_key(|(index, _)| *index);
    let units = done.into_iter().map(|(_, unit)| unit).collect::<Result<_, _>>()?;
    Stage::Link.run(None, on_step, || link::link(units), Program::instruction_count)
}

fn definitions(unit: &Unit) -> usize {
    let has_body =
        |entity: &&Entity| matches!(entity, Entity::Function { function, .. } if function.body.is_some());
    unit.symbols.values().map(|symbol| &symbol.entity).filter(has_body).count()
}

fn load_unit(
    source: &Source<'_>,
    clang: &Clang<'_>,
    is_spare: impl Fn(&str) -> bool,
    on_step: &dyn Fn(Step<'_>),
) -> Result<Unit, Error> {
    let file = Some(source.path.as_path());
    let mut bytes = match source.language {
        Language::LlvmText => source.read()?,
        _ => Stage::Compile.run(file, on_step, || clang.compile(source), |_| 1)?,
    };
    bytes.shrink_to_fit();
    let text = String::from_utf8(bytes).unwrap_or_else(|bad| String::from_utf8_lossy(bad.as_bytes()).into());
    let text = text.strip_prefix('\u{feff}').unwrap_or(&text);
    let read = || llvm::Parser::read(text, !source.language.is_llvm());
    let module = Stage::Read.run(file, on_step, read, |_| text.len());
    let lower = |(parser, metadata)| {
        Stage::Lower.run(file, on_step, || lower::lower(parser, &metadata, source, is_spare), definitions)
    };
    module.and_then(lower).map_err(|fault| {
        let (path, before) = (source.path.clone(), &text.as_bytes()[..fault.offset.min(text.len())]);
        if source.language != Language::LlvmText {
            return Error::Unsupported { path, message: fault.message };
        }
        let line = before.split(|&byte| byte == b'\n').count();
        let column = before.iter().rev().take_while(|&&byte| byte != b'\n').count() + 1;
        Error::Malformed { path, line, column, message: fault.message }
    })
}
