//! `overproof check` on files.

use std::os::unix::fs::PermissionsExt;

use crate::folder::{Folder, Outcome};

pub(crate) const DIVIDES: &str = "int main(void) {\n  int divisor = DIVISOR;\n  return 10 / divisor;\n}\n";
const CLEAN: &str = "int main(void) { return 0; }\n";

#[test]
fn the_demo_has_three_bugs() {
    let folder = Folder::with_example("demo");
    let findings = folder.run("main.c frame.c history.c -f json").ends_with(1).findings();
    assert_eq!(findings, ["frame.c:26 bounds", "history.c:17 div-zero", "history.c:21 bounds"]);
}

#[test]
fn the_text_shows_the_line_the_values_and_the_calls() {
    let source = "char command[16];\n\nvoid put(int index) {\n  command[index + 2] = 0;\n}\n\n\
                  int main(void) {\n  put(14);\n}\n";
    let text = Folder::with(&[("put.c", source)]).run("put.c").ends_with(1).out;
    expect_test::expect_file!["snapshots/put.txt"].assert_eq(&text);
}

#[test]
fn a_stored_report_prints_what_the_check_printed() {
    let folder = Folder::with_example("demo");
    for format in ["text", "json", "sarif", "csv", "junit", "html"] {
        let options = format!("-f {format} --status-filter *");
        let printed =
            folder.run(&format!("main.c frame.c history.c --effort fast {options}")).ends_with(1).out;
        let elsewhere = Folder::with(&[]);
        elsewhere.write("overproof.db", folder.read("overproof.db"));
        assert_eq!(elsewhere.run(&format!("report {options}")).ends_with(1).out, printed, "{format}");
    }
}

#[test]
fn compiler_options_work_on_either_side_of_the_dashes() {
    let standard = "#if __STDC_VERSION__ == 199901L\n#define DIVISOR 1\n#endif\n";
    let folder = Folder::with(&[("a.c", DIVIDES), ("inc/c99.h", standard)]);
    folder.run("a.c -DDIVISOR=1").ends_with(0);
    folder.run("check -D DIVISOR=0 a.c").ends_with(1);
    folder.run("a.c -- -DDIVISOR=0").ends_with(1);
    folder.run("-DDIVISOR=0 -a -div-zero a.c").ends_with(0);
    folder.run("--color never a.c -Iinc -std=c99 -- -include c99.h").ends_with(0);
    folder.refuses("a.c -DDIVISOR=1 -UDIVISOR", "undeclared identifier 'DIVISOR'");
}

#[test]
fn a_baseline_and_a_justification_keep_the_run_green() {
    let folder = Folder::with(&[("old/a.c", DIVIDES), ("new/a.c", &format!("\n\n{DIVIDES}"))]);
    folder.run("old/a.c -DDIVISOR=0").ends_with(1);
    folder.refuses("new/a.c -DDIVISOR=0 --baseline overproof.db", "would replace the baseline");
    let text = folder.run("new/a.c -DDIVISOR=0 --baseline overproof.db --no-db").ends_with(0).out;
    assert!(text.contains("(1 in the baseline)"), "{text}");
    folder.write(
        "new/a.c",
        DIVIDES.replace("divisor;", "divisor; // overproof: ignore div-zero -- on purpose"),
    );
    assert!(folder.run("new/a.c -DDIVISOR=0").ends_with(0).out.contains("reason: on purpose"));
}

