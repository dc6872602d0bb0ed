//! A whole report: entries packed without gaps.

use core::fmt;

use super::{Entry, Layout};
use crate::error::{Error, ErrorKind, Result};
use crate::take::Take;
use crate::wire::claim;

pub(super) const FORMAT: &str = "Sidelink BSR";

/// A validated report of at least one entry, borrowed from the caller's bytes.
///
/// ```text
///           7   6   5   4   3   2   1   0
///         +---------------+-------+-------+
/// a pair  |    index a    | LCG a | size a:
///         +---------------+-------+-------+
///         :    size a     |    index b    |
///         +-------+-------+---------------+
///         | LCG b |        size b         |
///         +-------+-------+-------+-------+
/// an odd  |    index N    | LCG N | size N:
/// last    +---------------+-------+-------+
///         :    size N     | R   R   R   R |
///         +---------------+---------------+
/// ```
///
/// That is [`Layout::Standard`]. Two reports are equal when their layouts and entries are.
#[derive(Clone, Copy)]
pub struct SidelinkBsr<'a> {
    pub(super) bytes: &'a [u8],
    pub(super) layout: Layout,
}

impl<'a> SidelinkBsr<'a> {
    /// Decodes the body of the control element. Refuses a length that fits no number of entries.
    #[inline]
    pub fn decode(bytes: &'a [u8], layout: Layout) -> Result<Self> {
        let len = bytes.len();
        let whole = match layout {
            // The commonest report is spared a division.
            _ if len == 2 => true,
            Layout::ExtendedLcg => len.is_multiple_of(2),
            Layout::Standard | Layout::ReusedIndex => len % 3 != 1,
        };
        if whole && len != 0 {
            return Ok(Self { bytes, layout });
        }
        // One octet is left over, or there is none at all; an entry would take two.
        let start = len.saturating_sub(1);
        let kind = ErrorKind::Truncated { needed: start + 2, available: len };
        Err(Error::new("Sidelink BSR entry", kind).at_octets(start, 2))
    }

    /// The octets that [`encode`](Self::encode) writes.
    #[inline]
    pub const fn encoded_len(entries: &[Entry], layout: Layout) -> usize {
        layout.octets_for(entries.len())
    }

    /// Writes `entries` in their order and returns the length. Refuses an empty list, and an
    /// entry that `layout` cannot hold.
    #[inline]
    pub fn encode(entries: &[Entry], layout: Layout, out: &mut [u8]) -> Result<usize> {
        if entries.is_empty() {
            return Err(Error::refused(FORMAT, "a report needs at least one entry"));
        }
        // One entry at a time takes a third of the flash, and is the fastest for the commonest report.
        match *entries {
            _ if cfg!(target_os = "none") => write_each(layout, entries, out),
            [only] => write_each(layout, &[only], out),
            _ => match layout {
                Layout::Standard => write_words(Layout::Standard, entries, out),
                Layout::ExtendedLcg => write_words(Layout::ExtendedLcg, entries, out),
                Layout::ReusedIndex => write_words(Layout::ReusedIndex, entries, out),
            },
        }
    }

    /// The entries, in the order sent.
    #[inline]
    pub fn entries(&self) -> impl ExactSizeIterator<Item = Entry> + Clone + use<'a> {
        Entries { rest: self.bytes, layout: self.layout, second_of_pair: false }
    }

    /// The layout that the report was read in.
    pub const fn layout(&self) -> Layout {
        self.layout
    }

    /// The report's octets.
    pub const fn as_bytes(&self) -> &'a [u8] {
        self.bytes
    }

    /// Writes the report with its reserved bits clear. `out` is long enough.
    pub(crate) fn write(&self, out: &mut [u8]) {
        for (place, entry) in self.entries().enumerate() {
            put(self.layout, out, place, entry);
        }
    }
}

#[derive(Clone)]
struct Entries<'a> {
    /// From the octet in which the next entry begins.
    rest: &'a [u8],
    layout: Layout,
    second_of_pair: bool,
}

impl Iterator for Entries<'_> {
    type Item = Entry;

    #[inline]
    fn next(&mut self) -> Option<Entry> {
        let mut after = self.rest;
        let word = after.take_u16()?;
        let (bits, rest) = match self.layout {
            Layout::ExtendedLcg => (word >> 2, after),
            _ if self.second_of_pair => (word & 0xfff, after),
            _ => (word >> 4, self.rest.get(1..)?),
        };
        self.rest = rest;
        self.second_of_pair ^= self.layout != Layout::ExtendedLcg;
        Some(self.layout.unpack(bits.into()))
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        let begun = usize::from(self.second_of_pair);
        let len = self.layout.entries_in(self.rest.len() + begun).saturating_sub(begun);
        (len, Some(len))
    }

    /// Chooses the layout once, and takes a pair of entries at a time.
    #[inline]
    fn fold<B, F: FnMut(B, Entry) -> B>(mut self, mut folded: B, mut f: F) -> B {
        if self.second_of_pair
            && let Some(entry) = self.next()
        {
            folded = f(folded, entry);
        }
        match self.layout {
            Layout::ExtendedLcg => {
                self.rest.as_chunks().0.iter().fold(folded, |folded, &[high, low]| {
                    f(
                        folded,
                        Layout::ExtendedLcg.unpack(u32::from(high) << 6 | u32::from(low >> 2)),
                    )
                })
            }
            Layout::Standard => fold_pairs(self.rest, folded, |folded, bits| {
                f(folded, Layout::Standard.unpack(bits))
            }),
            Layout::ReusedIndex => fold_pairs(self.rest, folded, |folded, bits| {
                f(folded, Layout::ReusedIndex.unpack(bits))
            }),
        }
    }
}

