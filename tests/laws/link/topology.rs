//! Honest UEs with random traffic on a random topology.

use std::collections::{BTreeMap, BTreeSet};

use arbitrary::{Result, Unstructured};
use rand_core::Rng;
use sidelink::d2d::{Ack, AckKind, Channel, Data, Lreq, LreqKind};
use sidelink::procedure::link::{Event, Failure, NextHop, Phase, Release};
use sidelink::procedure::{Destination, Packet, PacketId};
use sidelink::{Layer2Id, Priority};

use super::{
    GROUP, Message, Net, any_config, any_destination, any_priority, assert_nothing_is_left, id,
};

/// How often the laws had something to judge.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tested {
    pub deliveries: usize,
    /// Links that had to yield, because their transmitter or only their receiver heard the request.
    pub yields_by_data: usize,
    pub yields_by_ack: usize,
    pub turns: usize,
}

/// The messages of a run, by frame, phase and channel.
struct Air<'a>(BTreeMap<(u64, Phase, Channel), Vec<&'a Message>>);

impl<'a> Air<'a> {
    fn new(net: &'a Net) -> Self {
        let mut air = BTreeMap::<_, Vec<_>>::new();
        net.air
            .iter()
            .for_each(|it| air.entry((it.frame, it.phase, it.channel)).or_default().push(it));
        Self(air)
    }

    fn on(&self, frame: u64, phase: Phase, channel: Channel) -> impl Iterator<Item = &'a Message> {
        self.0.get(&(frame, phase, channel)).into_iter().flatten().copied()
    }
}

/// The transmitter and the destination of a DATA.
fn link(message: &Message) -> (usize, Layer2Id) {
    (message.sender, Data::decode(&message.bytes).unwrap().destination)
}

