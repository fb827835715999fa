//! Why a program could not be loaded.

use std::io;
use std::path::PathBuf;

const HOW_TO_GET_CLANG: &str = "install clang 14 or later (`sudo apt install clang` on Debian and Ubuntu), \
    or name one with `--clang` or $OVERPROOF_CLANG";

/// Why a program could not be loaded. Each message is complete: it names the cause and the place.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages explain the variants")]
pub enum Error {
    #[error("there is no file to analyze")]
    NoInput,
    #[error("cannot read `{path}`: {cause}")]
    Unreadable { path: PathBuf, cause: io::Error },
    #[error("`{path}` is a directory; name the source files in it")]
    Directory { path: PathBuf },
    #[error(
        "cannot tell the language of `{path}`; the known endings are .c, .cpp, .cc, .cxx, .i, .ii, .ll and .bc"
    )]
    UnknownLanguage { path: PathBuf },
    #[error("found no clang; {HOW_TO_GET_CLANG}")]
    NoClang,
    #[error("cannot run `{clang}`: {cause}; {HOW_TO_GET_CLANG}")]
    CannotRun { clang: PathBuf, cause: io::Error },
    #[error("`{clang}` is clang {version}, which is too old; {HOW_TO_GET_CLANG}")]
    OldClang { clang: PathBuf, version: u32 },
    #[error("`{clang}` is not clang; {HOW_TO_GET_CLANG}")]
    NotClang { clang: PathBuf },
    #[error("`{path}` is in UTF-16 or UTF-32, which clang cannot read; save it as UTF-8")]
    WideEncoding { path: PathBuf },
    #[error("clang cannot compile `{path}`:\n{diagnostics}")]
    Compile { path: PathBuf, diagnostics: String },
    #[error("{path}:{line}:{column}: {message}")]
    Malformed { path: PathBuf, line: usize, column: usize, message: String },
    #[error("cannot use the code that clang made of `{path}`: {message}")]
    Unsupported { path: PathBuf, message: String },
    #[error("`{symbol}` is defined twice: in {first} and in {second}")]
    Duplicate { symbol: String, first: String, second: String },
    #[error("`{first}` is for {first_target}, but `{second}` is for {second_target}")]
    MixedTargets { first: PathBuf, first_target: String, second: PathBuf, second_target: String },
    #[error("in `{path}`, {message}")]
    Invalid { path: PathBuf, message: String },
}