impl ExactSizeIterator for Entries<'_> {}

/// Folds the 12-bit entries of `bytes`.
#[inline]
fn fold_pairs<B>(mut bytes: &[u8], mut folded: B, mut f: impl FnMut(B, u32) -> B) -> B {
    while let Some(pair) = bytes.take_u24() {
        folded = f(folded, pair >> 12);
        folded = f(folded, pair & 0xfff);
    }
    match bytes.take_u16() {
        Some(last) => f(folded, u32::from(last) >> 4),
        None => folded,
    }
}

/// The part of `out` that `entries` take, if `layout` can hold them.
#[inline(always)]
fn checked_room<'a>(layout: Layout, entries: &[Entry], out: &'a mut [u8]) -> Result<&'a mut [u8]> {
    if cfg!(target_os = "none") || !layout.holds(entries) {
        entries.iter().try_for_each(|&entry| layout.check(entry))?;
    }
    claim(FORMAT, out, layout.octets_for(entries.len()))
}

#[inline(always)]
fn write_each(layout: Layout, entries: &[Entry], out: &mut [u8]) -> Result<usize> {
    let out = checked_room(layout, entries, out)?;
    entries.iter().enumerate().for_each(|(place, &entry)| put(layout, out, place, entry));
    Ok(out.len())
}

/// Inlined once for each layout, whose shifts are then constants.
#[inline(always)]
fn write_words(layout: Layout, entries: &[Entry], out: &mut [u8]) -> Result<usize> {
    let out = checked_room(layout, entries, out)?;
    if layout == Layout::ExtendedLcg {
        for (out, &entry) in out.as_chunks_mut().0.iter_mut().zip(entries) {
            *out = (layout.pack(entry) << 2).to_be_bytes();
        }
        return Ok(out.len());
    }
    let (pairs, last) = entries.as_chunks();
    for (out, pair) in out.as_chunks_mut().0.iter_mut().zip(pairs) {
        let [first, second] = pair.map(|entry| u32::from(layout.pack(entry)));
        let [_, pair @ ..] = (first << 12 | second).to_be_bytes();
        *out = pair;
    }
    if let (&[last], Some(out)) = (last, out.last_chunk_mut()) {
        *out = (layout.pack(last) << 4).to_be_bytes();
    }
    Ok(out.len())
}

/// Writes entry `place`, after those before it.
#[cfg_attr(target_os = "none", inline(never))]
#[cfg_attr(not(target_os = "none"), inline)]
pub(super) fn put(layout: Layout, out: &mut [u8], place: usize, entry: Entry) {
    let (octet, shift) = match layout {
        Layout::ExtendedLcg => (2 * place, 2),
        _ => (place + place / 2, if place.is_multiple_of(2) { 4 } else { 0 }),
    };
    if let Some([high, low, ..]) = out.get_mut(octet..) {
        let [first, second] = (layout.pack(entry) << shift).to_be_bytes();
        // The second entry of a pair shares an octet with the first.
        *high = if shift == 0 { *high | first } else { first };
        *low = second;
    }
}

impl PartialEq for SidelinkBsr<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.layout == other.layout && self.entries().eq(other.entries())
    }
}

impl Eq for SidelinkBsr<'_> {}

impl fmt::Debug for SidelinkBsr<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "SidelinkBsr({:?}) ", self.layout)?;
        f.debug_list().entries(self.entries()).finish()
    }
}

#[cfg(feature = "defmt")]
impl defmt::Format for SidelinkBsr<'_> {
    fn format(&self, f: defmt::Formatter<'_>) {
        defmt::write!(f, "SidelinkBsr({})", self.layout);
        for entry in self.entries() {
            defmt::write!(f, " {}", entry);
        }
    }
}

/// Up to one entry for each destination and LCG. Its octets may have reserved bits set.
#[cfg(feature = "arbitrary")]
impl<'a> arbitrary::Arbitrary<'a> for SidelinkBsr<'a> {
    fn arbitrary(u: &mut arbitrary::Unstructured<'a>) -> arbitrary::Result<Self> {
        let layout: Layout = u.arbitrary()?;
        let most = if layout == Layout::ExtendedLcg { 256 } else { 64 };
        let entries = u.int_in_range(1..=most)?.min(layout.entries_in(u.len())).max(1);
        Ok(Self { bytes: u.bytes(layout.octets_for(entries))?, layout })
    }
}
