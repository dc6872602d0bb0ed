//! What a format must be told because its bytes do not show it.

use std::fmt;

use super::Value;
use super::problem::conversion_cause;

/// One item of configuration. It is a flag of `decode`, a key of a record, and a word in the
/// context of a capture that we write.
#[derive(Debug, PartialEq, Eq)]
pub struct Setting {
    pub key: &'static str,
    pub flag: &'static str,
    pub help: &'static str,
    pub values: Values,
}

#[derive(Debug, PartialEq, Eq)]
pub enum Values {
    Number,
    Switch,
    Choice(&'static [&'static str]),
}

impl Setting {
    /// Reads a value as a flag or a capture spells it.
    pub fn parse(&'static self, text: &str) -> Result<Value, SettingError> {
        let (value, expected) = match self.values {
            Values::Number => (text.parse::<u32>().ok().map(Value::from), "a whole number".into()),
            Values::Switch => (text.parse::<bool>().ok().map(Value::from), "true or false".into()),
            Values::Choice(names) => (
                names.iter().find(|name| **name == text).map(|name| Value::Name(name)),
                names.join(", "),
            ),
        };
        value.ok_or_else(|| self.refuse(format_args!("found {text:?}, expected {expected}")))
    }

    /// The error for a value that the format cannot work with.
    pub fn refuse(&'static self, cause: impl fmt::Display) -> SettingError {
        SettingError::Unusable(self, cause.to_string())
    }

    pub fn missing(&'static self) -> SettingError {
        SettingError::Missing(vec![self])
    }
}

/// Why a format cannot work with its settings. It displays in a record's terms.
#[derive(Debug)]
pub enum SettingError {
    Missing(Vec<&'static Setting>),
    Unusable(&'static Setting, String),
}

impl SettingError {
    /// The same in the command line's terms.
    pub fn as_flag(&self) -> String {
        match self {
            Self::Unusable(setting, cause) => format!("--{}: {cause}", setting.flag),
            Self::Missing(settings) => {
                let needed = |it: &&Setting| format!("--{} is needed ({})", it.flag, it.help);
                settings.iter().map(needed).collect::<Vec<_>>().join("\n  and ")
            }
        }
    }
}

impl fmt::Display for SettingError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unusable(setting, cause) => write!(f, "{}: {cause}", setting.key),
            Self::Missing(settings) => {
                let keys: Vec<_> = settings.iter().map(|setting| setting.key).collect();
                let subject = if keys.len() == 1 { "key is" } else { "keys are" };
                write!(f, "{}: the {subject} missing", keys.join(", "))
            }
        }
    }
}

impl std::error::Error for SettingError {}

/// The settings that have been given.
#[derive(Clone, Debug, Default)]
pub struct Config(Vec<(&'static Setting, Value)>);

impl Config {
    /// Gives `setting` a value, unless it has one.
    pub fn set_default(&mut self, setting: &'static Setting, value: impl Into<Value>) {
        if self.get(setting).is_none() {
            self.0.push((setting, value.into()));
        }
    }

    /// Takes from `other` the settings that have no value here.
    pub fn fall_back_on(&mut self, other: &Self) {
        for (setting, value) in &other.0 {
            self.set_default(setting, value.clone());
        }
    }

    fn get(&self, setting: &Setting) -> Option<&Value> {
        self.0.iter().find(|(given, _)| given.key == setting.key).map(|(_, value)| value)
    }

    /// A number that may be absent, as the library's type for it.
    pub fn optional<T>(&self, setting: &'static Setting) -> Result<Option<T>, SettingError>
    where
        T: TryFrom<u32, Error: fmt::Display + 'static>,
    {
        let Some(&Value::Number(number)) = self.get(setting) else { return Ok(None) };
        let number = u32::try_from(number).map_err(|error| setting.refuse(error))?;
        T::try_from(number).map(Some).map_err(|error| setting.refuse(conversion_cause(&error)))
    }

    /// A number that must be given: it is never guessed.
    pub fn required<T>(&self, setting: &'static Setting) -> Result<T, SettingError>
    where
        T: TryFrom<u32, Error: fmt::Display + 'static>,
    {
        self.optional(setting)?.ok_or_else(|| setting.missing())
    }

    /// Fails with all of `settings` that are not given, so that a user need not find them one by one.
    pub fn require_all(&self, settings: &[&'static Setting]) -> Result<(), SettingError> {
        let missing: Vec<_> =
            settings.iter().copied().filter(|it| self.get(it).is_none()).collect();
        if missing.is_empty() { Ok(()) } else { Err(SettingError::Missing(missing)) }
    }

    pub fn switch(&self, setting: &Setting) -> bool {
        self.get(setting) == Some(&Value::Bool(true))
    }

    pub fn choice(&self, setting: &Setting) -> Option<&'static str> {
        match self.get(setting) {
            Some(Value::Name(name)) => Some(name),
            _ => None,
        }
    }

    /// Reads a capture's `key=value` words. Keys that `settings` lacks are for later versions.
    pub fn from_words(words: &str, settings: &[&'static Setting]) -> Result<Self, SettingError> {
        let mut config = Self::default();
        for (key, text) in words.split_whitespace().filter_map(|word| word.split_once('=')) {
            if let Some(setting) = settings.iter().find(|setting| setting.key == key) {
                config.set_default(setting, setting.parse(text)?);
            }
        }
        Ok(config)
    }

    /// The inverse of [`from_words`](Self::from_words).
    pub fn to_words(&self) -> String {
        let words = self.0.iter().map(|(setting, value)| format!("{}={value}", setting.key));
        words.collect::<Vec<_>>().join(" ")
    }

    /// The flags that give these settings.
    pub fn to_flags(&self) -> Vec<String> {
        let mut flags = Vec::new();
        for (setting, value) in self.0.iter().filter(|(_, value)| *value != Value::Bool(false)) {
            flags.push(format!("--{}", setting.flag));
            flags.extend((setting.values != Values::Switch).then(|| value.to_string()));
        }
        flags
    }

    pub fn iter(&self) -> impl Iterator<Item = &(&'static Setting, Value)> {
        self.0.iter()
    }

    pub fn clear(&mut self) {
        self.0.clear();
    }
}
