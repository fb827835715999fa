//! Small questions about bodies and types.

use crate::{BlockId, Body, FloatKind, Operand, Type};

impl Body {
    /// The machine type of an operand of this body.
    pub fn type_of(&self, operand: &Operand) -> Type {
        match *operand {
            Operand::Register(register) => self.registers[register].ty,
            Operand::Int { width, .. } => Type::Int(width),
            Operand::Float { kind, .. } => Type::Float(kind),
            Operand::Null | Operand::Global { .. } | Operand::Function(_) | Operand::Slot(_) => Type::Pointer,
            Operand::Undefined(ty) | Operand::Any(ty) => ty,
        }
    }

    /// The target of each edge that leaves `block`.
    pub fn successors(&self, block: BlockId) -> Vec<BlockId> {
        self.blocks[block].terminator.edges().iter().map(|edge| edge.target).collect()
    }
}

impl Type {
    /// The number of bits in a value, without padding.
    pub fn width(self, pointer_bits: u32) -> u32 {
        match self {
            Self::Int(width) => width,
            Self::Float(FloatKind::Half | FloatKind::Brain) => 16,
            Self::Float(FloatKind::Single) => 32,
            Self::Float(FloatKind::Double) => 64,
            Self::Float(FloatKind::Extended) => 80,
            Self::Float(FloatKind::Quad | FloatKind::DoubleDouble) => 128,
            Self::Pointer => pointer_bits,
        }
    }
}
