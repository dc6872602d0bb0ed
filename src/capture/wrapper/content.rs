//! What is inside a frame's wrappers, or why they cannot be read.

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
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Fault {
    #[error("the frame ends inside {0}")]
    EndsInside(&'static str),
    #[error("unknown tag {tag:#04x} at byte {offset} of {}, so the PDU cannot be found", radio.context_name())]
    UnknownTag { radio: Radio, tag: u8, offset: usize },
    #[error("the direction in {} is {found}, expected 0 (uplink) or 1 (downlink)", radio.context_name())]
    Direction { radio: Radio, found: u8 },
    #[error("the sidelink context has version {found}, and this program reads version {known}")]
    ContextVersion { found: u16, known: u16 },
    #[error("item {tag} of the sidelink context is missing or malformed")]
    ContextItem { tag: u16 },
    #[error("the capture's snap length cut the frame to {captured} of its {original} bytes")]
    SnapLength { captured: usize, original: usize },
    #[error("the UDP length is {declared}, but only {present} bytes are there")]
    UdpLength { present: usize, declared: usize },
}
