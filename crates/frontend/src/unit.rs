//! One input after lowering, before linking.

use std::path::PathBuf;

use cranelift_entity::PrimaryMap;
use overproof_ir::{
    FileId, Function, FunctionId, Global, GlobalId, Operand, SourceFile, SourceType, SourceTypeId, Target,
};

pub(crate) use crate::llvm::ast::Linkage;

/// Only the linker knows what a name stands for, so here an [`Operand::Global`] is the address of any
/// of the `symbols`, and an [`Operand::Function`] is one of the `library`.
#[derive(Clone)]
pub(crate) struct Unit {
    pub(crate) path: PathBuf,
    pub(crate) target: Target,
    pub(crate) overrides: bool,
    pub(crate) symbols: PrimaryMap<GlobalId, Symbol>,
    /// The functions that stand for intrinsics. No definition of the user's replaces them.
    pub(crate) library: PrimaryMap<FunctionId, Function>,
    /// Each with its priority.
    pub(crate) constructors: Vec<(i128, Operand)>,
    pub(crate) destructors: Vec<(i128, Operand)>,
    pub(crate) files: PrimaryMap<FileId, SourceFile>,
    pub(crate) source_types: PrimaryMap<SourceTypeId, SourceType>,
}

#[derive(Clone)]
pub(crate) struct Symbol {
    pub(crate) name: String,
    pub(crate) linkage: Linkage,
    pub(crate) entity: Entity,
}

#[derive(Clone)]
pub(crate) enum Entity {
    Function {
        function: Function,
        /// Whether a run may reach its end without a `return` that gives a value.
        may_omit_result: bool,
    },
    Global(Global),
    Alias(Operand),
    /// A table of LLVM's own, or what the linker has taken.
    Nothing,
}
