//! Analyzes each program under `programs/` and compares the verdicts with the marks on its lines.
//!
//! | Mark | Meaning |
//! |---|---|
//! | `// alarm: bounds` | soundness: some run fails this check here, so every analysis must flag it |
//! | `// error: bounds` | the same, and the verdict is `error` |
//! | `// traced: lifetime` | soundness, where the cheap pass has only an alarm that says what it does not know |
//! | `// safe: bounds` | precision: this check is made here and proved |
//! | `// imprecise: bounds` | no run fails, but that is not proved yet |
//! | `// dead` | the statement is found unreachable |
//!
//! Every analysis is verified. An alarm on an unmarked line fails the test. A line `// options: ...` takes `--effort`, `-d`, `-e`,
//! `-a`, `--library`, `--target`, `--hardware-addresses` and, after `--`, arguments for clang.
//! `OVERPROOF_ONLY=text` runs only the programs whose path holds that text.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use overproof_analysis::{Effort, Options, analyze};
use overproof_domains::DomainKind;
use overproof_findings::{Check, Results, Verdict};
use overproof_ir::Program;

type Marks = BTreeMap<(u32, Check), String>;

struct Case {
    path: PathBuf,
    program: Program,
    options: Options,
    marks: Marks,
}

fn check_named(name: &str) -> Check {
    Check::from_name(name).unwrap_or_else(|| panic!("`{name}` is no check"))
}

fn marks_of(source: &str) -> Marks {
    let mut marks = Marks::new();
    for (line, text) in (1..).zip(source.lines()) {
        for comment in text.split("// ").skip(1).map(str::trim) {
            match comment.split_once(": ") {
                Some((kind @ ("alarm" | "error" | "traced" | "safe" | "imprecise"), checks)) => {
                    let names = checks.split([',', ' ']).filter(|name| !name.is_empty());
                    marks.extend(names.map(|name| ((line, check_named(name)), kind.to_owned())));
                }
                _ => marks.extend((comment == "dead").then(|| ((line, Check::DeadCode), "dead".to_owned()))),
            }
        }
    }
    marks
}

fn load(path: &Path) -> Case {
    let source = std::fs::read_to_string(path).unwrap();
    let (mut options, mut compiler) = (Options::default(), overproof_frontend::Options::default());
    options.verify = true;
    let mut words =
        source.lines().filter_map(|line| line.strip_prefix("// options:")).flat_map(str::split_whitespace);
    while let Some(word) = words.next() {
        let mut value = || words.next().unwrap_or_else(|| panic!("`{word}` needs a value"));
        match word {
            "--effort" => {
                options.effort = [("fast", Effort::Fast), ("normal", Effort::Normal), ("max", Effort::Max)]
                    .into_iter()
                    .collect::<BTreeMap<_, _>>()[value()]
            }
            "-d" => options.domain = Some(value().parse().unwrap()),
            "-e" => options.entry_points = value().split(',').map(str::to_owned).collect(),
            "-a" => value().split(',').for_each(|name| options.checks.insert(check_named(name))),
            "--library" => options.library = true,
            "--target" => compiler.target = Some(value().to_owned()),
            "--hardware-addresses" => {
                let address = |text: &str| u64::from_str_radix(text.trim_start_matches("0x"), 16).unwrap();
                options
                    .hardware_addresses
                    .extend(value().split_once('-').map(|(first, last)| address(first)..=address(last)));
            }
            "--" => compiler.clang_arguments = words.by_ref().map(Into::into).collect(),
            _ => panic!("{}: unknown option `{word}`", path.display()),
        }
    }
    let program = overproof_frontend::load(&[path.to_owned().into()], &compiler, &|_| {})
        .unwrap_or_else(|error| panic!("{error}"));
    Case { path: path.to_owned(), program, options, marks: marks_of(&source) }
}

fn paths(folder: &Path) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let mut paths: Vec<PathBuf> =
        entries.flat_map(|path| if path.is_dir() { paths(&path) } else { vec![path] }).collect();
    let only = std::env::var("OVERPROOF_ONLY").unwrap_or_default();
    paths.retain(|path| {
        path.extension().is_some_and(|ending| ending == "c" || ending == "cpp")
            && path.to_string_lossy().contains(&only)
    });
    paths.sort();
    paths
}

