//! The teaching language: from bytes to a tree, and back to text.

mod ast;
mod lexer;
mod parser;
mod printer;
mod source;
#[cfg(test)]
mod tests;

pub(crate) use ast::*;
pub(crate) use parser::parse;
pub(crate) use printer::{Line, Printer, decimal_places};
pub(crate) use source::{Position, SyntaxError, decode};
