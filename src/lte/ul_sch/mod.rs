//! The UL-SCH MAC PDU (TS 36.321 V19.2.0 §6.1.2, §6.2.1), which carries the sidelink BSR.
//!
//! ```text
//! PDU        every subheader, then every body: control elements, SDUs, padding
//! subheader  R:1 F2:1 E:1 LCID:5   [R:2 eLCID:6]   [F:1 L:7 | F:1 L:15 | L:16]
//! ```
//!
//! Padding, fixed-size control elements and the last subheader have no L.
//!
//! ```
//! use sidelink::bsr::Layout;
//! use sidelink::lte::ul_sch::{ControlElement, Lcid, SubPdu, UlSch};
//!
//! let mut block = [0; 5];
//! UlSch::fill(&[SubPdu::new(Lcid::SIDELINK_BSR, &[0x19, 0x40])?], &mut block)?;
//! assert_eq!(block, [0x3f, 0x3f, 0x17, 0x19, 0x40]);
//!
//! let last = UlSch::decode(&block)?.subpdus().last().unwrap();
//! let Some(ControlElement::SidelinkBsr(report)) = last.control_element(Layout::Standard)? else {
//!     panic!("LCID 23 is a sidelink BSR");
//! };
//! assert_eq!(report.bsr.entries().len(), 1);
//! # Ok::<(), sidelink::Error>(())
//! ```

mod element;
mod lcid;
mod subpdu;

use core::fmt;

pub use element::{ControlElement, PowerHeadroom, UplinkLcg};
pub use lcid::{ExtendedLcid, Lcid, ShortDcqr};
pub use subpdu::SubPdu;

use super::LengthForm;
use super::framing::{self, Body, Dialect, Framed, Part};
use crate::error::Result;
use crate::wire::Reader;

/// What a receiver must be told, since the bytes do not show it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
#[non_exhaustive]
pub struct Options {
    /// The cell is NB-IoT, so a DPR octet stands before the SDU of LCID 0 (§6.1.3.10).
    pub nb_iot: bool,
    /// The PDU comes from a log that keeps subheaders and control elements but drops SDUs, so an
    /// SDU's L may point past the end. See [`SubPdu::omitted`].
    pub sdus_omitted: bool,
}

impl Dialect for Options {
    const FORMAT: &'static str = "UL-SCH PDU";

    #[inline]
    fn begin(self, r_f2: u8, lcid: u8) -> Part<'static> {
        let id = Lcid::saturating(lcid.into());
        let body = if self.nb_iot && id == Lcid::CCCH { Body::DprAndSdu } else { id.body() };
        let mut part = Part::new(lcid, body, &[]);
        part.elcid = (id == Lcid::EXTENDED).then_some(0);
        if id.is_ccch() {
            part.dcqr = r_f2;
        } else if r_f2 & 1 == 1 {
            part.form = LengthForm::Bits16;
        }
        part
    }

    #[inline]
    fn sdus_omitted(self) -> bool {
        self.sdus_omitted
    }
}

/// A PDU whose framing is valid, borrowed from the caller's bytes.
///
/// Control elements are checked one by one, by [`SubPdu::control_element`], so that a malformed
/// one hides nothing else. Two PDUs are equal when their sub-PDUs are.
#[derive(Clone)]
pub struct UlSch<'a>(Framed<'a, Options>);

impl<'a> UlSch<'a> {
    /// Decodes a whole transport block.
    #[inline]
    pub fn decode(bytes: &'a [u8]) -> Result<Self> {
        Self::decode_with(bytes, Options::default())
    }

    /// Decodes a transport block from an NB-IoT cell or from a modem's log.
    #[inline]
    pub fn decode_with(bytes: &'a [u8], options: Options) -> Result<Self> {
        Framed::decode(Reader::new(bytes), options).map(Self)
    }

    /// The octets that [`encode`](Self::encode) writes, and the smallest block that
    /// [`fill`](Self::fill) can put `subpdus` in.
    pub fn encoded_len(subpdus: &[SubPdu<'_>]) -> usize {
        framing::encoded_len(subpdus)
    }

    /// Writes exactly these sub-PDUs, padding included, and returns the length. This is the inverse
    /// of [`decode`](Self::decode): it keeps any order, and refuses only what would not read back.
    pub fn encode(subpdus: &[SubPdu<'_>], out: &mut [u8]) -> Result<usize> {
        framing::encode(Options::FORMAT, &[], subpdus, out)
    }

    /// Fills a transport block exactly. One or two spare octets become padding subheaders in front;
    /// more become zeros at the end. Refuses padding of the caller's, and a control element after
    /// an SDU.
    pub fn fill(subpdus: &[SubPdu<'_>], block: &mut [u8]) -> Result<()> {
        framing::fill(Options::FORMAT, &[], subpdus, block)
    }

    /// The sub-PDUs in the order sent, padding included.
    #[inline]
    pub fn subpdus(&self) -> impl Iterator<Item = SubPdu<'a>> + Clone + use<'a> {
        self.0.parts().map(SubPdu)
    }
}

impl PartialEq for UlSch<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.subpdus().eq(other.subpdus())
    }
}

impl Eq for UlSch<'_> {}

impl fmt::Debug for UlSch<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("UlSch ")?;
        f.debug_list().entries(self.subpdus()).finish()
    }
}

#[cfg(feature = "defmt")]
impl defmt::Format for UlSch<'_> {
    fn format(&self, f: defmt::Formatter<'_>) {
        defmt::write!(f, "UlSch");
        for subpdu in self.subpdus() {
            defmt::write!(f, " {}", subpdu);
        }
    }
}
