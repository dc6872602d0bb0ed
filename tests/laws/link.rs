//! Laws of link control: one UE under arbitrary input, and honest UEs on a random topology.

use std::collections::{BTreeMap, BTreeSet};

use arbitrary::{Result, Unstructured};
use rand_core::{Rng, SeedableRng};
use rand_pcg::Pcg32;
use sidelink::d2d::{
    Ack, AckKind, Channel, ChannelCount, ChannelTable, Data, Lreq, LreqKind, Lrsp, Sequence,
};
use sidelink::procedure::link::{Config, Event, NextHop, PacketId, Phase, Release, Ue};
use sidelink::procedure::{Destination, Packet};
use sidelink::{Layer2Id, Priority};

pub const PEERS: usize = 4;
pub const PACKETS: usize = 8;
pub const OCTETS: usize = 512;
pub type Node = Ue<8, PEERS, PACKETS, OCTETS>;

pub const GROUP: Layer2Id = id(99);

pub fn check(data: &[u8]) {
    let mut u = Unstructured::new(data);
    match u.arbitrary() {
        Ok(true) => survives_any_input(&mut u).unwrap(),
        _ => drop(obeys_the_laws(&mut u, 4, 24).unwrap()),
    }
}

pub const fn id(node: usize) -> Layer2Id {
    match Layer2Id::new(node as u32) {
        Ok(id) => id,
        Err(_) => panic!("too large an ID"),
    }
}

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

