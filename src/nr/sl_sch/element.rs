//! The control elements of fixed size (TS 38.321 §6.1.3).

use super::Lcid;
use crate::bits::BitReader;
use crate::error::{Error, Result};
use crate::field::integer;
use crate::nr::{PeriodIndex, SidelinkPriority};
use crate::wire::Writer;

const FORMAT: &str = "control element";
const SUBCHANNELS: &str = "Number of Subchannel";

integer! {
    /// RI: a place, from 0, among the allowed ranks.
    pub struct RankIndicator(u8): "RI", 0..=1, 1 bits;
}

integer! {
    /// A channel quality indicator (TS 38.214 §8.5).
    pub struct Cqi(u8): "CQI", 0..=15, 4 bits;
}

integer! {
    /// SCI 2-C's codepoint for a number of subchannels.
    pub struct RequestedSubchannels(u8): "Number of Subchannel", 0..=31;
}

integer! {
    /// SCI 2-C's codepoint for a number of RB sets.
    pub struct RequestedRbSets(u8): "Number of RB Set", 0..=7, 3 bits;
}

/// RSWL: SCI 2-C's codepoint for a resource selection window, in the low bits of 34.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct SelectionWindow(u64);

impl SelectionWindow {
    /// The least value, 0.
    pub const MIN: Self = Self(0);
    /// The greatest value, 2³⁴ − 1.
    pub const MAX: Self = Self((1 << 34) - 1);

    /// Refuses a value of more than 34 bits.
    pub const fn new(value: u64) -> Result<Self> {
        if value > Self::MAX.0 {
            return Err(Error::refused("RSWL", "the value does not fit 34 bits"));
        }
        Ok(Self(value))
    }

    /// The value as an integer.
    pub const fn get(self) -> u64 {
        self.0
    }
}

#[cfg(feature = "arbitrary")]
impl arbitrary::Arbitrary<'_> for SelectionWindow {
    fn arbitrary(u: &mut arbitrary::Unstructured<'_>) -> arbitrary::Result<Self> {
        u.int_in_range(0..=Self::MAX.0).map(Self)
    }
}

/// An Inter-UE Coordination Request, plain or enhanced (§6.1.3.54).
///
/// ```text
/// plain      RT:1 RP:4 priority:3 RSWL:34 subchannels:5 R:1
/// enhanced   RT:1 RP:4 priority:3 RSWL:34 subchannels:4 RB sets:3 R:7
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct CoordinationRequest {
    /// RT: asks for the resources to avoid, and not for the preferred ones.
    pub non_preferred: bool,
    /// RP: the reservation period of the sender's transmission.
    pub period_index: PeriodIndex,
    /// Its priority.
    pub priority: SidelinkPriority,
    /// When it is to take place.
    pub window: SelectionWindow,
    /// Its subchannels, at most 15 in an enhanced request.
    pub subchannels: RequestedSubchannels,
    /// Its RB sets, which make the request an enhanced one.
    pub rb_sets: Option<RequestedRbSets>,
}

impl CoordinationRequest {
    const fn subchannels_width(enhanced: bool) -> u32 {
        if enhanced { 4 } else { 5 }
    }

    fn read(input: &mut BitReader<'_>, enhanced: bool) -> Result<Self> {
        Ok(Self {
            non_preferred: input.flag("RT")?,
            period_index: input.field("RP")?,
            priority: input.field("Priority")?,
            window: SelectionWindow(
                (u64::from(input.bits("RSWL", 18)?) << 16) + u64::from(input.bits("RSWL", 16)?),
            ),
            subchannels: input.checked(
                SUBCHANNELS,
                Self::subchannels_width(enhanced),
                RequestedSubchannels::checked,
            )?,
            rb_sets: input.field_if(enhanced, "Number of RB Set")?,
        })
    }

    fn write(&self, writer: &mut Writer<'_>) {
        writer.flag(self.non_preferred).field(self.period_index).field(self.priority);
        writer.bits((self.window.0 >> 16) as u32, 18).bits(self.window.0 as u32 & 0xffff, 16);
        writer.bits(self.subchannels.into(), Self::subchannels_width(self.rb_sets.is_some()));
        if let Some(rb_sets) = self.rb_sets {
            writer.field(rb_sets);
        }
    }
}

