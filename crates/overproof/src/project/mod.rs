//! How a project's own build compiles and links its programs.

pub(crate) mod database;
pub(crate) mod invocation;
pub(crate) mod linker;
pub(crate) mod stubs;
pub(crate) mod toolchain;

use std::path::PathBuf;

pub(crate) use database::from_database;
use overproof_frontend::Input;
pub(crate) use toolchain::add_target_headers;

/// What one program or library is made of.
pub(crate) struct Recipe {
    pub(crate) name: String,
    pub(crate) inputs: Vec<Input>,
    /// Whether to start from its exported functions even without `--library`.
    pub(crate) is_library: bool,
    /// Where it may differ from what the build makes.
    pub(crate) notes: Vec<String>,
}

impl Recipe {
    pub(crate) fn new(name: String, inputs: Vec<Input>) -> Self {
        Self { name, inputs, is_library: false, notes: Vec::new() }
    }
}

/// The path of an input, valid from the current folder.
pub(crate) fn path_of(input: &Input) -> PathBuf {
    input.directory.as_ref().map_or_else(|| input.path.clone(), |directory| directory.join(&input.path))
}

/// "`a`, `b`, `c` and 4 more".
pub(crate) fn some_of(names: &[String]) -> String {
    const SHOWN: usize = 5;
    let shown: Vec<_> = names.iter().take(SHOWN).map(|name| format!("`{name}`")).collect();
    match names.len().saturating_sub(SHOWN) {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}
