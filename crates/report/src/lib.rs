//! What becomes of the findings of overproof: the results database, the report formats and the viewer.
//!
//! A [`Report`] holds all that is known of one or more runs, their sources included. A [`Selection`] is a
//! report seen through a [`Filter`] and a baseline; every [`Format`] and the [`Viewer`] show a selection.
//!
//! # Invariants
//!
//! - Output depends on the report alone, never on the machine, the time or the files around it, and the
//!   database keeps a report exactly. So a stored report prints what the fresh one printed.
//! - Joining results is commutative and associative, so shards merge to the result of one run.
//! - A report that lacks a shard says so in every format.
//! - A justification or a baseline changes whether a finding fails the run, never its verdict.
//! - Source text, names and messages are data. Each format escapes them where it writes them.

mod baseline;
mod database;
mod error;
mod format;
mod join;
mod justification;
mod lexer;
mod origins;
mod report;
mod run;
mod selection;
mod source;
mod viewer;
mod wording;

pub use error::Error;
pub use format::Format;
pub use join::join;
pub use report::Report;
pub use run::{Run, Shard};
pub use selection::{Filter, Selection};
pub use viewer::Viewer;
pub use wording::{nearest, printable};
