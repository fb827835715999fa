//! Tests of the front end, through its public interface.

mod bad_input;
mod cache;
mod cut_off;
mod inputs;
mod interpreter;
mod linking;
mod meaning;
mod shapes;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use overproof_frontend::{Error, Input, Options, load};
use overproof_ir::{Body, Function, Op, Program};
use tempfile::TempDir;

/// A temporary directory of source files.
struct Project(TempDir);

impl Project {
    fn new(files: &[(&str, &str)]) -> Self {
        let project = Self(TempDir::new().unwrap());
        for (name, text) in files {
            project.write(name, text);
        }
        project
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
    }

    /// Writes a shell script. Another process does it, since a file cannot be run while a child of
    /// any thread here still holds it open for writing.
    fn script(&self, name: &str, text: &str) -> PathBuf {
        self.write("script.txt", format!("#!/bin/sh\n{text}\n"));
        let status = Command::new("install").arg(self.path("script.txt")).arg(self.path(name)).status();
        assert!(status.unwrap().success());
        self.path(name)
    }

    fn load_with(&self, names: &[&str], options: &Options) -> Result<Program, Error> {
        load(&names.iter().map(|name| self.path(name).into()).collect::<Vec<Input>>(), options, &|_| {})
    }

    fn load(&self, names: &[&str]) -> Program {
        self.load_with(names, &Options::default()).unwrap_or_else(|error| panic!("{error}"))
    }

    /// The message, without the directory.
    fn refusal(&self, names: &[&str], options: &Options) -> String {
        self.load_with(names, options).unwrap_err().to_string().replace(self.path("").to_str().unwrap(), "")
    }
}

fn lower(name: &str, text: &str) -> Program {
    Project::new(&[(name, text)]).load(&[name])
}

fn sample(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/programs").join(name)
}

/// Every version that is installed, once.
fn clangs() -> Vec<PathBuf> {
    let directories: Vec<_> = std::env::split_paths(&std::env::var_os("PATH").unwrap()).collect();
    let names = (14..=22).map(|version| format!("clang-{version}")).chain(["clang".into()]);
    let mut found: Vec<_> = names
        .filter_map(|name| directories.iter().find_map(|it| it.join(&name).canonicalize().ok()))
        .collect();
    found.sort();
    found.dedup();
    assert!(!found.is_empty(), "the tests need clang");
    found
}

fn with_clang(clang: &Path) -> Options {
    Options { clang: Some(clang.into()), ..Options::default() }
}

fn function<'a>(program: &'a Program, name: &str) -> &'a Function {
    program
        .functions
        .values()
        .find(|it| it.name == name)
        .unwrap_or_else(|| panic!("no `{name}` in\n{program}"))
}

fn body<'a>(program: &'a Program, name: &str) -> &'a Body {
    function(program, name).body.as_ref().unwrap()
}

fn operations(body: &Body) -> impl Iterator<Item = &Op> {
    body.blocks.values().flat_map(|block| &block.instructions).map(|instruction| &instruction.op)
}
