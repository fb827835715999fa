//! A temporary folder to run the binary in.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use tempfile::TempDir;

pub(crate) struct Folder(TempDir);

#[derive(Debug)]
pub(crate) struct Outcome {
    pub(crate) status: Option<i32>,
    pub(crate) out: String,
    pub(crate) err: String,
}

pub(crate) fn workspace() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).ancestors().nth(2).unwrap()
}

impl Folder {
    pub(crate) fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, text)| folder.write(name, text));
        folder
    }

    /// A copy of a folder of `examples/`.
    pub(crate) fn with_example(name: &str) -> Self {
        let folder = Self::with(&[]);
        for file in fs::read_dir(workspace().join("examples").join(name)).unwrap().map(Result::unwrap) {
            fs::copy(file.path(), folder.0.path().join(file.file_name())).unwrap();
        }
        folder
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    pub(crate) fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub(crate) fn program(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command
            .current_dir(self.0.path())
            .stdin(Stdio::null())
            .env("OVERPROOF", env!("CARGO_BIN_EXE_overproof"));
        for name in ["NO_COLOR", "CLICOLOR_FORCE", "MAKEFLAGS", "MAKELEVEL", "MFLAGS"] {
            command.env_remove(name);
        }
        command
    }

    /// The binary, with the words of `line` as arguments.
    pub(crate) fn command(&self, line: &str) -> Command {
        let mut command = self.program(env!("CARGO_BIN_EXE_overproof"));
        command.args(line.split_whitespace());
        command
    }

    pub(crate) fn run(&self, line: &str) -> Outcome {
        Outcome::of(&mut self.command(line))
    }

    /// Asserts that the command cannot do its job, and says `cause`.
    #[track_caller]
    pub(crate) fn refuses(&self, line: &str, cause: &str) {
        let outcome = self.run(line).ends_with(2);
        assert!(outcome.err.contains(cause) && !outcome.err.contains("panicked"), "{}", outcome.err);
    }
}

impl Outcome {
    pub(crate) fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap_or_else(|error| panic!("{command:?}: {error}"));
        let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
        Self { status: output.status.code(), out: text(&output.stdout), err: text(&output.stderr) }
    }

    #[track_caller]
    pub(crate) fn ends_with(self, status: i32) -> Self {
        assert_eq!(self.status, Some(status), "{}\n{}", self.out, self.err);
        self
    }

    pub(crate) fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.out).unwrap_or_else(|error| panic!("{error}: {}\n{}", self.out, self.err))
    }

    /// The findings of a JSON report, as `file:line check`.
    pub(crate) fn findings(&self) -> Vec<String> {
        let report = self.json();
        let describe = |it: &serde_json::Value| {
            format!("{}:{} {}", it["file"].as_str().unwrap(), it["line"], it["check"].as_str().unwrap())
        };
        report["findings"].as_array().unwrap().iter().map(describe).collect()
    }

    /// The programs that `-v` tells of, as `name: file file`, sorted.
    pub(crate) fn programs(&self) -> Vec<String> {
        let describe = |line: &str| {
            let (name, rest) = line.strip_prefix("note: compiled `")?.split_once("` from ")?;
            let mut files: Vec<_> = rest.rsplit_once(" in ")?.0.split(' ').collect();
            files.sort();
            Some(format!("{name}: {}", files.join(" ")))
        };
        let mut programs: Vec<_> = self.err.lines().filter_map(describe).collect();
        programs.sort();
        programs
    }
}
