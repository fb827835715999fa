//! The binary, as a user runs it.

mod folder;
mod stored;
mod workbench;
