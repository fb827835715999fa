//! `solve` and `optimize`: the commands for the teaching language.

use std::fs::File;
use std::io::{self, Read};
use std::path::PathBuf;

use anyhow::{Context, ensure};
use clap::{Args, ValueHint};
use overproof_workbench::{self as workbench, Error, Output};

use crate::{Status, terminal};

/// Far more than any lecture needs. A device or a data file named by mistake ends here.
const MAX_MEBIBYTES: u64 = 1;

#[derive(Args)]
struct Source {
    /// The program, or `-` for standard input
    #[arg(value_hint = ValueHint::FilePath)]
    file: PathBuf,
}

#[derive(Args)]
pub(crate) struct Solve {
    #[command(flatten)]
    source: Source,
    #[command(flatten)]
    options: workbench::Solve,
}

#[derive(Args)]
pub(crate) struct Optimize {
    #[command(flatten)]
    source: Source,
    #[command(flatten)]
    options: workbench::Optimize,
}

impl Solve {
    pub(crate) fn run(self) -> anyhow::Result<Status> {
        self.source.process(|name, bytes| self.options.run(name, bytes))
    }
}

impl Optimize {
    pub(crate) fn run(self) -> anyhow::Result<Status> {
        self.source.process(|name, bytes| self.options.run(name, bytes))
    }
}

impl Source {
    fn process(&self, command: impl FnOnce(&str, &[u8]) -> Result<Output, Error>) -> anyhow::Result<Status> {
        let name = self.file.to_string_lossy();
        let bytes = self.read().with_context(|| format!("cannot read `{name}`"))?;
        let output = command(if name == "-" { "<stdin>" } else { &name }, &bytes)?;
        terminal::print(|out| out.write_all(output.text.as_bytes()))?;
        output.notes.iter().for_each(|note| terminal::note(note));
        Ok(match output.status {
            workbench::Status::Clean => Status::Clean,
            workbench::Status::Alarms => Status::Alarms,
            workbench::Status::Unfinished => Status::Failed,
        })
    }

    fn read(&self) -> anyhow::Result<Vec<u8>> {
        let reader: Box<dyn Read> = if self.file.as_os_str() == "-" {
            Box::new(io::stdin())
        } else {
            Box::new(File::open(&self.file)?)
        };
        let (limit, mut bytes) = (MAX_MEBIBYTES << 20, Vec::new());
        reader.take(limit + 1).read_to_end(&mut bytes)?;
        ensure!(bytes.len() as u64 <= limit, "a program may have at most {MAX_MEBIBYTES} MiB");
        Ok(bytes)
    }
}
