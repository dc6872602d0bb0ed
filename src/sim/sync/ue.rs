//! A UE's firmware: its clock and its radio, around the procedure's state machine.

use rand::RngExt;

use super::air::{Antenna, Audibility, WINDOW};
use super::report::Counts;
use super::setup::NodeKeys;
use super::{TrueTime, start_of};
use crate::d2d::Signal;
use crate::procedure::sync::zadoff_chu::{LENGTH, Sample};
use crate::procedure::sync::{
    self, CYCLE, FrameStart, LocalTime, Status, Transmission, frame_number,
};
use crate::sim::Rng;
use crate::sim::time::Time;
use crate::sim::world::{World, event};
use crate::{Error, ErrorKind};

/// The capacity of each UE's neighbour table.
const NEIGHBOURS: usize = 64;

pub type Synchroniser = sync::Synchroniser<NEIGHBOURS>;

/// The part of a UE's firmware that synchronises: a `Synchroniser`, or a whole handset.
pub trait Firmware {
    fn handle_reference(&mut self, at: LocalTime, signal: Signal);
    fn handle_beacon(&mut self, at: LocalTime, bytes: &[u8]) -> Result<(), Error>;
    fn handle_sequence(&mut self, at: LocalTime, samples: &[Sample; LENGTH]) -> Result<(), Error>;
    fn poll_window(&mut self) -> Option<LocalTime>;
    fn status(&self) -> Option<Status>;
    fn next_frame(&self, now: LocalTime) -> Option<FrameStart>;
    fn neighbour_count(&self) -> usize;
}

impl Firmware for Synchroniser {
    fn handle_reference(&mut self, at: LocalTime, signal: Signal) {
        self.handle_reference(at, signal);
    }

    fn handle_beacon(&mut self, at: LocalTime, bytes: &[u8]) -> Result<(), Error> {
        self.handle_beacon(at, bytes)
    }

    fn handle_sequence(&mut self, _: LocalTime, samples: &[Sample; LENGTH]) -> Result<(), Error> {
        self.handle_sequence(samples)
    }

    fn poll_window(&mut self) -> Option<LocalTime> {
        self.poll_window()
    }

    fn status(&self) -> Option<Status> {
        self.status()
    }

    fn next_frame(&self, now: LocalTime) -> Option<FrameStart> {
        self.next_frame(now)
    }

    fn neighbour_count(&self) -> usize {
        self.neighbours().count()
    }
}

pub struct Ue<F = Synchroniser> {
    pub firmware: F,
    pub keys: NodeKeys,
    /// What the UE's clock reads at true time 0.
    offset: u64,
    /// When the UE will start to sample for Zadoff-Chu sequences.
    window: Option<TrueTime>,
}

impl Ue {
    /// What the UE sends in its first frame from `now`, and when.
    pub fn plan(&mut self, now: Time, rng: &mut Rng) -> Vec<(TrueTime, Transmission)> {
        if !self.is_on(now) {
            return Vec::new();
        }
        let local = self.local_time(start_of(now));
        if self.keys.gnss.contains(&now) {
            self.firmware.handle_absolute_time(local, frame_number(now.into()));
        }
        self.firmware.handle_frame(local, rng);
        let mut planned = Vec::new();
        while let Some(transmission) = self.firmware.poll_transmit() {
            planned.push((self.true_time(transmission.at()), transmission));
        }
        planned
    }
}

impl<F: Firmware> Ue<F> {
    pub const fn new(firmware: F, keys: NodeKeys) -> Self {
        Self { firmware, keys, offset: 0, window: None }
    }

    /// Records that the UE, which is the node `node`, is switched on or off in this frame.
    pub fn record_power(&self, world: &mut World<'_>, node: usize) {
        match (self.is_on(world.now.saturating_sub(1)), self.is_on(world.now)) {
            (false, true) => event!(world, node, "on" => "is switched on"),
            (true, false) => event!(world, node, "off" => "is switched off"),
            _ => {}
        }
    }

    pub fn draw_clock_offset(&mut self, rng: &mut Rng) {
        self.offset = rng.random_range(CYCLE..2 * CYCLE);
    }

    pub fn is_on(&self, now: Time) -> bool {
        self.keys.powered.contains(&now)
    }

    /// Where the UE's frame 0 really starts, within the cycle, going by its first frame from `now`.
    pub fn phase(&self, now: Time) -> Option<u64> {
        let frame = self.firmware.next_frame(self.local_time(start_of(now)))?;
        Some((self.true_time(frame.at) + CYCLE - start_of(frame.number.get().into())) % CYCLE)
    }

    /// Receives, in order, the signals that end during the frame `now`.
    pub fn listen(&mut self, now: Time, antenna: &Antenna, counts: &mut Counts, rng: &mut Rng) {
        if !self.is_on(now) {
            return;
        }
        for (arrival, is_overlapped) in antenna.ending(start_of(now)..start_of(now + 1)) {
            self.close_window(arrival.during.start, antenna, counts, rng);
            let at = self.local_time(arrival.during.start);
            let firmware = &mut self.firmware;
            match (arrival.transmission, arrival.audibility, is_overlapped) {
                (Transmission::Reference { signal, .. }, Audibility::Audible, false) => {
                    firmware.handle_reference(at, signal);
                }
                (Transmission::Beacon { bytes, .. }, Audibility::Audible, false) => {
                    counts.received += 1;
                    counts.full_tables += u64::from(is_full(firmware.handle_beacon(at, &bytes)));
                    let window = firmware.poll_window();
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
            let at = self.local_time(start);
            let outcome = self.firmware.handle_sequence(at, &antenna.sample(start, rng));
            counts.full_tables += u64::from(is_full(outcome));
        }
    }

    fn rate(&self) -> f64 {
        1.0 + self.keys.drift / 1e6
    }

    pub fn local_time(&self, time: TrueTime) -> LocalTime {
        LocalTime(self.offset + (time as f64 * self.rate()).round() as u64)
    }

    pub fn true_time(&self, time: LocalTime) -> TrueTime {
        (time.0.saturating_sub(self.offset) as f64 / self.rate()).round() as u64
    }
}

fn is_full(outcome: Result<(), Error>) -> bool {
    outcome.is_err_and(|error| matches!(error.kind(), ErrorKind::Full { .. }))
}
