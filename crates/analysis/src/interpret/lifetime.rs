//! The birth and death of objects, on the stack and on the heap.

use cranelift_entity::EntityRef;
use overproof_findings::Check;
use overproof_ir::{Call, CastOp, FunctionId, Op, Operand, Register, SlotId, Type};

use super::{Analyzer, Frame, Halt, Step};
use crate::alarm::Problem;
use crate::context::{ContextId, Site};
use crate::effects::WHOLE;
use crate::memory::{Allocator, Builtin, Death, Kind, Object, ObjectId, Renaming};
use crate::state::State;
use crate::value::{Offset, Pointer, Target, Value};

/// The most functions, one around the other, that are taken for wrappers of an allocation.
const MAX_WRAPPERS: usize = 3;

impl Analyzer<'_> {
    /// The end of `context` that says what a block is for: the calls of the functions that may hand it
    /// on as their result. Without them, all that a program gets from its `xmalloc` would be one object.
    fn wrappers_around(&mut self, context: ContextId, mut function: FunctionId) -> ContextId {
        let mut calls = Vec::new();
        for (_, call) in self.contexts.callers(context).take(MAX_WRAPPERS) {
            if self.program.functions[function].signature.results != [Type::Pointer] {
                break;
            }
            calls.push((call, function));
            function = call.function;
        }
        let outermost = self.contexts.enter(None, function);
        calls
            .into_iter()
            .rfold(outermost, |outer, (call, callee)| self.contexts.enter(Some((outer, call)), callee))
    }

    /// Puts `object` under the name `id`. One that had the name joins the older ones; gives that name.
    pub(super) fn create(
        &mut self,
        state: &mut State,
        id: ObjectId,
        object: Object,
    ) -> Option<(ObjectId, Renaming)> {
        let aged = state.memory.get(id, &self.objects).cloned().map(|earlier| {
            let older = self.objects.named(Kind::Older(id));
            let aging: Renaming = [(id, older)].into_iter().collect();
            state.memory.absorb(older, earlier, &self.objects, &mut self.work);
            state.memory.remove(id);
            state.memory.rename(&aging, &self.objects, &mut self.work);
            state.renames = state.renames.then(&aging);
            (older, aging)
        });
        let contents =
            aged.as_ref().and_then(|(_, aging)| object.contents.map_values(&|value| aging.apply(value)));
        state.memory.adopt(
            id,
            Object { contents: contents.unwrap_or_else(|| object.contents.clone()), ..object },
            &self.objects,
        );
        aged
    }
}

impl Frame<'_, '_> {
    fn create(&mut self, id: ObjectId, object: Object) -> Option<(ObjectId, Renaming)> {
        self.touch(id, WHOLE);
        if self.state.memory.get(id, &self.an.objects).is_some() {
            let older = self.an.objects.named(Kind::Older(id));
            if self.state.memory.get(older, &self.an.objects).is_none() {
                self.observed.effects.note_absent(older);
            }
        }
        self.an.create(&mut self.state, id, object).inspect(|(older, _)| self.touch(*older, WHOLE))
    }

    fn rename_in_memory(&mut self, renaming: &Renaming) {
        self.state.memory.rename(renaming, &self.an.objects, &mut self.an.work);
    }

    pub(super) fn begin_scope(&mut self, slot: SlotId) {
        let id = self.slots[slot.index()];
        let fresh = self.an.objects.uninitialized(Offset::of_size(self.plan.body.slots[slot].size));
        self.touch(id, WHOLE);
        self.state.memory.put(id, &fresh, &self.an.objects);
    }

    pub(super) fn end_scope(&mut self, slot: SlotId) {
        self.begin_scope(slot);
        let id = self.slots[slot.index()];
        self.end_locals(&[id]);
    }

    fn end_locals(&mut self, ids: &[ObjectId]) {
        let deaths: Renaming = {
            let doubt = ids.iter().any(|id| self.an.objects.is_exposed(*id)).then_some(Renaming::DOUBT);
            ids.iter().map(|id| (*id, self.an.objects.dead(*id, Death::OutOfScope))).chain(doubt).collect()
        };
        self.rename_in_memory(&deaths);
        self.registers.update(|value| deaths.apply(value));
    }

    fn own(&mut self, id: ObjectId) {
        if let Some(activation) =
            self.an.stack.last_mut().filter(|activation| !activation.owned.contains(&id))
        {
            activation.owned.push(id);
        }
    }

