//! Every kind of file, as users save and name it.

use std::process::Command;
use std::sync::Mutex;

use overproof_frontend::{Input, Options, load};
use overproof_ir::Program;

use crate::interpreter::run;
use crate::{Project, body, clangs, function, lower, sample, with_clang};

fn places(program: &Program) -> Vec<(u32, u32)> {
    let instructions = body(program, "f").blocks.values().flat_map(|block| &block.instructions);
    instructions.map(|it| it.location.map(|place| (place.line, place.column)).unwrap()).collect()
}

#[test]
fn marks_line_ends_encodings_and_endings() {
    let project = Project::new(&[]);
    let files: [(&str, &[u8]); 7] = [
        ("clean.c", b"// a\nint f(int x) {\n return 1 / x; }\n"),
        ("mark.c", b"\xef\xbb\xbf// a\nint f(int x) {\n return 1 / x; }\n"),
        ("crlf.c", b"// a\r\nint f(int x) {\r\n return 1 / x; }\r\n"),
        ("latin.c", b"char *s = \"caf\xe9\"; // \xe9\nint f(int x) {\n return 1 / x; }\n"),
        ("tab.c", b"\nint f(int x) {\n\treturn 1 / x; }"),
        ("UPPER.CPP", b"\nint f(int x) {\n return 1 / x; }\n"),
        ("preprocessed.I", b"\nint f(int x) {\n return 1 / x; }\n"),
    ];
    for (name, bytes) in files {
        project.write(name, bytes);
        assert_eq!(places(&project.load(&[name])), [(3, 11)], "{name}");
    }
}

#[test]
fn odd_names_are_only_names() {
    let names = ["-o.c", "@list.c", "a b;$(c) \"é\".c"];
    let (project, loaded) = (
        Project::new(&names.map(|name| (name, "static int x = 1, *p __attribute__((used)) = &x;"))),
        Mutex::new(0),
    );
    let inputs =
        names.map(|name| Input { path: name.into(), directory: Some(project.path("")), ..Input::default() });
    let count = |step: overproof_frontend::Step<'_>| {
        let is_done = step.stage == overproof_frontend::Stage::Lower && step.cost.is_some();
        *loaded.lock().unwrap() += u32::from(is_done);
    };
    let program = load(&inputs, &Options::default(), &count).unwrap();
    assert!(
        program
            .files
            .values()
            .map(|file| std::path::PathBuf::from(&file.path))
            .eq(names.map(|name| project.path(name)))
    );
    assert_eq!(*loaded.lock().unwrap(), 3);
}

#[test]
fn an_input_has_its_own_directory_and_arguments_and_writes_nothing() {
    let project = Project::new(&[
        (
            "build/a.txt",
            "#include \"own.h\"\n#include <vendor.h>\nint main() { return own() + vendor() + N; }",
        ),
        ("include/own.h", "static int own(void) { return 1; }"),
        ("vendor/vendor.h", "static int vendor(void) { return 2; }"),
    ]);
    let arguments =
        "-x c -I ../include -isystem ../vendor -DN=4 -std=c++17 -std=c99 -MD -MF a.d -save-temps -c -o a.o";
    let input = Input {
        path: "a.txt".into(),
        arguments: arguments.split(' ').map(Into::into).collect(),
        directory: Some(project.path("build")),
        ..Input::default()
    };
    let program = load(&[input], &Options::default(), &|_| {}).unwrap();
    assert_eq!(run(&program, "main"), Ok(Some(7)));
    let file = |name| &program.files[function(&program, name).location.unwrap().file];
    assert!(std::fs::read_to_string(&file("own").path).unwrap().contains("own"));
    assert_eq!(["main", "own", "vendor"].map(|name| file(name).is_system), [false, false, true]);
    assert_eq!(std::fs::read_dir(project.path("build")).unwrap().count(), 1);
}

#[test]
fn both_headers_are_built_in() {
    let source = "#if defined __OVERPROOF__ && defined __IKOS__\n#include <ikos/analyzer/intrinsic.h>\n#include <overproof.h>\n#endif
        void f() { size_t n = __ikos_nondet_uint(); __ikos_assume(n); }";
    let project = Project::new(&[("a.c", source), ("a.cpp", source)]);
    for (clang, name) in clangs().iter().flat_map(|clang| [(clang, "a.c"), (clang, "a.cpp")]) {
        let program = project.load_with(&[name], &with_clang(clang)).unwrap();
        assert!(
            program
                .functions
                .values()
                .skip(1)
                .map(|it| &it.symbol)
                .eq(["__ikos_nondet_uint", "__VERIFIER_assume"])
        );
    }
}

#[test]
fn an_empty_file_is_an_empty_program() {
    assert!(["a.c", "a.ll"].iter().all(|name| lower(name, "").functions.is_empty()));
}

/// Such files have no guards and no names, and may be for another machine.
#[test]
fn llvm_that_others_made() {
    let project = Project::new(&[]);
    let forms = [("a.ll", "-S", "-O0"), ("a.bc", "-c", "-O0"), ("optimized.ll", "-S", "-O2")];
    for (clang, (name, form, level)) in clangs().iter().flat_map(|clang| forms.map(|form| (clang, form))) {
        let mut command = Command::new(clang);
        command.args([
            "--target=powerpc-linux-gnu",
            "-g",
            "-w",
            "-emit-llvm",
            "-fdiscard-value-names",
            form,
            level,
        ]);
        assert!(
            command.arg(sample("memory.c")).arg("-o").arg(project.path(name)).status().unwrap().success()
        );
        let program = project.load_with(&[name], &with_clang(clang)).unwrap();
        assert_eq!((program.target.pointer_bits, program.target.big_endian), (32, true));
        let file = &program.files[function(&program, "ok_bit_fields").location.unwrap().file];
        assert_eq!(std::fs::canonicalize(&file.path).unwrap(), sample("memory.c").canonicalize().unwrap());
        for test in
            ["ok_bit_fields", "ok_partial_struct_by_value", "ok_callee_has_a_copy", "ok_variable_arrays"]
        {
            assert_eq!(run(&program, test), Ok(None), "{test} in {name}");
        }
        for test in ["fails_uninit_low_field", "fails_uninit_mask", "fails_uninit_returned_element"] {
            assert!(level != "-O0" || run(&program, test) == Err("uninit".into()), "{test} in {name}");
        }
    }
}
