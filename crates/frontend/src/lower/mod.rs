//! Lowers a module of LLVM to our SSA form.

mod address;
mod call;
mod constant;
mod debug;
mod expression;
mod function;
mod guards;
mod intrinsic;
mod memory;
mod uses;

use cpp_demangle::DemangleOptions;
use cranelift_entity::{EntityRef, PrimaryMap};
use overproof_ir::{Datum, Function, FunctionId, Global, GlobalId, Operand, Signature, Type};
use smallvec::SmallVec;

use crate::llvm::ast::{self, Code, Linkage, Module, SymbolId, Value};
use crate::llvm::metadata::Metadata;
use crate::llvm::types::{Kind, Lane, TypeId};
use crate::llvm::{Parser, Result, malformed, unescape};
use crate::source::Source;
use crate::unit::{Entity, Symbol, Unit};
use debug::{DebugInfo, Known};

/// The scalars of one value.
type Lanes = SmallVec<[Operand; 2]>;

/// What the functions of a module share.
struct Context<'a> {
    module: &'a Module<'a>,
    debug: DebugInfo<'a>,
    library: &'a mut PrimaryMap<FunctionId, Function>,
    /// Whether it was compiled with our options, so that its shapes are those of unoptimized code.
    is_ours: bool,
}

/// Reads and lowers one function after the other, so that only one is in memory in both forms.
/// `is_spare` tells the inline functions whose code the linker will take from another file.
pub(crate) fn lower(
    mut parser: Parser<'_>,
    metadata: &Metadata<'_>,
    source: &Source<'_>,
    is_spare: impl Fn(&str) -> bool,
) -> Result<Unit> {
    let is_ours = !source.language.is_llvm();
    let (mut known, mut library) = (Known::default(), PrimaryMap::new());
    let mut symbols = PrimaryMap::with_capacity(parser.module.symbols.len());
    let (mut constructors, mut destructors) = (Vec::new(), Vec::new());
    for id in parser.module.symbols.keys() {
        let ast::Symbol { name, linkage, .. } = parser.module.symbols[id];
        let mut code = if is_ours && linkage == Linkage::Inline && is_spare(name) {
            None
        } else {
            parser.take_code(id)?
        };
        let (module, symbol) = (&parser.module, &parser.module.symbols[id]);
        if let Some(code) = code.as_mut().filter(|_| is_ours) {
            guards::fold(module, code);
        }
        let pointer_size = (module.target.pointer_bits / 8).into();
        let debug = DebugInfo { metadata, source, pointer_size, known: &mut known };
        let mut context = Context { module, debug, library: &mut library, is_ours };
        let mut name = linker_name(symbol.name);
        let entity = match &symbol.entity {
            ast::Entity::Variable(table) if name.starts_with("llvm.") => {
                match symbol.name {
                    "llvm.global_ctors" => constructors.extend(listed_functions(module, table)),
                    "llvm.global_dtors" => destructors.extend(listed_functions(module, table)),
                    _ => {}
                }
                Entity::Nothing
            }
            ast::Entity::Variable(variable) => {
                let global = context.global(symbol, variable, &name)?;
                constructors.extend(in_section(&global, variable.section, ".init_array"));
                destructors.extend(in_section(&global, variable.section, ".fini_array"));
                Entity::Global(global)
            }
            ast::Entity::Function(function) => context.function(id, function, code, &mut name)?,
            ast::Entity::Alias(target) => {
                Entity::Alias(constant::scalar(module, Type::Pointer, &target.value))
            }
            ast::Entity::Missing => Entity::Nothing,
        };
        symbols.push(Symbol { name, linkage: symbol.linkage, entity });
    }
    let Known { files, types: source_types, .. } = known;
    let (path, target) = (source.path.clone(), parser.module.target);
    let overrides = source.input.overrides;
    Ok(Unit { path, target, overrides, symbols, library, constructors, destructors, files, source_types })
}

/// A first byte of 1 only tells LLVM not to add the platform's prefix.
fn linker_name(name: &str) -> String {
    String::from_utf8_lossy(&unescape(name.strip_prefix("\\01").unwrap_or(name))).into()
}

/// A symbol as the source spells it, without parameters.
pub(crate) fn shown_name(symbol: &str) -> String {
    let options = DemangleOptions::new().no_params().no_return_type();
    let demangled =
        |symbol: &str| cpp_demangle::Symbol::new(symbol).ok()?.demangle_with_options(&options).ok();
    // The demangler cannot read every `requires` clause. One starts with `Q`, and follows the
    // parameters or the template arguments.
    let unconstrained = || {
        let starts = symbol.match_indices('Q').take(8).map(|(at, _)| &symbol[..at]);
        starts
            .flat_map(|start| ["", "EEvv"].map(|end| format!("{start}{end}")))
            .find_map(|cut| demangled(&cut))
    };
    symbol
        .starts_with("_Z")
        .then(|| demangled(symbol).or_else(unconstrained))
        .flatten()
        .unwrap_or_else(|| symbol.into())
}

