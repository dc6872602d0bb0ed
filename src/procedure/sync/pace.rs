//! The intervals and timeouts in force, which grow with the crowd and with loss.

use super::{Config, FRAME_LENGTH, LocalTime};
use crate::Layer2Id;

/// A crowd's routine BEACONs fill one BEACON channel in this many.
const CHANNELS_PER_BEACON: u32 = 3;
/// A parent is given this many times its longest recent silence.
const SILENCE_MARGIN: u32 = 4;
/// A crowd's collisions lengthen the wait for a parent to this many timeouts.
const TIMEOUTS_IN_A_CROWD: u32 = 3;
/// Loss makes the wait for a parent at most this many timeouts.
const MOST_TIMEOUTS: u32 = 8;
/// The longest silence shrinks by one part in this many with each BEACON.
const SILENCE_MEMORY: u64 = 128;
const CENSUS_BITS: u32 = 512;
/// The stretch that leaves a time as it is.
const UNSTRETCHED: u32 = 16;

/// Counts the UEs in range, however few the neighbour table holds: each sets one bit, by a hash of
/// its ID.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
struct Census {
    bits: [u32; CENSUS_BITS as usize / 32],
    set: u32,
    started: LocalTime,
}

impl Census {
    /// Tells whether the count grew.
    fn note(&mut self, id: Layer2Id) -> bool {
        let hash = id.get().wrapping_mul(0x9e37_79b9) >> (32 - CENSUS_BITS.ilog2());
        let Some(word) = self.bits.get_mut(hash as usize / 32) else { return false };
        let is_new = *word >> (hash % 32) & 1 == 0;
        *word |= 1 << (hash % 32);
        self.set += u32::from(is_new);
        is_new
    }

    /// The number of UEs, allowing for those that share a bit.
    fn count(&self) -> u32 {
        (self.set * CENSUS_BITS).checked_div(CENSUS_BITS - self.set / 2).unwrap_or(0)
    }
}

/// The intervals and timeouts in force. Its methods give frames.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(super) struct Pace {
    pub config: Config,
    census: Census,
    /// The UEs in range, by this census or the last, whichever counted more.
    crowd: u32,
    /// The factor by which the crowd lengthens times, in sixteenths.
    stretch: u32,
    /// The last parent and when it was heard. It stays after a timeout, which may prove too short.
    watched: Option<(Layer2Id, LocalTime)>,
    /// In Ts.
    longest_silence: u64,
}

impl Pace {
    pub(super) fn new(config: Config) -> Self {
        let census = Census::default();
        Self { config, census, crowd: 0, stretch: UNSTRETCHED, watched: None, longest_silence: 0 }
    }

    pub(super) fn note_beacon(&mut self, at: LocalTime, sender: Layer2Id, is_parent: bool) {
        if self.census.note(sender) {
            self.set_crowd(self.crowd.max(self.census.count()));
        }
        if let Some((_, heard)) = self.watched.take_if(|(id, _)| *id == sender) {
            let most = u64::from(MOST_TIMEOUTS / SILENCE_MARGIN * u32::from(self.config.timeout));
            let silence = at.0.saturating_sub(heard.0).min(most * FRAME_LENGTH);
            let faded = self.longest_silence - self.longest_silence / SILENCE_MEMORY;
            self.longest_silence = faded.max(silence);
        }
        if is_parent {
            self.watched = Some((sender, at));
        }
    }

    pub(super) fn age(&mut self, now: LocalTime) {
        if now >= self.census.started.plus_frames(self.timeout()) {
            self.set_crowd(self.census.count());
            self.census = Census { started: now, ..Census::default() };
        }
    }

    pub(super) const fn crowd(&self) -> u32 {
        self.crowd
    }

    /// Whether the UEs in range are too many to keep the configured beacon interval.
    pub(super) const fn is_crowded(&self) -> bool {
        self.stretch > UNSTRETCHED
    }

    /// A configured time, lengthened as much as the crowd lengthens the beacon interval.
    pub(super) fn stretched(&self, frames: u16) -> u32 {
        u32::from(frames).saturating_mul(self.stretch) / UNSTRETCHED
    }

    /// How long any neighbour may be silent.
    pub(super) fn timeout(&self) -> u32 {
        self.stretched(self.config.timeout)
    }

    /// How long a parent that keeps the configured beacon interval may be silent.
    pub(super) fn patience(&self) -> u32 {
        let silence = (self.longest_silence / FRAME_LENGTH) as u32;
        let least = self.timeout().min(TIMEOUTS_IN_A_CROWD * u32::from(self.config.timeout));
        least.max(SILENCE_MARGIN * silence)
    }

    /// The longer of `timeout` and `patience`.
    pub(super) fn longest_wait(&self) -> u32 {
        self.timeout().max(self.patience())
    }

    /// The hold-down time. Heavy loss or a crowd doubles it, since the loss of a timing then
    /// spreads slowly.
    pub(super) fn hold_down(&self) -> u32 {
        let is_lossy = self.patience() >= 2 * u32::from(self.config.timeout);
        u32::from(self.config.hold_down) << u32::from(is_lossy)
    }

    /// How long a worse timing must persist to show that its UEs do not hear this one. It outlasts
    /// a neighbour's hold-down, during which that may refuse what it hears.
    pub(super) fn concession(&self) -> u32 {
        self.hold_down() + self.patience() + self.longest_wait()
    }

    fn set_crowd(&mut self, crowd: u32) {
        let Config { beacon_channels, beacon_interval, .. } = self.config;
        let channels = u32::from(beacon_channels) * u32::from(beacon_interval);
        let stretch = (UNSTRETCHED * CHANNELS_PER_BEACON * crowd).checked_div(channels);
        (self.crowd, self.stretch) = (crowd, stretch.unwrap_or(0).max(UNSTRETCHED));
    }
}
