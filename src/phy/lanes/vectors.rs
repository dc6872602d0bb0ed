//! The vectors of a host: 32 lanes with AVX-512, 16 with AVX2, and otherwise 8.

use fearless_simd::prelude::*;
use fearless_simd::{Level, i8x16, i8x64, i16x8, i16x32, i32x4, i64x2, u8x16, u8x64, u64x8};

use super::{Lanes, Row, Scalar, TILE};

#[inline]
pub(in crate::phy) fn best_level() -> Level {
    Level::try_detect().unwrap_or(Level::baseline())
}

#[derive(Clone, Copy)]
pub(in crate::phy) struct Vectors<S>(pub S);

impl<S: Simd> Lanes for Vectors<S> {
    const COUNT: usize = S::i16s::LEN;

    type Vector = S::i16s;

    #[inline(always)]
    fn splat(self, value: i16) -> S::i16s {
        S::i16s::splat(self.0, value)
    }

    #[inline(always)]
    fn load(self, values: &[i16], index: usize) -> S::i16s {
        match values.get(index * Self::COUNT..(index + 1) * Self::COUNT) {
            Some(values) => S::i16s::from_slice(self.0, values),
            None => self.splat(0),
        }
    }

    #[inline(always)]
    fn store(self, vector: S::i16s, values: &mut [i16], index: usize) {
        if let Some(values) = values.get_mut(index * Self::COUNT..(index + 1) * Self::COUNT) {
            vector.store_slice(values);
        }
    }

    #[inline(always)]
    fn max(self, first: S::i16s, second: S::i16s) -> S::i16s {
        first.max(second)
    }

    #[inline(always)]
    fn min(self, first: S::i16s, second: S::i16s) -> S::i16s {
        first.min(second)
    }

    #[inline(always)]
    fn interleave(self, even: S::i16s, odd: S::i16s) -> [S::i16s; 2] {
        even.interleave(odd).into()
    }

    #[inline(always)]
    fn first_is_greater(self, even: [S::i16s; 2], odd: [S::i16s; 2]) -> u64 {
        // The first octet of each lane takes the even result, and the second the odd one.
        let first_octets = self.splat(i16::from_ne_bytes([u8::MAX, 0]));
        let (even, odd) = (even[0].simd_gt(even[1]), odd[0].simd_gt(odd[1]));
        let octets = even.to_vector() & first_octets | odd.to_vector() & !first_octets;
        octets.bitcast::<S::i8s>().simd_lt(0).to_bitmask()
    }

    #[inline(always)]
    fn permute(self, row: &Row, order: &Row, offset: i16, len: usize, out: &mut Row) {
        let places = (i16x32::load_array_ref(self.0, order) + offset) & (len as i16 - 1);
        let octets = places * 0x0202 + i16::from_ne_bytes([0, 1]);
        i16x32::load_array_ref(self.0, row).swizzle_dyn(octets.to_bytes()).store_array(out);
    }

    #[inline(always)]
    fn transpose<'a>(
        self,
        read: impl Fn(usize) -> &'a [i16; TILE],
        mut write: impl FnMut(usize, [i16; TILE]),
    ) {
        let mut rows = [u8x16::splat(self.0, 0); TILE];
        for (index, row) in rows.iter_mut().enumerate() {
            *row = i16x8::load_array_ref(self.0, read(index)).to_bytes();
        }
        // The rounds leave each column at the place whose three bits are its number reversed.
        let pairs = zip::<S, i16x8<S>>(rows);
        let [a, e, c, g, b, f, d, h] = zip::<S, i64x2<S>>(zip::<S, i32x4<S>>(pairs));
        for (index, column) in [a, b, c, d, e, f, g, h].into_iter().enumerate() {
            write(index, i16x8::from_bytes(column).to_array());
        }
    }

    #[inline(always)]
    fn descramble(self, soft: &[i8], flips: &[u8], out: &mut [i8]) {
        // Each octet of `flips` is spread over eight lanes, which each test one of its bits.
        let spread = u8x64::load_array(self.0, core::array::from_fn(|lane| lane as u8 / 8));
        let bits = u8x64::load_array(self.0, core::array::from_fn(|lane| 0x80 >> (lane % 8)));
        let mut done = 0;
        let inputs = soft.as_chunks::<64>().0.iter().zip(flips.as_chunks().0);
        for (out, (soft, &flips)) in out.as_chunks_mut().0.iter_mut().zip(inputs) {
            let flips = u64x8::splat(self.0, u64::from_ne_bytes(flips)).to_bytes();
            let flip = (flips.swizzle_dyn_within_blocks(spread) & bits).simd_eq(bits).to_vector();
            let soft = i8x64::load_array_ref(self.0, soft);
            (soft ^ flip).saturating_sub(flip).store_array(out);
            done += 64;
        }
        if let (Some(soft @ [_, ..]), Some(flips), Some(out @ [_, ..])) =
            (soft.get(done..), flips.get(done / 8..), out.get_mut(done..))
        {
            Scalar.descramble(soft, flips, out);
        }
    }

    #[inline(always)]
    fn descramble_octet(self, soft: [i8; 8], flips: u8) -> [i16; 8] {
        let bits = i16x8::load_array(self.0, [0x80, 0x40, 0x20, 0x10, 8, 4, 2, 1]);
        let flip = (bits & i16::from(flips)).simd_eq(bits).to_vector();
        let (soft, _) = i64x2::splat(self.0, bytemuck::cast(soft)).bitcast::<i8x16<S>>().widen();
        ((soft ^ flip) - flip).to_array()
    }
}

/// Interleaves each two neighbours as vectors of type `V`: the four low halves, then the high ones.
#[inline(always)]
fn zip<S: Simd, V>([a, b, c, d, e, f, g, h]: [u8x16<S>; TILE]) -> [u8x16<S>; TILE]
where
    V: SimdBase<S, ByteVector = u8x16<S>>,
{
    let mut pairs = [[a, b], [c, d], [e, f], [g, h]];
    for [first, second] in &mut pairs {
        let (low, high) = V::from_bytes(*first).interleave(V::from_bytes(*second));
        (*first, *second) = (low.to_bytes(), high.to_bytes());
    }
    let [[a, b], [c, d], [e, f], [g, h]] = pairs;
    [a, c, e, g, b, d, f, h]
}
