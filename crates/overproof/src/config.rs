//! `overproof.toml`. Its keys are the long options of `check`, and its values become their defaults, so
//! every option has a key and flags win.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, anyhow};
use clap::parser::ValueSource;
use clap::{Arg, ArgAction, ArgMatches, Command, ValueHint};
use toml::{Spanned, Value};

use crate::{lists, text};

const DEFAULT_FILE: &str = "overproof.toml";
const NOT_KEYS: [&str; 4] = ["config", "no-config", "help", "version"];
/// A flag for one of a pair sets aside the keys of both.
const RIVALS: [[&str; 2]; 3] = [["files", "compile_commands"], ["output_db", "no_db"], ["effort", "domain"]];
/// The flags for these add to their keys. Each has the prefix that makes an argument for clang.
const ADDITIVE: [(&str, &str); 5] =
    [("include", "-I"), ("define", "-D"), ("undefine", "-U"), ("machine", "-m"), ("clang_arguments", "")];

#[derive(Default)]
pub(crate) struct Config {
    /// By the identifier of the option.
    values: BTreeMap<String, Vec<String>>,
}

impl Config {
    /// Reads the file that `flags` name or imply. `check` is the definition of that command.
    pub(crate) fn read(check: &Command, flags: &ArgMatches) -> anyhow::Result<Option<Self>> {
        let path = match flags.get_one::<PathBuf>("config") {
            Some(path) => path,
            None if flags.get_flag("no_config") || !Path::new(DEFAULT_FILE).exists() => return Ok(None),
            None => Path::new(DEFAULT_FILE),
        };
        let text = text::read(path).with_context(|| format!("cannot read `{}`", path.display()))?;
        let fault = |offset: usize, cause: &str| {
            let before = &text.as_bytes()[..offset.min(text.len())];
            let lines = before.split(|byte| *byte == b'\n');
            let column = lines.clone().next_back().map_or(0, <[u8]>::len) + 1;
            anyhow!("{}:{}:{column}: {cause}", path.display(), lines.count())
        };
        let table: BTreeMap<Spanned<String>, Value> = toml::from_str(&text)
            .map_err(|error| fault(error.span().map_or(0, |span| span.start), error.message()))?;
        let mut config = Self::default();
        for (key, value) in &table {
            let folder = path.parent().unwrap_or(Path::new(""));
            config
                .add(check, key.get_ref(), value, folder)
                .map_err(|cause| fault(key.span().start, &cause))?;
        }
        Ok(Some(config))
    }

    fn add(&mut self, check: &Command, key: &str, value: &Value, folder: &Path) -> Result<(), String> {
        let options = check.get_arguments().filter(|option| !option.is_hide_set());
        let keys = options.map(|option| (option.get_id().as_str().replace('_', "-"), option));
        let keys: BTreeMap<String, &Arg> =
            keys.filter(|(key, _)| !NOT_KEYS.contains(&key.as_str())).collect();
        let option = keys.get(key).ok_or_else(|| {
            lists::unknown("key", key, &keys.keys().map(String::as_str).collect::<Vec<_>>())
        })?;

        let text = |value: &Value| match value {
            Value::String(text) => Ok(rebased(option, text, folder)),
            Value::Integer(number) => Ok(number.to_string()),
            other => Err(format!("`{key}` takes a string, not this {}", other.type_str())),
        };
        let values = match (option.get_action(), value) {
            (ArgAction::SetTrue, Value::Boolean(flag)) => vec![flag.to_string()],
            (ArgAction::Count, Value::Boolean(flag)) => vec![u8::from(*flag).to_string()],
            (ArgAction::SetTrue | ArgAction::Count, _) => return Err(format!("`{key}` takes true or false")),
            (ArgAction::Append, Value::Array(items)) => items.iter().map(text).collect::<Result<_, _>>()?,
            _ => vec![text(value)?],
        };
        if option.get_action().takes_values() && !option.is_positional() {
            let flags = values.iter().map(|value| format!("--{key}={value}"));
            check.clone().no_binary_name(true).try_get_matches_from(flags).map_err(|error| {
                let message = error.to_string();
                let lines: Vec<_> =
                    message.lines().take_while(|line| !line.is_empty()).map(str::trim).collect();
                lines.join(" ").trim_start_matches("error: ").to_owned()
            })?;
        }
        self.values.insert(option.get_id().to_string(), values);
        Ok(())
    }

    /// `command` with the values as defaults. Keys for options that it lacks are left out.
    pub(crate) fn apply(&self, command: Command, flags: &ArgMatches) -> Command {
        let is_given = |id: &&str| {
            flags.ids().any(|it| it == id) && flags.value_source(id) == Some(ValueSource::CommandLine)
        };
        command.mut_args(|option| {
            let id = option.get_id().as_str();
            let is_set_aside = ADDITIVE.iter().any(|(additive, _)| *additive == id)
                || RIVALS.iter().any(|pair| pair.contains(&id) && pair.iter().any(is_given));
            match self.values.get(id) {
                Some(values) if !is_set_aside => option.default_values(values.clone()),
                _ => option,
            }
        })
    }

    pub(crate) fn clang_arguments(&self) -> Vec<String> {
        let values = |id| self.values.get(id).into_iter().flatten();
        ADDITIVE
            .iter()
            .flat_map(|(id, prefix)| values(*id).map(move |value| format!("{prefix}{value}")))
            .collect()
    }
}

/// A path in the file is relative to the file.
fn rebased(option: &Arg, text: &str, folder: &Path) -> String {
    match option.get_value_hint() {
        ValueHint::ExecutablePath if !text.contains('/') => text.to_owned(),
        ValueHint::AnyPath | ValueHint::FilePath | ValueHint::DirPath | ValueHint::ExecutablePath => {
            folder.join(text).display().to_string()
        }
        _ => text.to_owned(),
    }
}
