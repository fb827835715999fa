//! The workbench behind `overproof solve` and `overproof optimize`: a language that accepts programs as
//! lecture slides print them, analyzed with the domains and solvers of the C analyzer.
//!
//! The options of each command are a [`clap::Args`] with a `run` method. The crate does no I/O.
//!
//! ```
//! use clap::Parser;
//! use overproof_workbench::{Solve, Status};
//!
//! #[derive(Parser)]
//! struct Command {
//!     #[command(flatten)]
//!     options: Solve,
//! }
//!
//! let source = b"x = 0; while (x <= 9) x++; assert(x == 10);";
//! let output = Command::parse_from(["solve", "-d", "interval"]).options.run("count.imp", source)?;
//! assert_eq!(output.status, Status::Clean);
//! assert!(output.text.contains("x ∈ [0, 10]"));
//! # Ok::<(), overproof_workbench::Error>(())
//! ```

mod analysis;
mod cfg;
mod collect;
mod commands;
mod optimize;
#[cfg(test)]
mod random_programs;
mod render;
mod syntax;

pub use commands::{Error, Optimize, Output, Solve, Status};
