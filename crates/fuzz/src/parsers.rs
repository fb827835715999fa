//! Each parser: its samples, the words that may trouble it, and how it is called.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use clap::{Parser as _, ValueEnum};
use fastrand::Rng;
use overproof_frontend::{Input, Options, Threads};
use overproof_workbench::{Optimize, Solve};

const COMMANDS: &str = include_str!("../seeds/commands.txt");

#[derive(Clone, Copy, ValueEnum)]
pub(crate) enum Parser {
    /// LLVM's text, through lowering and linking
    Llvm,
    /// The teaching language, through `solve` and `optimize`
    Teaching,
    /// overproof.toml
    Configuration,
    /// The command lines of compilers, linkers and archivers, and response files
    Commands,
    /// compile_commands.json
    Database,
}

impl Parser {
    pub(crate) fn ending(self) -> &'static str {
        match self {
            Self::Llvm => "ll",
            Self::Teaching => "imp",
            Self::Configuration => "toml",
            Self::Commands => "rsp",
            Self::Database => "json",
        }
    }

    pub(crate) fn samples(self) -> Result<Vec<String>> {
        let read =
            |folder| files(folder, self.ending())?.iter().map(|it| Ok(fs::read_to_string(it)?)).collect();
        match self {
            Self::Llvm => compiled_samples(),
            Self::Teaching => Ok([read("workbench/tests/lectures"), read("fuzz/seeds")]
                .into_iter()
                .collect::<Result<Vec<Vec<_>>>>()?
                .concat()),
            Self::Configuration | Self::Database => read("fuzz/seeds"),
            Self::Commands => Ok(COMMANDS.lines().map(str::to_owned).collect()),
        }
    }

    pub(crate) fn odd_words(self) -> Vec<&'static str> {
        let words = match self {
            Self::Llvm => {
                "i0|i1|i7|i128|i129|i8388608|half|x86_fp80|fp128|void|ptr|i8*|metadata|label|token|{}|{ i1, ptr }|\
                 <{ i8 }>|[0 x i8]|<0 x i8>|<3 x i1>|<2 x ptr>|<2 x float>|[99999999999 x {}]|[4294967296 x i64]|\
                 undef|poison|null|true|zeroinitializer|0x7FF8000000000000|0xK0|c\"\\0\"|!0|!{}|%0|@main|opaque|..."
            }
            Self::Teaching => {
                "(|)|[|{|}|(*|/*|-|!|*|/|%|?|inf|0.5|[1, 0]|real|goto|break|else|while|halt|exit:|≤|x * x"
            }
            Self::Configuration => {
                "[|]|{|[]|[[a]]|''|'''|'-'|'--'|'*'|','|'-h'|true|1.5|inf|1979-05-27|a.b|files|jobs|help|verbose|\\u0000"
            }
            Self::Commands => {
                "-|--|=|,|-o|-x|-I|-l|-Wl,|-Wp,|-Xlinker|--sysroot|-std|--wrap|@|@missing|''|ccache|ar|ld|.c"
            }
            Self::Database => {
                "[|]|{|}|[]|{}|null|true|1e999|\"\"|\\ud800|\\u0000|arguments|command|ccache|'|-o|@missing"
            }
        };
        words.split('|').collect()
    }

    pub(crate) fn accepts(self, file: &Path, random: &mut Rng) -> bool {
        match self {
            Self::Llvm => load(file.to_owned().into()),
            Self::Teaching => teach(&fs::read(file).expect("the input exists"), random),
            Self::Configuration => named(overproof::parsers::configuration(file), file).is_some(),
            Self::Commands if random.u8(..4) == 0 => command(&["cc".into(), format!("@{}", file.display())]),
            Self::Commands => {
                let bytes = fs::read(file).expect("the input exists");
                shlex::split(&String::from_utf8_lossy(&bytes)).is_some_and(|words| command(&words))
            }
            Self::Database => overproof::parsers::compilation_database(file)
                .is_ok_and(|commands| commands.iter().all(|words| command(words))),
        }
    }
}

/// A refusal has to name the file.
fn named<T>(outcome: Result<T>, file: &Path) -> Option<T> {
    let check = |error: anyhow::Error| {
        assert!(format!("{error:#}").contains(&*file.to_string_lossy()), "no file is named in: {error:#}");
    };
    outcome.map_err(check).ok()
}

fn load(input: Input) -> bool {
    let (file, options) = (input.path.clone(), Options { threads: Threads::new(1), ..Options::default() });
    named(overproof_frontend::load(&[input], &options, &|_| ()).map_err(Into::into), &file).is_some()
}

/// The front end sorts the arguments once more. For LLVM's text it then runs no compiler.
fn command(words: &[String]) -> bool {
    let load_with = |arguments| load(Input { arguments, ..in_crates("fuzz/seeds/empty.ll").into() });
    load_with(words.to_vec()) && overproof::parsers::command(words, Path::new("")).is_ok_and(load_with)
}

fn teach(source: &[u8], random: &mut Rng) -> bool {
    #[derive(clap::Parser)]
    enum Workbench {
        Solve(Solve),
        Optimize(Optimize),
    }
    let run =
        |line: &str, source| match Workbench::parse_from(["overproof"].into_iter().chain(line.split(' '))) {
            Workbench::Solve(solve) => solve.run("a.imp", source),
            Workbench::Optimize(optimize) => optimize.run("a.imp", source),
        };
    let lines =
        ["solve", "solve -f json", "solve -f dot", "solve --equations --backward", "optimize --explain"];
    let line = lines[random.usize(..lines.len())];
    let Ok(output) = run(line, source) else { return false };
    if line.starts_with("optimize") {
        run("solve --max-iterations 0", output.text.as_bytes()).expect("an optimized program is valid");
    }
    true
}

fn in_crates(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).with_file_name(path)
}

fn files(folder: &str, ending: &str) -> Result<Vec<PathBuf>> {
    let entries = fs::read_dir(in_crates(folder)).with_context(|| format!("cannot read `{folder}`"))?;
    let mut files = entries.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
    files.retain(|file| file.extension().is_some_and(|it| it == ending));
    files.sort();
    Ok(files)
}

/// The front end's test programs, from the oldest and the newest clang, as their syntax differs.
fn compiled_samples() -> Result<Vec<String>> {
    let names = (14..=22).map(|version| format!("clang-{version}"));
    let mut clangs: Vec<_> =
        names.filter(|name| Command::new(name).arg("--version").output().is_ok()).collect();
    match clangs.len() {
        0 => clangs.push("clang".to_owned()),
        count => clangs.drain(1..(count - 1).max(1)).for_each(drop),
    }
    let folder = "frontend/tests/programs";
    let mut samples = Vec::new();
    for file in [files(folder, "c")?, files(folder, "cpp")?].concat() {
        for (clang, level) in
            clangs.iter().flat_map(|clang| [(clang, ["-O0", "-g"]), (clang, ["-O1", "-g0"])])
        {
            let mut command = Command::new(clang);
            command
                .args("-S -emit-llvm -Wno-everything -fno-discard-value-names -o -".split(' '))
                .args(level);
            command.arg("-fdebug-compilation-dir=.").current_dir(in_crates(folder)).args(file.file_name());
            let output = command.output().with_context(|| format!("cannot run `{clang}`"))?;
            ensure!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
            samples.push(String::from_utf8(output.stdout)?);
        }
    }
    Ok(samples)
}
