//! The arguments of an entry point that is called from outside: valid, and otherwise unknown.

use overproof_domains::LinExpr;
use overproof_ir::{Shape, SourceTypeId, Type};
use overproof_machine::Int;

use super::{Analyzer, Exit, Frame, Invocation, Step};
use crate::ledger::Assumed;
use crate::memory::{Builtin, END, Kind, Object, ObjectId, Segment, Terminator};
use crate::plan::Plan;
use crate::relations::{Spot, View};
use crate::state::{Point, State};
use crate::value::{Offset, Pointer, Scalar, Value};

/// Arrays inside a record that are longer than this keep unknown pointers in their elements.
const MAX_ELEMENTS: u64 = 64;

impl Frame<'_, '_> {
    /// Keeps what a model learns of registers only if it has one outcome: all outcomes share them,
    /// and it may have learned that after some had branched off.
    pub(crate) fn refining_if_alone<T>(&mut self, model: impl FnOnce(&mut Self) -> Step<T>) -> Step<T> {
        let mark = self.registers.mark();
        let outcome = model(self);
        if !self.forks.is_empty() {
            self.registers.undo(mark);
        }
        outcome
    }

    /// For the library's models: the variable of a number that belongs to an object, where relations
    /// are followed.
    pub(crate) fn spot(&mut self, id: ObjectId, spot: Spot) -> Option<LinExpr> {
        let var = self.forms.is_active().then(|| self.an.symbols.intern(id, spot))??;
        let form = self.spot_form(var)?;
        // The program's own code may know a cell that is not negative by its signed value.
        if let Spot::Cell { offset, size, view: View::Unsigned } = spot
            && let Some((_, signed)) =
                self.an.symbols.find(id, |known| known == Spot::Cell { offset, size, view: View::Signed })
            && self.object(id)?.contents.read(offset, size).to_int(size as u32 * 8, self.machine).smin() >= 0
        {
            return self.spot_form(signed);
        }
        Some(form)
    }

    /// Calls those targets of `pointer` that are no functions of the program.
    pub(super) fn call_outside(&mut self, pointer: &Pointer, invocation: &Invocation<'_>) -> Step<Vec<Exit>> {
        let (mut exits, mut is_unknown) = (Vec::new(), false);
        for target in pointer.targets() {
            match (self.an.objects.kind(target.object), target.offset().at_least(1)) {
                (Kind::Builtin(Builtin::OutsideFunction), Some(methods)) => {
                    is_unknown |= target.offset().low() < 1;
                    for number in methods.low()..=methods.high().min(Builtin::WHAT) {
                        let exit = self.supposing(|frame| {
                            frame
                                .call_library_method(number, invocation)
                                .map(|values| frame.returning(values))
                        });
                        exits.extend(super::control::settled(exit)?);
                    }
                }
                (Kind::Function(_), _) => {}
                _ => is_unknown |= target.object != ObjectId::NULL,
            }
        }
        if is_unknown {
            let is_callers =
                pointer.targets().iter().all(|it| !it.object.is_vague() && it.object != ObjectId::ABSOLUTE);
            exits.extend(if is_callers {
                self.call_back(invocation)
            } else {
                self.call_unknown(Assumed::UnknownCallee, invocation)
            });
        }
        Ok(exits)
    }

    /// Calls a function that a library's caller has given. Like the caller itself, it keeps the
    /// pointers in the caller's records valid.
    fn call_back(&mut self, invocation: &Invocation<'_>) -> Vec<Exit> {
        let is_record = |id: &ObjectId| match self.an.objects.origin(*id) {
            Kind::Outside { ty: Some(ty), .. } => {
                matches!(self.an.program.source_types[ty].shape, Shape::Record(_))
            }
            _ => false,
        };
        let mut given = Vec::new();
        for value in &invocation.values {
            value.for_each_pointer(&mut |pointer| {
                given.extend(pointer.targets().iter().map(|target| target.object))
            });
        }
        given.retain(is_record);
        let mut values = invocation.values.clone();
        for value in &mut values {
            let Scalar::Pointer(pointer) = &value.scalar else { continue };
            // A member array is handed over like any buffer.
            let rest =
                pointer.filter_map(|it| (it.window.is_some() || !given.contains(&it.object)).then_some(it));
            *value = rest.unwrap_or_else(Pointer::null).into();
        }
        for id in given {
            self.assume_that(Assumed::Note(
                "the caller's functions change no pointer in the caller's records, and nothing behind one"
                    .to_owned(),
            ));
            let blurred = |value: &Value| match &value.scalar {
                Scalar::Int(int) if !int.is_top() => {
                    Some(Value { undefined: value.undefined, ..Int::top(int.width()).into() })
                }
                Scalar::Float(float) => {
                    Some(Value { undefined: value.undefined, ..Value::any(Type::Float(float.kind())) })
                }
                _ => None,
            };
            if let Some(object) = self.object_mut(id, (0, END - 1)) {
                object.contents =
                    object.contents.map_values(&blurred).unwrap_or_else(|| object.contents.clone());
            }
        }
        let (types, results) = (invocation.types.clone(), invocation.results.clone());
        self.call_unknown(Assumed::UnknownCallee, &Invocation { values, types, results, ..*invocation })
    }
}

