//! UEs on a medium with range, collisions and loss. It shares no code with the simulator's.

use std::collections::BTreeSet;

use rand_core::{Rng, SeedableRng};
use rand_pcg::Pcg32;
use sidelink::d2d::{Ack, Channel, ChannelTable, Data, Lreq, Lrsp};
use sidelink::procedure::Destination;
use sidelink::procedure::link::{Config, Event, Phase};
use sidelink::{Layer2Id, Priority};

use super::{Node, id};

/// A message on the air.
#[derive(Clone, Debug)]
pub struct Message {
    pub frame: u64,
    pub phase: Phase,
    pub sender: usize,
    pub channel: Channel,
    pub bytes: Vec<u8>,
    /// The nodes that could read it.
    pub readers: Vec<usize>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Arrival {
    pub node: usize,
    pub source: Layer2Id,
    pub destination: Destination,
    pub to_network: bool,
    pub priority: Priority,
    pub payload: Vec<u8>,
}

/// Whether a listener loses a message.
pub type Loss = Box<dyn FnMut(&Message, usize) -> bool>;

/// UEs whose IDs are their indexes, with a log of all that happens.
pub struct Net {
    pub ues: Vec<Node>,
    pub config: Config,
    /// Pairs that are out of range, the lower index first.
    pub apart: BTreeSet<(usize, usize)>,
    pub loses: Loss,
    pub now: u64,
    pub rng: Pcg32,
    pub air: Vec<Message>,
    pub arrivals: Vec<Arrival>,
    pub events: Vec<(u64, usize, Event)>,
    pub refusals: Vec<(usize, sidelink::Error)>,
}

impl Net {
    pub fn new(nodes: usize, config: Config, seed: u64) -> Self {
        Self {
            ues: (0..nodes).map(|node| Node::new(id(node), config).unwrap()).collect(),
            config,
            apart: BTreeSet::new(),
            loses: Box::new(|_, _| false),
            now: 0,
            rng: Pcg32::seed_from_u64(seed),
            air: Vec::new(),
            arrivals: Vec::new(),
            events: Vec::new(),
            refusals: Vec::new(),
        }
    }

    /// Loses so many receptions in a hundred.
    pub fn lose(&mut self, percent: u32) {
        let mut rng = Pcg32::from_rng(&mut self.rng);
        self.loses = Box::new(move |_, _| rng.next_u32() % 100 < percent);
    }

    pub fn step(&mut self) {
        for phase in Phase::ALL {
            let first = self.air.len();
            for (sender, ue) in self.ues.iter_mut().enumerate() {
                ue.handle_phase(self.now, phase, &mut self.rng).unwrap();
                for (channel, bytes) in transmissions(ue, phase, &self.config) {
                    let (frame, readers) = (self.now, Vec::new());
                    self.air.push(Message { frame, phase, sender, channel, bytes, readers });
                }
            }
            let channels: ChannelTable = self.air[first..].iter().map(|it| it.channel).collect();
            for channel in channels.iter() {
                (0..self.ues.len()).for_each(|listener| self.listen(listener, channel, first));
            }
        }
        for (node, ue) in self.ues.iter_mut().enumerate() {
            while let Some(it) = ue.poll_delivery() {
                self.arrivals.push(Arrival {
                    node,
                    source: it.source,
                    destination: it.destination,
                    to_network: it.to_network,
                    priority: it.priority,
                    payload: it.payload.to_vec(),
                });
            }
            self.events
                .extend(std::iter::from_fn(|| ue.poll_event()).map(|it| (self.now, node, it)));
        }
        self.now += 1;
    }

    /// Runs until no UE has a packet or a channel.
    pub fn settle(&mut self, most_frames: u64) {
        let deadline = self.now + most_frames;
        self.step();
        while !self.ues.iter().all(Node::is_idle) {
            assert!(self.now < deadline, "a reservation or a packet outlives its traffic");
            self.step();
        }
    }

    pub fn in_range(&self, a: usize, b: usize) -> bool {
        !self.apart.contains(&(a.min(b), a.max(b)))
    }

    fn listen(&mut self, listener: usize, channel: Channel, first: usize) {
        let near: Vec<bool> = (0..self.ues.len()).map(|it| self.in_range(it, listener)).collect();
        let mut heard: Vec<&mut Message> = self.air[first..]
            .iter_mut()
            .filter(|it| it.channel == channel && near[it.sender])
            .collect();
        if heard.is_empty() || heard.iter().any(|it| it.sender == listener) {
            return;
        }
        let ue = &mut self.ues[listener];
        let adds_up =
            |it: &&mut Message| waveform(it).is_some() && waveform(it) == waveform(heard[0]);
        if (heard.len() > 1 && !heard.iter().all(adds_up)) || (self.loses)(heard[0], listener) {
            return ue.handle_energy(channel).unwrap();
        }
        heard.iter_mut().for_each(|it| it.readers.push(listener));
        // Among `protect`s of one link, one with `release` set is the greatest.
        let sum = heard.iter().map(|it| &it.bytes).max().unwrap();
        self.refusals.extend(ue.handle_receive(channel, sum).err().map(|error| (listener, error)));
    }
}

/// What the copies of a message that adds up have in common.
fn waveform(message: &Message) -> Option<&[u8]> {
    match (message.phase, message.bytes[0]) {
        (Phase::Ack, 0x00 | 0x20) | (Phase::Lrsp, 0xff) => Some(&message.bytes[1..]),
        _ => None,
    }
}

/// All that a UE sends in a phase: well-formed messages, each on a channel of its own.
pub fn transmissions(ue: &mut Node, phase: Phase, config: &Config) -> Vec<(Channel, Vec<u8>)> {
    let (count, mut sent) = (config.frame.data_channels, Vec::new());
    let mut unused = ChannelTable::all(config.frame.channels(phase));
    let buffer = &mut [0; 128][..config.frame.data_len.into()];
    while let Some(it) = ue.poll_transmit(buffer).unwrap() {
        let bytes = &buffer[..it.len];
        match phase {
            Phase::Data => assert_eq!(Data::decode(bytes).unwrap().source, ue.id()),
            Phase::Ack => assert_ne!(Ack::decode(bytes).unwrap().source, ue.id()),
            Phase::Lreq => assert!(!Lreq::decode(bytes, count).unwrap().table.is_empty()),
            Phase::Lrsp => drop(Lrsp::decode(bytes, count).unwrap()),
        }
        assert!(unused.contains(it.channel));
        unused.remove(it.channel);
        sent.push((it.channel, bytes.to_vec()));
    }
    sent
}
