//! Which entry points can be analyzed apart, on other threads or in other shards.
//!
//! A call of one entry point may leave state for the next, so all that can touch lasting state stay
//! together. `main` runs alone. The groups depend on the program only, so that the results do not depend on
//! the number of threads or shards.

use std::collections::{BTreeSet, HashMap, HashSet};

use overproof_ir::{Body, Call, Datum, Function, FunctionId, GlobalId, Op, Operand, Program, Terminator};

/// Each group pays for its own set-up and has its own budget, so there are few.
const MAX_STATELESS_GROUPS: usize = 8;
/// Functions without a definition that touch nothing but their arguments. Any other may keep state.
const STATELESS: [&str; 10] = [
    "memcpy",
    "memmove",
    "memset",
    "memcmp",
    "memchr",
    "strlen",
    "strcmp",
    "strncmp",
    "strchr",
    "__assert_fail",
];

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Node {
    Function(FunctionId),
    Global(GlobalId),
    /// Whatever outlives a call.
    State,
}

pub(crate) fn independent(program: &Program, entry_points: Vec<String>) -> Vec<Vec<String>> {
    let entry_points = BTreeSet::from_iter(entry_points);
    if entry_points.len() == 1 {
        return vec![Vec::from_iter(entry_points)];
    }
    let reaches_state = reaching_state(program);
    let mut is_stateless: HashMap<&str, bool> = HashMap::new();
    for (id, function) in &program.functions {
        let short_name = function.name.split('(').next().unwrap_or_default();
        for name in [&function.symbol, &function.name, short_name] {
            *is_stateless.entry(name).or_insert(true) &= !reaches_state.contains(&Node::Function(id));
        }
    }
    let (main, others): (Vec<_>, Vec<_>) = entry_points.into_iter().partition(|name| name == "main");
    let (stateless, stateful): (Vec<_>, Vec<_>) =
        others.into_iter().partition(|name| is_stateless.get(name.as_str()) == Some(&true));
    // Neighbours in sorted order tend to call the same functions, whose analysis they then share.
    let chunks = stateless.chunks(stateless.len().div_ceil(MAX_STATELESS_GROUPS).max(1)).map(<[_]>::to_vec);
    [main, stateful].into_iter().chain(chunks).filter(|group| !group.is_empty()).collect()
}

fn reaching_state(program: &Program) -> HashSet<Node> {
    let mut users: HashMap<Node, Vec<Node>> = HashMap::new();
    let mut refer = |user, used: Option<Node>| {
        if let Some(used) = used {
            users.entry(used).or_default().push(user);
        }
    };
    for (id, global) in &program.globals {
        refer(Node::Global(id), (!global.is_constant).then_some(Node::State));
        for (_, datum) in global.initializer.iter().flatten() {
            if let Datum::Scalar(operand) = datum {
                refer(Node::Global(id), node_of(operand));
            }
        }
    }
    for (id, function) in &program.functions {
        let user = Node::Function(id);
        refer(user, has_unseen_effects(function).then_some(Node::State));
        for block in function.body.iter().flat_map(|body| body.blocks.values()) {
            let mut visit = |operand: &Operand| refer(user, node_of(operand));
            block.instructions.iter().for_each(|instruction| instruction.op.for_each_operand(&mut visit));
            block.terminator.for_each_operand(&mut visit);
            block.terminator.edges().iter().flat_map(|edge| &edge.arguments).for_each(visit);
        }
    }
    let (mut reached, mut pending) = (HashSet::new(), vec![Node::State]);
    while let Some(node) = pending.pop() {
        pending.extend(users.remove(&node).into_iter().flatten().filter(|user| reached.insert(*user)));
    }
    reached
}

fn node_of(operand: &Operand) -> Option<Node> {
    match *operand {
        Operand::Function(id) => Some(Node::Function(id)),
        Operand::Global { id, .. } => Some(Node::Global(id)),
        _ => None,
    }
}

fn has_unseen_effects(function: &Function) -> bool {
    let Some(Body { blocks, .. }) = &function.body else {
        return !STATELESS.contains(&function.symbol.as_str());
    };
    let is_indirect = |call: &Call| !matches!(call.callee, Operand::Function(_));
    blocks.values().any(|block| {
        matches!(&block.terminator, Terminator::Invoke { call, .. } if is_indirect(call))
            || block.instructions.iter().any(|instruction| match &instruction.op {
                Op::Call(call) => is_indirect(call),
                op => matches!(op, Op::Opaque { writes_memory: true, .. }),
            })
    })
}
