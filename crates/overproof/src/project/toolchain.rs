//! Makes clang see a file as the project's own compiler does: with its target and its headers.

use std::collections::HashMap;
use std::env;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use overproof_frontend::Input;

use super::invocation::{Invocation, Tool};
use crate::job::Prepared;

/// What has been asked of each compiler.
pub(crate) struct Toolchains<'a> {
    job: &'a Prepared<'a>,
    known: HashMap<(PathBuf, Vec<String>, bool), Setup>,
}

/// Arguments for clang. Those of the build come between the two, and so win over both.
#[derive(Default)]
struct Setup {
    machine: Vec<String>,
    headers: Vec<String>,
}

impl<'a> Toolchains<'a> {
    pub(crate) fn new(job: &'a Prepared<'a>) -> Self {
        Self { job, known: HashMap::new() }
    }

    /// The input for one source file of `invocation`, whose compiler is `compiler`.
    pub(crate) fn input(
        &mut self,
        invocation: &Invocation,
        compiler: &Path,
        path: &Path,
        language: &str,
    ) -> Input {
        let key = (compiler.to_owned(), invocation.machine.clone(), language.starts_with("c++"));
        let setup = self.known.entry(key).or_insert_with_key(|(compiler, machine, is_cxx)| {
            Setup::of_build(compiler, machine, *is_cxx, self.job)
        });
        let has_headers = !invocation.flags.iter().any(|flag| flag == "-nostdinc");
        let headers = if has_headers { setup.headers.as_slice() } else { &[] };
        // Stubs borrow these arguments, so the language is stated only where the name does not tell it.
        let is_plain = matches!(
            (language, path.extension().and_then(|it| it.to_str())),
            ("c", Some("c")) | ("c++", Some("cpp" | "cc" | "cxx"))
        );
        let language = if is_plain { Vec::new() } else { vec![format!("-x{language}")] };
        let arguments = [&setup.machine, &invocation.flags, headers, &language].concat();
        Input { arguments, directory: Some(invocation.directory.clone()), ..path.to_owned().into() }
    }
}

impl Setup {
    fn of_build(compiler: &Path, machine: &[String], is_cxx: bool, job: &Prepared<'_>) -> Self {
        let name = compiler.to_string_lossy();
        // A compilation database may name any program, and only compilers are run.
        let prefix = Tool::recognize(&name).map(|(_, prefix)| prefix);
        let mut setup = match (prefix.as_ref().and_then(|_| Answer::of(compiler, machine, is_cxx)), prefix) {
            (Some(answer), _) if is_native(&answer.triple) => Self::default(),
            (Some(answer), _) => answer.setup(),
            (None, Some(triple)) if !triple.is_empty() && !is_native(&triple) => {
                job.progress.note(&format!("`{name}` does not answer, so its headers are not used"));
                Self { machine: vec![format!("--target={triple}")], ..Self::default() }
            }
            (None, _) => Self::default(),
        };
        let (options, places): (Vec<_>, Vec<_>) =
            machine.iter().cloned().partition(|it| it.starts_with("-m"));
        setup.machine.extend(places.into_iter().filter(|it| !it.starts_with("--specs")));
        // If clang refuses the target itself, the real compilation says so.
        if !accepts(&setup.machine, &options, job) && accepts(&setup.machine, &[], job) {
            let mut kept: Vec<String> = Vec::new();
            let mut refused = Vec::new();
            // One option may be valid only with a later one, so the refused get a second turn.
            for turn in [options, Vec::new()] {
                for option in turn.into_iter().chain(std::mem::take(&mut refused)) {
                    kept.push(option);
                    if !accepts(&setup.machine, &kept, job) {
                        refused.extend(kept.pop());
                    }
                }
            }
            job.progress.note(&format!(
                "these options are left out, since clang does not know them: {}",
                super::some_of(&refused)
            ));
            setup.machine.extend(kept);
        } else {
            setup.machine.extend(options);
        }
        setup
    }
}

