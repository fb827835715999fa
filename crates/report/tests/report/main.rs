//! Reports from end to end, on findings that are written out here.

mod baseline;
mod database;
mod formats;
mod justification;
mod merge;
mod sample;
mod viewer;
