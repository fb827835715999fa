//! `ctype.h`. A program that never sets a locale has the "C" one, in which every answer is known.

use overproof_findings::Check;
use overproof_machine::Int;

use super::arguments::gives;
use super::{Model, Outcome};
use crate::alarm::Problem;
use crate::interpret::{Frame, Halt, Invocation, Step, Way};
use crate::memory::Builtin;
use crate::relations::View;

type Test = fn(&u8) -> bool;

/// The classes in the "C" locale, in the order of their bits in glibc's table.
pub(crate) const CLASSES: [(&str, Test); 12] = [
    ("isupper", u8::is_ascii_uppercase),
    ("islower", u8::is_ascii_lowercase),
    ("isalpha", u8::is_ascii_alphabetic),
    ("isdigit", u8::is_ascii_digit),
    ("isxdigit", u8::is_ascii_hexdigit),
    ("isspace", |byte| b" \t\n\x0b\x0c\r".contains(byte)),
    ("isprint", |byte| (b' '..=b'~').contains(byte)),
    ("isgraph", u8::is_ascii_graphic),
    ("isblank", |byte| b" \t".contains(byte)),
    ("iscntrl", u8::is_ascii_control),
    ("ispunct", u8::is_ascii_punctuation),
    ("isalnum", u8::is_ascii_alphanumeric),
];

pub(super) fn model(name: &str) -> Option<Model> {
    Some(match name {
        _ if CLASSES.iter().any(|class| class.0 == name) => Model::quiet(1, classify),
        "tolower" | "toupper" => Model::quiet(1, change_case),
        "__ctype_b_loc" => Model::quiet(0, |frame, _| {
            gives(
                if frame.has_plain_locale() {
                    Builtin::PlainClassTablePointer
                } else {
                    Builtin::ClassTablePointer
                }
                .pointer(),
            )
        }),
        "__ctype_tolower_loc" | "__ctype_toupper_loc" => {
            Model::quiet(0, |_, _| gives(Builtin::CaseTablePointer.pointer()))
        }
        _ => return None,
    })
}

impl Frame<'_, '_> {
    /// A library's caller may have set any locale.
    fn has_plain_locale(&self) -> bool {
        let options = self.an.setting.options;
        let sets = |function: &overproof_ir::Function| {
            function.body.is_none()
                && (function.symbol.ends_with("locale") || function.symbol.starts_with("_ZNSt6locale6global"))
        };
        !options.library
            && options.entry_points.iter().all(|name| name == "main")
            && !self.an.program.functions.values().any(sets)
    }
}

/// The values of an argument that indexes the library's table of characters.
fn character(frame: &mut Frame<'_, '_>, call: &Invocation<'_>) -> Step<Vec<i64>> {
    frame.checking(Check::Bounds);
    let int = frame.int_at(call, 0);
    let mask = u128::MAX >> (128 - int.width());
    let valid: Vec<i64> = (int.smin().max(-128)..=int.smax().min(255))
        .filter(|it| int.contains(*it as u128 & mask))
        .map(|it| it as i64)
        .collect();
    if int.smin() < -128 || int.smax() > 255 {
        frame.alarm(
            Check::Bounds,
            valid.is_empty(),
            Problem::Library("the argument is neither a character nor `EOF`"),
        );
    }
    if valid.is_empty() { Err(Halt::Failed) } else { Ok(valid) }
}

fn classify(frame: &mut Frame<'_, '_>, call: &Invocation<'_>) -> Outcome {
    let (given, name) = (character(frame, call)?, frame.modelled());
    let is_fixed = name.ends_with("digit") || frame.has_plain_locale();
    let Some((_, is_member)) = CLASSES.iter().find(|class| is_fixed && class.0 == name) else {
        return Ok(None);
    };
    let (members, others): (Vec<i64>, Vec<i64>) =
        given.iter().partition(|it| u8::try_from(**it).is_ok_and(|byte| is_member(&byte)));
    for (values, (low, high)) in [(members, (1, i64::MAX)), (others, (0, 0))] {
        let Some((first, last)) = values.first().zip(values.last()) else { continue };
        frame.fork(Way::Return, |frame| {
            if let Some(form) = call.operands.first().and_then(|operand| frame.form(operand, View::Signed)) {
                frame.constrain(&form.clone().at_least(*first))?;
                frame.constrain(&form.at_most(*last))?;
            }
            // A true answer is any number but zero.
            let answer = frame.ranging(call, low, high);
            let any = call.results.first().and_then(|ty| Int::top(frame.machine.bits_of(*ty)).without(0));
            gives(any.filter(|_| low == 1).map_or(answer, Into::into))
        })?;
    }
    Err(Halt::Infeasible)
}

fn change_case(frame: &mut Frame<'_, '_>, call: &Invocation<'_>) -> Outcome {
    let (given, lowers) = (character(frame, call)?, frame.modelled() == "tolower");
    let changed = |given: &i64| match u8::try_from(*given) {
        Ok(byte) => {
            [i64::from(if lowers { byte.to_ascii_lowercase() } else { byte.to_ascii_uppercase() }); 2]
        }
        // For a negative `char`, some libraries give its unsigned value.
        Err(_) => [*given, if *given == -1 { -1 } else { given + 256 }],
    };
    let (low, high) = match frame.has_plain_locale() {
        true => {
            given.iter().flat_map(changed).fold((255, -128), |(low, high), it| (it.min(low), it.max(high)))
        }
        false => (given[0].min(i64::from(!given.contains(&0))), 255),
    };
    gives(frame.ranging(call, low, high))
}
