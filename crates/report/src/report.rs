//! All that is known of one or more runs.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::fs;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use overproof_findings::{Position, Results};

use crate::source::{Line, Source};
use crate::{Error, Run, database, join, run};

/// The findings of one or more runs, with their options and their sources.
#[derive(Debug, Default, PartialEq)]
pub struct Report {
    pub(crate) runs: Vec<Run>,
    pub(crate) results: Results,
    pub(crate) sources: BTreeMap<String, Source>,
}

impl Report {
    /// The report of a run in the folder `root`, from where it reads the sources. Paths inside `root`
    /// become relative to it, so that they mean the same on another machine.
    pub fn new(mut run: Run, mut results: Results, root: &Path) -> Self {
        let mut paths: HashMap<Arc<str>, Arc<str>> = HashMap::new();
        let mut portable = |file: Arc<str>| {
            paths.entry(file).or_insert_with_key(|file| portable_path(file, root).into()).clone()
        };
        positions(&mut results).for_each(|position| position.file = portable(position.file.clone()));
        run.inputs.iter_mut().for_each(|input| *input = portable(input.as_str().into()).to_string());
        run.inputs.sort();

        let files: BTreeSet<String> = paths.values().map(Arc::to_string).collect();
        let sources =
            files.into_iter().filter_map(|file| read_source(&root.join(&file)).map(|text| (file, text)));
        let sources: BTreeMap<_, _> = sources.collect();
        for position in positions(&mut results).filter(|position| position.line == 1) {
            if let Some(source) = sources.get(&*position.file) {
                // Clang counts a byte-order mark as columns, and no editor does.
                position.column = position.column.saturating_sub(source.mark_length() as u32).max(1);
            }
        }
        let mut report = Report { runs: vec![run], results: Results::default(), sources };
        // Two spellings of a path may have become one.
        join(&mut report.results, results);
        report
    }

    /// Reads a results database.
    pub fn read(path: &Path) -> Result<Self, Error> {
        database::read(path)
    }

    /// Writes a results database, whole or not at all.
    pub fn write(&self, path: &Path) -> Result<(), Error> {
        database::write(self, path)
    }

    /// Fails if [`Report::write`] would refuse `path`, for callers that want to know before they analyze.
    pub fn check_destination(path: &Path) -> Result<(), Error> {
        database::destination(path).map(drop)
    }

    /// Reads and joins databases. The outcome may still lack shards: see [`Report::incompleteness`].
    pub fn merge(paths: &[PathBuf]) -> Result<Self, Error> {
        let mut merged = Report::default();
        let mut run_holders: Vec<&PathBuf> = Vec::new();
        let mut source_holders: HashMap<String, &PathBuf> = HashMap::new();
        for path in paths {
            let part = Self::read(path)?;
            for run in part.runs {
                let is_twin = |earlier: &Run| earlier.is_same_job(&run) && earlier.shard == run.shard;
                if let Some(index) = merged.runs.iter().position(is_twin) {
                    return Err(Error::RepeatedShard(run.shard, run_holders[index].clone(), path.clone()));
                }
                merged.runs.push(run);
                run_holders.push(path);
            }
            for (file, source) in part.sources {
                let holder = *source_holders.entry(file.clone()).or_insert(path);
                if merged.sources.get(&file).is_some_and(|earlier| *earlier != source) {
                    return Err(Error::DifferentSources(file, holder.clone(), path.clone()));
                }
                merged.sources.insert(file, source);
            }
            join(&mut merged.results, part.results);
        }
        merged.runs.sort_by_cached_key(|run| {
            (run.settings().into_values().collect::<Vec<_>>(), run.shard.count(), run.shard.index())
        });
        Ok(merged)
    }

    /// A sentence that names the missing shards and the programs that could not be analyzed, if any.
    pub fn incompleteness(&self) -> Option<String> {
        run::incompleteness(&self.runs)
    }

    pub(crate) fn line_at(&self, position: &Position) -> Option<&Line> {
        self.sources.get(&*position.file)?.line(position.line)
    }
}

fn positions(results: &mut Results) -> impl Iterator<Item = &mut Position> {
    let of_findings = results.findings.iter_mut().flat_map(|finding| {
        let calls = finding.contexts.iter_mut().flat_map(|context| &mut context.calls);
        std::iter::once(&mut finding.position)
            .chain(finding.origin.as_mut().map(|origin| &mut origin.position))
            .chain(calls.map(|call| &mut call.position))
    });
    of_findings.chain(results.assumptions.iter_mut().map(|assumption| &mut assumption.position))
}

fn portable_path(file: &str, root: &Path) -> String {
    let mut path: PathBuf = Path::new(file).components().filter(|part| *part != Component::CurDir).collect();
    // A leading `..` is portable. A later one is a detour, and only the file system knows where it leads.
    let is_parent = |part: &Component<'_>| *part == Component::ParentDir;
    if path.components().skip_while(is_parent).any(|part| is_parent(&part))
        && let Ok(real) = root.join(&path).canonicalize()
    {
        path = if path.is_relative() { relative_to(&real, root) } else { real };
    }
    path.strip_prefix(root).unwrap_or(&path).to_string_lossy().into_owned()
}

fn relative_to(path: &Path, root: &Path) -> PathBuf {
    let shared = path.components().zip(root.components()).take_while(|(left, right)| left == right).count();
    root.components()
        .skip(shared)
        .map(|_| Component::ParentDir)
        .chain(path.components().skip(shared))
        .collect()
}

/// Debug information may name a file that is gone, or a pipe; findings are then shown without their line.
fn read_source(path: &Path) -> Option<Source> {
    let is_compiled = path.extension().is_some_and(|extension| extension == "bc");
    if is_compiled || !path.is_file() {
        return None;
    }
    fs::read(path).ok().map(Source::new)
}
