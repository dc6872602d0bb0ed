//! The control elements that are read as fields (TS 36.321 §6.1.3).

use super::Lcid;
use crate::Rnti;
use crate::bsr::{self, BufferSize, ExtendedBufferSize, Report, SidelinkBsr};
use crate::error::Result;
use crate::field::{Code, integer};
use crate::layout::{Field, Layout, Walker, open_ended, pick};
use crate::lte::framing::Body;
use crate::mac::{C_RNTI, CONTROL_ELEMENT, explain_power_headroom};
use crate::wire::{BitReader, Source, Writer, too_small};

const BSR_CLAUSE: &str = "TS 36.321 §6.1.3.1";

integer! {
    /// An uplink logical channel group.
    pub struct UplinkLcg(u8): "LCG ID", 0..=3, 2 bits;

    /// A power headroom level of TS 36.321 Table 6.1.3.6-1.
    pub struct PowerHeadroom(u8): "PH", 0..=63, 6 bits;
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
    /// A Sidelink BSR or Truncated Sidelink BSR (§6.1.3.1a).
    SidelinkBsr(Report<'a>),
    /// A Short BSR or Truncated BSR (§6.1.3.1): `LCG:2 size:6`.
    ShortBsr {
        /// The logical channel group that is reported.
        lcg: UplinkLcg,
        /// Buffer size of that logical channel group.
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

/// Which control element of fixed size a body is, and how a record is to explain it.
#[derive(Clone, Copy)]
pub(crate) struct FixedElement {
    lcid: Lcid,
    extended_sizes: bool,
}

impl FixedElement {
    /// `None` for an LCID that has no such element.
    #[inline]
    pub fn of(lcid: Lcid, extended_sizes: bool) -> Option<Self> {
        (Lcid::PHR..=Lcid::LONG_BSR).contains(&lcid).then_some(Self { lcid, extended_sizes })
    }
}

impl<'a> Layout<'a> for ControlElement<'a> {
    type Config = FixedElement;

    #[inline(always)]
    fn walk<W: Walker<'a>>(w: &mut W, given: Option<&Self>, element: FixedElement) -> Self {
        let size = || match element.extended_sizes {
            true => ExtendedBufferSize::FIELD.holding(()),
            false => BufferSize::FIELD,
        };
        match element.lcid {
            Lcid::PHR => {
                const PH: Field<PowerHeadroom> =
                    Field::new("ph", "PH").noting(explain_power_headroom);
                w.note(|notes| notes.clause("TS 36.321 §6.1.3.6"));
                w.reserved(2);
                Self::Phr(w.field(PH, pick!(given, &Self::Phr(headroom) => headroom)))
            }
            Lcid::C_RNTI => {
                w.note(|notes| notes.clause("TS 36.321 §6.1.3.2"));
                Self::CRnti(w.field(C_RNTI, pick!(given, &Self::CRnti(rnti) => rnti)))
            }
            Lcid::LONG_BSR => {
                let given = pick!(given, Self::LongBsr(sizes) => sizes);
                w.note(|notes| notes.clause(BSR_CLAUSE));
                w.word(CONTROL_ELEMENT, 3);
                w.list(
                    "sizes",
                    #[inline(always)]
                    |w| {
                        Self::LongBsr([
                            lcg_size(w, 0, size(), given),
                            lcg_size(w, 1, size(), given),
                            lcg_size(w, 2, size(), given),
                            lcg_size(w, 3, size(), given),
                        ])
                    },
                )
            }
            lcid => {
                let given = pick!(given, &Self::ShortBsr { lcg, size, .. } => (lcg, size)).unzip();
                w.note(|notes| notes.clause(BSR_CLAUSE));
                Self::ShortBsr {
                    lcg: w.field(Field::new("lcg", UplinkLcg::NAME), given.0),
                    size: w.field(size(), given.1),
                    truncated: lcid == Lcid::TRUNCATED_BSR,
                }
            }
        }
    }
}

/// Walks the buffer size of one LCG of a Long BSR.
#[inline(always)]
fn lcg_size<'a>(
    w: &mut impl Walker<'a>,
    lcg: u8,
    field: Field<BufferSize>,
    given: Option<&[BufferSize; 4]>,
) -> BufferSize {
    w.object(
        "",
        "",
        #[inline(always)]
        |w| {
            w.note(
                #[inline(always)]
                |notes| notes.derived("lcg", UplinkLcg::NAME, lcg.into()),
            );
            w.field(field, given.and_then(|sizes| sizes.get(usize::from(lcg))).copied())
        },
    )
}

open_ended!(ControlElement<'a>, CONTROL_ELEMENT);

impl<'a> ControlElement<'a> {
    /// `body` has the size that `lcid` fixes, if it fixes one, so only a sidelink BSR can be faulty.
    #[inline]
    pub(super) fn decode(lcid: Lcid, body: &'a [u8], layout: bsr::Layout) -> Result<Option<Self>> {
        if let Lcid::SIDELINK_BSR | Lcid::TRUNCATED_SIDELINK_BSR = lcid {
            let bsr = SidelinkBsr::decode(body, layout)?;
            let truncated = lcid != Lcid::SIDELINK_BSR;
            return Ok(Some(Self::SidelinkBsr(Report { bsr, truncated })));
        }
        let walk = |element| {
            let mut source = Source::new(body);
            Self::walk(&mut BitReader::new(&mut source, true, ()), None, element)
        };
        Ok(FixedElement::of(lcid, false).map(walk))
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
        match (self, self.lcid().body()) {
            (Self::SidelinkBsr(report), _) => report.bsr.as_bytes().len(),
            (_, Body::Fixed(len)) => len as usize,
            _ => 0,
        }
    }

    /// Writes the body, without a subheader, and returns its length.
    pub fn encode(&self, out: &mut [u8]) -> Result<usize> {
        let len = self.encoded_len();
        let Some(out) = out.get_mut(..len) else {
            return too_small(CONTROL_ELEMENT, len, out.len());
        };
        if let Self::SidelinkBsr(report) = self {
            report.bsr.write(out);
        } else {
            let element = FixedElement { lcid: self.lcid(), extended_sizes: false };
            Self::walk(&mut Writer::over(out), Some(self), element);
        }
        Ok(len)
    }
}
