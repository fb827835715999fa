//! Joins units into a program, as a static linker would.

use std::collections::VecDeque;
use std::sync::{Mutex, PoisonError};

use cranelift_entity::{PrimaryMap, SecondaryMap};
use overproof_ir::{Datum, Function, FunctionId, Global, GlobalId, Operand, Program, Type};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::renamer::{DebugTables, MergedTables, Renamer};
use crate::unit::{Entity, Linkage, Symbol, Unit};
use crate::{Error, passes};

/// A unit's position, and a symbol of it.
type Place = (usize, GlobalId);

/// How strongly a symbol claims its name; the strongest is used.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Claim {
    WeakDeclaration,
    Declaration { is_complete: bool },
    Copy,
    Weak,
    Tentative { size: Option<u64> },
    Definition { overrides: bool },
}

fn claim(unit: &Unit, id: GlobalId) -> Claim {
    let symbol = &unit.symbols[id];
    let size = if let Entity::Global(global) = &symbol.entity { global.size } else { None };
    match (symbol.linkage, &symbol.entity) {
        (Linkage::ExternWeak, _) => Claim::WeakDeclaration,
        (Linkage::AvailableExternally, _) => Claim::Copy,
        (Linkage::Weak | Linkage::Inline, _) => Claim::Weak,
        (Linkage::Common, _) => Claim::Tentative { size },
        (_, Entity::Function { function: Function { body: None, signature, .. }, .. }) => {
            Claim::Declaration { is_complete: !signature.is_variadic }
        }
        (_, Entity::Global(Global { initializer: None, .. }) | Entity::Nothing) => {
            Claim::Declaration { is_complete: size.is_some() }
        }
        _ => Claim::Definition { overrides: unit.overrides },
    }
}

fn is_local(symbol: &Symbol) -> bool {
    matches!(symbol.linkage, Linkage::Private | Linkage::Internal)
}

/// For each inline function seen so far, the first unit that defines it.
#[derive(Default)]
pub(crate) struct InlineFunctions(Mutex<FxHashMap<String, usize>>);

impl InlineFunctions {
    /// Notes a definition, and tells whether an earlier unit is known to have one, which would win.
    pub(crate) fn is_spare(&self, name: &str, unit: usize) -> bool {
        let mut firsts = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let first = firsts.entry(name.to_owned()).or_insert(unit);
        *first = unit.min(*first);
        *first < unit
    }
}

pub(crate) fn link(units: Vec<Unit>) -> Result<Program, Error> {
    let target = units.first().ok_or(Error::NoInput)?.target.clone();
    let shape = |unit: &Unit| (unit.target.pointer_bits, unit.target.big_endian);
    if let Some(other) = units.iter().find(|unit| shape(unit) != shape(&units[0])) {
        let (first, second, second_target) =
            (units[0].path.clone(), other.path.clone(), other.target.triple.clone());
        return Err(Error::MixedTargets { first, first_target: target.triple, second, second_target });
    }
    let program = Program {
        target,
        functions: PrimaryMap::new(),
        globals: PrimaryMap::new(),
        constructors: Vec::new(),
        destructors: Vec::new(),
        files: PrimaryMap::new(),
        source_types: PrimaryMap::new(),
    };
    let mut linker = Linker {
        winners: winners(&units)?,
        addresses: units.iter().map(|_| SecondaryMap::new()).collect(),
        units,
        program,
        library: FxHashMap::default(),
        pending: VecDeque::new(),
        omitting: FxHashSet::default(),
    };
    let mut tables: Vec<_> = linker.units.iter_mut().map(DebugTables::take).collect();
    let mut merged = MergedTables::default();
    linker.add_roots();
    linker.program.constructors = linker.by_priority(|unit| &mut unit.constructors);
    linker.program.destructors = linker.by_priority(|unit| &mut unit.destructors);
    linker.program.destructors.reverse();
    let mut origins = FxHashMap::default();
    while let Some((unit, address)) = linker.pending.pop_front() {
        origins.insert(address, unit);
        linker.relocate(unit, address, &mut Renamer { unit: &mut tables[unit], merged: &mut merged });
    }
    let Linker { mut program, units, omitting, .. } = linker;
    (program.files, program.source_types) = (merged.files, merged.types);
    passes::read_omitted_results(&mut program, &omitting);
    overproof_ir::verify(&program).map_err(|fault| {
        let is_blamed = |address: &Operand| match *address {
            Operand::Function(id) => program.functions[id].symbol == fault.symbol,
            Operand::Global { id, .. } => program.globals[id].symbol == fault.symbol,
            _ => false,
        };
        let unit = origins.iter().filter(|origin| is_blamed(origin.0)).map(|origin| *origin.1).min();
        Error::Invalid { path: units[unit.unwrap_or(0)].path.clone(), message: fault.to_string() }
    })?;
    Ok(program)
}

/// The symbol that each shared name stands for.
fn winners(units: &[Unit]) -> Result<FxHashMap<String, Place>, Error> {
    let mut winners = FxHashMap::<String, Place>::default();
    for (index, unit) in units.iter().enumerate() {
        for (id, symbol) in unit.symbols.iter().filter(|(_, symbol)| !is_local(symbol)) {
            let winner = winners.entry(symbol.name.clone()).or_insert((index, id));
            let (old, new) = (claim(&units[winner.0], winner.1), claim(unit, id));
            if new > old {
                *winner = (index, id);
            } else if new == old && matches!(new, Claim::Definition { .. }) && *winner != (index, id) {
                let (first, second) = (describe(&units[winner.0], winner.1), describe(unit, id));
                let symbol = crate::lower::shown_name(&symbol.name);
                return Err(Error::Duplicate { symbol, first, second });
            }
        }
    }
    Ok(winners)
}

