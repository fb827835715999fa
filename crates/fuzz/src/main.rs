//! Feeds damaged samples to one of our parsers, in this process. `cargo xtask fuzz` builds and runs it.
//!
//! A seed and the samples determine an input. Each input is a file while it is tried, so one that hangs or
//! overflows the stack is left behind under its seed.

mod campaign;
mod damage;
mod parsers;

use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use anyhow::Result;
use clap::Parser as _;

use crate::campaign::Campaign;
use crate::parsers::Parser;

/// Finds inputs on which a parser panics or hangs. Exit status: 0, none; 1, some; 2, could not test.
#[derive(clap::Parser)]
#[command(bin_name = "cargo xtask fuzz")]
struct Arguments {
    parser: Parser,
    /// The seed of the first input; the others follow it [default: a fresh one]
    #[arg(long)]
    seed: Option<u64>,
    /// Stop after so many inputs
    #[arg(long, default_value_t = u64::MAX, hide_default_value = true)]
    count: u64,
    /// Stop after so many seconds
    #[arg(long, default_value_t = 600)]
    seconds: u64,
    /// An input that takes so many seconds of CPU time is a hang
    #[arg(long, default_value_t = 10, value_name = "SECONDS")]
    patience: u64,
    /// Where to keep the inputs that show a fault
    #[arg(long, default_value = "target/faults", value_name = "DIR")]
    faults: PathBuf,
}

fn run(arguments: Arguments) -> Result<bool> {
    let first = arguments.seed.unwrap_or_else(|| fastrand::u64(..1 << 48));
    println!("first seed: {first}");
    let parser = arguments.parser;
    let campaign = Campaign {
        samples: parser.samples()?,
        odd_words: parser.odd_words(),
        ending: parser.ending(),
        seeds: first..first.saturating_add(arguments.count),
        duration: Duration::from_secs(arguments.seconds),
        patience: Duration::from_secs(arguments.patience),
        folder: arguments.faults,
    };
    let tally = campaign.run(move |file, random| parser.accepts(file, random))?;
    print!("{tally}");
    Ok(tally.faults.is_empty())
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
