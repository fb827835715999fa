//! Prints a program in its own dialect, such that parsing the text gives the same tree.

use overproof_domains::Rational;

use super::{
    Cell, Condition, Dialect, Expr, MAX_DIGITS, Operator, Program, Relation, Sort, Statement, StatementKind,
};

/// One line of a printed program.
pub(crate) struct Line {
    pub depth: usize,
    pub text: String,
    /// The point before the statement that begins on this line.
    pub point: Option<usize>,
}

impl Line {
    pub(crate) fn indented(&self) -> String {
        "    ".repeat(self.depth) + &self.text
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Printer<'a>(pub &'a Program);

impl Printer<'_> {
    pub(crate) fn program(self) -> String {
        self.lines().iter().map(|line| line.indented() + "\n").collect()
    }

    pub(crate) fn lines(self) -> Vec<Line> {
        let mut lines: Vec<_> =
            self.declarations().map(|text| Line { depth: 0, text, point: None }).collect();
        self.block(&self.0.body, 0, &mut lines);
        lines
    }

    fn declarations(self) -> impl Iterator<Item = String> {
        let declared: Vec<_> = self.0.variables.iter().filter(|variable| variable.is_declared).collect();
        let groups = declared.chunk_by(|a, b| a.sort == b.sort).map(|group| {
            let names: Vec<_> = group.iter().map(|variable| variable.name.as_str()).collect();
            format!("{} {};", if group[0].sort == Sort::Real { "real" } else { "int" }, names.join(", "))
        });
        let arrays = self
            .0
            .arrays
            .iter()
            .filter_map(|array| Some(format!("int {}[{}];", array.name, array.length.as_ref()?)));
        groups.chain(arrays).collect::<Vec<_>>().into_iter()
    }

