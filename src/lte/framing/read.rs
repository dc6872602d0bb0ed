//! Splitting a PDU at its subheaders.

use super::{Body, LengthForm, Part};
use crate::error::{Error, ErrorKind, Result};
use crate::take::Take;
use crate::wire::Reader;

/// How one channel reads a subheader. As data, it lets all channels share one copy of the code.
#[derive(Debug)]
pub(in crate::lte) struct Dialect {
    pub format: &'static str,
    /// By LCID.
    pub bodies: [Body; 32],
    /// A bit for each LCID that an eLCID follows.
    pub extended: u32,
    /// A bit for each LCID whose R and F2 bits hold a short DCQR.
    pub dcqr: u32,
    /// A bit for each LCID whose F2 bit announces a 16-bit L.
    pub f2: u32,
}

impl Dialect {
    /// A sub-PDU of this channel, with the shortest L field.
    #[cfg_attr(target_os = "none", inline(never))]
    #[cfg_attr(not(target_os = "none"), inline)]
    pub fn part<'a>(&self, lcid: u8, payload: &'a [u8]) -> Part<'a> {
        Part::new(lcid, self.body(lcid), has(self.f2, lcid), payload)
    }

    #[inline]
    fn body(&self, lcid: u8) -> Body {
        self.bodies.get(usize::from(lcid) % 32).copied().unwrap_or(Body::Sdu)
    }
}

#[inline]
const fn has(lcids: u32, lcid: u8) -> bool {
    lcids.wrapping_shr(lcid as u32) & 1 == 1
}

/// A validated PDU.
#[derive(Clone, Debug)]
pub(in crate::lte) struct Framed<'a> {
    subheaders: &'a [u8],
    bodies: &'a [u8],
    dialect: &'static Dialect,
}

struct Subheader {
    part: Part<'static>,
    /// The body's octets, where the subheader tells them.
    len: Option<usize>,
    last: bool,
}

/// The field of a subheader in which the input ends. An [`Error`] is too large for the inner loop.
#[derive(Clone, Copy)]
enum Cut {
    FirstOctet,
    ExtendedLcid,
    ShortLength,
    LongLength,
}

impl<'a> Framed<'a> {
    /// Validates `pdu`, whose first subheader is at octet `start`. With `sdus_omitted`, it may end
    /// before its SDUs do.
    #[inline(always)]
    pub fn decode(
        pdu: &'a [u8],
        start: usize,
        dialect: &'static Dialect,
        sdus_omitted: bool,
    ) -> Result<Self> {
        let subheaders = pdu.get(start..).unwrap_or_default();
        let len = Self::validate(pdu.len(), subheaders, dialect, sdus_omitted)?;
        let (subheaders, bodies) = subheaders.split_at_checked(len).unwrap_or_default();
        Ok(Self { subheaders, bodies, dialect })
    }

    /// Returns the length of the subheaders with which `input` begins.
    #[cfg_attr(target_os = "none", inline(never))]
    #[cfg_attr(not(target_os = "none"), inline)]
    fn validate(
        pdu_len: usize,
        input: &'a [u8],
        dialect: &'static Dialect,
        sdus_omitted: bool,
    ) -> Result<usize> {
        let mut bodies = input;
        let mut claimed = 0usize;
        let open_ended = loop {
            let Subheader { part, len, last } = match read_subheader(&mut bodies, dialect) {
                Ok(subheader) => subheader,
                Err(cut) => return Err(cut.error(pdu_len, bodies.len())),
            };
            claimed = claimed.saturating_add(len.unwrap_or(part.body.uncounted()));
            if last {
                break len.is_none();
            }
        };
        let len = input.len() - bodies.len();
        if claimed > bodies.len() || (claimed < bodies.len() && !open_ended) {
            let subheaders = input.get(..len).unwrap_or_default();
            Self { subheaders, bodies, dialect }.check_bodies(pdu_len, sdus_omitted)?;
        }
        Ok(len)
    }

