//! Functions that are fully described by what their arguments must be and what they return.

use super::arguments::gives;
use super::{Body, Model, Outcome};
use crate::alarm::Access;
use crate::interpret::{Frame, Invocation, Span, Step, Way};
use crate::memory::{Builtin, ObjectId, Segment};
use crate::value::{Offset, Pointer};

#[derive(Clone, Copy)]
enum Takes {
    /// A number, or a pointer that is not followed.
    Any,
    Str,
    StrOrNull,
    Stream,
    StreamOrNull,
    /// A pointer to so many words that are read.
    In(u64),
    InOrNull(u64),
    /// Null, or a pointer to so many words that are written unless the call returns -1.
    Out(u64),
    /// Null, or a pointer to so many words, or else an `int`, that may be written.
    Partly(u64),
    /// A pointer to as many bytes, which are read, as the next argument says.
    Counted,
    /// Like `Out`, for a `struct stat`.
    Status,
    /// Like `Out`, for two descriptors.
    Pair,
    /// A pointer to a `sigset_t` that is read.
    Signals,
    /// The same, which is then written.
    ChangedSignals,
    /// A pointer to a `sigset_t` that is filled, which cannot fail.
    FreshSignals,
}

#[derive(Clone, Copy)]
enum Gives {
    Anything,
    Range(i64, i64),
    /// A string of the library's, and whether null instead.
    Text(bool),
}

use Gives::*;
use Takes::*;

const STATUS: Gives = Range(-1, 0);
const DESCRIPTOR: Gives = Range(-1, i64::MAX);
const CHARACTER: Gives = Range(-1, 255);
const NATURAL: Gives = Range(0, i64::MAX);

