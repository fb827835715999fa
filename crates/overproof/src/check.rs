//! `overproof check`: files, or a compilation database.

use std::path::PathBuf;

use anyhow::bail;
use clap::{Args, ValueHint};
use overproof_frontend::Input;

use crate::Status;
use crate::job::Job;
use crate::project::{self, Recipe};

#[derive(Args)]
pub(crate) struct Check {
    /// The C, C++ or LLVM files of one program. With `-p`, they are looked up there
    #[arg(value_name = "FILE", value_hint = ValueHint::FilePath)]
    files: Vec<PathBuf>,
    /// Analyze the programs of this compile_commands.json, or of the one in this folder
    #[arg(short = 'p', long, value_name = "PATH", value_hint = ValueHint::AnyPath)]
    compile_commands: Option<PathBuf>,
    /// Further arguments for clang
    #[arg(last = true)]
    clang_arguments: Vec<String>,
    #[command(flatten)]
    pub(crate) job: Job,
}

impl Check {
    pub(crate) fn run(mut self) -> anyhow::Result<Status> {
        self.job.compiler.after_dashes.append(&mut self.clang_arguments);
        let sources = self.files.iter().chain(&self.compile_commands).map(PathBuf::as_path);
        let job = self.job.prepare(sources)?;
        let recipes = match &self.compile_commands {
            Some(path) => project::from_database(path, &self.files, &job)?,
            None if self.files.is_empty() => bail!(
                "there is nothing to analyze: name the files of a program, or use `-p compile_commands.json`, \
                 or `overproof scan make`"
            ),
            None => {
                let files = self.files.iter().filter(|file| !job.excludes(file));
                vec![Recipe::new(
                    self.files[0].display().to_string(),
                    files.cloned().map(Input::from).collect(),
                )]
            }
        };
        job.run(recipes)
    }
}
