//! The `overproof` command.

fn main() -> std::process::ExitCode {
    overproof::main()
}
