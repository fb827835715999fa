//! Turns `getelementptr` into members and subscripts.

use cranelift_entity::EntityRef;
use overproof_ir::{Failure, MemberArray, Op, Operand, Subscript, Type};

use super::function::Builder;
use super::{Lanes, constant, int, signed};
use crate::llvm::Result;
use crate::llvm::ast::{Block, Entity, LocalId, Opcode, Operation, SymbolId};
use crate::llvm::types::{Kind, TypeId};

#[derive(Clone, Copy)]
struct Walk {
    is_accessed: bool,
    is_constant: bool,
}

impl<'a: 'f, 'f> Builder<'_, 'a, 'f> {
    /// `local` is none for a constant expression.
    pub(super) fn element_address(
        &mut self,
        operation: &'f Operation<'f>,
        local: Option<LocalId>,
        is_accessed: bool,
    ) -> Result<Lanes> {
        let values =
            operation.operands.iter().map(|operand| self.value(operand)).collect::<Result<Vec<_>>>()?;
        let count = values.iter().map(Lanes::len).max().unwrap_or(0);
        if values.iter().any(Lanes::is_empty) {
            return self.fault("an operand has no value");
        }
        let is_accessed = is_accessed || local.is_some_and(|local| self.uses.is_accessed(local));
        let lane_address = |lane: usize| {
            let mut operands: Vec<_> = values.iter().map(|lanes| lanes[lane % lanes.len()]).collect();
            // Clang 14 writes a cast of a constant address as steps into first members, with narrow
            // zeros. Such steps must not confine the pointer to those members.
            while local.is_none() && operands.len() > 1 && operands.last() == Some(&int(32, 0)) {
                operands.pop();
            }
            self.walk(
                operation.ty,
                operands[0],
                &operands[1..],
                Walk { is_accessed, is_constant: local.is_none() },
            )
        };
        (0..count).map(lane_address).collect()
    }

    fn walk(
        &mut self,
        mut ty: TypeId,
        mut address: Operand,
        indices: &[Operand],
        Walk { is_accessed, is_constant }: Walk,
    ) -> Result<Operand> {
        let types = &self.module.types;
        let mut is_loose = false;
        for (position, &index) in indices.iter().enumerate() {
            match (types.kind(ty), index) {
                _ if position == 0 => address = self.index(address, index, types.size(ty), None),
                (&(Kind::Array(length, element) | Kind::Vector(length, element)), _) => {
                    let is_closed =
                        !is_loose && (length > 1 || length == 1 && self.closed_arrays.contains(&address));
                    address = self.index(
                        address,
                        index,
                        types.size(element),
                        is_closed.then_some(Subscript { length, is_accessed }),
                    );
                    if matches!(types.kind(element), Kind::Array(1, _)) {
                        self.closed_arrays.insert(address);
                    }
                    ty = element;
                }
                (Kind::Struct { fields, is_packed }, Operand::Int { bits, .. })
                    if bits < fields.len() as u128 =>
                {
                    let (member, offset) = (fields[bits as usize], types.layout(ty).offsets[bits as usize]);
                    let is_last = match fields[bits as usize + 1..] {
                        [] => true,
                        // Clang spells out the padding at the end of a struct that it packs.
                        [padding] => {
                            *is_packed
                                && matches!(*types.kind(padding), Kind::Array(_, byte) if types.size(byte) == 1)
                        }
                        _ => false,
                    };
                    let length = if let Kind::Array(length, _) = *types.kind(member) { length } else { 0 };
                    // It also writes `(char *)&record + 5` as a subscript of a first member. A real
                    // constant subscript has a guard.
                    let moves_on = indices[position..]
                        .iter()
                        .any(|index| !matches!(index, Operand::Int { bits: 0, .. }));
                    is_loose = is_constant && bits == 0 && moves_on;
                    let binds =
                        !is_loose && types.is_source_struct(ty) && (length > 1 || length == 1 && !is_last);
                    address =
                        self.field(address, offset, binds.then(|| MemberArray { size: types.size(member) }));
                    if binds && length == 1 {
                        self.closed_arrays.insert(address);
                    }
                    ty = member;
                }
                _ => return self.fault("an index names no member"),
            }
        }
        Ok(address)
    }

