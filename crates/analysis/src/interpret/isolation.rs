//! The analysis that always ends: each function once, by itself, with nothing known of its callers
//! or its callees. It proves only what a function's own code shows.

use cranelift_entity::EntitySet;
use overproof_ir::{Body, FunctionId, Op, Operand, Terminator, Type};
use overproof_machine::Int;

use super::{Abort, Analyzer, Exit, Frame, Invocation, Observed, Way};
use crate::alarm::AlarmLog;
use crate::effects::WHOLE;
use crate::memory::{ObjectId, Segment, segment};
use crate::state::{Point, State};
use crate::value::{Pointer, Scalar, Value};

/// Any value, initialized or not.
fn doubtful(ty: Type) -> Value {
    Value { undefined: u64::MAX, ..Value::any(ty) }
}

/// Whether a function copies or passes on data without looking at it.
fn may_return_undefined(body: &Body) -> bool {
    let is_undefined = |operand: &Operand| matches!(operand, Operand::Undefined(_));
    body.blocks.values().any(|block| {
        block.instructions.iter().any(|instruction| matches!(instruction.op, Op::Load { demanded: 0, .. }))
            || block.terminator.edges().iter().flat_map(|edge| &edge.arguments).any(is_undefined)
            || matches!(&block.terminator, Terminator::Return(results) if results.iter().any(is_undefined))
    })
}

impl Analyzer<'_> {
    /// Analyzes every function that `entries` name, however indirectly, or whose address is taken.
    pub(crate) fn run_isolated(&mut self, entries: &[FunctionId]) -> Result<AlarmLog, Abort> {
        let program = self.program;
        let mut waiting =
            [entries, &program.constructors, &program.destructors, &self.setting.exposure.functions].concat();
        let (mut seen, mut observed) = (EntitySet::<FunctionId>::new(), Observed::default());
        self.objects.forget_statics();
        while let Some(function) = waiting.pop() {
            let Some(plan) = self.setting.plans.get(function).filter(|_| seen.insert(function)) else {
                continue;
            };
            for block in plan.body.blocks.values() {
                block.for_each_operand(|operand| {
                    waiting.extend(if let Operand::Function(callee) = operand { Some(*callee) } else { None })
                });
            }
            // A parameter with no name is a part of a struct, whose members need not be initialized.
            let value = |parameter: &_| if plan.body.registers[*parameter].variable.is_some() { Value::any } else { doubtful }(plan.type_of(*parameter));
            let mut values: Vec<Value> = plan.parameters.iter().map(value).collect();
            if program.functions[function].signature.is_variadic {
                let mut area = vec![Segment::unknown(1 << 16)];
                segment::join_into(&mut area, &[Segment::undefined(1 << 16)], self.objects.machine);
                values.push(Value { scalar: Scalar::Bytes(area.into()), undefined: 0 });
            }
            self.call(plan, None, Point { values, state: State::default() }, &mut observed)?;
        }
        Ok(observed.alarms)
    }
}

impl Frame<'_, '_> {
    /// A call of a function of the program: it may write or free all that it can reach, and end in any way.
    pub(super) fn call_isolated(&mut self, callee: Option<&Body>, invocation: &Invocation<'_>) -> Vec<Exit> {
        self.note_passed();
        for id in self.state.memory.ids() {
            self.an.work += 1;
            if self.an.objects.is_static(id) {
                self.touch(id, WHOLE);
                self.state.memory.remove(id);
            } else if self.an.objects.is_exposed(id) {
                self.object_mut(id, WHOLE).into_iter().for_each(|object| *object = object.vaguest());
            }
        }
        self.state.links.clear();
        self.release(&Pointer::to(ObjectId::UNKNOWN));
        let code: Value = Int::top(self.machine.int_bits()).into();
        let abnormal = [
            (Way::Jump(None), !self.plan.jump_points.is_empty()),
            (Way::Throw, self.an.setting.exposure.has_handlers),
        ];
        let mut exits: Vec<Exit> = abnormal
            .into_iter()
            .filter(|way| way.1)
            .map(|(way, _)| Exit {
                way,
                point: Point { values: vec![code.clone()], state: self.state.clone() },
            })
            .collect();
        let is_doubtful = !invocation.results.is_empty() && callee.is_none_or(may_return_undefined);
        exits.push(
            self.returning(
                invocation
                    .results
                    .iter()
                    .map(|ty| if is_doubtful { doubtful(*ty) } else { Value::any(*ty) })
                    .collect(),
            ),
        );
        exits
    }
}
