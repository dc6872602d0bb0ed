//! The air during one phase: range, collisions, loss, and identical signals that combine.

use std::ops::Range;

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
    signal: usize,
    is_readable: bool,
    collides: bool,
}

#[derive(Clone, Debug)]
pub struct Medium {
    signals: Vec<(Signal, Range<usize>)>,
    octets: Vec<u8>,
    /// By node: the channels that reach it, those that it sends on, and what each holds.
    reached: Vec<ChannelTable>,
    sending: Vec<ChannelTable>,
    heard: Vec<[Heard; CHANNELS]>,
}

impl Medium {
    pub fn new(nodes: usize) -> Self {
        Self {
            signals: Vec::new(),
            octets: Vec::new(),
            reached: vec![ChannelTable::EMPTY; nodes],
            sending: vec![ChannelTable::EMPTY; nodes],
            heard: vec![[Heard::default(); CHANNELS]; nodes],
        }
    }

    pub fn clear(&mut self) {
        self.signals.clear();
        self.octets.clear();
        self.reached.fill(ChannelTable::EMPTY);
        self.sending.fill(ChannelTable::EMPTY);
    }

    pub fn send(&mut self, signal: Signal, bytes: &[u8], coverage: &Coverage, rng: &mut Rng) {
        let (index, start) = (self.signals.len(), self.octets.len());
        self.octets.extend_from_slice(bytes);
        self.signals.push((signal, start..self.octets.len()));
        self.sending[signal.sender].insert(signal.channel);
        for &listener in coverage.listeners(signal.sender) {
            let is_readable = coverage.delivers(signal.sender, listener, rng);
            let heard = &mut self.heard[listener][index_of(signal.channel)];
            if !self.reached[listener].contains(signal.channel) {
                self.reached[listener].insert(signal.channel);
                *heard = Heard { signal: index, is_readable, collides: false };
            } else if signal.waveform.is_some()
                && signal.waveform == self.signals[heard.signal].0.waveform
            {
                heard.is_readable |= is_readable;
                heard.signal = if signal.prevails { index } else { heard.signal };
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
                heard if heard.is_readable => Reception::Bytes(self.bytes(heard.signal)),
                _ => Reception::Loss,
            };
            (channel, reception)
        })
    }

    fn bytes(&self, signal: usize) -> &[u8] {
        &self.octets[self.signals[signal].1.clone()]
    }
}

fn index_of(channel: Channel) -> usize {
    usize::from(channel.get()) - 1
}