/// Runs random traffic among up to `most_nodes` UEs for `frames`, and then lets it drain.
pub fn obeys_the_laws(
    u: &mut Unstructured<'_>,
    most_nodes: usize,
    frames: u64,
    loss_percent: u32,
    tested: &mut Tested,
) -> Result<()> {
    let nodes = u.int_in_range(2..=most_nodes)?;
    let mut net = Net::new(nodes, any_config(u)?, u.arbitrary()?);
    net.lose(loss_percent);
    let mut members = BTreeSet::new();
    for node in 0..nodes {
        for other in 0..node {
            if u.ratio(1, 3)? {
                net.apart.insert((other, node));
            }
        }
        if u.arbitrary()? {
            net.ues[node].join(GROUP).unwrap();
            members.insert(node);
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
        // Receipts go back from the relay with the priority of their packets.
        let path = vec![(0, id(1)), (1, id(2)), (1, id(0))];
        for hop in if via_relay { path } else { vec![(from, to.id())] } {
            let (priority, preemptible) = standings.entry(hop).or_insert((Priority::MAX, true));
            *priority = packet.priority.min(*priority);
            // A relay may learn a packet as firm from others on the link before it.
            *preemptible &= packet.preemptible && !(via_relay && hop.0 == 1);
        }
        flows.push((from, packet, u.int_in_range(2..=10)?, u.int_in_range(2..=200)?));
    }

    let mut submitted = Vec::new();
    for _ in 0..frames {
        for &(from, template, period, longest) in &flows {
            if net.rng.next_u32().is_multiple_of(period) {
                let len = 2 + net.rng.next_u32() as usize % (longest - 1);
                let mut payload: Vec<u8> =
                    (0..len).map(|at| (at + submitted.len()) as u8).collect();
                payload[..2].copy_from_slice(&(submitted.len() as u16).to_be_bytes());
                let mut packet = template;
                packet.payload = &payload;
                if let Ok(name) = net.ues[from].submit(packet) {
                    submitted.push(Submitted { from, name, template, payload });
                }
            }
        }
        net.step();
    }
    net.settle(1000);

    let air = Air::new(&net);
    check_deliveries(&net, &submitted, &members);
    check_reservations(&net, &air);
    check_yield_bound(&net, &air, &standings, tested);
    check_who_yields(&net, &air, tested);
    tested.deliveries += net.arrivals.len();
    for ue in &mut net.ues {
        assert_nothing_is_left(ue, net.now, &net.config, &mut net.rng);
    }
    Ok(())
}

struct Submitted {
    from: usize,
    name: PacketId,
    template: Packet<'static>,
    payload: Vec<u8>,
}

/// Packets arrive intact, in order, at most once and only where they should. Each has exactly one
/// outcome, which is true.
fn check_deliveries(net: &Net, submitted: &[Submitted], members: &BTreeSet<usize>) {
    let (mut latest, mut arrived) = (BTreeMap::new(), BTreeSet::new());
    for it in &net.arrivals {
        let serial = usize::from(u16::from_be_bytes([it.payload[0], it.payload[1]]));
        let Submitted { from, template, payload, .. } = &submitted[serial];
        assert_eq!(
            (it.source, it.destination, it.priority, &it.payload),
            (id(*from), template.destination, template.priority, payload)
        );
        match it.destination {
            Destination::Unicast(to) => assert_eq!(to, id(it.node)),
            Destination::Groupcast(_) => assert!(members.contains(&it.node)),
            Destination::Broadcast => assert_ne!(*from, it.node),
        }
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
        match outcomes[&(it.from, it.name)] {
            Event::Sent { .. } => assert!(arrived.contains(&serial), "packet {serial} is missing"),
            Event::Failed { cause: Failure::Unacknowledged, .. } => {}
            failure => assert!(!arrived.contains(&serial), "{serial} arrived despite {failure:?}"),
        }
    }
}

/// A transmitter with nothing to send leaves after `idle_hold` frames, and a receiver as soon as the
/// DATA channel is quiet.
fn check_reservations(net: &Net, air: &Air<'_>) {
    let mut carried = BTreeMap::<_, bool>::new();
    for message in net.air.iter().filter(|it| it.phase == Phase::Data) {
        let is_segment = !Data::decode(&message.bytes).unwrap().payload.is_empty();
        *carried.entry((link(message), message.frame)).or_default() |= is_segment;
    }
    for &(link, frame) in carried.keys() {
        let last = frame + u64::from(net.config.idle_hold) + 1;
        let idles = (frame..=last).all(|frame| carried.get(&(link, frame)) == Some(&false));
        assert!(!idles, "{link:?} idles from frame {frame} to {last}");
    }
    for ack in net.air.iter().filter(|it| it.phase == Phase::Ack) {
        let mut data = air.on(ack.frame, Phase::Data, ack.channel);
        assert!(data.any(|it| net.in_range(it.sender, ack.sender)), "{ack:?} guards nothing");
    }
}

fn requests(net: &Net, kind: LreqKind) -> impl Iterator<Item = (&Message, Lreq)> {
    let requests = net.air.iter().filter(|it| it.phase == Phase::Lreq);
    requests
        .map(|it| (it, Lreq::decode(&it.bytes, net.config.frame.data_channels).unwrap()))
        .filter(move |(_, request)| request.kind == kind)
}

/// A link that must yield is off the channel two frames after the request, unless a message that
/// would tell it so was lost or collided.
fn check_yield_bound(
    net: &Net,
    air: &Air<'_>,
    standings: &BTreeMap<(usize, Layer2Id), (Priority, bool)>,
    tested: &mut Tested,
) {
    for (message, request) in requests(net, LreqKind::Yield) {
        let k = message.frame;
        let knows = |node| node == message.sender || message.readers.contains(&node);
        for data in request.table.iter().flat_map(|channel| air.on(k + 1, Phase::Data, channel)) {
            let (priority, preemptible) = standings[&link(data)];
            let told = air.on(k + 1, Phase::Ack, data.channel).any(|it| {
                let ack = Ack::decode(&it.bytes).unwrap();
                let is_answer = ack.source == id(data.sender) && ack.kind != AckKind::Nack;
                is_answer
                    && knows(it.sender)
                    && data.readers.contains(&it.sender)
                    && it.readers.contains(&data.sender)
            });
            if preemptible && request.priority.outranks(priority) && (knows(data.sender) || told) {
                tested.yields_by_data += usize::from(knows(data.sender));
                tested.yields_by_ack += usize::from(!knows(data.sender));
                let stays =
                    air.on(k + 2, Phase::Data, data.channel).any(|it| link(it) == link(data));
                assert!(!stays, "{data:?} did not yield to {message:?}");
            }
        }
    }
}

/// No link yields or gives a turn unasked, and only pre-emptible traffic of lower priority yields.
fn check_who_yields(net: &Net, air: &Air<'_>, tested: &mut Tested) {
    let [yields, turns] = [LreqKind::Yield, LreqKind::Turn].map(|kind| {
        requests(net, kind).map(|(it, request)| (it.frame, request)).collect::<Vec<_>>()
    });
    let asked = |requests: &[(u64, Lreq)], since: u64, message: &Message| {
        let in_force = requests.iter().filter(|(k, request)| {
            (since..message.frame).contains(k) && request.table.contains(message.channel)
        });
        in_force.map(|(_, request)| request.priority).min()
    };
    let must_yield = |message: &Message| {
        let data = Data::decode(&message.bytes).unwrap();
        let is_recent =
            asked(&yields, message.frame.saturating_sub(net.config.yield_hold.into()), message);
        let is_outranked = asked(&yields, 0, message).is_some_and(|it| it.outranks(data.priority));
        data.preemptible && is_recent.is_some() && is_outranked
    };
    let owes_turn = |message: &Message| asked(&turns, 0, message).is_some();
    for &(frame, node, event) in &net.events {
        let Event::Released { channels, cause, .. } = event else { continue };
        for channel in channels.iter() {
            let last = air.on(frame - 1, Phase::Data, channel).find(|it| it.sender == node);
            // A link that lost its place in the table ends without a word.
            let Some(last) = last.filter(|it| it.bytes[0] & 0x80 != 0) else { continue };
            assert!(cause != Release::Yielded || must_yield(last), "{last:?} need not yield");
            assert!(cause != Release::Turn || owes_turn(last), "{last:?} owes no turn");
            tested.turns += usize::from(cause == Release::Turn);
        }
    }
    for message in net.air.iter().filter(|it| it.phase == Phase::Ack) {
        if Ack::decode(&message.bytes).unwrap().release {
            let data = air.on(message.frame, Phase::Data, message.channel);
            let mut read = data.filter(|it| it.readers.contains(&message.sender));
            assert!(read.all(|it| must_yield(it) || owes_turn(it)), "{message:?} asks for nothing");
        }
    }
}
