//! `solve` and `optimize`. What they print is tested in their own crate.

use std::fs::File;

use crate::folder::{Folder, Outcome};

fn with_programs() -> Folder {
    Folder::with(&[
        ("pair.imp", "x = 0; y = 0;\nwhile (?) { x++; y++; }\nassert(x == y);"),
        ("bad.imp", "x = 1;\ny = ;"),
    ])
}

#[test]
fn the_status_tells_proofs_from_alarms_and_from_no_answer() {
    let folder = with_programs();
    assert!(folder.run("solve pair.imp -d zone").ends_with(0).out.contains("x - y = 0"));
    assert!(folder.run("solve pair.imp").ends_with(1).out.contains("pair.imp:3:1: warning"));
    let stopped = folder.run("solve pair.imp -d zone --no-widening --max-iterations 3").ends_with(2);
    assert!(stopped.out.contains("x ∈ [0, 2]") && stopped.err.contains("not stable"));
}

#[test]
fn a_program_can_come_from_standard_input() {
    let folder = with_programs();
    let outcome =
        Outcome::of(folder.command("optimize - -d zone").stdin(File::open(folder.path("pair.imp")).unwrap()));
    assert_eq!(outcome.ends_with(0).out, "x = 0;\ny = 0;\nwhile (?) {\n    x = x + 1;\n    y = y + 1;\n}\n");
}

#[test]
fn bad_input_is_refused_with_its_cause() {
    let folder = with_programs();
    folder.write("large.imp", " ".repeat(2 << 20));
    folder.refuses("solve bad.imp", "bad.imp:2:5: expected an expression, found `;`\n  y = ;\n      ^");
    folder.refuses("optimize absent.imp", "cannot read `absent.imp`");
    folder.refuses("solve large.imp", "at most 1 MiB");
    folder.refuses("solve pair.imp -d interval,cube", "unknown domain `cube`");
    folder.refuses("solve pair.imp --thresholds -1,two", "`two` is not a number");
    folder.refuses("solve pair.imp --no-widening --widen-at all", "cannot be used with");
}
