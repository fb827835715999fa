//! A short seeded run for each parser.

use std::process::Command;

fn survives(parser: &str, count: u32) {
    let folder = tempfile::tempdir().unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_overproof-fuzz"));
    command.args([parser, "--seed=1", "--patience=300", &format!("--count={count}"), "--faults"]);
    let output = command.arg(folder.path()).output().unwrap();
    let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    assert!(output.status.success(), "{text}");
    // Inputs that are all refused, or all accepted, test little.
    for outcome in ["accepted: ", "refused: "] {
        let inputs: u32 = text.lines().find_map(|line| line.strip_prefix(outcome)?.parse().ok()).unwrap();
        assert!(inputs > count / 20, "{text}");
    }
}

#[test]
fn llvm() {
    survives("llvm", 300);
}

#[test]
fn teaching() {
    survives("teaching", 300);
}

#[test]
fn configuration() {
    survives("configuration", 200);
}

#[test]
fn commands() {
    survives("commands", 1000);
}

#[test]
fn database() {
    survives("database", 1000);
}
