//! Files as editors and shells save them give the findings of a clean file.

use crate::folder::Folder;

fn utf_16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}

/// The forms that clang reads too.
fn narrow_forms(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    vec![
        ("clean", text.into()),
        ("mark", format!("\u{feff}{text}").into()),
        ("CRLF", text.replace('\n', "\r\n").into()),
        ("Latin-1", text.chars().map(|it| u8::try_from(it).unwrap()).collect()),
        ("tabs", text.replace("  ", "\t\t").into()),
        ("no final newline", text.trim_end().into()),
    ]
}

fn wide_forms(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    vec![
        ("UTF-16LE", utf_16(&marked, u16::to_le_bytes)),
        ("UTF-16BE", utf_16(&marked, u16::to_be_bytes)),
        ("bare UTF-16LE", utf_16(text, u16::to_le_bytes)),
        ("bare UTF-16BE", utf_16(text, u16::to_be_bytes)),
    ]
}

const SOURCE: &str = "int f(int x) { return 1 / x; } // café
int main(int count, char **words) {
  int quiet = 1 / (count - 1); // overproof: ignore div-zero -- naïve
  return count == 2 ? f(0) : 1 / (count - 3);
}
";

#[test]
fn sources() {
    let folder = Folder::with(&[("a.c", SOURCE)]);
    let line = "a.c --checks div-zero --no-db -f";
    let clean = ["json", "sarif"].map(|format| folder.run(&format!("{line} {format}")).ends_with(1));
    let first = &clean[0].json()["findings"][0];
    assert_eq!((&first["line"], &first["column"]), (&1.into(), &25.into()));
    for (form, bytes) in narrow_forms(SOURCE) {
        folder.write("a.c", bytes);
        assert_eq!(folder.run(&format!("{line} json")).out, clean[0].out, "{form}");
        assert_eq!(folder.run(&format!("{line} sarif")).out.replace(r"\t", " "), clean[1].out, "{form}");
    }
    for (_, bytes) in wide_forms(SOURCE) {
        folder.write("a.c", bytes);
        folder.refuses("a.c", "`a.c` is in UTF-16");
    }
}

#[test]
fn upper_case_endings() {
    for name in ["A.C", "A.CC", "A.CPP", "A.CXX", "A.Cpp"] {
        let entry = serde_json::json!([{"directory": ".", "file": name, "arguments": ["cc", "-c", name]}]);
        let source = "int main(int count, char **) {\n  return 1 / (count - 1);\n}\n";
        let folder = Folder::with(&[(name, source), ("compile_commands.json", &entry.to_string())]);
        for line in [name, "-p ."] {
            assert_eq!(folder.run(&format!("{line} -f json")).findings(), [format!("{name}:2 div-zero")]);
        }
    }
}

#[test]
fn settings() {
    // Only the right text of `NAME` divides by zero.
    let source =
        "int main(void) {\n  *(volatile int *)16 = 0;\n  return 1 / (int)(sizeof NAME - sizeof \"é\");\n}\n";
    let database = r#"[
  {"directory": ".", "file": "a.c", "arguments": ["cc", "-DNAME=\"é\"", "-c", "a.c"]}
]
"#;
    let indirect = r#"[{"directory": ".", "file": "a.c", "command": "cc @flags -c a.c"}]"#;
    for (name, text, line) in [
        ("overproof.toml", "# café\n  define = ['NAME=\"é\"']\n", "a.c --hardware-addresses 16-31"),
        ("compile_commands.json", database, "-p . --hardware-addresses 16-31"),
        ("flags", "-Wall\n  '-DNAME=\"é\"'\n", "-p indirect.json --hardware-addresses 16-31"),
        ("ranges", "# café\n  16-31\n", "a.c -DNAME=\"é\" --hardware-addresses-file ranges"),
    ] {
        let folder = Folder::with(&[("a.c", source), ("indirect.json", indirect)]);
        for (form, bytes) in [narrow_forms(text), wide_forms(text)].concat() {
            folder.write(name, bytes);
            assert_eq!(
                folder.run(&format!("{line} -f json")).findings(),
                ["a.c:3 div-zero"],
                "{name}, {form}"
            );
        }
        folder.write(name, text.chars().flat_map(|it| u32::from(it).to_le_bytes()).collect::<Vec<_>>());
        folder.refuses(line, "UTF-32");
        folder.write(name, b"\xff\xfe#\0!");
        folder.refuses(line, "it starts as UTF-16LE");
    }
}

#[test]
fn a_fault_in_settings_keeps_its_place() {
    let (folder, text) = (Folder::with(&[]), "# café\n  efort = 'max'\n");
    for (_, bytes) in [narrow_forms(text), wide_forms(text)].concat() {
        folder.write("overproof.toml", bytes);
        folder.refuses("a.c", "overproof.toml:2:3: there is no key `efort`");
    }
}
