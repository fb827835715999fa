//! Parses instructions and constant expressions.

use overproof_ir::{BinaryOp, BlockId, CastOp, FloatOp, FloatPredicate, Overflow, Predicate};

use super::ast::{Access, Attributes, Call, Instruction, Opcode, Operation, Typed, Value};
use super::lexer::Token;
use super::module::Parser;
use super::types::{Kind, TypeId};
use super::{Result, malformed};

/// The operations that constants may use too. Predicates and indices are filled in later.
fn expression_opcode(word: &str) -> Option<Opcode<'static>> {
    Some(match word {
        "add" => Opcode::Binary(BinaryOp::Add),
        "sub" => Opcode::Binary(BinaryOp::Sub),
        "mul" => Opcode::Binary(BinaryOp::Mul),
        "udiv" => Opcode::Binary(BinaryOp::UDiv),
        "sdiv" => Opcode::Binary(BinaryOp::SDiv),
        "urem" => Opcode::Binary(BinaryOp::URem),
        "srem" => Opcode::Binary(BinaryOp::SRem),
        "shl" => Opcode::Binary(BinaryOp::Shl),
        "lshr" => Opcode::Binary(BinaryOp::LShr),
        "ashr" => Opcode::Binary(BinaryOp::AShr),
        "and" => Opcode::Binary(BinaryOp::And),
        "or" => Opcode::Binary(BinaryOp::Or),
        "xor" => Opcode::Binary(BinaryOp::Xor),
        "fadd" => Opcode::FloatBinary(FloatOp::Add),
        "fsub" => Opcode::FloatBinary(FloatOp::Sub),
        "fmul" => Opcode::FloatBinary(FloatOp::Mul),
        "fdiv" => Opcode::FloatBinary(FloatOp::Div),
        "frem" => Opcode::FloatBinary(FloatOp::Rem),
        "fneg" => Opcode::FloatNegate,
        "icmp" | "fcmp" => Opcode::Compare(Predicate::Eq),
        "trunc" => Opcode::Cast(CastOp::Truncate),
        "zext" => Opcode::Cast(CastOp::ZeroExtend),
        "sext" => Opcode::Cast(CastOp::SignExtend),
        "fptrunc" | "fpext" => Opcode::Cast(CastOp::FloatResize),
        "fptosi" => Opcode::Cast(CastOp::FloatToSigned),
        "fptoui" => Opcode::Cast(CastOp::FloatToUnsigned),
        "sitofp" => Opcode::Cast(CastOp::SignedToFloat),
        "uitofp" => Opcode::Cast(CastOp::UnsignedToFloat),
        "bitcast" | "addrspacecast" => Opcode::BitCast,
        "ptrtoint" | "ptrtoaddr" => Opcode::PointerToInt,
        "inttoptr" => Opcode::IntToPointer,
        "select" => Opcode::Select,
        "freeze" => Opcode::Freeze,
        "getelementptr" => Opcode::ElementAddress { is_accessed: false },
        "extractvalue" => Opcode::ExtractValue(Vec::new()),
        "insertvalue" => Opcode::InsertValue(Vec::new()),
        "extractelement" => Opcode::ExtractElement,
        "insertelement" => Opcode::InsertElement,
        "shufflevector" => Opcode::Shuffle,
        _ => return None,
    })
}

pub(super) fn is_expression_keyword(word: &str) -> bool {
    expression_opcode(word).is_some()
}

/// The comparison, and whether its operands must be swapped.
fn comparison(keyword: &str, predicate: &str) -> Option<(Opcode<'static>, bool)> {
    if keyword == "icmp" {
        let ours = match predicate {
            "eq" => Predicate::Eq,
            "ne" => Predicate::Ne,
            "ult" | "ugt" => Predicate::Ult,
            "ule" | "uge" => Predicate::Ule,
            "slt" | "sgt" => Predicate::Slt,
            "sle" | "sge" => Predicate::Sle,
            _ => return None,
        };
        return Some((Opcode::Compare(ours), predicate.contains('g')));
    }
    // In this order, the bits of a position are the outcomes that it admits.
    const NAMES: [&str; 16] = [
        "false", "oeq", "ogt", "oge", "olt", "ole", "one", "ord", "uno", "ueq", "ugt", "uge", "ult", "ule",
        "une", "true",
    ];
    let bits = NAMES.iter().position(|&name| name == predicate)?;
    let [equal, greater, less, unordered] = [1, 2, 4, 8].map(|bit| bits & bit != 0);
    Some((Opcode::FloatCompare(FloatPredicate { less, equal, greater, unordered }), false))
}

