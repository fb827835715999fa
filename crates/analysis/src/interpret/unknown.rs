//! Code that is not analyzed: it may write whatever its arguments lead to, and return anything.

use std::collections::BTreeSet;

use overproof_ir::{Operand, Register, Type};
use overproof_machine::Int;

use super::{Exit, Frame, Invocation, Way};
use crate::ledger::Assumed;
use crate::memory::{Builtin, Kind, ObjectId, Segment};
use crate::state::Point;
use crate::value::{Offset, Pointer, Target, Value};

impl Frame<'_, '_> {
    /// Lets unknown code write through `values`. Gives the ways in which it may `longjmp`.
    pub(crate) fn hand_over(&mut self, values: &[Value]) -> Vec<Way> {
        let (mut waiting, mut seen, mut jumps) = (Vec::new(), BTreeSet::new(), Vec::new());
        let mut windows = Vec::new();
        values.iter().for_each(|value| {
            value.for_each_pointer(&mut |pointer| waiting.extend_from_slice(pointer.targets()))
        });
        while let Some(target) = waiting.pop() {
            let id = target.object;
            // A pointer into a member array may not leave it.
            let window = target
                .window
                .zip(target.base.as_exact())
                .filter(|(_, start)| *start >= 0)
                .map(|(window, start)| (start as u64, window.size));
            if !seen.insert((id, window)) {
                continue;
            }
            match self.an.objects.kind(id) {
                Kind::Function(function) if self.an.program.functions[function].body.is_some() => {
                    self.assume_that(Assumed::Callback(function))
                }
                Kind::JumpPoint(site) => jumps.push(Way::Jump(Some(site))),
                _ if id == ObjectId::UNKNOWN => self.clobber(),
                _ => {}
            }
            let Some(object) = self.object(id) else { continue };
            let mut collect = |value: &Value| {
                value.for_each_pointer(&mut |pointer| waiting.extend_from_slice(pointer.targets()))
            };
            match window {
                _ if !object.contents.may_hold_pointers() => {}
                Some((start, size)) => object
                    .contents
                    .slice(start, size)
                    .iter()
                    .flat_map(Segment::shown)
                    .for_each(|part| part.for_each_value(&mut collect)),
                None => object.contents.for_each_value(&mut collect),
            }
            windows.push((id, window));
        }
        for (id, window) in windows {
            match window.filter(|_| !self.an.objects.is_constant(id)) {
                Some((start, size)) => self.write_bytes(
                    &Pointer::One(Target::new(id, Offset::of_size(start))),
                    0,
                    &[Segment::unknown(size)],
                ),
                None => self.blur(id),
            }
        }
        jumps
    }

    pub(super) fn call_unknown(&mut self, assumed: Assumed, invocation: &Invocation<'_>) -> Vec<Exit> {
        self.assume_that(assumed);
        self.note_passed();
        let copied = |index: &usize| invocation.copied.iter().any(|copied| copied.0 == *index);
        let values: Vec<Value> = invocation
            .values
            .iter()
            .enumerate()
            .filter(|(index, _)| !copied(index))
            .map(|(_, value)| value.clone())
            .collect();
        let jumps = self.hand_over(&values);
        self.blur(ObjectId::builtin(Builtin::Errno));
        let code: Value = Int::top(self.machine.int_bits()).into();
        let mut exits: Vec<Exit> = jumps
            .into_iter()
            .map(|way| Exit { way, point: Point { values: vec![code.clone()], state: self.state.clone() } })
            .collect();
        if self.an.setting.exposure.has_handlers && self.may_unwind() {
            exits.push(self.supposing(|frame| {
                frame.raise(Value::any(Type::Pointer), Pointer::unknown());
                Exit { way: Way::Throw, ..frame.returning(Vec::new()) }
            }));
        }
        exits.push(self.returning(invocation.results.iter().map(|ty| Value::any(*ty)).collect()));
        exits
    }

    pub(super) fn opaque(
        &mut self,
        results: &[Register],
        inputs: &[Operand],
        writes_memory: bool,
        note: Option<&str>,
    ) {
        if let Some(note) = note {
            self.assume_that(Assumed::Note(note.to_owned()));
        }
        if writes_memory {
            let values: Vec<Value> = inputs.iter().map(|input| self.value(input)).collect();
            self.hand_over(&values);
        }
        results.iter().for_each(|result| self.define(*result, Value::any(self.plan.type_of(*result))));
    }
}
