//! The options of the two commands, and the way from a file's bytes to the text that they print.

use clap::{Args, ValueEnum};
use overproof_domains::{DomainKind, Linearize, Rational};
use overproof_fixpoint::{Options, Strategy, Widening};

use crate::analysis::{Analysis, Settings};
use crate::cfg::Cfg;
use crate::collect::collect;
use crate::optimize::optimize;
use crate::render::{self, Report};
use crate::syntax::{Printer, Program, decode, parse};

/// The default limit on iterations. Kleene iteration advances one statement at a time, so the limit
/// grows with the program.
const BASE_ITERATIONS: usize = 1000;
const ITERATIONS_PER_POINT: usize = 20;

/// Why a command has nothing to print.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The program is not valid. The text names the place and shows the line.
    #[error("{0}")]
    Syntax(String),
    /// `--widen-at` names a point that the program does not have.
    #[error("--widen-at: {file} has no label `{}`; its points are {known}", label.escape_debug())]
    UnknownLabel {
        /// The name of the program's file.
        file: String,
        /// What was asked for.
        label: String,
        /// The first few points that exist.
        known: String,
    },
    /// The optimizer has no invariants to go by.
    #[error(
        "{file}: cannot optimize, since the values were still growing after {iterations} iterations; widen on every cycle, or raise --max-iterations"
    )]
    NoInvariants {
        /// The name of the program's file.
        file: String,
        /// How many iterations ran.
        iterations: usize,
    },
}

/// What a command prints.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Output {
    /// For standard output.
    pub text: String,
    /// For standard error, one line each: an uncut cycle, a limit that was reached.
    pub notes: Vec<String>,
    /// For the exit status.
    pub status: Status,
}

