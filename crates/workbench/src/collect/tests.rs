use super::*;
use crate::syntax::parse;

/// The values of the first variable at the exit, and whether they are all.
fn at_exit(text: &str) -> (String, bool) {
    let program = parse(text).unwrap();
    let cfg = Cfg::new(&program);
    let collected = collect(&cfg, 500);
    let values = collected.values(cfg.exit(), VariableId(0));
    let text = values
        .map_or("any".into(), |values| Vec::from_iter(values.iter().map(ToString::to_string)).join(" "));
    (text, collected.is_exact[cfg.exit()])
}

#[test]
fn finite_semantics_are_exact() {
    for (text, expected) in [
        ("x = [0, 2] * 10 + [0, 1]", "0 1 10 11 20 21"),
        ("x = -7 / 2 * 10 + -7 % 2", "-31"),
        ("real x; x = 1 / 3", "1/3"),
        ("x = 6 / [-1, 1]", "-6 6"),
        ("x = [0, 1]; assert(x == 0 || 1 / x > 5)", "0"),
        ("x = 0; for (i = 0; i < 9; i++) { if (i == 1) continue; if (i == 4) break; x += i; }", "5"),
        ("x = 0; do { x++; if (x < 5) continue; x = 100; } while (x < 3);", "3"),
        ("x = 1; if (?) goto last; x = 2; if (?) halt; x++; last: skip", "1 3"),
        ("x = 0; M[5] = 7; M[6] = 8; x = M[[5, 6]]", "7 8"),
        ("int a[2]; x = [-1, 2]; a[x] = 0", "0 1"),
        ("assume(-1 < x && !(x >= 2.5))", "0 1 2"),
        ("x = 0; x = ?", "any"),
    ] {
        assert_eq!(at_exit(text), (expected.into(), true), "{text}");
    }
}

#[test]
fn infinite_semantics_are_never_called_exact() {
    for text in [
        "y = x",
        "real x; x = [0, 1]",
        "x = [0, 100000]",
        "x = 0; while (?) x++;",
        "x = 2; while (?) x *= x;",
        "x = M[0]",
    ] {
        let (values, is_exact) = at_exit(text);
        assert!(!values.is_empty() && !is_exact, "{text}");
    }
}

#[test]
fn runs_get_past_choices_that_fill_the_limit() {
    let (values, is_exact) = at_exit("x = 0; a = [0, 99]; b = [0, 99]; while (x < 5) x++;");
    assert_eq!((values.as_str(), is_exact), ("5", false));
}
