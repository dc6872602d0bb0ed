//! The SL-SCH MAC PDU (TS 38.321 V19.2.0 §6.1.6, §6.2.4).
//!
//! ```text
//! V:4 R:4 SRC:16 DST:8                  once, first; V = 0
//! R:1 F:1 LCID:6 [L:8|16]   body        for each SDU, then each control element, then padding
//! ```
//!
//! Padding and fixed-size control elements have no L, and their F is reserved.
//!
//! ```
//! use sidelink::nr::sl_sch::{Header, Lcid, SlSch, SubPdu};
//!
//! let header = Header { source: 0x1122, destination: 0xaa };
//! let mut block = [0; 9];
//! SlSch::fill(header, &[SubPdu::new(Lcid::new(4)?, &[0xde, 0xad])?], &mut block)?;
//! assert_eq!(block, [0x00, 0x11, 0x22, 0xaa, 0x04, 0x02, 0xde, 0xad, 0x3f]);
//! assert_eq!(SlSch::decode(&block)?.header(), header);
//! # Ok::<(), sidelink::Error>(())
//! ```

mod element;
mod subpdu;

use core::borrow::Borrow;

pub(crate) use element::FixedElement;
pub use element::{
    ControlElement, CoordinationRequest, Cqi, RankIndicator, RequestedRbSets, RequestedSubchannels,
    SelectionWindow,
};
pub use subpdu::{Lcid, SubPdu};

use super::framing::{self, Channel, Parts};
use crate::error::Result;
use crate::layout::{Field, Layout, layout, open_ended, reserved};
use crate::view::mac_pdu;
use crate::wire::Writer;

layout! {
    /// The SL-SCH subheader, with which every PDU begins. The second-stage SCI has the rest of both
    /// Layer-2 IDs, in its [`Transmission`](super::Transmission).
    pub struct Header {
        _ = Field::<u8>::new("version", "V").bits(4).codes(0, 0).optional_key();
        _ = reserved(4);
        /// SRC: the top 16 bits of the source's Layer-2 ID.
        pub source: u16 = Field::new("source", "SRC").hex();
        /// DST: the top 8 bits of the destination's Layer-2 ID.
        pub destination: u8 = Field::new("destination", "DST").hex();
    }
}

// Decoding the SL-SCH subheader ignores the sub-PDUs that follow it.
open_ended!(Header, SubPdu::FORMAT);

impl Header {
    const LEN: usize = Self::fields().octet_len();

    const fn len(self) -> usize {
        Self::LEN
    }

    fn write(self, room: &mut [u8; Self::LEN]) -> &[u8] {
        Self::walk(&mut Writer::over(room), Some(&self), ());
        room
    }
}

/// A PDU whose framing is valid, borrowed from the caller's bytes. Two are equal when their headers
/// and sub-PDUs are.
#[derive(Clone)]
pub struct SlSch<'a> {
    header: Header,
    parts: Parts<'a, SubPdu<'a>>,
}

impl<'a> SlSch<'a> {
    /// Decodes a whole transport block. Refuses an undefined V and a reserved LCID, as their sizes
    /// are unknown.
    pub fn decode(bytes: &'a [u8]) -> Result<Self> {
        let header = crate::layout::decode(bytes, (), ())?;
        let parts = Parts::new(bytes, Header::LEN);
        parts.validate().map(|()| Self { header, parts })
    }

    /// The lenient walk: the header, each whole sub-PDU, and then the error that
    /// [`decode`](Self::decode) gives, if any. Refuses only a faulty header. A UE discards only the
    /// faulty sub-PDU and those after it (§5.13).
    ///
    /// ```
    /// use sidelink::nr::sl_sch::SlSch;
    ///
    /// // An SDU on LCID 3, then the reserved LCID 40.
    /// let pdu = [0, 0x33, 0x44, 0x55, 0x03, 1, 0x0a, 0x28, 1, 0xff];
    /// let (header, whole, verdict) = SlSch::walk(&pdu)?;
    /// assert_eq!(header.source, 0x3344);
    /// assert!(whole.map(|subpdu| subpdu.payload()).eq([[0x0a]]));
    /// assert_eq!(verdict.unwrap_err().field(), "LCID");
    /// # Ok::<(), sidelink::Error>(())
    /// ```
    pub fn walk(bytes: &'a [u8]) -> Result<(Header, SubPdus<'a>, Result<()>)> {
        let header = crate::layout::decode(bytes, (), ())?;
        let parts = Parts::new(bytes, Header::LEN);
        Ok((header, SubPdus(parts.clone()), parts.validate()))
    }

    /// Fills a transport block exactly, with a padding subheader and zeros in any spare octets.
    /// Refuses padding of the caller's, and an SDU after a control element. Unlike in LTE, padding
    /// alone is a PDU: a positioning reference signal may need one (§5.22.1.4.1.3).
    pub fn fill(
        header: Header,
        subpdus: impl IntoIterator<Item: Borrow<SubPdu<'a>>, IntoIter: Clone>,
        block: &mut [u8],
    ) -> Result<()> {
        framing::fill::<SubPdu<'a>>(header.write(&mut [0; Header::LEN]), subpdus.into_iter(), block)
    }

    /// Source and destination.
    pub const fn header(&self) -> Header {
        self.header
    }
}

mac_pdu!(SlSch(parts: Parts<'a, SubPdu<'a>>), header: Header);
