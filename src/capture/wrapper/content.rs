//! What is inside a frame's wrappers, or why they cannot be read.

use std::fmt;

use super::mac_context::Radio;
use super::{Pdu, Skip};

/// A frame with its wrappers taken off.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Content<'a> {
    /// Bytes that could be decoded.
    Pdu {
        pdu: Pdu<'a>,
        /// Why `pdu.format` is empty: the frame's label names none of our formats.
        unlabelled: Option<Skip>,
        failed_crc: bool,
        /// Set if the frame holds only the start of the PDU.
        incomplete: Option<Fault>,
    },
    /// Nothing that any format could apply to.
    Other(Skip),
}

impl<'a> Content<'a> {
    pub(super) fn labelled(pdu: Pdu<'a>) -> Self {
        Self::Pdu { pdu, unlabelled: None, failed_crc: false, incomplete: None }
    }

    pub(super) fn without_label(mut self, reason: Skip) -> Self {
        if let Self::Pdu { pdu, unlabelled, .. } = &mut self {
            (pdu.format, *unlabelled) = ("", Some(reason));
        }
        self
    }
}

/// Why a frame's wrappers cannot be taken off.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    EndsInside(&'static str),
    UnknownTag { radio: Radio, tag: u8, offset: usize },
    Direction { radio: Radio, found: u8 },
    ContextVersion { found: u16, known: u16 },
    ContextItem { tag: u16 },
    SnapLength { captured: usize, original: usize },
    UdpLength { present: usize, declared: usize },
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::EndsInside(part) => write!(f, "the frame ends inside {part}"),
            Self::UnknownTag { radio, tag, offset } => write!(
                f,
                "unknown tag {tag:#04x} at byte {offset} of {}, so the PDU cannot be found",
                radio.context_name()
            ),
            Self::Direction { radio, found } => write!(
                f,
                "the direction in {} is {found}, expected 0 (uplink) or 1 (downlink)",
                radio.context_name()
            ),
            Self::ContextVersion { found, known } => write!(
                f,
                "the sidelink context has version {found}, and this program reads version {known}"
            ),
            Self::ContextItem { tag } => {
                write!(f, "item {tag} of the sidelink context is missing or malformed")
            }
            Self::SnapLength { captured, original } => write!(
                f,
                "the capture's snap length cut the frame to {captured} of its {original} bytes"
            ),
            Self::UdpLength { present, declared } => {
                write!(f, "the UDP length is {declared}, but only {present} bytes are there")
            }
        }
    }
}
