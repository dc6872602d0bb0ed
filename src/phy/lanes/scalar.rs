//! One lane, for processors without vectors.

use super::{Lanes, ROW_LEN, Row, TILE};

/// One lane. It is a whole register, so that results are cut to 16 bits only when stored. A debug
/// build asserts that no value that is compared has outgrown them.
#[derive(Clone, Copy)]
pub(in crate::phy) struct Scalar;

impl Lanes for Scalar {
    const COUNT: usize = 1;

    type Vector = i32;

    #[inline(always)]
    fn splat(self, value: i16) -> i32 {
        value.into()
    }

    #[inline(always)]
    fn load(self, values: &[i16], index: usize) -> i32 {
        values.get(index).map_or(0, |&value| value.into())
    }

    #[inline(always)]
    fn store(self, vector: i32, values: &mut [i16], index: usize) {
        if let Some(value) = values.get_mut(index) {
            *value = vector as i16;
        }
    }

    #[inline(always)]
    fn max(self, first: i32, second: i32) -> i32 {
        debug_assert!(i16::try_from(first).and(i16::try_from(second)).is_ok());
        first.max(second)
    }

    #[inline(always)]
    fn min(self, first: i32, second: i32) -> i32 {
        debug_assert!(i16::try_from(first).and(i16::try_from(second)).is_ok());
        first.min(second)
    }

    #[inline(always)]
    fn interleave(self, even: i32, odd: i32) -> [i32; 2] {
        [even, odd]
    }

    #[inline(always)]
    fn first_is_greater(self, even: [i32; 2], odd: [i32; 2]) -> u64 {
        (((odd[1] - odd[0]) as u32 >> 31) << 1 | (even[1] - even[0]) as u32 >> 31).into()
    }

    fn permute(self, row: &Row, order: &Row, offset: i16, len: usize, out: &mut Row) {
        for (out, &place) in out.iter_mut().zip(order).take(len) {
            *out = self.load(row, ((place + offset) as usize & (len - 1)) % ROW_LEN) as i16;
        }
    }

    #[inline(always)]
    fn transpose<'a>(
        self,
        read: impl Fn(usize) -> &'a [i16; TILE],
        mut write: impl FnMut(usize, [i16; TILE]),
    ) {
        for column in 0..TILE {
            write(column, core::array::from_fn(|row| self.load(read(row), column) as i16));
        }
    }

    fn descramble(self, soft: &[i8], flips: &[u8], out: &mut [i8]) {
        for (index, (out, &soft)) in out.iter_mut().zip(soft).enumerate() {
            let flip = flips.get(index / 8).map_or(0, |octet| (octet << (index % 8)) as i8 >> 7);
            *out = (soft ^ flip).saturating_sub(flip);
        }
    }

    #[inline(always)]
    fn descramble_octet(self, soft: [i8; 8], mut flips: u8) -> [i16; 8] {
        soft.map(|soft| {
            flips = flips.rotate_left(1);
            if flips & 1 == 1 { -i16::from(soft) } else { soft.into() }
        })
    }
}
