//! The control elements of fixed size (TS 38.321 §6.1.3).

use super::Lcid;
use crate::error::{Error, Result};
use crate::field::integer;
use crate::layout::{self, Field, Form, Layout, Row, Walker, open_ended, pick, reserved};
use crate::mac::CONTROL_ELEMENT;
use crate::nr::{PeriodIndex, SidelinkPriority};

integer! {
    /// RI: a place, from 0, among the allowed ranks.
    pub struct RankIndicator(u8): "RI", 0..=1, 1 bits;

    /// A channel quality indicator (TS 38.214 §8.5).
    pub struct Cqi(u8): "CQI", 0..=15, 4 bits;

    /// SCI 2-C's codepoint for a number of subchannels.
    pub struct RequestedSubchannels(u8): "Number of Subchannel", 0..=31, 5 bits;

    /// SCI 2-C's codepoint for a number of RB sets.
    pub struct RequestedRbSets(u8): "Number of RB Set", 0..=7, 3 bits;
}

/// RSWL: SCI 2-C's codepoint for a resource selection window, in the low bits of 34.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(try_from = "u64", into = "u64"))]
pub struct SelectionWindow(u64);

impl SelectionWindow {
    const BITS: u32 = 34;

    /// The least value, 0.
    pub const MIN: Self = Self(0);
    /// The greatest value, 2³⁴ − 1.
    pub const MAX: Self = Self((1 << Self::BITS) - 1);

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

impl TryFrom<u64> for SelectionWindow {
    type Error = Error;

    fn try_from(value: u64) -> Result<Self> {
        Self::new(value)
    }
}

impl core::fmt::Display for SelectionWindow {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        self.0.fmt(f)
    }
}

impl From<SelectionWindow> for u64 {
    fn from(window: SelectionWindow) -> Self {
        window.0
    }
}

impl<'a> Row<'a> for SelectionWindow {
    type Config = ();

    #[inline(always)]
    fn walk_row(w: &mut impl Walker<'a>, field: Field<Self>, given: Option<Self>) -> Self {
        let code = w.wide_code(&field.spec, given.map(Self::get));
        w.note(|notes| notes.field(&field.spec, code));
        Self(code)
    }
}

layout::layout! {
    /// An Inter-UE Coordination Request, plain or enhanced (§6.1.3.54).
    ///
    /// ```text
    /// plain      RT:1 RP:4 priority:3 RSWL:34 subchannels:5 R:1
    /// enhanced   RT:1 RP:4 priority:3 RSWL:34 subchannels:4 RB sets:3 R:7
    /// ```
    pub struct CoordinationRequest(enhanced: bool) {
        /// RT: asks for the resources to avoid, and not for the preferred ones.
        pub non_preferred: bool = Field::new("non_preferred", "Non-preferred set");
        /// RP: the reservation period of the sender's transmission.
        pub period_index: PeriodIndex = Field::new("period_index", "RP");
        /// The priority of that transmission.
        pub priority: SidelinkPriority = Field::new("priority", "Priority");
        /// When that transmission is to take place.
        pub window: SelectionWindow =
            Field::group("window", "RSWL", Form::Number, SelectionWindow::BITS, ());
        /// The number of subchannels that it needs, at most 15 in an enhanced request.
        pub subchannels: RequestedSubchannels =
            Field::new("subchannels", "Number of Subchannel").bits(if enhanced { 4 } else { 5 });
        /// The number of RB sets that it needs. Only an enhanced request has one.
        pub rb_sets: Option<RequestedRbSets> =
            Field::new("rb_sets", "Number of RB Set").optional_key().only_if(enhanced);
        _ = reserved(if enhanced { 7 } else { 1 });
    }
}

/// The fields of a control element.
///
/// To send one, [`encode`](Self::encode) it and give the octets to
/// [`SubPdu::new`](super::SubPdu::new) under its [`lcid`](Self::lcid).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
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

/// The LCID of a control element that has fields, or no body.
#[derive(Clone, Copy)]
pub(crate) struct FixedElement(Lcid);

impl FixedElement {
    pub fn of(lcid: Lcid) -> Option<Self> {
        let requests = [Lcid::COORDINATION_REQUEST, Lcid::ENHANCED_COORDINATION_REQUEST];
        let others = [Lcid::CSI_REPORT, Lcid::DRX_COMMAND];
        (requests.contains(&lcid) || others.contains(&lcid)).then_some(Self(lcid))
    }
}

impl<'a> Layout<'a> for ControlElement {
    type Config = FixedElement;

    #[inline(always)]
    fn walk<W: Walker<'a>>(
        w: &mut W,
        given: Option<&Self>,
        FixedElement(lcid): FixedElement,
    ) -> Self {
        match lcid {
            Lcid::DRX_COMMAND => Self::DrxCommand,
            Lcid::CSI_REPORT => {
                let given =
                    pick!(given, &Self::CsiReport { rank_indicator, cqi } => (rank_indicator, cqi))
                        .unzip();
                w.note(|notes| notes.clause("TS 38.321 §6.1.3.35"));
                let rank_indicator = w.field(Field::new("ri", "RI"), given.0);
                let cqi = w.field(Field::new("cqi", "CQI"), given.1);
                w.reserved(3);
                Self::CsiReport { rank_indicator, cqi }
            }
            _ => {
                let request = pick!(given, Self::CoordinationRequest(request) => request);
                let enhanced = lcid == Lcid::ENHANCED_COORDINATION_REQUEST;
                w.note(|notes| notes.clause("TS 38.321 §6.1.3.54"));
                Self::CoordinationRequest(CoordinationRequest::walk(w, request, enhanced))
            }
        }
    }
}

open_ended!(ControlElement, CONTROL_ELEMENT);

impl ControlElement {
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
            Self::CoordinationRequest(request) => {
                CoordinationRequest::fields(request.rb_sets.is_some()).octet_len()
            }
        }
    }

    /// Writes the body, without a subheader, and returns its length. Refuses an enhanced request
    /// whose subchannels do not fit 4 bits.
    pub fn encode(&self, out: &mut [u8]) -> Result<usize> {
        layout::encode(self, FixedElement(self.lcid()), out)
    }
}
