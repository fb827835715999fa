//! The benchmark's cases give the results that other libraries agree on.

#[path = "../../benches/cases/mod.rs"]
mod cases;

#[test]
fn results_match() {
    // The largest closure takes many seconds without optimization; the benchmark checks it.
    for (family, size, expected) in cases::CASES.into_iter().filter(|case| (case.0, case.1) != ("dense", 256))
    {
        assert_eq!(cases::prepare(family, size)().to_string(), expected, "{family} {size}");
    }
}
