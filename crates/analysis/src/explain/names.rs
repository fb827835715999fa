//! Turns operands back into source expressions, as far as debug information allows.

use overproof_ir::{BinaryOp, CastOp, Op, Operand, Overflow, Program, Shape, SourceTypeId, Variable};

use crate::plan::Plan;

/// Expressions nested deeper than this are not written out.
const MAX_DEPTH: u32 = 5;

/// Source text and its type.
type Named = (String, Option<SourceTypeId>);

pub(super) fn symbol(op: BinaryOp) -> &'static str {
    match op {
        BinaryOp::Add => "+",
        BinaryOp::Sub => "-",
        BinaryOp::Mul => "*",
        BinaryOp::UDiv | BinaryOp::SDiv => "/",
        BinaryOp::URem | BinaryOp::SRem => "%",
        BinaryOp::Shl => "<<",
        BinaryOp::LShr | BinaryOp::AShr => ">>",
        BinaryOp::And => "&",
        BinaryOp::Or => "|",
        BinaryOp::Xor => "^",
    }
}

fn member_of(text: &str, member: &str) -> String {
    match text.strip_prefix('*') {
        _ if member.is_empty() => text.to_owned(),
        Some(pointer) => format!("{pointer}->{member}"),
        None => format!("{text}.{member}"),
    }
}

/// The part of a variable that holds the byte at `offset`, going in for as long as `goes_in` says
/// so of a type and the offset in it. Also gives the offset in that part.
pub(super) fn part_of(
    program: &Program,
    (mut text, mut ty): Named,
    mut offset: u64,
    goes_in: impl Fn(SourceTypeId, u64) -> bool,
) -> (Named, u64) {
    let types = &program.source_types;
    while let Some(outer) = ty.filter(|ty| goes_in(*ty, offset)) {
        match &types[outer].shape {
            Shape::Record(members) => {
                let Some(member) = members.iter().find(|member| {
                    member.offset <= offset && offset < member.offset + types[member.ty].size.max(1)
                }) else {
                    break;
                };
                (text, ty, offset) =
                    (member_of(&text, &member.name), Some(member.ty), offset - member.offset);
            }
            Shape::Array(element) if types[*element].size > 0 => {
                (text, ty, offset) = (
                    format!("{text}[{}]", offset / types[*element].size),
                    Some(*element),
                    offset % types[*element].size,
                );
            }
            _ => break,
        }
    }
    ((text, ty), offset)
}

pub(super) struct Names<'a> {
    program: &'a Program,
    plan: &'a Plan<'a>,
}

impl<'a> Names<'a> {
    pub(super) fn new(program: &'a Program, plan: &'a Plan<'a>) -> Self {
        Self { program, plan }
    }

