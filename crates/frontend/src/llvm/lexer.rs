//! Splits the text into tokens that borrow from it.

use super::{Result, malformed};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Token<'a> {
    /// A keyword, a number or `...`.
    Word(&'a str),
    /// `name:`
    Label(&'a str),
    /// `%name`
    Local(&'a str),
    /// `@name`
    Global(&'a str),
    /// `"text"`, still escaped.
    Text(&'a str),
    /// `c"text"`, still escaped.
    Bytes(&'a str),
    /// `!7`
    Node(u32),
    /// `!name`
    MetadataName(&'a str),
    /// `#7`
    Group(u32),
    /// `#dbg_declare` and its kin.
    Record(&'a str),
    Punctuation(u8),
    End,
}

/// A position in the text, and the token there.
pub(super) struct Cursor<'a> {
    text: &'a str,
    pub(super) token: Token<'a>,
    pub(super) offset: usize,
    /// Whether the token is the first of its line. The end counts as one.
    pub(super) starts_line: bool,
    end: usize,
}

fn is_name_byte(byte: u8) -> bool {
    const TABLE: [bool; 256] = {
        let (mut table, mut byte) = ([false; 256], 0u8);
        while byte < 128 {
            table[byte as usize] =
                byte.is_ascii_alphanumeric() || matches!(byte, b'.' | b'_' | b'-' | b'$' | b'+' | b'\\');
            byte += 1;
        }
        table
    };
    TABLE[usize::from(byte)]
}

impl<'a> Cursor<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        let mut cursor = Self { text, token: Token::End, offset: 0, starts_line: true, end: 0 };
        cursor.advance();
        cursor.starts_line = true;
        cursor
    }

    /// Goes back or ahead to the token that starts a line at `offset`.
    pub(super) fn jump(&mut self, offset: usize) {
        self.end = offset;
        self.advance();
        self.starts_line = true;
    }

    /// Moves past the next `}` in the first column, with which LLVM's printer ends a function.
    pub(super) fn skip_printed_body(&mut self) -> Result<()> {
        let length = memchr::memmem::find(&self.text.as_bytes()[self.offset..], b"\n}");
        self.jump(length.map_or(self.text.len(), |length| self.offset + length));
        self.expect(b'}')
    }

    /// Moves on, and returns the token that it leaves.
    pub(super) fn advance(&mut self) -> Token<'a> {
        self.starts_line = false;
        loop {
            match self.byte() {
                Some(b'\n') => self.starts_line = true,
                Some(b' ' | b'\t' | b'\r') => {}
                Some(b';') => {
                    self.end = self.line_end();
                    continue;
                }
                _ => break,
            }
            self.end += 1;
        }
        self.offset = self.end;
        let next = self.scan();
        self.starts_line |= matches!(next, Token::End);
        std::mem::replace(&mut self.token, next)
    }

    fn byte(&self) -> Option<u8> {
        self.text.as_bytes().get(self.end).copied()
    }

    fn line_end(&self) -> usize {
        memchr::memchr(b'\n', &self.text.as_bytes()[self.end..])
            .map_or(self.text.len(), |length| self.end + length)
    }

    fn scan(&mut self) -> Token<'a> {
        let Some(first) = self.byte() else { return Token::End };
        if first == b'"' || is_name_byte(first) {
            let Some(name) = self.name() else { return Token::Punctuation(first) };
            return match self.byte() {
                Some(b':') => {
                    self.end += 1;
                    Token::Label(name)
                }
                _ if first == b'"' => Token::Text(name),
                Some(b'"') if name == "c" => self.name().map_or(Token::Punctuation(b'"'), Token::Bytes),
                _ => Token::Word(name),
            };
        }
        self.end += self.text[self.end..].chars().next().map_or(1, char::len_utf8);
        let token = match first {
            b'%' => self.name().map(Token::Local),
            b'@' => self.name().map(Token::Global),
            b'!' if self.byte() == Some(b'"') => None,
            b'!' => self.name().map(|name| name.parse().map_or(Token::MetadataName(name), Token::Node)),
            b'#' => self.name().map(|name| name.parse().map_or(Token::Record(name), Token::Group)),
            _ => None,
        };
        token.unwrap_or(Token::Punctuation(first))
    }

    /// A bare name, or what stands between quotes.
    fn name(&mut self) -> Option<&'a str> {
        let rest = &self.text[self.end..];
        if let Some(quoted) = rest.strip_prefix('"') {
            self.end += 1;
            let length = quoted.find('"')?;
            self.end += length + 1;
            return Some(&quoted[..length]);
        }
        let length = rest.bytes().position(|byte| !is_name_byte(byte)).unwrap_or(rest.len());
        self.end += length;
        (length > 0).then(|| &rest[..length])
    }

    pub(super) fn skip_line(&mut self) {
        self.end = self.line_end();
        self.advance();
    }

    pub(super) fn expected<T>(&self, what: &str) -> Result<T> {
        if self.token == Token::End {
            return malformed(self.text.trim_end().len(), format!("expected {what}, but the file ends here"));
        }
        let found: String = self.text[self.offset..self.end].chars().take(40).collect();
        malformed(self.offset, format!("expected {what}, found `{}`", found.escape_debug()))
    }

    pub(super) fn is_at(&self, punctuation: u8) -> bool {
        matches!(self.token, Token::Punctuation(found) if found == punctuation)
    }

    fn eat_if(&mut self, is_there: bool) -> bool {
        if is_there {
            self.advance();
        }
        is_there
    }

    pub(super) fn eat(&mut self, punctuation: u8) -> bool {
        self.eat_if(self.is_at(punctuation))
    }

    pub(super) fn eat_word(&mut self, word: &str) -> bool {
        self.eat_if(matches!(self.token, Token::Word(found) if found == word))
    }

    pub(super) fn expect(&mut self, punctuation: u8) -> Result<()> {
        if self.eat(punctuation) { Ok(()) } else { self.expected(&format!("`{}`", punctuation as char)) }
    }

    pub(super) fn expect_word(&mut self, word: &str) -> Result<()> {
        if self.eat_word(word) { Ok(()) } else { self.expected(&format!("`{word}`")) }
    }

    /// Takes the token if `pick` makes something of it.
    pub(super) fn take<T>(&mut self, what: &str, pick: impl FnOnce(Token<'a>) -> Option<T>) -> Result<T> {
        let Some(picked) = pick(self.token) else { return self.expected(what) };
        self.advance();
        Ok(picked)
    }

    pub(super) fn number(&mut self) -> Result<u64> {
        self.take("a number", |token| if let Token::Word(word) = token { word.parse().ok() } else { None })
    }

    pub(super) fn string(&mut self) -> Result<&'a str> {
        self.take("a string", |token| if let Token::Text(text) = token { Some(text) } else { None })
    }

    /// Skips a token, or all up to the matching bracket if it opens one.
    pub(super) fn skip(&mut self) -> Result<()> {
        let mut depth = 0usize;
        loop {
            match self.token {
                Token::Punctuation(b'(' | b'[' | b'{') => depth += 1,
                Token::Punctuation(b')' | b']' | b'}') if depth > 0 => depth -= 1,
                Token::End => return self.expected("more"),
                _ => {}
            }
            self.advance();
            if depth == 0 {
                return Ok(());
            }
        }
    }

    /// Skips a keyword and its arguments in parentheses, if it has any.
    pub(super) fn skip_keyword(&mut self) -> Result<()> {
        self.advance();
        if self.is_at(b'(') { self.skip() } else { Ok(()) }
    }
}

/// Undoes the `\XX` and `\\` escapes of strings and quoted names.
pub(crate) fn unescape(text: &str) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(text.len());
    let mut rest = text;
    while let Some((plain, escape)) = rest.split_once('\\') {
        bytes.extend_from_slice(plain.as_bytes());
        let code = escape.get(..2).and_then(|digits| u8::from_str_radix(digits, 16).ok());
        bytes.push(code.unwrap_or(b'\\'));
        rest = if code.is_some() { &escape[2..] } else { escape.strip_prefix('\\').unwrap_or(escape) };
    }
    bytes.extend_from_slice(rest.as_bytes());
    bytes
}
