//! Keeps clang's output between runs.
//!
//! Each file with its arguments has one entry, so the cache does not grow as the file is edited. An
//! entry starts with a hash of both its text and all that went into it, so that one test finds it stale
//! or damaged.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Output;
use std::time::SystemTime;
use std::{fs, io};

use memchr::memmem;
use twox_hash::XxHash3_128;

use crate::source::{BUILT_IN, Source};

/// With these, the code depends on more than the preprocessor shows.
const UNSEEN_IN_SOURCE: [&str; 5] = ["__DATE__", "__TIME__", "__TIMESTAMP__", "#embed", "# embed"];
const UNSEEN_IN_COMMAND: [&str; 8] = [
    "__DATE__",
    "__TIME",
    "-include-pch",
    "-imacros",
    "-fmodule",
    "-fprebuilt-module",
    "-fpass-plugin",
    " -load ",
];

pub(crate) struct Entry {
    path: PathBuf,
    key: u128,
    /// The files that went into it.
    files: Vec<PathBuf>,
}

impl Entry {
    /// `inputs` has the text of the file and its headers, white space included, and clang's version and
    /// full command line. None if the file cannot be cached.
    pub(crate) fn new(
        directory: &Path,
        source: &Source<'_>,
        arguments: &[String],
        inputs: Output,
    ) -> Option<Self> {
        let mentions =
            |text, words: &[&str]| words.iter().any(|word| memmem::find(text, word.as_bytes()).is_some());
        if !inputs.status.success()
            || mentions(&inputs.stdout, &UNSEEN_IN_SOURCE)
            || mentions(&inputs.stderr, &UNSEEN_IN_COMMAND)
        {
            return None;
        }
        let name = hash(&[
            std::path::absolute(&source.path).ok()?.as_os_str().as_encoded_bytes(),
            arguments.join("\0").as_bytes(),
        ]);
        let base = source.input.directory.as_deref().unwrap_or(Path::new(""));
        let files = entered_files(&inputs.stdout).map(|file| base.join(file)).collect();
        Some(Self {
            path: directory.join(format!("{name:032x}")),
            key: hash(&[&inputs.stdout, &inputs.stderr]),
            files,
        })
    }

    fn seal(&self, text: &[u8]) -> [u8; 16] {
        hash(&[&self.key.to_le_bytes(), text]).to_le_bytes()
    }

    pub(crate) fn read(&self) -> Option<Vec<u8>> {
        let bytes = self.path.is_file().then(|| fs::read(&self.path).ok())??;
        let (seal, text) = bytes.split_first_chunk()?;
        (*seal == self.seal(text)).then(|| text.to_vec())
    }

    /// A file that changed since `started` may have been compiled in another state than it was hashed in.
    pub(crate) fn write(&self, text: &[u8], started: SystemTime) {
        let is_settled =
            |file: &PathBuf| fs::metadata(file).and_then(|it| it.modified()).is_ok_and(|time| time < started);
        let write = || -> io::Result<()> {
            self.path.parent().map_or(Ok(()), fs::create_dir_all)?;
            let mut file = fs::File::create(&self.path)?;
            file.write_all(&self.seal(text)).and_then(|()| file.write_all(text))
        };
        if self.files.iter().all(is_settled) {
            // An entry that is missing or half written is only a miss.
            let _ = write();
        }
    }
}

fn hash(parts: &[&[u8]]) -> u128 {
    let hashes: Vec<_> = parts.iter().flat_map(|part| XxHash3_128::oneshot(part).to_le_bytes()).collect();
    XxHash3_128::oneshot(&hashes)
}

/// The names in the markers `# 1 "name"`.
fn entered_files(text: &[u8]) -> impl Iterator<Item = String> {
    let names = text.split(|&byte| byte == b'\n').filter_map(|line| line.strip_prefix(b"# 1 \""));
    let names = names.filter_map(|rest| str::from_utf8(rest).ok()?.rsplit_once('"')).map(|parts| parts.0);
    names.filter(|name| !name.starts_with('<') && !name.starts_with(BUILT_IN)).map(unescape)
}

fn unescape(name: &str) -> String {
    let (mut bytes, mut rest) = (Vec::new(), name);
    while let Some((plain, escape)) = rest.split_once('\\') {
        bytes.extend(plain.bytes());
        let octal = escape.get(..3).and_then(|digits| u8::from_str_radix(digits, 8).ok());
        bytes.extend(octal.or(escape.bytes().next()));
        rest = escape.get(if octal.is_some() { 3.. } else { 1.. }).unwrap_or_default();
    }
    String::from_utf8_lossy(&bytes).into_owned() + rest
}
