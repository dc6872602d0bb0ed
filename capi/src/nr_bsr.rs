//! The NR sidelink BSR.

use core::mem::MaybeUninit;

use sidelink::nr::BufferSize;
use sidelink::nr::sl_bsr::{Entry, SidelinkBsr};

use crate::call::{Call, Result};
use crate::error::{sidelink_error, sidelink_result};
use crate::lte_bsr::{sidelink_bsr_entry, sidelink_size_range};

impl From<Entry> for sidelink_bsr_entry {
    fn from(entry: Entry) -> Self {
        let (destination_index, lcg) = (entry.destination_index().get(), entry.lcg().get());
        Self { destination_index, lcg, size_index: entry.size().get() }
    }
}

/// Decodes the body of an NR Sidelink BSR or Truncated Sidelink BSR (TS 38.321 6.1.3.33).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sidelink_nr_bsr_decode(
    pdu: *const u8,
    pdu_len: usize,
    entries: *mut sidelink_bsr_entry,
    capacity: usize,
    count: Option<&mut MaybeUninit<usize>>,
    error: Option<&mut MaybeUninit<sidelink_error>>,
) -> sidelink_result {
    let entries = ("entries", entries, capacity);
    // SAFETY: the header's rules for pointers.
    unsafe {
        Call::decode_list((pdu, pdu_len), entries, count, error, |call, pdu| {
            Ok(call.check(SidelinkBsr::decode(pdu))?.entries())
        })
    }
}

/// Encodes the body of an NR sidelink BSR of at least one entry.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sidelink_nr_bsr_encode(
    entries: *const sidelink_bsr_entry,
    count: usize,
    out: *mut u8,
    capacity: usize,
    len: Option<&mut MaybeUninit<usize>>,
    error: Option<&mut MaybeUninit<sidelink_error>>,
) -> sidelink_result {
    // SAFETY: the header's rules for pointers.
    unsafe {
        Call::encode((out, capacity), len, error, |call, out| {
            let entries = call.input("entries", entries, count)?;
            encode(call, entries, out)
        })
    }
}

/// Works entry by entry, so that no copy of the list is needed.
fn encode(call: &mut Call<'_>, entries: &[sidelink_bsr_entry], out: &mut [u8]) -> Result<usize> {
    if entries.is_empty() {
        return call.check(SidelinkBsr::encode(&[], out));
    }
    call.check_each(entries, |entry, call| entry.convert(call, Entry::new))?;
    call.claim("out", 2 * entries.len(), out.len())?;
    for (entry, room) in entries.iter().zip(out.as_chunks_mut::<2>().0) {
        let entry = entry.convert(call, Entry::new)?;
        call.check(SidelinkBsr::encode(&[entry], room))?;
    }
    Ok(2 * entries.len())
}

/// The index of TS 38.321 Table 6.1.3.1-2 whose range holds `bytes`.
#[unsafe(no_mangle)]
pub extern "C" fn sidelink_nr_size_index(bytes: u32) -> u8 {
    BufferSize::from_bytes(bytes).get()
}

/// The range of an index of TS 38.321 Table 6.1.3.1-2.
#[unsafe(no_mangle)]
pub extern "C" fn sidelink_nr_size_range(
    size_index: u32,
    range: Option<&mut MaybeUninit<sidelink_size_range>>,
    error: Option<&mut MaybeUninit<sidelink_error>>,
) -> sidelink_result {
    Call::answer(("range", range), error, |call| {
        let size: BufferSize = call.field("size_index", size_index)?;
        let (min_bytes, max_bytes) = (size.min_bytes(), size.max_bytes().unwrap_or(u32::MAX));
        Ok(sidelink_size_range { min_bytes, max_bytes })
    })
}
