//! The division of a code block into windows of equal length, which are decoded side by side.
//!
//! Step i of window w is bit w·L + i, and lies in lane w of row i. The interleaver maps a whole row
//! to a whole row, since Π(i + w·L) ≡ Π(i) mod L, and so only has to shuffle its lanes.

use super::{Interleaver, MAX_BLOCK_BITS, Stream};
use crate::phy::lanes::{Lanes, ROW_LEN, Row};

/// The most steps in a window.
pub(super) const MAX_STEPS: usize = MAX_BLOCK_BITS / ROW_LEN;

/// A block is not divided into shorter windows than this, since each seam costs sensitivity.
const MIN_STEPS: usize = 48;

/// The rows after which the shuffles repeat, apart from a rotation. A shuffle depends on 2·f2·i
/// modulo the number of windows, and f2 is even.
const PERIOD: usize = ROW_LEN / 4;

#[derive(Clone, Copy)]
pub(super) struct Windows {
    /// A power of two, up to [`ROW_LEN`].
    pub count: usize,
    /// L, the steps in each.
    pub steps: usize,
}

impl Windows {
    pub fn new(block_bits: usize) -> Self {
        let mut windows = Self { count: 1, steps: block_bits };
        while windows.count < ROW_LEN
            && windows.steps.is_multiple_of(2)
            && windows.steps >= 2 * MIN_STEPS
        {
            windows = Self { count: 2 * windows.count, steps: windows.steps / 2 };
        }
        windows
    }

    /// The rows of `stream` that the windows fill.
    #[inline(always)]
    pub fn rows(self, stream: &Stream) -> &[Row] {
        stream.get(..self.steps).unwrap_or_default()
    }
}

/// The interleaver, as it moves rows and lanes.
#[derive(Clone)]
pub(super) struct Shuffles {
    /// For each interleaved row, the row that it comes from and the lane that its first comes from.
    origins: [[u8; 2]; MAX_STEPS],
    /// How far after that lane each of its lanes comes from.
    orders: [Row; PERIOD],
    /// The inverses of `orders`, each twice over so that a slice of it is a rotation.
    inverses: [[i16; 2 * ROW_LEN]; PERIOD],
}

impl Shuffles {
    pub const EMPTY: Self =
        Self { origins: [[0; _]; _], orders: [[0; _]; _], inverses: [[0; _]; _] };

    #[inline(never)]
    pub fn prepare(&mut self, interleaver: Interleaver, Windows { count, steps }: Windows) {
        let Some(length) = core::num::NonZeroU32::new(steps as u32) else { return };
        for (origin, place) in self.origins.iter_mut().zip(interleaver.places()).take(steps) {
            *origin = [(place as u32 % length) as u8, (place as u32 / length) as u8];
        }
        for (row, (order, inverse)) in self.orders.iter_mut().zip(&mut self.inverses).enumerate() {
            for (lane, order) in order.iter_mut().enumerate().take(count) {
                let distance = interleaver.windows_apart(row, lane, steps) & (count - 1);
                *order = distance as i16;
                for place in [distance, distance + count] {
                    if let Some(inverse) = inverse.get_mut(place) {
                        *inverse = lane as i16;
                    }
                }
            }
        }
    }

    /// Puts `from` into the second encoder's order.
    #[cfg_attr(target_os = "none", inline(never))]
    #[cfg_attr(not(target_os = "none"), inline(always))]
    pub fn interleave(&self, lanes: impl Lanes, windows: Windows, from: &Stream, to: &mut Stream) {
        let rows = to.iter_mut().zip(&self.origins).take(windows.steps);
        for (index, (to, &[row, lane])) in rows.enumerate() {
            if let (Some(from), Some(order)) =
                (from.get(usize::from(row)), self.orders.get(index % PERIOD))
            {
                lanes.permute(from, order, lane.into(), windows.count, to);
            }
        }
    }

    /// Puts `from` back into the first encoder's order.
    #[cfg_attr(target_os = "none", inline(never))]
    #[cfg_attr(not(target_os = "none"), inline(always))]
    pub fn deinterleave(
        &self,
        lanes: impl Lanes,
        windows: Windows,
        from: &Stream,
        to: &mut Stream,
    ) {
        for (index, (from, &[row, lane])) in
            windows.rows(from).iter().zip(&self.origins).enumerate()
        {
            if let (Some(to), Some(inverse)) =
                (to.get_mut(usize::from(row)), self.inverses.get(index % PERIOD))
                && let Some(rotated) = inverse.get(windows.count - usize::from(lane)..)
                && let Some(order) = rotated.first_chunk()
            {
                lanes.permute(from, order, 0, windows.count, to);
            }
        }
    }
}
