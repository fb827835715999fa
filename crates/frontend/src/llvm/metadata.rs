//! Metadata nodes. They are most of the text and few are needed, so each is kept as its offset and taken
//! apart on demand.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::lexer::{Cursor, Token};
use super::{Result, malformed, unescape};

pub(crate) struct Metadata<'a> {
    text: &'a str,
    /// Where each node starts, while they are numbered from 0 in order, as LLVM prints them.
    in_order: Vec<usize>,
    others: FxHashMap<u32, usize>,
}

/// `!Kind(key: value, ...)`, or a tuple, whose kind and keys are empty.
#[derive(Default)]
pub(crate) struct Node<'a> {
    pub(crate) kind: &'a str,
    fields: SmallVec<[(&'a str, &'a str); 12]>,
}

impl<'a> Metadata<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        Self { text, in_order: Vec::new(), others: FxHashMap::default() }
    }

    pub(super) fn insert(&mut self, id: u32, offset: usize) {
        if id as usize == self.in_order.len() {
            self.in_order.push(offset);
        } else {
            self.others.insert(id, offset);
        }
    }

    fn offset(&self, id: u32) -> Option<usize> {
        self.in_order.get(id as usize).or_else(|| self.others.get(&id)).copied()
    }

    fn line(&self, offset: usize) -> &'a str {
        let rest = &self.text[offset..];
        &rest[..memchr::memchr(b'\n', rest.as_bytes()).unwrap_or(rest.len())]
    }

    /// A node that is missing has no fields.
    pub(crate) fn node(&self, id: Option<u32>) -> Node<'a> {
        id.and_then(|id| self.offset(id)).and_then(|at| Node::parse(self.line(at))).unwrap_or_default()
    }

    pub(super) fn require(&self, id: u32, offset: usize) -> Result<()> {
        if self.offset(id).is_some() {
            return Ok(());
        }
        malformed(offset, format!("`!{id}` is not defined; is the file cut off?"))
    }

    /// Checks that every node is whole and refers only to nodes that exist.
    pub(super) fn validate(&self) -> Result<()> {
        let mut offsets: Vec<_> = self.in_order.iter().chain(self.others.values()).copied().collect();
        offsets.sort_unstable();
        for offset in offsets {
            let mut cursor = Cursor::new(self.line(offset));
            let mut last = Token::End;
            while cursor.token != Token::End {
                last = cursor.advance();
                if let Token::Node(id) = last {
                    self.require(id, offset)?;
                }
            }
            if !matches!(last, Token::Punctuation(b')' | b'}')) {
                return malformed(offset, "this metadata is not complete; is the file cut off?");
            }
        }
        Ok(())
    }
}

fn reference(text: &str) -> Option<u32> {
    text.strip_prefix('!')?.parse().ok()
}

impl<'a> Node<'a> {
    fn parse(line: &'a str) -> Option<Self> {
        let (kind, body) = line.split_once('!')?.1.split_once(['(', '{'])?;
        let mut fields = SmallVec::new();
        let (mut start, mut colon, mut depth, mut is_quoted) = (0, None, 0usize, false);
        for (index, byte) in body.bytes().enumerate() {
            match byte {
                b'"' => is_quoted = !is_quoted,
                _ if is_quoted => {}
                b':' if depth == 0 => colon = colon.or(Some(index)),
                b'(' | b'{' => depth += 1,
                b')' | b'}' if depth > 0 => depth -= 1,
                b',' | b')' | b'}' if depth == 0 => {
                    let (key, value) = colon.take().map_or((start, start), |colon| (colon, colon + 1));
                    fields.push((body[start..key].trim_ascii(), body[value..index].trim_ascii()));
                    start = index + 1;
                }
                _ => {}
            }
        }
        Some(Self { kind, fields })
    }

    /// The value as it is written; empty if there is none.
    pub(crate) fn field(&self, key: &str) -> &'a str {
        self.fields.iter().find(|field| field.0 == key).map_or("", |field| field.1)
    }

    pub(crate) fn reference(&self, key: &str) -> Option<u32> {
        reference(self.field(key))
    }

    pub(crate) fn number<T: std::str::FromStr>(&self, key: &str) -> Option<T> {
        self.field(key).parse().ok()
    }

    pub(crate) fn string(&self, key: &str) -> Option<String> {
        let text = self.field(key).strip_prefix('"')?.strip_suffix('"')?;
        Some(String::from_utf8_lossy(&unescape(text)).into_owned())
    }

    /// The members of a tuple; none for `null`.
    pub(crate) fn items(&self) -> impl Iterator<Item = Option<u32>> {
        self.fields.iter().map(|field| reference(field.1))
    }
}
