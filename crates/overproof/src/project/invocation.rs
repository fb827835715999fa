//! Reads the command line of a compiler, a linker or an archiver, in the dialect of gcc.

use std::path::{Path, PathBuf};

use anyhow::{Context, bail};

const LAUNCHERS: [&str; 5] = ["ccache", "sccache", "buildcache", "distcc", "icecc"];
const MAX_RESPONSE_DEPTH: usize = 16;

/// Only options that bear on what a program means are kept, so those that gcc alone knows do no harm.
const KEPT: &[&str] =
    &["-ansi", "-pthread", "-nostdinc", "-nostdinc++", "-nostdlibinc", "-trigraphs", "-undef"];
const KEPT_PREFIXES: &[&str] =
    &["-std=", "--std=", "-stdlib=", "-fpack-struct=", "-fconstexpr-depth=", "-ftemplate-depth="];
/// After `-f` or `-fno-`.
const KEPT_FEATURES: &[&str] = &[
    "signed-char",
    "unsigned-char",
    "short-enums",
    "short-wchar",
    "pack-struct",
    "wrapv",
    "strict-overflow",
    "exceptions",
    "rtti",
    "access-control",
    "threadsafe-statics",
    "sized-deallocation",
    "char8_t",
    "ms-extensions",
    "gnu89-inline",
    "asm",
];
const KEPT_WITH_VALUE: &[&str] =
    &["-I", "-D", "-U", "-include", "-imacros", "-isystem", "-iquote", "-idirafter", "-isysroot"];
