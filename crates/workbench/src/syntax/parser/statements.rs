//! Statements and declarations. Each parses to a list, since blocks are flattened and sugar is spelled out.

use super::expressions::operator;
use super::{Parsed, Parser};
use crate::syntax::lexer::{Token, TokenKind};
use crate::syntax::{
    Condition, EXIT, Expr, Operator, Position, Relation, Sort, Statement, StatementKind, SyntaxError,
    attach_labels,
};

type Block = Vec<Statement>;

impl<'a> Parser<'a> {
    /// Statements up to a token that closes a block.
    pub(super) fn statement_list(&mut self) -> Parsed<Block> {
        let mut block = Vec::new();
        while !self.is_at_closer() {
            block.extend(self.statement()?);
        }
        Ok(block)
    }

    fn is_at_closer(&self) -> bool {
        self.peek().kind == TokenKind::End
            || matches!(self.symbol(), "}" | ")" | "end" | "fi" | "done" | "else" | "elif" | "until")
    }

    fn statement(&mut self) -> Parsed<Block> {
        let labels = self.label_list()?;
        let position = self.peek().position;
        let is_for = self.symbol() == "for";
        let mut block = if self.is_at_closer() && !labels.is_empty() {
            Vec::new()
        } else {
            self.nested(Self::unlabelled)?
        };
        // The label of a `for` names its head, which comes after the first assignment.
        let mut labelled = block.split_off(if is_for { block.len() - 1 } else { 0 });
        attach_labels(labels, &mut labelled, position);
        block.extend(labelled);
        Ok(block)
    }

    /// The statement under an `if` or a loop. Its braces are no further level of nesting.
    fn body(&mut self) -> Parsed<Block> {
        if self.symbol() == "{" { self.bracketed("}") } else { self.statement() }
    }

    fn label_list(&mut self) -> Parsed<Vec<String>> {
        let mut labels = Vec::new();
        while self.is_at_label_name() && self.peek_at(1).kind == TokenKind::Fixed(":") {
            let Token { text, position, .. } = self.advance();
            self.advance();
            if text == EXIT {
                return Err(SyntaxError::new(
                    position,
                    "`exit` already names the end; expected another label",
                ));
            }
            if let Some(first) = self.labels.insert(text, position) {
                let message =
                    format!("repeated label `{text}`, first on line {}; expected a new one", first.line);
                return Err(SyntaxError::new(position, message));
            }
            labels.push(text.to_owned());
        }
        Ok(labels)
    }

    fn is_at_label_name(&self) -> bool {
        matches!(self.peek().kind, TokenKind::Name | TokenKind::Number)
    }

    fn unlabelled(&mut self) -> Parsed<Block> {
        let position = self.peek().position;
        match self.symbol() {
            ";" => {
                self.advance();
                Ok(Vec::new())
            }
            "{" => self.bracketed("}"),
            "(" => self.bracketed(")"),
            "begin" => self.bracketed("end"),
            "if" => self.conditional(position),
            "while" => self.while_loop(position),
            "for" => self.for_loop(position),
            "do" | "repeat" => self.tail_tested_loop(position),
            _ => {
                let block = self.simple(position)?;
                self.end_of_statement()?;
                Ok(block)
            }
        }
    }

    fn end_of_statement(&mut self) -> Parsed<()> {
        if self.eat(";") || self.is_at_closer() || !self.is_on_same_line() {
            Ok(())
        } else {
            Err(self.expected("`;`"))
        }
    }

    fn bracketed(&mut self, closer: &str) -> Parsed<Block> {
        self.advance();
        let block = self.statement_list()?;
        self.expect(closer)?;
        Ok(block)
    }

    fn conditional(&mut self, position: Position) -> Parsed<Block> {
        self.advance();
        let condition = self.condition()?;
        let has_then = self.eat("then");
        let is_closed = has_then && self.closes_ifs;
        let branch = |parser: &mut Self| match (is_closed, has_then) {
            (true, _) => parser.statement_list(),
            (false, true) => parser.lone_statement(position, "fi"),
            (false, false) => parser.body(),
        };
        let yes = branch(self)?;
        let no = if self.symbol() == "elif" {
            let position = self.peek().position;
            self.nested(|parser| parser.conditional(position))?
        } else {
            let no = if self.eat("else") { branch(self)? } else { Vec::new() };
            if is_closed {
                self.closing_keyword("fi", "if")?;
            }
            no
        };
        Ok(vec![Statement::new(position, StatementKind::If(condition, yes, no))])
    }

    /// `fi`, `end` or `end if`, and likewise for loops.
    fn closing_keyword(&mut self, keyword: &str, opener: &str) -> Parsed<()> {
        if !self.eat("end") {
            return self.expect(keyword);
        }
        if self.is_on_same_line() {
            self.eat(opener);
        }
        Ok(())
    }