fn listed_functions(module: &Module<'_>, table: &ast::Variable<'_>) -> Vec<(i128, Operand)> {
    let Some(Value::Aggregate(rows)) = table.initializer.as_ref().map(|it| &it.value) else {
        return Vec::new();
    };
    let entry = |row: &ast::Typed<'_>| {
        let Value::Aggregate(fields) = &row.value else { return None };
        Some((
            fields.first()?.value.as_int()?,
            constant::scalar(module, Type::Pointer, &fields.get(1)?.value),
        ))
    };
    rows.iter().filter_map(entry).collect()
}

/// The functions that a variable hands to the loader by lying in a section such as `.init_array.101`.
fn in_section(global: &Global, section: &str, wanted: &str) -> Vec<(i128, Operand)> {
    const DEFAULT_PRIORITY: i128 = 65535;
    let Some(suffix) = section.strip_prefix(wanted) else { return Vec::new() };
    let priority = suffix.trim_start_matches('.').parse().unwrap_or(DEFAULT_PRIORITY);
    let entry =
        |(_, datum): &(u64, Datum)| if let Datum::Scalar(it) = datum { Some((priority, *it)) } else { None };
    global.initializer.iter().flatten().filter_map(entry).collect()
}

fn mask(width: u32) -> u128 {
    u128::MAX >> (128 - width.clamp(1, 128))
}

fn int(width: u32, value: i128) -> Operand {
    Operand::Int { width, bits: value.cast_unsigned() & mask(width) }
}

fn signed(width: u32, bits: u128) -> i128 {
    (bits << (128 - width)).cast_signed() >> (128 - width)
}

fn symbol_address(id: SymbolId) -> Operand {
    Operand::Global { id: GlobalId::new(id.index()), offset: 0 }
}

impl<'a> Context<'a> {
    fn lanes(&self, ty: TypeId, offset: usize) -> Result<&'a [Lane]> {
        self.module.types.lanes(ty).map_or_else(|| malformed(offset, "a value has too many parts"), Ok)
    }

    fn global(
        &mut self,
        symbol: &ast::Symbol<'_>,
        variable: &ast::Variable<'_>,
        name: &str,
    ) -> Result<Global> {
        let layout = self.module.types.layout(variable.ty);
        let initializer = variable.initializer.as_ref().map(|value| constant::contents(self.module, value));
        if let Some(None) = initializer {
            return malformed(symbol.offset, format!("the contents of `@{name}` do not fit its type"));
        }
        let is_complete = initializer.is_some() || layout.size > 0 && !self.ends_open(variable.ty);
        Ok(Global {
            symbol: name.into(),
            variable: self.debug.variable(symbol.debug),
            size: is_complete.then_some(layout.size),
            align: variable.align.unwrap_or(layout.align),
            is_constant: variable.is_constant,
            is_exported: false,
            may_be_absent: symbol.linkage == Linkage::ExternWeak,
            initializer: initializer.flatten(),
        })
    }

    /// Whether it is a struct with a flexible array.
    fn ends_open(&self, ty: TypeId) -> bool {
        let Kind::Struct { fields, .. } = self.module.types.kind(ty) else { return false };
        fields.last().is_some_and(|&last| matches!(self.module.types.kind(last), Kind::Array(0, _)))
    }

    fn function(
        &mut self,
        id: SymbolId,
        declared: &ast::Function<'_>,
        code: Option<Code<'_>>,
        link_name: &mut String,
    ) -> Result<Entity> {
        let symbol = &self.module.symbols[id];
        let mut name = shown_name(link_name);
        // C++ that declares our intrinsics itself may leave out `extern "C"`.
        let is_declaration = code.is_none() && symbol.linkage != Linkage::Inline;
        if is_declaration && (name.starts_with("__ikos_") || name.starts_with("__VERIFIER_")) {
            name = if name == "__ikos_assume" { "__VERIFIER_assume".into() } else { name };
            link_name.clone_from(&name);
        }
        let types = |ty| Ok(self.lanes(ty, symbol.offset)?.iter().map(|lane| lane.ty).collect::<Vec<_>>());
        let parameters =
            declared.parameters.iter().map(|parameter| types(parameter.0)).collect::<Result<Vec<_>>>()?;
        let signature = Signature {
            parameters: parameters.concat(),
            results: types(declared.result)?,
            is_variadic: declared.is_variadic,
        };
        let mut lowered = code.map(|code| function::lower(self, id, declared, &code)).transpose()?;
        let may_omit_result = lowered.as_mut().is_some_and(|(body, hints)| crate::passes::run(body, hints));
        let function = Function {
            symbol: link_name.clone(),
            name,
            location: self.debug.definition(symbol.debug),
            signature,
            is_exported: false,
            may_be_absent: symbol.linkage == Linkage::ExternWeak,
            never_returns: self.module.resolve(declared.attributes).never_returns,
            body: lowered.map(|lowered| lowered.0),
        };
        Ok(Entity::Function { function, may_omit_result })
    }

    /// Declares a function of the C library.
    fn library_function(&mut self, name: &str, signature: Signature) -> Operand {
        let known = self.library.iter().find(|(_, function)| function.symbol == name).map(|(id, _)| id);
        Operand::Function(known.unwrap_or_else(|| {
            self.library.push(Function {
                symbol: name.into(),
                name: name.into(),
                location: None,
                signature,
                is_exported: true,
                may_be_absent: false,
                never_returns: name == "longjmp",
                body: None,
            })
        }))
    }
}
