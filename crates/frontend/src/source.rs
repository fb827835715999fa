//! An input file: its language, and the names of the files that it brings in.

use std::fs;
use std::io::{self, Read};
use std::path::{Component, Path, PathBuf};

use overproof_ir::SourceFile;

use crate::arguments::Arguments;
use crate::{Error, Input, Options};

/// The directory, which exists only in the eyes of clang, that holds our headers.
pub(crate) const BUILT_IN: &str = "/overproof-built-in";

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Language {
    C,
    Cxx,
    PreprocessedC,
    PreprocessedCxx,
    LlvmText,
    Bitcode,
}

impl Language {
    fn of_path(path: &Path) -> Option<Self> {
        let ending = path.extension()?.to_str()?;
        Some(match ending.to_ascii_lowercase().as_str() {
            "c" if ending == "c" => Self::C,
            "c" | "cpp" | "cc" | "cxx" | "c++" | "cp" => Self::Cxx,
            "i" => Self::PreprocessedC,
            "ii" => Self::PreprocessedCxx,
            "ll" => Self::LlvmText,
            "bc" => Self::Bitcode,
            _ => return None,
        })
    }

    /// What follows clang's `-x`.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::C => "c",
            Self::Cxx => "c++",
            Self::PreprocessedC => "cpp-output",
            Self::PreprocessedCxx => "c++-cpp-output",
            Self::LlvmText | Self::Bitcode => "ir",
        }
    }

    pub(crate) fn is_cxx(self) -> bool {
        matches!(self, Self::Cxx | Self::PreprocessedCxx)
    }

    /// Whether somebody else compiled it, with options that we do not know.
    pub(crate) fn is_llvm(self) -> bool {
        matches!(self, Self::LlvmText | Self::Bitcode)
    }
}

pub(crate) struct Source<'a> {
    pub(crate) input: &'a Input,
    /// Valid from the current directory.
    pub(crate) path: PathBuf,
    pub(crate) language: Language,
    pub(crate) arguments: Arguments<'a>,
}

impl<'a> Source<'a> {
    pub(crate) fn new(input: &'a Input, options: &'a Options) -> Result<Self, Error> {
        let path = match &input.directory {
            Some(directory) => seen_from_here(directory, &input.path),
            None => input.path.clone(),
        };
        let start = match first_bytes(&path) {
            _ if path.is_dir() => return Err(Error::Directory { path }),
            Err(cause) => return Err(Error::Unreadable { path, cause }),
            Ok(start) => start,
        };
        let arguments = Arguments::new(input.arguments.iter().chain(&options.clang_arguments));
        let sources = [Language::C, Language::Cxx, Language::PreprocessedC, Language::PreprocessedCxx];
        let stated = sources.into_iter().find(|language| Some(language.name()) == arguments.language);
        let by_ending = Language::of_path(&path);
        match by_ending.filter(|language| language.is_llvm()).or(stated).or(by_ending) {
            Some(_) if matches!(start[..], [0xff, 0xfe, ..] | [0xfe, 0xff, ..] | [0, ..] | [_, 0, ..]) => {
                Err(Error::WideEncoding { path })
            }
            Some(language) => Ok(Self { input, path, language, arguments }),
            None => Err(Error::UnknownLanguage { path }),
        }
    }

    pub(crate) fn read(&self) -> Result<Vec<u8>, Error> {
        fs::read(&self.path).map_err(|cause| Error::Unreadable { path: self.path.clone(), cause })
    }

    /// The file that debug information names so.
    pub(crate) fn file(&self, directory: &str, name: &str) -> SourceFile {
        let given = without_dots(&Path::new(directory).join(name));
        if given == without_dots(&self.input.path) {
            return SourceFile { path: self.path.to_string_lossy().into(), is_system: false };
        }
        let is_below = |root: &&str| given.starts_with(without_dots(Path::new(root)));
        let is_system = given.starts_with(BUILT_IN)
            || is_system_header(&given)
            || self.arguments.system_directories.iter().any(is_below);
        let path = match &self.input.directory {
            _ if self.language.is_llvm() => seen_from_here(Path::new(directory), Path::new(name)),
            Some(directory) => seen_from_here(directory, &given),
            None => given,
        };
        SourceFile { path: path.to_string_lossy().into(), is_system }
    }
}

/// Enough to tell the encoding. Nothing is taken from a pipe, which can be read only once.
pub(crate) fn first_bytes(path: &Path) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    if fs::metadata(path)?.is_file() {
        fs::File::open(path)?.take(3).read_to_end(&mut bytes)?;
    }
    Ok(bytes)
}

fn without_dots(path: &Path) -> PathBuf {
    path.components().filter(|part| *part != Component::CurDir).collect()
}

fn seen_from_here(directory: &Path, path: &Path) -> PathBuf {
    let is_here = std::env::current_dir().is_ok_and(|here| here == directory);
    without_dots(&if is_here { path.into() } else { directory.join(path) })
}

/// Debug information does not tell, so this goes by the places where toolchains keep their headers.
fn is_system_header(path: &Path) -> bool {
    const ROOTS: [&str; 6] =
        ["/usr/include", "/usr/local/include", "/usr/lib", "/usr/lib64", "/usr/bin", "/nix/store"];
    const PARTS: [&str; 5] = ["/lib/clang/", "/lib/gcc/", "/include/c++/", ".sdk/", "/usr/include/"];
    let text = path.to_string_lossy();
    ROOTS.iter().any(|root| path.starts_with(root)) || PARTS.iter().any(|part| text.contains(part))
}
