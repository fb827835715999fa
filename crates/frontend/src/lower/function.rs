//! Lowers the blocks and the control flow of a function.

use cranelift_entity::{EntityRef, SecondaryMap};
use overproof_ir::{
    BlockId, Body, Edge, Failure, Instruction, Location, Op, Operand, Register, RegisterInfo, Terminator,
    Type,
};
use rustc_hash::{FxHashMap, FxHashSet};

use super::uses::Uses;
use super::{Context, Lanes, mask};
use crate::llvm::ast::{self, Code, LocalId, Module, Opcode, Operation, SymbolId, Typed};
use crate::llvm::types::{Lane, TypeId};
use crate::llvm::{Result, malformed};
use crate::passes::{self, Hints};

/// How the names of the blocks start that clang adds for clean-ups and exceptions.
const ADDED_BLOCKS: [&str; 10] = [
    "cleanup",
    "ehcleanup",
    "for.cond.cleanup",
    "lpad",
    "eh.resume",
    "terminate",
    "catch.dispatch",
    "catch.fallthrough",
    "arraydestroy",
    "return",
];

pub(super) struct Builder<'c, 'a, 'f> {
    pub(super) context: &'c mut Context<'a>,
    pub(super) module: &'a Module<'a>,
    pub(super) code: &'f Code<'f>,
    pub(super) uses: Uses<'f>,
    pub(super) body: Body,
    pub(super) hints: Hints,
    pub(super) values: SecondaryMap<LocalId, Option<Lanes>>,
    /// The stack allocations of variable size, each with its place in the text.
    pub(super) allocations: Vec<(usize, Register)>,
    /// The addresses of arrays of one element that are known not to be flexible.
    pub(super) closed_arrays: FxHashSet<Operand>,
    /// The width of a pointer.
    pub(super) word: u32,
    pub(super) location: Option<Location>,
    /// Where the current instruction stands in the text.
    pub(super) offset: usize,
    pub(super) current: BlockId,
    symbol: SymbolId,
    /// For a block and one of its predecessors, what its phis take from there.
    incoming: FxHashMap<(BlockId, BlockId), Vec<&'f Typed<'f>>>,
}

pub(super) fn lower<'a: 'f, 'f>(
    context: &mut Context<'a>,
    symbol: SymbolId,
    declared: &ast::Function<'_>,
    code: &'f Code<'f>,
) -> Result<(Body, Hints)> {
    let module = context.module;
    let mut builder = Builder {
        module,
        code,
        uses: Uses::new(module, code),
        body: Body::default(),
        hints: Hints::default(),
        values: SecondaryMap::with_capacity(code.locals.len()),
        allocations: Vec::new(),
        closed_arrays: FxHashSet::default(),
        word: module.target.pointer_bits,
        location: context.debug.definition(module.symbols[symbol].debug),
        offset: module.symbols[symbol].offset,
        current: BlockId::new(0),
        symbol,
        incoming: FxHashMap::default(),
        context,
    };
    // Lowering adds few blocks, and for a huge function twice the room would be gigabytes.
    builder.body.blocks.reserve_exact(code.blocks.len() + code.blocks.len() / 8);
    for block in code.blocks.values() {
        let id = builder.new_block();
        builder.body.blocks[id].instructions.reserve_exact(block.instructions.len() - 1);
    }
    let order = code.order();
    builder.parameters(declared)?;
    order.iter().try_for_each(|&id| builder.declare(id))?;
    order.iter().try_for_each(|&id| builder.block(id))?;
    Ok((builder.body, builder.hints))
}

impl<'a: 'f, 'f> Builder<'_, 'a, 'f> {
    pub(super) fn fault<T>(&self, message: &str) -> Result<T> {
        malformed(self.offset, message)
    }