    fn spell(self, c: &'static str, pascal: &'static str) -> &'static str {
        if self.0.dialect == Dialect::C { c } else { pascal }
    }

    fn block(self, block: &[Statement], depth: usize, lines: &mut Vec<Line>) {
        let plain = |text: &str| Line { depth, text: text.into(), point: None };
        for statement in block {
            let labels: String = statement.labels.iter().map(|label| format!("{label}: ")).collect();
            let first = |end| Line {
                depth,
                text: labels + &self.head(statement) + end,
                point: Some(statement.point),
            };
            match &statement.kind {
                StatementKind::If(_, yes, no) => {
                    lines.push(first(self.spell(" {", " then")));
                    self.block(yes, depth + 1, lines);
                    if !no.is_empty() {
                        lines.push(plain(self.spell("} else {", "else")));
                        self.block(no, depth + 1, lines);
                    }
                    lines.push(plain(self.spell("}", "fi;")));
                }
                StatementKind::While(_, body) => {
                    lines.push(first(self.spell(" {", " do")));
                    self.block(body, depth + 1, lines);
                    lines.push(plain(self.spell("}", "done;")));
                }
                _ => lines.push(first(";")),
            }
        }
    }

    /// A statement without its labels, its body and its semicolon.
    pub(crate) fn head(self, statement: &Statement) -> String {
        let assign = self.spell("=", ":=");
        let test = |keyword, condition| match self.0.dialect {
            Dialect::C => format!("{keyword} ({})", self.condition(condition)),
            Dialect::Pascal => format!("{keyword} {}", self.condition(condition)),
        };
        match &statement.kind {
            StatementKind::Assign(id, value) => {
                format!("{} {assign} {}", self.0.variable(*id).name, self.expr(value))
            }
            StatementKind::Store(cell, value) => format!("{} {assign} {}", self.cell(cell), self.expr(value)),
            StatementKind::Assume(condition) => format!("assume({})", self.condition(condition)),
            StatementKind::Assert(condition) => format!("assert({})", self.condition(condition)),
            StatementKind::Skip => "skip".into(),
            StatementKind::Halt => "halt".into(),
            StatementKind::Goto(label) => format!("goto {label}"),
            StatementKind::Break => "break".into(),
            StatementKind::Continue => "continue".into(),
            StatementKind::If(condition, ..) => test("if", condition),
            StatementKind::While(condition, _) => test("while", condition),
        }
    }

    pub(crate) fn cell(self, cell: &Cell) -> String {
        format!("{}[{}]", self.0.array(cell.array).name, self.expr(&cell.index))
    }

    pub(crate) fn expr(self, expr: &Expr) -> String {
        self.operand(expr, 0)
    }

    /// `expr`, in parentheses if its operator binds less tightly than `floor`.
    fn operand(self, expr: &Expr, floor: u8) -> String {
        match expr {
            Expr::Number { value, has_point } => decimal(value, *has_point),
            Expr::Variable(id) => self.0.variable(*id).name.clone(),
            Expr::Range(None, None) => "?".into(),
            Expr::Range(low, high) => {
                let bound = |bound: &Option<Rational>, infinite: &str| {
                    bound.as_ref().map_or(infinite.into(), |value| decimal(value, false))
                };
                format!("[{}, {}]", bound(low, "-inf"), bound(high, "+inf"))
            }
            Expr::Load(cell) => self.cell(cell),
            Expr::Negate(inner) => {
                let text = self.operand(inner, 3);
                format!("-{}", parenthesize(text.starts_with('-'), text))
            }
            Expr::Binary(operator, left, right, _) => {
                let (symbol, strength) = match operator {
                    Operator::Add => ("+", 1),
                    Operator::Subtract => ("-", 1),
                    Operator::Multiply => ("*", 2),
                    Operator::Divide => ("/", 2),
                    Operator::Remainder => ("%", 2),
                };
                let text = format!(
                    "{} {symbol} {}",
                    self.operand(left, strength),
                    self.operand(right, strength + 1)
                );
                parenthesize(strength < floor, text)
            }
        }
    }

    pub(crate) fn condition(self, condition: &Condition) -> String {
        self.clause(condition, 0)
    }

    fn clause(self, condition: &Condition, floor: u8) -> String {
        let connect = |left, symbol, right, strength| {
            let text =
                format!("{} {symbol} {}", self.clause(left, strength), self.clause(right, strength + 1));
            parenthesize(strength < floor, text)
        };
        match condition {
            Condition::Constant(value) => value.to_string(),
            Condition::Unknown => "?".into(),
            Condition::Compare(relation, left, right, _) => {
                let symbol = match relation {
                    Relation::Less => "<",
                    Relation::LessOrEqual => "<=",
                    Relation::Equal => self.spell("==", "="),
                    Relation::NotEqual => self.spell("!=", "<>"),
                    Relation::GreaterOrEqual => ">=",
                    Relation::Greater => ">",
                };
                format!("{} {symbol} {}", self.expr(left), self.expr(right))
            }
            Condition::Not(inner) => format!("{}({})", self.spell("!", "not "), self.condition(inner)),
            Condition::Or(left, right) => connect(left, self.spell("||", "or"), right, 1),
            Condition::And(left, right) => connect(left, self.spell("&&", "and"), right, 2),
        }
    }
}

fn parenthesize(is_needed: bool, text: String) -> String {
    if is_needed { format!("({text})") } else { text }
}

/// The digits of a literal. Literals come from decimal text, so their expansion ends.
fn decimal(value: &Rational, has_point: bool) -> String {
    if value.is_integer() && !has_point {
        return value.to_string();
    }
    let (places, scaled) = decimal_places(value).expect("a literal has a finite expansion");
    let digits = format!("{:0>1$}", scaled.abs().to_string(), places + 1);
    let (whole, fraction) = digits.split_at(digits.len() - places);
    format!("{}{whole}.{fraction:0<1}", if value.is_negative() { "-" } else { "" })
}

/// How many digits `value` has after the point, and the integer that all its digits spell.
/// `None` if no literal can denote it.
pub(crate) fn decimal_places(value: &Rational) -> Option<(usize, Rational)> {
    let shifts = std::iter::successors(Some(value.clone()), |shifted| Some(shifted * Rational::from(10)));
    let (places, scaled) = shifts.take(MAX_DIGITS).enumerate().find(|(_, shifted)| shifted.is_integer())?;
    // The other characters are the point and the zero before or after it.
    (scaled.abs().to_string().len().max(places) <= MAX_DIGITS - 2).then_some((places, scaled))
}
