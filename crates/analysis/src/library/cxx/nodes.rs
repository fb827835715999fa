//! The containers made of nodes: the search tree of `map` and `set`, and `list`.
//!
//! The tree is not balanced here, which changes nothing that a program may rely on. Each node is
//! black, so that the red header, which stands for the end, can be told from the nodes.

use overproof_findings::Check;
use overproof_machine::Int;

use super::contract::Trust;
use super::name::Name;
use super::{Code, Member, Takes};
use crate::alarm::{Access, Problem};
use crate::interpret::{Frame, Halt, Invocation, Span, Step};
use crate::library::Outcome;
use crate::library::arguments::gives;
use crate::memory::{Kind, ObjectId, Segment};
use crate::value::{Offset, Pointer, Scalar, Target};

/// The words of a node of a tree. The header's are the root, the first node and the last.
const PARENT: u64 = 1;
const LEFT: u64 = 2;
const RIGHT: u64 = 3;
const TREE_COUNT: u64 = 4;
/// The words of a node of a list.
const NEXT: u64 = 0;
const PREVIOUS: u64 = 1;
const LIST_COUNT: u64 = 2;

/// The classes whose own code knows where its nodes end.
const CONTAINERS: [&str; 5] =
    ["std::_Rb_tree<", "std::map<", "std::multimap<", "std::set<", "std::__cxx11::list<"];

/// No walk through nodes that are each known is longer; one that would be has met a cycle.
const MAX_STEPS: usize = 1 << 16;

pub(super) fn out_of_line(name: &Name<'_>) -> Option<Code> {
    Some(match (&*name.class, &*name.member) {
        ("", "_Rb_tree_increment") => |frame, call, _| step(frame, call, [LEFT, RIGHT]),
        ("", "_Rb_tree_decrement") => |frame, call, _| step(frame, call, [RIGHT, LEFT]),
        ("", "_Rb_tree_insert_and_rebalance") => insert,
        ("", "_Rb_tree_rebalance_for_erase") => erase,
        ("_List_node_base", "_M_hook") => |frame, call, _| {
            let (node, next) = (frame.node_at(call, 0)?, frame.node_at(call, 1)?);
            let previous = frame.own_pointer(&next, PREVIOUS);
            frame.chain(&[&previous, &node, &next]);
            Ok(None)
        },
        ("_List_node_base", "_M_unhook") => |frame, call, _| {
            let node = frame.node_at(call, 0)?;
            let [next, previous] = [NEXT, PREVIOUS].map(|word| frame.own_pointer(&node, word));
            frame.chain(&[&previous, &next]);
            Ok(None)
        },
        ("_List_node_base", "_M_transfer") => transfer,
        ("_List_node_base", "swap") => swap,
        ("_List_node_base", "_M_reverse") => |frame, call, _| {
            let header = frame.node_at(call, 0)?;
            match frame.ring(&header) {
                Some(ring) => frame.chain(&ring.iter().rev().collect::<Vec<_>>()),
                None => frame.shuffle(&[header], &[NEXT, PREVIOUS]),
            }
            Ok(None)
        },
        _ => return None,
    })
}

pub(super) fn code(name: &Name<'_>, member: &Member) -> Option<Code> {
    let is_checkable = |takes: &Takes| {
        matches!(takes, Takes::Reference | Takes::String | Takes::Spent | Takes::Size | Takes::Iterator)
    };
    let iterators = member.parameters().iter().filter(|takes| **takes == Takes::Iterator).count();
    let is_standard =
        name.arguments().last().is_some_and(|allocator| allocator.starts_with("std::allocator<"));
    Some(match (&*name.class, &*name.member) {
        ("_Rb_tree_iterator" | "_Rb_tree_const_iterator", "*" | "->") => {
            |frame, call, member| dereference(frame, call, member, true)
        }
        ("_List_iterator" | "_List_const_iterator", "*" | "->") => {
            |frame, call, member| dereference(frame, call, member, false)
        }
        (_, private)
            if private.starts_with('_')
                || !is_standard
                || iterators > 1
                || !member.parameters().iter().all(is_checkable) =>
        {
            return None;
        }
        ("list", "front" | "back" | "pop_front" | "pop_back") => |frame, call, member| {
            let header = frame.node_at(call, 0)?;
            let may_be_empty =
                frame.own_pointer(&header, NEXT).targets().iter().any(|it| !frame.is_list_node(it));
            if may_be_empty && !frame.is_filled(&header, LIST_COUNT) && !member.is_internal(frame) {
                frame.alarm(Check::Bounds, false, Problem::Library("there must be an element"));
            }
            contained(frame, call, member, true)
        },
        ("list", "erase") => |frame, call, member| {
            let position = call.values.len() - 1;
            if !member.is_internal(frame)
                && !frame.pointer_at(call, position).targets().iter().all(|it| frame.is_list_node(it))
            {
                frame.alarm(Check::Bounds, false, Problem::Library("the iterator must not be the end"));
            }
            contained(frame, call, member, false)
        },
        ("map" | "unordered_map", "[]" | "at") => |frame, call, member| contained(frame, call, member, true),
        ("map" | "multimap" | "set" | "multiset" | "list" | "unordered_map" | "unordered_set", _) => {
            |frame, call, member| contained(frame, call, member, false)
        }
        _ => return None,
    })
}

