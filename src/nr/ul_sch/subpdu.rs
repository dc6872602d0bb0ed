//! One subheader with its body.

use super::lcid::{extended_label, label, lx_label};
use super::{ControlElement, ExtendedLcid, Lcid};
use crate::error::{Error, Result};
use crate::nr::LengthForm;
use crate::nr::framing::{Body, Channel, Label, Part};
use crate::nr::sl_bsr::Report;
use crate::wire::Reader;

/// An SDU, a control element or padding, with what its subheader says.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct SubPdu<'a>(pub(crate) Part<'a>);

impl<'a> SubPdu<'a> {
    /// A sub-PDU with the shortest L field. Refuses a reserved LCID, a payload of a size that the
    /// LCID rules out, and LCIDs 33 and 34, for which there is [`extended`](Self::extended).
    pub fn new(lcid: Lcid, payload: &'a [u8]) -> Result<Self> {
        if matches!(lcid, Lcid::EXTENDED_ONE_OCTET | Lcid::EXTENDED_TWO_OCTETS) {
            return Err(Error::refused("LCID", "LCIDs 33 and 34 need an eLCID"));
        }
        Part::new(label(lcid.get())?, payload).map(Self)
    }

    /// A sub-PDU with an eLCID. Refuses a reserved one, and a payload of a size that it rules out.
    pub fn extended(elcid: ExtendedLcid, payload: &'a [u8]) -> Result<Self> {
        Part::new(extended_label(elcid)?, payload).map(Self)
    }

    /// A CCCH SDU with LX set (Table 6.2.1-2c). Refuses anything but 6 octets on an even LCID and
    /// 8 on an odd one, up to 19.
    pub fn lx_ccch(lcid: Lcid, payload: &'a [u8]) -> Result<Self> {
        Part::new(lx_label(lcid.get())?, payload).map(Self)
    }

    /// Sends L in a longer form than the standard prescribes. Refuses an LCID without L, and a form
    /// that cannot hold the length.
    pub fn with_length_form(self, form: LengthForm) -> Result<Self> {
        self.0.with_length_form(form).map(Self)
    }

    /// The LCID, which says what the body is, unless [`lx`](Self::lx) is set.
    #[inline]
    pub const fn lcid(&self) -> Lcid {
        Lcid::saturating(self.0.label.lcid as u32)
    }

    /// Whether LX is set. The body is then a CCCH SDU, and the LCID tells the UE's features: it
    /// does **not** name a logical channel.
    pub const fn lx(&self) -> bool {
        self.0.label.lx
    }

    /// The eLCID, behind LCIDs 33 and 34.
    pub const fn extended_lcid(&self) -> Option<ExtendedLcid> {
        self.0.label.elcid
    }

    /// The form of L. `None` for an LCID without L.
    pub const fn length_form(&self) -> Option<LengthForm> {
        self.0.form
    }

    /// Whether the body is a control element, and so neither an SDU nor padding.
    pub const fn is_control_element(&self) -> bool {
        self.0.label.body.is_control_element()
    }

    /// The body.
    #[inline]
    pub const fn payload(&self) -> &'a [u8] {
        self.0.payload
    }

    /// The body's fields, for the LCIDs that [`ControlElement`] covers. An error's position counts
    /// from the start of the body.
    #[inline]
    pub fn control_element(&self) -> Result<Option<ControlElement<'a>>> {
        ControlElement::decode(self.lcid(), self.0.payload)
    }
}

/// Encoding refuses a report that is too long for any L.
impl<'a> From<Report<'a>> for SubPdu<'a> {
    fn from(report: Report<'a>) -> Self {
        let label = Label::new(ControlElement::SidelinkBsr(report).lcid().get(), Body::Variable);
        let payload = report.bsr.as_bytes();
        Self(Part { label, form: Some(LengthForm::shortest(payload.len())), payload })
    }
}

impl<'a> Channel<'a> for SubPdu<'a> {
    const FORMAT: &'static str = "UL-SCH PDU";

    #[inline]
    fn label(lx: bool, lcid: u8) -> Result<Label> {
        if lx { lx_label(lcid) } else { label(lcid) }
    }

    #[inline]
    fn extend(label: Label, input: &mut Reader<'a>) -> Result<Label> {
        match Lcid::saturating(label.lcid.into()) {
            Lcid::EXTENDED_ONE_OCTET => {
                let start = input.position();
                let code = input.u8().ok_or_else(|| input.truncated("eLCID", 1))?;
                extended_label(ExtendedLcid::OneOctet(code))
                    .map_err(|error| error.at_octets(start, 1))
            }
            Lcid::EXTENDED_TWO_OCTETS => {
                let code = input.u16().ok_or_else(|| input.truncated("eLCID", 2))?;
                extended_label(ExtendedLcid::TwoOctets(code))
            }
            _ => Ok(label),
        }
    }

    fn part(&self) -> &Part<'a> {
        &self.0
    }
}

/// Any SDU or control element, well formed where [`ControlElement`] covers it.
#[cfg(feature = "arbitrary")]
impl<'a> arbitrary::Arbitrary<'a> for SubPdu<'a> {
    fn arbitrary(u: &mut arbitrary::Unstructured<'a>) -> arbitrary::Result<Self> {
        let lcid: Lcid = u.arbitrary()?;
        let label = match lcid.get() {
            33 | 34 => extended_label(u.arbitrary()?),
            // The reserved codes and padding stand in for the tables that have no LCID of their own.
            37..=39 => lx_label(u.int_in_range(0..=19)?),
            40..=42 | 47 | 63 => extended_label(u.arbitrary()?),
            code => label(code),
        };
        let mut part = crate::nr::framing::arbitrary_part(u, label)?;
        part.payload = ControlElement::arbitrary_body(u, lcid)?.unwrap_or(part.payload);
        Part::new(part.label, part.payload).map(Self).map_err(|_| arbitrary::Error::IncorrectFormat)
    }
}
