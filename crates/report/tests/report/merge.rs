//! Shards.

use overproof_findings::{Check, Results, Verdict};
use overproof_report::{Error, Format, Report, Shard};

use crate::sample::{self, FORMATS, divisions, finding, print, shard};

fn merge(parts: &[Report]) -> Result<Report, Error> {
    let folder = tempfile::tempdir().unwrap();
    let paths: Vec<_> = (0..parts.len()).map(|index| folder.path().join(format!("{index}.db"))).collect();
    parts.iter().zip(&paths).for_each(|(part, path)| part.write(path).unwrap());
    Report::merge(&paths)
}

/// Its share of the sample, and nothing but dead code where the others found something.
fn third(index: usize) -> Report {
    let mut results = sample::results();
    for (_, other) in results.findings.iter_mut().enumerate().filter(|(place, _)| place % 3 != index - 1) {
        if other.verdict != Verdict::Unreachable {
            *other =
                finding(&other.position.to_string(), &other.function, other.check, Verdict::Unreachable, "");
        }
    }
    shard(&format!("{index}/3"), results)
}

#[test]
fn shards_merge_to_one_run_in_any_order() {
    for order in [[1, 2, 3], [3, 1, 2]] {
        let inner = merge(&[third(order[0]), third(order[1])]).unwrap();
        let merged = merge(&[third(order[2]), inner]).unwrap();
        for format in FORMATS {
            assert_eq!(print(&merged, format), print(&sample::report(), format));
        }
    }
}

#[test]
fn every_format_names_a_missing_shard() {
    let merged = merge(&[third(1), third(3)]).unwrap();
    for format in FORMATS {
        assert!(print(&merged, format).contains("incomplete: shard 2/3 is missing"), "{format:?}");
    }
    assert!(print(&merged, Format::Sarif).contains(r#""executionSuccessful": false"#));
}

#[test]
fn a_program_that_failed_is_remembered() {
    let mut run = sample::run("1/1");
    run.failures.push("tool".to_owned());
    let merged = merge(&[Report::new(run, Results::default(), &sample::folder())]).unwrap();
    assert_eq!(merged.incompleteness().unwrap(), "the results are incomplete: `tool` could not be analyzed");
}

#[test]
fn a_repeated_shard_is_refused() {
    let error = merge(&[third(1), third(2), third(2)]).unwrap_err().to_string();
    assert!(error.starts_with("shard 2/3 is repeated") && error.contains("1.db") && error.contains("2.db"));
}

#[test]
fn a_shard_with_other_options_fills_no_gap() {
    let mut run = sample::run("2/2");
    run.checks.remove(Check::Null);
    let other = Report::new(run, Results::default(), &sample::folder().join("sample"));
    let sentence = merge(&[shard("1/2", sample::results()), other]).unwrap().incompleteness().unwrap();
    assert!(sentence.contains("shard 2/2 of the job with checks `bounds,null,"), "{sentence}");
}

#[test]
fn different_sources_are_refused() {
    let error = merge(&[third(1), divisions("main.c", "a / b;")]).unwrap_err().to_string();
    assert!(error.ends_with("were made from different versions of `main.c`"), "{error}");
}

#[test]
fn shares_do_not_depend_on_the_order_of_the_units() {
    let share = |name: &str, units: [char; 4]| name.parse::<Shard>().unwrap().share(0, units);
    assert_eq!("2/3".parse::<Shard>().unwrap().share(4, ["main"]), ["main"]);
    assert_eq!(share("1/3", ['d', 'b', 'a', 'c']), ['a', 'd']);
    assert_eq!(share("3/3", ['a', 'b', 'c', 'd']), ['c']);
    assert!(["0/3", "4/3", "3", "a/b"].iter().all(|name| name.parse::<Shard>().is_err()));
}
