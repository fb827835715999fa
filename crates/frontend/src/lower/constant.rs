//! Evaluates constants without emitting code, as the first contents of globals need.

use overproof_ir::{BinaryOp, CastOp, Datum, Operand, Type};

use super::{int, signed, symbol_address};
use crate::llvm::ast::{Module, Opcode, Operation, Typed, Value};
use crate::llvm::types::Kind;
use crate::llvm::unescape;

/// The value of a constant of a scalar type; any value if it cannot be told. As in memory, an address
/// and an integer of its width stand for each other, so the result need not have the type.
pub(super) fn scalar(module: &Module<'_>, ty: Type, value: &Value<'_>) -> Operand {
    match (value, ty) {
        (Value::Zero, _) => zero(ty),
        (Value::Undefined, _) => Operand::Undefined(ty),
        (Value::Int(value), Type::Int(width)) => int(width, *value),
        (Value::Float(bits), Type::Float(kind)) => Operand::Float { kind, bits: *bits },
        (Value::Symbol(id), Type::Pointer) => symbol_address(*id),
        (Value::LabelAddress(number), Type::Pointer) => int(module.target.pointer_bits, (*number).into()),
        (Value::Expression(operation), _) => evaluate(module, ty, operation).unwrap_or(Operand::Any(ty)),
        _ => Operand::Any(ty),
    }
}

pub(super) fn zero(ty: Type) -> Operand {
    match ty {
        Type::Int(width) => int(width, 0),
        Type::Float(kind) => Operand::Float { kind, bits: 0 },
        Type::Pointer => Operand::Null,
    }
}

fn evaluate(module: &Module<'_>, ty: Type, operation: &Operation<'_>) -> Option<Operand> {
    let word = module.target.pointer_bits;
    let operand = |position: usize| {
        let Typed { ty, value } = operation.operands.get(position)?;
        let value = scalar(module, module.types.scalar(*ty)?, value);
        Some(if value == Operand::Null { int(word, 0) } else { value })
    };
    let width = ty.width(word);
    let moved = |base: Operand, bytes: i128| match base {
        Operand::Global { id, offset } => {
            Some(Operand::Global { id, offset: offset.wrapping_add(bytes as i64) })
        }
        Operand::Int { bits, .. } => Some(int(width, bits.cast_signed().wrapping_add(bytes))),
        _ => None,
    };
    let value = match (&operation.opcode, operand(0)?) {
        (Opcode::ElementAddress { .. }, base) => {
            let (mut ty, mut bytes) = (operation.ty, 0i128);
            for position in 1..operation.operands.len() {
                let Operand::Int { width, bits } = operand(position)? else { return None };
                let index = signed(width, bits);
                let step;
                (ty, step) = match *module.types.kind(ty) {
                    _ if position == 1 => (ty, index.wrapping_mul(module.types.size(ty).into())),
                    Kind::Array(_, element) => {
                        (element, index.wrapping_mul(module.types.size(element).into()))
                    }
                    _ => module
                        .types
                        .member(ty, index.try_into().ok()?)
                        .map(|(ty, offset)| (ty, offset.into()))?,
                };
                bytes = bytes.wrapping_add(step);
            }
            moved(base, bytes)?
        }
        (Opcode::BitCast | Opcode::PointerToInt | Opcode::IntToPointer, address @ Operand::Global { .. }) => {
            address
        }
        (_, _) if matches!(ty, Type::Float(_)) => return None,
        (Opcode::Cast(CastOp::SignExtend), Operand::Int { width: from, bits }) => {
            int(width, signed(from, bits))
        }
        (
            Opcode::BitCast
            | Opcode::PointerToInt
            | Opcode::IntToPointer
            | Opcode::Cast(CastOp::Truncate | CastOp::ZeroExtend),
            Operand::Int { bits, .. },
        ) => int(width, bits.cast_signed()),
        (Opcode::Binary(op @ (BinaryOp::Add | BinaryOp::Sub)), left) => match (op, left, operand(1)?) {
            (BinaryOp::Add, base, Operand::Int { width, bits })
            | (BinaryOp::Add, Operand::Int { width, bits }, base) => moved(base, signed(width, bits))?,
            (BinaryOp::Sub, base, Operand::Int { width, bits }) => {
                moved(base, signed(width, bits).wrapping_neg())?
            }
            (BinaryOp::Sub, Operand::Global { id, offset }, Operand::Global { id: other, offset: start })
                if id == other =>
            {
                int(width, offset.wrapping_sub(start).into())
            }
            _ => return None,
        },
        _ => return None,
    };
    match value {
        Operand::Int { bits: 0, .. } => Some(zero(ty)),
        Operand::Global { .. } if width != word || matches!(ty, Type::Float(_)) => None,
        _ => Some(value),
    }
}

/// The bytes of a global that are not zero. None if the constant does not fit its type.
pub(super) fn contents(module: &Module<'_>, value: &Typed<'_>) -> Option<Vec<(u64, Datum)>> {
    let mut contents = Vec::new();
    lay_out(module, value, 0, &mut contents).map(|()| contents)
}

fn lay_out(
    module: &Module<'_>,
    typed: &Typed<'_>,
    start: u64,
    contents: &mut Vec<(u64, Datum)>,
) -> Option<()> {
    let types = &module.types;
    let is_packed_bits =
        matches!(*types.kind(typed.ty), Kind::Vector(_, lane) if !super::memory::is_whole_bytes(types, lane));
    match (&typed.value, types.scalar(typed.ty)) {
        // The loader fills padding with zeros.
        (Value::Zero | Value::Undefined | Value::Poison, _) => {}
        (value, Some(ty)) => {
            let operand = scalar(module, ty, value);
            contents.extend((operand != zero(ty)).then_some((start, Datum::Scalar(operand))));
        }
        (Value::Bytes(text), None) => {
            let bytes = Some(unescape(text)).filter(|bytes| bytes.len() as u64 == types.size(typed.ty))?;
            contents.push((start, Datum::Bytes(bytes)));
        }
        (Value::Aggregate(members), None) if !is_packed_bits => {
            for (index, member) in (0..).zip(members) {
                let (_, offset) =
                    types.member(typed.ty, index).filter(|it| types.size(it.0) == types.size(member.ty))?;
                lay_out(module, member, start + offset, contents)?;
            }
        }
        (Value::Splat(member), None) if !is_packed_bits => {
            for lane in types
                .lanes(typed.ty)
                .filter(|lanes| lanes.iter().all(|it| Some(it.ty) == types.scalar(member.ty)))?
            {
                lay_out(module, member, start + lane.offset, contents)?;
            }
        }
        (_, None) => {
            types.lanes(typed.ty)?;
            let bytes = start..start + types.size(typed.ty);
            contents.extend(bytes.map(|offset| (offset, Datum::Scalar(Operand::Any(Type::Int(8))))));
        }
    }
    Some(())
}
