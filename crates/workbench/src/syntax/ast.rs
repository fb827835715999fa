//! The syntax tree. `for`, `do ... while`, `repeat` and `x++` are spelled out in these terms by the parser.

use overproof_domains::Rational;

use super::Position;

/// The label of the point after the last statement.
pub(crate) const EXIT: &str = "exit";

/// The length of the longest literal, and of the longest number that is followed exactly.
pub(crate) const MAX_DIGITS: usize = 1000;

#[derive(Clone, Debug, Default)]
pub(crate) struct Program {
    pub variables: Vec<Variable>,
    pub arrays: Vec<Array>,
    pub body: Vec<Statement>,
    /// The style in which the program was written, and is printed.
    pub dialect: Dialect,
    /// Where the text ends.
    pub end: Position,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Dialect {
    #[default]
    C,
    Pascal,
}

/// An index into [`Program::variables`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct VariableId(pub usize);

/// An index into [`Program::arrays`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct ArrayId(pub usize);

#[derive(Clone, Debug)]
pub(crate) struct Variable {
    pub name: String,
    pub sort: Sort,
    pub is_declared: bool,
}

/// An array of integers.
#[derive(Clone, Debug)]
pub(crate) struct Array {
    pub name: String,
    /// `None` for the memory `M`, in which every integer is an address.
    pub length: Option<Rational>,
}

/// The numbers in which a whole assignment or comparison is computed. It decides whether `/`
/// truncates and whether `[a, b]` holds fractions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Sort {
    Integer,
    Real,
}

#[derive(Clone, Debug)]
pub(crate) struct Statement {
    pub labels: Vec<String>,
    pub position: Position,
    /// The program point before the statement. Points are numbered in the order of the text.
    pub point: usize,
    pub kind: StatementKind,
}

#[derive(Clone, Debug)]
pub(crate) enum StatementKind {
    Assign(VariableId, Expr),
    Store(Cell, Expr),
    Assume(Condition),
    Assert(Condition),
    Skip,
    Halt,
    Goto(String),
    Break,
    Continue,
    If(Condition, Vec<Statement>, Vec<Statement>),
    While(Condition, Vec<Statement>),
}

#[derive(Clone, Debug)]
pub(crate) enum Expr {
    /// A decimal point makes a comparison real, even in `2.0`.
    Number {
        value: Rational,
        has_point: bool,
    },
    Variable(VariableId),
    /// Any number between the bounds, which are in order; `None` is infinite.
    Range(Option<Rational>, Option<Rational>),
    Load(Box<Cell>),
    Negate(Box<Expr>),
    Binary(Operator, Box<Expr>, Box<Expr>, Position),
}

#[derive(Clone, Debug)]
pub(crate) struct Cell {
    pub array: ArrayId,
    pub index: Expr,
    pub position: Position,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
}

