//! Source text: its encodings, places in it, and errors that point at them.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use unicode_normalization::UnicodeNormalization;

/// A line and a column, both from 1. Columns count characters, so they do not depend on the encoding.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Position {
    pub line: usize,
    pub column: usize,
}

#[derive(Debug)]
pub(crate) struct SyntaxError {
    pub position: Position,
    pub message: String,
}

impl SyntaxError {
    pub(crate) fn new(position: Position, message: impl Into<String>) -> Self {
        Self { position, message: message.into() }
    }

    /// The message, then the part of the line around the error with a caret under it.
    pub(crate) fn render(&self, file: &str, text: &str) -> String {
        const CONTEXT: usize = 60;
        let Position { line, column } = self.position;
        let skipped = (column - 1).saturating_sub(CONTEXT);
        let excerpt: String = (text.lines().nth(line - 1).unwrap_or_default().chars())
            .skip(skipped)
            .take(2 * CONTEXT)
            .map(|c| if c.is_control() { ' ' } else { c })
            .collect();
        format!("{file}:{line}:{column}: {}\n  {excerpt}\n  {:>2$}", self.message, "^", column - skipped)
    }
}

/// Turns a file into text with `\n` line ends and without the typography of PDFs and word processors.
/// Bytes that are invalid in the encoding become U+FFFD, which is an error outside comments.
pub(crate) fn decode(bytes: &[u8]) -> String {
    let (raw, _, _) = unmarked_encoding(bytes).decode(bytes);
    let mut text = String::with_capacity(raw.len());
    for c in raw.replace("\r\n", "\n").nfc() {
        match c {
            '\n' | '\r' | '\u{85}' | '\u{2028}' | '\u{2029}' => text.push('\n'),
            // Invisible marks, and the end-of-file character of DOS.
            '\u{ad}'
            | '\u{200b}'..='\u{200f}'
            | '\u{202a}'..='\u{202e}'
            | '\u{2060}'
            | '\u{feff}'
            | '\u{1a}' => {}
            '\u{2010}'..='\u{2014}' | '−' => text.push('-'),
            '’' | '′' => text.push('\''),
            // Ligatures, full-width forms and mathematical alphabets. Not all of NFKC: `x²` is not `x2`.
            'ℎ' | '\u{fb00}'..='\u{fb06}' | '\u{ff01}'..='\u{ff5e}' | '\u{1d400}'..='\u{1d7ff}' => {
                text.extend(c.nfkc());
            }
            _ if c.is_whitespace() && c != '\t' => text.push(' '),
            _ => text.push(c),
        }
    }
    text
}

/// The encoding to use if there is no byte-order mark. In UTF-16, programs have many zero bytes.
fn unmarked_encoding(bytes: &[u8]) -> &'static Encoding {
    let zeros = |offset| bytes.iter().skip(offset).step_by(2).filter(|&&byte| byte == 0).count();
    match (zeros(0), zeros(1)) {
        (even, odd) if 4 * even.max(odd) <= bytes.len() => UTF_8,
        (even, odd) if even > odd => UTF_16BE,
        _ => UTF_16LE,
    }
}
