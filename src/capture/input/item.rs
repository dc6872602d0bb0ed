//! What a source gives.

use std::{fmt, io};

use crate::capture::{Pdu, Skip};

/// Where in its file something stands, counted from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    Frame(u64),
    Line(u64),
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Frame(number) => write!(f, "frame {number}"),
            Self::Line(number) => write!(f, "line {number}"),
        }
    }
}

/// One frame of a capture, or one PDU of hex.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Item<'a> {
    /// Its format is the one in the options, or else the frame's label, which may be any name.
    Pdu {
        place: Place,
        pdu: Pdu<'a>,
        failed_crc: bool,
    },
    Skipped {
        place: Place,
        reason: Skip,
    },
    /// No PDU can be got from this frame or these lines. The cause is safe to show on a terminal.
    Malformed {
        place: Place,
        cause: String,
    },
    /// The last item of a file that ends early or is damaged from here on. The message names the place.
    CutShort {
        message: String,
    },
}

impl Item<'_> {
    /// The item for damaged gzip. Any other error is given back.
    pub(super) fn from_error(error: io::Error, place: impl fmt::Display) -> io::Result<Self> {
        let message = match error.kind() {
            _ if error.raw_os_error().is_some() => return Err(error),
            io::ErrorKind::UnexpectedEof => format!("the gzip stream is cut short at {place}"),
            io::ErrorKind::InvalidInput => {
                format!("the gzip stream is damaged at {place}: {error}")
            }
            _ => return Err(error),
        };
        Ok(Self::CutShort { message })
    }
}
