//! The control-flow graph in the language of Graphviz.

use overproof_domains::Domain;

use super::{Report, describe, title};

pub(crate) fn dot(report: &Report<'_>) -> String {
    let cfg = report.cfg;
    let mut text = String::from(
        "digraph program {\n    node [shape=box, style=rounded, fontname=monospace];\n    edge [fontname=monospace];\n",
    );
    if report.analyses.iter().any(|analysis| !analysis.last().outcome.is_sound()) {
        text += &format!("    label={};\n", quoted(&report.notes()));
    }
    let is_comparison = report.analyses.len() > 1 || report.collected.is_some();
    for (index, point) in cfg.points.iter().enumerate() {
        let mut lines = vec![point.names.join(", ")];
        for analysis in &report.analyses {
            let value = describe(cfg, &analysis.last().values[index]);
            lines.push(if is_comparison {
                format!("{}: {value}", title(analysis, analysis.last()))
            } else {
                value
            });
        }
        lines.extend(
            report
                .collected
                .as_ref()
                .map(|collected| format!("runs: {}", report.concrete_states(collected, index))),
        );
        let is_dead = report.analyses.iter().any(|analysis| analysis.forward.values[index].is_bottom());
        let style = if is_dead { ", color=gray, fontcolor=gray" } else { "" };
        text += &format!("    p{index} [label={}{style}];\n", quoted(&lines));
    }
    for edge in &cfg.edges {
        let label = cfg.describe(edge).map(|action| format!(" [label={}]", quoted(&[format!(" {action} ")])));
        text += &format!("    p{} -> p{}{};\n", edge.source, edge.target, label.unwrap_or_default());
    }
    text + "}\n"
}

/// A string that shows `lines` as they are. Graphviz reads escapes and HTML entities even in quotes.
fn quoted(lines: &[String]) -> String {
    let escape = |line: &String| line.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
    format!("\"{}\"", lines.iter().map(escape).collect::<Vec<_>>().join("\\n"))
}

#[test]
fn labels_stay_text() {
    assert_eq!(quoted(&[r#"a"]; \N"#.into(), "x &lt; y".into()]), r#""a\"]; \\N\nx &amp;lt; y""#);
}
