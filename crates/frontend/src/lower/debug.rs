//! Places, names and types from debug information, read as they are asked for.

use cranelift_entity::PrimaryMap;
use overproof_ir::{FileId, Location, Member, Shape, SourceFile, SourceType, SourceTypeId, Variable};
use rustc_hash::FxHashMap;

use crate::llvm::metadata::{Metadata, Node};
use crate::source::Source;

/// Ends the walk along a chain of nodes that is really a cycle.
const MAX_CHAIN: usize = 256;

pub(super) struct DebugInfo<'a> {
    pub(super) metadata: &'a Metadata<'a>,
    pub(super) source: &'a Source<'a>,
    pub(super) pointer_size: u64,
    pub(super) known: &'a mut Known,
}

/// What has been asked for so far.
#[derive(Default)]
pub(super) struct Known {
    pub(super) files: PrimaryMap<FileId, SourceFile>,
    pub(super) types: PrimaryMap<SourceTypeId, SourceType>,
    /// By the node of a file or of a scope.
    file_ids: FxHashMap<u32, Option<FileId>>,
    type_ids: FxHashMap<u32, Option<SourceTypeId>>,
    /// The types that have an id but no shape yet.
    pending: Vec<(SourceTypeId, u32)>,
    /// Neighbouring instructions mostly share their place.
    last_location: (Option<u32>, Option<Location>),
}

