//! Names are resolved as by a static linker.

use std::sync::atomic::{AtomicUsize, Ordering};

use overproof_frontend::{Options, Stage, Step, Threads, load};

use crate::interpreter::run;
use crate::{Project, function};

/// What `main` returns, which must not depend on the order of the files.
fn result(first: &str, second: &str) -> u128 {
    let project = Project::new(&[("a.c", first), ("b.c", second)]);
    let [one, other] = [["a.c", "b.c"], ["b.c", "a.c"]].map(|names| run(&project.load(&names), "main"));
    assert_eq!(one, other);
    one.unwrap().unwrap()
}

#[test]
fn static_names_stay_apart() {
    let other = "static int x = 2; static int f(void) { return x; } int g(void) { return f(); }";
    assert_eq!(
        result(
            "int x = 1; int g(); static int f(void) { return x; } int main() { return 10 * f() + g(); }",
            other
        ),
        12
    );
}

#[test]
fn a_definition_replaces_a_weak_one_and_a_weak_alias() {
    let weak = "int fallback(void) { return 1; } __attribute__((weak)) int x = 1;
        int f(void) __attribute__((weak, alias(\"fallback\"))), g(void) __attribute__((weak, alias(\"fallback\")));
        int main() { return 100 * x + 10 * f() + g(); }";
    assert_eq!(result(weak, "int x = 3; int f(void) { return 2; }"), 321);
}

#[test]
fn tentative_definitions_merge_into_the_largest_or_the_initialized() {
    assert_eq!(result("int x, a[1]; int main() { int *p = a; return x + p[3]; }", "int x = 5, a[4];"), 5);
}

#[test]
fn a_weak_declaration_is_absent_unless_someone_needs_it() {
    let main =
        "extern int x __attribute__((weak)), y __attribute__((weak)); int main() { return 2 * !&x + !&y; }";
    assert_eq!(result(main, "extern int y; int *p = &y;"), 2);
}

#[test]
fn a_definition_of_memcpy_does_not_replace_the_copy_of_a_struct() {
    let main = "struct S { int a[9]; } s = {{4}}; int main() { struct S t = s; return t.a[0]; }";
    assert_eq!(result(main, "void *memcpy(void *to, const void *from, __SIZE_TYPE__ n) { return 0; }"), 4);
}

#[test]
fn inline_functions_are_one_and_constructors_run_in_order() {
    let project = Project::new(&[
        ("digits.h", "inline int &digits() { static int value; return value; }"),
        (
            "a.cpp",
            "#include \"digits.h\"\nint a = digits() = 10 * digits() + 1; int main() { return digits(); }",
        ),
        ("b.cpp", "#include \"digits.h\"\nint b = digits() = 10 * digits() + 2;"),
    ]);
    let program = project.load(&["a.cpp", "b.cpp"]);
    assert_eq!(run(&program, "main"), Ok(Some(12)));
    assert_eq!(program.files.len(), 3);
}

#[test]
fn a_prototype_is_preferred_among_declarations() {
    let project =
        Project::new(&[("a.c", "int a() { return u(1); }"), ("b.c", "int u(int); int b() { return u(2); }")]);
    assert!(!function(&project.load(&["a.c", "b.c"]), "u").signature.is_variadic);
}

#[test]
fn the_result_does_not_depend_on_the_number_of_jobs() {
    let names = ["a.c", "b.c", "c.c", "d.c"];
    let project = Project::new(&[]);
    for (index, name) in names.iter().enumerate() {
        project.write(name, format!("int f{index}(int x) {{ return f{}(x + {index}); }}", index + 1));
    }
    let [one, many] = [1, 4].map(|jobs| {
        project
            .load_with(&names, &Options { threads: Threads::new(jobs), ..Options::default() })
            .unwrap()
            .to_string()
    });
    assert_eq!(one, many);
}

#[test]
fn an_inline_function_is_lowered_once_and_the_program_does_not_show_where() {
    let header =
        "struct Pair { long a, b; };\ninline long sum(long a) { Pair pair{a, 1}; return pair.a + pair.b; }\n";
    let (project, names) = (Project::new(&[("sum.h", header)]), ["a.cpp", "b.cpp", "c.cpp"]);
    for (index, name) in names.iter().enumerate() {
        // The first file takes longest, so with more threads the others cannot count on it.
        let slow = if index == 0 { "#include <vector>\n" } else { "" };
        project.write(name, format!("{slow}#include \"sum.h\"\nlong f{index}(short x) {{ return sum(x); }}"));
    }
    let inputs = names.map(|name| project.path(name).into());
    let [(alone, lowered), (together, _)] = [1, 3].map(|jobs| {
        let lowered = AtomicUsize::new(0);
        let count = |step: Step<'_>| {
            let functions = step.cost.filter(|_| step.stage == Stage::Lower).map_or(0, |cost| cost.1);
            lowered.fetch_add(functions, Ordering::Relaxed);
        };
        let program = load(&inputs, &Options { threads: Threads::new(jobs), ..Options::default() }, &count);
        (format!("{:?}", program.unwrap()), lowered.into_inner())
    });
    assert_eq!(lowered, names.len() + 1);
    assert_eq!(alone, together);
}
