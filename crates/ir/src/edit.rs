//! Visitors for the passes that rewrite a body.

use crate::{Block, Call, Edge, Op, Operand, Register, Terminator};

impl Block {
    /// Visits every operand that it reads, the arguments of its edges included.
    pub fn for_each_operand(&self, mut visit: impl FnMut(&Operand)) {
        self.instructions.iter().for_each(|instruction| instruction.op.for_each_operand(&mut visit));
        self.terminator.for_each_operand(&mut visit);
        self.terminator.edges().into_iter().flat_map(|edge| &edge.arguments).for_each(visit);
    }

    /// Visits every operand that it reads, the arguments of its edges included.
    pub fn for_each_operand_mut(&mut self, mut visit: impl FnMut(&mut Operand)) {
        self.instructions.iter_mut().for_each(|instruction| instruction.op.for_each_operand_mut(&mut visit));
        self.terminator.for_each_operand_mut(&mut visit);
        self.terminator.edges_mut().into_iter().flat_map(|edge| &mut edge.arguments).for_each(visit);
    }
}

impl Call {
    /// Visits the callee and the arguments.
    pub fn for_each_operand_mut(&mut self, mut visit: impl FnMut(&mut Operand)) {
        visit(&mut self.callee);
        self.arguments.iter_mut().for_each(visit);
    }
}

impl Op {
    /// The registers that it assigns.
    pub fn for_each_result_mut(&mut self, mut visit: impl FnMut(&mut Register)) {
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
            | Self::VaArg { result, .. } => visit(result),
            Self::Call(Call { results, .. }) | Self::Opaque { results, .. } => {
                results.iter_mut().for_each(visit)
            }
            Self::LandingPad { exception, selector, .. } => [exception, selector].into_iter().for_each(visit),
            Self::Fail { result, .. } => result.iter_mut().for_each(visit),
            Self::Store { .. }
            | Self::BeginScope(_)
            | Self::EndScope(_)
            | Self::ReleaseStack(_)
            | Self::VaStart { .. } => {}
        }
    }

    /// Visits the operands that it reads.
    pub fn for_each_operand_mut(&mut self, mut visit: impl FnMut(&mut Operand)) {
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
            Self::Call(call) => call.for_each_operand_mut(visit),
            Self::LandingPad { catches: operands, .. } | Self::Opaque { inputs: operands, .. } => {
                operands.iter_mut().for_each(visit)
            }
            Self::BeginScope(_) | Self::EndScope(_) | Self::ReleaseStack(_) | Self::Fail { .. } => {}
        }
    }
}

impl Terminator {
    /// The outgoing edges; a switch's default comes last.
    pub fn edges_mut(&mut self) -> Vec<&mut Edge> {
        match self {
            Self::Jump(edge) => vec![edge],
            Self::Branch { then, otherwise, .. } => vec![then, otherwise],
            Self::Switch { cases, default, .. } => {
                cases.iter_mut().map(|case| &mut case.1).chain([default]).collect()
            }
            Self::Choose(edges) => edges.iter_mut().collect(),
            Self::Invoke { normal, unwind, .. } => vec![normal, unwind],
            Self::Return(_) | Self::Resume | Self::Unreachable => Vec::new(),
        }
    }

    /// Visits the operands that it reads itself, which leaves out the arguments of edges.
    pub fn for_each_operand_mut(&mut self, mut visit: impl FnMut(&mut Operand)) {
        match self {
            Self::Branch { condition: value, .. } | Self::Switch { value, .. } => visit(value),
            Self::Return(values) => values.iter_mut().for_each(visit),
            Self::Invoke { call, .. } => call.for_each_operand_mut(visit),
            Self::Jump(_) | Self::Choose(_) | Self::Resume | Self::Unreachable => {}
        }
    }
}
