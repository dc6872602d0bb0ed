//! The add-compare-select steps of the Viterbi decoder, written once for any number of lanes.

use wide::bytemuck::cast_ref;

use super::lanes::Lanes;
use super::{Metrics, STATES, Step};
use crate::phy::code::GENERATORS;

/// States j and j + 32 lead to states 2j and 2j + 1. Those four branches are butterfly j.
const BUTTERFLIES: usize = STATES / 2;

/// The order in which a sweep takes the steps of a block.
#[derive(Clone, Copy)]
pub(super) enum Direction {
    Forwards,
    Backwards,
}

/// What the encoder sends for input 0 from each of the states 0 to 31.
struct Outputs<const N: usize> {
    /// The bit of stream d⁽ⁱ⁾ is bit i.
    bits: [u8; BUTTERFLIES],
    /// For each stream, its bits from the first `N` states: 1 for a zero, and −1 for a one.
    signs: [[i16; N]; 3],
}

impl<const N: usize> Outputs<N> {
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
            if state < N {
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
#[inline(always)]
pub(super) fn advance<const N: usize, L: Lanes<N>>(
    metrics: &mut Metrics,
    direction: Direction,
    mut steps: &[Step],
    mut decisions: &mut [u64],
) {
    let outputs = match direction {
        Direction::Forwards => &const { Outputs::new(Direction::Forwards) },
        Direction::Backwards => &const { Outputs::new(Direction::Backwards) },
    };
    let offset = metrics[0];
    metrics.iter_mut().for_each(|metric| *metric -= offset);
    while let Some(step) = match direction {
        Direction::Forwards => steps.split_off_first(),
        Direction::Backwards => steps.split_off_last(),
    } {
        let decision = add_compare_select::<N, L>(metrics, outputs, step);
        if let Some(slot) = decisions.split_off_first_mut() {
            *slot = decision;
        }
    }
}

/// One step of the trellis, `N` butterflies at a time. Returns its decision.
#[inline(always)]
#[expect(clippy::indexing_slicing, reason = "the bounds are constants")]
fn add_compare_select<const N: usize, L: Lanes<N>>(
    metrics: &mut Metrics,
    outputs: &Outputs<N>,
    step: &Step,
) -> u64 {
    // The code is linear, so the outputs of any `N` butterflies are those of the first `N`,
    // inverted in the streams where the group's first butterfly sends a one: eight cases in all.
    let signed = |stream: usize| L::load(outputs.signs[stream]) * L::load([step[stream]; N]);
    let (d0, d1, d2) = (signed(0), signed(1), signed(2));
    let [a, b, c, d] = [d0 + d1 + d2, d1 + d2 - d0, d0 + d2 - d1, d2 - d0 - d1];
    let branches = [a, b, c, d, -d, -c, -b, -a];

    // Going down from the last butterfly, only the upper 32 states are overwritten before they
    // are read, so only they are copied.
    let &[_, upper]: &[[i16; BUTTERFLIES]; 2] = cast_ref(metrics);
    let (upper, metrics) = (upper.as_chunks::<N>().0, metrics.as_chunks_mut::<N>().0);
    let (groups, mut decision) = (BUTTERFLIES / N, 0);
    for group in (0..groups).rev() {
        // Every generator taps both ends of the register, so the four branches of a butterfly have
        // the same metric apart from its sign.
        let branch = branches[usize::from(outputs.bits[group * N] % 8)];
        let (lower, upper) = (L::load(metrics[group]), L::load(upper[group]));
        let (even, odd) = ([lower + branch, upper - branch], [lower - branch, upper + branch]);
        decision = decision << (2 * N) | u64::from(L::first_is_greater(even, odd));
        [metrics[2 * group], metrics[2 * group + 1]] = L::interleave(L::best(even), L::best(odd));
    }
    decision
}
