//! The SSA form as text, for people and tests.

use std::fmt::{Display, Formatter, Result};

use crate::{
    Body, Call, Datum, Edge, FloatKind, FloatPredicate, Function, Global, Location, Op, Operand, Overflow,
    Program, Register, Terminator, Type, Variable,
};

fn list<T: Display>(items: impl IntoIterator<Item = T>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}

fn word(variant: impl std::fmt::Debug) -> String {
    format!("{variant:?}").to_lowercase()
}

fn when(holds: bool, text: &str) -> &str {
    if holds { text } else { "" }
}

fn place(location: Option<Location>) -> String {
    location.map(|at| format!("  @{}:{}", at.line, at.column)).unwrap_or_default()
}

fn named(variable: &Option<Variable>) -> String {
    variable.as_ref().map(|variable| format!(" `{}`", variable.name)).unwrap_or_default()
}

impl Display for Type {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        match self {
            Self::Int(width) => write!(f, "i{width}"),
            Self::Float(kind) => f.write_str(&word(kind)),
            Self::Pointer => f.write_str("ptr"),
        }
    }
}

impl Display for Operand {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        match *self {
            Self::Register(register) => write!(f, "{register}"),
            Self::Int { width: 1, bits } => write!(f, "{}", bits != 0),
            Self::Int { width, bits } => {
                let unused = 128u32.saturating_sub(width);
                write!(f, "{}:i{width}", (bits.unbounded_shl(unused) as i128).unbounded_shr(unused))
            }
            Self::Float { kind: FloatKind::Single, bits } => write!(f, "{:?}f", f32::from_bits(bits as u32)),
            Self::Float { kind: FloatKind::Double, bits } => write!(f, "{:?}", f64::from_bits(bits as u64)),
            Self::Float { kind, bits } => write!(f, "{bits:#x}:{}", word(kind)),
            Self::Null => f.write_str("null"),
            Self::Global { id, offset: 0 } => write!(f, "{id}"),
            Self::Global { id, offset } => write!(f, "{id}{offset:+}"),
            Self::Function(id) => write!(f, "{id}"),
            Self::Slot(id) => write!(f, "{id}"),
            Self::Undefined(ty) => write!(f, "undefined:{ty}"),
            Self::Any(ty) => write!(f, "any:{ty}"),
        }
    }
}

fn call_text(call: &Call) -> String {
    let copies =
        call.copied.iter().map(|(position, size, _)| format!(" copying {size} bytes of #{position}"));
    format!("{}({}){}", call.callee, list(&call.arguments), copies.collect::<String>())
}

/// An operation without its results.
impl Display for Op {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        match self {
            Self::Binary { op, left, right, overflow, .. } => {
                let overflow = format!(".{}", word(overflow));
                let is_shown = !matches!(self, Self::Binary { overflow: Overflow::Ignored, .. });
                write!(f, "{}{} {left}, {right}", word(op), when(is_shown, &overflow))
            }
            Self::Overflows { op, signed, left, right, .. } => {
                write!(f, "overflows.{}{} {left}, {right}", word(op), when(*signed, ".signed"))
            }
            Self::Bits { op, value, .. } => write!(f, "{} {value}", word(op)),
            Self::Compare { predicate, left, right, .. } => write!(f, "{} {left}, {right}", word(predicate)),
            Self::FloatBinary { op, left, right, .. } => write!(f, "f{} {left}, {right}", word(op)),
            Self::FloatNegate { value, .. } => write!(f, "fneg {value}"),
            Self::MultiplyAdd { left, right, addend, .. } => write!(f, "fmuladd {left}, {right}, {addend}"),
            Self::FloatCompare { predicate, left, right, .. } => {
                let FloatPredicate { less, equal, greater, unordered } = *predicate;
                let outcomes = [when(less, "<"), when(equal, "="), when(greater, ">"), when(unordered, "?")];
                write!(f, "fcmp[{}] {left}, {right}", outcomes.concat())
            }
            Self::Cast { op, value, .. } => write!(f, "{} {value}", word(op)),
            Self::Select { condition, then, otherwise, .. } => {
                write!(f, "select {condition}, {then}, {otherwise}")
            }
            Self::Field { base, offset, array, .. } => {
                write!(f, "field {base} + {offset}")?;
                array.iter().try_for_each(|array| write!(f, " array of {} bytes", array.size))
            }
            Self::Index { base, index, scale, bound, .. } => {
                write!(f, "index {base} + {index} * {scale}")?;
                let relation = |is_accessed| if is_accessed { "below" } else { "up to" };
                bound.iter().try_for_each(|b| write!(f, " {} {}", relation(b.is_accessed), b.length))
            }
            Self::PointerDifference { left, right, .. } => write!(f, "difference {left}, {right}"),
            Self::Load { address, is_volatile, demanded, .. } => {
                let demand = format!(" demanding {demanded:#x}");
                let volatile = when(*is_volatile, ".volatile");
                write!(f, "load{volatile} {address}{}", when(*demanded != u128::MAX, &demand))
            }
            Self::Store { address, value, is_volatile, .. } => {
                write!(f, "store{} {address}, {value}", when(*is_volatile, ".volatile"))
            }
            Self::Read { value, name, .. } => {
                write!(f, "read {value}")?;
                name.iter().try_for_each(|name| write!(f, " of `{name}`"))
            }
            Self::BeginScope(slot) => write!(f, "begin {slot}"),
            Self::EndScope(slot) => write!(f, "end {slot}"),
            Self::AllocateStack { count, element_size, .. } => write!(f, "allocate {count} * {element_size}"),
            Self::ReleaseStack(blocks) => write!(f, "release {}", list(blocks)),
            Self::Call(call) => write!(f, "call {}", call_text(call)),
            Self::VaStart { list } => write!(f, "va_start {list}"),
            Self::VaArg { list, .. } => write!(f, "va_arg {list}"),
            Self::LandingPad { catches, is_cleanup, .. } => {
                write!(f, "landingpad [{}]{}", list(catches), when(*is_cleanup, " cleanup"))
            }
            Self::Fail { failure, .. } => write!(f, "fail {}", word(failure)),
            Self::Opaque { inputs, writes_memory, note, .. } => {
                write!(f, "opaque({}){}", list(inputs), when(*writes_memory, " writing"))?;
                note.iter().try_for_each(|note| write!(f, " {note:?}"))
            }
        }
    }
}

