//! `--stats`, `--memory-limit`, and what a defect looks like.

use crate::check::DIVIDES;
use crate::folder::{Folder, Outcome};

#[test]
fn stats_name_each_phase_and_leave_the_report_alone() {
    let folder = Folder::with_example("demo");
    let line = "main.c frame.c history.c --effort fast --memory-limit 2G";
    let (plain, measured) =
        (folder.run(line).ends_with(1), folder.run(&format!("{line} --stats")).ends_with(1));
    assert_eq!(plain.out, measured.out);
    let names: Vec<_> = measured.err.lines().filter_map(|row| Some(row.split_once("  ")?.0)).collect();
    assert_eq!(
        names.join(","),
        "phase,prepare,compile,read,lower,link,pass intervals,conclude,database,report,clock"
    );
    for part in ["  3 files\n", "  3 alarms\n", "(limit: 2.0 GiB)\n"] {
        assert!(measured.err.contains(part), "{}", measured.err);
    }
}

/// A small program with many calling contexts, whose analysis takes far more memory than its text.
fn hungry() -> Folder {
    let level = |n| {
        format!("int f{n}(int x) {{ cells[x & 63] = x; return f{0}(2 * x) ^ f{0}(2 * x + 1); }}\n", n - 1)
    };
    let levels: String = (1..15).map(level).collect();
    let source = format!(
        "int cells[64];\nvolatile int port;\nint f0(int x) {{ return x; }}\n{levels}\
         int main(void) {{ return f14(1) / port; }}\n"
    );
    Folder::with(&[("a.c", &source)])
}

fn peak_kibibytes(outcome: &Outcome) -> f64 {
    let mut words = outcome.err.split_once("peak memory: ").unwrap().1.split(' ');
    let number: f64 = words.next().unwrap().parse().unwrap();
    if words.next() == Some("MiB") { number * 1024.0 } else { number }
}

#[test]
fn near_the_limit_precision_drops_and_the_bug_is_still_found() {
    let (folder, line) = (hungry(), "a.c -j1 -f json --no-db --effort fast --stats");
    let free = folder.run(&format!("{line} --memory-limit 0")).ends_with(1);
    assert!(!free.out.contains("--memory-limit"), "{}", free.out);
    let limit = peak_kibibytes(&free) * 0.75;
    folder.write("overproof.toml", format!("memory-limit = '{limit}K'"));
    let tight = folder.run(line).ends_with(1);
    assert!(tight.out.contains("memory came near its limit"), "{}", tight.out);
    assert!(peak_kibibytes(&tight) < limit);
    assert!(free.findings().iter().all(|finding| tight.findings().contains(finding)));
    assert!(tight.findings().contains(&"a.c:18 div-zero".to_owned()));
}

#[test]
fn a_program_that_cannot_fit_is_refused_with_the_limit() {
    let folder =
        Folder::with(&[("a.c", &format!("int table[] = {{{}}};\nint main() {{}}", "1,".repeat(100_000)))]);
    folder.refuses("a.c --memory-limit 1M", "the limit of 1.0 MiB; raise `--memory-limit`");
    folder.refuses("a.c --mem=1", "the limit of 1.0 MiB");
    folder.refuses("a.c --memory-limit lots", "`lots` is not a size");
    assert!(!folder.path("overproof.db").exists());
}

#[test]
fn a_panic_is_status_2_and_says_what_to_report() {
    let folder = Folder::with(&[("a.c", DIVIDES)]);
    let outcome = folder.run("a.c -DDIVISOR=1 --simulate-defect").ends_with(2);
    for part in
        ["nothing is proved", env!("CARGO_PKG_VERSION"), ".rs:", "a simulated defect", "the command line"]
    {
        assert!(outcome.err.contains(part), "{}", outcome.err);
    }
    assert!(outcome.out.is_empty() && !folder.path("overproof.db").exists());
}

#[cfg(unix)]
#[test]
fn a_file_that_several_programs_need_is_compiled_once() {
    let folder = Folder::with(&crate::database::SOURCES);
    let entry = |file| serde_json::json!({"directory": ".", "file": file, "command": format!("cc -Iinclude -DBIAS=2 -c {file}")});
    folder.write(
        "compile_commands.json",
        serde_json::to_vec(&["first.c", "ratio.c", "second.c"].map(entry)).unwrap(),
    );
    let clang = std::env::var("OVERPROOF_CLANG").unwrap_or("clang".to_owned());
    folder.write(
        "script",
        format!("#!/bin/sh\nfor last; do :; done\necho $last >>log\nexec '{clang}' \"$@\"\n"),
    );
    Outcome::of(folder.program("install").args(["script", "counting"])).ends_with(0);
    let outcome = folder.run("-p . -j1 -f json --clang ./counting").ends_with(1);
    assert_eq!(outcome.findings(), crate::database::BUG);
    assert_eq!(folder.read("log"), b"first.c\nratio.c\nsecond.c\n");
}
