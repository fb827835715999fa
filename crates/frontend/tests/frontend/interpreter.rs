//! Runs the SSA form on concrete values, as its documentation defines it. It shares no code with
//! lowering, and knows only what the sample programs need.

use std::collections::{BTreeMap, HashMap};

use overproof_ir::*;

/// A run that fails gives the kind of its failure.
type Outcome<T> = Result<T, String>;

const FUNCTIONS: u128 = 0x100;
const DATA: u128 = 0x1000;

#[derive(Clone, Copy, Default)]
struct Value {
    bits: u128,
    undefined: u128,
    /// The start and the end of the member array that a pointer is confined to.
    member: Option<(u128, u128)>,
}

fn known(bits: u128) -> Value {
    Value { bits, ..Value::default() }
}

fn mask(width: u32) -> u128 {
    u128::MAX >> (128 - width)
}

fn signed(bits: u128, width: u32) -> i128 {
    (bits << (128 - width)).cast_signed() >> (128 - width)
}

fn require(holds: bool, kind: &str) -> Outcome<()> {
    if holds { Ok(()) } else { Err(kind.into()) }
}

struct Object {
    /// Each with the bits that are uninitialized.
    bytes: Vec<(u8, u8)>,
    is_alive: bool,
}

struct Frame<'a> {
    body: &'a Body,
    registers: HashMap<Register, Value>,
    slots: HashMap<SlotId, u128>,
}

struct Machine<'a> {
    program: &'a Program,
    objects: BTreeMap<u128, Object>,
    globals: HashMap<GlobalId, u128>,
}

/// Runs the constructors and then a function without parameters, and gives its result.
pub(crate) fn run(program: &Program, name: &str) -> Outcome<Option<u128>> {
    let mut machine = Machine { program, objects: BTreeMap::new(), globals: HashMap::new() };
    for (id, global) in program.globals.iter() {
        let address = machine.allocate(global.size.unwrap_or(0), (0, 0));
        machine.globals.insert(id, if global.may_be_absent { 0 } else { address });
    }
    let frame = Frame { body: &Body::default(), registers: HashMap::new(), slots: HashMap::new() };
    for (id, global) in program.globals.iter() {
        for (offset, datum) in global.initializer.iter().flatten() {
            let address = known(machine.globals[&id] + u128::from(*offset));
            match datum {
                Datum::Scalar(value) => {
                    machine.store(address, machine.value(&frame, value), machine.width(&frame, value))?
                }
                Datum::Bytes(bytes) => {
                    let target = machine.bytes(address, bytes.len() as u128)?;
                    target.iter_mut().zip(bytes).for_each(|(target, &byte)| *target = (byte, 0));
                }
            }
        }
    }
    for &constructor in &program.constructors {
        machine.call(&program.functions[constructor], &[])?;
    }
    Ok(machine.call(crate::function(program, name), &[])?.first().map(|result| result.bits))
}

