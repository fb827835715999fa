//! The options of IKOS that have no twin here. Each is accepted, and acts or says why it need not.

use clap::error::Error;
use clap::parser::ValueSource;
use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches};

/// Names, where a final `=` stands for a value, and what to say of them.
const NOT_NEEDED: &[(&[&str], &str)] = &[
    (&["partitioning="], "states are partitioned wherever alarms remain; see `--effort`"),
    (&["opt=", "inline-all"], "no optimization runs before the checks, and calls are analyzed in context"),
    (&["proc="], "calls are always analyzed in context; `--library` starts from every exported function"),
    (&["argc="], "`argc` is any that a real start can give, this one included"),
    (
        &[
            "widening-strategy=",
            "narrowing-strategy=",
            "widening-delay=",
            "widening-delay-functions=",
            "widening-period=",
            "narrowing-iterations=",
            "no-widening-hints",
        ],
        "widening and narrowing are tuned automatically; see `--effort`",
    ),
    (
        &[
            "no-liveness",
            "no-pointer",
            "no-fixpoint-cache",
            "no-bc-verify",
            "no-type-check",
            "no-simplify-cfg",
            "no-simplify-upcast-comparison",
        ],
        "no pass needs to be switched off",
    ),
    (
        &["no-libc", "no-libcpp", "no-libikos"],
        "a definition of your own replaces a built-in model; see `--stubs`",
    ),
    (&["cpu="], "budgets of work end every analysis with an answer; `ulimit -t` sets a hard limit"),
    (&["W=", "w"], "clang's warnings are never shown"),
    (&["log=", "display-times="], "`-v` tells the steps, `--stats` their times, and `-q` is quiet"),
    (&["display-summary=", "report-verbosity="], "the report always has its summary and its call chains"),
    (&["display-checks=", "display-raw-checks", "display-inv="], "`--status-filter '*'` lists every check"),
    (
        &[
            "display-llvm",
            "trace-ar-stmts",
            "display-liveness",
            "display-function-pointer",
            "display-pointer",
            "display-fixpoint-parameters",
            "generate-dot",
            "generate-dot-dir=",
        ],
        "it shows the insides of IKOS; `--print-ir` shows the program as it is analyzed here",
    ),
    (&["save-temps", "temp-dir="], "no intermediate file is written"),
];
const ACTING: [&str; 4] = ["no-checks", "progress=", "globals-init=", "no-init-globals="];

pub(crate) struct Ikos {
    pub(crate) notes: Vec<String>,
    pub(crate) has_no_checks: bool,
    pub(crate) hides_progress: bool,
    /// Whether the user does not trust the initializers of globals.
    pub(crate) has_unknown_globals: bool,
}

fn argument(spelling: &'static str) -> Arg {
    let name = spelling.trim_end_matches('=');
    let action = if name == spelling { ArgAction::Count } else { ArgAction::Append };
    let argument = Arg::new(name).action(action).hide(true);
    match name.as_bytes() {
        [letter] => argument.short(char::from(*letter)),
        _ => argument.long(name),
    }
}

impl Args for Ikos {
    fn augment_args(command: Command) -> Command {
        command.args(NOT_NEEDED.iter().flat_map(|(names, _)| *names).chain(&ACTING).copied().map(argument))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for Ikos {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, Error> {
        let is_given = |name: &str| matches.value_source(name) == Some(ValueSource::CommandLine);
        let value = |name| matches.get_many::<String>(name).and_then(Iterator::last).map(String::as_str);
        let mut notes = Vec::new();
        for (spellings, reason) in NOT_NEEDED {
            for name in spellings.iter().map(|name| name.trim_end_matches('=')).filter(|name| is_given(name))
            {
                let dashes = if name.len() == 1 { "-" } else { "--" };
                notes.push(format!("`{dashes}{name}` is not needed: {reason}"));
            }
        }
        let has_unknown_globals = is_given("no-init-globals") || value("globals-init") == Some("none");
        if has_unknown_globals {
            notes.push(
                "every global that is not `const` starts with any value, for all entry points".to_owned(),
            );
        } else if is_given("globals-init") {
            notes
                .push("`--globals-init` is not needed: every initializer is used, at little cost".to_owned());
        }
        let hides_progress = matches!(value("progress"), Some("no" | "linear"));
        Ok(Self { notes, has_no_checks: is_given("no-checks"), hides_progress, has_unknown_globals })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), Error> {
        Self::from_arg_matches(matches).map(|parsed| *self = parsed)
    }
}
