//! LTE SCIs, DCIs and MIBs.

mod mib;
mod prose;
mod v2x;

pub use prose::Prb;

use super::Format;
use super::bit_string::width_for;
use crate::record::{Config, Record, Setting, SettingError, Values};

pub const FORMATS: &[Format] =
    &[prose::SCI0, v2x::SCI1, prose::DCI5, v2x::DCI5A, mib::MIB_SL, mib::MIB_SL_V2X];

const PADDED_BITS: Setting = Setting {
    key: "padded_bits",
    flag: "padded-bits",
    help: "the size to which a DCI is padded; default: its zero octets at the end are padding",
    values: Values::Number,
};

/// Format 0, whose size a sidelink DCI is padded to, is shorter than this in every cell.
const MAX_PADDED_OCTETS: usize = 8;

/// The width of an RIV among `total` units.
fn riv_width(total: u8) -> u32 {
    width_for((1..=u32::from(total)).sum())
}

/// The size to which the DCI in `d` is padded, given that it has `bit_len` bits without padding.
fn describe_padding(config: &Config, d: &mut Record, bit_len: usize) -> Result<u8, SettingError> {
    let len = d.pdu().len();
    let surplus = d.pdu().get(bit_len.div_ceil(8)..).unwrap_or_default();
    let padded =
        !surplus.is_empty() && len <= MAX_PADDED_OCTETS && surplus.iter().all(|&octet| octet == 0);
    let bits = config.optional(&PADDED_BITS)?.or_else(|| padded.then(|| 8 * len as u8));
    bits.into_iter().for_each(|bits| d.setting(&PADDED_BITS, bits));
    Ok(bits.unwrap_or(0))
}
