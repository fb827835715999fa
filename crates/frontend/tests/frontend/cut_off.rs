//! LLVM text that ends too soon gives an error, never a smaller program.

use std::process::Command;

use overproof_frontend::Options;

use crate::{Project, clangs, sample};

fn modules() -> Vec<String> {
    let (clangs, mut modules) = (clangs(), Vec::new());
    for clang in [&clangs[0], &clangs[clangs.len() - 1]] {
        for (name, level) in [
            ("arithmetic.c", "-O0"),
            ("memory.c", "-O0"),
            ("control.c", "-O0"),
            ("classes.cpp", "-O0"),
            ("extensions.c", "-O1"),
        ] {
            let arguments =
                ["-S", "-emit-llvm", "-g", "-Wno-everything", "-fno-discard-value-names", level, "-o", "-"];
            modules.push(
                String::from_utf8(
                    Command::new(clang).args(arguments).arg(sample(name)).output().unwrap().stdout,
                )
                .unwrap(),
            );
        }
    }
    modules
}

#[test]
fn text_that_is_cut_off_is_refused() {
    let project = Project::new(&[]);
    for module in modules() {
        let (start, end) = (module.find("\ndefine").unwrap() + 2, module.trim_end().len());
        for cut in (start..end).step_by((end - start) / 20) {
            project.write("a.ll", &module.as_bytes()[..cut]);
            assert!(project.refusal(&["a.ll"], &Options::default()).starts_with("a.ll:"));
        }
    }
}
