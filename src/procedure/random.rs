//! Random choices.

use rand_core::Rng;

/// A number below `bound`, or 0 if `bound` is 0. There is no loop, so a stuck generator cannot
/// hang the caller; the price is a bias of under `bound` in 2³².
pub(super) fn below(bound: u32, rng: &mut impl Rng) -> u32 {
    ((u64::from(rng.next_u32()) * u64::from(bound)) >> 32) as u32
}
