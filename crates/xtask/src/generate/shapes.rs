//! Correct programs of any size, in three shapes, for benchmarks.
//!
//! A program is a series of units with random constants. A planted bug is a bound off by one.

use clap::ValueEnum;
use fastrand::Rng;

use super::BUG;

const UNITS_PER_FILE: usize = 100;

const HEADER: &str = "\
#include <stdint.h>
int __VERIFIER_nondet_int(void);
#define read_port() __VERIFIER_nondet_int()
typedef struct { int32_t level; float estimate; uint8_t is_valid; } output;
int32_t clamp(int32_t value, int32_t low, int32_t high);
float limit(float value, float bound);
int32_t interpolate(const int16_t *table, int32_t count, int32_t position);
uint32_t checksum(const uint8_t *bytes, uint32_t count);
";

const HELPERS: &str = "\
int32_t clamp(int32_t value, int32_t low, int32_t high) {
    return value < low ? low : value > high ? high : value;
}
float limit(float value, float bound) {
    return value > bound ? bound : value >= -bound ? value : -bound;
}
int32_t interpolate(const int16_t *table, int32_t count, int32_t position) {
    int32_t cell = clamp(position / 64, 0, count - 2);
    int32_t rest = clamp(position - 64 * cell, 0, 64);
    return table[cell] + (table[cell + 1] - table[cell]) * rest / 64;
}
uint32_t checksum(const uint8_t *bytes, uint32_t count) {
    uint32_t sum = 0;
    for (uint32_t i = 0; i < count; i++)
        sum = (sum << 1 | sum >> 31) ^ bytes[i];
    return sum;
}
";

#[derive(Clone, Copy, Debug, ValueEnum)]
pub(crate) enum Shape {
    /// A periodic loop over modules with state, tables, filters and modes, which read each other
    Flight,
    /// A deep tree of calls whose functions share helpers
    Tree,
    /// One function that dispatches on a command
    Dispatch,
}

