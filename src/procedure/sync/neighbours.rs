//! The table of UEs whose BEACONs were heard lately.

use super::{Event, LocalTime};
use crate::Layer2Id;
use crate::d2d::Timing;
use crate::error::{Error, ErrorKind, Result};

/// A UE in range.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Neighbour {
    /// Its identity.
    pub id: Layer2Id,
    /// When its last BEACON arrived.
    pub heard: LocalTime,
    /// The timing in that BEACON.
    pub timing: Option<Timing>,
}

/// What the caller knows of an entry. Events come from this, so they need no queue to overflow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
enum News {
    Found,
    Reported,
    /// The entry stays only until the caller has been told.
    Lost,
}

#[derive(Clone, Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(super) struct Neighbours<const CAPACITY: usize>([Option<(Neighbour, News)>; CAPACITY]);

impl<const CAPACITY: usize> Neighbours<CAPACITY> {
    pub(super) const fn new() -> Self {
        Self([None; CAPACITY])
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &Neighbour> {
        let present = self.0.iter().flatten().filter(|(_, news)| *news != News::Lost);
        present.map(|(neighbour, _)| neighbour)
    }

    pub(super) fn get(&self, id: Layer2Id) -> Option<&Neighbour> {
        self.iter().find(|neighbour| neighbour.id == id)
    }

    /// The reference signals, one a bit, in the BEACONs of the neighbours that `counts` picks.
    pub(super) fn signals(&self, counts: impl Fn(Layer2Id, &Timing) -> bool) -> u8 {
        let timings = self.iter().filter_map(|it| it.timing.filter(|timing| counts(it.id, timing)));
        timings.fold(0, |signals, timing| signals | 1 << timing.signal.get())
    }

    pub(super) fn note(&mut self, neighbour: Neighbour) -> Result<()> {
        let mut entries = self.0.iter_mut().flatten();
        if let Some((known, news)) = entries.find(|(known, _)| known.id == neighbour.id) {
            *known = neighbour;
            if *news == News::Lost {
                *news = News::Reported;
            }
            return Ok(());
        }
        let full = Error::new("neighbour table", ErrorKind::Full { capacity: CAPACITY });
        let vacancy = self.0.iter_mut().find(|entry| entry.is_none()).ok_or(full)?;
        *vacancy = Some((neighbour, News::Found));
        Ok(())
    }

    pub(super) fn age(&mut self, now: LocalTime, timeout: u16) {
        for entry in &mut self.0 {
            match entry {
                Some((neighbour, _)) if now < neighbour.heard.plus_frames(timeout.into()) => {}
                Some((_, News::Found)) | None => *entry = None,
                Some((_, news)) => *news = News::Lost,
            }
        }
    }

    pub(super) fn poll_event(&mut self) -> Option<Event> {
        self.0.iter_mut().find_map(|entry| match entry {
            Some((neighbour, news @ News::Found)) => {
                *news = News::Reported;
                Some(Event::NeighbourFound(neighbour.id))
            }
            Some((_, News::Lost)) => entry.take().map(|(lost, _)| Event::NeighbourLost(lost.id)),
            _ => None,
        })
    }
}
