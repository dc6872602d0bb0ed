//! The table of formats. Each row joins one format of the library to records.

mod beacon;
mod bit_string;
mod bsr;
mod d2d;
pub mod lte_control;
mod lte_mac;
mod mac_rules;
pub mod mcx;
mod nr_control;
mod nr_mac;

use crate::Layer2Id;
use anyhow::{Result, bail};
use arbitrary::Unstructured;
use serde_json::Value as Json;

use crate::record::{Config, Description, Fault, Fields, Setting, SettingError};

/// In place of a clause, for a layout that is not 3GPP's.
const OURS: &str = "this project's own";

#[derive(Debug)]
pub struct Format {
    /// As `--as` and a record's `format` spell it.
    pub name: &'static str,
    pub title: &'static str,
    /// Where it is defined.
    pub clause: &'static str,
    pub settings: &'static [&'static Setting],
    /// Decodes a PDU with the library and lists its fields. It reads and records its settings
    /// first, so that a record of a malformed PDU has them too.
    describe: fn(&[u8], &Config, &mut Description) -> Result<(), Fault>,
    /// Encodes a record, whose settings are in the `Config`.
    pub encode: fn(&Fields<'_>, &Config) -> Result<Vec<u8>>,
    /// Makes a valid PDU that draws no warning, and picks the settings that were not given.
    pub generate: fn(&mut Unstructured<'_>, &mut Config) -> Result<Vec<u8>>,
}

pub fn all() -> impl Iterator<Item = &'static Format> {
    [
        bsr::FORMATS,
        lte_mac::FORMATS,
        lte_control::FORMATS,
        nr_mac::FORMATS,
        nr_control::FORMATS,
        d2d::FORMATS,
        mcx::FORMATS,
    ]
    .into_iter()
    .flatten()
}

pub fn find(name: &str) -> Result<&'static Format> {
    match all().find(|format| format.name == name) {
        Some(format) => Ok(format),
        None => bail!("there is no format {name:?}; `sidelink formats` lists them"),
    }
}

impl Format {
    /// Makes `description` that of `pdu`, or of why it is malformed.
    pub fn describe(
        &self,
        pdu: &[u8],
        config: &Config,
        description: &mut Description,
    ) -> Result<(), SettingError> {
        description.restart(pdu, self.clause);
        match (self.describe)(pdu, config, description) {
            Ok(()) => {}
            Err(Fault::Malformed(error)) => description.refuse(error.into()),
            Err(Fault::Setting(error)) => return Err(error),
        }
        Ok(())
    }

    /// The settings that a record carries.
    pub fn config_of(&self, record: &Fields<'_>) -> Result<Config> {
        let mut config = Config::default();
        for setting in self.settings.iter().filter(|setting| record.has(setting.key)) {
            let text = record.read(setting.key, |value| {
                Ok(match value {
                    Json::String(text) => text.clone(),
                    Json::Number(number) => number.as_f64().unwrap_or(f64::NAN).to_string(),
                    other => other.to_string(),
                })
            })?;
            config.set_default(setting, setting.parse(&text)?);
        }
        Ok(config)
    }
}

/// What one of the library's encoders writes, given its `encoded_len`.
fn written(
    len: usize,
    encode: impl FnOnce(&mut [u8]) -> Result<usize, crate::Error>,
) -> Result<Vec<u8>> {
    let mut octets = vec![0; len];
    encode(&mut octets)?;
    Ok(octets)
}

/// The name that a table of choices gives to `value`.
pub fn name_of<T: PartialEq>(names: &[(&'static str, T)], value: T) -> &'static str {
    let found = names.iter().find(|(_, named)| *named == value);
    found.expect("the table names every value").0
}

/// A Layer-2 ID, which people know in hex.
fn describe_id(d: &mut Description, key: &'static str, name: &'static str, id: Layer2Id) {
    d.number(key, name, 24, id).means(format_args!("{:#08x}", id.get()));
}
