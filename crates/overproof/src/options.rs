//! The options for the compiler and the analysis that `check` and `scan` share.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use anyhow::{Context, anyhow};
use clap::{Args, ValueEnum, ValueHint};
use overproof_domains::DomainKind;
use overproof_findings::{Check, CheckSet};

use crate::lists::{self, Item};

const CHECKS_HELP: &str = "The checks, with `*`, `+name` and `-name`";

#[derive(Args)]
#[command(next_help_heading = "Compiler")]
pub(crate) struct Compiler {
    /// Search this folder for headers
    #[arg(short = 'I', long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    include: Vec<String>,
    /// Define a macro
    #[arg(short = 'D', long, value_name = "NAME[=VALUE]")]
    define: Vec<String>,
    /// Undefine a macro
    #[arg(short = 'U', long, value_name = "NAME")]
    undefine: Vec<String>,
    /// The language standard, such as c11 or c++20
    #[arg(long, value_name = "STANDARD")]
    std: Option<String>,
    /// The machine to analyze for, such as arm-none-eabi
    #[arg(long, value_name = "TRIPLE")]
    pub(crate) target: Option<String>,
    /// A machine option, as in -m32 or -mcpu=cortex-m4
    #[arg(short, long, value_name = "OPTION")]
    machine: Vec<String>,
    /// The clang to run, version 14 or later [default: $OVERPROOF_CLANG, or else one on the PATH]
    #[arg(long, value_name = "PATH", value_hint = ValueHint::ExecutablePath)]
    pub(crate) clang: Option<PathBuf>,
    /// Keep clang's output in this folder, for later runs
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub(crate) cache: Option<PathBuf>,
    #[arg(skip)]
    pub(crate) from_file: Vec<String>,
    #[arg(skip)]
    pub(crate) after_dashes: Vec<String>,
}

impl Compiler {
    /// Flags win over the file, and the first `-I` that has a header wins, but the last `-D`.
    pub(crate) fn arguments(&self) -> Vec<String> {
        let with = |flag: &str, values: &[String]| -> Vec<String> {
            values.iter().map(|value| format!("{flag}{value}")).collect()
        };
        let groups = [
            with("-I", &self.include),
            self.from_file.clone(),
            with("-D", &self.define),
            with("-U", &self.undefine),
            with("-std=", self.std.as_slice()),
            with("-m", &self.machine),
            self.after_dashes.clone(),
        ];
        groups.concat()
    }
}

#[derive(Clone, Copy, ValueEnum)]
enum Effort {
    /// One cheap pass
    Fast,
    /// Refine where alarms remain
    Normal,
    /// All that there is
    Max,
}

#[derive(Args)]
#[command(next_help_heading = "Analysis")]
pub(crate) struct Analysis {
    /// The functions where runs start [default: main]
    #[arg(short, long, value_name = "NAMES", value_delimiter = ',')]
    entry_points: Vec<String>,
    /// There is no `main`: every exported function is an entry point
    #[arg(long)]
    library: bool,
    #[arg(short = 'a', long, alias = "analyses", value_name = "LIST", value_delimiter = ',')]
    #[arg(allow_hyphen_values = true, value_parser = lists::check)]
    #[arg(help = CHECKS_HELP, long_help = lists::checks_help(CHECKS_HELP))]
    checks: Vec<Item<Check>>,
    /// How hard to try
    #[arg(long, default_value = "normal")]
    effort: Effort,
    /// One pass with this numeric domain, such as interval, zone, octagon or polyhedra
    #[arg(short, long, value_name = "NAME", value_parser = domain)]
    domain: Option<DomainKind>,
    /// Check the invariants and the verdicts again, with separate code; a failure is exit status 2
    #[arg(long)]
    verify: bool,
    /// For tests: refine any program as a large one is refined
    #[arg(long, hide = true)]
    always_inherit: bool,
    /// Ranges of addresses that are valid volatile memory, as in 0x40000000-0x400fffff
    #[arg(long, value_name = "RANGES", value_delimiter = ',', value_parser = address_range)]
    hardware_addresses: Vec<RangeInclusive<u64>>,
    /// A file with one such range on each line
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    hardware_addresses_file: Option<PathBuf>,
}

impl Analysis {
    pub(crate) fn options(&self) -> anyhow::Result<overproof_analysis::Options> {
        let mut options = overproof_analysis::Options::default();
        options.entry_points.clone_from(&self.entry_points);
        options.library = self.library;
        options.checks = lists::check_set(&self.checks, CheckSet::defaults());
        options.effort = match self.effort {
            Effort::Fast => overproof_analysis::Effort::Fast,
            Effort::Normal => overproof_analysis::Effort::Normal,
            Effort::Max => overproof_analysis::Effort::Max,
        };
        options.domain = self.domain;
        options.verify = self.verify;
        options.always_inherits = self.always_inherit;
        options.hardware_addresses.clone_from(&self.hardware_addresses);
        if let Some(path) = &self.hardware_addresses_file {
            let text =
                crate::text::read(path).with_context(|| format!("cannot read `{}`", path.display()))?;
            for (line, number) in text.lines().zip(1..) {
                let range = line.split('#').next().unwrap_or_default().trim();
                if !range.is_empty() {
                    let range = address_range(range)
                        .map_err(|cause| anyhow!("{}:{number}: {cause}", path.display()))?;
                    options.hardware_addresses.push(range);
                }
            }
        }
        Ok(options)
    }
}

fn domain(name: &str) -> Result<DomainKind, String> {
    name.parse().map_err(|_| {
        let names: Vec<String> = DomainKind::all().map(|kind| kind.to_string()).collect();
        lists::unknown("domain", name, &names.iter().map(String::as_str).collect::<Vec<_>>())
    })
}

fn address_range(text: &str) -> Result<RangeInclusive<u64>, String> {
    let address = |text: &str| match text.trim().to_lowercase().replace('_', "") {
        digits if digits.starts_with("0x") => u64::from_str_radix(&digits[2..], 16).ok(),
        digits => digits.parse().ok(),
    };
    text.split_once('-')
        .and_then(|(first, last)| Some(address(first)?..=address(last)?))
        .filter(|range| !range.is_empty())
        .ok_or_else(|| format!("`{text}` is not a first and a last address, such as `0x40000000-0x400fffff`"))
}