    pub(super) fn allocate_stack(&mut self, result: Register, count: &Operand, element_size: u64) -> Step {
        self.checking(Check::Bounds);
        // The compiler widens a signed length with zeros, so a negative one would pass for a huge one.
        let length = match self.plan.definition(count) {
            Some(Op::Cast { op: CastOp::ZeroExtend, value, .. })
                if self.width_of(value) >= self.machine.int_bits() =>
            {
                value
            }
            _ => count,
        };
        let int = self.int(length);
        if int.smin() < 0 {
            let natural = overproof_machine::Int::signed_range(int.width(), 0, i128::MAX)
                .and_then(|natural| int.meet(&natural));
            self.alarm(
                Check::Bounds,
                natural.is_none(),
                Problem::Library("the length of an array on the stack is not known to be positive"),
            );
            let natural = natural.ok_or(Halt::Failed)?;
            self.refine(count, crate::value::resized(natural, self.width_of(count)).into())?;
        }
        let counts = Offset::unsigned(&self.int(count));
        let size = Offset::scaled_range(counts.low() as u64, counts.high() as u64, element_size);
        let id = self.an.objects.named(Kind::Stack { site: self.place().1, depth: self.depth });
        self.own(id);
        if let Some((older, aging)) = self.create(id, self.an.objects.uninitialized(size)) {
            self.own(older);
            self.registers.update(|value| aging.apply(value));
        }
        self.relate_size(id, count, element_size);
        self.define(result, Pointer::to(id).into());
        Ok(())
    }

    pub(super) fn release_stack(&mut self, blocks: &[Register]) {
        let mut ids = Vec::new();
        for (_, index) in blocks.iter().filter_map(|block| self.plan.definitions[block.index()]) {
            let id = self
                .an
                .objects
                .named(Kind::Stack { site: Site { function: self.plan.function, index }, depth: self.depth });
            ids.extend([id, self.an.objects.named(Kind::Older(id))]);
        }
        ids.retain(|id| self.state.memory.get(*id, &self.an.objects).is_some());
        for id in &ids {
            self.touch(*id, WHOLE);
            self.state.memory.remove(*id);
        }
        self.end_locals(&ids);
    }

    /// Makes a heap block. While runs are followed exactly, each of the first few has a name of its own.
    pub(crate) fn allocate(&mut self, allocator: Allocator, object: Object) -> ObjectId {
        self.allocate_beside(allocator, object, &Pointer::null()).0
    }

    /// Like `allocate`; also gives what `other` is, once an earlier block may have given up its name.
    pub(crate) fn allocate_beside(
        &mut self,
        allocator: Allocator,
        object: Object,
        other: &Pointer,
    ) -> (ObjectId, Pointer) {
        let (mut context, site) = self.place();
        if self.an.has_merged {
            context = self.an.wrappers_around(context, site.function);
        }
        let limit =
            if self.an.is_speculating() || self.an.has_merged { 0 } else { self.an.strategy.heap_blocks };
        let mut id = ObjectId::NULL;
        for serial in (1..=limit).chain([0]) {
            id = self.an.objects.named(Kind::Heap { site, context, serial, allocator });
            self.an.work += 1;
            if self.state.memory.get(id, &self.an.objects).is_none() {
                self.observed.effects.note_absent(id);
            }
            if self.object(id).is_none() {
                break;
            }
        }
        let renamed = self.create(id, object).and_then(|(_, aging)| aging.apply(&other.clone().into()));
        (id, renamed.map_or_else(|| other.clone(), |value| value.to_pointer(self.machine)))
    }

    /// On the runs on which an allocation gave null in `result`, its block was never made.
    pub(super) fn undo_allocation(&mut self, result: Register, before: &Pointer) {
        let objects = before.targets().iter().map(|target| target.object);
        self.doubted_blocks
            .extend(objects.filter(|id| matches!(self.an.objects.kind(*id), Kind::Heap { .. })));
        let mut defined = Operand::Register(result);
        while let Some(Op::Cast { value, .. }) = self.plan.definition(&defined) {
            defined = *value;
        }
        let (Some(Op::Call(Call { callee: Operand::Function(callee), .. })), Some(Pointer::One(block))) =
            (self.plan.definition(&defined), before.without_null())
        else {
            return;
        };
        let function = &self.an.program.functions[*callee];
        let is_allocator = function.body.is_none()
            && matches!(&*function.symbol, "malloc" | "calloc" | "strdup" | "strndup" | "aligned_alloc");
        if is_allocator && matches!(self.an.objects.kind(block.object), Kind::Heap { .. }) {
            self.touch(block.object, WHOLE);
            self.state.memory.remove(block.object);
        }
    }

