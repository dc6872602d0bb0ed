//! Link-control UEs and the medium between them, which `link` and `video` step frame by frame.

use std::collections::BTreeSet;

use crate::d2d::{Channel, Content};
use crate::procedure::link::{Event, Frame, Phase, Strategy};
use crate::procedure::{Destination, Packet, PacketId};
use crate::{Error, Layer2Id, Priority};
use anyhow::Context;

use super::medium::{Medium, Reception};
use super::message::{self, Decoded};
use super::station::{self, Station};
use super::timeline::{Timeline, record_full};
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

/// The deliveries and the events of one frame.
#[derive(Clone, Debug, Default)]
pub struct Report {
    pub arrivals: Vec<Arrival>,
    /// Each with the index of its node.
    pub events: Vec<(usize, Event)>,
}

/// Counts over a run. A collision or a loss counts once at each node that the message addressed.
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
    /// The capture's settings for LREQ and LRSP, whose tables depend on the channel count.
    settings: String,
    timeline: Timeline,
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
            timeline: Timeline::new(nodes.len()),
            uses: Vec::new(),
            totals: Totals::default(),
        })
    }

    /// The UE that puts a node's packets on the air: itself, or its gateway.
    pub fn radio(&self, node: usize) -> usize {
        self.stations[node].gateway.unwrap_or(node)
    }

    /// Why packets from `from` can never reach `to` over the sidelink; `None` if they can.
    pub fn why_unreachable(&self, from: usize, to: usize) -> Option<String> {
        let radio = self.radio(from);
        if radio == self.radio(to) {
            return Some("this traffic stays in the network, off the sidelink".to_owned());
        }
        let has_no_route = self.radio(to) != to && !self.stations[radio].routes.contains_key(&to);
        let [from, to] = [from, to].map(|node| &self.nodes[node].name);
        has_no_route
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
            // The timeline shows the UEs' events before the messages that they cause.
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
                self.timeline.message(recorder, now, &self.nodes, sender, channel, &decoded)?;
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
                        record_full(recorder, now, node, error)?;
                    }
                    continue;
                }
                station.ue.handle_energy(channel)?;
                let missed = self.addressed.iter().any(|&(on, sender, to)| {
                    on == channel
                        && self.coverage.reaches(sender, listener)
                        && self.nodes.is_addressed(listener, to)
                });
                if missed {
                    let (name, count) = match reception {
                        Reception::Loss => ("loss", &mut self.totals.losses),
                        _ => ("collision", &mut self.totals.collisions),
                    };
                    *count += 1;
                    event!(recorder, now, node,
                        name => "misses its {format} message on channel {channel}: {cause}",
                        format = message::format(phase), channel, cause = name)?;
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
                    event!(recorder, now, &self.nodes[index],
                        "uplink" => "passes {from}'s packet for {to} to the network",
                        from = self.nodes.name_of(delivery.source), to = &self.nodes[node])?;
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
                Timeline::event(recorder, now, &self.nodes, index, event)?;
                report.events.push((index, event));
            }
        }
        Ok(())
    }
}

/// Draws who sent DATA to whom on each channel. A network's name, if any, prefixes its lanes.
pub fn channel_chart<'a>(
    duration: Time,
    networks: impl IntoIterator<Item = (Option<&'a str>, &'a Network)>,
) -> Occupancy {
    let mut chart = Occupancy::new("Channels over frames", "frame", duration, Vec::new());
    for (name, Network { nodes, frame, uses, .. }) in networks {
        let prefix = name.map_or(String::new(), |name| format!("{name}: "));
        let senders: BTreeSet<usize> = uses.iter().map(|&(_, _, sender, _)| sender).collect();
        // Spatial reuse of a single DATA channel shows only if each transmitter has a lane.
        let by_sender = frame.data_channels.get() == 1 && (1..=MOST_LANES).contains(&senders.len());
        let first_lane = chart.lanes.len();
        if by_sender {
            let lane = |&sender: &usize| format!("{prefix}DATA 1 at {}", nodes[sender].name);
            chart.lanes.extend(senders.iter().map(lane));
        } else {
            chart
                .lanes
                .extend((1..=frame.data_channels.get()).map(|n| format!("{prefix}DATA {n}")));
        }
        for &(time, channel, sender, to) in uses {
            let lane = match by_sender {
                true => senders.range(..sender).count(),
                false => usize::from(channel.get()) - 1,
            };
            let link = format!("{} to {}", nodes[sender].name, nodes.name_of(to));
            chart.mark(first_lane + lane, time..time + 1, &link);
        }
    }
    chart
}
