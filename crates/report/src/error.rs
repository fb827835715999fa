//! What can go wrong. Each message is complete: it names the cause and the place.

use std::io;
use std::path::PathBuf;

/// A failure to read, write, merge, filter or serve a report.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A database cannot be opened.
    #[error("cannot read `{}`: {}", .0.display(), .1)]
    Read(PathBuf, io::Error),
    /// A database cannot be written. An earlier one is left as it was.
    #[error("cannot write `{}`: {}", .0.display(), .1)]
    Write(PathBuf, io::Error),
    /// The file is something else.
    #[error("`{}` is not an overproof database", .0.display())]
    Foreign(PathBuf),
    /// The place for a database is taken by something else.
    #[error("`{}` exists and is not an overproof database, so it is not overwritten", .0.display())]
    Occupied(PathBuf),
    /// The file ends early.
    #[error("`{}` is cut off after {} bytes; copy it again, or repeat the analysis", .0.display(), .1)]
    CutOff(PathBuf, usize),
    /// The file has a later format version.
    #[error(
        "`{}` is from a newer overproof: its format is version {}, and this one reads version {}",
        .0.display(), .1, crate::database::FORMAT_VERSION
    )]
    Newer(PathBuf, u32),
    /// The content of the file is not what was written.
    #[error("`{}` is damaged: {}", .0.display(), .1)]
    Damaged(PathBuf, String),
    /// Two databases hold the same shard.
    #[error("shard {} is repeated: it is in `{}` and in `{}`", .0, .1.display(), .2.display())]
    RepeatedShard(crate::Shard, PathBuf, PathBuf),
    /// Two databases hold different texts of one source file.
    #[error("`{}` and `{}` were made from different versions of `{}`", .1.display(), .2.display(), .0)]
    DifferentSources(String, PathBuf, PathBuf),
    /// A pattern of a filter matches no file or function, as the first field says.
    #[error("no {0} with checks matches `{1}`")]
    EmptyFilter(&'static str, String),
    /// The port of the viewer is taken.
    #[error("port {0} is in use; choose another with `--port`, or any free one with `--port 0`")]
    BusyPort(u16),
    /// The viewer cannot listen for another reason.
    #[error("cannot listen on port {0}: {1}")]
    Listen(u16, io::Error),
}
