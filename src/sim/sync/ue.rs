//! A UE's firmware: its clock and its radio, around the procedure's state machine.

use rand::RngExt;

use super::air::{Antenna, Audibility, WINDOW};
use super::report::Counts;
use super::setup::NodeKeys;
use super::{TrueTime, start_of};
use crate::d2d::FrameNumber;
use crate::procedure::sync::{Config, FRAME_LENGTH, LocalTime, Synchroniser, Transmission};
use crate::sim::Rng;
use crate::sim::time::Time;
use crate::{ErrorKind, Layer2Id};

/// The time after which frame numbers repeat.
pub const CYCLE: u64 = 1024 * FRAME_LENGTH;
/// The capacity of each UE's neighbour table.
const NEIGHBOURS: usize = 64;

pub struct Ue {
    pub synchroniser: Synchroniser<NEIGHBOURS>,
    pub keys: NodeKeys,
    /// What the UE's clock reads at true time 0.
    offset: u64,
    /// When the UE will start to sample for Zadoff-Chu sequences.
    window: Option<TrueTime>,
}

impl Ue {
    pub fn new(id: Layer2Id, keys: NodeKeys, mut config: Config) -> Result<Self, crate::Error> {
        config.listen = config.listen.filter(|_| keys.is_volunteer);
        Ok(Self { synchroniser: Synchroniser::new(id, config)?, keys, offset: 0, window: None })
    }

    pub fn draw_clock_offset(&mut self, rng: &mut Rng) {
        self.offset = rng.random_range(CYCLE..2 * CYCLE);
    }

    pub fn is_on(&self, now: Time) -> bool {
        self.keys.powered.contains(&now)
    }

    /// Where the UE's frame 0 really starts, within the cycle, going by its first frame from `now`.
    pub fn phase(&self, now: Time) -> Option<u64> {
        let frame = self.synchroniser.next_frame(self.local_time(start_of(now)))?;
        Some((self.true_time(frame.at) + CYCLE - start_of(frame.number.get().into())) % CYCLE)
    }

    /// What the UE sends in its first frame from `now`, and when.
    pub fn plan(&mut self, now: Time, rng: &mut Rng) -> Vec<(TrueTime, Transmission)> {
        if !self.is_on(now) {
            return Vec::new();
        }
        let local = self.local_time(start_of(now));
        if self.keys.gnss.contains(&now) {
            self.synchroniser.handle_absolute_time(local, FrameNumber::saturating(now % 1024));
        }
        self.synchroniser.handle_frame(local, rng);
        let mut planned = Vec::new();
        while let Some(transmission) = self.synchroniser.poll_transmit() {
            planned.push((self.true_time(transmission.at()), transmission));
        }
        planned
    }

    /// Receives, in order, the signals that end during the frame `now`.
    pub fn listen(&mut self, now: Time, antenna: &Antenna, counts: &mut Counts, rng: &mut Rng) {
        if !self.is_on(now) {
            return;
        }
        for (arrival, is_overlapped) in antenna.ending(start_of(now)..start_of(now + 1)) {
            self.close_window(arrival.during.start, antenna, counts, rng);
            let at = self.local_time(arrival.during.start);
            let synchroniser = &mut self.synchroniser;
            match (arrival.transmission, arrival.audibility, is_overlapped) {
                (Transmission::Reference { signal, .. }, Audibility::Audible, false) => {
                    synchroniser.handle_reference(at, signal);
                }
                (Transmission::Beacon { bytes, .. }, Audibility::Audible, false) => {
                    counts.received += 1;
                    counts.full_tables +=
                        u64::from(is_full(synchroniser.handle_beacon(at, &bytes)));
                    let window = synchroniser.poll_window();
                    self.window = window.map(|start| self.true_time(start)).or(self.window);
                }
                (Transmission::Beacon { .. }, Audibility::Audible, true) => counts.collided += 1,
                (Transmission::Beacon { .. }, Audibility::Lost, _) => counts.lost += 1,
                _ => {}
            }
        }
        self.close_window(start_of(now + 1), antenna, counts, rng);
    }

    /// Gives the synchroniser the samples of its Zadoff-Chu window, if that has ended by `time`.
    fn close_window(
        &mut self,
        time: TrueTime,
        antenna: &Antenna,
        counts: &mut Counts,
        rng: &mut Rng,
    ) {
        if let Some(start) = self.window.take_if(|start| *start + WINDOW <= time) {
            let outcome = self.synchroniser.handle_sequence(&antenna.sample(start, rng));
            counts.full_tables += u64::from(is_full(outcome));
        }
    }

    fn rate(&self) -> f64 {
        1.0 + self.keys.drift / 1e6
    }

    fn local_time(&self, time: TrueTime) -> LocalTime {
        LocalTime(self.offset + (time as f64 * self.rate()).round() as u64)
    }

    fn true_time(&self, time: LocalTime) -> TrueTime {
        (time.0.saturating_sub(self.offset) as f64 / self.rate()).round() as u64
    }
}

fn is_full(outcome: Result<(), crate::Error>) -> bool {
    outcome.is_err_and(|error| matches!(error.kind(), ErrorKind::Full { .. }))
}
