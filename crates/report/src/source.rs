//! A source file as it was when it was analyzed.

use std::ops::Range;
use std::sync::OnceLock;

use crate::lexer::{Kind, Lexer, Token};
use crate::printable;

const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

#[derive(Debug)]
pub(crate) struct Source {
    pub(crate) bytes: Vec<u8>,
    lines: OnceLock<Vec<Line>>,
}

/// A line, decoded and safe to print.
#[derive(Debug)]
pub(crate) struct Line {
    pub(crate) text: String,
    pub(crate) tokens: Vec<Token>,
    /// For each byte of the line in the file, its offset in `text`; empty if those are the same.
    offsets: Vec<usize>,
}

impl PartialEq for Source {
    fn eq(&self, other: &Self) -> bool {
        self.bytes == other.bytes
    }
}

impl Source {
    pub(crate) fn new(bytes: Vec<u8>) -> Self {
        Self { bytes, lines: OnceLock::new() }
    }

    pub(crate) fn mark_length(&self) -> usize {
        if self.bytes.starts_with(BYTE_ORDER_MARK) { BYTE_ORDER_MARK.len() } else { 0 }
    }

    /// The lines as clang counts them: each ends with LF, CR LF or CR.
    pub(crate) fn lines(&self) -> &[Line] {
        self.lines.get_or_init(|| {
            let mut lexer = Lexer::default();
            let mut lines = Vec::new();
            let mut rest = &self.bytes[self.mark_length()..];
            while !rest.is_empty() {
                let (line, after) = rest.split_at(memchr::memchr2(b'\n', b'\r', rest).unwrap_or(rest.len()));
                lines.push(Line::decode(line, &mut lexer));
                rest = after.strip_prefix(b"\r\n").or(after.get(1..)).unwrap_or_default();
            }
            lines
        })
    }

    /// The line with this number, counted from 1.
    pub(crate) fn line(&self, number: u32) -> Option<&Line> {
        self.lines().get(number.checked_sub(1)? as usize)
    }
}

impl Line {
    /// Reads UTF-8, or else Latin-1.
    fn decode(bytes: &[u8], lexer: &mut Lexer) -> Self {
        let utf8 = str::from_utf8(bytes).ok();
        let text = match utf8 {
            Some(text) => printable(text).into_owned(),
            None => printable(&bytes.iter().copied().map(char::from).collect::<String>()).into_owned(),
        };
        let mut offsets = Vec::new();
        if text.as_bytes() != bytes {
            let mut widths = utf8.unwrap_or_default().chars().map(char::len_utf8);
            for (offset, _) in text.char_indices() {
                offsets.extend(std::iter::repeat_n(offset, widths.next().unwrap_or(1)));
            }
        }
        Self { tokens: lexer.next_line(&text), text, offsets }
    }

    /// The part of the text to mark for a column of the file: the token there, or the next one.
    pub(crate) fn span_at(&self, column: u32) -> Range<usize> {
        let byte = column.saturating_sub(1) as usize;
        let offset = match self.offsets.as_slice() {
            [] => byte,
            offsets => offsets.get(byte).copied().unwrap_or(self.text.len()),
        };
        let index = self.tokens.partition_point(|token| token.span.end <= offset);
        self.tokens.get(index).map_or(self.text.len()..self.text.len(), |token| token.span.clone())
    }

    /// The column in the file of an offset in the text.
    pub(crate) fn column_of(&self, offset: usize) -> u32 {
        let byte = match self.offsets.as_slice() {
            [] => offset,
            offsets => offsets.partition_point(|earlier| *earlier < offset),
        };
        byte as u32 + 1
    }

    /// A span as SARIF and JavaScript measure it.
    pub(crate) fn in_utf16(&self, span: Range<usize>) -> Range<usize> {
        let length = |text: &str| if text.is_ascii() { text.len() } else { text.encode_utf16().count() };
        let start = length(&self.text[..span.start]);
        start..start + length(&self.text[span])
    }

    /// The tokens outside comments.
    pub(crate) fn code(&self) -> impl Iterator<Item = &Token> {
        self.tokens.iter().filter(|token| token.kind != Kind::Comment)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn marked(bytes: &[u8], line: u32, column: u32) -> String {
        let source = Source::new(bytes.to_vec());
        let line = source.line(line).unwrap();
        line.text[line.span_at(column)].to_owned()
    }

    #[test]
    fn columns_count_the_bytes_of_the_file() {
        assert_eq!(marked(b"/*\xe9\xe9*/a/b", 1, 8), "/");
        assert_eq!(marked("/*éé*/a/b".as_bytes(), 1, 10), "/");
        assert_eq!(marked("\u{feff}a/b".as_bytes(), 1, 2), "/");
        assert_eq!(marked("/*é\x1b*/a/b".as_bytes(), 1, 9), "/");
        assert_eq!(marked(b"a\r\nb\rc <<= 1\n", 3, 3), "<<=");
        assert_eq!(marked(b"  a", 1, 0), "a");
        assert_eq!(marked(b"a", 1, 70), "");
    }
}