/// UEs whose IDs are their indexes, on a medium of their own, with a log of all that happens.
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

    fn listen(&mut self, listener: usize, channel: Channel, first: usize) {
        let mut heard: Vec<&mut Message> = self.air[first..]
            .iter_mut()
            .filter(|it| it.channel == channel)
            .filter(|it| !self.apart.contains(&(it.sender.min(listener), it.sender.max(listener))))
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

fn any_config(u: &mut Unstructured<'_>) -> Result<Config> {
    let mut count = |most| u.int_in_range(1..=most).map(|n| ChannelCount::new(n).unwrap());
    let mut config = Config::default();
    config.frame.data_channels = count(5)?;
    config.frame.request_channels = count(3)?;
    config.max_channels = count(5)?;
    config.frame.data_len = u.int_in_range(24..=48)?;
    config.strategy = u.arbitrary()?;
    config.segments_per_channel = u.int_in_range(1..=3)?;
    config.max_backoff = 8;
    config.max_attempts = u.int_in_range(1..=6)?;
    config.idle_hold = u.int_in_range(0..=3)?;
    config.link_timeout = u.int_in_range(1..=5)?;
    config.yield_hold = u.int_in_range(3..=6)?;
    config.retry_timeout = u.int_in_range(1..=16)?;
    config.packet_lifetime = 30;
    Ok(config)
}

fn any_destination(u: &mut Unstructured<'_>, nodes: usize) -> Result<Destination> {
    Ok(match u.choose_index(nodes + 2)? {
        node if node < nodes => Destination::Unicast(id(node)),
        node if node == nodes => Destination::Groupcast(GROUP),
        _ => Destination::Broadcast,
    })
}

fn any_priority(u: &mut Unstructured<'_>) -> Result<Priority> {
    Ok(Priority::new(*u.choose(&[1, 10, 20, 30])?).unwrap())
}

/// After a long silence, every table and queue is as good as new.
fn assert_nothing_is_left(ue: &mut Node, now: u64, config: &Config, rng: &mut Pcg32) {
    for frame in [now + 1000, now + 2000, now + 3000] {
        for phase in Phase::ALL {
            ue.handle_phase(frame, phase, rng).unwrap();
            let sent = transmissions(ue, phase, config);
            assert!(frame < now + 3000 || sent.is_empty(), "{sent:?}");
            while ue.poll_event().is_some() || ue.poll_delivery().is_some() {}
        }
    }
    assert!(ue.is_idle());
    ue.handle_phase(now + 4000, Phase::Data, rng).unwrap();
    for n in 0..PACKETS {
        let (peer, payload) = (id(1000 + n % PEERS), [0; OCTETS / PACKETS]);
        ue.submit(Packet::new(Destination::Unicast(peer), Priority::MAX, &payload)).unwrap();
        let header = [0x1e, 0x30, (n / PEERS) as u8];
        let ends = [&peer.get().to_be_bytes()[1..], &ue.id().get().to_be_bytes()[1..]].concat();
        ue.handle_receive(Channel::MIN, &[&header[..], &ends, &payload].concat()).unwrap();
    }
    assert_eq!(std::iter::from_fn(|| ue.poll_delivery().map(drop)).count(), PACKETS);
}

/// Raw bytes, plausible messages and any times neither panic a UE nor leave anything behind.
fn survives_any_input(u: &mut Unstructured<'_>) -> Result<()> {
    let config = any_config(u)?;
    let (mut ue, mut rng) = (Node::new(id(0), config).unwrap(), Pcg32::seed_from_u64(0));
    ue.join(GROUP).unwrap();
    ue.set_route(id(2), NextHop::Ue(id(1))).unwrap();
    let mut now = u.arbitrary::<u64>()?.min(u64::MAX - (1 << 40));
    let mut phase = Phase::Data;
    ue.handle_phase(now, phase, &mut rng).unwrap();
    while !u.is_empty() {
        let channel =
            Channel::new(u.int_in_range(1..=config.frame.channels(phase).get() + 1)?).unwrap();
        match u.int_in_range(0..=15)? {
            0..=4 => {
                phase = Phase::ALL[(phase as usize + 1) % 4];
                now += u64::from(phase == Phase::Data);
                ue.handle_phase(now, phase, &mut rng).unwrap();
                transmissions(&mut ue, phase, &config);
            }
            5 => {
                let asked =
                    ((now + u64::from(u.arbitrary::<u8>()?)).saturating_sub(100), u.arbitrary()?);
                if ue.handle_phase(asked.0, asked.1, &mut rng).is_ok() {
                    assert!(asked > (now, phase));
                    (now, phase) = asked;
                }
            }
            6 => {
                let payload = &[7; 200][..u.int_in_range(0..=200)?];
                let mut packet = Packet::new(any_destination(u, 6)?, any_priority(u)?, payload);
                (packet.may_preempt, packet.preemptible) = u.arbitrary()?;
                _ = ue.submit(packet);
            }
            7 => _ = (ue.poll_delivery().is_some(), ue.poll_event()),
            8 => _ = ue.handle_energy(channel),
            9 => {
                let len = u.int_in_range(0..=20)?.min(u.len());
                _ = ue.handle_receive(channel, u.bytes(len)?);
            }
            _ => _ = ue.handle_receive(channel, &plausible(u, phase)?),
        }
    }
    assert_nothing_is_left(&mut ue, now, &config, &mut rng);
    Ok(())
}

/// A well-formed message whose IDs and sequence are likely to matter to UE 0.
fn plausible(u: &mut Unstructured<'_>, phase: Phase) -> Result<Vec<u8>> {
    let (peer, own) = (id(u.int_in_range(1..=6)?), any_destination(u, 1)?.id());
    let sequence = Sequence::new(*u.choose(&[0, 0, 1, 1, 2, 3, 63, 64, 129, 4095])?).unwrap();
    let (priority, flags) = (any_priority(u)?.get(), u.arbitrary::<u8>()?);
    let [_, peer @ ..] = peer.get().to_be_bytes();
    let [_, own @ ..] = own.get().to_be_bytes();
    let [high, low] = sequence.get().to_be_bytes();
    let table = u.arbitrary::<u8>()?;
    Ok(match phase {
        Phase::Data => {
            let relay: &[u8] =
                if flags & 0x20 == 0 { &[] } else { &[0, 0, 5, 0, 0, flags & 3, table & 1] };
            let header = [flags & 0xe0 | priority, table & 0x30 | high, low];
            [&header[..], &peer, &own, relay, &vec![0; usize::from(flags & 0x0f) * 8]].concat()
        }
        Phase::Ack => vec![flags & 0x60 | high, low, 0, 0, 0],
        Phase::Lreq => [&[flags & 0x60 | priority][..], &peer, &own, &[0, table]].concat(),
        Phase::Lrsp => [&[priority, 0, 0, 0][..], &peer, &[0, table, 0]].concat(),
    })
}

/// Runs random traffic among up to `most_nodes` UEs for `frames`, and then lets it drain. Returns
/// how many deliveries and yields it put to the test.
pub fn obeys_the_laws(
    u: &mut Unstructured<'_>,
    most_nodes: usize,
    frames: u64,
) -> Result<(usize, usize)> {
    let nodes = u.int_in_range(2..=most_nodes)?;
    let mut net = Net::new(nodes, any_config(u)?, u.arbitrary()?);
    net.lose(*u.choose(&[0, 0, 10, 40])?);
    for node in 0..nodes {
        for other in 0..node {
            if u.ratio(1, 3)? {
                net.apart.insert((other, node));
            }
        }
        if u.arbitrary()? {
            net.ues[node].join(GROUP).unwrap();
        }
    }
    let is_relayed = nodes > 2 && u.arbitrary()?;
    if is_relayed {
        net.ues[0].set_route(id(2), NextHop::Ue(id(1))).unwrap();
        net.ues[1].set_route(id(2), NextHop::Ue(id(2))).unwrap();
    }

    // The most that each link may ever carry: its best priority, and whether all is pre-emptible.
    let mut standings = BTreeMap::new();
    let mut flows = Vec::new();
    for _ in 0..u.int_in_range(1..=2 * nodes)? {
        let (from, to) = (u.choose_index(nodes)?, any_destination(u, nodes)?);
        let mut packet = Packet::new(to, any_priority(u)?, &[]);
        (packet.may_preempt, packet.preemptible) = (u.arbitrary()?, u.ratio(4, 5)?);
        let via_relay = is_relayed && (from, to.id()) == (0, id(2));
        for hop in if via_relay { vec![(0, id(1)), (1, id(2))] } else { vec![(from, to.id())] } {
            let (priority, preemptible) = standings.entry(hop).or_insert((Priority::MAX, true));
            *priority = packet.priority.min(*priority);
            // A relay may learn a packet as firm from others on the link before it.
            *preemptible &= packet.preemptible && !(via_relay && hop.0 == 1);
        }
        flows.push((from, packet, u.int_in_range(2..=10)?, u.int_in_range(2..=200)?, via_relay));
    }

    let mut submitted = Vec::new();
    for _ in 0..frames {
        for &(from, template, period, longest, via_relay) in &flows {
            if net.rng.next_u32().is_multiple_of(period) {
                let len = 2 + net.rng.next_u32() as usize % (longest - 1);
                let mut payload: Vec<u8> =
                    (0..len).map(|at| (at + submitted.len()) as u8).collect();
                payload[..2].copy_from_slice(&(submitted.len() as u16).to_be_bytes());
                let mut packet = template;
                packet.payload = &payload;
                if let Ok(name) = net.ues[from].submit(packet) {
                    submitted.push(Submitted { from, name, template, via_relay, payload });
                }
            }
        }
        net.step();
    }
    net.settle(1000);

    check_deliveries(&net, &submitted);
    let yields = check_yields(&net, &standings);
    for ue in &mut net.ues {
        assert_nothing_is_left(ue, net.now, &net.config, &mut net.rng);
    }
    Ok((net.arrivals.len(), yields))
}

struct Submitted {
    from: usize,
    name: PacketId,
    template: Packet<'static>,
    via_relay: bool,
    payload: Vec<u8>,
}

/// Packets arrive intact, in order and at most once, and each has exactly one true outcome.
fn check_deliveries(net: &Net, submitted: &[Submitted]) {
    let (mut latest, mut arrived) = (BTreeMap::new(), BTreeSet::new());
    for it in &net.arrivals {
        let serial = usize::from(u16::from_be_bytes([it.payload[0], it.payload[1]]));
        let Submitted { from, template, payload, .. } = &submitted[serial];
        assert_eq!(
            (it.source, it.destination, it.priority, &it.payload),
            (id(*from), template.destination, template.priority, payload)
        );
        assert!(!matches!(it.destination, Destination::Unicast(to) if to != id(it.node)));
        let before = latest.insert((it.node, it.source, it.destination, it.priority), serial);
        assert!(before < Some(serial), "packet {serial} came after {before:?}");
        arrived.insert(serial);
    }
    let mut outcomes = BTreeMap::new();
    for &(_, node, event) in &net.events {
        if let Event::Sent { packet } | Event::Failed { packet, .. } = event {
            assert_eq!(outcomes.insert((node, packet), event), None);
        }
    }
    for (serial, it) in submitted.iter().enumerate() {
        let is_sent = matches!(outcomes[&(it.from, it.name)], Event::Sent { .. });
        if is_sent && !it.via_relay && matches!(it.template.destination, Destination::Unicast(_)) {
            assert!(arrived.contains(&serial), "packet {serial} was acknowledged, yet is missing");
        }
    }
}

/// A link that must yield is off the channel two frames after the request, unless a message that
/// would tell it so was lost or collided. No link yields unasked. Returns how many had to.
fn check_yields(net: &Net, standings: &BTreeMap<(usize, Layer2Id), (Priority, bool)>) -> usize {
    let mut air: BTreeMap<_, Vec<&Message>> = BTreeMap::new();
    net.air.iter().for_each(|it| air.entry((it.frame, it.phase, it.channel)).or_default().push(it));
    let on = |frame, phase, channel| air.get(&(frame, phase, channel)).into_iter().flatten();
    let (mut asked, mut count) = (BTreeSet::new(), 0);
    for message in net.air.iter().filter(|it| it.phase == Phase::Lreq) {
        let request = Lreq::decode(&message.bytes, net.config.frame.data_channels).unwrap();
        let (k, knows) =
            (message.frame, |node| node == message.sender || message.readers.contains(&node));
        for channel in request.table.iter().filter(|_| request.kind == LreqKind::Yield) {
            asked.extend(
                (k + 2..=k + u64::from(net.config.yield_hold)).map(|frame| (frame, channel)),
            );
            for data in on(k + 1, Phase::Data, channel) {
                let link = |it: &Message| (it.sender, Data::decode(&it.bytes).unwrap().destination);
                let (priority, preemptible) = standings[&link(data)];
                let told = on(k + 1, Phase::Ack, channel).any(|it| {
                    let ack = Ack::decode(&it.bytes).unwrap();
                    let is_answer = ack.source == id(data.sender) && ack.kind != AckKind::Nack;
                    is_answer
                        && knows(it.sender)
                        && data.readers.contains(&it.sender)
                        && it.readers.contains(&data.sender)
                });
                if preemptible
                    && request.priority.outranks(priority)
                    && (knows(data.sender) || told)
                {
                    count += 1;
                    let stays = on(k + 2, Phase::Data, channel).any(|it| link(it) == link(data));
                    assert!(!stays, "{data:?} did not yield to {message:?}");
                }
            }
        }
    }
    for &(frame, _, event) in &net.events {
        if let Event::Released { channels, cause: Release::Yielded | Release::Asked, .. } = event {
            assert!(channels.iter().all(|it| asked.contains(&(frame, it))), "{event:?}");
        }
    }
    count
}
