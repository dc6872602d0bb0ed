//! LTE UL-SCH and SL-SCH, and the subheader framing that they share.

mod elements;
mod sl_sch;
mod ul_sch;

use crate::lte::LengthForm;
use anyhow::Result;
use arbitrary::Unstructured;

use super::Format;
use super::mac_rules::describe_length;
use crate::record::{Fields, Record};

pub const FORMATS: &[Format] = &[ul_sch::FORMAT, sl_sch::FORMAT];

/// Follows a PDU's two runs, the subheaders and the bodies, through one sub-PDU after another.
struct Walk {
    /// The bit at which the next subheader begins.
    subheader: usize,
    /// The bit at which the next body begins.
    body: usize,
    subpdus_left: usize,
    leading_padding: usize,
    past_leading_padding: bool,
}

impl Walk {
    /// `payloads` are the lengths of the bodies, which end the PDU.
    fn new(d: &Record, payloads: impl Iterator<Item = usize>) -> Self {
        let (count, octets) =
            payloads.fold((0, 0), |(count, octets), len| (count + 1, octets + len));
        Self {
            subheader: d.position(),
            body: 8 * (d.pdu().len() - octets),
            subpdus_left: count,
            leading_padding: 0,
            past_leading_padding: false,
        }
    }

    /// Moves to the next subheader, and says whether it is the last.
    fn begin_subheader(&mut self, d: &mut Record) -> bool {
        d.seek(self.subheader);
        self.subpdus_left -= 1;
        self.subpdus_left == 0
    }

    /// E and LCID. Returns the LCID's bits.
    fn lcid(
        &mut self,
        d: &mut Record,
        lcid: u8,
        meaning: &str,
        padding: bool,
    ) -> std::ops::Range<usize> {
        let last = self.subpdus_left == 0;
        d.framing("E", 1, !last).means(if last { "the last subheader" } else { "another follows" });
        let bits = d.position()..d.position() + 5;
        d.number("lcid", "LCID", 5, lcid).means(meaning);
        self.past_leading_padding |= !padding;
        if padding && !last {
            self.leading_padding += 1;
            if self.past_leading_padding || self.leading_padding > 2 {
                d.warn(
                    "LCID",
                    bits.clone(),
                    "padding is one or two subheaders in front, or the last",
                );
            }
        }
        bits
    }

    /// F and L if `form` is sent, and then moves to the body, of `len` octets.
    fn begin_body(&mut self, d: &mut Record, form: Option<LengthForm>, length: usize, len: usize) {
        if let Some(form) = form {
            if form != LengthForm::Bits16 {
                d.framing("F", 1, form == LengthForm::Bits15)
                    .means(format_args!("L has {} bits", form.bits()));
            }
            describe_length(d, length, form.bits(), LengthForm::shortest(length).bits());
        }
        self.subheader = d.position();
        d.seek(self.body);
        self.body += 8 * len;
    }
}

fn read_length_form(subpdu: &Fields<'_>) -> Result<Option<LengthForm>> {
    subpdu.optional("length_bits", |subpdu, key| match subpdu.number::<u32>(key)? {
        7 => Ok(LengthForm::Bits7),
        15 => Ok(LengthForm::Bits15),
        16 => Ok(LengthForm::Bits16),
        bits => Err(subpdu.error(key, format_args!("found {bits}, expected 7, 15 or 16"))),
    })
}

/// A transport block for `needed` octets, with each way of padding about as likely.
fn generate_block(u: &mut Unstructured<'_>, needed: usize) -> Result<Vec<u8>> {
    let spare = if u.ratio(1, 4)? { u.int_in_range(3..=40)? } else { u.int_in_range(0..=3)? };
    Ok(vec![0; needed + spare])
}
