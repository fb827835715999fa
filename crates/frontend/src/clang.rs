//! Finds and runs the compiler.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};
use std::sync::OnceLock;
use std::time::SystemTime;
use std::{env, io};

use crate::cache::Entry;
use crate::source::{BUILT_IN, Language, Source};
use crate::{Error, Options, bitcode};

const OLDEST: u32 = 14;
const NEWEST: u32 = 22;

const HEADER: &str = include_str!("../include/overproof.h");
const HEADER_NAMES: [&str; 2] = ["overproof.h", "ikos/analyzer/intrinsic.h"];

/// The sanitizers whose guards keep the errors that clang would fold away.
const TRAPPING: &str = "shift-base,shift-exponent,float-cast-overflow,array-bounds";

pub(crate) struct Clang<'a> {
    options: &'a Options,
    /// The compilers to try, the best first.
    candidates: OnceLock<Vec<PathBuf>>,
    cache_directory: Option<&'a Path>,
}

impl<'a> Clang<'a> {
    pub(crate) fn new(options: &'a Options, cache_directory: Option<&'a Path>) -> Self {
        Self { options, candidates: OnceLock::new(), cache_directory }
    }

    /// Gives LLVM's text for a file.
    pub(crate) fn compile(&self, source: &Source<'_>) -> Result<Vec<u8>, Error> {
        let mut too_old = None;
        for clang in self.candidates.get_or_init(|| candidates(self.options)) {
            match self.compile_with(clang, source) {
                Err(error @ Error::OldClang { .. }) => too_old = too_old.or(Some(error)),
                result => return result,
            }
        }
        Err(too_old.unwrap_or(Error::NoClang))
    }

    fn compile_with(&self, clang: &Path, source: &Source<'_>) -> Result<Vec<u8>, Error> {
        // Clang would lay bitcode out anew for its own target.
        let own_target =
            if source.language == Language::Bitcode { bitcode::triple(&source.read()?) } else { None };
        let arguments = arguments(source, own_target.as_deref().or(self.options.target.as_deref()));
        let started = SystemTime::now();
        let directory =
            self.cache_directory.filter(|_| matches!(source.language, Language::C | Language::Cxx));
        let entry = directory.and_then(|directory| {
            let inputs = run(clang, source, &arguments, &["-E", "-frewrite-includes", "-v"]).ok()?;
            Entry::new(directory, source, &arguments, inputs)
        });
        if let Some(text) = entry.as_ref().and_then(Entry::read) {
            return Ok(text);
        }
        let text = Self::accept(clang, source, run(clang, source, &arguments, &["-S", "-emit-llvm"])?)?;
        if let Some(entry) = entry {
            entry.write(&text, started);
        }
        Ok(text)
    }

    fn accept(clang: &Path, source: &Source<'_>, output: Output) -> Result<Vec<u8>, Error> {
        // Good output tells the version itself, which spares a second process.
        let is_good = output.status.success() && output.stdout.starts_with(b"; ModuleID");
        let stated = if source.language.is_llvm() { Some(OLDEST) } else { version_in(&output.stdout) };
        let asked =
            || version_in(&Command::new(clang).arg("--version").stdin(Stdio::null()).output().ok()?.stdout);
        match stated.filter(|&version| is_good && version >= OLDEST).or_else(asked) {
            Some(version) if version < OLDEST => Err(Error::OldClang { clang: clang.into(), version }),
            _ if is_good => Ok(output.stdout),
            None => Err(Error::NotClang { clang: clang.into() }),
            Some(_) => {
                let diagnostics = match String::from_utf8_lossy(&output.stderr).trim_end() {
                    "" => format!("it gave no code and no reason ({})", output.status),
                    words => words.into(),
                };
                Err(Error::Compile { path: source.path.clone(), diagnostics })
            }
        }
    }
}

fn run(clang: &Path, source: &Source<'_>, arguments: &[String], action: &[&str]) -> Result<Output, Error> {
    let mut command = Command::new(clang);
    if let Some(directory) = &source.input.directory {
        command.current_dir(directory);
    }
    command.args(arguments).args(action);
    // Clang would read such a name as an option, or as a file of options.
    let path = &source.input.path;
    let is_misread = path.to_string_lossy().starts_with(['-', '@']);
    command.arg(if is_misread { Path::new(".").join(path) } else { path.clone() });
    let output = header_pipe().and_then(|header| command.stdin(header).output());
    output.map_err(|cause| Error::CannotRun { clang: clang.into(), cause })
}

