//! Parses what stands at the top of a module: globals, functions, attributes and metadata.

use cranelift_entity::{EntityRef, PrimaryMap};
use overproof_ir::{BlockId, Target};
use rustc_hash::FxHashMap;

use super::ast::{
    Attributes, Block, Body, Code, Entity, Function, Linkage, LocalId, Module, Opcode, Symbol, SymbolId,
    Variable,
};
use super::layout::DataLayout;
use super::lexer::{Cursor, Token};
use super::metadata::Metadata;
use super::types::{Kind, Types};
use super::{Result, malformed};

pub(crate) struct Parser<'a> {
    pub(super) cursor: Cursor<'a>,
    pub(crate) module: Module<'a>,
    pub(super) depth: usize,
    symbols: FxHashMap<&'a str, SymbolId>,
    layout: DataLayout,
    /// The highest attribute group and metadata node in use, and where: a cut-off file lacks them.
    last_group: Option<(u32, usize)>,
    last_node: Option<(u32, usize)>,
    scope: Scope<'a>,
}

/// The names of the function that is being read.
#[derive(Default)]
struct Scope<'a> {
    code: Code<'a>,
    locals: FxHashMap<&'a str, LocalId>,
    labels: FxHashMap<&'a str, BlockId>,
    /// The number of an entry block that has no name.
    entry_number: Option<usize>,
}

fn linkage_named(word: &str) -> Option<Linkage> {
    Some(match word {
        "private" => Linkage::Private,
        "internal" => Linkage::Internal,
        "weak" | "weak_odr" => Linkage::Weak,
        "linkonce" | "linkonce_odr" => Linkage::Inline,
        "common" => Linkage::Common,
        "available_externally" => Linkage::AvailableExternally,
        "extern_weak" => Linkage::ExternWeak,
        _ => return None,
    })
}

impl<'a> Parser<'a> {
    /// Reads a module. If `is_from_clang`, the text is as LLVM's printer has just made it, so the code of its
    /// functions can wait for [`Parser::take_code`], and its metadata needs no check.
    pub(crate) fn read(text: &'a str, is_from_clang: bool) -> Result<(Self, Metadata<'a>)> {
        let module = Module {
            target: Target { triple: String::new(), pointer_bits: 0, big_endian: false },
            types: Types::new(),
            symbols: PrimaryMap::new(),
            attribute_groups: FxHashMap::default(),
            label_addresses: FxHashMap::default(),
            has_noundef: is_from_clang,
        };
        let mut parser = Parser {
            cursor: Cursor::new(text),
            module,
            depth: 0,
            symbols: FxHashMap::default(),
            layout: DataLayout::default(),
            last_group: None,
            last_node: None,
            scope: Scope::default(),
        };
        let mut metadata = Metadata::new(text);
        while parser.cursor.token != Token::End {
            parser.item(&mut metadata, is_from_clang)?;
        }
        parser.module.target.pointer_bits = parser.layout.pointer_bits;
        parser.module.target.big_endian = parser.layout.big_endian;
        parser.complete(0)?;
        parser.last_node.iter().try_for_each(|&(id, offset)| metadata.require(id, offset))?;
        if !is_from_clang {
            metadata.validate()?;
        }
        Ok((parser, metadata))
    }

