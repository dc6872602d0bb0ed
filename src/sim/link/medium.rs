//! The air during one phase: range, collisions, loss, and identical signals that combine.

use crate::d2d::{Channel, ChannelCount, ChannelTable};
use crate::sim::Rng;
use crate::sim::coverage::Coverage;

const CHANNELS: usize = ChannelCount::MAX.get() as usize;

/// A message on the air.
#[derive(Clone, Copy, Debug)]
pub struct Signal {
    pub sender: usize,
    pub channel: Channel,
    /// Signals with the same waveform combine, and do not collide.
    pub waveform: Option<u32>,
    /// Whether a listener decodes this signal when it combines with others.
    pub prevails: bool,
}

/// What one listener gets on one channel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reception<'a> {
    Bytes(&'a [u8]),
    /// Energy alone, from a message that was lost.
    Loss,
    /// Energy alone, from signals that overlap.
    Collision,
}

/// What has reached one listener on one channel.
#[derive(Clone, Copy, Debug, Default)]
struct Heard {
    sender: usize,
    is_readable: bool,
    collides: bool,
}

#[derive(Clone, Debug, Default)]
struct Sent {
    waveform: Option<u32>,
    octets: Vec<u8>,
}

#[derive(Clone, Debug)]
pub struct Medium {
    /// By node and channel, what it last sent there.
    signals: Vec<[Sent; CHANNELS]>,
    /// By node: the channels that reach it, those that it sends on, and what each holds.
    reached: Vec<ChannelTable>,
    sending: Vec<ChannelTable>,
    heard: Vec<[Heard; CHANNELS]>,
}

impl Medium {
    pub fn new(nodes: usize) -> Self {
        Self {
            signals: vec![std::array::from_fn(|_| Sent::default()); nodes],
            reached: vec![ChannelTable::EMPTY; nodes],
            sending: vec![ChannelTable::EMPTY; nodes],
            heard: vec![[Heard::default(); CHANNELS]; nodes],
        }
    }

    pub fn clear(&mut self) {
        self.reached.fill(ChannelTable::EMPTY);
        self.sending.fill(ChannelTable::EMPTY);
    }

    /// Ends the phase for one node.
    pub fn clear_at(&mut self, node: usize) {
        (self.reached[node], self.sending[node]) = (ChannelTable::EMPTY, ChannelTable::EMPTY);
    }

    pub fn send(&mut self, signal: Signal, bytes: &[u8], coverage: &Coverage, rng: &mut Rng) {
        let Signal { sender, channel, waveform, prevails } = signal;
        let sent = &mut self.signals[sender][index_of(channel)];
        sent.waveform = waveform;
        bytes.clone_into(&mut sent.octets);
        self.sending[sender].insert(channel);
        for &listener in coverage.listeners(sender) {
            let is_readable = coverage.delivers(sender, listener, rng);
            let heard = &mut self.heard[listener][index_of(channel)];
            if !self.reached[listener].contains(channel) {
                self.reached[listener].insert(channel);
                *heard = Heard { sender, is_readable, collides: false };
            } else if waveform.is_some()
                && waveform == self.signals[heard.sender][index_of(channel)].waveform
            {
                heard.is_readable |= is_readable;
                heard.sender = if prevails { sender } else { heard.sender };
            } else {
                heard.collides = true;
            }
        }
    }

    /// What a node gets, lowest channel first, where `noise` is energy from outside. It gets
    /// nothing on a channel on which it sends.
    pub fn receive(
        &self,
        listener: usize,
        noise: ChannelTable,
    ) -> impl Iterator<Item = (Channel, Reception<'_>)> {
        ((self.reached[listener] | noise) - self.sending[listener]).iter().map(move |channel| {
            let reception = match self.heard[listener][index_of(channel)] {
                heard if heard.collides || noise.contains(channel) => Reception::Collision,
                heard if heard.is_readable => {
                    Reception::Bytes(&self.signals[heard.sender][index_of(channel)].octets)
                }
                _ => Reception::Loss,
            };
            (channel, reception)
        })
    }

    /// The node whose signal `listener` gets on a channel that reaches it.
    pub fn sender(&self, listener: usize, channel: Channel) -> usize {
        self.heard[listener][index_of(channel)].sender
    }

    /// One of the nodes whose signals reach `listener`, or itself if it only sends.
    pub fn any_sender(&self, listener: usize) -> Option<usize> {
        let other = self.reached[listener].first().map(|channel| self.sender(listener, channel));
        other.or((!self.sending[listener].is_empty()).then_some(listener))
    }
}

fn index_of(channel: Channel) -> usize {
    usize::from(channel.get()) - 1
}
