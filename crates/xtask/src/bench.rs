//! Measures the analyzer beside clang on generated programs of growing size.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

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

/// Prints a table in Markdown, and then each run's time per phase and work per pass. Tells whether
/// every analysis finished and found its planted bug.
pub(crate) fn run(analyzer: &Analyzer, options: &Options) -> Result<bool> {
    println!(
        "| Shape | Lines | Clang s | CPU s | Over clang | Clock s | Peak MB | Time step | Memory step | Checks | False alarms | Bug |"
    );
    println!("{}|", "|---".repeat(12));
    let (mut is_well, mut details) = (true, String::new());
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
                check.args(&sources[1..]).arg("--clang").arg(&options.clang).arg("-v").args(&options.rest),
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
            details += &format!("\n{shape:?}, {lines} lines:\n");
            details.extend(ended.stderr.lines().map(|line| format!("- {}\n", brief(line))));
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
                    details.extend(report.notes.iter().map(|note| format!("- {note}\n")));
                    println!("| {} | {} | {verdict} |", report.summary.values().sum::<u64>(), others.len());
                }
                Err(_) => {
                    is_well = false;
                    println!("| | | UNFINISHED ({}) |", ended.status);
                }
            }
        }
    }
    print!("{details}");
    Ok(is_well)
}

/// A line of the analyzer's, without the names of the sources.
fn brief(line: &str) -> String {
    let words = line.split(' ').filter(|word| !word.contains(".c") && !["note:", "from"].contains(word));
    words.filter(|word| *word != "`main`").collect::<Vec<_>>().join(" ")
}
