//! Lowers calls and inline assembly.

use overproof_ir::{BlockId, Call, Edge, Failure, Op, Operand, Signature, Terminator, Type};

use super::function::Builder;
use super::{Lanes, guards};
use crate::llvm::Result;
use crate::llvm::ast::{self, Attributes, Entity, Instruction, Opcode, Operation};

/// Clang does not mark these in a freestanding program.
const RETURNING_TWICE: [&str; 5] = ["setjmp", "sigsetjmp", "vfork", "getcontext", "llvm.eh.sjlj.setjmp"];

const WRITING_STRINGS: [&str; 10] = [
    "strcpy",
    "stpcpy",
    "strncpy",
    "strcat",
    "strncat",
    "sprintf",
    "snprintf",
    "vsprintf",
    "vsnprintf",
    "fgets",
];

impl<'a: 'f, 'f> Builder<'_, 'a, 'f> {
    /// Those of the call together with those of its callee.
    fn attributes(&self, operation: &Operation<'_>) -> Attributes {
        let Opcode::Call(call) = &operation.opcode else { return Attributes::default() };
        let mut attributes = self.module.resolve(call.attributes);
        if let Some(ast::Symbol { name, entity: Entity::Function(callee), .. }) =
            self.module.callee(operation)
        {
            let declared = self.module.resolve(callee.attributes);
            attributes.never_returns |= declared.never_returns;
            attributes.returns_twice |=
                declared.returns_twice || RETURNING_TWICE.contains(&name.trim_start_matches('_'));
        }
        attributes
    }

    pub(super) fn never_returns(&self, operation: &Operation<'_>) -> bool {
        self.attributes(operation).never_returns
    }

    /// Fails in the runs in which the condition is false.
    pub(super) fn require(&mut self, condition: Operand, failure: Failure) {
        let otherwise = self.failing_edge(failure);
        self.split(|then| Terminator::Branch { condition, then, otherwise });
    }

    pub(super) fn call(
        &mut self,
        block: BlockId,
        instruction: &'f Instruction<'f>,
        call: &ast::Call<'_>,
    ) -> Result<()> {
        let operation = &instruction.operation;
        let (name, attributes) = (self.module.callee_name(operation), self.attributes(operation));
        let lanes = if let Some(failure) = guards::reported(self.module, operation) {
            self.fail(failure);
            Lanes::new()
        } else if let Some(text) = call.assembly {
            self.assembly(operation, text)?
        } else if let Some(name) = name.strip_prefix("llvm.") {
            self.intrinsic(name, operation)?
        } else {
            let call = self.plain_call(operation, call)?;
            let lanes = call.results.iter().copied().map(Operand::Register).collect();
            if let [normal, unwind] = operation.labels[..] {
                self.define(instruction.result, lanes)?;
                let (mut normal, unwind) = (self.edge(block, normal)?, self.edge(block, unwind)?);
                if attributes.never_returns {
                    normal = Edge { target: self.new_block(), arguments: Vec::new() };
                }
                self.hints.returns_twice |= attributes.returns_twice;
                self.end_block(Terminator::Invoke { call, normal, unwind });
                return Ok(());
            }
            self.emit(Op::Call(call));
            lanes
        };
        self.define(instruction.result, lanes)?;
        if attributes.returns_twice {
            self.hints.returns_twice = true;
            self.hints.sealed[self.current] = true;
            self.split(Terminator::Jump);
        } else if name.contains("__VERIFIER_assume") || name.contains("__ikos_assume") {
            self.hints.assumes[self.current] = true;
            self.split(Terminator::Jump);
        }
        let mut edges =
            operation.labels.iter().map(|&label| self.edge(block, label)).collect::<Result<Vec<_>>>()?;
        match edges.len() {
            0 => {}
            2.. if call.assembly.is_some() => self.end_block(Terminator::Choose(edges)),
            _ => self.end_block(Terminator::Jump(edges.swap_remove(0))),
        }
        Ok(())
    }

    fn plain_call(&mut self, operation: &'f Operation<'f>, call: &ast::Call<'_>) -> Result<Call> {
        let callee = self.scalar(&operation.operands[0])?;
        let (mut arguments, mut copied) = (Vec::new(), Vec::new());
        for (argument, passing) in operation.operands[1..].iter().zip(&call.passing) {
            if let Some(ty) = passing.by_value {
                let layout = self.module.types.layout(ty);
                copied.push((arguments.len(), layout.size, passing.align.unwrap_or(layout.align)));
            }
            arguments.extend(self.value(argument)?);
        }
        if let Some(target) =
            arguments.first_mut().filter(|_| WRITING_STRINGS.contains(&self.module.callee_name(operation)))
        {
            *target = self.string_member(*target);
        }
        Ok(Call { results: self.registers(operation.ty)?, callee, arguments, copied })
    }

    pub(super) fn arguments(&mut self, operation: &'f Operation<'f>) -> Result<Vec<Operand>> {
        let mut arguments = Vec::new();
        for argument in &operation.operands[1..] {
            arguments.extend(self.value(argument)?);
        }
        Ok(arguments)
    }

    fn assembly(&mut self, operation: &'f Operation<'f>, text: &str) -> Result<Lanes> {
        let inputs = self.arguments(operation)?;
        if text.is_empty() && inputs.is_empty() {
            // It only keeps the optimizer from moving code.
            return self.opaque(operation.ty, inputs, false, None);
        }
        self.opaque(operation.ty, inputs, true, Some("inline assembly"))
    }

    /// Gives the result, if there is one.
    pub(super) fn call_library(
        &mut self,
        name: &str,
        arguments: Vec<Operand>,
        result: Option<Type>,
    ) -> Option<Operand> {
        let parameters = arguments.iter().map(|argument| self.body.type_of(argument)).collect();
        let signature = Signature { parameters, results: Vec::from_iter(result), is_variadic: false };
        let (callee, result) =
            (self.context.library_function(name, signature), result.map(|ty| self.register(ty)));
        self.emit(Op::Call(Call { results: Vec::from_iter(result), callee, arguments, copied: Vec::new() }));
        result.map(Operand::Register)
    }
}
