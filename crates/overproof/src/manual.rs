//! Shell completions and man pages, made from the definition of the command line.

use clap::CommandFactory;
use clap_complete::Shell;

use crate::cli::Cli;
use crate::{Status, lists, terminal};

pub(crate) fn completions(shell: Shell) -> anyhow::Result<Status> {
    // The generator panics on a closed pipe, so it writes to memory.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "overproof", &mut script);
    terminal::print(|out| out.write_all(&script))?;
    Ok(Status::Clean)
}

pub(crate) fn page(name: Option<&str>) -> anyhow::Result<Status> {
    let mut root = Cli::command().disable_help_subcommand(true);
    root.build();
    let command = match name {
        None => &root,
        Some(name) => root.find_subcommand(name).ok_or_else(|| {
            let names: Vec<_> = root.get_subcommands().map(|command| command.get_name()).collect();
            anyhow::anyhow!(lists::unknown("command", name, &names))
        })?,
    };
    terminal::print(|out| clap_mangen::Man::new(command.clone()).render(out))?;
    Ok(Status::Clean)
}
