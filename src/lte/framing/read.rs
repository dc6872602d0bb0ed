//! Splitting a PDU at its subheaders.

use super::{Body, LengthForm, Part};
use crate::error::{Error, ErrorKind, Result};
use crate::wire::Reader;

/// How one channel reads a subheader.
pub(in crate::lte) trait Dialect: Copy {
    const FORMAT: &'static str;

    /// The sub-PDU, still empty, that a first octet begins. `r_f2` holds the octet's top two bits.
    /// Its `form` is [`LengthForm::Bits16`] if they say so.
    fn begin(self, r_f2: u8, lcid: u8) -> Part<'static>;

    /// Whether the input may end before its SDUs do.
    fn sdus_omitted(self) -> bool;
}

/// A validated PDU.
#[derive(Clone, Debug)]
pub(in crate::lte) struct Framed<'a, D> {
    /// At the first subheader.
    header: Reader<'a>,
    bodies: &'a [u8],
    dialect: D,
}

struct Subheader {
    part: Part<'static>,
    /// The body's octets, where the subheader tells them.
    len: Option<usize>,
    last: bool,
}

impl<'a, D: Dialect> Framed<'a, D> {
    /// Validates the PDU from its first subheader, at which `header` stands.
    #[inline]
    pub fn decode(header: Reader<'a>, dialect: D) -> Result<Self> {
        let mut input = header.clone();
        let mut claimed = 0usize;
        let open_ended = loop {
            let subheader = read_subheader(&mut input, dialect)?;
            claimed =
                claimed.saturating_add(subheader.len.unwrap_or(subheader.part.body.uncounted()));
            if subheader.last {
                break subheader.len.is_none();
            }
        };
        let available = input.rest().len();
        if claimed > available || (claimed < available && !open_ended) {
            check_bodies(header.clone(), input.clone(), dialect)?;
        }
        Ok(Self { header, bodies: input.rest(), dialect })
    }

    #[inline]
    pub fn parts(&self) -> impl Iterator<Item = Part<'a>> + Clone + use<'a, D> {
        let Self { mut header, mut bodies, dialect } = self.clone();
        let mut done = false;
        core::iter::from_fn(move || {
            if done {
                return None;
            }
            let Subheader { mut part, len, last } = read_subheader(&mut header, dialect).ok()?;
            done = last;
            let len = len.unwrap_or(bodies.len());
            let (payload, rest) = bodies.split_at_checked(len).unwrap_or((bodies, &[]));
            bodies = rest;
            if last {
                part.form = LengthForm::shortest(len.saturating_sub(part.body.uncounted()));
            }
            Some(Part { payload, omitted: (len - payload.len()) as u16, ..part })
        })
    }
}

#[inline]
fn read_subheader<D: Dialect>(input: &mut Reader<'_>, dialect: D) -> Result<Subheader> {
    let mut first = input.u8("subheader")?;
    let (r_f2, last, lcid) = (first.bits(2), !first.flag(), first.bits(5));
    let mut part = dialect.begin(r_f2 as u8, lcid as u8);
    if part.elcid.is_some() {
        part.elcid = Some(input.u8("eLCID")?.bits(8) as u8 & 0x3f);
    }
    let len = match part.body {
        Body::Fixed(len) => Some(len.into()),
        _ if last => None,
        Body::Padding => Some(0),
        Body::Variable | Body::Sdu | Body::DprAndSdu => {
            Some(read_length(input, &mut part.form)? + part.body.uncounted())
        }
    };
    if !part.body.has_length() {
        part.form = LengthForm::Bits7;
    }
    Ok(Subheader { part, len, last })
}

#[inline]
fn read_length(input: &mut Reader<'_>, form: &mut LengthForm) -> Result<usize> {
    let length = if *form == LengthForm::Bits16 {
        input.u16("L")?.bits(16)
    } else if input.rest().first().is_some_and(|octet| octet & 0x80 != 0) {
        *form = LengthForm::Bits15;
        input.u16("L")?.bits(16) & 0x7fff
    } else {
        input.u8("L")?.bits(8)
    };
    Ok(length as usize)
}

/// Walks the bodies one by one, to name the one that does not fit.
#[cold]
fn check_bodies<D: Dialect>(
    mut header: Reader<'_>,
    mut bodies: Reader<'_>,
    dialect: D,
) -> Result<()> {
    loop {
        let Subheader { part, len, last } = read_subheader(&mut header, dialect)?;
        bodies.octets("DPR", part.body.uncounted())?;
        let Some(len) = len else { return Ok(()) };
        let (len, available) = (len - part.body.uncounted(), bodies.rest().len());
        if part.body.has_length() && len > available {
            if !dialect.sdus_omitted() || part.body == Body::Variable {
                let start = bodies.position();
                let kind =
                    ErrorKind::Truncated { needed: start + len, available: start + available };
                let width = part.form.bits() as usize;
                return Err(Error::new("L", kind).at(8 * header.position() - width, width));
            }
            bodies.octets("SDU", available)?;
        } else {
            bodies.octets("control element", len)?;
        }
        if last {
            return bodies.finish(D::FORMAT);
        }
    }
}
