//! The subframe of each transmission, and the pairing of a block's two transmissions.
//!
//! Times are rounded to whole subframes, since all senders of LTE-V2X share one grid of them.

use std::collections::VecDeque;
use std::time::Duration;

use anyhow::{Result, ensure};

use super::entry::Entry;
use super::subframe::{Sender, Subframe};
use super::{Event, Options};
use crate::phy::PsschSubframe;
use crate::radio::{DataTransmission, SyncTransmission, Transmission};

/// The most transmissions in one subframe, which bounds memory: five in each of 20 subchannels.
const MAX_SENDERS: usize = 100;

#[derive(Debug)]
pub struct Timeline {
    interval: u64,
    max_gap: u64,
    /// The subframe that can still take transmissions. It is empty only before the first.
    open: Subframe,
    /// Earlier subframes, from the first in which a retransmission may yet move a sender.
    held: VecDeque<Subframe>,
    /// How many subframes have been given out, silent ones included.
    given: u64,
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
            open: Subframe::default(),
            held: VecDeque::new(),
            given: 0,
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
        if !self.open.senders.is_empty() && !entry.was_received {
            self.postpone(entry, events);
        }
        self.add(Sender::fixed(entry.line, sync.into()))
    }

    /// Unless `is_fixed`, the transmission may take another subchannel than the one it has.
    pub fn place_data(
        &mut self,
        entry: &Entry,
        mut data: DataTransmission,
        is_fixed: bool,
        number: Option<PsschSubframe>,
        events: &mut VecDeque<Event>,
    ) -> Result<()> {
        let repeats_last = self.open.senders.last().is_some_and(|it| it.is_repeated_by(&data));
        let step = if repeats_last { data.sci.time_gap.get().into() } else { self.interval };
        self.go_to(entry, step, events)?;

        let announced = self.pair(&data);
        data.subchannel = announced.filter(|_| !is_fixed).unwrap_or(data.subchannel);
        let is_movable = !is_fixed && announced.is_none();
        let sender = Sender::fixed(entry.line, data.into());
        self.add(Sender { is_movable, has_made_sci: !entry.is_sci(), ..sender })?;
        if is_movable && self.open.senders.len() > 1 && !self.open.has_room() {
            let sender = self.open.senders.pop();
            self.postpone(entry, events);
            self.open.senders.extend(sender);
        }
        let counted = PsschSubframe::new((self.open.index % 10) as u8)?;
        if let Some(Sender { transmission: Transmission::Data(data), .. }) =
            self.open.senders.last_mut()
        {
            data.subframe = number.unwrap_or(counted);
        }
        Ok(())
    }

    /// Each SCI of a block that is sent twice names the subchannel of the other. If `second` repeats
    /// an earlier transmission, this moves that one, and returns the subchannel that it names.
    fn pair(&mut self, second: &DataTransmission) -> Option<u8> {
        let index = self.open.index.checked_sub(second.sci.time_gap.get().into())?;
        let senders = &mut self.held.iter_mut().find(|it| it.index == index)?.senders;
        let likeness = |sender: &&mut Sender| {
            sender.unanswered().map(|it| (it.block == second.block, it.sci.mcs == second.sci.mcs))
        };
        let sender =
            senders.iter_mut().filter(|it| it.is_repeated_by(second)).max_by_key(likeness)?;
        let Transmission::Data(first) = &mut sender.transmission else { return None };
        if sender.is_movable {
            first.subchannel = second.sci.allocation.start();
        }
        (sender.is_movable, sender.is_paired) = (false, true);
        Some(first.sci.allocation.start())
    }

    /// Gives out every subframe.
    pub fn close(&mut self, events: &mut VecDeque<Event>) {
        self.advance_to(self.open.index + 1, events);
        self.release(u64::MAX, events);
    }

    /// Opens the subframe of the record's time or, if it has none, the one `step` further on.
    fn go_to(&mut self, entry: &Entry, step: u64, events: &mut VecDeque<Event>) -> Result<()> {
        let now = self.open.index;
        let mut index = now + if self.open.senders.is_empty() { 0 } else { step };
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
            let gap = wanted - i128::from(now);
            let is_shortened = self.clock.is_some() && gap > self.max_gap.into();
            index = if is_shortened { now + self.max_gap } else { wanted as u64 };
            if is_shortened {
                let text = format!("a gap of {gap} ms is shortened to {} ms", self.max_gap);
                events.push_back(entry.note(text));
            }
            if gap < 0 {
                let text = format!("its subframe has passed, so it is sent {} ms late", -gap);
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
        if index > self.open.index && !self.open.senders.is_empty() {
            let next = Subframe { index, senders: Vec::new() };
            self.held.push_back(std::mem::replace(&mut self.open, next));
            self.release(index, events);
        }
    }

    /// Gives out the subframes that no transmission in subframe `now` or later can change.
    fn release(&mut self, now: u64, events: &mut VecDeque<Event>) {
        while let Some(subframe) = self.held.pop_front_if(|it| !it.is_waiting(now)) {
            let silent = subframe.index - self.given;
            events.extend((silent > 0).then_some(Event::Silence(silent)));
            self.given = subframe.index + 1;
            let transmissions = subframe.settle(events);
            events.push_back(Event::Subframe(transmissions));
        }
    }

    fn postpone(&mut self, entry: &Entry, events: &mut VecDeque<Event>) {
        events.push_back(entry.note("its subframe has no room, so it is sent in the next"));
        self.advance_to(self.open.index + 1, events);
    }

    fn add(&mut self, sender: Sender) -> Result<()> {
        let senders = &mut self.open.senders;
        ensure!(senders.len() < MAX_SENDERS, "its subframe has {MAX_SENDERS} senders already");
        senders.push(sender);
        Ok(())
    }
}
