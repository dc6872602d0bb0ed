//! A sweep of the trellis for processors without vectors, in little code and little stack.

use super::{Metrics, STATES, STEPS_PER_RECENTRING, Signs, Step};

pub(super) fn sweep<'a>(
    metrics: &mut Metrics,
    spare: &mut Metrics,
    signs: &Signs,
    steps: impl Iterator<Item = &'a Step>,
    decisions: &mut [u64],
) {
    for (index, step) in steps.enumerate() {
        let decision = advance(metrics, spare, signs, step);
        if let Some(slot) = decisions.get_mut(index) {
            *slot = decision;
        }
        let centre = if (index + 1).is_multiple_of(STEPS_PER_RECENTRING) { spare[0] } else { 0 };
        metrics.iter_mut().zip(&*spare).for_each(|(metric, next)| *metric = next - centre);
    }
}

#[expect(clippy::indexing_slicing, reason = "the bounds are constants")]
fn advance(old: &Metrics, new: &mut Metrics, [s0, s1, s2]: &Signs, &[d0, d1, d2]: &Step) -> u64 {
    let (mut evens, mut odds) = (0, 0);
    for j in (0..STATES / 2).rev() {
        let branch = s0[j] * d0 + s1[j] * d1 + s2[j] * d2;
        let (lower, upper) = (old[j], old[j + STATES / 2]);
        let (even, odd) = ((lower + branch, upper - branch), (lower - branch, upper + branch));
        evens = evens << 1 | u32::from(even.0 > even.1);
        odds = odds << 1 | u32::from(odd.0 > odd.1);
        (new[2 * j], new[2 * j + 1]) = (even.0.max(even.1), odd.0.max(odd.1));
    }
    u64::from(odds) << 32 | u64::from(evens)
}
