//! Checks the rules that the rest of this crate documents.

use std::fmt;

use cranelift_entity::{EntityRef, SecondaryMap};

use crate::{
    BinaryOp, BlockId, Body, CastOp, Datum, Dominators, Edge, Function, Global, Location, Op, Operand,
    Program, Register, Terminator, Type,
};

/// A broken rule of the SSA form.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct VerifyError {
    /// The function or global that breaks it.
    pub symbol: String,
    /// What is wrong, and where.
    pub message: String,
}

impl fmt::Display for VerifyError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "`{}` is malformed: {}", self.symbol, self.message)
    }
}

impl std::error::Error for VerifyError {}

type Verdict = Result<(), String>;

fn require(holds: bool, otherwise: impl FnOnce() -> String) -> Verdict {
    if holds { Ok(()) } else { Err(otherwise()) }
}

/// Checks references, types, the arguments of edges, and that definitions dominate their uses.
pub fn verify(program: &Program) -> Result<(), VerifyError> {
    let blame = |symbol: &str, message| VerifyError { symbol: symbol.to_owned(), message };
    for global in program.globals.values() {
        check_global(program, global).map_err(|message| blame(&global.symbol, message))?;
    }
    for function in program.functions.values() {
        if let Some(body) = &function.body {
            check_body(program, function, body).map_err(|message| blame(&function.symbol, message))?;
        }
    }
    for &id in program.constructors.iter().chain(&program.destructors) {
        check_constant(program, &Operand::Function(id)).map_err(|message| blame("program", message))?;
    }
    Ok(())
}

fn check_constant(program: &Program, operand: &Operand) -> Verdict {
    let is_valid = match *operand {
        Operand::Register(_) | Operand::Slot(_) => false,
        Operand::Int { width, bits } => (1..=128).contains(&width) && bits.unbounded_shr(width) == 0,
        Operand::Global { id, .. } => program.globals.is_valid(id),
        Operand::Function(id) => program.functions.is_valid(id),
        Operand::Float { .. } | Operand::Null | Operand::Undefined(_) | Operand::Any(_) => true,
    };
    require(is_valid, || format!("{operand} is not a valid constant"))
}

fn check_global(program: &Program, global: &Global) -> Verdict {
    let mut end = 0;
    for (offset, datum) in global.initializer.iter().flatten() {
        require(*offset >= end, || format!("the contents overlap at byte {offset}"))?;
        end = offset.saturating_add(match datum {
            Datum::Bytes(bytes) => bytes.len() as u64,
            Datum::Scalar(operand) => {
                check_constant(program, operand)?;
                Body::default().type_of(operand).width(program.target.pointer_bits).div_ceil(8).into()
            }
        });
    }
    require(end <= global.size.unwrap_or(0), || "the contents exceed the size".into())
}

fn check_body(program: &Program, function: &Function, body: &Body) -> Verdict {
    require(!body.blocks.is_empty(), || "it has no block".into())?;
    for block in body.blocks.keys() {
        let is_valid = |&target: &BlockId| target.index() != 0 && body.blocks.is_valid(target);
        require(body.successors(block).iter().all(is_valid), || format!("{block} has a bad target"))?;
    }
    let dominators = Dominators::new(body);
    require(dominators.order().len() == body.blocks.len(), || "a block cannot be reached".into())?;
    let mut checker = Checker { program, function, body, dominators, definitions: SecondaryMap::new() };
    checker.find_definitions()?;
    let parameters = body.blocks[BlockId::new(0)].parameters.iter();
    let types = parameters.map(|&register| body.registers[register].ty);
    require(types.eq(function.signature.parameters.iter().copied()), || {
        "the parameters differ from the signature".into()
    })?;
    body.blocks.keys().try_for_each(|id| checker.check_block(id).map_err(|what| format!("in {id}, {what}")))
}

struct Checker<'a> {
    program: &'a Program,
    function: &'a Function,
    body: &'a Body,
    dominators: Dominators,
    /// The block, and the first instruction in it, that may use each register.
    definitions: SecondaryMap<Register, Option<(BlockId, usize)>>,
}

