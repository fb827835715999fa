//! Lowers LLVM's intrinsics to plain operations, or to calls of the C library.

use overproof_ir::{
    BinaryOp, BitsOp, Failure, FloatKind, FloatPredicate, Op, Operand, Overflow, Predicate, Type,
};
use smallvec::smallvec;

use super::function::Builder;
use super::{Lanes, int, mask};
use crate::llvm::Result;
use crate::llvm::ast::{Operation, Typed};
use crate::llvm::types::TypeId;

/// The functions of `math.h` that have an intrinsic of the same name.
const MATH: &[&str] = &[
    "acos",
    "asin",
    "atan",
    "atan2",
    "ceil",
    "copysign",
    "cos",
    "cosh",
    "exp",
    "exp10",
    "exp2",
    "fabs",
    "floor",
    "ldexp",
    "llrint",
    "llround",
    "log",
    "log10",
    "log2",
    "lrint",
    "lround",
    "nearbyint",
    "pow",
    "rint",
    "round",
    "roundeven",
    "sin",
    "sinh",
    "sqrt",
    "tan",
    "tanh",
    "trunc",
];

impl<'a: 'f, 'f> Builder<'_, 'a, 'f> {
    /// `name` lacks its `llvm.`.
    pub(super) fn intrinsic(&mut self, name: &str, call: &'f Operation<'f>) -> Result<Lanes> {
        let operands = &call.operands[1..];
        let mut words = name.split('.');
        let words = (words.next().unwrap_or_default(), words.next().unwrap_or_default());
        let is_wide = operands.iter().any(|operand| self.module.types.is_wide(operand.ty));
        if !is_wide && let Some(lanes) = self.numeric_intrinsic(words, call)? {
            return Ok(lanes);
        }
        let arguments = self.arguments(call)?;
        match (words, &arguments[..]) {
            (("lifetime", edge), &[.., address]) => self.scope_marker(edge == "start", address),
            (("stackrestore", _), [_]) => self.release_stack(&operands[0]),
            (("stacksave", _), []) => return Ok(smallvec![Operand::Any(Type::Pointer)]),
            ((name @ ("memcpy" | "memmove" | "memset"), _), &[target, mut source, length, is_volatile]) => {
                if name == "memset" {
                    source = self.resize(source, self.word.min(32), false);
                }
                let length = self.resize(length, self.word, false);
                self.call_library(name, vec![target, source, length], Some(Type::Pointer));
                if name != "memset" && is_volatile != int(1, 0) {
                    self.opaque(TypeId::VOID, vec![target], true, None)?;
                }
            }
            (("va_start", _), &[list]) => self.emit(Op::VaStart { list }),
            (("va_copy", _), &[target, source]) => {
                let size = int(self.word, self.va_list_size().into());
                self.call_library("memcpy", vec![target, source, size], Some(Type::Pointer));
            }
            // As a step back from the pointer, which so keeps its object.
            (("ptrmask", _), &[base, kept]) => {
                let (address, kept) =
                    (self.reinterpret(base, Type::Int(self.word)), self.resize(kept, self.word, true));
                let cleared = match kept {
                    Operand::Int { width, bits } => int(width, !bits.cast_signed()),
                    _ => self.binary(BinaryOp::Xor, kept, int(self.word, -1)),
                };
                let excess = self.binary(BinaryOp::And, address, cleared);
                let index = self.binary(BinaryOp::Sub, int(self.word, 0), excess);
                return Ok(smallvec![self.compute(Type::Pointer, |result| Op::Index {
                    result,
                    base,
                    index,
                    scale: 1,
                    bound: None
                })]);
            }
            (("trap" | "debugtrap", _), _) => self.fail(Failure::Trap),
            (("assume", _), &[condition]) => self.require(condition, Failure::Trap),
            (
                ("expect" | "annotation" | "arithmetic" | "launder" | "strip" | "threadlocal", _)
                | ("ptr", "annotation"),
                [_, ..],
            ) => {
                return self.value(&operands[0]);
            }
            // The next two give what they give in a build without optimization.
            (("is", "constant"), _) => return Ok(smallvec![int(1, 0)]),
            (("objectsize", _), &[_, wants_least, ..]) => {
                let answer = if wants_least == int(1, 0) { -1 } else { 0 };
                return Ok(self
                    .lanes(call.ty)?
                    .iter()
                    .map(|lane| int(lane.ty.width(self.word), answer))
                    .collect());
            }
            (("eh", "typeid"), [_]) => {
                return Ok(self
                    .call_library("llvm.eh.typeid.for", arguments, Some(Type::Int(32)))
                    .into_iter()
                    .collect());
            }
            (("eh", "sjlj"), &[buffer]) if name.contains("setjmp") => {
                return Ok(self
                    .call_library("setjmp", vec![buffer], Some(Type::Int(32)))
                    .into_iter()
                    .collect());
            }
            (("eh", "sjlj"), &[buffer]) if name.contains("longjmp") => {
                self.call_library("longjmp", vec![buffer, int(self.word.min(32), 1)], None);
            }
            (
                ("va_end" | "prefetch" | "donothing" | "sideeffect" | "clear_cache" | "var" | "fake", _)
                | ("experimental", "noalias"),
                _,
            ) => {}
            (
                (
                    "invariant" | "frameaddress" | "returnaddress" | "readcyclecounter" | "flt" | "powi"
                    | "frexp" | "modf",
                    _,
                )
                | ("get", "rounding")
                | ("is", "fpclass"),
                _,
            ) => {
                return self.opaque(call.ty, Vec::new(), false, None);
            }
            _ => return self.opaque(call.ty, arguments, true, Some(&format!("the built-in `llvm.{name}`"))),
        }
        Ok(Lanes::new())
    }

