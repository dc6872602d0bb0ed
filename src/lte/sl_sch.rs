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
use super::framing::{self, Body, Dialect, Fit, Framed, PADDING_LCID, Part, Parts};
use crate::Layer2Id;
use crate::error::{Error, Result};
use crate::field::integer;
use crate::pdu_view::by_contents;
use crate::wire::Scanner;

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
#[non_exhaustive]
// With a narrower tag, moving a header calls `memcpy` and takes `decode` over its stack budget.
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
pub struct Header {
    /// SRC.
    pub source: Layer2Id,
    /// V and DST.
    pub destination: Destination,
}

impl Header {
    const fn len(self) -> usize {
        if matches!(self.destination, Destination::V2x(_)) { 7 } else { 6 }
    }

    /// Decodes the start of a PDU.
    #[cfg_attr(target_os = "none", inline(never))]
    fn decode(pdu: &[u8]) -> Result<Self> {
        Scanner::run(pdu, |input| {
            let version = input.u8("V").ranged("V", 4, 1..=3)?;
            let source = input.u24("SRC").field()?;
            let destination = match version {
                1 => Destination::Groupcast(input.u16("DST").bits(16) as u16),
                2 => Destination::Unicast(input.u16("DST").bits(16) as u16),
                _ => Destination::V2x(input.u24("DST").field()?),
            };
            Ok(Self { source, destination })
        })
    }

    #[cfg_attr(target_os = "none", inline(never))]
    fn to_octets(self) -> heapless::Vec<u8, 7> {
        let (version, destination) = match self.destination {
            Destination::Groupcast(top) => (1, u32::from(top) << 8),
            Destination::Unicast(top) => (2, u32::from(top) << 8),
            Destination::V2x(id) => (3, id.get()),
        };
        let [_, s0, s1, s2] = self.source.get().to_be_bytes();
        let [_, d0, d1, d2] = destination.to_be_bytes();
        let mut octets = heapless::Vec::from_array([version << 4, s0, s1, s2, d0, d1, d2]);
        octets.truncate(self.len());
        octets
    }
}

/// An SDU or padding, with what its subheader says.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct SubPdu<'a>(Part<'a>);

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

    /// What the body is.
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
static SIDELINK: Dialect = {
    let mut bodies = [Body::Sdu; 32];
    bodies[PADDING_LCID as usize] = Body::Padding;
    Dialect { format: FORMAT, bodies, extended: 0, dcqr: 0, f2: 0 }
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
        Ok(Self { header, framed: Framed::decode(bytes, header.len(), &SIDELINK, false)? })
    }

    /// The octets that [`encode`](Self::encode) writes, and the smallest block that
    /// [`fill`](Self::fill) can put `subpdus` in.
    pub fn encoded_len(
        header: Header,
        subpdus: impl IntoIterator<Item: Borrow<SubPdu<'a>>, IntoIter: Clone>,
    ) -> usize {
        framing::encoded_len(parts(subpdus)).saturating_add(header.len())
    }

    /// Writes exactly these sub-PDUs, padding included, and returns the length. This is the inverse
    /// of [`decode`](Self::decode): it keeps any order, and refuses only what would not read back.
    pub fn encode(
        header: Header,
        subpdus: impl IntoIterator<Item: Borrow<SubPdu<'a>>, IntoIter: Clone>,
        out: &mut [u8],
    ) -> Result<usize> {
        framing::write(FORMAT, &header.to_octets(), parts(subpdus), Fit::Exact, out, |len| len)
    }

    /// Fills a transport block exactly. One or two spare octets become padding subheaders right
    /// after the header; more become zeros at the end. Refuses padding of the caller's, and a PDU
    /// without an SDU.
    pub fn fill(
        header: Header,
        subpdus: impl IntoIterator<Item: Borrow<SubPdu<'a>>, IntoIter: Clone>,
        block: &mut [u8],
    ) -> Result<()> {
        let subpdus = parts(subpdus);
        if subpdus.clone().next().is_none() {
            return Err(Error::refused(FORMAT, "a PDU needs at least one SDU"));
        }
        framing::write(FORMAT, &header.to_octets(), subpdus, Fit::Padded, block, drop)
    }

    /// Source and destination.
    pub const fn header(&self) -> Header {
        self.header
    }

    /// The sub-PDUs in the order sent, padding included.
    #[inline]
    pub fn subpdus(&self) -> impl Iterator<Item = SubPdu<'a>> + Clone + use<'a> {
        self.framed.clone().map(SubPdu)
    }
}

fn parts<'a>(
    subpdus: impl IntoIterator<Item: Borrow<SubPdu<'a>>, IntoIter: Clone>,
) -> impl Parts<'a> {
    subpdus.into_iter().map(|subpdu| subpdu.borrow().0)
}

by_contents!(SlSch, header);

/// An SDU on an assigned LCID.
#[cfg(feature = "arbitrary")]
impl<'a> arbitrary::Arbitrary<'a> for SubPdu<'a> {
    fn arbitrary(u: &mut arbitrary::Unstructured<'a>) -> arbitrary::Result<Self> {
        let lcid = if u.ratio(1, 8)? { u.int_in_range(28..=30)? } else { u.int_in_range(1..=20)? };
        let len = u.int_in_range(1..=200)?;
        Ok(Self::new(Lcid(lcid), u.bytes(len)?))
    }
}
