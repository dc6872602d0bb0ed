//! The segments that each sender has lately delivered, so that no packet is delivered twice.

use heapless::Vec;

use super::segment::distance;
use crate::d2d::Sequence;
use crate::error::Result;
use crate::procedure::check::full;
use crate::procedure::store;
use crate::{Layer2Id, Priority};

const SOURCES: usize = 32;
/// How many of a sender's latest sequence numbers are remembered.
const WINDOW: u16 = u128::BITS as u16;
/// A sequence number up to this far behind the latest is an old one, and any other is a new one.
const FURTHEST_BEHIND: u16 = 1024;

/// What is known of one segment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum History {
    New,
    /// Its packet was taken. A relay has yet to pass it on, or failed to.
    Taken,
    /// Its packet reached its target, so a repeat gets another receipt.
    Confirmed,
    /// It is too old to tell.
    Forgotten,
}

#[derive(Clone, Copy, Debug)]
struct Source {
    id: Layer2Id,
    latest: Sequence,
    /// Bit n stands for the segment n before `latest`.
    taken: u128,
    confirmed: u128,
    heard_at: u64,
    /// Whether it sent a unicast packet that it may repeat for lack of a receipt.
    keeps_row: bool,
}

impl Source {
    /// The bit of `sequence`, which is 0 outside the window.
    fn bit(&self, sequence: Sequence) -> u128 {
        1u128.checked_shl(distance(sequence, self.latest).into()).unwrap_or(0)
    }
}

#[derive(Clone, Debug)]
pub(super) struct Sources(Vec<Source, SOURCES>);

impl Sources {
    pub const fn new() -> Self {
        Self(Vec::new())
    }

    pub fn history(&self, id: Layer2Id, sequence: Sequence) -> History {
        let Some(source) = self.0.iter().find(|source| source.id == id) else {
            return History::New;
        };
        match source.bit(sequence) {
            bit if source.confirmed & bit != 0 => History::Confirmed,
            bit if source.taken & bit != 0 => History::Taken,
            _ if (WINDOW..FURTHEST_BEHIND).contains(&distance(sequence, source.latest)) => {
                History::Forgotten
            }
            _ => History::New,
        }
    }

    /// Makes sure that the sender `id` has a row. The last rows are kept for the highest
    /// priorities, and a sender that repeats no unicast packet gives its row up to any other.
    pub fn admit(&mut self, id: Layer2Id, sequence: Sequence, priority: Priority) -> Result<()> {
        if self.0.iter().any(|source| source.id == id) {
            return Ok(());
        }
        let kept_for_others = usize::from(priority.get() + 2) / 4;
        if self.0.len() + kept_for_others >= SOURCES {
            let spare = self.0.iter().filter(|source| !source.keeps_row);
            let oldest = spare.min_by_key(|source| source.heard_at).map(|source| source.id);
            store::take(&mut self.0, |source| Some(source.id) == oldest)
                .ok_or(full("sources", SOURCES))?;
        }
        let source =
            Source { id, latest: sequence, taken: 0, confirmed: 0, heard_at: 0, keeps_row: false };
        self.0.push(source).map_err(|_| full("sources", SOURCES))
    }

    /// Notes a packet of `segments` segments that ends with `last`.
    pub fn take(&mut self, id: Layer2Id, last: Sequence, segments: u16, keeps_row: bool, now: u64) {
        let Some(source) = self.0.iter_mut().find(|source| source.id == id) else { return };
        if distance(last, source.latest) >= FURTHEST_BEHIND {
            let ahead = distance(source.latest, last).into();
            source.taken = source.taken.checked_shl(ahead).unwrap_or(0);
            source.confirmed = source.confirmed.checked_shl(ahead).unwrap_or(0);
            source.latest = last;
        }
        let packet = !u128::MAX.checked_shl(segments.into()).unwrap_or(0);
        source.taken |= packet.checked_shl(distance(last, source.latest).into()).unwrap_or(0);
        source.keeps_row |= keeps_row;
        source.heard_at = now;
    }

    pub fn confirm(&mut self, id: Layer2Id, last: Sequence) {
        if let Some(source) = self.0.iter_mut().find(|source| source.id == id) {
            source.confirmed |= source.bit(last);
        }
    }

    pub fn forget_before(&mut self, time: u64) {
        while store::take(&mut self.0, |source| source.heard_at < time).is_some() {}
    }
}
