//! Programs that are extreme in one way. Each has one bug, which lies behind the extreme part.

use super::BUG;

/// A name, the full size, and the program of a given size.
pub(crate) type Extreme = (&'static str, usize, fn(usize) -> String);

pub(crate) const EXTREMES: [Extreme; 7] = [
    ("long-function", 100_000, long_function),
    ("call-paths", 60, call_paths),
    ("call-chain", 10_000, call_chain),
    ("nested-loops", 50, nested_loops),
    ("wide-switch", 10_000, wide_switch),
    ("huge-array", 1 << 30, huge_array),
    ("huge-initializer", 10_000_000, huge_initializer),
];

/// `body` leaves in `x` a value that may be `worst`.
fn program(declarations: &str, body: &str, worst: usize) -> String {
    format!(
        "unsigned __VERIFIER_nondet_uint(void);\n#define any __VERIFIER_nondet_uint()\n{declarations}\
         int main(void) {{\nunsigned x = 0;\n{body}return 100 / (x - {worst}u); {BUG}\n}}\n"
    )
}

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(|index| line(index) + "\n").collect()
}

fn long_function(count: usize) -> String {
    let body = lines(count, |index| match index % 4 {
        0 => "if (any) x++;".to_owned(),
        1 => format!("table[{}] = x;", index % 64),
        2 => format!("y = y * 3 + table[(x + {index}) % 64];"),
        _ => format!("if (y > {index}) y -= x;"),
    });
    program("static unsigned table[64], y;\n", &body, count.div_ceil(4))
}

/// Each function calls the one below twice, with different arguments.
fn call_paths(depth: usize) -> String {
    let functions = lines(depth, |below| {
        let calls = format!("if (any) a = f{below}(2 * a); if (any) a = f{below}(2 * a + 1);");
        format!("static unsigned f{}(unsigned a) {{ {calls} return a; }}", below + 1)
    });
    let declarations = format!("static unsigned f0(unsigned a) {{ return a | 5; }}\n{functions}");
    program(&declarations, &format!("x = f{depth}(0);\n"), 5)
}

fn call_chain(depth: usize) -> String {
    let functions =
        lines(depth, |below| format!("unsigned f{}(unsigned a) {{ return f{below}(a) + 1; }}", below + 1));
    let declarations = format!("unsigned f0(unsigned a) {{ return a; }}\n{functions}");
    program(&declarations, &format!("x = f{depth}(any % 2);\n"), depth)
}

fn nested_loops(depth: usize) -> String {
    let heads = lines(depth, |level| format!("for (int i{level} = 0; i{level} < 10 && any; i{level}++)"));
    program("", &(heads + "x++;\n"), 1000)
}

fn wide_switch(count: usize) -> String {
    let cases = lines(count, |case| format!("case {}: x = {case}; table[{}]++; break;", 3 * case, case % 64));
    program("static unsigned table[64];\n", &format!("while (any) switch (any) {{\n{cases}}}\n"), count - 1)
}

fn huge_array(bytes: usize) -> String {
    let body = format!("for (long i = 0; i < {bytes}; i++) bytes[i] = i;\nx = bytes[any % {bytes}];\n");
    program(&format!("static unsigned char bytes[{bytes}];\n"), &body, 200)
}

fn huge_initializer(bytes: usize) -> String {
    let count = bytes / 4;
    let values = lines(count, |index| format!("{},", index * 7919 % 1000));
    program(
        &format!("static unsigned words[] = {{\n{values}}};\n"),
        &format!("x = words[any % {count}];\n"),
        919,
    )
}
