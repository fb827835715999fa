//! Merges the files and source types of units into those of the program.

use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap};
use overproof_ir::{FileId, Location, Shape, SourceFile, SourceType, SourceTypeId, Variable};
use rustc_hash::FxHashMap;

use crate::unit::Unit;

/// A unit's files and source types, and their numbers in the program once they have some.
pub(crate) struct DebugTables {
    files: PrimaryMap<FileId, SourceFile>,
    types: PrimaryMap<SourceTypeId, SourceType>,
    file_ids: SecondaryMap<FileId, Option<FileId>>,
    type_ids: SecondaryMap<SourceTypeId, Option<SourceTypeId>>,
}

impl DebugTables {
    pub(crate) fn take(unit: &mut Unit) -> Self {
        let (files, types) = (std::mem::take(&mut unit.files), std::mem::take(&mut unit.source_types));
        Self { files, types, file_ids: SecondaryMap::new(), type_ids: SecondaryMap::new() }
    }
}

/// The files and source types of the program.
#[derive(Default)]
pub(crate) struct MergedTables {
    pub(crate) files: PrimaryMap<FileId, SourceFile>,
    by_path: FxHashMap<String, FileId>,
    pub(crate) types: PrimaryMap<SourceTypeId, SourceType>,
}

/// Turns a unit's numbers for files and source types into the program's. Each comes in at its first use,
/// so the program does not depend on which spare functions were lowered.
pub(crate) struct Renamer<'a> {
    pub(crate) unit: &'a mut DebugTables,
    pub(crate) merged: &'a mut MergedTables,
}

impl Renamer<'_> {
    fn ty(&mut self, id: &mut SourceTypeId) {
        let mut next = self.merged.types.len();
        self.bring_in(id);
        while let Some(ty) = self.merged.types.get_mut(SourceTypeId::new(next)) {
            let mut shape = std::mem::replace(&mut ty.shape, Shape::Opaque);
            match &mut shape {
                Shape::Pointer(Some(id)) | Shape::Array(id) => self.bring_in(id),
                Shape::Record(members) => members.iter_mut().for_each(|member| self.bring_in(&mut member.ty)),
                _ => {}
            }
            self.merged.types[SourceTypeId::new(next)].shape = shape;
            next += 1;
        }
    }

    /// Moves a type to the program, with its parts still in the numbers of the unit.
    fn bring_in(&mut self, id: &mut SourceTypeId) {
        let SourceType { size, shape } = &mut self.unit.types[*id];
        *id = *self.unit.type_ids[*id].get_or_insert_with(|| {
            self.merged.types.push(SourceType { size: *size, shape: std::mem::replace(shape, Shape::Opaque) })
        });
    }

    pub(crate) fn location(&mut self, location: &mut Option<Location>) {
        let Some(Location { file: id, .. }) = location else { return };
        let (file, MergedTables { files, by_path, .. }) = (&self.unit.files[*id], &mut *self.merged);
        *id = *self.unit.file_ids[*id].get_or_insert_with(|| {
            *by_path.entry(file.path.clone()).or_insert_with(|| files.push(file.clone()))
        });
    }

    pub(crate) fn variable(&mut self, variable: &mut Option<Variable>) {
        if let Some(variable) = variable {
            variable.ty.iter_mut().for_each(|id| self.ty(id));
            self.location(&mut variable.location);
        }
    }
}