/// Whether clang compiles an empty file with these arguments.
fn accepts(target: &[String], options: &[String], job: &Prepared<'_>) -> bool {
    if target.is_empty() && options.is_empty() {
        return true;
    }
    let empty = PathBuf::from(if cfg!(windows) { "NUL" } else { "/dev/null" });
    let input = Input { arguments: [target, options, &["-xc".to_owned()]].concat(), ..empty.into() };
    let frontend = overproof_frontend::Options { clang_arguments: Vec::new(), ..job.frontend.clone() };
    overproof_frontend::load(&[input], &frontend, &|_| ()).is_ok()
}

fn is_native(triple: &str) -> bool {
    let system = if cfg!(target_os = "macos") { "darwin" } else { env::consts::OS };
    triple.replace("arm64", "aarch64").starts_with(env::consts::ARCH) && triple.contains(system)
}

/// What a compiler says of itself.
struct Answer {
    triple: String,
    macros: String,
    header_folders: Vec<String>,
}

impl Answer {
    fn of(compiler: &Path, machine: &[String], is_cxx: bool) -> Option<Self> {
        let mut command = Command::new(compiler);
        command.args(machine).args(["-E", "-dM", "-v", "-x", if is_cxx { "c++" } else { "c" }, "-"]);
        let output = command.env("LC_ALL", "C").stdin(Stdio::null()).output().ok()?;
        let log = String::from_utf8_lossy(&output.stderr);
        let triple =
            log.lines().find_map(|line| line.strip_prefix("Target: ")).filter(|_| output.status.success())?;
        let list = log.lines().skip_while(|line| !line.starts_with("#include <...>")).skip(1);
        let folders =
            list.map_while(|line| line.strip_prefix(' ')).filter_map(|it| Path::new(it).canonicalize().ok());
        // The headers that belong to the compiler rather than to its library use its own built-ins.
        let is_library =
            |folder: &PathBuf| !folder.join("stdarg.h").exists() && !folder.ends_with("include-fixed");
        Some(Self {
            triple: triple.trim().to_owned(),
            macros: String::from_utf8_lossy(&output.stdout).into_owned(),
            header_folders: folders.filter(is_library).map(|folder| folder.display().to_string()).collect(),
        })
    }

    fn setup(self) -> Setup {
        let defines = |definition: &str| {
            self.macros.lines().any(|line| line.strip_prefix("#define ") == Some(definition))
        };
        let mut machine = vec![format!("--target={}", self.triple)];
        machine.push(
            if defines("__CHAR_UNSIGNED__ 1") { "-funsigned-char" } else { "-fsigned-char" }.to_owned(),
        );
        if defines("__ARM_SIZEOF_MINIMAL_ENUM 1") {
            machine.push("-fshort-enums".to_owned());
        }
        let folders = self.header_folders.into_iter().flat_map(|folder| ["-isystem".to_owned(), folder]);
        Setup { machine, headers: std::iter::once("-nostdlibinc".to_owned()).chain(folders).collect() }
    }
}

/// With `--target TRIPLE`, files that were named directly get the headers and conventions of `TRIPLE-gcc`,
/// if that is installed and the user has not said where the headers are.
pub(crate) fn add_target_headers(inputs: &mut [Input], job: &Prepared<'_>) {
    let Some(triple) =
        job.frontend.target.as_ref().filter(|triple| !is_native(triple) && !triple.contains('/'))
    else {
        return;
    };
    let arguments = &job.frontend.clang_arguments;
    if arguments
        .iter()
        .any(|it| ["--sysroot", "-isysroot", "-nostd"].iter().any(|option| it.starts_with(option)))
    {
        return;
    }
    let mut setups = HashMap::new();
    for input in inputs.iter_mut().filter(|input| input.directory.is_none()) {
        let is_cxx = input.path.extension().is_some_and(|ending| ending != "c" && ending != "i");
        let setup = setups
            .entry(is_cxx)
            .or_insert_with(|| Answer::of(format!("{triple}-gcc").as_ref(), &[], is_cxx).map(Answer::setup));
        input
            .arguments
            .extend(setup.iter().flat_map(|setup| setup.machine.iter().chain(&setup.headers)).cloned());
    }
}
