//! The commands that need no analysis.

use std::fs;
use std::net::TcpListener;

use crate::folder::{Folder, Outcome, workspace};

fn with_database() -> Folder {
    let folder = Folder::with(&[("notes.txt", "mine, and no database")]);
    folder.write(
        "overproof.db",
        fs::read(workspace().join("crates/report/tests/report/version-1.db")).unwrap(),
    );
    folder
}

#[test]
fn the_status_follows_the_filters_and_the_baseline() {
    let folder = with_database();
    assert!(folder.run("report").ends_with(1).out.starts_with("error[bounds]: index 14 + 2"));
    assert!(folder.run("report --function scale").ends_with(0).out.starts_with("justified warning"));
    folder.run("report -a -bounds,-sio").ends_with(0);
    folder.run("report --baseline overproof.db").ends_with(0);
    assert_eq!(folder.run("report -f no").ends_with(1).out, "");
    folder.run("report -f csv --report-file out.csv").ends_with(1);
    assert_eq!(folder.read("out.csv"), folder.run("report -f csv").out.as_bytes());
}

#[test]
fn bad_input_is_named() {
    let folder = with_database();
    folder.write("short.db", &folder.read("overproof.db")[..5000]);
    folder.refuses("report short.db", "`short.db` is cut off");
    folder.refuses("view notes.txt", "`notes.txt` is not an overproof database");
    folder.refuses("report gone.db", "cannot read `gone.db`");
    folder.refuses("report --baseline notes.txt", "--baseline: `notes.txt` is not");
    folder.refuses("report -a bound", "did you mean `bounds`?");
    folder.refuses("report --status-filter eror", "did you mean `error`?");
    folder.refuses("report --report-file ./overproof.db", "would overwrite");
    folder.refuses("report --report-file gone/out.txt", "cannot write `gone/out.txt`");
    folder.refuses("merge overproof.db -o notes.txt", "it is not overwritten");
    folder.refuses("merge overproof.db overproof.db -o all.db", "shard 1/1 is repeated");
    Folder::with(&[]).refuses("report", "run `overproof check` first");

    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = listener.local_addr().unwrap().port();
    folder.refuses(&format!("view --no-browser --port {port}"), &format!("port {port} is in use"));
}

#[test]
fn colour_is_for_terminals_unless_asked_for() {
    let folder = with_database();
    assert!(!folder.run("report").out.contains('\x1b'));
    assert!(folder.run("report --color always").out.contains('\x1b'));
    let forced =
        |no_color| Outcome::of(folder.command("report").env("CLICOLOR_FORCE", "1").env("NO_COLOR", no_color));
    assert!(forced("").out.contains('\x1b'));
    assert!(!forced("1").out.contains('\x1b'));
}

#[test]
fn a_closed_pipe_is_quiet() {
    let folder = with_database();
    for (line, status) in
        [("report", 1), ("report -f json", 1), ("report -f csv", 1), ("completions bash", 0)]
    {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        assert_eq!(Outcome::of(folder.command(line).stdout(writer)).ends_with(status).err, "");
    }
}

/// A limit on the size of files stops the writer in the middle: with a fatal signal, or else with an error
/// like that of a full disk.
#[test]
fn a_write_that_is_killed_or_fails_leaves_the_earlier_database() {
    for (preamble, status) in [("", None), ("trap '' XFSZ;", Some(2))] {
        let folder = with_database();
        let earlier = folder.read("overproof.db");
        folder.write("part.db", &earlier);
        let script = format!(r#"{preamble} ulimit -c 0; ulimit -f 16; exec "$OVERPROOF" merge part.db"#);
        assert_eq!(Outcome::of(folder.program("sh").args(["-c", &script])).status, status);
        assert_eq!(folder.read("overproof.db"), earlier);
        folder.run("merge part.db").ends_with(0);
    }
}

#[test]
fn completions_and_man_pages_know_the_options() {
    let folder = Folder::with(&[]);
    for shell in ["bash", "zsh", "fish"] {
        assert!(folder.run(&format!("completions {shell}")).ends_with(0).out.contains("status-filter"));
    }
    assert!(folder.run("man").ends_with(0).out.contains(".TH overproof 1"));
    assert!(folder.run("man view").ends_with(0).out.contains(r"\-\-no\-browser"));
    folder.refuses("man veiw", "did you mean `view`?");
}
