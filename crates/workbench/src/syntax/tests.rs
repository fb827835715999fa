use proptest::prelude::*;

use super::parser::MAX_NESTING;
use super::*;
use crate::random_programs;

/// The program in the C dialect, on one line.
fn normal(text: &str) -> String {
    let program = Program { dialect: Dialect::C, ..parse(&decode(text.as_bytes())).unwrap() };
    Printer(&program).lines().into_iter().map(|line| line.text).collect::<Vec<_>>().join(" ")
}

fn error(text: &str) -> String {
    let SyntaxError { position, message } = parse(text).unwrap_err();
    format!("{}:{}: {message}", position.line, position.column)
}

#[test]
fn reads_the_notations_of_slides() {
    let expected = "while (x <= 9 && !(y == 0)) { if (x != y) { x = x * 2; } else { x = x - 1; } }";
    for text in [
        "while (x <= 9 && !(y == 0)) if (x != y) x *= 2; else x--;",
        "while x <= 9 and not y = 0 do if x <> y then x := x * 2 else x := x - 1 fi done",
        "while x ≤ 9 ∧ ¬(y = 0) do if x ≠ y then x ← x × 2 else x ← x − 1 ﬁ od",
        "WHILE x <= 9 AND NOT y = 0 DO IF x <> y THEN x := x * 2 ELSE x := x - 1 END IF END WHILE",
        "while 𝑥 ⩽ 9 ∧ ¬(𝑦 = 0) do (if x ≠ y then x := x ∗ 2 else x := x – 1) (* WHILE *)",
        "while x <= 9 and not y = 0 do begin if x <> y then x := x * 2 else x := x - 1 end",
    ] {
        assert_eq!(normal(text), expected, "{text}");
    }
}

#[test]
fn spells_out_sugar() {
    for (text, expected) in [
        (
            "h: for (int i = 0; i < 3; ++i) if (*) continue;",
            "int i; i = 0; h: while (i < 3) { if (?) { i = i + 1; continue; } i = i + 1; }",
        ),
        ("for i := 9 downto 1 do skip done", "i = 9; while (i >= 1) { skip; i = i - 1; }"),
        ("do x++; while (x < 3);", "while (true) { x = x + 1; if (x >= 3) { break; } }"),
        (
            "repeat a: continue until x",
            "while (true) { a: if (x != 0) { break; } continue; if (x != 0) { break; } }",
        ),
        ("if x then skip elif y then halt fi", "if (x != 0) { skip; } else { if (y != 0) { halt; } }"),
        ("assume 0 <= i < n", "assume(0 <= i && i < n);"),
        ("x = rand(-1, +∞) + [-oo; 2] * input()", "x = [-1, +inf] + [-inf, 2] * ?;"),
        ("var x, y : real, n : int\nx := -0.050 / 2.0", "real x, y; int n; x = -0.05 / 2.0;"),
        ("M[p] += 1; goto exit; last:", "M[p] = M[p] + 1; goto exit; last: skip;"),
        (
            "x = a - (b - c) - -(-d) # note\ny = (a * b) % (c * 2)",
            "x = a - (b - c) - -(-d); y = a * b % (c * 2);",
        ),
        ("while x do\n  x := 0;\ny := 1", "while (x != 0) { x = 0; } y = 1;"),
    ] {
        assert_eq!(normal(text), expected);
    }
}