impl Checker<'_> {
    fn find_definitions(&mut self) -> Verdict {
        let mut found = Vec::new();
        for (id, block) in self.body.blocks.iter() {
            found.extend(block.parameters.iter().map(|&register| (register, id, 0)));
            for (index, instruction) in block.instructions.iter().enumerate() {
                instruction.op.for_each_result(|register| found.push((register, id, index + 1)));
            }
            if let Terminator::Invoke { call, normal, .. } = &block.terminator {
                // Where other paths join the normal edge, only its arguments may use the results.
                let is_only_way = self.dominators.parent(normal.target) == Some(id);
                let (home, from) = if is_only_way { (normal.target, 0) } else { (id, usize::MAX) };
                found.extend(call.results.iter().map(|&register| (register, home, from)));
            }
        }
        for (register, block, index) in found {
            require(self.body.registers.is_valid(register), || format!("{register} does not exist"))?;
            let is_first = self.definitions[register].replace((block, index)).is_none();
            require(is_first, || format!("{register} is assigned twice"))?;
        }
        Ok(())
    }

    fn check_use(&self, operand: &Operand, block: BlockId, index: usize) -> Verdict {
        match *operand {
            Operand::Register(register) => {
                let is_available = self.definitions[register].is_some_and(|(home, from)| match from {
                    _ if home == block => from <= index,
                    usize::MAX => false,
                    _ => self.dominators.dominates(home, block),
                });
                require(is_available, || format!("{register} is used where it may not be assigned"))
            }
            Operand::Slot(slot) => {
                require(self.body.slots.is_valid(slot), || format!("{slot} does not exist"))
            }
            _ => check_constant(self.program, operand),
        }
    }

    fn check_location(&self, location: Option<Location>) -> Verdict {
        let is_valid = location.is_none_or(|location| self.program.files.is_valid(location.file));
        require(is_valid, || "a location names no file".into())
    }

    fn check_block(&self, id: BlockId) -> Verdict {
        let block = &self.body.blocks[id];
        let mut operands = Vec::new();
        for (index, instruction) in block.instructions.iter().enumerate() {
            instruction.op.for_each_operand(|operand| operands.push(*operand));
            operands.drain(..).try_for_each(|operand| self.check_use(&operand, id, index))?;
            self.check_location(instruction.location)?;
            require(self.is_well_typed(&instruction.op), || format!("`{}` is ill-typed", instruction.op))?;
        }
        self.check_location(block.terminator_location)?;
        self.check_location(block.first_statement)?;
        block.terminator.for_each_operand(|operand| operands.push(*operand));
        for (position, edge) in block.terminator.edges().into_iter().enumerate() {
            let fresh = match &block.terminator {
                Terminator::Invoke { call, .. } if position == 0 => &call.results[..],
                _ => &[],
            };
            let is_fresh = |operand: &Operand| matches!(operand, Operand::Register(r) if fresh.contains(r));
            operands.extend(edge.arguments.iter().filter(|operand| !is_fresh(operand)));
        }
        operands.iter().try_for_each(|operand| self.check_use(operand, id, block.instructions.len()))?;
        require(self.is_well_ended(&block.terminator), || format!("`{}` is ill-typed", block.terminator))
    }

    fn fits(&self, edge: &Edge) -> bool {
        let parameters = self.body.blocks[edge.target].parameters.iter();
        let expected = parameters.map(|&register| self.body.registers[register].ty);
        expected.eq(edge.arguments.iter().map(|operand| self.body.type_of(operand)))
    }

    fn is_well_ended(&self, terminator: &Terminator) -> bool {
        let of = |operand: &Operand| self.body.type_of(operand);
        let operands_fit = match terminator {
            Terminator::Branch { condition, .. } => of(condition) == Type::Int(1),
            Terminator::Switch { value, cases, .. } => {
                let Type::Int(width) = of(value) else { return false };
                cases.is_sorted_by(|left, right| left.0 < right.0)
                    && cases.iter().all(|case| case.0.unbounded_shr(width) == 0)
            }
            Terminator::Return(values) => values.iter().map(of).eq(self.function.signature.results.clone()),
            Terminator::Invoke { call, .. } => of(&call.callee) == Type::Pointer,
            Terminator::Choose(edges) => !edges.is_empty(),
            Terminator::Jump(_) | Terminator::Resume | Terminator::Unreachable => true,
        };
        operands_fit && terminator.edges().into_iter().all(|edge| self.fits(edge))
    }

    fn is_well_typed(&self, op: &Op) -> bool {
        let of = |operand: &Operand| self.body.type_of(operand);
        let mut result = None;
        op.for_each_result(|register| result = result.or(Some(self.body.registers[register].ty)));
        let gives = |ty: Type| result == Some(ty);
        let is_int = |operand: &Operand| matches!(of(operand), Type::Int(_));
        let is_float = |operand: &Operand| matches!(of(operand), Type::Float(_));
        let is_pointer = |operand: &Operand| of(operand) == Type::Pointer;
        let (bit, word) = (Type::Int(1), Type::Int(self.program.target.pointer_bits));
        match op {
            Op::Binary { op, left, right, .. } => {
                let is_shift = matches!(op, BinaryOp::Shl | BinaryOp::LShr | BinaryOp::AShr);
                is_int(left) && gives(of(left)) && if is_shift { is_int(right) } else { gives(of(right)) }
            }
            Op::Overflows { op, left, right, .. } => {
                let is_arithmetic = matches!(op, BinaryOp::Add | BinaryOp::Sub | BinaryOp::Mul);
                is_arithmetic && is_int(left) && of(left) == of(right) && gives(bit)
            }
            Op::Bits { value, .. } => is_int(value) && gives(of(value)),
            Op::Compare { left, right, .. } => !is_float(left) && of(left) == of(right) && gives(bit),
            Op::FloatBinary { left, right, .. } => is_float(left) && gives(of(left)) && gives(of(right)),
            Op::FloatNegate { value, .. } => is_float(value) && gives(of(value)),
            Op::MultiplyAdd { left, right, addend, .. } => {
                is_float(left) && [left, right, addend].into_iter().all(|operand| gives(of(operand)))
            }
            Op::FloatCompare { left, right, .. } => is_float(left) && of(left) == of(right) && gives(bit),
            Op::Cast { op, value, .. } => result.is_some_and(|to| self.can_cast(*op, of(value), to)),
            Op::Select { condition, then, otherwise, .. } => {
                of(condition) == bit && gives(of(then)) && gives(of(otherwise))
            }
            Op::Field { base, .. } => is_pointer(base) && gives(Type::Pointer),
            Op::Index { base, index, .. } => is_pointer(base) && of(index) == word && gives(Type::Pointer),
            Op::PointerDifference { left, right, .. } => is_pointer(left) && is_pointer(right) && gives(word),
            Op::Load { address, .. } | Op::Store { address, .. } => is_pointer(address),
            Op::Read { value, .. } => gives(of(value)),
            Op::BeginScope(slot) | Op::EndScope(slot) => {
                self.body.slots.get(*slot).is_some_and(|slot| slot.is_scoped)
            }
            Op::AllocateStack { count, .. } => of(count) == word && gives(Type::Pointer),
            Op::ReleaseStack(blocks) => blocks.iter().all(|&register| self.definitions[register].is_some()),
            Op::Call(call) => is_pointer(&call.callee),
            Op::VaStart { list } | Op::VaArg { list, .. } => is_pointer(list),
            Op::LandingPad { catches, .. } => gives(Type::Pointer) && catches.iter().all(is_pointer),
            Op::Fail { .. } | Op::Opaque { .. } => true,
        }
    }

    fn can_cast(&self, op: CastOp, from: Type, to: Type) -> bool {
        let width = |ty: Type| ty.width(self.program.target.pointer_bits);
        match (op, from, to) {
            (CastOp::Truncate, Type::Int(from), Type::Int(to)) => to < from,
            (CastOp::ZeroExtend | CastOp::SignExtend, Type::Int(from), Type::Int(to)) => to > from,
            (CastOp::FloatResize, Type::Float(_), Type::Float(_))
            | (CastOp::FloatToSigned | CastOp::FloatToUnsigned, Type::Float(_), Type::Int(_))
            | (CastOp::SignedToFloat | CastOp::UnsignedToFloat, Type::Int(_), Type::Float(_)) => true,
            (CastOp::Reinterpret, _, _) => from != to && width(from) == width(to),
            _ => false,
        }
    }
}
