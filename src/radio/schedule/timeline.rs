//! The subframe of each transmission, and its subchannel where that is open.
//!
//! Times are rounded to whole subframes, since all senders of LTE-V2X share one grid of them.

use std::collections::VecDeque;
use std::ops::Range;
use std::time::Duration;

use anyhow::{Result, ensure};

use super::entry::Entry;
use super::{Event, Options};
use crate::lte::Allocation;
use crate::phy::PsschSubframe;
use crate::radio::{DataTransmission, SyncTransmission, Transmission};

/// The most transmissions in one subframe, which bounds memory: five in each of 20 subchannels.
const MAX_SENDERS: usize = 100;

#[derive(Debug)]
pub struct Timeline {
    interval: u64,
    max_gap: u64,
    /// The subframe that can still take transmissions, counted from 0.
    index: u64,
    /// What it has so far. It is empty only before the first transmission.
    open: Vec<Transmission>,
    /// Whether the last of those has a subchannel that nobody asked for.
    is_last_movable: bool,
    clock: Option<Clock>,
}

/// Ties the records' times to subframes.
#[derive(Clone, Copy, Debug)]
struct Clock {
    time: Duration,
    /// The subframe that begins at `time`.
    index: u64,
    /// The subframe of the latest time so far.
    latest: u64,
}

impl Timeline {
    pub fn new(options: &Options) -> Self {
        Self {
            interval: options.interval.get().into(),
            max_gap: options.max_gap.get().into(),
            index: 0,
            open: Vec::new(),
            is_last_movable: false,
            clock: None,
        }
    }

    pub fn place_sync(
        &mut self,
        entry: &Entry,
        sync: SyncTransmission,
        events: &mut VecDeque<Event>,
    ) -> Result<()> {
        self.go_to(entry, self.interval, events)?;
        if !self.open.is_empty() && !entry.was_received {
            self.postpone(entry, events);
        }
        self.add(entry, sync.into(), false, events)
    }

    /// Unless `is_fixed`, the transmission may take another subchannel than the one it has.
    pub fn place_data(
        &mut self,
        entry: &Entry,
        mut data: DataTransmission,
        mut is_fixed: bool,
        number: Option<PsschSubframe>,
        events: &mut VecDeque<Event>,
    ) -> Result<()> {
        let mut step = self.interval;
        // Each SCI of a block that is sent twice names the subchannel of the other.
        if let Some(Transmission::Data(first)) = self.open.last_mut()
            && entry.time.is_none()
            && is_pair(first, &data)
        {
            step = data.sci.time_gap.get().into();
            if self.is_last_movable {
                first.subchannel = data.sci.allocation.start();
            }
            if !is_fixed {
                (data.subchannel, is_fixed) = (first.sci.allocation.start(), true);
            }
        }
        self.go_to(entry, step, events)?;

        let length = data.sci.allocation.length();
        if !is_fixed {
            let mut starts =
                [data.subchannel].into_iter().chain(0..=data.pool.subchannels.get() - length);
            match starts.find(|&start| self.is_free(start..start + length)) {
                Some(start) => data.subchannel = start,
                None => self.postpone(entry, events),
            }
        }
        // An SCI that was made for a block names the block's own subchannels.
        if !entry.is_sci() {
            data.sci.allocation = Allocation::new(data.subchannel, length)?;
        }
        data.subframe = number.unwrap_or(PsschSubframe::new((self.index % 10) as u8)?);
        self.add(entry, data.into(), !is_fixed, events)
    }

    /// Gives out the open subframe.
    pub fn close(&mut self, events: &mut VecDeque<Event>) {
        self.advance_to(self.index + 1, events);
    }

    /// Opens the subframe of the record's time or, if it has none, the one `step` further on.
    fn go_to(&mut self, entry: &Entry, step: u64, events: &mut VecDeque<Event>) -> Result<()> {
        let mut index = self.index + if self.open.is_empty() { 0 } else { step };
        if let Some(time) = entry.time {
            let mut clock = self.clock.unwrap_or(Clock { time, index, latest: index });
            let micros = time.as_micros() as i128 - clock.time.as_micros() as i128;
            let wanted = i128::from(clock.index) + (micros + 500).div_euclid(1000);
            let early = i128::from(clock.latest) - wanted;
            ensure!(
                early <= 0,
                "context.time is {early} ms before that of an earlier record; sort the records, or \
                 remove their times"
            );
            let gap = wanted - i128::from(self.index);
            let is_shortened = self.clock.is_some() && gap > self.max_gap.into();
            index = if is_shortened { self.index + self.max_gap } else { wanted as u64 };
            if is_shortened {
                let text = format!("a gap of {gap} ms is shortened to {} ms", self.max_gap);
                events.push_back(entry.note(text));
            }
            // A receiver's clock drifts against the senders', so each subframe sets it anew.
            if is_shortened || (entry.was_received && index > clock.latest) {
                (clock.time, clock.index) = (time, index);
            }
            self.clock = Some(Clock { latest: index, ..clock });
        }
        self.advance_to(index, events);
        Ok(())
    }

    fn advance_to(&mut self, index: u64, events: &mut VecDeque<Event>) {
        if index > self.index && !self.open.is_empty() {
            events.push_back(Event::Subframe(std::mem::take(&mut self.open)));
            let silent = index - self.index - 1;
            events.extend((silent > 0).then_some(Event::Silence(silent)));
            self.index = index;
        }
    }

    fn postpone(&mut self, entry: &Entry, events: &mut VecDeque<Event>) {
        events.push_back(entry.note("its subframe has no room, so it is sent in the next"));
        self.close(events);
    }

    fn add(
        &mut self,
        entry: &Entry,
        transmission: Transmission,
        is_movable: bool,
        events: &mut VecDeque<Event>,
    ) -> Result<()> {
        ensure!(self.open.len() < MAX_SENDERS, "its subframe has {MAX_SENDERS} senders already");
        if !self.is_free(subchannels(&transmission)) {
            events.push_back(entry.note("it collides with another sender in its subframe"));
        }
        self.open.push(transmission);
        self.is_last_movable = is_movable;
        Ok(())
    }

    fn is_free(&self, wanted: Range<u8>) -> bool {
        let mut taken = self.open.iter().map(subchannels);
        taken.all(|taken| taken.end <= wanted.start || wanted.end <= taken.start)
    }
}

/// No pool has a synchronisation subframe, so that takes every subchannel.
fn subchannels(transmission: &Transmission) -> Range<u8> {
    match transmission {
        Transmission::Data(data) => data.subchannel..data.subchannel + data.sci.allocation.length(),
        Transmission::Sync(_) => 0..u8::MAX,
    }
}

/// Whether `second` is the retransmission that `first` announces.
fn is_pair(first: &DataTransmission, second: &DataTransmission) -> bool {
    let shared = |it: &DataTransmission| (it.pool, it.sci.time_gap, it.sci.allocation.length());
    (first.sci.retransmission, second.sci.retransmission) == (false, true)
        && first.sci.time_gap.get() > 0
        && shared(first) == shared(second)
}
