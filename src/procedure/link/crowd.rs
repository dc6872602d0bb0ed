//! An estimate of how many UEs want the LREQ channels, by which less urgent traffic holds back.
//!
//! Each unreadable LREQ channel raises the estimate and each other one lowers it, so it settles
//! where one channel in six is unreadable. About half of the channels are then silent, and a
//! request that does not hold back finds one of those.

use rand_core::Rng;

use super::sender::Link;
use crate::Priority;
use crate::d2d::{ChannelCount, ChannelTable};
use crate::procedure::random::below;

/// What one unreadable LREQ channel adds to the estimate.
const RISE: u32 = 5;
/// The largest estimate.
const HIGHEST: u32 = 512;
/// How long a UE whose request was read counts as a rival.
const RIVAL_FRAMES: u64 = 32;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Crowd {
    level: u32,
    /// The LREQ channels with energy in this frame.
    pub busy: ChannelTable,
    /// The best priority among the requests of other UEs that were lately read, and its frame.
    rival: Option<(Priority, u64)>,
}

impl Crowd {
    /// Ends a frame in which the requests on `read` could be read. While the band is full the UEs
    /// that wait are silent, so silence then says little about their number.
    pub(super) fn update(&mut self, count: ChannelCount, read: ChannelTable, is_band_full: bool) {
        let busy = core::mem::take(&mut self.busy);
        if self.level == 0 && busy.is_subset(read) {
            return;
        }
        let unread = (busy - read).len() as u32;
        let fall = match (busy.is_empty(), is_band_full) {
            (true, true) => 1,
            (true, false) => u32::from(count) + self.level / 4,
            (false, _) => u32::from(count).saturating_sub(unread),
        };
        let level = (self.level + RISE * unread).saturating_sub(fall);
        self.level = level.max(unread.min(1)).min(HIGHEST);
    }

    pub(super) fn note_rival(&mut self, priority: Priority, now: u64) {
        if !self.rival(now).is_some_and(|best| best.outranks(priority)) {
            self.rival = Some((priority, now));
        }
    }

    pub(super) fn rival(&self, now: u64) -> Option<Priority> {
        self.rival.filter(|&(_, at)| now - at <= RIVAL_FRAMES).map(|(priority, _)| priority)
    }

    /// Whether requests have lately collided or been lost.
    pub(super) const fn is_sensed(&self) -> bool {
        self.level > 0
    }

    /// Draws whether a link sends its request in this frame. Priorities 1 to 7 that may pre-empt
    /// always do, with four LREQ channels.
    pub(super) fn admits(&self, link: &Link, count: ChannelCount, rng: &mut impl Rng) -> bool {
        let doublings = match link.demand.preempts {
            Some(priority) => 1 + 31u8.saturating_sub(priority.get()) / 4,
            None if link.is_cut_off() => 3,
            None => 30u8.saturating_sub(link.demand.precedence.priority.get()) / 12,
        };
        let allowance = u32::from(count) << doublings.min(8);
        self.level <= allowance || below(self.level, rng) < allowance
    }
}
