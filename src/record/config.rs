//! The configuration that a format needs because its bytes do not show it.

use std::fmt;

use super::problem::conversion_cause;
use super::{Format, ItemValue, Value};

/// One item of configuration, such as the number of subchannels in a pool.
#[derive(Debug, PartialEq, Eq)]
pub struct Setting {
    /// The key in a [`Config`], a JSON record and a capture, such as `layout`.
    pub key: &'static str,
    /// One line that says what the setting is.
    pub help: &'static str,
    /// The values that it takes.
    pub values: Values,
    /// Whether a record shows the default too, which is `false` or the first of the choices.
    pub(super) shows_default: bool,
}

/// The values that a [`Setting`] takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Values {
    /// A whole number. The format checks its range when it uses it.
    Number,
    /// `true` or `false`.
    Switch,
    /// One of these names.
    Choice(&'static [&'static str]),
}

impl Setting {
    /// The setting with this key, of any format or of its [`chain`](Format::chain).
    pub fn find(key: &str) -> Result<&'static Self, SettingError> {
        let mut all = Format::all().flat_map(|it| it.settings.iter().chain(it.chain_settings()));
        all.find(|it| it.key == key).copied().ok_or_else(|| SettingError::Unknown(key.into()))
    }

    /// The program's flag without its leading dashes: the key with hyphens, such as `nb-iot`. Only
    /// `layout` has a longer one, `bsr-layout`.
    pub fn flag(&self) -> String {
        if self.key == "layout" { "bsr-layout".into() } else { self.key.replace('_', "-") }
    }

    /// Reads a value as a flag or a capture spells it.
    pub(super) fn parse(&'static self, text: &str) -> Result<ItemValue, SettingError> {
        let value = match self.values {
            Values::Number => text.parse::<u32>().map(Into::into).or(Err("a whole number".into())),
            Values::Switch => text.parse::<bool>().map(Into::into).or(Err("true or false".into())),
            Values::Choice(names) => {
                let name = names.iter().find(|&&name| name == text);
                name.map(|&name| name.into()).ok_or_else(|| names.join(", "))
            }
        };
        value.map_err(|expected| self.refuse(format_args!("found {text:?}, expected {expected}")))
    }

    /// The error for a value that the format cannot work with.
    pub(super) fn refuse(&'static self, cause: impl fmt::Display) -> SettingError {
        SettingError::Unusable(self, cause.to_string())
    }

    pub(super) fn missing(&'static self) -> SettingError {
        SettingError::Missing(vec![self])
    }
}

