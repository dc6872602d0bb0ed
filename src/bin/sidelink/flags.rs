//! Flags that several commands share, built from the table of formats.

use std::io;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Arg, ArgAction, ArgMatches, Command};

use crate::formats::{self, Format};
use crate::record::{Config, Setting, Value, Values};
use crate::status;

/// Reads a format's name, and lets a shell complete it.
pub fn format_name() -> impl TypedValueParser<Value = &'static Format> {
    PossibleValuesParser::new(formats::all().map(|format| format.name))
        .try_map(|name| formats::find(&name))
}

/// A flag for each setting of any format.
#[derive(Clone, Debug)]
pub struct Settings(pub Config);

impl Settings {
    /// Says which of the flags none of `formats` takes, since a user may have meant another.
    pub fn note_unused(&self, formats: &[&Format]) -> io::Result<()> {
        let is_taken = |setting| formats.iter().any(|format| format.settings.contains(setting));
        let names: Vec<_> = formats.iter().map(|format| format.name).collect();
        for (setting, _) in self.0.iter().filter(|(setting, _)| !is_taken(setting)) {
            let (flag, names) = (setting.flag, names.join(", "));
            status::say(format_args!("note: --{flag} means nothing for {names}"))?;
        }
        Ok(())
    }
}

fn settings() -> Vec<&'static Setting> {
    let mut settings: Vec<&Setting> = Vec::new();
    for setting in formats::all().flat_map(|format| format.settings) {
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
                    text.parse::<u32>().map(Value::from).map_err(|_| "expected a whole number")
                }),
                Values::Switch => arg.action(ArgAction::SetTrue),
                Values::Choice(names) => arg.value_name("NAME").value_parser(
                    PossibleValuesParser::new(names).try_map(|name| setting.parse(&name)),
                ),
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
                Values::Switch => matches.get_flag(setting.flag).then_some(Value::Bool(true)),
                Values::Number | Values::Choice(_) => matches.get_one(setting.flag).cloned(),
            };
            value.into_iter().for_each(|value| config.set_default(setting, value));
        }
        Ok(Self(config))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        *self = Self::from_arg_matches(matches)?;
        Ok(())
    }
}
