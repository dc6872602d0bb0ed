//! Why a call fails.

use std::fmt;

use super::{Format, SettingError};

/// Why a call fails. What is wrong with a PDU is a [`Problem`](super::Problem) in its record.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// No format has this name.
    UnknownFormat(String),
    /// The format is not carried by a control channel whose coding this crate has.
    NoChain(&'static Format),
    /// The configuration does not suit the format.
    Setting(SettingError),
    /// The values make no PDU, or the text is not a JSON record. The message names the key.
    Invalid(String),
}

impl Error {
    /// The encoders and generators of the formats report through `anyhow`.
    pub(super) fn from_anyhow(error: anyhow::Error) -> Self {
        let error = error.downcast().or_else(|error| error.downcast().map(Self::Setting));
        error.unwrap_or_else(|error| Self::Invalid(format!("{error:#}")))
    }
}

impl From<SettingError> for Error {
    fn from(error: SettingError) -> Self {
        Self::Setting(error)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::UnknownFormat(name) => {
                write!(f, "there is no format {name:?}; `sidelink formats` lists them")
            }
            Self::NoChain(format) => {
                let coded = Format::all().filter(|format| format.has_chain());
                let names: Vec<_> = coded.map(Format::name).collect();
                write!(f, "{format} has no bit chain; these have: {}", names.join(", "))
            }
            Self::Setting(error) => error.fmt(f),
            Self::Invalid(message) => f.write_str(message),
        }
    }
}

impl std::error::Error for Error {}
