//! Watches the processes of a build with `ptrace`.
//!
//! Nothing about the build changes: not its environment, its `PATH` or its tools. So a compiler is seen
//! however it is named, and no trace of the scan is left in a configured build tree. Processes stop only
//! when they fork or start a program.

#![allow(unsafe_code, reason = "the safe wrappers of `waitpid` and `ptrace` lose real-time signals")]

use std::collections::{HashMap, HashSet};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::PathBuf;
use std::process::{Command, ExitStatus};
use std::{fs, io, ptr, thread};

use libc::{c_int, pid_t};

const FOLLOW_CHILDREN: c_int = libc::PTRACE_O_TRACEEXEC
    | libc::PTRACE_O_TRACEFORK
    | libc::PTRACE_O_TRACEVFORK
    | libc::PTRACE_O_TRACECLONE;
const AWAIT_EXIT: c_int = libc::PTRACE_O_TRACEEXEC | libc::PTRACE_O_TRACEEXIT;

pub(super) trait Observer: Send {
    type Step;
    /// A process starts a program. If that is a step, the processes that it starts are not watched.
    fn start(&mut self, process: &Process) -> Option<Self::Step>;
    /// The step has succeeded, and the build has not heard of that yet.
    fn finish(&mut self, step: Self::Step);
}

/// A process that is stopped.
pub(super) struct Process(pid_t);

impl Process {
    fn strings(&self, file: &str) -> Vec<String> {
        let bytes = fs::read(format!("/proc/{}/{file}", self.0)).unwrap_or_default();
        String::from_utf8_lossy(&bytes).split_terminator('\0').map(str::to_owned).collect()
    }

    pub(super) fn arguments(&self) -> Vec<String> {
        self.strings("cmdline")
    }

    pub(super) fn variable(&self, name: &str) -> Option<String> {
        self.strings("environ")
            .iter()
            .find_map(|entry| Some(entry.strip_prefix(name)?.strip_prefix('=')?.to_owned()))
    }

    pub(super) fn directory(&self) -> Option<PathBuf> {
        fs::read_link(format!("/proc/{}/cwd", self.0)).ok()
    }

    // These requests fail only if the process was killed meanwhile, which the next `wait` reports.

    fn set_options(&self, options: c_int) {
        // SAFETY: this request takes a number, and touches no memory of ours.
        unsafe {
            libc::ptrace(libc::PTRACE_SETOPTIONS, self.0, ptr::null_mut::<()>(), libc::c_long::from(options))
        };
    }

    fn resume(&self, signal: c_int) {
        // SAFETY: this request takes a number, and touches no memory of ours.
        unsafe { libc::ptrace(libc::PTRACE_CONT, self.0, ptr::null_mut::<()>(), libc::c_long::from(signal)) };
    }

    /// At the stop before its exit.
    fn has_succeeded(&self) -> bool {
        let mut status: libc::c_ulong = 1;
        // SAFETY: this request writes one `unsigned long`, and `status` is one.
        unsafe { libc::ptrace(libc::PTRACE_GETEVENTMSG, self.0, ptr::null_mut::<()>(), &raw mut status) };
        status == 0
    }
}

/// Runs `command` to its end.
pub(super) fn run(mut command: Command, observer: &mut impl Observer) -> io::Result<ExitStatus> {
    let ask_for_tracing = || {
        // SAFETY: this request ignores its other arguments.
        match unsafe { libc::ptrace(libc::PTRACE_TRACEME, 0, ptr::null_mut::<()>(), ptr::null_mut::<()>()) } {
            -1 => Err(io::Error::from_raw_os_error(libc::EPERM)),
            _ => Ok(()),
        }
    };
    // SAFETY: between `fork` and `exec` the closure makes one system call, and allocates nothing.
    unsafe { command.pre_exec(ask_for_tracing) };
    // When the tracing thread ends, a server that the build has left behind runs on untraced.
    let traced = thread::scope(|scope| {
        let tracer = scope.spawn(|| match command.spawn() {
            Err(error) if error.raw_os_error() == Some(libc::EPERM) => Err(io::Error::other(
                "this system does not let overproof watch a build with ptrace; use `-p compile_commands.json`",
            )),
            child => follow(child?.id() as pid_t, observer),
        });
        tracer.join()
    });
    traced.unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}

fn follow(root: pid_t, observer: &mut impl Observer) -> io::Result<ExitStatus> {
    let mut known = HashSet::new();
    let mut steps = HashMap::new();
    loop {
        let (pid, status) = wait()?;
        if !libc::WIFSTOPPED(status) {
            if pid == root {
                return Ok(ExitStatus::from_raw(status));
            }
            known.remove(&pid);
            steps.remove(&pid);
            continue;
        }
        let process = Process(pid);
        // The first stop of each process is for us alone; that of the root comes after its `exec`.
        let is_new = known.insert(pid);
        let event = if is_new && pid == root { libc::PTRACE_EVENT_EXEC } else { status >> 16 };
        match event {
            // A launcher may become the compiler, which is still the same step.
            libc::PTRACE_EVENT_EXEC if !steps.contains_key(&pid) => {
                let step = observer.start(&process);
                process.set_options(if step.is_some() { AWAIT_EXIT } else { FOLLOW_CHILDREN });
                steps.extend(step.map(|step| (pid, step)));
            }
            libc::PTRACE_EVENT_EXIT => {
                if let Some(step) = steps.remove(&pid).filter(|_| process.has_succeeded()) {
                    observer.finish(step);
                }
            }
            _ => {}
        }
        process.resume(if event != 0 || is_new { 0 } else { libc::WSTOPSIG(status) });
    }
}

fn wait() -> io::Result<(pid_t, c_int)> {
    loop {
        let mut status = 0;
        // SAFETY: `status` is an `int` to write to.
        match unsafe { libc::waitpid(-1, &mut status, libc::__WALL | libc::__WNOTHREAD) } {
            -1 if io::Error::last_os_error().kind() == io::ErrorKind::Interrupted => {}
            -1 => return Err(io::Error::last_os_error()),
            pid => return Ok((pid, status)),
        }
    }
}