#[derive(Clone, Copy)]
pub(super) struct Plain(&'static [Takes], Gives);

pub(super) fn model(name: &str) -> Option<Model> {
    let plain = match name {
        "__errno_location" | "__errno" | "__error" | "_errno" => {
            return Some(Model::quiet(0, |_, _| gives(Builtin::Errno.pointer())));
        }
        "getchar" => Plain(&[], CHARACTER),
        "fgetc" | "getc" | "__uflow" => Plain(&[Stream], CHARACTER),
        "putchar" => Plain(&[Any], CHARACTER),
        "fputc" | "putc" | "ungetc" => Plain(&[Any, Stream], CHARACTER),
        "puts" => Plain(&[Str], DESCRIPTOR),
        "fputs" => Plain(&[Str, Stream], DESCRIPTOR),
        "perror" => Plain(&[StrOrNull], Anything),
        "fflush" => Plain(&[StreamOrNull], STATUS),
        "feof" | "ferror" | "clearerr" | "rewind" | "flockfile" | "funlockfile" | "setlinebuf" => {
            Plain(&[Stream], Anything)
        }
        "fileno" | "ftell" | "ftello" => Plain(&[Stream], DESCRIPTOR),
        "fseek" | "fseeko" => Plain(&[Stream, Any, Any], STATUS),
        "remove" | "unlink" | "rmdir" | "chdir" | "mkdir" | "chmod" | "chown" | "access" | "truncate"
        | "unsetenv" => Plain(&[Str], STATUS),
        "rename" | "link" | "symlink" | "setenv" => Plain(&[Str, Str], STATUS),
        "open" | "creat" => Plain(&[Str], DESCRIPTOR),
        "openat" => Plain(&[Any, Str], DESCRIPTOR),
        "close" | "fsync" | "fdatasync" | "ftruncate" | "fchmod" | "fchown" | "usleep" | "kill"
        | "listen" | "shutdown" => Plain(&[Any], STATUS),
        "dup" | "dup2" | "lseek" | "socket" => Plain(&[Any], DESCRIPTOR),
        "pipe" => Plain(&[Pair], STATUS),
        "isatty" => Plain(&[Any], Range(0, 1)),
        "stat" | "lstat" => Plain(&[Str, Status], STATUS),
        "fstat" => Plain(&[Any, Status], STATUS),
        "utime" => Plain(&[Str, InOrNull(2)], STATUS),
        "system" => Plain(&[StrOrNull], Anything),
        "getenv" | "secure_getenv" => Plain(&[Str], Text(true)),
        "setlocale" => Plain(&[Any, StrOrNull], Text(true)),
        "strerror" | "strsignal" => Plain(&[Any], Text(false)),
        "atof" | "nan" | "nanf" => Plain(&[Str], Anything),
        "rand" | "random" | "lrand48" => Plain(&[], Range(0, i32::MAX as i64)),
        "getpid" | "getppid" | "getpagesize" => Plain(&[], NATURAL),
        "srand" | "srandom" | "srand48" | "drand48" | "clock" | "sleep" | "alarm" | "umask" | "getuid"
        | "geteuid" | "getgid" | "getegid" | "sysconf" | "difftime" | "sched_yield" => Plain(&[], Anything),
        "ldexp" | "ldexpf" | "scalbn" | "scalbnf" | "ilogb" | "ilogbf" | "ldexpl" => Plain(&[], Anything),
        "__isnan" | "__isnanf" | "__isinf" | "__isinff" | "__finite" | "__finitef" | "__fpclassify"
        | "__fpclassifyf" | "__signbit" | "__signbitf" => Plain(&[], Anything),
        "__muldc3" | "__mulsc3" | "__mulxc3" | "__divdc3" | "__divsc3" | "__divxc3" | "cabs" | "cabsf"
        | "carg" | "cargf" => Plain(&[], Anything),
        "time" => {
            return Some(Model::new(1, |frame, call| {
                let ty = call
                    .results
                    .first()
                    .copied()
                    .unwrap_or(overproof_ir::Type::Int(frame.machine.pointer_bits));
                frame
                    .store_unless_null(
                        &frame.pointer_at(call, 0),
                        frame.machine.size_of(ty),
                        crate::value::Value::any(ty),
                    )
                    .map(|()| None)
            }));
        }
        "gettimeofday" => Plain(&[Out(2), Out(1)], STATUS),
        "clock_gettime" | "clock_getres" => Plain(&[Any, Out(2)], STATUS),
        "nanosleep" => Plain(&[In(2), Partly(2)], STATUS),
        "wait" => Plain(&[Partly(0)], DESCRIPTOR),
        "waitpid" => Plain(&[Any, Partly(0)], DESCRIPTOR),
        "fork" | "tzset" => Plain(&[], DESCRIPTOR),
        "sigemptyset" | "sigfillset" => Plain(&[FreshSignals], Range(0, 0)),
        "sigaddset" | "sigdelset" => Plain(&[ChangedSignals, Any], STATUS),
        "sigismember" => Plain(&[Signals, Any], Range(-1, 1)),
        "dlsym" => Plain(&[Any, Str], Anything),
        "_ZNSt6chrono3_V212steady_clock3nowEv" | "_ZNSt6chrono3_V212system_clock3nowEv" => {
            Plain(&[], Anything)
        }
        "dlerror" => Plain(&[], Text(true)),
        "ttyname" | "gai_strerror" => Plain(&[Any], Text(true)),
        "rewinddir" => Plain(&[Stream], Anything),
        "dirfd" => Plain(&[Stream], DESCRIPTOR),
        "mkfifo" | "lchown" => Plain(&[Str], STATUS),
        "unlinkat" | "mkdirat" | "faccessat" => Plain(&[Any, Str], STATUS),
        "fstatat" => Plain(&[Any, Str, Status], STATUS),
        "bind" | "connect" => Plain(&[Any, Counted], STATUS),
        "setsockopt" => Plain(&[Any, Any, Any, Counted], STATUS),
        "inet_addr" => Plain(&[Str], Anything),
        "ffs" | "ffsl" | "ffsll" => Plain(&[Any], Range(0, 64)),
        "isascii" => Plain(&[Any], Anything),
        "toascii" => Plain(&[Any], Range(0, 127)),
        "ctime" | "asctime" => Plain(&[In(1)], Text(true)),
        "pthread_mutex_lock" | "pthread_mutex_unlock" | "pthread_mutex_trylock" | "pthread_mutex_destroy" => {
            Plain(&[In(1)], NATURAL)
        }
        _ => return None,
    };
    Some(Model { arity: plain.0.len(), body: Body::Plain(plain), sets_errno: true })
}

impl Plain {
    pub(super) fn run(self, frame: &mut Frame<'_, '_>, call: &Invocation<'_>) -> Outcome {
        let word = frame.machine.pointer_size();
        let mut outputs = Vec::new();
        for (index, takes) in self.0.iter().enumerate() {
            let given = frame.pointer_at(call, index).without_null();
            match (*takes, given) {
                (Any, _) | (StrOrNull | StreamOrNull | InOrNull(_) | Out(_) | Partly(_), None) => {}
                // A `time_t` may be wider than a word.
                (Out(_) | Partly(1..), Some(_)) if word < 8 => return frame.unmodelled(call),
                (Partly(words), Some(pointer)) => {
                    let size = (words * word).max((frame.machine.int_bits() / 8).into());
                    let mut span = Span::new(pointer, Offset::of_size(size));
                    frame.check_access(&mut span, Access::Write)?;
                    // `wait` writes when it gives a process, and `nanosleep` when it fails.
                    let results = if words == 0 { [(1, i64::MAX), (-1, 0)] } else { [(-1, -1), (0, 0)] };
                    frame
                        .fork(Way::Return, |frame| gives(frame.ranging(call, results[1].0, results[1].1)))?;
                    frame.write_whole(
                        &span.pointer,
                        words == 0 && span.pointer == frame.pointer_at(call, index),
                        &[Segment::unknown(size)],
                    );
                    return gives(frame.ranging(call, results[0].0, results[0].1));
                }
                (Counted, _) if index + 1 < call.values.len() => {
                    drop(frame.buffer(call, index, index + 1, Access::Read)?)
                }
                (Counted, _) => {}
                (Str, _) => drop(frame.string_at(call, index)?),
                (StrOrNull, Some(pointer)) => drop(frame.string(pointer, None)?),
                (Stream, _) => frame.stream_at(call, index)?,
                (StreamOrNull, Some(pointer)) => {
                    frame.check_access(&mut Span::new(pointer, Offset::exact(1)), Access::Read)?
                }
                (In(words), _) => {
                    drop(frame.sized(call, index, Offset::of_size(words * word), Access::Read)?)
                }
                (InOrNull(words), Some(pointer)) => frame
                    .check_access(&mut Span::new(pointer, Offset::of_size(words * word)), Access::Read)?,
                (Out(words), Some(pointer)) => {
                    let mut span = Span::new(pointer, Offset::of_size(words * word));
                    frame.check_access(&mut span, Access::Write)?;
                    let may_be_null = frame.pointer_at(call, index).may_point_to(ObjectId::NULL);
                    outputs.push(Span {
                        pointer: if may_be_null { span.pointer.or_null() } else { span.pointer },
                        ..span
                    });
                }
                (Signals | ChangedSignals | FreshSignals, _) => {
                    if !frame.an.program.target.triple.contains("linux-gnu") {
                        return frame.unmodelled(call);
                    }
                    signal_set(frame, call, *takes)?
                }
                (Pair, _) => outputs.push(frame.sized(
                    call,
                    index,
                    Offset::of_size(u64::from(frame.machine.int_bits() / 4)),
                    Access::Write,
                )?),
                (Status, _) => match frame.an.program.target.triple.as_str() {
                    triple if triple.starts_with("x86_64") && triple.contains("linux") => {
                        outputs.push(frame.sized(call, index, Offset::exact(144), Access::Write)?)
                    }
                    triple if word == 8 && triple.contains("linux") => {
                        outputs.push(frame.sized(call, index, Offset::exact(128), Access::Write)?)
                    }
                    _ => return frame.unmodelled(call),
                },
            }
        }
        if !outputs.is_empty() {
            let write = |frame: &mut Frame<'_, '_>, is_certain: bool| {
                for Span { pointer, size, .. } in &outputs {
                    frame.write_bytes(
                        pointer,
                        if is_certain { size.low() as u64 } else { 0 },
                        &[Segment::unknown(size.low() as u64)],
                    );
                }
            };
            frame.fork(Way::Return, |frame| {
                write(frame, false);
                gives(frame.ranging(call, -1, -1))
            })?;
            write(frame, true);
            return gives(frame.ranging(call, 0, 0));
        }
        let pointer =
            |pointer: Pointer, may_be_null| gives(if may_be_null { pointer.or_null() } else { pointer });
        match self.1 {
            Anything => Ok(None),
            Range(low, high) => gives(frame.ranging(call, low, high)),
            Text(may_be_null) => pointer(Builtin::Strings.pointer(), may_be_null),
        }
    }
}

/// Checks and fills the `sigset_t` of the GNU C library that is the first argument.
fn signal_set(frame: &mut Frame<'_, '_>, call: &Invocation<'_>, takes: Takes) -> Step {
    const SIZE: u64 = 128;
    let access = if matches!(takes, Signals) { Access::Read } else { Access::Write };
    let span = frame.sized(call, 0, Offset::of_size(SIZE), access)?;
    if !matches!(takes, FreshSignals) {
        frame.require_initialized(&span);
    }
    if access == Access::Write {
        frame.write_bytes(&span.pointer, SIZE, &[Segment::unknown(SIZE)]);
    }
    Ok(())
}
