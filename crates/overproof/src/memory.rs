//! Counts the memory in use, and holds it below `--memory-limit`.

#![allow(unsafe_code, reason = "an allocator is an unsafe trait")]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::io::{self, Write};
use std::path::Path;
use std::str::FromStr;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicI64};
use std::{fmt, fs, process};

use overproof_analysis::Pressure;

use crate::Status;

/// In percent of the limit. What lies above is for ending the pass and for the report.
const HIGH: i64 = 70;
const CRITICAL: i64 = 85;
/// Below this, memory is spent to save time.
const PLENTIFUL: i64 = 25;
/// A thread keeps changes below this to itself, so that threads do not contend for the count.
const BATCH: i64 = 16 << 10;
const UNITS: [(&str, u32); 4] = [("T", 40), ("G", 30), ("M", 20), ("K", 10)];

static USED: AtomicI64 = AtomicI64::new(0);
static PEAK: AtomicI64 = AtomicI64::new(0);
static LIMIT: AtomicI64 = AtomicI64::new(i64::MAX);

thread_local! {
    static UNCOUNTED: Cell<i64> = const { Cell::new(0) };
}

/// A number of bytes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Size(pub(crate) i64);

impl FromStr for Size {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let upper = text.trim().to_uppercase();
        let (number, unit) = upper.split_at(upper.find(char::is_alphabetic).unwrap_or(upper.len()));
        let is_named = |name: &str| unit.strip_prefix(name).is_some_and(|it| matches!(it, "" | "B" | "IB"));
        let shift =
            if unit.is_empty() { Some(20) } else { UNITS.iter().find(|it| is_named(it.0)).map(|it| it.1) };
        match (number.trim().parse::<f64>(), shift) {
            (Ok(number), Some(shift)) if number >= 0.0 => Ok(Self((number * (1_u64 << shift) as f64) as i64)),
            _ => Err(format!("`{text}` is not a size, such as `512M` or `8G`")),
        }
    }
}

impl fmt::Display for Size {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (unit, shift) = UNITS.into_iter().find(|(_, shift)| self.0 >> shift > 0).unwrap_or(UNITS[3]);
        write!(formatter, "{:.1} {unit}iB", self.0 as f64 / (1_u64 << shift) as f64)
    }
}

/// A limit of 0 is none. The default leaves a quarter of the memory to clang and to the system.
pub(crate) fn set_limit(limit: Option<Size>) {
    let bytes = limit.map_or_else(|| installed(Path::new("/")).map_or(8 << 30, |all| all / 4 * 3), |it| it.0);
    LIMIT.store(if bytes == 0 { i64::MAX } else { bytes }, Relaxed);
}

pub(crate) fn limit() -> Option<Size> {
    Some(Size(LIMIT.load(Relaxed))).filter(|limit| limit.0 < i64::MAX)
}

pub(crate) fn peak() -> Size {
    Size(PEAK.load(Relaxed))
}

fn percent_used() -> i64 {
    USED.load(Relaxed) * 100 / LIMIT.load(Relaxed)
}

pub(crate) fn is_plentiful() -> bool {
    percent_used() < PLENTIFUL
}

pub(crate) fn pressure() -> Pressure {
    match percent_used() {
        ..HIGH => Pressure::Low,
        HIGH..CRITICAL => Pressure::High,
        CRITICAL.. => Pressure::Critical,
    }
}

/// The memory of a Linux machine, or less if a container or a batch system allows this process less.
fn installed(root: &Path) -> Option<i64> {
    let read = |path: &Path| fs::read_to_string(root.join(path)).unwrap_or_default();
    let summary = read("proc/meminfo".as_ref());
    let kibibytes: i64 = summary.strip_prefix("MemTotal:")?.split_whitespace().next()?.parse().ok()?;
    let mut least = kibibytes << 10;
    for line in read("proc/self/cgroup".as_ref()).lines() {
        let (tree, file, group) = match line.splitn(3, ':').collect::<Vec<_>>()[..] {
            [_, "", group] => ("sys/fs/cgroup", "memory.max", group),
            [_, "memory", group] => ("sys/fs/cgroup/memory", "memory.limit_in_bytes", group),
            _ => continue,
        };
        for folder in Path::new(group.trim_start_matches('/')).ancestors() {
            least = least.min(read(&Path::new(tree).join(folder).join(file)).trim().parse().unwrap_or(least));
        }
    }
    Some(least)
}

