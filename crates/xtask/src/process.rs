//! Runs a command under caps, and measures it.

use std::ffi::OsStr;
use std::fs::File;
use std::io::{Read, Seek};
use std::process::{Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use wait4::Wait4;

/// A command that has ended. Its figures include the children that it waited for.
pub(crate) struct Ended {
    pub(crate) status: ExitStatus,
    pub(crate) stdout: String,
    pub(crate) stderr: String,
    pub(crate) cpu: Duration,
    pub(crate) clock: Duration,
    pub(crate) peak_bytes: u64,
}

/// A command that the system ends once it has used this much CPU time or address space.
pub(crate) fn capped(program: impl AsRef<OsStr>, seconds: u64, gigabytes: u64) -> Command {
    let mut command = Command::new("env");
    let caps = format!("ulimit -c 0; ulimit -t {seconds}; ulimit -v {}; exec \"$@\"", gigabytes << 20);
    // A shell starts its background jobs deaf to Ctrl-C, and children inherit that.
    command.args(["--default-signal=INT", "sh", "-c", &caps, "sh"]).arg(program);
    command
}

pub(crate) fn run(command: &mut Command) -> Result<Ended> {
    let (stdout, stderr, start) = (tempfile::tempfile()?, tempfile::tempfile()?, Instant::now());
    command.stdin(Stdio::null()).stdout(stdout.try_clone()?).stderr(stderr.try_clone()?);
    let name = command.get_program().display().to_string();
    let used = command.spawn().with_context(|| format!("cannot run `{name}`"))?.wait4()?;
    Ok(Ended {
        status: used.status,
        clock: start.elapsed(),
        stdout: text_of(stdout)?,
        stderr: text_of(stderr)?,
        cpu: used.rusage.utime + used.rusage.stime,
        peak_bytes: used.rusage.maxrss,
    })
}

/// Runs a command that has to succeed.
pub(crate) fn succeed(command: &mut Command) -> Result<Ended> {
    let ended = run(command)?;
    ensure!(ended.status.success(), "{command:?} ended with {}:\n{}", ended.status, ended.stderr);
    Ok(ended)
}

fn text_of(mut file: File) -> Result<String> {
    let mut bytes = Vec::new();
    file.rewind()?;
    file.read_to_end(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}
