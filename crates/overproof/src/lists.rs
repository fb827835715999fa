//! Options that choose from a set: `a,b`, `*,-a`, `+c`.

use overproof_findings::{Check, CheckSet, Verdict};
use overproof_report::nearest;

/// Analyses of IKOS that are no checks here. Assumptions are always listed, and the other two print only.
const NOT_CHECKS: [&str; 3] = ["sound", "dbg", "watch"];

/// One item of a list.
#[derive(Clone)]
pub(crate) struct Item<T> {
    /// `None` if it has no sign.
    adds: Option<bool>,
    members: Vec<T>,
}

pub(crate) fn check(text: &str) -> Result<Item<Check>, String> {
    item(text, "check", Check::ALL, Check::name, |name| match Check::from_name(name) {
        None if NOT_CHECKS.contains(&name) => Some(Vec::new()),
        check => Some(vec![check?]),
    })
}

pub(crate) fn verdict(text: &str) -> Result<Item<Verdict>, String> {
    item(text, "verdict", &Verdict::ALL, Verdict::name, |name| Some(vec![Verdict::from_name(name)?]))
}

fn item<T: Copy>(
    text: &str,
    noun: &str,
    all: &[T],
    name_of: fn(T) -> &'static str,
    find: impl Fn(&str) -> Option<Vec<T>>,
) -> Result<Item<T>, String> {
    let text = text.trim();
    let (adds, name) = match text.strip_prefix(['+', '-']) {
        Some(name) => (Some(text.starts_with('+')), name),
        None => (None, text),
    };
    let members = if name == "*" { Some(all.to_vec()) } else { find(name) };
    let names = || all.iter().copied().map(name_of).collect::<Vec<_>>();
    members.map(|members| Item { adds, members }).ok_or_else(|| unknown(noun, name, &names()))
}

/// The message for a name that is none of `names`.
pub(crate) fn unknown(noun: &str, name: &str, names: &[&str]) -> String {
    match nearest(name, names.iter().copied()) {
        Some(nearest) => format!("there is no {noun} `{name}`; did you mean `{nearest}`?"),
        None => format!("there is no {noun} `{name}`; choose from {}", names.join(", ")),
    }
}

/// A list changes the defaults if it starts with a sign, and else replaces them.
pub(crate) fn resolve<T: Copy + Ord>(items: &[Item<T>], defaults: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut chosen = std::collections::BTreeSet::new();
    if items.first().is_none_or(|first| first.adds.is_some()) {
        chosen.extend(defaults);
    }
    for item in items {
        match item.adds {
            Some(false) => chosen.retain(|member| !item.members.contains(member)),
            _ => chosen.extend(&item.members),
        }
    }
    chosen.into_iter().collect()
}

/// The table of checks, for `--help`.
pub(crate) fn checks_help(lead: &str) -> String {
    let rows = Check::ALL.iter().map(|check| {
        let default = if check.is_default() { "" } else { " (off by default)" };
        format!("\n  {:<18} {}{default}", check.name(), check.description())
    });
    format!("{lead}\n{}", rows.collect::<String>())
}

pub(crate) fn check_set(items: &[Item<Check>], defaults: CheckSet) -> CheckSet {
    resolve(items, defaults.iter()).into_iter().collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_leading_sign_starts_from_the_defaults() {
        let chosen = |list: &str| {
            let items: Vec<_> = list.split(',').map(|text| check(text).unwrap()).collect();
            resolve(&items, [Check::Bounds, Check::Null])
        };
        assert_eq!(chosen("dbz, leak,sound"), [Check::DivZero, Check::Leak]);
        assert_eq!(chosen("-boa,+leak"), [Check::Null, Check::Leak]);
        assert_eq!(chosen("*,-null").len(), Check::ALL.len() - 1);
    }
}
