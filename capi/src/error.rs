//! Result codes, and the description of a fault.

use core::ffi::c_char;

use sidelink::{Error, ErrorKind};

/// SIDELINK_OK, or why a call refused. Later versions may add codes.
pub type sidelink_result = u32;

/// The call succeeded.
pub const SIDELINK_OK: sidelink_result = 0;
/// The argument or member that `field` names is NULL.
pub const SIDELINK_NULL_POINTER: sidelink_result = 1;
/// The value `found` lies outside `min` to `max`.
pub const SIDELINK_OUT_OF_RANGE: sidelink_result = 2;
/// The value `found` is not what `rule` asks for.
pub const SIDELINK_INVALID: sidelink_result = 3;
/// The input has `found` octets, and the field needs `min`.
pub const SIDELINK_TRUNCATED: sidelink_result = 4;
/// The input has `found` octets, and the format ends after `max`.
pub const SIDELINK_TOO_LONG: sidelink_result = 5;
/// The output has room for `found` items, and the result has `min`.
pub const SIDELINK_BUFFER_TOO_SMALL: sidelink_result = 6;
/// The values are legal one by one, but together they break `rule`.
pub const SIDELINK_REFUSED: sidelink_result = 7;
/// The most likely block fails its CRC.
pub const SIDELINK_BAD_CRC: sidelink_result = 8;
/// The array that `field` names overlaps the output.
pub const SIDELINK_OVERLAP: sidelink_result = 9;

/// Constant text without a terminating NUL: `printf("%.*s", text.len, text.chars)`.
#[repr(C)]
pub struct sidelink_text {
    /// Never NULL.
    pub chars: *const c_char,
    pub len: core::ffi::c_int,
}

/// Empty, but at a real address, which `""` is not: C libraries may read `chars` whatever `len` is.
const NO_RULE: &str = "\0".split_at(0).0;

impl From<&'static str> for sidelink_text {
    fn from(text: &'static str) -> Self {
        Self { chars: text.as_ptr().cast(), len: text.len() as _ }
    }
}

/// What went wrong, in which field, and where. Each code says which of `found`, `min`, `max` and
/// `rule` it sets; the others are 0 or empty.
#[repr(C)]
pub struct sidelink_error {
    /// What the call returned.
    pub code: sidelink_result,
    /// The field as its specification spells it, or the name of your argument or member.
    pub field: sidelink_text,
    /// Which of the entries or sub-PDUs that you gave holds the member; otherwise -1.
    pub index: isize,
    /// The first bit at fault, counted from the most significant bit of the input's first octet.
    pub bit: usize,
    /// How many bits are at fault. 0 when the fault is in an argument and has no position.
    pub bit_count: usize,
    pub found: usize,
    pub min: usize,
    pub max: usize,
    pub rule: sidelink_text,
}

impl sidelink_error {
    pub(crate) fn new(code: sidelink_result, field: &'static str) -> Self {
        let (field, rule) = (field.into(), NO_RULE.into());
        Self { code, field, index: -1, bit: 0, bit_count: 0, found: 0, min: 0, max: 0, rule }
    }
}

impl From<&Error> for sidelink_error {
    fn from(error: &Error) -> Self {
        let (code, found, min, max, rule) = match error.kind() {
            ErrorKind::OutOfRange { value, min, max } => {
                (SIDELINK_OUT_OF_RANGE, value as usize, min as usize, max as usize, NO_RULE)
            }
            ErrorKind::Invalid { value, expected } => {
                (SIDELINK_INVALID, value as usize, 0, 0, expected)
            }
            ErrorKind::Truncated { needed, available } => {
                (SIDELINK_TRUNCATED, available, needed, 0, NO_RULE)
            }
            ErrorKind::TooLong { expected, available } => {
                (SIDELINK_TOO_LONG, available, 0, expected, NO_RULE)
            }
            ErrorKind::BufferTooSmall { needed, available } => {
                (SIDELINK_BUFFER_TOO_SMALL, available, needed, 0, NO_RULE)
            }
            ErrorKind::Refused { reason } => (SIDELINK_REFUSED, 0, 0, 0, reason),
            ErrorKind::FailedCrc => (SIDELINK_BAD_CRC, 0, 0, 0, NO_RULE),
            _ => (SIDELINK_REFUSED, 0, 0, 0, NO_RULE),
        };
        let bits = error.bits().unwrap_or_default();
        let (bit, bit_count, rule) = (bits.start, bits.len(), rule.into());
        Self { bit, bit_count, found, min, max, rule, ..Self::new(code, error.field()) }
    }
}
