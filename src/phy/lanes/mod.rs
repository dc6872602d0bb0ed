//! Arithmetic on several 16-bit values at once. The number of lanes is the only part of a decoder
//! that depends on the processor, and every number gives the same results.
//!
//! Code that is generic over [`Lanes`] gets a processor's instructions only by being inlined into
//! [`with_lanes`], so a host inlines all of it. Firmware keeps the larger functions apart, to spare
//! its flash and stack.

mod scalar;
#[cfg(not(target_os = "none"))]
mod vectors;

use core::ops::{Add, Mul, Neg, Shr, Sub};

pub(super) use self::scalar::Scalar;
#[cfg(not(target_os = "none"))]
pub(super) use self::vectors::{Vectors, best_level};

/// The values in a [`Row`].
pub(super) const ROW_LEN: usize = 32;

/// Values that fill the widest vector, or several narrower ones.
pub(super) type Row = [i16; ROW_LEN];

/// The greatest [`Lanes::COUNT`] on this target.
pub(super) const MAX_LANES: usize = if cfg!(target_os = "none") { 1 } else { ROW_LEN };

/// The rows and columns of the squares that [`Lanes::transpose`] takes.
pub(super) const TILE: usize = 8;

/// The instructions of one kind of processor.
pub(super) trait Lanes: Copy {
    /// A power of two, up to [`ROW_LEN`].
    const COUNT: usize;

    /// `COUNT` values, each of which fits an `i16`.
    type Vector: Copy
        + Add<Output = Self::Vector>
        + Sub<Output = Self::Vector>
        + Mul<Output = Self::Vector>
        + Neg<Output = Self::Vector>
        + Shr<u32, Output = Self::Vector>;

    fn splat(self, value: i16) -> Self::Vector;

    /// Vector number `index` of `values`, or zeros if there is none.
    fn load(self, values: &[i16], index: usize) -> Self::Vector;

    /// Overwrites vector number `index` of `values`, if there is one.
    fn store(self, vector: Self::Vector, values: &mut [i16], index: usize);

    fn max(self, first: Self::Vector, second: Self::Vector) -> Self::Vector;

    fn min(self, first: Self::Vector, second: Self::Vector) -> Self::Vector;

    /// Lane i of `even` becomes value 2i, and lane i of `odd` value 2i + 1.
    fn interleave(self, even: Self::Vector, odd: Self::Vector) -> [Self::Vector; 2];

    /// In the same order, a bit for each pair of lanes: whether the first is the greater.
    fn first_is_greater(self, even: [Self::Vector; 2], odd: [Self::Vector; 2]) -> u64;

    /// Sets `out[i]` to `row[(order[i] + offset) % len]` for each i below `len`, a power of two.
    /// It may overwrite the rest of `out`.
    fn permute(self, row: &Row, order: &Row, offset: i16, len: usize, out: &mut Row);

    /// Gives `write` each column of the square whose rows `read` returns, with its number.
    fn transpose<'a>(
        self,
        read: impl Fn(usize) -> &'a [i16; TILE],
        write: impl FnMut(usize, [i16; TILE]),
    );

    /// Copies `soft` to `out` as far as both reach, negating each value whose bit in `flips` is
    /// set. −128 becomes 127.
    fn descramble(self, soft: &[i8], flips: &[u8], out: &mut [i8]);

    /// The same for eight values, which are widened so that −128 becomes 128.
    fn descramble_octet(self, soft: [i8; 8], flips: u8) -> [i16; 8];

    /// The numbers of the vectors that hold the first `len` values of a [`Row`].
    #[inline(always)]
    fn groups(self, len: usize) -> core::ops::Range<usize> {
        0..len.div_ceil(Self::COUNT).min(ROW_LEN / Self::COUNT)
    }
}

/// Evaluates `$body` with the widest lanes that the processor has. With the feature `std` it asks
/// the processor, and without it takes what the compiler's target promises.
macro_rules! with_lanes {
    ($lanes:ident => $body:expr) => {{
        #[cfg(target_os = "none")]
        let result = {
            let $lanes = $crate::phy::lanes::Scalar;
            $body
        };
        #[cfg(not(target_os = "none"))]
        let result = fearless_simd::dispatch!($crate::phy::lanes::best_level(), simd => {
            let $lanes = $crate::phy::lanes::Vectors(simd);
            $body
        });
        result
    }};
}
pub(super) use with_lanes;

/// Asserts that `$body` has the same value with one lane as with each kind of vector that this
/// processor has.
#[cfg(test)]
macro_rules! assert_all_lanes_agree {
    ($lanes:ident => $body:expr) => {{
        use fearless_simd::Level;
        let expected = {
            let $lanes = $crate::phy::lanes::Scalar;
            $body
        };
        let best = $crate::phy::lanes::best_level();
        let levels = [
            Some(best),
            Some(Level::baseline()),
            #[cfg(target_arch = "x86_64")]
            best.as_avx2().map(Level::Avx2),
            #[cfg(target_arch = "x86_64")]
            best.as_sse4_2().map(Level::Sse4_2),
        ];
        for level in levels.into_iter().flatten() {
            let actual = fearless_simd::dispatch!(level, simd => {
                let $lanes = $crate::phy::lanes::Vectors(simd);
                $body
            });
            assert!(actual == expected, "{level:?} differs from one lane");
        }
        expected
    }};
}
#[cfg(test)]
pub(super) use assert_all_lanes_agree;
