//! A module as it was read.

use cranelift_entity::{PrimaryMap, entity_impl};
use overproof_ir::{
    BinaryOp, BlockId, CastOp, Failure, FloatOp, FloatPredicate, Overflow, Predicate, Target,
};
use rustc_hash::FxHashMap;

use super::types::{TypeId, Types};

/// A parameter or the result of an instruction.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct LocalId(u32);
entity_impl!(LocalId, "local");

/// A function, variable or alias.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct SymbolId(u32);
entity_impl!(SymbolId, "symbol");

pub(crate) struct Module<'a> {
    pub(crate) target: Target,
    pub(crate) types: Types<'a>,
    pub(crate) symbols: PrimaryMap<SymbolId, Symbol<'a>>,
    pub(crate) attribute_groups: FxHashMap<u32, Attributes>,
    /// The numbers that stand for the labels whose address is taken.
    pub(crate) label_addresses: FxHashMap<(SymbolId, &'a str), u32>,
    /// Whether the compiler marked the arguments that must be initialized.
    pub(crate) has_noundef: bool,
}

impl Module<'_> {
    /// The attributes written in place together with those of their group.
    pub(crate) fn resolve(&self, own: Attributes) -> Attributes {
        let group =
            own.group.and_then(|group| self.attribute_groups.get(&group)).copied().unwrap_or_default();
        Attributes {
            group: None,
            never_returns: own.never_returns || group.never_returns,
            returns_twice: own.returns_twice || group.returns_twice,
        }
    }

    /// The symbol that a call names, if it is direct.
    pub(crate) fn callee(&self, operation: &Operation<'_>) -> Option<&Symbol<'_>> {
        let Opcode::Call(_) = operation.opcode else { return None };
        match operation.operands[0].value.without_casts() {
            Value::Symbol(id) => Some(&self.symbols[*id]),
            _ => None,
        }
    }

    /// The name of a direct call's callee; empty for any other operation.
    pub(crate) fn callee_name(&self, operation: &Operation<'_>) -> &str {
        self.callee(operation).map_or("", |symbol| symbol.name)
    }
}

pub(crate) struct Symbol<'a> {
    /// Still escaped.
    pub(crate) name: &'a str,
    /// Where it is introduced, or until then where it was first used.
    pub(crate) offset: usize,
    pub(crate) linkage: Linkage,
    pub(crate) debug: Option<u32>,
    pub(crate) entity: Entity<'a>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Linkage {
    /// Made by the compiler for this module alone.
    Private,
    Internal,
    External,
    /// A definition that another may replace.
    Weak,
    /// One of many equal definitions, such as those of an inline function.
    Inline,
    /// A tentative definition.
    Common,
    /// A copy of a definition that lives elsewhere.
    AvailableExternally,
    /// A declaration that nothing needs to define.
    ExternWeak,
}

pub(crate) enum Entity<'a> {
    /// Used, but not yet introduced.
    Missing,
    Variable(Variable<'a>),
    Function(Function<'a>),
    Alias(Typed<'a>),
}

pub(crate) struct Variable<'a> {
    pub(crate) ty: TypeId,
    pub(crate) is_constant: bool,
    pub(crate) align: Option<u64>,
    pub(crate) section: &'a str,
    pub(crate) initializer: Option<Typed<'a>>,
}

pub(crate) struct Function<'a> {
    pub(crate) result: TypeId,
    pub(crate) parameters: Vec<(TypeId, Passing)>,
    pub(crate) is_variadic: bool,
    pub(crate) attributes: Attributes,
    pub(crate) body: Option<Body<'a>>,
}

pub(crate) enum Body<'a> {
    Read(Code<'a>),
    /// Still only text, from the symbol's offset on.
    Skipped,
}

/// The body of a function. Its first locals are the parameters, and its first block is the entry.
#[derive(Default)]
pub(crate) struct Code<'a> {
    pub(crate) locals: PrimaryMap<LocalId, &'a str>,
    pub(crate) blocks: PrimaryMap<BlockId, Block<'a>>,
}

impl<'a> Code<'a> {
    pub(crate) fn instructions(&self) -> impl Iterator<Item = &Instruction<'a>> {
        self.blocks.values().flat_map(|block| &block.instructions)
    }

    /// The blocks that the entry reaches, definitions before uses.
    pub(crate) fn order(&self) -> Vec<BlockId> {
        overproof_ir::reverse_postorder(self.blocks.len(), |block| self.blocks[block].successors().to_vec())
    }
}

#[derive(Default)]
pub(crate) struct Block<'a> {
    pub(crate) name: &'a str,
    /// Whether it starts at a label of the source.
    pub(crate) is_labelled: bool,
    /// The last one is the terminator.
    pub(crate) instructions: Vec<Instruction<'a>>,
}

impl Block<'_> {
    pub(crate) fn successors(&self) -> &[BlockId] {
        self.instructions.last().map_or(&[], |last| &last.operation.labels)
    }
}

#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Attributes {
    pub(crate) group: Option<u32>,
    pub(crate) never_returns: bool,
    pub(crate) returns_twice: bool,
}