    /// The one statement after a `then` or `do` that no keyword closes. If the layout shows that more
    /// was meant to be inside, the keyword was forgotten.
    fn lone_statement(&mut self, opener: Position, keyword: &str) -> Parsed<Block> {
        let is_bracketed = matches!(self.symbol(), "{" | "(" | "begin");
        let first = self.peek().position;
        let block = self.statement()?;
        let looks_inside = self.is_on_same_line()
            || first.column > opener.column && self.peek().position.column == first.column;
        if looks_inside && !is_bracketed && !self.is_at_closer() && self.symbol() != ";" {
            let message =
                format!("expected `{keyword}`, or `begin` and `end`, to show where this statement ends");
            return Err(SyntaxError::new(opener, message));
        }
        Ok(block)
    }

    fn while_loop(&mut self, position: Position) -> Parsed<Block> {
        self.advance();
        let condition = self.condition()?;
        let body = self.loop_body(position, "while", Vec::new())?;
        Ok(vec![Statement::new(position, StatementKind::While(condition, body))])
    }

    /// The body of a loop, followed by `step`.
    fn loop_body(&mut self, position: Position, opener: &str, step: Block) -> Parsed<Block> {
        self.loop_ends.push(step);
        let mut body = if !self.eat("do") {
            self.body()?
        } else if self.closes_loops {
            let body = self.statement_list()?;
            self.closing_keyword("done", opener)?;
            body
        } else {
            self.lone_statement(position, "done")?
        };
        body.extend(self.loop_ends.pop().into_iter().flatten());
        Ok(body)
    }

    fn for_loop(&mut self, position: Position) -> Parsed<Block> {
        self.advance();
        let (mut block, condition, step) =
            if self.eat("(") { self.c_for_header()? } else { self.pascal_for_header()? };
        let body = self.loop_body(position, "for", step)?;
        block.push(Statement::new(position, StatementKind::While(condition, body)));
        Ok(block)
    }

    fn c_for_header(&mut self) -> Parsed<(Block, Condition, Block)> {
        let start = self.comma_list(";")?;
        let condition = if self.symbol() == ";" { Condition::Constant(true) } else { self.condition()? };
        self.expect(";")?;
        Ok((start, condition, self.comma_list(")")?))
    }

    fn comma_list(&mut self, closer: &str) -> Parsed<Block> {
        let mut block = Vec::new();
        while self.symbol() != closer {
            match self.symbol() {
                "int" | "real" => block.extend(self.declaration()?),
                _ => block.push(self.assignment()?),
            }
            if !self.eat(",") {
                break;
            }
        }
        self.expect(closer)?;
        Ok(block)
    }

    fn pascal_for_header(&mut self) -> Parsed<(Block, Condition, Block)> {
        let start = self.assignment()?;
        let position = self.peek().position;
        let (relation, operator) = match self.peek().text {
            "to" | "TO" => (Relation::LessOrEqual, Operator::Add),
            "downto" | "DOWNTO" => (Relation::GreaterOrEqual, Operator::Subtract),
            _ => return Err(self.expected("`to` or `downto`")),
        };
        let StatementKind::Assign(counter, _) = start.kind else {
            return Err(SyntaxError::new(start.position, "expected a variable to count with"));
        };
        self.advance();
        let limit = self.expr()?;
        let condition = self.compare(relation, Expr::Variable(counter), limit, position)?;
        let next = Expr::binary(operator, Expr::Variable(counter), Expr::integer(1), position);
        Ok((vec![start], condition, vec![Statement::new(position, StatementKind::Assign(counter, next))]))
    }

    /// `do ... while` and `repeat ... until`, as an endless loop that ends with a test and a `break`.
    fn tail_tested_loop(&mut self, position: Position) -> Parsed<Block> {
        let is_do = self.advance().kind == TokenKind::Fixed("do");
        self.loop_ends.push(Vec::new());
        let mut body = if is_do { self.body()? } else { self.statement_list()? };
        self.loop_ends.pop();
        let at = self.peek().position;
        self.expect(if is_do { "while" } else { "until" })?;
        let condition = self.condition()?;
        self.end_of_statement()?;
        let leaves = if is_do { condition.negated() } else { condition };
        let test = Statement::new(
            at,
            StatementKind::If(leaves, vec![Statement::new(at, StatementKind::Break)], Vec::new()),
        );
        insert_before_continues(&mut body, &test);
        body.push(test);
        Ok(vec![Statement::new(position, StatementKind::While(Condition::Constant(true), body))])
    }

    /// A statement that contains no other.
    fn simple(&mut self, position: Position) -> Parsed<Block> {
        let keyword = self.symbol();
        match keyword {
            "int" | "real" | "var" => return self.declaration(),
            "skip" | "halt" | "assume" | "assert" | "goto" | "break" | "continue" => self.advance(),
            _ => return Ok(vec![self.assignment()?]),
        };
        let mut block = Vec::new();
        let kind = match (keyword, self.loop_ends.last()) {
            ("skip", _) => StatementKind::Skip,
            ("halt", _) => StatementKind::Halt,
            ("assume", _) => StatementKind::Assume(self.condition()?),
            ("assert", _) => StatementKind::Assert(self.condition()?),
            ("goto", _) if !self.is_at_label_name() => return Err(self.expected("a label")),
            ("goto", _) => {
                self.jumps.push(self.peek());
                StatementKind::Goto(self.advance().text.into())
            }
            (_, None) => {
                return Err(SyntaxError::new(position, format!("expected a loop around `{keyword}`")));
            }
            ("break", Some(_)) => StatementKind::Break,
            (_, Some(step)) => {
                block.clone_from(step);
                StatementKind::Continue
            }
        };
        block.push(Statement::new(position, kind));
        Ok(block)
    }

