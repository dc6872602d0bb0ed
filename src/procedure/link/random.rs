//! The random choices of link control.

use rand_core::Rng;

use crate::d2d::ChannelTable;

/// A number below `bound`, or 0 if `bound` is 0. Its bias is under `bound` in 2³².
pub(super) fn below(bound: u32, rng: &mut impl Rng) -> u32 {
    ((u64::from(rng.next_u32()) * u64::from(bound)) >> 32) as u32
}

/// `count` channels of `table`, or all of them if it has no more.
pub(super) fn choose(table: ChannelTable, count: usize, rng: &mut impl Rng) -> ChannelTable {
    if table.len() <= count {
        return table;
    }
    let mut left = table;
    for _ in 0..count {
        if let Some(channel) = left.iter().nth(below(left.len() as u32, rng) as usize) {
            left.remove(channel);
        }
    }
    table - left
}
