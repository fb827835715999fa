//! The user's stubs, which take the place of what the program defines.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use overproof_frontend::Input;

use super::linker::Symbols;
use crate::job::Prepared;

/// The inputs for `stubs`. They get the headers and the target of the program's code in their language.
pub(crate) fn inputs_for(stubs: &[PathBuf], program: &[Input], job: &Prepared<'_>) -> Vec<Input> {
    let input_for = |stub: &PathBuf| {
        let is_cxx = has_cxx_ending(stub);
        let model = program.iter().find(|input| is_compiled_as_cxx(input) == is_cxx).or(program.first());
        let mut input = model.cloned().unwrap_or_default();
        input.arguments.retain(|argument| !is_cxx || argument != "-xc");
        let path = if input.directory.is_some() { job.root.join(stub) } else { stub.clone() };
        Input { path, overrides: true, ..input }
    };
    stubs.iter().map(input_for).collect()
}

fn has_cxx_ending(path: &Path) -> bool {
    path.extension().is_some_and(|ending| ending != "c" && ending != "i")
}

fn is_compiled_as_cxx(input: &Input) -> bool {
    let stated = input.arguments.iter().rev().find_map(|argument| argument.strip_prefix("-x"));
    stated.map_or_else(|| has_cxx_ending(&input.path), |language| language.starts_with("c++"))
}

/// The symbols that the stubs among `inputs` define.
pub(crate) fn symbols(inputs: &[Input], job: &Prepared<'_>) -> BTreeSet<String> {
    let stubs = inputs.iter().filter(|input| input.overrides);
    stubs.filter_map(|stub| Symbols::of(stub, job)).flat_map(|symbols| symbols.defined).collect()
}
