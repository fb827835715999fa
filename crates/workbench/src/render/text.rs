//! The text format: equations, tables of iterates, the annotated program and the verdicts.

use overproof_fixpoint::{Phase, Update};

use super::{Report, describe, ending, title};
use crate::analysis::Pass;
use crate::syntax::{Line, Printer};

/// A table of iterates continues below once it is this wide.
const TABLE_WIDTH: usize = 100;
/// Comments start no further right than this, unless their own line is longer.
const COMMENT_COLUMN: usize = 48;

pub(crate) fn text(report: &Report<'_>) -> String {
    let mut sections = Vec::new();
    if report.shows_equations {
        for pass in report.analyses[0].passes() {
            let points = 0..report.cfg.points.len();
            sections.push(points.map(|point| report.equation(point, pass.is_backward) + "\n").collect());
        }
    }
    if report.shows_trace {
        for (analysis, pass) in report.passes() {
            sections.push(format!(
                "{}: iterates from ⊥ (∇ widened, Δ narrowed, · unchanged)\n",
                title(analysis, pass)
            ));
            sections.extend(iterates(report, pass));
        }
    }
    sections.push(listing(report));
    sections.push(verdicts(report));
    sections.join("\n")
}

fn width(text: &str) -> usize {
    text.chars().count()
}

fn widest<'a>(texts: impl IntoIterator<Item = &'a String>) -> usize {
    texts.into_iter().map(|text| width(text)).max().unwrap_or(0)
}

/// `format!` cannot pad past 65,535 columns, and a name or a value can be longer.
fn padded(text: &str, columns: usize) -> String {
    text.to_owned() + &" ".repeat(columns.saturating_sub(width(text)))
}

/// One row for each point and one column for each iteration that changed something.
fn iterates(report: &Report<'_>, pass: &Pass) -> Vec<String> {
    let points = &report.cfg.points;
    let names: Vec<_> =
        std::iter::once(String::new()).chain(points.iter().map(|point| point.name().into())).collect();
    let mut tables = Vec::new();
    let mut columns = vec![names.clone()];
    let mut flush = |columns: &mut Vec<Vec<String>>| {
        let widths: Vec<_> = columns.iter().map(widest).collect();
        let row = |row: usize| {
            let cells: Vec<_> =
                columns.iter().zip(&widths).map(|(column, &width)| padded(&column[row], width)).collect();
            cells.join(" │ ").trim_end().to_owned() + "\n"
        };
        tables.push((0..names.len()).map(row).collect());
        columns.truncate(1);
    };
    for changes in pass.trace.chunk_by(|a, b| a.iteration == b.iteration) {
        let mut column = vec!["·".to_owned(); names.len()];
        let phase = if changes[0].phase == Phase::Descending { " (descending)" } else { "" };
        column[0] = format!("{}{phase}", changes[0].iteration);
        for change in changes {
            let mark = match change.update {
                Update::Plain => "",
                Update::Widened => "∇ ",
                Update::Narrowed => "Δ ",
            };
            column[change.point + 1] = format!("{mark}{}", describe(report.cfg, &change.value));
        }
        let used: usize = columns.iter().map(|column| widest(column) + 3).sum();
        if columns.len() > 1 && used + widest(&column) > TABLE_WIDTH {
            flush(&mut columns);
        }
        columns.push(column);
    }
    if columns.len() > 1 {
        flush(&mut columns);
    }
    tables
}

/// The program with a comment for each point, one line for each domain. It is still a valid program.
fn listing(report: &Report<'_>) -> String {
    let cfg = report.cfg;
    let mut lines = Printer(cfg.program).lines();
    lines.push(Line { depth: 0, text: String::new(), point: Some(cfg.exit()) });
    let codes: Vec<_> = lines.iter().map(Line::indented).collect();
    let code_width = widest(codes.iter().filter(|code| width(code) <= COMMENT_COLUMN));
    let name_width =
        cfg.points.iter().map(|point| width(point.name())).max().unwrap_or(0).min(COMMENT_COLUMN);
    let mut sources: Vec<_> =
        report.analyses.iter().map(|analysis| format!("{}  ", analysis.domain)).collect();
    sources.extend(report.collected.as_ref().map(|_| "runs  ".into()));
    if let [only] = &mut sources[..] {
        only.clear();
    }

    let last = || report.analyses.iter().map(|analysis| analysis.last());
    let mut text = String::from(if last().any(|pass| !pass.outcome.is_sound()) {
        "// Before each statement: the last iterate.\n"
    } else if last().any(|pass| pass.is_backward) {
        "// Before each statement: the reachable states from which an assertion may fail.\n"
    } else {
        "// Before each statement: what holds in every run.\n"
    });
    for (line, code) in lines.iter().zip(codes) {
        let Some(point) = line.point else {
            text += &(code + "\n");
            continue;
        };
        let concrete = report.collected.as_ref().map(|collected| report.concrete_states(collected, point));
        let values = last().map(|pass| describe(cfg, &pass.values[point])).chain(concrete);
        for (index, (source, value)) in sources.iter().zip(values).enumerate() {
            let (code, name) = if index == 0 { (code.as_str(), cfg.points[point].name()) } else { ("", "") };
            let (code, name, source) =
                (padded(code, code_width), padded(name, name_width), padded(source, widest(&sources)));
            text += &format!("{code}  // {name}  {source}{value}\n");
        }
    }
    text
}

fn verdicts(report: &Report<'_>) -> String {
    let mut text = String::new();
    for analysis in &report.analyses {
        for pass in analysis.passes() {
            text += &format!("// {}: {}\n", title(analysis, pass), ending(pass));
        }
        for finding in &analysis.findings {
            let place = format!(
                "{}:{}:{}",
                report.file.replace(char::is_control, "?"),
                finding.position.line,
                finding.position.column
            );
            text += &format!("//   {place}: {}\n", report.verdict(finding));
        }
    }
    if report.collected.as_ref().is_some_and(|collected| collected.is_cut_short) {
        text += "// runs: the search stopped at its limit (--collect-limit)\n";
    }
    text
}