#[cfg(feature = "arbitrary")]
impl arbitrary::Arbitrary<'_> for CoordinationRequest {
    fn arbitrary(u: &mut arbitrary::Unstructured<'_>) -> arbitrary::Result<Self> {
        let rb_sets: Option<RequestedRbSets> = u.arbitrary()?;
        let most = if rb_sets.is_some() { 15 } else { 31 };
        Ok(Self {
            non_preferred: u.arbitrary()?,
            period_index: u.arbitrary()?,
            priority: u.arbitrary()?,
            window: u.arbitrary()?,
            subchannels: RequestedSubchannels(u.int_in_range(0..=most)?),
            rb_sets,
        })
    }
}

/// The fields of a control element.
///
/// To send one, [`encode`](Self::encode) it and give the octets to
/// [`SubPdu::new`](super::SubPdu::new) under its [`lcid`](Self::lcid).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
#[non_exhaustive]
pub enum ControlElement {
    /// Sidelink CSI Reporting (§6.1.3.35): `RI:1 CQI:4 R:3`.
    CsiReport {
        /// The rank.
        rank_indicator: RankIndicator,
        /// The channel's quality.
        cqi: Cqi,
    },
    /// A Sidelink DRX Command (§6.1.3.52), which has no body.
    DrxCommand,
    /// An Inter-UE Coordination Request (§6.1.3.54).
    CoordinationRequest(CoordinationRequest),
}

impl ControlElement {
    /// `body` has the size that `lcid` fixes, if it fixes one.
    pub(super) fn decode(lcid: Lcid, body: &[u8]) -> Result<Option<Self>> {
        let mut input = BitReader::new(body);
        Ok(Some(match lcid {
            Lcid::CSI_REPORT => {
                Self::CsiReport { rank_indicator: input.field("RI")?, cqi: input.field("CQI")? }
            }
            Lcid::DRX_COMMAND => Self::DrxCommand,
            Lcid::COORDINATION_REQUEST | Lcid::ENHANCED_COORDINATION_REQUEST => {
                let enhanced = lcid == Lcid::ENHANCED_COORDINATION_REQUEST;
                Self::CoordinationRequest(CoordinationRequest::read(&mut input, enhanced)?)
            }
            _ => return Ok(None),
        }))
    }

    /// The LCID that it is sent under.
    pub const fn lcid(&self) -> Lcid {
        match self {
            Self::CsiReport { .. } => Lcid::CSI_REPORT,
            Self::DrxCommand => Lcid::DRX_COMMAND,
            Self::CoordinationRequest(CoordinationRequest { rb_sets: None, .. }) => {
                Lcid::COORDINATION_REQUEST
            }
            Self::CoordinationRequest(_) => Lcid::ENHANCED_COORDINATION_REQUEST,
        }
    }

    /// The octets that [`encode`](Self::encode) writes.
    pub const fn encoded_len(&self) -> usize {
        match self {
            Self::CsiReport { .. } => 1,
            Self::DrxCommand => 0,
            Self::CoordinationRequest(request) => 6 + request.rb_sets.is_some() as usize,
        }
    }

    /// Writes the body, without a subheader, and returns its length. Refuses an enhanced request
    /// whose subchannels do not fit 4 bits.
    pub fn encode(&self, out: &mut [u8]) -> Result<usize> {
        if let Self::CoordinationRequest(request) = self
            && request.rb_sets.is_some()
            && request.subchannels.0 > 15
        {
            return Err(Error::out_of_range(SUBCHANNELS, request.subchannels.into(), 0, 15));
        }
        let len = self.encoded_len();
        let mut writer = Writer::new(FORMAT, out, len)?;
        match *self {
            Self::CsiReport { rank_indicator, cqi } => _ = writer.field(rank_indicator).field(cqi),
            Self::DrxCommand => {}
            Self::CoordinationRequest(request) => request.write(&mut writer),
        }
        writer.zero_fill();
        Ok(len)
    }
}
