//! A linked program: its machine, globals, functions and source-level names.

use cranelift_entity::PrimaryMap;

use crate::{FileId, Function, FunctionId, GlobalId, Operand, SourceTypeId};

/// A whole program, after linking.
#[derive(Clone, Debug)]
pub struct Program {
    /// The machine that it runs on.
    pub target: Target,
    /// Every function that is defined or referred to.
    pub functions: PrimaryMap<FunctionId, Function>,
    /// Every global that is defined or referred to, string literals included.
    pub globals: PrimaryMap<GlobalId, Global>,
    /// Functions that run before `main`, in order.
    pub constructors: Vec<FunctionId>,
    /// Functions that run at a normal exit, in order.
    pub destructors: Vec<FunctionId>,
    /// The files that locations refer to.
    pub files: PrimaryMap<FileId, SourceFile>,
    /// The types that variables refer to.
    pub source_types: PrimaryMap<SourceTypeId, SourceType>,
}

impl Program {
    /// The number of its instructions, terminators included.
    pub fn instruction_count(&self) -> usize {
        let bodies = self.functions.values().filter_map(|function| function.body.as_ref());
        bodies.flat_map(|body| body.blocks.values()).map(|block| block.instructions.len() + 1).sum()
    }
}

/// The facts about a machine that the meaning of a program depends on.
#[derive(Clone, Debug)]
pub struct Target {
    /// The LLVM target triple.
    pub triple: String,
    /// The width of a pointer, and of `size_t`.
    pub pointer_bits: u32,
    /// Whether the most significant byte comes first.
    pub big_endian: bool,
}

/// A file that code came from.
#[derive(Clone, Debug)]
pub struct SourceFile {
    /// The path as the user would type it: as given to the compiler if that is valid from the
    /// current directory, else absolute.
    pub path: String,
    /// Whether it is a system or built-in header, whose findings belong on the user's line.
    pub is_system: bool,
}

/// A place in the source. Lines and columns count from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Location {
    /// The file.
    pub file: FileId,
    /// The line.
    pub line: u32,
    /// The column, in bytes.
    pub column: u32,
}

/// A global variable or literal.
#[derive(Clone, Debug)]
pub struct Global {
    /// The linker's name.
    pub symbol: String,
    /// Its name and type in the source; none for a literal or a declaration.
    pub variable: Option<Variable>,
    /// The size in bytes; none for a declaration of incomplete type, such as `extern int a[];`.
    pub size: Option<u64>,
    /// The alignment in bytes.
    pub align: u64,
    /// Whether the program may not write to it.
    pub is_constant: bool,
    /// Whether code outside the program could name it.
    pub is_exported: bool,
    /// Whether it is a weak declaration, whose address may be null.
    pub may_be_absent: bool,
    /// The first contents, by rising offset; bytes not covered are zero. None for a declaration.
    pub initializer: Option<Vec<(u64, Datum)>>,
}

/// A piece of a global's first contents.
#[derive(Clone, Debug, PartialEq)]
pub enum Datum {
    /// One constant, never a register or a slot. An address takes the width of a pointer.
    Scalar(Operand),
    /// Bytes in memory order.
    Bytes(Vec<u8>),
}

/// A variable as the source declares it.
#[derive(Clone, Debug, PartialEq)]
pub struct Variable {
    /// Its name.
    pub name: String,
    /// Its type, if debug information tells.
    pub ty: Option<SourceTypeId>,
    /// Where it is declared.
    pub location: Option<Location>,
}

/// A source-level type, with typedefs and qualifiers seen through.
#[derive(Clone, Debug, PartialEq)]
pub struct SourceType {
    /// The size in bytes; 0 if it is incomplete or variable.
    pub size: u64,
    /// What it is made of.
    pub shape: Shape,
}

/// The structure of a [`SourceType`].
#[derive(Clone, Debug, PartialEq)]
pub enum Shape {
    /// An integer, character or enumeration.
    Integer {
        /// Whether it has a sign.
        signed: bool,
    },
    /// `_Bool`.
    Boolean,
    /// A floating-point number.
    Float,
    /// A pointer or reference, with its pointee unless that is `void`.
    Pointer(Option<SourceTypeId>),
    /// An array of this element; one of several dimensions is an array of arrays.
    Array(SourceTypeId),
    /// A struct, class or union, without its bit-fields.
    Record(Vec<Member>),
    /// A function.
    Function,
    /// Anything else.
    Opaque,
}

/// A member of a record.
#[derive(Clone, Debug, PartialEq)]
pub struct Member {
    /// Its name; empty if it is anonymous or a base class.
    pub name: String,
    /// Its offset in bytes.
    pub offset: u64,
    /// Its type.
    pub ty: SourceTypeId,
}
