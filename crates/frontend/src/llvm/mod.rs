//! Reads LLVM's textual IR, as versions 14 to 22 print it. It keeps only what lowering needs.

pub(crate) mod ast;
mod instruction;
mod layout;
mod lexer;
pub(crate) mod metadata;
mod module;
pub(crate) mod types;
mod value;

pub(crate) use lexer::unescape;
pub(crate) use module::Parser;

/// How deeply types and constants may nest, which bounds every recursion over them.
pub(crate) const MAX_DEPTH: usize = 1000;

/// Why a text is not IR that we can use.
#[derive(Debug)]
pub(crate) struct Malformed {
    /// The byte of the text that is to blame.
    pub(crate) offset: usize,
    pub(crate) message: String,
}

pub(crate) type Result<T> = std::result::Result<T, Malformed>;

pub(crate) fn malformed<T>(offset: usize, message: impl Into<String>) -> Result<T> {
    Err(Malformed { offset, message: message.into() })
}
