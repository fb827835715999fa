//! Snapshots (`UPDATE_EXPECT=1` renews them), filters, and text that must stay text.

use expect_test::expect_file;
use overproof_findings::{Check, Verdict};
use overproof_report::{Filter, Format, Report, Selection};

use crate::sample::{self, FORMATS, finding, json, lines_of, print, print_selection, report_on};

#[test]
fn snapshots() {
    let report = sample::report();
    let snapshots = sample::folder().join("snapshots");
    let names = ["report.txt", "report.ansi", "report.json", "report.sarif", "report.csv", "report.xml"];
    for (format, name) in FORMATS.into_iter().zip(names) {
        let printed = print(&report, format).replace(env!("CARGO_PKG_VERSION"), "0.0.0");
        expect_file![snapshots.join(name)].assert_eq(&printed);
    }
    let page = print(&report, Format::Html);
    let data: String = page.split_inclusive('\n').filter(|line| line.contains("application/json")).collect();
    expect_file![snapshots.join("report-data.html")].assert_eq(&data);

    let mut filter = Filter::default();
    filter.verdicts = Verdict::ALL.to_vec();
    let part = sample::shard("2/3", sample::results());
    let everything = Selection::new(&part, &filter, Some(&report)).unwrap();
    expect_file![snapshots.join("baseline.txt")].assert_eq(&print_selection(&everything, Format::Text));
    let everything = Selection::new(&part, &filter, None).unwrap();
    let printed = print_selection(&everything, Format::Sarif).replace(env!("CARGO_PKG_VERSION"), "0.0.0");
    expect_file![snapshots.join("shard.sarif")].assert_eq(&printed);
}

#[test]
fn filters_narrow_the_list() {
    let report = sample::report();
    let listed = |change: fn(&mut Filter)| {
        let mut filter = Filter::default();
        change(&mut filter);
        lines_of(&json(&report, &filter, None)["findings"])
    };
    assert_eq!(listed(|_| ()), [7, 6, 7, 15]);
    assert_eq!(listed(|filter| filter.verdicts = vec![Verdict::Safe]), [7, 11]);
    assert_eq!(listed(|filter| filter.checks.remove(Check::Bounds)), [7, 15]);
    assert_eq!(listed(|filter| filter.files = vec!["src".into()]), [6, 7, 15]);
    assert_eq!(listed(|filter| filter.files = vec!["m*.c".into()]), [7]);
    assert_eq!(listed(|filter| filter.functions = vec!["sc*".into()]), [15]);
}

#[test]
fn a_pattern_that_matches_nothing_is_no_clean_result() {
    let mut filter = Filter::default();
    filter.files = vec!["rame.c".into()];
    let error = Selection::new(&sample::report(), &filter, None).err().unwrap();
    assert_eq!(error.to_string(), "no file with checks matches `rame.c`");
}

#[test]
fn hiding_a_verdict_does_not_pass_the_run() {
    let mut filter = Filter::default();
    filter.verdicts = vec![Verdict::Safe];
    assert!(Selection::new(&sample::report(), &filter, None).unwrap().fails());
}

fn odd_report() -> Report {
    let path = "=a'<b>&\"\x1b[2J.c";
    let mut alarm =
        finding(&format!("{path}:1:1"), "@f", Check::Null, Verdict::Error, "+</script>\x07;=1\n-x");
    alarm.contexts = vec![sample::context(None, Verdict::Error, "<b>\x1b", ("<b>\x1b", "\u{9b}"))];
    report_on(path, b"p; /* </script><b>\x1b[2J'); DROP TABLE files; -- */", vec![alarm])
}

#[test]
fn names_and_sources_stay_text() {
    let report = odd_report();
    for format in [Format::Text, Format::Csv, Format::Junit] {
        assert!(!print(&report, format).contains(['\x1b', '\x07', '\u{9b}']), "{format:?}");
    }
    let xml = print(&report, Format::Junit);
    assert!(xml.contains("=a'&lt;b&gt;&amp;&quot;") && !xml.contains("<b>"));
    let page = print(&report, Format::Html);
    assert_eq!(page.matches("</script>").count(), page.matches("<script").count());
    assert!(!page.contains("<b>"));
    assert!(print(&report, Format::Sarif).contains("%3Da%27%3Cb%3E%26%22%1B%5B2J.c"));

    let folder = tempfile::tempdir().unwrap();
    report.write(&folder.path().join("odd.db")).unwrap();
    assert_eq!(Report::read(&folder.path().join("odd.db")).unwrap(), report);
}

#[test]
fn no_cell_is_a_formula() {
    let table = print(&odd_report(), Format::Csv);
    let row = csv::Reader::from_reader(table.as_bytes()).records().next().unwrap().unwrap();
    assert_eq!(&row[4], "'+</script>␇;'=1␊-x");
    assert!(row.iter().all(|cell| !cell.starts_with(['=', '+', '-', '@'])), "{row:?}");
}

#[test]
fn contexts_that_repeat_a_message_are_counted() {
    let mut alarm = finding("a.c:1:3", "f", Check::DivZero, Verdict::Warning, "zero");
    let called_from = |place| sample::context(Some(place), Verdict::Warning, "zero", ("b", "0..=1"));
    alarm.contexts = ["m.c:1:1", "m.c:2:1", "m.c:3:1"].map(called_from).to_vec();
    let text = print(&report_on("a.c", b"a / b;", vec![alarm]), Format::Text);
    assert!(text.contains("at m.c:1:1\n  = also: in 2 more contexts\n"), "{text}");
}

#[test]
fn latin_1_and_crlf_show_correctly() {
    let alarm = finding("a.c:2:14", "f", Check::DivZero, Verdict::Warning, "zero");
    let text = print(&report_on("a.c", b"int x;\r\n/* caf\xe9 */ a / b;\r\n", vec![alarm]), Format::Text);
    assert!(text.contains("2 | /* café */ a / b;\n  |              ^\n"), "{text}");
}

#[test]
fn a_finding_without_its_source_is_still_listed() {
    let alarm = |place| finding(place, "f", Check::DivZero, Verdict::Warning, "zero");
    let report =
        report_on("a.c", b"x\n\n", ["gone.c:3:4", "a.c:9:1", "a.c:0:0", "a.c:2:80"].map(alarm).to_vec());
    for format in FORMATS {
        assert!(print(&report, format).contains("gone.c"), "{format:?}");
    }
}
