//! Parses what stands at the top of a module: globals, functions, attributes and metadata.

use cranelift_entity::{EntityRef, PrimaryMap};
use overproof_ir::{BlockId, Target};
use rustc_hash::FxHashMap;

use super::ast::{
    Attributes, Block, Code, Entity, Function, Linkage, LocalId, Module, Opcode, Symbol, SymbolId, Variable,
};
use super::layout::DataLayout;
use super::lexer::{Cursor, Token};
use super::metadata::Metadata;
use super::types::{Kind, Types};
use super::{Result, malformed};

pub(super) struct Parser<'a> {
    pub(super) cursor: Cursor<'a>,
    pub(super) module: Module<'a>,
    pub(super) depth: usize,
    symbols: FxHashMap<&'a str, SymbolId>,
    layout: (&'a str, usize),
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

pub(crate) fn parse(text: &str) -> Result<Module<'_>> {
    let module = Module {
        target: Target { triple: String::new(), pointer_bits: 0, big_endian: false },
        types: Types::new(),
        symbols: PrimaryMap::new(),
        metadata: Metadata::default(),
        attribute_groups: FxHashMap::default(),
        label_addresses: FxHashMap::default(),
        has_noundef: false,
    };
    let mut parser = Parser {
        cursor: Cursor::new(text),
        module,
        depth: 0,
        symbols: FxHashMap::default(),
        layout: ("", 0),
        last_group: None,
        last_node: None,
        scope: Scope::default(),
    };
    while parser.cursor.token != Token::End {
        parser.item()?;
    }
    parser.finish()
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
    fn finish(mut self) -> Result<Module<'a>> {
        let Some(layout) = DataLayout::parse(self.layout.0) else {
            return malformed(self.layout.1, "this data layout is not valid");
        };
        self.module.target.pointer_bits = layout.pointer_bits;
        self.module.target.big_endian = layout.big_endian;
        self.module.types.lay_out(&layout)?;
        if let Some(symbol) = self.module.symbols.values().find(|it| matches!(it.entity, Entity::Missing)) {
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
        self.last_node.iter().try_for_each(|&(id, offset)| self.module.metadata.require(id, offset))?;
        Ok(self.module)
    }

    fn item(&mut self) -> Result<()> {
        let offset = self.cursor.offset;
        match self.cursor.token {
            Token::Node(id) => {
                let line = self.definition()?;
                self.module.metadata.insert(id, line, offset);
            }
            Token::Global(name) => self.global(name)?,
            Token::Local(name) => {
                self.cursor.advance();
                self.cursor.expect(b'=')?;
                self.cursor.expect_word("type")?;
                let (named, body) = (self.module.types.named(name, offset), self.ty()?);
                self.module.types.define(named, body);
            }
            Token::Word(keyword @ ("define" | "declare")) => self.function(keyword == "define")?,
            Token::Word("target") => {
                self.cursor.advance();
                let is_triple = self.cursor.eat_word("triple");
                if !is_triple {
                    self.cursor.expect_word("datalayout")?;
                }
                self.cursor.expect(b'=')?;
                match self.cursor.string()? {
                    triple if is_triple => self.module.target.triple = triple.into(),
                    layout => self.layout = (layout, offset),
                }
            }
            Token::Word("attributes") => self.attribute_group()?,
            Token::MetadataName(_)
            | Token::Punctuation(b'^')
            | Token::Word("source_filename" | "module" | "uselistorder" | "uselistorder_bb") => {
                self.cursor.take_line();
            }
            Token::Word(comdat) if comdat.starts_with('$') => {
                self.cursor.take_line();
            }
            _ => return self.cursor.expected("a declaration or a definition"),
        }
        Ok(())
    }

    /// The rest of the line after `name =`.
    fn definition(&mut self) -> Result<&'a str> {
        self.cursor.advance();
        self.cursor.expect(b'=')?;
        Ok(self.cursor.take_line())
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
            ("ifunc", _, &Kind::Function { result, .. }) => Entity::Function(Function {
                result,
                parameters: Vec::new(),
                is_variadic: true,
                attributes: Attributes::default(),
                code: None,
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

    fn function(&mut self, is_definition: bool) -> Result<()> {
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
        if is_definition {
            self.blocks(unnamed, offset)?;
        }
        let code = Some(std::mem::take(&mut self.scope).code).filter(|_| is_definition);
        let entity = Entity::Function(Function { result, parameters, is_variadic, attributes, code });
        self.introduce(
            id,
            Symbol { name, offset, linkage: linkage.unwrap_or(Linkage::External), debug, entity },
        )
    }

    fn blocks(&mut self, unnamed_parameters: usize, offset: usize) -> Result<()> {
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
                    self.cursor.take_line();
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
        Ok(())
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
