//! The sentence for each kind of problem.

use overproof_ir::{BinaryOp, Failure, Op, Operand, Shape, Variable};
use overproof_machine::{Float, Int};

use super::names::{Names, part_of, symbol};
use super::position_of;
use crate::alarm::{Access, Alarm, Problem};
use crate::interpret::Analyzer;
use crate::memory::{Allocator, Death, Kind, ObjectId};
use crate::plan::Plan;
use crate::value::{Offset, Scalar, Target};

fn show_int(int: &Int, signed: bool) -> String {
    let (low, high) = if signed {
        (int.smin().to_string(), int.smax().to_string())
    } else {
        (int.umin().to_string(), int.umax().to_string())
    };
    if low == high { low } else { format!("{low}..={high}") }
}

fn show_float(float: &Float) -> String {
    let number = |value: f64| {
        if value != 0.0 && !(1e-5..1e16).contains(&value.abs()) {
            format!("{value:e}")
        } else {
            value.to_string()
        }
    };
    match float.bounds() {
        None => "NaN".to_owned(),
        Some((low, high)) => format!(
            "{}{}",
            if low == high { number(low) } else { format!("{}..={}", number(low), number(high)) },
            if float.may_be_nan() { " or NaN" } else { "" }
        ),
    }
}

fn counted(count: Offset, unit: &str) -> String {
    format!("{count} {unit}{}", if count.as_exact() == Some(1) { "" } else { "s" })
}

struct Writer<'a, 'p> {
    analyzer: &'a Analyzer<'p>,
    alarm: &'a Alarm,
    plan: &'p Plan<'p>,
    names: Names<'p>,
    op: Option<&'p Op>,
    is_certain: bool,
}

/// The message, and the source expressions involved with their values.
pub(super) fn describe(
    analyzer: &Analyzer<'_>,
    alarm: &Alarm,
    is_certain: bool,
) -> (String, Vec<(String, String)>) {
    let site = alarm.inner.unwrap_or(alarm.place.1);
    let Some(plan) = analyzer.setting.plans.get(site.function) else {
        return (alarm.check.description().to_owned(), Vec::new());
    };
    let (block, position) = plan.find(site.index);
    let writer = Writer {
        analyzer,
        alarm,
        plan,
        names: Names::new(analyzer.program, plan),
        op: block.instructions.get(position).map(|instruction| &instruction.op),
        is_certain,
    };
    let within = alarm
        .via
        .or(alarm.callee)
        .filter(|_| !matches!(alarm.problem, Problem::Assertion | Problem::BadFree(_)));
    let prefix = within
        .map(|function| format!("in `{}`, ", super::short_name(analyzer.program, function)))
        .unwrap_or_default();
    (prefix + &writer.message(), if alarm.inner.is_some() { Vec::new() } else { writer.values() })
}

impl Writer<'_, '_> {
    fn verb<'v>(&self, certain: &'v str, possible: &'v str) -> &'v str {
        if self.is_certain { certain } else { possible }
    }

    fn int(&self, operand: &Operand) -> Option<Int> {
        match operand {
            Operand::Int { width, bits } => Some(Int::constant(*width, *bits)),
            _ => self
                .alarm
                .values
                .iter()
                .find(|(register, _)| Operand::Register(*register) == *operand)
                .and_then(
                    |(_, value)| if let Scalar::Int(int) = &value.scalar { Some(int.clone()) } else { None },
                ),
        }
    }

    fn values(&self) -> Vec<(String, String)> {
        let mut values: Vec<(String, String)> = Vec::new();
        for (register, value) in &self.alarm.values {
            let operand = Operand::Register(*register);
            let is_leaf = self.plan.body.registers[*register].variable.is_some()
                || matches!(
                    self.plan.definition(&operand),
                    Some(Op::Load { .. } | Op::Read { .. } | Op::Call(_))
                );
            let shown = match &value.scalar {
                Scalar::Int(int) => show_int(int, self.names.is_signed(&operand)),
                Scalar::Float(float) => show_float(float),
                _ => continue,
            };
            values.extend(
                self.names
                    .expression(&operand)
                    .filter(|name| is_leaf && values.iter().all(|known| known.0 != *name))
                    .map(|name| (name, shown)),
            );
        }
        values
    }

    fn variable(&self, id: ObjectId) -> Option<&Variable> {
        let program = self.analyzer.program;
        match self.analyzer.objects.origin(id) {
            Kind::Global(global) => program.globals[global].variable.as_ref(),
            Kind::Slot { function, slot, .. } => {
                program.functions[function].body.as_ref()?.slots[slot].variable.as_ref()
            }
            _ => None,
        }
    }

