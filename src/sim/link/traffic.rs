//! The `link` kind's applications: they submit packets, and measure what becomes of them.

use std::collections::BTreeMap;
use std::io;

use crate::procedure::link::Event;
use crate::procedure::{Destination, Packet, PacketId};

use super::network::{Arrival, Network, Report};
use super::station::LONGEST_PACKET;
use super::timeline::record_full;
use crate::sim::Rng;
use crate::sim::file::{Parsed, Table, boolean, integer};
use crate::sim::nodes::Nodes;
use crate::sim::recorder::{Recorder, event};
use crate::sim::time::Time;
use crate::sim::traffic::{Flow, STAMP_LEN, read_stamp, stamped};
use crate::sim::value::Value;

pub const COLUMNS: [&str; 10] = [
    "strategy",
    "from",
    "to",
    "priority",
    "submitted",
    "refused",
    "failed",
    "delivered",
    "mean_delay",
    "max_delay",
];

#[derive(Clone, Debug)]
struct Application {
    flow: Flow,
    may_preempt: bool,
    preemptible: bool,
    submitted: u64,
    refused: u64,
    failed: u64,
    delivered: u64,
    total_delay: u64,
    max_delay: Option<Time>,
}

#[derive(Clone, Debug)]
pub struct Traffic {
    applications: Vec<Application>,
    /// By UE and packet: the application that submitted it, until it is sent or fails.
    queued: BTreeMap<(usize, PacketId), usize>,
}

impl Traffic {
    pub fn read(file: &Table, nodes: &Nodes, network: &Network, duration: Time) -> Parsed<Self> {
        let applications = file.each("traffic", |table| {
            let flow = Flow::read(table, nodes)?;
            table.get("size", integer(STAMP_LEN..=LONGEST_PACKET))?;
            file.count_steps(&[flow.steps(duration)])?;
            if let Destination::Unicast(id) = flow.to
                && let Some(to) = nodes.index_of(id)
                && let Some(reason) =
                    flow.from.iter().find_map(|&from| network.why_unreachable(from, to))
            {
                return Err(table.error("to", reason));
            }
            Ok(Application {
                flow,
                may_preempt: table.get("may_preempt", boolean)?.unwrap_or(false),
                preemptible: table.get("preemptible", boolean)?.unwrap_or(true),
                submitted: 0,
                refused: 0,
                failed: 0,
                delivered: 0,
                total_delay: 0,
                max_delay: None,
            })
        })?;
        Ok(Self { applications, queued: BTreeMap::new() })
    }

    pub fn submit(
        &mut self,
        now: Time,
        nodes: &Nodes,
        network: &mut Network,
        rng: &mut Rng,
        recorder: &mut Recorder<'_>,
    ) -> io::Result<()> {
        for (number, application) in self.applications.iter_mut().enumerate() {
            let flow = &application.flow;
            for &node in &flow.from {
                for _ in 0..flow.arrivals.at(now, rng) {
                    let payload = stamped(number, now, flow.size);
                    let mut packet = Packet::new(flow.to, flow.priority, &payload);
                    packet.may_preempt = application.may_preempt;
                    packet.preemptible = application.preemptible;
                    application.submitted += 1;
                    match network.submit(node, packet) {
                        Ok(id) => drop(self.queued.insert((network.radio(node), id), number)),
                        Err(error) => {
                            application.refused += 1;
                            record_full(recorder, now, &nodes[node], error)?;
                        }
                    }
                }
            }
        }
        Ok(())
    }

    /// Counts the packets that were delivered or failed in this frame.
    pub fn count(
        &mut self,
        now: Time,
        nodes: &Nodes,
        report: &Report,
        recorder: &mut Recorder<'_>,
    ) -> io::Result<()> {
        for &(node, event) in &report.events {
            if let Event::Sent { packet } | Event::Failed { packet, .. } = event
                && let Some(number) = self.queued.remove(&(node, packet))
            {
                self.applications[number].failed +=
                    u64::from(matches!(event, Event::Failed { .. }));
            }
        }
        for Arrival { node, source, destination, priority, payload, .. } in &report.arrivals {
            let Some((number, submitted_at)) = read_stamp(payload) else { continue };
            let delay = now - submitted_at;
            let application = &mut self.applications[number];
            application.delivered += 1;
            application.total_delay += u64::from(delay);
            application.max_delay = application.max_delay.max(Some(delay));
            event!(recorder, now, &nodes[*node],
                "delivered" => "gets {size} octets from {from}, delay {delay}",
                size = payload.len(), from = nodes.name_of(*source), delay;
                to = nodes.name_of(destination.id()), priority = *priority)?;
        }
        Ok(())
    }

    /// A row of [`COLUMNS`] for each `[[traffic]]` table.
    pub fn rows(
        &self,
        strategy: &str,
        nodes: &Nodes,
    ) -> impl Iterator<Item = [Value; COLUMNS.len()]> {
        self.applications.iter().map(move |it| {
            let first = &nodes[it.flow.from[0]].name;
            let from = match it.flow.from.len() - 1 {
                0 => first.clone(),
                others => format!("{first} and {others} more"),
            };
            [
                strategy.into(),
                from.into(),
                nodes.name_of(it.flow.to.id()).into(),
                it.flow.priority.into(),
                it.submitted.into(),
                it.refused.into(),
                it.failed.into(),
                it.delivered.into(),
                (it.total_delay as f64 / it.delivered as f64).into(),
                it.max_delay.into(),
            ]
        })
    }
}
