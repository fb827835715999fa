//! Where a refining pass spends its effort: the functions that the remaining alarms depend on.

use cranelift_entity::SecondaryMap;
use overproof_ir::{FunctionId, Operand};

use crate::context::Site;
use crate::plan::{Plans, call_of};

#[derive(Default)]
pub(crate) struct Focus {
    is_covered: SecondaryMap<FunctionId, bool>,
    /// By function and node, whether an alarm, or a call that leads to one, can still be reached.
    ahead: SecondaryMap<FunctionId, Vec<bool>>,
}

impl Focus {
    /// `sites` are the alarms and the calls on the way to them.
    pub(crate) fn new(plans: &Plans<'_>, sites: impl Iterator<Item = Site>) -> Self {
        let mut focus = Self::default();
        let mut targets: SecondaryMap<FunctionId, Vec<u32>> = SecondaryMap::new();
        sites.for_each(|site| targets[site.function].push(site.index));
        for (function, sites) in targets.iter().filter(|(_, sites)| !sites.is_empty()) {
            let Some(plan) = plans.get(function) else { continue };
            let mut predecessors = vec![Vec::new(); plan.nodes.len()];
            for (index, node) in plan.nodes.iter().enumerate() {
                node.successors.iter().for_each(|successor| predecessors[*successor].push(index));
            }
            let (mut ahead, mut waiting): (_, Vec<usize>) =
                (vec![false; plan.nodes.len()], sites.iter().map(|site| plan.node_of(*site)).collect());
            while let Some(node) = waiting.pop() {
                if !std::mem::replace(&mut ahead[node], true) {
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

    pub(crate) fn covers(&self, function: FunctionId) -> bool {
        self.is_covered[function]
    }

    pub(crate) fn lies_ahead(&self, function: FunctionId, node: usize) -> bool {
        self.ahead[function].get(node).copied().unwrap_or(false)
    }
}
