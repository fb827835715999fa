//! Lowers locals, loads, stores and atomics. There is one thread, so an atomic is a plain access.

use overproof_ir::{BinaryOp, FloatOp, Op, Operand, Predicate, Slot, SlotId, Type};
use smallvec::smallvec;

use super::function::Builder;
use super::{Lanes, int, mask};
use crate::llvm::Result;
use crate::llvm::ast::{Access, Instruction, LocalId, Opcode, Operation, Typed};
use crate::llvm::types::{Kind, TypeId, Types};
use crate::passes::Local;

pub(super) fn is_whole_bytes(types: &Types<'_>, ty: TypeId) -> bool {
    !matches!(*types.kind(ty), Kind::Int(width) if width % 8 != 0)
}

/// The alignment of what lies `offset` bytes after an aligned address.
fn align_at(align: u64, offset: u64) -> u64 {
    1 << (align | offset).trailing_zeros()
}

impl<'a: 'f, 'f> Builder<'_, 'a, 'f> {
    fn slot(&mut self, size: u64, align: u64) -> SlotId {
        self.body.slots.push(Slot { size, align, is_scoped: false, variable: None })
    }

    /// Gives the address of the callee's own copy of an argument that is passed in memory.
    pub(super) fn copy_argument(&mut self, address: Operand, ty: TypeId, align: Option<u64>) -> Operand {
        let layout = self.module.types.layout(ty);
        let copy = Operand::Slot(self.slot(layout.size, align.unwrap_or(layout.align)));
        self.call_library(
            "memcpy",
            vec![copy, address, int(self.word, layout.size.into())],
            Some(Type::Pointer),
        );
        copy
    }

    pub(super) fn declare_allocation(
        &mut self,
        instruction: &Instruction<'_>,
        access: Access,
        is_in_entry: bool,
    ) -> Result<()> {
        let Operation { ty, operands, .. } = &instruction.operation;
        let layout = self.module.types.layout(*ty);
        let count = operands.first().map_or(Some(1), |count| u64::try_from(count.value.as_int()?).ok());
        let name = instruction.result.map_or("", |local| self.code.locals[local]);
        let size = count.and_then(|count| count.checked_mul(layout.size));
        // A variable-length array dies with its scope even if clang can tell its length.
        let Some(size) = size.filter(|_| is_in_entry && !(name.starts_with("vla") && operands.len() == 1))
        else {
            let result = self.register(Type::Pointer);
            self.allocations.push((instruction.offset, result));
            return self.define(instruction.result, smallvec![Operand::Register(result)]);
        };
        let slot = self.slot(size, access.align.unwrap_or(layout.align));
        if let Some(ty) = self.module.types.scalar(*ty).filter(|_| operands.is_empty()) {
            let is_temporary =
                name.contains('.') && !name.ends_with(".addr") || name.starts_with("saved_stack");
            self.hints.locals[slot] = Some(Local { ty, is_temporary });
        }
        if name == "cleanup.dest.slot" {
            self.hints.cleanup_destination = Some(slot);
        }
        if matches!(self.module.types.kind(*ty), Kind::Array(1, _)) {
            self.closed_arrays.insert(Operand::Slot(slot));
        }
        self.define(instruction.result, smallvec![Operand::Slot(slot)])
    }

    pub(super) fn allocate(&mut self, instruction: &'f Instruction<'f>, access: Access) -> Result<()> {
        let Some(&[Operand::Register(result)]) =
            instruction.result.and_then(|local| self.values[local].as_deref())
        else {
            return Ok(());
        };
        let count = instruction
            .operation
            .operands
            .first()
            .map_or(Ok(int(self.word, 1)), |count| self.scalar(count))?;
        let (count, layout) =
            (self.resize(count, self.word, false), self.module.types.layout(instruction.operation.ty));
        self.emit(Op::AllocateStack {
            result,
            count,
            element_size: layout.size,
            align: access.align.unwrap_or(layout.align),
        });
        Ok(())
    }

