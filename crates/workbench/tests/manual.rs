//! Runs every command that the manual shows, and compares its output.

mod common;

use common::{read, run};

/// Checks the `console` blocks of a page, and counts the commands.
fn check(page: &str) -> usize {
    let page = read(&format!("../../docs/{page}"));
    let blocks = page.split("```console").skip(1).map(|rest| rest.split_once("\n```").unwrap().0);
    let sessions: Vec<_> = blocks.flat_map(|block| block.split("\n$ overproof ").skip(1)).collect();
    for session in &sessions {
        let (line, expected) = session.split_once('\n').unwrap();
        let source = read(&format!("../../docs/tutorial/{}", line.split(' ').nth(1).unwrap()));
        assert_eq!(run(line, &source).unwrap().text.trim_end(), expected, "overproof {line}");
    }
    assert_eq!(sessions.len(), page.matches("\n$ ").count());
    sessions.len()
}

#[test]
fn the_tutorial_shows_what_is_printed() {
    assert!(check("tutorial.md") > 0);
}

#[test]
fn the_reference_shows_what_is_printed() {
    assert!(check("workbench.md") > 0);
}
