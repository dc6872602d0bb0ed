//! UEs and the air between them, for any kind of scenario to drive frame by frame.

use std::collections::BTreeSet;

use crate::d2d::{Channel, ChannelTable, Content};
use crate::procedure::link::{Event, Frame, Phase, Strategy};
use crate::procedure::{Destination, Packet, PacketId};
use crate::{Error, Layer2Id, Priority};
use anyhow::Context;

use super::medium::{Medium, Reception};
use super::message::{self, Decoded};
use super::station::{self, Station};
use super::timeline::Narrator;
use crate::sim::Rng;
use crate::sim::chart::Occupancy;
use crate::sim::coverage::Coverage;
use crate::sim::file::{Parsed, Table};
use crate::sim::nodes::Nodes;
use crate::sim::recorder::{Message, Recorder, event};
use crate::sim::time::Time;

const MOST_LANES: usize = 24;

/// A packet that reached a node.
#[derive(Clone, Debug)]
pub struct Arrival {
    pub node: usize,
    /// The node that first sent it.
    pub source: Layer2Id,
    pub destination: Destination,
    pub priority: Priority,
    pub content: Content,
    pub payload: Vec<u8>,
}

/// What one frame brought.
#[derive(Clone, Debug, Default)]
pub struct Report {
    pub arrivals: Vec<Arrival>,
    /// Each with the index of its node.
    pub events: Vec<(usize, Event)>,
}

/// Counts over a run. Collisions and losses are those of a message at a node that it was meant for.
#[derive(Clone, Copy, Debug, Default)]
pub struct Totals {
    pub messages: u64,
    pub collisions: u64,
    pub losses: u64,
}

#[derive(Clone, Debug)]
pub struct Network {
    nodes: Nodes,
    frame: Frame,
    stations: Vec<Station>,
    coverage: Coverage,
    medium: Medium,
    /// The channel, sender and addressee of each message of this phase.
    addressed: Vec<(Channel, usize, Layer2Id)>,
    buffer: Vec<u8>,
    /// What `decode` needs to read the tables.
    settings: String,
    narrator: Narrator,
    /// For the chart: the frame, channel, sender and destination of each DATA.
    uses: Vec<(Time, Channel, usize, Layer2Id)>,
    totals: Totals,
}

impl Network {
    /// Reads the frame, the timers, `[[range]]`, `[[route]]` and the UEs' keys in `[[node]]`.
    pub fn read(file: &Table, nodes: &Nodes, duration: Time, strategy: Strategy) -> Parsed<Self> {
        let config = station::read_config(file, strategy)?;
        let frame = config.frame;
        let coverage = Coverage::read(file, nodes)?;
        let channels = u64::from(frame.data_channels.get() + frame.request_channels.get());
        file.count_steps(&[
            duration.into(),
            nodes.len() as u64,
            2 * channels + coverage.most_listeners(),
        ])?;
        Ok(Self {
            stations: station::read_stations(file, nodes, config)?,
            nodes: nodes.clone(),
            frame,
            coverage,
            medium: Medium::new(nodes.len()),
            addressed: Vec::new(),
            buffer: vec![0; frame.data_len.into()],
            settings: format!("channels={}", frame.data_channels),
            narrator: Narrator::new(nodes.len()),
            uses: Vec::new(),
            totals: Totals::default(),
        })
    }

    /// The UE that puts a node's packets on the air: itself, or its gateway.
    pub fn radio(&self, node: usize) -> usize {
        self.stations[node].gateway.unwrap_or(node)
    }

    /// Why the sidelink can never carry a node's packets to another, if so.
    pub fn obstacle(&self, from: usize, to: usize) -> Option<String> {
        let radio = self.radio(from);
        if radio == self.radio(to) {
            return Some("this traffic stays in the network, off the sidelink".to_owned());
        }
        let is_lost = self.radio(to) != to && !self.stations[radio].routes.contains_key(&to);
        let [from, to] = [from, to].map(|node| &self.nodes[node].name);
        is_lost
            .then(|| format!("{to} lies in the network, and no [[route]] leads there from {from}"))
    }

    /// Queues a packet at the node's [`radio`](Self::radio), which refuses it when it is full.
    pub fn submit(&mut self, node: usize, packet: Packet<'_>) -> Result<PacketId, Error> {
        let radio = self.radio(node);
        self.stations[radio].ue.submit_from(self.nodes[node].id, packet)
    }

    /// Runs one frame, and records its messages and the link events of its timeline.
    pub fn step(
        &mut self,
        now: Time,
        rng: &mut Rng,
        recorder: &mut Recorder<'_>,
    ) -> anyhow::Result<Report> {
        let mut report = Report::default();
        self.coverage.advance(now);
        for phase in Phase::ALL {
            for station in &mut self.stations {
                station.ue.handle_phase(now.into(), phase, rng)?;
            }
            // Before the phase's messages, since these events are their cause.
            if matches!(phase, Phase::Data | Phase::Lreq) {
                self.collect(now, &mut report, recorder)?;
            }
            self.transmit(now, phase, rng, recorder)?;
            self.receive(now, phase, recorder)?;
        }
        Ok(report)
    }

    pub const fn totals(&self) -> Totals {
        self.totals
    }

    /// The names of a chart's lanes.
    pub fn lanes(&self) -> Vec<String> {
        match self.lone_channel_users() {
            Some(users) => {
                users.iter().map(|&it| format!("DATA 1 at {}", self.nodes[it].name)).collect()
            }
            None => ChannelTable::all(self.frame.data_channels)
                .iter()
                .map(|it| format!("DATA {it}"))
                .collect(),
        }
    }

