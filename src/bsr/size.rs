//! Buffer size levels, and the byte counts that they stand for.

use core::fmt;

use crate::field::integer;
use crate::layout::Notes;

/// Gives a level its conversions. `$bounds` holds each level's greatest byte count, save for the
/// last level's, which has none.
macro_rules! size_levels {
    ($type:ident, $bounds:ident) => {
        const _: () = assert!($bounds.len() == $type::MAX.get() as usize);

        impl $type {
            pub(crate) const FIELD: $crate::layout::Field<Self> =
                $crate::layout::Field::new("size_index", "Buffer Size").noting(|index, notes| {
                    let size = Self::saturating(index);
                    $crate::bsr::size::explain(size.min_bytes(), size.max_bytes(), notes);
                });

            /// The level whose range holds `bytes`.
            pub fn from_bytes(bytes: u32) -> Self {
                Self::saturating($bounds.partition_point(|&bound| bound < bytes) as u32)
            }

            /// The least number of bytes that the level stands for.
            pub fn min_bytes(self) -> u32 {
                let below = usize::from(self.get()).wrapping_sub(1);
                $bounds.get(below).map_or(0, |bound| bound + 1)
            }

            /// The greatest number of bytes that the level stands for. The last level has none.
            pub fn max_bytes(self) -> Option<u32> {
                $bounds.get(usize::from(self.get())).copied()
            }
        }
    };
}

pub(crate) use size_levels;

/// The byte counts that a level stands for, in words. The last level has no greatest.
pub(crate) struct Bytes(pub u32, pub Option<u32>);

impl fmt::Display for Bytes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self(min, Some(max)) if max == min => write!(f, "{min} bytes"),
            Self(min, Some(max)) => write!(f, "{min} to {max} bytes"),
            Self(min, None) => write!(f, "{min} bytes or more"),
        }
    }
}

/// Says which byte counts a level stands for.
pub(crate) fn explain(min: u32, max: Option<u32>, notes: &mut dyn Notes) {
    notes.means(format_args!("{}", Bytes(min, max)));
    notes.derived("min_bytes", "", min.into());
    notes.derived("max_bytes", "", max.into());
}

integer! {
    /// An index into TS 36.321 Table 6.1.3.1-1, the only table that a sidelink BSR uses.
    ///
    /// ```
    /// let size = sidelink::bsr::BufferSize::from_bytes(180);
    /// assert_eq!((size.get(), size.min_bytes(), size.max_bytes()), (20, 172, Some(200)));
    /// ```
    pub struct BufferSize(u8): "Buffer Size", 0..=63, 6 bits;
}

size_levels!(BufferSize, BOUNDS);

integer! {
    /// An index into TS 36.321 Table 6.1.3.1-2, which an uplink BSR uses when RRC configures
    /// `extendedBSR-Sizes`. The PDU does not show which table is meant.
    pub struct ExtendedBufferSize(u8): "Buffer Size", 0..=63, 6 bits;
}

size_levels!(ExtendedBufferSize, EXTENDED_BOUNDS);

/// The same index, read in the extended table.
impl From<BufferSize> for ExtendedBufferSize {
    fn from(size: BufferSize) -> Self {
        Self(size.0)
    }
}

static BOUNDS: [u32; 63] = [
    0, 10, 12, 14, 17, 19, 22, 26, 31, 36, 42, 49, 57, 67, 78, 91, 107, 125, 146, 171, 200, 234,
    274, 321, 376, 440, 515, 603, 706, 826, 967, 1132, 1326, 1552, 1817, 2127, 2490, 2915, 3413,
    3995, 4677, 5476, 6411, 7505, 8787, 10_287, 12_043, 14_099, 16_507, 19_325, 22_624, 26_487,
    31_009, 36_304, 42_502, 49_759, 58_255, 68_201, 79_846, 93_479, 109_439, 128_125, 150_000,
];

static EXTENDED_BOUNDS: [u32; 63] = [
    0, 10, 13, 16, 19, 23, 29, 35, 43, 53, 65, 80, 98, 120, 147, 181, 223, 274, 337, 414, 509, 625,
    769, 945, 1162, 1429, 1757, 2161, 2657, 3267, 4017, 4940, 6074, 7469, 9185, 11_294, 13_888,
    17_077, 20_999, 25_822, 31_752, 39_045, 48_012, 59_039, 72_598, 89_272, 109_774, 134_986,
    165_989, 204_111, 250_990, 308_634, 379_519, 466_683, 573_866, 705_666, 867_737, 1_067_031,
    1_312_097, 1_613_447, 1_984_009, 2_439_678, 3_000_000,
];
