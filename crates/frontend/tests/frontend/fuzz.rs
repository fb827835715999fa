//! Damaged LLVM text gives a verified program or an error, never a panic.
//! `OVERPROOF_FUZZ_ROUNDS` makes the run longer.

use std::process::Command;

use fastrand::Rng;
use overproof_frontend::Options;

use crate::{Project, clangs, sample};

const ODD_WORDS: [&str; 24] = [
    "0",
    "-1",
    "4294967296",
    "18446744073709551615",
    "i1",
    "i0",
    "i129",
    "i8388608",
    "void",
    "ptr",
    "metadata",
    "label",
    "{}",
    "[0 x i8]",
    "<0 x i8>",
    "<3 x i1>",
    "<2 x ptr>",
    "[99999999999 x {}]",
    "undef",
    "poison",
    "null",
    "\"",
    "é",
    "",
];

fn seeds() -> Vec<String> {
    let (clangs, mut seeds) = (clangs(), Vec::new());
    for clang in [&clangs[0], &clangs[clangs.len() - 1]] {
        for (name, level) in [
            ("arithmetic.c", "-O0"),
            ("memory.c", "-O0"),
            ("control.c", "-O0"),
            ("classes.cpp", "-O0"),
            ("extensions.c", "-O1"),
        ] {
            let arguments =
                ["-S", "-emit-llvm", "-g", "-Wno-everything", "-fno-discard-value-names", level, "-o", "-"];
            seeds.push(
                String::from_utf8(
                    Command::new(clang).args(arguments).arg(sample(name)).output().unwrap().stdout,
                )
                .unwrap(),
            );
        }
    }
    seeds
}

fn damage(seed: &str, random: &mut Rng) -> String {
    let mut lines: Vec<String> = seed.lines().map(Into::into).collect();
    let code = lines.iter().position(|line| line.starts_with('!')).unwrap();
    for _ in 0..random.usize(1..3) {
        let limit = if random.u8(..4) == 0 { lines.len() } else { code };
        let (here, there) = (random.usize(..limit), random.usize(..limit));
        let donor = lines[there].clone();
        let mut words: Vec<_> = lines[here].split_inclusive([' ', ',', '(', ')']).collect();
        let position = random.usize(..words.len().max(1));
        let old = words.get(position).copied().unwrap_or_default().trim_end_matches([' ', ',', '(', ')']);
        let donors = donor.split([' ', ',', '(', ')']);
        lines[here] = match random.u8(..8) {
            0 => String::new(),
            1 => donor.clone(),
            2 => {
                words.truncate(position);
                words.concat()
            }
            // A word of the same kind mostly still parses, and so reaches lowering.
            3..=5 => {
                let alike: Vec<_> = donors.filter(|word| word.chars().next() == old.chars().next()).collect();
                lines[here].replace(old, random.choice(alike).unwrap_or(old))
            }
            _ if old.is_empty() => continue,
            _ => lines[here].replace(old, random.choice(ODD_WORDS).unwrap()),
        };
    }
    lines.join("\n")
}

#[test]
fn damaged_text() {
    let rounds = std::env::var("OVERPROOF_FUZZ_ROUNDS").map_or(300, |rounds| rounds.parse().unwrap());
    let (seeds, project, mut accepted) = (seeds(), Project::new(&[]), 0);
    for round in 0..rounds {
        let mut random = Rng::with_seed(round);
        project.write("a.ll", damage(random.choice(&seeds).unwrap(), &mut random));
        let loaded = std::panic::catch_unwind(|| project.load_with(&["a.ll"], &Options::default()).is_ok());
        accepted += u64::from(loaded.unwrap_or_else(|_| panic!("round {round} panicked")));
    }
    assert!(0 < accepted && accepted < rounds);
}

#[test]
fn text_that_is_cut_off_is_refused() {
    let project = Project::new(&[]);
    for seed in seeds() {
        let (start, end) = (seed.find("\ndefine").unwrap() + 2, seed.trim_end().len());
        for cut in (start..end).step_by((end - start) / 20) {
            project.write("a.ll", &seed.as_bytes()[..cut]);
            assert!(project.refusal(&["a.ll"], &Options::default()).starts_with("a.ll:"));
        }
    }
}
