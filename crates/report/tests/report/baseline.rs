//! What a baseline recognizes, and what it must not.

use overproof_findings::{Check, Verdict};
use overproof_report::{Filter, Format, Report, Selection};

use crate::sample::{divisions, finding, json, lines_of, print, report_on};

const OLD: &str = "start();\nx = a / b;\nend();\n";

fn new_lines(new: &Report, old: &Report) -> Vec<u64> {
    let lines = lines_of(&json(new, &Filter::default(), Some(old))["findings"]);
    assert_eq!(Selection::new(new, &Filter::default(), Some(old)).unwrap().fails(), !lines.is_empty());
    lines
}

#[test]
fn moved_lines_and_renamed_folders_match() {
    let old = divisions("src/a.c", OLD);
    let moved = "// More.\n\nother();\n\tx=a / b; /* why */\n";
    for path in ["src/a.c", "lib/core/a.c", "src/b.c"] {
        assert_eq!(new_lines(&divisions(path, moved), &old), [0; 0], "{path}");
    }
    let fingerprint = |report| {
        let log: serde_json::Value = serde_json::from_str(&print(report, Format::Sarif)).unwrap();
        log["runs"][0]["results"][0]["partialFingerprints"]["overproof/v1"].as_str().unwrap().to_owned()
    };
    assert_eq!(fingerprint(&old), fingerprint(&divisions("lib/a.c", moved)));
}

#[test]
fn changed_code_and_copies_are_new() {
    let old = divisions("a.c", OLD);
    assert_eq!(new_lines(&divisions("a.c", "start();\nx = a / c;\nend();\n"), &old), [2]);
    assert_eq!(new_lines(&divisions("a.c", &format!("x = a / b;\n{OLD}")), &old), [1]);
}

#[test]
fn a_worse_verdict_is_new() {
    let with = |verdict| {
        report_on("a.c", OLD.as_bytes(), vec![finding("a.c:2:7", "f", Check::DivZero, verdict, "")])
    };
    assert_eq!(new_lines(&with(Verdict::Warning), &with(Verdict::Safe)), [2]);
    assert_eq!(new_lines(&with(Verdict::Error), &with(Verdict::Warning)), [2]);
    assert_eq!(new_lines(&with(Verdict::Warning), &with(Verdict::Error)), [0; 0]);
}
