//! Why a call fails.

use super::{Format, SettingError};

/// Why a call fails. What is wrong with a PDU is a [`Problem`](super::Problem) in its record.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// No format has this name.
    #[error("there is no format {0:?}; `sidelink formats` lists them")]
    UnknownFormat(String),
    /// The format is not carried by a control channel whose coding this crate has.
    #[error("{0} has no bit chain; these have: {names}", names = formats_with_chains())]
    NoChain(&'static Format),
    /// The configuration does not suit the format.
    #[error(transparent)]
    Setting(#[from] SettingError),
    /// The values make no PDU, or the text is not a JSON record. The message names the key.
    #[error("{0}")]
    Invalid(String),
}

impl Error {
    /// The encoders and generators of the formats report through `anyhow`.
    pub(super) fn from_anyhow(error: anyhow::Error) -> Self {
        let error = error.downcast().or_else(|error| error.downcast().map(Self::Setting));
        error.unwrap_or_else(|error| Self::Invalid(format!("{error:#}")))
    }
}

fn formats_with_chains() -> String {
    let coded = Format::all().filter(|format| format.has_chain());
    coded.map(|format| format.name).collect::<Vec<_>>().join(", ")
}
