//! Comments that justify alarms.

use overproof_report::Filter;

use crate::sample::{divisions, json};

#[test]
fn a_justified_alarm_stays_an_alarm_but_does_not_fail() {
    for text in [
        "a / b; // overproof: ignore div-zero -- b is odd",
        "/* overproof: ignore dbz -- b is odd */\r\n\r\n// More.\r\na / b;",
    ] {
        let report = json(&divisions("a.c", text), &Filter::default(), None);
        assert_eq!(report["findings"][0]["justification"], "b is odd");
        assert_eq!((&report["summary"]["warning"], &report["summary"]["safe"]), (&1.into(), &0.into()));
        assert_eq!(report["alarms"]["failing"], 0);
    }
}

#[test]
fn a_comment_that_justifies_nothing_is_reported() {
    for (text, problem) in [
        ("a / b; // overproof: ignore div-zero", "has no reason"),
        ("a / b; // overproof: ignore div-zero -- ", "has no reason"),
        ("a / b; // overproof: ignore bounds -- fine", "line 1 has no `bounds` alarm"),
        ("c; // overproof: ignore div-zero -- fine\na / b;", "line 1 has no `div-zero` alarm"),
        ("a / b; // overproof: ignore divzero -- fine", "did you mean `div-zero`?"),
        ("a / b; // overproof: skip", "is not of the form"),
    ] {
        let report = json(&divisions("a.c", text), &Filter::default(), None);
        assert!(report["comments"][0]["message"].as_str().unwrap().contains(problem), "{report}");
        assert_eq!(report["alarms"]["failing"], 1);
    }
}

#[test]
fn a_string_is_no_comment() {
    let text = r#"a / b; puts("// overproof: ignore div-zero -- no");"#;
    assert_eq!(json(&divisions("a.c", text), &Filter::default(), None)["alarms"]["failing"], 1);
}
