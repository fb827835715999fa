//! Shrinks a program while it keeps showing a fault.

use std::ops::Range;

use anyhow::Result;

use super::source::Program;

/// Drops ever shorter runs of whole statements, then the braces around statements, until none can go.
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
    let mut count = 16;
    loop {
        let (before, mut start) = (program.lines.len(), 1);
        while start < program.lines.len() {
            let Some(end) = end_of_statements(&program.lines, start, count) else {
                start += 1;
                continue;
            };
            let is_block = end - start > 2 && end_of_statements(&program.lines, start, 1) == Some(end);
            let is_inner = program.lines[start].starts_with(' ');
            if count > 1 && !is_inner {
                start += 1;
            } else if !(attempt(&mut program, std::slice::from_ref(&(start..end)))?
                || count == 1
                    && is_block
                    && is_inner
                    && attempt(&mut program, &[start..start + 1, end - 1..end])?)
            {
                start = if is_block { start + 1 } else { end };
            }
        }
        if count == 1 && program.lines.len() == before {
            return Ok(program);
        }
        count = (count / 4).max(1);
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