impl Analyzer<'_> {
    pub(super) fn arguments_from_outside(&mut self, plan: &Plan<'_>, mut state: State) -> Point {
        let mut values = Vec::new();
        for (position, parameter) in plan.parameters.iter().enumerate() {
            let declared = plan.body.registers[*parameter].variable.as_ref().and_then(|variable| variable.ty);
            values.push(
                match (plan.type_of(*parameter), declared.map(|ty| &self.program.source_types[ty].shape)) {
                    (Type::Pointer, Some(Shape::Pointer(pointee))) => {
                        self.outside(*pointee, Some(position as u32), &mut state).into()
                    }
                    (Type::Pointer, _) => self.outside(declared, Some(position as u32), &mut state).into(),
                    (ty, _) => Value::any(ty),
                },
            );
        }
        state.renames = Default::default();
        self.guard_from_outside(&mut state);
        Point { values, state }
    }

    /// A pointer to the caller's data of this type: that of one parameter, or any that is reached
    /// through other pointers. Only a record is taken to be a single element.
    fn outside(&mut self, ty: Option<SourceTypeId>, parameter: Option<u32>, state: &mut State) -> Pointer {
        let (types, machine) = (&self.program.source_types, self.objects.machine);
        if ty.is_some_and(|ty| types[ty].shape == Shape::Function) {
            return Pointer::to(ObjectId::builtin(Builtin::OutsideFunction));
        }
        let id = self.objects.named(Kind::Outside { ty, parameter });
        if parameter.is_none() && state.memory.get(id, &self.objects).is_some() {
            return Pointer::to(id);
        }
        let record = ty.filter(|ty| {
            matches!(types[*ty].shape, Shape::Record(_)) && types[*ty].size > 0 && parameter.is_some()
        });
        let size =
            Offset::of_size(record.map_or(1 << (machine.pointer_bits - 1).min(40), |ty| types[ty].size));
        let mut object = Object::new(Segment::unknown(1), size, machine);
        if ty.is_some_and(|ty| types[ty].size == 1) {
            object.terminator =
                Some(Terminator { start: 0, at: Offset::between(0, size.low() - 1), is_last: false });
        }
        self.create(state, id, object.clone());
        if let Some(ty) = ty.filter(|ty| types[*ty].size > 0) {
            self.fill_pointers(&mut object, 0, ty, state);
            if record.is_none() && object.contents.may_hold_pointers() {
                let element = object.contents.slice(0, types[ty].size);
                object.contents.write(0, &[Segment::repeating(element, size.low() as u64)]);
            }
            state.memory.adopt(id, object, &self.objects);
        }
        Pointer::to(id)
    }

    fn fill_pointers(&mut self, object: &mut Object, offset: u64, ty: SourceTypeId, state: &mut State) {
        let types = &self.program.source_types;
        match &types[ty].shape {
            Shape::Pointer(pointee) => {
                let pointer = self.outside(*pointee, None, state).or_null();
                object.contents.write_cell(offset, self.objects.machine.pointer_size(), pointer.into());
            }
            Shape::Record(members) => {
                // The members of a union share their bytes, so none of them is known to be a pointer.
                let is_alone = |offset| {
                    members
                        .iter()
                        .filter(|member| member.offset == offset && types[member.ty].size > 0)
                        .count()
                        == 1
                };
                members
                    .iter()
                    .filter(|member| is_alone(member.offset))
                    .for_each(|member| self.fill_pointers(object, offset + member.offset, member.ty, state));
            }
            Shape::Array(element) => {
                let count = types[ty]
                    .size
                    .checked_div(types[*element].size)
                    .filter(|count| *count <= MAX_ELEMENTS)
                    .unwrap_or(0);
                (0..count).for_each(|index| {
                    self.fill_pointers(object, offset + index * types[*element].size, *element, state)
                });
            }
            _ => {}
        }
    }

    /// Drops the caller's handler, what it has caught, and its data that no pointer of the library leads to any more.
    pub(super) fn forget_outside(&mut self, state: &mut State) {
        [Builtin::Guard, Builtin::CurrentException]
            .into_iter()
            .for_each(|it| state.memory.remove(ObjectId::builtin(it)));
        let is_outside = |id: &ObjectId| matches!(self.objects.origin(*id), Kind::Outside { .. });
        let ids: Vec<ObjectId> = state.memory.ids().into_iter().filter(is_outside).collect();
        if ids.iter().all(|id| self.objects.holders_of(*id).iter().all(is_outside)) {
            ids.into_iter().for_each(|id| state.memory.remove(id));
        }
    }
}
