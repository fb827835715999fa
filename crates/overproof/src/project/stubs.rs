//! Lets the user's stubs take the place of functions that the program defines.

use std::collections::BTreeSet;
use std::io::Write;
use std::path::PathBuf;

use anyhow::Context;
use overproof_frontend::Input;
use tempfile::NamedTempFile;

use super::linker::Symbols;
use crate::job::Prepared;

/// The inputs for `stubs`. They get the headers and the target of the code that calls them.
pub(crate) fn inputs_for(stubs: &[PathBuf], program: &[Input], job: &Prepared<'_>) -> Vec<Input> {
    let model = program.first().cloned().unwrap_or_default();
    let place = |stub: &PathBuf| if model.directory.is_some() { job.root.join(stub) } else { stub.clone() };
    stubs.iter().map(|stub| Input { path: place(stub), ..model.clone() }).collect()
}

pub(crate) struct Stubs<'a> {
    inputs: &'a [Input],
    defined: BTreeSet<String>,
    /// Declares each of those symbols weak.
    header: Option<NamedTempFile>,
}

impl<'a> Stubs<'a> {
    pub(crate) fn read(inputs: &'a [Input], job: &Prepared<'_>) -> anyhow::Result<Self> {
        // A stub that does not compile is reported with the rest of the program.
        let symbols = inputs.iter().filter_map(|stub| Symbols::of(stub, job));
        let defined: BTreeSet<String> = symbols.flat_map(|symbols| symbols.defined).collect();
        let names = defined.iter().filter(|name| name.chars().all(|it| it.is_alphanumeric() || it == '_'));
        let pragmas: String = names.map(|name| format!("#pragma weak {name}\n")).collect();
        let write = || {
            NamedTempFile::with_suffix(".h").and_then(|mut it| it.write_all(pragmas.as_bytes()).map(|()| it))
        };
        let header =
            (!pragmas.is_empty()).then(write).transpose().context("cannot write a temporary file")?;
        Ok(Self { inputs, defined, header })
    }

    pub(crate) fn defines(&self, symbol: &str) -> bool {
        self.defined.contains(symbol)
    }

    /// The files of `program`, made to give way, and the stubs.
    pub(crate) fn join(&self, program: &[Input]) -> Vec<Input> {
        let mut inputs = program.to_vec();
        if let Some(header) = &self.header {
            let include = ["-include".to_owned(), header.path().display().to_string()];
            inputs.iter_mut().for_each(|input| input.arguments.extend_from_slice(&include));
        }
        inputs.extend_from_slice(self.inputs);
        inputs
    }
}