fn describe(unit: &Unit, id: GlobalId) -> String {
    let location = match &unit.symbols[id].entity {
        Entity::Function { function, .. } => function.location,
        Entity::Global(global) => global.variable.as_ref().and_then(|variable| variable.location),
        Entity::Alias(_) | Entity::Nothing => None,
    };
    let path = unit.path.display().to_string();
    match location.map(|location| (&unit.files[location.file].path, location.line)) {
        Some((file, line)) if *file == path => format!("{path}:{line}"),
        Some((file, line)) => format!("{path} ({file}:{line})"),
        None => path,
    }
}

struct Linker {
    units: Vec<Unit>,
    winners: FxHashMap<String, Place>,
    program: Program,
    /// For each unit, where its symbols are in the program.
    addresses: Vec<SecondaryMap<GlobalId, Option<Operand>>>,
    library: FxHashMap<String, FunctionId>,
    /// What is in the program but still speaks in the terms of its unit.
    pending: VecDeque<(usize, Operand)>,
    omitting: FxHashSet<FunctionId>,
}

impl Linker {
    /// Literals and declarations come in only when something refers to them.
    fn add_roots(&mut self) {
        let is_root =
            |unit: &Unit, id| unit.symbols[id].linkage != Linkage::Private && claim(unit, id) > Claim::Copy;
        for index in 0..self.units.len() {
            for id in self.units[index].symbols.keys() {
                if is_root(&self.units[index], id) {
                    self.address((index, id));
                }
            }
        }
    }

    fn by_priority(&mut self, list: fn(&mut Unit) -> &mut Vec<(i128, Operand)>) -> Vec<FunctionId> {
        let mut all = Vec::new();
        for index in 0..self.units.len() {
            for (priority, operand) in std::mem::take(list(&mut self.units[index])) {
                if let Operand::Function(id) = self.resolve(index, operand) {
                    all.push((priority, id));
                }
            }
        }
        all.sort_by_key(|entry| entry.0);
        all.into_iter().map(|entry| entry.1).collect()
    }

    fn address(&mut self, (unit, id): Place) -> Operand {
        if let Some(address) = self.addresses[unit][id] {
            return address;
        }
        let symbol = &mut self.units[unit].symbols[id];
        let winner = if is_local(symbol) { (unit, id) } else { self.winners[&symbol.name] };
        let address = if winner == (unit, id) { self.add((unit, id)) } else { self.address(winner) };
        self.addresses[unit][id] = Some(address);
        address
    }

    /// An alias that leads back to itself meets [`Entity::Nothing`].
    fn add(&mut self, (unit, id): Place) -> Operand {
        let symbol = &mut self.units[unit].symbols[id];
        let is_exported = !is_local(symbol) && symbol.linkage != Linkage::Inline;
        let address = match std::mem::replace(&mut symbol.entity, Entity::Nothing) {
            Entity::Function { function, may_omit_result } => {
                let id = self.program.functions.push(Function { is_exported, ..function });
                self.omitting.extend(may_omit_result.then_some(id));
                Operand::Function(id)
            }
            Entity::Global(global) => {
                Operand::Global { id: self.program.globals.push(Global { is_exported, ..global }), offset: 0 }
            }
            Entity::Alias(target) => {
                let target = self.resolve(unit, target);
                match target {
                    Operand::Function(id) => self.program.functions[id].is_exported |= is_exported,
                    Operand::Global { id, .. } => self.program.globals[id].is_exported |= is_exported,
                    _ => {}
                }
                return target;
            }
            Entity::Nothing => return Operand::Any(Type::Pointer),
        };
        self.pending.push_back((unit, address));
        address
    }

    fn resolve(&mut self, unit: usize, operand: Operand) -> Operand {
        match operand {
            Operand::Global { id, offset } => match self.address((unit, id)) {
                Operand::Global { id, offset: start } => {
                    Operand::Global { id, offset: start.wrapping_add(offset) }
                }
                address if offset == 0 => address,
                _ => Operand::Any(Type::Pointer),
            },
            Operand::Function(id) => {
                let function = &self.units[unit].library[id];
                let add = || self.program.functions.push(function.clone());
                Operand::Function(*self.library.entry(function.symbol.clone()).or_insert_with(add))
            }
            _ => operand,
        }
    }

    fn relocate(&mut self, unit: usize, address: Operand, renamer: &mut Renamer<'_>) {
        if let Operand::Global { id, .. } = address {
            renamer.variable(&mut self.program.globals[id].variable);
            let mut initializer = self.program.globals[id].initializer.take();
            for (_, datum) in initializer.iter_mut().flatten() {
                if let Datum::Scalar(operand) = datum {
                    *operand = self.resolve(unit, *operand);
                }
            }
            self.program.globals[id].initializer = initializer;
        }
        let Operand::Function(id) = address else { return };
        renamer.location(&mut self.program.functions[id].location);
        let Some(mut body) = self.program.functions[id].body.take() else { return };
        body.registers.values_mut().for_each(|register| renamer.variable(&mut register.variable));
        body.slots.values_mut().for_each(|slot| renamer.variable(&mut slot.variable));
        for block in body.blocks.values_mut() {
            block.for_each_operand_mut(|operand| *operand = self.resolve(unit, *operand));
            block.instructions.iter_mut().for_each(|instruction| renamer.location(&mut instruction.location));
            renamer.location(&mut block.terminator_location);
            renamer.location(&mut block.first_statement);
        }
        self.program.functions[id].body = Some(body);
    }
}
