//! A whole report: entries packed without gaps.

use core::fmt;

use nom::number::complete::{be_u16, be_u24};

use super::{Entry, Layout};
use crate::error::{Error, ErrorKind, Result};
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
        if !layout.holds(entries) {
            entries.iter().try_for_each(|&entry| layout.check(entry))?;
        }
        let out = claim(FORMAT, out, Self::encoded_len(entries, layout))?;
        match layout {
            Layout::ExtendedLcg => {
                for (out, &entry) in out.as_chunks_mut().0.iter_mut().zip(entries) {
                    *out = (layout.pack(entry) << 2).to_be_bytes();
                }
            }
            Layout::Standard => write_pairs(entries, out, |entry| Layout::Standard.pack(entry)),
            Layout::ReusedIndex => {
                write_pairs(entries, out, |entry| Layout::ReusedIndex.pack(entry))
            }
        }
        Ok(out.len())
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
        let (after, word) = be_u16::<_, ()>(self.rest).ok()?;
        let (bits, rest) = match self.layout {
            Layout::ExtendedLcg => (word >> 2, after),
            _ if self.second_of_pair => (word & 0xfff, after),
            _ => (word >> 4, self.rest.get(1..)?),
        };
        self.rest = rest;
        self.second_of_pair ^= self.layout != Layout::ExtendedLcg;
        Some(self.layout.unpack(bits))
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
            Layout::ExtendedLcg => self.rest.as_chunks().0.iter().fold(folded, |folded, &word| {
                f(folded, Layout::ExtendedLcg.unpack(u16::from_be_bytes(word) >> 2))
            }),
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
fn fold_pairs<B>(mut bytes: &[u8], mut folded: B, mut f: impl FnMut(B, u16) -> B) -> B {
    while let Ok((rest, pair)) = be_u24::<_, ()>(bytes) {
        folded = f(folded, (pair >> 12) as u16);
        folded = f(folded, pair as u16 & 0xfff);
        bytes = rest;
    }
    match be_u16::<_, ()>(bytes) {
        Ok((_, last)) => f(folded, last >> 4),
        Err(_) => folded,
    }
}

/// Fills `out`, which has just the right length, with 12-bit entries.
#[inline]
fn write_pairs(entries: &[Entry], out: &mut [u8], pack: impl Fn(Entry) -> u16) {
    let (pairs, last) = entries.as_chunks();
    for (out, &[first, second]) in out.as_chunks_mut().0.iter_mut().zip(pairs) {
        let [_, pair @ ..] = (u32::from(pack(first)) << 12 | u32::from(pack(second))).to_be_bytes();
        *out = pair;
    }
    if let (&[last], Some(out)) = (last, out.last_chunk_mut()) {
        *out = (pack(last) << 4).to_be_bytes();
    }
}

/// Writes entry `place`, after those before it.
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
