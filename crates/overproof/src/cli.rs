//! The command line.

use clap::{ColorChoice, Parser, Subcommand};

use crate::results;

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
    let cli = Cli::parse();
    match cli.color {
        ColorChoice::Always => anstream::ColorChoice::Always.write_global(),
        ColorChoice::Never => anstream::ColorChoice::Never.write_global(),
        ColorChoice::Auto => {}
    }
    Ok(cli.command)
}
