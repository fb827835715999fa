//! The size of whichever object a pointer points into, for pointers that have several targets.
//!
//! The *room* of a pointer is a number that its object's size is not below; for null it is any number. A pointer with
//! one target needs none, as the object has a variable for its size. Rooms arise where such pointers are joined.

use overproof_domains::{Domain, LinExpr, Var};
use overproof_ir::{Op, Operand, Type};

use super::{confine, var_of};
use crate::effects::Effects;
use crate::interpret::{Analyzer, Frame};
use crate::memory::{Allocator, Kind, ObjectId};
use crate::relations::{Spot, room_of};
use crate::state::State;
use crate::value::{Scalar, Value};

impl Analyzer<'_> {
    /// The objects that `value` may point into; none if one is neither a block nor a variable.
    pub(super) fn blocks_of(&self, value: &Value) -> Option<Vec<ObjectId>> {
        let Scalar::Pointer(pointer) = &value.scalar else { return None };
        let targets = pointer.targets().iter().map(|target| target.object);
        let blocks: Vec<_> = targets
            .filter(|id| *id != ObjectId::NULL && !matches!(self.objects.kind(*id), Kind::Dead(..)))
            .collect();
        let has_fixed_size = |id: &ObjectId| match self.objects.origin(*id) {
            Kind::Heap { allocator, .. } => allocator != Allocator::Container,
            kind => matches!(kind, Kind::Slot { .. } | Kind::Global(_)),
        };
        (value.undefined == 0 && blocks.iter().all(has_fixed_size)).then_some(blocks)
    }

    /// A room that follows from what `state` knows of the objects.
    pub(super) fn room_in(&self, state: &State, blocks: &[ObjectId]) -> Option<LinExpr> {
        if let [block] = blocks
            && !self.objects.is_summary(*block)
        {
            let mentioned = state.relations.variables();
            for (spot, var) in self.symbols.of_object(*block) {
                if let (Spot::Size { unit, rest }, true) = (spot, mentioned.contains(var)) {
                    return Some(*var * *unit + *rest);
                }
            }
        }
        let sizes =
            blocks.iter().map(|id| state.memory.get(*id, &self.objects).map(|object| object.size.low()));
        Some(sizes.min().unwrap_or(Some(0))?.into())
    }

    /// Counts the objects that joins have looked at among those that a call read, but for its own.
    pub(in crate::interpret) fn note_consulted(&mut self, effects: &mut Effects, owned: &[ObjectId]) {
        self.symbols.consulted.drain(..).filter(|id| !owned.contains(id)).for_each(|id| effects.read(id));
    }

    /// Gives the pointer in `holder` a room in both states, if their join would lose the size of its object.
    pub(super) fn tie_rooms(&mut self, holder: Var, sides: [(&mut State, &Value); 2]) {
        let (room, Some(kind)) = (room_of(holder), self.strategy.domain) else { return };
        let Some((a, b)) = self.blocks_of(sides[0].1).zip(self.blocks_of(sides[1].1)) else { return };
        let has_room = [0, 1].map(|side| sides[side].0.relations.variables().contains(&room));
        let size_in = |side: usize, id: &ObjectId| {
            sides[side].0.memory.get(*id, &self.objects).and_then(|object| object.size.as_exact())
        };
        let sizes: Vec<_> =
            a.iter().map(|id| size_in(0, id)).chain(b.iter().map(|id| size_in(1, id))).collect();
        let varies = sizes.iter().any(|size| size.is_none() || *size != sizes[0]);
        if has_room == [false; 2] && (a == b || !varies) {
            return;
        }
        self.symbols.consulted.extend(a.iter().chain(&b));
        self.symbols.consulted.extend(self.symbols.spot(holder).map(|(id, _)| id));
        for (((state, _), blocks), has_room) in sides.into_iter().zip([a, b]).zip(has_room) {
            if let Some(form) = self.room_in(state, &blocks).filter(|_| !has_room) {
                state.relations.edit(kind).assign(room, &form);
            }
        }
    }
}

impl Frame<'_, '_> {
    /// The variable for the room of `pointer`, or of a pointer that it was derived from.
    pub(super) fn room(&self, pointer: &Operand, mentioned: &[Var]) -> Option<Var> {
        let mut pointer = (self.type_of(pointer) == Type::Pointer).then_some(pointer)?;
        loop {
            let Operand::Register(register) = pointer else { return None };
            let room = room_of(var_of(self.plan, *register));
            if mentioned.contains(&room) {
                return Some(room);
            }
            let (Op::Index { base, .. } | Op::Field { base, .. } | Op::Read { value: base, .. }) =
                self.plan.definition(pointer)?
            else {
                return None;
            };
            pointer = base;
        }
    }

    /// Tells the relations that no block takes half the address space, which is why its size can be doubled. Gives
    /// whether they concern any block.
    ///
    /// Soundness: a request that was refused may be larger, so only a pointer that is not null shows the bound.
    pub(super) fn limit_sizes(&mut self) -> bool {
        let (mentioned, mut sizes) = (self.state.relations.variables(), Vec::new());
        for register in &self.plan.nodes[self.node].live {
            let Some(Value { scalar: Scalar::Pointer(pointer), undefined: 0 }) =
                self.registers.get(*register)
            else {
                continue;
            };
            if !pointer
                .targets()
                .iter()
                .all(|it| matches!(self.an.objects.kind(it.object), Kind::Heap { .. }))
            {
                continue;
            }
            sizes.push((room_of(var_of(self.plan, *register)), 1));
            let spots = pointer.as_single().map_or(&[][..], |it| self.an.symbols.of_object(it.object));
            sizes.extend(spots.iter().filter_map(|(spot, var)| match spot {
                Spot::Size { unit, .. } => Some((*var, *unit)),
                _ => None,
            }));
        }
        sizes.retain(|(var, _)| mentioned.contains(var));
        for (var, unit) in &sizes {
            let most = i128::from(self.machine.largest_object()) / i128::from(*unit);
            confine(self.domain(), *var, (None, Some(most)));
        }
        !sizes.is_empty()
    }

    /// Gives `holder` the room of `pointer`, and tells whether there is one.
    pub(super) fn pass_room(&mut self, pointer: &Operand, holder: Var) -> bool {
        let room = self.room(pointer, &self.state.relations.variables());
        room.inspect(|room| self.domain().assign(room_of(holder), &(*room).into())).is_some()
    }
}
