//! LLVM's types, their layout in memory, and their lanes.

use std::cell::OnceCell;

use cranelift_entity::{EntityRef, PrimaryMap, entity_impl};
use overproof_ir::{FloatKind, Type};
use rustc_hash::FxHashMap;

use super::layout::DataLayout;
use super::{MAX_DEPTH, Result, malformed};

/// The most lanes that one value may have.
const MAX_LANES: u64 = 1 << 16;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct TypeId(u32);
entity_impl!(TypeId, "type");

impl TypeId {
    pub(crate) const VOID: Self = Self(0);
    pub(crate) const POINTER: Self = Self(1);
    pub(crate) const METADATA: Self = Self(2);
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    /// Also labels and tokens: all that has no value.
    Void,
    /// Typed pointers lose their pointee.
    Pointer,
    Metadata,
    Int(u32),
    Float(FloatKind),
    Array(u64, TypeId),
    Vector(u64, TypeId),
    Struct {
        fields: Vec<TypeId>,
        is_packed: bool,
    },
    Function {
        result: TypeId,
    },
    /// A struct without a body.
    Opaque,
    /// A name that was used but not yet defined.
    Missing,
}

/// A scalar part of a value.
#[derive(Clone, Copy)]
pub(crate) struct Lane {
    pub(crate) offset: u64,
    pub(crate) ty: Type,
}

#[derive(Default)]
pub(crate) struct Layout {
    /// The distance between elements of an array of this type.
    pub(crate) size: u64,
    pub(crate) align: u64,
    /// For a struct, those of its fields.
    pub(crate) offsets: Vec<u64>,
    pub(crate) lane_count: u64,
    depth: usize,
}

struct Entry<'a> {
    kind: Kind,
    name: Option<&'a str>,
    offset: usize,
    layout: Layout,
    lanes: OnceCell<Vec<Lane>>,
}

pub(crate) struct Types<'a> {
    entries: PrimaryMap<TypeId, Entry<'a>>,
    by_kind: FxHashMap<Kind, TypeId>,
    by_name: FxHashMap<&'a str, TypeId>,
    /// How many of the entries have their layout.
    laid_out: usize,
}

impl<'a> Types<'a> {
    pub(super) fn new() -> Self {
        let mut types = Self {
            entries: PrimaryMap::new(),
            by_kind: FxHashMap::default(),
            by_name: FxHashMap::default(),
            laid_out: 0,
        };
        for kind in [Kind::Void, Kind::Pointer, Kind::Metadata] {
            types.intern(kind, 0);
        }
        types
    }

    fn add(&mut self, kind: Kind, name: Option<&'a str>, offset: usize) -> TypeId {
        self.entries.push(Entry { kind, name, offset, layout: Layout::default(), lanes: OnceCell::new() })
    }

    pub(super) fn intern(&mut self, kind: Kind, offset: usize) -> TypeId {
        if let Some(&id) = self.by_kind.get(&kind) {
            return id;
        }
        let id = self.add(kind.clone(), None, offset);
        self.by_kind.insert(kind, id);
        id
    }

    pub(super) fn named(&mut self, name: &'a str, offset: usize) -> TypeId {
        if let Some(&id) = self.by_name.get(name) {
            return id;
        }
        let id = self.add(Kind::Missing, Some(name), offset);
        self.by_name.insert(name, id);
        id
    }

    pub(super) fn define(&mut self, named: TypeId, body: TypeId) {
        self.entries[named].kind = self.entries[body].kind.clone();
    }

    pub(crate) fn kind(&self, id: TypeId) -> &Kind {
        &self.entries[id].kind
    }

    /// Whether it is the type of a struct or class of the source, not one that the compiler made up.
    pub(crate) fn is_source_struct(&self, id: TypeId) -> bool {
        self.entries[id].name.is_some_and(|name| !name.starts_with("union."))
    }

    pub(crate) fn layout(&self, id: TypeId) -> &Layout {
        &self.entries[id].layout
    }

    pub(crate) fn size(&self, id: TypeId) -> u64 {
        self.layout(id).size
    }

    /// The machine type of a value that fits one register.
    pub(crate) fn scalar(&self, id: TypeId) -> Option<Type> {
        match *self.kind(id) {
            Kind::Pointer => Some(Type::Pointer),
            Kind::Int(width @ ..=128) => Some(Type::Int(width)),
            Kind::Float(kind) => Some(Type::Float(kind)),
            _ => None,
        }
    }

    /// Whether it is, or is a vector of, an integer too wide for a register.
    pub(crate) fn is_wide(&self, id: TypeId) -> bool {
        match *self.kind(id) {
            Kind::Vector(_, element) => self.is_wide(element),
            Kind::Int(width) => width > 128,
            _ => false,
        }
    }

    /// The type and the offset of a member of an aggregate.
    pub(crate) fn member(&self, id: TypeId, index: u64) -> Option<(TypeId, u64)> {
        match self.kind(id) {
            Kind::Struct { fields, .. } => {
                let index = usize::try_from(index).ok()?;
                Some((*fields.get(index)?, self.layout(id).offsets[index]))
            }
            &Kind::Array(length, element) if index < length => Some((element, index * self.size(element))),
            &Kind::Vector(length, element) if index < length => {
                let stride = self.scalar(element).map_or(self.size(element), |ty| match ty {
                    Type::Pointer => self.size(element),
                    _ => u64::from(ty.width(0) / 8),
                });
                Some((element, index * stride))
            }
            _ => None,
        }
    }

