//! The slips that programmers make, put into a program on purpose.

use fastrand::Rng;

use super::reduce::end_of_statements;
use super::source::{Program, shown_by};

/// Text, and what a slip makes of it.
const SLIPS: [(&str, &str); 16] = [
    (" < ", " <= "),
    (" > ", " >= "),
    (" >= 0", " >= -1"),
    (" - 1", ""),
    (" + 1", ""),
    (" & 7", " & 8"),
    (" % 8", " % 9"),
    ("(0, 7)", "(0, 8)"),
    ("(0, 8)", "(0, 9)"),
    ("(0, 3)]", "(0, 4)]"),
    ("(0, 16)", "(0, 17)"),
    ("[8] = ", "[7] = "),
    ("[16] = ", "[15] = "),
    (" = 0; i", " = -1; i"),
    ("block && ", ""),
    ("if (!box) exit(0); ", ""),
];

/// Every mutant of the program that differs by one slip, in random order.
pub(crate) fn mutants(program: &Program, rng: &mut Rng) -> Vec<Program> {
    let mut mutants = Vec::new();
    for (index, line) in program.lines.iter().enumerate().filter(|(_, line)| shown_by(line).is_none()) {
        let with_line = |line: String, may_read_uninitialized: bool| {
            let mut mutant = program.clone();
            mutant.lines[index] = line;
            mutant.may_read_uninitialized |= may_read_uninitialized;
            mutant
        };
        for (right, wrong) in SLIPS {
            let places = line.match_indices(right).map(|(at, _)| at);
            mutants.extend(
                places.map(|at| {
                    with_line(format!("{}{wrong}{}", &line[..at], &line[at + right.len()..]), false)
                }),
            );
        }
        let code = line.trim_start();
        let indent = &line[..line.len() - code.len()];
        let guards = |next: &String| next.contains(['[', '*', '/', '%']) || next.contains("->");
        if code.starts_with("if (")
            && !code.contains("depth")
            && program.lines.get(index + 1).is_some_and(guards)
        {
            mutants.push(with_line(format!("{indent}if (1) {{"), false));
        }
        let is_declaration = ["int ", "char ", "item ", "cell "].iter().any(|kind| code.starts_with(kind));
        if let Some((declarator, _)) = line.split_once(" = ").filter(|_| is_declaration && !indent.is_empty())
        {
            mutants.push(with_line(format!("{declarator};"), true));
        }
        if code.ends_with(" = NULL;") || code.ends_with("] = 0;") {
            mutants.push(with_line(format!("{indent};"), true));
        }
        if code.starts_with("free(") {
            let starts = (1..index).filter(|start| {
                (1..4).any(|count| end_of_statements(&program.lines, *start, count) == Some(index))
            });
            mutants.extend(starts.filter(|start| program.lines[*start].starts_with(indent)).map(|start| {
                let mut mutant = program.clone();
                mutant.lines[start..=index].rotate_right(1);
                mutant
            }));
        }
    }
    rng.shuffle(&mut mutants);
    mutants
}
