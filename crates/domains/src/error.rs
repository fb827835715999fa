//! What can be wrong with a caller's input.

use std::fmt;

use crate::{DomainKind, Var};

/// Input that has no meaning. Operations on domain values themselves never fail.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// No domain has this name. The message lists the valid ones.
    UnknownDomain(String),
    /// The text is not an integer, a decimal or a fraction.
    NotANumber(String),
    /// A NaN or an infinity was given where a number is needed.
    NotFinite,
    /// A renaming names this variable twice as a source, or twice as a target.
    RenamedTwice(Var),
    /// A renaming pairs an integer variable with a real one.
    MixedRenaming(Var, Var),
    /// A vector has another length than its space has dimensions.
    DimensionMismatch {
        /// The dimension of the space.
        expected: usize,
        /// The length of the vector.
        found: usize,
    },
    /// The variable is not one of those that were declared.
    UnknownVariable(Var),
    /// A list of variables has this one twice.
    DeclaredTwice(Var),
    /// The representation cannot hold this constraint exactly.
    Unrepresentable(String),
    /// More variables, constraints or generators are needed than this limit allows.
    TooLarge(usize),
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::UnknownDomain(name) => {
                let names: Vec<_> = DomainKind::all().map(|kind| kind.to_string()).collect();
                write!(f, "unknown domain `{}`; the domains are {}", name.escape_debug(), names.join(", "))
            }
            Self::NotANumber(text) => {
                write!(f, "`{}` is not a number such as 3, -0.25 or 2/3", text.escape_debug())
            }
            Self::NotFinite => write!(f, "NaN and the infinities are not rational numbers"),
            Self::RenamedTwice(var) => write!(f, "the renaming names {var} twice on one side"),
            Self::MixedRenaming(from, to) => {
                write!(f, "cannot rename {from} to {to}: one is an integer and the other a real")
            }
            Self::DimensionMismatch { expected, found } => {
                write!(f, "expected {expected} coordinates, found {found}")
            }
            Self::UnknownVariable(var) => write!(f, "{var} is not one of the declared variables"),
            Self::DeclaredTwice(var) => write!(f, "{var} is declared twice"),
            Self::Unrepresentable(constraint) => write!(f, "`{constraint}` cannot be represented exactly"),
            Self::TooLarge(limit) => write!(f, "the size limit of {limit} is exceeded"),
        }
    }
}

impl std::error::Error for Error {}
