//! The HTML format: one page with its style, its script and its data. `page.js` documents the data.

use std::collections::{BTreeSet, HashMap};

use overproof_domains::{AnyDomain, Constraint, Domain, Rational, Relation, Var};
use overproof_fixpoint::{Phase, Update};
use serde_json::{Value, json};

use super::json::update_name;
use super::{Report, describe, ending, title};
use crate::analysis::{Analysis, Pass, counted_loop, var};
use crate::syntax::{EXIT, Printer};

/// How many concrete states are plotted at one point.
const MAX_DOTS: usize = 3000;
/// How many projections onto two variables one iteration may cost. Later values are plotted as boxes.
const MAX_SHADOWS: usize = 20_000;

pub(crate) fn page(report: &Report<'_>) -> String {
    // Without `<`, no text can end the script element or open a comment in it.
    let data = data(report).to_string().replace('<', "\\u003c");
    format!(
        r#"<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'">
<title>overproof</title>
<style>
{}</style>
</head>
<body>
{}<script id="data" type="application/json">{data}</script>
<script>
{}</script>
</body>
</html>
"#,
        include_str!("page.css"),
        include_str!("body.html"),
        include_str!("page.js"),
    )
}

fn data(report: &Report<'_>) -> Value {
    let cfg = report.cfg;
    let printer = Printer(cfg.program);
    let points = cfg.points.iter().enumerate().map(|(index, point)| {
        let states = report.collected.iter().flat_map(|collected| &collected.states[index]);
        let states: Vec<Vec<_>> = states
            .map(|state| state.variables.iter().map(|value| number(value.as_ref())).collect())
            .collect();
        let is_exact = report.collected.as_ref().is_some_and(|collected| collected.is_exact[index]);
        json!({
            "name": point.name(),
            "statement": point.statement.map_or(EXIT.into(), |statement| printer.head(statement)),
            "targets": Vec::from_iter(cfg.outgoing(index).map(|edge| edge.target)),
            "states": Vec::from_iter(states.iter().step_by(states.len().div_ceil(MAX_DOTS).max(1))),
            "exact": is_exact && states.len() <= MAX_DOTS,
        })
    });
    let widened =
        report.passes().flat_map(|(_, pass)| &pass.trace).find(|change| change.update == Update::Widened);
    let head = cfg.edges.iter().find(|edge| edge.target <= edge.source).map(|edge| edge.target);
    json!({
        "file": report.file,
        "variables": Vec::from_iter(cfg.program.variables.iter().map(|variable| &variable.name)),
        "lines": Vec::from_iter(printer.lines().iter().map(|line| json!({ "text": line.indented(), "point": line.point }))),
        "points": Vec::from_iter(points),
        "firstPlotted": widened.map(|change| change.point).or(head).unwrap_or(cfg.exit()),
        "runs": Vec::from_iter(report.passes().map(|(analysis, pass)| run(report, analysis, pass))),
    })
}

/// `null` for an absent number, and for one too large to plot.
fn number(value: Option<&Rational>) -> Value {
    value.map(Rational::to_f64).filter(|value| value.abs() < 1e100).into()
}

fn run(report: &Report<'_>, analysis: &Analysis, pass: &Pass) -> Value {
    let mut values = Values { report, all: Vec::new(), by_text: HashMap::new(), shadows_left: MAX_SHADOWS };
    values.index(&AnyDomain::bottom(analysis.domain));
    let steps = pass.trace.iter().map(|change| {
        json!({
            "iteration": change.iteration,
            "point": change.point,
            "update": update_name(change.update),
            "descending": change.phase == Phase::Descending,
            "evaluated": values.index(&change.evaluated),
            "value": values.index(&change.value),
        })
    });
    let steps: Vec<_> = steps.collect();
    let verdicts = analysis
        .findings
        .iter()
        .map(|finding| format!("line {}: {}", finding.position.line, report.verdict(finding)));
    let mut remarks = vec![format!("{}: {}", title(analysis, pass), ending(pass))];
    remarks.extend(report.remarks.iter().cloned().chain(verdicts));
    remarks.extend(
        (values.shadows_left == 0)
            .then(|| "There are too many relations to plot: later iterates show as boxes.".into()),
    );
    let ending = if pass.is_trace_cut {
        "The iteration goes on; the page ends here.".into()
    } else {
        format!("The end: {}.", ending(pass))
    };
    json!({
        "title": title(analysis, pass),
        "backward": pass.is_backward,
        "equations": Vec::from_iter((0..report.cfg.points.len()).map(|point| report.equation(point, pass.is_backward))),
        "values": values.all,
        "steps": steps,
        "ending": ending,
        "remarks": remarks,
    })
}