/// How a command ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    /// No check can fail, or the program was optimized.
    Clean,
    /// Some check fails or may fail, in every domain that was tried.
    Alarms,
    /// An iteration stopped before its values were invariants.
    Unfinished,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Iterate {
    /// All points at once, from the last iterate
    Kleene,
    /// All points in program order, each from the newest values
    RoundRobin,
    /// Only the points that have a changed predecessor
    Worklist,
    /// Along a weak topological order, inner loops first
    Wto,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
enum Format {
    /// The program, annotated with invariants
    Text,
    /// Invariants and findings, for scripts
    Json,
    /// The control-flow graph with invariants, for Graphviz
    Dot,
    /// One page that steps through the iteration
    Html,
}

#[derive(Args, Clone, Debug)]
#[command(next_help_heading = "Iteration")]
struct Iteration {
    /// The order in which equations are evaluated
    #[arg(long, value_name = "SOLVER", default_value = "wto")]
    iterate: Iterate,
    /// Widen at these labels, or at `all` points [default: loop heads]
    #[arg(long, value_name = "LABELS", value_delimiter = ',')]
    widen_at: Vec<String>,
    /// Never widen
    #[arg(long, conflicts_with_all = ["widen_at", "widening_delay", "thresholds"])]
    no_widening: bool,
    /// Join N times at each point before widening there
    #[arg(long, value_name = "N", default_value_t = 0)]
    widening_delay: usize,
    /// Numbers at which a widened bound stops on its way to infinity
    #[arg(long, value_name = "A,B", value_delimiter = ',', allow_hyphen_values = true)]
    thresholds: Vec<Rational>,
    /// Keep the result of widening
    #[arg(long)]
    no_narrowing: bool,
    /// Evaluate expressions as written, so that `2 * v - v` is not seen to be `v`
    #[arg(long)]
    no_linearize: bool,
    /// Stop at iterate N [default: 1000, plus 20 for each program point]
    #[arg(long, value_name = "N")]
    max_iterations: Option<usize>,
}

/// The options of `overproof solve`.
#[derive(Args, Clone, Debug)]
#[command(about = None, long_about = None)]
#[group(skip)]
pub struct Solve {
    /// The domain, or several to compare: sign, parity, constant, interval, congruence, zone, octagon,
    /// affine, grid, polyhedra, gauge, or a product such as interval-congruence
    #[arg(short, long, value_name = "NAMES", value_delimiter = ',', default_value = "interval")]
    domain: Vec<DomainKind>,
    /// Show the reachable states from which an assertion may still fail
    #[arg(long)]
    backward: bool,
    /// Also show the states of concrete runs, and whether they are all
    #[arg(long)]
    collect: bool,
    /// How many concrete states to keep, over all points
    #[arg(long, value_name = "N", default_value_t = 10_000)]
    collect_limit: usize,
    /// Also show the system of equations
    #[arg(long)]
    equations: bool,
    /// Also show every iterate, with widenings and narrowings marked
    #[arg(long)]
    trace: bool,
    /// What to print
    #[arg(short, long, default_value = "text")]
    format: Format,
    #[command(flatten)]
    iteration: Iteration,
}

/// The options of `overproof optimize`.
#[derive(Args, Clone, Debug)]
#[command(about = None, long_about = None)]
#[group(skip)]
pub struct Optimize {
    /// The domain whose invariants justify the changes
    #[arg(short, long, value_name = "NAME", default_value = "interval")]
    domain: DomainKind,
    /// Give the reason for each change, in comments after the program
    #[arg(long)]
    explain: bool,
    #[command(flatten)]
    iteration: Iteration,
}

impl Solve {
    /// Analyzes the program in `source`. `file` is its name in the output.
    ///
    /// # Errors
    /// If the program is not valid, or lacks a label that the options name.
    pub fn run(&self, file: &str, source: &[u8]) -> Result<Output, Error> {
        let program = read(file, source)?;
        let cfg = Cfg::new(&program);
        let is_page = self.format == Format::Html;
        let (settings, notes) = self.iteration.settings(file, &cfg)?;
        let settings =
            Settings { is_backward: self.backward, keeps_trace: self.trace || is_page, ..settings };
        let report = Report {
            file,
            cfg: &cfg,
            analyses: self.domain.iter().map(|&domain| Analysis::new(&cfg, domain, &settings)).collect(),
            collected: (self.collect || is_page).then(|| collect(&cfg, self.collect_limit)),
            shows_equations: self.equations,
            shows_trace: self.trace,
            remarks: notes,
        };
        let text = match self.format {
            Format::Text => render::text(&report),
            Format::Json => render::json(&report),
            Format::Dot => render::dot(&report),
            Format::Html => render::page(&report),
        };
        Ok(Output { text, notes: report.notes(), status: status(&report.analyses) })
    }
}

/// Every domain is sound, so a check that one of them proves is safe.
fn status(analyses: &[Analysis]) -> Status {
    let is_alarm = |index: usize| analyses.iter().all(|analysis| analysis.findings[index].verdict.is_alarm());
    if analyses.iter().any(|analysis| !analysis.last().outcome.is_sound()) {
        Status::Unfinished
    } else if (0..analyses[0].findings.len()).any(is_alarm) {
        Status::Alarms
    } else {
        Status::Clean
    }
}

impl Optimize {
    /// Simplifies the program in `source`. `file` is its name in messages.
    ///
    /// # Errors
    /// As for [`Solve::run`], and if the iteration stops before it has found invariants.
    pub fn run(&self, file: &str, source: &[u8]) -> Result<Output, Error> {
        let program = read(file, source)?;
        let cfg = Cfg::new(&program);
        let (settings, notes) = self.iteration.settings(file, &cfg)?;
        let forward = Analysis::new(&cfg, self.domain, &settings).forward;
        if !forward.outcome.is_sound() {
            return Err(Error::NoInvariants { file: file.into(), iterations: forward.iterations });
        }
        let (optimized, reasons) = optimize(&cfg, &forward.values, settings.mode);
        let mut text = Printer(&optimized).program();
        if self.explain {
            text += if reasons.is_empty() { "\n// Nothing was changed.\n" } else { "\n" };
            text.extend(reasons.iter().map(|(line, reason)| format!("// line {line}: {reason}\n")));
        }
        Ok(Output { text, notes, status: Status::Clean })
    }
}

fn read(file: &str, source: &[u8]) -> Result<Program, Error> {
    let text = decode(source);
    parse(&text).map_err(|error| Error::Syntax(error.render(file, &text)))
}

impl Iteration {
    /// The settings, and a note if the widening points leave a cycle uncut.
    fn settings(&self, file: &str, cfg: &Cfg<'_>) -> Result<(Settings, Vec<String>), Error> {
        let mut solver = Options::default();
        solver.strategy = match self.iterate {
            Iterate::Kleene => Strategy::Kleene,
            Iterate::RoundRobin => Strategy::RoundRobin,
            Iterate::Worklist => Strategy::Worklist,
            Iterate::Wto => Strategy::Wto,
        };
        solver.widening_delay = self.widening_delay;
        solver.max_iterations =
            self.max_iterations.or(Some(BASE_ITERATIONS + ITERATIONS_PER_POINT * cfg.points.len()));
        if self.no_narrowing {
            solver.narrowing_limit = 0;
        }
        let mut notes = Vec::new();
        if self.no_widening {
            solver.widening = Widening::At(Vec::new());
        } else if !self.widen_at.is_empty() {
            let cuts = self.widening_points(file, cfg)?;
            if let Some(cycle) = cfg.uncut_cycle(&cuts) {
                let names: Vec<_> =
                    cycle.iter().chain(&cycle[..1]).map(|&point| cfg.points[point].name()).collect();
                notes.push(format!(
                    "no widening point cuts the cycle {}, so the iteration may not end",
                    names.join(" → ")
                ));
            }
            solver.widening = Widening::At(cuts);
        }
        let mode = if self.no_linearize { Linearize::Off } else { Linearize::On };
        Ok((
            Settings { solver, thresholds: self.thresholds.iter().collect(), mode, ..Settings::default() },
            notes,
        ))
    }

    fn widening_points(&self, file: &str, cfg: &Cfg<'_>) -> Result<Vec<usize>, Error> {
        const LISTED: usize = 20;
        if self.widen_at == ["all"] {
            return Ok((0..cfg.points.len()).collect());
        }
        let unknown = |label: &String| {
            let names = cfg.points.iter().take(LISTED).map(|point| point.name());
            let names: Vec<_> = names.chain((cfg.points.len() > LISTED).then_some("…")).collect();
            Error::UnknownLabel { file: file.into(), label: label.clone(), known: names.join(", ") }
        };
        self.widen_at.iter().map(|label| cfg.find(label).ok_or_else(|| unknown(label))).collect()
    }
}
