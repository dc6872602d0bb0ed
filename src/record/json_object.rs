//! Reading a JSON record, with errors that name the key.

use std::cell::RefCell;
use std::collections::HashSet;
use std::fmt::Display;
use std::ops::RangeInclusive;

use anyhow::{Context, Result, anyhow, bail};
use serde_json::{Map, Value as Json};

use super::problem::conversion_cause;
use crate::ErrorKind;

/// Which values of a record an encoder has read, so that the others can be accounted for.
#[derive(Debug, Default)]
pub struct Usage(RefCell<HashSet<*const Json>>);

impl Usage {
    pub fn includes(&self, value: &Json) -> bool {
        self.0.borrow().contains(&std::ptr::from_ref(value))
    }
}

/// One object of a record. A key that is `null` counts as absent.
#[derive(Clone, Debug)]
pub struct JsonObject<'a> {
    object: &'a Map<String, Json>,
    /// From the record to this object, such as `subpdus[2].`.
    path: String,
    usage: &'a Usage,
}

impl<'a> JsonObject<'a> {
    pub fn new(object: &'a Map<String, Json>, usage: &'a Usage) -> Self {
        Self { object, path: String::new(), usage }
    }

    pub fn has(&self, key: &str) -> bool {
        self.object.get(key).is_some_and(|value| !value.is_null())
    }

    /// `read(self, key)` if the key is there: `fields.optional("elcid", JsonObject::number)`.
    pub fn optional<T>(
        &self,
        key: &str,
        read: impl FnOnce(&Self, &str) -> Result<T>,
    ) -> Result<Option<T>> {
        self.has(key).then(|| read(self, key)).transpose()
    }

    /// A whole number, as the codec's type for it.
    pub fn number<T: TryFrom<u32, Error: Display + 'static>>(&self, key: &str) -> Result<T> {
        self.read(key, to_number)
    }

    pub fn number_in(&self, key: &str, legal: RangeInclusive<u32>) -> Result<u32> {
        self.read(key, |value| to_number_in(value, &legal))
    }

    pub fn numbers_in(&self, key: &str, legal: RangeInclusive<u32>) -> Result<Vec<u32>> {
        self.read(key, |list| to_array(list)?.iter().map(|it| to_number_in(it, &legal)).collect())
    }

    /// The place of the key's number among `numbers`.
    pub fn one_of(&self, key: &str, numbers: &[u8]) -> Result<usize> {
        self.read(key, |value| one_of(to_number(value)?, numbers))
    }

    pub fn flag(&self, key: &str) -> Result<bool> {
        self.read(key, |value| value.as_bool().ok_or_else(|| unexpected(value, "true or false")))
    }

    pub fn text(&self, key: &str) -> Result<&'a str> {
        self.read(key, |value| value.as_str().ok_or_else(|| unexpected(value, "a string")))
    }

    pub fn hex(&self, key: &str) -> Result<Vec<u8>> {
        let digits: String = self.text(key)?.chars().filter(|c| !matches!(c, ' ' | ':')).collect();
        const_hex::decode(digits).map_err(|error| self.error(key, format_args!("not hex: {error}")))
    }

    /// The place of the key's string among `names`.
    pub fn choice(&self, key: &str, names: &[&str]) -> Result<usize> {
        self.read(key, |value| {
            let place = names.iter().position(|name| value == name);
            place.ok_or_else(|| unexpected(value, format_args!("one of {}", names.join(", "))))
        })
    }

    pub fn object(&self, key: &str) -> Result<Self> {
        self.read(key, |value| self.nested(value, format!("{}{key}.", self.path)))
    }

    /// Each object of a list, through `read`.
    pub fn list<T>(&self, key: &str, mut read: impl FnMut(&Self) -> Result<T>) -> Result<Vec<T>> {
        let values = self.read(key, to_array)?.iter().enumerate();
        values
            .map(|(index, value)| {
                let path = format!("{}{key}[{index}]", self.path);
                read(&self.nested(value, format!("{path}.")).context(path)?)
            })
            .collect()
    }

    /// An error about `key`, with its path.
    pub fn error(&self, key: &str, cause: impl Display) -> anyhow::Error {
        anyhow!("{}{key}: {cause}", self.path)
    }

    /// The key's JSON value through `convert`.
    pub fn read<T>(&self, key: &str, convert: impl FnOnce(&'a Json) -> Result<T>) -> Result<T> {
        let Some(value) = self.object.get(key).filter(|value| !value.is_null()) else {
            bail!(self.error(key, "the key is missing"));
        };
        self.usage.0.borrow_mut().insert(value);
        convert(value).map_err(|error| self.error(key, error))
    }

    fn nested(&self, value: &'a Json, path: String) -> Result<Self> {
        let object = value.as_object().ok_or_else(|| unexpected(value, "an object"))?;
        Ok(Self { object, path, usage: self.usage })
    }
}

fn to_number<T: TryFrom<u32, Error: Display + 'static>>(value: &Json) -> Result<T> {
    T::try_from(to_whole(value, u32::MAX.into())? as u32)
        .map_err(|error| anyhow!(conversion_cause(&error)))
}

fn to_number_in(value: &Json, legal: &RangeInclusive<u32>) -> Result<u32> {
    match to_number(value)? {
        number if legal.contains(&number) => Ok(number),
        value => bail!(ErrorKind::OutOfRange { value, min: *legal.start(), max: *legal.end() }),
    }
}

pub fn to_whole(value: &Json, max: u64) -> Result<u64> {
    // Some writers of JSON spell 3 as 3.0.
    let whole = value.as_f64().filter(|n| n.fract() == 0.0 && (0.0..=max as f64).contains(n));
    whole
        .map(|n| n as u64)
        .ok_or_else(|| unexpected(value, format_args!("a whole number from 0 to {max}")))
}

/// The place of `number` among `numbers`.
pub fn one_of(number: u32, numbers: &[u8]) -> Result<usize> {
    numbers.iter().position(|&legal| u32::from(legal) == number).ok_or_else(|| {
        let mut words: Vec<_> = numbers.iter().map(u8::to_string).collect();
        let last = words.pop().unwrap_or_default();
        anyhow!("found {number}, expected {} or {last}", words.join(", "))
    })
}

fn to_array(value: &Json) -> Result<&Vec<Json>> {
    value.as_array().ok_or_else(|| unexpected(value, "a list"))
}

fn unexpected(value: &Json, expected: impl Display) -> anyhow::Error {
    match value {
        Json::Array(_) => anyhow!("found a list, expected {expected}"),
        Json::Object(_) => anyhow!("found an object, expected {expected}"),
        Json::String(text) => anyhow!("found {text:?}, expected {expected}"),
        _ => anyhow!("found {value}, expected {expected}"),
    }
}
