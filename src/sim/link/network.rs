//! Link-control UEs and the medium between them, which `link` and `video` step frame by frame.

use std::collections::BTreeSet;

use anyhow::Context;

use super::medium::{Medium, Reception};
use super::message::Decoded;
use super::station::{self, Station};
use super::timeline::{self, Timeline};
use crate::d2d::{Channel, Content};
use crate::procedure::link::{Delivery, Event, Frame, Phase, Strategy};
use crate::procedure::{Destination, Packet, PacketId};
use crate::sim::chart::Occupancy;
use crate::sim::coverage::Coverage;
use crate::sim::file::{Parsed, Table};
use crate::sim::nodes::Nodes;
use crate::sim::recorder::Message;
use crate::sim::time::Time;
use crate::sim::world::{World, event};
use crate::{Layer2Id, Priority};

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
    pub totals: Totals,
}

impl Network {
    /// Reads the frame, the timers, `[[range]]`, `[[route]]` and the UEs' keys in `[[node]]`.
    pub fn read(file: &Table, nodes: &Nodes, duration: Time, strategy: Strategy) -> Parsed<Self> {
        let config = station::read_config(file, strategy)?;
        let frame = config.frame;
        let coverage = Coverage::read(file, nodes)?;
        let channels = u64::from(frame.data_channels.get() + frame.request_channels.get());
        let steps_per_frame = 2 * channels + coverage.most_listeners();
        file.count_steps(&[duration.into(), nodes.len() as u64, steps_per_frame])?;
        Ok(Self {
            stations: station::read_stations(file, nodes, config)?,
            frame,
            coverage,
            medium: Medium::new(nodes.len()),
            addressed: Vec::new(),
            buffer: vec![0; frame.data_len.into()],
            settings: format!("channels={}", frame.data_channels),
            timeline: Timeline::default(),
            uses: Vec::new(),
            totals: Totals::default(),
        })
    }

    /// The UE that puts a node's packets on the air: itself, or its gateway.
    pub fn radio(&self, node: usize) -> usize {
        self.stations[node].gateway.unwrap_or(node)
    }

    /// Why packets from `from` can never reach `to` over the sidelink; `None` if they can.
    pub fn why_unreachable(&self, nodes: &Nodes, from: usize, to: usize) -> Option<String> {
        let radio = self.radio(from);
        if radio == self.radio(to) {
            return Some("this traffic stays in the network, off the sidelink".to_owned());
        }
        let has_no_route = self.radio(to) != to && !self.stations[radio].routed.contains(&to);
        let [from, to] = [from, to].map(|node| &nodes[node].name);
        has_no_route
            .then(|| format!("{to} lies in the network, and no [[route]] leads there from {from}"))
    }

    /// Queues a packet at the node's [`radio`](Self::radio), or records that its queue is full.
    pub fn submit(
        &mut self,
        world: &mut World<'_>,
        node: usize,
        packet: Packet<'_>,
    ) -> Option<PacketId> {
        let radio = self.radio(node);
        let queued = self.stations[radio].ue.submit_from(world.nodes[node].id, packet);
        queued.map_err(|error| world.record_full(node, error)).ok()
    }

    /// Runs one frame, and records its messages and the link events of its timeline.
    pub fn step(&mut self, world: &mut World<'_>) -> anyhow::Result<Report> {
        let mut report = Report::default();
        self.coverage.advance(world.now);
        for phase in Phase::ALL {
            for station in &mut self.stations {
                station.ue.handle_phase(world.now.into(), phase, &mut world.rng)?;
            }
            // The timeline shows the UEs' events before the messages that they cause.
            if matches!(phase, Phase::Data | Phase::Lreq) {
                self.collect(world, &mut report)?;
            }
            self.transmit(world, phase)?;
            self.receive(world, phase)?;
        }
        Ok(report)
    }

    fn transmit(&mut self, world: &mut World<'_>, phase: Phase) -> anyhow::Result<()> {
        self.medium.clear();
        self.addressed.clear();
        for (sender, station) in self.stations.iter_mut().enumerate() {
            while let Some(sent) = station.ue.poll_transmit(&mut self.buffer)? {
                let (channel, bytes) = (sent.channel, &self.buffer[..sent.len]);
                let decoded = Decoded::new(phase, bytes, self.frame.data_channels)?;
                let signal = decoded.signal(sender, channel);
                self.medium.send(signal, bytes, &self.coverage, &mut world.rng);
                self.addressed.extend(decoded.addressee().map(|to| (channel, sender, to)));
                self.totals.messages += 1;

                capture(world, sender, (phase, channel), bytes, &self.settings);
                self.timeline.record_message(world, sender, channel, &decoded);
                if let (Decoded::Data(data), true) = (decoded, world.recorder.has_chart()) {
                    self.uses.push((world.now, channel, sender, data.destination));
                }
            }
        }
        Ok(())
    }