    /// `llvm.stackrestore`. Clang writes scopes in order, so the allocations to end are those that
    /// stand in the text between the matching `llvm.stacksave` and here.
    pub(super) fn release_stack(&mut self, saved: &Typed<'_>) {
        let uses = &self.uses;
        let save = uses.definition(&saved.value).and_then(|load| {
            let Opcode::Load(_) = load.operation.opcode else { return Some(load) };
            let readers = uses.readers(load.operation.operands[0].value.as_local()?);
            readers.iter().copied().find(|store| matches!(store.operation.opcode, Opcode::Store(_)))
        });
        let scope = save.map_or(0, |save| save.offset)..self.offset;
        let released = self.allocations.iter().filter(|(offset, _)| scope.contains(offset));
        self.emit(Op::ReleaseStack(released.map(|allocation| allocation.1).collect()));
    }

    pub(super) fn memory_operation(
        &mut self,
        operation: &'f Operation<'f>,
        local: Option<LocalId>,
    ) -> Result<Lanes> {
        let Operation { opcode, operands, ty, .. } = operation;
        match *opcode {
            Opcode::Load(access) => return self.load_value(operation, access, local),
            Opcode::Store(access) => self.store_value(&operands[0], &operands[1], access)?,
            Opcode::CompareExchange { access, is_weak } => {
                return self.compare_exchange(operands, access, is_weak);
            }
            Opcode::ReadModifyWrite(access, update) => {
                return self.read_modify_write(operands, access, update);
            }
            Opcode::VaArg => {
                let (list, lanes) = (self.scalar(&operands[0])?, self.lanes(*ty)?);
                return Ok(lanes
                    .iter()
                    .map(|lane| self.compute(lane.ty, |result| Op::VaArg { result, list }))
                    .collect());
            }
            Opcode::LandingPad { is_cleanup } => {
                let [exception, selector] = self.registers(*ty)?[..] else {
                    return self.fault("a landing pad must give a pointer and an integer");
                };
                let catches = operands.iter().map(|operand| self.scalar(operand)).collect::<Result<_>>()?;
                self.emit(Op::LandingPad { exception, selector, catches, is_cleanup });
                return Ok(smallvec![Operand::Register(exception), Operand::Register(selector)]);
            }
            Opcode::Describe { variable, is_address } => self.describe(&operands[0], variable, is_address),
            _ => {}
        }
        Ok(Lanes::new())
    }

    fn describe(&mut self, subject: &Typed<'_>, node: u32, is_address: bool) {
        match subject.value.as_local().and_then(|local| self.values[local].as_deref()) {
            Some(&[Operand::Slot(slot)]) if is_address => {
                self.body.slots[slot].variable = self.context.debug.variable(Some(node));
                let is_named = self.body.slots[slot].variable.is_some();
                let Some(local) = self.hints.locals[slot].as_mut() else { return };
                local.is_temporary &= !is_named;
                // Clang marks no scope after a label, but passing the declaration still ends the value.
                let (value, Slot { is_scoped, align, .. }) =
                    (Operand::Undefined(local.ty), &self.body.slots[slot]);
                if self.context.is_ours && !is_scoped && self.context.debug.is_block_variable(node) {
                    self.emit(Op::Store {
                        address: Operand::Slot(slot),
                        value,
                        align: *align,
                        is_volatile: false,
                    });
                }
            }
            Some(&[Operand::Register(register)]) if self.body.registers[register].variable.is_none() => {
                let is_array = self.allocations.iter().any(|allocation| allocation.1 == register);
                if is_array || !is_address {
                    self.body.registers[register].variable = self.context.debug.variable(Some(node));
                }
            }
            _ => {}
        }
    }

    fn load(&mut self, ty: Type, address: Operand, align: u64, is_volatile: bool, demanded: u128) -> Operand {
        let demanded = demanded & mask(ty.width(self.word));
        self.compute(ty, |result| Op::Load { result, address, align, is_volatile, demanded })
    }

    fn lane_address(&mut self, base: Operand, offset: u64) -> Operand {
        if offset == 0 { base } else { self.field(base, offset, None) }
    }

    /// The size of a vector whose lanes are not whole bytes.
    fn packed_bits(&self, ty: TypeId) -> Option<u64> {
        let types = &self.module.types;
        matches!(*types.kind(ty), Kind::Vector(_, lane) if !is_whole_bytes(types, lane))
            .then(|| types.size(ty))
    }