impl Case {
    /// The worst verdict and its message, by line and check.
    fn verdicts(&self, options: &Options) -> BTreeMap<(u32, Check), (Verdict, String)> {
        let Results { mut findings, .. } = analyze(&self.program, options, &|_| {})
            .unwrap_or_else(|error| panic!("{}: {error}", self.path.display()));
        findings.sort_by_key(|finding| finding.verdict);
        findings
            .into_iter()
            .map(|finding| {
                ((finding.position.line, finding.check), (finding.verdict, finding.message.into_owned()))
            })
            .collect()
    }

    fn complaint(&self, (line, check): (u32, Check), text: &str) -> String {
        format!("{}:{line}: {}: {text}", self.path.display(), check.name())
    }

    fn mismatches(&self) -> Vec<String> {
        let (verdicts, mut complaints) = (self.verdicts(&self.options), Vec::new());
        for (key, mark) in &self.marks {
            let verdict = verdicts.get(key).map(|found| found.0);
            let is_met = match mark.as_str() {
                "alarm" | "traced" => verdict.is_some_and(Verdict::is_alarm),
                "error" => verdict == Some(Verdict::Error),
                "imprecise" => verdict == Some(Verdict::Warning),
                "safe" => verdict == Some(Verdict::Safe),
                _ => verdict == Some(Verdict::Unreachable),
            };
            complaints.extend(
                (!is_met).then(|| self.complaint(*key, &format!("marked `{mark}`, found {verdict:?}"))),
            );
        }
        let unmarked =
            verdicts.iter().filter(|(key, (verdict, _))| verdict.is_alarm() && !self.marks.contains_key(key));
        complaints.extend(
            unmarked.map(|(key, (_, message))| self.complaint(*key, &format!("unmarked alarm: {message}"))),
        );
        let cheap = self.verdicts(
            &Options::clone(&self.options)
                .with(|options| (options.effort, options.domain) = (Effort::Fast, None)),
        );
        complaints.extend(self.missed(&cheap, "the cheap pass"));
        let added = verdicts.iter().filter(|(key, found)| {
            found.0 == Verdict::Warning
                && self.marks.get(key).is_none_or(|mark| mark != "traced")
                && !cheap.get(key).is_some_and(|found| found.0.is_alarm())
        });
        complaints.extend(
            added
                .filter(|_| self.options.domain.is_none())
                .map(|(key, _)| self.complaint(*key, "the cheap pass proves it")),
        );
        complaints
    }

    fn missed(&self, verdicts: &BTreeMap<(u32, Check), (Verdict, String)>, by: &str) -> Vec<String> {
        let bugs = self.marks.iter().filter(|(_, mark)| matches!(mark.as_str(), "alarm" | "error"));
        bugs.filter(|(key, _)| !verdicts.get(key).is_some_and(|found| found.0.is_alarm()))
            .map(|(key, _)| self.complaint(*key, &format!("missed by {by}")))
            .collect()
    }
}

trait With: Sized {
    fn with(mut self, change: impl FnOnce(&mut Self)) -> Self {
        change(&mut self);
        self
    }
}

impl With for Options {}

fn assert_none(folder: &str, complaints: impl Fn(&Case) -> Vec<String>) {
    let paths = paths(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/programs").join(folder));
    let all: Vec<String> = paths.iter().flat_map(|path| complaints(&load(path))).collect();
    assert!(all.is_empty(), "\n{}\n", all.join("\n"));
}

#[test]
fn verdicts_match_the_marks() {
    assert_none("", Case::mismatches);
}

#[test]
fn threads_change_no_result() {
    assert_none("relations", |case| {
        let run = |count| {
            let threads = overproof_threads::Threads::new(count);
            let options =
                case.options.clone().with(|options| (options.threads, options.verbose) = (threads, true));
            analyze(&case.program, &options, &|_| {}).unwrap()
        };
        (run(1) != run(2)).then(|| case.path.display().to_string()).into_iter().collect()
    });
}

#[test]
fn reusing_the_first_pass_misses_no_bug() {
    assert_none("", |case| {
        let options = case.options.clone().with(|options| options.always_inherits = true);
        case.missed(&case.verdicts(&options), "passes that reuse the first")
    });
}

#[test]
fn no_domain_misses_a_bug() {
    assert_none("cases", |case| {
        let missed = |kind: DomainKind| {
            case.missed(
                &case.verdicts(&case.options.clone().with(|options| options.domain = Some(kind))),
                &kind.to_string(),
            )
        };
        DomainKind::all().flat_map(missed).collect()
    });
}
