//! Flags that several commands share, built from the registry of formats.

use std::io;

use clap::builder::{PossibleValuesParser, TypedValueParser, ValueParser};
use clap::error::ErrorKind;
use clap::{Arg, ArgAction, ArgMatches, Command};
use sidelink::record::{Config, Error, Format, Setting, SettingError, Value, Values};

use crate::status;

/// The keys of a bit chain's own settings, as against those of its payload.
pub const CHAIN_KEYS: [&str; 4] = ["slss_id", "extended_cp", "coded_bits", "last_symbol"];

/// Reads the name of one of `formats`, and lets a shell complete it.
pub fn format_name(
    formats: impl Iterator<Item = &'static Format>,
) -> impl TypedValueParser<Value = &'static Format> {
    PossibleValuesParser::new(formats.map(|format| format.name)).try_map(|name| Format::find(&name))
}

/// An error of `format`, with a setting named by its flag and not by its JSON key.
pub fn in_flag_terms(format: &Format, error: impl Into<Error>) -> anyhow::Error {
    let cause = match error.into() {
        Error::Setting(SettingError::Unusable(setting, cause)) => {
            format!("--{}: {cause}", setting.flag())
        }
        Error::Setting(SettingError::Missing(settings)) => {
            let needed = |it: &&Setting| format!("--{} is needed ({})", it.flag(), it.help);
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
        args.push(format!("--{}", setting.flag()));
        args.extend((setting.values != Values::Switch).then(|| value.to_string()));
    }
    args
}

/// A flag for each setting of any format and, if `CHAIN` is set, of any bit chain.
#[derive(Clone, Debug)]
pub struct Settings<const CHAIN: bool = false>(pub Config);

impl Settings {
    /// Prints a note for each given flag that none of `formats` takes, which may be a slip.
    pub fn note_unused(&self, formats: &[&Format]) -> io::Result<()> {
        let is_taken =
            |setting: &&Setting| formats.iter().any(|format| format.settings.contains(setting));
        let names: Vec<_> = formats.iter().map(|format| format.name).collect();
        for (setting, _) in self.0.iter().filter(|(setting, _)| !is_taken(setting)) {
            let (flag, names) = (setting.flag(), names.join(", "));
            status::say(format_args!("note: --{flag} means nothing for {names}"))?;
        }
        Ok(())
    }
}

/// The settings that have a flag, each once.
fn settings(with_chain: bool) -> Vec<&'static Setting> {
    let of_chains = CHAIN_KEYS.into_iter().filter(|_| with_chain).flat_map(Setting::find);
    let mut settings: Vec<_> = of_chains.collect();
    for setting in Format::all().flat_map(|format| format.settings) {
        if !settings.contains(setting) {
            settings.push(setting);
        }
    }
    settings
}

impl<const CHAIN: bool> clap::Args for Settings<CHAIN> {
    fn augment_args(command: Command) -> Command {
        command.args(settings(CHAIN).into_iter().map(|setting| {
            let (heading, number): (_, ValueParser) = match CHAIN_KEYS.contains(&setting.key) {
                true => ("Channel", clap::value_parser!(u32).into()),
                false => (
                    "Configuration (`sidelink formats` says which format takes which)",
                    (|text: &str| text.parse::<u32>().or(Err("expected a whole number"))).into(),
                ),
            };
            let flag: &str = setting.flag().leak();
            let arg = Arg::new(setting.key).long(flag).help(setting.help).help_heading(heading);
            match setting.values {
                Values::Number => arg.value_name("N").value_parser(number),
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

impl<const CHAIN: bool> clap::FromArgMatches for Settings<CHAIN> {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut config = Config::default();
        for setting in settings(CHAIN) {
            let value = match setting.values {
                Values::Number => matches.get_one(setting.key).map(u32::to_string),
                Values::Choice(_) => matches.get_one(setting.key).cloned(),
                _ => matches.get_flag(setting.key).then(|| true.to_string()),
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
