//! Chooses the files that a program needs from those that it could use, as a linker does with an archive.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use overproof_frontend::Input;

use super::{Recipe, path_of};
use crate::job::Prepared;

/// The symbols of some files, each known by its index.
pub(crate) struct Linker<'a> {
    inputs: &'a [Input],
    /// None for a file that clang cannot compile.
    symbols: BTreeMap<usize, Option<Symbols>>,
}

#[derive(Default)]
pub(super) struct Symbols {
    pub(super) defined: HashSet<String>,
    needed: Vec<String>,
}

impl Symbols {
    pub(super) fn of(input: &Input, job: &Prepared<'_>) -> Option<Self> {
        let program = overproof_frontend::load_with_cache(
            std::slice::from_ref(input),
            &job.frontend,
            job.cache(),
            &|_| (),
        )
        .ok()?;
        let functions = program
            .functions
            .into_iter()
            .map(|(_, it)| (it.symbol, it.body.is_some(), it.is_exported, it.may_be_absent));
        let globals = program
            .globals
            .into_iter()
            .map(|(_, it)| (it.symbol, it.initializer.is_some(), it.is_exported, it.may_be_absent));
        let mut symbols = Self::default();
        for (symbol, is_defined, is_exported, may_be_absent) in functions.chain(globals) {
            if is_defined && is_exported {
                symbols.defined.insert(symbol);
            } else if !is_defined && !may_be_absent {
                symbols.needed.push(symbol);
            }
        }
        Some(symbols)
    }
}

impl<'a> Linker<'a> {
    /// Reads the symbols of the files `wanted`.
    pub(crate) fn new(inputs: &'a [Input], wanted: BTreeSet<usize>, job: &Prepared<'_>) -> Self {
        let wanted = Vec::from_iter(wanted);
        let task = job.progress.task("symbols", wanted.len());
        let mut symbols = BTreeMap::new();
        let read = |_, index: &usize| Symbols::of(&inputs[*index], job);
        job.frontend.threads.for_each(&wanted, read, |place, found| {
            task.step(format_args!("{}", inputs[wanted[place]].path.display()));
            symbols.insert(wanted[place], found);
        });
        Self { inputs, symbols }
    }

    fn symbols(&self, file: usize) -> Option<&Symbols> {
        self.symbols.get(&file)?.as_ref()
    }

    pub(crate) fn is_usable(&self, file: usize) -> bool {
        self.symbols(file).is_some()
    }

    pub(crate) fn defines(&self, file: usize, symbol: &str) -> bool {
        self.symbols(file).is_some_and(|symbols| symbols.defined.contains(symbol))
    }

    /// `files`, then those of `candidates` that they or the entry points need. Of two candidates that
    /// define a symbol, the earlier is taken.
    pub(crate) fn link(
        &self,
        mut files: Vec<usize>,
        candidates: &[usize],
        entry_points: &[String],
    ) -> Vec<usize> {
        let symbols = files.iter().filter_map(|file| self.symbols(*file));
        let mut settled: HashSet<&String> = symbols.clone().flat_map(|symbols| &symbols.defined).collect();
        let mut needed: Vec<&String> = entry_points.iter().chain(symbols.flat_map(|it| &it.needed)).collect();
        let offers = candidates.iter().rev().filter_map(|file| Some((*file, self.symbols(*file)?)));
        let definers: HashMap<&String, usize> =
            offers.flat_map(|(file, it)| it.defined.iter().map(move |symbol| (symbol, file))).collect();
        let mut next = 0;
        while let Some(&symbol) = needed.get(next) {
            next += 1;
            if settled.insert(symbol)
                && let Some(&file) = definers.get(symbol)
                && let Some(symbols) = self.symbols(file)
            {
                files.push(file);
                settled.extend(&symbols.defined);
                needed.extend(&symbols.needed);
            }
        }
        files
    }

    /// Each of `files` that clang cannot compile, as a program of its own. It may be one, or be needed by
    /// one, so it must be reported and fail the run.
    pub(crate) fn failures(&self, files: impl IntoIterator<Item = usize>, job: &Prepared<'_>) -> Vec<Recipe> {
        let failed = files.into_iter().filter(|file| !self.is_usable(*file)).map(|file| &self.inputs[file]);
        let by_name: BTreeMap<_, _> = failed.map(|input| (job.name_of(&path_of(input)), input)).collect();
        by_name.into_iter().map(|(name, input)| Recipe::new(name, vec![input.clone()])).collect()
    }
}

/// Adds a note on the files that no recipe has, so that silence about them is not taken for proof.
pub(crate) fn note_unused(recipes: &mut [Recipe], inputs: &[Input], job: &Prepared<'_>) {
    let name = |input: &Input| job.name_of(&path_of(input));
    let used: HashSet<String> = recipes.iter().flat_map(|recipe| &recipe.inputs).map(name).collect();
    let unused: BTreeSet<String> = inputs.iter().map(name).filter(|name| !used.contains(name)).collect();
    if !unused.is_empty() {
        let names = super::some_of(&Vec::from_iter(unused));
        let note = format!("no program needs {names}; `--library` analyzes such files");
        recipes.iter_mut().for_each(|recipe| recipe.notes.push(note.clone()));
    }
}