fn contained(
    frame: &mut Frame<'_, '_>,
    call: &Invocation<'_>,
    member: Member,
    gives_element: bool,
) -> Outcome {
    if crate::explain::is_system(frame.an.program, frame.plan.function) && member.is_internal(frame) {
        return frame.defer(call, member, Trust::None);
    }
    for index in frame.check_references(call, member)? {
        frame.check_position(call, index, 0)?;
    }
    let exits = frame.run_header(call, member, Trust::Memory)?;
    frame.conclude(exits, |frame, _, values, _| {
        // An iterator or a reference that the container has just made is valid.
        let Some(Scalar::Pointer(pointer)) = values.first_mut().map(|value| &mut value.scalar) else { return Ok(()) };
        let is_valid = |target: &Target| {
            let is_node = matches!(frame.an.objects.origin(target.object), Kind::Heap { site, .. } if frame.an.program.functions[site.function].name.ends_with("::allocate"));
            !frame.is_dead(target.object) && target.object != ObjectId::INVALID && (!gives_element || is_node || target.object == ObjectId::UNKNOWN)
        };
        // The end of a hash table is null.
        let name = &frame.an.program.functions[member.id].name;
        let is_iterator = gives_element || !(name.ends_with("::extract") || name.starts_with("std::unordered_"));
        let is_kept = |target: &Target| is_valid(target) && !(is_iterator && target.object == ObjectId::NULL);
        *pointer = pointer.filter_map(|target| is_kept(&target).then_some(target)).unwrap_or_else(|| pointer.clone());
        // The first node of a container that has some is not its header.
        if (name.ends_with("::begin") || name.ends_with("::cbegin")) && !name.starts_with("std::unordered_") {
            let is_list = name.starts_with("std::__cxx11::list<");
            let is_possible = |target: Target| {
                let is_node = if is_list { frame.is_list_node(&target) } else { frame.colours(&target).0 };
                (is_node || !frame.is_filled(&Pointer::One(target), if is_list { LIST_COUNT } else { TREE_COUNT })).then_some(target)
            };
            *pointer = pointer.filter_map(is_possible).unwrap_or_else(|| pointer.clone());
        }
        Ok(())
    })
}

fn dereference(frame: &mut Frame<'_, '_>, call: &Invocation<'_>, member: Member, is_tree: bool) -> Outcome {
    let caller = &frame.an.program.functions[frame.plan.function].name;
    if CONTAINERS.iter().any(|container| caller.starts_with(container)) {
        return frame.defer(call, member, Trust::None);
    }
    let this = frame.sized(call, 0, Offset::of_size(frame.machine.pointer_size()), Access::Read)?.pointer;
    let mut span = Span::new(frame.get_word(&this, 0).to_pointer(frame.machine), Offset::exact(1));
    frame.check_access(&mut span, Access::Read)?;
    let mut nodes = Vec::new();
    for target in span.pointer.targets() {
        let (may_be_node, may_be_end) = match frame.an.objects.origin(target.object) {
            _ if is_tree => frame.colours(target),
            Kind::Heap { site, .. }
                if frame.an.program.functions[site.function].name.ends_with("::allocate") =>
            {
                (true, target.offset() != Offset::ZERO)
            }
            _ => (true, true),
        };
        if may_be_end {
            let problem = Problem::Library("the iterator must not be the end");
            frame.alarm(Check::Bounds, !may_be_node && span.pointer.as_single().is_some(), problem);
        }
        nodes.extend(may_be_node.then_some(*target));
    }
    let nodes = Pointer::from_targets(nodes).ok_or(Halt::Failed)?;
    if nodes != span.pointer && frame.exact_cell(&this).is_some() {
        frame.set_word(&this, 0, nodes);
    }
    frame.defer(call, member, Trust::None)
}