/// `#dbg_declare` and `#dbg_value`, or the calls that older versions have in their place.
fn description<'a>(is_address: bool, operands: Vec<Typed<'a>>) -> Option<Operation<'a>> {
    let mut operands = operands.into_iter();
    match (operands.next()?, operands.next()?.value) {
        (subject @ Typed { value: Value::Local(_), .. }, Value::Node(variable)) => {
            Some(Operation::new(Opcode::Describe { variable, is_address }, TypeId::VOID, vec![subject]))
        }
        _ => None,
    }
}

impl<'a> Parser<'a> {
    /// None for debug information that is of no use to us.
    pub(super) fn instruction(&mut self, is_labelled: &mut bool) -> Result<Option<Instruction<'a>>> {
        let offset = self.cursor.offset;
        let mut result = None;
        let operation = match self.cursor.token {
            Token::Record(name) => {
                self.cursor.advance();
                self.cursor.expect(b'(')?;
                let operands = self.list(b')', Self::metadata_operand)?;
                *is_labelled |= name == "dbg_label";
                description(name == "dbg_declare", operands)
            }
            Token::Local(name) => {
                result = Some(self.local(name));
                self.cursor.advance();
                self.cursor.expect(b'=')?;
                Some(self.operation()?)
            }
            _ => {
                let mut operation = self.operation()?;
                match self.module.callee_name(&operation).strip_prefix("llvm.dbg.") {
                    Some(name) => {
                        *is_labelled |= name == "label";
                        description(name == "declare", operation.operands.split_off(1))
                    }
                    None => Some(operation),
                }
            }
        };
        let (mut debug, mut is_instrumentation) = (None, false);
        self.cursor.eat(b',');
        while let Token::MetadataName(name) = self.cursor.token {
            let node = self.attachment()?;
            debug = if name == "dbg" { node } else { debug };
            is_instrumentation |= name == "nosanitize";
            self.cursor.eat(b',');
        }
        Ok(operation.map(|operation| Instruction { result, operation, debug, is_instrumentation, offset }))
    }

    /// Takes a comma, and tells whether more follows it than attached metadata.
    fn has_more(&mut self) -> bool {
        self.cursor.eat(b',') && !matches!(self.cursor.token, Token::MetadataName(_))
    }

    fn next_typed(&mut self) -> Result<Typed<'a>> {
        self.cursor.expect(b',')?;
        self.typed()
    }

    fn typed_operands(&mut self, count: usize) -> Result<Vec<Typed<'a>>> {
        let mut operands = Vec::with_capacity(count);
        for index in 0..count {
            operands.push(if index == 0 { self.typed()? } else { self.next_typed()? });
        }
        Ok(operands)
    }

    fn word(&mut self, what: &str) -> Result<&'a str> {
        self.cursor.take(what, |token| if let Token::Word(word) = token { Some(word) } else { None })
    }

    /// Skips flags, and tells whether `wanted` was among them.
    fn flags(&mut self, wanted: &str) -> Result<bool> {
        let mut is_there = false;
        while let Token::Word(
            flag @ ("nsw" | "nuw" | "nusw" | "exact" | "disjoint" | "nneg" | "samesign" | "inbounds"
            | "inrange" | "fast" | "nnan" | "ninf" | "nsz" | "arcp" | "contract" | "afn" | "reassoc"
            | "atomic" | "volatile" | "inalloca" | "swifterror"),
        ) = self.cursor.token
        {
            is_there |= flag == wanted;
            if flag == "inrange" { self.cursor.skip_keyword()? } else { self.cursor.skip()? }
        }
        Ok(is_there)
    }

    /// A constant has its operands in parentheses, each with its type.
    pub(super) fn expression(&mut self, keyword: &str, is_constant: bool) -> Result<Operation<'a>> {
        let Some(mut opcode) = expression_opcode(keyword) else {
            return malformed(self.cursor.offset, format!("the instruction `{keyword}` is not supported"));
        };
        let is_signed = self.flags("nsw")?;
        let mut is_swapped = false;
        if let Opcode::Compare(_) = opcode {
            let pick = |token| if let Token::Word(word) = token { comparison(keyword, word) } else { None };
            (opcode, is_swapped) = self.cursor.take("a predicate", pick)?;
        }
        if is_constant {
            self.cursor.expect(b'(')?;
        }
        let mut ty = TypeId::VOID;
        let mut operands = match &mut opcode {
            Opcode::Binary(_) | Opcode::FloatBinary(_) | Opcode::Compare(_) | Opcode::FloatCompare(_) => {
                let left = self.typed()?;
                self.cursor.expect(b',')?;
                let right = if is_constant { self.typed()? } else { self.value_of(left.ty)? };
                vec![left, right]
            }
            Opcode::Cast(_) | Opcode::BitCast | Opcode::PointerToInt | Opcode::IntToPointer => {
                let value = self.typed()?;
                self.cursor.expect_word("to")?;
                ty = self.ty()?;
                vec![value]
            }
            Opcode::ElementAddress { .. } => {
                ty = self.ty()?;
                let mut operands = Vec::with_capacity(3);
                operands.push(self.next_typed()?);
                while self.has_more() {
                    self.flags("")?;
                    operands.push(self.typed()?);
                }
                operands
            }
            Opcode::ExtractValue(path) | Opcode::InsertValue(path) => {
                let operands = self.typed_operands(if keyword == "insertvalue" { 2 } else { 1 })?;
                while self.has_more() {
                    path.push(self.cursor.number()?);
                }
                operands
            }
            Opcode::Select | Opcode::InsertElement | Opcode::Shuffle => self.typed_operands(3)?,
            Opcode::ExtractElement => self.typed_operands(2)?,
            _ => self.typed_operands(1)?,
        };
        if is_constant {
            self.cursor.expect(b')')?;
        }
        if is_swapped {
            operands.swap(0, 1);
        }
        Ok(Operation {
            overflow: is_signed.then_some(Overflow::Signed),
            ..Operation::new(opcode, ty, operands)
        })
    }

    fn operation(&mut self) -> Result<Operation<'a>> {
        let keyword = self.word("an instruction")?;
        let bare = |opcode, operands| Operation::new(opcode, TypeId::VOID, operands);
        Ok(match keyword {
            "alloca" | "load" | "store" | "cmpxchg" | "atomicrmw" | "fence" => {
                self.memory_operation(keyword)?
            }
            "tail" | "musttail" | "notail" => {
                self.cursor.expect_word("call")?;
                self.call("call")?
            }
            "call" | "invoke" | "callbr" => self.call(keyword)?,
            "br" if self.cursor.token == Token::Word("label") => {
                Operation { labels: vec![self.label()?], ..bare(Opcode::Branch, Vec::new()) }
            }
            "br" => {
                let branch = bare(Opcode::Branch, vec![self.typed()?]);
                Operation { labels: vec![self.next_label()?, self.next_label()?], ..branch }
            }
            "switch" => {
                let mut switch = bare(Opcode::Switch, vec![self.typed()?]);
                switch.labels.push(self.next_label()?);
                self.cursor.expect(b'[')?;
                while !self.cursor.eat(b']') {
                    switch.operands.push(self.typed()?);
                    switch.labels.push(self.next_label()?);
                }
                switch
            }
            "indirectbr" => {
                let branch = bare(Opcode::IndirectBranch, vec![self.typed()?]);
                self.cursor.expect(b',')?;
                self.cursor.expect(b'[')?;
                Operation { labels: self.list(b']', Self::label)?, ..branch }
            }
            "ret" => match self.ty()? {
                TypeId::VOID => bare(Opcode::Return, Vec::new()),
                ty => bare(Opcode::Return, vec![self.value_of(ty)?]),
            },
            "resume" => bare(Opcode::Resume, vec![self.typed()?]),
            "unreachable" => bare(Opcode::Unreachable, Vec::new()),
            "phi" => self.phi()?,
            "va_arg" => {
                let list = self.typed()?;
                self.cursor.expect(b',')?;
                Operation::new(Opcode::VaArg, self.ty()?, vec![list])
            }
            "landingpad" => self.landing_pad()?,
            _ => self.expression(keyword, false)?,
        })
    }

    fn label(&mut self) -> Result<BlockId> {
        self.cursor.expect_word("label")?;
        self.label_name().map(|name| self.block_named(name))
    }

    fn next_label(&mut self) -> Result<BlockId> {
        self.cursor.expect(b',')?;
        self.label()
    }

    fn phi(&mut self) -> Result<Operation<'a>> {
        self.flags("")?;
        let mut phi = Operation::new(Opcode::Phi, self.ty()?, Vec::new());
        while self.cursor.eat(b'[') {
            phi.operands.push(self.value_of(phi.ty)?);
            self.cursor.expect(b',')?;
            phi.labels.push(self.label_name().map(|name| self.block_named(name))?);
            self.cursor.expect(b']')?;
            self.cursor.eat(b',');
        }
        Ok(phi)
    }

    fn landing_pad(&mut self) -> Result<Operation<'a>> {
        let ty = self.ty()?;
        let (mut is_cleanup, mut catches) = (self.cursor.eat_word("cleanup"), Vec::new());
        loop {
            if self.cursor.eat_word("catch") {
                catches.push(self.typed()?);
            } else if self.cursor.eat_word("filter") {
                // A filter may let any exception land, as a clean-up does.
                self.typed()?;
                is_cleanup = true;
            } else {
                return Ok(Operation::new(Opcode::LandingPad { is_cleanup }, ty, catches));
            }
        }
    }

    fn memory_operation(&mut self, keyword: &str) -> Result<Operation<'a>> {
        let is_weak = self.cursor.eat_word("weak");
        let mut access = Access { align: None, is_volatile: self.flags("volatile")? };
        let update = if keyword == "atomicrmw" { self.word("an atomic operation")? } else { "" };
        let ty = if matches!(keyword, "alloca" | "load") { self.ty()? } else { TypeId::VOID };
        let mut operands = match keyword {
            "load" => vec![self.next_typed()?],
            "store" | "atomicrmw" => self.typed_operands(2)?,
            "cmpxchg" => self.typed_operands(3)?,
            _ => Vec::new(),
        };
        // Orderings and scopes mean nothing to one thread.
        while let Token::Word(
            "syncscope" | "unordered" | "monotonic" | "acquire" | "release" | "acq_rel" | "seq_cst",
        ) = self.cursor.token
        {
            self.cursor.skip_keyword()?;
        }
        while self.has_more() {
            match self.cursor.token {
                Token::Word("addrspace") => self.cursor.skip_keyword()?,
                Token::Word("align") => access.align = Some(self.alignment()?),
                _ if keyword == "alloca" && operands.is_empty() => operands.push(self.typed()?),
                _ => return self.cursor.expected("`align`"),
            }
        }
        let opcode = match keyword {
            "alloca" => Opcode::Allocate(access),
            "load" => Opcode::Load(access),
            "store" => Opcode::Store(access),
            "cmpxchg" => Opcode::CompareExchange { access, is_weak },
            "atomicrmw" => Opcode::ReadModifyWrite(access, update),
            _ => Opcode::Fence,
        };
        Ok(Operation::new(opcode, ty, operands))
    }

    fn call(&mut self, keyword: &str) -> Result<Operation<'a>> {
        let stated = self.result_type()?;
        let mut assembly = None;
        let callee = if self.cursor.eat_word("asm") {
            while let Token::Word(_) = self.cursor.token {
                self.cursor.advance();
            }
            assembly = Some(self.cursor.string()?);
            self.cursor.expect(b',')?;
            self.cursor.string()?;
            Typed { ty: TypeId::POINTER, value: Value::Unknown }
        } else {
            self.value_of(TypeId::POINTER)?
        };
        let (mut operands, mut passing) = (Vec::with_capacity(3), Vec::with_capacity(2));
        operands.push(callee);
        self.cursor.expect(b'(')?;
        self.list(b')', |parser| {
            if !parser.cursor.eat_word("...") {
                let ty = parser.ty()?;
                passing.push(if ty == TypeId::METADATA { Default::default() } else { parser.passing()? });
                operands.push(parser.value_of(ty)?);
            }
            Ok(())
        })?;
        let mut attributes = Attributes::default();
        while !self.cursor.starts_line
            && !matches!(self.cursor.token, Token::Punctuation(b',' | b'}') | Token::Word("to"))
        {
            self.function_attribute(&mut attributes)?;
        }
        let mut labels = Vec::new();
        if keyword != "call" {
            self.cursor.expect_word("to")?;
            labels.push(self.label()?);
            if keyword == "invoke" {
                self.cursor.expect_word("unwind")?;
                labels.push(self.label()?);
            } else {
                self.cursor.expect(b'[')?;
                labels.extend(self.list(b']', Self::label)?);
            }
        }
        let result = match *self.module.types.kind(stated) {
            Kind::Function { result } => result,
            _ => stated,
        };
        let opcode = Opcode::Call(Box::new(Call { passing, attributes, assembly }));
        Ok(Operation { labels, ..Operation::new(opcode, result, operands) })
    }
}