/// Their values are not files to compile or link.
const DROPPED_WITH_VALUE: &[&str] = &[
    "-MF",
    "-MT",
    "-MQ",
    "-MJ",
    "-T",
    "-u",
    "-e",
    "-z",
    "-B",
    "-Xclang",
    "-Xassembler",
    "-Xpreprocessor",
    "-mllvm",
    "-include-pch",
    "--param",
    "-aux-info",
    "-dumpbase",
    "-dumpbase-ext",
    "-dumpdir",
    "-wrapper",
    "-arch",
    "-framework",
    "-install_name",
    "-iprefix",
    "-iwithprefix",
    "-imultilib",
    "--serialize-diagnostics",
    "-soname",
    "-rpath",
    "-rpath-link",
    "-Map",
    "-m",
    "-h",
    "-plugin",
    "-dynamic-linker",
    "--script",
    "--version-script",
    "--entry",
    "--defsym",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Product {
    Object,
    Archive,
    SharedLibrary,
    Executable,
}

#[derive(Debug, PartialEq)]
pub(crate) enum Operand {
    /// C or C++, with clang's name for its language.
    Source(PathBuf, &'static str),
    File(PathBuf),
    /// The name after `-l`.
    Library(String),
    /// Whether the archives that follow are linked whole.
    WholeArchives(bool),
}

#[derive(Debug)]
pub(crate) struct Invocation {
    /// The program as it was named, without a launcher such as ccache.
    pub(crate) tool: String,
    pub(crate) directory: PathBuf,
    /// None if it only preprocesses or answers a question.
    pub(crate) product: Option<Product>,
    pub(crate) output: Option<PathBuf>,
    pub(crate) operands: Vec<Operand>,
    pub(crate) library_folders: Vec<PathBuf>,
    /// The options to hand to clang.
    pub(crate) flags: Vec<String>,
    /// The options that choose the machine and its headers; clang may not know them.
    pub(crate) machine: Vec<String>,
    /// The symbols that the linker redirects.
    pub(crate) wrapped: Vec<String>,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Tool {
    C,
    Cxx,
    Linker,
    Archiver,
}

impl Tool {
    /// From a name such as `/usr/bin/arm-none-eabi-gcc-12.2`, with what comes before the tool's own name.
    pub(crate) fn recognize(program: &str) -> Option<(Tool, String)> {
        let mut words: Vec<&str> = Path::new(program).file_name()?.to_str()?.split('-').collect();
        words.pop_if(|word| matches!(*word, "posix" | "win32"));
        words.pop_if(|word| word.starts_with(|first: char| first.is_ascii_digit()));
        let name = words.pop()?;
        let tool = match name.trim_end_matches(|last: char| last.is_ascii_digit() || last == '.') {
            "cc" if name == "cc" => Tool::C,
            "gcc" | "clang" | "icx" | "armclang" => Tool::C,
            "c++" | "g++" | "clang++" | "icpx" => Tool::Cxx,
            "ld" | "ld.bfd" | "ld.gold" | "ld.lld" => Tool::Linker,
            "ar" => Tool::Archiver,
            _ => return None,
        };
        Some((tool, words.join("-")))
    }
}

pub(crate) fn without_launchers(mut words: &[String]) -> &[String] {
    while let [first, rest @ ..] = words
        && LAUNCHERS.iter().any(|launcher| Path::new(first).ends_with(launcher))
    {
        words = rest;
    }
    words
}

impl Invocation {
    /// A command that is known to be a compilation, so a program with an unknown name is a C compiler.
    pub(crate) fn parse_recorded(words: &[String], directory: &Path) -> anyhow::Result<Self> {
        let words = without_launchers(words);
        let tool =
            words.first().and_then(|program| Tool::recognize(program)).map_or(Tool::C, |(tool, _)| tool);
        Self::parse(tool, words, directory)
    }

    /// `words` start with the program.
    pub(crate) fn parse(tool: Tool, words: &[String], directory: &Path) -> anyhow::Result<Self> {
        let (program, arguments) = words.split_first().context("the command is empty")?;
        let arguments = expand(arguments, directory, 0)?;
        let mut invocation = Self {
            tool: program.clone(),
            directory: directory.to_owned(),
            product: Some(Product::Executable),
            output: None,
            operands: Vec::new(),
            library_folders: Vec::new(),
            flags: Vec::new(),
            machine: Vec::new(),
            wrapped: Vec::new(),
        };
        match tool {
            Tool::Archiver => invocation.read_archiver(&arguments),
            _ => invocation.read_compiler(tool, &arguments),
        }
        Ok(invocation)
    }

    fn read_archiver(&mut self, arguments: &[String]) {
        let (mut letters, mut files) = (String::new(), Vec::new());
        let mut arguments = arguments.iter();
        while let Some(argument) = arguments.next() {
            match argument.as_str() {
                "--plugin" | "--target" | "--output" => drop(arguments.next()),
                long if long.starts_with("--") => {}
                short if letters.is_empty() || short.starts_with('-') => letters += short,
                file => files.push(PathBuf::from(file)),
            }
        }
        // These letters take the name of a member before that of the archive.
        let mut files = files.into_iter().skip(letters.contains(['a', 'b', 'i']).into());
        self.product = letters.contains(['r', 'q']).then_some(Product::Archive);
        self.output = files.next();
        self.operands = files.map(Operand::File).collect();
    }

    fn read_compiler(&mut self, tool: Tool, arguments: &[String]) {
        let (mut language, mut makes_nothing) = (None, false);
        let mut arguments = arguments.iter().map(String::as_str);
        while let Some(argument) = arguments.next() {
            if DROPPED_WITH_VALUE.contains(&argument) {
                arguments.next();
                continue;
            }
            let mut value_of = |option: &str| match argument.strip_prefix(option)? {
                "" => arguments.next(),
                joined if option.starts_with("--") => joined.strip_prefix('='),
                joined => Some(joined),
            };
            if let Some((option, value)) =
                KEPT_WITH_VALUE.iter().find_map(|name| Some((*name, value_of(name)?)))
            {
                self.flags.extend([option, value].map(str::to_owned));
            } else if let Some(path) = value_of("-o").or_else(|| value_of("--output")) {
                self.output = Some(path.into());
            } else if let Some(name) = value_of("-x").filter(|_| tool != Tool::Linker) {
                language = Some(name).filter(|name| *name != "none");
            } else if let Some(folder) = value_of("-L") {
                self.library_folders.push(folder.into());
            } else if let Some(name) = value_of("-l") {
                self.operands.push(Operand::Library(name.to_owned()));
            } else if let Some(triple) = value_of("--target").or_else(|| value_of("-target")) {
                self.machine.push(format!("--target={triple}"));
            } else if let Some(folder) = value_of("--sysroot") {
                self.machine.push(format!("--sysroot={}", self.directory.join(folder).display()));
            } else if let Some(file) = value_of("--specs").or_else(|| value_of("-specs=")) {
                self.machine.push(format!("--specs={file}"));
            } else if let Some(options) = value_of("-Wl,").or_else(|| value_of("-Xlinker")) {
                self.read_linker_options(options);
            } else if let Some(options) = value_of("-Wp,") {
                let macros = options
                    .split(',')
                    .filter(|it| it.len() > 2 && (it.starts_with("-D") || it.starts_with("-U")));
                self.flags.extend(macros.map(str::to_owned));
            } else {
                match argument {
                    "-E" | "-M" | "-MM" | "-fsyntax-only" | "-###" | "-cc1" | "-" => makes_nothing = true,
                    "-c" | "-S" | "-r" => self.product = Some(Product::Object),
                    "-shared" | "-dynamiclib" if self.product == Some(Product::Executable) => {
                        self.product = Some(Product::SharedLibrary);
                    }
                    _ if argument.starts_with("-m") => self.machine.push(argument.to_owned()),
                    _ if argument.starts_with("--") && tool == Tool::Linker => {
                        self.read_linker_options(argument)
                    }
                    _ if argument.starts_with('-') => self.flags.extend(kept(argument)),
                    file => self.operands.push(operand(file.into(), language, tool)),
                }
            }
        }
        if makes_nothing {
            self.product = None;
        }
    }

    fn read_linker_options(&mut self, options: &str) {
        let mut options = options.split(',');
        while let Some(option) = options.next() {
            match option.trim_start_matches('-') {
                "whole-archive" => self.operands.push(Operand::WholeArchives(true)),
                "no-whole-archive" => self.operands.push(Operand::WholeArchives(false)),
                "wrap" => self.wrapped.extend(options.next().map(str::to_owned)),
                _ if option.ends_with(".a") && !option.starts_with('-') => {
                    self.operands.push(Operand::File(option.into()))
                }
                other => self.wrapped.extend(other.strip_prefix("wrap=").map(str::to_owned)),
            }
        }
    }
}

fn kept(option: &str) -> Option<String> {
    let feature = option.strip_prefix("-fno-").or(option.strip_prefix("-f"));
    let is_kept = KEPT.contains(&option)
        || KEPT_PREFIXES.iter().any(|prefix| option.starts_with(prefix))
        || feature.is_some_and(|feature| KEPT_FEATURES.contains(&feature));
    // Every clang knows these standards by the names of their drafts.
    let drafts = [("++23", "++2b"), ("=c23", "=c2x"), ("=gnu23", "=gnu2x")];
    is_kept
        .then(|| drafts.iter().fold(option.to_owned(), |option, (name, draft)| option.replace(name, draft)))
}

fn operand(path: PathBuf, stated_language: Option<&str>, tool: Tool) -> Operand {
    let ending = path.extension().and_then(|ending| ending.to_str()).unwrap_or_default();
    let language = match (stated_language, ending.to_ascii_lowercase().as_str()) {
        (None, "c") if ending == "c" && tool != Tool::Cxx => "c",
        (Some("c"), _) => "c",
        (Some("c++"), _) | (None, "c" | "cc" | "cp" | "cxx" | "cpp" | "c++") => "c++",
        (Some("cpp-output"), _) | (None, "i") => "cpp-output",
        (Some("c++-cpp-output"), _) | (None, "ii") => "c++-cpp-output",
        _ => return Operand::File(path),
    };
    Operand::Source(path, language)
}

/// Replaces each `@file` with the arguments in it.
fn expand(arguments: &[String], directory: &Path, depth: usize) -> anyhow::Result<Vec<String>> {
    let mut expanded = Vec::new();
    for argument in arguments {
        // A build may name a map of C++ modules that it writes only when it runs.
        let Some(name) = argument.strip_prefix('@').filter(|name| !name.ends_with(".modmap")) else {
            expanded.push(argument.clone());
            continue;
        };
        let path = directory.join(name);
        if depth == MAX_RESPONSE_DEPTH {
            bail!("the response file `{}` includes itself", path.display());
        }
        let text = crate::text::read(&path)
            .with_context(|| format!("cannot read the response file `{}`", path.display()))?;
        let words = shlex::split(&text.replace('\r', ""))
            .with_context(|| format!("a quote is not closed in `{}`", path.display()))?;
        expanded.extend(expand(&words, directory, depth + 1)?);
    }
    Ok(expanded)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(line: &str) -> Invocation {
        let words = shlex::split(line).unwrap();
        let words = without_launchers(&words);
        Invocation::parse(Tool::recognize(&words[0]).unwrap().0, words, Path::new("/work")).unwrap()
    }

    #[test]
    fn tools_are_known_by_their_names() {
        for name in [
            "cc",
            "/opt/bin/arm-none-eabi-gcc-12.2.1",
            "clang-19",
            "x86_64-w64-mingw32-gcc-12-posix",
            "gcc13",
        ] {
            assert!(matches!(Tool::recognize(name), Some((Tool::C, _))), "{name}");
        }
        assert!(matches!(Tool::recognize("gcc-ar-12"), Some((Tool::Archiver, _))));
        assert_eq!(Tool::recognize("avr-g++").unwrap().1, "avr");
        for name in ["cc1", "cc1plus", "clang-tidy", "tar", "gcc-ranlib", "yacc", "protoc", ""] {
            assert!(Tool::recognize(name).is_none(), "{name}");
        }
    }

    #[test]
    fn only_what_bears_on_the_meaning_is_kept() {
        let line = "ccache g++ -O2 -Wall -fipa-pta --param x=1 -MD -MF a.d -I inc '-DA=\"b c\"' -Wp,-DW,-MD,x \
                    -include-pch p -std=c++23 -fno-rtti -mthumb -c a.c -o a.o";
        let invocation = parse(line);
        assert_eq!(invocation.flags, ["-I", "inc", "-D", "A=\"b c\"", "-DW", "-std=c++2b", "-fno-rtti"]);
        assert_eq!(invocation.machine, ["-mthumb"]);
        assert_eq!(invocation.operands, [Operand::Source("a.c".into(), "c++")]);
        assert_eq!((invocation.product, invocation.output), (Some(Product::Object), Some("a.o".into())));
    }

    #[test]
    fn products_are_told_apart() {
        for (line, product) in [
            ("cc a.o -lm", Some(Product::Executable)),
            ("cc -shared a.o", Some(Product::SharedLibrary)),
            ("ld -r a.o b.o -o c.o", Some(Product::Object)),
            ("cc -MM -c a.c", None),
            ("ar rcs a.a a.o", Some(Product::Archive)),
            ("ar --plugin p -q -c a.a a.o", Some(Product::Archive)),
            ("ar x a.a", None),
        ] {
            assert_eq!(parse(line).product, product, "{line}");
        }
    }
}
