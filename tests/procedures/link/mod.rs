//! Link control out of coverage.

mod access;
mod driving;
mod emergency;
mod every_loss;
mod groups;
#[allow(dead_code, reason = "`check` belongs to the laws")]
#[path = "../../laws/link/mod.rs"]
mod laws;
mod relay;
mod transfer;
mod turns;
mod yielding;

use arbitrary::Unstructured;
use rand_core::{Rng, SeedableRng};
use rand_pcg::Pcg32;
use sidelink::Priority;
use sidelink::d2d::{Channel, ChannelCount, ChannelTable, Data};
use sidelink::procedure::link::{Config, Event, Failure, Phase, Release};
use sidelink::procedure::{Destination, Packet, PacketId};

pub use self::laws::id;
use self::laws::{Message, Net, Node};
use crate::of;

/// A frame of `channels` DATA channels, in which a segment holds 20 octets.
fn config(channels: u8) -> Config {
    let mut config = Config::default();
    config.frame.data_channels = ChannelCount::new(channels).unwrap();
    config.frame.data_len = 29;
    config
}

fn table(channels: &[u8]) -> ChannelTable {
    channels.iter().map(|&number| Channel::new(number).unwrap()).collect()
}

fn to(node: usize) -> Destination {
    Destination::Unicast(id(node))
}

fn packet(destination: Destination, priority: u8, payload: &[u8]) -> Packet<'_> {
    Packet::new(destination, Priority::new(priority).unwrap(), payload)
}

fn emergency(destination: Destination, priority: u8) -> Packet<'static> {
    let mut packet = packet(destination, priority, b"help");
    packet.may_preempt = true;
    packet
}

/// Octets that differ from place to place, and from `salt` to `salt`.
fn payload(len: usize, salt: usize) -> Vec<u8> {
    (0..len).map(|place| (place * 7 + salt) as u8).collect()
}

impl Net {
    fn send(
        &mut self,
        from: usize,
        destination: Destination,
        priority: u8,
        payload: &[u8],
    ) -> PacketId {
        self.ues[from].submit(packet(destination, priority, payload)).unwrap()
    }

    fn run(&mut self, frames: u64) {
        (0..frames).for_each(|_| self.step());
    }

    /// Runs `frames` in which each flow fills its sender's queue with packets like its own.
    fn saturate(&mut self, flows: &[(usize, Packet<'_>)], frames: u64) {
        for _ in 0..frames {
            flows.iter().for_each(|&(from, packet)| while self.ues[from].submit(packet).is_ok() {});
            self.step();
        }
    }

    /// Gives a UE that has not run yet an LREQ channel of its own.
    fn pin(&mut self, node: usize, channel: u8) {
        let mut config = self.config;
        config.request_channel = Some(Channel::new(channel).unwrap());
        self.ues[node] = Node::new(id(node), config).unwrap();
    }

    /// Leaves only these pairs in range.
    fn connect(&mut self, pairs: &[(usize, usize)]) {
        let all = (0..self.ues.len()).flat_map(|high| (0..high).map(move |low| (low, high)));
        self.apart = all.filter(|pair| !pairs.contains(pair)).collect();
    }

    fn lose_if(&mut self, lost: impl Fn(&Message) -> bool + 'static) {
        self.loses = Box::new(move |message, _| lost(message));
    }

    fn received(&self, node: usize) -> Vec<&[u8]> {
        self.arrivals.iter().filter(|it| it.node == node).map(|it| &it.payload[..]).collect()
    }

    fn sent(&self, node: usize, phase: Phase) -> impl Iterator<Item = &Message> {
        self.air.iter().filter(move |it| (it.sender, it.phase) == (node, phase))
    }

    fn data(&self, node: usize) -> impl Iterator<Item = (u64, Data<'_>)> {
        self.sent(node, Phase::Data).map(|it| (it.frame, Data::decode(&it.bytes).unwrap()))
    }

    /// What `pick` makes of a node's events, each with its frame.
    fn picked<T>(&self, node: usize, pick: impl Fn(Event) -> Option<T>) -> Vec<(u64, T)> {
        let events = self.events.iter().filter(|it| it.1 == node);
        events.filter_map(|&(frame, _, event)| Some((frame, pick(event)?))).collect()
    }

    fn reserved(&self, node: usize) -> Vec<(u64, ChannelTable)> {
        self.picked(node, |event| match event {
            Event::Reserved { channels, .. } => Some(channels),
            _ => None,
        })
    }

    fn released(&self, node: usize) -> Vec<(u64, Release)> {
        self.picked(node, |event| match event {
            Event::Released { cause, .. } => Some(cause),
            _ => None,
        })
    }

    fn outcome(&self, node: usize, name: PacketId) -> Option<Result<(), Failure>> {
        let outcomes = self.picked(node, |event| match event {
            Event::Sent { packet } if packet == name => Some(Ok(())),
            Event::Failed { packet, cause } if packet == name => Some(Err(cause)),
            _ => None,
        });
        outcomes.first().map(|it| it.1)
    }

    /// The causes of the packets that a node gave up or discarded.
    fn failures(&self, node: usize) -> Vec<Failure> {
        let causes = self.picked(node, |event| match event {
            Event::Failed { cause, .. } | Event::Discarded { cause, .. } => Some(cause),
            _ => None,
        });
        causes.into_iter().map(|(_, cause)| cause).collect()
    }
}

#[test]
fn the_laws_hold_on_larger_topologies() {
    for loss in [0, 20] {
        let mut tested = laws::Tested::default();
        for seed in 0..40 {
            let mut choices = [0; 512];
            Pcg32::seed_from_u64(seed).fill_bytes(&mut choices);
            println!("loss {loss}, seed {seed}");
            let (nodes, frames) = (10, 100);
            laws::obeys_the_laws(
                &mut Unstructured::new(&choices),
                nodes,
                frames,
                loss,
                &mut tested,
            )
            .unwrap();
        }
        let laws::Tested { deliveries, yields_by_data, yields_by_ack, turns } = tested;
        assert!(turns > 0, "{tested:?}");
        assert!(deliveries > 1000 && yields_by_data > 20 && yields_by_ack > 2, "{tested:?}");
    }
}
