//! What the sub-PDUs of UL-SCH and SL-SCH share.

use sidelink::lte::LengthForm;

use crate::call::{Call, Result};

/// The `length_bits` of a sub-PDU whose L has this form and value.
pub fn length_bits(form: Option<LengthForm>, length: usize) -> u8 {
    form.filter(|&form| form != LengthForm::shortest(length)).map_or(0, |form| form.bits() as u8)
}

/// The form that `length_bits` asks for, unless that is the shortest.
pub fn length_form(call: &mut Call<'_>, length_bits: u8) -> Result<Option<LengthForm>> {
    match length_bits {
        0 => Ok(None),
        7 => Ok(Some(LengthForm::Bits7)),
        15 => Ok(Some(LengthForm::Bits15)),
        16 => Ok(Some(LengthForm::Bits16)),
        bits => Err(call.invalid("length_bits", bits.into(), "0, 7, 15 or 16")),
    }
}

/// Checks all of the caller's items, then converts them again on each walk, as there is no room
/// for a copy.
#[inline(always)]
pub fn converted<'a, C, T, F: Fn(&'a C, &mut Call<'_>) -> Result<T> + Clone>(
    call: &mut Call<'_>,
    items: &'a [C],
    convert: F,
) -> Result<impl Iterator<Item = T> + Clone + use<'a, C, T, F>> {
    call.check_each(items, &convert)?;
    Ok(items.iter().map_while(move |item| convert(item, &mut Call::default()).ok()))
}
