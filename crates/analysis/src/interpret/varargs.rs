//! Variadic calls. The compiler expands `va_arg` for the target's convention, so a `va_list` is made
//! to say that the argument registers are used up, and all extra arguments lie in one area.

use overproof_ir::{FloatKind, Operand, Register, Type};
use overproof_machine::Int;

use super::{Frame, Invocation, Span, Step};
use crate::alarm::{Access, Problem};
use crate::memory::{Kind, Segment, segment};
use crate::value::{Offset, Pointer, Scalar, Value};

/// A `va_list`: its size, the offset of the pointer into the area, and the counters (offset, size, value).
type Layout = (u64, u64, &'static [(u64, u64, u128)]);

fn layout(triple: &str, word: u64) -> Layout {
    let is_plain = ["windows", "darwin", "apple", "aix"].iter().any(|system| triple.contains(system));
    match triple.split('-').next().unwrap_or_default() {
        "x86_64" | "amd64" if !triple.contains("windows") => (8 + 2 * word, 8, &[(0, 4, 48), (4, 4, 176)]),
        "aarch64" | "aarch64_be" if !is_plain => (32, 0, &[(24, 4, 0), (28, 4, 0)]),
        "powerpc" | "ppc" | "powerpcle" if !is_plain => (12, 4, &[(0, 1, 8), (1, 1, 8)]),
        "s390x" => (32, 16, &[(0, 8, 5), (8, 8, 4)]),
        _ => (word, 0, &[]),
    }
}

impl Frame<'_, '_> {
    pub(crate) fn argument_list_size(&self) -> u64 {
        layout(&self.an.program.target.triple, self.machine.pointer_size()).0
    }

    /// The alignment of an argument of this natural alignment in the area.
    fn argument_alignment(&self, natural: u64) -> u64 {
        let (word, triple) = (self.machine.pointer_size(), &self.an.program.target.triple);
        let is_packed =
            word < 4 || ["i386", "i486", "i586", "i686"].iter().any(|name| triple.starts_with(name));
        if is_packed { word } else { natural.clamp(word, 2 * word) }
    }

    fn natural_size(&self, ty: Type) -> u64 {
        if ty == Type::Float(FloatKind::Extended) {
            8 + self.machine.pointer_size()
        } else {
            self.machine.size_of(ty)
        }
    }

    /// The area with the arguments from `first` on.
    pub(super) fn extra_arguments(&mut self, invocation: &Invocation<'_>, first: usize) -> Step<Value> {
        let (mut parts, word) = (Vec::new(), self.machine.pointer_size());
        let pad = |parts: &mut Vec<Segment>, alignment: u64, extra: u64| {
            let length = segment::length(parts);
            let gap = length.next_multiple_of(alignment) - length + extra;
            parts.extend((gap > 0).then(|| Segment::undefined(gap)));
        };
        for (index, (value, ty)) in invocation.values.iter().zip(&invocation.types).enumerate().skip(first) {
            if let Some((_, size, align)) = invocation.copied.iter().find(|copied| copied.0 == index) {
                let mut span = Span::new(value.to_pointer(self.machine), Offset::of_size(*size));
                self.check_access(&mut span, Access::Read)?;
                pad(&mut parts, self.argument_alignment(*align), 0);
                parts.extend(self.read_bytes(&span.pointer, *size));
            } else {
                let size = self.machine.size_of(*ty);
                pad(
                    &mut parts,
                    self.argument_alignment(self.natural_size(*ty)),
                    if self.machine.big_endian { word.saturating_sub(size) } else { 0 },
                );
                match &value.scalar {
                    Scalar::Bytes(cells) => parts.extend(cells.iter().cloned()),
                    _ => parts.push(Segment::cell(size, value.clone())),
                }
            }
            pad(&mut parts, word, 0);
        }
        Ok(Value { scalar: Scalar::Bytes(parts.into()), undefined: 0 })
    }

    pub(super) fn start_arguments(&mut self, list: &Operand) -> Step {
        let word = self.machine.pointer_size();
        let (size, cursor, counters) = layout(&self.an.program.target.triple, word);
        let mut span = Span::new(self.pointer(list), Offset::of_size(size));
        self.check_access(&mut span, Access::Write)?;
        let area = self.an.objects.named(Kind::Arguments { function: self.plan.function, depth: self.depth });
        self.write_bytes(&span.pointer, size, &[Segment::zeros(size)]);
        self.write_cell(&span.pointer.moved(Offset::of_size(cursor)), word, Pointer::to(area).into());
        for (offset, size, value) in counters {
            self.write_cell(
                &span.pointer.moved(Offset::of_size(*offset)),
                *size,
                Int::constant(*size as u32 * 8, *value).into(),
            );
        }
        Ok(())
    }

    /// What is left of the area of the `va_list` that `list` points to.
    pub(crate) fn remaining_arguments(&mut self, list: &Pointer) -> Step<(Pointer, Pointer)> {
        let word = self.machine.pointer_size();
        let mut span = Span::new(
            list.moved(Offset::of_size(layout(&self.an.program.target.triple, word).1)),
            Offset::of_size(word),
        );
        self.check_access(&mut span, Access::Read)?;
        let cursor = self.read_cell(&span.pointer, word).to_pointer(self.machine);
        Ok((span.pointer, cursor))
    }

    /// Reads the argument at `cursor` and moves on.
    pub(crate) fn take_argument(&mut self, cursor: &mut Pointer, ty: Type) -> Step<Value> {
        let (word, size) = (self.machine.pointer_size(), self.machine.size_of(ty));
        let alignment = self.argument_alignment(self.natural_size(ty)) as i64;
        let start = cursor.map(|target| match target.offset().as_exact() {
            Some(offset) => target.moved(Offset::exact((-offset).rem_euclid(alignment))),
            None => target.moved(Offset::scaled_range(0, (alignment as u64 - 1) / word, word)),
        });
        let lead = if self.machine.big_endian { word.saturating_sub(size) } else { 0 };
        let mut span = Span::new(start.moved(Offset::of_size(lead)), Offset::of_size(size));
        self.check_access(&mut span, Access::Read)?;
        let value = self.read_cell(&span.pointer, size);
        self.checking(overproof_findings::Check::Uninit);
        if value.undefined != 0 {
            self.alarm(
                overproof_findings::Check::Uninit,
                false,
                Problem::Uninitialized(span.pointer.targets().first().copied()),
            );
        }
        *cursor = start.moved(Offset::of_size(self.natural_size(ty).next_multiple_of(word)));
        Ok(value.used_as(ty, self.machine))
    }

    pub(super) fn next_argument(&mut self, result: Register, list: &Operand) -> Step {
        let (cell, mut cursor) = self.remaining_arguments(&self.pointer(list))?;
        let value = self.take_argument(&mut cursor, self.plan.type_of(result))?;
        self.write_cell(&cell, self.machine.pointer_size(), cursor.into());
        self.define(result, value);
        Ok(())
    }
}
