//! Follows sources through objects and libraries into programs.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::hash::{DefaultHasher, Hasher};
use std::path::{Path, PathBuf};
use std::{env, fs};

use overproof_frontend::Input;

use super::tracer::{Observer, Process};
use crate::job::Prepared;
use crate::project::invocation::{Invocation, Operand, Product, Tool, without_launchers};
use crate::project::linker::{Linker, note_unused};
use crate::project::toolchain::Toolchains;
use crate::project::{Recipe, some_of};

/// Where build systems try out the compiler and keep the attempts.
const PROBE_FOLDERS: [&str; 5] =
    ["CMakeScratch", "CMakeTmp", "CompilerIdC", "CompilerIdCXX", "meson-private"];

#[derive(Default)]
pub(super) struct Recorder {
    /// The steps that have succeeded, each with its compiler.
    steps: Vec<(Invocation, PathBuf)>,
    units: Vec<Unit>,
    artifacts: Vec<Artifact>,
    /// Builds move, copy and unpack what they make, so a file is known by its content first.
    by_content: HashMap<u64, usize>,
    by_path: BTreeMap<PathBuf, usize>,
    unreadable: Option<anyhow::Error>,
}

/// One compilation of one source.
struct Unit {
    step: usize,
    path: PathBuf,
    language: &'static str,
}

/// A file that the build has made.
#[derive(Clone)]
struct Artifact {
    product: Product,
    units: Vec<usize>,
    /// The units of its libraries, which are taken as far as they are needed.
    optional: Vec<usize>,
    /// Parts of it that were not compiled from C or C++ during this build.
    foreign: BTreeSet<PathBuf>,
    wrapped: Vec<String>,
}

pub(super) struct Step {
    invocation: Invocation,
    compiler: PathBuf,
    /// The archive that it adds to.
    earlier: Option<usize>,
}

impl Observer for Recorder {
    type Step = Step;

    fn start(&mut self, process: &Process) -> Option<Step> {
        let words = process.arguments();
        let words = without_launchers(&words);
        let (tool, _) = Tool::recognize(words.first()?)?;
        let directory = process.directory()?;
        let parsed = Invocation::parse(tool, words, &directory);
        let invocation = parsed.map_err(|error| self.unreadable = Some(error)).ok()?;
        let output = directory.join(invocation.output.as_deref().unwrap_or(Path::new("")));
        let earlier = (tool == Tool::Archiver).then(|| self.find(&output)).flatten();
        let search_path = if invocation.tool.contains('/') {
            String::new()
        } else {
            process.variable("PATH").unwrap_or_default()
        };
        let mut places =
            env::split_paths(&search_path).map(|folder| directory.join(folder).join(&invocation.tool));
        let compiler = places.find(|place| place.is_file()).unwrap_or_else(|| invocation.tool.clone().into());
        Some(Step { invocation, compiler, earlier })
    }

    fn finish(&mut self, Step { invocation, compiler, earlier }: Step) {
        let Some(product) = invocation.product else { return };
        let is_probe = |path: &Path| path.iter().any(|name| PROBE_FOLDERS.iter().any(|probe| name == *probe));
        if is_probe(&invocation.directory) || invocation.output.as_deref().is_some_and(is_probe) {
            return;
        }
        match (&invocation.output, product) {
            (None, Product::Object) => {
                for operand in &invocation.operands {
                    if let Operand::Source(path, _) | Operand::File(path) = operand
                        && let Some(name) = path.with_extension("o").file_name()
                    {
                        let object = self.combine(&invocation, product, std::slice::from_ref(operand));
                        self.register(&invocation.directory.join(name), object);
                    }
                }
            }
            (output, _) if !invocation.operands.is_empty() => {
                let mut artifact = self.combine(&invocation, product, &invocation.operands);
                if let Some(earlier) = earlier {
                    self.keep_members(earlier, &mut artifact);
                }
                self.register(
                    &invocation.directory.join(output.as_deref().unwrap_or(Path::new("a.out"))),
                    artifact,
                );
            }
            _ => {}
        }
        self.steps.push((invocation, compiler));
    }
}

fn digest(path: &Path) -> Option<u64> {
    let mut hasher = DefaultHasher::new();
    hasher.write(&fs::read(Some(path).filter(|path| path.is_file())?).ok()?);
    Some(hasher.finish())
}

