//! Keeps those of the user's compiler arguments that bear on what the program means.

/// Arguments that choose outputs or change the code in ways that would hide errors, by how they start.
const DROPPED_PREFIXES: &[&str] = &[
    "-O",
    "-M",
    "-Wp,-M",
    "-Wl,",
    "-Wa,",
    "-Werror",
    "-pedantic",
    "-save-temps",
    "--save-temps",
    "-flto",
    "-fsanitize",
    "-fno-sanitize",
    "-ftrapv",
    "-ftrivial-auto-var-init",
    "-fprofile",
    "-fcoverage",
    "-ftest-coverage",
    "--coverage",
    "-finstrument-function",
    "-fdebug-",
    "-ffile-prefix-map",
    "-ffile-compilation-dir",
    "-ftime-trace",
    "-fstack-usage",
    "-fsave-optimization-record",
    "-fembed-bitcode",
    "-fdiagnostics-color",
];
const DROPPED: &[&str] = &["-c", "-S", "-E", "-pg", "-fsyntax-only", "-emit-llvm", "-fcolor-diagnostics"];
const DROPPED_WITH_VALUE: &[&str] =
    &["-o", "--output", "-MF", "-MT", "-MQ", "-MJ", "-Xlinker", "-Xassembler", "--serialize-diagnostics"];
/// Their values must not be taken for options.
const KEPT_WITH_VALUE: &[&str] =
    &["-Xclang", "-Xpreprocessor", "-mllvm", "-I", "-D", "-U", "-include", "-iquote"];
const SYSTEM_DIRECTORIES: &[&str] = &["-isystem", "-isysroot", "--sysroot"];

#[derive(Default)]
pub(crate) struct Arguments<'a> {
    pub(crate) kept: Vec<&'a str>,
    /// The value of `-x`.
    pub(crate) language: Option<&'a str>,
    /// The values of `-std`, which may be meant for files of the other language.
    standards: Vec<&'a str>,
    pub(crate) system_directories: Vec<&'a str>,
    /// Whether signed arithmetic is defined to wrap.
    pub(crate) wraps: bool,
}

impl<'a> Arguments<'a> {
    pub(crate) fn new(all: impl Iterator<Item = &'a String>) -> Self {
        let mut sorted = Self::default();
        let mut all = all.map(String::as_str);
        while let Some(argument) = all.next() {
            let mut value_of = |option: &str| match argument.strip_prefix(option)? {
                "" => all.next(),
                joined => Some(joined.strip_prefix('=').unwrap_or(joined)),
            };
            if let Some(language) = value_of("-x") {
                sorted.language = Some(language);
            } else if !argument.contains("-stdlib")
                && let Some(standard) = value_of("-std").or_else(|| value_of("--std"))
            {
                sorted.standards.push(standard);
            } else if let Some((option, directory)) =
                SYSTEM_DIRECTORIES.iter().find_map(|&option| Some((option, value_of(option)?)))
            {
                sorted.kept.extend([option, directory]);
                sorted
                    .system_directories
                    .extend(Some(directory).filter(|root| !matches!(*root, "" | "." | "/")));
            } else if DROPPED_WITH_VALUE.contains(&argument) {
                all.next();
            } else if KEPT_WITH_VALUE.contains(&argument) {
                sorted.kept.extend([argument].into_iter().chain(all.next()));
            } else if !is_dropped(argument) {
                sorted.wraps = match argument {
                    "-fwrapv" | "-fno-strict-overflow" => true,
                    "-fno-wrapv" | "-fstrict-overflow" => false,
                    _ => sorted.wraps,
                };
                sorted.kept.push(argument);
            }
        }
        sorted
    }

    pub(crate) fn standard(&self, is_cxx: bool) -> Option<&'a str> {
        self.standards.iter().copied().rfind(|standard| standard.contains("++") == is_cxx)
    }
}

fn is_dropped(argument: &str) -> bool {
    DROPPED.contains(&argument)
        || DROPPED_PREFIXES.iter().any(|prefix| argument.starts_with(prefix))
        || argument.starts_with("-g") && !argument.starts_with("-gcc")
        || argument.starts_with("-o")
}
