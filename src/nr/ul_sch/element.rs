//! The control elements that are read as fields (TS 38.321 §6.1.3).

use super::{Lcid, LongBsr};
use crate::Rnti;
use crate::error::Result;
use crate::field::integer;
use crate::nr::sl_bsr::{Report, SidelinkBsr};
use crate::nr::{Lcg, ShortBufferSize};
use crate::wire::{Reader, Writer};

const FORMAT: &str = "control element";

integer! {
    /// A power headroom level of TS 38.321 Table 6.1.3.8-1.
    pub struct PowerHeadroom(u8): "PH", 0..=63, 6 bits;
}

integer! {
    /// A nominal transmit power level of TS 38.321 Table 6.1.3.8-2.
    pub struct MaxPower(u8): "PCMAX", 0..=63, 6 bits;
}

integer! {
    /// A level of MPE (Table 6.1.3.8-3) or of DPC (Table 6.1.3.8-4). Configuration says which, and
    /// with neither these bits are 0.
    pub struct PowerReduction(u8): "MPE or DPC", 0..=3, 2 bits;
}

/// A Single Entry PHR (§6.1.3.8): `P:1 R:1 PH:6 MPE|DPC:2 PCMAX:6`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
pub struct Phr {
    /// P: power management has lowered the maximum power.
    pub backoff: bool,
    /// PH.
    pub headroom: PowerHeadroom,
    /// MPE or DPC.
    pub reduction: PowerReduction,
    /// The maximum power from which the headroom was worked out.
    pub max_power: MaxPower,
}

/// The fields of a control element.
///
/// To send one, [`encode`](Self::encode) it and give the octets to
/// [`SubPdu::new`](super::SubPdu::new) under its [`lcid`](Self::lcid).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
#[non_exhaustive]
pub enum ControlElement<'a> {
    /// A Sidelink BSR or Truncated Sidelink BSR (§6.1.3.33).
    SidelinkBsr(Report<'a>),
    /// A Short BSR or Short Truncated BSR (§6.1.3.1): `LCG:3 size:5`.
    ShortBsr {
        /// The group reported.
        lcg: Lcg,
        /// Its data.
        size: ShortBufferSize,
        /// Whether other groups have data too.
        truncated: bool,
    },
    /// A Long BSR or Long Truncated BSR (§6.1.3.1).
    LongBsr(LongBsr),
    /// The UE's C-RNTI (§6.1.3.2).
    CRnti(Rnti),
    /// A Single Entry PHR (§6.1.3.8).
    Phr(Phr),
}

impl<'a> ControlElement<'a> {
    /// `body` has the size that `lcid` fixes, if it fixes one.
    #[inline]
    pub(super) fn decode(lcid: Lcid, body: &'a [u8]) -> Result<Option<Self>> {
        let mut input = Reader::new(body);
        Ok(Some(match lcid {
            Lcid::SIDELINK_BSR | Lcid::TRUNCATED_SIDELINK_BSR => Self::SidelinkBsr(Report {
                bsr: SidelinkBsr::decode(body)?,
                truncated: lcid == Lcid::TRUNCATED_SIDELINK_BSR,
            }),
            Lcid::SHORT_BSR | Lcid::SHORT_TRUNCATED_BSR => {
                let mut octet = input.u8(FORMAT)?;
                let truncated = lcid == Lcid::SHORT_TRUNCATED_BSR;
                Self::ShortBsr { lcg: octet.field()?, size: octet.field()?, truncated }
            }
            Lcid::LONG_BSR | Lcid::LONG_TRUNCATED_BSR => {
                Self::LongBsr(LongBsr::decode(body, lcid == Lcid::LONG_TRUNCATED_BSR)?)
            }
            Lcid::C_RNTI => Self::CRnti(input.u16(FORMAT)?.field()?),
            Lcid::PHR => {
                let mut word = input.u16(FORMAT)?;
                let backoff = word.flag();
                word.bits(1);
                let (headroom, reduction) = (word.field()?, word.field()?);
                Self::Phr(Phr { backoff, headroom, reduction, max_power: word.field()? })
            }
            _ => return Ok(None),
        }))
    }

    /// The LCID that it is sent under.
    pub const fn lcid(&self) -> Lcid {
        match self {
            Self::SidelinkBsr(Report { truncated: true, .. }) => Lcid::TRUNCATED_SIDELINK_BSR,
            Self::SidelinkBsr(_) => Lcid::SIDELINK_BSR,
            Self::ShortBsr { truncated: true, .. } => Lcid::SHORT_TRUNCATED_BSR,
            Self::ShortBsr { .. } => Lcid::SHORT_BSR,
            Self::LongBsr(bsr) if bsr.is_truncated() => Lcid::LONG_TRUNCATED_BSR,
            Self::LongBsr(_) => Lcid::LONG_BSR,
            Self::CRnti(_) => Lcid::C_RNTI,
            Self::Phr(_) => Lcid::PHR,
        }
    }

    /// The octets that [`encode`](Self::encode) writes.
    pub const fn encoded_len(&self) -> usize {
        match self {
            Self::SidelinkBsr(report) => report.bsr.as_bytes().len(),
            Self::ShortBsr { .. } => 1,
            Self::LongBsr(bsr) => bsr.encoded_len(),
            Self::CRnti(_) | Self::Phr(_) => 2,
        }
    }

    /// Writes the body, without a subheader, and returns its length.
    pub fn encode(&self, out: &mut [u8]) -> Result<usize> {
        let len = self.encoded_len();
        let mut writer = Writer::new(FORMAT, out, len)?;
        match *self {
            Self::SidelinkBsr(report) => writer.octets(report.bsr.as_bytes()),
            Self::ShortBsr { lcg, size, .. } => writer.field(lcg).field(size),
            Self::LongBsr(bsr) => bsr.write(&mut writer),
            Self::CRnti(rnti) => writer.field(rnti),
            Self::Phr(phr) => {
                writer.flag(phr.backoff).reserved(1).field(phr.headroom);
                writer.field(phr.reduction).field(phr.max_power)
            }
        };
        Ok(len)
    }

    /// A well-formed body, for the LCIDs where not all octets of the right size make one.
    #[cfg(feature = "arbitrary")]
    pub(super) fn arbitrary_body(
        u: &mut arbitrary::Unstructured<'a>,
        lcid: Lcid,
    ) -> arbitrary::Result<Option<&'a [u8]>> {
        // The octets are borrowed and cannot be mended, so a fixed body replaces faulty ones.
        Ok(Some(match lcid {
            Lcid::SIDELINK_BSR | Lcid::TRUNCATED_SIDELINK_BSR => {
                u.arbitrary::<SidelinkBsr<'a>>()?.as_bytes()
            }
            Lcid::LONG_BSR | Lcid::LONG_TRUNCATED_BSR => {
                let count =
                    u.peek_bytes(1).and_then(<[u8]>::first).map_or(0, |map| map.count_ones());
                let body = u.bytes(1 + count as usize)?;
                if body.contains(&u8::MAX) { &[0] } else { body }
            }
            Lcid::PHR => match u.bytes(2)? {
                body @ [0..0x40 | 0x80..0xc0, _] => body,
                _ => &[0x3f, 0x3f],
            },
            _ => return Ok(None),
        }))
    }
}