/// The attributes of a parameter or an argument.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Passing {
    pub(crate) is_noundef: bool,
    /// The type that is copied from behind the pointer.
    pub(crate) by_value: Option<TypeId>,
    pub(crate) align: Option<u64>,
}

#[derive(PartialEq)]
pub(crate) struct Typed<'a> {
    pub(crate) ty: TypeId,
    pub(crate) value: Value<'a>,
}

#[derive(PartialEq)]
pub(crate) enum Value<'a> {
    Local(LocalId),
    Symbol(SymbolId),
    Int(i128),
    /// A float, by its encoding.
    Float(u128),
    /// Null, or zero in every lane.
    Zero,
    Undefined,
    Poison,
    /// A constant that we cannot represent.
    Unknown,
    /// Still escaped.
    Bytes(&'a str),
    Aggregate(Vec<Typed<'a>>),
    Splat(Box<Typed<'a>>),
    Expression(Box<Operation<'a>>),
    /// The number that stands for the address of a label.
    LabelAddress(u32),
    Node(u32),
}

impl<'a> Value<'a> {
    pub(crate) fn without_casts(&self) -> &Value<'a> {
        match self {
            Self::Expression(cast) if cast.opcode == Opcode::BitCast => {
                cast.operands[0].value.without_casts()
            }
            _ => self,
        }
    }

    pub(crate) fn as_local(&self) -> Option<LocalId> {
        if let Self::Local(local) = *self { Some(local) } else { None }
    }

    pub(crate) fn as_int(&self) -> Option<i128> {
        match *self {
            Self::Int(value) => Some(value),
            Self::Zero => Some(0),
            _ => None,
        }
    }
}

pub(crate) struct Instruction<'a> {
    pub(crate) result: Option<LocalId>,
    pub(crate) operation: Operation<'a>,
    pub(crate) debug: Option<u32>,
    /// Whether a sanitizer added it.
    pub(crate) is_instrumentation: bool,
    pub(crate) offset: usize,
}

/// What an instruction or a constant expression computes. The parser guarantees that each opcode has
/// the operands and labels that LLVM's syntax gives it.
#[derive(PartialEq)]
pub(crate) struct Operation<'a> {
    pub(crate) opcode: Opcode<'a>,
    /// The type that the syntax states apart from operands: a result, a pointee or a target.
    pub(crate) ty: TypeId,
    pub(crate) operands: Vec<Typed<'a>>,
    pub(crate) labels: Vec<BlockId>,
    /// How it may overflow, if `nsw` or a sanitizer's guard tells.
    pub(crate) overflow: Option<Overflow>,
}

impl<'a> Operation<'a> {
    pub(crate) fn new(opcode: Opcode<'a>, ty: TypeId, operands: Vec<Typed<'a>>) -> Self {
        Self { opcode, ty, operands, labels: Vec::new(), overflow: None }
    }

    /// The operands that are locals.
    pub(crate) fn locals(&self) -> impl Iterator<Item = LocalId> {
        self.operands.iter().filter_map(|operand| operand.value.as_local())
    }
}

#[derive(PartialEq)]
pub(crate) enum Opcode<'a> {
    Binary(BinaryOp),
    FloatBinary(FloatOp),
    FloatNegate,
    /// Greater-than has its operands swapped.
    Compare(Predicate),
    FloatCompare(FloatPredicate),
    Cast(CastOp),
    BitCast,
    PointerToInt,
    IntToPointer,
    Select,
    Freeze,
    /// `is_accessed` if a guard tells that the source reads or writes the element.
    ElementAddress {
        is_accessed: bool,
    },
    ExtractValue(Vec<u64>),
    InsertValue(Vec<u64>),
    ExtractElement,
    InsertElement,
    Shuffle,
    Allocate(Access),
    Load(Access),
    /// The value, then the address.
    Store(Access),
    CompareExchange {
        access: Access,
        is_weak: bool,
    },
    ReadModifyWrite(Access, &'a str),
    Fence,
    /// One operand for each label.
    Phi,
    /// The callee, then the arguments. `invoke` and `callbr` have labels, the normal one first.
    Call(Box<Call<'a>>),
    VaArg,
    LandingPad {
        is_cleanup: bool,
    },
    /// Ties the operand to a source variable: as its address, or else as its value.
    Describe {
        variable: u32,
        is_address: bool,
    },
    /// Stands for a guard that always traps.
    Fail(Failure),
    Return,
    /// With a condition if it has two labels.
    Branch,
    /// The value and the default label, then each case and its label.
    Switch,
    IndirectBranch,
    Resume,
    Unreachable,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Access {
    pub(crate) align: Option<u64>,
    pub(crate) is_volatile: bool,
}

#[derive(PartialEq)]
pub(crate) struct Call<'a> {
    /// One for each argument.
    pub(crate) passing: Vec<Passing>,
    pub(crate) attributes: Attributes,
    /// The text of the callee, if that is inline assembly.
    pub(crate) assembly: Option<&'a str>,
}
