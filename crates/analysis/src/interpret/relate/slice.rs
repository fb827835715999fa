//! Finds the registers and cells whose relations may bear on the remaining alarms.
//!
//! Whatever linear arithmetic, a comparison, a call or a cell brings together forms one class, and the classes
//! that an alarm touches are followed. A wrong guess only loses relations.

use cranelift_entity::{EntityRef, SecondaryMap};
use overproof_findings::Check;
use overproof_ir::{
    BinaryOp, Call, CastOp, FunctionId, GlobalId, Op, Operand, Program, Register, Terminator, Type,
};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::context::Site;
use crate::plan::{Plan, Plans};

/// Memory, as far as the text of an access tells.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Place {
    Global(GlobalId, i64),
    /// All cells of this type at this offset from a pointer.
    Member(u64, Type),
    /// The parameter at a position of every function that may be called through a pointer.
    Parameter(usize),
    Result,
}

#[derive(Default)]
pub(crate) struct Slice {
    /// The first item of each function: its result. Its registers follow.
    first: SecondaryMap<FunctionId, Option<usize>>,
    places: FxHashMap<Place, usize>,
    is_in_chain: SecondaryMap<FunctionId, bool>,
    /// A forest of classes. Item 0 is in the class that is followed.
    parents: Vec<usize>,
    /// Whether it matters that a store fills an array or keeps the end of a string.
    pub(super) follows_stores: bool,
}

/// The cell that an access concerns. Elements of arrays have no variables, but their pointers' objects do.
fn place_of(plan: &Plan<'_>, address: &Operand, ty: Type) -> Option<Place> {
    match (address, plan.definition(address)) {
        (_, Some(Op::Index { .. })) if ty != Type::Pointer => None,
        (Operand::Global { id, offset }, _) if ty != Type::Pointer => Some(Place::Global(*id, *offset)),
        (_, Some(Op::Field { offset, .. })) => Some(Place::Member(*offset, ty)),
        _ => Some(Place::Member(0, ty)),
    }
}

impl Slice {
    pub(crate) fn new(program: &Program, plans: &Plans<'_>, alarms: &[(Site, Check)]) -> Self {
        let is_call = |site: &Site| {
            let found = plans.get(site.function).map(|plan| plan.find(site.index));
            found
                .and_then(|(block, at)| block.instructions.get(at))
                .is_some_and(|found| matches!(found.op, Op::Call(_)))
        };
        let follows_stores = alarms
            .iter()
            .any(|(site, check)| *check == Check::Uninit || *check == Check::Bounds && is_call(site));
        let mut slice = Self { parents: vec![0], follows_stores, ..Self::default() };
        for plan in plans.made() {
            let first = slice.parents.len();
            slice.first[plan.function] = Some(first);
            slice.parents.extend(first..=first + plan.body.registers.len());
        }
        plans.made().for_each(|plan| slice.link_function(program, plans, plan));
        for (site, check) in alarms {
            let Some(plan) = plans.get(site.function) else { continue };
            slice.follow_alarm(plan, site.index, *check);
        }
        (0..slice.parents.len()).for_each(|item| slice.parents[item] = slice.root(item));
        for plan in plans.made() {
            let passes_on = plan.parameters.iter().any(|parameter| slice.follows(plan.function, *parameter));
            slice.is_in_chain[plan.function] = passes_on || slice.follows_result(plan.function);
        }
        slice
    }

    /// Whether the function takes or gives a number that is followed.
    pub(crate) fn runs_through(&self, function: FunctionId) -> bool {
        self.is_in_chain[function]
    }

    pub(crate) fn follows(&self, function: FunctionId, register: Register) -> bool {
        self.item(function, &Operand::Register(register)).is_some_and(|item| self.parents[item] == 0)
    }

    pub(crate) fn follows_result(&self, function: FunctionId) -> bool {
        self.first[function].is_some_and(|item| self.parents[item] == 0)
    }

    pub(crate) fn follows_cell(&self, plan: &Plan<'_>, address: &Operand, ty: Type) -> bool {
        let item = place_of(plan, address, ty).and_then(|place| self.places.get(&place));
        item.is_some_and(|item| self.parents[*item] == 0)
    }

