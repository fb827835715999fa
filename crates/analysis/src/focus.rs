//! Where a refining pass spends its effort: the functions that the remaining alarms depend on.

use std::collections::{BTreeSet, VecDeque};

use cranelift_entity::SecondaryMap;
use overproof_ir::{BinaryOp, CastOp, FunctionId, Op, Operand};

use crate::alarm::{Alarm, Problem};
use crate::context::Site;
use crate::interpret::Analyzer;
use crate::interpret::relate::Slice;
use crate::plan::{Plans, call_of};
use crate::value::Scalar;

/// How many nodes before each alarm or call count as on the way to it.
const MAX_LEAD: usize = 2_000;

#[derive(Default)]
pub(crate) struct Focus {
    alarms: BTreeSet<Site>,
    is_covered: SecondaryMap<FunctionId, bool>,
    /// By function and node, whether an alarm, or a call that leads to one, can still be reached.
    ahead: SecondaryMap<FunctionId, Vec<bool>>,
    /// For a pass that follows relations.
    pub(crate) slice: Option<Slice>,
}

impl Focus {
    /// Each of `alarms` comes with the calls on the way to it.
    pub(crate) fn new<'a>(plans: &Plans<'_>, alarms: impl Iterator<Item = (Site, &'a [Site])>) -> Self {
        let mut focus = Self::default();
        let mut targets: SecondaryMap<FunctionId, Vec<u32>> = SecondaryMap::new();
        for (alarm, calls) in alarms {
            focus.alarms.insert(alarm);
            calls.iter().chain([&alarm]).for_each(|site| targets[site.function].push(site.index));
        }
        for (function, sites) in targets.iter().filter(|(_, sites)| !sites.is_empty()) {
            let Some(plan) = plans.get(function) else { continue };
            let mut predecessors = vec![Vec::new(); plan.nodes.len()];
            for (index, node) in plan.nodes.iter().enumerate() {
                node.successors.iter().for_each(|successor| predecessors[*successor].push(index));
            }
            let (mut ahead, mut waiting): (_, VecDeque<usize>) =
                (vec![false; plan.nodes.len()], sites.iter().map(|site| plan.node_of(*site)).collect());
            let mut left = MAX_LEAD * sites.iter().collect::<BTreeSet<_>>().len();
            while let Some(node) = waiting.pop_front().filter(|_| left > 0) {
                if !std::mem::replace(&mut ahead[node], true) {
                    left -= 1;
                    waiting.extend(&predecessors[node]);
                    focus.cover_callees(plans, function, node, 2);
                }
            }
            (focus.ahead[function], focus.is_covered[function]) = (ahead, true);
        }
        focus
    }

    /// What is called on the way to an alarm may compute its values.
    fn cover_callees(&mut self, plans: &Plans<'_>, function: FunctionId, node: usize, depth: u32) {
        let call = plans.get(function).and_then(|plan| call_of(plan.body, &plan.nodes[node]));
        let Some(Operand::Function(callee)) = call.map(|call| call.callee) else { return };
        if !std::mem::replace(&mut self.is_covered[callee], true) && depth > 0 {
            (0..plans.get(callee).map_or(0, |plan| plan.nodes.len()))
                .for_each(|node| self.cover_callees(plans, callee, node, depth - 1));
        }
    }

    pub(crate) fn aims_at(&self, site: Site) -> bool {
        self.alarms.contains(&site)
    }

    pub(crate) fn alarmed_functions(&self) -> BTreeSet<FunctionId> {
        self.alarms.iter().map(|site| site.function).collect()
    }

    pub(crate) fn has_alarm_in(&self, function: FunctionId) -> bool {
        self.alarms.range(Site { function, index: 0 }..).next().is_some_and(|site| site.function == function)
    }

    pub(crate) fn leads_to_alarm(&self, function: FunctionId) -> bool {
        !self.ahead[function].is_empty()
    }

    pub(crate) fn covers(&self, function: FunctionId) -> bool {
        self.is_covered[function]
    }

    pub(crate) fn lies_ahead(&self, function: FunctionId, node: usize) -> bool {
        self.ahead[function].get(node).copied().unwrap_or(false)
    }
}

/// Whether the operand that makes an operation fail is an input that no test has narrowed.
pub(crate) fn is_decided_by_input(analyzer: &Analyzer<'_>, alarm: &Alarm) -> bool {
    let site = alarm.place.1;
    let Some(plan) = analyzer.setting.plans.get(site.function).filter(|_| alarm.inner.is_none()) else {
        return false;
    };
    let is_input = |mut operand| {
        while let Some(Op::Cast { op: CastOp::SignExtend | CastOp::ZeroExtend, value, .. }) =
            plan.definition(operand)
        {
            operand = value;
        }
        let is_free = alarm.values.iter().any(|(register, value)| {
            Operand::Register(*register) == *operand
                && matches!(&value.scalar, Scalar::Int(int) if int.is_top())
        });
        is_free
            && match plan.definition(operand) {
                Some(Op::Load { is_volatile, .. }) => *is_volatile,
                Some(Op::Call(call)) => {
                    matches!(call.callee, Operand::Function(id) if analyzer.program.functions[id].body.is_none())
                }
                _ => false,
            }
    };
    let (block, position) = plan.find(site.index);
    match (block.instructions.get(position).map(|instruction| &instruction.op), &alarm.problem) {
        (Some(Op::Binary { op: BinaryOp::Add | BinaryOp::Sub | BinaryOp::Mul, left, right, .. }), _) => {
            is_input(left) || is_input(right)
        }
        (Some(Op::Binary { op: BinaryOp::Shl, left, .. }), Problem::Arithmetic) => is_input(left),
        (Some(Op::Binary { right: operand, .. } | Op::Index { index: operand, .. }), _) => is_input(operand),
        _ => false,
    }
}
