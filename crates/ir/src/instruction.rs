//! Types, operands and straight-line operations.

use crate::{FunctionId, GlobalId, Location, Register, SlotId};

/// The machine type of a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    /// An integer of 1 to 128 bits, with no sign of its own.
    Int(u32),
    /// A floating-point number.
    Float(FloatKind),
    /// An address.
    Pointer,
}

/// A floating-point format.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum FloatKind {
    /// IEEE binary16.
    Half,
    /// bfloat16.
    Brain,
    /// IEEE binary32.
    Single,
    /// IEEE binary64.
    Double,
    /// The 80-bit format of the x87.
    Extended,
    /// IEEE binary128.
    Quad,
    /// PowerPC's pair of doubles.
    DoubleDouble,
}

/// A register or a constant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs, reason = "each variant explains its fields")]
pub enum Operand {
    /// The value of a register.
    Register(Register),
    /// An integer; the bits above `width` are zero.
    Int { width: u32, bits: u128 },
    /// A float, by its encoding.
    Float { kind: FloatKind, bits: u128 },
    /// The null pointer.
    Null,
    /// The address of a global, plus bytes.
    Global { id: GlobalId, offset: i64 },
    /// The address of a function.
    Function(FunctionId),
    /// The address of a local of the running call.
    Slot(SlotId),
    /// An uninitialized value.
    Undefined(Type),
    /// Some initialized value.
    Any(Type),
}

/// An operation and its place in the source.
#[derive(Clone, Debug, PartialEq)]
pub struct Instruction {
    /// What it does.
    pub op: Op,
    /// Where it stands; for inlined code, the user's call.
    pub location: Option<Location>,
}

/// A straight-line operation.
#[derive(Clone, Debug, PartialEq)]
#[allow(missing_docs, reason = "each variant explains its fields")]
pub enum Op {
    /// Integer arithmetic. Both operands have the result's type, but for a shift count, which keeps
    /// the width that it has in the source. A zero divisor, `MIN / -1` and a count that is not
    /// below the width always fail.
    Binary { result: Register, op: BinaryOp, left: Operand, right: Operand, overflow: Overflow },
    /// Whether `op` (`Add`, `Sub` or `Mul`) would leave the signed or unsigned range. It never fails.
    Overflows { result: Register, op: BinaryOp, signed: bool, left: Operand, right: Operand },
    /// Counts or permutes the bits of an integer. Counting in zero gives the width.
    Bits { result: Register, op: BitsOp, value: Operand },
    /// Compares two integers or two pointers, giving one bit.
    Compare { result: Register, predicate: Predicate, left: Operand, right: Operand },
    /// Floating-point arithmetic, rounded to nearest.
    FloatBinary { result: Register, op: FloatOp, left: Operand, right: Operand },
    /// Flips the sign of a float.
    FloatNegate { result: Register, value: Operand },
    /// `left * right + addend`, rounded once or twice.
    MultiplyAdd { result: Register, left: Operand, right: Operand, addend: Operand },
    /// Compares two floats, giving one bit.
    FloatCompare { result: Register, predicate: FloatPredicate, left: Operand, right: Operand },
    /// Converts to the type of the result.
    Cast { result: Register, op: CastOp, value: Operand },
    /// `then` if the one-bit `condition` is 1, else `otherwise`.
    Select { result: Register, condition: Operand, then: Operand, otherwise: Operand },
    /// The address of a member. `array` is there if the member is an array whose size binds the
    /// result: not a flexible one, nor a last member of one element.
    Field { result: Register, base: Operand, offset: u64, array: Option<MemberArray> },
    /// `base + index * scale`, the index being a signed integer as wide as a pointer. `bound` is
    /// there if the source subscripts an array of known length.
    Index { result: Register, base: Operand, index: Operand, scale: u64, bound: Option<Subscript> },
    /// `left - right` in bytes, for two pointers that the source subtracts.
    PointerDifference { result: Register, left: Operand, right: Operand },
    /// Reads memory. It fails if a bit of `demanded` is uninitialized: all bits for a plain read, some
    /// for a bit-field, none for a copy (a struct passed in registers, the old word of a bit-field store).
    Load { result: Register, address: Operand, align: u64, is_volatile: bool, demanded: u128 },
    /// Writes memory. The value may be uninitialized in part or whole.
    Store { address: Operand, value: Operand, align: u64, is_volatile: bool },
    /// Reads a local that lives in a register, or the result of a function that may not have set it:
    /// fails if `value` is uninitialized, and gives it back initialized. It is left out where
    /// `value` is initialized on every path.
    Read { result: Register, value: Operand, name: Option<String> },
    /// Starts the life of a scoped slot anew, uninitialized.
    BeginScope(SlotId),
    /// Ends the life of a scoped slot.
    EndScope(SlotId),
    /// Takes `count * element_size` bytes of stack, for a variable-length array or `alloca`. They live
    /// until the function returns or a [`Op::ReleaseStack`] lists `result`.
    AllocateStack { result: Register, count: Operand, element_size: u64, align: u64 },
    /// Ends the life of what the [`Op::AllocateStack`]s with these results took. It reads no register.
    ReleaseStack(Vec<Register>),
    /// Calls a function.
    Call(Call),
    /// Makes the `va_list` at `list` refer to the running call's extra arguments.
    VaStart { list: Operand },
    /// The next argument of the `va_list` at `list`, on targets where the compiler leaves that to us.
    VaArg { result: Register, list: Operand },
    /// Starts a handler: gives the exception and its selector. `catches` are addresses of type
    /// information, null standing for any type.
    LandingPad { exception: Register, selector: Register, catches: Vec<Operand>, is_cleanup: bool },
    /// An operation that fails on every run, which the compiler folded away. `result` stands for the
    /// value that it would have had.
    Fail { result: Option<Register>, failure: Failure },
    /// Something that has no precise model. The results are any initialized values; if
    /// `writes_memory`, it may write what its inputs lead to. A `note` is reported as an assumption.
    Opaque { results: Vec<Register>, inputs: Vec<Operand>, writes_memory: bool, note: Option<String> },
}

