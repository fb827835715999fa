//! Models of the C and C++ libraries, of POSIX, and of the analyzer's intrinsics.
//!
//! A model checks its own preconditions, changes the state as the function may, and gives the
//! result. Each module has a table from symbols to models; a new model is one entry there.

mod arguments;
mod characters;
mod classes;
mod control;
mod cxx;
mod exceptions;
mod format;
mod heap;
mod intrinsics;
mod io;
mod memory;
mod numbers;
mod plain;
mod posix;
mod scan;
mod search;
mod strings;
mod text;
mod wide;

use overproof_ir::{FunctionId, Program};

pub(crate) use self::characters::CLASSES;
pub(crate) use self::classes::is_standard_exception;
use crate::interpret::{Exit, Frame, Invocation, Step};
use crate::memory::{Builtin, ObjectId};
use crate::plan::reports_failed_assertion;
use crate::value::Value;

/// The result of a call, if the model knows more of it than its type.
type Outcome = Step<Option<Value>>;

#[derive(Clone, Copy)]
enum Body {
    Code(fn(&mut Frame<'_, '_>, &Invocation<'_>) -> Outcome),
    Plain(plain::Plain),
    Method(cxx::Method),
}

#[derive(Clone, Copy)]
pub(crate) struct Model {
    /// The fewest arguments. A call with fewer is of some other function that has this name.
    arity: usize,
    body: Body,
    sets_errno: bool,
}

impl Model {
    /// A function that may set `errno`, as nearly all may.
    fn new(arity: usize, code: fn(&mut Frame<'_, '_>, &Invocation<'_>) -> Outcome) -> Self {
        Self { arity, body: Body::Code(code), sets_errno: true }
    }

    fn quiet(arity: usize, code: fn(&mut Frame<'_, '_>, &Invocation<'_>) -> Outcome) -> Self {
        Self { sets_errno: false, ..Self::new(arity, code) }
    }

    pub(crate) fn accepts(&self, call: &Invocation<'_>) -> bool {
        call.values.len() >= self.arity
    }

    pub(crate) fn call(
        self,
        frame: &mut Frame<'_, '_>,
        id: FunctionId,
        call: &Invocation<'_>,
    ) -> Step<Vec<Exit>> {
        frame.call_model(id, self, call)
    }

    pub(crate) fn run(&self, frame: &mut Frame<'_, '_>, call: &Invocation<'_>) -> Outcome {
        if self.sets_errno {
            frame.blur(ObjectId::builtin(Builtin::Errno));
        }
        frame.refining_if_alone(|frame| match self.body {
            Body::Code(code) => code(frame, call),
            Body::Plain(plain) => plain.run(frame, call),
            Body::Method(method) => method.run(frame, call),
        })
    }
}

/// The name in the standard of a function that the C library's headers have renamed.
fn standard_name(symbol: &str) -> &str {
    let symbol = ["__isoc99_", "__isoc23_", "__builtin_", "_IO_"]
        .iter()
        .find_map(|prefix| symbol.strip_prefix(prefix))
        .unwrap_or(symbol);
    symbol.strip_suffix("_unlocked").unwrap_or(symbol)
}

/// What stands in for a function. A definition in the program wins over a model of the C library.
pub(crate) fn model(program: &Program, id: FunctionId) -> Option<Model> {
    let function = &program.functions[id];
    let is_modelled = function.body.is_none() || reports_failed_assertion(&function.symbol);
    by_symbol(&function.symbol).filter(|_| is_modelled).or_else(|| cxx::model(program, id))
}

fn by_symbol(symbol: &str) -> Option<Model> {
    let tables = [
        intrinsics::model,
        memory::model,
        strings::model,
        search::model,
        wide::model,
        characters::model,
        posix::model,
        heap::model,
        io::model,
        format::model,
        scan::model,
        numbers::model,
        control::model,
        exceptions::model,
        plain::model,
    ];
    let find = |name: &str| tables.iter().find_map(|table| table(name));
    find(standard_name(symbol)).or_else(|| find(symbol.strip_suffix("64")?))
}
