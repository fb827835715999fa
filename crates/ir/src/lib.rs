//! The SSA form that overproof analyzes. It knows no abstract domain.
//!
//! It is much smaller than LLVM's: every value is a scalar (vectors and aggregates are split into
//! lanes), addresses are computed in bytes, blocks take parameters in place of phis, and an
//! operation says itself in which ways it can fail.

mod dominators;
mod edit;
mod function;
mod instruction;
mod print;
mod program;
mod query;
mod verify;

pub use dominators::*;
pub use function::*;
pub use instruction::*;
pub use program::*;
pub use verify::*;

macro_rules! id {
    ($(#[$doc:meta])* $name:ident, $prefix:literal) => {
        $(#[$doc])*
        #[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(u32);
        cranelift_entity::entity_impl!($name, $prefix);
    };
}

id!(/** A function of a [`Program`], defined or only declared. */ FunctionId, "f");
id!(/** A global variable of a [`Program`]. */ GlobalId, "g");
id!(/** A source file of a [`Program`]. */ FileId, "file");
id!(/** A type as the source spells it. */ SourceTypeId, "t");
id!(/** A basic block of a [`Body`]. */ BlockId, "b");
id!(/** A register of a [`Body`], assigned once. */ Register, "r");
id!(/** A local of a [`Body`] that stays in memory. */ SlotId, "s");