    fn item(&self, function: FunctionId, operand: &Operand) -> Option<usize> {
        let Operand::Register(register) = operand else { return None };
        Some(self.first[function]? + 1 + register.index())
    }

    fn place(&mut self, place: Place) -> usize {
        *self.places.entry(place).or_insert_with(|| {
            self.parents.push(self.parents.len());
            self.parents.len() - 1
        })
    }

    fn root(&mut self, mut item: usize) -> usize {
        while self.parents[item] != item {
            self.parents[item] = self.parents[self.parents[item]];
            item = self.parents[item];
        }
        item
    }

    fn link(&mut self, a: Option<usize>, b: Option<usize>) {
        if let Some((a, b)) = a.zip(b) {
            let (a, b) = (self.root(a), self.root(b));
            self.parents[a.max(b)] = a.min(b);
        }
    }

    fn link_operands<'o>(&mut self, function: FunctionId, operands: impl IntoIterator<Item = &'o Operand>) {
        let items: Vec<usize> =
            operands.into_iter().filter_map(|operand| self.item(function, operand)).collect();
        items.windows(2).for_each(|pair| self.link(Some(pair[0]), Some(pair[1])));
    }

    fn follow_alarm(&mut self, plan: &Plan<'_>, site: u32, check: Check) {
        let ((block, position), function) = (plan.find(site), plan.function);
        let mut operands = Vec::new();
        match block.instructions.get(position).map(|instruction| &instruction.op) {
            Some(Op::Store { address, .. }) => operands.push(*address),
            Some(op) => op.for_each_operand(|operand| operands.push(*operand)),
            None => block.terminator.for_each_operand(|operand| operands.push(*operand)),
        }
        // These hang on the path that a run takes.
        if matches!(check, Check::Assert | Check::Uninit | Check::Null) {
            for op in operations(plan) {
                if let Op::Compare { left, right, .. } = op {
                    operands.extend([*left, *right]);
                }
            }
        }
        operands.iter().for_each(|operand| self.link(Some(0), self.item(function, operand)));
    }

    fn link_function(&mut self, program: &Program, plans: &Plans<'_>, plan: &Plan<'_>) {
        let (function, stepped) = (plan.function, stepped_families(plan));
        for (id, block) in &plan.body.blocks {
            block.instructions.iter().for_each(|instruction| self.link_op(plan, &instruction.op));
            for edge in block.terminator.edges() {
                for (parameter, argument) in
                    plan.body.blocks[edge.target].parameters.iter().zip(&edge.arguments)
                {
                    self.link_operands(function, [&Operand::Register(*parameter), argument]);
                }
            }
            if let Terminator::Return(results) = &block.terminator {
                self.link(
                    self.first[function],
                    results.first().and_then(|result| self.item(function, result)),
                );
            }
            let node = plan.first_node[id];
            if plan.loops[node] == Some(node) {
                // The counters of a loop move in step.
                let steps = |register: &Register| stepped.contains(&plan.families[register.index()]);
                let counters: Vec<_> =
                    block.parameters.iter().copied().filter(steps).map(Operand::Register).collect();
                self.link_operands(function, &counters);
            }
        }
        for call in plan.nodes.iter().filter_map(|node| crate::plan::call_of(plan.body, node)) {
            self.link_call(program, plans, function, call);
        }
    }

    fn link_call(&mut self, program: &Program, plans: &Plans<'_>, caller: FunctionId, call: &Call) {
        let result = call.results.first().copied().map(Operand::Register);
        let returned = result.and_then(|result| self.item(caller, &result));
        match call.callee {
            Operand::Function(id) if program.functions[id].body.is_some() => {
                let Some(callee) = self.first[id].and_then(|_| plans.get(id)) else { return };
                for (parameter, argument) in callee.parameters.iter().zip(&call.arguments) {
                    self.link(self.item(id, &Operand::Register(*parameter)), self.item(caller, argument));
                }
                self.link(self.first[id], returned);
            }
            Operand::Function(_) => self.link_operands(caller, call.arguments.iter().chain(&result)),
            _ => {
                if !self.places.contains_key(&Place::Result) {
                    self.link_indirect_callees(plans);
                }
                for (position, argument) in call.arguments.iter().enumerate() {
                    let parameter = self.place(Place::Parameter(position));
                    self.link(Some(parameter), self.item(caller, argument));
                }
                let result = self.place(Place::Result);
                self.link(Some(result), returned);
            }
        }
    }

    /// A function that was reached though nothing calls it by name is called through a pointer.
    fn link_indirect_callees(&mut self, plans: &Plans<'_>) {
        let covered: Vec<_> = plans.made().collect();
        let mut is_named = SecondaryMap::<FunctionId, bool>::new();
        for call in covered
            .iter()
            .flat_map(|plan| plan.nodes.iter().filter_map(|node| crate::plan::call_of(plan.body, node)))
        {
            if let Operand::Function(id) = call.callee {
                is_named[id] = true;
            }
        }
        let result = self.place(Place::Result);
        for plan in covered.iter().filter(|plan| !is_named[plan.function]) {
            self.link(Some(result), self.first[plan.function]);
            for (position, register) in plan.parameters.iter().enumerate() {
                let parameter = self.place(Place::Parameter(position));
                self.link(Some(parameter), self.item(plan.function, &Operand::Register(*register)));
            }
        }
    }

    fn link_op(&mut self, plan: &Plan<'_>, op: &Op) {
        let (function, mut operands) = (plan.function, Vec::new());
        let is_register = |operand: &Operand| matches!(operand, Operand::Register(_));
        match op {
            Op::Load { result, address, .. } => {
                return self.link_cell(plan, address, &Operand::Register(*result));
            }
            Op::Store { address, value, .. } => {
                let is_walked = !matches!(plan.definition(address), Some(Op::Field { .. }))
                    && !is_parameter(plan, address);
                self.link((is_walked && self.follows_stores).then_some(0), self.item(function, address));
                return self.link_cell(plan, address, value);
            }
            Op::Compare { left, right, .. } => return self.link_operands(function, [left, right]),
            Op::Select { result, then, otherwise, .. } => {
                return self.link_operands(function, [&Operand::Register(*result), then, otherwise]);
            }
            Op::Binary { op: BinaryOp::Or | BinaryOp::Xor, .. } => return,
            Op::Binary { op: BinaryOp::And, right: Operand::Int { width, bits }, .. }
                if bits >> (width - 1) == 0 =>
            {
                return;
            }
            Op::Binary { op: BinaryOp::Shl | BinaryOp::LShr | BinaryOp::AShr, right, .. }
                if is_register(right) =>
            {
                return;
            }
            Op::Cast { op: CastOp::ZeroExtend | CastOp::SignExtend | CastOp::Truncate, .. }
            | Op::Binary { .. }
            | Op::Read { .. }
            | Op::Field { .. }
            | Op::Index { .. }
            | Op::PointerDifference { .. }
            | Op::AllocateStack { .. } => {}
            _ => return,
        }
        op.for_each_operand(|operand| operands.push(*operand));
        op.for_each_result(|result| operands.push(Operand::Register(result)));
        self.link_operands(function, &operands);
    }

    fn link_cell(&mut self, plan: &Plan<'_>, address: &Operand, holder: &Operand) {
        let cell = place_of(plan, address, plan.type_of_operand(holder)).map(|place| self.place(place));
        self.link(cell, self.item(plan.function, holder));
    }
}

fn is_parameter(plan: &Plan<'_>, operand: &Operand) -> bool {
    matches!(operand, Operand::Register(register) if plan.parameters.contains(register))
}

fn operations<'p>(plan: &Plan<'p>) -> impl Iterator<Item = &'p Op> {
    plan.body.blocks.values().flat_map(|block| &block.instructions).map(|instruction| &instruction.op)
}

/// The families of the variables that some step in their life adds to or takes from.
fn stepped_families(plan: &Plan<'_>) -> FxHashSet<u32> {
    let is_step =
        |op: &Op| matches!(op, Op::Index { .. } | Op::Binary { op: BinaryOp::Add | BinaryOp::Sub, .. });
    let families = plan.definitions.iter().zip(&plan.families);
    families
        .filter(|(definition, _)| definition.is_some_and(|(op, _)| is_step(op)))
        .map(|(_, family)| *family)
        .collect()
}
