//! A sweep of the trellis with every metric in vector registers.

use wide::bytemuck::cast;
use wide::i16x32;

use super::{Metrics, STEPS_PER_RECENTRING, Signs, Step};

/// Inlined, so that a sweep with no room for decisions does not work them out.
#[inline(always)]
pub(super) fn sweep<'a>(
    metrics: &mut Metrics,
    signs: &Signs,
    steps: impl Iterator<Item = &'a Step>,
    decisions: &mut [u64],
) {
    let [s0, s1, s2] = signs.map(i16x32::from_array);
    let [mut lower, mut upper]: [i16x32; 2] = cast(*metrics);
    for (index, &[d0, d1, d2]) in steps.enumerate() {
        let branch = s0 * d0 + s1 * d1 + s2 * d2;
        let (even, odd) = ((lower + branch, upper - branch), (lower - branch, upper + branch));
        if let Some(slot) = decisions.get_mut(index) {
            let (evens, odds) = (even.0.simd_gt(even.1), odd.0.simd_gt(odd.1));
            *slot = u64::from(odds.to_bitmask()) << 32 | u64::from(evens.to_bitmask());
        }
        let (even, odd) = (even.0.max(even.1), odd.0.max(odd.1));
        [lower, upper] = interleave(even, odd);
        if (index + 1).is_multiple_of(STEPS_PER_RECENTRING) {
            let centre = i16x32::splat(lower.to_array()[0]);
            (lower, upper) = (lower - centre, upper - centre);
        }
    }
    *metrics = cast([lower, upper]);
}

#[inline(always)]
fn interleave(even: i16x32, odd: i16x32) -> [i16x32; 2] {
    if cfg!(target_feature = "avx2") {
        // The compiler makes this a few wide permutations; `wide` would go 128 bits at a time.
        let mut pairs = [[0; 2]; 32];
        for ((pair, even), odd) in pairs.iter_mut().zip(even.to_array()).zip(odd.to_array()) {
            *pair = [even, odd];
        }
        cast(pairs)
    } else {
        [even.interleave_low(odd), even.interleave_high(odd)]
    }
}
