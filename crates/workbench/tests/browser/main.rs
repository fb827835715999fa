//! The page in headless Chromium (`$CHROMIUM`, or `chromium` on the path), and `dot` in Graphviz.

#[path = "../common/mod.rs"]
mod common;

use std::process::Command;

use common::{read, run};
use serde_json::{Value, json};

const HOSTILE_NAME: &str = r#"</script><img/src=x><!--"&amp;\.imp"#;

/// Opens the page of `line` at `fragment` and acts on it; see `drive.js`. Returns what showed at first
/// and after each action.
fn visit(line: &str, source: &str, fragment: &str, actions: &[&str]) -> Vec<Value> {
    let page = run(&format!("solve {line} --format html"), source).unwrap().text;
    let driver =
        format!("<script data-actions='{}'>{}</script></head>", json!(actions), include_str!("drive.js"));
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("page.html");
    std::fs::write(&path, page.replacen("</head>", &driver, 1)).unwrap();

    let mut chromium = Command::new(std::env::var_os("CHROMIUM").unwrap_or("chromium".into()));
    chromium.args(["--headless", "--disable-gpu", "--no-first-run", "--disable-background-networking"]);
    chromium.args([
        "--disable-component-update",
        "--disable-sync",
        "--virtual-time-budget=60000",
        "--dump-dom",
    ]);
    // Chromium does not start as root with its sandbox.
    if Command::new("id").arg("-u").output().is_ok_and(|id| id.stdout == b"0\n") {
        chromium.arg("--no-sandbox");
    }
    chromium.arg(format!("--user-data-dir={}", folder.path().join("profile").display()));
    let output = chromium
        .arg(format!("file://{}#{fragment}", path.display()))
        .output()
        .expect("Chromium should be installed");
    let dom = String::from_utf8(output.stdout).unwrap();
    let (_, rest) = dom
        .rsplit_once("<script type=\"text/plain\">")
        .unwrap_or_else(|| panic!("{}", String::from_utf8_lossy(&output.stderr)));
    let views: Vec<Value> = serde_json::from_str(rest.split_once("</script>").unwrap().0).unwrap();
    assert_eq!(views.last().unwrap()["errors"], json!([]));
    views
}

fn column(views: &[Value], key: &str) -> Value {
    views.iter().map(|view| view[key].clone()).collect()
}

#[test]
fn the_box_widens_and_narrows_over_the_states() {
    let leap = "click #leap";
    let views = visit(
        "a.imp",
        &read("tests/lectures/drain.imp"),
        "",
        &[leap, leap, leap, "click #last", "click #first"],
    );
    assert_eq!(
        column(&views, "counter"),
        json!(["0 / 11", "3 / 11", "6 / 11", "10 / 11", "11 / 11", "0 / 11"])
    );
    let head = "while (x > 0)";
    assert_eq!(column(&views, "lit"), json!([[], [head], [head], [head], ["exit"], []]));
    assert_eq!(column(&views, "tone"), json!(["", "plain", "widened", "narrowed", "narrowed", ""]));
    assert_eq!(views[2]["plotted"], "x ∈ [-∞, 12], y ∈ [42, +∞]");
    assert_eq!(views[3]["plotted"], "x ∈ [-1, 12], y ∈ [42, +∞]");
    // The first iterate holds only the states that have not been through the loop.
    assert_eq!(column(&views, "states"), json!(vec![55; 6]));
    assert_eq!(column(&views, "statesInside"), json!([0, 13, 55, 55, 55, 0]));
}

#[test]
fn every_shape_ends_around_the_states_with_either_axis_first() {
    let actions = [
        "click #runs :nth-child(2)",
        "click #runs :nth-child(3)",
        "choose #x y",
        "choose #y x",
        "click #zoom",
    ];
    let views = visit(
        "a.imp -d interval,octagon,polyhedra",
        &read("tests/lectures/uneven-steps.imp").replace("X", "x").replace("I", "y"),
        "step=999",
        &actions,
    );
    assert_eq!(column(&views, "statesInside"), column(&views, "states"));
    assert_eq!(views[2]["states"], 66);
    // With polyhedra the shape is the triangle that the states span.
    assert_eq!((&views[2]["corners"], &views[4]["corners"]), (&json!(3), &json!(3)));
}

#[test]
fn keys_cells_links_and_playing_move_through_the_steps() {
    let actions = ["key ArrowRight", "key ArrowLeft", "key End", "click td.widened", "key p", "wait 9000"];
    let views = visit("a.imp", &read("tests/lectures/count-up.imp"), "step=2&run=7&x=junk", &actions);
    assert_eq!(
        column(&views, "counter"),
        json!(["2 / 8", "3 / 8", "2 / 8", "8 / 8", "4 / 8", "5 / 8", "8 / 8"])
    );
    assert_eq!(views[4]["address"], "#run=0&step=4&point=1&x=0&y=0");
}

#[test]
fn text_stays_text_and_a_bare_program_has_a_page() {
    let views = visit(HOSTILE_NAME, "assume(a <b && img> 0)", "", &["click #last"]);
    assert_eq!((&views[1]["title"], &views[1]["images"]), (&json!(HOSTILE_NAME), &json!(0)));
    assert_eq!(views[1]["listing"], "assume(a < b && img > 0);");
    assert_eq!(
        visit("a.imp --backward", "", "", &["click #last", "click #runs :nth-child(2)"])[2]["counter"],
        "0 / 0"
    );
}

#[test]
fn graphviz_draws_every_point_and_edge() {
    let graph = run("solve a.imp -d sign,zone --collect -f dot", &read("tests/lectures/guarded-store.imp"))
        .unwrap()
        .text;
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, graph).unwrap();
    let output =
        Command::new("dot").arg("-Tjson").arg(file.path()).output().expect("Graphviz should be installed");
    assert_eq!(String::from_utf8_lossy(&output.stderr), "");
    let drawing: Value = serde_json::from_slice(&output.stdout).unwrap();
    let count = |key: &str| drawing[key].as_array().unwrap().len();
    assert_eq!((count("objects"), count("edges")), (8, 8));
    assert!(drawing.to_string().contains(r#""text":" 0 <= i && i < 42 ""#));
}
