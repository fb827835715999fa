//! Prints the SSA form of a program: `dump FILE... [-- CLANG_ARGUMENTS]`.

use std::io::{Write, stdout};
use std::path::PathBuf;
use std::process::ExitCode;

use overproof_frontend::{Input, Options, load};

fn main() -> ExitCode {
    let mut arguments = std::env::args().skip(1);
    let files = arguments.by_ref().take_while(|argument| argument != "--");
    let inputs: Vec<Input> = files.map(|file| PathBuf::from(file).into()).collect();
    let options = Options { clang_arguments: arguments.collect(), ..Options::default() };
    match load(&inputs, &options, &|_| {}) {
        Ok(program) => ExitCode::from(u8::from(stdout().write_all(program.to_string().as_bytes()).is_err())),
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::from(2)
        }
    }
}