    /// Drops the blocks that a test for null has left with no pointer to them. A wrapper of `malloc` that
    /// failed leaves one, whose uninitialized bytes would be joined with those of the runs that filled it.
    ///
    /// Soundness: only this call can hold a pointer to a block that was made during it, in one of its
    /// `live` values or in memory.
    pub(super) fn drop_lost_blocks(&mut self, live: &[Value]) {
        while let Some(id) = self.doubted_blocks.pop() {
            let is_own = self.observed.effects.is_newborn(id) || self.state.renames.vacates(id);
            if !is_own
                || self.is_enabled(Check::Leak)
                || self.state.memory.get(id, &self.an.objects).is_none()
            {
                continue;
            }
            let mut is_held = false;
            let mut look = |value: &Value| value.for_each_pointer(&mut |it| is_held |= it.may_point_to(id));
            live.iter().for_each(&mut look);
            for holder in self.an.objects.holders_of(id).into_iter().filter(|holder| *holder != id) {
                self.an.work += 1;
                let object = self.state.memory.get(holder, &self.an.objects);
                object.into_iter().for_each(|object| object.contents.for_each_value(&mut look));
            }
            if !is_held {
                self.touch(id, WHOLE);
                self.state.memory.remove(id);
            }
        }
    }

    /// Checks that `pointer` is null or starts a live block of `allocator`, and gives those that do.
    pub(crate) fn check_release(&mut self, pointer: &Pointer, allocator: Allocator) -> Step<Pointer> {
        self.checking(Check::Lifetime);
        let (mut valid, mut invalid) = (Vec::new(), None);
        for target in pointer.targets() {
            let is_block = match (self.an.objects.kind(target.object), self.an.objects.origin(target.object))
            {
                (Kind::Dead(..), _) => false,
                (_, Kind::Heap { allocator: made_by, .. }) => made_by == allocator,
                (_, Kind::Builtin(Builtin::StandardStreams)) => allocator == Allocator::Stream,
                (_, Kind::Outside { .. }) => true,
                _ => target.object == ObjectId::NULL,
            };
            if !is_block || target.offset() != Offset::ZERO {
                invalid.get_or_insert(*target);
            }
            valid.extend(if target.object == ObjectId::UNKNOWN {
                Some(*target)
            } else {
                target.restricted(Offset::ZERO).filter(|_| is_block)
            });
        }
        let valid = Pointer::from_targets(valid);
        if let Some(target) = invalid {
            self.alarm(Check::Lifetime, valid.is_none(), Problem::BadFree(target));
        }
        valid.ok_or(Halt::Failed)
    }

    /// Ends the life of what a checked pointer leads to. Gives what has become of the pointer.
    pub(crate) fn release(&mut self, pointer: &Pointer) -> Pointer {
        let mut blocks: Vec<ObjectId> = pointer
            .targets()
            .iter()
            .map(|target| target.object)
            .filter(|id| !id.is_special() && !self.an.objects.is_static(*id))
            .collect();
        blocks.dedup();
        let is_certain =
            pointer.as_single().is_some() && blocks.len() == 1 && !self.an.objects.is_summary(blocks[0]);
        if pointer.may_point_to(ObjectId::UNKNOWN) {
            self.observed.effects.frees_unknown = true;
            blocks.extend(
                self.state
                    .memory
                    .ids()
                    .into_iter()
                    .filter(|id| matches!(self.an.objects.origin(*id), Kind::Heap { .. })),
            );
        }
        let mut pairs = Vec::from_iter(
            (!blocks.is_empty() || pointer.may_point_to(ObjectId::UNKNOWN)).then_some(Renaming::DOUBT),
        );
        for id in blocks {
            pairs.push((id, self.an.objects.dead(id, Death::Freed)));
            if is_certain {
                self.touch(id, WHOLE);
                self.state.memory.remove(id);
            } else {
                pairs.push((id, id));
            }
        }
        let deaths: Renaming = pairs.into_iter().collect();
        self.rename_in_memory(&deaths);
        self.state.renames = self.state.renames.then(&deaths);
        let objects = &mut self.an.objects;
        pointer.map(|target| {
            if target.object.is_special() || objects.is_static(target.object) {
                target
            } else {
                Target { object: objects.dead(target.object, Death::Freed), ..target }
            }
        })
    }
}
