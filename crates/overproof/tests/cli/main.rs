//! The binary, as a user runs it.

mod check;
mod config;
mod database;
mod encodings;
mod folder;
mod ikos;
#[cfg(target_os = "linux")]
mod interrupt;
mod resources;
#[cfg(target_os = "linux")]
mod scan;
mod shards;
mod stored;
mod workbench;
