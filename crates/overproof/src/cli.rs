//! The command line.

use std::ffi::OsString;
use std::path::Path;

use clap::{ColorChoice, CommandFactory, FromArgMatches, Parser, Subcommand};

use crate::config::Config;
use crate::{check, results, scan};

const AFTER_HELP: &str = "`overproof FILE...` means `overproof check FILE...`.

Exit status: 0, no warning and no error; 1, at least one; 2, could not analyze.";

/// A sound static analyzer for C and C++: it proves that run-time errors cannot happen, or shows where they may
#[derive(Parser)]
#[command(name = "overproof", version, propagate_version = true, after_help = AFTER_HELP, max_term_width = 110)]
#[command(args_override_self = true)]
pub(crate) struct Cli {
    #[command(subcommand)]
    command: Command,
    /// When to use colour; `auto` respects NO_COLOR
    #[arg(long, global = true, value_name = "WHEN", default_value = "auto", value_parser = color_choices())]
    #[arg(display_order = 900)]
    color: ColorChoice,
}

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Analyze the files of a program, or a compilation database
    Check(Box<check::Check>),
    /// Run a build, and analyze each program that it makes
    Scan(Box<scan::Scan>),
    /// Print a results database in any format
    Report(results::Report),
    /// Browse a results database
    View(results::View),
    /// Join the results of several runs or shards
    Merge(results::Merge),
    /// Compute the invariants of a program in the teaching language
    Solve(crate::workbench::Solve),
    /// Simplify a program in the teaching language by its invariants
    Optimize(crate::workbench::Optimize),
    /// Print the completions for a shell
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Print the man page of overproof, or of one command
    Man {
        /// The command
        command: Option<String>,
    },
}

fn color_choices() -> impl clap::builder::TypedValueParser<Value = ColorChoice> {
    use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
    let names = [
        PossibleValue::new("auto"),
        PossibleValue::new("always").alias("yes"),
        PossibleValue::new("never").alias("no"),
    ];
    PossibleValuesParser::new(names).map(|name| match name.as_str() {
        "always" | "yes" => ColorChoice::Always,
        "never" | "no" => ColorChoice::Never,
        _ => ColorChoice::Auto,
    })
}

/// Exits on `--help` and on a usage error, as clap does.
pub(crate) fn parse() -> anyhow::Result<Command> {
    parse_from(std::env::args_os().collect()).map_err(|error| match error.downcast::<clap::Error>() {
        Ok(usage) => usage.exit(),
        Err(other) => other,
    })
}

pub(crate) fn parse_from(words: Vec<OsString>) -> anyhow::Result<Command> {
    let mut root = Cli::command();
    let words = spelled_out(words, &root);
    let mut matches = root.try_get_matches_from_mut(&words)?;
    let mut from_file = Vec::new();
    if let Some((name @ ("check" | "scan"), flags)) = matches.subcommand()
        && let Some(check) = root.find_subcommand("check")
        && let Some(config) = Config::read(check, flags)?
    {
        from_file = config.clang_arguments();
        matches = config
            .apply(Cli::command(), flags)
            .mut_subcommand(name, |command| config.apply(command, flags))
            .try_get_matches_from(&words)?;
    }
    let mut cli = Cli::from_arg_matches(&matches)?;
    match &mut cli.command {
        Command::Check(check) => check.job.compiler.from_file = from_file,
        Command::Scan(scan) => scan.job.compiler.from_file = from_file,
        _ => {}
    }
    match cli.color {
        ColorChoice::Always => anstream::ColorChoice::Always.write_global(),
        ColorChoice::Never => anstream::ColorChoice::Never.write_global(),
        ColorChoice::Auto => {}
    }
    Ok(cli.command)
}

/// Supplies the command `check` where it is implied, and takes the compiler's spelling of `--std`.
fn spelled_out(mut words: Vec<OsString>, root: &clap::Command) -> Vec<OsString> {
    let texts: Vec<String> = words.iter().map(|word| word.to_string_lossy().into_owned()).collect();
    let place = match texts.get(1).map(String::as_str) {
        Some("--color") => 3,
        Some(word) if word.starts_with("--color=") => 2,
        _ => 1,
    };
    let Some(first) = texts.get(place) else { return words };
    let is_command = ["help", "-h", "--help", "-V", "--version"].contains(&first.as_str())
        || root.find_subcommand(first).is_some();
    // A plain word that names no file is more likely a slip for a command, which clap then suggests.
    let is_implied = !is_command && (first.contains(['-', '.', '/']) || Path::new(first).exists());
    if is_implied || first == "check" {
        for (word, text) in words.iter_mut().zip(&texts).take_while(|(_, text)| *text != "--") {
            if text.starts_with("-std=") {
                *word = format!("-{text}").into();
            }
        }
    }
    if is_implied {
        words.insert(place, "check".into());
    }
    words
}
