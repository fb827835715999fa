//! Tasks for those who work on overproof. `docs/soundness.md` describes the hunts.

mod analyzer;
mod bench;
mod generate;
mod hunt;
mod limits;
mod process;

use std::path::PathBuf;
use std::process::{Command, ExitCode};

use anyhow::{Result, bail};
use clap::{Parser, Subcommand};

use crate::analyzer::Analyzer;
use crate::generate::grammar;
use crate::generate::shapes::Shape;
use crate::hunt::Hunt;

/// Tests overproof from outside. Exit status: 0, all is well; 1, a fault was found; 2, could not test.
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
struct Arguments {
    /// The analyzer to test [default: one built from this workspace]
    #[arg(long, env = "OVERPROOF", global = true, value_name = "PATH")]
    overproof: Option<PathBuf>,
    /// The Cargo profile of that build
    #[arg(long, global = true, default_value = "release")]
    profile: String,
    #[command(subcommand)]
    task: Task,
}

#[derive(Subcommand)]
enum Task {
    /// Hold the analyzer against real runs of random programs
    Hunt {
        /// Where the programs come from
        #[arg(long, default_value = "grammar")]
        source: hunt::Source,
        #[command(flatten)]
        seeds: hunt::Seeds,
        #[command(flatten)]
        options: hunt::Options,
    },
    /// Plant bugs in programs that are proved; each has to be flagged
    Plant {
        #[command(flatten)]
        seeds: hunt::Seeds,
        #[command(flatten)]
        options: hunt::Options,
    },
    /// Hold the analyzer against real runs of programs that use `input` and `SEE`
    Replay {
        #[arg(required = true)]
        files: Vec<PathBuf>,
        #[command(flatten)]
        options: hunt::Options,
    },
    /// Print the random program of a seed
    Show { seed: u64 },
    /// Analyze extreme programs under caps on time and memory
    Limits(limits::Options),
    /// Feed damaged input to one of our parsers
    #[command(disable_help_flag = true)]
    Fuzz {
        #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
        arguments: Vec<String>,
    },
    /// Measure the analyzer beside clang on generated programs
    Bench(bench::Options),
    /// Write a program of the benchmark to a folder
    Generate {
        shape: Shape,
        lines: usize,
        folder: PathBuf,
        /// Plant one bug, on a line that ends in a comment
        #[arg(long)]
        plant: bool,
    },
}

fn run(arguments: Arguments) -> Result<bool> {
    let analyzer = || Analyzer::new(arguments.overproof.clone(), &arguments.profile);
    let hunt = |options, work: &dyn Fn(&mut Hunt<'_>) -> Result<()>| {
        let analyzer = analyzer()?;
        let mut hunt = Hunt::new(&analyzer, options)?;
        work(&mut hunt).map(|()| hunt.finish())
    };
    match &arguments.task {
        Task::Hunt { source, seeds, options } => hunt(options, &|hunt| hunt.random(seeds, *source)),
        Task::Plant { seeds, options } => hunt(options, &|hunt| hunt.plant(seeds)),
        Task::Replay { files, options } => {
            hunt(options, &|hunt| files.iter().try_for_each(|file| hunt.replay(file)))
        }
        Task::Limits(options) => limits::run(&analyzer()?, options),
        Task::Fuzz { arguments } => fuzz(arguments),
        Task::Bench(options) => bench::run(&analyzer()?, options),
        Task::Generate { shape, lines, folder, plant } => {
            bench::write(folder, *shape, *lines, *plant).map(|_| true)
        }
        Task::Show { seed } => {
            print!("{}", grammar::program(*seed, grammar::SCENES).text());
            Ok(true)
        }
    }
}

/// The fuzzer links the parsers, so it is a program of its own, built with overflow checks.
fn fuzz(arguments: &[String]) -> Result<bool> {
    let mut cargo = Command::new(std::env::var_os("CARGO").unwrap_or("cargo".into()));
    cargo.args(["run", "--quiet", "--profile=fuzz", "--package=overproof-fuzz", "--"]).args(arguments);
    let status = cargo.status()?;
    match status.code() {
        Some(code @ (0 | 1)) => Ok(code == 0),
        Some(_) => bail!("the fuzzer could not run"),
        None => {
            println!(
                "FAULT: the fuzzer ended with {status}; its input is the newest file in the folder of faults"
            );
            Ok(false)
        }
    }
}

fn main() -> ExitCode {
    match run(Arguments::parse()) {
        Ok(is_well) => ExitCode::from(u8::from(!is_well)),
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::from(2)
        }
    }
}