impl Frame<'_, '_> {
    fn node_at(&mut self, call: &Invocation<'_>, index: usize) -> Step<Pointer> {
        Ok(self.sized(call, index, Offset::of_size(2 * self.machine.pointer_size()), Access::Read)?.pointer)
    }

    fn is_list_node(&self, target: &Target) -> bool {
        let is_allocated = matches!(self.an.objects.origin(target.object), Kind::Heap { site, .. } if self.an.program.functions[site.function].name.ends_with("::allocate"));
        is_allocated && target.offset() == Offset::ZERO
    }

    /// Whether the count that a header holds is not zero.
    fn is_filled(&mut self, header: &Pointer, count: u64) -> bool {
        !self.get_word(header, count).to_int(self.machine.pointer_bits, self.machine).contains(0)
    }

    /// Whether it may be a node of a tree, and whether it may be the header.
    fn colours(&mut self, target: &Target) -> (bool, bool) {
        let size = u64::from(self.machine.int_bits() / 8);
        let colour = self.read_cell(&Pointer::One(*target), size);
        let colour = crate::value::Value { undefined: 0, ..colour }.to_int(size as u32 * 8, self.machine);
        (colour.umax() > 0, colour.contains(0))
    }

    /// Where a link leads, if it is the same on all runs; `Some(None)` for null.
    fn link_of(&mut self, node: &Pointer, word: u64) -> Option<Option<Pointer>> {
        self.exact_cell(node)?;
        let link = self.own_pointer(node, word);
        if link == Pointer::null() {
            return Some(None);
        }
        self.exact_cell(&link)
            .map(|(id, offset)| Some(Pointer::One(Target::new(id, Offset::of_size(offset)))))
    }

    fn is_same_node(&self, a: &Pointer, b: &Pointer) -> bool {
        self.exact_cell(a).is_some() && self.exact_cell(a) == self.exact_cell(b)
    }

    fn outermost(&mut self, mut node: Pointer, side: u64) -> Option<Pointer> {
        for _ in 0..MAX_STEPS {
            let Some(next) = self.link_of(&node, side)? else { return Some(node) };
            node = next;
        }
        None
    }

    /// The node after `node`, if `far` is the right side, or else the one before.
    fn neighbour(&mut self, mut node: Pointer, [near, far]: [u64; 2]) -> Option<Pointer> {
        if self.colours(node.as_single()?).1 {
            return self.link_of(&node, near)?;
        }
        if let Some(child) = self.link_of(&node, far)? {
            return self.outermost(child, near);
        }
        for _ in 0..MAX_STEPS {
            let parent = self.link_of(&node, PARENT)??;
            let is_header = self.colours(parent.as_single()?).1;
            if is_header || !self.link_of(&parent, far)?.is_some_and(|child| self.is_same_node(&child, &node))
            {
                return Some(parent);
            }
            node = parent;
        }
        None
    }

    /// All that these links may lead to from `starts`, those included.
    fn connected(&mut self, starts: &[Pointer], words: &[u64]) -> Pointer {
        let mut all = starts.iter().skip(1).fold(starts[0].clone(), |all, start| all.join(start));
        loop {
            let links: Vec<Pointer> = words.iter().map(|word| self.own_pointer(&all, *word)).collect();
            let is_live = |id: ObjectId| id == ObjectId::UNKNOWN || !(id.is_special() || self.is_dead(id));
            let live = links.iter().filter_map(|link| {
                link.filter_map(|it| is_live(it.object).then_some(Target { room: 0, ..it }))
            });
            let next = live.fold(all.clone(), |all, link| all.join(&link));
            if next == all {
                return all;
            }
            all = next;
        }
    }

