//! Prints the SSA form of a program: `dump [--cache DIRECTORY] FILE... [-- CLANG_ARGUMENTS]`.

use std::io::{Write, stdout};
use std::path::PathBuf;
use std::process::ExitCode;

use overproof_frontend::{Cache, Input, Options, load_with_cache};

fn main() -> ExitCode {
    let mut arguments = std::env::args().skip(1).peekable();
    let cache = arguments.next_if_eq("--cache").and_then(|_| arguments.next()).map(PathBuf::from);
    let files = arguments.by_ref().take_while(|argument| argument != "--");
    let inputs: Vec<Input> = files.map(|file| PathBuf::from(file).into()).collect();
    let options = Options { clang_arguments: arguments.collect(), ..Options::default() };
    match load_with_cache(&inputs, &options, &Cache::new(cache, || false), &|_| {}) {
        Ok(program) => ExitCode::from(u8::from(stdout().write_all(program.to_string().as_bytes()).is_err())),
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::from(2)
        }
    }
}