    fn object(&self, id: ObjectId) -> String {
        if let Some(variable) = self.variable(id).filter(|variable| !variable.name.is_empty()) {
            return format!("`{}`", variable.name);
        }
        let program = self.analyzer.program;
        let line = |site| position_of(self.analyzer.setting, site).line;
        match self.analyzer.objects.origin(id) {
            Kind::Global(global) if program.globals[global].initializer.is_none() => {
                format!("`{}`", program.globals[global].symbol)
            }
            Kind::Global(_) => "a literal".to_owned(),
            Kind::Function(function) => format!("the function `{}`", program.functions[function].name),
            Kind::Builtin(builtin) => builtin.description().to_owned(),
            Kind::Heap { site, context, allocator, .. } => {
                let mut sites =
                    [site].into_iter().chain(self.analyzer.contexts.callers(context).map(|caller| caller.1));
                let own = sites.find(|site| !super::is_system(program, site.function)).unwrap_or(site);
                format!(
                    "the {} on line {}",
                    match allocator {
                        Allocator::Stream => "stream opened",
                        Allocator::Container => "elements of the container, allocated",
                        _ => "block allocated",
                    },
                    line(own)
                )
            }
            Kind::Stack { site, .. } => {
                let plan = self.analyzer.setting.plans.get(site.function);
                let defined = plan.and_then(|plan| {
                    plan.body.registers.iter().find(|(register, _)| {
                        plan.definitions[register.as_u32() as usize]
                            .is_some_and(|found| found.1 == site.index)
                    })
                });
                defined.and_then(|(_, info)| info.variable.as_ref()).map_or_else(
                    || format!("the stack block of line {}", line(site)),
                    |variable| format!("`{}`", variable.name),
                )
            }
            Kind::Arguments { function, .. } => {
                format!("the extra arguments of `{}`", program.functions[function].name)
            }
            Kind::Outside { .. } => "the caller's data".to_owned(),
            Kind::Special if id == ObjectId::NULL => "no object".to_owned(),
            Kind::Special => "an unknown object".to_owned(),
            _ => "a temporary".to_owned(),
        }
    }

    /// The pointer that the operation goes through, for the start of a sentence.
    fn pointer(&self) -> String {
        let mut operand = match self.op {
            Some(Op::Load { address, .. } | Op::Store { address, .. }) => address,
            Some(Op::Call(call)) if self.alarm.callee.is_none() => &call.callee,
            _ => return if self.alarm.callee.is_some() { "an argument" } else { "the pointer" }.to_owned(),
        };
        while let Some(Op::Field { base, .. } | Op::Index { base, .. }) =
            self.plan.definition(operand).filter(|_| self.names.expression(operand).is_none())
        {
            operand = base;
        }
        self.names
            .expression(operand)
            .filter(|_| self.alarm.inner.is_none())
            .map_or_else(|| "the pointer".to_owned(), |name| format!("`{name}`"))
    }

    /// An index, as the sum that the source has if it is one.
    fn index(&self, operand: Option<&Operand>, index: &Int) -> String {
        let sum = operand.and_then(|operand| match self.plan.definition(self.names.unwrapped(operand))? {
            Op::Binary { result, op: op @ (BinaryOp::Add | BinaryOp::Sub), left, right, .. }
                if self.plan.body.registers[*result].variable.is_none() =>
            {
                Some(format!(
                    "{} {} {}",
                    show_int(&self.int(left)?, true),
                    symbol(*op),
                    show_int(&self.int(right)?, true)
                ))
            }
            _ => None,
        });
        sum.unwrap_or_else(|| show_int(index, true))
    }

    fn outside(&self, is_below: bool, is_above: bool) -> String {
        let place = match (is_below, is_above) {
            (true, true) => "outside",
            (true, false) => "before the start of",
            _ => "past the end of",
        };
        format!("{} {place}", self.verb("is", "may be"))
    }