struct Unit {
    index: usize,
    count: usize,
    /// The length of its buffer.
    size: usize,
    /// The bound that it tests an index against, and the mark of the line that uses the index.
    guard: (usize, &'static str),
}

/// The names and texts of the files of a program of about so many lines.
pub(crate) fn files(shape: Shape, lines: usize, has_bug: bool) -> Vec<(String, String)> {
    let write = match shape {
        Shape::Flight => module,
        Shape::Tree => branch,
        Shape::Dispatch => command,
    };
    let mut rng = Rng::with_seed(1);
    // In a tree, the average unit has one child.
    let sample = write(&Unit { index: 0, count: 2, size: 8, guard: (8, "") }, &mut rng);
    let count = lines.div_ceil(sample.lines().count() + usize::from(matches!(shape, Shape::Flight))).max(1);
    let unit = |index| {
        let size = rng.usize(4..=16);
        let guard = if has_bug && index == count - 1 { (size + 1, BUG) } else { (size, "") };
        write(&Unit { index, count, size, guard }, &mut rng)
    };
    let units: Vec<String> = (0..count).map(unit).collect();
    let chunks = units.chunks(UNITS_PER_FILE);
    let (mut parts, declarations, cycle): (Vec<String>, String, String) = match shape {
        Shape::Flight => (
            chunks.enumerate().map(|(group, chunk)| chunk.concat() + &schedule(group, chunk.len())).collect(),
            (0..count.div_ceil(UNITS_PER_FILE))
                .map(|group| format!("void run_group{group}(void);\n"))
                .collect(),
            (0..count.div_ceil(UNITS_PER_FILE))
                .map(|group| format!("        run_group{group}();\n"))
                .collect(),
        ),
        Shape::Tree => (
            chunks.map(<[String]>::concat).collect(),
            "int32_t node0(int32_t level, uint8_t *trace);\nstatic uint8_t trace[32];\n".to_owned(),
            "        node0(clamp(read_port(), -1000, 1000), trace);\n".to_owned(),
        ),
        Shape::Dispatch => (
            vec![format!("{DISPATCH}{}    }}\n    return -1;\n}}\n", units.concat())],
            "int32_t dispatch(int32_t code, int32_t operand);\n".to_owned(),
            "        dispatch(read_port(), read_port());\n".to_owned(),
        ),
    };
    parts.push(format!("{HELPERS}{declarations}int main(void) {{\n    while (read_port()) {{\n{cycle}    }}\n    return 0;\n}}\n"));
    let sources = parts
        .iter()
        .enumerate()
        .map(|(n, part)| (format!("part{n}.c"), format!("#include \"common.h\"\n{part}")));
    sources.chain([("common.h".to_owned(), HEADER.to_owned())]).collect()
}

fn schedule(group: usize, count: usize) -> String {
    let steps: String = (0..count).map(|n| format!("    step{}();\n", group * UNITS_PER_FILE + n)).collect();
    format!("void run_group{group}(void) {{\n{steps}}}\n")
}

fn table(rng: &mut Rng, count: usize) -> String {
    (0..count).map(|_| rng.i32(-1000..=1000).to_string()).collect::<Vec<_>>().join(", ")
}

fn module(&Unit { index: n, count, size, guard: (bound, mark) }: &Unit, rng: &mut Rng) -> String {
    // One neighbour has run in this cycle; the other is anywhere, so outputs feed back.
    let (near, far) = (n.saturating_sub(rng.usize(1..4)), rng.usize(..count));
    let points = rng.usize(4..12);
    let (table, gain, threshold, patience) =
        (table(rng, points), rng.u32(1..9), rng.u32(100..900), rng.u32(3..200));
    format!(
        "\
extern output output{near}, output{far};
output output{n};
static const int16_t curve{n}[{points}] = {{{table}}};
static struct {{
    enum {{ OFF{n}, ARMING{n}, ACTIVE{n}, FAULT{n} }} mode;
    int16_t history[{size}];
    uint8_t events[{size}];
    uint16_t timer;
    uint8_t head;
    int32_t integral;
    float filtered;
}} state{n};
static int32_t average{n}(int32_t sample) {{
    int32_t sum = 0;
    state{n}.history[state{n}.head] = (int16_t)sample;
    state{n}.head = (uint8_t)((state{n}.head + 1) % {size});
    for (int i = 0; i < {size}; i++)
        sum += state{n}.history[i];
    return sum / {size};
}}
static void switch_mode{n}(int32_t error) {{
    switch (state{n}.mode) {{
    case OFF{n}:
        state{n}.timer = 0;
        if (output{near}.is_valid || read_port())
            state{n}.mode = ARMING{n};
        break;
    case ARMING{n}:
        if (++state{n}.timer >= {patience})
            state{n}.mode = ACTIVE{n};
        break;
    case ACTIVE{n}:
        if (error > {threshold} || error < -{threshold})
            state{n}.mode = FAULT{n};
        break;
    default:
        state{n}.integral = 0;
        state{n}.mode = OFF{n};
    }}
}}
static void step{n}(void) {{
    int32_t measured = average{n}(clamp(read_port(), -2000, 2000));
    int32_t error = interpolate(curve{n}, {points}, output{near}.level) - measured;
    int32_t event = read_port();
    if (event >= 0 && event < {bound})
        state{n}.events[event] += 1; {mark}
    switch_mode{n}(error);
    if (state{n}.mode == ACTIVE{n})
        state{n}.integral = clamp(state{n}.integral + error, -50000, 50000);
    state{n}.filtered = limit(0.{gain}f * state{n}.filtered + 0.1f * output{far}.estimate + (float)error, 1e4f);
    output{n}.level = clamp({gain} * error + state{n}.integral / 64 + (int32_t)state{n}.filtered, -1000, 1000);
    output{n}.estimate = state{n}.filtered;
    output{n}.is_valid = state{n}.mode == ACTIVE{n} && checksum(state{n}.events, {size}) != 0;
}}
"
    )
}

fn branch(&Unit { index: n, count, size, guard: (bound, mark) }: &Unit, rng: &mut Rng) -> String {
    let children = [2 * n + 1, 2 * n + 2].into_iter().filter(|child| *child < count);
    let declarations: String =
        children.clone().map(|child| format!("int32_t node{child}(int32_t, uint8_t *);\n")).collect();
    let call =
        |child| format!("    total += node{child}(clamp(level + {}, -1000, 1000), trace);\n", child % 17);
    let (calls, table, slot) = (children.map(call).collect::<String>(), table(rng, size), rng.usize(..32));
    format!(
        "\
{declarations}static const int16_t curve{n}[{size}] = {{{table}}};
int32_t node{n}(int32_t level, uint8_t *trace) {{
    uint8_t local[{size}];
    int32_t total = interpolate(curve{n}, {size}, level), choice = read_port();
    for (int i = 0; i < {size}; i++)
        local[i] = (uint8_t)(trace[i] + level);
    if (choice >= 0 && choice < {bound})
        total += curve{n}[choice]; {mark}
    trace[{slot}] = (uint8_t)checksum(local, {size});
{calls}    return clamp(total, -10000, 10000);
}}
"
    )
}

const DISPATCH: &str = "\
static int32_t registers[64];
static uint8_t packet[32];
int32_t dispatch(int32_t code, int32_t operand) {
    switch (code) {
";

fn command(&Unit { index: n, size, guard: (bound, mark), .. }: &Unit, rng: &mut Rng) -> String {
    let (to, from, factor) = (rng.usize(..64), rng.usize(..64), rng.u32(2..50));
    format!(
        "    case {n}: {{
        static uint16_t counts[{size}];
        if (operand < 0 || operand >= {bound})
            return -2;
        counts[operand] += 1; {mark}
        registers[{to}] = clamp(registers[{from}] * {factor} + counts[0], -100000, 100000);
        for (int i = 0; i < {size}; i++)
            packet[i] = (uint8_t)(registers[{to}] >> i);
        return registers[{from}] / (operand + 1);
    }}
"
    )
}
