//! What is worked out about a function once, before it is first interpreted.

mod bases;
mod choices;
mod exposure;
mod families;
mod liveness;
mod numbering;
mod views;

use std::sync::OnceLock;

use cranelift_entity::{EntityRef, SecondaryMap};
pub(crate) use exposure::Exposure;
use overproof_fixpoint::{Graph, Wto};
use overproof_ir::{
    Block, BlockId, Body, Call, FunctionId, Location, Op, Operand, Program, Register, Terminator, Type,
};

pub(crate) use views::Views;

use self::choices::Choices;

use crate::context::Site;

/// A run of instructions that only the last of can be a call, so that a call has the graph's edges
/// to send its several outcomes along.
pub(crate) struct Node {
    pub(crate) block: BlockId,
    /// The instructions of the block that it holds.
    pub(crate) range: std::ops::Range<usize>,
    /// Whether it ends in the block's terminator, not in a call that goes on in the next node.
    pub(crate) is_last: bool,
    /// The registers that a state holds on entry, in rising order.
    pub(crate) live: Vec<Register>,
    /// The positions in `live` of the registers whose value decides later branches.
    pub(crate) flags: Vec<usize>,
    pub(crate) successors: Vec<usize>,
    /// Whether one edge alone leads here, from the same loop, so that a run can walk straight in.
    pub(crate) is_private: bool,
}

pub(crate) struct Plan<'p> {
    pub(crate) function: FunctionId,
    pub(crate) body: &'p Body,
    pub(crate) nodes: Vec<Node>,
    pub(crate) wto: Wto,
    pub(crate) first_node: SecondaryMap<BlockId, usize>,
    /// The number of each block's first instruction; its terminator comes after the last.
    pub(crate) first_site: SecondaryMap<BlockId, u32>,
    pub(crate) site_count: u32,
    /// The operation that assigns each register, and its site; none for a block's parameter.
    pub(crate) definitions: Vec<Option<(&'p Op, u32)>>,
    /// The first register that has the same value, whether or not it is still alive.
    pub(crate) numbers: SecondaryMap<Register, Option<Register>>,
    /// Pointers with the same base point into the same object.
    pub(crate) bases: Vec<u32>,
    /// For each node, the head of the innermost loop that it is in.
    pub(crate) loops: Vec<Option<usize>>,
    /// For each block that only reports a failed assertion, the position of the call that does.
    pub(crate) is_assertion: Vec<Option<usize>>,
    /// An earlier register that always has the same value.
    pub(crate) twins: SecondaryMap<Register, Option<Register>>,
    /// Registers of one family are steps in the life of one variable.
    pub(crate) families: Vec<u32>,
    /// The nodes that end in `setjmp`.
    pub(crate) jump_points: Vec<usize>,
    /// The parameters that stay alive to the end, so that the caller learns what was found of them.
    pub(crate) watched: &'p [Register],
    pub(crate) parameters: &'p [Register],
    views: OnceLock<Views>,
    choices: OnceLock<Choices>,
}

/// Functions with more parameters than this report nothing back about the rest.
const MAX_WATCHED: usize = 6;

pub(crate) fn is_setjmp(symbol: &str) -> bool {
    matches!(
        symbol,
        "setjmp" | "_setjmp" | "sigsetjmp" | "__sigsetjmp" | "__builtin_setjmp" | "llvm.eh.sjlj.setjmp"
    )
}

pub(crate) fn reports_failed_assertion(symbol: &str) -> bool {
    matches!(
        symbol,
        "__assert_fail"
            | "__assert"
            | "__assert_func"
            | "__assert_rtn"
            | "__assert2"
            | "_assert"
            | "__assert_perror_fail"
            | "reach_error"
            | "__VERIFIER_error"
    )
}

/// The position of the call by which a block reports a failed assertion.
pub(crate) fn assertion_in(program: &Program, block: &Block) -> Option<usize> {
    let position = block.instructions.iter().position(|instruction| matches!(instruction.op, Op::Call(_)))?;
    let Op::Call(Call { callee: Operand::Function(callee), .. }) = block.instructions[position].op else {
        return None;
    };
    reports_failed_assertion(&program.functions[callee].symbol).then_some(position)
}

struct Nodes<'a>(&'a [Node]);

impl Graph for Nodes<'_> {
    fn node_count(&self) -> usize {
        self.0.len()
    }

    fn entry(&self) -> usize {
        0
    }

    fn successors(&self, node: usize) -> impl Iterator<Item = usize> {
        self.0[node].successors.iter().copied()
    }
}