#[test]
fn errors_name_the_place_and_the_expectation() {
    for (text, start) in [
        ("x = 1;\ny = ;", "2:5: expected an expression, found `;`"),
        ("x = 1 y = 2", "1:7: expected `;`, found `y`"),
        ("while (x) {\n x = 1;\n\n", "2:8: expected `}`, found the end of the file"),
        ("x == 1", "1:3: expected `=` or `:=`"),
        ("}", "1:1: expected a statement"),
        ("goto far", "1:6: unknown label `far`"),
        ("a: skip;\na: skip", "2:1: repeated label `a`, first on line 1"),
        ("exit: skip", "1:1: `exit` already names the end"),
        ("break", "1:1: expected a loop"),
        ("x = 1 < 2", "1:5: expected a number, found a condition"),
        ("x = 0.5", "1:5: expected an integer, found a real"),
        ("real r; r = 5 % 2", "1:13: expected integers around `%`"),
        ("x = 1; real x", "1:13: `x` already has another type"),
        ("a[0] = 1", "1:1: `a` is no array"),
        ("int a[2]; x = a", "1:15: expected an index"),
        ("x = [3, 1]", "1:6: this range is empty"),
        ("x = [+inf, 1]", "1:7: expected a number"),
        ("assume(0 < [0, 5] < 3)", "1:19: expected `&&`"),
        ("y = x²", "1:6: expected a name, a number or an operator, found `²`"),
        ("skip /* open", "1:6: expected `*/`"),
        ("while x < 9 do\n  x := x + 1;\n  y := y + 1", "1:1: expected `done`"),
        ("if x < 9 then x := 1; y := 2", "1:1: expected `fi`"),
    ] {
        assert!(error(text).starts_with(start), "{text}: {}", error(text));
    }
    let text = "x = 1;\n\ty = ;";
    assert_eq!(
        parse(text).unwrap_err().render("a.imp", text),
        "a.imp:2:6: expected an expression, found `;`\n   y = ;\n       ^"
    );
}

#[test]
fn encodings_and_typography_change_nothing() {
    let clean = "x = -1;\nassume(x ≤ 0);\n";
    let pasted = "\u{feff}x\u{a0}=\u{2009}−1;\r\nassume(x\u{200b} ≤ 0);\r";
    assert_eq!(decode(pasted.as_bytes()), clean);
    for text in [pasted, clean] {
        for order in [u16::to_le_bytes, u16::to_be_bytes] {
            assert_eq!(decode(&text.encode_utf16().flat_map(order).collect::<Vec<_>>()), clean);
        }
    }
    assert!(parse(&decode(b"x = 1 // caf\xe9")).is_ok());
    assert!(error(&decode(b"x = 1 \xd7 2")).starts_with("1:7: expected text in UTF-8"));
}

#[test]
fn deep_nesting_is_refused() {
    for (start, unit) in [
        ("x = ", "("),
        ("x = ", "- "),
        ("x = ", "M["),
        ("x = ", "1 + "),
        ("x = ", "1 + 2 * ("),
        ("assume ", "!"),
        ("assume ", "x < "),
        ("assume ", "x || "),
        ("", "{"),
        ("", "while (x) "),
        ("", "do "),
        ("", "if (x) skip; else "),
        ("if x then skip ", "elif x then skip\n"),
    ] {
        let message = error(&format!("{start}{}", unit.repeat(5 * MAX_NESTING)));
        assert!(message.contains("nesting is too deep"), "{unit}: {message}");
    }
}

/// The tree without its positions.
fn shape(program: &Program) -> String {
    let text = format!("{{}}{:?}", (&program.variables, &program.arrays, &program.body));
    text.split("Position {").map(|part| part.split_once('}').map_or(part, |(_, rest)| rest)).collect()
}

proptest! {
    #![proptest_config(random_programs::config(200))]

    #[test]
    fn parsing_undoes_printing(text in random_programs::program(false), is_pascal: bool) {
        let dialect = if is_pascal { Dialect::Pascal } else { Dialect::C };
        let program = Program { dialect, ..parse(&text).unwrap() };
        let printed = Printer(&program).program();
        let reread = parse(&printed).unwrap();
        prop_assert_eq!(shape(&reread), shape(&program));
        prop_assert_eq!(Printer(&reread).program(), printed);
    }

    #[test]
    fn a_damaged_program_is_parsed_or_refused_at_a_place_in_it(
        text in random_programs::program(false),
        cut: prop::sample::Index,
        length in 0..12usize,
        patch in "[-+*/(){}\\[\\]:;,=<!?.0a \n]{0,3}",
    ) {
        let start = cut.index(text.len());
        let damaged = format!("{}{patch}{}", &text[..start], &text[text.len().min(start + length)..]);
        match parse(&damaged) {
            Ok(program) => prop_assert!(parse(&Printer(&program).program()).is_ok()),
            Err(error) => prop_assert!(error.position.line <= damaged.lines().count()),
        }
    }
}