impl Recorder {
    fn find(&self, path: &Path) -> Option<usize> {
        let by_content = self.by_content.get(&digest(path)?);
        by_content.or_else(|| self.by_path.get(&path.canonicalize().ok()?)).copied()
    }

    fn register(&mut self, path: &Path, artifact: Artifact) {
        if let (Some(digest), Ok(path)) = (digest(path), path.canonicalize()) {
            self.by_content.insert(digest, self.artifacts.len());
            self.by_path.insert(path, self.artifacts.len());
            self.artifacts.push(artifact);
        }
    }

    /// What the step that is being recorded makes of `operands`.
    fn combine(&mut self, invocation: &Invocation, product: Product, operands: &[Operand]) -> Artifact {
        let (units, optional, foreign) = Default::default();
        let mut made = Artifact { product, units, optional, foreign, wrapped: invocation.wrapped.clone() };
        let mut takes_whole = product == Product::Archive;
        for operand in operands {
            let path = match operand {
                Operand::Source(path, language) => {
                    made.units.push(self.units.len());
                    self.units.push(Unit { step: self.steps.len(), path: path.clone(), language });
                    continue;
                }
                Operand::WholeArchives(whole) => {
                    takes_whole = *whole;
                    continue;
                }
                Operand::File(path) => Some(invocation.directory.join(path)),
                Operand::Library(name) => find_library(name, invocation),
            };
            let Some(path) = path else { continue };
            let Some(part) = self.find(&path).map(|index| &self.artifacts[index]) else {
                made.foreign.insert(path);
                continue;
            };
            let is_taken = part.product == Product::Object || takes_whole;
            if is_taken { &mut made.units } else { &mut made.optional }.extend(&part.units);
            made.optional.extend(&part.optional);
            made.foreign.extend(part.foreign.iter().cloned());
        }
        made
    }

    /// An archiver adds to an archive that exists, and replaces the members that it is given again.
    fn keep_members(&self, earlier: usize, archive: &mut Artifact) {
        let earlier = &self.artifacts[earlier];
        let source =
            |unit: &usize| (&self.steps[self.units[*unit].step].0.directory, &self.units[*unit].path);
        let renewed: HashSet<_> = archive
            .units
            .iter()
            .filter(|unit| self.units[**unit].step < self.steps.len())
            .map(source)
            .collect();
        archive
            .units
            .splice(0..0, earlier.units.iter().filter(|unit| !renewed.contains(&source(unit))).copied());
        archive.foreign.extend(earlier.foreign.iter().cloned());
    }

    /// The programs of the build; or its libraries, if those are asked for or there is no program; or else
    /// its objects, as one.
    pub(super) fn recipes(mut self, job: &Prepared<'_>) -> anyhow::Result<Vec<Recipe>> {
        if let Some(error) = self.unreadable.take() {
            return Err(error.context("a command of the build cannot be followed"));
        }
        let mut toolchains = Toolchains::new(job);
        let source = |unit: &Unit| self.steps[unit.step].0.directory.join(&unit.path);
        // Compiled, but perhaps removed since: a probe of `configure`, or an intermediate file.
        let exists: Vec<bool> = self.units.iter().map(|unit| source(unit).is_file()).collect();
        if !exists.contains(&true) {
            return Ok(Vec::new());
        }
        let mut inputs = Vec::new();
        let mut input_of = Vec::new();
        for (unit, exists) in self.units.iter().zip(&exists) {
            let (invocation, compiler) = &self.steps[unit.step];
            let is_wanted = *exists && !job.excludes(&source(unit));
            input_of.push(is_wanted.then_some(inputs.len()));
            inputs
                .extend(is_wanted.then(|| toolchains.input(invocation, compiler, &unit.path, unit.language)));
        }
        let wanted = |units: &[usize]| -> Vec<usize> {
            let mut seen = HashSet::new();
            units.iter().filter_map(|unit| input_of[*unit]).filter(|input| seen.insert(*input)).collect()
        };

        let mut made: Vec<(String, Artifact)> = Vec::new();
        for (path, artifact) in self.by_path.iter().map(|(path, index)| (path, &self.artifacts[*index])) {
            let is_left_out =
                wanted(&artifact.units).is_empty() && (!artifact.units.is_empty() || !path.exists());
            if !is_left_out {
                made.push((job.name_of(path), artifact.clone()));
            }
        }
        let (targets, is_library) = choose(made, job);

        let with_libraries = targets.iter().map(|(_, it)| it).filter(|it| !it.optional.is_empty());
        let linked = with_libraries.flat_map(|it| [wanted(&it.units), wanted(&it.optional)].concat());
        let linker = Linker::new(&inputs, linked.collect(), job);
        let mut recipes = linker.failures(targets.iter().flat_map(|(_, it)| wanted(&it.optional)), job);
        for (name, artifact) in &targets {
            let members =
                linker.link(wanted(&artifact.units), &wanted(&artifact.optional), &job.entry_points());
            let members: Vec<Input> = members.into_iter().map(|member| inputs[member].clone()).collect();
            let removed = artifact.units.iter().chain(&artifact.optional).filter(|unit| !exists[**unit]);
            let removed: Vec<_> = removed.map(|unit| job.name_of(&source(&self.units[*unit]))).collect();
            if !recipes.iter().any(|earlier| earlier.inputs == members) {
                let notes = notes(name, artifact, &removed, is_library, job);
                recipes.push(Recipe { name: name.clone(), inputs: members, is_library, notes });
            }
        }
        if !is_library && !job.analysis.library {
            note_unused(&mut recipes, &inputs, job);
        }
        Ok(recipes)
    }
}

