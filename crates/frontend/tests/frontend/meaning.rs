//! Lowering keeps what programs mean, with every installed clang and on machines of every shape.
//!
//! In the samples, a function named `ok_...` must run to its end, and one named `fails_KIND_...` must
//! fail in that way.

use overproof_frontend::{Options, load};

use crate::{clangs, interpreter, sample, with_clang};

const TARGETS: [&str; 7] = [
    "x86_64-linux-gnu",
    "i686-linux-gnu",
    "aarch64-linux-gnu",
    "thumbv7m-none-eabi",
    "riscv32-unknown-elf",
    "powerpc-linux-gnu",
    "msp430",
];

fn check(name: &str) {
    let mut faults = Vec::new();
    for (clang, target) in clangs().iter().flat_map(|clang| TARGETS.map(|target| (clang, target))) {
        let options = Options { target: Some(target.into()), ..with_clang(clang) };
        let program = load(&[sample(name).into()], &options, &|_| {})
            .unwrap_or_else(|error| panic!("{target}: {error}"));
        let mut count = 0;
        for function in program.functions.values().filter(|function| !function.name.contains("::")) {
            let expected = match function.name.split('_').collect::<Vec<_>>()[..] {
                ["ok", ..] => None,
                ["fails", kind, ..] => Some(kind),
                _ => continue,
            };
            let failure = interpreter::run(&program, &function.name).err();
            if failure.as_deref() != expected {
                faults.push(format!("{} for {target} by {}: {failure:?}", function.name, clang.display()));
            }
            count += 1;
        }
        assert!(count > 0);
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn arithmetic() {
    check("arithmetic.c");
}

#[test]
fn memory() {
    check("memory.c");
}

#[test]
fn control_flow() {
    check("control.c");
}

#[test]
fn classes() {
    check("classes.cpp");
}

#[test]
fn what_the_interpreter_cannot_run_is_lowered_and_verified() {
    for (clang, target) in clangs().iter().flat_map(|clang| TARGETS.map(|target| (clang, target))) {
        let options = Options { target: Some(target.into()), ..with_clang(clang) };
        let program = load(&[sample("extensions.c").into()], &options, &|_| {})
            .unwrap_or_else(|error| panic!("{target}: {error}"));
        let text = program.to_string();
        for expected in ["va_start", "choose", "\"inline assembly\"", "fmuladd", "load.volatile"] {
            assert!(text.contains(expected), "{target}: no {expected} in\n{text}");
        }
        assert_eq!(text.lines().find(|line| line.contains("the built-in")), None, "{target}");
    }
}