    fn load_value(
        &mut self,
        load: &'f Operation<'f>,
        access: Access,
        local: Option<LocalId>,
    ) -> Result<Lanes> {
        let base = self.scalar(&load.operands[0])?;
        let align = access.align.unwrap_or(self.module.types.layout(load.ty).align);
        let lanes = self.lanes(load.ty)?;
        if let Some(size) = self.packed_bits(load.ty) {
            for offset in 0..size {
                let address = self.lane_address(base, offset);
                self.load(Type::Int(8), address, 1, access.is_volatile, u128::MAX);
            }
            return self.opaque(load.ty, Vec::new(), false, None);
        }
        let each = lanes.iter().enumerate().map(|(position, lane)| {
            let demanded = local.map_or(0, |local| self.uses.demanded(local, load, position));
            let address = self.lane_address(base, lane.offset);
            self.load(lane.ty, address, align_at(align, lane.offset), access.is_volatile, demanded)
        });
        Ok(each.collect())
    }

    fn store_value(&mut self, stored: &'f Typed<'f>, address: &'f Typed<'f>, access: Access) -> Result<()> {
        let (values, base) = (self.value(stored)?, self.scalar(address)?);
        let align = access.align.unwrap_or(self.module.types.layout(stored.ty).align);
        let pieces: smallvec::SmallVec<[_; 2]> = match self.packed_bits(stored.ty) {
            Some(size) => (0..size).map(|offset| (offset, Operand::Any(Type::Int(8)))).collect(),
            None => self.lanes(stored.ty)?.iter().map(|lane| lane.offset).zip(values).collect(),
        };
        for (offset, value) in pieces {
            let address = self.lane_address(base, offset);
            self.emit(Op::Store {
                address,
                value,
                align: align_at(align, offset),
                is_volatile: access.is_volatile,
            });
        }
        Ok(())
    }

    fn compare_exchange(
        &mut self,
        operands: &'f [Typed<'f>],
        access: Access,
        is_weak: bool,
    ) -> Result<Lanes> {
        let (address, expected, new) =
            (self.scalar(&operands[0])?, self.scalar(&operands[1])?, self.scalar(&operands[2])?);
        let (align, is_volatile) = (access.align.unwrap_or(1), access.is_volatile);
        let old = self.load(self.body.type_of(&new), address, align, is_volatile, u128::MAX);
        let mut succeeds = self.compare(Predicate::Eq, old, expected);
        if is_weak {
            let is_lucky = self.any(Type::Int(1));
            succeeds = self.binary(BinaryOp::And, succeeds, is_lucky);
        }
        let value = self.select(succeeds, new, old);
        self.emit(Op::Store { address, value, align, is_volatile });
        Ok(smallvec![old, succeeds])
    }

    fn read_modify_write(
        &mut self,
        operands: &'f [Typed<'f>],
        access: Access,
        update: &str,
    ) -> Result<Lanes> {
        let (address, right) = (self.scalar(&operands[0])?, self.scalar(&operands[1])?);
        let (ty, align, is_volatile) =
            (self.body.type_of(&right), access.align.unwrap_or(1), access.is_volatile);
        let left = self.load(ty, address, align, is_volatile, u128::MAX);
        let value = match update {
            "xchg" => right,
            "add" => self.binary(BinaryOp::Add, left, right),
            "sub" => self.binary(BinaryOp::Sub, left, right),
            "and" => self.binary(BinaryOp::And, left, right),
            "or" => self.binary(BinaryOp::Or, left, right),
            "xor" => self.binary(BinaryOp::Xor, left, right),
            "nand" => {
                let both = self.binary(BinaryOp::And, left, right);
                self.binary(BinaryOp::Xor, both, int(self.width(both), -1))
            }
            "min" | "max" | "umin" | "umax" => self.extremum(update, left, right),
            "fadd" | "fsub" => {
                let op = if update == "fadd" { FloatOp::Add } else { FloatOp::Sub };
                self.compute(ty, |result| Op::FloatBinary { result, op, left, right })
            }
            _ => Operand::Any(ty),
        };
        self.emit(Op::Store { address, value, align, is_volatile });
        Ok(smallvec![left])
    }
}
