//! Compares the abstract operators with concrete evaluation.
//!
//! Random tests print their seed. `OVERPROOF_SEED` sets another, and `OVERPROOF_ROUNDS` multiplies the rounds.

mod float_edges;
mod float_math;
mod float_operators;
mod float_samples;
mod int_lattice;
mod int_operators;
mod int_samples;
mod precision;

use fastrand::Rng;

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |text| text.parse().unwrap_or_else(|_| panic!("{name} is no number")))
}

fn seeded() -> Rng {
    let seed = setting("OVERPROOF_SEED", 1);
    println!("OVERPROOF_SEED={seed}");
    Rng::with_seed(seed)
}

fn repeat(rounds: u64, mut test: impl FnMut(&mut Rng)) {
    let mut rng = seeded();
    (0..rounds * setting("OVERPROOF_ROUNDS", 1)).for_each(|_| test(&mut rng));
}

fn pick<T: Clone>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())].clone()
}
