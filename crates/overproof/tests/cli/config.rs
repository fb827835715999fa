//! `overproof.toml`.

use crate::check::DIVIDES;
use crate::folder::Folder;

#[test]
fn flags_win_over_the_file() {
    let config = "files = ['a.c']\ndefine = ['DIVISOR=0']\nformat = 'json'\nchecks = ['-null']\nno-db = true\njobs = 1\n";
    let folder = Folder::with(&[("overproof.toml", config), ("a.c", DIVIDES), ("b.c", DIVIDES)]);
    assert_eq!(folder.run("check").ends_with(1).findings(), ["a.c:3 div-zero"]);
    assert_eq!(folder.run("b.c -DOTHER").ends_with(1).findings(), ["b.c:3 div-zero"]);
    assert!(!folder.path("overproof.db").exists());
    assert!(folder.run("check -f text -DDIVISOR=1 -o x.db").ends_with(0).out.starts_with("0 errors"));
    assert!(folder.path("x.db").exists());
    folder.refuses("check --no-config", "nothing to analyze");
}

#[test]
fn an_option_of_every_command_has_a_key_too() {
    let folder = Folder::with(&[("overproof.toml", "color = 'always'"), ("a.c", DIVIDES)]);
    assert!(folder.run("a.c -DDIVISOR=0").ends_with(1).out.contains('\x1b'));
    assert!(!folder.run("a.c -DDIVISOR=0 --color never").ends_with(1).out.contains('\x1b'));
}

#[test]
fn paths_are_relative_to_the_file() {
    let config =
        "files = 'a.c'\ninclude = 'inc'\nclang-arguments = ['-include', 'one.h']\noutput-db = 'x.db'\n";
    let folder = Folder::with(&[
        ("app/my.toml", config),
        ("app/a.c", DIVIDES),
        ("app/inc/one.h", "#define DIVISOR 1"),
    ]);
    folder.run("check --config app/my.toml").ends_with(0);
    assert!(folder.path("app/x.db").exists());
}

#[test]
fn a_fault_is_named_with_its_place() {
    for (config, cause) in [
        ("effort = 'fast'\nchecks = [", "overproof.toml:2:"),
        (
            "\n  entry_points = ['f']",
            "overproof.toml:2:3: there is no key `entry_points`; did you mean `entry-points`?",
        ),
        ("[analysis]\neffort = 'max'", "there is no key `analysis`"),
        ("version = 1", "there is no key `version`"),
        ("library = 'yes'", "overproof.toml:1:1: `library` takes true or false"),
        ("target = ['a', 'b']", "`target` takes a string, not this array"),
        ("effort = 'huge'", "overproof.toml:1:1: invalid value 'huge'"),
        ("checks = ['bonds']", "did you mean `bounds`?"),
    ] {
        Folder::with(&[("overproof.toml", config)]).refuses("a.c", cause);
    }
    Folder::with(&[]).refuses("a.c --config gone.toml", "cannot read `gone.toml`");
}
