//! Splitting a PDU at its subheaders.

use super::{Body, E, ELCID, F, F2, LCID, LengthForm, Part, R_F2, SHORT_DCQR};
use crate::error::{Error, ErrorKind, Result};
use crate::layout::{Notes, Observer};
use crate::mac::{CONTROL_ELEMENT, note_length};
use crate::wire::{Reader, all_ones};

/// How one channel reads a subheader. As data, it lets all channels share one copy of the code.
#[derive(Debug)]
pub(crate) struct LcidTable {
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

impl LcidTable {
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

/// The subheaders of the whole sub-PDUs that are still to come, and the PDU from their first body.
#[derive(Clone, Debug)]
pub(crate) struct Framed<'a> {
    subheaders: &'a [u8],
    bodies: &'a [u8],
    lcids: &'static LcidTable,
}

struct Subheader {
    part: Part<'static>,
    /// The body's octets, where the subheader tells them.
    len: Option<usize>,
    last: bool,
}

/// The name and the octets of the field of a subheader in which the input ends. An [`Error`] is too
/// large for the inner loop.
type Cut = &'static (&'static str, usize);

impl<'a> Framed<'a> {
    /// The unchecked sub-PDUs of `pdu`, whose first subheader is at octet `start`.
    #[inline(always)]
    pub fn new(pdu: &'a [u8], start: usize, lcids: &'static LcidTable) -> Self {
        Self { subheaders: pdu.get(start..).unwrap_or_default(), bodies: &[], lcids }
    }

    /// Finds where the subheaders end and the bodies begin, and checks that their lengths agree.
    /// With `sdus_omitted`, the PDU may end before its SDUs do. After a fault, the sub-PDUs are
    /// those before it that are whole.
    #[cfg_attr(not(target_os = "none"), inline(always))]
    pub fn split(&mut self, pdu_len: usize, sdus_omitted: bool) -> Result<()> {
        let all = core::mem::take(&mut self.subheaders);
        let mut input = Reader::new(all);
        let mut claimed = 0usize;
        let open_ended = loop {
            let Subheader { part, len, last } = read_subheader(&mut input, self.lcids, ())
                .map_err(|&(field, len)| {
                    Error::truncated(field, pdu_len - input.rest().len(), len, pdu_len)
                })?;
            claimed = claimed.saturating_add(len.unwrap_or(part.body.uncounted()));
            if last {
                break len.is_none();
            }
        };
        (self.subheaders, self.bodies) = all.split_at_checked(input.position()).unwrap_or_default();
        if claimed == self.bodies.len() || (claimed < self.bodies.len() && open_ended) {
            return Ok(());
        }
        let (whole, verdict) = self.clone().check_bodies(pdu_len, sdus_omitted);
        self.subheaders = self.subheaders.get(..whole).unwrap_or_default();
        verdict
    }

    /// Walks the bodies one by one, to name the one that does not fit. Also returns the length of
    /// the subheaders before that one's.
    #[cold]
    #[cfg_attr(target_os = "none", inline(always))]
    fn check_bodies(self, pdu_len: usize, sdus_omitted: bool) -> (usize, Result<()>) {
        let first_body = pdu_len - self.bodies.len();
        let (mut input, mut whole, mut position) = (Reader::new(self.subheaders), 0, first_body);
        while let Ok(Subheader { part, len, .. }) = read_subheader(&mut input, self.lcids, ()) {
            let (start, end) = (position, position + len.unwrap_or(0));
            let (field, needed, bit, width) = if start + part.body.uncounted() > pdu_len {
                ("DPR", start + 1, 8 * start, 8)
            } else if end <= pdu_len || (sdus_omitted && !part.body.is_control_element()) {
                (whole, position) = (input.position(), len.map_or(pdu_len, |_| end.min(pdu_len)));
                continue;
            } else if part.body.has_length() {
                let width = part.form.bits() as usize;
                ("L", end, 8 * (first_body - input.rest().len()) - width, width)
            } else {
                (CONTROL_ELEMENT, end, 8 * start, 8 * (end - start))
            };
            let kind = ErrorKind::Truncated { needed, available: pdu_len };
            return (whole, Err(Error::new(field, kind).at(bit, width)));
        }
        let surplus = Error::too_long(self.lcids.format, position, pdu_len);
        (whole, if position == pdu_len { Ok(()) } else { Err(surplus) })
    }

