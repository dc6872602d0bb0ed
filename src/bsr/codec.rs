//! A whole report: entries packed without gaps.

use super::{Entry, Layout};
use crate::error::{Error, Result};
use crate::view::{by_contents, into_iterator};
use crate::wire::{Reader, Writer, all_ones, claim};

pub(super) const FORMAT: &str = "Sidelink BSR";
/// The bits of an entry that is one of a pair.
const PAIRED_BITS: u32 = 12;
/// The reserved bits after an odd last entry.
const ODD_FILL: u32 = u16::BITS - PAIRED_BITS;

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
    #[cfg_attr(target_os = "none", inline(never))]
    #[cfg_attr(not(target_os = "none"), inline)]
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
        Err(Error::truncated("Sidelink BSR entry", len.saturating_sub(1), 2, len))
    }

    /// The lenient walk: each whole entry, and then the error that [`decode`](Self::decode) gives,
    /// if any.
    pub fn walk(bytes: &'a [u8], layout: Layout) -> (Entries<'a>, Result<()>) {
        (Self { bytes, layout }.entries(), Self::decode(bytes, layout).map(drop))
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
        // A constant layout makes the shifts constants, wherever the call is inlined.
        match layout {
            Layout::Standard => check_and_write(Layout::Standard, entries, out),
            Layout::ExtendedLcg => check_and_write(Layout::ExtendedLcg, entries, out),
            Layout::ReusedIndex => check_and_write(Layout::ReusedIndex, entries, out),
        }
    }

    /// The entries, in the order sent.
    #[inline]
    pub fn entries(&self) -> Entries<'a> {
        self.into_iter()
    }

    /// The layout that the report was read in.
    pub const fn layout(&self) -> Layout {
        self.layout
    }

    /// The report's octets.
    pub const fn as_bytes(&self) -> &'a [u8] {
        self.bytes
    }

    /// Writes the report with its reserved bits clear. `out` has just its length.
    pub(crate) fn write(&self, out: &mut [u8]) {
        Writer::over(out).copy(self.bytes);
        if self.layout == Layout::ExtendedLcg {
            let fields = Layout::ExtendedLcg.pack(Layout::ExtendedLcg.unpack(0xffff)) as u8;
            out.as_chunks_mut().0.iter_mut().for_each(|[_, last]| *last &= fields);
        } else if let [_, last] = out.as_chunks_mut::<3>().1 {
            *last &= u8::MAX << ODD_FILL;
        }
    }
}

by_contents!(SidelinkBsr, entries, layout);
into_iterator!(SidelinkBsr<'a> => Entries<'a>, |bsr| {
    Entries { rest: bsr.bytes, layout: bsr.layout, second_of_pair: false }
});

/// The entries of a [`SidelinkBsr`], in the order sent.
#[derive(Clone, Debug)]
pub struct Entries<'a> {
    /// From the octet in which the next entry begins.
    rest: &'a [u8],
    layout: Layout,
    second_of_pair: bool,
}

impl Iterator for Entries<'_> {
    type Item = Entry;

    #[cfg_attr(target_os = "none", inline(never))]
    #[cfg_attr(not(target_os = "none"), inline(always))]
    fn next(&mut self) -> Option<Entry> {
        let mut after = Reader::new(self.rest);
        let word = u32::from(after.u16()?);
        let (bits, rest) = match self.layout {
            Layout::ExtendedLcg => (word, after.rest()),
            _ if self.second_of_pair => (word & all_ones(PAIRED_BITS), after.rest()),
            _ => (word >> ODD_FILL, self.rest.get(1..)?),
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

    /// Chooses the layout once, which makes the shifts constants.
    #[inline]
    fn fold<B, F: FnMut(B, Entry) -> B>(self, folded: B, f: F) -> B {
        match self.layout {
            Layout::Standard => self.fold_pairs(Layout::Standard, folded, f),
            Layout::ExtendedLcg => self.fold_pairs(Layout::ExtendedLcg, folded, f),
            Layout::ReusedIndex => self.fold_pairs(Layout::ReusedIndex, folded, f),
        }
    }
}

impl ExactSizeIterator for Entries<'_> {}

impl Entries<'_> {
    /// Takes two entries a turn, so that the compiler knows which half of a pair each is.
    #[cfg_attr(target_os = "none", inline(never))]
    #[cfg_attr(not(target_os = "none"), inline(always))]
    fn fold_pairs<B>(
        mut self,
        layout: Layout,
        mut folded: B,
        mut f: impl FnMut(B, Entry) -> B,
    ) -> B {
        self.layout = layout;
        loop {
            if !self.second_of_pair {
                let Some(first) = self.next() else { return folded };
                folded = f(folded, first);
            }
            let Some(second) = self.next() else { return folded };
            folded = f(folded, second);
        }
    }
}

#[cfg_attr(target_os = "none", inline(never))]
#[cfg_attr(not(target_os = "none"), inline(always))]
fn check_and_write(layout: Layout, entries: &[Entry], out: &mut [u8]) -> Result<usize> {
    if entries.is_empty() {
        return Err(Error::refused(FORMAT, "a report needs at least one entry"));
    }
    if layout.check(Entry::union(entries)).is_err() {
        entries.iter().try_for_each(|&entry| layout.check(entry))?;
    }
    let out = claim(FORMAT, out, layout.octets_for(entries.len()))?;
    write(layout, entries, out);
    Ok(out.len())
}

/// Writes `entries`, which passed [`Layout::check`], to the start of `out`, which holds them.
#[inline(always)]
pub(super) fn write(layout: Layout, entries: &[Entry], out: &mut [u8]) {
    let ((pairs, singles), fill) = match layout {
        Layout::ExtendedLcg => ((&[][..], entries), 0),
        _ => (entries.as_chunks(), ODD_FILL),
    };
    let Some((of_pairs, of_singles)) = out.split_at_mut_checked(3 * pairs.len()) else { return };
    for (out, &[first, second]) in of_pairs.as_chunks_mut().0.iter_mut().zip(pairs) {
        let word = layout.pack(first) << PAIRED_BITS | layout.pack(second);
        let [_, octets @ ..] = word.to_be_bytes();
        *out = octets;
    }
    for (out, &single) in of_singles.as_chunks_mut().0.iter_mut().zip(singles) {
        *out = ((layout.pack(single) << fill) as u16).to_be_bytes();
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
