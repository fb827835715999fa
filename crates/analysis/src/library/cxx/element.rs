//! What is known of the type of a vector's elements.

use cranelift_entity::EntitySet;
use overproof_ir::{
    BinaryOp, Body, Function, FunctionId, Op, Operand, Program, Shape, SourceTypeId, Terminator,
};

use super::name::Name;
use crate::explain::is_system;
use crate::memory::Segment;
use crate::value::{Scalar, Value};

/// A type with more scalars than this is laid out as words.
const MAX_CELLS: usize = 64;

#[derive(Clone, Copy)]
pub(super) struct Element {
    pub(super) size: u64,
    ty: Option<SourceTypeId>,
    pub(super) is_scalar: bool,
    /// Whether moving it to another address does no more than copying its bytes would.
    pub(super) is_movable: bool,
    /// Whether moving it moves a string, whose characters may move with it.
    pub(super) has_strings: bool,
}

impl Element {
    pub(super) fn of_type(program: &Program, ty: SourceTypeId) -> Self {
        let source = &program.source_types[ty];
        let is_scalar =
            matches!(source.shape, Shape::Integer { .. } | Shape::Float | Shape::Boolean | Shape::Pointer(_));
        Self { size: source.size, ty: Some(ty), is_scalar, is_movable: is_scalar, has_strings: false }
    }

    /// None for `vector<bool>` and for a vector with an allocator of the user's.
    pub(super) fn of_vector(program: &Program, name: &Name<'_>) -> Option<Self> {
        let [ty, allocator] = name.arguments()[..] else { return None };
        if ty == "bool" || !allocator.starts_with("std::allocator<") {
            return None;
        }
        let undescribed = || {
            Some(Self {
                size: size_in_code(program, name)?,
                ty: None,
                is_scalar: false,
                is_movable: false,
                has_strings: false,
            })
        };
        let element = name.pointee(program).map(|ty| Self::of_type(program, ty)).or_else(undescribed)?;
        if element.is_scalar {
            return Some(element);
        }
        let movers = silent_callees(program, movers(program, name));
        let is_string = |id: FunctionId| program.functions[id].name.starts_with(super::STRING);
        Some(Self {
            is_movable: movers.is_some(),
            has_strings: movers.into_iter().flatten().any(is_string),
            ..element
        })
    }

    /// Bytes that no run can read, since they lie past the end: a join with them adds nothing.
    pub(super) fn vacancy(&self, program: &Program, length: u64) -> Segment {
        let mut cells = Vec::new();
        self.ty.into_iter().for_each(|ty| scalars(program, ty, 0, &mut cells));
        let (mut parts, mut end) = (Vec::new(), 0);
        let vacant = Value { scalar: Scalar::Nothing, undefined: 0 };
        if cells.is_empty() || cells.len() > MAX_CELLS {
            return Segment::cells(1 << self.size.trailing_zeros().min(3), vacant, length);
        }
        cells.sort_by_key(|cell| cell.0);
        for (offset, size) in cells.into_iter().chain([(self.size, 0)]) {
            if offset >= end {
                parts.extend((offset > end).then(|| Segment::undefined(offset - end)));
                parts.extend((size > 0).then(|| Segment::cell(size, vacant.clone())));
                end = offset + size;
            }
        }
        Segment::repeating(parts, length)
    }
}

fn scalars(program: &Program, ty: SourceTypeId, offset: u64, cells: &mut Vec<(u64, u64)>) {
    let types = &program.source_types;
    match &types[ty].shape {
        Shape::Record(members) => {
            members.iter().for_each(|member| scalars(program, member.ty, offset + member.offset, cells))
        }
        Shape::Array(element) => {
            let step = types[*element].size;
            for index in 0..types[ty].size.checked_div(step).unwrap_or(0) {
                if cells.len() > MAX_CELLS {
                    break;
                }
                scalars(program, *element, offset + index * step, cells);
            }
        }
        _ => cells.extend((1..=8).contains(&types[ty].size).then_some((offset, types[ty].size))),
    }
}

