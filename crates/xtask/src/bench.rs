//! Measures the analyzer beside clang on generated programs of growing size.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{fmt, fs};

use anyhow::{Context, Result};
use clap::Args;

use crate::analyzer::{self, Analyzer};
use crate::generate::failing_line;
use crate::generate::shapes::{self, Shape};
use crate::process;

#[derive(Args)]
pub(crate) struct Options {
    /// The shapes of code
    #[arg(long, value_delimiter = ',', default_value = "flight,tree,dispatch")]
    shapes: Vec<Shape>,
    /// The sizes, in lines
    #[arg(long, value_delimiter = ',', default_value = "10000,100000")]
    lines: Vec<usize>,
    /// Plant one bug in each program, which has to be found
    #[arg(long)]
    plant: bool,
    /// The compiler, for the analyzer and as the floor for its time
    #[arg(long, env = "OVERPROOF_CLANG", default_value = "clang")]
    clang: PathBuf,
    /// The cap on the CPU time of one analysis
    #[arg(long, default_value_t = 3600)]
    seconds: u64,
    /// The cap on its address space
    #[arg(long, default_value_t = 16)]
    gigabytes: u64,
    /// More options for the analyzer
    #[arg(last = true)]
    rest: Vec<String>,
}

/// A program on disk.
pub(crate) struct Written {
    sources: Vec<PathBuf>,
    lines: usize,
    bug: Option<(PathBuf, usize)>,
}

pub(crate) fn write(folder: &Path, shape: Shape, lines: usize, has_bug: bool) -> Result<Written> {
    let mut written = Written { sources: Vec::new(), lines: 0, bug: None };
    fs::create_dir_all(folder).with_context(|| format!("cannot create `{}`", folder.display()))?;
    for (name, text) in shapes::files(shape, lines, has_bug) {
        let path = folder.join(&name);
        fs::write(&path, &text).with_context(|| format!("cannot write `{}`", path.display()))?;
        written.lines += text.lines().count();
        written.bug = written.bug.or(failing_line(&text).map(|line| (path.clone(), line)));
        written.sources.extend(name.ends_with(".c").then_some(path));
    }
    Ok(written)
}

/// Prints a table in Markdown, and then one of each run's time per phase and work per pass. Tells whether
/// every analysis finished and found its planted bug.
pub(crate) fn run(analyzer: &Analyzer, options: &Options) -> Result<bool> {
    println!(
        "| Shape | Lines | Clang s | CPU s | Over clang | Clock s | Peak MB | Time step | Memory step | Checks | False alarms | Bug |"
    );
    println!("{}|", "|---".repeat(12));
    let (mut is_well, mut phases, mut notes) = (true, Phases::default(), String::new());
    for &shape in &options.shapes {
        let mut smaller: Option<(f64, f64)> = None;
        for &lines in &options.lines {
            let folder = tempfile::tempdir()?;
            let Written { sources, lines, bug } = write(folder.path(), shape, lines, options.plant)?;
            let mut clang = Command::new(&options.clang);
            clang.current_dir(&folder).args(["-c", "-emit-llvm", "-g", "-O0"]).args(&sources);
            let floor = process::succeed(&mut clang)?.cpu.as_secs_f64();
            let mut check = analyzer.check(&sources[0], options.seconds, options.gigabytes);
            let ended = process::run(
                check
                    .args(&sources[1..])
                    .arg("--clang")
                    .arg(&options.clang)
                    .arg("--stats")
                    .args(&options.rest),
            )?;
            let (cpu, peak) = (ended.cpu.as_secs_f64(), ended.peak_bytes as f64 / f64::from(1 << 20));
            let clock = ended.clock.as_secs_f64();
            let steps = smaller
                .replace((cpu, peak))
                .map_or("|".to_owned(), |(time, memory)| format!("{:.1} | {:.1}", cpu / time, peak / memory));
            print!(
                "| {shape:?} | {lines} | {floor:.2} | {cpu:.2} | {:.1} | {clock:.2} | {peak:.0} | {steps} ",
                cpu / floor
            );
            let name = format!("{shape:?} {lines}");
            phases.add(&name, &ended.stderr);
            match analyzer::report(&ended) {
                Ok(report) => {
                    let is_bug = |finding: &&analyzer::Finding| {
                        bug.as_ref().is_some_and(|(file, line)| finding.line == *line && finding.is_in(file))
                    };
                    let (found, others): (Vec<_>, Vec<_>) =
                        report.findings.iter().filter(|finding| finding.is_alarm()).partition(is_bug);
                    let is_missed = bug.is_some() && found.is_empty();
                    let verdict = if is_missed {
                        "MISSED"
                    } else if bug.is_some() {
                        "found"
                    } else {
                        "none"
                    };
                    is_well &= !is_missed;
                    notes.extend(report.notes.iter().map(|note| format!("- {name}: {note}\n")));
                    println!("| {} | {} | {verdict} |", report.summary.values().sum::<u64>(), others.len());
                }
                Err(error) => {
                    notes += &format!("- {name}: {error}\n");
                    is_well = false;
                    println!("| | | UNFINISHED ({}) |", ended.status);
                }
            }
        }
    }
    print!("\n{phases}\n{notes}");
    Ok(is_well)
}

/// What `--stats` told of each run.
#[derive(Default)]
struct Phases {
    runs: Vec<String>,
    /// The name of each phase, and its cell for each run so far.
    rows: Vec<(String, Vec<String>)>,
}

impl Phases {
    fn add(&mut self, run: &str, stats: &str) {
        let mut place = 0;
        for line in stats.lines() {
            let fields: Vec<_> = line.split("  ").map(str::trim).filter(|field| !field.is_empty()).collect();
            let [name, seconds, work] = fields[..] else { continue };
            let Ok(seconds) = seconds.parse::<f64>() else { continue };
            // A pass that no earlier run made goes after the phase that it followed.
            place = self.rows.iter().position(|row| row.0 == name).unwrap_or_else(|| {
                self.rows.insert(place, (name.to_owned(), Vec::new()));
                place
            });
            let cells = &mut self.rows[place].1;
            cells.resize(self.runs.len(), String::new());
            cells.push(format!("{seconds:.2} s, {work}"));
            place += 1;
        }
        self.runs.push(run.to_owned());
    }
}

impl fmt::Display for Phases {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(
            formatter,
            "| Phase | {} |\n{}|",
            self.runs.join(" | "),
            "|---".repeat(self.runs.len() + 1)
        )?;
        self.rows
            .iter()
            .try_for_each(|(name, cells)| writeln!(formatter, "| {name} | {} |", cells.join(" | ")))
    }
}
