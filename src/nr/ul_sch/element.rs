//! The control elements that are read as fields (TS 38.321 §6.1.3).

use super::{Lcid, LongBsr};
use crate::Rnti;
use crate::error::Result;
use crate::field::{Code, integer};
use crate::layout::{self, Field, Layout, Walker, open_ended, pick, reserved};
use crate::mac::{C_RNTI, CONTROL_ELEMENT, explain_power_headroom};
use crate::nr::sl_bsr::{Report, SidelinkBsr};
use crate::nr::{Lcg, ShortBufferSize};
use crate::wire::Writer;

const BSR_CLAUSE: &str = "TS 38.321 §6.1.3.1";

integer! {
    /// A power headroom level of TS 38.321 Table 6.1.3.8-1.
    pub struct PowerHeadroom(u8): "PH", 0..=63, 6 bits;

    /// A nominal transmit power level of TS 38.321 Table 6.1.3.8-2.
    pub struct MaxPower(u8): "PCMAX", 0..=63, 6 bits;

    /// A level of MPE (Table 6.1.3.8-3) or of DPC (Table 6.1.3.8-4). Configuration says which, and
    /// with neither these bits are 0.
    pub struct PowerReduction(u8): "MPE or DPC", 0..=3, 2 bits;
}

layout::layout! {
    /// A Single Entry PHR (§6.1.3.8): `P:1 R:1 PH:6 MPE|DPC:2 PCMAX:6`.
    pub struct Phr {
        /// P: power management has lowered the maximum power.
        pub backoff: bool = Field::new("backoff", "P");
        _ = reserved(1);
        /// PH: the power headroom level.
        pub headroom: PowerHeadroom = Field::new("ph", "PH").noting(explain_power_headroom);
        /// MPE or DPC: by how much the power was reduced.
        pub reduction: PowerReduction = Field::new("mpe_or_dpc", "MPE or DPC");
        /// The maximum power from which the headroom was worked out.
        pub max_power: MaxPower = Field::new("pcmax", "PCMAX")
            .noting(|level, notes| notes.means(format_args!("PCMAX_C_{level:02}")));
    }
}

/// The fields of a control element.
///
/// To send one, [`encode`](Self::encode) it and give the octets to
/// [`SubPdu::new`](super::SubPdu::new) under its [`lcid`](Self::lcid).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub enum ControlElement<'a> {
    /// A Sidelink BSR or Truncated Sidelink BSR (§6.1.3.33).
    SidelinkBsr(Report<'a>),
    /// A Short BSR or Short Truncated BSR (§6.1.3.1): `LCG:3 size:5`.
    ShortBsr {
        /// The logical channel group that is reported.
        lcg: Lcg,
        /// Buffer size of that logical channel group.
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

/// The LCID of a control element that is read as fields, other than a sidelink BSR.
#[derive(Clone, Copy)]
pub(crate) struct ElementKind(Lcid);

impl ElementKind {
    #[inline]
    pub fn of(lcid: Lcid) -> Option<Self> {
        (Lcid::PHR..=Lcid::LONG_BSR).contains(&lcid).then_some(Self(lcid))
    }
}

impl<'a> Layout<'a> for ControlElement<'a> {
    type Config = ElementKind;

    #[inline(always)]
    fn walk<W: Walker<'a>>(
        w: &mut W,
        given: Option<&Self>,
        ElementKind(lcid): ElementKind,
    ) -> Self {
        match lcid {
            Lcid::PHR => {
                w.note(|notes| notes.clause("TS 38.321 §6.1.3.8"));
                Self::Phr(Phr::walk(w, pick!(given, Self::Phr(phr) => phr), ()))
            }
            Lcid::C_RNTI => {
                w.note(|notes| notes.clause("TS 38.321 §6.1.3.2"));
                Self::CRnti(w.field(C_RNTI, pick!(given, &Self::CRnti(rnti) => rnti)))
            }
            Lcid::LONG_BSR | Lcid::LONG_TRUNCATED_BSR => {
                let given = pick!(given, Self::LongBsr(bsr) => bsr);
                w.note(|notes| notes.clause(BSR_CLAUSE));
                Self::LongBsr(LongBsr::walk(w, given, lcid == Lcid::LONG_TRUNCATED_BSR))
            }
            _ => {
                let given = pick!(given, &Self::ShortBsr { lcg, size, .. } => (lcg, size)).unzip();
                w.note(|notes| notes.clause(BSR_CLAUSE));
                Self::ShortBsr {
                    lcg: w.field(Field::new("lcg", Lcg::NAME), given.0),
                    size: w.field(ShortBufferSize::FIELD, given.1),
                    truncated: lcid == Lcid::SHORT_TRUNCATED_BSR,
                }
            }
        }
    }
}

open_ended!(ControlElement<'a>, CONTROL_ELEMENT);

impl<'a> ControlElement<'a> {
    /// `body` has the size that `lcid` fixes, if it fixes one.
    #[inline]
    pub(super) fn decode(lcid: Lcid, body: &'a [u8]) -> Result<Option<Self>> {
        if let Lcid::SIDELINK_BSR | Lcid::TRUNCATED_SIDELINK_BSR = lcid {
            let bsr = SidelinkBsr::decode(body)?;
            let truncated = lcid != Lcid::SIDELINK_BSR;
            return Ok(Some(Self::SidelinkBsr(Report { bsr, truncated })));
        }
        ElementKind::of(lcid).map(|kind| layout::decode(body, kind, ())).transpose()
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
        let mut writer = Writer::new(CONTROL_ELEMENT, out, len)?;
        match self {
            Self::SidelinkBsr(report) => _ = writer.copy(report.bsr.as_bytes()),
            _ => _ = Self::walk(&mut writer, Some(self), ElementKind(self.lcid())),
        }
        Ok(len)
    }

    /// A well-formed body, for the LCIDs where not all octets of the right size make one.
    #[cfg(feature = "arbitrary")]
    pub(super) fn arbitrary_body(
        u: &mut arbitrary::Unstructured<'a>,
        lcid: Lcid,
    ) -> arbitrary::Result<Option<&'a [u8]>> {
        // The octets are borrowed and cannot be changed, so a fixed body replaces faulty ones.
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