    fn shape(&self, ty: Option<SourceTypeId>) -> Option<&'a Shape> {
        ty.map(|ty| &self.program.source_types[ty].shape)
    }

    /// The operand without the conversions that the compiler added.
    pub(super) fn unwrapped<'o>(&self, mut operand: &'o Operand) -> &'o Operand
    where
        'a: 'o,
    {
        while let Some(Op::Cast {
            op: CastOp::ZeroExtend | CastOp::SignExtend | CastOp::FloatResize,
            value,
            ..
        }) = self.plan.definition(operand).filter(|_| self.variable(operand).is_none())
        {
            operand = value;
        }
        operand
    }

    fn variable(&self, operand: &Operand) -> Option<&'a Variable> {
        if let Operand::Register(register) = operand {
            self.plan.body.registers[*register].variable.as_ref()
        } else {
            None
        }
    }

    pub(super) fn is_signed(&self, operand: &Operand) -> bool {
        match (
            self.shape(self.value(operand, MAX_DEPTH).and_then(|named| named.1)),
            self.plan.definition(operand),
        ) {
            (Some(Shape::Integer { signed }), _) => *signed,
            (
                _,
                Some(
                    Op::Binary { overflow: Overflow::Unsigned, .. }
                    | Op::Binary { op: BinaryOp::UDiv | BinaryOp::URem | BinaryOp::LShr, .. },
                ),
            ) => false,
            _ => !matches!(self.plan.type_of_operand(operand), overproof_ir::Type::Int(..=16)),
        }
    }

    pub(super) fn expression(&self, operand: &Operand) -> Option<String> {
        self.value(operand, MAX_DEPTH).map(|named| named.0)
    }

    /// The scalar that `address` points to.
    pub(super) fn place(&self, address: &Operand) -> Option<String> {
        self.scalar_at(address, MAX_DEPTH).map(|named| named.0)
    }

    /// The array of `size` bytes that starts at `address`.
    pub(super) fn array(&self, address: &Operand, size: u64) -> Option<String> {
        let types = &self.program.source_types;
        let is_other = |ty: SourceTypeId, offset| {
            offset > 0 || types[ty].size != size || !matches!(types[ty].shape, Shape::Array(_))
        };
        self.pointee(address, MAX_DEPTH)
            .map(|(named, offset)| part_of(self.program, named, offset, is_other).0.0)
    }

    fn scalar_at(&self, address: &Operand, depth: u32) -> Option<Named> {
        self.pointee(address, depth)
            .map(|(named, offset)| part_of(self.program, named, offset, |_, _| true).0)
    }

    fn value(&self, operand: &Operand, depth: u32) -> Option<Named> {
        let depth = depth.checked_sub(1)?;
        if let Some(variable) = self.variable(operand) {
            return Some((variable.name.clone(), variable.ty));
        }
        if let Operand::Int { width, bits } = operand {
            return Some((overproof_machine::Int::constant(*width, *bits).smin().to_string(), None));
        }
        match self.plan.definition(operand)? {
            Op::Read { name: Some(name), value, .. } => {
                Some((name.clone(), self.variable(value).and_then(|variable| variable.ty)))
            }
            Op::Cast { value, .. } | Op::Read { value, .. } => {
                self.value(value, depth + 1).map(|(text, ty)| {
                    (
                        text,
                        ty.filter(|_| self.plan.type_of_operand(value) == self.plan.type_of_operand(operand)),
                    )
                })
            }
            Op::Load { address, .. } => self.scalar_at(address, depth),
            Op::Binary { op, left, right, .. } => {
                let part = |operand| {
                    self.value(operand, depth)
                        .map(|(text, _)| if text.contains(' ') { format!("({text})") } else { text })
                };
                Some((format!("{} {} {}", part(left)?, symbol(*op), part(right)?), None))
            }
            Op::Call(overproof_ir::Call { callee: Operand::Function(id), .. }) => {
                Some((format!("{}()", super::short_name(self.program, *id)), None))
            }
            _ => None,
        }
    }

    /// What `address` points into, and how far in.
    fn pointee(&self, address: &Operand, depth: u32) -> Option<(Named, u64)> {
        let depth = depth.checked_sub(1)?;
        let named = |variable: &Variable| (variable.name.clone(), variable.ty);
        let types = &self.program.source_types;
        match (address, self.plan.definition(address).filter(|_| self.variable(address).is_none())) {
            (Operand::Slot(slot), _) => Some((named(self.plan.body.slots[*slot].variable.as_ref()?), 0)),
            (Operand::Global { id, offset }, _) => {
                Some((named(self.program.globals[*id].variable.as_ref()?), u64::try_from(*offset).ok()?))
            }
            (_, Some(Op::Field { base, offset, .. })) => {
                self.pointee(base, depth + 1).map(|(named, before)| (named, before + offset))
            }
            (_, Some(Op::Index { base, index, scale, .. })) => {
                let (whole, offset) = self.pointee(base, depth)?;
                let is_indexed = |ty: SourceTypeId| matches!(types[ty].shape, Shape::Array(element) if types[element].size == *scale);
                let index = self.value(index, depth)?.0;
                if let Some(pointer) = whole
                    .0
                    .strip_prefix('*')
                    .filter(|_| offset == 0 && whole.1.is_none_or(|ty| types[ty].size == *scale))
                {
                    return Some(((format!("{pointer}[{index}]"), whole.1), 0));
                }
                let ((text, ty), _) =
                    part_of(self.program, whole, offset, |ty, offset| offset > 0 || !is_indexed(ty));
                let Some(Shape::Array(element)) = self.shape(ty) else { return None };
                Some(((format!("{text}[{index}]"), Some(*element)), 0))
            }
            _ => {
                let (text, ty) = self.value(address, depth + 1)?;
                Some((
                    (
                        format!("*{text}"),
                        if let Some(Shape::Pointer(pointee)) = self.shape(ty) { *pointee } else { None },
                    ),
                    0,
                ))
            }
        }
    }
}