    fn receive(&mut self, world: &mut World<'_>, phase: Phase) -> anyhow::Result<()> {
        let on_air = self.stations.iter_mut().enumerate().filter(|(_, it)| it.gateway.is_none());
        for (listener, station) in on_air {
            for (channel, reception) in self.medium.receive(listener, station.noise(phase)) {
                let (cause, count) = match reception {
                    Reception::Loss => ("loss", &mut self.totals.losses),
                    Reception::Collision => ("collision", &mut self.totals.collisions),
                    Reception::Bytes(bytes) => {
                        if let Err(error) = station.ue.handle_receive(channel, bytes) {
                            world.record_full(listener, error);
                        }
                        continue;
                    }
                };
                station.ue.handle_energy(channel)?;
                let missed = self.addressed.iter().any(|&(on, sender, to)| {
                    on == channel
                        && world.nodes.is_addressed(listener, to)
                        && self.coverage.reaches(sender, listener)
                });
                if missed {
                    *count += 1;
                    event!(world, listener,
                        cause => "misses its {format} message on channel {channel}: {cause}",
                        format = phase.word(), channel, cause);
                }
            }
        }
        Ok(())
    }

    /// Moves the UEs' deliveries and events to `report`.
    fn collect(&mut self, world: &mut World<'_>, report: &mut Report) -> anyhow::Result<()> {
        for (index, Station { ue, .. }) in self.stations.iter_mut().enumerate() {
            while let Some(delivery) = ue.poll_delivery() {
                let Delivery { source, destination, priority, content, .. } = delivery;
                let (mut node, payload) = (index, delivery.payload.to_vec());
                if delivery.to_network {
                    let nodes = &world.nodes;
                    node = nodes.index_of(destination.id()).context("a route leads to no node")?;
                    event!(world, index,
                        "uplink" => "passes {from}'s packet for {to} to the network",
                        from = nodes.name_of(source), to = &nodes[node].name);
                }
                let arrival = Arrival { node, source, destination, priority, content, payload };
                report.arrivals.push(arrival);
            }
            while let Some(event) = ue.poll_event() {
                timeline::record_event(world, index, event);
                report.events.push((index, event));
            }
        }
        Ok(())
    }
}

/// Captures a link message. `settings` are those that an LREQ and an LRSP need.
pub fn capture(
    world: &mut World<'_>,
    sender: usize,
    (phase, channel): (Phase, Channel),
    bytes: &[u8],
    settings: &str,
) {
    let settings = if matches!(phase, Phase::Lreq | Phase::Lrsp) { settings } else { "" };
    // A phase's word is also the name of its messages' format.
    let message = Message::new(world.nodes[sender].id, phase.word(), bytes);
    world.recorder.sent(world.now, Message { settings, channel: Some(channel.get()), ..message });
}

/// Draws who sent DATA to whom on each channel. A network's strategy, if given, prefixes its lanes.
pub fn channel_chart<'a>(
    duration: Time,
    nodes: &Nodes,
    networks: impl IntoIterator<Item = (Option<Strategy>, &'a Network)>,
) -> Occupancy {
    let mut chart = Occupancy::new("Channels over frames", "frame", duration, Vec::new());
    for (strategy, Network { frame, uses, .. }) in networks {
        let prefix = strategy.map_or(String::new(), |strategy| format!("{strategy}: "));
        let senders: BTreeSet<usize> = uses.iter().map(|&(_, _, sender, _)| sender).collect();
        // Spatial reuse of a single DATA channel shows only if each transmitter has a lane.
        let by_sender = frame.data_channels.get() == 1 && (1..=MOST_LANES).contains(&senders.len());
        let first_lane = chart.lanes.len();
        if by_sender {
            let lane = |&sender: &usize| format!("{prefix}DATA 1 at {}", nodes[sender].name);
            chart.lanes.extend(senders.iter().map(lane));
        } else {
            let channels = 1..=frame.data_channels.get();
            chart.lanes.extend(channels.map(|channel| format!("{prefix}DATA {channel}")));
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
