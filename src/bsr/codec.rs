//! A whole report: entries packed without gaps.

use core::fmt;

use nom::number::complete::be_u16;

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
        for (place, &entry) in entries.iter().enumerate() {
            put(layout, out, place, entry);
        }
        Ok(out.len())
    }

    /// The entries, in the order sent.
    #[inline]
    pub fn entries(&self) -> impl ExactSizeIterator<Item = Entry> + Clone + use<'a> {
        let Self { bytes, layout } = *self;
        (0..layout.entries_in(bytes.len())).map(move |place| {
            let (octet, shift) = locate(layout, place);
            let word = be_u16::<_, ()>(bytes.get(octet..).unwrap_or_default());
            let bits = word.map_or(0, |(_, word)| word >> shift);
            layout.unpack(if shift == 0 { bits & 0xfff } else { bits })
        })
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

/// Entry `place` lies in the 16-bit word at this octet, this many bits from its right end.
#[inline]
const fn locate(layout: Layout, place: usize) -> (usize, u32) {
    match layout {
        Layout::ExtendedLcg => (2 * place, 2),
        Layout::Standard | Layout::ReusedIndex => {
            (place + place / 2, if place.is_multiple_of(2) { 4 } else { 0 })
        }
    }
}

/// Writes entry `place`, after those before it.
#[inline]
pub(super) fn put(layout: Layout, out: &mut [u8], place: usize, entry: Entry) {
    let (octet, shift) = locate(layout, place);
    if let Some([high, low, ..]) = out.get_mut(octet..) {
        let [first, second] = (layout.pack(entry) << shift).to_be_bytes();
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
