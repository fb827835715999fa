//! `--shard` and `merge`.

use crate::folder::{Folder, workspace};

const LIBRARY: &str = "check --library shards.c";

fn library() -> Folder {
    Folder::with(&[("shards.c", &std::fs::read_to_string(workspace().join("tests/shards.c")).unwrap())])
}

#[test]
fn entry_points_that_share_state_stay_together() {
    let outcome = library().run(&format!("{LIBRARY} -v -f json")).ends_with(1);
    assert_eq!(outcome.findings(), ["shards.c:7 div-zero", "shards.c:11 div-zero"]);
    for group in ["`scaled`, `set_scale`", "`always`", "`never`", "`sometimes`"] {
        assert!(outcome.err.contains(&format!("analyzed `shards.c` from {group} in")), "{}", outcome.err);
    }
}

#[test]
fn three_shards_merge_to_one_run() {
    let folder = library();
    folder.run(&format!("{LIBRARY} -j1 -o one.db")).ends_with(1);
    for shard in 1..=3 {
        // As on another machine.
        let elsewhere = library();
        assert!(elsewhere.run(&format!("{LIBRARY} --shard {shard}/3")).out.contains("incomplete"));
        folder.write(&format!("{shard}.db"), elsewhere.read("overproof.db"));
    }
    folder.run("merge 3.db 1.db 2.db").ends_with(0);
    for format in ["text", "json", "sarif", "csv", "junit", "html"] {
        let print = |database| {
            folder.run(&format!("report {database} -f {format} --status-filter *")).ends_with(1).out
        };
        assert_eq!(print("overproof.db"), print("one.db"), "{format}");
    }
    folder.refuses("merge 1.db 3.db", "shard 2/3 is missing");
    folder.refuses("report", "shard 2/3 is missing");
}

#[test]
fn a_shard_may_be_empty() {
    let folder = Folder::with(&[("a.c", crate::check::DIVIDES)]);
    folder.run("a.c -DDIVISOR=0 --shard 1/2 -o 1.db").ends_with(1);
    folder.run("a.c -DDIVISOR=0 --shard 2/2 -o 2.db").ends_with(0);
    folder.run("merge 1.db 2.db").ends_with(0);
    assert_eq!(folder.run("report -f json").ends_with(1).findings(), ["a.c:3 div-zero"]);
}

#[test]
fn the_results_do_not_depend_on_the_threads() {
    let folder = library();
    let print = |jobs| folder.run(&format!("{LIBRARY} -j{jobs} -f json --status-filter *")).ends_with(1).out;
    assert_eq!(print(1), print(3));
}

#[test]
fn nor_do_those_of_several_programs() {
    let folder = Folder::with_example("demo");
    folder.write("one.c", "int main(int count, char **words) { return words[9][0] / (count - 2); }\n");
    folder.write("two.c", "int main(void) { int unset; return unset; }\n");
    let entry = |file| serde_json::json!({"directory": ".", "file": file, "arguments": ["cc", "-c", file]});
    let entries = ["main.c", "frame.c", "history.c", "one.c", "two.c"].map(entry);
    folder.write("compile_commands.json", serde_json::to_vec(&entries).unwrap());
    let outputs = |jobs| {
        let outcome = folder.run(&format!("-p . -j{jobs} -f json --status-filter *")).ends_with(1);
        (outcome.out, folder.read("overproof.db"))
    };
    let alone = outputs(1);
    assert!(alone == outputs(2) && alone == outputs(7));
}
