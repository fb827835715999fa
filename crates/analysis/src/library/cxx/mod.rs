//! The C++ standard library, as libstdc++ implements it.
//!
//! The code in its headers is analyzed like the user's. The models here stand for what it keeps out
//! of line, and keep the containers in a form that the analysis can reason about.

mod contract;
mod element;
mod hashing;
mod iterator;
mod name;
mod nodes;
mod owners;
mod reshape;
mod sequence;
mod storage;
mod stream;
mod string;
mod vector;
mod view;

use overproof_ir::{FunctionId, Program};

use self::element::Element;
use self::name::{Name, bare};
use super::{Body, Model, Outcome};
use crate::explain::is_system;
use crate::interpret::{Frame, Invocation};

/// The parameters that are told apart, from the first on.
const MAX_PARAMETERS: usize = 5;

/// The type of a parameter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Takes {
    /// A reference to a `std::string`, and one whose string may be taken.
    String,
    Spent,
    /// A pointer to `char`.
    Text,
    Size,
    Char,
    /// A reference to a vector of the same class that may be changed.
    Vector,
    /// A reference to one that is only read.
    Original,
    Iterator,
    /// Any other reference.
    Reference,
    /// Any other pointer.
    Address,
    Other,
}

/// What a model needs to know of its function.
#[derive(Clone, Copy)]
pub(super) struct Member {
    id: FunctionId,
    /// The length of the class's name in the function's.
    owner: usize,
    /// The parameters, less an allocator at their end.
    parameters: [Takes; MAX_PARAMETERS],
    count: u8,
    /// Whether its pointers to `char` are terminated strings.
    takes_text: bool,
    is_constructor: bool,
    /// There for vectors and their iterators.
    element: Option<Element>,
}

type Code = fn(&mut Frame<'_, '_>, &Invocation<'_>, Member) -> Outcome;

#[derive(Clone, Copy)]
pub(super) struct Method(Code, Member);

impl Method {
    pub(super) fn run(self, frame: &mut Frame<'_, '_>, call: &Invocation<'_>) -> Outcome {
        self.0(frame, call, self.1)
    }
}

const STRING: &str = "std::__cxx11::basic_string<char, std::char_traits<char>, std::allocator<char> >";

fn takes(parameter: &str, name: &Name<'_>) -> Takes {
    let is_iterator = bare(parameter).contains("iterator");
    match parameter {
        "char const*" | "char*" => Takes::Text,
        "unsigned long" | "unsigned int" | "long" | "int" => Takes::Size,
        "char" => Takes::Char,
        _ if parameter.strip_prefix(STRING) == Some("&&") => Takes::Spent,
        _ if matches!(parameter.strip_prefix(STRING), Some("&" | " const&")) => Takes::String,
        _ if name.class == "vector" && matches!(parameter.strip_prefix(name.owner), Some("&" | "&&")) => {
            Takes::Vector
        }
        _ if name.class == "vector" && parameter.strip_prefix(name.owner) == Some(" const&") => {
            Takes::Original
        }
        _ if parameter.contains('*') && name.member.contains("emplace") && !is_iterator => Takes::Address,
        // The demangler leaves out the `&&` of a pack.
        _ if parameter.ends_with('&') || (name.member.contains("emplace") && !is_iterator) => {
            Takes::Reference
        }
        _ if parameter.ends_with('*') => Takes::Address,
        _ if is_iterator => Takes::Iterator,
        _ => Takes::Other,
    }
}

impl Member {
    fn new(id: FunctionId, name: &Name<'_>) -> Self {
        let is_allocator = |parameter: &&String| bare(parameter).starts_with("allocator ");
        let given: Vec<Takes> =
            name.parameters.iter().filter(|it| !is_allocator(it)).map(|it| takes(it, name)).collect();
        Self {
            id,
            owner: name.owner.len(),
            parameters: std::array::from_fn(|index| given.get(index).copied().unwrap_or(Takes::Other)),
            count: given.len().min(MAX_PARAMETERS) as u8,
            takes_text: given.contains(&Takes::Text) && !given.contains(&Takes::Size),
            is_constructor: name.member == "new",
            element: None,
        }
    }

    fn parameters(&self) -> &[Takes] {
        &self.parameters[..self.count.into()]
    }

    /// Whether the call comes from the class's own code, for which its invariants need not hold.
    fn is_internal(&self, frame: &Frame<'_, '_>) -> bool {
        let functions = &frame.an.program.functions;
        let caller = &functions[frame.plan.function].name;
        caller.starts_with(&functions[self.id].name[..self.owner + 2]) || reshape::is_of_vector(caller)
    }
}

/// Whether the program has an `operator new` of its own, which the containers must then call.
fn replaces_new(program: &Program) -> bool {
    program
        .functions
        .values()
        .any(|function| function.body.is_some() && matches!(&*function.symbol, "_Znwm" | "_Znwj"))
}

pub(super) fn model(program: &Program, id: FunctionId) -> Option<Model> {
    let function = &program.functions[id];
    let has_body = function.body.is_some();
    if !function.symbol.starts_with("_Z") || (has_body && !is_system(program, id)) {
        return None;
    }
    let Some(name) = Name::of(function) else {
        return reshape::unnamed(function, id).filter(|_| has_body).map(Method::into_model);
    };
    let mut member = Member::new(id, &name);
    let code = match &*name.class {
        _ if !has_body && name.member == "__glibcxx_assert_fail" => {
            return Some(Model::quiet(4, contract::failed_assertion));
        }
        "allocator" if !has_body => return Some(Model::quiet(0, |_, _| Ok(None))),
        _ if !has_body && name.owner != STRING => nodes::out_of_line(&name)
            .or_else(|| hashing::out_of_line(&name))
            .or_else(|| stream::code(program, &name, &member))?,
        _ if !has_body || replaces_new(program) => return None,
        "vector" => {
            member.element = Some(Element::of_vector(program, &name)?);
            vector::code(&name, &member)?
        }
        "basic_string" if name.owner == STRING => string::code(&name, &member)?,
        _ => string::function(&name, &member)
            .or_else(|| owners::code(&name))
            .or_else(|| view::code(program, &name, &mut member))
            .or_else(|| stream::setting(&name))
            .or_else(|| iterator::code(program, &name, &mut member))
            .or_else(|| nodes::code(&name, &member))?,
    };
    Some(Model { arity: function.signature.parameters.len(), ..Method(code, member).into_model() })
}

impl Method {
    fn into_model(self) -> Model {
        Model { arity: 0, body: Body::Method(self), sets_errno: false }
    }
}
