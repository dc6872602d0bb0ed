//! The control elements that are read as fields (TS 36.321 §6.1.3).

use super::Lcid;
use crate::Rnti;
use crate::bsr::{BufferSize, Layout, Report, SidelinkBsr};
use crate::error::Result;
use crate::field::{Field, integer};
use crate::wire::{Word, Writer, claim};

const FORMAT: &str = "control element";

integer! {
    /// An uplink logical channel group.
    pub struct UplinkLcg(u8): "LCG ID", 0..=3, 2 bits;
}

integer! {
    /// A power headroom level of TS 36.321 Table 6.1.3.6-1.
    pub struct PowerHeadroom(u8): "PH", 0..=63, 6 bits;
}

/// The fields of a control element.
///
/// To send one, [`encode`](Self::encode) it and give the octets to
/// [`SubPdu::new`](super::SubPdu::new) under its [`lcid`](Self::lcid).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
#[non_exhaustive]
pub enum ControlElement<'a> {
    /// A Sidelink BSR or Truncated Sidelink BSR (§6.1.3.1a).
    SidelinkBsr(Report<'a>),
    /// A Short BSR or Truncated BSR (§6.1.3.1): `LCG:2 size:6`.
    ShortBsr {
        /// The group reported.
        lcg: UplinkLcg,
        /// Its data.
        size: BufferSize,
        /// Whether other groups have data too.
        truncated: bool,
    },
    /// A Long BSR (§6.1.3.1): `size:6` for each of LCG 0 to 3.
    LongBsr([BufferSize; 4]),
    /// The UE's C-RNTI (§6.1.3.2).
    CRnti(Rnti),
    /// A Power Headroom Report (§6.1.3.6): `R:2 PH:6`.
    Phr(PowerHeadroom),
}

impl<'a> ControlElement<'a> {
    /// `body` has the size that `lcid` fixes, if it fixes one.
    #[inline]
    pub(super) fn decode(lcid: Lcid, body: &'a [u8], layout: Layout) -> Result<Option<Self>> {
        let mut word = Word::new(body, 0);
        Ok(Some(match lcid {
            Lcid::SIDELINK_BSR | Lcid::TRUNCATED_SIDELINK_BSR => Self::SidelinkBsr(Report {
                bsr: SidelinkBsr::decode(body, layout)?,
                truncated: lcid == Lcid::TRUNCATED_SIDELINK_BSR,
            }),
            Lcid::SHORT_BSR | Lcid::TRUNCATED_BSR => {
                let truncated = lcid == Lcid::TRUNCATED_BSR;
                Self::ShortBsr { lcg: word.field()?, size: word.field()?, truncated }
            }
            Lcid::LONG_BSR => {
                Self::LongBsr([word.field()?, word.field()?, word.field()?, word.field()?])
            }
            Lcid::C_RNTI => Self::CRnti(word.field()?),
            Lcid::PHR => {
                word.bits(2);
                Self::Phr(word.field()?)
            }
            _ => return Ok(None),
        }))
    }

    /// The LCID that it is sent under.
    pub const fn lcid(&self) -> Lcid {
        match self {
            Self::SidelinkBsr(Report { truncated: true, .. }) => Lcid::TRUNCATED_SIDELINK_BSR,
            Self::SidelinkBsr(_) => Lcid::SIDELINK_BSR,
            Self::ShortBsr { truncated: true, .. } => Lcid::TRUNCATED_BSR,
            Self::ShortBsr { .. } => Lcid::SHORT_BSR,
            Self::LongBsr(_) => Lcid::LONG_BSR,
            Self::CRnti(_) => Lcid::C_RNTI,
            Self::Phr(_) => Lcid::PHR,
        }
    }

    /// The octets that [`encode`](Self::encode) writes.
    pub const fn encoded_len(&self) -> usize {
        match self {
            Self::SidelinkBsr(report) => report.bsr.as_bytes().len(),
            Self::ShortBsr { .. } | Self::Phr(_) => 1,
            Self::CRnti(_) => 2,
            Self::LongBsr(_) => 3,
        }
    }

    /// Writes the body, without a subheader, and returns its length.
    pub fn encode(&self, out: &mut [u8]) -> Result<usize> {
        let len = self.encoded_len();
        let out = claim(FORMAT, out, len)?;
        let append = |word: u32, size: BufferSize| word << BufferSize::BITS | u32::from(size);
        let word = match *self {
            Self::SidelinkBsr(report) => {
                report.bsr.write(out);
                return Ok(len);
            }
            Self::ShortBsr { lcg, size, .. } => append(lcg.into(), size),
            Self::LongBsr(sizes) => sizes.into_iter().fold(0, append),
            Self::CRnti(rnti) => rnti.into(),
            Self::Phr(headroom) => headroom.into(),
        };
        Writer::over(out).bits(word, 8 * len as u32);
        Ok(len)
    }
}