    fn out_of_bounds(&self, target: &Target, size: Offset, capacity: Offset, access: Access) -> String {
        let types = &self.analyzer.program.source_types;
        let window = target.window.filter(|window| {
            window.inner.low() < 0 || window.inner.high() + size.high() > window.size as i64
        });
        let whole = self.variable(target.object).map(|variable| (variable.name.clone(), variable.ty));
        let (name, ty, offset, capacity) = match window {
            Some(window) => {
                let is_other = |ty, offset| {
                    offset > 0 || types[ty].size != window.size || !matches!(types[ty].shape, Shape::Array(_))
                };
                let member = whole.zip(target.base.as_exact()).map(|(whole, base)| {
                    part_of(self.analyzer.program, whole, base.max(0) as u64, is_other).0
                });
                let name = member.as_ref().map_or_else(
                    || format!("a member array of {}", self.object(target.object)),
                    |member| format!("`{}`", member.0),
                );
                (name, member.and_then(|member| member.1), window.inner, Offset::of_size(window.size))
            }
            None => (self.object(target.object), whole.and_then(|whole| whole.1), target.offset(), capacity),
        };
        let outside = self.outside(offset.low() < 0, offset.high() + size.high() > capacity.low());
        let element = ty.and_then(|ty| {
            if let Shape::Array(element) = types[ty].shape { Some(types[element].size as i64) } else { None }
        });
        let is_element = |element: &i64| {
            size.as_exact() == Some(*element)
                && self.alarm.callee.is_none()
                && offset.low() % element == 0
                && offset.stride().is_multiple_of(*element as u64)
        };
        match element
            .filter(|element| *element > 0)
            .filter(is_element)
            .filter(|_| offset.is_bounded_above() && offset.is_bounded_below())
        {
            Some(element) => {
                let (index, length) = (
                    Offset::between(offset.low() / element, offset.high() / element),
                    Offset::between(capacity.low() / element, capacity.high() / element),
                );
                format!("index {index} {outside} {name} ({})", counted(length, "element"))
            }
            None => format!(
                "a {} of {} at offset {offset} {outside} {name} ({})",
                if access == Access::Read { "read" } else { "write" },
                counted(size, "byte"),
                counted(capacity, "byte")
            ),
        }
    }

    fn bad_pointer(&self, target: &Target) -> String {
        let (pointer, points) = (self.pointer(), self.verb("points", "may point"));
        match self.analyzer.objects.kind(target.object) {
            _ if target.object == ObjectId::NULL => format!("{pointer} {} null", self.verb("is", "may be")),
            _ if target.object == ObjectId::ABSOLUTE => format!(
                "{pointer} {points} to the fixed address {:#x}, which is not declared with `--hardware-addresses`",
                target.offset().low()
            ),
            _ if target.object == ObjectId::INVALID => {
                format!("{pointer} {} uninitialized, and so points nowhere", self.verb("is", "may be"))
            }
            _ if target.object == ObjectId::UNKNOWN => {
                format!("nothing is known of what {pointer} points to")
            }
            Kind::Dead(block, _) if matches!(self.analyzer.objects.kind(block), Kind::Dead(..)) => format!(
                "{pointer} {points} to {}, which may have been moved or erased since",
                self.object(target.object)
            ),
            Kind::Dead(_, death) => {
                format!("{pointer} {points} to {}, {}", self.object(target.object), ended(death))
            }
            _ => format!("{pointer} {points} to {}, which is no data", self.object(target.object)),
        }
    }

    fn arithmetic(&self) -> String {
        let Some(Op::Binary { op, left, right, .. }) = self.op else {
            return self.alarm.check.description().to_owned();
        };
        let is_signed = self.alarm.check != overproof_findings::Check::UnsignedOverflow;
        let show = |operand| {
            self.int(operand).map_or_else(|| "any value".to_owned(), |int| show_int(&int, is_signed))
        };
        if self.alarm.check == overproof_findings::Check::DivZero {
            let name = self.names.expression(right).map(|name| format!(" `{name}`")).unwrap_or_default();
            return format!("the divisor{name} {} zero", self.verb("is", "may be"));
        }
        let width = self.analyzer.objects.machine.bits_of(self.plan.type_of_operand(left));
        if *op == BinaryOp::Shl && self.int(left).is_some_and(|int| int.smin() < 0) {
            return format!("{} {} negative, and is shifted left", show(left), self.verb("is", "may be"));
        }
        format!(
            "{} {} {} {} {} {width}-bit integer",
            show(left),
            symbol(*op),
            show(right),
            self.verb("does not fit", "may not fit"),
            if is_signed { "a signed" } else { "an unsigned" }
        )
    }

    fn uninitialized(&self, target: Option<&Target>) -> String {
        let name = match self.op.filter(|_| self.alarm.inner.is_none()) {
            Some(Op::Read { name, value, .. }) => name.clone().or_else(|| self.names.expression(value)),
            Some(Op::Load { address, .. }) => self.names.place(address),
            _ => None,
        };
        let name = name
            .map(|name| format!("`{name}`"))
            .or_else(|| target.map(|target| format!("a part of {}", self.object(target.object))));
        format!(
            "{} {} read before it is initialized",
            name.unwrap_or_else(|| "a value".to_owned()),
            self.verb("is", "may be")
        )
    }

