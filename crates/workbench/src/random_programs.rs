//! Random programs for the property tests, as text with every operand in parentheses.
//!
//! They use the integers `a`, `b` and `c`, the real `r`, the array `t` and the labels `one` and `two`.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

fn leaf(is_real: bool) -> impl Strategy<Value = String> {
    let only_here: &[_] = if is_real { &["r", "r", "0.5", "-1.25", "2.0"] } else { &["0", "1"] };
    prop_oneof![
        6 => select(&["a", "b", "c"][..]).prop_map(String::from),
        3 => select(only_here).prop_map(String::from),
        3 => (-4..8i32).prop_map(|n| n.to_string()),
        1 => (-2..2, 0..3).prop_map(|(low, width)| format!("[{low}, {}]", low + width)),
    ]
}

fn expr(is_real: bool) -> BoxedStrategy<String> {
    let operators: &[_] =
        if is_real { &["+", "-", "*", "/"] } else { &["+", "+", "-", "-", "*", "*", "/", "%"] };
    let recurse = move |inner: BoxedStrategy<String>| {
        prop_oneof![
            12 => (inner.clone(), select(operators), inner.clone()).prop_map(|(a, op, b)| format!("({a}) {op} ({b})")),
            2 => inner.prop_map(|a| format!("-({a})")),
            1 => leaf(false).prop_map(|index| format!("t[{index}]")),
        ]
    };
    leaf(is_real).prop_recursive(2, 5, 2, recurse).boxed()
}

fn condition() -> BoxedStrategy<String> {
    let compare = |left, right| {
        (left, select(&["<", "<=", "==", "!=", ">=", ">"][..]), right)
            .prop_map(|(a, op, b)| format!("{a} {op} {b}"))
    };
    let atom = prop_oneof![
        6 => compare(leaf(false).boxed(), leaf(false).boxed()),
        4 => compare(expr(false), expr(false)),
        2 => compare(expr(true), expr(true)),
        2 => select(&["?", "?", "true", "false"][..]).prop_map(String::from),
    ];
    let recurse = |inner: BoxedStrategy<String>| {
        prop_oneof![
            3 => (inner.clone(), select(&["&&", "||"][..]), inner.clone()).prop_map(|(a, op, b)| format!("({a}) {op} ({b})")),
            1 => inner.prop_map(|a| format!("!({a})")),
        ]
    };
    atom.prop_recursive(2, 3, 2, recurse).boxed()
}

fn block() -> impl Strategy<Value = String> {
    let variable = || select(&["a", "b", "c"][..]);
    let simple = prop_oneof![
        10 => (variable(), expr(false)).prop_map(|(x, value)| format!("{x} = {value};")),
        6 => (variable(), -2..4).prop_map(|(x, step)| format!("{x} += {step};")),
        3 => expr(true).prop_map(|value| format!("r = {value};")),
        1 => (expr(false), expr(false)).prop_map(|(index, value)| format!("t[{index}] = {value};")),
        1 => condition().prop_map(|test| format!("assume({test});")),
        2 => condition().prop_map(|test| format!("assert({test});")),
        2 => (condition(), select(&["goto one", "goto two", "halt"][..])).prop_map(|(test, jump)| format!("if ({test}) {jump};")),
    ];
    let statement = simple.prop_recursive(2, 8, 3, move |inner| {
        let body = || vec(inner.clone(), 0..3).prop_map(|lines| lines.join("\n"));
        let jump = select(&["skip", "skip", "break", "continue"][..]);
        prop_oneof![
            3 => (condition(), body(), body()).prop_map(|(test, yes, no)| format!("if ({test}) {{ {yes} }} else {{ {no} }}")),
            1 => (condition(), body()).prop_map(|(test, body)| format!("while ({test}) {{ {body} }}")),
            2 => (variable(), 1..6, condition(), jump, body())
                .prop_map(|(x, end, test, jump, body)| format!("for (; {x} < {end}; {x}++) {{ if ({test}) {jump}; {body} }}")),
        ]
    });
    vec(statement, 1..3).prop_map(|lines| lines.join("\n"))
}

/// `two` is inside a branch, so jumps to it make irreducible loops. With `has_inputs`, some variables
/// start with any value.
pub(crate) fn program(has_inputs: bool) -> impl Strategy<Value = String> {
    let start = if has_inputs {
        "a = [0, 2]; c = 1;"
    } else {
        "a = [0, 2]; b = [-1, 1]; c = 1; r = 0.5; t[0] = 1; t[1] = 0; t[2] = 2;"
    };
    (block(), condition(), block(), block()).prop_map(move |(first, test, inner, last)| {
        format!(
            "int a, b, c; real r; int t[3];\n{start}\none: {first}\nif ({test}) {{ two: {inner} }}\n{last}"
        )
    })
}

/// A short run, unless `PROPTEST_CASES` asks for another.
pub(crate) fn config(cases: u32) -> ProptestConfig {
    let default = ProptestConfig::default();
    ProptestConfig {
        cases: if std::env::var_os("PROPTEST_CASES").is_some() { default.cases } else { cases },
        failure_persistence: None,
        ..default
    }
}