    /// Lets each of these links of each connected node lead to any of the nodes.
    fn shuffle(&mut self, starts: &[Pointer], words: &[u64]) {
        let all = self.connected(starts, words);
        words.iter().for_each(|word| self.link_perhaps(&all, *word, &all));
    }

    fn link_perhaps(&mut self, nodes: &Pointer, word: u64, to: &Pointer) {
        let cell = Segment::cell(self.machine.pointer_size(), to.clone().into());
        self.write_whole(&self.word_of(nodes, word), false, &[cell]);
    }

    fn chain(&mut self, nodes: &[&Pointer]) {
        for pair in nodes.windows(2) {
            self.set_word(pair[0], NEXT, pair[1].clone());
            self.set_word(pair[1], PREVIOUS, pair[0].clone());
        }
    }

    /// The header, the nodes and the header again, if each is known.
    fn ring(&mut self, header: &Pointer) -> Option<Vec<Pointer>> {
        let mut ring = vec![header.clone()];
        while ring.len() == 1 || !self.is_same_node(ring.last()?, header) {
            let next = self.link_of(ring.last().filter(|_| ring.len() < MAX_STEPS)?, NEXT)??;
            ring.push(next);
        }
        Some(ring)
    }

    /// Takes `node` out of its tree, if all the nodes around it are known.
    fn unlink(&mut self, node: &Pointer, header: &Pointer) -> Option<()> {
        let (parent, left, right) =
            (self.link_of(node, PARENT)??, self.link_of(node, LEFT)?, self.link_of(node, RIGHT)?);
        let mut links = Vec::new();
        for (end, sides) in [(LEFT, [LEFT, RIGHT]), (RIGHT, [RIGHT, LEFT])] {
            if self.link_of(header, end)?.is_some_and(|found| self.is_same_node(&found, node)) {
                links.push((header.clone(), end, self.neighbour(node.clone(), sides)?));
            }
        }
        // The right subtree takes the node's place, with the left one hung below its first node.
        if let Some((left, right)) = left.clone().zip(right.clone()) {
            let first = self.outermost(right, LEFT)?;
            links.extend([(first.clone(), LEFT, left.clone()), (left, PARENT, first)]);
        }
        let heir = right.or(left);
        let side = match self.link_of(&parent, LEFT)? {
            _ if self.is_same_node(&parent, header) => PARENT,
            Some(child) if self.is_same_node(&child, node) => LEFT,
            _ => RIGHT,
        };
        links.extend(heir.clone().map(|heir| (heir, PARENT, parent.clone())));
        links.push((parent, side, heir.unwrap_or_else(Pointer::null)));
        links.into_iter().for_each(|(from, word, to)| self.set_word(&from, word, to));
        Some(())
    }
}

fn step(frame: &mut Frame<'_, '_>, call: &Invocation<'_>, sides: [u64; 2]) -> Outcome {
    let (node, is_forwards) = (frame.node_at(call, 0)?, sides[0] == LEFT);
    if is_forwards && node.targets().iter().any(|target| frame.colours(target).1) && !frame.is_inside_tree() {
        frame.alarm(Check::Bounds, false, Problem::Library("the iterator must not be the end"));
    }
    if let Some(next) = frame.neighbour(node.clone(), sides) {
        return gives(next);
    }
    if !is_forwards && node.targets().iter().all(|target| !frame.colours(target).0) {
        let (last, is_filled) = (frame.own_pointer(&node, RIGHT), frame.is_filled(&node, TREE_COUNT));
        return gives(
            last.filter_map(|it| (!is_filled || frame.colours(&it).0).then_some(it)).unwrap_or(last),
        );
    }
    gives(frame.connected(&[node], &[PARENT, LEFT, RIGHT]))
}

impl Frame<'_, '_> {
    /// Whether the iterator's operator was called by the tree's own code, which knows where it ends.
    fn is_inside_tree(&self) -> bool {
        let caller = self.an.contexts.callers(self.place().0).next();
        caller.is_some_and(|(_, site)| {
            self.an.program.functions[site.function].name.starts_with("std::_Rb_tree<")
        })
    }
}

