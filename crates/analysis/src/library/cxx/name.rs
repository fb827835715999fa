//! Takes the name of a C++ function apart.

use overproof_ir::{Function, Program, Shape, SourceTypeId};

pub(super) struct Name<'p> {
    /// What precedes the function's own name, with template arguments.
    pub(super) owner: &'p str,
    /// The same without template arguments and the namespaces of the standard library.
    pub(super) class: String,
    /// The function's own name. A constructor is `new` and a destructor `delete`.
    pub(super) member: String,
    pub(super) parameters: Vec<String>,
    pub(super) is_const: bool,
}

/// The characters of `text` that no bracket encloses, with their positions.
fn outermost(text: &str) -> impl Iterator<Item = (usize, char)> {
    let mut depth = 0;
    text.char_indices().filter(move |(_, letter)| {
        let before = depth;
        depth += i32::from("<(".contains(*letter)) - i32::from(">)".contains(*letter));
        before == 0 && depth == 0
    })
}

/// `std::__cxx11::list<int>` gives `list`.
pub(super) fn bare(ty: &str) -> String {
    let text: String = outermost(ty).map(|(_, letter)| letter).collect();
    let namespaces = ["std::", "__cxx11::", "__gnu_cxx::", "__detail::"];
    namespaces.iter().fold(text, |text, namespace| text.replace(namespace, "")).trim().to_owned()
}

fn demangled(symbol: &str) -> Option<String> {
    let options = cpp_demangle::DemangleOptions::new().no_return_type();
    cpp_demangle::Symbol::new(symbol).ok()?.demangle_with_options(&options).ok()
}

fn split(list: &str) -> Vec<&str> {
    let commas: Vec<usize> = outermost(list).filter(|found| found.1 == ',').map(|found| found.0).collect();
    let starts = [0].into_iter().chain(commas.iter().map(|comma| comma + 1));
    let ends = commas.iter().copied().chain([list.len()]);
    starts.zip(ends).map(|(start, end)| list[start..end].trim()).filter(|item| !item.is_empty()).collect()
}

impl<'p> Name<'p> {
    /// None for a function that is not in a namespace of the standard library.
    pub(super) fn of(function: &'p Function) -> Option<Self> {
        let name = function.name.as_str();
        if !name.starts_with("std::") && !name.starts_with("__gnu_cxx::") {
            return None;
        }
        let operator = outermost(name).find(|(at, _)| name[*at..].starts_with("::operator"));
        let cut =
            operator.or_else(|| outermost(name).filter(|(at, _)| name[*at..].starts_with("::")).last())?.0;
        let (owner, own) = (&name[..cut], &name[cut + 2..]);
        let class = bare(&format!("{owner}::")).trim_end_matches(':').to_owned();
        let member = match own.strip_prefix("operator") {
            Some(rest) => {
                let signs = ["<=>", "<<", ">>", "<=", ">=", "->", "<", ">", "()"];
                let sign = signs.into_iter().find(|sign| rest.starts_with(sign));
                sign.map_or_else(|| bare(rest), str::to_owned)
            }
            None if own.starts_with('~') => "delete".to_owned(),
            None if class.trim_start_matches("basic_") == bare(own).trim_start_matches("basic_") => {
                "new".to_owned()
            }
            None => bare(own).split('[').next()?.to_owned(),
        };
        let is_const = function.symbol.starts_with("_ZNK");
        if class == "span" && member == "new" && own.starts_with("span<std::vector<") {
            // Its `requires` clause may hide the parameter, which is the template's argument.
            let parameters = vec![own.split_once('<')?.1.to_owned()];
            return Some(Self { owner, class, member, parameters, is_const });
        }
        let mut symbol = function.symbol.clone();
        if member == "new" && own.ends_with('>') {
            // The demangler takes the first parameter of any template for its result, so it gets one.
            let ends = symbol.match_indices('E').map(|(at, _)| at + 1);
            let end = ends.into_iter().find(|end| {
                demangled(&format!("{}v", &symbol[..*end])).is_some_and(|it| it.starts_with(name))
            })?;
            symbol.insert(end, 'v');
        }
        let mut unconstrained = symbol.match_indices('Q').map(|(at, _)| &symbol[..at]);
        let full = demangled(&symbol).or_else(|| unconstrained.find_map(demangled))?;
        let list = full.strip_prefix(name)?.strip_prefix('(')?;
        let parameters = split(&list[..list.rfind(')')?]).into_iter().map(str::to_owned).collect();
        Some(Self { owner, class, member, parameters, is_const })
    }

    /// The template arguments of the class.
    pub(super) fn arguments(&self) -> Vec<&'p str> {
        let inside = self.owner.split_once('<').and_then(|(_, rest)| rest.strip_suffix('>'));
        inside.map(split).unwrap_or_default()
    }

    /// The functions of the same class.
    pub(super) fn siblings<'f>(&self, program: &'f Program) -> impl Iterator<Item = &'f Function> {
        let owner = self.owner;
        program.functions.values().filter(move |function| {
            function.name.strip_prefix(owner).is_some_and(|rest| rest.starts_with("::"))
        })
    }

    /// The type that the first member of the class points to, if some unit describes it.
    pub(super) fn pointee(&self, program: &Program) -> Option<SourceTypeId> {
        let types = &program.source_types;
        self.siblings(program).find_map(|function| {
            let mut variables = function.body.as_ref()?.registers.values().flat_map(|it| &it.variable);
            let this = variables.find(|variable| variable.name == "this")?.ty?;
            let Shape::Pointer(Some(class)) = types[this].shape else { return None };
            first_pointee(program, class).filter(|ty| types[*ty].size > 0)
        })
    }
}

fn first_pointee(program: &Program, ty: SourceTypeId) -> Option<SourceTypeId> {
    match &program.source_types[ty].shape {
        Shape::Pointer(pointee) => *pointee,
        Shape::Record(members) => members.iter().find_map(|member| first_pointee(program, member.ty)),
        _ => None,
    }
}
