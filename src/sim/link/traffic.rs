//! The `link` kind's applications: they submit packets, and measure what becomes of them.

use std::collections::BTreeMap;

use super::network::{Arrival, Network, Report};
use super::station::LONGEST_PACKET;
use crate::procedure::link::{Event, Strategy};
use crate::procedure::{Destination, Packet, PacketId};
use crate::sim::Rng;
use crate::sim::file::{Parsed, Table, boolean, integer};
use crate::sim::nodes::Nodes;
use crate::sim::time::Time;
use crate::sim::traffic::{Flow, STAMP_LEN, read_stamp, stamped};
use crate::sim::value::{Field, row};
use crate::sim::world::{World, event};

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
                    flow.from.iter().find_map(|&from| network.why_unreachable(nodes, from, to))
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

    /// Submits the packets that are due, drawing their arrivals from `rng`.
    pub fn submit(&mut self, world: &mut World<'_>, network: &mut Network, rng: &mut Rng) {
        for (number, application) in self.applications.iter_mut().enumerate() {
            let Application { ref flow, may_preempt, preemptible, .. } = *application;
            for &node in &flow.from {
                for _ in 0..flow.arrivals.at(world.now, rng) {
                    let payload = stamped(number, world.now, flow.size);
                    let packet = Packet::new(flow.to, flow.priority, &payload);
                    application.submitted += 1;
                    match network.submit(world, node, Packet { may_preempt, preemptible, ..packet })
                    {
                        Some(id) => drop(self.queued.insert((network.radio(node), id), number)),
                        None => application.refused += 1,
                    }
                }
            }
        }
    }

    /// Counts the packets that were delivered or failed in this frame.
    pub fn count(&mut self, world: &mut World<'_>, report: &Report) {
        for &(node, event) in &report.events {
            if let Event::Sent { packet } | Event::Failed { packet, .. } = event
                && let Some(number) = self.queued.remove(&(node, packet))
                && let Event::Failed { .. } = event
            {
                self.applications[number].failed += 1;
            }
        }
        for &Arrival { node, source, destination, priority, ref payload, .. } in &report.arrivals {
            let Some((number, submitted_at)) = read_stamp(payload) else { continue };
            let (application, delay) = (&mut self.applications[number], world.now - submitted_at);
            application.delivered += 1;
            application.total_delay += u64::from(delay);
            application.max_delay = application.max_delay.max(Some(delay));
            event!(world, node, "delivered" => "gets {size} octets from {from}, delay {delay}",
                size = payload.len(), from = world.nodes.name_of(source), delay;
                to = world.nodes.name_of(destination.id()), priority);
        }
    }

    /// A row of the summary for each `[[traffic]]` table.
    pub fn rows(&self, strategy: Strategy, nodes: &Nodes) -> impl Iterator<Item = [Field; 10]> {
        self.applications.iter().map(move |it| {
            let first = &nodes[it.flow.from[0]].name;
            let from = match it.flow.from.len() - 1 {
                0 => first.clone(),
                others => format!("{first} and {others} more"),
            };
            row![
                strategy,
                from,
                to = nodes.name_of(it.flow.to.id()),
                priority = it.flow.priority,
                submitted = it.submitted,
                refused = it.refused,
                failed = it.failed,
                delivered = it.delivered,
                mean_delay = it.total_delay as f64 / it.delivered as f64,
                max_delay = it.max_delay,
            ]
        })
    }
}
