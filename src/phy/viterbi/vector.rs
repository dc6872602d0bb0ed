//! A leg of the trellis with every metric in vector registers.

use wide::bytemuck::cast;
use wide::{i16x8, i16x32};

use super::{Direction, Metrics, Step};

/// Inlined, so that a leg with no room for decisions does not work them out.
#[inline(always)]
pub(super) fn advance(
    metrics: &mut Metrics,
    direction: Direction,
    mut leg: &[Step],
    mut decisions: &mut [u64],
) {
    let (signs, outputs) = match direction {
        Direction::Forwards => const { tables(Direction::Forwards) },
        Direction::Backwards => const { tables(Direction::Backwards) },
    };
    let (centre, [lower, upper]): (_, [i16x32; 2]) = (i16x32::splat(metrics[0]), cast(*metrics));
    let (mut lower, mut upper) = (lower - centre, upper - centre);
    while let Some(step) = direction.next(&mut leg) {
        let branch = branches(signs, outputs, step);
        let (even, odd) = ((lower + branch, upper - branch), (lower - branch, upper + branch));
        if let Some(slot) = decisions.split_off_first_mut() {
            let (evens, odds) = (even.0.simd_gt(even.1), odd.0.simd_gt(odd.1));
            *slot = u64::from(odds.to_bitmask()) << 32 | u64::from(evens.to_bitmask());
        }
        let (even, odd) = (even.0.max(even.1), odd.0.max(odd.1));
        [lower, upper] = interleave(even, odd);
    }
    *metrics = cast([lower, upper]);
}

/// The branch metrics of the states 0 to 31. The code is linear, so the products for the first
/// eight states serve each further eight, with the signs of the first of those.
#[inline(always)]
fn branches([s0, s1, s2]: [i16x8; 3], outputs: [u8; 4], &[d0, d1, d2]: &Step) -> i16x32 {
    let (p0, p1, p2) = (s0 * d0, s1 * d1, s2 * d2);
    let eight = |output: u8| {
        let signed =
            |product: i16x8, stream: u8| if output >> stream & 1 == 0 { product } else { -product };
        signed(p0, 0) + signed(p1, 1) + signed(p2, 2)
    };
    let [a, b, c, d] = outputs;
    cast([eight(a), eight(b), eight(c), eight(d)])
}

/// Each stream's outputs from the first eight states as ±1, and the outputs of every eighth state.
#[expect(clippy::indexing_slicing, reason = "runs at compile time")]
const fn tables(direction: Direction) -> ([i16x8; 3], [u8; 4]) {
    let outputs = direction.outputs();
    let (mut signs, mut index) = ([[0; 8]; 3], 0);
    while index < 3 * 8 {
        let (state, stream) = (index / 3, index % 3);
        signs[stream][state] = 1 - 2 * (outputs[state] >> stream & 1) as i16;
        index += 1;
    }
    let [s0, s1, s2] = signs;
    (
        [i16x8::from_array(s0), i16x8::from_array(s1), i16x8::from_array(s2)],
        [outputs[0], outputs[8], outputs[16], outputs[24]],
    )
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