fn insert(frame: &mut Frame<'_, '_>, call: &Invocation<'_>, _: Member) -> Outcome {
    let (goes_left, node, parents, header) =
        (frame.int_at(call, 0), frame.node_at(call, 1)?, frame.node_at(call, 2)?, frame.node_at(call, 3)?);
    let width = frame.machine.int_bits();
    frame.write_cell(&node, (width / 8).into(), Int::constant(width, 1).into());
    for (word, link) in [(PARENT, parents.clone()), (LEFT, Pointer::null()), (RIGHT, Pointer::null())] {
        frame.set_word(&node, word, link);
    }
    let is_certain =
        frame.exact_cell(&parents).and(frame.exact_cell(&header)).and(goes_left.as_constant()).is_some();
    let may_meet = |a: &Pointer, b: &Pointer| {
        a.may_point_to(ObjectId::UNKNOWN) || b.may_point_to(ObjectId::UNKNOWN) || a.meet(b).is_some()
    };
    let mut links = Vec::new();
    if may_meet(&parents, &header) {
        links.extend([PARENT, LEFT, RIGHT].map(|word| (header.clone(), word, is_certain)));
    }
    let nodes =
        parents.filter_map(|target| (!frame.is_same_node(&Pointer::One(target), &header)).then_some(target));
    for (side, is_possible) in [(LEFT, goes_left.umax() > 0), (RIGHT, goes_left.contains(0))] {
        let Some(nodes) = nodes.as_ref().filter(|_| is_possible) else { continue };
        let end = frame.own_pointer(&header, side);
        links.push((nodes.clone(), side, is_certain));
        links.extend(
            may_meet(nodes, &end)
                .then(|| (header.clone(), side, is_certain && frame.is_same_node(nodes, &end))),
        );
    }
    for (from, word, is_certain) in links {
        if is_certain {
            frame.set_word(&from, word, node.clone())
        } else {
            frame.link_perhaps(&from, word, &node)
        }
    }
    Ok(None)
}

fn erase(frame: &mut Frame<'_, '_>, call: &Invocation<'_>, _: Member) -> Outcome {
    let (node, header) = (frame.node_at(call, 0)?, frame.node_at(call, 1)?);
    if frame.unlink(&node, &header).is_none() {
        let all = frame.connected(&[node.clone(), header.clone()], &[PARENT, LEFT, RIGHT]);
        let Some(nodes) = all.filter_map(|target| frame.colours(&target).0.then_some(target)) else {
            return gives(node);
        };
        let (children, ends) = (nodes.or_null(), nodes.join(&header));
        for (from, word, to) in [
            (&nodes, PARENT, &ends),
            (&nodes, LEFT, &children),
            (&nodes, RIGHT, &children),
            (&header, PARENT, &children),
            (&header, LEFT, &ends),
            (&header, RIGHT, &ends),
        ] {
            frame.link_perhaps(from, word, to);
        }
    }
    gives(node)
}

/// Moves the nodes from `first` up to `last` to before `this`.
fn transfer(frame: &mut Frame<'_, '_>, call: &Invocation<'_>, _: Member) -> Outcome {
    let nodes = [frame.node_at(call, 0)?, frame.node_at(call, 1)?, frame.node_at(call, 2)?];
    let [this, first, last] = &nodes;
    if nodes.iter().any(|node| frame.exact_cell(node).is_none()) {
        frame.shuffle(&nodes, &[NEXT, PREVIOUS]);
    } else if !frame.is_same_node(this, last) {
        let [before_this, before_first, before_last] =
            [this, first, last].map(|node| frame.own_pointer(node, PREVIOUS));
        for pair in [[&before_last, this], [&before_first, last], [&before_this, first]] {
            frame.chain(&pair);
        }
    }
    Ok(None)
}

fn swap(frame: &mut Frame<'_, '_>, call: &Invocation<'_>, _: Member) -> Outcome {
    let headers = [frame.node_at(call, 0)?, frame.node_at(call, 1)?];
    let Some((a, b)) = frame.ring(&headers[0]).zip(frame.ring(&headers[1])) else {
        frame.shuffle(&headers, &[NEXT, PREVIOUS]);
        return Ok(None);
    };
    for (header, ring) in headers.iter().zip([b, a]) {
        frame
            .chain(&[header].into_iter().chain(&ring[1..ring.len() - 1]).chain([header]).collect::<Vec<_>>());
    }
    Ok(None)
}
