//! Programs from textbooks and lectures, with the results printed there, the imprecise ones too.

mod common;

use common::{read, run};
use serde_json::Value;

/// `alarms`, `LABEL` or `LABEL.VARIABLE`, spelled as in `expected.tsv`.
fn observed(result: &Value, subject: &str) -> String {
    if subject == "alarms" {
        return result["findings"].as_array().unwrap().len().to_string();
    }
    let (label, variable) = subject.split_once('.').unwrap_or((subject, ""));
    let point = result["points"].as_array().unwrap().iter().find(|point| point["label"] == label).unwrap();
    match (point["reachable"] == true, variable) {
        (false, _) => "unreachable".into(),
        (true, "") => "reachable".into(),
        (true, _) => point["bounds"][variable].to_string().replace('"', ""),
    }
}

#[test]
fn invariants_are_those_of_the_textbooks() {
    let mut wrong = Vec::new();
    for row in read("tests/lectures/expected.tsv").lines().skip(1) {
        let [program, options, claims] = Vec::from_iter(row.split('\t'))[..] else {
            panic!("bad row: {row}")
        };
        let source = read(&format!("tests/lectures/{program}.imp"));
        let output = run(&format!("solve {program} --format json {options}"), &source).unwrap();
        let result = serde_json::from_str(&output.text).unwrap();
        for (subject, expected) in claims.split(' ').map(|claim| claim.split_once('=').unwrap()) {
            let found = observed(&result, subject);
            if found != expected {
                wrong.push(format!("{program} {options}: {subject} is {found}, not {expected}"));
            }
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn optimized_programs_are_those_of_the_textbooks() {
    let optimized = |name| run("optimize a.imp", &read(&format!("tests/lectures/{name}.imp"))).unwrap().text;
    assert_eq!(
        optimized("guarded-store"),
        "i = 0;\nhead: while (i < 42) {\n    guard: store: p = base + i;\n    M[p] = i;\n    i = i + 1;\n}\n"
    );
    assert_eq!(
        optimized("constants"),
        "y = 5;\nz = x + 15;\nif (x == 7) {\n    w = 10;\n    inside: skip;\n}\nu = v;\n"
    );
}
