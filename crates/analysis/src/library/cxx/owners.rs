//! `std::shared_ptr` and `std::optional`, where their code hides what it does.

use overproof_machine::Int;

use super::contract::Trust;
use super::name::Name;
use super::{Code, Member};
use crate::alarm::Access;
use crate::interpret::{Frame, Halt, Invocation, Way};
use crate::library::Outcome;
use crate::library::arguments::gives;
use crate::value::Offset;

const SCALARS: [&str; 15] = [
    "bool",
    "char",
    "signed char",
    "unsigned char",
    "short",
    "unsigned short",
    "int",
    "unsigned int",
    "long",
    "unsigned long",
    "long long",
    "unsigned long long",
    "float",
    "double",
    "wchar_t",
];

pub(super) fn code(name: &Name<'_>) -> Option<Code> {
    let is_scalar = |ty: &&str| SCALARS.contains(ty) || ty.ends_with('*');
    Some(match (&*name.class, &*name.member) {
        // Counts then change by plain arithmetic, which means the same in one thread.
        ("", "__is_single_threaded") => |_, _, _| gives(Int::constant(1, 1)),
        ("_Sp_counted_base", "_M_add_ref_lock_nothrow") => lock,
        ("_Optional_base_impl", "_M_get") if name.arguments().first().is_some_and(is_scalar) => scalar,
        _ => return None,
    })
}

/// Adds an owner, unless there is none left. The count follows the virtual table.
fn lock(frame: &mut Frame<'_, '_>, call: &Invocation<'_>, _: Member) -> Outcome {
    let (word, width) = (frame.machine.pointer_size(), frame.machine.int_bits());
    let this = frame.sized(call, 0, Offset::of_size(word + u64::from(width / 8)), Access::Write)?.pointer;
    let cell = frame.word_of(&this, 1);
    let count = Offset::scaled(&frame.read_cell(&cell, (width / 8).into()).to_int(width, frame.machine), 1);
    if count.contains(0) {
        frame.fork(Way::Return, |_| gives(Int::constant(1, 0)))?;
    }
    let count = count.without(0).ok_or(Halt::Infeasible)?;
    frame.write_cell(&cell, (width / 8).into(), count.shifted(1).to_int(width).into());
    gives(Int::constant(1, 1))
}

/// The header asserts that there is a value, and a scalar that was put there is initialized.
fn scalar(frame: &mut Frame<'_, '_>, call: &Invocation<'_>, member: Member) -> Outcome {
    let exits = frame.run_header(call, member, Trust::None)?;
    frame.conclude(exits, |frame, _, values, _| {
        let cell = values.first().and_then(|value| frame.exact_cell(&value.to_pointer(frame.machine)));
        if let Some((object, offset)) =
            cell.and_then(|(id, offset)| Some((frame.object_to_narrow(id)?, offset)))
        {
            let size = object.contents.segment_at(offset).1.period();
            object.contents.mark_initialized(offset, size.min(8));
        }
        Ok(())
    })
}
