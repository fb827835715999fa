//! `overproof scan`: runs a build, and analyzes what it makes.

#[cfg(target_os = "linux")]
mod recorder;
#[cfg(target_os = "linux")]
mod tracer;

use std::ffi::OsString;

use clap::{Args, ValueHint};

use crate::Status;
use crate::job::{Job, Prepared};
use crate::project::Recipe;

#[derive(Args)]
pub(crate) struct Scan {
    /// The command that builds the project, such as `make -j8`. Options of overproof come before it
    #[arg(required = true, trailing_var_arg = true, value_hint = ValueHint::CommandWithArguments)]
    command: Vec<OsString>,
    #[command(flatten)]
    pub(crate) job: Job,
}

impl Scan {
    pub(crate) fn run(&self) -> anyhow::Result<Status> {
        let job = self.job.prepare(std::iter::empty())?;
        job.run(self.build(&job)?)
    }

    #[cfg(target_os = "linux")]
    fn build(&self, job: &Prepared<'_>) -> anyhow::Result<Vec<Recipe>> {
        use anyhow::{Context, ensure};

        let name = self.command[0].to_string_lossy();
        let mut command = std::process::Command::new(&self.command[0]);
        command.args(&self.command[1..]);
        if job.owns_stdout() {
            command.stdout(std::io::stderr());
        }
        let mut recorder = recorder::Recorder::default();
        let status = crate::interrupt::after_build(|| tracer::run(command, &mut recorder))
            .with_context(|| format!("cannot run `{name}`"))?;
        ensure!(status.success(), "the build failed, so nothing is analyzed: `{name}` ended with {status}");
        let recipes = recorder.recipes(job)?;
        ensure!(
            !recipes.is_empty(),
            "the build compiled no C or C++, so there is nothing to analyze. If it was up to date, clean it \
             first, as with `make clean`. If it compiles in a container or a server, use `-p` instead"
        );
        Ok(recipes)
    }

    #[cfg(not(target_os = "linux"))]
    fn build(&self, _: &Prepared<'_>) -> anyhow::Result<Vec<Recipe>> {
        anyhow::bail!("`scan` needs Linux; here, use `overproof check -p compile_commands.json`")
    }
}
