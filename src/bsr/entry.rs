//! One entry of a report, and its bits in each layout.

use core::fmt;

use super::BufferSize;
use crate::error::{Error, Result};
use crate::field::{Code, enumeration, integer};
use crate::layout::{self, Field, Walker};
use crate::wire::all_ones;

integer! {
    /// A destination's place, from 0, in the lists that the UE sent in `SidelinkUEInformation`.
    pub struct DestinationIndex(u8): "Destination Index", 0..=15, 4 bits;

    /// A logical channel group of one destination.
    pub struct Lcg(u8): "LCG ID", 0..=15, 4 bits;
}

enumeration! {
    /// How an entry's bits are shared between the destination index and the LCG.
    #[derive(Default)]
    #[non_exhaustive]
    pub enum Layout: "layout" {
        /// 3GPP's: `index:4 LCG:2 size:6`.
        #[default]
        Standard = 0 as "standard",
        /// This project's: `index:4 LCG:4 size:6 R:2`.
        ExtendedLcg = 1 as "extended-lcg",
        /// This project's: `index:2 LCG:4 size:6`.
        ReusedIndex = 2 as "reused-index",
    }
}

/// The widths of an entry's fields. The buffer size stands between the LCG and the reserved bits.
struct Widths {
    index: u32,
    lcg: u32,
    reserved: u32,
}

/// Where [`Entry`] keeps the destination index.
const INDEX_SHIFT: u32 = Lcg::BITS + BufferSize::BITS;

impl Layout {
    #[inline(always)]
    const fn widths(self) -> Widths {
        let standard = matches!(self, Self::Standard);
        let extended = matches!(self, Self::ExtendedLcg);
        Widths {
            index: if standard || extended { 4 } else { 2 },
            lcg: if standard { 2 } else { 4 },
            reserved: if extended { 2 } else { 0 },
        }
    }

    /// The greatest destination index that an entry can hold.
    #[inline]
    pub const fn max_destination_index(self) -> DestinationIndex {
        DestinationIndex(all_ones(self.widths().index) as u8)
    }

    /// The greatest LCG that an entry can hold.
    #[inline]
    pub const fn max_lcg(self) -> Lcg {
        Lcg(all_ones(self.widths().lcg) as u8)
    }

    /// The octets of a report with this many entries.
    #[cfg_attr(target_os = "none", inline(never))]
    #[cfg_attr(not(target_os = "none"), inline)]
    pub const fn octets_for(self, entries: usize) -> usize {
        match self {
            Self::ExtendedLcg => entries.saturating_mul(2),
            Self::Standard | Self::ReusedIndex => entries.saturating_add(entries.div_ceil(2)),
        }
    }

    /// How many entries fit into this many octets.
    #[cfg_attr(target_os = "none", inline(never))]
    #[cfg_attr(not(target_os = "none"), inline)]
    pub const fn entries_in(self, octets: usize) -> usize {
        match self {
            Self::ExtendedLcg => octets / 2,
            Self::Standard | Self::ReusedIndex => octets - octets.div_ceil(3),
        }
    }

    /// Refuses an entry whose destination index or LCG would be cut to fit.
    #[inline]
    pub(super) fn check(self, entry: Entry) -> Result<()> {
        let (field, found, max) = match (entry.destination_index(), self.max_destination_index()) {
            (index, max) if index > max => (DestinationIndex::NAME, index.0, max.0),
            _ => (Lcg::NAME, entry.lcg().0, self.max_lcg().0),
        };
        if found > max {
            return Err(Error::out_of_range(field, found.into(), 0, max.into()));
        }
        Ok(())
    }

    /// The entry in `bits`, which are aligned to the right. It gives what walking an [`Entry`]
    /// gives, with fewer shifts.
    #[inline]
    pub(super) const fn unpack(self, bits: u32) -> Entry {
        let Widths { lcg, reserved, .. } = self.widths();
        let (bits, below_index) = (bits >> reserved, lcg + BufferSize::BITS);
        Entry((bits >> below_index << INDEX_SHIFT | bits & all_ones(below_index)) as u16)
    }

    /// The inverse of [`unpack`](Self::unpack), for an entry that passed [`check`](Self::check).
    #[inline]
    pub(super) const fn pack(self, entry: Entry) -> u32 {
        let Widths { lcg, reserved, .. } = self.widths();
        let (bits, below_index) = (entry.0 as u32, lcg + BufferSize::BITS);
        (bits >> INDEX_SHIFT << below_index | bits & all_ones(INDEX_SHIFT)) << reserved
    }
}

