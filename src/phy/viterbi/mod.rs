//! A Viterbi decoder for the tail-biting code.
//!
//! A tail-biting path ends in the state where it starts, but that state is unknown. So one sweep
//! runs forwards over the end of the block and one backwards over its beginning; they meet at the
//! seam, and the state with the best sum is taken. A third sweep finds the best path from that
//! state back to itself. The work is the same for every input, and the result is always a codeword.
//!
//! A state is the last six inputs, the newest in bit 0. Ties go to ones: a block of zeros passes
//! its CRC, and silence must not decode to it.

mod scalar;
mod vector;

use super::code::{GENERATORS, MEMORY, MIN_BLOCK_BITS};

/// The soft bits of d⁽⁰⁾, d⁽¹⁾ and d⁽²⁾ for one input bit.
pub(super) type Step = [i16; 3];

/// The largest soft bit, M. Any state reaches any other in 6 steps of at most ±3M, so metrics
/// differ by at most 36M, or 37M at the start, and drift by 24M in a leg: 61M fits an `i16`.
pub(super) const MAX_SOFT: i16 = 512;
/// The most steps between two recentrings of the metrics.
const LEG: usize = 8;
/// A start that no path can make up for.
const EXCLUDED: i16 = -37 * MAX_SOFT;

/// How far from the seam the first two sweeps start.
const RUN_UP: usize = MIN_BLOCK_BITS;

const STATES: usize = 1 << MEMORY;

/// Whether the target has vector instructions that `wide` uses.
const HAS_VECTORS: bool = cfg!(any(
    target_feature = "sse2",
    target_feature = "simd128",
    all(target_feature = "neon", target_arch = "aarch64")
));

/// The correlation of the best path into each state.
type Metrics = [i16; STATES];

/// The decoder's metrics, which live in the workspace to spare a small stack.
#[derive(Clone)]
pub(super) struct Trellis {
    forwards: Metrics,
    backwards: Metrics,
    spare: Metrics,
}

impl Trellis {
    pub const EMPTY: Self = Self { forwards: [0; _], backwards: [0; _], spare: [0; _] };

    /// Writes the most likely input to `block`. `decisions` is as long as `steps` or longer.
    pub fn decode(&mut self, steps: &[Step], decisions: &mut [u64], block: &mut [u8]) {
        let seam = self.seam_state(steps);
        for (state, metric) in (0..).zip(&mut self.forwards) {
            *metric = if state == seam { 0 } else { EXCLUDED };
        }
        let decisions = decisions.get_mut(..steps.len()).unwrap_or_default();
        for (leg, decisions) in steps.chunks(LEG).zip(decisions.chunks_mut(LEG)) {
            self.advance(Direction::Forwards, leg, decisions);
        }
        trace_back(seam, decisions, block);
    }

    fn seam_state(&mut self, steps: &[Step]) -> u32 {
        let (Some(end), Some(beginning)) =
            (steps.last_chunk::<RUN_UP>(), steps.first_chunk::<RUN_UP>())
        else {
            return 0;
        };
        (self.forwards, self.backwards) = ([0; _], [0; _]);
        // Each step waits for the one before, so taking turns lets a processor overlap the sweeps.
        let (end, beginning) = (end.as_chunks::<LEG>().0, beginning.as_chunks::<LEG>().0);
        for (before, after) in end.iter().zip(beginning.iter().rev()) {
            self.advance(Direction::Forwards, before, &mut []);
            self.advance(Direction::Backwards, after, &mut []);
        }

        // Backwards, the same six inputs arrive in the opposite order.
        for (after, &reversed) in self.spare.iter_mut().zip(&REVERSED) {
            *after = self.backwards.get(usize::from(reversed) % STATES).map_or(0, |&metric| metric);
        }
        let scores =
            (0..).zip(self.forwards.iter().zip(&self.spare)).map(|(state, (&before, &after))| {
                (i32::from(before) + i32::from(after)) << MEMORY | state
            });
        scores.fold(i32::MIN, i32::max) as u32 % STATES as u32
    }

    /// Recentres the metrics, then adds, compares and selects at each step of a leg. States j
    /// and j + 32 lead to 2j and 2j + 1, and as every generator taps both ends of the register, the
    /// four branches have one metric but for its sign.
    ///
    /// For as many steps as `decisions` holds, bit j of one tells whether state 2j came from the
    /// lower state, and bit 32 + j the same of state 2j + 1.
    #[inline(always)]
    fn advance(&mut self, direction: Direction, leg: &[Step], decisions: &mut [u64]) {
        let metrics = match direction {
            Direction::Forwards => &mut self.forwards,
            Direction::Backwards => &mut self.backwards,
        };
        if HAS_VECTORS {
            vector::advance(metrics, direction, leg, decisions);
        } else {
            scalar::advance(metrics, &mut self.spare, direction, leg, decisions);
        }
    }
}

#[derive(Clone, Copy)]
enum Direction {
    Forwards,
    Backwards,
}

impl Direction {
    /// Takes the step of `leg` that comes next.
    #[inline(always)]
    fn next<'a>(self, leg: &mut &'a [Step]) -> Option<&'a Step> {
        match self {
            Self::Forwards => leg.split_off_first(),
            Self::Backwards => leg.split_off_last(),
        }
    }

    /// For each of the states 0 to 31, what input 0 sends: the bit of d⁽ⁱ⁾ in bit i.
    #[expect(clippy::indexing_slicing, reason = "runs at compile time")]
    const fn outputs(self) -> [u8; STATES / 2] {
        let (mut outputs, mut index) = ([0; _], 0);
        while index < 3 * outputs.len() {
            let (state, stream) = (index / 3, index % 3);
            let taps = match self {
                Self::Forwards => GENERATORS[stream].reverse_bits() >> 1,
                Self::Backwards => GENERATORS[stream],
            };
            outputs[state] |= ((taps & (state as u8) << 1).count_ones() as u8 % 2) << stream;
            index += 1;
        }
        outputs
    }
}

fn trace_back(mut state: u32, decisions: &[u64], block: &mut [u8]) {
    for (octet, decisions) in block.iter_mut().zip(decisions.chunks(8)).rev() {
        let mut bits = 0;
        for &decision in decisions.iter().rev() {
            let (older, newest) = (state >> 1, state & 1);
            let from_lower = if newest == 0 { decision } else { decision >> 32 } as u32;
            bits = bits >> 1 | newest << 7;
            state = older | (!from_lower >> older & 1) << (MEMORY - 1);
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

    /// The host never runs the scalar sweep otherwise, and in a debug build it shows an overflow.
    #[test]
    fn both_sweeps_agree_up_to_the_largest_soft_bits() {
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
                let (mut by_vector, mut by_scalar) = ((metrics, [0; LEG]), (metrics, [0; LEG]));
                for leg in steps.chunks(LEG) {
                    vector::advance(&mut by_vector.0, direction, leg, &mut by_vector.1);
                    scalar::advance(
                        &mut by_scalar.0,
                        &mut [0; _],
                        direction,
                        leg,
                        &mut by_scalar.1,
                    );
                    assert_eq!(by_vector, by_scalar);
                }
            }
        }
    }
}