impl DebugInfo<'_> {
    fn file(&mut self, id: u32) -> Option<FileId> {
        if let Some(&known) = self.known.file_ids.get(&id) {
            return known;
        }
        let node = self.metadata.node(Some(id));
        let file = if node.kind == "DIFile" {
            let directory = node.string("directory").unwrap_or_default();
            node.string("filename").map(|name| self.known.files.push(self.source.file(&directory, &name)))
        } else {
            let is_file = |&file: &u32| self.metadata.node(Some(file)).kind == "DIFile";
            node.reference("file").filter(is_file).and_then(|file| self.file(file))
        };
        self.known.file_ids.insert(id, file);
        file
    }

    /// For inlined code, the innermost call that is not in a system header.
    pub(super) fn location(&mut self, id: Option<u32>) -> Option<Location> {
        if id != self.known.last_location.0 {
            let (mut next, mut found) = (id, None);
            for _ in 0..MAX_CHAIN {
                let node = self.metadata.node(next);
                found = self.place(&node, "scope").or(found);
                next = node.reference("inlinedAt");
                if next.is_none() || found.is_some_and(|place| !self.known.files[place.file].is_system) {
                    break;
                }
            }
            self.known.last_location = (id, found);
        }
        self.known.last_location.1
    }

    fn place(&mut self, node: &Node<'_>, file_key: &str) -> Option<Location> {
        let line = node.number("line").filter(|&line| line > 0)?;
        let column = node.number("column").unwrap_or(1).max(1);
        Some(Location { file: self.file(node.reference(file_key)?)?, line, column })
    }

    /// Where a function is defined.
    pub(super) fn definition(&mut self, id: Option<u32>) -> Option<Location> {
        self.place(&self.metadata.node(id), "file")
    }

    /// Whether the node is of a variable that the source declares in a block.
    pub(super) fn is_block_variable(&self, id: u32) -> bool {
        let node = self.metadata.node(Some(id));
        node.field("arg").is_empty() && node.field("flags").is_empty()
    }

    pub(super) fn variable(&mut self, id: Option<u32>) -> Option<Variable> {
        let mut node = self.metadata.node(id);
        if node.kind == "DIGlobalVariableExpression" {
            node = self.metadata.node(node.reference("var"));
        }
        let name =
            node.string("name").filter(|name| !name.starts_with("__vla_expr") && name != "_vtable$")?;
        let ty = self.type_id(node.reference("type"));
        while let Some((id, node)) = self.known.pending.pop() {
            self.known.types[id].shape =
                self.shape(&self.metadata.node(Some(node)), self.known.types[id].size);
        }
        Some(Variable { name, ty, location: self.place(&node, "file") })
    }

    /// None for `void`.
    fn type_id(&mut self, id: Option<u32>) -> Option<SourceTypeId> {
        let first = id?;
        let (mut id, mut found) = (first, None);
        for _ in 0..MAX_CHAIN {
            if let Some(&known) = self.known.type_ids.get(&id) {
                found = known;
                break;
            }
            let node = self.metadata.node(Some(id));
            let is_pointer =
                node.field("tag").ends_with("pointer_type") || node.field("tag").ends_with("reference_type");
            let is_wrapper = node.kind == "DIDerivedType"
                && !is_pointer
                && node.field("tag") != "DW_TAG_ptr_to_member_type";
            if !is_wrapper {
                let size =
                    if is_pointer { self.pointer_size } else { node.number::<u64>("size").unwrap_or(0) / 8 };
                let ty = self.known.types.push(SourceType { size, shape: Shape::Opaque });
                self.known.pending.push((ty, id));
                found = Some(ty);
                break;
            }
            let Some(base) = node.reference("baseType") else { break };
            id = base;
        }
        self.known.type_ids.extend([(first, found), (id, found)]);
        found
    }

    fn shape(&mut self, node: &Node<'_>, size: u64) -> Shape {
        let base = node.reference("baseType");
        match (node.kind, node.field("tag").trim_start_matches("DW_TAG_")) {
            ("DIBasicType", _) => basic_shape(node),
            ("DISubroutineType", _) => Shape::Function,
            (_, "pointer_type" | "reference_type" | "rvalue_reference_type") => {
                Shape::Pointer(self.type_id(base))
            }
            (_, "enumeration_type") => {
                let chain =
                    std::iter::successors(base, |&id| self.metadata.node(Some(id)).reference("baseType"));
                let underlying = basic_shape(&self.metadata.node(chain.take(MAX_CHAIN).last()));
                Shape::Integer { signed: underlying == Shape::Integer { signed: true } }
            }
            (_, "array_type") => self.array_shape(node).unwrap_or(Shape::Opaque),
            (_, "structure_type" | "class_type" | "union_type") if size > 0 => {
                let elements = self.metadata.node(node.reference("elements"));
                Shape::Record(elements.items().filter_map(|element| self.member(element)).collect())
            }
            _ => Shape::Opaque,
        }
    }

    fn array_shape(&mut self, node: &Node<'_>) -> Option<Shape> {
        let mut element = self.type_id(node.reference("baseType"))?;
        let dimensions: Vec<_> = self.metadata.node(node.reference("elements")).items().skip(1).collect();
        for &dimension in dimensions.iter().rev() {
            let length: u64 = self.metadata.node(dimension).number("count").unwrap_or(0);
            let size = length.saturating_mul(self.known.types[element].size);
            element = self.known.types.push(SourceType { size, shape: Shape::Array(element) });
        }
        Some(Shape::Array(element))
    }

    fn member(&mut self, id: Option<u32>) -> Option<Member> {
        let node = self.metadata.node(id);
        let has_no_offset =
            ["BitField", "StaticMember", "Virtual"].iter().any(|flag| node.field("flags").contains(flag));
        if has_no_offset || !matches!(node.field("tag"), "DW_TAG_member" | "DW_TAG_inheritance") {
            return None;
        }
        let (name, offset) =
            (node.string("name").unwrap_or_default(), node.number::<u64>("offset").unwrap_or(0) / 8);
        Some(Member { name, offset, ty: self.type_id(node.reference("baseType"))? })
    }
}

fn basic_shape(node: &Node<'_>) -> Shape {
    match node.field("encoding").trim_start_matches("DW_ATE_") {
        "signed" | "signed_char" => Shape::Integer { signed: true },
        "unsigned" | "unsigned_char" | "UTF" => Shape::Integer { signed: false },
        "boolean" => Shape::Boolean,
        "float" => Shape::Float,
        _ => Shape::Opaque,
    }
}
