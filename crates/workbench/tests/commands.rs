//! Statuses, limits and formats, as a user of the commands meets them.

mod common;

use common::{read, run};
use overproof_workbench::Status;
use serde_json::{Value, json};

fn solved(options: &str, source: &str) -> Value {
    serde_json::from_str(&run(&format!("solve a.imp --format json {options}"), source).unwrap().text).unwrap()
}

fn column(array: &Value, key: &str) -> Value {
    array.as_array().unwrap().iter().map(|item| item[key].clone()).collect()
}

#[test]
fn each_check_gets_one_of_four_verdicts() {
    let source =
        "int a[2]; x = [0, 2];\na[x] += 1;\ny = 6 / (x + 1);\nif (x > 5) assert(false);\ny = 1 % (x - x);";
    let result = solved("", source);
    assert_eq!(result["summary"], json!({ "safe": 1, "warning": 1, "error": 1, "unreachable": 1 }));
    assert_eq!(column(&result["findings"], "check"), json!(["bounds", "div-zero"]));
    let last = json!({
        "file": "a.imp", "line": 5, "column": 7, "check": "div-zero", "verdict": "error",
        "message": "the divisor `x - x` is zero",
    });
    assert_eq!(result["findings"][1], last);
}

#[test]
fn a_check_is_safe_if_any_domain_proves_it() {
    let source = read("tests/lectures/lockstep.imp");
    let status = |domains| run(&format!("solve a.imp -d {domains}"), &source).unwrap().status;
    assert_eq!(
        [status("interval"), status("sign,interval"), status("interval,zone")],
        [Status::Alarms, Status::Alarms, Status::Clean]
    );
    assert_eq!(column(&solved("-d interval,dbm", &source)["domains"], "domain"), json!(["interval", "zone"]));
}

#[test]
fn an_unfinished_iteration_proves_nothing() {
    let source = "x = 0; while (?) x++; assert(x < 1000000); y = 1 / (x + 1);";
    for solver in ["kleene", "round-robin", "worklist", "wto"] {
        let output =
            run(&format!("solve a.imp --no-widening --backward --iterate {solver}"), source).unwrap();
        assert_eq!(output.status, Status::Unfinished);
        assert!(output.notes[0].contains("not stable at the limit of 1120 iterations"), "{:?}", output.notes);
        assert!(!output.text.contains("safe"));
    }
    let start = solved("--max-iterations 0", source);
    assert_eq!((&start["stable"], &start["summary"]["warning"]), (&json!(false), &json!(2)));
    assert_eq!(column(&start["points"], "reachable"), json!(vec![false; 6]));
    assert!(run("optimize a.imp --no-widening", source).unwrap_err().to_string().contains("cannot optimize"));
}

#[test]
fn a_stop_while_narrowing_leaves_invariants() {
    let output = run("solve a.imp --max-iterations 3", "x = 0; while (x < 9) x++; assert(x >= 9);").unwrap();
    assert_eq!(output.status, Status::Clean);
    assert!(output.notes[0].contains("while narrowing"));
}

#[test]
fn widening_points_are_checked() {
    let source = "outer: while (?) { x = 0; inner: while (x < 3) step: x++; }";
    let notes = |points| run(&format!("solve a.imp --widen-at {points}"), source).unwrap().notes;
    assert!(notes("outer")[0].contains("the cycle inner → step → inner"));
    assert!(notes("step")[0].contains("the cycle outer → L1 → inner → outer"));
    assert!(notes("inner").is_empty());
    let error = run("solve a.imp --widen-at outer,far", source).unwrap_err();
    assert_eq!(
        error.to_string(),
        "--widen-at: a.imp has no label `far`; its points are outer, L1, inner, step, exit"
    );
}

#[test]
fn the_trace_marks_widening_and_narrowing() {
    let trace = &solved("--trace", &read("tests/lectures/count-up.imp"))["trace"];
    let at_head =
        Value::from_iter(trace.as_array().unwrap().iter().filter(|step| step["label"] == "head").cloned());
    assert_eq!(column(&at_head, "update"), json!(["plain", "widened", "narrowed"]));
    assert_eq!(column(&column(&at_head, "bounds"), "x"), json!([["0", "0"], ["0", "+inf"], ["0", "10"]]));
}

#[test]
fn concrete_runs_tell_false_alarms_from_true_ones() {
    let source = "x = [0, 1]; y = x; assert(x == y); assert(x == 0); z = w; assert(z == w);";
    let result = solved("--collect", source);
    assert_eq!(column(&result["findings"], "fails"), json!([false, true, null]));
    assert_eq!(result["collected"][2]["states"], json!([{ "x": "0", "y": "0" }, { "x": "1", "y": "1" }]));
    assert_eq!(column(&result["collected"], "exact"), json!([true, true, true, true, true, false, false]));
}

#[test]
fn going_backwards_can_prove_an_assertion() {
    let source = "x = [0, 9]; y = x; assert(x < 5 || y >= 5);";
    assert_eq!(run("solve a.imp", source).unwrap().status, Status::Alarms);
    assert_eq!(run("solve a.imp --backward", source).unwrap().status, Status::Clean);
}

#[test]
fn all_printed_text_of_a_program_is_a_program() {
    for name in ["guarded-store", "rate-limiter", "goto-loop", "open-half"] {
        let source = read(&format!("tests/lectures/{name}.imp"));
        let optimized = run("optimize a.imp", &source).unwrap().text;
        for line in ["solve a.imp -d sign,zone --collect --collect-limit 50", "optimize a.imp --explain"] {
            assert_eq!(
                run("optimize a.imp", &run(line, &source).unwrap().text).unwrap().text,
                optimized,
                "{name}: {line}"
            );
        }
    }
}

#[test]
fn extreme_programs_get_an_answer_in_every_format() {
    let programs = [
        String::new(),
        format!("x = 3; {}", "x = x * x;".repeat(60)),
        format!("real r; r = 0.5; {}", "r = r * r;".repeat(60)),
        format!("x = {}1{};", "(".repeat(95), ")".repeat(95)),
        format!("x = {}y;", "y * ".repeat(95)),
        format!("{}x++;", "while (?) ".repeat(95)),
        format!("{0}: {0} = 1;", "x".repeat(70_000)),
    ];
    for (index, source) in programs.iter().enumerate() {
        for format in ["text", "json", "dot", "html"] {
            let line = format!(
                "solve a.imp -d interval-congruence --trace --equations --collect --collect-limit 99 -f {format}"
            );
            assert_eq!(run(&line, source).unwrap().status, Status::Clean, "program {index}");
        }
        assert!(
            run("optimize a.imp", &run("optimize a.imp", source).unwrap().text).is_ok(),
            "program {index}"
        );
    }
    let error = run("solve a.imp", &format!("x = {};", "9".repeat(100_000))).unwrap_err();
    assert!(error.to_string().starts_with("a.imp:1:5: this number is too long"));
}

#[test]
fn a_long_trace_is_cut_and_says_so() {
    let output =
        run("solve a.imp --no-widening --max-iterations 7000 --trace", "x = 0; while (x < 6000) x++;")
            .unwrap();
    assert_eq!(output.notes, ["interval: the trace shows only the first 10000 changes"]);
    assert!(output.text.contains("exit  x = 6000"));
}
