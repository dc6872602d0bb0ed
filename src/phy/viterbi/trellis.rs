//! The add-compare-select steps of the Viterbi decoder, written once for any number of lanes.

use super::{Metrics, STATES, Step};
use crate::phy::code::GENERATORS;
use crate::phy::lanes::{Lanes, MAX_LANES};

/// States j and j + 32 lead to states 2j and 2j + 1. Those four branches are butterfly j.
const BUTTERFLIES: usize = STATES / 2;

/// The order in which a sweep takes the steps of a block.
#[derive(Clone, Copy)]
pub(super) enum Direction {
    Forwards,
    Backwards,
}

/// What the encoder sends for input 0 from each of the states 0 to 31.
struct Outputs {
    /// The bit of stream d⁽ⁱ⁾ is bit i.
    bits: [u8; BUTTERFLIES],
    /// For each stream, its bits from the first states: 1 for a zero, and −1 for a one.
    signs: [[i16; MAX_LANES]; 3],
}

impl Outputs {
    #[expect(clippy::indexing_slicing, reason = "runs at compile time")]
    const fn new(direction: Direction) -> Self {
        let (mut outputs, mut index) = (Self { bits: [0; _], signs: [[0; _]; _] }, 0);
        while index < 3 * BUTTERFLIES {
            let (state, stream) = (index / 3, index % 3);
            let taps = match direction {
                Direction::Forwards => GENERATORS[stream].reverse_bits() >> 1,
                Direction::Backwards => GENERATORS[stream],
            };
            let bit = (taps & (state as u8) << 1).count_ones() as u8 % 2;
            outputs.bits[state] |= bit << stream;
            if state < MAX_LANES {
                outputs.signs[stream][state] = 1 - 2 * bit as i16;
            }
            index += 1;
        }
        outputs
    }
}

/// Normalises `metrics`, so that state 0 has metric 0, and then takes them through `steps`.
///
/// For as many steps as `decisions` holds, bit s of a decision is set if the best path into state s
/// came from state s / 2, and clear if it came from state s / 2 + 32.
///
/// A host inlines this, so that the training sweeps do not compute decisions.
#[cfg_attr(target_os = "none", inline(never))]
#[cfg_attr(not(target_os = "none"), inline(always))]
pub(super) fn advance<L: Lanes>(
    lanes: L,
    metrics: &mut Metrics,
    direction: Direction,
    mut steps: &[Step],
    mut decisions: &mut [u64],
) {
    let outputs = match direction {
        Direction::Forwards => &const { Outputs::new(Direction::Forwards) },
        Direction::Backwards => &const { Outputs::new(Direction::Backwards) },
    };
    // A local copy stays in vector registers. With one lane it would only take stack.
    let mut copy;
    let (metrics, original) = if L::COUNT == 1 {
        (metrics, None)
    } else {
        copy = *metrics;
        (&mut copy, Some(metrics))
    };
    let offset = lanes.splat(metrics[0]);
    for group in 0..STATES / L::COUNT {
        lanes.store(lanes.load(metrics, group) - offset, metrics, group);
    }
    while let Some(step) = match direction {
        Direction::Forwards => steps.split_off_first(),
        Direction::Backwards => steps.split_off_last(),
    } {
        let decision = add_compare_select(lanes, metrics, outputs, step);
        if let Some(slot) = decisions.split_off_first_mut() {
            *slot = decision;
        }
    }
    if let Some(original) = original {
        *original = *metrics;
    }
}

/// One step of the trellis, with a butterfly in each lane. Returns its decision.
#[inline(always)]
#[expect(clippy::indexing_slicing, reason = "the bounds are constants")]
fn add_compare_select<L: Lanes>(
    lanes: L,
    metrics: &mut Metrics,
    outputs: &Outputs,
    step: &Step,
) -> u64 {
    // The code is linear, so the outputs of any group of butterflies are those of the first group,
    // inverted in the streams where the group's first butterfly sends a one: eight cases in all.
    let d0 = lanes.load(&outputs.signs[0], 0) * lanes.splat(step[0]);
    let d1 = lanes.load(&outputs.signs[1], 0) * lanes.splat(step[1]);
    let d2 = lanes.load(&outputs.signs[2], 0) * lanes.splat(step[2]);
    let [a, b, c, d] = [d0 + d1 + d2, d1 + d2 - d0, d0 + d2 - d1, d2 - d0 - d1];
    let branches = [a, b, c, d, -d, -c, -b, -a];

    // Going down from the last butterfly, only the upper 32 states are overwritten before they
    // are read, so only they are copied.
    let &[_, upper]: &[[i16; BUTTERFLIES]; 2] = bytemuck::cast_ref(metrics);
    let mut decision = 0u64;
    for group in lanes.groups(BUTTERFLIES).rev() {
        // Every generator taps both ends of the register, so the four branches of a butterfly have
        // the same metric apart from its sign.
        let branch = branches[usize::from(outputs.bits[group * L::COUNT] % 8)];
        let (lower, upper) = (lanes.load(metrics, group), lanes.load(&upper, group));
        let (even, odd) = ([lower + branch, upper - branch], [lower - branch, upper + branch]);
        decision = decision.unbounded_shl(2 * L::COUNT as u32) | lanes.first_is_greater(even, odd);
        let [low, high] = lanes.interleave(lanes.max(even[0], even[1]), lanes.max(odd[0], odd[1]));
        lanes.store(low, metrics, 2 * group);
        lanes.store(high, metrics, 2 * group + 1);
    }
    decision
}
