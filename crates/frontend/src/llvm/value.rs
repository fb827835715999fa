//! Parses types, constants and the attributes of values.

use overproof_ir::FloatKind;

use super::ast::{Passing, Typed, Value};
use super::instruction::is_expression_keyword;
use super::lexer::Token;
use super::module::Parser;
use super::types::{Kind, TypeId};
use super::{MAX_DEPTH, Result, malformed};

/// The number of the first label whose address is taken. LLVM gives 1 to a label that it deleted.
const FIRST_LABEL_ADDRESS: u32 = 2;

fn type_named(word: &str) -> Option<Kind> {
    Some(match word {
        "ptr" => Kind::Pointer,
        "void" | "label" | "token" => Kind::Void,
        "metadata" => Kind::Metadata,
        "opaque" => Kind::Opaque,
        "half" => Kind::Float(FloatKind::Half),
        "bfloat" => Kind::Float(FloatKind::Brain),
        "float" => Kind::Float(FloatKind::Single),
        "double" => Kind::Float(FloatKind::Double),
        "x86_fp80" => Kind::Float(FloatKind::Extended),
        "fp128" => Kind::Float(FloatKind::Quad),
        "ppc_fp128" => Kind::Float(FloatKind::DoubleDouble),
        "x86_mmx" => Kind::Int(64),
        "x86_amx" => Kind::Int(8192),
        _ => Kind::Int(word.strip_prefix('i')?.parse().ok().filter(|width| (1..=1 << 23).contains(width))?),
    })
}

fn starts_value(word: &str) -> bool {
    !word.starts_with(|first: char| first.is_ascii_alphabetic())
        || matches!(word, "true" | "false" | "null" | "none" | "undef" | "poison" | "zeroinitializer")
        || matches!(word, "blockaddress" | "dso_local_equivalent" | "no_cfi" | "splat" | "ptrauth")
        || is_expression_keyword(word)
}

fn float_bits(kind: FloatKind, word: &str) -> Option<u128> {
    let hex = |prefix: &str| u128::from_str_radix(word.strip_prefix(prefix)?, 16).ok();
    let double = || hex("0x").map(|bits| f64::from_bits(bits as u64)).or_else(|| word.parse().ok());
    match kind {
        FloatKind::Half => hex("0xH"),
        FloatKind::Brain => hex("0xR"),
        // It is written as the double of the same value.
        FloatKind::Single => Some((double()? as f32).to_bits().into()),
        FloatKind::Double => Some(double()?.to_bits().into()),
        FloatKind::Extended => hex("0xK"),
        // The low half is written first.
        FloatKind::Quad => Some(hex("0xL")?.rotate_left(64)),
        FloatKind::DoubleDouble => Some(hex("0xM")?.rotate_left(64)),
    }
}

impl<'a> Parser<'a> {
    /// Reads items apart by commas, and the bracket that closes them.
    pub(super) fn list<T>(
        &mut self,
        close: u8,
        mut item: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut items = Vec::new();
        if self.cursor.eat(close) {
            return Ok(items);
        }
        loop {
            items.push(item(self)?);
            if !self.cursor.eat(b',') {
                return self.cursor.expect(close).map(|()| items);
            }
        }
    }

    fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth == MAX_DEPTH {
            return malformed(self.cursor.offset, "this is nested too deeply");
        }
        self.depth += 1;
        let result = read(self);
        self.depth -= 1;
        result
    }

    pub(super) fn ty(&mut self) -> Result<TypeId> {
        let offset = self.cursor.offset;
        let mut ty = self.nested(Self::base_type)?;
        loop {
            if self.cursor.eat(b'*') {
                ty = TypeId::POINTER;
            } else if self.cursor.token == Token::Word("addrspace") {
                self.cursor.skip_keyword()?;
            } else if self.cursor.eat(b'(') {
                let parameter = |parser: &mut Self| {
                    if parser.cursor.eat_word("...") { Ok(()) } else { parser.ty().map(drop) }
                };
                self.nested(|parser| parser.list(b')', parameter))?;
                ty = self.module.types.intern(Kind::Function { result: ty }, offset);
            } else {
                return Ok(ty);
            }
        }
    }

    fn base_type(&mut self) -> Result<TypeId> {
        let offset = self.cursor.offset;
        let kind = if let Token::Local(name) = self.cursor.token {
            self.cursor.advance();
            return Ok(self.module.types.named(name, offset));
        } else if self.cursor.eat(b'[') {
            self.sequence_type(b']', Kind::Array)?
        } else if self.cursor.eat(b'{') {
            Kind::Struct { fields: self.list(b'}', Self::ty)?, is_packed: false }
        } else if !self.cursor.eat(b'<') {
            self.cursor
                .take("a type", |token| if let Token::Word(word) = token { type_named(word) } else { None })?
        } else if self.cursor.eat(b'{') {
            let fields = self.list(b'}', Self::ty)?;
            self.cursor.expect(b'>')?;
            Kind::Struct { fields, is_packed: true }
        } else if self.cursor.eat_word("vscale") {
            return malformed(offset, "vectors of scalable length are not supported");
        } else {
            self.sequence_type(b'>', Kind::Vector)?
        };
        Ok(self.module.types.intern(kind, offset))
    }

    fn sequence_type(&mut self, close: u8, make: fn(u64, TypeId) -> Kind) -> Result<Kind> {
        let length = self.cursor.number()?;
        self.cursor.expect_word("x")?;
        let element = self.ty()?;
        self.cursor.expect(close).map(|()| make(length, element))
    }

    /// The type after the linkage, calling convention and attributes of a function or a call.
    pub(super) fn result_type(&mut self) -> Result<TypeId> {
        while matches!(self.cursor.token, Token::Word(word) if type_named(word).is_none()) {
            self.cursor.skip_keyword()?;
        }
        self.ty()
    }

    pub(super) fn alignment(&mut self) -> Result<u64> {
        self.cursor.expect_word("align")?;
        let offset = self.cursor.offset;
        let align = self.cursor.number()?;
        if align.is_power_of_two() {
            Ok(align)
        } else {
            malformed(offset, "an alignment is not a power of two")
        }
    }

    pub(super) fn passing(&mut self) -> Result<Passing> {
        let mut passing = Passing::default();
        loop {
            match self.cursor.token {
                Token::Word("align") => passing.align = Some(self.alignment()?),
                Token::Word("byval") => {
                    self.cursor.advance();
                    self.cursor.expect(b'(')?;
                    passing.by_value = Some(self.ty()?);
                    self.cursor.expect(b')')?;
                }
                Token::Word("noundef") => {
                    self.cursor.advance();
                    (passing.is_noundef, self.module.has_noundef) = (true, true);
                }
                Token::Word(word) if !starts_value(word) => self.cursor.skip_keyword()?,
                Token::Text(_) | Token::Punctuation(b'=') => self.cursor.skip()?,
                _ => return Ok(passing),
            }
        }
    }

    pub(super) fn typed(&mut self) -> Result<Typed<'a>> {
        let ty = self.ty()?;
        self.value_of(ty)
    }

    /// What an alias stands for: an expression comes without its type.
    pub(super) fn aliasee(&mut self) -> Result<Typed<'a>> {
        match self.cursor.token {
            Token::Word(word) if is_expression_keyword(word) => self.value_of(TypeId::POINTER),
            _ => self.typed(),
        }
    }

    pub(super) fn value_of(&mut self, ty: TypeId) -> Result<Typed<'a>> {
        if ty == TypeId::METADATA {
            return self.nested(Self::metadata_operand);
        }
        Ok(Typed { ty, value: self.nested(|parser| parser.value(ty))? })
    }

    /// A node, or a value that is wrapped as metadata.
    pub(super) fn metadata_operand(&mut self) -> Result<Typed<'a>> {
        match self.cursor.token {
            Token::Node(_) | Token::MetadataName(_) | Token::Punctuation(b'!') => {
                Ok(Typed { ty: TypeId::METADATA, value: self.node()?.map_or(Value::Unknown, Value::Node) })
            }
            _ => self.typed(),
        }
    }

    fn value(&mut self, ty: TypeId) -> Result<Value<'a>> {
        let value = match self.cursor.token {
            Token::Local(name) => Value::Local(self.local(name)),
            Token::Global(name) => Value::Symbol(self.symbol(name)),
            Token::Bytes(text) => Value::Bytes(text),
            Token::Word("true") => Value::Int(1),
            Token::Word("false") => Value::Int(0),
            Token::Word("null" | "none" | "zeroinitializer") => Value::Zero,
            Token::Word("undef") => Value::Undefined,
            Token::Word("poison") => Value::Poison,
            Token::Word(word) if word.starts_with(|first: char| first.is_ascii_alphabetic()) => {
                return self.keyword_value(word, ty);
            }
            Token::Word(word) => match self.literal(ty, word) {
                Some(value) => value,
                None => return self.cursor.expected("a constant of the type before it"),
            },
            Token::Punctuation(b'[' | b'{' | b'<') => return self.aggregate(),
            _ => return self.cursor.expected("a value"),
        };
        self.cursor.advance();
        Ok(value)
    }

    fn literal(&self, ty: TypeId, word: &str) -> Option<Value<'a>> {
        match *self.module.types.kind(ty) {
            Kind::Float(kind) => float_bits(kind, word).map(Value::Float),
            Kind::Int(..=128) => {
                word.parse().or(word.parse::<u128>().map(u128::cast_signed)).ok().map(Value::Int)
            }
            Kind::Int(_) => Some(if word == "0" { Value::Zero } else { Value::Unknown }),
            _ => None,
        }
    }

    fn aggregate(&mut self) -> Result<Value<'a>> {
        let elements = match self.cursor.advance() {
            Token::Punctuation(b'[') => self.list(b']', Self::typed)?,
            Token::Punctuation(b'{') => self.list(b'}', Self::typed)?,
            _ if self.cursor.eat(b'{') => {
                let fields = self.list(b'}', Self::typed)?;
                self.cursor.expect(b'>')?;
                fields
            }
            _ => self.list(b'>', Self::typed)?,
        };
        Ok(Value::Aggregate(elements))
    }

    fn keyword_value(&mut self, word: &'a str, ty: TypeId) -> Result<Value<'a>> {
        if !starts_value(word) {
            return self.cursor.expected("a value");
        }
        self.cursor.advance();
        match word {
            "dso_local_equivalent" | "no_cfi" => Ok(self.value_of(ty)?.value),
            "splat" | "ptrauth" => {
                self.cursor.expect(b'(')?;
                let first = self.list(b')', Self::typed)?.into_iter().next();
                let Some(first) = first else { return self.cursor.expected("an operand") };
                Ok(if word == "splat" { Value::Splat(Box::new(first)) } else { first.value })
            }
            "blockaddress" => {
                self.cursor.expect(b'(')?;
                let pick = |token| if let Token::Global(name) = token { Some(name) } else { None };
                let function = self.cursor.take("a function", pick)?;
                self.cursor.expect(b',')?;
                let key = (self.symbol(function), self.label_name()?);
                self.cursor.expect(b')')?;
                let addresses = &mut self.module.label_addresses;
                let next = FIRST_LABEL_ADDRESS + addresses.len() as u32;
                Ok(Value::LabelAddress(*addresses.entry(key).or_insert(next)))
            }
            _ => Ok(Value::Expression(Box::new(self.expression(word, true)?))),
        }
    }

    pub(super) fn label_name(&mut self) -> Result<&'a str> {
        self.cursor.take("a label", |token| if let Token::Local(name) = token { Some(name) } else { None })
    }
}
