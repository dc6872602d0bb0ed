//! The LTE sidelink BSR.

use core::mem::MaybeUninit;

use sidelink::Error;
use sidelink::bsr::{BufferSize, Entry, Layout, SidelinkBsr};

use crate::call::{Call, Result};
use crate::error::{sidelink_error, sidelink_result};

/// 3GPP's layout: `index:4 LCG:2 size:6`.
pub const SIDELINK_BSR_STANDARD: u32 = 0;
/// This project's layout `index:4 LCG:4 size:6 R:2`.
pub const SIDELINK_BSR_EXTENDED_LCG: u32 = 1;
/// This project's layout `index:2 LCG:4 size:6`.
pub const SIDELINK_BSR_REUSED_INDEX: u32 = 2;

fn bsr_layout(call: &mut Call<'_>, layout: u32) -> Result<Layout> {
    let layouts = [Layout::Standard, Layout::ExtendedLcg, Layout::ReusedIndex];
    layouts.get(layout as usize).copied().ok_or_else(|| call.out_of_range("layout", layout, 0, 2))
}

/// How much data waits in one logical channel group of one destination, in LTE or NR.
#[repr(C)]
pub struct sidelink_bsr_entry {
    pub destination_index: u8,
    pub lcg: u8,
    /// An index into the table of buffer sizes.
    pub size_index: u8,
}

impl From<Entry> for sidelink_bsr_entry {
    fn from(entry: Entry) -> Self {
        Self {
            destination_index: entry.destination_index().get(),
            lcg: entry.lcg().get(),
            size_index: entry.size().get(),
        }
    }
}

impl sidelink_bsr_entry {
    /// Checks each field against the type that `new`, LTE's or NR's constructor, takes for it.
    pub(crate) fn convert<Index, Lcg, Size, T>(
        &self,
        call: &mut Call<'_>,
        new: impl FnOnce(Index, Lcg, Size) -> T,
    ) -> Result<T>
    where
        Index: TryFrom<u32, Error = Error>,
        Lcg: TryFrom<u32, Error = Error>,
        Size: TryFrom<u32, Error = Error>,
    {
        Ok(new(
            call.field("destination_index", self.destination_index)?,
            call.field("lcg", self.lcg)?,
            call.field("size_index", self.size_index)?,
        ))
    }

    fn to_lte(&self, call: &mut Call<'_>, layout: Layout) -> Result<Entry> {
        for (name, value, max) in [
            ("destination_index", self.destination_index, layout.max_destination_index().get()),
            ("lcg", self.lcg, layout.max_lcg().get()),
        ] {
            if value > max {
                return Err(call.out_of_range(name, value.into(), 0, max.into()));
            }
        }
        self.convert(call, Entry::new)
    }
}

/// Decodes the body of an LTE Sidelink BSR or Truncated Sidelink BSR (TS 36.321 6.1.3.1a).
/// `layout` is one of SIDELINK_BSR_*.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sidelink_lte_bsr_decode(
    pdu: *const u8,
    pdu_len: usize,
    layout: u32,
    entries: *mut sidelink_bsr_entry,
    capacity: usize,
    count: Option<&mut MaybeUninit<usize>>,
    error: Option<&mut MaybeUninit<sidelink_error>>,
) -> sidelink_result {
    let entries = ("entries", entries, capacity);
    // SAFETY: the header's rules for pointers.
    unsafe {
        Call::decode_list((pdu, pdu_len), entries, count, error, |call, pdu| {
            let layout = bsr_layout(call, layout)?;
            Ok(call.check(SidelinkBsr::decode(pdu, layout))?.entries())
        })
    }
}

/// Encodes the body of an LTE sidelink BSR of at least one entry.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sidelink_lte_bsr_encode(
    entries: *const sidelink_bsr_entry,
    count: usize,
    layout: u32,
    out: *mut u8,
    capacity: usize,
    len: Option<&mut MaybeUninit<usize>>,
    error: Option<&mut MaybeUninit<sidelink_error>>,
) -> sidelink_result {
    // SAFETY: the header's rules for pointers.
    unsafe {
        Call::encode((out, capacity), len, error, |call, out| {
            let entries = call.input("entries", entries, count)?;
            let layout = bsr_layout(call, layout)?;
            encode(call, entries, layout, out)
        })
    }
}

/// Works by pairs, which are whole octets in every layout, so that no copy of the list is needed.
fn encode(
    call: &mut Call<'_>,
    entries: &[sidelink_bsr_entry],
    layout: Layout,
    out: &mut [u8],
) -> Result<usize> {
    if entries.is_empty() {
        return call.check(SidelinkBsr::encode(&[], layout, out));
    }
    call.check_each(entries, |entry, call| entry.to_lte(call, layout))?;
    call.claim("out", layout.octets_for(entries.len()), out.len())?;
    let (mut rest, mut len) = (entries, 0);
    while let Some(first) = rest.split_off_first() {
        let mut pair = [first.to_lte(call, layout)?; 2];
        let pair = match rest.split_off_first() {
            Some(second) => {
                pair[1] = second.to_lte(call, layout)?;
                &pair[..]
            }
            None => &pair[..1],
        };
        let room = out.get_mut(len..).unwrap_or_default();
        len += call.check(SidelinkBsr::encode(pair, layout, room))?;
    }
    Ok(len)
}

/// The index of TS 36.321 Table 6.1.3.1-1 whose range holds `bytes`.
#[unsafe(no_mangle)]
pub extern "C" fn sidelink_lte_size_index(bytes: u32) -> u8 {
    BufferSize::from_bytes(bytes).get()
}

/// The bytes that an index stands for, both ends included.
#[repr(C)]
pub struct sidelink_size_range {
    pub min_bytes: u32,
    /// UINT32_MAX for the last index, which has no upper end.
    pub max_bytes: u32,
}

/// The range of an index of TS 36.321 Table 6.1.3.1-1.
#[unsafe(no_mangle)]
pub extern "C" fn sidelink_lte_size_range(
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
