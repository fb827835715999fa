//! Findings for the sources in `sample/`, and ways to make others.

use std::fs;
use std::path::{Path, PathBuf};

use overproof_findings::Verdict::{Error, Safe, Unreachable, Warning};
use overproof_findings::*;
use overproof_report::{Filter, Format, Report, Run, Selection};
use serde_json::Value;

pub(crate) const FORMATS: [Format; 7] = [
    Format::Text,
    Format::ColoredText,
    Format::Json,
    Format::Sarif,
    Format::Csv,
    Format::Junit,
    Format::Html,
];

pub(crate) fn folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/report")
}

/// From `file:line:column`.
pub(crate) fn at(place: &str) -> Position {
    let parts: Vec<&str> = place.rsplitn(3, ':').collect();
    Position { file: parts[2].into(), line: parts[1].parse().unwrap(), column: parts[0].parse().unwrap() }
}

pub(crate) fn finding(place: &str, function: &str, check: Check, verdict: Verdict, message: &str) -> Finding {
    let (function, message) = (function.into(), message.to_owned().into());
    Finding {
        position: at(place),
        function,
        check,
        verdict,
        message,
        notes: vec![],
        contexts: vec![],
        origin: None,
    }
}

pub(crate) fn context(call: Option<&str>, verdict: Verdict, message: &str, value: (&str, &str)) -> Context {
    let calls = call.map(|place| CallSite { position: at(place), caller: "main".to_owned() });
    let values = vec![(value.0.to_owned(), value.1.to_owned())];
    Context { calls: calls.into_iter().collect(), verdict, message: message.to_owned(), values }
}

pub(crate) fn run(shard: &str) -> Run {
    let options = [("effort".to_owned(), "normal".to_owned())].into();
    Run {
        inputs: vec!["main.c".to_owned()],
        checks: CheckSet::defaults(),
        options,
        shard: shard.parse().unwrap(),
        failures: Vec::new(),
    }
}

pub(crate) fn results() -> Results {
    let sensor =
        Origin { kind: OriginKind::UnknownFunction, position: at("main.c:4:17"), name: "read_sensor".into() };
    let from_sensor = |place, function, check, message, call, name| Finding {
        contexts: vec![context(call, Warning, message, (name, "any `int`"))],
        origin: Some(sensor.clone().into()),
        ..finding(place, function, check, Warning, message)
    };
    let outside = "the index may be outside `command` (16 elements)";
    let past = "index 14 + 2 is past the end of `command` (16 elements)";
    let overrun = Finding {
        contexts: vec![
            context(Some("main.c:5:5"), Error, past, ("index", "14")),
            context(Some("main.c:6:5"), Warning, outside, ("index", "0..=15")),
        ],
        notes: vec!["the code after this error is not analyzed in this context".to_owned()],
        ..finding("src/frame.c:7:21", "store", Check::Bounds, Error, past)
    };
    let findings = vec![
        finding("main.c:4:17", "", Check::DeadCode, Safe, ""),
        from_sensor(
            "main.c:7:25",
            "main",
            Check::SignedOverflow,
            "`count * 2` may overflow `int`",
            None,
            "count",
        ),
        from_sensor("src/frame.c:6:17", "store", Check::Bounds, outside, Some("main.c:6:5"), "index"),
        finding("src/frame.c:7:16", "store", Check::SignedOverflow, Safe, "the sum fits `int`"),
        overrun,
        finding("src/frame.c:11:22", "scale", Check::DivZero, Safe, "the divisor is 2"),
        finding("src/frame.c:13:9", "scale", Check::DeadCode, Unreachable, "this statement is never reached"),
        from_sensor(
            "src/frame.c:15:17",
            "scale",
            Check::DivZero,
            "`count` may be zero",
            Some("main.c:8:12"),
            "count",
        ),
    ];
    let message = "`read_sensor` has no definition".to_owned();
    let notes = vec!["the contexts of `scale` were merged to stay within the budget".to_owned()];
    Results { findings, assumptions: vec![Assumption { position: at("main.c:4:17"), message }], notes }
}

pub(crate) fn report() -> Report {
    shard("1/1", results())
}

pub(crate) fn shard(name: &str, results: Results) -> Report {
    Report::new(run(name), results, &folder().join("sample"))
}

/// A report on a file that is gone once the report is made.
pub(crate) fn report_on(path: &str, text: &[u8], findings: Vec<Finding>) -> Report {
    let root = tempfile::tempdir().unwrap();
    fs::create_dir_all(root.path().join(path).parent().unwrap()).unwrap();
    fs::write(root.path().join(path), text).unwrap();
    Report::new(run("1/1"), Results { findings, ..Results::default() }, root.path())
}

/// A report with a `div-zero` warning on each ` / ` of `text`.
pub(crate) fn divisions(path: &str, text: &str) -> Report {
    let places = text.lines().zip(1..).filter_map(|(line, number)| Some((number, line.find(" / ")? + 2)));
    let warn =
        |(line, column)| finding(&format!("{path}:{line}:{column}"), "f", Check::DivZero, Warning, "zero");
    report_on(path, text.as_bytes(), places.map(warn).collect())
}

pub(crate) fn print_selection(selection: &Selection<'_>, format: Format) -> String {
    let mut out = Vec::new();
    format.write(selection, &mut out).unwrap();
    String::from_utf8(out).unwrap()
}

pub(crate) fn print(report: &Report, format: Format) -> String {
    print_selection(&Selection::new(report, &Filter::default(), None).unwrap(), format)
}

pub(crate) fn json(report: &Report, filter: &Filter, baseline: Option<&Report>) -> Value {
    serde_json::from_str(&print_selection(&Selection::new(report, filter, baseline).unwrap(), Format::Json))
        .unwrap()
}

pub(crate) fn lines_of(items: &Value) -> Vec<u64> {
    items.as_array().unwrap().iter().map(|item| item["line"].as_u64().unwrap()).collect()
}