impl<'p> Plan<'p> {
    fn new(program: &'p Program, function: FunctionId, body: &'p Body) -> Self {
        let (mut nodes, mut site_count) = (Vec::new(), 0);
        let (mut first_node, mut first_site) = (SecondaryMap::new(), SecondaryMap::new());
        let mut definitions = vec![None; body.registers.len()];
        for (id, block) in &body.blocks {
            (first_node[id], first_site[id]) = (nodes.len(), site_count);
            let node = |range, is_last, successors| Node {
                block: id,
                range,
                is_last,
                live: Vec::new(),
                flags: Vec::new(),
                successors,
                is_private: false,
            };
            let mut start = 0;
            for (index, instruction) in block.instructions.iter().enumerate() {
                instruction.op.for_each_result(|result| {
                    definitions[result.index()] = Some((&instruction.op, site_count + index as u32))
                });
                if matches!(instruction.op, Op::Call(_)) {
                    nodes.push(node(start..index + 1, false, vec![nodes.len() + 1]));
                    start = index + 1;
                }
            }
            nodes.push(node(start..block.instructions.len(), true, Vec::new()));
            site_count += block.instructions.len() as u32 + 1;
        }
        for node in nodes.iter_mut().filter(|node| node.is_last) {
            node.successors = body.blocks[node.block]
                .terminator
                .edges()
                .iter()
                .map(|edge| first_node[edge.target])
                .collect();
        }
        let jump_points = connect_jump_points(program, body, &mut nodes);
        let parameters = body.blocks.values().next().map_or(&[][..], |entry| &entry.parameters);
        let (numbers, twins) = numbering::repeats(body);
        let mut plan = Self {
            function,
            body,
            wto: Wto::new(&Nodes(&nodes)),
            nodes,
            first_node,
            first_site,
            site_count,
            definitions,
            numbers,
            twins,
            bases: bases::compute(body),
            loops: Vec::new(),
            is_assertion: body.blocks.values().map(|block| assertion_in(program, block)).collect(),
            families: Vec::new(),
            jump_points,
            parameters,
            views: OnceLock::new(),
            choices: OnceLock::new(),
            watched: &parameters[..parameters.len().min(MAX_WATCHED)],
        };
        plan.find_loops();
        liveness::compute(&mut plan);
        families::compute(program, &mut plan);
        plan
    }

    fn find_loops(&mut self) {
        self.loops = vec![None; self.nodes.len()];
        let mut open: Vec<(usize, usize)> = Vec::new();
        for (position, node) in self.wto.order().iter().enumerate() {
            while open.pop_if(|(_, end)| *end <= position).is_some() {}
            open.extend(self.wto.component_end(position).map(|end| (*node, end)));
            self.loops[*node] = open.last().map(|(head, _)| *head);
        }
        let mut incoming = vec![(0, 0); self.nodes.len()];
        for (index, node) in self.nodes.iter().enumerate() {
            node.successors
                .iter()
                .for_each(|successor| incoming[*successor] = (incoming[*successor].0 + 1, index));
        }
        for (index, (count, from)) in incoming.into_iter().enumerate() {
            self.nodes[index].is_private =
                count == 1 && self.loops[index] == self.loops[from] && self.loops[index] != Some(index);
        }
    }

    /// Whether `node` is in the loop that `head` heads.
    pub(crate) fn is_in_loop(&self, node: usize, head: usize) -> bool {
        let start = self.wto.position(head).unwrap_or(0);
        self.wto.position(node).is_some_and(|position| {
            (start..self.wto.component_end(start).unwrap_or(start)).contains(&position)
        })
    }

    #[inline]
    pub(crate) fn type_of(&self, register: Register) -> Type {
        self.body.registers[register].ty
    }

    #[inline]
    pub(crate) fn type_of_operand(&self, operand: &Operand) -> Type {
        match *operand {
            Operand::Register(register) => self.type_of(register),
            Operand::Int { width, .. } => Type::Int(width),
            Operand::Float { kind, .. } => Type::Float(kind),
            Operand::Null | Operand::Global { .. } | Operand::Function(_) | Operand::Slot(_) => Type::Pointer,
            Operand::Undefined(ty) | Operand::Any(ty) => ty,
        }
    }

