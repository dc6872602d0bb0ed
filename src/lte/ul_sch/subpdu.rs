//! One subheader with its body.

use super::{ControlElement, ExtendedLcid, LTE, Lcid, NB_IOT, ShortDcqr};
use crate::bsr::{Layout, Report};
use crate::error::{Error, Result, saturate};
use crate::lte::LengthForm;
use crate::lte::framing::{Body, Part};

/// An SDU, a control element or padding, with what its subheader says.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct SubPdu<'a>(pub(crate) Part<'a>);

impl<'a> SubPdu<'a> {
    /// A sub-PDU with the shortest L field. Refuses a fixed-size control element of another size,
    /// and [`Lcid::EXTENDED`], for which there is [`extended`](Self::extended).
    ///
    /// The payload of LCID 13 begins with its DPR octet.
    #[inline]
    pub fn new(lcid: Lcid, payload: &'a [u8]) -> Result<Self> {
        if lcid == Lcid::EXTENDED {
            return Err(Error::refused("LCID", "LCID 16 needs an eLCID"));
        }
        Self::checked(LTE.part(lcid.get(), payload))
    }

    /// An SDU behind [`Lcid::EXTENDED`].
    pub const fn extended(elcid: ExtendedLcid, payload: &'a [u8]) -> Self {
        let mut part = Part::new(Lcid::EXTENDED.get(), Body::Sdu, true, payload);
        part.elcid = Some(elcid.get());
        Self(part)
    }

    /// The CCCH sub-PDU of an NB-IoT cell: LCID 0, with a DPR octet first in `payload`.
    pub fn nb_iot_ccch(payload: &'a [u8]) -> Result<Self> {
        Self::checked(NB_IOT.part(Lcid::CCCH.get(), payload))
    }

    fn checked(part: Part<'a>) -> Result<Self> {
        let payload = part.payload;
        match part.body {
            Body::Fixed(len) if payload.len() != usize::from(len) => {
                let found = saturate(payload.len());
                Err(Error::out_of_range("control element length", found, len.into(), len.into()))
            }
            Body::DprAndSdu if payload.is_empty() => {
                Err(Error::refused("DPR", "the payload must begin with the DPR octet"))
            }
            _ => Ok(Self(part)),
        }
    }

    /// Adds a short DCQR. Refuses an LCID that is not CCCH.
    pub fn with_short_dcqr(mut self, dcqr: ShortDcqr) -> Result<Self> {
        if !self.lcid().is_ccch() {
            return Err(Error::refused("short DCQR", "only a CCCH subheader carries one"));
        }
        self.0.dcqr = dcqr.get();
        Ok(self)
    }

    /// Sends L in a longer form than the standard prescribes. Refuses a form that the LCID does not
    /// have or that cannot hold the length.
    ///
    /// The last subheader has no L: `encode` then refuses a longer form, and `fill` drops it.
    pub fn with_length_form(mut self, form: LengthForm) -> Result<Self> {
        self.0.set_length_form(form)?;
        Ok(self)
    }

    /// Makes L count `octets` more than the payload has, as in a log that drops SDUs. Refuses
    /// anything but an SDU.
    pub fn with_omitted(mut self, octets: u16) -> Result<Self> {
        if !matches!(self.0.body, Body::Sdu | Body::DprAndSdu) {
            return Err(Error::refused("sub-PDU", "only an SDU can have omitted octets"));
        }
        self.0.omitted = octets;
        self.0.form = self.0.form.max(self.0.shortest_form());
        Ok(self)
    }

    /// The LCID, which says what the body is.
    #[inline]
    pub const fn lcid(&self) -> Lcid {
        Lcid::saturating(self.0.lcid as u32)
    }

    /// Whether the body is a control element, and so neither an SDU nor padding.
    #[inline]
    pub const fn is_control_element(&self) -> bool {
        self.0.body.is_control_element()
    }

    /// The eLCID, when the LCID is [`Lcid::EXTENDED`].
    pub fn extended_lcid(&self) -> Option<ExtendedLcid> {
        self.0.elcid.map(|elcid| ExtendedLcid::saturating(elcid.into()))
    }

    /// The subheader's short DCQR.
    pub fn short_dcqr(&self) -> Option<ShortDcqr> {
        (self.0.dcqr != 0).then_some(ShortDcqr::saturating(self.0.dcqr.into()))
    }

    /// The form of L, which the last subheader does not send. `None` for an LCID without L.
    pub fn length_form(&self) -> Option<LengthForm> {
        self.0.length_form()
    }

    /// Whether the payload begins with a DPR octet, which L does not count.
    pub fn has_dpr(&self) -> bool {
        self.0.body == Body::DprAndSdu
    }

    /// The octets that L counts and the input left out. See
    /// [`Options::sdus_omitted`](super::Options::sdus_omitted).
    pub const fn omitted(&self) -> u16 {
        self.0.omitted
    }

    /// The body.
    #[inline]
    pub const fn payload(&self) -> &'a [u8] {
        self.0.payload
    }

    /// The body's fields, for the LCIDs that [`ControlElement`] covers. An error's position counts
    /// from the start of the body.
    #[inline]
    pub fn control_element(&self, layout: Layout) -> Result<Option<ControlElement<'a>>> {
        ControlElement::decode(self.lcid(), self.0.payload, layout)
    }
}

/// Borrows the report's octets. Like any payload they are sent as they are, so a decoded report
/// keeps its reserved bits; [`ControlElement::encode`] clears them.
impl<'a> From<Report<'a>> for SubPdu<'a> {
    fn from(report: Report<'a>) -> Self {
        let lcid = ControlElement::SidelinkBsr(report).lcid();
        Self(LTE.part(lcid.get(), report.bsr.as_bytes()))
    }
}

/// Any sub-PDU that the standard allows in an LTE cell, its sidelink BSRs in the standard layout.
#[cfg(feature = "arbitrary")]
impl<'a> arbitrary::Arbitrary<'a> for SubPdu<'a> {
    fn arbitrary(u: &mut arbitrary::Unstructured<'a>) -> arbitrary::Result<Self> {
        let lcid: Lcid = u.arbitrary()?;
        let len = match lcid.body() {
            Body::Fixed(len) => len.into(),
            Body::Padding => 0,
            Body::Variable => Layout::Standard.octets_for(2 * u.int_in_range(1..=4)?),
            Body::Sdu | Body::DprAndSdu => u.int_in_range(1..=200)?,
        };
        let mut part = LTE.part(lcid.get(), u.bytes(len)?);
        if lcid == Lcid::EXTENDED {
            part.elcid = Some(u.int_in_range(0..=6)?);
        } else if lcid.is_ccch() {
            part.dcqr = u.int_in_range(0..=3)?;
        } else if lcid == Lcid::PHR {
            // The top two bits are reserved.
            part.payload = if part.payload < [0x40].as_slice() { part.payload } else { &[0x3f] };
        }
        Ok(Self(part))
    }
}
