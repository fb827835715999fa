//! SARIF 2.1.0, the OASIS format for the results of static analysis.

use std::io::{self, Write};

use overproof_findings::{Check, Context, Finding, Position, Verdict};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde::Serialize;
use serde_json::value::{RawValue, to_raw_value};
use serde_json::{Value, json};

use super::{describe_origin, describe_values};
use crate::selection::Entry;
use crate::{Report, Selection, baseline, origins};

const SCHEMA: &str =
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";
const ESCAPED_IN_PATHS: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');

#[derive(Serialize)]
struct Log {
    #[serde(rename = "$schema")]
    schema: &'static str,
    version: &'static str,
    runs: [Run; 1],
}

#[derive(Serialize)]
struct Run {
    #[serde(flatten)]
    setting: Value,
    results: Vec<Box<RawValue>>,
}

pub(super) fn write(selection: &Selection<'_>, out: &mut dyn Write) -> io::Result<()> {
    let report = selection.report;
    let fingerprints = baseline::fingerprints(report, selection.entries.iter().map(|entry| entry.finding));
    let listed = selection.entries.iter().zip(fingerprints).filter(|(entry, _)| selection.is_listed(entry));
    // As trees, or indented, the results of a large program would take many times the room.
    let results = listed.map(|(entry, fingerprint)| {
        let mut result = result(selection, entry, &fingerprint);
        result.sort_all_objects();
        to_raw_value(&result)
    });
    let mut setting = json!({
        "columnKind": "utf16CodeUnits",
        "invocations": [invocation(selection)],
        "originalUriBaseIds": { "%SRCROOT%": { "description": text("The folder that overproof ran in.") } },
        "tool": { "driver": {
            "name": "overproof",
            "rules": Check::ALL.iter().copied().map(rule).collect::<Vec<_>>(),
            "semanticVersion": env!("CARGO_PKG_VERSION"),
        } },
    });
    setting.sort_all_objects();
    let run = Run { setting, results: results.collect::<Result<_, _>>()? };
    super::write_json(&Log { schema: SCHEMA, version: "2.1.0", runs: [run] }, out)
}

/// In a message, square brackets make links and braces make placeholders (sections 3.11.5 and 3.11.6).
fn text(message: &str) -> Value {
    let escaped = message.replace("](", "\\](").replace('{', "{{").replace('}', "}}");
    json!({ "text": escaped })
}

fn rule(check: Check) -> Value {
    let (description, cwe) = (check.description(), check.cwe());
    let sentence = description[..1].to_uppercase() + &description[1..];
    json!({
        "defaultConfiguration": { "enabled": check.is_default(), "level": "warning" },
        "fullDescription": text(&format!("{sentence} (CWE-{cwe}).")),
        "help": text(&format!(
            "An error means that every run that gets here in some calling context fails; a warning, that \
             some run may. If none can, write `// overproof: ignore {} -- reason` on the line.",
            check.name()
        )),
        "helpUri": format!("https://cwe.mitre.org/data/definitions/{cwe}.html"),
        "id": check.name(),
        "properties": { "tags": ["correctness", format!("external/cwe/cwe-{cwe}")] },
        "shortDescription": text(&sentence),
    })
}

fn invocation(selection: &Selection<'_>) -> Value {
    let report = selection.report;
    let incompleteness = report.incompleteness();
    let general = |level, message: &str| json!({ "level": level, "message": text(message) });
    let placed = |level, position, message: &str| json!({ "level": level, "locations": [location(report, position)], "message": text(message) });
    let assumptions = report.results.assumptions.iter();
    let notifications: Vec<Value> = (incompleteness.iter().map(|sentence| general("error", sentence)))
        .chain(
            selection.comment_problems.iter().map(|(position, problem)| placed("warning", position, problem)),
        )
        .chain(assumptions.map(|it| placed("note", &it.position, &format!("assumption: {}", it.message))))
        .chain(report.results.notes.iter().map(|note| general("note", note)))
        .collect();
    json!({ "executionSuccessful": incompleteness.is_none(), "toolExecutionNotifications": notifications })
}

fn result(selection: &Selection<'_>, entry: &Entry<'_>, fingerprint: &str) -> Value {
    let (report, finding) = (selection.report, entry.finding);
    let (kind, level) = match finding.verdict {
        Verdict::Error => ("fail", "error"),
        Verdict::Warning => ("fail", "warning"),
        Verdict::Safe => ("pass", "none"),
        Verdict::Unreachable => ("informational", "none"),
    };
    let mut place = location(report, &finding.position);
    place["logicalLocations"] = json!([{ "kind": "function", "name": *finding.function }]);
    let sentences = [finding.message.to_string()].into_iter().chain(describe_origin(finding));
    let mut result = json!({
        "kind": kind,
        "level": level,
        "locations": [place],
        "message": text(&sentences.chain(finding.notes.iter().cloned()).collect::<Vec<_>>().join("; ")),
        "partialFingerprints": { "overproof/v1": fingerprint },
        "ruleId": finding.check.name(),
        "ruleIndex": finding.check as usize,
    });
    if !finding.contexts.is_empty() {
        result["codeFlows"] =
            finding.contexts.iter().map(|context| code_flow(report, finding, context)).collect();
    }
    if let Some(origin) = &finding.origin {
        result["relatedLocations"] = json!([described(report, &origin.position, &origins::describe(origin))]);
    }
    if let Some(reason) = entry.justification {
        result["suppressions"] = json!([{ "justification": reason, "kind": "inSource" }]);
    }
    if selection.has_baseline {
        result["baselineState"] = "new".into();
    }
    result
}

/// The calls from the entry point inwards, then the finding.
fn code_flow(report: &Report, finding: &Finding, context: &Context) -> Value {
    let calls = context.calls.iter().rev().map(|call| (&call.position, format!("call in `{}`", call.caller)));
    let last = match describe_values(context).as_str() {
        "" => context.message.clone(),
        values => format!("{}; {values}", context.message),
    };
    let steps = calls.chain([(&finding.position, last)]).enumerate().map(|(depth, (position, message))| {
        json!({ "location": described(report, position, &message), "nestingLevel": depth })
    });
    json!({ "threadFlows": [{ "locations": steps.collect::<Vec<_>>() }] })
}

fn described(report: &Report, position: &Position, message: &str) -> Value {
    let mut location = location(report, position);
    location["message"] = text(message);
    location
}

fn location(report: &Report, position: &Position) -> Value {
    let uri = utf8_percent_encode(&position.file, ESCAPED_IN_PATHS).to_string();
    let artifact = if uri.starts_with('/') {
        json!({ "uri": format!("file://{uri}") })
    } else {
        json!({ "uri": uri, "uriBaseId": "%SRCROOT%" })
    };
    let region = match report.line_at(position) {
        Some(line) => {
            let span = line.in_utf16(line.span_at(position.column));
            json!({ "endColumn": span.end + 1, "startColumn": span.start + 1, "startLine": position.line })
        }
        None => json!({ "startColumn": position.column.max(1), "startLine": position.line.max(1) }),
    };
    json!({ "physicalLocation": { "artifactLocation": artifact, "region": region } })
}
