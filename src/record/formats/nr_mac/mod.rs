//! The NR MAC formats, and the subheader framing that they share.

mod bsr;
mod elements;
mod names;
mod sl_sch;
mod ul_sch;

use std::ops::Range;

use crate::nr::LengthForm;
use anyhow::Result;
use arbitrary::Unstructured;

use super::Format;
use super::mac_rules::describe_length;
use crate::record::{Fields, ItemValue, Record};

pub const FORMATS: &[Format] = &[bsr::FORMAT, ul_sch::FORMAT, sl_sch::FORMAT];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Sdu,
    ControlElement,
    Padding,
}

impl Kind {
    fn of(control_element: bool, padding: bool) -> Self {
        match (control_element, padding) {
            (true, _) => Self::ControlElement,
            (_, true) => Self::Padding,
            _ => Self::Sdu,
        }
    }

    /// A body that is shown as octets alone.
    fn describe_opaque(self, len: usize, d: &mut Record) {
        let (name, clause) = match self {
            Self::Sdu => ("SDU", "TS 38.321 §6.1.2"),
            Self::ControlElement => ("Body", "TS 38.321 §6.1.3"),
            Self::Padding => ("Padding", "TS 38.321 §6.1.2"),
        };
        d.clause(clause);
        d.octets("payload", name, len);
    }
}

/// Follows a PDU through its subheaders.
#[derive(Default)]
struct Walk {
    past_sdus: bool,
}

impl Walk {
    /// F and LCID. Returns the LCID's bits.
    fn lcid(
        &mut self,
        d: &mut Record,
        form: Option<LengthForm>,
        lcid: u8,
        meaning: &str,
        kind: Kind,
    ) -> Range<usize> {
        match form {
            Some(form) => d
                .framing("F", 1, form == LengthForm::Bits16)
                .means(format_args!("L has {} bits", form.bits())),
            None => d.reserved(1),
        };
        let bits = d.position()..d.position() + 6;
        d.number("lcid", "LCID", 6, lcid).means(meaning);
        if kind == Kind::Sdu && self.past_sdus {
            d.warn("LCID", bits.clone(), "control elements go after every SDU");
        }
        self.past_sdus |= kind != Kind::Sdu;
        bits
    }
}

/// L, if the subheader has one.
fn describe_l(d: &mut Record, form: Option<LengthForm>, len: usize) {
    if let Some(form) = form {
        describe_length(d, len, form.bits(), LengthForm::shortest(len).bits());
    }
}

/// Gives the record the octets of a body whose fields, of `clause`, follow.
fn imply_payload<'d>(d: &'d mut Record, len: usize, clause: &'static str) -> &'d mut Record {
    let start = d.position() / 8;
    d.clause(clause);
    d.implied("payload", "", ItemValue::Octets(start..start + len))
}

/// Blames a refused sub-PDU on its key, and gives an accepted one the record's `length_bits`.
fn finish_subpdu<T>(
    fields: &Fields<'_>,
    subpdu: Result<T, crate::Error>,
    with_length_form: impl FnOnce(T, LengthForm) -> Result<T, crate::Error>,
) -> Result<T> {
    const KEY: &str = "length_bits";
    let subpdu = subpdu.map_err(|error| match error.field() {
        "LCID" => fields.error("lcid", error.kind()),
        "eLCID" => fields.error("elcid", error.kind()),
        _ => fields.error("payload", error),
    })?;
    let form = match fields.optional(KEY, Fields::number::<u32>)? {
        None => return Ok(subpdu),
        Some(8) => LengthForm::Bits8,
        Some(16) => LengthForm::Bits16,
        Some(bits) => return Err(fields.error(KEY, format_args!("found {bits}, expected 8 or 16"))),
    };
    with_length_form(subpdu, form).map_err(|error| fields.error(KEY, error))
}

/// A transport block for `needed` octets, with no padding, a bare subheader, or more.
fn generate_block(u: &mut Unstructured<'_>, needed: usize) -> Result<Vec<u8>> {
    let most = *u.choose(&[1, 40])?;
    Ok(vec![0; needed + u.int_in_range(0..=most)?])
}
