//! Hunts for unsoundness: runs programs for real, and holds the analyzer's findings against the runs.

mod judge;
mod native;
mod plant;
mod reduce;
mod source;

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow};
use clap::{Args, ValueEnum};
use fastrand::Rng;
use tempfile::TempDir;

use self::judge::{Fault, Kind};
use self::native::{Native, Run, X86_32};
pub(crate) use self::source::Program;
use self::source::Samples;
use crate::analyzer::{self, Analyzer, Finding};
use crate::generate::{csmith, grammar};
use crate::process;

const MODES: &str = "--effort=fast,--effort=normal,-dzone,-doctagon,-dpolyhedra,-dgauge";
const MUTANTS_PER_PROGRAM: usize = 6;
const GIGABYTES: u64 = 8;

#[derive(Args)]
pub(crate) struct Options {
    /// The analyzer's options; each program is analyzed once for each item
    #[arg(long, value_delimiter = ',', allow_hyphen_values = true, default_value = MODES)]
    modes: Vec<String>,
    /// The CPU time after which an analysis counts as hung
    #[arg(long, default_value_t = 60)]
    seconds: u64,
    /// The compiler of the real runs
    #[arg(long, env = "OVERPROOF_CLANG", default_value = "clang")]
    clang: PathBuf,
    /// Run and analyze for 32-bit x86; needs that C library, as in Debian's `gcc-multilib`
    #[arg(long)]
    m32: bool,
    /// Where programs that show a fault are saved
    #[arg(long, default_value = "target/faults")]
    faults: PathBuf,
    /// Save them as they are
    #[arg(long)]
    no_reduce: bool,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
pub(crate) enum Source {
    /// Our own generator
    Grammar,
    /// The same, after calls that use up the analyzer's budgets; slow except with `--effort=fast`
    Exhausting,
    /// Csmith, which has to be on the PATH
    Csmith,
}

#[derive(Args)]
pub(crate) struct Seeds {
    /// The first seed [default: a random one]
    #[arg(long)]
    seed: Option<u32>,
    /// How many programs or planted bugs to judge
    #[arg(long, default_value_t = 100)]
    count: u64,
}

impl Seeds {
    fn first(&self) -> u64 {
        let seed = self.seed.unwrap_or_else(|| fastrand::u32(..1 << 31));
        println!("first seed: {seed}");
        seed.into()
    }
}

pub(crate) struct Hunt<'a> {
    analyzer: &'a Analyzer,
    options: &'a Options,
    native: Native,
    folder: TempDir,
    tally: BTreeMap<&'static str, u64>,
}

impl<'a> Hunt<'a> {
    pub(crate) fn new(analyzer: &'a Analyzer, options: &'a Options) -> Result<Self> {
        let (native, folder) = (Native::new(&options.clang, options.m32)?, tempfile::tempdir()?);
        Ok(Self {
            analyzer,
            options,
            native,
            folder,
            tally: BTreeMap::from([("faults", 0), ("programs", 0)]),
        })
    }

    pub(crate) fn random(&mut self, seeds: &Seeds, source: Source) -> Result<()> {
        let first = seeds.first();
        for seed in first..first + seeds.count {
            let program = match source {
                Source::Grammar => grammar::program(seed, grammar::SCENES),
                Source::Exhausting => grammar::exhausting(grammar::program(seed, grammar::SCENES)),
                Source::Csmith => csmith::program(seed)?,
            };
            self.examine(&format!("{source:?}-{seed}").to_lowercase(), &program)?;
        }
        Ok(())
    }

    pub(crate) fn replay(&mut self, file: &Path) -> Result<()> {
        let text = fs::read_to_string(file).with_context(|| format!("cannot read `{}`", file.display()))?;
        let mut program = Program::new(&text, true);
        if !program.line(1).starts_with("//") {
            program.lines.insert(0, "//".to_owned());
        }
        self.examine(&file.file_stem().unwrap_or_default().to_string_lossy(), &program)
    }

    /// Mutates the programs that are proved, and judges the mutants that really fail.
    pub(crate) fn plant(&mut self, seeds: &Seeds) -> Result<()> {
        let mut seed = seeds.first();
        while self.tally["programs"] < seeds.count {
            let original = grammar::program(seed, 1);
            let findings = self.analyze(&original.probed(&Samples::new()).0, "--effort=normal")?;
            let findings =
                findings.map_err(|cause| anyhow!("the program of seed {seed} is not analyzed: {cause}"))?;
            let mutants = match findings.iter().any(Finding::is_alarm) {
                true => Vec::new(),
                false => plant::mutants(&original, &mut Rng::with_seed(seed)),
            };
            for (number, mutant) in mutants.iter().take(MUTANTS_PER_PROGRAM).enumerate() {
                let runs = self.native.runs(mutant)?.unwrap_or_default();
                if runs.iter().any(|run| run.failure.is_some()) && self.tally["programs"] < seeds.count {
                    self.judge(&format!("planted-{seed}-{number}"), mutant, &runs, false)?;
                }
            }
            seed += 1;
        }
        Ok(())
    }