    fn scope_marker(&mut self, is_start: bool, address: Operand) {
        if let Operand::Slot(slot) = address {
            self.body.slots[slot].is_scoped = true;
            self.emit(if is_start { Op::BeginScope(slot) } else { Op::EndScope(slot) });
        }
    }

    fn va_list_size(&self) -> u32 {
        let (triple, pointer) = (&self.module.target.triple, self.word / 8);
        let is_on = |systems: &[&str]| systems.iter().any(|system| triple.contains(system));
        match triple.split('-').next().unwrap_or_default() {
            _ if is_on(&["windows", "uefi", "aix"]) => pointer,
            "x86_64" | "x86_64h" | "amd64" => 8 + 2 * pointer,
            "aarch64" | "aarch64_be" | "arm64" if !is_on(&["apple"]) => 8 + 3 * pointer,
            "powerpc" | "powerpcle" | "xtensa" => 12,
            "hexagon" if is_on(&["musl"]) => 12,
            "s390x" => 32,
            _ => pointer,
        }
    }

    fn numeric_intrinsic(&mut self, words: (&str, &str), call: &'f Operation<'f>) -> Result<Option<Lanes>> {
        let operands = &call.operands[1..];
        let mut bits = |op| {
            self.lanewise(operands, |it, [value]| {
                it.compute(it.body.type_of(&value), |result| Op::Bits { result, op, value })
            })
        };
        let lanes = match words {
            ("ctpop", _) => bits(BitsOp::CountOnes),
            ("ctlz", _) => bits(BitsOp::LeadingZeros),
            ("cttz", _) => bits(BitsOp::TrailingZeros),
            ("bswap", _) => bits(BitsOp::SwapBytes),
            ("bitreverse", _) => bits(BitsOp::Reverse),
            ("fmuladd" | "fma", _) => self.lanewise(operands, |it, [left, right, addend]| {
                it.compute(it.body.type_of(&left), |result| Op::MultiplyAdd { result, left, right, addend })
            }),
            (name @ ("smin" | "smax" | "umin" | "umax"), _) => {
                self.lanewise(operands, |it, [left, right]| it.extremum(name, left, right))
            }
            ("abs", _) => {
                self.lanewise(operands, |it, [value, may_fail]| it.absolute(value, may_fail != int(1, 0)))
            }
            (name @ ("fshl" | "fshr"), _) => self.lanewise(operands, |it, [high, low, count]| {
                it.funnel_shift(name == "fshl", high, low, count)
            }),
            (name @ ("sadd" | "uadd" | "ssub" | "usub" | "smul" | "umul"), manner @ ("with" | "sat")) => {
                self.overflowing(name, manner == "sat", operands)
            }
            ("is", "fpclass") => return self.classify(operands),
            ("minnum", _) => return self.math("fmin", call),
            ("maxnum", _) => return self.math("fmax", call),
            (name, _) if MATH.contains(&name) => return self.math(name, call),
            _ => return Ok(None),
        };
        lanes.map(Some)
    }

    /// `name` ends in `min` or `max`, and starts with `u` if it ignores signs.
    pub(super) fn extremum(&mut self, name: &str, left: Operand, right: Operand) -> Operand {
        let is_less =
            self.compare(if name.starts_with('u') { Predicate::Ult } else { Predicate::Slt }, left, right);
        if name.ends_with("min") {
            self.select(is_less, left, right)
        } else {
            self.select(is_less, right, left)
        }
    }

    /// Only the least value fails to be negated, and it is negative, so negating first adds no failure.
    fn absolute(&mut self, value: Operand, may_fail: bool) -> Operand {
        let (ty, zero) = (self.body.type_of(&value), int(self.width(value), 0));
        let name = match ty {
            Type::Int(width) if width == self.word.min(32) => "abs",
            Type::Int(64) => "llabs",
            _ => "",
        };
        if may_fail && !name.is_empty() {
            return self.call_library(name, vec![value], Some(ty)).unwrap_or(value);
        }
        let overflow = if may_fail { Overflow::Signed } else { Overflow::Ignored };
        let negated = self.compute(ty, |result| Op::Binary {
            result,
            op: BinaryOp::Sub,
            left: zero,
            right: value,
            overflow,
        });
        let is_negative = self.compare(Predicate::Slt, value, zero);
        self.select(is_negative, negated, value)
    }