/// An operator on two integers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs, reason = "the names are LLVM's")]
pub enum BinaryOp {
    Add,
    Sub,
    Mul,
    UDiv,
    SDiv,
    URem,
    SRem,
    Shl,
    LShr,
    AShr,
    And,
    Or,
    Xor,
}

/// What it means when the result of `Add`, `Sub`, `Mul` or `Shl` does not fit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Overflow {
    /// Nothing: the compiler made this operation, or it cannot overflow.
    Ignored,
    /// Unsigned arithmetic of the source, which wraps.
    Unsigned,
    /// Signed arithmetic of the source, which fails. A left shift fails as in C: when its left
    /// operand is negative or its result does not fit.
    Signed,
    /// A signed left shift of C++ before C++20, which may also reach the sign bit.
    SignedIntoSignBit,
}

/// An operator on the bits of one integer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs, reason = "the names say it")]
pub enum BitsOp {
    CountOnes,
    LeadingZeros,
    TrailingZeros,
    SwapBytes,
    Reverse,
}

/// A comparison of integers or pointers. Greater-than is written with its operands swapped.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs, reason = "the names are LLVM's")]
pub enum Predicate {
    Eq,
    Ne,
    Ult,
    Ule,
    Slt,
    Sle,
}

/// An operator on two floats.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs, reason = "the names say it")]
pub enum FloatOp {
    Add,
    Sub,
    Mul,
    Div,
    Rem,
}

/// A comparison of floats, as the outcomes for which it holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FloatPredicate {
    /// It holds if the left is less.
    pub less: bool,
    /// It holds if they are equal.
    pub equal: bool,
    /// It holds if the left is greater.
    pub greater: bool,
    /// It holds if either is NaN.
    pub unordered: bool,
}

/// A conversion.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum CastOp {
    /// To a narrower integer.
    Truncate,
    /// To a wider integer, filling with zeros.
    ZeroExtend,
    /// To a wider integer, filling with the sign.
    SignExtend,
    /// To another floating-point format.
    FloatResize,
    /// To a signed integer, which must hold the whole part.
    FloatToSigned,
    /// To an unsigned integer, which must hold the whole part.
    FloatToUnsigned,
    /// From a signed integer.
    SignedToFloat,
    /// From an unsigned integer.
    UnsignedToFloat,
    /// The same bits as another type of the same width: integer, float or pointer.
    Reinterpret,
}

/// An array that is a member of a record.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct MemberArray {
    /// Its size in bytes.
    pub size: u64,
}

/// The limit on a subscript.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Subscript {
    /// The number of elements.
    pub length: u64,
    /// Whether the element is read or written, so that the index must be below `length`. If only
    /// its address is taken, the index may equal `length`.
    pub is_accessed: bool,
}

