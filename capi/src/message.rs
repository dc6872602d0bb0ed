//! Faults in words, without `core::fmt`, which is large and can panic.

use core::ffi::c_char;
use core::mem::MaybeUninit;
use core::slice;

use crate::call::Call;
use crate::error::*;

/// A few words for a code, as a constant string that is never NULL.
#[unsafe(no_mangle)]
pub extern "C" fn sidelink_result_name(result: sidelink_result) -> *const c_char {
    let name = match result {
        SIDELINK_OK => c"ok",
        SIDELINK_NULL_POINTER => c"null pointer",
        SIDELINK_OUT_OF_RANGE => c"out of range",
        SIDELINK_INVALID => c"invalid",
        SIDELINK_TRUNCATED => c"truncated",
        SIDELINK_TOO_LONG => c"too long",
        SIDELINK_BUFFER_TOO_SMALL => c"buffer too small",
        SIDELINK_REFUSED => c"refused",
        SIDELINK_BAD_CRC => c"bad CRC",
        SIDELINK_OVERLAP => c"overlap",
        _ => c"unknown result",
    };
    name.as_ptr()
}

/// Puts an error that a call has written into words, such as "kind at octet 0, bit 0: 3 is outside
/// 0 to 2", and returns them. They end with a NUL, and are cut short where `text` has no more room.
/// Where `error` or `text` is NULL, returns an empty string.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sidelink_error_message(
    error: Option<&sidelink_error>,
    text: *mut c_char,
    capacity: usize,
) -> *const c_char {
    // SAFETY: the header's rules for pointers.
    let room = unsafe { <Call<'_>>::default().output("text", text.cast(), capacity) };
    let (Some(error), Ok(room @ [_, ..])) = (error, room) else { return c"".as_ptr() };
    // SAFETY: by the header, a call wrote `error`, so its texts are the library's constants.
    let (field, rule) = unsafe { (characters(&error.field), characters(&error.rule)) };

    let mut message = Message { room, len: 0 };
    message.put(field);
    if let Ok(index) = error.index.try_into() {
        message.fill_in(" of item #", &[index]);
    }
    if error.bit_count != 0 {
        message.fill_in(" at octet #, bit #", &[error.bit / 8, error.bit % 8]);
    }
    let (template, numbers) = match error.code {
        SIDELINK_NULL_POINTER => (": is NULL", [0; 3]),
        SIDELINK_OUT_OF_RANGE => (": # is outside # to #", [error.found, error.min, error.max]),
        SIDELINK_INVALID => (": found #, expected ", [error.found, 0, 0]),
        SIDELINK_TRUNCATED => (": needs a length of #, but has #", [error.min, error.found, 0]),
        SIDELINK_TOO_LONG => (": ends at a length of #, but has #", [error.max, error.found, 0]),
        SIDELINK_BUFFER_TOO_SMALL => (": needs room for #, but has #", [error.min, error.found, 0]),
        SIDELINK_BAD_CRC => (": the most likely block fails its check", [0; 3]),
        SIDELINK_OVERLAP => (": overlaps the output", [0; 3]),
        _ => (": ", [0; 3]),
    };
    message.fill_in(template, &numbers);
    message.put(rule);
    message.end();
    text
}

/// # Safety
/// `text` was made from a `&'static str`.
unsafe fn characters(text: &sidelink_text) -> &[u8] {
    match usize::try_from(text.len) {
        // SAFETY: by this function's contract.
        Ok(len @ 1..) => unsafe { slice::from_raw_parts(text.chars.cast(), len) },
        _ => &[],
    }
}

/// A C string that drops what it has no room for.
struct Message<'a> {
    room: &'a mut [MaybeUninit<u8>],
    len: usize,
}

impl Message<'_> {
    fn put(&mut self, characters: &[u8]) {
        for &character in characters {
            if let Some([slot, _nul, ..]) = self.room.get_mut(self.len..) {
                slot.write(character);
                self.len += 1;
            }
        }
    }

    /// Puts `template`, with the next number in place of each `#`.
    fn fill_in(&mut self, template: &str, numbers: &[usize]) {
        let mut numbers = numbers.iter();
        for character in template.bytes() {
            if character == b'#'
                && let Some(&number) = numbers.next()
            {
                self.put_decimal(number);
            } else {
                self.put(&[character]);
            }
        }
    }

    fn put_decimal(&mut self, number: usize) {
        let mut unit = 10usize.pow(number.checked_ilog10().unwrap_or(0));
        while let Some(leading) = number.checked_div(unit) {
            self.put(&[b'0' + (leading % 10) as u8]);
            unit /= 10;
        }
    }

    fn end(self) {
        if let Some(slot) = self.room.get_mut(self.len) {
            slot.write(0);
        }
    }
}