fn operations(body: &Body) -> impl Iterator<Item = &Op> {
    body.blocks.values().flat_map(|block| &block.instructions).map(|instruction| &instruction.op)
}

/// The divisor in the code of `size`, for elements whose type no unit describes.
fn size_in_code(program: &Program, name: &Name<'_>) -> Option<u64> {
    let body = name.siblings(program).find(|function| function.name.ends_with(">::size"))?.body.as_ref()?;
    operations(body).find_map(|op| match op {
        Op::Binary { op: BinaryOp::SDiv, right: Operand::Int { bits, .. }, .. } => u64::try_from(*bits).ok(),
        _ => None,
    })
}

fn callees(body: &Body) -> impl Iterator<Item = Operand> {
    let calls = operations(body).filter_map(|op| if let Op::Call(call) = op { Some(call) } else { None });
    let invoked = body.blocks.values().filter_map(|block| match &block.terminator {
        Terminator::Invoke { call, .. } => Some(call),
        _ => None,
    });
    calls.chain(invoked).map(|call| call.callee)
}

/// Whether the compiler wrote the function, which then stands where its class does and goes through
/// the members.
fn is_implicit(function: &Function) -> bool {
    let Some(body) = &function.body else { return false };
    let mut locations = body.blocks.values().flat_map(|block| &block.instructions).flat_map(|it| it.location);
    let first = locations.next();
    let is_memberwise = |op: &Op| {
        let mut names_global = false;
        op.for_each_operand(|operand| {
            names_global |= matches!(operand, Operand::Global { id: _, offset: 0 })
        });
        !names_global && !matches!(op, Op::Binary { .. } | Op::Opaque { .. })
    };
    locations.all(|location| Some(location) == first) && operations(body).all(is_memberwise)
}

/// All that can run when these functions do, unless the user wrote some of it.
pub(super) fn silent_callees(
    program: &Program,
    roots: impl Iterator<Item = Operand>,
) -> Option<Vec<FunctionId>> {
    // Their destructors do nothing to an object that was moved from, and their copies leave it whole.
    const OWNERS: [&str; 5] =
        ["std::unique_ptr<", "std::shared_ptr<", "std::weak_ptr<", "std::function<", "std::vector<"];
    let (mut waiting, mut seen): (Vec<Operand>, EntitySet<FunctionId>) = (roots.collect(), EntitySet::new());
    while let Some(callee) = waiting.pop() {
        let Operand::Function(id) = callee else { return None };
        let function = &program.functions[id];
        let is_spent =
            function.name.contains("::~") && OWNERS.iter().any(|owner| function.name.starts_with(owner));
        let Some(body) = function.body.as_ref().filter(|_| !is_spent && seen.insert(id)) else {
            if function.body.is_none()
                && function.symbol.starts_with("_ZN")
                && !function.name.starts_with("std::")
            {
                return None;
            }
            continue;
        };
        if !is_system(program, id) && function.location.is_some() && !is_implicit(function) {
            return None;
        }
        waiting.extend(callees(body));
    }
    Some(seen.keys().filter(|id| seen.contains(*id)).collect())
}

/// The functions by which the vector moves its elements to a new block.
fn movers(program: &Program, name: &Name<'_>) -> impl Iterator<Item = Operand> {
    let is_mover = move |callee: &Operand| {
        let Operand::Function(id) = callee else { return false };
        let name = &program.functions[*id].name;
        name.ends_with("::_S_relocate")
            || name.starts_with("std::__uninitialized_move_if_noexcept_a<")
            || name.starts_with("std::_Destroy<")
    };
    let bodies =
        name.siblings(program).filter(|function| function.name.contains(">::_M_")).flat_map(|it| &it.body);
    bodies.flat_map(callees).filter(is_mover)
}
