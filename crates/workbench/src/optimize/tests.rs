use std::collections::BTreeSet;

use overproof_domains::DomainKind;
use proptest::prelude::*;
use proptest::sample::select;

use super::*;
use crate::analysis::{Analysis, Settings};
use crate::collect::collect;
use crate::random_programs;
use crate::syntax::parse;

fn optimized(program: &Program, domain: DomainKind) -> Program {
    let cfg = Cfg::new(program);
    optimize(&cfg, &Analysis::new(&cfg, domain, &Settings::default()).forward.values, Linearize::On).0
}

fn on_one_line(text: &str, domain: &str) -> String {
    let program = optimized(&parse(text).unwrap(), domain.parse().unwrap());
    Printer(&program).lines().into_iter().map(|line| line.text).collect::<Vec<_>>().join(" ")
}

#[test]
fn simplifies() {
    for (text, domain, expected) in [
        ("y = 5; z = x + 3 * y", "constant", "y = 5; z = x + 15;"),
        ("u = (v * 1 + 0) - x * 0; w = 0 - -(1 * v / 1)", "parity", "u = v; w = v;"),
        ("y = -2; z = x + y + 5 - 4; x = x * 1", "interval", "y = -2; z = x - 1;"),
        ("y = x + 1; z = y - x; if (z > x - y) t = 1;", "zone", "y = x + 1; z = 1; t = 1;"),
        ("i = [0, 9]; if (0 <= i && i < n) M[i] = 1;", "interval", "i = [0, 9]; if (i < n) { M[i] = 1; }"),
        (
            "x = [1, 2]; a: assert(x > 0); while (x < 0) x++; halt; b: x = 1",
            "sign",
            "x = [1, 2]; a: skip; halt;",
        ),
        ("if (x > 0) { y = y + 0; }", "interval", ""),
        ("real r; r = 1 / 4; r = r / 3", "interval", "real r; r = 0.25; r = 0.25 / 3;"),
        ("goto a; if (x > 0) { x = 1; a: x = 2; }", "interval", "goto a; if (x > 0) { a: x = 2; }"),
    ] {
        assert_eq!(on_one_line(text, domain), expected, "{text}");
    }
}

#[test]
fn keeps_what_can_fail_or_would_change_its_meaning() {
    for text in [
        "y = 1 / x * 0;",
        "int a[3]; y = 0 * a[i];",
        "y = 1 / 0;",
        "if (1 / x > 5) { }",
        "assert(1 / x < 2 || y > 0);",
        "y = [0, 1] - [0, 1];",
        "if (x * 1.0 > y / 2) { halt; }",
        "while (true) { }",
    ] {
        assert_eq!(on_one_line(text, "interval"), text);
    }
}

proptest! {
    #![proptest_config(ProptestConfig { max_global_rejects: u32::MAX, ..random_programs::config(200) })]

    #[test]
    fn an_optimized_program_behaves_as_its_source(
        text in random_programs::program(false),
        domain in select(Vec::from_iter(DomainKind::all())),
    ) {
        let source = parse(&text).unwrap();
        let cfg = Cfg::new(&source);
        let before = collect(&cfg, 600);
        prop_assume!(before.is_exact.iter().all(|&is_exact| is_exact));

        let result = optimized(&source, domain);
        let printed = Printer(&result).program();
        prop_assert_eq!(&collect(&Cfg::new(&result), 6000).failures, &before.failures, "{}", printed);

        let reread = parse(&printed).unwrap();
        let new_cfg = Cfg::new(&reread);
        let after = collect(&new_cfg, 6000);
        let kinds = |failures: &BTreeSet<(_, _)>| BTreeSet::from_iter(failures.iter().map(|(_, check)| *check));
        prop_assert_eq!(kinds(&after.failures), kinds(&before.failures), "{}", printed);
        prop_assert_eq!(&after.states[new_cfg.exit()], &before.states[cfg.exit()], "{}", printed);
        // A label may come to share its point with others, which then bring their states too.
        for label in ["one", "two"] {
            let states = new_cfg.find(label).map(|point| after.states[point].clone()).unwrap_or_default();
            prop_assert!(before.states[cfg.find(label).unwrap()].is_subset(&states), "{label} in {printed}");
        }
    }
}
