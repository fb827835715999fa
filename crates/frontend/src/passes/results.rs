//! In C a function may end without `return`; only a caller that uses the result is at fault.

use overproof_ir::{FunctionId, Instruction, Op, Operand, Program, RegisterInfo};
use rustc_hash::{FxHashMap, FxHashSet};

/// Puts an [`Op::Read`] after each call that may be of one of these functions and whose result is used.
pub(crate) fn read_omitted_results(program: &mut Program, omitting: &FxHashSet<FunctionId>) {
    if omitting.is_empty() {
        return;
    }
    let names: FxHashMap<_, _> =
        omitting.iter().map(|&id| (id, format!("{}()", program.functions[id].name))).collect();
    let signatures: Vec<_> =
        address_taken(program, omitting).map(|id| program.functions[id].signature.results.clone()).collect();
    for body in program.functions.values_mut().filter_map(|function| function.body.as_mut()) {
        let mut used = FxHashSet::default();
        for block in body.blocks.values() {
            block.for_each_operand(|operand| {
                used.extend(if let Operand::Register(it) = operand { Some(*it) } else { None })
            });
        }
        for block in body.blocks.values_mut() {
            for mut instruction in std::mem::take(&mut block.instructions) {
                let mut read = None;
                if let Op::Call(call) = &mut instruction.op
                    && let [result] = &mut call.results[..]
                    && used.contains(result)
                {
                    let ty = body.registers[*result].ty;
                    let name = match call.callee {
                        Operand::Function(id) => names.get(&id).cloned().map(Some),
                        _ => signatures.iter().any(|results| *results == [ty]).then_some(None),
                    };
                    if let Some(name) = name {
                        let raw = body.registers.push(RegisterInfo { ty, variable: None });
                        let op = Op::Read {
                            result: std::mem::replace(result, raw),
                            value: Operand::Register(raw),
                            name,
                        };
                        read = Some(Instruction { op, location: instruction.location });
                    }
                }
                block.instructions.extend([instruction].into_iter().chain(read));
            }
        }
    }
}

/// Those of the functions that the program mentions other than to call them.
fn address_taken(program: &Program, functions: &FxHashSet<FunctionId>) -> impl Iterator<Item = FunctionId> {
    let mut mentions = FxHashMap::<FunctionId, isize>::default();
    let mut count = |operand: &Operand, step: isize| {
        if let Operand::Function(id) = operand
            && functions.contains(id)
        {
            *mentions.entry(*id).or_default() += step;
        }
    };
    for (_, datum) in program.globals.values().flat_map(|global| global.initializer.iter().flatten()) {
        if let overproof_ir::Datum::Scalar(operand) = datum {
            count(operand, 1);
        }
    }
    for block in
        program.functions.values().flat_map(|function| &function.body).flat_map(|body| body.blocks.values())
    {
        block.for_each_operand(|operand| count(operand, 1));
        for instruction in &block.instructions {
            if let Op::Call(call) = &instruction.op {
                count(&call.callee, -1);
            }
        }
    }
    mentions.into_iter().filter(|&(_, count)| count > 0).map(|(id, _)| id)
}
