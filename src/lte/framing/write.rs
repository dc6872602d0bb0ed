//! Writing sub-PDUs, as they are or padded to fill a transport block.

use super::{AsPart, Body, LengthForm, PADDING_LCID, Part};
use crate::error::{Error, Result};
use crate::wire::Writer;

const PADDING: Part<'static> = Part::new(PADDING_LCID, Body::Padding, &[]);
/// A gap of up to this many octets goes in front, as padding subheaders (§6.1.2).
const MAX_LEADING_PADDING: usize = 2;

/// The octets of `subpdus`, the last of them without an L field.
pub(in crate::lte) fn encoded_len(subpdus: &[impl AsPart]) -> usize {
    with_last(subpdus, true).fold(0, |len, (subpdu, last)| {
        let part = subpdu.part();
        len.saturating_add(part.subheader_len(last) + part.payload.len())
    })
}

/// Writes `prefix`, then exactly `subpdus`.
pub(in crate::lte) fn encode(
    format: &'static str,
    prefix: &[u8],
    subpdus: &[impl AsPart],
    out: &mut [u8],
) -> Result<usize> {
    let Some(last) = subpdus.last().map(AsPart::part) else {
        return Err(Error::refused(format, "a PDU needs at least one subheader"));
    };
    if last.omitted != 0 || last.form != LengthForm::shortest(last.length()) {
        return Err(Error::refused("L", "the last subheader has no L field"));
    }
    check(subpdus, true)?;
    let len = encoded_len(subpdus).saturating_add(prefix.len());
    write(Writer::new(format, out, len)?.octets(prefix), subpdus, true);
    Ok(len)
}

/// Writes `prefix`, then `subpdus` with the padding that makes them fill `block`.
pub(in crate::lte) fn fill(
    format: &'static str,
    prefix: &[u8],
    subpdus: &[impl AsPart],
    block: &mut [u8],
) -> Result<()> {
    let mut after_sdu = false;
    for part in subpdus.iter().map(AsPart::part) {
        if part.body == Body::Padding || part.omitted != 0 {
            return Err(Error::refused(
                "sub-PDU",
                "filling takes only whole SDUs and control elements",
            ));
        }
        if part.body.is_control_element() && after_sdu {
            return Err(Error::refused("sub-PDU", "control elements go before any SDU"));
        }
        after_sdu = !part.body.is_control_element();
    }

    // With nothing to send, the block is one padding subheader and its body.
    let needed = encoded_len(subpdus).max(1).saturating_add(prefix.len());
    let gap = block.len().saturating_sub(needed);
    let trailing = gap > MAX_LEADING_PADDING || subpdus.is_empty();
    check(subpdus, !trailing)?;
    let mut writer = Writer::new(format, block, needed + gap)?;
    writer.octets(prefix);
    if !trailing {
        (0..gap).for_each(|_| write_subheader(&mut writer, &PADDING, false));
    }
    write(&mut writer, subpdus, !trailing);
    writer.zero_fill();
    Ok(())
}

/// Pairs each sub-PDU with whether its subheader is the PDU's last.
fn with_last<T>(subpdus: &[T], ends_header: bool) -> impl Iterator<Item = (&T, bool)> {
    let last_place = subpdus.len().wrapping_sub(1);
    subpdus
        .iter()
        .enumerate()
        .map(move |(place, subpdu)| (subpdu, ends_header && place == last_place))
}

fn check(subpdus: &[impl AsPart], ends_header: bool) -> Result<()> {
    let mut cut_short = false;
    for (subpdu, last) in with_last(subpdus, ends_header) {
        let part = subpdu.part();
        if cut_short && !part.payload.is_empty() {
            return Err(Error::refused("sub-PDU", "no body can follow an SDU with omitted octets"));
        }
        cut_short |= part.omitted != 0;
        if last {
            break;
        }
        if part.body == Body::Padding && !part.payload.is_empty() {
            return Err(Error::refused("padding", "only the last padding subheader has a body"));
        }
        subpdu.longest_form().check(part.length())?;
    }
    Ok(())
}

/// Unless `ends_header`, a padding subheader follows those of `subpdus`.
fn write(writer: &mut Writer<'_>, subpdus: &[impl AsPart], ends_header: bool) {
    for (subpdu, last) in with_last(subpdus, ends_header) {
        write_subheader(writer, subpdu.part(), last);
    }
    if !ends_header {
        write_subheader(writer, &PADDING, true);
    }
    for subpdu in subpdus {
        writer.octets(subpdu.part().payload);
    }
}

fn write_subheader(writer: &mut Writer<'_>, part: &Part<'_>, last: bool) {
    let form = part.length_form().filter(|_| !last);
    let r_f2 = if form == Some(LengthForm::Bits16) { 0b01 } else { part.dcqr };
    writer.bits(r_f2.into(), 2).flag(!last).bits(part.lcid.into(), 5);
    if let Some(elcid) = part.elcid {
        writer.reserved(2).bits(elcid.into(), 6);
    }
    if let Some(form) = form {
        if form != LengthForm::Bits16 {
            writer.flag(form == LengthForm::Bits15);
        }
        writer.bits(part.length() as u32, form.bits());
    }
}