    /// Hands over the code of a symbol that has some.
    pub(crate) fn take_code(&mut self, id: SymbolId) -> Result<Option<Code<'a>>> {
        let Symbol { entity: Entity::Function(function), offset, .. } = &mut self.module.symbols[id] else {
            return Ok(None);
        };
        match function.body.take() {
            None => Ok(None),
            Some(Body::Read(code)) => Ok(Some(code)),
            Some(Body::Skipped) => {
                self.cursor.jump(*offset);
                let known_symbols = self.module.symbols.len();
                let (_, symbol, unnamed) = self.function_head(true)?;
                let code = self.code(unnamed, symbol.offset)?;
                self.complete(known_symbols).map(|()| Some(code))
            }
        }
    }

    /// Lays out the new types, and checks that all that the new text names is defined.
    fn complete(&mut self, known_symbols: usize) -> Result<()> {
        self.module.types.lay_out(&self.layout)?;
        let new_symbols = &self.module.symbols.values().as_slice()[known_symbols..];
        if let Some(symbol) = new_symbols.iter().find(|it| matches!(it.entity, Entity::Missing)) {
            return malformed(
                symbol.offset,
                format!("`@{}` is not declared; is the file cut off?", symbol.name),
            );
        }
        if let Some((group, offset)) = self.last_group
            && !self.module.attribute_groups.contains_key(&group)
        {
            return malformed(offset, format!("`#{group}` is not defined; is the file cut off?"));
        }
        Ok(())
    }

    fn item(&mut self, metadata: &mut Metadata<'a>, skips_code: bool) -> Result<()> {
        let offset = self.cursor.offset;
        match self.cursor.token {
            Token::Node(id) => {
                self.cursor.advance();
                self.cursor.expect(b'=')?;
                metadata.insert(id, self.cursor.offset);
                self.cursor.skip_line();
            }
            Token::Global(name) => self.global(name)?,
            Token::Local(name) => {
                self.cursor.advance();
                self.cursor.expect(b'=')?;
                self.cursor.expect_word("type")?;
                let (named, body) = (self.module.types.named(name, offset), self.ty()?);
                self.module.types.define(named, body);
            }
            Token::Word(keyword @ ("define" | "declare")) => {
                self.function(keyword == "define", skips_code)?
            }
            Token::Word("target") => {
                self.cursor.advance();
                let is_triple = self.cursor.eat_word("triple");
                if !is_triple {
                    self.cursor.expect_word("datalayout")?;
                }
                self.cursor.expect(b'=')?;
                match self.cursor.string()? {
                    triple if is_triple => self.module.target.triple = triple.into(),
                    layout => match DataLayout::parse(layout) {
                        Some(layout) => self.layout = layout,
                        None => return malformed(offset, "this data layout is not valid"),
                    },
                }
            }
            Token::Word("attributes") => self.attribute_group()?,
            Token::MetadataName(_)
            | Token::Punctuation(b'^')
            | Token::Word("source_filename" | "module" | "uselistorder" | "uselistorder_bb") => {
                self.cursor.skip_line();
            }
            Token::Word(comdat) if comdat.starts_with('$') => {
                self.cursor.skip_line();
            }
            _ => return self.cursor.expected("a declaration or a definition"),
        }
        Ok(())
    }

    fn attribute_group(&mut self) -> Result<()> {
        self.cursor.advance();
        let pick = |token| if let Token::Group(group) = token { Some(group) } else { None };
        let group = self.cursor.take("an attribute group", pick)?;
        self.cursor.expect(b'=')?;
        self.cursor.expect(b'{')?;
        let mut attributes = Attributes::default();
        while !self.cursor.eat(b'}') {
            self.function_attribute(&mut attributes)?;
        }
        self.module.attribute_groups.insert(group, attributes);
        Ok(())
    }

    pub(super) fn function_attribute(&mut self, attributes: &mut Attributes) -> Result<()> {
        match self.cursor.token {
            Token::Word("noreturn") => attributes.never_returns = true,
            Token::Word("returns_twice") => attributes.returns_twice = true,
            Token::Group(group) => {
                attributes.group = Some(group);
                self.last_group = self.last_group.max(Some((group, self.cursor.offset)));
            }
            _ => {}
        }
        self.cursor.skip()
    }

    pub(super) fn symbol(&mut self, name: &'a str) -> SymbolId {
        let (symbols, offset) = (&mut self.module.symbols, self.cursor.offset);
        *self.symbols.entry(name).or_insert_with(|| {
            symbols.push(Symbol {
                name,
                offset,
                linkage: Linkage::External,
                debug: None,
                entity: Entity::Missing,
            })
        })
    }

    fn introduce(&mut self, id: SymbolId, symbol: Symbol<'a>) -> Result<()> {
        if !matches!(self.module.symbols[id].entity, Entity::Missing) {
            return malformed(symbol.offset, format!("`@{}` is defined twice", symbol.name));
        }
        self.module.symbols[id] = symbol;
        Ok(())
    }

    /// Reads `!name !7`, and gives the node.
    pub(super) fn attachment(&mut self) -> Result<Option<u32>> {
        self.cursor.advance();
        self.node()
    }

    /// Reads `!7`, or skips a node that is written in place.
    pub(super) fn node(&mut self) -> Result<Option<u32>> {
        match self.cursor.token {
            Token::Node(id) => {
                self.last_node = self.last_node.max(Some((id, self.cursor.offset)));
                self.cursor.advance();
                Ok(Some(id))
            }
            Token::MetadataName(_) | Token::Punctuation(b'!') => {
                self.cursor.advance();
                self.cursor.skip().map(|()| None)
            }
            _ => self.cursor.expected("metadata"),
        }
    }

    fn global(&mut self, name: &'a str) -> Result<()> {
        let (id, offset) = (self.symbol(name), self.cursor.offset);
        self.cursor.advance();
        self.cursor.expect(b'=')?;
        let (mut linkage, mut is_declaration) = (Linkage::External, false);
        let keyword = loop {
            let Token::Word(word) = self.cursor.token else { return self.cursor.expected("`global`") };
            self.cursor.skip_keyword()?;
            if matches!(word, "global" | "constant" | "alias" | "ifunc") {
                break word;
            }
            linkage = linkage_named(word).unwrap_or(linkage);
            is_declaration |= matches!(word, "external" | "extern_weak");
        };
        let ty = self.ty()?;
        let value = if matches!(keyword, "alias" | "ifunc") {
            self.cursor.expect(b',')?;
            Some(self.aliasee()?)
        } else if is_declaration {
            None
        } else {
            Some(self.value_of(ty)?)
        };
        let (mut align, mut section, mut debug) = (None, "", None);
        while !self.cursor.starts_line {
            match self.cursor.token {
                Token::MetadataName("dbg") => debug = debug.or(self.attachment()?),
                Token::Word("align") => align = Some(self.alignment()?),
                Token::Word("section") => {
                    self.cursor.advance();
                    section = self.cursor.string()?;
                }
                _ => self.cursor.skip()?,
            }
        }
        let entity = match (keyword, value, self.module.types.kind(ty)) {
            ("alias", Some(target), _) => Entity::Alias(target),
            // The loader picks the code of an `ifunc`, so to us it is an unknown function.
            ("ifunc", _, &Kind::Function { result }) => Entity::Function(Function {
                result,
                parameters: Vec::new(),
                is_variadic: true,
                attributes: Attributes::default(),
                body: None,
            }),
            (_, initializer, _) => Entity::Variable(Variable {
                ty,
                is_constant: keyword == "constant",
                align,
                section,
                initializer,
            }),
        };
        self.introduce(id, Symbol { name, offset, linkage, debug, entity })
    }

    fn function(&mut self, is_definition: bool, skips_code: bool) -> Result<()> {
        let (id, mut symbol, unnamed) = self.function_head(is_definition)?;
        if is_definition && let Entity::Function(function) = &mut symbol.entity {
            function.body = Some(if skips_code {
                self.cursor.skip_printed_body()?;
                Body::Skipped
            } else {
                Body::Read(self.code(unnamed, symbol.offset)?)
            });
        }
        self.scope = Scope::default();
        self.introduce(id, symbol)
    }

    /// All before the code, and how many parameters have no name.
    fn function_head(&mut self, is_definition: bool) -> Result<(SymbolId, Symbol<'a>, usize)> {
        let offset = self.cursor.offset;
        self.cursor.advance();
        while let Token::MetadataName(_) = self.cursor.token {
            self.attachment()?;
        }
        let linkage = if let Token::Word(word) = self.cursor.token { linkage_named(word) } else { None };
        let result = self.result_type()?;
        let Token::Global(name) = self.cursor.token else { return self.cursor.expected("a function's name") };
        let id = self.symbol(name);
        self.cursor.advance();

        let (mut parameters, mut is_variadic, mut unnamed) = (Vec::new(), false, 0);
        self.cursor.expect(b'(')?;
        self.list(b')', |parser| {
            if parser.cursor.eat_word("...") {
                is_variadic = true;
                return Ok(());
            }
            parameters.push((parser.ty()?, parser.passing()?));
            let local = parser.scope.code.locals.push("");
            if let Token::Local(name) = parser.cursor.token {
                parser.cursor.advance();
                parser.scope.code.locals[local] = name;
                parser.scope.locals.insert(name, local);
            }
            unnamed += usize::from(parser.scope.code.locals[local].bytes().all(|byte| byte.is_ascii_digit()));
            Ok(())
        })?;

        let (mut attributes, mut debug) = (Attributes::default(), None);
        while if is_definition { !self.cursor.eat(b'{') } else { !self.cursor.starts_line } {
            match self.cursor.token {
                Token::MetadataName("dbg") => debug = self.attachment()?,
                Token::Word("personality" | "prefix" | "prologue") => {
                    self.cursor.advance();
                    self.typed()?;
                }
                _ => self.function_attribute(&mut attributes)?,
            }
        }
        let entity = Entity::Function(Function { result, parameters, is_variadic, attributes, body: None });
        let linkage = linkage.unwrap_or(Linkage::External);
        Ok((id, Symbol { name, offset, linkage, debug, entity }, unnamed))
    }

    fn code(&mut self, unnamed_parameters: usize, offset: usize) -> Result<Code<'a>> {
        loop {
            let id = match self.cursor.token {
                Token::Label(name) => {
                    self.cursor.advance();
                    self.block_named(name)
                }
                _ if self.scope.code.blocks.is_empty() => {
                    self.scope.entry_number = Some(unnamed_parameters);
                    self.scope.code.blocks.push(Block::default())
                }
                Token::Word("uselistorder") => {
                    self.cursor.skip_line();
                    continue;
                }
                Token::Punctuation(b'}') => {
                    self.cursor.advance();
                    break;
                }
                _ => return self.cursor.expected("a label or `}`"),
            };
            if !self.scope.code.blocks[id].instructions.is_empty() {
                return malformed(self.cursor.offset, "this block's label is used twice");
            }
            let mut block = std::mem::take(&mut self.scope.code.blocks[id]);
            while !self.statement(&mut block)? {}
            block.instructions.shrink_to_fit();
            self.scope.code.blocks[id] = block;
        }
        for block in self.scope.code.blocks.values() {
            let Some(last) = block.instructions.last() else {
                return malformed(offset, format!("this function has no label `{}`", block.name));
            };
            if last.operation.labels.contains(&BlockId::new(0)) {
                return malformed(last.offset, "this jumps to the entry block");
            }
        }
        Ok(std::mem::take(&mut self.scope).code)
    }

    /// Adds an instruction to the block, and tells whether that ends it.
    fn statement(&mut self, block: &mut Block<'a>) -> Result<bool> {
        let Some(instruction) = self.instruction(&mut block.is_labelled)? else { return Ok(false) };
        let operation = &instruction.operation;
        let ends_block = match operation.opcode {
            Opcode::Return | Opcode::Resume | Opcode::Unreachable | Opcode::IndirectBranch => true,
            Opcode::Phi => false,
            _ => !operation.labels.is_empty(),
        };
        block.instructions.push(instruction);
        Ok(ends_block)
    }

    pub(super) fn local(&mut self, name: &'a str) -> LocalId {
        let Scope { code, locals, .. } = &mut self.scope;
        *locals.entry(name).or_insert_with(|| code.locals.push(name))
    }

    pub(super) fn block_named(&mut self, name: &'a str) -> BlockId {
        let Scope { code, labels, entry_number, .. } = &mut self.scope;
        if entry_number.is_some() && name.parse().ok() == *entry_number {
            return BlockId::new(0);
        }
        *labels.entry(name).or_insert_with(|| code.blocks.push(Block { name, ..Block::default() }))
    }
}
