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
/// differ by at most 36M, and drift by 24M between two recentrings: 60M fits an `i16`.
pub(super) const MAX_SOFT: i16 = 512;
const STEPS_PER_RECENTRING: usize = 8;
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
    metrics: Metrics,
    spare: Metrics,
    before_seam: Metrics,
}

impl Trellis {
    pub const EMPTY: Self = Self { metrics: [0; _], spare: [0; _], before_seam: [0; _] };

    /// Writes the most likely input to `block`. `decisions` is as long as `steps` or longer.
    pub fn decode(&mut self, steps: &[Step], decisions: &mut [u64], block: &mut [u8]) {
        let seam = self.seam_state(steps);
        for (state, metric) in (0..).zip(&mut self.metrics) {
            *metric = if state == seam { 0 } else { EXCLUDED };
        }
        let decisions = decisions.get_mut(..steps.len()).unwrap_or_default();
        self.sweep(&FORWARDS, steps.iter(), decisions);
        trace_back(seam, decisions, block);
    }

    fn seam_state(&mut self, steps: &[Step]) -> u32 {
        self.metrics.fill(0);
        self.sweep(&FORWARDS, steps.iter().skip(steps.len().saturating_sub(RUN_UP)), &mut []);
        self.before_seam = self.metrics;
        self.metrics.fill(0);
        self.sweep(&BACKWARDS, steps.get(..RUN_UP).unwrap_or_default().iter().rev(), &mut []);

        // Backwards, the same six inputs arrive in the opposite order.
        for (after, &reversed) in self.spare.iter_mut().zip(&REVERSED) {
            *after = self.metrics.get(usize::from(reversed) % STATES).map_or(0, |&metric| metric);
        }
        let scores = (0..).zip(self.before_seam.iter().zip(&self.spare)).map(
            |(state, (&before, &after))| (i32::from(before) + i32::from(after)) << MEMORY | state,
        );
        scores.fold(i32::MIN, i32::max) as u32 % STATES as u32
    }

    /// Adds, compares and selects at each step. States j and j + 32 lead to 2j and 2j + 1, and as
    /// every generator taps both ends of the register, the four branches have one metric but for
    /// its sign.
    ///
    /// For as many steps as `decisions` holds, bit j of one tells whether state 2j came from the
    /// lower state, and bit 32 + j the same of state 2j + 1.
    #[inline(always)]
    fn sweep<'a>(
        &mut self,
        signs: &Signs,
        steps: impl Iterator<Item = &'a Step>,
        decisions: &mut [u64],
    ) {
        if HAS_VECTORS {
            vector::sweep(&mut self.metrics, signs, steps, decisions);
        } else {
            scalar::sweep(&mut self.metrics, &mut self.spare, signs, steps, decisions);
        }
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

/// For each stream, ±1 for the bit that it sends on input 0 from each of the states 0 to 31.
type Signs = [[i16; STATES / 2]; 3];

static FORWARDS: Signs = signs(true);
static BACKWARDS: Signs = signs(false);

#[expect(clippy::indexing_slicing, reason = "runs at compile time")]
const fn signs(forwards: bool) -> Signs {
    let mut signs = [[0; 32]; 3];
    let mut index = 0;
    while index < 3 * 32 {
        let (stream, state) = (index / 32, index % 32);
        let taps =
            if forwards { GENERATORS[stream].reverse_bits() >> 1 } else { GENERATORS[stream] };
        signs[stream][state] = 1 - 2 * ((taps & (state as u8) << 1).count_ones() % 2) as i16;
        index += 1;
    }
    signs
}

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
            let (mut by_vector, mut by_scalar) = ((metrics, [0; 61]), (metrics, [0; 61]));
            vector::sweep(&mut by_vector.0, &FORWARDS, steps.iter(), &mut by_vector.1);
            scalar::sweep(
                &mut by_scalar.0,
                &mut metrics,
                &FORWARDS,
                steps.iter(),
                &mut by_scalar.1,
            );
            assert_eq!(by_vector, by_scalar);
        }
    }
}