    /// Prints the counts, and tells whether no fault was found.
    pub(crate) fn finish(self) -> bool {
        self.tally.iter().for_each(|(what, count)| println!("{what}: {count}"));
        self.tally["faults"] == 0
    }

    fn count(&mut self, what: &'static str, count: usize) {
        *self.tally.entry(what).or_default() += count as u64;
    }

    fn examine(&mut self, name: &str, program: &Program) -> Result<()> {
        let runs =
            self.native.runs(program)?.map_err(|errors| anyhow!("{name} does not compile:\n{errors}"))?;
        self.judge(name, program, &runs, true)
    }

    fn judge(&mut self, name: &str, program: &Program, runs: &[Run], has_probes: bool) -> Result<()> {
        self.count("programs", 1);
        if self.tally["programs"].is_multiple_of(50) {
            eprintln!("at {name}: {} programs, {} faults", self.tally["programs"], self.tally["faults"]);
        }
        self.count("runs", runs.len());
        self.count("runs that fail", runs.iter().filter(|run| run.failure.is_some()).count());
        if has_probes {
            self.count("values probed", judge::samples(runs).values().map(Vec::len).sum());
        }
        for mode in &self.options.modes {
            self.count("analyses", 1);
            if let Some(fault) = self.faults(program, runs, mode, has_probes)?.first() {
                self.count("faults", 1);
                println!("{name}: {mode}: {:?} on line {}: {}", fault.kind, fault.line, fault.message);
                return self.save(name, program, mode, fault, has_probes);
            }
        }
        Ok(())
    }

    fn faults(&self, program: &Program, runs: &[Run], mode: &str, has_probes: bool) -> Result<Vec<Fault>> {
        let (text, probes) = program.probed(&if has_probes { judge::samples(runs) } else { Samples::new() });
        Ok(match self.analyze(&text, mode)? {
            Ok(findings) => judge::faults(program, runs, &probes, &findings),
            Err(cause) => vec![Fault { kind: Kind::Crash, line: 1, message: cause.replace('\n', " ") }],
        })
    }

    /// The inner error is the analyzer's.
    fn analyze(&self, text: &str, mode: &str) -> Result<Result<Vec<Finding>, String>> {
        let file = self.folder.path().join("program.c");
        fs::write(&file, text)?;
        let mut command = self.analyzer.check(&file, self.options.seconds, GIGABYTES);
        command.args(X86_32.iter().filter(|_| self.options.m32));
        let ended =
            process::run(command.args(["--verify", "--status-filter", "*"]).args(mode.split_whitespace()))?;
        Ok(analyzer::findings(&ended, &file).map_err(|cause| format!("{cause:#}")))
    }

    /// Writes `NAME.c`, for the analyzer alone, and `NAME.replay.c`, for `cargo xtask replay`.
    fn save(&self, name: &str, program: &Program, mode: &str, fault: &Fault, has_probes: bool) -> Result<()> {
        let like_it = |program: &Program| -> Result<Option<(Fault, Vec<Run>)>> {
            let Ok(runs) = self.native.runs(program)? else { return Ok(None) };
            let faults = self.faults(program, &runs, mode, has_probes)?;
            Ok(faults.into_iter().find(|other| other.kind == fault.kind).map(|fault| (fault, runs)))
        };
        let program = match self.options.no_reduce {
            true => program.clone(),
            false => reduce::reduce(program.clone(), |smaller| Ok(like_it(smaller)?.is_some()))?,
        };
        let (fault, runs) = like_it(&program)?.unwrap_or_else(|| (fault.clone(), Vec::new()));
        let (text, _) = program.probed(&if has_probes { judge::samples(&runs) } else { Samples::new() });
        let path = self.options.faults.join(format!("{name}.c"));
        fs::create_dir_all(&self.options.faults)?;
        fs::write(&path, format!("// {mode}: line {}: {}\n{text}", fault.line + 1, fault.message))?;
        fs::write(path.with_extension("replay.c"), program.text())?;
        println!("{name}: saved as {}", path.display());
        Ok(())
    }
}
