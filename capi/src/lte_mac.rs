//! What the sub-PDUs of UL-SCH and SL-SCH share.

use sidelink::lte::LengthForm;

use crate::call::{Call, Result};

/// The `length_bits` of a sub-PDU whose L has this form and value.
pub fn length_bits(form: Option<LengthForm>, length: usize) -> u8 {
    form.filter(|&form| form != LengthForm::shortest(length)).map_or(0, |form| form.bits() as u8)
}

/// The form that `length_bits` asks for, unless that is the shortest.
pub fn length_form<const REREAD: bool>(
    call: &mut Call<'_, REREAD>,
    length_bits: u8,
) -> Result<Option<LengthForm>> {
    match length_bits {
        0 => Ok(None),
        7 => Ok(Some(LengthForm::Bits7)),
        15 => Ok(Some(LengthForm::Bits15)),
        16 => Ok(Some(LengthForm::Bits16)),
        _ if REREAD => Ok(None),
        bits => Err(call.invalid("length_bits", bits.into(), "0, 7, 15 or 16")),
    }
}

/// One of C's sub-PDUs.
pub trait ToSubPdu<'a> {
    type SubPdu;

    fn to_rust<const REREAD: bool>(&'a self, call: &mut Call<'_, REREAD>) -> Result<Self::SubPdu>;
}

/// Checks all of the caller's items, then converts them again on each walk, as there is no room
/// for a copy.
#[inline(always)]
pub fn converted<'a, C: ToSubPdu<'a>>(
    call: &mut Call<'_>,
    items: &'a [C],
) -> Result<impl Iterator<Item = C::SubPdu> + Clone + use<'a, C>> {
    call.check_each(items, C::to_rust)?;
    Ok(items.iter().map_while(|item| item.to_rust(&mut Call::<true>::default()).ok()))
}
