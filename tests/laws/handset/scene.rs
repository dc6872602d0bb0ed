//! Handsets with one clock, and an eNB, on a medium with range and loss. Only link messages
//! collide. It shares no code with the simulator's.

use std::collections::BTreeSet;

use rand_core::{Rng, SeedableRng};
use rand_pcg::Pcg32;
use sidelink::bsr::{Layout, LcgMap};
use sidelink::d2d::{Channel, FrameNumber};
use sidelink::mcx::CallId;
use sidelink::procedure::handset::{
    BaseStation, Config, Coverage, Event, LEAD, Reception, Transmission,
};
use sidelink::procedure::link::{Failure, Phase};
use sidelink::procedure::scheduling::{self, EnbConfig, Mode1Config, Mode2Config};
use sidelink::procedure::sync::{self, FRAME_LENGTH, LocalTime};
use sidelink::procedure::{Packet, PacketId};
use sidelink::{Layer2Id, Rnti};

use super::{GROUP, Handset, OCTETS, id};

const SUBFRAME: u64 = FRAME_LENGTH / 10;

/// A packet or a talk burst that reached an application.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Heard {
    pub node: usize,
    pub source: Layer2Id,
    pub octets: Vec<u8>,
}

/// Handsets whose IDs are their indexes, with a log of all that happens.
pub struct Scene {
    pub handsets: Vec<Handset>,
    pub enb: Box<BaseStation>,
    pub in_cell: BTreeSet<usize>,
    /// Pairs that are out of range, the lower index first.
    pub apart: BTreeSet<(usize, usize)>,
    /// So many receptions in a hundred are lost.
    pub loss: u32,
    pub subframe: u64,
    /// How many frames the cell's frame numbers are ahead of those that GNSS gives outside.
    pub cell_lead: u64,
    pub rng: Pcg32,
    pub air: Vec<(usize, Transmission, Vec<u8>)>,
    pub deliveries: Vec<Heard>,
    pub speech: Vec<Heard>,
    pub outcomes: Vec<(usize, PacketId, Option<Failure>)>,
    pub events: Vec<(usize, Event<'static>)>,
    /// The node, the call, its alias and its offer, and how many `events` came before.
    pub requests: Vec<(usize, CallId, [Option<String>; 2], usize)>,
}

fn map() -> LcgMap {
    LcgMap::even(Layout::Standard)
}

impl Scene {
    /// Members of [`GROUP`] with the settings that `configure` makes for each.
    pub fn new(nodes: usize, seed: u64, configure: impl Fn(usize, &mut Config<'static>)) -> Self {
        let handsets = (0..nodes).map(|node| {
            let mut config = Config::default();
            config.calls.groups = &[GROUP];
            configure(node, &mut config);
            Handset::new(id(node), &config).unwrap()
        });
        Self {
            handsets: handsets.collect(),
            enb: Box::new(BaseStation::new(Default::default(), EnbConfig::new(map())).unwrap()),
            in_cell: BTreeSet::new(),
            apart: BTreeSet::new(),
            loss: 0,
            subframe: 10,
            cell_lead: 0,
            rng: Pcg32::seed_from_u64(seed),
            air: Vec::new(),
            deliveries: Vec::new(),
            speech: Vec::new(),
            outcomes: Vec::new(),
            events: Vec::new(),
            requests: Vec::new(),
        }
    }

    /// When the next subframe is planned.
    pub fn now(&self) -> LocalTime {
        LocalTime(self.subframe * SUBFRAME - LEAD)
    }

    pub fn rnti(node: usize) -> Rnti {
        Rnti::new(100 + node as u16).unwrap()
    }

    /// Puts a handset in mode 1 or 2, or with 0 out of coverage.
    pub fn cover(&mut self, node: usize, mode: u8) {
        if mode == 0 && self.in_cell.remove(&node) {
            self.enb.handle_release(Self::rnti(node)).unwrap();
        } else if mode != 0 && self.in_cell.insert(node) {
            self.enb.handle_connection(Self::rnti(node), id(node)).unwrap();
        }
        let coverage = match mode {
            0 => Coverage::Outside,
            1 => Coverage::Mode1(Mode1Config::new(map())),
            _ => Coverage::Mode2(Mode2Config::one_pool()),
        };
        let now = self.now();
        self.handsets[node].handle_coverage(now, &coverage).unwrap();
    }

    pub fn submit(&mut self, node: usize, packet: Packet<'_>) -> Result<PacketId, sidelink::Error> {
        let now = self.now();
        self.handsets[node].submit(now, packet)
    }

    pub fn run(&mut self, frames: u64) {
        (0..10 * frames).for_each(|_| self.step());
    }

    fn step(&mut self) {
        let (now, at) = (self.now(), LocalTime(self.subframe * SUBFRAME));
        let (first, mut out) = (self.air.len(), [0; 2200]);
        for (node, handset) in self.handsets.iter_mut().enumerate() {
            if self.subframe.is_multiple_of(10) {
                let lead = if self.in_cell.contains(&node) { self.cell_lead } else { 0 };
                let number = FrameNumber::new(((self.subframe / 10 + lead) % 1024) as u16).unwrap();
                handset.handle_receive(at, Reception::AbsoluteTime(number)).unwrap();
            }
            if handset.poll_timeout() <= now {
                handset.handle_timeout(now, &mut self.rng);
            }
            while let Some(sent) = handset.poll_transmit(&mut out).unwrap() {
                self.air.push((node, sent, out[..length(&sent)].to_vec()));
            }
        }
        let sent = self.air[first..].to_vec();
        (0..self.handsets.len()).for_each(|listener| self.listen(listener, &sent));
        self.run_enb(&sent);
        (0..self.handsets.len()).for_each(|node| self.collect(node));
        self.subframe += 1;
    }

    fn arrives(&mut self) -> bool {
        self.rng.next_u32() % 100 >= self.loss
    }

    fn listen(&mut self, listener: usize, sent: &[(usize, Transmission, Vec<u8>)]) {
        let near = |from: usize| !self.apart.contains(&(from.min(listener), from.max(listener)));
        let near: Vec<_> = sent.iter().filter(|it| near(it.0)).collect();
        let mut link: Vec<(Channel, Phase, LocalTime, usize, &[u8])> = Vec::new();
        for (sender, transmission, bytes) in near {
            let (at, reception) = match transmission {
                &Transmission::Link { at, phase, channel, .. } => {
                    link.push((channel, phase, at, *sender, bytes));
                    continue;
                }
                Transmission::Sync(sync::Transmission::Beacon { at, bytes }) => {
                    (*at, Reception::Beacon(bytes))
                }
                Transmission::Sidelink { at, scheduled }
                    if scheduled.channel == scheduling::Channel::Pssch =>
                {
                    (*at, Reception::Sidelink(bytes))
                }
                _ => continue,
            };
            if *sender != listener && self.arrives() {
                _ = self.handsets[listener].handle_receive(at, reception);
            }
        }
        link.sort();
        for on_channel in link.chunk_by(|a, b| a.0 == b.0) {
            let (channel, phase, at, _, bytes) = on_channel[0];
            // Copies of one `protect` or of the reject code add up.
            let adds_up = matches!((phase, bytes[0]), (Phase::Ack, 0) | (Phase::Lrsp, 0xff));
            let is_clear = on_channel.iter().skip(1).all(|it| adds_up && it.4 == bytes);
            let reception = match is_clear && self.arrives() {
                true => Reception::Link(channel, bytes),
                false => Reception::Energy(channel),
            };
            if on_channel.iter().all(|it| it.3 != listener) {
                _ = self.handsets[listener].handle_receive(at, reception);
            }
        }
    }

    fn run_enb(&mut self, sent: &[(usize, Transmission, Vec<u8>)]) {
        self.enb.handle_subframe(self.subframe + 10 * self.cell_lead).unwrap();
        for (node, transmission, bytes) in sent {
            let rnti = Self::rnti(*node);
            match transmission {
                Transmission::Destinations { .. } => {
                    self.tell(Some(rnti), Reception::DestinationsConfirmed)
                }
                Transmission::SchedulingRequest { .. } if self.arrives() => {
                    self.enb.handle_scheduling_request(rnti).unwrap();
                }
                Transmission::Uplink { .. } if self.arrives() => {
                    _ = self.enb.handle_uplink(rnti, bytes)
                }
                _ => {}
            }
        }
        while let Some(grant) = self.enb.poll_uplink_grant() {
            self.tell(Some(grant.rnti), Reception::UplinkGrant(grant.octets));
        }
        let mut out = [0; 549];
        while let Some(grant) = self.enb.poll_dci(&mut out).unwrap() {
            self.tell(Some(grant.rnti), Reception::Dci(&out[..grant.len]));
        }
        while let Some(downlink) = self.enb.poll_downlink(&mut out).unwrap() {
            self.tell(downlink.rnti, Reception::Downlink(&out[..downlink.len]));
        }
    }

    /// Hands a message of the eNB to one handset, or to all in the cell. RRC loses nothing.
    fn tell(&mut self, rnti: Option<Rnti>, reception: Reception<'_>) {
        for node in self.in_cell.clone() {
            if rnti.is_none_or(|rnti| rnti == Self::rnti(node))
                && (reception == Reception::DestinationsConfirmed || self.arrives())
            {
                let at = LocalTime(self.subframe * SUBFRAME);
                _ = self.handsets[node].handle_receive(at, reception);
            }
        }
    }

    fn collect(&mut self, node: usize) {
        let mut buffer = [0; OCTETS];
        while let Some(event) = self.handsets[node].poll_event(&mut buffer) {
            match event {
                Event::Request { call, functional_alias, sdp_offer, .. } => {
                    let texts = [functional_alias, sdp_offer].map(|it| it.map(str::to_owned));
                    self.requests.push((node, call, texts, self.events.len()));
                }
                Event::Delivery { source, payload, .. } => {
                    self.deliveries.push(Heard { node, source, octets: payload.to_vec() });
                }
                Event::Speech { talker, speech, .. } => {
                    self.speech.push(Heard { node, source: talker, octets: speech.to_vec() });
                }
                Event::Sent(packet) => self.outcomes.push((node, packet, None)),
                Event::Failed(packet, cause) => self.outcomes.push((node, packet, Some(cause))),
                Event::Call(call, event) => self.events.push((node, Event::Call(call, event))),
                Event::Floor(call, state) => self.events.push((node, Event::Floor(call, state))),
                Event::Video(video, state) => self.events.push((node, Event::Video(video, state))),
                Event::Rejected(from, why) => self.events.push((node, Event::Rejected(from, why))),
                _ => {}
            }
        }
    }
}

/// How many octets of the buffer a transmission has.
pub fn length(sent: &Transmission) -> usize {
    match *sent {
        Transmission::Link { len, .. }
        | Transmission::Uplink { len, .. }
        | Transmission::Destinations { len } => len,
        Transmission::Sidelink { scheduled, .. } => scheduled.len,
        _ => 0,
    }
}
