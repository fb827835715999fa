//! Who defines and who reads each local, and what that says about loads and addresses.

use cranelift_entity::SecondaryMap;
use overproof_ir::{BinaryOp, CastOp};
use smallvec::SmallVec;

use crate::llvm::ast::{Code, Instruction, LocalId, Module, Opcode, Operation, Value};
use crate::llvm::types::Kind;

/// No pattern that we look for is longer; past it we give the answer that demands the most.
const MAX_CHAIN: usize = 8;

pub(super) struct Uses<'a> {
    module: &'a Module<'a>,
    code: &'a Code<'a>,
    definitions: SecondaryMap<LocalId, Option<&'a Instruction<'a>>>,
    readers: SecondaryMap<LocalId, SmallVec<[&'a Instruction<'a>; 2]>>,
    /// Whether clang kept the names that tell its own code from the user's.
    pub(super) has_names: bool,
}

impl<'a> Uses<'a> {
    pub(super) fn new(module: &'a Module<'a>, code: &'a Code<'a>) -> Self {
        let mut definitions = SecondaryMap::with_capacity(code.locals.len());
        let mut readers = SecondaryMap::<_, SmallVec<_>>::with_capacity(code.locals.len());
        for instruction in code.instructions() {
            if let Some(result) = instruction.result {
                definitions[result] = Some(instruction);
            }
            if !matches!(instruction.operation.opcode, Opcode::Describe { .. }) {
                instruction.operation.locals().for_each(|local| readers[local].push(instruction));
            }
        }
        let has_names = code.blocks.values().next().is_some_and(|entry| !entry.name.is_empty());
        Self { module, code, definitions, readers, has_names }
    }

    pub(super) fn name(&self, value: &Value<'_>) -> &'a str {
        value.as_local().map_or("", |local| self.code.locals[local])
    }

    pub(super) fn definition(&self, value: &Value<'_>) -> Option<&'a Instruction<'a>> {
        self.definitions[value.as_local()?]
    }

    pub(super) fn readers(&self, local: LocalId) -> &[&'a Instruction<'a>] {
        &self.readers[local]
    }

    /// The address that this one was derived from by casts and members.
    pub(super) fn root(&self, mut address: &'a Value<'a>) -> &'a Value<'a> {
        for _ in 0..MAX_CHAIN {
            match self.definition(address).map(|it| &it.operation) {
                Some(Operation {
                    opcode: Opcode::BitCast | Opcode::ElementAddress { .. }, operands, ..
                }) => {
                    address = &operands[0].value;
                }
                _ => break,
            }
        }
        address
    }

    /// Whether memory is read or written at this address, or in a member of what it points to.
    pub(super) fn is_accessed(&self, address: LocalId) -> bool {
        self.is_accessed_within(address, MAX_CHAIN)
    }

    fn is_accessed_within(&self, address: LocalId, steps: usize) -> bool {
        self.readers(address).iter().any(|reader| {
            let Operation { opcode, operands, .. } = &reader.operation;
            match opcode {
                Opcode::Load(_) => true,
                Opcode::Store(_) => operands[1].value.as_local() == Some(address),
                // The assignment of a struct.
                Opcode::Call(_) if self.module.callee_name(&reader.operation).starts_with("llvm.mem") => {
                    operands.get(3).and_then(|length| length.value.as_int()).is_some_and(|length| length != 0)
                }
                Opcode::BitCast | Opcode::ElementAddress { .. } if operands.len() != 2 && steps > 0 => {
                    reader.result.is_some_and(|member| self.is_accessed_within(member, steps - 1))
                }
                _ => false,
            }
        })
    }

    /// The bits of a lane of a load that the source really reads.
    pub(super) fn demanded(&self, loaded: LocalId, load: &'a Operation<'a>, lane: usize) -> u128 {
        let is_unit = self.code.locals[loaded].starts_with("bf.load") || !self.has_names;
        let by_reader = |reader: &&'a Instruction<'a>| match (
            self.module.types.kind(load.ty),
            &reader.operation.opcode,
        ) {
            (Kind::Struct { .. } | Kind::Array(..), _) => 0,
            (Kind::Int(129..), _) if is_unit => 0,
            _ if self.is_passed_as_bytes(loaded, load, reader, MAX_CHAIN) => 0,
            (Kind::Int(_), _) if is_unit && self.is_merge(reader, load) => 0,
            (Kind::Int(_), _) if is_unit => self.demanded_by(reader, MAX_CHAIN),
            (Kind::Vector(..), Opcode::InsertElement) => 0,
            (Kind::Vector(..), Opcode::ExtractElement) => match reader.operation.operands[1].value.as_int() {
                Some(index) if index != lane as i128 => 0,
                _ => u128::MAX,
            },
            _ => u128::MAX,
        };
        self.readers(loaded).iter().map(by_reader).fold(0, |all, bits| all | bits)
    }

    /// Whether the value is a struct on its way into or out of a call.
    fn is_passed_as_bytes(
        &self,
        value: LocalId,
        load: &'a Operation<'a>,
        reader: &Instruction<'_>,
        steps: usize,
    ) -> bool {
        let Operation { opcode, operands, .. } = &reader.operation;
        match opcode {
            Opcode::Call(call) => {
                let mut arguments = operands[1..].iter().zip(&call.passing);
                self.module.has_noundef
                    && call.assembly.is_none()
                    && operands[0].value.as_local() != Some(value)
                    && !self.module.callee_name(&reader.operation).starts_with("llvm.")
                    && arguments
                        .all(|(argument, how)| argument.value.as_local() != Some(value) || !how.is_noundef)
            }
            Opcode::Return => self.is_result(&load.operands[0].value),
            _ => reader.result.is_some_and(|next| {
                let is_passed = |it: &&Instruction<'_>| self.is_passed_as_bytes(next, load, it, steps - 1);
                steps > 0
                    && self.code.locals[next].starts_with("coerce.")
                    && self.readers(next).iter().all(is_passed)
            }),
        }
    }

    /// Whether the address is of the local in which clang keeps what the function returns.
    fn is_result(&self, address: &'a Value<'a>) -> bool {
        let root = self.root(address);
        let Some(Instruction { result: Some(local), operation, .. }) = self.definition(root) else {
            return false;
        };
        let is_plain = |reader: &&Instruction<'_>| match reader.operation.opcode {
            Opcode::Load(access) | Opcode::Store(access) => {
                !access.is_volatile
                    && reader.operation.operands.iter().rev().skip(1).all(|it| it.value != *root)
            }
            _ => false,
        };
        let is_member = |it: &Instruction<'_>| matches!(it.operation.opcode, Opcode::ElementAddress { .. });
        matches!(operation.opcode, Opcode::Allocate(_))
            && match self.module.types.kind(operation.ty) {
                _ if self.has_names => self.name(root) == "retval" || self.name(root).contains(".coerce"),
                Kind::Struct { .. } => !self.definition(address).is_some_and(is_member),
                _ => self.readers(*local).iter().all(is_plain),
            }
    }

