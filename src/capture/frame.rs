//! What a frame turns out to hold.

use std::fmt;

use super::wireshark::Radio;
use super::{Pdu, Skip};

/// A frame with its wrappers taken off.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Content<'a> {
    /// Bytes that could be decoded.
    Pdu {
        pdu: Pdu<'a>,
        /// Why `pdu.format` is empty: the frame's label names none of our formats.
        foreign: Option<Skip>,
        failed_crc: bool,
        /// The PDU is only the start of what was sent.
        incomplete: Option<Fault>,
    },
    /// Nothing that any format could apply to.
    Other(Skip),
}

impl<'a> Content<'a> {
    pub(super) fn labelled(pdu: Pdu<'a>) -> Self {
        Self::Pdu { pdu, foreign: None, failed_crc: false, incomplete: None }
    }

    pub(super) fn unlabelled(bytes: &'a [u8], reason: Skip) -> Self {
        Self::labelled(Pdu { bytes, ..Pdu::default() }).without_label(reason)
    }

    pub(super) fn without_label(mut self, reason: Skip) -> Self {
        if let Self::Pdu { pdu, foreign, .. } = &mut self {
            (pdu.format, *foreign) = ("", Some(reason));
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
    NativeVersion { found: u16, known: u16 },
    NativeItem { tag: u16 },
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
            Self::NativeVersion { found, known } => write!(
                f,
                "the sidelink context has version {found}, and this program reads version {known}"
            ),
            Self::NativeItem { tag } => {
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