/// Our header reaches clang through its standard input, so that no run, however it ends, leaves a
/// temporary file. It is smaller than the buffer of any pipe.
fn header_pipe() -> io::Result<io::PipeReader> {
    const _: () = assert!(HEADER.len() <= 4096);
    let (reader, mut writer) = io::pipe()?;
    writer.write_all(HEADER.as_bytes()).map(|()| reader)
}

fn candidates(options: &Options) -> Vec<PathBuf> {
    let from_environment =
        || env::var_os("OVERPROOF_CLANG").filter(|name| !name.is_empty()).map(PathBuf::from);
    // Paths are made absolute because an input may have a directory of its own.
    let absolute = |path: PathBuf| std::path::absolute(&path).unwrap_or(path);
    if let Some(named) = options.clang.clone().or_else(from_environment) {
        return vec![if named.components().count() > 1 { absolute(named) } else { named }];
    }
    let search_path = env::var_os("PATH").unwrap_or_default();
    let names =
        ["clang".into()].into_iter().chain((OLDEST..=NEWEST).rev().map(|version| format!("clang-{version}")));
    let find = |name: String| {
        let name = name + env::consts::EXE_SUFFIX;
        env::split_paths(&search_path).map(|directory| directory.join(&name)).find(|path| path.is_file())
    };
    names.filter_map(find).map(absolute).collect()
}

fn arguments(source: &Source<'_>, target: Option<&str>) -> Vec<String> {
    let mut all = Vec::new();
    let mut add = |arguments: &[&str]| all.extend(arguments.iter().map(|&argument| argument.to_owned()));
    if !source.language.is_llvm() {
        add(&["-D__OVERPROOF__", "-D__IKOS__", "-fcommon"]);
        // Clang's default for C++ depends on its version.
        let is_cxx = source.language.is_cxx();
        if is_cxx {
            // libstdc++ then asserts its preconditions, and defines `std::string` in its headers.
            add(&["-D_GLIBCXX_ASSERTIONS"]);
        }
        if let Some(standard) = source.arguments.standard(is_cxx).or(is_cxx.then_some("gnu++17")) {
            add(&[&format!("-std={standard}")]);
        }
        if Path::new("/dev/fd").is_dir() {
            add(&["-isystem", BUILT_IN]);
            for name in HEADER_NAMES {
                add(&["-Xclang", "-remap-file", "-Xclang", &format!("{BUILT_IN}/{name};/dev/fd/0")]);
            }
        }
        add(&source.arguments.kept);
        add(&["-gdwarf-4", "-gcolumn-info", "-fdebug-compilation-dir=."]);
        // These go past the driver, which refuses some of them on some targets. A division by zero
        // calls a handler and does not trap: only that tells it from an overflow of the quotient.
        let trapping =
            format!("{TRAPPING}{}", if source.arguments.wraps { "" } else { ",signed-integer-overflow" });
        add(&["-Xclang", &format!("-fsanitize=integer-divide-by-zero,{trapping}")]);
        add(&["-Xclang", &format!("-fsanitize-trap={trapping}"), "-Xclang", "-fsanitize-minimal-runtime"]);
        add(&["-Xclang", "-fsanitize-address-use-after-scope"]);
    }
    if let Some(target) = target {
        add(&[&format!("--target={target}")]);
    }
    // Unlike `-w`, this also silences the warnings about old C that newer versions make errors.
    add(&["-Wno-everything", "-fno-crash-diagnostics", "-fno-discard-value-names"]);
    add(&["-O0", "-Xclang", "-disable-llvm-passes", "-Xclang", "-disable-llvm-verifier"]);
    add(&["-o", "-", "-x", source.language.name()]);
    all
}

fn version_in(text: &[u8]) -> Option<u32> {
    const MARK: &[u8] = b"clang version ";
    let rest = &text[memchr::memmem::rfind(text, MARK)? + MARK.len()..];
    str::from_utf8(rest.split(|byte| !byte.is_ascii_digit()).next()?).ok()?.parse().ok()
}
