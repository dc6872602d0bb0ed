//! A Viterbi decoder for the tail-biting code, on 16-bit vector lanes.
//!
//! A tail-biting path ends in the state where it starts, but that state is unknown. So one sweep
//! runs forwards over the end of the block and one backwards over its beginning; they meet at the
//! seam, and the state with the best sum is taken. A third sweep finds the best path from that
//! state back to itself. The work is the same for every input, and the result is always a codeword.
//!
//! A state is the last six inputs, the newest in bit 0. Ties go to ones: a block of zeros passes
//! its CRC, and silence must not decode to it.

use wide::bytemuck::cast;
use wide::i16x32;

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

/// Writes the most likely input to `block`. `decisions` is as long as `steps` or longer.
pub(super) fn decode(steps: &[Step], decisions: &mut [u64], block: &mut [u8]) {
    let seam = seam_state(steps);
    let mut metrics = Metrics::only(seam);
    metrics.sweep(&FORWARDS, steps.iter().zip(&mut *decisions), |slot, taken| *slot = taken);

    // Each decision is the oldest bit of the state before. The path's newest bit is in bit 0.
    let mut state = seam;
    let decisions = decisions.get(..steps.len()).unwrap_or_default();
    for (octet, decisions) in block.iter_mut().zip(decisions.chunks(8)).rev() {
        *octet = 0;
        for taken in decisions.iter().rev() {
            *octet = *octet >> 1 | (state as u8) << 7;
            let oldest = (taken >> (state >> 1 | (state & 1) << 5)) as usize & 1;
            state = state >> 1 | oldest << 5;
        }
    }
}

fn seam_state(steps: &[Step]) -> usize {
    let (mut before, mut after) = (Metrics::EQUAL, Metrics::EQUAL);
    let end = steps.iter().skip(steps.len().saturating_sub(RUN_UP));
    before.sweep(&FORWARDS, end.map(|step| (step, ())), |(), _| ());
    after.sweep(&BACKWARDS, steps.iter().take(RUN_UP).rev().map(|step| (step, ())), |(), _| ());

    let (before, after): ([i16; STATES], [i16; STATES]) = (cast(before.0), cast(after.0));
    let scores = (0u8..).zip(before).map(|(state, before)| {
        // Backwards, the same six inputs arrive in the opposite order.
        let after = after.get(usize::from(state.reverse_bits() >> 2)).copied().unwrap_or(0);
        (i32::from(before) + i32::from(after)) << MEMORY | i32::from(state)
    });
    scores.fold(i32::MIN, i32::max) as usize % STATES
}

/// For each stream, ±1 for the bit that it sends on input 0 from each of the states 0 to 31.
type Signs = [i16x32; 3];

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
    [i16x32::from_array(signs[0]), i16x32::from_array(signs[1]), i16x32::from_array(signs[2])]
}

/// The correlation of the best path into each state: 0 to 31, then 32 to 63.
struct Metrics([i16x32; 2]);

impl Metrics {
    const EQUAL: Self = Self([i16x32::splat(0); 2]);

    fn only(state: usize) -> Self {
        let metrics: [i16; STATES] =
            core::array::from_fn(|s| if s == state { 0 } else { EXCLUDED });
        Self(cast(metrics))
    }

    #[inline(always)]
    fn sweep<'a, T>(
        &mut self,
        signs: &Signs,
        steps: impl Iterator<Item = (&'a Step, T)>,
        record: impl Fn(T, u64),
    ) {
        for (count, (step, slot)) in (1..).zip(steps) {
            record(slot, self.advance(signs, step));
            if count % STEPS_PER_RECENTRING == 0 {
                let centre = i16x32::splat(self.0[0].as_array()[0]);
                self.0 = [self.0[0] - centre, self.0[1] - centre];
            }
        }
    }

    /// Add, compare and select. States j and j + 32 lead to 2j and 2j + 1, and since every
    /// generator taps both ends of the register, the four branches have one metric but for its sign.
    ///
    /// Returns whether each state came from the upper one: the even states, then the odd.
    #[inline(always)]
    fn advance(&mut self, [s0, s1, s2]: &Signs, &[d0, d1, d2]: &Step) -> u64 {
        let [lower, upper] = self.0;
        let branch = *s0 * d0 + *s1 * d1 + *s2 * d2;
        let (even, odd) = ((lower + branch, upper - branch), (lower - branch, upper + branch));
        let from_lower = |(lower, upper): (i16x32, i16x32)| lower.simd_gt(upper).to_bitmask();
        let decisions = u64::from(from_lower(even)) | u64::from(from_lower(odd)) << 32;
        let (even, odd) = (even.0.max(even.1), odd.0.max(odd.1));
        self.0 = [even.interleave_low(odd), even.interleave_high(odd)];
        !decisions
    }
}