/// What to analyze, and whether that is as libraries although the user has not asked for it.
fn choose(made: Vec<(String, Artifact)>, job: &Prepared<'_>) -> (Vec<(String, Artifact)>, bool) {
    let (objects, linked): (Vec<_>, Vec<_>) =
        made.into_iter().partition(|(_, it)| it.product == Product::Object);
    let (programs, libraries): (Vec<_>, Vec<_>) =
        linked.into_iter().partition(|(_, it)| it.product == Product::Executable);
    if !programs.is_empty() && (libraries.is_empty() || !job.analysis.library) {
        return (programs, false);
    }
    let is_library = job.analysis.entry_points.is_empty() && !job.analysis.library;
    if !libraries.is_empty() {
        return (libraries, is_library);
    }
    let whole = objects.into_iter().reduce(|(name, mut whole), (_, object)| {
        whole.units.extend(object.units);
        whole.foreign.extend(object.foreign);
        (name, whole)
    });
    (whole.into_iter().collect(), is_library)
}

fn notes(
    name: &str,
    artifact: &Artifact,
    removed: &[String],
    is_library: bool,
    job: &Prepared<'_>,
) -> Vec<String> {
    // The libraries of the system are expected to be unknown.
    let is_ours =
        |path: &&PathBuf| path.starts_with(&job.root) || path.extension().is_some_and(|it| it == "o");
    let is_script =
        |path: &&PathBuf| path.extension().is_some_and(|it| it == "ld" || it == "lds" || it == "map");
    let foreign: Vec<_> = artifact
        .foreign
        .iter()
        .filter(|it| is_ours(it) && !is_script(it))
        .map(|it| job.name_of(it))
        .collect();
    let lists = [
        (
            foreign.as_slice(),
            "has parts that this build did not compile from C or C++, whose functions are unknown",
        ),
        (removed, "has sources that the build removed, whose functions are unknown"),
        (&artifact.wrapped, "is analyzed without the linker's `--wrap` of"),
    ];
    let lists = lists.into_iter().filter(|(names, _)| !names.is_empty());
    let as_library =
        is_library.then(|| format!("the build links no program, so `{name}` is analyzed as a library"));
    lists
        .map(|(names, trouble)| format!("`{name}` {trouble}: {}", some_of(names)))
        .chain(as_library)
        .collect()
}

fn find_library(name: &str, invocation: &Invocation) -> Option<PathBuf> {
    let names = match name.strip_prefix(':') {
        Some(file) => vec![file.to_owned()],
        None => vec![format!("lib{name}.so"), format!("lib{name}.a")],
    };
    let folders = invocation.library_folders.iter().map(|folder| invocation.directory.join(folder));
    folders.flat_map(|folder| names.iter().map(move |name| folder.join(name))).find(|path| path.is_file())
}
