//! Runs the commands as the binary does, from a line of arguments.

use std::path::Path;

use clap::Parser;
use overproof_workbench::{Error, Optimize, Output, Solve};

#[derive(Parser)]
enum Command {
    Solve {
        file: String,
        #[command(flatten)]
        options: Solve,
    },
    Optimize {
        file: String,
        #[command(flatten)]
        options: Optimize,
    },
}

/// Runs a line such as `solve a.imp -d zone`, where the file holds `source`.
pub(crate) fn run(line: &str, source: &str) -> Result<Output, Error> {
    match Command::try_parse_from(std::iter::once("overproof").chain(line.split_whitespace())).unwrap() {
        Command::Solve { file, options } => options.run(&file, source.as_bytes()),
        Command::Optimize { file, options } => options.run(&file, source.as_bytes()),
    }
}

/// A file, by its path from the crate's folder.
pub(crate) fn read(path: &str) -> String {
    std::fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join(path)).unwrap()
}