/// A call. `memcpy`, `sqrt` and the other intrinsics that the C library has too are calls of
/// declarations with the library's names and signatures. A struct passed in memory is copied by the
/// callee.
#[derive(Clone, Debug, PartialEq)]
pub struct Call {
    /// One register for each lane that the caller expects back.
    pub results: Vec<Register>,
    /// A function, or a pointer to one. Its signature may differ from what the call implies.
    pub callee: Operand,
    /// The arguments, one for each lane.
    pub arguments: Vec<Operand>,
    /// The arguments that are passed as a copy of what they point to: the position in `arguments`,
    /// the size and the alignment.
    pub copied: Vec<(usize, u64, u64)>,
}

/// Why an [`Op::Fail`] fails.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Failure {
    /// A constant is divided by zero.
    DivisionByZero,
    /// Signed arithmetic on constants overflows.
    SignedOverflow,
    /// A constant is shifted by a bad count, or out of its type.
    Shift,
    /// A constant float does not fit the integer that it is converted to.
    FloatCast,
    /// A constant subscript is outside its array.
    Subscript,
    /// A computed `goto` has an address that is none of its labels.
    BadJump,
    /// `__builtin_unreachable()` or `__builtin_trap()` is reached, or `__builtin_assume` is false.
    Trap,
}

impl Call {
    /// Visits the callee and the arguments.
    pub fn for_each_operand(&self, mut visit: impl FnMut(&Operand)) {
        visit(&self.callee);
        self.arguments.iter().for_each(visit);
    }
}

impl Op {
    /// The registers that it assigns.
    pub fn for_each_result(&self, mut visit: impl FnMut(Register)) {
        match self {
            Self::Binary { result, .. }
            | Self::Overflows { result, .. }
            | Self::Bits { result, .. }
            | Self::Compare { result, .. }
            | Self::FloatBinary { result, .. }
            | Self::FloatNegate { result, .. }
            | Self::MultiplyAdd { result, .. }
            | Self::FloatCompare { result, .. }
            | Self::Cast { result, .. }
            | Self::Select { result, .. }
            | Self::Field { result, .. }
            | Self::Index { result, .. }
            | Self::PointerDifference { result, .. }
            | Self::Load { result, .. }
            | Self::Read { result, .. }
            | Self::AllocateStack { result, .. }
            | Self::VaArg { result, .. } => visit(*result),
            Self::Call(Call { results, .. }) | Self::Opaque { results, .. } => {
                results.iter().copied().for_each(visit)
            }
            Self::LandingPad { exception, selector, .. } => {
                [*exception, *selector].into_iter().for_each(visit)
            }
            Self::Fail { result, .. } => result.iter().copied().for_each(visit),
            Self::Store { .. }
            | Self::BeginScope(_)
            | Self::EndScope(_)
            | Self::ReleaseStack(_)
            | Self::VaStart { .. } => {}
        }
    }

    /// Visits the operands that it reads.
    pub fn for_each_operand(&self, mut visit: impl FnMut(&Operand)) {
        match self {
            Self::Binary { left, right, .. }
            | Self::Overflows { left, right, .. }
            | Self::Compare { left, right, .. }
            | Self::FloatBinary { left, right, .. }
            | Self::FloatCompare { left, right, .. }
            | Self::PointerDifference { left, right, .. }
            | Self::Index { base: left, index: right, .. }
            | Self::Store { address: left, value: right, .. } => [left, right].into_iter().for_each(visit),
            Self::MultiplyAdd { left: first, right: second, addend: third, .. }
            | Self::Select { condition: first, then: second, otherwise: third, .. } => {
                [first, second, third].into_iter().for_each(visit);
            }
            Self::Bits { value, .. }
            | Self::FloatNegate { value, .. }
            | Self::Cast { value, .. }
            | Self::Read { value, .. }
            | Self::Field { base: value, .. }
            | Self::Load { address: value, .. }
            | Self::AllocateStack { count: value, .. }
            | Self::VaStart { list: value }
            | Self::VaArg { list: value, .. } => visit(value),
            Self::Call(call) => call.for_each_operand(visit),
            Self::LandingPad { catches: operands, .. } | Self::Opaque { inputs: operands, .. } => {
                operands.iter().for_each(visit)
            }
            Self::BeginScope(_) | Self::EndScope(_) | Self::ReleaseStack(_) | Self::Fail { .. } => {}
        }
    }
}
