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

pub use element::{
    ControlElement, CoordinationRequest, Cqi, RankIndicator, RequestedRbSets, RequestedSubchannels,
    SelectionWindow,
};
pub use subpdu::{Lcid, SubPdu};

use super::framing;
use crate::error::{Error, Result};
use crate::pdu_view::by_contents;
use crate::wire::Reader;

/// The SL-SCH subheader, with which every PDU begins. The second-stage SCI has the rest of both
/// Layer-2 IDs, in its [`Transmission`](super::Transmission).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
pub struct Header {
    /// SRC: the top 16 bits of the source's Layer-2 ID.
    pub source: u16,
    /// DST: the top 8 bits of the destination's Layer-2 ID.
    pub destination: u8,
}

impl Header {
    fn read(input: &mut Reader<'_>) -> Result<Self> {
        input.u8("V")?.checked(4, |version| match version {
            0 => Ok(()),
            _ => Err(Error::out_of_range("V", version, 0, 0)),
        })?;
        let source = input.u16("SRC")?.bits(16) as u16;
        Ok(Self { source, destination: input.u8("DST")?.bits(8) as u8 })
    }

    const fn to_octets(self) -> [u8; 4] {
        let [high, low] = self.source.to_be_bytes();
        [0, high, low, self.destination]
    }
}

/// A PDU whose framing is valid, borrowed from the caller's bytes. Two are equal when their headers
/// and sub-PDUs are.
#[derive(Clone)]
pub struct SlSch<'a> {
    header: Header,
    subpdus: &'a [u8],
}

impl<'a> SlSch<'a> {
    /// Decodes a whole transport block. Refuses an undefined V and a reserved LCID, as their sizes
    /// are unknown.
    pub fn decode(bytes: &'a [u8]) -> Result<Self> {
        let mut input = Reader::new(bytes);
        let header = Header::read(&mut input)?;
        Ok(Self { header, subpdus: framing::validate::<SubPdu<'a>>(input)? })
    }

    /// The octets that [`encode`](Self::encode) writes, and the smallest block that
    /// [`fill`](Self::fill) can put `subpdus` in.
    pub fn encoded_len(
        header: Header,
        subpdus: impl IntoIterator<Item: Borrow<SubPdu<'a>>, IntoIter: Clone>,
    ) -> usize {
        framing::encoded_len::<SubPdu<'a>>(header.to_octets().len(), subpdus.into_iter())
    }

    /// Writes exactly these sub-PDUs, padding included, and returns the length. This is the inverse
    /// of [`decode`](Self::decode): it keeps any order, and refuses only what would not read back.
    pub fn encode(
        header: Header,
        subpdus: impl IntoIterator<Item: Borrow<SubPdu<'a>>, IntoIter: Clone>,
        out: &mut [u8],
    ) -> Result<usize> {
        framing::encode::<SubPdu<'a>>(&header.to_octets(), subpdus.into_iter(), out)
    }

    /// Fills a transport block exactly, with a padding subheader and zeros in any spare octets.
    /// Refuses padding of the caller's, and an SDU after a control element. Unlike in LTE, padding
    /// alone is a PDU: a positioning reference signal may need one (§5.22.1.4.1.3).
    pub fn fill(
        header: Header,
        subpdus: impl IntoIterator<Item: Borrow<SubPdu<'a>>, IntoIter: Clone>,
        block: &mut [u8],
    ) -> Result<()> {
        framing::fill::<SubPdu<'a>>(&header.to_octets(), subpdus.into_iter(), block)
    }

    /// Source and destination.
    pub const fn header(&self) -> Header {
        self.header
    }

    /// The sub-PDUs in the order sent, padding included.
    #[inline]
    pub fn subpdus(&self) -> impl Iterator<Item = SubPdu<'a>> + Clone + use<'a> {
        framing::parts::<SubPdu<'a>>(self.subpdus).map(SubPdu)
    }
}

by_contents!(SlSch, header);
