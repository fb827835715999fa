//! Extreme programs have to get a sound answer, or a quick refusal that names a limit.

use std::fs;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Command, Stdio};
use std::thread::sleep;
use std::time::{Duration, Instant};

use anyhow::{Result, bail, ensure};
use clap::Args;
use clap::builder::PossibleValuesParser;

use crate::analyzer::{self, Analyzer};
use crate::generate::extremes::EXTREMES;
use crate::generate::failing_line;
use crate::process;

const INTERRUPT: &str = "interrupt";

#[derive(Args)]
pub(crate) struct Options {
    /// The cases to run [default: all]
    #[arg(value_parser = PossibleValuesParser::new(EXTREMES.iter().map(|case| case.0).chain([INTERRUPT])))]
    cases: Vec<String>,
    /// The cap on CPU time; a refusal has to come within a quarter of it
    #[arg(long, default_value_t = 120)]
    seconds: u64,
    /// The cap on address space
    #[arg(long, default_value_t = 8)]
    gigabytes: u64,
    /// More options for the analyzer
    #[arg(last = true)]
    rest: Vec<String>,
}

/// Tells whether all cases passed.
pub(crate) fn run(analyzer: &Analyzer, options: &Options) -> Result<bool> {
    let is_wanted = |name: &str| options.cases.is_empty() || options.cases.iter().any(|case| case == name);
    let (folder, mut is_well) = (tempfile::tempdir()?, true);
    let mut report = |name: &str, outcome: Result<String>| {
        is_well &= outcome.is_ok();
        println!("{name}: {}", outcome.unwrap_or_else(|cause| format!("FAULT: {cause:#}")));
    };
    let file = folder.path().join("extreme.c");
    for (name, size, program) in EXTREMES.into_iter().filter(|case| is_wanted(case.0)) {
        let text = program(size);
        fs::write(&file, &text)?;
        report(name, answer(analyzer, &file, failing_line(&text), options));
    }
    if is_wanted(INTERRUPT) {
        let (_, size, long_function) = EXTREMES[0];
        fs::write(&file, long_function(size))?;
        report(INTERRUPT, interrupt(analyzer, &file, options));
    }
    Ok(is_well)
}

fn answer(analyzer: &Analyzer, file: &Path, bug: Option<usize>, options: &Options) -> Result<String> {
    let ended = process::run(analyzer.check(file, options.seconds, options.gigabytes).args(&options.rest))?;
    let cost = format!("{:.1} s, {} MB", ended.cpu.as_secs_f64(), ended.peak_bytes >> 20);
    if ended.status.code() == Some(2) && ended.stderr.contains("limit") {
        ensure!(ended.cpu.as_secs() < options.seconds / 4, "refused only after {cost}");
        return Ok(format!("refused ({cost}): {}", ended.stderr.trim()));
    }
    let findings = analyzer::findings(&ended, file).map_err(|cause| cause.context(cost.clone()))?;
    ensure!(findings.iter().any(|finding| Some(finding.line) == bug), "the bug is missed ({cost})");
    Ok(format!("the bug is found, with {} other alarms ({cost})", findings.len() - 1))
}

/// Does what Ctrl-C does while clang is at work: signals the process group made for the analyzer.
fn interrupt(analyzer: &Analyzer, file: &Path, options: &Options) -> Result<String> {
    let scratch = tempfile::tempdir()?;
    let mut command = analyzer.check(file, options.seconds, options.gigabytes);
    command.current_dir(&scratch).env("TMPDIR", scratch.path()).process_group(0);
    let mut child = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn()?;
    let group = child.id().to_string();
    let wait_until = |is_done: &dyn Fn(&str) -> bool, failure: &str| {
        let deadline = Instant::now() + Duration::from_secs(options.seconds);
        while !is_done(&process::run(Command::new("pgrep").args(["-a", "-r", "R,S,D", "-g", &group]))?.stdout)
        {
            if Instant::now() > deadline {
                bail!("{failure}");
            }
            sleep(Duration::from_millis(20));
        }
        Ok(())
    };
    wait_until(&|running| running.contains("-emit-llvm"), "clang was never seen")?;
    process::succeed(Command::new("sh").args(["-c", &format!("kill -s INT -- -{group}")]))?;
    ensure!(!matches!(child.wait()?.code(), Some(0 | 1)), "the exit status is that of a finished analysis");
    wait_until(&str::is_empty, "a child is left running")?;
    ensure!(fs::read_dir(&scratch)?.next().is_none(), "a file is left behind");
    Ok("no child and no file is left".to_owned())
}