    pub(super) fn lanes(&self, ty: TypeId) -> Result<&'a [Lane]> {
        self.context.lanes(ty, self.offset)
    }

    pub(super) fn new_block(&mut self) -> BlockId {
        self.body.blocks.push(passes::empty_block(Terminator::Unreachable))
    }

    pub(super) fn register(&mut self, ty: Type) -> Register {
        self.body.registers.push(RegisterInfo { ty, variable: None })
    }

    pub(super) fn registers(&mut self, ty: TypeId) -> Result<Vec<Register>> {
        Ok(self.lanes(ty)?.iter().map(|lane| self.register(lane.ty)).collect())
    }

    pub(super) fn emit(&mut self, op: Op) {
        self.body.blocks[self.current].instructions.push(Instruction { op, location: self.location });
    }

    /// Emits an operation that has one result.
    pub(super) fn compute(&mut self, ty: Type, op: impl FnOnce(Register) -> Op) -> Operand {
        let result = self.register(ty);
        self.emit(op(result));
        Operand::Register(result)
    }

    pub(super) fn fail(&mut self, failure: Failure) {
        self.emit(Op::Fail { result: None, failure });
    }

    pub(super) fn end_block(&mut self, terminator: Terminator) {
        let block = &mut self.body.blocks[self.current];
        (block.terminator, block.terminator_location) = (terminator, self.location);
    }

    /// An edge to a new block that only fails.
    pub(super) fn failing_edge(&mut self, failure: Failure) -> Edge {
        let target = self.new_block();
        let from = std::mem::replace(&mut self.current, target);
        self.fail(failure);
        self.current = from;
        Edge { target, arguments: Vec::new() }
    }

    /// Ends the block with what `terminator` makes of an edge to a new one, and goes on there.
    pub(super) fn split(&mut self, terminator: impl FnOnce(Edge) -> Terminator) {
        let target = self.new_block();
        self.end_block(terminator(Edge { target, arguments: Vec::new() }));
        self.current = target;
    }

    pub(super) fn define(&mut self, local: Option<LocalId>, lanes: Lanes) -> Result<()> {
        match local.and_then(|local| self.values[local].replace(lanes)) {
            Some(_) => self.fault("this value is defined twice"),
            None => Ok(()),
        }
    }

    fn add_parameter(&mut self, block: BlockId, ty: TypeId) -> Result<Lanes> {
        let registers = self.registers(ty)?;
        self.body.blocks[block].parameters.extend(&registers);
        Ok(registers.into_iter().map(Operand::Register).collect())
    }

    fn parameters(&mut self, declared: &ast::Function<'_>) -> Result<()> {
        for (local, &(ty, passing)) in self.code.locals.keys().zip(&declared.parameters) {
            let mut lanes = self.add_parameter(self.current, ty)?;
            if let (Some(copied), [address]) = (passing.by_value, &mut lanes[..]) {
                *address = self.copy_argument(*address, copied, passing.align);
            }
            self.define(Some(local), lanes)?;
        }
        Ok(())
    }

    /// Makes what may be referred to before it is lowered: phis and stack allocations.
    fn declare(&mut self, id: BlockId) -> Result<()> {
        let mut phis = 0;
        for instruction in &self.code.blocks[id].instructions {
            let operation = &instruction.operation;
            self.offset = instruction.offset;
            match operation.opcode {
                Opcode::Phi if id.index() == 0 => return self.fault("the entry block has a phi"),
                Opcode::Phi => {
                    let lanes = self.add_parameter(id, operation.ty)?;
                    self.define(instruction.result, lanes)?;
                    for (value, &from) in operation.operands.iter().zip(&operation.labels) {
                        // A predecessor is listed once for each of its edges.
                        let values = self.incoming.entry((id, from)).or_default();
                        values.extend((values.len() == phis).then_some(value));
                    }
                    phis += 1;
                }
                Opcode::Allocate(access) => self.declare_allocation(instruction, access, id.index() == 0)?,
                _ => {}
            }
        }
        Ok(())
    }

    fn block(&mut self, id: BlockId) -> Result<()> {
        self.current = id;
        let block = &self.code.blocks[id];
        let is_added = ADDED_BLOCKS.iter().any(|name| block.name.starts_with(name)) && !block.is_labelled;
        for (position, instruction) in block.instructions.iter().enumerate() {
            self.offset = instruction.offset;
            let own_location = self.context.debug.location(instruction.debug);
            if self.body.blocks[id].first_statement.is_none() && !is_added && self.is_statement(instruction) {
                self.body.blocks[id].first_statement = own_location;
            }
            // What has no place of its own belongs to the statement before it.
            self.location = own_location.or(self.location);
            let (operation, result) = (&instruction.operation, instruction.result);
            let lanes = match &operation.opcode {
                Opcode::Phi => continue,
                Opcode::Call(call) => {
                    self.call(id, instruction, call)?;
                    continue;
                }
                Opcode::Allocate(access) => {
                    self.allocate(instruction, *access)?;
                    continue;
                }
                Opcode::Fail(failure) => {
                    self.folded_failure(*failure, block);
                    continue;
                }
                Opcode::Unreachable => {
                    let before = position.checked_sub(1).map(|before| &block.instructions[before]);
                    self.unreachable(block, before);
                    continue;
                }
                Opcode::Return
                | Opcode::Branch
                | Opcode::Switch
                | Opcode::IndirectBranch
                | Opcode::Resume => {
                    let terminator = self.terminator(id, operation)?;
                    self.end_block(terminator);
                    continue;
                }
                _ => self.operation(operation, result)?,
            };
            self.define(result, lanes)?;
        }
        Ok(())
    }

    fn is_statement(&self, instruction: &ast::Instruction<'_>) -> bool {
        let Operation { opcode, operands, .. } = &instruction.operation;
        let is_internal = |address: &Typed<'_>| {
            let name = self.uses.name(&address.value);
            name.starts_with("cleanup.") || matches!(name, "saved_stack" | "exn.slot" | "ehselector.slot")
        };
        match opcode {
            _ if instruction.is_instrumentation => false,
            Opcode::Call(_) => {
                let name = self.module.callee_name(&instruction.operation);
                !["llvm.lifetime.", "llvm.stack", "llvm.trap"].iter().any(|prefix| name.starts_with(prefix))
            }
            Opcode::Load(_) => !is_internal(&operands[0]) && self.uses.name(&operands[0].value) != "retval",
            Opcode::Store(_) => !is_internal(&operands[1]),
            Opcode::Return => operands.iter().any(|operand| operand.value.as_local().is_none()),
            Opcode::Phi | Opcode::BitCast | Opcode::Describe { .. } | Opcode::LandingPad { .. } => false,
            Opcode::Branch
            | Opcode::Switch
            | Opcode::IndirectBranch
            | Opcode::Resume
            | Opcode::Unreachable => false,
            _ => true,
        }
    }

    /// Clang also writes `unreachable` after calls that do not return, and where its own code cannot go.
    fn unreachable(&mut self, block: &ast::Block<'_>, before: Option<&ast::Instruction<'_>>) {
        let is_expected = match before {
            Some(before) => self.never_returns(&before.operation),
            None => block.name.starts_with("unreachable"),
        };
        if !is_expected {
            self.fail(Failure::Trap);
        }
    }

    pub(super) fn edge(&mut self, from: BlockId, target: BlockId) -> Result<Edge> {
        let mut arguments = Vec::new();
        for value in self.incoming.get(&(target, from)).cloned().unwrap_or_default() {
            arguments.extend(self.value(value)?);
        }
        if arguments.len() != self.body.blocks[target].parameters.len() {
            return self.fault("a phi at the target of this jump has no value for it");
        }
        Ok(Edge { target, arguments })
    }

    fn terminator(&mut self, id: BlockId, operation: &'f Operation<'f>) -> Result<Terminator> {
        let Operation { opcode, operands, labels, .. } = operation;
        Ok(match (opcode, &operands[..]) {
            (Opcode::Return, []) => Terminator::Return(Vec::new()),
            (Opcode::Return, [value]) => Terminator::Return(self.value(value)?.into_vec()),
            (Opcode::Branch, []) => Terminator::Jump(self.edge(id, labels[0])?),
            (Opcode::Branch, [condition]) => Terminator::Branch {
                condition: self.scalar(condition)?,
                then: self.edge(id, labels[0])?,
                otherwise: self.edge(id, labels[1])?,
            },
            (Opcode::Switch, [value, ..]) if self.module.types.is_wide(value.ty) => {
                Terminator::Choose(labels.iter().map(|&label| self.edge(id, label)).collect::<Result<_>>()?)
            }
            (Opcode::Switch, [value, constants @ ..]) => {
                let (value, mut cases) = (self.scalar(value)?, Vec::new());
                for (constant, &label) in constants.iter().zip(&labels[1..]) {
                    let Operand::Int { bits, .. } = self.scalar(constant)? else {
                        return self.fault("a case is not an integer constant");
                    };
                    cases.push((bits, self.edge(id, label)?));
                }
                cases.sort_by_key(|case| case.0);
                Terminator::Switch { value, cases, default: self.edge(id, labels[0])? }
            }
            (Opcode::IndirectBranch, [address]) => {
                let address = self.scalar(address)?;
                let (value, mut cases) = (self.reinterpret(address, Type::Int(self.word)), Vec::new());
                for &label in labels {
                    if let Some(&number) =
                        self.module.label_addresses.get(&(self.symbol, self.code.blocks[label].name))
                    {
                        cases.push((u128::from(number) & mask(self.word), self.edge(id, label)?));
                    }
                }
                cases.sort_by_key(|case| case.0);
                cases.dedup_by_key(|case| case.0);
                Terminator::Switch { value, cases, default: self.failing_edge(Failure::BadJump) }
            }
            _ => Terminator::Resume,
        })
    }
}
