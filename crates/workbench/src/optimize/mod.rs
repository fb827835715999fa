//! Rewrites a program by its invariants. The result has the same runs, failing ones included.

mod expressions;
#[cfg(test)]
mod tests;

use overproof_domains::{AnyDomain, Domain, Linearize};

use crate::analysis::Interpreter;
use crate::cfg::Cfg;
use crate::render::describe;
use crate::syntax::{Condition, Expr, Printer, Program, Sort, Statement, StatementKind, attach_labels};

/// The simplified program, and for each change its line in the source and its reason.
/// `invariants` has one value for each point.
pub(crate) fn optimize(
    cfg: &Cfg<'_>,
    invariants: &[AnyDomain],
    mode: Linearize,
) -> (Program, Vec<(usize, String)>) {
    let mut is_needed: Vec<_> = invariants.iter().map(|value| !value.is_bottom()).collect();
    // A domain may see that a label is dead and miss that the `goto` to it is.
    let mut pending: Vec<_> = (0..cfg.points.len()).filter(|&point| is_needed[point]).collect();
    while let Some(point) = pending.pop() {
        if matches!(cfg.points[point].statement, Some(Statement { kind: StatementKind::Goto(_), .. })) {
            let targets = cfg.outgoing(point).map(|edge| edge.target);
            pending.extend(targets.filter(|&target| !std::mem::replace(&mut is_needed[target], true)));
        }
    }
    let mut optimizer = Optimizer { cfg, invariants, mode, is_needed, line: 0, reasons: Vec::new() };
    let mut program = Program { body: optimizer.block(&cfg.program.body), ..cfg.program.clone() };
    program.number_points();
    (program, optimizer.reasons)
}

struct Optimizer<'a> {
    cfg: &'a Cfg<'a>,
    invariants: &'a [AnyDomain],
    mode: Linearize,
    /// By point: whether its statement has to stay.
    is_needed: Vec<bool>,
    /// The line of the statement in hand.
    line: usize,
    reasons: Vec<(usize, String)>,
}

impl<'a> Optimizer<'a> {
    fn printer(&self) -> Printer<'a> {
        Printer(self.cfg.program)
    }

    fn interpreter<'b>(&self) -> Interpreter<'b>
    where
        'a: 'b,
    {
        Interpreter::new(self.cfg.program, self.mode)
    }

    fn explain(&mut self, reason: String) {
        self.reasons.push((self.line, reason));
    }

    /// `, since ...` with what `state` knows of the variables in `mentioned`; nothing if that is nothing.
    fn since(&self, state: &AnyDomain, mentioned: &[u32]) -> String {
        let mut relevant = state.clone();
        relevant.retain(&|variable| mentioned.contains(&variable.id()));
        if relevant.is_top() { String::new() } else { format!(", since {}", describe(self.cfg, &relevant)) }
    }

    /// Whether a run can get into `statement`, be it by a jump into its body.
    fn is_live(&self, statement: &Statement) -> bool {
        self.is_needed[statement.point] || statement.children().any(|child| self.is_live(child))
    }

    fn block(&mut self, block: &'a [Statement]) -> Vec<Statement> {
        let mut result = Vec::new();
        for statement in block {
            self.line = statement.position.line;
            if self.is_live(statement) {
                let mut replacement = self.statement(statement);
                attach_labels(statement.labels.clone(), &mut replacement, statement.position);
                result.extend(replacement);
            } else {
                self.explain(format!("`{}` is removed: no run gets there", self.printer().head(statement)));
            }
        }
        result
    }

    fn statement(&mut self, statement: &'a Statement) -> Vec<Statement> {
        let state = &self.invariants[statement.point];
        let kind = match &statement.kind {
            StatementKind::Assign(id, value) => {
                match self.expr(value, self.cfg.program.variable(*id).sort, state) {
                    Expr::Variable(source) if source == *id => {
                        return self.removed(statement, "it changes nothing");
                    }
                    value => StatementKind::Assign(*id, value),
                }
            }
            StatementKind::Store(cell, value) => {
                StatementKind::Store(self.cell(cell, state), self.expr(value, Sort::Integer, state))
            }
            StatementKind::Assume(condition) | StatementKind::Assert(condition) => {
                match self.condition(condition, state) {
                    Condition::Constant(true) => return self.removed(statement, "it stops no run"),
                    condition if matches!(statement.kind, StatementKind::Assume(_)) => {
                        StatementKind::Assume(condition)
                    }
                    condition => StatementKind::Assert(condition),
                }
            }
            StatementKind::If(condition, yes, no) => return self.conditional(statement, condition, yes, no),
            StatementKind::While(condition, body) => {
                match (self.condition(condition, state), self.block(body)) {
                    (Condition::Constant(false), body) if body.is_empty() => {
                        return self.removed(statement, "its body never runs");
                    }
                    (condition, body) => StatementKind::While(condition, body),
                }
            }
            StatementKind::Skip
            | StatementKind::Halt
            | StatementKind::Goto(_)
            | StatementKind::Break
            | StatementKind::Continue => statement.kind.clone(),
        };
        vec![Statement::new(statement.position, kind)]
    }

    fn conditional(
        &mut self,
        statement: &Statement,
        test: &Condition,
        yes: &'a [Statement],
        no: &'a [Statement],
    ) -> Vec<Statement> {
        let state = &self.invariants[statement.point];
        let test = self.condition(test, state);
        let (yes, no) = (self.block(yes), self.block(no));
        let mut interpreter = self.interpreter();
        interpreter.split(state.clone(), &test);
        let is_idle = yes.is_empty() && no.is_empty() && !interpreter.may_have_failed();
        match test {
            Condition::Constant(true) if no.is_empty() => yes,
            Condition::Constant(false) if yes.is_empty() => no,
            _ if is_idle => self.removed(statement, "both branches are empty"),
            _ => vec![Statement::new(statement.position, StatementKind::If(test, yes, no))],
        }
    }

    fn removed(&mut self, statement: &Statement, why: &str) -> Vec<Statement> {
        self.line = statement.position.line;
        self.explain(format!("`{}` is removed: {why}", self.printer().head(statement)));
        Vec::new()
    }
}