impl Machine<'_> {
    fn allocate(&mut self, size: u64, fill: (u8, u8)) -> u128 {
        let end =
            self.objects.last_key_value().map_or(DATA, |(start, last)| start + last.bytes.len() as u128);
        let start = (end + 1).next_multiple_of(16);
        self.objects.insert(start, Object { bytes: vec![fill; size as usize], is_alive: true });
        start
    }

    fn set_life(&mut self, start: u128, is_alive: bool) {
        let object = self.objects.get_mut(&start).unwrap();
        object.bytes.fill((0, 0xff));
        object.is_alive = is_alive;
    }

    fn bytes(&mut self, address: Value, count: u128) -> Outcome<&mut [(u8, u8)]> {
        require(
            address.member.is_none_or(|(start, end)| start <= address.bits && address.bits + count <= end),
            "bounds",
        )?;
        let (start, object) = self.objects.range_mut(..=address.bits).next_back().ok_or("null")?;
        require(object.is_alive, "lifetime")?;
        let offset = (address.bits - start) as usize;
        Ok(object.bytes.get_mut(offset..offset + count as usize).ok_or("bounds")?)
    }

    /// How far up each byte of a value lies, in memory order.
    fn shifts(&self, width: u32) -> Vec<u32> {
        let mut shifts: Vec<_> = (0..width).step_by(8).collect();
        if self.program.target.big_endian {
            shifts.reverse();
        }
        shifts
    }

    fn load(&mut self, address: Value, width: u32) -> Outcome<Value> {
        let (shifts, mut value) = (self.shifts(width), Value::default());
        for (&(byte, undefined), shift) in self.bytes(address, shifts.len() as u128)?.iter().zip(shifts) {
            value.bits |= u128::from(byte) << shift & mask(width);
            value.undefined |= u128::from(undefined) << shift;
        }
        Ok(value)
    }

    fn store(&mut self, address: Value, value: Value, width: u32) -> Outcome<()> {
        let shifts = self.shifts(width);
        for (byte, shift) in self.bytes(address, shifts.len() as u128)?.iter_mut().zip(shifts) {
            *byte = ((value.bits >> shift) as u8, (value.undefined >> shift) as u8);
        }
        Ok(())
    }

    fn width(&self, frame: &Frame<'_>, operand: &Operand) -> u32 {
        frame.body.type_of(operand).width(self.program.target.pointer_bits)
    }

    fn value(&self, frame: &Frame<'_>, operand: &Operand) -> Value {
        known(match *operand {
            Operand::Register(register) => return frame.registers[&register],
            Operand::Undefined(_) => return Value { undefined: u128::MAX, ..Value::default() },
            Operand::Int { bits, .. } | Operand::Float { bits, .. } => bits,
            Operand::Null | Operand::Any(_) => 0,
            Operand::Global { id, offset } => self.globals[&id].wrapping_add_signed(offset.into()),
            Operand::Function(id) if self.program.functions[id].may_be_absent => 0,
            Operand::Function(id) => FUNCTIONS + u128::from(id.as_u32()),
            Operand::Slot(slot) => frame.slots[&slot],
        })
    }

    fn library(&mut self, name: &str, arguments: &[Value]) -> Outcome<Vec<Value>> {
        match (name, arguments) {
            ("wrong", &[line]) => return Err(format!("the check on line {} is false", line.bits)),
            ("memcpy" | "memmove", &[target, source, count]) => {
                let bytes = self.bytes(source, count.bits)?.to_vec();
                self.bytes(target, count.bits)?.copy_from_slice(&bytes);
            }
            ("memset", &[target, byte, count]) => self.bytes(target, count.bits)?.fill((byte.bits as u8, 0)),
            ("strcpy", &[target, source]) => {
                let length =
                    (0..).find(|i| self.load(known(source.bits + i), 8).is_ok_and(|byte| byte.bits == 0));
                return self.library("memcpy", &[target, source, known(length.unwrap() + 1)]);
            }
            ("fabs", &[value]) => return Ok(vec![known(value.bits & mask(63))]),
            _ => panic!("the interpreter does not know `{name}`"),
        }
        Ok(vec![arguments[0]])
    }

    fn call(&mut self, function: &Function, arguments: &[Value]) -> Outcome<Vec<Value>> {
        let Some(body) = &function.body else { return self.library(&function.symbol, arguments) };
        let mut frame = Frame { body, registers: HashMap::new(), slots: HashMap::new() };
        for (id, slot) in body.slots.iter() {
            frame.slots.insert(id, self.allocate(slot.size, (0, 0xff)));
            self.set_life(frame.slots[&id], !slot.is_scoped);
        }
        let (mut block, mut arguments) = (body.blocks.values().next().unwrap(), arguments.to_vec());
        loop {
            frame.registers.extend(block.parameters.iter().copied().zip(arguments));
            block
                .instructions
                .iter()
                .try_for_each(|instruction| self.execute(&mut frame, &instruction.op))?;
            let edge = match &block.terminator {
                Terminator::Jump(edge) => edge,
                Terminator::Branch { condition, then, .. } if self.value(&frame, condition).bits == 1 => then,
                Terminator::Branch { otherwise, .. } => otherwise,
                Terminator::Switch { value, cases, default } => cases
                    .iter()
                    .find(|case| case.0 == self.value(&frame, value).bits)
                    .map_or(default, |case| &case.1),
                Terminator::Invoke { call, normal, .. } => {
                    self.execute(&mut frame, &Op::Call(call.clone())).map(|()| normal)?
                }
                Terminator::Return(values) => {
                    frame.slots.values().for_each(|&start| self.set_life(start, false));
                    return Ok(values.iter().map(|value| self.value(&frame, value)).collect());
                }
                other => panic!("the run came to `{other}`"),
            };
            arguments = edge.arguments.iter().map(|argument| self.value(&frame, argument)).collect();
            block = &body.blocks[edge.target];
        }
    }

    fn execute(&mut self, frame: &mut Frame<'_>, op: &Op) -> Outcome<()> {
        let (mut values, mut types, mut results) = (Vec::new(), Vec::new(), Vec::new());
        op.for_each_operand(|operand| {
            values.push(self.value(frame, operand));
            types.push(frame.body.type_of(operand));
        });
        op.for_each_result(|register| results.push(register));
        let word = self.program.target.pointer_bits;
        let ty = results.first().map_or(Type::Pointer, |&register| frame.body.registers[register].ty);
        let value = match *op {
            Op::Load { demanded, .. } => {
                let value = self.load(values[0], ty.width(word))?;
                require(value.undefined & demanded == 0, "uninit").map(|()| value)?
            }
            Op::Store { .. } => return self.store(values[0], values[1], types[1].width(word)),
            Op::Read { .. } => require(values[0].undefined == 0, "uninit").map(|()| values[0])?,
            Op::BeginScope(slot) | Op::EndScope(slot) => {
                self.set_life(frame.slots[&slot], matches!(op, Op::BeginScope(_)));
                return Ok(());
            }
            Op::AllocateStack { element_size, .. } => {
                known(self.allocate(values[0].bits as u64 * element_size, (0, 0xff)))
            }
            Op::ReleaseStack(ref taken) => {
                taken
                    .iter()
                    .filter_map(|it| frame.registers.get(it))
                    .for_each(|it| self.set_life(it.bits, false));
                return Ok(());
            }
            Op::Call(_) => {
                let callee =
                    &self.program.functions[FunctionId::from_u32((values[0].bits - FUNCTIONS) as u32)];
                frame.registers.extend(results.into_iter().zip(self.call(callee, &values[1..])?));
                return Ok(());
            }
            _ => compute(op, &values, &types, ty, word)?,
        };
        let width = mask(ty.width(word));
        frame.registers.insert(
            results[0],
            Value { bits: value.bits & width, undefined: value.undefined & width, ..value },
        );
        Ok(())
    }
}

