//! Real runs of a program, under clang's sanitizers.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};
use tempfile::TempDir;

use super::source::Program;
use crate::process;

const RUNS: usize = 32;
const ADDRESSES: &str = "-fsanitize=address,signed-integer-overflow,shift,integer-divide-by-zero,\
    float-cast-overflow,array-bounds,null";
const MEMORY: &str = "-fsanitize=memory";
const SANITIZER_OPTIONS: &str = "symbolize=0:detect_leaks=0:detect_stack_use_after_return=1:print_legend=0:\
    allocator_may_return_null=1:handle_abort=1:max_uar_stack_size_log=16:redzone=64";
const FLAGS: [&str; 7] = [
    "-O0",
    "-gdwarf-4",
    "-gline-tables-only",
    "-fno-pie",
    "-fno-sanitize-recover=all",
    "-Werror=return-type",
    "-Werror=implicit-function-declaration",
];

/// Without SSE, floats would have more precision than their types. The grammar's widest integer is missing there.
pub(crate) const X86_32: [&str; 4] = ["-m32", "-msse2", "-mfpmath=sse", "-D__int128=long long"];

/// Words of a sanitizer's report, and the checks of which one has to flag that failure.
const KINDS: [(&str, &[&str]); 13] = [
    ("use-of-uninitialized-value", &["uninit"]),
    ("division by zero", &["div-zero"]),
    ("shift", &["shift"]),
    ("outside the range of representable", &["float-cast"]),
    ("cannot be represented", &["signed-overflow"]),
    ("out of bounds", &["bounds"]),
    ("null pointer", &["null"]),
    ("use-after", &["lifetime"]),
    ("attempting", &["lifetime"]),
    ("buffer-", &["bounds", "lifetime"]),
    ("negative-size", &["bounds"]),
    ("SEGV", &["null", "bounds", "lifetime", "call"]),
    ("unknown-crash", &["bounds", "lifetime"]),
];

#[derive(Clone, Debug)]
pub(crate) struct Failure {
    pub(crate) line: usize,
    pub(crate) checks: Vec<&'static str>,
    pub(crate) words: &'static str,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Run {
    pub(crate) inputs: Vec<i64>,
    /// The lines whose statements were started.
    pub(crate) lines: BTreeSet<usize>,
    pub(crate) seen: Vec<(usize, Vec<i64>)>,
    pub(crate) failure: Option<Failure>,
    pub(crate) has_finished: bool,
    steps: i64,
}

impl Run {
    /// Becomes the same run under MemorySanitizer, if that fails no later.
    fn take_uninitialized_read(&mut self, mut other: Run) {
        let is_first = self.has_finished || other.steps <= self.steps;
        let Some(read) = other.failure.as_mut().filter(|failure| is_first && failure.checks == ["uninit"])
        else {
            return;
        };
        // Where one statement fails under both, either may be the cause: bytes past an object count as uninitialized.
        let twin = self.failure.iter().filter(|own| self.steps == other.steps && own.line == read.line);
        let checks: Vec<_> = twin.flat_map(|own| &own.checks).collect();
        read.checks.extend(checks);
        *self = other;
    }
}

pub(crate) struct Native {
    clang: PathBuf,
    is_32_bit: bool,
    folder: TempDir,
}

impl Native {
    pub(crate) fn new(clang: &Path, is_32_bit: bool) -> Result<Self> {
        let native = Self { clang: clang.to_owned(), is_32_bit, folder: tempfile::tempdir()? };
        fs::write(native.path("record.c"), include_str!("../../runtime/record.c"))?;
        fs::write(native.path("native.h"), include_str!("../../runtime/native.h"))?;
        // Only MemorySanitizer needs to see all code.
        let memory = native.sees_uninitialized().then_some(("memory.o", MEMORY));
        for (object, flag) in [("plain.o", "-O1")].into_iter().chain(memory) {
            let strict = ["-Wall", "-Wextra", "-Wconversion", "-Werror", "-fno-omit-frame-pointer"];
            process::succeed(native.compiler().args(strict).args([flag, "-c", "record.c", "-o", object]))?;
        }
        Ok(native)
    }

