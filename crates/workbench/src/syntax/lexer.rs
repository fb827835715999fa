//! Splits text into tokens. Every spelling of a symbol or keyword becomes the same token.

use super::{Position, SyntaxError};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum TokenKind {
    Name,
    Number,
    /// A symbol or keyword, in the first spelling of its row in [`SYMBOLS`] or [`KEYWORDS`].
    Fixed(&'static str),
    End,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token<'a> {
    pub kind: TokenKind,
    pub text: &'a str,
    pub position: Position,
}

/// Each row lists the spellings of one token, separated by spaces.
#[rustfmt::skip]
const SYMBOLS: &[&str] = &[
    ":= ← ≔", "=", "+=", "-=", "*=", "/=", "%=", "++", "--",
    "==", "!= <> ≠", "<= ≤ ⩽ ≦", ">= ≥ ⩾ ≧", "<", ">", "&& ∧", "|| ∨", "! ¬",
    "+", "-", "* × · ⋅ ∗", "/ ÷ ∕", "%", "?", "inf ∞",
    "(", ")", "[", "]", "{", "}", ",", ";", ":",
];

/// Keywords may also be written in capitals.
#[rustfmt::skip]
const KEYWORDS: &[&str] = &[
    "if", "then", "else", "elif elsif elseif", "fi endif", "while", "do", "done od endwhile endfor",
    "for", "repeat", "until", "begin", "end", "goto", "break", "continue",
    "skip", "halt", "assume", "assert", "int integer", "real", "var",
    "true", "false", "&& and", "|| or", "! not", "% mod", "inf oo", "rand random",
];

const COMMENTS: [(&str, &str); 4] = [("//", "\n"), ("#", "\n"), ("/*", "*/"), ("(*", "*)")];

/// The tokens of `text`. The last is [`TokenKind::End`], placed just after the one before it.
pub(super) fn tokenize(text: &str) -> Result<Vec<Token<'_>>, SyntaxError> {
    let mut tokens = Vec::new();
    let mut position = Position { line: 1, column: 1 };
    let mut end = position;
    let mut rest = text;
    while let Some(first) = rest.chars().next() {
        let (kind, length) = scan(rest, first).map_err(|message| SyntaxError::new(position, message))?;
        let (text, after) = rest.split_at(length);
        let start = position;
        for c in text.chars() {
            position = match c {
                '\n' => Position { line: position.line + 1, column: 1 },
                _ => Position { column: position.column + 1, ..position },
            };
        }
        if let Some(kind) = kind {
            tokens.push(Token { kind, text, position: start });
            end = position;
        }
        rest = after;
    }
    tokens.push(Token { kind: TokenKind::End, text: "", position: end });
    Ok(tokens)
}

/// The token at the start of `rest`, or `None` for a space or comment, and its length in bytes.
fn scan(rest: &str, first: char) -> Result<(Option<TokenKind>, usize), String> {
    let span = |from: usize, accepts: fn(char) -> bool| {
        rest[from..].find(|c| !accepts(c)).map_or(rest.len(), |n| from + n)
    };
    if first.is_whitespace() {
        return Ok((None, span(0, char::is_whitespace)));
    }
    // `while (*)` opens no comment.
    let is_star = rest.strip_prefix("(*").is_some_and(|after| after.trim_start().starts_with(')'));
    if !is_star && let Some((open, close)) = COMMENTS.into_iter().find(|(open, _)| rest.starts_with(open)) {
        return match rest[open.len()..].find(close) {
            Some(offset) => Ok((None, open.len() + offset + close.len())),
            None if close == "\n" => Ok((None, rest.len())),
            None => Err(format!("expected `{close}` to end this comment")),
        };
    }
    if first.is_ascii_digit() {
        let mut length = span(0, |c| c.is_ascii_digit());
        if rest[length..]
            .strip_prefix('.')
            .is_some_and(|after| after.starts_with(|c: char| c.is_ascii_digit()))
        {
            length = span(length + 1, |c| c.is_ascii_digit());
        }
        return Ok((Some(TokenKind::Number), length));
    }
    if first.is_alphabetic() || first == '_' {
        let length = span(0, |c| c.is_alphabetic() || matches!(c, '0'..='9' | '₀'..='₉' | '_' | '\''));
        let word = &rest[..length];
        let is_capitals = !word.contains(char::is_lowercase);
        let keyword = spellings(KEYWORDS)
            .find(|(_, spelling)| *spelling == word || is_capitals && spelling.eq_ignore_ascii_case(word));
        return Ok((Some(keyword.map_or(TokenKind::Name, |(token, _)| TokenKind::Fixed(token))), length));
    }
    let symbols = spellings(SYMBOLS).filter(|(_, spelling)| rest.starts_with(spelling));
    match symbols.max_by_key(|(_, spelling)| spelling.len()) {
        Some((token, spelling)) => Ok((Some(TokenKind::Fixed(token)), spelling.len())),
        None if matches!(first, '\0' | char::REPLACEMENT_CHARACTER) => {
            Err("expected text in UTF-8 or UTF-16; save the file in one of these encodings".into())
        }
        None => Err(format!("expected a name, a number or an operator, found `{}`", first.escape_debug())),
    }
}

/// Pairs of a token and one of its spellings.
fn spellings(table: &'static [&'static str]) -> impl Iterator<Item = (&'static str, &'static str)> {
    table.iter().flat_map(|row| {
        let token = row.split_once(' ').map_or(*row, |(first, _)| first);
        row.split(' ').map(move |spelling| (token, spelling))
    })
}