    fn message(&self) -> String {
        let is = self.verb("is", "may be");
        match &self.alarm.problem {
            Problem::OutOfBounds { target, size, capacity, access } => {
                self.out_of_bounds(target, *size, *capacity, *access)
            }
            Problem::Subscript { index, length } => {
                let parts = if let Some(Op::Index { base, index, scale, .. }) = self.op {
                    Some((base, index, scale))
                } else {
                    None
                };
                let name = parts
                    .and_then(|(base, _, scale)| self.names.array(base, length * scale))
                    .map_or_else(|| "the array".to_owned(), |name| format!("`{name}`"));
                let outside = self.outside(index.smin() < 0, index.smax() >= i128::from(*length));
                format!(
                    "index {} {outside} {name} ({})",
                    self.index(parts.map(|parts| parts.1), index),
                    counted(Offset::of_size(*length), "element")
                )
            }
            Problem::BadPointer(target) => self.bad_pointer(target),
            Problem::ConstantWritten(id) => format!("{} is constant and {is} written", self.object(*id)),
            Problem::Unterminated(id) => format!(
                "the string in {} {} terminating zero",
                self.object(*id),
                self.verb("has no", "may lack its")
            ),
            Problem::Misaligned(align) => format!("{} may not be aligned to {align} bytes", self.pointer()),
            Problem::LeavesObject(target) => {
                format!("offset {} may lie outside {}", target.offset(), self.object(target.object))
            }
            Problem::Uninitialized(target) => self.uninitialized(target.as_ref()),
            Problem::Arithmetic => self.arithmetic(),
            Problem::ShiftCount { count, width } => format!(
                "the shift count {} {is} outside 0..={}",
                show_int(count, count.width() > 16),
                width - 1
            ),
            Problem::FloatCast { value, width, signed } => {
                format!(
                    "{} {} {} {width}-bit integer",
                    show_float(value),
                    self.verb("does not fit", "may not fit"),
                    if *signed { "a signed" } else { "an unsigned" }
                )
            }
            Problem::FloatSpecial => "the result may be NaN or infinite".to_owned(),
            Problem::DifferentObjects(a, b) if a == b => {
                format!("the pointers may point into different objects, each of them {}", self.object(*a))
            }
            Problem::DifferentObjects(a, b) => format!(
                "the pointers {} into different objects: {} and {}",
                self.verb("point", "may point"),
                self.object(*a),
                self.object(*b)
            ),
            Problem::Assertion => format!("the assertion {}", self.verb("fails", "may fail")),
            Problem::Folded(failure) => folded(*failure).to_owned(),
            Problem::WrongSignature(function) => format!(
                "`{}` {is} called with a type that is not its own",
                self.analyzer.program.functions[*function].name
            ),
            Problem::NotAFunction(id) if *id == ObjectId::UNKNOWN => {
                format!("nothing is known of the function that {} points to", self.pointer())
            }
            Problem::NotAFunction(id) => format!(
                "{} {} to {}, and is called",
                self.pointer(),
                self.verb("points", "may point"),
                self.object(*id)
            ),
            Problem::BadFree(target) => match self.analyzer.objects.kind(target.object) {
                Kind::Dead(_, Death::Freed) => format!("{} {is} released twice", self.object(target.object)),
                _ if target.offset() != Offset::ZERO => format!(
                    "the pointer that is released {is} at offset {} of {}",
                    target.offset(),
                    self.object(target.object)
                ),
                _ => format!(
                    "{} {is} released by a function that does not match its allocation",
                    self.object(target.object)
                ),
            },
            Problem::Leak(id) => format!("{} may never be freed", self.object(*id)),
            Problem::UnknownFormat => {
                "the format is not known, so it may ask for arguments that are not there".to_owned()
            }
            Problem::Library(text) => (*text).to_owned(),
        }
    }
}

fn ended(death: Death) -> &'static str {
    match death {
        Death::Freed => "which has been freed",
        Death::OutOfScope => "whose scope has ended",
        Death::Returned => "whose function has returned",
    }
}

fn folded(failure: Failure) -> &'static str {
    match failure {
        Failure::DivisionByZero => "the divisor is zero",
        Failure::SignedOverflow => "the result of this arithmetic on constants does not fit its signed type",
        Failure::Shift => "this shift of constants has a bad count, or a result that does not fit",
        Failure::FloatCast => "the constant does not fit the integer type",
        Failure::Subscript => "the constant index is outside the array",
        Failure::BadJump => "the address may be none of the function's labels",
        Failure::Trap => "a run may get here, which the program rules out",
    }
}