    /// The operation that computes `operand`.
    #[inline]
    pub(crate) fn definition(&self, operand: &Operand) -> Option<&'p Op> {
        let Operand::Register(register) = operand else { return None };
        self.definitions[register.index()].map(|definition| definition.0)
    }

    pub(crate) fn views(&self, program: &Program) -> &Views {
        self.views.get_or_init(|| views::compute(program, self))
    }

    pub(crate) fn choices(&self) -> &Choices {
        self.choices.get_or_init(|| Choices::new(self))
    }

    pub(crate) fn node_of(&self, site: u32) -> usize {
        self.nodes.partition_point(|node| self.first_site[node.block] + node.range.start as u32 <= site) - 1
    }

    /// The block of a site, and its position there.
    pub(crate) fn find(&self, index: u32) -> (&'p Block, usize) {
        let node = self.nodes.partition_point(|node| self.first_site[node.block] <= index) - 1;
        let block = self.nodes[node].block;
        (&self.body.blocks[block], (index - self.first_site[block]) as usize)
    }

    pub(crate) fn location(&self, index: u32) -> Option<Location> {
        let (block, position) = self.find(index);
        block.instructions.get(position).map_or(block.terminator_location, |instruction| instruction.location)
    }

    /// The first site of a node.
    pub(crate) fn start(&self, node: usize) -> Site {
        let node = &self.nodes[node];
        Site { function: self.function, index: self.first_site[node.block] + node.range.start as u32 }
    }

    /// The site of what ends a node.
    pub(crate) fn last_site(&self, node: usize) -> Site {
        let node = &self.nodes[node];
        Site {
            function: self.function,
            index: self.first_site[node.block] + (node.range.end - usize::from(!node.is_last)) as u32,
        }
    }

    /// The nodes of the loop that `head` heads.
    pub(crate) fn loop_nodes(&self, head: usize) -> &[usize] {
        let start = self.wto.position(head).unwrap_or(0);
        &self.wto.order()[start..self.wto.component_end(start).unwrap_or(start)]
    }
}

/// The call that ends a node.
pub(crate) fn call_of<'p>(body: &'p Body, node: &Node) -> Option<&'p Call> {
    let block = &body.blocks[node.block];
    match (&block.terminator, block.instructions[node.range.clone()].last().map(|last| &last.op)) {
        (_, Some(Op::Call(call))) if !node.is_last => Some(call),
        (Terminator::Invoke { call, .. }, _) if node.is_last => Some(call),
        _ => None,
    }
}

/// Any call after a `setjmp` may come back to it. Adds those edges and gives the `setjmp` nodes.
fn connect_jump_points(program: &Program, body: &Body, nodes: &mut [Node]) -> Vec<usize> {
    let sets_jump = |node: &Node| match call_of(body, node).map(|call| call.callee) {
        Some(Operand::Function(id)) => {
            !node.is_last && program.functions[id].body.is_none() && is_setjmp(&program.functions[id].symbol)
        }
        _ => false,
    };
    let points: Vec<usize> = (0..nodes.len()).filter(|node| sets_jump(&nodes[*node])).collect();
    for &point in &points {
        let (mut seen, mut stack) = (vec![false; nodes.len()], vec![point + 1]);
        while let Some(node) = stack.pop() {
            if !std::mem::replace(&mut seen[node], true) {
                stack.extend(&nodes[node].successors);
                if call_of(body, &nodes[node]).is_some() {
                    nodes[node].successors.push(point + 1);
                }
            }
        }
    }
    points
}

/// The plans of a program's functions, each made when first asked for.
pub(crate) struct Plans<'p> {
    program: &'p Program,
    plans: Vec<OnceLock<Plan<'p>>>,
}

impl<'p> Plans<'p> {
    pub(crate) fn new(program: &'p Program) -> Self {
        Self { program, plans: program.functions.keys().map(|_| OnceLock::new()).collect() }
    }

    /// Those that have been asked for, which include the functions that earlier passes reached.
    pub(crate) fn made(&self) -> impl Iterator<Item = &Plan<'p>> {
        self.plans.iter().filter_map(OnceLock::get)
    }

    /// None for a function that has no body.
    pub(crate) fn get(&self, function: FunctionId) -> Option<&Plan<'p>> {
        let body = self.program.functions[function].body.as_ref()?;
        Some(self.plans[function.index()].get_or_init(|| Plan::new(self.program, function, body)))
    }
}
