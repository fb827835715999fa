//! Times the workloads that `docs/domains.md` describes. Prints for each its name, its checksum or
//! counts, and the median CPU milliseconds. Arguments select cases by the start of their names.

mod cases;

use cpu_time::ProcessTime;

const SAMPLES: usize = 9;

/// A sample repeats its case for this long, since one run can be shorter than the clock resolves.
const SAMPLE_SECONDS: f64 = 0.03;

fn main() -> std::process::ExitCode {
    let wanted: Vec<_> = std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    let mut all_right = true;
    for (family, size, expected) in cases::CASES {
        let name = format!("{family} {size}");
        if !wanted.is_empty() && !wanted.iter().any(|start| name.starts_with(start)) {
            continue;
        }
        let case = cases::prepare(family, size);
        let seconds = |runs: u32| {
            let start = ProcessTime::now();
            (0..runs).for_each(|_| drop(std::hint::black_box(case())));
            start.elapsed().as_secs_f64() / f64::from(runs)
        };
        let result = case().to_string();
        let runs = (SAMPLE_SECONDS / seconds(1).max(1e-6)).ceil() as u32;
        let mut samples = [(); SAMPLES].map(|()| seconds(runs));
        samples.sort_by(f64::total_cmp);
        println!("{name}\t{result}\t{:.4}", 1000.0 * samples[SAMPLES / 2]);
        if result != expected {
            eprintln!("{name}: expected {expected}");
            all_right = false;
        }
    }
    if all_right { std::process::ExitCode::SUCCESS } else { std::process::ExitCode::FAILURE }
}