    /// The far half moves in two steps, so that no count reaches the width.
    fn funnel_shift(&mut self, is_left: bool, high: Operand, low: Operand, count: Operand) -> Operand {
        let width = self.width(high);
        let (near, far, towards, away) = if is_left {
            (high, low, BinaryOp::Shl, BinaryOp::LShr)
        } else {
            (low, high, BinaryOp::LShr, BinaryOp::Shl)
        };
        if width == 1 {
            return near;
        }
        let count = self.binary(BinaryOp::URem, count, int(width, width.into()));
        let rest = self.binary(BinaryOp::Sub, int(width, (width - 1).into()), count);
        let (near, far) = (self.binary(towards, near, count), self.binary(away, far, int(width, 1)));
        let far = self.binary(away, far, rest);
        self.binary(BinaryOp::Or, near, far)
    }

    fn overflowing(&mut self, name: &str, saturates: bool, operands: &'f [Typed<'f>]) -> Result<Lanes> {
        let (signed, mut flags) = (name.starts_with('s'), Lanes::new());
        let op = match &name[1..] {
            "add" => BinaryOp::Add,
            "sub" => BinaryOp::Sub,
            _ => BinaryOp::Mul,
        };
        let mut lanes = self.lanewise(operands, |it, [left, right]| {
            let (wrapped, width) = (it.binary(op, left, right), it.width(left));
            let overflows =
                it.compute(Type::Int(1), |result| Op::Overflows { result, op, signed, left, right });
            if !saturates {
                flags.push(overflows);
                return wrapped;
            }
            let limit = if signed {
                // A sum or a difference overflows on the side of its left operand.
                let (is_negative, greatest) =
                    (it.compare(Predicate::Slt, left, int(width, 0)), (mask(width) >> 1).cast_signed());
                it.select(is_negative, int(width, !greatest), int(width, greatest))
            } else {
                int(width, if op == BinaryOp::Sub { 0 } else { -1 })
            };
            it.select(overflows, limit, wrapped)
        })?;
        lanes.extend(flags);
        Ok(lanes)
    }

    fn math_name(&self, name: &str, ty: Type) -> Option<String> {
        let is_x86 = ["x86", "i386", "i486", "i586", "i686"]
            .iter()
            .any(|it| self.module.target.triple.starts_with(it));
        let suffix = match ty {
            Type::Float(FloatKind::Single) => "f",
            Type::Float(FloatKind::Double) => "",
            Type::Float(FloatKind::Extended | FloatKind::DoubleDouble) => "l",
            Type::Float(FloatKind::Quad) if !is_x86 => "l",
            _ => return None,
        };
        Some(format!("{name}{suffix}"))
    }

    fn math(&mut self, name: &str, call: &'f Operation<'f>) -> Result<Option<Lanes>> {
        let operands = &call.operands[1..];
        let first_type = |ty| self.module.types.lanes(ty)?.first().map(|lane| lane.ty);
        let name = operands.first().and_then(|first| self.math_name(name, first_type(first.ty)?));
        let (Some(name), Some(ty)) = (name, first_type(call.ty)) else { return Ok(None) };
        let apply = |it: &mut Self, arguments: &[Operand]| {
            it.call_library(&name, arguments.to_vec(), Some(ty)).unwrap_or(Operand::Any(ty))
        };
        match operands.len() {
            1 => self.lanewise::<1>(operands, |it, arguments| apply(it, &arguments)).map(Some),
            _ => self.lanewise::<2>(operands, |it, arguments| apply(it, &arguments)).map(Some),
        }
    }

    /// `isnan`, `isinf` and `isfinite`, written as older versions of clang write them.
    fn classify(&mut self, operands: &'f [Typed<'f>]) -> Result<Option<Lanes>> {
        const NAN: i128 = 0x003;
        const INFINITE: i128 = 0x204;
        const FINITE: i128 = 0x1f8;
        let [value, classes] = operands else { return Ok(None) };
        let Some(ty @ Type::Float(kind)) = self.module.types.scalar(value.ty) else { return Ok(None) };
        let classes = classes.value.as_int().unwrap_or(1);
        let is_whole =
            [NAN, INFINITE, FINITE].iter().all(|&group| classes & group == 0 || classes & group == group);
        let bits = match kind {
            FloatKind::Single => f32::INFINITY.to_bits().into(),
            FloatKind::Double => f64::INFINITY.to_bits().into(),
            FloatKind::Extended => 0xffff << 63,
            FloatKind::Quad => 0x7fff << 112,
            FloatKind::Half | FloatKind::Brain | FloatKind::DoubleDouble => return Ok(None),
        };
        let (Some(fabs), true) = (self.math_name("fabs", ty), is_whole) else { return Ok(None) };
        let value = self.scalar(value)?;
        let (left, right) = match classes {
            NAN => (value, value),
            _ => (
                self.call_library(&fabs, vec![value], Some(ty)).unwrap_or(value),
                Operand::Float { kind, bits },
            ),
        };
        let [less, equal, unordered] = [FINITE, INFINITE, NAN].map(|group| classes & group != 0);
        let predicate = FloatPredicate { less, equal, greater: less, unordered };
        Ok(Some(smallvec![self.compute(Type::Int(1), |result| Op::FloatCompare {
            result,
            predicate,
            left,
            right
        })]))
    }
}
