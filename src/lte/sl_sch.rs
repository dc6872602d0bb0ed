//! The SL-SCH MAC PDU (TS 36.321 V19.2.0 §6.1.6, §6.2.4).
//!
//! ```text
//! V:4 R:4 SRC:24 DST:16|24           once, first
//! R:2 E:1 LCID:5 [F:1 L:7|15]        for each SDU and for padding; the last has no L
//! SDUs, then padding
//! ```
//!
//! ```
//! use sidelink::Layer2Id;
//! use sidelink::lte::sl_sch::{Destination, Header, Lcid, SlSch, SubPdu};
//!
//! let header = Header { source: Layer2Id::new(0x112233)?, destination: Destination::Groupcast(0xaabb) };
//! let mut block = [0; 9];
//! SlSch::fill(header, &[SubPdu::new(Lcid::new(1)?, &[0xde, 0xad])], &mut block)?;
//! assert_eq!(block, [0x10, 0x11, 0x22, 0x33, 0xaa, 0xbb, 0x01, 0xde, 0xad]);
//! assert_eq!(SlSch::decode(&block)?.header(), header);
//! # Ok::<(), sidelink::Error>(())
//! ```

use core::borrow::Borrow;

use super::LengthForm;
use super::framing::{self, AsPart, Body, Fit, Framed, LcidTable, PADDING_LCID, Part};
use crate::Layer2Id;
use crate::error::{Error, Result};
use crate::field::{Code, integer};
use crate::layout::{self, Field, Layout, Walker, open_ended};
use crate::view::mac_pdu;
use crate::wire::Writer;

integer! {
    /// What a sidelink sub-PDU holds (Table 6.2.4-1): 1 to 10 are logical channels, 11 to 20 their
    /// duplicates, and 28 to 30 PC5-S messages. The reserved codes are framed as SDUs.
    pub struct Lcid(u8): "LCID", 0..=31;
}

impl Lcid {
    /// Padding.
    pub const PADDING: Self = Self(PADDING_LCID);
}

/// The DST field, whose form the version number V gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
#[repr(u32)]
pub enum Destination {
    /// V = 1: the top 16 bits of a ProSe group's Layer-2 ID. SCI 0 has the other 8.
    Groupcast(u16),
    /// V = 2: the top 16 bits of a ProSe UE's Layer-2 ID. SCI 0 has the other 8.
    Unicast(u16),
    /// V = 3: a whole V2X Layer-2 ID.
    V2x(Layer2Id),
}

/// The SL-SCH subheader, with which every PDU begins.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Header {
    /// SRC: the Layer-2 ID of the source.
    pub source: Layer2Id,
    /// DST, in the form that the version number V gives.
    pub destination: Destination,
}

impl<'a> Layout<'a> for Header {
    type Config = ();

    #[inline(always)]
    fn walk<W: Walker<'a>>(w: &mut W, given: Option<&Self>, (): ()) -> Self {
        const VERSION: Field<u8> = Field::new("version", "V").bits(4).codes(1, 3).meaning(&[
            "ProSe groupcast",
            "ProSe unicast",
            "V2X",
        ]);
        let (version, destination) = match given.map(|header| header.destination) {
            None => (None, None),
            Some(Destination::Groupcast(top)) => (Some(1), Some(top.into())),
            Some(Destination::Unicast(top)) => (Some(2), Some(top.into())),
            Some(Destination::V2x(id)) => (Some(3), Some(id.get())),
        };
        let version = w.field(VERSION, version);
        w.reserved(4);
        let source = Field::new("source", "SRC").in_errors("SRC").hex();
        let source = w.field(source, given.map(|header| header.source));
        let width = if version == 3 { Layer2Id::BITS } else { u16::BITS };
        let code = w.field(Field::<u32>::new("destination", "DST").bits(width).hex(), destination);
        let destination = match version {
            1 => Destination::Groupcast(code as u16),
            2 => Destination::Unicast(code as u16),
            _ => Destination::V2x(Layer2Id::from_code(code)),
        };
        Self { source, destination }
    }
}

// Decoding the SL-SCH subheader ignores the sub-PDUs that follow it.
open_ended!(Header, FORMAT);

impl Header {
    /// The sub-PDUs of the `pdu` that begins with this header.
    #[inline(always)]
    pub(crate) fn frame(self, pdu: &[u8]) -> Framed<'_> {
        Framed::new(pdu, self.len(), &SIDELINK)
    }

    fn len(self) -> usize {
        layout::encoded_len(&self, ())
    }

    #[cfg_attr(target_os = "none", inline(never))]
    fn decode(pdu: &[u8]) -> Result<Self> {
        layout::decode(pdu, (), ())
    }

    #[cfg_attr(target_os = "none", inline(never))]
    fn write(self, room: &mut [u8; 7]) -> &[u8] {
        Self::walk(&mut Writer::over(room), Some(&self), ());
        room.get(..self.len()).unwrap_or_default()
    }
}

