//! The framing that UL-SCH and SL-SCH share (TS 38.321 §6.1.2, §6.1.6): each subheader stands
//! directly before its body.

use core::borrow::Borrow;

use crate::error::{Error, Result, saturate};
use crate::wire::{Reader, Writer};

pub(super) const PADDING_LCID: u8 = 63;

/// The size of a subheader's L field.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
pub enum LengthForm {
    /// F = 0, for up to 255 octets.
    Bits8,
    /// F = 1, for up to 65,535 octets.
    Bits16,
}

impl LengthForm {
    /// The form that the standard prescribes for a body of `len` octets.
    #[inline]
    pub const fn shortest(len: usize) -> Self {
        if len < 256 { Self::Bits8 } else { Self::Bits16 }
    }

    /// The width of L.
    pub const fn bits(self) -> u32 {
        match self {
            Self::Bits8 => 8,
            Self::Bits16 => 16,
        }
    }

    /// Refuses a length that L cannot hold.
    fn check(self, len: usize) -> Result<Self> {
        let max = (1 << self.bits()) - 1;
        match saturate(len) {
            len if len > max => Err(Error::out_of_range("L", len, 0, max)),
            _ => Ok(self),
        }
    }
}

/// What an LCID says about its body.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(super) enum Body {
    Sdu,
    /// An SDU of this many octets, without an L field.
    Ccch(u8),
    /// A control element of this many octets.
    Fixed(u8),
    /// A control element with an L field.
    Variable,
    /// The rest of the PDU.
    Padding,
}

impl Body {
    pub const fn is_control_element(self) -> bool {
        matches!(self, Self::Fixed(_) | Self::Variable)
    }
}

/// The eLCID field of an UL-SCH subheader (TS 38.321 Tables 6.2.1-2a and 6.2.1-2b).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum ExtendedLcid {
    /// Behind LCID 34: the codepoint of a control element, 215 to 255. The rest are reserved.
    OneOctet(u8),
    /// Behind LCID 33: logical channel 320 plus this.
    TwoOctets(u16),
}

/// The fields of a subheader that say what follows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(super) struct Label {
    pub lx: bool,
    pub lcid: u8,
    pub elcid: Option<ExtendedLcid>,
    pub body: Body,
}

impl Label {
    pub const fn new(lcid: u8, body: Body) -> Self {
        Self { lx: false, lcid, elcid: None, body }
    }
}

/// A subheader with its body, on either channel.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(super) struct Part<'a> {
    pub label: Label,
    /// `None` where there is no L.
    pub form: Option<LengthForm>,
    pub payload: &'a [u8],
}

const PADDING: Part<'static> =
    Part { label: Label::new(PADDING_LCID, Body::Padding), form: None, payload: &[] };

impl<'a> Part<'a> {
    /// Takes the shortest L. Refuses a payload of a size that `label` rules out.
    pub fn new(label: Label, payload: &'a [u8]) -> Result<Self> {
        let len = payload.len();
        let fixed = |field, size: u8| match saturate(len) {
            len if len == u32::from(size) => Ok(None),
            len => Err(Error::out_of_range(field, len, size.into(), size.into())),
        };
        let form = match label.body {
            Body::Sdu | Body::Variable => Some(LengthForm::shortest(len).check(len)?),
            Body::Ccch(size) => fixed("CCCH length", size)?,
            Body::Fixed(size) => fixed("control element length", size)?,
            Body::Padding => None,
        };
        Ok(Self { label, form, payload })
    }

    pub fn with_length_form(self, form: LengthForm) -> Result<Self> {
        if self.form.is_none() {
            return Err(Error::refused("L", "this LCID has no L field"));
        }
        Ok(Self { form: Some(form.check(self.payload.len())?), ..self })
    }

    #[inline]
    fn read<S: Dialect<'a>>(input: &mut Reader<'a>) -> Result<Self> {
        let mut first = input.u8("LCID")?;
        let (lx, long) = (first.flag(), first.flag());
        let label = first.checked(6, |lcid| S::label(lx, lcid as u8))?;
        let label = S::extend(label, input)?;
        let (form, len) = match label.body {
            Body::Sdu | Body::Variable if long => {
                (Some(LengthForm::Bits16), input.u16("L")?.bits(16) as usize)
            }
            Body::Sdu | Body::Variable => {
                (Some(LengthForm::Bits8), input.u8("L")?.bits(8) as usize)
            }
            Body::Ccch(size) | Body::Fixed(size) => (None, size.into()),
            Body::Padding => (None, input.rest().len()),
        };
        let name = if label.body.is_control_element() { "control element" } else { "SDU" };
        Ok(Self { label, form, payload: input.octets(name, len)? })
    }

    fn encoded_len(&self) -> usize {
        let elcid_len = match self.label.elcid {
            None => 0,
            Some(ExtendedLcid::OneOctet(_)) => 1,
            Some(ExtendedLcid::TwoOctets(_)) => 2,
        };
        1 + elcid_len + self.form.map_or(0, |form| form.bits() as usize / 8) + self.payload.len()
    }

    fn write(&self, writer: &mut Writer<'_>) {
        let Label { lx, lcid, elcid, .. } = self.label;
        writer.flag(lx).flag(self.form == Some(LengthForm::Bits16)).bits(lcid.into(), 6);
        match elcid {
            None => {}
            Some(ExtendedLcid::OneOctet(code)) => _ = writer.bits(code.into(), 8),
            Some(ExtendedLcid::TwoOctets(code)) => _ = writer.bits(code.into(), 16),
        }
        if let Some(form) = self.form {
            writer.bits(self.payload.len() as u32, form.bits());
        }
        writer.octets(self.payload);
    }
}