    /// The scalars that a value is split into, in memory order. A wide integer has a lane for each 64
    /// bits. None if there are too many.
    pub(crate) fn lanes(&self, id: TypeId) -> Option<&[Lane]> {
        let entry = &self.entries[id];
        (entry.layout.lane_count <= MAX_LANES).then(|| {
            &entry.lanes.get_or_init(|| {
                if let Some(ty) = self.scalar(id) {
                    return vec![Lane { offset: 0, ty }];
                }
                if let Kind::Int(width) = entry.kind {
                    let piece =
                        |bit: u32| Lane { offset: (bit / 8).into(), ty: Type::Int((width - bit).min(64)) };
                    return (0..width).step_by(64).map(piece).collect();
                }
                let members =
                    (0..).map_while(|index| self.member(id, index).filter(|_| entry.layout.lane_count > 0));
                let lanes = members.flat_map(|(member, start)| {
                    let inner = self.lanes(member).unwrap_or_default();
                    inner.iter().map(move |lane| Lane { offset: start + lane.offset, ty: lane.ty })
                });
                lanes.collect()
            })[..]
        })
    }

    /// Computes the layouts of the new types, once all names are defined.
    pub(super) fn lay_out(&mut self, data: &DataLayout) -> Result<()> {
        let first = std::mem::replace(&mut self.laid_out, self.entries.len());
        (first..self.laid_out).try_for_each(|index| self.lay_out_one(TypeId::new(index), data, 0))
    }

    fn lay_out_one(&mut self, id: TypeId, data: &DataLayout, level: usize) -> Result<()> {
        let Entry { kind, name, offset, layout, .. } = &self.entries[id];
        if layout.align != 0 {
            return Ok(());
        }
        let (kind, offset) = (kind.clone(), *offset);
        let parts = match &kind {
            Kind::Missing => {
                return malformed(offset, format!("the type `%{}` is not defined", name.unwrap_or_default()));
            }
            Kind::Array(_, element) | Kind::Vector(_, element) => std::slice::from_ref(element),
            Kind::Struct { fields, .. } => fields,
            _ => &[],
        };
        if level < MAX_DEPTH {
            parts.iter().try_for_each(|&part| self.lay_out_one(part, data, level + 1))?;
        }
        let depth = parts.iter().map(|&part| self.layout(part).depth + 1).max().unwrap_or(0);
        if level.max(depth) >= MAX_DEPTH {
            return malformed(offset, "a type contains itself or is nested too deeply");
        }
        match self.measure(&kind, data).filter(|layout| i64::try_from(layout.size).is_ok()) {
            Some(layout) => self.entries[id].layout = Layout { depth, ..layout },
            None => return malformed(offset, "a type is too large"),
        }
        Ok(())
    }

    fn measure(&self, kind: &Kind, data: &DataLayout) -> Option<Layout> {
        let mut offsets = Vec::new();
        let (bytes, align, lane_count) = match *kind {
            Kind::Pointer => (data.pointer_bits.div_ceil(8).into(), data.pointer_align, 1),
            Kind::Int(width) => {
                let width = u64::from(width);
                (
                    width.div_ceil(8),
                    data.integer_align(width),
                    if width > 128 { width.div_ceil(64) } else { 1 },
                )
            }
            Kind::Float(kind) => {
                let width = Type::Float(kind).width(0).into();
                (width / 8, data.float_align(width), 1)
            }
            Kind::Array(length, element) => {
                let element = self.layout(element);
                (length.checked_mul(element.size)?, element.align, length.saturating_mul(element.lane_count))
            }
            Kind::Vector(length, element) => {
                let width = self.scalar(element).map(|ty| ty.width(data.pointer_bits).into());
                let bits = length.checked_mul(width.or(self.size(element).checked_mul(8))?)?;
                let lane_count = length.saturating_mul(self.layout(element).lane_count);
                (bits.div_ceil(8), data.vector_align(bits), lane_count)
            }
            Kind::Struct { ref fields, is_packed } => {
                let (mut end, mut lane_count) = (0u64, 0u64);
                let mut align = if is_packed { 1 } else { data.aggregate_align };
                for field in fields.iter().map(|&field| self.layout(field)) {
                    let field_align = if is_packed { 1 } else { field.align };
                    let start = end.checked_next_multiple_of(field_align)?;
                    offsets.push(start);
                    end = start.checked_add(field.size)?;
                    align = align.max(field_align);
                    lane_count = lane_count.saturating_add(field.lane_count);
                }
                (end, align, lane_count)
            }
            Kind::Void | Kind::Metadata | Kind::Function { .. } | Kind::Opaque | Kind::Missing => (0, 1, 0),
        };
        Some(Layout { size: bytes.checked_next_multiple_of(align)?, align, offsets, lane_count, depth: 0 })
    }
}
