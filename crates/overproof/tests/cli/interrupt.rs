//! Ctrl-C leaves no child and no temporary file.

use std::fs::{self, File};
use std::io::{Read, Write};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Stdio};

use crate::check::DIVIDES;
use crate::folder::{Folder, Outcome};

/// Starts overproof as a terminal does: in a group of its own, and not deaf to Ctrl-C.
fn start(folder: &Folder, line: &str) -> Child {
    fs::create_dir(folder.path("temporary")).unwrap();
    let mut command = folder.program("env");
    command.args(["--default-signal=INT", env!("CARGO_BIN_EXE_overproof")]).args(line.split(' '));
    command.env("TMPDIR", folder.path("temporary")).process_group(0).stdout(Stdio::piped()).spawn().unwrap()
}

fn signal(folder: &Folder, name: &str, child: &Child) {
    Outcome::of(folder.program("sh").args(["-c", &format!("kill -s {name} -- -{}", child.id())]))
        .ends_with(0);
}

fn has_temporary_file(folder: &Folder) -> bool {
    let entries = |name| fs::read_dir(folder.path(name)).unwrap().map(|entry| entry.unwrap().file_name());
    entries("temporary").next().is_some() || entries("").any(|name| name.to_string_lossy().starts_with('.'))
}

#[test]
fn while_a_child_is_at_work() {
    let database = r#"[{"directory": ".", "file": "a.c", "command": "cc -mfancy -c a.c"}]"#;
    for line in ["a.c -j1 --stubs b.c --clang ./slow", "-p . --clang ./slow", "scan sh slow.sh"] {
        let folder = Folder::with(&[
            ("a.c", DIVIDES),
            ("b.c", "void stub(void) {}"),
            ("compile_commands.json", database),
            ("slow.sh", "#!/bin/sh\nexec cat <question >answer\n"),
        ]);
        let set_up = "mkfifo question answer && install slow.sh slow";
        Outcome::of(folder.program("sh").args(["-c", set_up])).ends_with(0);
        let mut child = start(&folder, line);
        let mut question = File::create(folder.path("question")).unwrap();
        let mut answer = File::open(folder.path("answer")).unwrap();
        let mut is_alive = || question.write_all(b"?").is_ok() && answer.read(&mut [0]).unwrap() == 1;
        assert!(is_alive(), "{line}");
        signal(&folder, "INT", &child);
        assert_eq!(child.wait().unwrap().signal(), Some(libc::SIGINT), "{line}");
        assert!(!is_alive() && !has_temporary_file(&folder), "{line}");
    }
}

#[test]
fn while_the_database_is_written() {
    // The database keeps the sources, so a long comment makes it slow to write.
    let source = format!("/*{}*/ int main(void) {{}}", "-".repeat(30 << 20));
    let folder = Folder::with(&[("a.c", &source)]);
    let mut child = start(&folder, "a.c");
    while !has_temporary_file(&folder) && !folder.path("overproof.db").exists() {
        assert!(child.try_wait().unwrap().is_none() || folder.path("overproof.db").exists());
        std::thread::sleep(std::time::Duration::from_millis(1));
    }
    signal(&folder, "INT", &child);
    child.wait().unwrap();
    assert!(!has_temporary_file(&folder));
    folder.run("report").ends_with(0);
}
