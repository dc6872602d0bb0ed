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
use crate::bsr::size::Bytes;
use crate::error::{Error, Result};
use crate::field::{Code, integer};
use crate::layout::{Field, Layout, Walker, layout};
use crate::view::{by_contents, into_iterator, try_from_octets};
use crate::wire::{BitReader, Source, Writer, claim};

const FORMAT: &str = "Sidelink BSR";

integer! {
    /// A destination's place, from 0, in the lists that the UE sent in `SidelinkUEInformationNR`.
    pub struct DestinationIndex(u8): "Destination Index", 0..=31, 5 bits;
}

layout! {
    /// How much data waits in one LCG of one destination. Entries order by destination, LCG and
    /// size.
    #[derive(PartialOrd, Ord)]
    pub struct Entry {
        pub(crate) destination_index: DestinationIndex =
            Field::new("destination_index", DestinationIndex::NAME);
        pub(crate) lcg: Lcg = Field::new("lcg", Lcg::NAME);
        pub(crate) size: BufferSize = BufferSize::FIELD;
    }
}

impl Entry {
    pub(crate) const LEN: usize = Self::fields().octet_len();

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
    fn to_octets(self) -> [u8; Self::LEN] {
        let mut octets = [0; Self::LEN];
        Self::walk(&mut Writer::over(&mut octets), Some(&self), ());
        octets
    }
}

impl fmt::Display for Entry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let bytes = Bytes(self.size.min_bytes(), self.size.max_bytes());
        write!(f, "destination {}, LCG {}: {bytes}", self.destination_index, self.lcg)
    }
}

/// A validated report of at least one entry, borrowed from the caller's bytes.
#[derive(Clone, Copy)]
pub struct SidelinkBsr<'a>(&'a [u8]);

impl<'a> SidelinkBsr<'a> {
    /// Decodes the body of the control element. Refuses a length that is odd or 0, and the reserved
    /// buffer size.
    #[inline]
    pub fn decode(bytes: &'a [u8]) -> Result<Self> {
        let mut source = Source::new(bytes);
        let mut reader = BitReader::new(&mut source, true, ());
        loop {
            reader.word("Sidelink BSR entry", Entry::LEN);
            Entry::walk(&mut reader, None, ());
            if reader.finish(reader.unread())?.is_none_or(<[u8]>::is_empty) {
                return Ok(Self(bytes));
            }
        }
    }

    /// The lenient walk: each entry before any fault, and then the error that
    /// [`decode`](Self::decode) gives, if any.
    pub fn walk(bytes: &'a [u8]) -> (Entries<'a>, Result<()>) {
        let verdict = Self::decode(bytes).map(drop);
        let fault = verdict.err().and_then(|error| error.bits());
        let before = fault.and_then(|bits| bytes.get(..bits.start / 8)).unwrap_or(bytes);
        (Self(before).into_iter(), verdict)
    }

    /// The octets that [`encode`](Self::encode) writes.
    #[inline]
    pub const fn encoded_len(entries: &[Entry]) -> usize {
        Entry::LEN * entries.len()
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
        self.into_iter()
    }

    /// The report's octets.
    pub const fn as_bytes(&self) -> &'a [u8] {
        self.0
    }
}

try_from_octets!(SidelinkBsr<'a>);
by_contents!(SidelinkBsr, entries);
into_iterator!(SidelinkBsr<'a> => Entries<'a>, |bsr| Entries(bsr.0.as_chunks().0.iter()));

/// The entries of a [`SidelinkBsr`], in the order sent.
#[derive(Clone, Debug)]
pub struct Entries<'a>(core::slice::Iter<'a, [u8; Entry::LEN]>);

impl Iterator for Entries<'_> {
    type Item = Entry;

    #[inline]
    fn next(&mut self) -> Option<Entry> {
        Some(Entry::walk(&mut BitReader::new(&mut Source::new(self.0.next()?), true, ()), None, ()))
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        self.0.size_hint()
    }
}

impl ExactSizeIterator for Entries<'_> {}

/// Up to 256 entries: as many as there are destinations and LCGs.
#[cfg(feature = "arbitrary")]
impl<'a> arbitrary::Arbitrary<'a> for SidelinkBsr<'a> {
    fn arbitrary(u: &mut arbitrary::Unstructured<'a>) -> arbitrary::Result<Self> {
        let most = if u.ratio(1, 8)? { 256 } else { 4 };
        let count = u.int_in_range(1..=most)?.min(u.len() / 2);
        let bytes = u.bytes(2 * count)?;
        // The bytes are borrowed, so a reserved size cannot be changed: the report ends before it.
        let legal = bytes.as_chunks().0.iter().take_while(|[_, size]| *size != u8::MAX).count();
        Ok(Self(bytes.get(..2 * legal).filter(|_| legal != 0).unwrap_or(&[0, 0])))
    }
}
