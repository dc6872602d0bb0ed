//! A Viterbi decoder for the tail-biting convolutional code (TS 36.212 §5.1.3.1).
//!
//! A tail-biting path ends in the state where it starts, but that state is unknown. So one sweep
//! runs forwards over the end of the block and one backwards over its beginning. They meet where
//! the block wraps round, and the state with the best sum of their metrics is taken as the start
//! state. A third sweep finds the best path from that state back to itself. The work is the same
//! for every input, and the result is always a codeword.
//!
//! A state is the last six input bits, the newest in bit 0. A tie between paths is decided for the
//! bit 1, because a block of zeros passes its CRC, and soft bits that are all 0 must not decode.

mod trellis;

use self::trellis::{Direction, advance};
use super::code::{MEMORY, MIN_BLOCK_BITS};
use super::lanes::Lanes;

/// The soft bits of d⁽⁰⁾, d⁽¹⁾ and d⁽²⁾ for one input bit.
pub(super) type Step = [i16; 3];

/// The largest soft bit, M. Any state reaches any other in 6 steps of at most ±3M, so metrics
/// differ by at most 36M, or 37M at the start, and drift by 24M in a segment: 61M fits an `i16`.
pub(super) const MAX_SOFT: i16 = 512;
/// The steps in a segment. The metrics are normalised before each segment.
const SEGMENT: usize = 8;
/// A starting metric so low that no path from its state can win.
const EXCLUDED: i16 = -37 * MAX_SOFT;

/// The steps in each of the two sweeps that estimate the start state.
const TRAINING_STEPS: usize = MIN_BLOCK_BITS;

const STATES: usize = 1 << MEMORY;

/// Path metrics: for each state, the correlation of the soft bits with the best path into it.
type Metrics = [i16; STATES];

/// The decoder's metrics, which live in the workspace to spare a small stack.
#[derive(Clone)]
pub(super) struct Viterbi {
    forwards: Metrics,
    backwards: Metrics,
    /// `backwards`, in the order of the states of `forwards`.
    reordered: Metrics,
}

impl Viterbi {
    pub const EMPTY: Self = Self { forwards: [0; _], backwards: [0; _], reordered: [0; _] };

    /// Writes the most likely input to `block`. `decisions` is as long as `steps` or longer.
    #[inline(always)]
    pub fn decode(
        &mut self,
        lanes: impl Lanes,
        steps: &[Step],
        decisions: &mut [u64],
        block: &mut [u8],
    ) {
        let start = self.start_state(lanes, steps);
        for (state, metric) in (0..).zip(&mut self.forwards) {
            *metric = if state == start { 0 } else { EXCLUDED };
        }
        let decisions = decisions.get_mut(..steps.len()).unwrap_or_default();
        for (segment, decisions) in steps.chunks(SEGMENT).zip(decisions.chunks_mut(SEGMENT)) {
            advance(lanes, &mut self.forwards, Direction::Forwards, segment, decisions);
        }
        trace_back(start, decisions, block);
    }

    #[inline(always)]
    fn start_state(&mut self, lanes: impl Lanes, steps: &[Step]) -> u32 {
        let (Some(end), Some(beginning)) =
            (steps.last_chunk::<TRAINING_STEPS>(), steps.first_chunk::<TRAINING_STEPS>())
        else {
            return 0;
        };
        (self.forwards, self.backwards) = ([0; _], [0; _]);
        // Each step depends on the one before, so alternating lets a processor overlap the sweeps.
        let (end, beginning) = (end.as_chunks::<SEGMENT>().0, beginning.as_chunks::<SEGMENT>().0);
        for (before, after) in end.iter().zip(beginning.iter().rev()) {
            advance(lanes, &mut self.forwards, Direction::Forwards, before, &mut []);
            advance(lanes, &mut self.backwards, Direction::Backwards, after, &mut []);
        }

        // The backward sweep numbers a state by the same six bits in the opposite order.
        for (after, &reversed) in self.reordered.iter_mut().zip(&REVERSED) {
            *after = self.backwards.get(usize::from(reversed) % STATES).map_or(0, |&metric| metric);
        }
        let scores = (0..).zip(self.forwards.iter().zip(&self.reordered)).map(
            |(state, (&before, &after))| (i32::from(before) + i32::from(after)) << MEMORY | state,
        );
        scores.fold(i32::MIN, i32::max) as u32 % STATES as u32
    }
}

#[inline(always)]
fn trace_back(mut state: u32, decisions: &[u64], block: &mut [u8]) {
    for (octet, decisions) in block.iter_mut().zip(decisions.chunks(8)).rev() {
        let mut bits = 0;
        for &decision in decisions.iter().rev() {
            bits = bits >> 1 | (state & 1) << 7;
            state = state >> 1 | ((!decision >> state) as u32 & 1) << (MEMORY - 1);
        }
        *octet = bits as u8;
    }
}

/// Each state with its bits in the opposite order.
#[expect(clippy::indexing_slicing, reason = "runs at compile time")]
static REVERSED: [u8; STATES] = {
    let (mut reversed, mut state) = ([0; _], 0);
    while state < STATES {
        reversed[state] = (state as u8).reverse_bits() >> (8 - MEMORY);
        state += 1;
    }
    reversed
};

#[cfg(test)]
mod tests {
    use std::vec::Vec;

    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::phy::lanes::assert_all_lanes_agree;

    fn sweep(
        lanes: impl Lanes,
        mut metrics: Metrics,
        direction: Direction,
        steps: &[Step],
    ) -> Vec<(Metrics, [u64; SEGMENT])> {
        let segment = |steps| {
            let mut decisions = [0; SEGMENT];
            advance(lanes, &mut metrics, direction, steps, &mut decisions);
            (metrics, decisions)
        };
        steps.chunks(SEGMENT).map(segment).collect()
    }

    /// In a debug build the single lane also asserts that no metric overflows an `i16`.
    #[test]
    fn every_lane_width_agrees_up_to_the_largest_soft_bits() {
        let mut rng = rand_pcg::Pcg64::seed_from_u64(1);
        let kinds: [fn(i16) -> i16; 4] =
            [|soft| soft, |soft| soft % 2, |soft| soft.signum() * MAX_SOFT, |_| MAX_SOFT];
        for (kind, start) in kinds.into_iter().flat_map(|kind| (0..STATES).map(move |s| (kind, s)))
        {
            let mut step = || [(); 3].map(|()| kind(rng.random_range(-MAX_SOFT..=MAX_SOFT)));
            let steps: Vec<Step> = (0..61).map(|_| step()).collect();
            let mut metrics = [EXCLUDED; STATES];
            metrics[start] = 0;
            for direction in [Direction::Forwards, Direction::Backwards] {
                assert_all_lanes_agree!(lanes => sweep(lanes, metrics, direction, &steps));
            }
        }
    }
}
