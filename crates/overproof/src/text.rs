//! Reads files of settings in the encodings that editors and shells save them in.

use std::path::Path;
use std::{fs, io};

use encoding_rs::{UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// The text of a file in UTF-8, UTF-16 or Latin-1, without its byte-order mark.
pub(crate) fn read(path: &Path) -> io::Result<String> {
    decode(&fs::read(path)?).map_err(|cause| io::Error::new(io::ErrorKind::InvalidData, cause))
}

fn decode(bytes: &[u8]) -> Result<String, String> {
    // Without a mark, UTF-16 shows by its first character, which in these files is ASCII.
    let (encoding, mark) = match bytes {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, ..] | [_, 0, 0, 0, ..] => {
            return Err("it is in UTF-32, or is no text; save it as UTF-8".to_owned());
        }
        [0xef, 0xbb, 0xbf, ..] => (UTF_8, 3),
        [0xfe, 0xff, ..] => (UTF_16BE, 2),
        [0xff, 0xfe, ..] => (UTF_16LE, 2),
        [0, _, ..] => (UTF_16BE, 0),
        [_, 0, ..] => (UTF_16LE, 0),
        _ if str::from_utf8(bytes).is_ok() => (UTF_8, 0),
        _ => (WINDOWS_1252, 0),
    };
    let text = encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]);
    text.map(Into::into).ok_or_else(|| format!("it starts as {}, but is not valid as such", encoding.name()))
}
