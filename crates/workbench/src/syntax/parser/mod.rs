//! A recursive-descent parser for both dialects at once. It also resolves names and checks sorts.

mod expressions;
mod statements;

use std::collections::HashMap;

use super::lexer::{Token, TokenKind, tokenize};
use super::{ArrayId, Dialect, EXIT, Position, Program, Sort, Statement, SyntaxError, Variable, VariableId};

/// How deep statements and expressions may nest. Every recursion over the tree relies on it.
pub(super) const MAX_NESTING: usize = 100;

type Parsed<T> = Result<T, SyntaxError>;

/// Parses text that [`decode`](super::decode) has cleaned.
pub(crate) fn parse(text: &str) -> Parsed<Program> {
    let tokens = tokenize(text)?;
    let count = |word| tokens.iter().filter(|token| token.kind == TokenKind::Fixed(word)).count();
    let is_pascal = count("then") > 0 || count("{") == 0 && count(":=") > 0;
    let mut parser = Parser {
        program: Program {
            dialect: if is_pascal { Dialect::Pascal } else { Dialect::C },
            ..Program::default()
        },
        closes_ifs: count("fi") > 0 || count("end") > count("begin"),
        closes_loops: count("done") > 0 || count("end") > count("begin"),
        tokens,
        next: 0,
        depth: 0,
        names: HashMap::new(),
        labels: HashMap::new(),
        jumps: Vec::new(),
        loop_ends: Vec::new(),
    };
    parser.program.body = parser.statement_list()?;
    if parser.peek().kind != TokenKind::End {
        return Err(parser.expected("a statement"));
    }
    if let Some(jump) =
        parser.jumps.iter().find(|jump| jump.text != EXIT && !parser.labels.contains_key(jump.text))
    {
        return Err(SyntaxError::new(
            jump.position,
            format!("unknown label `{0}`; expected `{0}:` before some statement", jump.text),
        ));
    }
    parser.program.end = parser.peek().position;
    parser.program.number_points();
    Ok(parser.program)
}

#[derive(Clone, Copy)]
enum Meaning {
    Variable(VariableId),
    Array(ArrayId),
}

struct Parser<'a> {
    tokens: Vec<Token<'a>>,
    next: usize,
    depth: usize,
    program: Program,
    /// Whether the file ends its `then` with a keyword. If not, `then` governs one statement.
    closes_ifs: bool,
    /// The same for `do`.
    closes_loops: bool,
    names: HashMap<&'a str, Meaning>,
    labels: HashMap<&'a str, Position>,
    /// The targets of the `goto`s.
    jumps: Vec<Token<'a>>,
    /// For each enclosing loop, what `continue` runs before it returns to the head.
    loop_ends: Vec<Vec<Statement>>,
}

impl<'a> Parser<'a> {
    fn peek(&self) -> Token<'a> {
        self.peek_at(0)
    }

    fn peek_at(&self, offset: usize) -> Token<'a> {
        self.tokens[(self.next + offset).min(self.tokens.len() - 1)]
    }

    /// The next token if it is a symbol or a keyword, and otherwise the empty string.
    fn symbol(&self) -> &'static str {
        match self.peek().kind {
            TokenKind::Fixed(symbol) => symbol,
            _ => "",
        }
    }

    fn advance(&mut self) -> Token<'a> {
        let token = self.peek();
        self.next += 1;
        token
    }

    fn eat(&mut self, symbol: &str) -> bool {
        let is_there = self.symbol() == symbol;
        self.next += usize::from(is_there);
        is_there
    }

    fn expect(&mut self, symbol: &str) -> Parsed<()> {
        if self.eat(symbol) { Ok(()) } else { Err(self.expected(&format!("`{symbol}`"))) }
    }

    fn expect_name(&mut self) -> Parsed<Token<'a>> {
        if self.peek().kind == TokenKind::Name { Ok(self.advance()) } else { Err(self.expected("a name")) }
    }

    fn expected(&self, what: &str) -> SyntaxError {
        let token = self.peek();
        let found = if token.kind == TokenKind::End {
            "the end of the file".into()
        } else {
            format!("`{}`", token.text)
        };
        SyntaxError::new(token.position, format!("expected {what}, found {found}"))
    }

    /// Whether no line break precedes the next token.
    fn is_on_same_line(&self) -> bool {
        self.next > 0 && self.tokens[self.next - 1].position.line == self.peek().position.line
    }

    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.check_height(1)?;
        self.depth += 1;
        let result = parse(self);
        self.depth -= 1;
        result
    }

    /// Refuses a tree of this height at the current depth, if it passes the limit.
    fn check_height(&self, height: usize) -> Parsed<()> {
        if self.depth + height <= MAX_NESTING {
            return Ok(());
        }
        let message =
            format!("nesting is too deep; expected at most {MAX_NESTING} levels of statements and operators");
        Err(SyntaxError::new(self.peek().position, message))
    }

    /// The variable of this name. A new name is an integer.
    fn variable(&mut self, name: Token<'a>) -> Parsed<VariableId> {
        let variables = &mut self.program.variables;
        let meaning = self.names.entry(name.text).or_insert_with(|| {
            variables.push(Variable { name: name.text.into(), sort: Sort::Integer, is_declared: false });
            Meaning::Variable(VariableId(variables.len() - 1))
        });
        match *meaning {
            Meaning::Variable(id) => Ok(id),
            Meaning::Array(_) => Err(SyntaxError::new(
                name.position,
                format!("expected an index after the array `{}`", name.text),
            )),
        }
    }
}