    fn assignment(&mut self) -> Parsed<Statement> {
        let position = self.peek().position;
        let prefix = matches!(self.symbol(), "++" | "--").then(|| self.advance());
        if self.peek().kind != TokenKind::Name {
            return Err(self.expected(if prefix.is_some() { "a variable" } else { "a statement" }));
        }
        let kind = if self.peek_at(1).kind == TokenKind::Fixed("[") {
            let cell = self.cell()?;
            let value = self.assigned_value(prefix, Expr::Load(Box::new(cell.clone())), Sort::Integer)?;
            StatementKind::Store(cell, value)
        } else {
            let name = self.advance();
            let id = self.variable(name)?;
            StatementKind::Assign(
                id,
                self.assigned_value(prefix, Expr::Variable(id), self.program.variable(id).sort)?,
            )
        };
        Ok(Statement::new(position, kind))
    }

    /// What follows the target of an assignment, whose present value is `old`.
    fn assigned_value(&mut self, prefix: Option<Token<'a>>, old: Expr, sort: Sort) -> Parsed<Expr> {
        let is_operator =
            matches!(self.symbol(), "=" | ":=" | "++" | "--" | "+=" | "-=" | "*=" | "/=" | "%=");
        let token = match prefix {
            Some(token) => token,
            None if is_operator => self.advance(),
            None => return Err(self.expected("`=` or `:=`")),
        };
        let position = self.peek().position;
        let operand = if matches!(token.text, "++" | "--") { Expr::integer(1) } else { self.expr()? };
        let value = match token.text.get(..1).and_then(operator) {
            None => operand,
            Some(_) if old.is_random() => {
                return Err(SyntaxError::new(
                    token.position,
                    "expected `=`: a random index would be drawn twice",
                ));
            }
            Some(operator) => Expr::binary(operator, old, operand, token.position),
        };
        self.check_sort(&value, sort, position)?;
        Ok(value)
    }

    /// `int x = 0, a[10]`, `real x, y` or `var x, y : real`.
    fn declaration(&mut self) -> Parsed<Block> {
        let mut block = Vec::new();
        if self.eat("var") {
            self.pascal_declarations()?;
            return Ok(block);
        }
        let sort = self.sort_name()?;
        loop {
            let name = self.expect_name()?;
            if sort == Sort::Integer && self.eat("[") {
                self.array_declaration(name)?;
            } else {
                self.declare(name, sort)?;
                if matches!(self.symbol(), "=" | ":=") {
                    self.next -= 1;
                    block.push(self.assignment()?);
                }
            }
            if !self.eat(",") {
                return Ok(block);
            }
        }
    }

    fn pascal_declarations(&mut self) -> Parsed<()> {
        let mut names = Vec::new();
        loop {
            names.push(self.expect_name()?);
            if self.eat(":") {
                let sort = self.sort_name()?;
                names.drain(..).try_for_each(|name| self.declare(name, sort))?;
            }
            if !self.eat(",") {
                return names.into_iter().try_for_each(|name| self.declare(name, Sort::Integer));
            }
        }
    }

    fn sort_name(&mut self) -> Parsed<Sort> {
        if self.eat("real") {
            Ok(Sort::Real)
        } else if self.eat("int") {
            Ok(Sort::Integer)
        } else {
            Err(self.expected("`int` or `real`"))
        }
    }

    fn declare(&mut self, name: Token<'a>, sort: Sort) -> Parsed<()> {
        let is_new = !self.names.contains_key(name.text);
        let id = self.variable(name)?;
        let variable = &mut self.program.variables[id.0];
        if !is_new && variable.sort != sort {
            return Err(already_in_use(name));
        }
        (variable.sort, variable.is_declared) = (sort, true);
        Ok(())
    }

    fn array_declaration(&mut self, name: Token<'a>) -> Parsed<()> {
        if self.names.contains_key(name.text) {
            return Err(already_in_use(name));
        }
        if self.peek().text.contains('.') {
            return Err(self.expected("a whole number"));
        }
        let length = self.number()?;
        self.add_array(name, Some(length));
        self.expect("]")
    }
}

fn already_in_use(name: Token<'_>) -> SyntaxError {
    let message =
        format!("`{}` already has another type; expected one declaration, before the first use", name.text);
    SyntaxError::new(name.position, message)
}

/// Puts `test` before each `continue` of the loop whose body is `block`.
fn insert_before_continues(block: &mut Block, test: &Statement) {
    for mut statement in std::mem::take(block) {
        match &mut statement.kind {
            StatementKind::Continue => {
                block.push(Statement { labels: std::mem::take(&mut statement.labels), ..test.clone() })
            }
            StatementKind::If(_, yes, no) => {
                insert_before_continues(yes, test);
                insert_before_continues(no, test);
            }
            _ => {}
        }
        block.push(statement);
    }
}