    /// There is no MemorySanitizer for 32-bit machines.
    fn sees_uninitialized(&self) -> bool {
        !self.is_32_bit
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    fn compiler(&self) -> Command {
        let mut command = Command::new(&self.clang);
        command.current_dir(self.folder.path()).args(FLAGS).args(X86_32.iter().filter(|_| self.is_32_bit));
        command
    }

    /// Runs the program on a fixed series of input streams. The inner error is the compiler's.
    pub(crate) fn runs(&self, program: &Program) -> Result<Result<Vec<Run>, String>> {
        fs::write(self.path("program.c"), program.traced())?;
        let mut runs = match self.sanitized(ADDRESSES, "plain.o")? {
            Ok(runs) => runs,
            refused => return Ok(refused),
        };
        if program.may_read_uninitialized && self.sees_uninitialized() {
            let others = self.sanitized(MEMORY, "memory.o")?.map_err(anyhow::Error::msg)?;
            runs.iter_mut().zip(others).for_each(|(run, other)| run.take_uninitialized_read(other));
        }
        Ok(Ok(runs))
    }

    fn sanitized(&self, sanitizers: &str, runtime: &str) -> Result<Result<Vec<Run>, String>> {
        // An uninitialized pointer might happen to be valid, and the run would go on past its first error.
        let filling = (sanitizers == ADDRESSES).then_some("-ftrivial-auto-var-init=pattern");
        let files = ["-include", "native.h", "program.c", runtime, "-no-pie", "-lm", "-ldl", "-o", "program"];
        let built = process::run(
            self.compiler()
                .args([sanitizers, "-fsanitize-address-use-after-scope"])
                .args(filling)
                .args(files),
        )?;
        if !built.status.success() {
            return Ok(Err(built.stderr));
        }
        let mut command = Command::new(self.path("program"));
        command.envs(["ASAN_OPTIONS", "UBSAN_OPTIONS", "MSAN_OPTIONS"].map(|name| (name, SANITIZER_OPTIONS)));
        let output = process::succeed(command.arg(RUNS.to_string()))?.stdout;
        Ok(Ok(parse(&output, &self.lines_of_frames(&output)?)))
    }

    /// One look-up for all the reports is far cheaper than a symbolizer for each.
    fn lines_of_frames<'a>(&self, output: &'a str) -> Result<BTreeMap<&'a str, usize>> {
        let addresses: BTreeSet<&str> = output.lines().filter_map(frame_address).collect();
        if addresses.is_empty() {
            return Ok(BTreeMap::new());
        }
        let places =
            process::succeed(Command::new("addr2line").arg("-e").arg(self.path("program")).args(&addresses))
                .context("binutils is needed to place the failures")?;
        let lines = addresses.into_iter().zip(places.stdout.lines());
        Ok(lines.filter_map(|(address, place)| Some((address, line_in(place)?))).collect())
    }
}

fn frame_address(line: &str) -> Option<&str> {
    line.trim_start().strip_prefix('#')?.split_whitespace().nth(1)
}

fn line_in(place: &str) -> Option<usize> {
    place.split_once("program.c:")?.1.split([':', ' ']).next()?.parse().ok()
}

fn parse(output: &str, frames: &BTreeMap<&str, usize>) -> Vec<Run> {
    let (mut runs, mut run, mut kind) = (Vec::new(), Run::default(), None);
    for line in output.lines() {
        let mut words = line.split(' ');
        let tag = words.next().unwrap_or_default();
        let numbers: Vec<i64> = words.filter_map(|word| word.parse().ok()).collect();
        match (tag, &numbers[..]) {
            ("@inputs", _) => run.inputs = numbers,
            ("@lines", _) => run.lines = numbers.iter().map(|line| *line as usize).collect(),
            ("@seen", [line, values @ ..]) => run.seen.push((*line as usize, values.to_vec())),
            ("@end", [steps, status]) => {
                runs.push(Run { steps: *steps, has_finished: *status == 0, ..std::mem::take(&mut run) });
                kind = None;
            }
            _ if run.failure.is_none() => {
                if kind.is_none() && (line.contains("Sanitizer: ") || line.contains("runtime error: ")) {
                    kind = KINDS.iter().find(|(words, _)| line.contains(words));
                }
                let place = line_in(line).or_else(|| frames.get(frame_address(line)?).copied());
                run.failure = kind.zip(place).map(|(&(words, checks), line)| Failure {
                    line,
                    checks: checks.to_vec(),
                    words,
                });
            }
            _ => {}
        }
    }
    runs
}
