//! The database keeps a report exactly, and says what is wrong with a file that it cannot read.

use std::fs;

use overproof_report::{Format, Report};

use crate::sample::{self, FORMATS, print};

fn image() -> Vec<u8> {
    fs::read(sample::folder().join("version-1.db")).unwrap()
}

fn read_error(content: &[u8]) -> String {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("x.db");
    fs::write(&path, content).unwrap();
    Report::read(&path).unwrap_err().to_string().replace(path.to_str().unwrap(), "x.db")
}

#[test]
fn a_stored_report_prints_the_same() {
    let folder = tempfile::tempdir().unwrap();
    let (report, path) = (sample::report(), folder.path().join("x.db"));
    report.write(&path).unwrap();
    let stored = Report::read(&path).unwrap();
    assert_eq!(stored, report);
    for format in FORMATS {
        assert_eq!(print(&stored, format), print(&report, format));
    }
}

/// The fixture is never made again: it stands for the databases that users keep.
#[test]
fn format_version_1_is_read() {
    let stored = Report::read(&sample::folder().join("version-1.db")).unwrap();
    assert_eq!(print(&stored, Format::Json), print(&sample::report(), Format::Json));
}

#[test]
fn each_bad_file_is_named_for_what_it_is() {
    let image = image();
    for length in [0, 10, 100, 4096, image.len() - 1] {
        assert!(read_error(&image[..length]).starts_with(&format!("`x.db` is cut off after {length} bytes")));
    }
    assert_eq!(read_error(b"int main(void) {}"), "`x.db` is not an overproof database");
    let changed = |offset: usize, byte| {
        let mut image = image.clone();
        image[offset] = byte;
        read_error(&image)
    };
    assert_eq!(changed(68, 0), "`x.db` is not an overproof database");
    assert!(changed(63, 2).starts_with("`x.db` is from a newer overproof: its format is version 2"));
    assert!(changed(4096, 0xff).starts_with("`x.db` is damaged"));
}

#[test]
fn another_file_is_never_overwritten() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("main.c");
    fs::write(&path, "int x;").unwrap();
    for place in [&path, folder.path()] {
        let error = sample::report().write(place).unwrap_err().to_string();
        assert!(error.ends_with("is not an overproof database, so it is not overwritten"), "{error}");
    }
    assert_eq!(fs::read(&path).unwrap(), b"int x;");
}

#[test]
fn writers_and_readers_of_one_database_meet_only_whole_ones() {
    let folder = tempfile::tempdir().unwrap();
    let path = &folder.path().join("x.db");
    let reports = &[sample::report(), sample::divisions("a.c", &"a / b;\n".repeat(300))];
    std::thread::scope(|scope| {
        for report in reports {
            scope.spawn(move || {
                for _ in 0..20 {
                    report.write(path).unwrap();
                    assert!(reports.contains(&Report::read(path).unwrap()));
                }
            });
        }
    });
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}
