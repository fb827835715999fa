//! Each fault gets a message with its cause and its place.

use overproof_frontend::Options;

use crate::{Project, with_clang};

fn refusal(files: &[(&str, &str)]) -> String {
    let names: Vec<_> = files.iter().map(|file| file.0).collect();
    Project::new(files).refusal(&names, &Options::default())
}

#[test]
fn files_that_are_no_sources() {
    let project = Project::new(&[("src.c/a.c", ""), ("notes.txt", "")]);
    let refusal = |names: &[&str]| project.refusal(names, &Options::default());
    assert_eq!(refusal(&[]), "there is no file to analyze");
    assert!(refusal(&["none.c"]).starts_with("cannot read `none.c`: No such file"));
    assert_eq!(refusal(&["src.c"]), "`src.c` is a directory; name the source files in it");
    assert!(refusal(&["notes.txt"]).starts_with("cannot tell the language of `notes.txt`"));
}

#[test]
fn utf_16_with_or_without_its_mark() {
    let project = Project::new(&[]);
    for bytes in [&b"\xff\xfei\0"[..], b"\xfe\xff\0i", b"i\0n\0", b"\0i\0n"] {
        project.write("a.c", bytes);
        assert!(project.refusal(&["a.c"], &Options::default()).starts_with("`a.c` is in UTF-16"));
    }
}

#[test]
fn a_syntax_error_in_the_words_of_clang() {
    let message = refusal(&[("ok.c", ""), ("a.c", "int main() {\n  return 0\n}"), ("b.c", "(")]);
    assert!(message.starts_with("clang cannot compile `a.c`:\na.c:2:11: error: expected ';'"), "{message}");
}

#[test]
fn a_symbol_defined_twice() {
    assert_eq!(
        refusal(&[("a.c", "int x = 1;"), ("b.c", "\nint x = 2;")]),
        "`x` is defined twice: in a.c:1 and in b.c:2"
    );
    let twice = "namespace n { void f() {} }";
    assert_eq!(
        refusal(&[("a.cpp", twice), ("b.cpp", twice)]),
        "`n::f` is defined twice: in a.cpp:1 and in b.cpp:1"
    );
}

#[test]
fn compilers_that_will_not_do() {
    let project = Project::new(&[("a.c", "")]);
    let cases = [
        (project.path("none"), "cannot run `none`"),
        (project.script("old", "echo 'clang version 11.0.1'; exit 1"), "`old` is clang 11, which is too old"),
        (
            project.script("quiet", "echo '; ModuleID'; echo '!0 = !{!\"clang version 13.0.0\"}'"),
            "`quiet` is clang 13",
        ),
        (project.script("gcc", "echo 'gcc (Debian) 12.2.0'"), "`gcc` is not clang"),
    ];
    for (clang, expected) in cases {
        let message = project.refusal(&["a.c"], &with_clang(&clang));
        assert!(message.starts_with(expected) && message.contains("apt install clang"), "{message}");
    }
}

#[test]
fn broken_llvm() {
    let cut = "define i32 @main() {\n  %1 = add i32 1,";
    assert_eq!(refusal(&[("a.ll", cut)]), "a.ll:2:18: expected a value, but the file ends here");
    let mistyped = "define i32 @f(i8 %x) {\n  ret i32 %x\n}";
    assert_eq!(
        refusal(&[("a.ll", mistyped)]),
        "a.ll:2:3: a value does not have the type that is written before it"
    );
    assert!(
        refusal(&[("a.ll", "define i32 @f() {\n  ret void\n}")]).starts_with("in `a.ll`, `f` is malformed")
    );
    assert!(
        refusal(&[("a.ll", &format!("@x = global {}", "[1 x ".repeat(100_000)))])
            .ends_with("nested too deeply")
    );
    assert!(refusal(&[("a.bc", "BC but no bitcode")]).starts_with("clang cannot compile `a.bc`"));
}

#[test]
fn files_for_different_machines() {
    let small = "target datalayout = \"e-p:16:16\"\ntarget triple = \"msp430\"";
    assert!(refusal(&[("a.ll", small), ("b.c", "")]).starts_with("`a.ll` is for msp430, but `b.c` is for "));
}
