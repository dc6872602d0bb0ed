//! The table of UEs whose BEACONs were heard lately.

use super::{Event, LocalTime};
use crate::Layer2Id;
use crate::d2d::Timing;
use crate::error::Result;
use crate::procedure::check::full;
use crate::procedure::store::filled;

/// A UE in range.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Neighbour {
    /// The neighbour's Layer-2 ID.
    pub id: Layer2Id,
    /// When its last BEACON arrived.
    pub heard: LocalTime,
    /// The timing in that BEACON.
    pub timing: Option<Timing>,
}

/// Whether an entry's event has been polled. Events are made from this state, so there is no event
/// queue that could overflow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
enum EventState {
    Found,
    Reported,
    /// The entry stays only until the caller has been told.
    Lost,
}

#[derive(Clone, Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(super) struct Neighbours<const CAPACITY: usize> {
    entries: [Option<Neighbour>; CAPACITY],
    /// The state of each entry. Beside its entry it would be padded to 8 bytes.
    states: [EventState; CAPACITY],
    /// No entry was last heard before this. With `has_events` it saves most searches of the table.
    oldest: LocalTime,
    has_events: bool,
}

impl<const CAPACITY: usize> Neighbours<CAPACITY> {
    pub(super) const fn new() -> Self {
        Self {
            entries: filled(None),
            states: [EventState::Found; CAPACITY],
            oldest: LocalTime(u64::MAX),
            has_events: false,
        }
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &Neighbour> {
        let rows = self.entries.iter().zip(&self.states);
        rows.filter_map(|(entry, state)| entry.as_ref().filter(|_| *state != EventState::Lost))
    }

    pub(super) fn get(&self, id: Layer2Id) -> Option<&Neighbour> {
        self.iter().find(|neighbour| neighbour.id == id)
    }

    /// A bitmap of the reference signals in the BEACONs of the neighbours that `counts` picks.
    pub(super) fn signals(&self, counts: impl Fn(Layer2Id, &Timing) -> bool) -> u8 {
        let timings = self.iter().filter_map(|it| it.timing.filter(|timing| counts(it.id, timing)));
        timings.fold(0, |signals, timing| signals | 1 << timing.signal.get())
    }

    pub(super) fn note(&mut self, neighbour: Neighbour) -> Result<()> {
        self.oldest = self.oldest.min(neighbour.heard);
        let mut vacancy = None;
        for (entry, state) in self.entries.iter_mut().zip(&mut self.states) {
            match entry {
                Some(known) if known.id == neighbour.id => {
                    *known = neighbour;
                    if *state == EventState::Lost {
                        *state = EventState::Reported;
                    }
                    return Ok(());
                }
                None if vacancy.is_none() => vacancy = Some((entry, state)),
                _ => {}
            }
        }
        let (entry, state) = vacancy.ok_or(full("neighbour table", CAPACITY))?;
        (*entry, *state) = (Some(neighbour), EventState::Found);
        self.has_events = true;
        Ok(())
    }

    pub(super) fn age(&mut self, now: LocalTime, timeout: u32) {
        if now < self.oldest.plus_frames(timeout) {
            return;
        }
        self.oldest = LocalTime(u64::MAX);
        for (entry, state) in self.entries.iter_mut().zip(&mut self.states) {
            match entry {
                Some(neighbour) if now < neighbour.heard.plus_frames(timeout) => {
                    self.oldest = self.oldest.min(neighbour.heard);
                }
                Some(_) if *state != EventState::Found => {
                    (*state, self.has_events) = (EventState::Lost, true);
                }
                _ => *entry = None,
            }
        }
    }

    pub(super) fn poll_event(&mut self) -> Option<Event> {
        if !self.has_events {
            return None;
        }
        let mut rows = self.entries.iter_mut().zip(&mut self.states);
        let event = rows.find_map(|(entry, state)| match (entry.as_ref()?.id, *state) {
            (id, EventState::Found) => {
                *state = EventState::Reported;
                Some(Event::NeighbourFound(id))
            }
            (id, EventState::Lost) => {
                *entry = None;
                Some(Event::NeighbourLost(id))
            }
            (_, EventState::Reported) => None,
        });
        self.has_events = event.is_some();
        event
    }
}