    /// Paints who sent to whom on the [`lanes`](Self::lanes), which begin at `first_lane`.
    pub fn paint(&self, chart: &mut Occupancy, first_lane: usize) {
        let users = self.lone_channel_users();
        for &(time, channel, sender, to) in &self.uses {
            let lane = match &users {
                Some(users) => users.range(..sender).count(),
                None => usize::from(channel.get()) - 1,
            };
            let link = format!("{} to {}", self.nodes[sender].name, self.nodes.name_of(to));
            chart.mark(first_lane + lane, time..time + 1, &link);
        }
    }

    /// With one DATA channel, its reuse shows only if each transmitter has a lane.
    fn lone_channel_users(&self) -> Option<BTreeSet<usize>> {
        let users: BTreeSet<_> = self.uses.iter().map(|&(_, _, sender, _)| sender).collect();
        (self.frame.data_channels.get() == 1 && (1..=MOST_LANES).contains(&users.len()))
            .then_some(users)
    }

    fn transmit(
        &mut self,
        now: Time,
        phase: Phase,
        rng: &mut Rng,
        recorder: &mut Recorder<'_>,
    ) -> anyhow::Result<()> {
        self.medium.clear();
        self.addressed.clear();
        let settings = if matches!(phase, Phase::Lreq | Phase::Lrsp) { &self.settings } else { "" };
        for (sender, station) in self.stations.iter_mut().enumerate() {
            while let Some(sent) = station.ue.poll_transmit(&mut self.buffer)? {
                let (channel, bytes) = (sent.channel, &self.buffer[..sent.len]);
                let decoded = Decoded::new(phase, bytes, self.frame.data_channels)?;
                self.medium.send(decoded.signal(sender, channel), bytes, &self.coverage, rng);
                self.addressed.extend(decoded.addressee().map(|to| (channel, sender, to)));
                self.totals.messages += 1;

                let message = Message::new(now, &self.nodes[sender], message::format(phase), bytes);
                recorder.sent(Message { settings, channel: Some(channel.get()), ..message })?;
                self.narrator.message(recorder, now, &self.nodes, sender, channel, &decoded)?;
                if let (Decoded::Data(data), true) = (decoded, recorder.has_chart()) {
                    self.uses.push((now, channel, sender, data.destination));
                }
            }
        }
        Ok(())
    }

    fn receive(
        &mut self,
        now: Time,
        phase: Phase,
        recorder: &mut Recorder<'_>,
    ) -> anyhow::Result<()> {
        let on_air = self.stations.iter_mut().enumerate().filter(|(_, it)| it.gateway.is_none());
        for (listener, station) in on_air {
            let node = &self.nodes[listener];
            for (channel, reception) in self.medium.receive(listener, station.noise(phase)) {
                if let Reception::Bytes(bytes) = reception {
                    if let Err(error) = station.ue.handle_receive(channel, bytes) {
                        event!(
                            recorder,
                            now,
                            node,
                            "full",
                            "has no room: {reason}",
                            reason = error.to_string()
                        )?;
                    }
                    continue;
                }
                station.ue.handle_energy(channel)?;
                let missed = self.addressed.iter().any(|&(on, sender, to)| {
                    on == channel
                        && self.coverage.reaches(sender, listener)
                        && includes(&self.nodes, to, listener)
                });
                if missed {
                    let (name, count) = match reception {
                        Reception::Loss => ("loss", &mut self.totals.losses),
                        _ => ("collision", &mut self.totals.collisions),
                    };
                    *count += 1;
                    event!(
                        recorder,
                        now,
                        node,
                        name,
                        "misses its {format} message on channel {channel}: {cause}",
                        format = message::format(phase),
                        channel = channel,
                        cause = name,
                    )?;
                }
            }
        }
        Ok(())
    }

    fn collect(
        &mut self,
        now: Time,
        report: &mut Report,
        recorder: &mut Recorder<'_>,
    ) -> anyhow::Result<()> {
        for (index, Station { ue, .. }) in self.stations.iter_mut().enumerate() {
            while let Some(delivery) = ue.poll_delivery() {
                let node = match delivery.to_network {
                    true => self
                        .nodes
                        .index_of(delivery.destination.id())
                        .context("a route leads to no node")?,
                    false => index,
                };
                if delivery.to_network {
                    event!(
                        recorder,
                        now,
                        &self.nodes[index],
                        "uplink",
                        "passes {from}'s packet for {to} to the network",
                        from = self.nodes.name_of(delivery.source),
                        to = &self.nodes[node],
                    )?;
                }
                report.arrivals.push(Arrival {
                    node,
                    source: delivery.source,
                    destination: delivery.destination,
                    priority: delivery.priority,
                    content: delivery.content,
                    payload: delivery.payload.to_vec(),
                });
            }
            while let Some(event) = ue.poll_event() {
                Narrator::event(recorder, now, &self.nodes, index, event)?;
                report.events.push((index, event));
            }
        }
        Ok(())
    }
}

/// Whether a destination ID covers a node.
fn includes(nodes: &Nodes, id: Layer2Id, node: usize) -> bool {
    id == nodes[node].id
        || id == Destination::Broadcast.id()
        || nodes.groups().iter().any(|it| it.id == id && it.members.binary_search(&node).is_ok())
}