    pub(super) fn field(&mut self, base: Operand, offset: u64, array: Option<MemberArray>) -> Operand {
        match (base, array) {
            (Operand::Global { id, offset: start }, None) => {
                Operand::Global { id, offset: start.wrapping_add_unsigned(offset) }
            }
            _ => self.compute(Type::Pointer, |result| Op::Field { result, base, offset, array }),
        }
    }

    fn index(&mut self, base: Operand, index: Operand, scale: u64, bound: Option<Subscript>) -> Operand {
        let index = self.resize(index, self.word, true);
        if let Operand::Int { width, bits } = index {
            let is_inside =
                bound.is_none_or(|bound| bits < u128::from(bound.length) + u128::from(!bound.is_accessed));
            let bytes = i64::try_from(signed(width, bits).saturating_mul(scale.into())).ok();
            match base {
                _ if bits == 0 => return base,
                Operand::Global { id, offset } if is_inside => {
                    if let Some(offset) = bytes.and_then(|bytes| bytes.checked_add(offset)) {
                        return Operand::Global { id, offset };
                    }
                }
                _ => {}
            }
        }
        self.compute(Type::Pointer, |result| Op::Index { result, base, index, scale, bound })
    }

    /// Newer versions of clang write the address of a global's first member as that of the global. A
    /// function that writes a string is given the member, so this confines its pointer again.
    pub(super) fn string_member(&mut self, address: Operand) -> Operand {
        let Operand::Global { id, offset } = address else { return address };
        let Entity::Variable(variable) = &self.module.symbols[SymbolId::new(id.index())].entity else {
            return address;
        };
        let (types, mut ty, mut offset) = (&self.module.types, variable.ty, offset.cast_unsigned());
        while offset < types.size(ty) {
            match types.kind(ty) {
                &Kind::Array(_, element) => (ty, offset) = (element, offset % types.size(element)),
                Kind::Struct { fields, .. } if types.is_source_struct(ty) => {
                    let starts = &types.layout(ty).offsets;
                    let index = starts.partition_point(|&start| start <= offset) - 1;
                    (ty, offset) = (fields[index], offset - starts[index]);
                    if let (&Kind::Array(size @ 2.., element), 0) = (types.kind(ty), offset)
                        && *types.kind(element) == Kind::Int(8)
                    {
                        return self.field(address, 0, Some(MemberArray { size }));
                    }
                }
                _ => break,
            }
        }
        address
    }

    /// The last operation of `block` before its jump. A bad subscript is left to the access that
    /// follows if that misses the whole object too, since its message can tell more.
    pub(super) fn folded_failure(&mut self, failure: Failure, block: &Block<'_>) {
        let next = block.successors().first().map(|&next| &self.code.blocks[next].instructions[0].operation);
        let address = match next.map(|next| (&next.opcode, &next.operands)) {
            Some((Opcode::Load(_) | Opcode::Store(_), operands)) => operands.last(),
            _ => None,
        };
        let misses = |address| {
            let Operand::Global { id, offset } = constant::scalar(self.module, Type::Pointer, address) else {
                return false;
            };
            let Entity::Variable(variable) = &self.module.symbols[SymbolId::new(id.index())].entity else {
                return false;
            };
            let size = self.module.types.size(variable.ty);
            variable.initializer.is_some() && u64::try_from(offset).ok().is_none_or(|offset| offset >= size)
        };
        if failure != Failure::Subscript || !address.is_some_and(|address| misses(&address.value)) {
            self.fail(failure);
        }
    }
}
