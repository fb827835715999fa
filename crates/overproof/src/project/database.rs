//! Programs from a `compile_commands.json`. It records no links, so they are worked out from symbols.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use anyhow::{Context, anyhow, bail};
use overproof_frontend::Input;
use serde::Deserialize;

use super::invocation::{Invocation, Operand};
use super::linker::{Linker, note_unused};
use super::toolchain::Toolchains;
use super::{Recipe, path_of};
use crate::job::Prepared;

#[derive(Deserialize)]
pub(crate) struct Entry {
    directory: PathBuf,
    file: PathBuf,
    arguments: Option<Vec<String>>,
    command: Option<String>,
}

impl Entry {
    pub(crate) fn words(&self) -> anyhow::Result<Vec<String>> {
        match (&self.arguments, &self.command) {
            (Some(arguments), _) => Ok(arguments.clone()),
            (None, Some(command)) => shlex::split(command).context("a quote is not closed in `command`"),
            (None, None) => Err(anyhow!("it has neither `arguments` nor `command`")),
        }
    }
}

/// Each with its number in the file.
pub(crate) fn entries(path: &Path) -> anyhow::Result<Vec<(Entry, usize)>> {
    let json = crate::text::read(path).with_context(|| format!("cannot read `{}`", path.display()))?;
    let entries: Vec<Entry> = serde_json::from_str(&json)
        .with_context(|| format!("`{}` is not a compilation database", path.display()))?;
    Ok(entries.into_iter().zip(1..).collect())
}

/// The compilations of C and C++ in a database, in parallel lists.
#[derive(Default)]
struct Units {
    inputs: Vec<Input>,
    /// Canonical.
    sources: Vec<PathBuf>,
    outputs: Vec<PathBuf>,
}

/// If there are `files`, they are one program.
pub(crate) fn from_database(
    path: &Path,
    files: &[PathBuf],
    job: &Prepared<'_>,
) -> anyhow::Result<Vec<Recipe>> {
    let path = if path.is_dir() { path.join("compile_commands.json") } else { path.to_owned() };
    let units = Units::read(&path, job)?;
    if let Some(first) = files.first() {
        let find = |file: &PathBuf| {
            let source = file.canonicalize().with_context(|| format!("cannot read `{}`", file.display()))?;
            let unit = units.sources.iter().position(|known| *known == source);
            unit.with_context(|| format!("`{}` has no entry for `{}`", path.display(), file.display()))
        };
        let chosen: Vec<usize> = files.iter().map(find).collect::<Result<_, _>>()?;
        return Ok(vec![units.recipe(job.name_of(first), &chosen)]);
    }
    if units.inputs.is_empty() {
        bail!("`{}` has no compilation of C or C++", path.display());
    }

    let linker = Linker::new(&units.inputs, (0..units.inputs.len()).collect(), job);
    let usable = (0..units.inputs.len()).filter(|unit| linker.is_usable(*unit));
    let (mains, others): (Vec<usize>, Vec<usize>) = usable.partition(|unit| linker.defines(*unit, "main"));
    let mut recipes = linker.failures(0..units.inputs.len(), job);
    if mains.is_empty() || job.analysis.library {
        let members = units.distinct(if others.is_empty() { mains } else { others });
        let is_library = job.analysis.entry_points.is_empty() && !job.analysis.library;
        if !members.is_empty() {
            let notes =
                is_library.then(|| "no file defines `main`, so this is analyzed as a library".to_owned());
            recipes.push(Recipe {
                is_library,
                notes: Vec::from_iter(notes),
                ..units.recipe(job.name_of(&path), &members)
            });
        }
        return Ok(recipes);
    }
    for &main in &mains {
        let mut candidates = others.clone();
        candidates.sort_by_cached_key(|unit| std::cmp::Reverse(units.closeness(main, *unit)));
        // A file may matter without being referred to, for a constructor or in place of a weak function.
        let is_sure = |unit: &usize| mains.len() == 1 || units.share_a_target(main, *unit);
        let sure = units.distinct(std::iter::once(main).chain(candidates.iter().copied().filter(is_sure)));
        let members = linker.link(sure, &candidates, &job.entry_points());
        let recipe = units.recipe(job.name_of(&units.sources[main]), &members);
        if !recipes.iter().any(|earlier| earlier.inputs == recipe.inputs) {
            recipes.push(recipe);
        }
    }
    note_unused(&mut recipes, &units.inputs, job);
    Ok(recipes)
}

impl Units {
    fn read(path: &Path, job: &Prepared<'_>) -> anyhow::Result<Self> {
        let mut entries = entries(path)?;
        // A parallel build writes its entries in any order.
        entries.sort_by_cached_key(|(it, _)| (it.file.clone(), it.arguments.clone(), it.command.clone()));
        let folder = job.root.join(path.parent().unwrap_or(Path::new("")));
        let mut toolchains = Toolchains::new(job);
        let mut units = Self::default();
        for (entry, number) in entries {
            let place = format!("{}: entry {number} (`{}`)", path.display(), entry.file.display());
            units.add(entry, &folder, &mut toolchains, job).context(place)?;
        }
        Ok(units)
    }

    fn add(
        &mut self,
        entry: Entry,
        folder: &Path,
        toolchains: &mut Toolchains<'_>,
        job: &Prepared<'_>,
    ) -> anyhow::Result<()> {
        let directory = folder.join(&entry.directory);
        let directory = directory
            .canonicalize()
            .with_context(|| format!("cannot use the folder `{}`", directory.display()))?;
        let invocation = Invocation::parse_recorded(&entry.words()?, &directory)?;
        let compiler = if invocation.tool.contains('/') {
            directory.join(&invocation.tool)
        } else {
            invocation.tool.clone().into()
        };
        for operand in &invocation.operands {
            // One command may compile several files, with an entry for each.
            if let Operand::Source(path, language) = operand
                && path.file_name() == entry.file.file_name()
                && !job.excludes(&directory.join(path))
            {
                let input = toolchains.input(&invocation, &compiler, path, language);
                self.sources.push(path_of(&input).canonicalize().unwrap_or_else(|_| path_of(&input)));
                self.outputs.push(directory.join(invocation.output.as_ref().unwrap_or(path)));
                self.inputs.push(input);
            }
        }
        Ok(())
    }

    fn recipe(&self, name: String, members: &[usize]) -> Recipe {
        Recipe::new(name, members.iter().map(|unit| self.inputs[*unit].clone()).collect())
    }

    /// The first compilation of each source: a library is often built both static and shared.
    fn distinct(&self, units: impl IntoIterator<Item = usize>) -> Vec<usize> {
        let mut seen = HashSet::new();
        units.into_iter().filter(|unit| seen.insert(&self.sources[*unit])).collect()
    }

    /// How much of their paths the objects share, and then the sources.
    fn closeness(&self, left: usize, right: usize) -> [usize; 2] {
        let shared =
            |paths: &Vec<PathBuf>| paths[left].iter().zip(&paths[right]).take_while(|(a, b)| a == b).count();
        [&self.outputs, &self.sources].map(shared)
    }

    /// CMake keeps the objects of a target in `NAME.dir`, and Meson in `NAME.p`.
    fn share_a_target(&self, left: usize, right: usize) -> bool {
        let is_target =
            |folder: &&Path| folder.extension().is_some_and(|ending| ending == "dir" || ending == "p");
        let target = |unit: usize| self.outputs[unit].ancestors().find(is_target);
        target(left).is_some() && target(left) == target(right)
    }
}
