//! The table of UEs whose BEACONs were heard lately.

use super::{Event, LocalTime};
use crate::Layer2Id;
use crate::d2d::Timing;
use crate::error::Result;
use crate::procedure::check::full;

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
pub(super) struct Neighbours<const CAPACITY: usize>([Option<(Neighbour, EventState)>; CAPACITY]);

impl<const CAPACITY: usize> Neighbours<CAPACITY> {
    pub(super) const fn new() -> Self {
        Self([None; CAPACITY])
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &Neighbour> {
        let present = self.0.iter().flatten().filter(|(_, state)| *state != EventState::Lost);
        present.map(|(neighbour, _)| neighbour)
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
        let mut entries = self.0.iter_mut().flatten();
        if let Some((known, state)) = entries.find(|(known, _)| known.id == neighbour.id) {
            *known = neighbour;
            if *state == EventState::Lost {
                *state = EventState::Reported;
            }
            return Ok(());
        }
        let full = full("neighbour table", CAPACITY);
        let vacancy = self.0.iter_mut().find(|entry| entry.is_none()).ok_or(full)?;
        *vacancy = Some((neighbour, EventState::Found));
        Ok(())
    }

    pub(super) fn age(&mut self, now: LocalTime, timeout: u16) {
        for entry in &mut self.0 {
            match entry {
                Some((neighbour, _)) if now < neighbour.heard.plus_frames(timeout.into()) => {}
                Some((_, EventState::Found)) | None => *entry = None,
                Some((_, state)) => *state = EventState::Lost,
            }
        }
    }

    pub(super) fn poll_event(&mut self) -> Option<Event> {
        self.0.iter_mut().find_map(|entry| match entry {
            Some((neighbour, state @ EventState::Found)) => {
                *state = EventState::Reported;
                Some(Event::NeighbourFound(neighbour.id))
            }
            Some((_, EventState::Lost)) => {
                entry.take().map(|(lost, _)| Event::NeighbourLost(lost.id))
            }
            _ => None,
        })
    }
}
