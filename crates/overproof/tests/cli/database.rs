//! `-p compile_commands.json`.

use serde_json::{Value, json};

use crate::folder::Folder;

/// Two programs and a library. Only `second` can divide by zero, and only if `BIAS` reaches the compiler.
pub(crate) const SOURCES: [(&str, &str); 5] = [
    ("include/ratio.h", "int ratio(int count);\n"),
    ("ratio.c", "#include <ratio.h>\nint ratio(int count) {\n  return 100 / (count - BIAS);\n}\n"),
    ("spare.c", "int spare(void) { return 1; }\n"),
    ("first.c", "#include <ratio.h>\nint main(void) { return ratio(1); }\n"),
    ("second.c", "#include <ratio.h>\nint main(void) { return ratio(2); }\n"),
];
pub(crate) const BUG: [&str; 1] = ["ratio.c:3 div-zero"];

fn project(more: &[Value]) -> Folder {
    let folder = Folder::with(&SOURCES);
    folder.write("build/flags.rsp", "-I ../include\r\n'-DBIAS=(1 + 1)'\r\n");
    let build = folder.path("build");
    let entries = [
        json!({ "directory": build, "file": "../ratio.c", "command": "ccache gcc @flags.rsp -fipa-pta -mrecord-mcount -mgcc-only -c ../ratio.c" }),
        json!({ "directory": build, "file": "../ratio.c", "command": "gcc @flags.rsp -fPIC -c ../ratio.c -o shared.o" }),
        json!({ "directory": "..", "file": "spare.c", "arguments": ["cc", "-Werror", "-c", "spare.c"] }),
        json!({ "directory": "..", "file": "first.c", "command": "cc -Iinclude \"-DX=$(touch run)\" -c first.c" }),
        json!({ "directory": "..", "file": folder.path("second.c"), "arguments": ["cc", "-Iinclude", "-c", "second.c"] }),
        json!({ "directory": "..", "file": "start.S", "command": "cc -c start.S" }),
    ];
    folder.write("build/compile_commands.json", Value::from([&entries, more].concat()).to_string());
    folder
}

#[test]
fn each_main_makes_a_program() {
    let folder = project(&[]);
    let outcome = folder.run("-p build -v -f json").ends_with(1);
    assert_eq!(outcome.programs(), ["first.c: first.c ratio.c", "second.c: ratio.c second.c"]);
    assert!(
        outcome.err.contains("`-mgcc-only`") && outcome.out.contains("no program needs `spare.c`"),
        "{}",
        outcome.err
    );
    assert!(!folder.path("run").exists());
    assert_eq!(outcome.findings(), BUG);
}

#[test]
fn programs_and_files_can_be_chosen() {
    let folder = project(&[]);
    folder.run("-p build/compile_commands.json --program first.c").ends_with(0);
    folder.run("-p build --exclude second.c").ends_with(0);
    folder.run("-p build second.c ratio.c").ends_with(1);
    let library = folder.run("-p build --library -v").programs();
    assert_eq!(library, ["build/compile_commands.json: ratio.c spare.c"]);
    assert_eq!(folder.run("-p build --shard 2/2 -v").programs(), ["second.c: ratio.c second.c"]);
    folder.refuses("-p build --program secnd.c", "did you mean `second.c`?");
    folder.refuses("-p build include/ratio.h", "has no entry for `include/ratio.h`");
}

#[test]
fn a_program_that_fails_does_not_stop_the_others() {
    let folder = project(&[json!({ "directory": "..", "file": "bad.c", "command": "cc -c bad.c" })]);
    folder.write("bad.c", "#include <gone.h>\n");
    let outcome = folder.run("-p build -f json").ends_with(2);
    assert!(
        outcome.err.contains("cannot analyze `bad.c`") && outcome.err.contains("'gone.h' file not found")
    );
    folder.refuses("report", "`bad.c` could not be analyzed");
    assert_eq!(outcome.findings(), BUG);
}

#[test]
fn a_fault_is_named_with_its_place() {
    for (database, cause) in [
        ("[\n{ \"file\": ]", "line 2 column 11"),
        (r#"[{ "file": "a.c", "command": "cc a.c" }]"#, "missing field `directory` at line 1"),
        ("[]", "has no compilation of C or C++"),
        (
            r#"[{ "directory": "gone", "file": "a.c", "command": "cc a.c" }]"#,
            "entry 1 (`a.c`): cannot use the folder",
        ),
        (r#"[{ "directory": ".", "file": "a.c" }]"#, "neither `arguments` nor `command`"),
        (r#"[{ "directory": ".", "file": "a.c", "arguments": [] }]"#, "the command is empty"),
        (r#"[{ "directory": ".", "file": "a.c", "command": "cc 'a.c" }]"#, "a quote is not closed"),
        (
            r#"[{ "directory": ".", "file": "a.c", "command": "cc @gone a.c" }]"#,
            "cannot read the response file",
        ),
        (r#"[{ "directory": ".", "file": "a.c", "command": "cc @loop a.c" }]"#, "includes itself"),
        (r#"[{ "directory": ".", "file": "a.c", "command": "cc a.c" }]"#, "cannot read `a.c`"),
    ] {
        Folder::with(&[("compile_commands.json", database), ("loop", "@loop")]).refuses("-p .", cause);
    }
    Folder::with(&[]).refuses("-p .", "cannot read `./compile_commands.json`");
}