    /// The next sub-PDU, with the fields of its subheader reported to `observer`.
    #[inline(always)]
    pub fn next_observed(&mut self, observer: impl Observer) -> Option<Part<'a>> {
        let mut input = Reader::new(self.subheaders);
        let Subheader { part, len, last } =
            read_subheader(&mut input, self.lcids, observer).ok()?;
        let len = len.unwrap_or(self.bodies.len());
        let (payload, rest) = self.bodies.split_at_checked(len).unwrap_or((self.bodies, &[]));
        (self.subheaders, self.bodies) = (input.rest(), rest);
        let part = Part { payload, omitted: (len - payload.len()) as u16, ..part };
        Some(if last { Part { form: part.shortest_form(), ..part } } else { part })
    }
}

#[cfg(feature = "record")]
impl Framed<'_> {
    /// Whether the next subheader is the last, by its E bit. `None` if there is no next one.
    pub fn next_is_last(&self) -> Option<bool> {
        self.subheaders
            .first()
            .map(|&first| E.split_off(&mut (u32::from(first) >> LCID.width)) == 0)
    }

    /// The octets from the next body to the end of the PDU.
    pub fn bodies_len(&self) -> usize {
        self.bodies.len()
    }

    /// Reports the subheaders that `input` begins with, whose sub-PDUs are not whole.
    pub fn report_subheaders<N: Notes>(
        &self,
        input: &[u8],
        notes: &mut N,
        after_each: impl Fn(u8, &mut N),
    ) {
        let mut input = Reader::new(input);
        while let Ok(subheader) = read_subheader(&mut input, self.lcids, &mut *notes) {
            after_each(subheader.part.lcid, notes);
            if subheader.last {
                return;
            }
        }
    }
}

impl<'a> Iterator for Framed<'a> {
    type Item = Part<'a>;

    #[cfg_attr(not(target_os = "none"), inline(always))]
    fn next(&mut self) -> Option<Part<'a>> {
        self.next_observed(())
    }
}

#[cfg_attr(not(target_os = "none"), inline(always))]
fn read_subheader(
    input: &mut Reader<'_>,
    lcids: &LcidTable,
    mut observer: impl Observer,
) -> core::result::Result<Subheader, Cut> {
    let mut r_f2 = input.u8().ok_or(&("subheader", 1))?.into();
    let lcid = LCID.split_off(&mut r_f2) as u8;
    let last = E.split_off(&mut r_f2) == 0;
    let mut part = Part::empty(lcid, lcids.body(lcid), has(lcids.f2, lcid));
    if has(lcids.dcqr, lcid) {
        part.dcqr = r_f2 as u8;
    }
    let f2 = r_f2 & F2.last;
    observer.note(
        #[inline(always)]
        |notes| {
            report_r_f2(&part, has(lcids.dcqr, lcid), (!last).then_some(f2), notes);
            E.report((!last).into(), notes);
            LCID.report(lcid.into(), notes);
        },
    );
    if has(lcids.extended, lcid) {
        let elcid = ELCID.split_off(&mut input.u8().ok_or(&("eLCID", 1))?.into());
        part.elcid = Some(elcid as u8);
        observer.note(|notes| {
            notes.reserved(8 - ELCID.width);
            ELCID.report(elcid, notes);
        });
    }
    let len = match part.body {
        Body::Fixed(len) => Some(len.into()),
        _ if last => None,
        Body::Padding => Some(0),
        Body::Variable | Body::Sdu | Body::DprAndSdu => {
            let f2 = part.has_f2 && f2 == 1;
            let f =
                input.rest().first().is_some_and(|octet| octet >> LengthForm::Bits7.bits() == 1);
            let length = if f2 || f {
                part.form = if f2 { LengthForm::Bits16 } else { LengthForm::Bits15 };
                input.u16().ok_or(&("L", 2))? & all_ones(part.form.bits()) as u16
            } else {
                input.u8().ok_or(&("L", 1))?.into()
            };
            observer.note(|notes| {
                if !f2 {
                    F.report(f.into(), notes);
                }
                let shortest = LengthForm::shortest(length.into());
                note_length(notes, length, part.form.bits(), shortest.bits());
            });
            Some(usize::from(length) + part.body.uncounted())
        }
    };
    Ok(Subheader { part, len, last })
}

/// Reports a subheader's first two bits. There is an `f2` unless the subheader is the last.
#[inline(always)]
fn report_r_f2(part: &Part<'_>, is_ccch: bool, f2: Option<u32>, notes: &mut dyn Notes) {
    match f2 {
        _ if part.dcqr != 0 => SHORT_DCQR.report(part.dcqr.into(), notes),
        _ if is_ccch => R_F2.report(0, notes),
        Some(f2) if part.has_f2 && part.body.has_length() => {
            notes.reserved(R_F2.width - F2.width);
            F2.report(f2, notes);
        }
        _ => notes.reserved(R_F2.width),
    }
}
