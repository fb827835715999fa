//! Splits C and C++ text into tokens, well enough to colour it, underline it and find its comments.

use std::ops::Range;

/// The viewer knows these by their numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Comment,
    Text,
    Number,
    Keyword,
    Type,
    Directive,
    Name,
    Operator,
}

#[derive(Clone, Debug)]
pub(crate) struct Token {
    pub(crate) kind: Kind,
    /// Its bytes in the line.
    pub(crate) span: Range<usize>,
}

/// Reads a file line by line.
#[derive(Default)]
pub(crate) struct Lexer {
    /// The comment or raw string that the last line left open, with the text that closes it.
    open: Option<(Kind, String)>,
}

const LONG_OPERATORS: [&str; 22] = [
    "<<=", ">>=", "...", "->", "++", "--", "<<", ">>", "<=", ">=", "==", "!=", "&&", "||", "+=", "-=", "*=",
    "/=", "%=", "&=", "|=", "^=",
];

impl Lexer {
    pub(crate) fn next_line(&mut self, line: &str) -> Vec<Token> {
        let mut tokens = Vec::new();
        let mut start = line.len() - line.trim_start().len();
        while start < line.len() {
            let (kind, length) = self.token(&line[start..], tokens.is_empty());
            tokens.push(Token { kind, span: start..start + length });
            start = line.len() - line[start + length..].trim_start().len();
        }
        tokens
    }

    /// The kind and the length of the token that `rest` starts with.
    fn token(&mut self, rest: &str, starts_line: bool) -> (Kind, usize) {
        if let Some((kind, closer)) = self.open.take() {
            return self.enclosed(rest, 0, kind, closer);
        }
        match rest.as_bytes() {
            [b'/', b'/', ..] => (Kind::Comment, rest.len()),
            [b'/', b'*', ..] => self.enclosed(rest, 2, Kind::Comment, "*/".to_owned()),
            [b'"' | b'\'', ..] => (Kind::Text, quoted_length(rest.as_bytes())),
            [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => (Kind::Number, number_length(rest.as_bytes())),
            [b'#', ..] if starts_line => {
                let name = rest[1..].trim_start();
                (Kind::Directive, rest.len() - name.len() + word_length(name))
            }
            _ => match word_length(rest) {
                0 => {
                    let long = LONG_OPERATORS.iter().find(|operator| rest.starts_with(**operator));
                    (Kind::Operator, long.map_or(1, |operator| operator.len()))
                }
                length => match raw_string_delimiter(&rest[..length], &rest[length..]) {
                    Some(delimiter) => self.enclosed(rest, length + 1, Kind::Text, format!("){delimiter}\"")),
                    None => (word_kind(&rest[..length]), length),
                },
            },
        }
    }

    fn enclosed(&mut self, rest: &str, opener_length: usize, kind: Kind, closer: String) -> (Kind, usize) {
        match rest[opener_length..].find(&closer) {
            Some(offset) => (kind, opener_length + offset + closer.len()),
            None => {
                self.open = Some((kind, closer));
                (kind, rest.len())
            }
        }
    }
}

/// Every character outside ASCII counts as a letter, so that no token ends inside one.
fn word_length(text: &str) -> usize {
    text.bytes()
        .take_while(|byte| byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'$' | 0x80..))
        .count()
}

fn raw_string_delimiter<'a>(prefix: &str, rest: &'a str) -> Option<&'a str> {
    if !matches!(prefix, "R" | "LR" | "uR" | "UR" | "u8R") {
        return None;
    }
    Some(rest.strip_prefix('"')?.split_once('(')?.0)
}

fn quoted_length(text: &[u8]) -> usize {
    let mut index = 1;
    while index < text.len() && text[index] != text[0] {
        index += if text[index] == b'\\' { 2 } else { 1 };
    }
    text.len().min(index + 1)
}

fn number_length(text: &[u8]) -> usize {
    let continues = |pair: &&[u8]| match pair[1] {
        b'+' | b'-' => matches!(pair[0], b'e' | b'E' | b'p' | b'P'),
        byte => byte.is_ascii_alphanumeric() || matches!(byte, b'.' | b'\'' | b'_'),
    };
    1 + text.windows(2).take_while(continues).count()
}

fn word_kind(word: &str) -> Kind {
    match word {
        "alignas" | "alignof" | "asm" | "auto" | "break" | "case" | "catch" | "class" | "const"
        | "const_cast" | "constexpr" | "continue" | "decltype" | "default" | "delete" | "do"
        | "dynamic_cast" | "else" | "enum" | "explicit" | "extern" | "false" | "for" | "friend" | "goto"
        | "if" | "inline" | "mutable" | "namespace" | "new" | "noexcept" | "nullptr" | "operator"
        | "override" | "private" | "protected" | "public" | "register" | "reinterpret_cast" | "restrict"
        | "return" | "sizeof" | "static" | "static_assert" | "static_cast" | "struct" | "switch"
        | "template" | "this" | "throw" | "true" | "try" | "typedef" | "typename" | "typeof" | "union"
        | "using" | "virtual" | "volatile" | "while" | "_Atomic" | "_Generic" | "_Static_assert" => {
            Kind::Keyword
        }
        "bool" | "char" | "double" | "float" | "int" | "long" | "short" | "signed" | "unsigned" | "void"
        | "_Bool" | "_Complex" => Kind::Type,
        _ if word.ends_with("_t") => Kind::Type,
        _ => Kind::Name,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn comments(text: &str) -> Vec<&str> {
        let mut lexer = Lexer::default();
        let tokens = text.lines().flat_map(|line| lexer.next_line(line).into_iter().map(move |t| (line, t)));
        tokens
            .filter(|(_, token)| token.kind == Kind::Comment)
            .map(|(line, token)| &line[token.span])
            .collect()
    }

    #[test]
    fn comments_are_told_from_literals() {
        assert_eq!(comments(r#"f("// \" no", '"', 1'000); // yes"#), ["// yes"]);
        assert_eq!(comments("a /*/ b\n\nc */ d"), ["/*/ b", "c */"]);
        assert_eq!(comments("R\"x( // no\n)\" // no )x\" /* yes */"), ["/* yes */"]);
    }

    #[test]
    fn tokens_cover_any_text() {
        let pieces = ["\"", "\\", "é", "\u{a0}", "#", "/*", "R\"", "(", "1e", "'", " "];
        for choice in 0..pieces.len().pow(4) {
            let line: String =
                (0..4).map(|place| pieces[choice / pieces.len().pow(place) % pieces.len()]).collect();
            let tokens = Lexer::default().next_line(&line);
            let covered: String = tokens.into_iter().map(|token| &line[token.span]).collect();
            assert_eq!(covered.replace(char::is_whitespace, ""), line.replace(char::is_whitespace, ""));
        }
    }
}
