//! The sidelink buffer status report (TS 38.321 V19.2.0 §6.1.3.33). A full and a truncated report
//! differ only in their LCID.
//!
//! ```text
//!   7   6   5   4   3   2   1   0
//! +-------------------+-----------+
//! | Destination Index |  LCG ID   |   for each entry
//! +-------------------+-----------+
//! |          Buffer Size          |
//! +-------------------------------+
//! ```
//!
//! ```
//! use sidelink::nr::sl_bsr::{DestinationIndex, Entry, SidelinkBsr};
//! use sidelink::nr::{BufferSize, Lcg};
//!
//! let entry = Entry::new(DestinationIndex::new(1)?, Lcg::new(2)?, BufferSize::from_bytes(5200));
//! let mut out = [0; 2];
//! SidelinkBsr::encode(&[entry], &mut out)?;
//! assert_eq!(out, [0x0a, 0x64]);
//! assert!(SidelinkBsr::decode(&out)?.entries().eq([entry]));
//! # Ok::<(), sidelink::Error>(())
//! ```

mod report;

use core::fmt;

pub use report::{Queue, Report};

use super::{BufferSize, Lcg};
use crate::error::{Error, Result};
use crate::field::integer;
use crate::wire::{Reader, claim};

const FORMAT: &str = "Sidelink BSR";

integer! {
    /// A destination's place, from 0, in the lists that the UE sent in `SidelinkUEInformationNR`.
    pub struct DestinationIndex(u8): "Destination Index", 0..=31, 5 bits;
}

/// How much data waits in one LCG of one destination.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
pub struct Entry {
    destination_index: DestinationIndex,
    lcg: Lcg,
    size: BufferSize,
}

impl Entry {
    /// An entry.
    #[inline]
    pub const fn new(destination_index: DestinationIndex, lcg: Lcg, size: BufferSize) -> Self {
        Self { destination_index, lcg, size }
    }

    /// The destination.
    #[inline]
    pub const fn destination_index(self) -> DestinationIndex {
        self.destination_index
    }

    /// The logical channel group.
    #[inline]
    pub const fn lcg(self) -> Lcg {
        self.lcg
    }

    /// The data that waits, without RLC and MAC headers.
    #[inline]
    pub const fn size(self) -> BufferSize {
        self.size
    }

    #[inline]
    fn read(input: &mut Reader<'_>) -> Result<Self> {
        let mut word = input.u16("Sidelink BSR entry")?;
        Ok(Self::new(word.field()?, word.field()?, word.field()?))
    }

    #[inline]
    const fn to_octets(self) -> [u8; 2] {
        [self.destination_index.0 * 8 + self.lcg.get(), self.size.get()]
    }
}

/// A validated report of at least one entry, borrowed from the caller's bytes.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct SidelinkBsr<'a>(&'a [u8]);

impl<'a> SidelinkBsr<'a> {
    /// Decodes the body of the control element. Refuses a length that is odd or 0, and the reserved
    /// buffer size.
    #[inline]
    pub fn decode(bytes: &'a [u8]) -> Result<Self> {
        let mut input = Reader::new(bytes);
        loop {
            Entry::read(&mut input)?;
            if input.rest().is_empty() {
                return Ok(Self(bytes));
            }
        }
    }

    /// The octets that [`encode`](Self::encode) writes.
    #[inline]
    pub const fn encoded_len(entries: &[Entry]) -> usize {
        2 * entries.len()
    }

    /// Writes `entries` in their order and returns the length. Refuses an empty list.
    #[inline]
    pub fn encode(entries: &[Entry], out: &mut [u8]) -> Result<usize> {
        if entries.is_empty() {
            return Err(Error::refused(FORMAT, "a report needs at least one entry"));
        }
        let out = claim(FORMAT, out, Self::encoded_len(entries))?;
        for (octets, entry) in out.as_chunks_mut().0.iter_mut().zip(entries) {
            *octets = entry.to_octets();
        }
        Ok(out.len())
    }

    /// The entries, in the order sent.
    #[inline]
    pub fn entries(&self) -> impl ExactSizeIterator<Item = Entry> + Clone + use<'a> {
        self.0.as_chunks().0.iter().map(|&[group, size]| Entry {
            destination_index: DestinationIndex(group / 8),
            lcg: Lcg::saturating((group % 8).into()),
            size: BufferSize::saturating(size.into()),
        })
    }

    /// The report's octets.
    pub const fn as_bytes(&self) -> &'a [u8] {
        self.0
    }
}

impl fmt::Debug for SidelinkBsr<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("SidelinkBsr ")?;
        f.debug_list().entries(self.entries()).finish()
    }
}

#[cfg(feature = "defmt")]
impl defmt::Format for SidelinkBsr<'_> {
    fn format(&self, f: defmt::Formatter<'_>) {
        defmt::write!(f, "SidelinkBsr");
        for entry in self.entries() {
            defmt::write!(f, " {}", entry);
        }
    }
}

/// Up to 256 entries: as many as there are destinations and LCGs.
#[cfg(feature = "arbitrary")]
impl<'a> arbitrary::Arbitrary<'a> for SidelinkBsr<'a> {
    fn arbitrary(u: &mut arbitrary::Unstructured<'a>) -> arbitrary::Result<Self> {
        let most = if u.ratio(1, 8)? { 256 } else { 4 };
        let count = u.int_in_range(1..=most)?.min(u.len() / 2);
        let bytes = u.bytes(2 * count)?;
        // The bytes are borrowed, so a reserved size cannot be mended: the report ends before it.
        let legal = bytes.as_chunks().0.iter().take_while(|[_, size]| *size != u8::MAX).count();
        Ok(Self(bytes.get(..2 * legal).filter(|_| legal != 0).unwrap_or(&[0, 0])))
    }
}
