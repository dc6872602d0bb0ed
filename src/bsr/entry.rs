//! One entry of a report, and its bits in each layout.

use core::fmt;

use super::BufferSize;
use crate::error::{Error, Result};
use crate::field::integer;

integer! {
    /// A destination's place, from 0, in the lists that the UE sent in `SidelinkUEInformation`.
    pub struct DestinationIndex(u8): "Destination Index", 0..=15;
}

integer! {
    /// A logical channel group of one destination.
    pub struct Lcg(u8): "LCG ID", 0..=15;
}

/// How an entry's bits are shared out.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
#[non_exhaustive]
pub enum Layout {
    /// 3GPP's: `index:4 LCG:2 size:6`.
    #[default]
    Standard,
    /// This project's: `index:4 LCG:4 size:6 R:2`.
    ExtendedLcg,
    /// This project's: `index:2 LCG:4 size:6`.
    ReusedIndex,
}

impl Layout {
    /// The greatest destination index that an entry can hold.
    pub const fn max_destination_index(self) -> DestinationIndex {
        match self {
            Self::Standard | Self::ExtendedLcg => DestinationIndex(15),
            Self::ReusedIndex => DestinationIndex(3),
        }
    }

    /// The greatest LCG that an entry can hold.
    pub const fn max_lcg(self) -> Lcg {
        match self {
            Self::Standard => Lcg(3),
            Self::ExtendedLcg | Self::ReusedIndex => Lcg(15),
        }
    }

    /// The octets of a report with this many entries.
    #[inline]
    pub const fn octets_for(self, entries: usize) -> usize {
        match self {
            Self::ExtendedLcg => entries.saturating_mul(2),
            Self::Standard | Self::ReusedIndex => entries.saturating_add(entries.div_ceil(2)),
        }
    }

    /// How many entries fit into this many octets.
    #[inline]
    pub const fn entries_in(self, octets: usize) -> usize {
        match self {
            Self::ExtendedLcg => octets / 2,
            Self::Standard | Self::ReusedIndex => octets - octets.div_ceil(3),
        }
    }

    /// Refuses an entry whose destination index or LCG would be cut to fit.
    #[inline]
    pub(super) fn check(self, entry: Entry) -> Result<()> {
        let (index, max_index) = (entry.destination_index(), self.max_destination_index());
        if index > max_index {
            return Err(Error::out_of_range(
                "Destination Index",
                index.into(),
                0,
                max_index.into(),
            ));
        }
        if entry.lcg() > self.max_lcg() {
            return Err(Error::out_of_range(
                "LCG ID",
                entry.lcg().into(),
                0,
                self.max_lcg().into(),
            ));
        }
        Ok(())
    }

    /// Whether [`check`](Self::check) passes for all `entries`, without a branch for each.
    #[inline]
    pub(super) fn holds(self, entries: &[Entry]) -> bool {
        let widest = Entry::new(self.max_destination_index(), self.max_lcg(), BufferSize::MAX);
        entries.iter().fold(0, |all, entry| all | entry.0) & !widest.0 == 0
    }

    /// The entry in `bits`, which are aligned to the right and exclude reserved ones.
    #[inline]
    pub(super) const fn unpack(self, bits: u32) -> Entry {
        match self {
            Self::Standard => Entry(((bits & 0xf00) << 2 | bits & 0xff) as u16),
            Self::ExtendedLcg | Self::ReusedIndex => Entry(bits as u16),
        }
    }

    /// The inverse of [`unpack`](Self::unpack), for an entry that passed [`check`](Self::check).
    #[inline]
    pub(super) const fn pack(self, entry: Entry) -> u16 {
        match self {
            Self::Standard => entry.0 >> 2 & 0xf00 | entry.0 & 0xff,
            Self::ExtendedLcg | Self::ReusedIndex => entry.0,
        }
    }
}

/// How much data waits in one LCG of one destination.
// Held as `index:4 LCG:4 size:6`, which is at most one shift from every layout.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Entry(u16);

impl Entry {
    /// An entry. Encoding refuses it if the layout cannot hold its destination index or LCG.
    #[inline]
    pub const fn new(destination_index: DestinationIndex, lcg: Lcg, size: BufferSize) -> Self {
        Self((destination_index.0 as u16) << 10 | (lcg.0 as u16) << 6 | size.get() as u16)
    }

    /// The destination.
    #[inline]
    pub const fn destination_index(self) -> DestinationIndex {
        DestinationIndex((self.0 >> 10) as u8)
    }

    /// The logical channel group.
    #[inline]
    pub const fn lcg(self) -> Lcg {
        Lcg((self.0 >> 6) as u8 & 0xf)
    }

    /// The data that waits, without RLC and MAC headers.
    #[inline]
    pub const fn size(self) -> BufferSize {
        BufferSize::saturating(self.0 as u32 & 0x3f)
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

    /// Wrongly saying no would cost only speed, which no other test sees.
    #[test]
    fn the_quick_check_agrees_with_the_full_one() {
        for layout in [Layout::Standard, Layout::ExtendedLcg, Layout::ReusedIndex] {
            for entry in (0..1 << 14).map(Entry) {
                assert_eq!(layout.holds(&[entry, entry]), layout.check(entry).is_ok(), "{entry:?}");
            }
        }
    }
}
