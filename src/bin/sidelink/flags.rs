//! Flags that several commands share, built from the table of formats.

use std::io;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::error::ErrorKind;
use clap::{Arg, ArgAction, ArgMatches, Command};
use sidelink::record::{Config, Error, Format, Setting, SettingError, Value, Values};

use crate::status;

/// Reads a format's name, and lets a shell complete it.
pub fn format_name() -> impl TypedValueParser<Value = &'static Format> {
    PossibleValuesParser::new(Format::all().map(Format::name)).try_map(|name| Format::find(&name))
}

/// An error of `format`, with a setting named by its flag and not by its JSON key.
pub fn in_flag_terms(format: &Format, error: impl Into<Error>) -> anyhow::Error {
    let cause = match error.into() {
        Error::Setting(SettingError::Unusable(setting, cause)) => {
            format!("--{}: {cause}", setting.flag)
        }
        Error::Setting(SettingError::Missing(settings)) => {
            let needed = |it: &&Setting| format!("--{} is needed ({})", it.flag, it.help);
            settings.iter().map(needed).collect::<Vec<_>>().join("\n  and ")
        }
        error => error.to_string(),
    };
    anyhow::anyhow!("{format}: {cause}")
}

/// The arguments with which `sidelink decode` reads `format` in this configuration.
pub fn for_decoding(format: &Format, config: &Config) -> Vec<String> {
    let mut args = vec!["--as".into(), format.to_string()];
    for (setting, value) in config.iter().filter(|(_, value)| *value != Value::Bool(false)) {
        args.push(format!("--{}", setting.flag));
        args.extend((setting.values != Values::Switch).then(|| value.to_string()));
    }
    args
}

/// A flag for each setting of any format.
#[derive(Clone, Debug)]
pub struct Settings(pub Config);

impl Settings {
    /// Prints a note for each given flag that none of `formats` takes, which may be a slip.
    pub fn note_unused(&self, formats: &[&Format]) -> io::Result<()> {
        let is_taken =
            |setting: &&Setting| formats.iter().any(|format| format.settings().contains(setting));
        let names: Vec<_> = formats.iter().map(|format| format.name()).collect();
        for (setting, _) in self.0.iter().filter(|(setting, _)| !is_taken(setting)) {
            let (flag, names) = (setting.flag, names.join(", "));
            status::say(format_args!("note: --{flag} means nothing for {names}"))?;
        }
        Ok(())
    }
}

/// The settings of all formats, each once.
fn settings() -> Vec<&'static Setting> {
    let mut settings: Vec<&Setting> = Vec::new();
    for setting in Format::all().flat_map(|format| format.settings()) {
        if !settings.iter().any(|known| known.flag == setting.flag) {
            settings.push(setting);
        }
    }
    settings
}

impl clap::Args for Settings {
    fn augment_args(command: Command) -> Command {
        command.args(settings().into_iter().map(|setting| {
            let arg = Arg::new(setting.flag).long(setting.flag).help(setting.help);
            let arg = arg
                .help_heading("Configuration (`sidelink formats` says which format takes which)");
            match setting.values {
                Values::Number => arg.value_name("N").value_parser(|text: &str| {
                    text.parse::<u32>()
                        .map(|n| n.to_string())
                        .map_err(|_| "expected a whole number")
                }),
                Values::Choice(names) => {
                    arg.value_name("NAME").value_parser(PossibleValuesParser::new(names))
                }
                _ => arg.action(ArgAction::SetTrue),
            }
        }))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl clap::FromArgMatches for Settings {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut config = Config::default();
        for setting in settings() {
            let value = match setting.values {
                Values::Number | Values::Choice(_) => matches.get_one(setting.flag).cloned(),
                _ => matches.get_flag(setting.flag).then(|| true.to_string()),
            };
            if let Some(value) = value {
                let invalid = |error| clap::Error::raw(ErrorKind::InvalidValue, error);
                config.set(setting.key, value).map_err(invalid)?;
            }
        }
        Ok(Self(config))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        *self = Self::from_arg_matches(matches)?;
        Ok(())
    }
}