    /// Whether the reader clears a bit-field in the unit, which then goes back with the new bits.
    fn is_merge(&self, reader: &Instruction<'_>, load: &Operation<'_>) -> bool {
        let all_readers = |it: &Instruction<'_>, holds: &dyn Fn(&Instruction<'_>) -> bool| {
            it.result.is_some_and(|result| self.readers(result).iter().all(|next| holds(next)))
        };
        let stores_back = |it: &Instruction<'_>| {
            matches!(it.operation.opcode, Opcode::Store(_)) && it.operation.operands[1] == load.operands[0]
        };
        let sets_bits = |it: &Instruction<'_>| {
            let is_named = it.result.is_some_and(|result| self.code.locals[result].starts_with("bf.set"));
            it.operation.opcode == Opcode::Binary(BinaryOp::Or) && (is_named || !self.has_names)
        };
        reader.operation.opcode == Opcode::Binary(BinaryOp::And)
            && all_readers(reader, &|next| {
                self.has_names && stores_back(next) || sets_bits(next) && all_readers(next, &stores_back)
            })
    }

    /// Follows the masks and shifts that take a bit-field out of its unit.
    fn demanded_by(&self, reader: &Instruction<'_>, steps: usize) -> u128 {
        let Operation { opcode, operands, ty, .. } = &reader.operation;
        let width_of =
            |ty| if let Kind::Int(width @ ..=128) = *self.module.types.kind(ty) { width } else { 128 };
        let after = |ty| {
            let readers = reader.result.map_or(&[][..], |result| self.readers(result));
            let bits = match readers {
                [only] if steps > 0 => self.demanded_by(only, steps - 1),
                _ => u128::MAX,
            };
            bits & super::mask(width_of(ty))
        };
        let own = || operands[0].ty;
        let constant = operands.get(1).and_then(|operand| operand.value.as_int());
        let count =
            constant.and_then(|count| u32::try_from(count).ok()).filter(|&count| count < width_of(own()));
        match (opcode, constant, count) {
            (Opcode::Binary(BinaryOp::And), Some(mask), _) => after(own()) & mask.cast_unsigned(),
            (Opcode::Binary(BinaryOp::Shl), _, Some(count)) => after(own()) >> count,
            (Opcode::Binary(BinaryOp::LShr), _, Some(count)) => after(own()) << count,
            (Opcode::Binary(BinaryOp::AShr), _, Some(count)) => {
                after(own()) << count | 1 << (width_of(own()) - 1)
            }
            (Opcode::Cast(CastOp::Truncate), ..) => after(*ty),
            _ => u128::MAX,
        }
    }
}