/// What sets a channel apart, implemented by its own sub-PDU type.
pub(super) trait Dialect<'a>: Sized {
    const FORMAT: &'static str;

    /// The meaning of a subheader's top bit and LCID. Refuses a reserved code, whose size nobody
    /// knows.
    fn label(top_bit: bool, lcid: u8) -> Result<Label>;

    /// Reads the eLCID, if `label` calls for one.
    #[inline]
    fn extend(label: Label, _input: &mut Reader<'a>) -> Result<Label> {
        Ok(label)
    }

    fn part(&self) -> &Part<'a>;
}

/// Checks that the rest of `input` is one or more sub-PDUs, and returns it.
#[inline]
pub(super) fn validate<'a, S: Dialect<'a>>(mut input: Reader<'a>) -> Result<&'a [u8]> {
    let bytes = input.rest();
    loop {
        Part::read::<S>(&mut input)?;
        if input.rest().is_empty() {
            return Ok(bytes);
        }
    }
}

/// The sub-PDUs in bytes that passed [`validate`].
#[inline]
pub(super) fn parts<'a, S: Dialect<'a>>(
    bytes: &'a [u8],
) -> impl Iterator<Item = Part<'a>> + Clone + use<'a, S> {
    let mut input = Reader::new(bytes);
    core::iter::from_fn(move || Part::read::<S>(&mut input).ok())
}

/// The octets of a PDU that has `prefix_len` before `subpdus`.
pub(super) fn encoded_len<'a, S: Dialect<'a>>(
    prefix_len: usize,
    subpdus: impl Iterator<Item: Borrow<S>>,
) -> usize {
    subpdus.fold(prefix_len, |len, subpdu| len.saturating_add(subpdu.borrow().part().encoded_len()))
}

/// Writes `prefix`, then exactly `subpdus`.
pub(super) fn encode<'a, S: Dialect<'a>>(
    prefix: &[u8],
    subpdus: impl Iterator<Item: Borrow<S>> + Clone,
    out: &mut [u8],
) -> Result<usize> {
    let len = survey(prefix.len(), subpdus.clone(), |previous, _| match previous {
        Some(Body::Padding) => Err(Error::refused("padding", "nothing can follow padding")),
        _ => Ok(()),
    })?;
    if len == prefix.len() {
        return Err(Error::refused(S::FORMAT, "a PDU needs at least one subheader"));
    }
    write(Writer::new(S::FORMAT, out, len)?.octets(prefix), subpdus);
    Ok(len)
}

/// Writes `prefix`, then `subpdus` with the padding that makes them fill `block`.
pub(super) fn fill<'a, S: Dialect<'a>>(
    prefix: &[u8],
    subpdus: impl Iterator<Item: Borrow<S>> + Clone,
    block: &mut [u8],
) -> Result<()> {
    let used = survey(prefix.len(), subpdus.clone(), |previous, body| {
        if body == Body::Padding {
            Err(Error::refused("sub-PDU", "filling takes only SDUs and control elements"))
        } else if previous.is_some_and(Body::is_control_element) && !body.is_control_element() {
            Err(Error::refused("sub-PDU", "control elements go after every SDU"))
        } else {
            Ok(())
        }
    })?;
    // With nothing to send, the block still needs its padding subheader.
    let len = block.len().max(used).max(prefix.len() + 1);
    let mut writer = Writer::new(S::FORMAT, block, len)?;
    write(writer.octets(prefix), subpdus);
    if len != used {
        PADDING.write(&mut writer);
    }
    writer.zero_fill();
    Ok(())
}

/// The PDU's length, if each L holds its length and `may_follow` accepts each sub-PDU's place.
fn survey<'a, S: Dialect<'a>>(
    prefix_len: usize,
    subpdus: impl Iterator<Item: Borrow<S>>,
    may_follow: impl Fn(Option<Body>, Body) -> Result<()>,
) -> Result<usize> {
    let (mut len, mut previous) = (prefix_len, None);
    for subpdu in subpdus {
        let part = subpdu.borrow().part();
        may_follow(previous.replace(part.label.body), part.label.body)?;
        if let Some(form) = part.form {
            form.check(part.payload.len())?;
        }
        len = len.saturating_add(part.encoded_len());
    }
    Ok(len)
}

fn write<'a, S: Dialect<'a>>(writer: &mut Writer<'_>, subpdus: impl Iterator<Item: Borrow<S>>) {
    subpdus.for_each(|subpdu| subpdu.borrow().part().write(writer));
}

/// A body of a size that `label` allows.
#[cfg(feature = "arbitrary")]
pub(super) fn arbitrary_part<'a>(
    u: &mut arbitrary::Unstructured<'a>,
    label: Result<Label>,
) -> arbitrary::Result<Part<'a>> {
    let label = label.map_err(|_| arbitrary::Error::IncorrectFormat)?;
    let len = match label.body {
        Body::Ccch(size) | Body::Fixed(size) => size.into(),
        Body::Variable | Body::Padding => u.int_in_range(1..=8)?,
        Body::Sdu => u.int_in_range(1..=300)?,
    };
    Part::new(label, u.bytes(len)?).map_err(|_| arbitrary::Error::IncorrectFormat)
}
