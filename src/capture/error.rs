//! Why an input cannot be read.

use std::error::Error;
use std::{fmt, io};

use super::Place;

/// Why reading cannot start or go on. A fault in one frame is an [`Item`](super::Item) instead.
#[derive(Debug)]
#[non_exhaustive]
pub enum ReadError {
    /// The underlying reader failed, or a line of text is longer than the limit.
    Io(io::Error),
    /// The input is hex, and the [`Options`](super::Options) name no format.
    NeedsFormat,
    /// The options name no format, and the input is neither a capture nor hex.
    Unrecognised {
        /// The first line that is not hex.
        place: Place,
        /// Why it is not hex.
        cause: HexError,
    },
    /// The input is of a kind that is recognised but not read, such as xz or JSON. The text says
    /// which, and what to do.
    Unsupported(String),
}

impl fmt::Display for ReadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Io(error) => error.fmt(f),
            Self::NeedsFormat => f.write_str("hex does not say what it is, so it needs a format"),
            Self::Unrecognised { place, cause } => {
                write!(f, "this is neither a pcap or pcapng capture nor hex ({place}: {cause})")
            }
            Self::Unsupported(text) => f.write_str(text),
        }
    }
}

impl Error for ReadError {
    fn source(&self) -> Option<&(dyn Error + 'static)> {
        if let Self::Io(error) = self { error.source() } else { None }
    }
}

impl From<io::Error> for ReadError {
    fn from(error: io::Error) -> Self {
        Self::Io(error)
    }
}

/// Why some text is not one PDU in hex. Its message is safe to show on a terminal.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct HexError(pub(super) String);

impl fmt::Display for HexError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl Error for HexError {}