/// Why a format cannot work with a configuration. It displays with the settings' keys.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum SettingError {
    /// The format needs these settings, which have no default.
    #[error("{}", missing_keys(.0))]
    Missing(Vec<&'static Setting>),
    /// The setting cannot have this value, for the reason given.
    #[error("{key}: {1}", key = .0.key)]
    Unusable(&'static Setting, String),
    /// No setting has this key.
    #[error("there is no setting {0:?}")]
    Unknown(String),
}

fn missing_keys(settings: &[&Setting]) -> String {
    let keys: Vec<_> = settings.iter().map(|setting| setting.key).collect();
    let subject = if keys.len() == 1 { "key is" } else { "keys are" };
    format!("{}: the {subject} missing", keys.join(", "))
}

/// Values for [`Setting`]s. It displays as `key=value` words, as a capture stores them.
#[derive(Clone, Debug, Default)]
pub struct Config(pub(super) Vec<(&'static Setting, ItemValue)>);

impl Config {
    /// A configuration with no setting given.
    pub const fn new() -> Self {
        Self(Vec::new())
    }

    /// Gives a setting a value, in place of any that it has. The value's text must be one of the
    /// setting's [`Values`], so `5`, `true` and `"extended-lcg"` all serve.
    pub fn set(&mut self, key: &str, value: impl fmt::Display) -> Result<(), SettingError> {
        let setting = Setting::find(key)?;
        let value = setting.parse(&value.to_string())?;
        self.remove(setting);
        self.0.push((setting, value));
        Ok(())
    }

    /// Reads the `key=value` words that `format` has settings for. Other words are ignored, since a
    /// later version may have written them.
    pub fn from_words(words: &str, format: &Format) -> Result<Self, SettingError> {
        let mut config = Self::new();
        for (key, text) in words.split_whitespace().filter_map(|word| word.split_once('=')) {
            if let Some(setting) = format.settings.iter().find(|setting| setting.key == key) {
                config.set_default(setting, setting.parse(text)?);
            }
        }
        Ok(config)
    }

    /// Takes from `other` the settings that have no value here.
    pub fn fall_back_on(&mut self, other: &Self) {
        for (setting, value) in &other.0 {
            self.set_default(setting, value.clone());
        }
    }

    /// The settings that have a value, in the order in which they got it.
    pub fn iter(&self) -> impl Iterator<Item = (&'static Setting, Value<'_>)> {
        self.0.iter().map(|(setting, value)| (*setting, value.view(&[])))
    }
}

impl fmt::Display for Config {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let words = self.iter().map(|(setting, value)| format!("{}={value}", setting.key));
        f.write_str(&words.collect::<Vec<_>>().join(" "))
    }
}

/// How the formats read and record their settings.
impl Config {
    /// Gives `setting` a value, unless it has one.
    pub(super) fn set_default(&mut self, setting: &'static Setting, value: impl Into<ItemValue>) {
        if !self.has(setting) {
            self.0.push((setting, value.into()));
        }
    }

    pub(super) fn has(&self, setting: &Setting) -> bool {
        self.get(setting).is_some()
    }

    fn get(&self, setting: &Setting) -> Option<&ItemValue> {
        self.0.iter().find(|(given, _)| given.key == setting.key).map(|(_, value)| value)
    }

    /// A number that may be absent, as the codec's type for it.
    pub(super) fn optional<T>(&self, setting: &'static Setting) -> Result<Option<T>, SettingError>
    where
        T: TryFrom<u32, Error: fmt::Display + 'static>,
    {
        let Some(&ItemValue::Number(number)) = self.get(setting) else { return Ok(None) };
        let number = u32::try_from(number).map_err(|error| setting.refuse(error))?;
        T::try_from(number).map(Some).map_err(|error| setting.refuse(conversion_cause(&error)))
    }

    /// A number that must be given: it is never guessed.
    pub(super) fn required<T>(&self, setting: &'static Setting) -> Result<T, SettingError>
    where
        T: TryFrom<u32, Error: fmt::Display + 'static>,
    {
        self.optional(setting)?.ok_or_else(|| setting.missing())
    }

    /// Fails with all of `settings` that are not given, so that a user need not find them one by one.
    pub(super) fn require_all(&self, settings: &[&'static Setting]) -> Result<(), SettingError> {
        let missing: Vec<_> = settings.iter().copied().filter(|it| !self.has(it)).collect();
        if missing.is_empty() { Ok(()) } else { Err(SettingError::Missing(missing)) }
    }

    pub(super) fn switch(&self, setting: &Setting) -> bool {
        self.get(setting) == Some(&ItemValue::Bool(true))
    }

    /// Copies from `given` those of `settings` that a record shows, in the order of `settings`.
    pub(super) fn copy_shown(&mut self, settings: &[&'static Setting], given: &Self) {
        for &setting in settings {
            let value = match (given.get(setting), setting.values) {
                (None | Some(ItemValue::Bool(false)), _) if !setting.shows_default => continue,
                (Some(value), _) => value.clone(),
                (None, Values::Choice(names)) => names[0].into(),
                (None, _) => false.into(),
            };
            self.0.push((setting, value));
        }
    }

    #[cfg(feature = "capture")]
    pub(crate) fn without(&self, settings: &[&Setting]) -> Self {
        Self(self.0.iter().filter(|(given, _)| !settings.contains(given)).cloned().collect())
    }

    pub(super) fn remove(&mut self, setting: &Setting) {
        self.0.retain(|(given, _)| given.key != setting.key);
    }

    pub(super) fn choice(&self, setting: &Setting) -> Option<&'static str> {
        match self.get(setting) {
            Some(ItemValue::Name(name)) => Some(name),
            _ => None,
        }
    }
}
