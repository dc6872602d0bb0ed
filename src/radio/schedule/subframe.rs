//! The senders of one subframe, and the subchannels of those that nobody has placed.

use std::collections::VecDeque;
use std::ops::Range;

use super::Event;
use crate::lte::Allocation;
use crate::radio::{DataTransmission, Transmission};

#[derive(Debug)]
pub struct Sender {
    /// The line of the record that places it.
    pub line: u64,
    pub transmission: Transmission,
    /// Whether it may take another subchannel than the one it has.
    pub is_movable: bool,
    /// Whether its SCI was made for its block, and so names the block's own subchannels.
    pub has_made_sci: bool,
    /// Whether it is one of two transmissions of a block, and the other has been found.
    pub is_paired: bool,
}

impl Sender {
    pub fn fixed(line: u64, transmission: Transmission) -> Self {
        Self { line, transmission, is_movable: false, has_made_sci: false, is_paired: false }
    }

    /// Its transmission, if that announces a retransmission which has not come.
    pub fn unanswered(&self) -> Option<&DataTransmission> {
        let Transmission::Data(data) = &self.transmission else { return None };
        let announces = !data.sci.retransmission && data.sci.time_gap.get() > 0;
        (announces && !self.is_paired).then_some(data)
    }

    /// Whether `second` can be the retransmission that this sender announces.
    pub fn is_repeated_by(&self, second: &DataTransmission) -> bool {
        let shared = |it: &DataTransmission| (it.pool, it.sci.time_gap, it.sci.allocation.length());
        self.unanswered().is_some_and(|first| {
            let mut blocks = first.block.iter().zip(&second.block);
            second.sci.retransmission
                && shared(first) == shared(second)
                && blocks.all(|(first, second)| first == second)
        })
    }

    /// No pool has a synchronisation subframe, so that takes every subchannel.
    fn subchannels(&self) -> Range<u8> {
        match &self.transmission {
            Transmission::Data(it) => it.subchannel..it.subchannel + it.sci.allocation.length(),
            Transmission::Sync(_) => 0..u8::MAX,
        }
    }
}

#[derive(Debug, Default)]
pub struct Subframe {
    /// Counted from 0.
    pub index: u64,
    pub senders: Vec<Sender>,
}

impl Subframe {
    /// Whether a retransmission that it announces can still come in subframe `now` or later.
    pub fn is_waiting(&self, now: u64) -> bool {
        let mut firsts = self.senders.iter().filter_map(Sender::unanswered);
        firsts.any(|first| self.index + u64::from(first.sci.time_gap.get()) >= now)
    }

    /// Whether each movable sender can have subchannels to itself.
    pub fn has_room(&self) -> bool {
        self.arrange().is_some()
    }

    /// Gives each movable sender its subchannel, and notes each collision.
    pub fn settle(self, events: &mut VecDeque<Event>) -> Vec<Transmission> {
        let wished = || self.senders.iter().map(Sender::subchannels).collect();
        let places = self.arrange().unwrap_or_else(wished);
        let mut transmissions = Vec::new();
        for (index, (mut sender, place)) in self.senders.into_iter().zip(&places).enumerate() {
            if places[..index].iter().any(|earlier| overlap(earlier, place)) {
                let text = "it collides with another sender in its subframe".into();
                events.push_back(Event::Note { line: sender.line, text });
            }
            if let Transmission::Data(data) = &mut sender.transmission {
                data.subchannel = place.start;
                if sender.has_made_sci {
                    data.sci.allocation = Allocation::new(place.start, place.len() as u8)
                        .expect("the subchannels lie in a pool");
                }
            }
            transmissions.push(sender.transmission);
        }
        transmissions
    }

    /// The subchannels of each sender. A movable one keeps its own if they are free, unless that
    /// leaves gaps which are too narrow for the others.
    fn arrange(&self) -> Option<Vec<Range<u8>>> {
        [true, false].into_iter().find_map(|keeps_own| {
            let fixed = |it: &Sender| if it.is_movable { 0..0 } else { it.subchannels() };
            let mut places: Vec<_> = self.senders.iter().map(fixed).collect();
            for (index, sender) in self.senders.iter().enumerate() {
                let (Transmission::Data(data), true) = (&sender.transmission, sender.is_movable)
                else {
                    continue;
                };
                let (length, count) = (data.sci.allocation.length(), data.pool.subchannels.get());
                let own = keeps_own.then_some(data.subchannel);
                let mut choices = own.into_iter().chain(0..count).map(|it| it..it + length);
                places[index] = choices
                    .find(|it| it.end <= count && !places.iter().any(|taken| overlap(taken, it)))?;
            }
            Some(places)
        })
    }
}

fn overlap(a: &Range<u8>, b: &Range<u8>) -> bool {
    a.start < b.end && b.start < a.end
}