#[test]
fn bad_input_gets_one_clear_message() {
    let folder = Folder::with(&[
        ("a.c", CLEAN),
        ("twin.c", CLEAN),
        ("lib/f.c", "int f(void) { return 0; }\n"),
        ("broken.c", "int main(void) {\n  return 0\n}\n"),
        ("header.c", "#include \"gone.h\"\n"),
        ("short.ll", "define i32 @main() {\nentry:\n  ret i32"),
        ("ranges.txt", "# UART\n0x10-0x20\nnonsense\n"),
        ("old-clang", "#!/bin/sh\necho 'clang version 9.0.1'\n"),
    ]);
    std::fs::set_permissions(folder.path("old-clang"), PermissionsExt::from_mode(0o755)).unwrap();
    for (line, cause) in [
        ("check", "nothing to analyze"),
        ("gone.c", "cannot read `gone.c`"),
        ("lib", "`lib` is a directory"),
        ("broken.c", "broken.c:2:11: error: expected ';'"),
        ("header.c", "'gone.h' file not found"),
        ("lib/f.c", "-e"),
        ("a.c twin.c", "`main` is defined twice"),
        ("short.ll", "short.ll:3:"),
        ("a.c --clang ./gone", "apt install clang"),
        ("a.c --clang ./old-clang", "clang 9, which is too old"),
        ("a.c --target nonsense", "nonsense"),
        ("a.c --efort fast", "'--effort'"),
        ("chek a.c", "'check'"),
        ("a.c -a bonds", "did you mean `bounds`?"),
        ("a.c -d octogon", "did you mean `octagon`?"),
        ("a.c --shard 4/3", "1 <= K <= N"),
        ("a.c --hardware-addresses 0x20-0x10", "`0x20-0x10` is not a first and a last address"),
        ("a.c --hardware-addresses-file ranges.txt", "ranges.txt:3:"),
        ("a.c -o twin.c", "`twin.c` exists and is not an overproof database"),
        ("a.c -o gone/x.db", "cannot write `gone/x.db`"),
        ("a.c --report-file a.c", "would overwrite `a.c`"),
    ] {
        folder.refuses(line, cause);
    }
    let without_clang = Outcome::of(folder.command("a.c").env("PATH", "").env_remove("OVERPROOF_CLANG"));
    assert!(without_clang.ends_with(2).err.contains("found no clang"));
    assert_eq!((folder.read("a.c"), folder.read("twin.c")), (CLEAN.into(), CLEAN.into()));
    assert!(!folder.path("overproof.db").exists());
}

#[test]
fn a_cache_follows_the_sources() {
    let folder = Folder::with(&[("a.c", DIVIDES), ("b.h", "#define DIVISOR 1\n")]);
    let line = "a.c --cache kept -- -include b.h";
    assert_eq!(folder.run(line).ends_with(0).out, folder.run(line).ends_with(0).out);
    assert!(folder.path("kept").is_dir());
    folder.write("b.h", "#define DIVISOR 0\n");
    folder.run(line).ends_with(1);
}

#[test]
fn any_file_name_will_do() {
    let name = "it's \"mön\" $(x); y/-a b.c";
    let folder = Folder::with(&[(name, DIVIDES)]);
    let outcome = Outcome::of(folder.command("-f json -DDIVISOR=0").arg(name)).ends_with(1);
    assert_eq!(outcome.findings(), [format!("{name}:3 div-zero")]);
}

#[test]
fn a_library_starts_from_its_exports_and_takes_stubs() {
    let library =
        "int sensor(void);\nint scaled(void) { return 10 / sensor(); }\nint other(void) { return 1; }\n";
    let folder = Folder::with(&[("lib.c", library), ("stubs.c", "int sensor(void) { return 2; }\n")]);
    assert_eq!(folder.run("lib.c --library -f json").ends_with(1).findings(), ["lib.c:2 div-zero"]);
    folder.run("lib.c --library -e other").ends_with(0);
    folder.run("lib.c --library --stubs stubs.c").ends_with(0);
    folder.write("real.c", "int sensor(void) { return 0; }\n");
    folder.run("lib.c real.c -e scaled").ends_with(1);
    folder.run("lib.c real.c -e scaled --stubs stubs.c").ends_with(0);
}

#[test]
fn a_target_takes_the_headers_of_its_cross_compiler() {
    let folder = Folder::with_example("firmware");
    let outcome = folder.run("console.c uart.c --target arm-none-eabi -mcpu=cortex-m4 -f json").ends_with(1);
    assert_eq!(outcome.findings(), ["console.c:15 bounds"]);
}

#[test]
fn a_target_decides_sizes_byte_order_and_the_sign_of_char() {
    let source = "int main(void) {\n  union { short whole; char first; } one = {1};\n  char byte = -1;\n\
                  return 1 / (sizeof(void *) == SIZE && one.first == LITTLE && (byte < 0) == SIGNED);\n}\n";
    let folder = Folder::with(&[("a.c", source)]);
    for (target, size, little, signed) in [
        ("arm-none-eabi", 4, 1, 0),
        ("riscv64-unknown-elf", 8, 1, 0),
        ("powerpc-none-eabi", 4, 0, 0),
        ("msp430", 2, 1, 1),
    ] {
        let line = format!("a.c --target {target} -DSIZE={size} -DSIGNED={signed}");
        folder.run(&format!("{line} -DLITTLE={little}")).ends_with(0);
        folder.run(&format!("{line} -DLITTLE={}", 1 - little)).ends_with(1);
    }
}
