//! Steps over the nodes of a function: its instructions, its branches and its returns.

use crate::alarm::Problem;
use overproof_findings::Check;
use overproof_ir::{Block, Call, Edge, Op, Operand, Terminator};
use overproof_machine::Int;
use smallvec::{SmallVec, smallvec};

use super::{Abort, DOOMED_WORK, Exit, Frame, Halt, Step, Way};
use crate::plan::call_of;
use crate::state::{Link, Point, Points};
use crate::value::Value;

pub(super) type Successors = Vec<(usize, Points)>;

/// Lets only an abort through: the other halts end one group of runs and nothing more.
pub(super) fn settled<T>(step: Step<T>) -> Result<Option<T>, Abort> {
    match step {
        Ok(value) => Ok(Some(value)),
        Err(Halt::Abort(abort)) => Err(abort),
        Err(Halt::Infeasible | Halt::Failed) => Ok(None),
    }
}

impl<'p> Frame<'_, 'p> {
    /// Steps one group of runs over `node`, and on for as long as it has only one way to go.
    pub(super) fn walk(&mut self, mut node: usize, point: Point, out: &mut Successors) -> Result<(), Abort> {
        if self.an.work >= self.an.next_report {
            self.an.report_progress(self.plan.function)?;
        }
        if point.state.is_doomed && self.an.doomed_work > DOOMED_WORK {
            return Ok(());
        }
        self.registers.clear();
        self.forms.clear();
        self.fresh_loads.clear();
        self.doubted_blocks.clear();
        self.state = point.state;
        self.an.work += 1 + point.values.len() as u64 / 4 + crate::meter::read();
        for (register, value) in self.plan.nodes[node].live.iter().zip(point.values) {
            self.registers.set(*register, value);
        }
        while let Some(next) = settled(self.run_node(node, self.plan.nodes[node].range.start, out))?.flatten()
        {
            node = next;
        }
        // A state that is kept alive would make the next write copy what it shares.
        self.state = Default::default();
        Ok(())
    }

    /// Gives the node to go straight on with, if there is one.
    pub(super) fn run_node(
        &mut self,
        index: usize,
        start: usize,
        out: &mut Successors,
    ) -> Step<Option<usize>> {
        let plan = self.plan;
        let node = &plan.nodes[index];
        self.node = index;
        let (block, first) = (&plan.body.blocks[node.block], plan.first_site[node.block]);
        let end = node.range.end - usize::from(!node.is_last);
        let may_split = self.an.strategy.partitions > 1;
        for position in start..node.range.end {
            let op = &block.instructions[position].op;
            if may_split && let Some(cases) = self.split_before(op) {
                return self.split(cases, index, position, out);
            }
            if position < end {
                self.reach(first + position as u32);
                self.execute(op)?;
            }
        }
        self.reach(first + end as u32);
        if let Some(call) = call_of(plan.body, node) {
            return self.call_and_resume(index, call, out);
        }
        match &block.terminator {
            Terminator::Jump(edge) => self.follow(edge, out),
            Terminator::Branch { condition, then, otherwise } => {
                self.branch(index, condition, [then, otherwise], out)
            }
            Terminator::Switch { value, cases, default } => self.switch(value, cases, default, out),
            Terminator::Choose(edges) => {
                edges.iter().for_each(|edge| self.supposing(|frame| frame.send(edge, out)));
                Ok(None)
            }
            Terminator::Return(results) => {
                // A truth value leaves by two exits, so that the caller's branch learns what it tells.
                if let [result] = &results[..]
                    && self.is_open_question(result)
                {
                    self.supposing(|frame| {
                        frame.assume(result, true).map(|()| frame.give_back(results)).ok()
                    });
                    self.assume(result, false)?;
                }
                self.give_back(results);
                Ok(None)
            }
            Terminator::Resume => {
                self.leave(Way::Throw, Vec::new());
                Ok(None)
            }
            Terminator::Unreachable if self.follows_defined_call(block) => Err(self
                .fail(Check::Call, Problem::Library("a function that is declared never to return does so"))),
            Terminator::Unreachable | Terminator::Invoke { .. } => Ok(None),
        }
    }

    fn is_open_question(&self, result: &Operand) -> bool {
        let is_computed = matches!(
            self.plan.definition(result),
            Some(Op::Compare { .. } | Op::FloatCompare { .. } | Op::Cast { .. } | Op::Binary { .. })
        );
        is_computed
            && self.an.partition_limit() > 1
            && self.plain_int(result).is_some_and(|int| (int.umin(), int.umax()) == (0, 1))
    }

    fn give_back(&mut self, results: &[Operand]) {
        let watched = self.plan.watched.iter().map(|parameter| self.value(&Operand::Register(*parameter)));
        let values = results.iter().map(|result| self.value(result)).chain(watched).collect();
        self.relate_results(results);
        self.leave(Way::Return, values);
    }

    fn follows_defined_call(&self, block: &Block) -> bool {
        let last = block.instructions.last().map(|instruction| &instruction.op);
        matches!(last, Some(Op::Call(Call { callee: Operand::Function(id), .. })) if self.an.program.functions[*id].body.is_some())
            && !self.state.is_doomed
            && !self.an.strategy.isolates
    }

    pub(super) fn leave(&mut self, way: Way, values: Vec<Value>) {
        self.drop_lost_blocks(&values);
        let mut state = std::mem::take(&mut self.state);
        state.links.clear();
        state.relations.forget_registers();
        self.exits.push(Exit { way, point: Point { values, state } });
    }

    fn branch(
        &mut self,
        node: usize,
        condition: &Operand,
        edges: [&Edge; 2],
        out: &mut Successors,
    ) -> Step<Option<usize>> {
        if !self.watches.is_empty() {
            self.watch_exit(node, condition, edges);
        }
        if let Some(bit) = self.int(condition).as_constant() {
            let [taken, other] = if bit == 1 { edges } else { [edges[1], edges[0]] };
            self.pass_assertion(other);
            return self.follow(taken, out);
        }
        self.supposing(|frame| {
            if frame.assume(condition, true).is_ok() {
                frame.pass_assertion(edges[1]);
                frame.send(edges[0], out);
            }
        });
        self.assume(condition, false)?;
        self.pass_assertion(edges[0]);
        self.follow(edges[1], out)
    }

    /// Notes that some run avoids an edge that leads to a failed assertion.
    fn pass_assertion(&mut self, avoided: &Edge) {
        if let Some(position) = self.plan.is_assertion[avoided.target.as_u32() as usize] {
            let site =
                std::mem::replace(&mut self.site, self.plan.first_site[avoided.target] + position as u32);
            self.checking(Check::Assert);
            self.note_passed();
            self.site = site;
        }
    }

    fn switch(
        &mut self,
        operand: &Operand,
        cases: &[(u128, Edge)],
        default: &Edge,
        out: &mut Successors,
    ) -> Step<Option<usize>> {
        let value = self.int(operand);
        if let Some(bits) = value.as_constant() {
            return self.follow(
                cases.binary_search_by_key(&bits, |case| case.0).map_or(default, |found| &cases[found].1),
                out,
            );
        }
        for (bits, edge) in cases.iter().filter(|case| value.contains(case.0)) {
            self.supposing(|frame| {
                if frame.refine(operand, Int::constant(value.width(), *bits).into()).is_ok() {
                    frame.relate_constant(operand);
                    frame.send(edge, out);
                }
            });
        }
        self.an.work += cases.len() as u64 / 4;
        let rest = cases.iter().chain(cases.iter().rev()).try_fold(value, |rest, case| rest.without(case.0));
        self.refine(operand, rest.ok_or(Halt::Infeasible)?.into())?;
        self.follow(default, out)
    }

    /// Takes the last edge of a node.
    pub(super) fn follow(&mut self, edge: &Edge, out: &mut Successors) -> Step<Option<usize>> {
        let target = self.plan.first_node[edge.target];
        if self.plan.nodes[target].is_private && edge.arguments.is_empty() {
            return Ok(Some(target));
        }
        self.send(edge, out);
        Ok(None)
    }

    pub(super) fn send(&mut self, edge: &Edge, out: &mut Successors) {
        let parameters = &self.plan.body.blocks[edge.target].parameters;
        let node = self.plan.first_node[edge.target];
        if self.speculation > 0 && self.plan.loops[node] == Some(node) {
            self.note_carried_limits(parameters, &edge.arguments);
        }
        self.send_to(node, parameters, &edge.arguments, out);
    }

    /// Hands the state and the live registers over to `node`.
    pub(super) fn send_to(
        &mut self,
        node: usize,
        parameters: &[overproof_ir::Register],
        arguments: &[Operand],
        out: &mut Successors,
    ) {
        let live = &self.plan.nodes[node].live;
        let mut sources: SmallVec<[Operand; 16]> =
            live.iter().map(|register| Operand::Register(*register)).collect();
        for (parameter, argument) in parameters.iter().zip(arguments) {
            if let Ok(position) = live.binary_search(parameter) {
                sources[position] = *argument;
            }
        }
        let values: Vec<Value> = sources.iter().map(|source| self.value(source)).collect();
        self.drop_lost_blocks(&values);
        if self.forms.is_active() {
            self.relate_edge(node, &sources);
        }
        let mut state = std::mem::take(&mut self.state);
        if state.relations.is_bottom() {
            return;
        }
        if !state.links.is_empty() {
            let carried = |link: &Link| {
                let holders = live
                    .iter()
                    .zip(&sources)
                    .filter(|(_, source)| **source == Operand::Register(link.register));
                holders
                    .map(|(register, _)| Link { register: *register, ..*link })
                    .collect::<SmallVec<[Link; 2]>>()
            };
            state.links = state.links.iter().flat_map(carried).collect();
        }
        out.push((node, smallvec![Point { values, state }]));
    }
}
