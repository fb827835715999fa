//! The results of analyzing one program.

use std::borrow::Cow;
use std::sync::Arc;

use crate::Check;

/// All that one analysis concluded.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Results {
    /// One for each source position and check, whatever its verdict, ordered by position and check.
    pub findings: Vec<Finding>,
    /// What the verdicts rest on, ordered by position.
    pub assumptions: Vec<Assumption>,
    /// Remarks on the analysis as a whole, such as a budget that lowered precision.
    pub notes: Vec<String>,
}

/// The answer to a check, from best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Verdict {
    /// No run gets here.
    Unreachable,
    /// No run fails here.
    Safe,
    /// A run may fail here.
    Warning,
    /// In some calling context, every run that gets here fails.
    Error,
}

impl Verdict {
    /// Every verdict, from best to worst.
    pub const ALL: [Verdict; 4] = [Self::Unreachable, Self::Safe, Self::Warning, Self::Error];

    /// The verdict with this name.
    pub fn from_name(name: &str) -> Option<Verdict> {
        Self::ALL.into_iter().find(|verdict| verdict.name() == name)
    }

    /// The name in options and reports.
    pub fn name(self) -> &'static str {
        match self {
            Self::Unreachable => "unreachable",
            Self::Safe => "safe",
            Self::Warning => "warning",
            Self::Error => "error",
        }
    }

    /// Whether it is a warning or an error.
    pub fn is_alarm(self) -> bool {
        self >= Self::Warning
    }
}

/// A place in the source. Lines and columns count from 1; a column counts bytes, in a report without a byte-order mark.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Position {
    /// The path of the file.
    pub file: Arc<str>,
    /// The line.
    pub line: u32,
    /// The column.
    pub column: u32,
}

impl std::fmt::Display for Position {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "{}:{}:{}", self.file, self.line, self.column)
    }
}

/// One check at one position, with its worst verdict over all calling contexts. There are two or
/// so for each line of a program, so they share their names and their fixed messages.
#[derive(Clone, Debug, PartialEq)]
pub struct Finding {
    /// Where it is.
    pub position: Position,
    /// The function that it is in.
    pub function: Arc<str>,
    /// What was checked.
    pub check: Check,
    /// The worst verdict.
    pub verdict: Verdict,
    /// What happens, in the program's own names.
    pub message: Cow<'static, str>,
    /// Further remarks, such as that the code after an error was not analyzed.
    pub notes: Vec<String>,
    /// For an alarm, some of the contexts in which it arises, the worst first.
    pub contexts: Vec<Context>,
    /// For an alarm, where the troubling value came from.
    pub origin: Option<Box<Origin>>,
}

impl Finding {
    /// Whether it only records that a statement is reached, which is not counted as a check.
    pub fn is_reached_statement(&self) -> bool {
        self.check == Check::DeadCode && self.verdict == Verdict::Safe
    }
}

/// A finding in one calling context.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Context {
    /// The calls that lead here, the innermost first; empty in an entry point.
    pub calls: Vec<CallSite>,
    /// The verdict in this context.
    pub verdict: Verdict,
    /// What happens in this context.
    pub message: String,
    /// Source expressions and their values, such as `i` and `0..=9`.
    pub values: Vec<(String, String)>,
}

/// A call on the way to a finding.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct CallSite {
    /// Where the call is.
    pub position: Position,
    /// The function that makes it.
    pub caller: String,
}

/// The source of a value that causes an alarm.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Origin {
    /// What kind of source it is.
    pub kind: OriginKind,
    /// Where it is.
    pub position: Position,
    /// The function or variable concerned.
    pub name: String,
}

/// The kinds of [`Origin`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum OriginKind {
    /// An input: a volatile read, an argument of an entry point, the result of a library function.
    Input,
    /// A function that has no definition.
    UnknownFunction,
    /// A loop whose values were extrapolated.
    WidenedLoop,
}

impl OriginKind {
    /// The name in reports.
    pub fn name(self) -> &'static str {
        match self {
            Self::Input => "input",
            Self::UnknownFunction => "unknown-function",
            Self::WidenedLoop => "widened-loop",
        }
    }

    /// The kind with this name.
    pub fn from_name(name: &str) -> Option<OriginKind> {
        [Self::Input, Self::UnknownFunction, Self::WidenedLoop].into_iter().find(|kind| kind.name() == name)
    }
}

/// Something that the analysis took for granted.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Assumption {
    /// Where it first matters.
    pub position: Position,
    /// What is assumed.
    pub message: String,
}
