//! The packets that have lately been delivered, so that none is delivered twice.
//!
//! A packet is remembered for as long as a copy of it can come, and its sender does not use its
//! number again in that time: see [`numbering`](super::numbering).

use heapless::Vec;

use super::MEMORY_PERIODS;
use super::inbox::PacketName;
use crate::Priority;
use crate::error::Result;
use crate::procedure::check::full;
use crate::procedure::store;

const RUNS: usize = 144;
/// How many consecutive numbers of one sender make a run.
pub(super) const RUN_LEN: u16 = u16::BITS as u16;
/// The runs that unicast packets leave to those of groups.
const KEPT_FOR_GROUPS: usize = 16;
/// The runs that each priority leaves to the one above it.
const KEPT_FOR_A_PRIORITY: usize = 2;

/// What is known of a packet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Standing {
    New,
    /// It was taken, and gets no receipt: it wants none, or a relay has not passed it on.
    Taken,
    /// It reached its target, so a repeat gets another receipt.
    Confirmed,
}

#[derive(Clone, Copy, Debug)]
struct Run {
    /// The sender's ID, and below it the high bits of the numbers.
    key: u32,
    /// One bit for each number.
    taken: u16,
    confirmed: u16,
    /// For how many more SC periods it is remembered.
    periods_left: u8,
    /// Whether it has a unicast packet that may be repeated, and so must not make room.
    is_pinned: bool,
}

/// The key of a packet's run, and the packet's bit in it.
fn place(name: PacketName) -> (u32, u16) {
    let sequence = name.sequence.get();
    (name.source.get() << 8 | u32::from(sequence / RUN_LEN), 1 << (sequence % RUN_LEN))
}

#[derive(Clone, Debug)]
pub(super) struct History(Vec<Run, RUNS>);

impl History {
    pub const fn new() -> Self {
        Self(Vec::new())
    }

    pub fn standing(&self, name: PacketName) -> Standing {
        let (key, bit) = place(name);
        match self.0.iter().find(|run| run.key == key) {
            Some(run) if run.confirmed & bit != 0 => Standing::Confirmed,
            Some(run) if run.taken & bit != 0 => Standing::Taken,
            _ => Standing::New,
        }
    }

    /// Refuses a unicast packet that could not be remembered to the end. Less urgent packets cannot
    /// take the last runs, and a sender has to find a new run after every few packets, so that
    /// senders of one priority take turns.
    pub fn check_room(&self, name: PacketName, priority: Priority) -> Result<()> {
        let (key, _) = place(name);
        let most = RUNS - KEPT_FOR_GROUPS - KEPT_FOR_A_PRIORITY * priority.index();
        let pinned = || self.0.iter().filter(|run| run.is_pinned);
        match pinned().any(|run| run.key == key) || pinned().count() < most {
            true => Ok(()),
            false => Err(full("packets remembered", most)),
        }
    }

    /// Notes a packet, if need be in place of the oldest run that is not pinned.
    pub fn take(&mut self, name: PacketName, pins: bool) {
        let (key, bit) = place(name);
        let empty = Run { key, taken: 0, confirmed: 0, periods_left: 0, is_pinned: false };
        let run = store::take(&mut self.0, |run| run.key == key).unwrap_or(empty);
        let (taken, is_pinned) = (run.taken | bit, run.is_pinned || pins);
        // The period under way counts as one more.
        let run = Run { taken, is_pinned, periods_left: MEMORY_PERIODS as u8 + 1, ..run };
        if self.0.push(run).is_err() {
            let spare = self.0.iter_mut().filter(|run| !run.is_pinned);
            spare.min_by_key(|run| run.periods_left).into_iter().for_each(|oldest| *oldest = run);
        }
    }

    pub fn confirm(&mut self, name: PacketName) {
        let (key, bit) = place(name);
        self.0.iter_mut().filter(|run| run.key == key).for_each(|run| run.confirmed |= bit);
    }

    /// Notes that so many SC periods have begun.
    pub fn age(&mut self, periods: u64) {
        let periods = periods.try_into().unwrap_or(u8::MAX);
        self.0
            .iter_mut()
            .for_each(|run| run.periods_left = run.periods_left.saturating_sub(periods));
        while store::take(&mut self.0, |run| run.periods_left == 0).is_some() {}
    }
}
