//! What procedures share in making choices: random draws, and the ranges of their settings.

use rand_core::Rng;

use crate::error::{Error, Result};

/// A number below `bound`, or 0 if `bound` is 0. Its bias is under `bound` in 2³².
pub(super) fn below(bound: u32, rng: &mut impl Rng) -> u32 {
    ((u64::from(rng.next_u32()) * u64::from(bound)) >> 32) as u32
}

/// Refuses a setting outside `min` to `max`.
pub(super) fn within(field: &'static str, value: impl Into<u32>, min: u32, max: u32) -> Result<()> {
    match value.into() {
        value if (min..=max).contains(&value) => Ok(()),
        value => Err(Error::out_of_range(field, value, min, max)),
    }
}
