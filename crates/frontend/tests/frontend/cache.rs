//! The cache spares compilations and changes no result.

use std::fs;

use overproof_frontend::{Cache, Options, load_with_cache};

use crate::{Project, clangs, with_clang};

#[test]
fn a_file_is_compiled_again_only_when_something_changed() {
    for clang in clangs() {
        let project = Project::new(&[
            ("é/a.c", "#include <overproof.h>\n#include <value.h>\nint f(int x) { return x / VALUE; }"),
            ("far/value.h", "#define VALUE 1"),
            ("near/other.h", ""),
        ]);
        let log = project.path("log");
        let text = format!(
            "case \"$*\" in *-emit-llvm*) echo >> '{}';; esac\nexec '{}' \"$@\"",
            log.display(),
            clang.display()
        );
        let includes = ["near", "far"].map(|name| format!("-I{}", project.path(name).display()));
        let mut options =
            Options { clang_arguments: includes.into(), ..with_clang(&project.script("counting", &text)) };
        let compiles = |options: &Options| {
            project.write("log", "");
            let cached = load_with_cache(
                &[project.path("é/a.c").into()],
                options,
                &Cache::new(Some(project.path("cache")), || false),
                &|_| {},
            );
            let has_compiled = !fs::read(&log).unwrap().is_empty();
            assert_eq!(
                cached.unwrap().to_string(),
                project.load_with(&["é/a.c"], options).unwrap().to_string()
            );
            has_compiled
        };
        let compiles_once = |options: &Options| compiles(options) && !compiles(options);
        assert!(compiles_once(&options));
        project.write("far/value.h", "#define VALUE 2");
        assert!(compiles_once(&options), "a header changed");
        project.write("near/value.h", "#define VALUE 3");
        assert!(compiles_once(&options), "a new header hides the old one");
        project.write(
            "é/a.c",
            "#include <overproof.h>\n#include <value.h>\nint f(int x) { return x  / VALUE; }",
        );
        assert!(compiles_once(&options), "a column changed");
        let entries: Vec<_> =
            fs::read_dir(project.path("cache")).unwrap().map(|entry| entry.unwrap().path()).collect();
        let [entry] = &entries[..] else { panic!("the cache grew") };
        let mut bytes = fs::read(entry).unwrap();
        bytes.truncate(bytes.len() - 1);
        fs::write(entry, bytes).unwrap();
        assert!(compiles_once(&options), "the entry is damaged");
        options.clang_arguments.push("-fwrapv".into());
        assert!(compiles_once(&options), "an argument changed");
        fs::remove_dir_all(project.path("cache")).unwrap();
        project.write("cache", "not a directory");
        assert!(compiles(&options));
    }
}
