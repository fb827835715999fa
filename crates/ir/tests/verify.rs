//! The verifier accepts a small function, and notices each way in which it is then broken.

use cranelift_entity::PrimaryMap;
use overproof_ir::*;

const BYTE: Operand = Operand::Int { width: 8, bits: 1 };

fn register(number: u32) -> Operand {
    Operand::Register(Register::from_u32(number))
}

fn edge(target: u32, arguments: &[Operand]) -> Edge {
    Edge { target: BlockId::from_u32(target), arguments: arguments.into() }
}

/// `r0 ? zext(r0) : 1`, after `change` has had its blocks.
fn verdict(change: impl FnOnce(&mut [Block])) -> Result<(), String> {
    let block = |parameters: &[u32], op: Option<Op>, terminator| Block {
        parameters: parameters.iter().copied().map(Register::from_u32).collect(),
        instructions: op.into_iter().map(|op| Instruction { op, location: None }).collect(),
        terminator,
        terminator_location: None,
        first_statement: None,
    };
    let cast = Op::Cast { result: Register::from_u32(1), op: CastOp::ZeroExtend, value: register(0) };
    let mut blocks = [
        block(
            &[0],
            None,
            Terminator::Branch { condition: register(0), then: edge(1, &[]), otherwise: edge(2, &[BYTE]) },
        ),
        block(&[], Some(cast), Terminator::Jump(edge(2, &[register(1)]))),
        block(&[2], None, Terminator::Return(vec![register(2)])),
    ];
    change(&mut blocks);
    let registers = [1, 8, 8].map(|width| RegisterInfo { ty: Type::Int(width), variable: None });
    let function = Function {
        symbol: "f".into(),
        name: "f".into(),
        location: None,
        signature: Signature {
            parameters: vec![Type::Int(1)],
            results: vec![Type::Int(8)],
            is_variadic: false,
        },
        is_exported: true,
        may_be_absent: false,
        never_returns: false,
        body: Some(Body {
            blocks: blocks.into_iter().collect(),
            registers: registers.into_iter().collect(),
            slots: PrimaryMap::new(),
        }),
    };
    let program = Program {
        target: Target { triple: String::new(), pointer_bits: 64, big_endian: false },
        functions: [function].into_iter().collect(),
        globals: PrimaryMap::new(),
        constructors: Vec::new(),
        destructors: Vec::new(),
        files: PrimaryMap::new(),
        source_types: PrimaryMap::new(),
    };
    verify(&program).map_err(|error| error.message)
}

#[test]
fn each_rule_is_checked() {
    assert_eq!(verdict(|_| {}), Ok(()));
    let ending =
        |block: usize, terminator| verdict(|blocks| blocks[block].terminator = terminator).unwrap_err();
    assert_eq!(
        ending(2, Terminator::Return(vec![register(1)])),
        "in b2, r1 is used where it may not be assigned"
    );
    assert_eq!(ending(1, Terminator::Jump(edge(2, &[]))), "in b1, `jump b2` is ill-typed");
    assert_eq!(ending(1, Terminator::Jump(edge(0, &[register(0)]))), "b1 has a bad target");
    assert_eq!(ending(0, Terminator::Jump(edge(2, &[BYTE]))), "a block cannot be reached");
    assert_eq!(
        verdict(|blocks| blocks[2].parameters[0] = Register::from_u32(1)).unwrap_err(),
        "r1 is assigned twice"
    );
    let narrowing = Op::Cast { result: Register::from_u32(1), op: CastOp::Truncate, value: register(0) };
    assert_eq!(
        verdict(|blocks| blocks[1].instructions[0].op = narrowing).unwrap_err(),
        "in b1, `truncate r0` is ill-typed"
    );
}
