//! Lowers values, and the operations that only compute, lane by lane.

use overproof_ir::{BinaryOp, CastOp, Op, Operand, Overflow, Predicate, Type};
use smallvec::smallvec;

use super::function::Builder;
use super::{Lanes, constant, int, signed};
use crate::llvm::ast::{LocalId, Opcode, Operation, Typed, Value};
use crate::llvm::types::{Kind, TypeId};
use crate::llvm::{Result, unescape};

const BIT: Type = Type::Int(1);

impl<'a: 'f, 'f> Builder<'_, 'a, 'f> {
    pub(super) fn value(&mut self, typed: &'f Typed<'f>) -> Result<Lanes> {
        let expected = self.lanes(typed.ty)?;
        let lanes: Lanes = match &typed.value {
            Value::Local(local) => match &self.values[*local] {
                Some(lanes) => lanes.clone(),
                None => return self.fault(&format!("`%{}` is not defined here", self.code.locals[*local])),
            },
            Value::Expression(operation) => self.operation(operation, None)?,
            Value::Aggregate(members) => {
                let members = members.iter().map(|member| self.value(member)).collect::<Result<Vec<_>>>()?;
                members.into_iter().flatten().collect()
            }
            Value::Splat(member) => self.value(member)?.into_iter().cycle().take(expected.len()).collect(),
            Value::Bytes(text) => unescape(text).into_iter().map(|byte| int(8, byte.into())).collect(),
            Value::LabelAddress(number) => {
                smallvec![self.reinterpret(int(self.word, (*number).into()), Type::Pointer)]
            }
            value => expected.iter().map(|lane| constant::scalar(self.module, lane.ty, value)).collect(),
        };
        if lanes.iter().map(|lane| self.body.type_of(lane)).ne(expected.iter().map(|lane| lane.ty)) {
            return self.fault("a value does not have the type that is written before it");
        }
        Ok(lanes)
    }

    pub(super) fn scalar(&mut self, typed: &'f Typed<'f>) -> Result<Operand> {
        match self.value(typed)?[..] {
            [operand] => Ok(operand),
            _ => self.fault("an operand is not a scalar"),
        }
    }

    pub(super) fn width(&self, operand: Operand) -> u32 {
        self.body.type_of(&operand).width(self.word)
    }

    pub(super) fn binary(&mut self, op: BinaryOp, left: Operand, right: Operand) -> Operand {
        let overflow = Overflow::Ignored;
        self.compute(self.body.type_of(&left), |result| Op::Binary { result, op, left, right, overflow })
    }

    pub(super) fn compare(&mut self, predicate: Predicate, left: Operand, right: Operand) -> Operand {
        self.compute(BIT, |result| Op::Compare { result, predicate, left, right })
    }

    pub(super) fn select(&mut self, condition: Operand, then: Operand, otherwise: Operand) -> Operand {
        self.compute(self.body.type_of(&then), |result| Op::Select { result, condition, then, otherwise })
    }

    pub(super) fn reinterpret(&mut self, value: Operand, ty: Type) -> Operand {
        match value {
            _ if self.body.type_of(&value) == ty => value,
            Operand::Null | Operand::Int { bits: 0, .. } => constant::zero(ty),
            _ => self.compute(ty, |result| Op::Cast { result, op: CastOp::Reinterpret, value }),
        }
    }

    /// Makes an integer as wide as asked.
    pub(super) fn resize(&mut self, value: Operand, to: u32, is_signed: bool) -> Operand {
        let op = match (value, self.width(value)) {
            (_, from) if from == to => return value,
            (Operand::Int { width, bits }, _) => {
                return int(to, if is_signed { signed(width, bits) } else { bits.cast_signed() });
            }
            (_, from) if from > to => CastOp::Truncate,
            _ if is_signed => CastOp::SignExtend,
            _ => CastOp::ZeroExtend,
        };
        self.compute(Type::Int(to), |result| Op::Cast { result, op, value })
    }

    /// Any values of a type, in place of what has no model.
    pub(super) fn opaque(
        &mut self,
        ty: TypeId,
        inputs: Vec<Operand>,
        writes_memory: bool,
        note: Option<&str>,
    ) -> Result<Lanes> {
        let results = self.registers(ty)?;
        let lanes = results.iter().copied().map(Operand::Register).collect();
        self.emit(Op::Opaque { results, inputs, writes_memory, note: note.map(str::to_owned) });
        Ok(lanes)
    }