impl Display for Edge {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        let arguments = format!("({})", list(&self.arguments));
        write!(f, "{}{}", self.target, when(!self.arguments.is_empty(), &arguments))
    }
}

impl Display for Terminator {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        match self {
            Self::Jump(edge) => write!(f, "jump {edge}"),
            Self::Branch { condition, then, otherwise } => {
                write!(f, "branch {condition}, {then}, {otherwise}")
            }
            Self::Switch { value, cases, default } => {
                let cases = list(cases.iter().map(|(bits, edge)| format!("{bits}: {edge}")));
                write!(f, "switch {value} [{cases}], {default}")
            }
            Self::Choose(edges) => write!(f, "choose {}", list(edges)),
            Self::Return(values) => write!(f, "return{}{}", when(!values.is_empty(), " "), list(values)),
            Self::Invoke { call, normal, unwind } => {
                write!(f, "invoke {}, {normal}, unwind {unwind}", call_text(call))
            }
            Self::Resume => f.write_str("resume"),
            Self::Unreachable => f.write_str("unreachable"),
        }
    }
}

fn write_global(f: &mut Formatter<'_>, global: &Global) -> Result {
    write!(f, "{}{}", global.symbol, named(&global.variable))?;
    global.size.iter().try_for_each(|size| write!(f, ", {size} bytes"))?;
    write!(f, "{}{}", when(global.is_constant, ", constant"), when(global.may_be_absent, ", weak"))?;
    let Some(pieces) = &global.initializer else { return writeln!(f) };
    let pieces = pieces.iter().map(|(offset, datum)| match datum {
        Datum::Scalar(operand) => format!("{offset}: {operand}"),
        Datum::Bytes(bytes) => format!("{offset}: \"{}\"", bytes.escape_ascii()),
    });
    writeln!(f, " = {{{}}}", list(pieces))
}

fn write_function(f: &mut Formatter<'_>, function: &Function) -> Result {
    let signature = &function.signature;
    let parameters = signature.parameters.iter().map(Type::to_string);
    let parameters = list(parameters.chain(signature.is_variadic.then(|| "...".into())));
    write!(f, "{}({parameters}) -> ({})", function.symbol, list(&signature.results))?;
    write!(f, "{}{}", when(function.never_returns, ", noreturn"), when(function.may_be_absent, ", weak"))?;
    let Some(body) = &function.body else { return writeln!(f) };
    writeln!(f, " {{{}", place(function.location))?;
    write_body(f, body)?;
    writeln!(f, "}}")
}

fn write_body(f: &mut Formatter<'_>, body: &Body) -> Result {
    let declare = |registers: &[Register]| {
        list(registers.iter().map(|&register| {
            let info = &body.registers[register];
            format!("{register}:{}{}", info.ty, named(&info.variable))
        }))
    };
    let assign = |results: &[Register]| format!("{}{}", declare(results), when(!results.is_empty(), " = "));
    for (id, slot) in body.slots.iter() {
        writeln!(
            f,
            "  slot {id}{}, {} bytes{}",
            named(&slot.variable),
            slot.size,
            when(slot.is_scoped, ", scoped")
        )?;
    }
    for (id, block) in body.blocks.iter() {
        writeln!(f, "{id}({}):{}", declare(&block.parameters), place(block.first_statement))?;
        for instruction in &block.instructions {
            let mut results = Vec::new();
            instruction.op.for_each_result(|register| results.push(register));
            writeln!(f, "  {}{}{}", assign(&results), instruction.op, place(instruction.location))?;
        }
        let results = match &block.terminator {
            Terminator::Invoke { call, .. } => &call.results[..],
            _ => &[],
        };
        writeln!(f, "  {}{}{}", assign(results), block.terminator, place(block.terminator_location))?;
    }
    Ok(())
}

impl Display for Program {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        writeln!(f, "target {}", self.target.triple)?;
        for (id, file) in self.files.iter() {
            writeln!(f, "{id} {}{}", file.path, when(file.is_system, ", system"))?;
        }
        for (title, functions) in [("constructors", &self.constructors), ("destructors", &self.destructors)] {
            if !functions.is_empty() {
                writeln!(f, "{title} {}", list(functions))?;
            }
        }
        for (id, global) in self.globals.iter() {
            write!(f, "global {id} ")?;
            write_global(f, global)?;
        }
        for (id, function) in self.functions.iter() {
            write!(f, "function {id} ")?;
            write_function(f, function)?;
        }
        Ok(())
    }
}
