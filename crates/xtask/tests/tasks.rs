//! A short seeded slice of each task, and proof that the hunt notices wrong verdicts.

#![cfg(unix)]

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::process::Command;

use tempfile::{TempDir, tempdir};

/// Fails on one input of six, passes a line that has a check, and shows a value.
const FAULTY: &str = "// A comment.
int main(void) {
    int unused = 1;
    int table[4] = {0};
    int i = input(0, 5);
    table[1] = 7;
    SEE(i);
    return 10 / (i - 5);
}
";

/// The exit status and the output.
fn xtask(folder: &Path, arguments: &str) -> (Option<i32>, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_xtask"));
    let output =
        command.current_dir(folder).args(["--profile", "test"]).args(arguments.split(' ')).output().unwrap();
    (output.status.code(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
}

fn passes(arguments: &str) -> String {
    let (status, output) = xtask(tempdir().unwrap().path(), arguments);
    assert_eq!(status, Some(0), "{output}");
    output
}

fn count(output: &str, what: &str) -> u32 {
    output.lines().find_map(|line| line.strip_prefix(what)?.strip_prefix(": ")?.parse().ok()).unwrap()
}

#[test]
fn random_programs_show_no_fault() {
    let output = passes("hunt --seed 1 --count 3 --no-reduce");
    assert!(count(&output, "values probed") > 50, "{output}");
}

#[test]
fn random_programs_are_valid_c() {
    let folder = tempdir().unwrap();
    let mut clang = Command::new("clang");
    clang.args(["-fsyntax-only", "-Werror=int-conversion", "-Werror=implicit-function-declaration"]);
    clang.args(["-include", concat!(env!("CARGO_MANIFEST_DIR"), "/runtime/native.h")]);
    for seed in 0..60 {
        let file = folder.path().join(format!("{seed}.c"));
        fs::write(&file, passes(&format!("show {seed}"))).unwrap();
        clang.arg(file);
    }
    let output = clang.output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
}

#[test]
fn planted_bugs_are_flagged() {
    let output = passes("plant --seed 1 --count 3 --no-reduce");
    assert!(count(&output, "runs that fail") >= 3, "{output}");
}

/// A folder with `FAULTY`, and an analyzer whose report has these findings, all in `main`.
fn with_report(findings: &[(usize, &str, &str)], status: i32) -> TempDir {
    let finding = |(line, check, verdict): &(usize, &str, &str)| serde_json::json!({"file": "program.c", "line": line, "column": 1, "function": "main", "check": check, "verdict": verdict});
    let report =
        serde_json::json!({"summary": {}, "findings": findings.iter().map(finding).collect::<Vec<_>>()});
    let folder = tempdir().unwrap();
    let script = folder.path().join("liar");
    fs::write(&script, format!("#!/bin/sh\necho '{report}'\nexit {status}\n")).unwrap();
    fs::set_permissions(script, fs::Permissions::from_mode(0o755)).unwrap();
    fs::write(folder.path().join("faulty.c"), FAULTY).unwrap();
    folder
}

/// Holds real runs of `program` against an analyzer that reports these findings.
fn replay_against(program: &str, findings: &[(usize, &str, &str)], status: i32) -> (Option<i32>, String) {
    let folder = with_report(findings, status);
    fs::write(folder.path().join("replayed.c"), program).unwrap();
    xtask(folder.path(), "replay replayed.c --overproof liar --no-reduce")
}

#[test]
fn each_kind_of_wrong_verdict_is_caught() {
    let flagged = (8, "div-zero", "warning");
    let lies: [(&[_], _, _); 6] = [
        (&[flagged], 2, "Crash"),
        (&[(8, "div-zero", "safe")], 0, "MissedFailure on line 8"),
        (&[(8, "bounds", "warning")], 1, "MissedFailure on line 8"),
        (&[flagged, (6, "dead-code", "unreachable")], 1, "WronglyDead on line 6"),
        (&[flagged, (6, "bounds", "error")], 1, "WrongError on line 6"),
        (&[flagged], 1, "LostValue on line 7: `(i) == 0`"),
    ];
    for (findings, status, expected) in lies {
        let (status, output) = replay_against(FAULTY, findings, status);
        assert!(status == Some(1) && output.contains(expected), "{expected}: {output}");
    }
}

#[test]
fn the_true_verdicts_pass() {
    let (status, output) = xtask(with_report(&[], 0).path(), "replay faulty.c");
    assert!(status == Some(0) && count(&output, "runs that fail") > 0, "{output}");
}

#[test]
fn an_overrun_that_reads_uninitialized_bytes_needs_one_alarm() {
    let overrun = "// A comment.
int main(void) {
    struct { int items[1], after; } row;
    row.items[0] = 0;
    if (row.items[input(0, 1)]) return 1;
    return 0;
}
";
    for (findings, expected) in [(&[(5, "bounds", "warning")], 0), (&[(5, "div-zero", "warning")], 1)] {
        let (status, output) = replay_against(overrun, findings, 1);
        assert_eq!(status, Some(expected), "{output}");
        assert_eq!(output.contains("use-of-uninitialized-value"), expected == 1, "{output}");
    }
}

#[test]
fn a_read_before_the_first_global_is_seen() {
    for table in ["int table[4]", "int table[4] = {1}", "const int table[4] = {1}"] {
        let program = format!(
            "//\nstatic {table};\nint main(void) {{\n    const int *row = table; return *(row - input(0, 1));\n}}\n"
        );
        let (_, output) = replay_against(&program, &[], 0);
        assert!(output.contains("MissedFailure on line 4"), "{table}: {output}");
    }
}

#[test]
fn an_overrun_after_a_jump_is_seen() {
    let program = "// A comment.
static jmp_buf landing;
static void bail(void) { longjmp(landing, 1); }
int main(void) {
    char text[4] = {0}, *at = text + input(0, 4);
    if (setjmp(landing) == 0) bail();
    *at = 1;
    return 0;
}
";
    let (_, output) = replay_against(program, &[], 0);
    assert!(output.contains("MissedFailure on line 7"), "{output}");
}

#[test]
fn a_masked_read_of_uninitialized_bits_may_take_the_alarm() {
    let program = "// A comment.
int main(void) {
    int whole = 1, part;
    *(char *)&part = 2;
    SEE(part & 7);
    SEE(whole);
    SEE(part);
    return 0;
}
";
    for (line, is_missed) in [(5, false), (6, true)] {
        let (_, output) = replay_against(program, &[(line, "uninit", "warning")], 1);
        assert!(output.contains(if is_missed { "MissedFailure on line 7" } else { "LostValue" }), "{output}");
    }
}

#[test]
fn a_fault_is_reduced() {
    let folder = with_report(&[], 0);
    xtask(folder.path(), "replay faulty.c --overproof liar --faults out");
    let reduced = fs::read_to_string(folder.path().join("out/faulty.replay.c")).unwrap();
    assert_eq!(
        reduced,
        "// A comment.\nint main(void) {\n    int i = input(0, 5);\n    return 10 / (i - 5);\n}\n"
    );
}

/// Whether a generated benchmark runs under the sanitizers with no failure.
fn runs_cleanly(arguments: &str) -> bool {
    let folder = tempdir().unwrap();
    assert_eq!(xtask(folder.path(), arguments).0, Some(0));
    let ports = "#include <stdlib.h>
        int __VERIFIER_nondet_int(void) {
            static int reads;
            if (++reads > 200000) exit(0);
            return rand() % 8 ? rand() % 17 + 1 : rand() - RAND_MAX / 2;
        }";
    fs::write(folder.path().join("ports.c"), ports).unwrap();
    let script =
        "clang -fsanitize=undefined -fsanitize-trap=all *.c -o program || exit 2; ./program || exit 1";
    let status = Command::new("sh").current_dir(&folder).args(["-c", script]).output().unwrap().status;
    assert_ne!(status.code(), Some(2), "{arguments} does not compile");
    status.success()
}

#[test]
fn benchmarks_are_correct_but_for_the_planted_bug() {
    for shape in ["flight", "tree", "dispatch"] {
        assert!(runs_cleanly(&format!("generate {shape} 150 .")), "{shape}");
        assert!(!runs_cleanly(&format!("generate {shape} 150 . --plant")), "{shape}");
    }
}

#[test]
fn the_benchmark_finds_its_bugs() {
    let output = passes("bench --lines 200 --plant -- --effort fast");
    assert_eq!(output.matches("| found |").count(), 3, "{output}");
    let pass = output.lines().find(|row| row.starts_with("| pass intervals |"));
    assert_eq!(pass.map(|row| row.matches(" steps |").count()), Some(3), "{output}");
}

#[test]
fn the_cheap_limits_hold() {
    let output = passes("limits huge-array interrupt -- --effort fast");
    assert!(output.contains("the bug is found") && output.contains("no child"), "{output}");
}