    /// Walks the bodies one by one, to name the one that does not fit.
    #[cold]
    #[cfg_attr(target_os = "none", inline(always))]
    fn check_bodies(&self, pdu_len: usize, sdus_omitted: bool) -> Result<()> {
        let first_body = pdu_len - self.bodies.len();
        let (mut subheaders, mut position) = (self.subheaders, first_body);
        while let Ok(Subheader { part, len, .. }) = read_subheader(&mut subheaders, self.dialect) {
            let (start, end) = (position, position + len.unwrap_or(0));
            let (field, needed, bit, width) = if start + part.body.uncounted() > pdu_len {
                ("DPR", start + 1, 8 * start, 8)
            } else if len.is_none() {
                return Ok(());
            } else if end <= pdu_len || (sdus_omitted && !part.body.is_control_element()) {
                position = end.min(pdu_len);
                continue;
            } else if part.body.has_length() {
                let width = part.form.bits() as usize;
                ("L", end, 8 * (first_body - subheaders.len()) - width, width)
            } else {
                ("control element", end, 8 * start, 8 * (end - start))
            };
            let kind = ErrorKind::Truncated { needed, available: pdu_len };
            return Err(Error::new(field, kind).at(bit, width));
        }
        Reader::check_end(self.dialect.format, position, pdu_len)
    }
}

/// Yields the sub-PDUs.
impl<'a> Iterator for Framed<'a> {
    type Item = Part<'a>;

    #[cfg_attr(target_os = "none", inline(never))]
    #[cfg_attr(not(target_os = "none"), inline(always))]
    fn next(&mut self) -> Option<Part<'a>> {
        let Subheader { mut part, len, last } =
            read_subheader(&mut self.subheaders, self.dialect).ok()?;
        let len = len.unwrap_or(self.bodies.len());
        let (payload, rest) = self.bodies.split_at_checked(len).unwrap_or((self.bodies, &[]));
        self.bodies = rest;
        if last {
            part.form = LengthForm::shortest(len.saturating_sub(part.body.uncounted()));
        }
        Some(Part { payload, omitted: (len - payload.len()) as u16, ..part })
    }
}

impl Cut {
    /// The error for a field that begins `left` octets before the end of the input.
    #[cold]
    fn error(self, pdu_len: usize, left: usize) -> Error {
        let (field, len) = match self {
            Self::FirstOctet => ("subheader", 1),
            Self::ExtendedLcid => ("eLCID", 1),
            Self::ShortLength => ("L", 1),
            Self::LongLength => ("L", 2),
        };
        Reader::truncated(field, pdu_len - left, len, pdu_len)
    }
}

#[cfg_attr(target_os = "none", inline(never))]
#[cfg_attr(not(target_os = "none"), inline(always))]
fn read_subheader(input: &mut &[u8], dialect: &Dialect) -> core::result::Result<Subheader, Cut> {
    let first = input.take_u8().ok_or(Cut::FirstOctet)?;
    let (r_f2, last, lcid) = (first >> 6, first & 0x20 == 0, first & 0x1f);
    let mut part = Part::new(lcid, dialect.body(lcid), has(dialect.f2, lcid), &[]);
    if has(dialect.dcqr, lcid) {
        part.dcqr = r_f2;
    }
    if has(dialect.extended, lcid) {
        part.elcid = Some(input.take_u8().ok_or(Cut::ExtendedLcid)? & 0x3f);
    }
    let len = match part.body {
        Body::Fixed(len) => Some(len.into()),
        _ if last => None,
        Body::Padding => Some(0),
        Body::Variable | Body::Sdu | Body::DprAndSdu => {
            let f2 = part.has_f2 && r_f2 & 1 == 1;
            let length = if f2 || input.first().is_some_and(|octet| octet & 0x80 != 0) {
                part.form = if f2 { LengthForm::Bits16 } else { LengthForm::Bits15 };
                input.take_u16().ok_or(Cut::LongLength)? & if f2 { 0xffff } else { 0x7fff }
            } else {
                input.take_u8().ok_or(Cut::ShortLength)?.into()
            };
            Some(usize::from(length) + part.body.uncounted())
        }
    };
    Ok(Subheader { part, len, last })
}