/// How much data waits in one LCG of one destination. Entries order by destination, LCG and size.
// Held as `index:4 LCG:4 size:6`, which is at most one shift from every layout.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Entry(u16);

impl Entry {
    /// An entry. Encoding refuses it if the layout cannot hold its destination index or LCG.
    #[inline]
    pub const fn new(destination_index: DestinationIndex, lcg: Lcg, size: BufferSize) -> Self {
        let (index, lcg) = (destination_index.0 as u16, lcg.0 as u16);
        Self(index << INDEX_SHIFT | lcg << BufferSize::BITS | size.get() as u16)
    }

    /// Every bit that any of `entries` has set. A layout holds them all if it holds this one, which
    /// spares a branch for each.
    #[inline]
    pub(super) fn union(entries: &[Self]) -> Self {
        Self(entries.iter().fold(0, |all, entry| all | entry.0))
    }

    /// The destination.
    #[inline]
    pub const fn destination_index(self) -> DestinationIndex {
        DestinationIndex((self.0 >> INDEX_SHIFT) as u8)
    }

    /// The logical channel group.
    #[inline]
    pub const fn lcg(self) -> Lcg {
        Lcg((self.0 >> BufferSize::BITS) as u8 & Lcg::MAX.0)
    }

    /// The data that waits, without RLC and MAC headers.
    #[inline]
    pub const fn size(self) -> BufferSize {
        BufferSize::saturating(self.0 as u32 & BufferSize::LAST)
    }
}

impl<'a> layout::Layout<'a> for Entry {
    type Config = Layout;

    #[inline(always)]
    fn walk<W: Walker<'a>>(w: &mut W, given: Option<&Self>, layout: Layout) -> Self {
        let Widths { index, lcg, reserved } = layout.widths();
        let index = Field::new("destination_index", "Destination Index").bits(index);
        let entry = Self::new(
            w.field(index, given.map(|entry| entry.destination_index())),
            w.field(Field::new("lcg", "LCG ID").bits(lcg), given.map(|entry| entry.lcg())),
            w.field(BufferSize::FIELD, given.map(|entry| entry.size())),
        );
        w.reserved(reserved);
        entry
    }
}

impl fmt::Display for Entry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let bytes = super::size::Bytes(self.size().min_bytes(), self.size().max_bytes());
        write!(f, "destination {}, LCG {}: {bytes}", self.destination_index(), self.lcg())
    }
}

impl fmt::Debug for Entry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Entry")
            .field("destination_index", &self.destination_index().get())
            .field("lcg", &self.lcg().get())
            .field("size", &self.size().get())
            .finish()
    }
}

#[cfg(feature = "defmt")]
impl defmt::Format for Entry {
    fn format(&self, f: defmt::Formatter<'_>) {
        defmt::write!(
            f,
            "Entry {{ destination_index: {=u8}, lcg: {=u8}, size: {=u8} }}",
            self.destination_index().get(),
            self.lcg().get(),
            self.size().get()
        );
    }
}

/// Any entry of [`Layout::ExtendedLcg`]. An arbitrary [`SidelinkBsr`](super::SidelinkBsr) gives
/// entries that fit its own layout.
#[cfg(feature = "arbitrary")]
impl arbitrary::Arbitrary<'_> for Entry {
    fn arbitrary(u: &mut arbitrary::Unstructured<'_>) -> arbitrary::Result<Self> {
        Ok(Self::new(u.arbitrary()?, u.arbitrary()?, u.arbitrary()?))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::layout::Layout as _;
    use crate::wire::{BitReader, Source};

    #[test]
    fn the_shortcuts_agree_with_reading_and_checking_field_by_field() {
        for layout in [Layout::Standard, Layout::ExtendedLcg, Layout::ReusedIndex] {
            for word in 0..=u16::MAX {
                let octets = word.to_be_bytes();
                let mut source = Source::new(&octets);
                let mut reader = BitReader::new(&mut source, true, ());
                let entry = Entry::walk(&mut reader, None, layout);
                assert_eq!(layout.unpack(u32::from(word) >> (16 - reader.position())), entry);
                // A union that wrongly fails the check would cost only speed, which no other test sees.
                let any = Entry(word >> 2);
                let both = layout.check(Entry::union(&[entry, any]));
                assert_eq!(both.is_ok(), layout.check(any).is_ok(), "{entry:?} and {any:?}");
            }
        }
    }
}
