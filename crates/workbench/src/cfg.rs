//! The control-flow graph: one point before each statement and one at the end, with actions on the edges.

use std::collections::{HashMap, HashSet, VecDeque};

use overproof_fixpoint::{Graph, Wto};

use crate::syntax::{
    Cell, Condition, EXIT, Expr, Position, Printer, Program, Statement, StatementKind, VariableId,
};

pub(crate) struct Cfg<'a> {
    pub program: &'a Program,
    /// In the order of the text. The first is the entry and the last is the exit.
    pub points: Vec<Point<'a>>,
    pub edges: Vec<Edge<'a>>,
}

pub(crate) struct Point<'a> {
    /// Its labels, or else one name made from its line, such as `L7`.
    pub names: Vec<String>,
    pub position: Position,
    /// What runs next; `None` at the exit.
    pub statement: Option<&'a Statement>,
    /// Indices into [`Cfg::edges`].
    pub incoming: Vec<usize>,
    pub outgoing: Vec<usize>,
}

pub(crate) struct Edge<'a> {
    pub source: usize,
    pub target: usize,
    pub action: Action<'a>,
}

#[derive(Clone, Copy)]
pub(crate) enum Action<'a> {
    Skip,
    Assign(VariableId, &'a Expr),
    Store(&'a Cell, &'a Expr),
    /// Lets through the states in which the condition has this value.
    Guard(&'a Condition, bool),
    /// A guard whose other outcome is a failure.
    Assert(&'a Condition, Position),
}

impl Point<'_> {
    pub(crate) fn name(&self) -> &str {
        &self.names[0]
    }
}

impl<'a> Cfg<'a> {
    pub(crate) fn new(program: &'a Program) -> Self {
        let point = |names, position, statement| Point {
            names,
            position,
            statement,
            incoming: Vec::new(),
            outgoing: Vec::new(),
        };
        let mut points: Vec<_> = (program.statements().into_iter())
            .map(|statement| point(statement.labels.clone(), statement.position, Some(statement)))
            .collect();
        points.push(point(vec![EXIT.into()], program.end, None));
        let labels: HashMap<_, _> = (points.iter().enumerate())
            .flat_map(|(index, point)| point.names.iter().map(move |name| (name.clone(), index)))
            .collect();
        let mut per_line = HashMap::new();
        for point in points.iter_mut().filter(|point| point.names.is_empty()) {
            let line = point.position.line;
            let ordinals = per_line.entry(line).or_insert(1..);
            let mut names =
                ordinals.map(|n| if n == 1 { format!("L{line}") } else { format!("L{line}_{n}") });
            point.names.extend(names.find(|name| !labels.contains_key(name)));
        }
        let mut cfg = Self { program, points, edges: Vec::new() };
        cfg.connect(&program.body, cfg.exit(), None, &labels);
        cfg
    }

    pub(crate) fn exit(&self) -> usize {
        self.points.len() - 1
    }

    pub(crate) fn find(&self, name: &str) -> Option<usize> {
        self.points.iter().position(|point| point.names.iter().any(|own| own == name))
    }

    pub(crate) fn incoming(&self, point: usize) -> impl Iterator<Item = &Edge<'a>> {
        self.points[point].incoming.iter().map(|&edge| &self.edges[edge])
    }

    pub(crate) fn outgoing(&self, point: usize) -> impl Iterator<Item = &Edge<'a>> {
        self.points[point].outgoing.iter().map(|&edge| &self.edges[edge])
    }

    /// Adds the edges of `block`, which is followed by `after`. `innermost` is the head of the loop
    /// around it and the point after that loop.
    fn connect(
        &mut self,
        block: &'a [Statement],
        after: usize,
        innermost: Option<(usize, usize)>,
        labels: &HashMap<String, usize>,
    ) {
        let start = |block: &[Statement], otherwise| block.first().map_or(otherwise, |first| first.point);
        for (index, statement) in block.iter().enumerate() {
            let (here, next) = (statement.point, start(&block[index + 1..], after));
            let mut add = |target: usize, action| {
                self.points[here].outgoing.push(self.edges.len());
                self.points[target].incoming.push(self.edges.len());
                self.edges.push(Edge { source: here, target, action });
            };
            let enclosing = || innermost.expect("the parser checks that a loop is around");
            match &statement.kind {
                StatementKind::Assign(variable, value) => add(next, Action::Assign(*variable, value)),
                StatementKind::Store(cell, value) => add(next, Action::Store(cell, value)),
                StatementKind::Assume(condition) => add(next, Action::Guard(condition, true)),
                StatementKind::Assert(condition) => add(next, Action::Assert(condition, statement.position)),
                StatementKind::Skip => add(next, Action::Skip),
                StatementKind::Halt => {}
                StatementKind::Goto(label) => add(labels[label], Action::Skip),
                StatementKind::Continue => add(enclosing().0, Action::Skip),
                StatementKind::Break => add(enclosing().1, Action::Skip),
                StatementKind::If(condition, yes, no) => {
                    add(start(yes, next), Action::Guard(condition, true));
                    add(start(no, next), Action::Guard(condition, false));
                    self.connect(yes, next, innermost, labels);
                    self.connect(no, next, innermost, labels);
                }
                StatementKind::While(condition, body) => {
                    add(start(body, here), Action::Guard(condition, true));
                    add(next, Action::Guard(condition, false));
                    self.connect(body, here, Some((here, next)), labels);
                }
            }
        }
    }

    /// What an edge does, in the program's words; `None` if it does nothing.
    pub(crate) fn describe(&self, edge: &Edge<'_>) -> Option<String> {
        let printer = Printer(self.program);
        match edge.action {
            Action::Skip | Action::Guard(Condition::Unknown, _) => None,
            Action::Guard(condition, true) => Some(printer.condition(condition)),
            Action::Guard(condition, false) => Some(printer.condition(&condition.clone().negated())),
            Action::Assign(..) | Action::Store(..) | Action::Assert(..) => {
                self.points[edge.source].statement.map(|statement| printer.head(statement))
            }
        }
    }

    /// The points of a reachable cycle that avoids all of `cuts`, in order, if there is one.
    pub(crate) fn uncut_cycle(&self, cuts: &[usize]) -> Option<Vec<usize>> {
        // Node 0 is a new entry that leads to every reachable point; point `p` is node `p + 1`.
        let cuts: HashSet<_> = cuts.iter().collect();
        let onward = |point| self.successors(point).filter(|next| !cuts.contains(next));
        let mut graph = vec![Wto::new(self).order().iter().rev().map(|point| point + 1).collect::<Vec<_>>()];
        graph.extend((0..self.points.len()).map(|point| onward(point).map(|next| next + 1).collect()));
        let wto = Wto::new(&graph);
        let head = wto.order()[(0..graph.len()).find(|&position| wto.component_end(position).is_some())?] - 1;

        let mut came_from = HashMap::new();
        let mut queue = VecDeque::from([head]);
        while !came_from.contains_key(&head) {
            let point = queue.pop_front()?;
            for next in onward(point) {
                came_from.entry(next).or_insert_with(|| {
                    queue.push_back(next);
                    point
                });
            }
        }
        let backwards =
            std::iter::successors(Some(came_from[&head]), |point| (*point != head).then(|| came_from[point]));
        let mut cycle: Vec<_> = backwards.collect();
        cycle.reverse();
        Some(cycle)
    }
}

impl Graph for Cfg<'_> {
    fn node_count(&self) -> usize {
        self.points.len()
    }

    fn entry(&self) -> usize {
        0
    }

    fn successors(&self, node: usize) -> impl Iterator<Item = usize> {
        self.outgoing(node).map(|edge| edge.target)
    }
}
