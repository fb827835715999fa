//! Shrinks a program while it keeps showing a fault.

use std::ops::Range;

use anyhow::Result;

use super::source::Program;

/// Drops ever fewer lines of whole statements at a time, then the braces around statements, until none can go.
pub(crate) fn reduce(
    mut program: Program,
    mut is_faulty: impl FnMut(&Program) -> Result<bool>,
) -> Result<Program> {
    let mut attempt = |program: &mut Program, cuts: &[Range<usize>]| -> Result<bool> {
        let mut smaller = program.clone();
        cuts.iter().rev().for_each(|cut| drop(smaller.lines.drain(cut.clone())));
        let is_kept = is_faulty(&smaller)?;
        if is_kept {
            *program = smaller;
        }
        Ok(is_kept)
    };
    let mut size = 64;
    loop {
        // Going backwards drops the uses of a variable before its declaration.
        let (before, mut needed_from) = (program.lines.len(), usize::MAX);
        for start in (1..before).rev() {
            let Some(first) = end_of_statements(&program.lines, start, 1) else { continue };
            let mut ends = (1..=size).filter_map(|count| end_of_statements(&program.lines, start, count));
            let Some(end) = ends.find(|end| end - start >= size) else { continue };
            let is_inner = program.lines[start].starts_with(' ');
            if (end > needed_from || !is_inner) && end != first {
                continue;
            }
            if !attempt(&mut program, std::slice::from_ref(&(start..end)))? {
                needed_from = start;
                if size == 1 && is_inner && end - start > 2 {
                    attempt(&mut program, &[start..start + 1, end - 1..end])?;
                }
            }
        }
        if size == 1 && program.lines.len() == before {
            return Ok(program);
        }
        size = (size / 4).max(1);
    }
}

/// Where up to `count` statements of one block end, if one starts at `start`.
pub(crate) fn end_of_statements(lines: &[String], start: usize, count: usize) -> Option<usize> {
    let (mut depth, mut ends) = (0, Vec::new());
    for (index, line) in lines.iter().enumerate().skip(start) {
        if ends.len() == count || depth == 0 && line.trim_start().starts_with('}') {
            break;
        }
        depth += line.matches('{').count() as isize - line.matches('}').count() as isize;
        let goes_on =
            |next: &String| next.trim_start().starts_with("else") || next.trim_start().starts_with("{ /*");
        if depth == 0 && !lines.get(index + 1).is_some_and(goes_on) {
            ends.push(index + 1);
        }
    }
    ends.pop()
}
