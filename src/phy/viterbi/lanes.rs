//! Arithmetic on the metrics of several trellis states at once. The number of lanes is the only
//! part of the decoder that depends on the target.

use core::ops::{Add, Mul, Neg, Sub};

use wide::bytemuck::cast;
use wide::{i8x16, i8x32, i16x8, i16x16};

/// The widest lanes that the target has instructions for.
pub(super) type Native = cfg_select! {
    target_feature = "avx2" => i16x16,
    any(
        target_feature = "sse2",
        target_feature = "simd128",
        all(target_feature = "neon", target_arch = "aarch64"),
    ) => i16x8,
    _ => i32,
};

/// `N` metrics, each of which fits an `i16`.
pub(super) trait Lanes<const N: usize>:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Neg<Output = Self>
{
    fn load(metrics: [i16; N]) -> Self;

    /// The greater of each pair of lanes.
    fn best(pair: [Self; 2]) -> Self;

    /// Lane i of `even` becomes metric 2i, and lane i of `odd` metric 2i + 1.
    fn interleave(even: Self, odd: Self) -> [[i16; N]; 2];

    /// In the same order, a bit for each pair of lanes: whether the first is the greater.
    fn first_is_greater(even: [Self; 2], odd: [Self; 2]) -> u32;
}

/// One lane. It is a whole register, so that results are cut to 16 bits only when stored.
impl Lanes<1> for i32 {
    #[inline(always)]
    fn load([metric]: [i16; 1]) -> Self {
        metric.into()
    }

    #[inline(always)]
    fn best([first, second]: [Self; 2]) -> Self {
        debug_assert!(i16::try_from(first).and(i16::try_from(second)).is_ok());
        first.max(second)
    }

    #[inline(always)]
    fn interleave(even: Self, odd: Self) -> [[i16; 1]; 2] {
        [[even as i16], [odd as i16]]
    }

    #[inline(always)]
    fn first_is_greater(even: [Self; 2], odd: [Self; 2]) -> u32 {
        ((odd[1] - odd[0]) as u32 >> 31) << 1 | (even[1] - even[0]) as u32 >> 31
    }
}

macro_rules! vector_lanes {
    ($vector:ty, $lanes:literal, $octets:ty) => {
        impl Lanes<$lanes> for $vector {
            #[inline(always)]
            fn load(metrics: [i16; $lanes]) -> Self {
                Self::from_array(metrics)
            }

            #[inline(always)]
            fn best([first, second]: [Self; 2]) -> Self {
                first.max(second)
            }

            #[inline(always)]
            fn interleave(even: Self, odd: Self) -> [[i16; $lanes]; 2] {
                cast([even.interleave_low(odd), even.interleave_high(odd)])
            }

            #[inline(always)]
            fn first_is_greater(even: [Self; 2], odd: [Self; 2]) -> u32 {
                // The first octet of each lane takes the even result, and the second the odd one.
                let first_octets: Self = cast([[u8::MAX, 0]; $lanes]);
                let (even, odd) = (even[0].simd_gt(even[1]), odd[0].simd_gt(odd[1]));
                cast::<_, $octets>(even & first_octets | odd & !first_octets).to_bitmask()
            }
        }
    };
}

vector_lanes!(i16x8, 8, i8x16);
vector_lanes!(i16x16, 16, i8x32);