    /// Applies `each` to the first lanes of all operands, then to the second ones, and so on. A scalar
    /// operand goes with every lane.
    pub(super) fn lanewise<const N: usize>(
        &mut self,
        operands: &'f [Typed<'f>],
        mut each: impl FnMut(&mut Self, [Operand; N]) -> Operand,
    ) -> Result<Lanes> {
        let Some(operands) = operands.first_chunk::<N>() else { return self.fault("an operand is missing") };
        let mut values = [(); N].map(|()| Lanes::new());
        for (lanes, operand) in values.iter_mut().zip(operands) {
            *lanes = self.value(operand)?;
        }
        let count = values.iter().map(Lanes::len).max().unwrap_or(0);
        if values.iter().any(|lanes| lanes.len() != count && lanes.len() != 1) {
            return self.fault("the operands differ in length");
        }
        Ok((0..count)
            .map(|lane| each(self, values.each_ref().map(|lanes| lanes[lane % lanes.len()])))
            .collect())
    }

    /// An instruction or a constant expression, other than a call or the end of a block.
    pub(super) fn operation(
        &mut self,
        operation: &'f Operation<'f>,
        local: Option<LocalId>,
    ) -> Result<Lanes> {
        let Operation { opcode, operands, ty, .. } = operation;
        let types = &self.module.types;
        let is_arithmetic = matches!(
            opcode,
            Opcode::Binary(_)
                | Opcode::Compare(_)
                | Opcode::Cast(_)
                | Opcode::PointerToInt
                | Opcode::IntToPointer
        );
        if is_arithmetic && (types.is_wide(*ty) || types.is_wide(operands[0].ty)) {
            return self.wide(operation);
        }
        match *opcode {
            Opcode::Binary(op) => self.arithmetic(op, operation, local),
            Opcode::Compare(predicate) => {
                self.lanewise(operands, |it, [left, right]| it.compare(predicate, left, right))
            }
            Opcode::FloatBinary(op) => self.lanewise(operands, |it, [left, right]| {
                it.compute(it.body.type_of(&left), |result| Op::FloatBinary { result, op, left, right })
            }),
            Opcode::FloatNegate => self.lanewise(operands, |it, [value]| {
                it.compute(it.body.type_of(&value), |result| Op::FloatNegate { result, value })
            }),
            Opcode::FloatCompare(predicate) => self.lanewise(operands, |it, [left, right]| {
                it.compute(BIT, |result| Op::FloatCompare { result, predicate, left, right })
            }),
            Opcode::Cast(_) | Opcode::PointerToInt | Opcode::IntToPointer => {
                let Some(to) = self.lanes(*ty)?.first().map(|lane| lane.ty) else {
                    return self.fault("a cast has no type");
                };
                self.lanewise(operands, |it, [value]| it.convert(opcode, value, to))
            }
            Opcode::BitCast => self.bit_cast(&operands[0], *ty),
            Opcode::Select => self
                .lanewise(operands, |it, [condition, then, otherwise]| it.select(condition, then, otherwise)),
            Opcode::Freeze => self.lanewise(operands, |_, [value]| match value {
                Operand::Undefined(ty) => Operand::Any(ty),
                _ => value,
            }),
            Opcode::ExtractValue(ref path) | Opcode::InsertValue(ref path) => {
                self.member_value(operands, path)
            }
            Opcode::ExtractElement | Opcode::InsertElement | Opcode::Shuffle
                if types.is_wide(operands[0].ty) =>
            {
                self.fault("vectors of integers wider than 128 bits are not supported")
            }
            Opcode::ExtractElement | Opcode::InsertElement => self.element(operands),
            Opcode::Shuffle => self.shuffle(operands),
            Opcode::ElementAddress { is_accessed } => self.element_address(operation, local, is_accessed),
            _ => self.memory_operation(operation, local),
        }
    }

    fn wide(&mut self, operation: &'f Operation<'f>) -> Result<Lanes> {
        let mut inputs = Vec::new();
        for operand in &operation.operands {
            inputs.extend(self.value(operand)?);
        }
        let note = Some("an integer wider than 128 bits");
        match operation.opcode {
            Opcode::Compare(_) => {
                let own = operation.operands[0].ty;
                let count = if let Kind::Vector(count, _) = *self.module.types.kind(own) { count } else { 1 };
                self.opaque(TypeId::VOID, inputs, false, note)?;
                Ok((0..count).map(|_| self.any(BIT)).collect())
            }
            Opcode::Binary(_) => self.opaque(operation.operands[0].ty, inputs, false, note),
            _ => self.opaque(operation.ty, inputs, false, note),
        }
    }

    /// One unknown value, the same at each use.
    pub(super) fn any(&mut self, ty: Type) -> Operand {
        self.compute(ty, |result| Op::Opaque {
            results: vec![result],
            inputs: Vec::new(),
            writes_memory: false,
            note: None,
        })
    }

    fn arithmetic(
        &mut self,
        op: BinaryOp,
        operation: &'f Operation<'f>,
        local: Option<LocalId>,
    ) -> Result<Lanes> {
        let operands = &operation.operands;
        let name = local.map_or("", |local| self.code.locals[local]);
        if op == BinaryOp::Sub
            && (name.starts_with("sub.ptr.sub") || !self.uses.has_names && self.is_divided_exactly(local))
            && let (Some(left), Some(right)) =
                (self.pointer_behind(&operands[0])?, self.pointer_behind(&operands[1])?)
        {
            let difference =
                self.compute(Type::Int(self.word), |result| Op::PointerDifference { result, left, right });
            let width =
                self.lanes(operands[0].ty)?.first().map_or(self.word, |lane| lane.ty.width(self.word));
            return Ok(smallvec![self.resize(difference, width, true)]);
        }
        let is_of_source = local.is_some()
            && matches!(op, BinaryOp::Add | BinaryOp::Sub | BinaryOp::Mul)
            && matches!(*self.module.types.kind(operands[0].ty), Kind::Int(width) if width >= self.word.min(32))
            && (!self.uses.has_names
                || matches!(name.trim_end_matches(char::is_numeric), "add" | "sub" | "mul" | "inc" | "dec"));
        let overflow =
            operation.overflow.unwrap_or(if is_of_source { Overflow::Unsigned } else { Overflow::Ignored });
        let count = match self.uses.definition(&operands[1].value).map(|it| &it.operation) {
            Some(Operation { opcode: Opcode::Cast(_), operands: source, .. })
                if matches!(op, BinaryOp::Shl | BinaryOp::LShr | BinaryOp::AShr)
                    && self.uses.name(&operands[1].value).starts_with("sh_prom")
                    && matches!(self.module.types.kind(source[0].ty), Kind::Int(..=128)) =>
            {
                Some(self.scalar(&source[0])?)
            }
            _ => None,
        };
        self.lanewise(operands, |it, [left, right]| {
            let right = count.unwrap_or(right);
            it.compute(it.body.type_of(&left), |result| Op::Binary { result, op, left, right, overflow })
        })
    }

    /// Without names, only the division by the size of an element marks a difference of pointers.
    fn is_divided_exactly(&self, local: Option<LocalId>) -> bool {
        let divides =
            |it: &&crate::llvm::ast::Instruction<'_>| it.operation.opcode == Opcode::Binary(BinaryOp::SDiv);
        local.is_some_and(|local| self.uses.readers(local).iter().any(divides))
    }

    /// The pointer that an integer was cast from.
    fn pointer_behind(&mut self, integer: &'f Typed<'f>) -> Result<Option<Operand>> {
        let cast = match &integer.value {
            Value::Expression(cast) => Some(&**cast),
            local => self.uses.definition(local).map(|it| &it.operation),
        };
        match cast {
            Some(Operation { opcode: Opcode::PointerToInt, operands, .. }) => {
                self.scalar(&operands[0]).map(Some)
            }
            _ => Ok(None),
        }
    }

    fn convert(&mut self, opcode: &Opcode<'_>, value: Operand, to: Type) -> Operand {
        match (opcode, to) {
            (&Opcode::Cast(op), _) => self.compute(to, |result| Op::Cast { result, op, value }),
            (Opcode::PointerToInt, Type::Int(width)) => {
                let address = self.reinterpret(value, Type::Int(self.word));
                self.resize(address, width, false)
            }
            _ => {
                let address = self.resize(value, self.word, false);
                self.reinterpret(address, to)
            }
        }
    }

    /// Cuts the same bits into other lanes.
    fn bit_cast(&mut self, operand: &'f Typed<'f>, ty: TypeId) -> Result<Lanes> {
        let (mut sources, targets) = (self.value(operand)?, self.lanes(ty)?);
        if let ([source], [target]) = (&sources[..], targets) {
            return Ok(smallvec![self.reinterpret(*source, target.ty)]);
        }
        let mut targets = targets.to_vec();
        if self.module.target.big_endian {
            sources.reverse();
            targets.reverse();
        }
        let (mut lanes, mut source, mut taken) = (Lanes::new(), 0, 0);
        for target in targets {
            let (width, mut filled, mut whole) = (target.ty.width(self.word), 0, None);
            while filled < width {
                let Some(&from) = sources.get(source) else {
                    return self.fault("a bit cast changes the size");
                };
                let from_width = self.width(from);
                if taken == 0 && from_width == width && filled == 0 {
                    (whole, source) = (Some(from), source + 1);
                    break;
                }
                let mut piece = self.reinterpret(from, Type::Int(from_width));
                if taken > 0 {
                    piece = self.binary(BinaryOp::LShr, piece, int(32, taken.into()));
                }
                piece = self.resize(piece, width, false);
                if let Some(lower) = whole {
                    piece = self.binary(BinaryOp::Shl, piece, int(32, filled.into()));
                    piece = self.binary(BinaryOp::Or, lower, piece);
                }
                let step = (from_width - taken).min(width - filled);
                (whole, filled, taken) = (Some(piece), filled + step, (taken + step) % from_width);
                source += usize::from(taken == 0);
            }
            lanes.extend(whole.map(|whole| self.reinterpret(whole, target.ty)));
        }
        if self.module.target.big_endian {
            lanes.reverse();
        }
        Ok(lanes)
    }

    /// `extractvalue`, or `insertvalue` if there is a second operand.
    fn member_value(&mut self, operands: &'f [Typed<'f>], path: &[u64]) -> Result<Lanes> {
        let (mut lanes, types) = (self.value(&operands[0])?, &self.module.types);
        let count = |ty| types.layout(ty).lane_count as usize;
        let (mut ty, mut start) = (operands[0].ty, 0);
        for &index in path {
            let Some((member, _)) = types.member(ty, index) else {
                return self.fault("an index names no member");
            };
            start += match types.kind(ty) {
                Kind::Struct { fields, .. } => {
                    fields[..index as usize].iter().map(|&field| count(field)).sum()
                }
                _ => index as usize * count(member),
            };
            ty = member;
        }
        let range = start..start + count(ty);
        let Some(inserted) = operands.get(1) else { return Ok(lanes[range].into()) };
        lanes.drain(range);
        lanes.insert_from_slice(start, &self.value(inserted)?);
        Ok(lanes)
    }

    /// `extractelement`, or `insertelement` if there are three operands.
    fn element(&mut self, operands: &'f [Typed<'f>]) -> Result<Lanes> {
        let mut lanes = self.value(&operands[0])?;
        let inserted = if operands.len() == 3 { Some(self.scalar(&operands[1])?) } else { None };
        let index = self.scalar(&operands[operands.len() - 1])?;
        let Some(&first) = lanes.first() else { return self.fault("a vector has no lanes") };
        if let Operand::Int { bits, .. } = index
            && let Some(lane) = lanes.get_mut(usize::try_from(bits).unwrap_or(usize::MAX))
        {
            let Some(inserted) = inserted else { return Ok(smallvec![*lane]) };
            *lane = inserted;
            return Ok(lanes);
        }
        let index = self.resize(index, self.width(index).max(32), false);
        let number = |it: &Self, lane: usize| int(it.width(index), lane as i128);
        let is_inside = self.compare(Predicate::Ult, index, number(self, lanes.len()));
        self.require(is_inside, overproof_ir::Failure::Subscript);
        let mut extracted = first;
        for (position, lane) in lanes.iter_mut().enumerate() {
            let is_this = self.compare(Predicate::Eq, index, number(self, position));
            match inserted {
                Some(inserted) => *lane = self.select(is_this, inserted, *lane),
                None => extracted = self.select(is_this, *lane, extracted),
            }
        }
        Ok(if inserted.is_some() { lanes } else { smallvec![extracted] })
    }

    fn shuffle(&mut self, operands: &'f [Typed<'f>]) -> Result<Lanes> {
        let mut both = self.value(&operands[0])?;
        both.extend(self.value(&operands[1])?);
        let Some(ty) = both.first().map(|lane| self.body.type_of(lane)) else {
            return self.fault("a vector has no lanes");
        };
        let pick = |index: Operand| match index {
            Operand::Int { bits, .. } if bits < both.len() as u128 => both[bits as usize],
            _ => Operand::Any(ty),
        };
        Ok(self.value(&operands[2])?.into_iter().map(pick).collect())
    }
}
