//! Small Csmith programs, given inputs and made to show their values.

use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result};
use fastrand::Rng;

use crate::hunt::Program;
use crate::process;

const OPTIONS: &str = "--no-argc --no-checksum --no-volatiles --no-safe-math --max-funcs 3 --max-block-depth 3 \
    --max-block-size 3 --max-expr-complexity 4 --max-array-dim 2 --max-array-len-per-dim 4";
const INPUTS: usize = 3;

/// Arithmetic is left unguarded, so that runs also overflow, shift too far and divide by zero.
pub(crate) fn program(seed: u64) -> Result<Program> {
    // Csmith leaves a file in its working folder.
    let folder = tempfile::tempdir()?;
    let mut csmith = Command::new("csmith");
    csmith.current_dir(&folder).args(OPTIONS.split_whitespace()).args(["-o", "program.c", "--seed"]);
    process::succeed(csmith.arg(seed.to_string())).context("Csmith is needed for these programs")?;
    let source = fs::read_to_string(Path::join(folder.path(), "program.c"))?;

    let (mut rng, mut scalars) = (Rng::with_seed(seed), Vec::new());
    let mut text = format!("// Csmith's seed {seed}.\n#include <stdint.h>\n");
    let code = source.lines().skip_while(|line| !line.starts_with("#include")).skip(1);
    for line in code.take_while(|line| !line.starts_with("int main")) {
        if !line.is_empty() && !line.starts_with("/*") && !line.starts_with(" *") {
            text = text + line + "\n";
        }
        scalars.extend(scalar_declared_by(line));
        if line.contains("{ /* block id") && !scalars.is_empty() {
            let indent = " ".repeat(line.len() - line.trim_start().len() + 4);
            text +=
                &format!("{indent}SEE({});\n", rng.choose_multiple(scalars.iter().copied(), 2).join(", "));
        }
    }
    text += "int main(void) {\n";
    for scalar in rng.choose_multiple(&scalars, INPUTS) {
        text += &format!("    {scalar} = input({}, {});\n", -rng.i32(0..3), rng.i32(0..10));
    }
    text += "    func_1();\n";
    text.extend(scalars.iter().map(|scalar| format!("    SEE({scalar});\n")));
    Ok(Program::new(&(text + "    return 0;\n}\n"), false))
}

fn scalar_declared_by(line: &str) -> Option<&str> {
    let (kind, name) = line.strip_prefix("static ")?.split_once(" = ")?.0.split_once(' ')?;
    (kind.ends_with("_t") && name.strip_prefix("g_")?.parse::<u32>().is_ok()).then_some(name)
}
