//! Functions, their blocks and the ways that control leaves a block.

use cranelift_entity::PrimaryMap;

use crate::{BlockId, Call, Instruction, Location, Operand, Register, SlotId, Type, Variable};

/// A function, defined or only declared.
#[derive(Clone, Debug)]
pub struct Function {
    /// The linker's name. Static functions of different files may share one.
    pub symbol: String,
    /// The name to show.
    pub name: String,
    /// Where it is defined.
    pub location: Option<Location>,
    /// What it takes and returns.
    pub signature: Signature,
    /// Whether code outside the program could name it.
    pub is_exported: bool,
    /// Whether it is a weak declaration, whose address may be null.
    pub may_be_absent: bool,
    /// Whether it is declared never to return.
    pub never_returns: bool,
    /// Its code; none for a declaration.
    pub body: Option<Body>,
}

/// The machine-level type of a function.
#[derive(Clone, Debug, PartialEq)]
pub struct Signature {
    /// The fixed parameters, one for each lane.
    pub parameters: Vec<Type>,
    /// The results, one for each lane.
    pub results: Vec<Type>,
    /// Whether more arguments may follow. True as well for a declaration without a prototype.
    pub is_variadic: bool,
}

/// The code of a function. The first block is the entry: its parameters are the function's, and no
/// edge leads to it. Every block can be reached from it, and every definition dominates its uses.
#[derive(Clone, Debug, Default)]
pub struct Body {
    /// The basic blocks.
    pub blocks: PrimaryMap<BlockId, Block>,
    /// The registers.
    pub registers: PrimaryMap<Register, RegisterInfo>,
    /// The locals that stay in memory.
    pub slots: PrimaryMap<SlotId, Slot>,
}

/// What is known of a register besides its definition.
#[derive(Clone, Debug)]
pub struct RegisterInfo {
    /// Its machine type.
    pub ty: Type,
    /// The first source variable that held its value.
    pub variable: Option<Variable>,
}

/// A local of fixed size that stays in memory. It starts uninitialized.
#[derive(Clone, Debug)]
pub struct Slot {
    /// The size in bytes.
    pub size: u64,
    /// The alignment in bytes.
    pub align: u64,
    /// Whether its life starts at [`Op::BeginScope`](crate::Op::BeginScope), not at the call.
    pub is_scoped: bool,
    /// Its name and type in the source; none for a temporary.
    pub variable: Option<Variable>,
}

/// A basic block.
#[derive(Clone, Debug)]
pub struct Block {
    /// The registers that each incoming [`Edge`] assigns, all at once.
    pub parameters: Vec<Register>,
    /// The straight-line code.
    pub instructions: Vec<Instruction>,
    /// How control leaves.
    pub terminator: Terminator,
    /// Where the terminator stands in the source.
    pub terminator_location: Option<Location>,
    /// Where the block's first statement stands, even if promotion to registers left no instruction
    /// of it. None if the block holds only what the compiler added, such as jumps and clean-ups.
    pub first_statement: Option<Location>,
}

/// A jump, with the values of the target's parameters.
#[derive(Clone, Debug, PartialEq)]
pub struct Edge {
    /// Where it leads.
    pub target: BlockId,
    /// One value for each parameter of the target.
    pub arguments: Vec<Operand>,
}

/// The end of a block.
#[derive(Clone, Debug, PartialEq)]
#[allow(missing_docs, reason = "each variant explains its fields")]
pub enum Terminator {
    /// Goes on along one edge.
    Jump(Edge),
    /// Takes `then` if the one-bit `condition` is 1.
    Branch { condition: Operand, then: Edge, otherwise: Edge },
    /// Takes the case whose bits equal `value`; the cases are distinct and in rising order.
    Switch { value: Operand, cases: Vec<(u128, Edge)>, default: Edge },
    /// Takes any of the edges: the labels of an `asm goto`.
    Choose(Vec<Edge>),
    /// Returns one value for each result of the signature. They may be uninitialized.
    Return(Vec<Operand>),
    /// A call that has a handler. Its results are assigned on the `normal` edge only, and may be
    /// among that edge's arguments.
    Invoke { call: Call, normal: Edge, unwind: Edge },
    /// Goes on unwinding in the caller.
    Resume,
    /// No run gets here: it follows a call that never returns, or an [`Op::Fail`](crate::Op::Fail).
    Unreachable,
}

impl Terminator {
    /// The outgoing edges; a switch's default comes last.
    pub fn edges(&self) -> Vec<&Edge> {
        match self {
            Self::Jump(edge) => vec![edge],
            Self::Branch { then, otherwise, .. } => vec![then, otherwise],
            Self::Switch { cases, default, .. } => {
                cases.iter().map(|case| &case.1).chain([default]).collect()
            }
            Self::Choose(edges) => edges.iter().collect(),
            Self::Invoke { normal, unwind, .. } => vec![normal, unwind],
            Self::Return(_) | Self::Resume | Self::Unreachable => Vec::new(),
        }
    }

    /// Visits the operands that it reads itself, which leaves out the arguments of edges.
    pub fn for_each_operand(&self, mut visit: impl FnMut(&Operand)) {
        match self {
            Self::Branch { condition: value, .. } | Self::Switch { value, .. } => visit(value),
            Self::Return(values) => values.iter().for_each(visit),
            Self::Invoke { call, .. } => call.for_each_operand(visit),
            Self::Jump(_) | Self::Choose(_) | Self::Resume | Self::Unreachable => {}
        }
    }
}
