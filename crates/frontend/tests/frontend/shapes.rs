//! The shapes that the analyzer relies on for its precision and its messages.

use overproof_frontend::Options;
use overproof_ir::*;

use crate::{Project, body, clangs, function, lower, operations, with_clang};

/// The code of `f` without places, which must be the same with every clang.
fn code(source: &str, arguments: &[&str]) -> String {
    let project = Project::new(&[("a.c", source)]);
    let clang_arguments: Vec<_> = arguments.iter().map(|&argument| argument.into()).collect();
    let texts = clangs().into_iter().map(|clang| {
        let target = Some("x86_64-linux-gnu".into());
        let options = Options { target, clang_arguments: clang_arguments.clone(), ..with_clang(&clang) };
        let text = project.load_with(&["a.c"], &options).unwrap().to_string();
        let lines =
            text.lines().skip_while(|line| !line.contains(" f(")).skip(1).take_while(|&line| line != "}");
        lines.map(|line| format!("\n{}", line.split("  @").next().unwrap())).collect::<String>()
    });
    let texts: Vec<_> = texts.collect();
    texts.iter().for_each(|text| assert_eq!(*text, texts[0]));
    texts[0].clone()
}

#[test]
fn a_loop_over_locals_has_no_memory_and_no_guards() {
    let source = "int f(int n, int *a) { int i = 0; while (i < n && a[i] / n) i++; return i << 1; }";
    assert_eq!(
        code(source, &[]),
        "
b0(r0:i32 `n`, r1:ptr `a`):
  jump b1(0:i32)
b1(r2:i32 `i`):
  r3:i1 = slt r2, r0
  branch r3, b2, b4
b2():
  r4:i64 = signextend r2
  r5:ptr = index r1 + r4 * 4
  r6:i32 = load r5 demanding 0xffffffff
  r7:i32 = sdiv r6, r0
  r8:i1 = ne r7, 0:i32
  branch r8, b3, b4
b3():
  r9:i32 `i` = add.signed r2, 1:i32
  jump b1(r9)
b4():
  r10:i32 = shl.signed r2, 1:i32
  return r10"
    );
}

#[test]
fn only_the_first_doubtful_read_is_checked() {
    let program = lower("a.c", "int f(int c) { int x, y = 0; if (c) x = 1; if (x) y = x; return x + y; }");
    let reads = operations(body(&program, "f"))
        .filter_map(|op| if let Op::Read { name, .. } = op { name.as_deref() } else { None });
    assert_eq!(reads.collect::<Vec<_>>(), ["x"]);
}

#[test]
fn leaving_scopes_needs_no_switch() {
    let text = code(
        "void g(int *); int f(int c) { for (;;) { int a; g(&a); { int b; g(&b); if (b) break; if (a) return 1; if (c) continue; } g(0); } return 0; }",
        &[],
    );
    assert!(!text.contains("switch") && text.matches("end s0").count() == 4, "{text}");
}

#[test]
fn an_assumed_conjunction_is_assumed_on_each_path() {
    let text = code("#include <overproof.h>\nvoid f(int x) { __ikos_assume(x > 0 && x < 9); }", &[]);
    assert!(text.contains("call f1(0:i32)") && text.matches("call f1").count() == 2, "{text}");
}

#[test]
fn arithmetic_tells_how_it_may_overflow() {
    let source = "long f(int a, unsigned b, long c) { return a + a + b + (a >> c); }";
    let text = code(source, &[]);
    assert!(
        text.contains("add.signed r0, r0") && text.contains("add.unsigned") && text.contains("ashr r0, r2"),
        "{text}"
    );
    assert!(!code(source, &["-fwrapv"]).contains(".signed"));
    assert_eq!(
        code(source, &["-O2", "-ftrapv", "-fsanitize=address", "-Werror", "-g0", "-c", "-o", "a.o"]),
        text
    );
}

#[test]
fn setjmp_ends_its_block_and_keeps_variables_in_memory() {
    let program = lower(
        "a.c",
        "#include <setjmp.h>\njmp_buf b; void g(void); int f(void) { int x = 1; if (setjmp(b)) return x; x = 2; g(); return 0; }",
    );
    let body = body(&program, "f");
    let names: Vec<_> =
        body.slots.values().map(|slot| slot.variable.as_ref().map(|it| it.name.as_str())).collect();
    assert_eq!(names, [Some("x")]);
    let entry = body.blocks.values().next().unwrap();
    assert!(matches!(
        (&entry.instructions.last().unwrap().op, &entry.terminator),
        (Op::Call(_), Terminator::Jump(_))
    ));
}

#[test]
fn a_statement_that_left_no_instruction_keeps_its_place() {
    let program = lower("a.c", "int f(int c) {\n  int x = 0;\n  if (c) {\n    x = 1;\n  }\n  return x;\n}");
    let lines: Vec<_> =
        body(&program, "f").blocks.values().map(|block| block.first_statement.unwrap().line).collect();
    assert_eq!(lines, [2, 4, 6]);
}

#[test]
fn variables_have_their_source_types() {
    let program = lower(
        "a.c",
        "typedef const unsigned short Row[3]; struct S { int bit : 1; Row rows[2]; struct S *next; _Bool on; } s;",
    );
    let variable = program.globals.values().next().unwrap().variable.as_ref().unwrap();
    let of = |id: SourceTypeId| &program.source_types[id];
    let Shape::Record(members) = &of(variable.ty.unwrap()).shape else { panic!() };
    assert_eq!(members.iter().map(|member| member.name.as_str()).collect::<Vec<_>>(), ["rows", "next", "on"]);
    let Shape::Array(row) = of(members[0].ty).shape else { panic!() };
    let Shape::Array(cell) = of(row).shape else { panic!() };
    assert_eq!((members[0].offset, of(row).size, &of(cell).shape), (2, 6, &Shape::Integer { signed: false }));
    assert_eq!(
        (&of(members[1].ty).shape, &of(members[2].ty).shape),
        (&Shape::Pointer(variable.ty), &Shape::Boolean)
    );
}

#[test]
fn exceptions_and_library_headers_of_cxx() {
    let source = "#include <vector>\nvoid __ikos_assert(bool);\nnamespace n { int f(int i) { try { return std::vector<int>(2).at(i); } catch (int) { __ikos_assert(i); } catch (...) {} return 0; } }";
    let program = lower("a.cpp", source);
    let catches = operations(body(&program, "n::f"))
        .find_map(|op| if let Op::LandingPad { catches, .. } = op { Some(catches) } else { None });
    assert!(matches!(catches.unwrap()[..], [Operand::Global { .. }, Operand::Null]));
    assert_eq!(function(&program, "__ikos_assert").symbol, "__ikos_assert");
    assert!(program.files.values().all(|file| file.is_system != file.path.ends_with("a.cpp")));
    let exported = program.functions.values().filter(|it| it.is_exported && it.body.is_some());
    assert_eq!(exported.map(|it| it.name.as_str()).collect::<Vec<_>>(), ["n::f"]);
}

#[test]
fn a_huge_array_takes_no_room() {
    let program = lower(
        "a.c",
        "char big[1 << 30] = {1}; int f(void) { char local[1 << 30] = {0}; return local[big[0]]; }",
    );
    let big = program.globals.values().next().unwrap();
    assert_eq!((big.size, big.initializer.as_ref().unwrap().len()), (Some(1 << 30), 1));
    assert_eq!(body(&program, "f").slots.values().next().unwrap().size, 1 << 30);
}
