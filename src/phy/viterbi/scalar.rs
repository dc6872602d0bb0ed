//! A leg of the trellis for processors without vectors, in little code and little stack.

use super::{Direction, Metrics, STATES, Step};

#[inline(never)]
pub(super) fn advance(
    metrics: &mut Metrics,
    spare: &mut Metrics,
    direction: Direction,
    mut leg: &[Step],
    mut decisions: &mut [u64],
) {
    let outputs = match direction {
        Direction::Forwards => &const { Direction::Forwards.outputs() },
        Direction::Backwards => &const { Direction::Backwards.outputs() },
    };
    let centre = metrics[0];
    for (metric, copy) in metrics.iter_mut().zip(&mut *spare) {
        *metric -= centre;
        *copy = *metric;
    }
    // The two take turns, so that the last step writes to `metrics`.
    let (mut old, mut new) =
        if leg.len().is_multiple_of(2) { (metrics, spare) } else { (spare, metrics) };
    while let Some(step) = direction.next(&mut leg) {
        let decision = butterflies(old, new, outputs, step);
        if let Some(slot) = decisions.split_off_first_mut() {
            *slot = decision;
        }
        (old, new) = (new, old);
    }
}

#[inline(never)]
#[expect(clippy::indexing_slicing, reason = "the bounds are constants")]
fn butterflies(old: &Metrics, new: &mut Metrics, outputs: &[u8; STATES / 2], step: &Step) -> u64 {
    let &[d0, d1, d2] = step;
    let [a, b, c, d] = [d0 + d1 + d2, d1 + d2 - d0, d0 + d2 - d1, d2 - d0 - d1];
    let branches = [a, b, c, d, -d, -c, -b, -a];
    let (mut evens, mut odds) = (0, 0);
    for j in (0..STATES / 2).rev() {
        let branch = i32::from(branches[usize::from(outputs[j] % 8)]);
        let (lower, upper) = (i32::from(old[j]), i32::from(old[j + STATES / 2]));
        new[2 * j] = select(lower + branch, upper - branch, &mut evens);
        new[2 * j + 1] = select(lower - branch, upper + branch, &mut odds);
    }
    u64::from(odds) << 32 | u64::from(evens)
}

/// The better of two paths. Which it was is appended to `decisions`.
#[inline(always)]
fn select(from_lower: i32, from_upper: i32, decisions: &mut u32) -> i16 {
    *decisions = *decisions << 1 | (from_upper - from_lower) as u32 >> 31;
    let best = from_lower.max(from_upper);
    debug_assert!(i16::try_from(from_lower.min(from_upper)).and(i16::try_from(best)).is_ok());
    best as i16
}