/// An SDU or padding, with what its subheader says.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct SubPdu<'a>(pub(crate) Part<'a>);

impl<'a> SubPdu<'a> {
    /// A sub-PDU with the shortest L field.
    #[inline]
    pub const fn new(lcid: Lcid, payload: &'a [u8]) -> Self {
        let body = if lcid.0 == PADDING_LCID { Body::Padding } else { Body::Sdu };
        Self(Part::new(lcid.0, body, false, payload))
    }

    /// Sends L in a longer form than the standard prescribes. Refuses padding, a 16-bit L, and a
    /// form that cannot hold the length.
    ///
    /// The last subheader has no L: `encode` then refuses a longer form, and `fill` drops it.
    pub fn with_length_form(mut self, form: LengthForm) -> Result<Self> {
        self.0.set_length_form(form)?;
        Ok(self)
    }

    /// The LCID, which says what the body is.
    pub const fn lcid(&self) -> Lcid {
        Lcid(self.0.lcid)
    }

    /// The form of L, which the last subheader does not send. `None` for padding.
    pub fn length_form(&self) -> Option<LengthForm> {
        self.0.length_form()
    }

    /// The body.
    pub const fn payload(&self) -> &'a [u8] {
        self.0.payload
    }
}

const FORMAT: &str = "SL-SCH PDU";

#[expect(clippy::indexing_slicing, reason = "runs at compile time")]
static SIDELINK: LcidTable = {
    let mut bodies = [Body::Sdu; 32];
    bodies[PADDING_LCID as usize] = Body::Padding;
    LcidTable { format: FORMAT, bodies, extended: 0, dcqr: 0, f2: 0 }
};

/// A validated PDU, borrowed from the caller's bytes. Two are equal when their headers and
/// sub-PDUs are.
#[derive(Clone)]
pub struct SlSch<'a> {
    header: Header,
    framed: Framed<'a>,
}

impl<'a> SlSch<'a> {
    /// Decodes a whole transport block. Refuses an undefined V, as its header's length is unknown.
    pub fn decode(bytes: &'a [u8]) -> Result<Self> {
        let header = Header::decode(bytes)?;
        let mut framed = header.frame(bytes);
        framed.split(bytes.len(), false)?;
        Ok(Self { header, framed })
    }

    /// The lenient walk: the header, each whole sub-PDU, and then the error that
    /// [`decode`](Self::decode) gives, if any. Refuses only a faulty header.
    pub fn walk(bytes: &'a [u8]) -> Result<(Header, SubPdus<'a>, Result<()>)> {
        let header = Header::decode(bytes)?;
        let mut framed = header.frame(bytes);
        let verdict = framed.split(bytes.len(), false);
        Ok((header, SubPdus(framed), verdict))
    }

    /// Fills a transport block exactly. One or two spare octets become padding subheaders right
    /// after the header; more become zeros at the end. Refuses padding of the caller's, and a PDU
    /// without an SDU.
    pub fn fill(
        header: Header,
        subpdus: impl IntoIterator<Item: Borrow<SubPdu<'a>>, IntoIter: Clone>,
        block: &mut [u8],
    ) -> Result<()> {
        let subpdus = subpdus.into_iter();
        if subpdus.clone().next().is_none() {
            return Err(Error::refused(FORMAT, "a PDU needs at least one SDU"));
        }
        framing::write::<SubPdu<'a>>(subpdus, Fit::Padded, block, header.write(&mut [0; 7]))
            .map(drop)
    }

    /// Source and destination.
    pub const fn header(&self) -> Header {
        self.header
    }
}

impl<'a> AsPart<'a> for SubPdu<'a> {
    const FORMAT: &'static str = FORMAT;

    #[inline]
    fn part(&self) -> &Part<'a> {
        &self.0
    }
}

mac_pdu!(SlSch(framed: Framed<'a>), header: Header);

/// An SDU on an assigned LCID.
#[cfg(feature = "arbitrary")]
impl<'a> arbitrary::Arbitrary<'a> for SubPdu<'a> {
    fn arbitrary(u: &mut arbitrary::Unstructured<'a>) -> arbitrary::Result<Self> {
        let lcid = if u.ratio(1, 8)? { u.int_in_range(28..=30)? } else { u.int_in_range(1..=20)? };
        let len = u.int_in_range(1..=200)?;
        Ok(Self::new(Lcid(lcid), u.bytes(len)?))
    }
}
