//! Why an input cannot be read.

use std::io;

use super::Place;

/// Why reading cannot start or go on. A fault in one frame is an [`Item`](super::Item) instead.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ReadError {
    /// The underlying reader failed, or a line of text is longer than the limit.
    #[error(transparent)]
    Io(#[from] io::Error),
    /// The input is hex, and the [`Options`](super::Options) name no format.
    #[error("hex does not say what it is, so it needs a format")]
    NeedsFormat,
    /// The options name no format, and the input is neither a capture nor hex.
    #[error("this is neither a pcap or pcapng capture nor hex ({place}: {cause})")]
    Unrecognised {
        /// The first line that is not hex.
        place: Place,
        /// Why it is not hex.
        cause: HexError,
    },
    /// The input is of a kind that is recognised but not read, such as xz or JSON. The text says
    /// which, and what to do.
    #[error("{0}")]
    Unsupported(String),
}

/// Why some text is not one PDU in hex. Its message is safe to show on a terminal.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct HexError(pub(super) String);