fn float(value: Value, ty: Type) -> f64 {
    match ty {
        Type::Float(FloatKind::Single) => f32::from_bits(value.bits as u32).into(),
        _ => f64::from_bits(value.bits as u64),
    }
}

fn from_float(value: f64, ty: Type) -> u128 {
    if ty == Type::Float(FloatKind::Single) {
        (value as f32).to_bits().into()
    } else {
        value.to_bits().into()
    }
}

fn compute(op: &Op, values: &[Value], types: &[Type], ty: Type, word: u32) -> Outcome<Value> {
    let bits = |index: usize| values[index].bits;
    let number = |index: usize| signed(bits(index), types[index].width(word));
    let real = |index: usize| float(values[index], types[index]);
    Ok(known(match *op {
        Op::Binary { op, overflow, .. } => return binary(op, overflow, values[0], values[1], ty.width(word)),
        Op::Overflows { op, signed, .. } => {
            overflows(op, signed, bits(0), bits(1), types[0].width(word)).into()
        }
        Op::Bits { op, .. } => {
            let (value, unused) = (bits(0), 128 - ty.width(word));
            match op {
                BitsOp::CountOnes => value.count_ones().into(),
                BitsOp::LeadingZeros => (value.leading_zeros() - unused).into(),
                BitsOp::TrailingZeros => value.trailing_zeros().min(128 - unused).into(),
                BitsOp::SwapBytes => value.swap_bytes() >> unused,
                BitsOp::Reverse => value.reverse_bits() >> unused,
            }
        }
        Op::Compare { predicate, .. } => u128::from(match predicate {
            Predicate::Eq => bits(0) == bits(1),
            Predicate::Ne => bits(0) != bits(1),
            Predicate::Ult => bits(0) < bits(1),
            Predicate::Ule => bits(0) <= bits(1),
            Predicate::Slt => number(0) < number(1),
            Predicate::Sle => number(0) <= number(1),
        }),
        Op::FloatBinary { op: FloatOp::Add, .. } => from_float(real(0) + real(1), ty),
        Op::FloatBinary { op: FloatOp::Div, .. } => from_float(real(0) / real(1), ty),
        Op::FloatNegate { .. } => from_float(-real(0), ty),
        Op::MultiplyAdd { .. } => from_float(real(0) * real(1) + real(2), ty),
        Op::FloatCompare { predicate: holds, .. } => {
            let outcomes = [holds.less, holds.equal, holds.greater];
            real(0)
                .partial_cmp(&real(1))
                .map_or(holds.unordered, |order| outcomes[(order as i8 + 1) as usize])
                .into()
        }
        Op::Cast { op: CastOp::Truncate | CastOp::ZeroExtend | CastOp::Reinterpret, .. } => {
            return Ok(values[0]);
        }
        Op::Cast { op: CastOp::SignExtend, .. } => number(0).cast_unsigned(),
        Op::Cast { op: CastOp::FloatResize, .. } => from_float(real(0), ty),
        Op::Cast { op: CastOp::SignedToFloat, .. } => from_float(number(0) as f64, ty),
        Op::Cast { op: CastOp::FloatToSigned, .. } => {
            let whole = (real(0) as i128).cast_unsigned();
            require(signed(whole, ty.width(word)).cast_unsigned() == whole, "floatcast").map(|()| whole)?
        }
        Op::Select { .. } => return Ok(values[if bits(0) == 1 { 1 } else { 2 }]),
        Op::Field { offset, array, .. } => {
            let bits = bits(0) + u128::from(offset);
            let member = array.map(|array| (bits, bits + u128::from(array.size))).or(values[0].member);
            return Ok(Value { bits, member, ..values[0] });
        }
        Op::Index { scale, bound, .. } => {
            require(
                bound.is_none_or(|it| bits(1) < u128::from(it.length) + u128::from(!it.is_accessed)),
                "bounds",
            )?;
            return Ok(Value {
                bits: bits(0).wrapping_add_signed(number(1) * i128::from(scale)),
                ..values[0]
            });
        }
        Op::PointerDifference { .. } => bits(0).wrapping_sub(bits(1)),
        Op::Fail { failure, .. } => {
            return Err(String::from(match failure {
                Failure::DivisionByZero => "zero",
                Failure::SignedOverflow => "overflow",
                Failure::Shift => "shift",
                Failure::FloatCast => "floatcast",
                Failure::Subscript => "bounds",
                Failure::BadJump => "jump",
                Failure::Trap => "trap",
            }));
        }
        ref other => panic!("the interpreter does not know `{other}`"),
    }))
}