/// The distinct values of one run.
struct Values<'a> {
    report: &'a Report<'a>,
    all: Vec<Value>,
    by_text: HashMap<String, usize>,
    shadows_left: usize,
}

impl Values<'_> {
    fn index(&mut self, value: &AnyDomain) -> usize {
        let cfg = self.report.cfg;
        let text = describe(cfg, value);
        if let Some(&index) = self.by_text.get(&text) {
            return index;
        }
        let ranges = cfg.program.variable_ids().map(|id| value.interval(var(cfg.program, id)));
        let bounds = (!value.is_bottom())
            .then(|| Vec::from_iter(ranges.map(|range| [number(range.lower()), number(range.upper())])));
        let shadows = self.shadows(value);
        self.all.push(json!({ "text": text, "bounds": bounds, "shadows": shadows }));
        self.by_text.insert(text, self.all.len() - 1);
        self.all.len() - 1
    }

    /// The projections onto the pairs of variables of which `value` knows more than a box.
    fn shadows(&mut self, value: &AnyDomain) -> Vec<Value> {
        let cfg = self.report.cfg;
        let (mut related, mut periodic) = (BTreeSet::new(), BTreeSet::new());
        for constraint in value.constraints() {
            let variables =
                constraint.expr().variables().filter(|&variable| counted_loop(cfg, variable).is_none());
            if constraint.expr().terms().len() > 1 {
                related.extend(variables);
            } else if matches!(constraint.relation(), Relation::Multiple(_)) {
                periodic.extend(variables);
            }
        }
        if related.is_empty() && periodic.is_empty() || self.shadows_left == 0 {
            return Vec::new();
        }
        let all: Vec<_> = cfg.program.variable_ids().map(|id| var(cfg.program, id)).collect();
        // The only variable of a program is plotted against itself.
        let gap = usize::from(all.len() > 1);
        let pairs =
            all.iter().enumerate().flat_map(|(index, &x)| all[index + gap..].iter().map(move |&y| (x, y)));
        let pairs = pairs.filter(|(x, y)| {
            related.contains(x) && related.contains(y) || periodic.contains(x) || periodic.contains(y)
        });
        let shadows: Vec<_> = pairs.take(self.shadows_left).map(|(x, y)| shadow(value, x, y)).collect();
        self.shadows_left -= shadows.len();
        shadows
    }
}

fn shadow(value: &AnyDomain, x: Var, y: Var) -> Value {
    // A gauge relates variables only through counters, which it cannot project away.
    let mut flat = if value.kind().uses_counters() {
        value.convert(overproof_domains::DomainKind::POLYHEDRA)
    } else {
        value.clone()
    };
    flat.retain(&|variable| variable == x || variable == y);
    let row = |constraint: &Constraint, sign: f64| {
        let factor = |variable| constraint.expr().coefficient(variable).map_or(0.0, Rational::to_f64);
        [factor(x), if x == y { 0.0 } else { factor(y) }, constraint.expr().constant().to_f64()]
            .map(|n| sign * n)
    };
    let (mut half_planes, mut congruences) = (Vec::new(), Vec::new());
    for constraint in
        flat.constraints().iter().filter(|constraint| row(constraint, 1.0).iter().all(|n| n.abs() < 1e100))
    {
        match constraint.relation() {
            Relation::Le | Relation::Lt => half_planes.push(row(constraint, -1.0)),
            Relation::Eq => half_planes.extend([row(constraint, 1.0), row(constraint, -1.0)]),
            Relation::Multiple(modulus) if x.is_int() && y.is_int() && modulus.is_integer() => {
                congruences.push([&row(constraint, 1.0)[..], &[modulus.to_f64()]].concat());
            }
            Relation::Multiple(_) | Relation::Ne => {}
        }
    }
    json!({ "x": x.id(), "y": y.id(), "halfPlanes": half_planes, "congruences": congruences })
}
