//! Giving segments their sequence numbers, so slowly that none comes round again while a receiver
//! may still remember its last use.

use super::history::RUN_LEN;
use super::{MEMORY_PERIODS, RELAY_PERIODS, TRANSIT_PERIODS};
use crate::d2d::Sequence;

/// The most segments of one packet.
pub(super) const MOST_SEGMENTS: u32 = 256;
/// How many numbers a UE may use in an SC period, on average.
const RATE: u32 = 16;
/// How far ahead of that rate it may be when it numbers another packet.
const CREDIT: u32 = 2 * RATE;
/// A packet is given up when so many later numbers have been used.
const LONGEST_LAG: u32 = 1024;

// After a packet's last try, a copy may be in transit, and is then remembered with its whole run.
const _: () = {
    let periods = (TRANSIT_PERIODS + RELAY_PERIODS + MEMORY_PERIODS + 2) as u32;
    let since_last_try = RATE * periods + CREDIT + MOST_SEGMENTS;
    assert!(RUN_LEN as u32 + LONGEST_LAG + MOST_SEGMENTS + since_last_try < Sequence::MODULUS);
};

#[derive(Clone, Debug)]
pub(super) struct Numbering {
    next: Sequence,
    /// How many numbers the UE is ahead of its rate.
    debt: u32,
}

impl Numbering {
    pub const fn new() -> Self {
        Self { next: Sequence::MIN, debt: 0 }
    }

    /// Whether another packet may be numbered now.
    pub const fn is_open(&self) -> bool {
        self.debt <= CREDIT
    }

    /// Takes the numbers of so many segments, and gives the first.
    pub fn take(&mut self, segments: u16) -> Sequence {
        self.debt += u32::from(segments);
        let first = self.next;
        self.next = first.plus(segments.into());
        first
    }

    /// Whether the packet that begins at `first` must be given up.
    pub fn has_left_behind(&self, first: Sequence) -> bool {
        self.next.since(first) > LONGEST_LAG
    }

    /// Notes that so many SC periods have begun.
    pub fn age(&mut self, periods: u64) {
        let paid = u32::try_from(periods).unwrap_or(u32::MAX).saturating_mul(RATE);
        self.debt = self.debt.saturating_sub(paid);
    }
}