/// `And` and `Or` evaluate their right side only if the left side leaves the answer open.
#[derive(Clone, Debug)]
pub(crate) enum Condition {
    Constant(bool),
    /// Either way.
    Unknown,
    Compare(Relation, Expr, Expr, Sort),
    Not(Box<Condition>),
    And(Box<Condition>, Box<Condition>),
    Or(Box<Condition>, Box<Condition>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Relation {
    Less,
    LessOrEqual,
    Equal,
    NotEqual,
    GreaterOrEqual,
    Greater,
}

impl Program {
    pub(crate) fn variable(&self, id: VariableId) -> &Variable {
        &self.variables[id.0]
    }

    pub(crate) fn array(&self, id: ArrayId) -> &Array {
        &self.arrays[id.0]
    }

    pub(crate) fn variable_ids(&self) -> impl Iterator<Item = VariableId> + use<> {
        (0..self.variables.len()).map(VariableId)
    }

    /// `Real` if a real variable or a decimal number occurs in `expr`, outside of indices.
    pub(crate) fn sort_of(&self, expr: &Expr) -> Sort {
        let is_real = expr.any(&|part| match part {
            Expr::Number { has_point, .. } => *has_point,
            Expr::Variable(id) => self.variable(*id).sort == Sort::Real,
            Expr::Range(low, high) => low.iter().chain(high).any(|bound| !bound.is_integer()),
            Expr::Load(_) | Expr::Negate(_) | Expr::Binary(..) => false,
        });
        if is_real { Sort::Real } else { Sort::Integer }
    }

    /// The sort in which a comparison of these sides is computed.
    pub(crate) fn common_sort(&self, left: &Expr, right: &Expr) -> Sort {
        if self.sort_of(left) == Sort::Real { Sort::Real } else { self.sort_of(right) }
    }

    /// Every statement, in the order of the text.
    pub(crate) fn statements(&self) -> Vec<&Statement> {
        let mut all = Vec::new();
        let mut pending: Vec<_> = self.body.iter().rev().collect();
        while let Some(statement) = pending.pop() {
            all.push(statement);
            pending.extend(statement.children().rev());
        }
        all
    }

    /// Sets [`Statement::point`] everywhere.
    pub(crate) fn number_points(&mut self) {
        let mut pending: Vec<_> = self.body.iter_mut().rev().collect();
        let mut next = 0;
        while let Some(statement) = pending.pop() {
            statement.point = next;
            next += 1;
            match &mut statement.kind {
                StatementKind::If(_, yes, no) => pending.extend(yes.iter_mut().chain(no).rev()),
                StatementKind::While(_, body) => pending.extend(body.iter_mut().rev()),
                _ => {}
            }
        }
    }
}

impl Statement {
    pub(crate) fn new(position: Position, kind: StatementKind) -> Self {
        Self { labels: Vec::new(), position, point: 0, kind }
    }

    /// The statements directly inside this one.
    pub(crate) fn children(&self) -> impl DoubleEndedIterator<Item = &Statement> {
        let (first, second): (&[Statement], &[Statement]) = match &self.kind {
            StatementKind::If(_, yes, no) => (yes, no),
            StatementKind::While(_, body) => (body, &[]),
            _ => (&[], &[]),
        };
        first.iter().chain(second)
    }
}

/// Puts `labels` on the point before `block`, which gets a `skip` if it has no statement.
pub(crate) fn attach_labels(labels: Vec<String>, block: &mut Vec<Statement>, position: Position) {
    if labels.is_empty() {
        return;
    }
    if block.is_empty() {
        block.push(Statement::new(position, StatementKind::Skip));
    }
    block[0].labels.splice(0..0, labels);
}

impl Expr {
    pub(crate) fn integer(value: impl Into<Rational>) -> Self {
        Self::Number { value: value.into(), has_point: false }
    }

    pub(crate) fn binary(operator: Operator, left: Expr, right: Expr, position: Position) -> Self {
        Self::Binary(operator, Box::new(left), Box::new(right), position)
    }

    /// `-self`, with the sign of a number folded into it.
    pub(crate) fn negated(self) -> Self {
        match self {
            Self::Number { value, has_point } => Self::Number { value: -value, has_point },
            other => Self::Negate(Box::new(other)),
        }
    }

    /// Whether `test` holds of the expression or of an operand, at any depth. Indices are not operands.
    pub(crate) fn any(&self, test: &impl Fn(&Expr) -> bool) -> bool {
        test(self)
            || match self {
                Self::Negate(operand) => operand.any(test),
                Self::Binary(_, left, right, _) => left.any(test) || right.any(test),
                Self::Number { .. } | Self::Variable(_) | Self::Range(..) | Self::Load(_) => false,
            }
    }

    /// Whether two evaluations in one state can differ.
    pub(crate) fn is_random(&self) -> bool {
        self.any(&|part| match part {
            Self::Range(..) => true,
            Self::Load(cell) => cell.index.is_random(),
            _ => false,
        })
    }
}

/// Whether a number is too long to go on with. Repeated squaring would otherwise fill the memory in a few steps.
pub(crate) fn is_huge(value: &Rational) -> bool {
    value.to_i128().is_none() && value.to_string().len() > MAX_DIGITS
}

impl Operator {
    /// The result, or `None` for a division by zero. Integer division truncates, as in C.
    pub(crate) fn apply(self, left: &Rational, right: &Rational, sort: Sort) -> Option<Rational> {
        Some(match self {
            Self::Add => left + right,
            Self::Subtract => left - right,
            Self::Multiply => left * right,
            Self::Divide if sort == Sort::Real => left.checked_div(right)?,
            Self::Divide => left.checked_div(right)?.trunc(),
            Self::Remainder => left - right * left.checked_div(right)?.trunc(),
        })
    }

    pub(crate) fn divides(self) -> bool {
        matches!(self, Self::Divide | Self::Remainder)
    }
}

impl Relation {
    pub(crate) fn holds(self, left: &Rational, right: &Rational) -> bool {
        match self {
            Self::Less => left < right,
            Self::LessOrEqual => left <= right,
            Self::Equal => left == right,
            Self::NotEqual => left != right,
            Self::GreaterOrEqual => left >= right,
            Self::Greater => left > right,
        }
    }

    pub(crate) fn negated(self) -> Self {
        match self {
            Self::Less => Self::GreaterOrEqual,
            Self::LessOrEqual => Self::Greater,
            Self::Equal => Self::NotEqual,
            Self::NotEqual => Self::Equal,
            Self::GreaterOrEqual => Self::Less,
            Self::Greater => Self::LessOrEqual,
        }
    }

    /// The relation that says the same with its sides exchanged.
    pub(crate) fn mirrored(self) -> Self {
        match self {
            Self::Less => Self::Greater,
            Self::LessOrEqual => Self::GreaterOrEqual,
            Self::Equal | Self::NotEqual => self,
            Self::GreaterOrEqual => Self::LessOrEqual,
            Self::Greater => Self::Less,
        }
    }
}

impl Condition {
    /// The opposite condition, with no `Not` in front where a plainer form exists.
    pub(crate) fn negated(self) -> Self {
        match self {
            Self::Constant(value) => Self::Constant(!value),
            Self::Unknown => Self::Unknown,
            Self::Compare(relation, left, right, sort) => {
                Self::Compare(relation.negated(), left, right, sort)
            }
            Self::Not(inner) => *inner,
            Self::And(..) | Self::Or(..) => Self::Not(Box::new(self)),
        }
    }
}
