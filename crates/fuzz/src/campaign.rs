//! Tries one input after another, and watches for panics and hangs.

use std::ops::Range;
use std::panic::{self, AssertUnwindSafe};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};
use std::{fmt, fs, thread};

use anyhow::{Context, Result};
use cpu_time::ProcessTime;
use fastrand::Rng;

use crate::damage::damage;

/// That of a main thread, on which the product runs its parsers of settings.
const STACK_BYTES: usize = 8 << 20;
const MAX_FAULTS: usize = 20;
/// A parser that waits for something uses no CPU time, so it hangs after so many times the patience.
const WAITING_FACTOR: u32 = 60;

pub(crate) struct Campaign {
    pub(crate) samples: Vec<String>,
    pub(crate) odd_words: Vec<&'static str>,
    pub(crate) ending: &'static str,
    pub(crate) seeds: Range<u64>,
    pub(crate) duration: Duration,
    pub(crate) patience: Duration,
    pub(crate) folder: PathBuf,
}

#[derive(Default)]
pub(crate) struct Tally {
    accepted: u64,
    refused: u64,
    /// What happened, and the file that did it.
    pub(crate) faults: Vec<(&'static str, PathBuf)>,
}

impl Campaign {
    /// `accepts` parses a file. A hang ends the campaign, since its thread cannot be stopped.
    pub(crate) fn run(&self, accepts: impl Fn(&Path, &mut Rng) -> bool + Send + 'static) -> Result<Tally> {
        let folder = &self.folder;
        fs::create_dir_all(folder).with_context(|| format!("cannot create `{}`", folder.display()))?;
        let (ask, questions) = mpsc::channel::<(PathBuf, Rng)>();
        let (answer, answers) = mpsc::channel();
        thread::Builder::new().stack_size(STACK_BYTES).spawn(move || {
            for (file, mut random) in questions {
                let _ =
                    answer.send(panic::catch_unwind(AssertUnwindSafe(|| accepts(&file, &mut random))).ok());
            }
        })?;

        let (started, mut tally) = (Instant::now(), Tally::default());
        for seed in self.seeds.clone().take_while(|_| started.elapsed() < self.duration) {
            let mut random = Rng::with_seed(seed);
            let file = folder.join(format!("fuzz-{seed}.{}", self.ending));
            fs::write(&file, damage(&self.samples, &self.odd_words, &mut random))?;
            ask.send((file.clone(), random))?;
            match self.await_answer(&answers) {
                Some(Some(is_accepted)) => {
                    *if is_accepted { &mut tally.accepted } else { &mut tally.refused } += 1;
                    fs::remove_file(file)?;
                }
                Some(None) => tally.faults.push(("panic", file)),
                None => {
                    tally.faults.push(("hang", file));
                    break;
                }
            }
            if tally.faults.len() == MAX_FAULTS {
                break;
            }
        }
        Ok(tally)
    }

    fn await_answer<T>(&self, answers: &mpsc::Receiver<T>) -> Option<T> {
        let (asked, mut cpu_at_first_look) = (Instant::now(), None);
        loop {
            match answers.recv_timeout(Duration::from_millis(100)) {
                Err(RecvTimeoutError::Timeout) => {}
                outcome => return outcome.ok(),
            }
            let cpu = cpu_time().unwrap_or_else(|| asked.elapsed());
            if cpu - *cpu_at_first_look.get_or_insert(cpu) > self.patience
                || asked.elapsed() > self.patience * WAITING_FACTOR
            {
                return None;
            }
        }
    }
}

/// That of this process. Unlike the clock, it does not take a busy machine for a hang.
fn cpu_time() -> Option<Duration> {
    ProcessTime::try_now().ok().map(|time| time.as_duration())
}

impl fmt::Display for Tally {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (kind, file) in &self.faults {
            writeln!(formatter, "FAULT: {kind} on {}", file.display())?;
        }
        writeln!(formatter, "accepted: {}\nrefused: {}", self.accepted, self.refused)?;
        cpu_time().iter().try_for_each(|cpu| writeln!(formatter, "CPU seconds: {}", cpu.as_secs()))?;
        writeln!(formatter, "faults: {}", self.faults.len())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn faults_of(on_odd_word: fn()) -> Vec<&'static str> {
        let folder = tempfile::tempdir().unwrap();
        let campaign = Campaign {
            samples: vec!["one two\nthree\n".to_owned()],
            odd_words: vec!["odd"],
            ending: "txt",
            seeds: 0..2000,
            duration: Duration::MAX,
            patience: Duration::from_millis(200),
            folder: folder.path().to_owned(),
        };
        let is_odd = |file: &Path| fs::read(file).unwrap().starts_with(b"one odd");
        let accepts = move |file: &Path, _: &mut Rng| is_odd(file).then(on_odd_word).is_none();
        let faults = campaign.run(accepts).unwrap().faults;
        assert!(faults.iter().all(|(_, file)| is_odd(file)));
        assert_eq!(fs::read_dir(&folder).unwrap().count(), faults.len());
        faults.into_iter().map(|(kind, _)| kind).collect()
    }

    #[test]
    fn a_panic_is_found_and_its_input_is_kept() {
        assert_eq!(faults_of(|| panic!("planted")).first(), Some(&"panic"));
    }

    #[test]
    fn so_is_a_hang() {
        let spin = || loop {
            std::hint::spin_loop();
        };
        assert_eq!(faults_of(spin), ["hang"]);
    }
}
