//! Programs under test, and the two copies made of each: one to run, one to analyze.
//!
//! A program has one statement on each line. It takes inputs from `input(low, high)`, and shows
//! values by the statements `SEE(a, b);` and `SEE_REAL(x);`. Both copies keep the line numbers.

use std::collections::BTreeMap;
use std::fmt::Write;

/// Takes the place of the first line, which every program leaves to a comment.
const PRELUDE: &str = "int __VERIFIER_nondet_int(void); void __VERIFIER_assume(int), reach_error(void); \
    static volatile double shown; static int input(int low, int high) { int v = __VERIFIER_nondet_int(); \
    __VERIFIER_assume(low <= v && v <= high); return v; }";

#[derive(Clone)]
pub(crate) struct Program {
    pub(crate) lines: Vec<String>,
    /// Whether it is worth a second build, with MemorySanitizer.
    pub(crate) may_read_uninitialized: bool,
}

/// A call of `reach_error` that a real run shows to be reachable.
pub(crate) struct Probe {
    pub(crate) line: usize,
    pub(crate) column: usize,
    pub(crate) condition: String,
    pub(crate) run: usize,
}

/// For each line, tuples of values that it showed, each with a run that had it.
pub(crate) type Samples = BTreeMap<usize, Vec<(Vec<i64>, usize)>>;

impl Program {
    pub(crate) fn new(text: &str, may_read_uninitialized: bool) -> Self {
        Self { lines: text.lines().map(str::to_owned).collect(), may_read_uninitialized }
    }

    pub(crate) fn text(&self) -> String {
        self.lines.join("\n") + "\n"
    }

    pub(crate) fn line(&self, number: usize) -> &str {
        self.lines.get(number.wrapping_sub(1)).map_or("", |line| line.trim())
    }

    /// The copy to run, which records each statement, or function on one line, that it starts.
    pub(crate) fn traced(&self) -> String {
        let (mut text, mut follows_statement, mut in_function) = (String::new(), false, false);
        for (line, number) in self.lines.iter().zip(1..) {
            let code = line.trim();
            if !line.starts_with([' ', '{']) && !code.ends_with(':') && !code.is_empty() {
                in_function = code.ends_with([')', '{']) && code.contains('(');
            }
            let is_continuation =
                ["{", "}", "else", "case ", "default", "/*"].iter().any(|s| code.starts_with(s));
            if in_function && follows_statement && line.starts_with(' ') && !is_continuation {
                let _ = write!(text, "record_line({number});");
            }
            follows_statement = code.ends_with([';', '{', '}', '/', ':']);
            let _ = match line.split_once(") { ").filter(|_| line.starts_with("static ")) {
                Some((head, body)) => writeln!(text, "{head}) {{ record_line({number}); {body}"),
                None => writeln!(text, "{line}"),
            };
        }
        text
    }

    /// The copy to analyze, in which each sample guards a call of `reach_error`.
    pub(crate) fn probed(&self, samples: &Samples) -> (String, Vec<Probe>) {
        let (mut text, mut probes) = (format!("{PRELUDE}\n"), Vec::new());
        for (line, number) in self.lines.iter().zip(1..).skip(1) {
            let Some((expressions, is_real)) = shown_by(line) else {
                let _ = writeln!(text, "{line}");
                continue;
            };
            let mut code = line[..line.len() - line.trim_start().len()].to_owned();
            for expression in &expressions {
                let _ = write!(code, "shown = {expression}; ");
            }
            for (values, run) in samples.get(&number).into_iter().flatten() {
                let tests = expressions.iter().zip(values).map(|(e, value)| equality(e, *value, is_real));
                let condition = tests.collect::<Vec<_>>().join(" && ");
                // The first test lets every run go on, so that one probe hides nothing from the next.
                let _ = write!(code, "if (__VERIFIER_nondet_int() && {condition}) ");
                probes.push(Probe { line: number, column: code.len() + 1, condition, run: *run });
                code.push_str("reach_error(); ");
            }
            let _ = writeln!(text, "{}", code.trim_end());
        }
        (text, probes)
    }
}

/// The expressions of a `SEE` or `SEE_REAL` statement, and whether it is the latter.
pub(crate) fn shown_by(line: &str) -> Option<(Vec<&str>, bool)> {
    let (name, arguments) = line.trim().strip_suffix(");")?.split_once('(')?;
    let mut depth = 0;
    let is_separator = |letter| {
        depth += i32::from(letter == '(') - i32::from(letter == ')');
        letter == ',' && depth == 0
    };
    matches!(name, "SEE" | "SEE_REAL")
        .then(|| (arguments.split(is_separator).map(str::trim).collect(), name != "SEE"))
}

fn equality(expression: &str, value: i64, is_real: bool) -> String {
    let real = f64::from_bits(value.cast_unsigned());
    match value {
        _ if is_real && real.is_nan() => format!("({expression}) != ({expression})"),
        _ if is_real && real.is_infinite() => {
            format!("({expression}) == {:?} * __builtin_inf()", real.signum())
        }
        _ if is_real => format!("({expression}) == {real:e}"),
        i64::MIN => format!("({expression}) == -{}LL - 1", i64::MAX),
        _ => format!("({expression}) == {value}"),
    }
}
