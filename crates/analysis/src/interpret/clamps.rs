//! Finds the limits that a value is clamped to, for widening to stop at.
//!
//! They are read from the code, because the branch that clamps is not taken until widening has gone too far.

use overproof_ir::{Call, CastOp, Op, Operand, Register};
use smallvec::SmallVec;

use super::Frame;
use crate::hints::Stop;
use crate::plan::Plan;
use crate::value::{Pointer, Scalar, Value};

/// The most definitions that are looked at for one value.
const MAX_STEPS: u32 = 32;

/// The function that an operand belongs to, and the call that leads there from the running one.
struct Scope<'s, 'p> {
    plan: &'p Plan<'p>,
    caller: Option<(&'p Call, &'s Scope<'s, 'p>)>,
}

#[derive(Default)]
struct Search {
    limits: SmallVec<[Stop; 8]>,
    steps: u32,
}

impl Search {
    /// Tells whether `value` is one number, which is then a limit.
    fn add(&mut self, value: &Value, is_negated: bool) -> bool {
        match &value.scalar {
            Scalar::Int(int) if value.is_constant() => {
                let limit = if is_negated { int.smin().saturating_neg() } else { int.smin() };
                self.limits.extend([Stop::Rising(limit), Stop::Falling(limit)]);
            }
            Scalar::Float(float) if value.is_constant() => self.limits.extend(
                float.bounds().map(|(limit, _)| Stop::Float(if is_negated { -limit } else { limit })),
            ),
            _ => return false,
        }
        true
    }
}

impl<'p> Frame<'_, 'p> {
    pub(super) fn note_stored_limits(&mut self, pointer: &Pointer, operand: &Operand) {
        let limits = self.limits_of(operand);
        if !limits.is_empty() {
            self.add_cell_stops(pointer, &limits);
        }
    }

    /// For the variables that the back edge of a loop gives new values.
    pub(super) fn note_carried_limits(&mut self, parameters: &[Register], arguments: &[Operand]) {
        for (parameter, argument) in parameters.iter().zip(arguments) {
            let limits = self.limits_of(argument);
            if !limits.is_empty() {
                self.add_stops(&Operand::Register(*parameter), &limits);
            }
        }
    }

    fn limits_of(&self, operand: &Operand) -> SmallVec<[Stop; 8]> {
        let mut search = Search::default();
        if let Operand::Register(register) = operand {
            self.trace_register(*register, &Scope { plan: self.plan, caller: None }, false, &mut search);
        }
        search.limits
    }

    fn trace_limits(&self, operand: &Operand, scope: &Scope<'_, 'p>, is_negated: bool, search: &mut Search) {
        let is_known = match operand {
            Operand::Int { .. } | Operand::Float { .. } => true,
            Operand::Register(_) => scope.caller.is_none(),
            _ => false,
        };
        if !(is_known && search.add(&self.value(operand), is_negated))
            && let Operand::Register(register) = operand
        {
            self.trace_register(*register, scope, is_negated, search);
        }
    }

    fn trace_register(
        &self,
        register: Register,
        scope: &Scope<'_, 'p>,
        is_negated: bool,
        search: &mut Search,
    ) {
        search.steps += 1;
        if search.steps > MAX_STEPS {
            return;
        }
        let mut trace = |operands: &[Operand], scope: &Scope<'_, 'p>, negates: bool| {
            operands
                .iter()
                .for_each(|operand| self.trace_limits(operand, scope, is_negated != negates, search))
        };
        match scope.plan.definition(&Operand::Register(register)) {
            Some(
                Op::Cast {
                    op: CastOp::Truncate | CastOp::ZeroExtend | CastOp::SignExtend | CastOp::FloatResize,
                    value,
                    ..
                }
                | Op::Read { value, .. },
            ) => trace(&[*value], scope, false),
            Some(
                Op::FloatNegate { value, .. }
                | Op::Binary {
                    op: overproof_ir::BinaryOp::Sub,
                    left: Operand::Int { bits: 0, .. },
                    right: value,
                    ..
                },
            ) => trace(&[*value], scope, true),
            Some(Op::Select { then, otherwise, .. }) => trace(&[*then, *otherwise], scope, false),
            Some(Op::Call(call @ Call { callee: Operand::Function(id), .. })) => {
                match self.an.setting.plans.get(*id) {
                    Some(plan) => {
                        trace(plan.choices().of_result(), &Scope { plan, caller: Some((call, scope)) }, false)
                    }
                    None if is_extremum(&self.an.program.functions[*id].symbol) => {
                        trace(&call.arguments, scope, false)
                    }
                    None => {}
                }
            }
            Some(_) => {}
            None => match (scope.plan.parameters.iter().position(|own| *own == register), scope.caller) {
                (Some(position), Some((call, caller))) => {
                    trace(call.arguments.get(position..=position).unwrap_or_default(), caller, false)
                }
                _ => trace(scope.plan.choices().of_register(register), scope, false),
            },
        }
    }
}

fn is_extremum(symbol: &str) -> bool {
    matches!(symbol, "fmin" | "fminf" | "fminl" | "fmax" | "fmaxf" | "fmaxl")
}