/// For widths up to 64.
fn overflows(op: BinaryOp, is_signed: bool, left: u128, right: u128, width: u32) -> bool {
    let number =
        |bits: u128| if is_signed { signed(bits, width) } else { (bits & mask(width)).cast_signed() };
    let exact = match op {
        BinaryOp::Add => number(left) + number(right),
        BinaryOp::Sub => number(left) - number(right),
        _ => number(left).saturating_mul(number(right)),
    };
    number(exact.cast_unsigned()) != exact
}

fn binary(op: BinaryOp, overflow: Overflow, left: Value, right: Value, width: u32) -> Outcome<Value> {
    use BinaryOp::*;
    let (a, b, signed_a, signed_b) =
        (left.bits, right.bits, signed(left.bits, width), signed(right.bits, width));
    match op {
        Add | Sub | Mul => {
            require(overflow != Overflow::Signed || !overflows(op, true, a, b, width), "overflow")?
        }
        UDiv | URem | SDiv | SRem => {
            require(b != 0, "zero")?;
            require(matches!(op, UDiv | URem) || a != 1 << (width - 1) || signed_b != -1, "overflow")?;
        }
        Shl | LShr | AShr => require(b < width.into(), "shift")?,
        And | Or | Xor => {}
    }
    if op == Shl && matches!(overflow, Overflow::Signed | Overflow::SignedIntoSignBit) {
        require(signed_a >= 0 && a << b <= mask(width - u32::from(overflow == Overflow::Signed)), "shift")?;
    }
    let (bits, undefined) = match op {
        Add => (a.wrapping_add(b), 0),
        Sub => (a.wrapping_sub(b), 0),
        Mul => (a.wrapping_mul(b), 0),
        UDiv => (a / b, 0),
        URem => (a % b, 0),
        SDiv => ((signed_a / signed_b).cast_unsigned(), 0),
        SRem => ((signed_a % signed_b).cast_unsigned(), 0),
        Shl => (a << b, left.undefined << b),
        LShr => (a >> b, left.undefined >> b),
        AShr => ((signed_a >> b).cast_unsigned(), left.undefined >> b),
        And => (a & b, left.undefined & (b | right.undefined) | right.undefined & a),
        Or => (a | b, left.undefined | right.undefined),
        Xor => (a ^ b, left.undefined | right.undefined),
    };
    Ok(Value { bits, undefined, member: None })
}