#[inline]
fn count(change: i64) {
    UNCOUNTED.with(|uncounted| {
        uncounted.set(uncounted.get() + change);
        if uncounted.get().abs() >= BATCH {
            publish(uncounted.take());
        }
    });
}

#[cold]
fn publish(change: i64) {
    let used = USED.fetch_add(change, Relaxed).saturating_add(change);
    PEAK.fetch_max(used, Relaxed);
    if let Some(limit) = limit().filter(|limit| used > limit.0) {
        give_up(format_args!("this needs more memory than the limit of {limit}; raise `--memory-limit`"));
    }
}

/// An allocator may not unwind, so the process ends here. While it does, other threads may go on.
#[cold]
fn give_up(cause: fmt::Arguments<'_>) {
    static IS_ENDING: AtomicBool = AtomicBool::new(false);
    if !IS_ENDING.swap(true, Relaxed) {
        let _ = writeln!(io::stderr(), "error: {cause}");
        process::exit(Status::Failed as i32);
    }
}

#[inline]
fn granted(block: *mut u8) -> *mut u8 {
    if block.is_null() {
        give_up(format_args!("the system has no more memory for overproof; lower `--memory-limit`"));
    }
    block
}

/// About what a block takes with its padding.
fn footprint(size: usize) -> i64 {
    size.next_multiple_of(16) as i64
}

struct Counting<A>(A);

#[global_allocator]
static ALLOCATOR: Counting<System> = Counting(System);

// SAFETY: each method hands its arguments to the inner allocator, and returns its answer or ends the process.
unsafe impl<A: GlobalAlloc> GlobalAlloc for Counting<A> {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        count(footprint(layout.size()));
        granted(unsafe { self.0.alloc(layout) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        count(footprint(layout.size()));
        granted(unsafe { self.0.alloc_zeroed(layout) })
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        count(footprint(size) - footprint(layout.size()));
        granted(unsafe { self.0.realloc(block, layout, size) })
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        count(-footprint(layout.size()));
        unsafe { self.0.dealloc(block, layout) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_are_read_as_people_write_them() {
        for text in ["1536", "1536M", "1.5G", "1.5 GiB", "1.5gb", "1572864k"] {
            assert_eq!(text.parse::<Size>().unwrap().to_string(), "1.5 GiB", "{text}");
        }
        for text in ["", "G", "-1G", "1e9", "8 gigs", "nan", "1,5G"] {
            assert!(text.parse::<Size>().is_err(), "{text}");
        }
    }

    #[test]
    fn a_control_group_may_allow_less_than_the_machine_has() {
        let root = tempfile::tempdir().unwrap();
        let after_writing = |name: &str, text: &str| {
            let path = root.path().join(name);
            fs::create_dir_all(path.parent().unwrap()).and_then(|()| fs::write(path, text)).unwrap();
            installed(root.path())
        };
        assert_eq!(after_writing("proc/self/cgroup", "4:memory:/old\n0::/job/step\n"), None);
        assert_eq!(after_writing("proc/meminfo", "MemTotal:   8 kB\nMemFree: 1 kB\n"), Some(8192));
        assert_eq!(after_writing("sys/fs/cgroup/job/step/memory.max", "max\n"), Some(8192));
        assert_eq!(after_writing("sys/fs/cgroup/job/memory.max", "5000\n"), Some(5000));
        assert_eq!(after_writing("sys/fs/cgroup/memory/old/memory.limit_in_bytes", "4000\n"), Some(4000));
    }
}
