//! The applications of `[[traffic]]` on link control: they submit packets, and measure what becomes of them.

use std::collections::BTreeMap;

use super::network::Arrival;
use crate::procedure::link::Strategy;
use crate::procedure::{Destination, Packet, PacketId};
use crate::sim::Rng;
use crate::sim::file::{Parsed, Table, boolean, integer};
use crate::sim::nodes::Nodes;
use crate::sim::time::{self, Time};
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
    /// Reads packets of up to `longest` octets. `why_unreachable` tells why packets can never get
    /// from one node to another.
    pub fn read(
        file: &Table,
        nodes: &Nodes,
        longest: usize,
        why_unreachable: impl Fn(usize, usize) -> Option<String>,
    ) -> Parsed<Self> {
        let duration = time::duration(file)?;
        let applications = file.each("traffic", |table| {
            let flow = Flow::read(table, nodes)?;
            table.get("size", integer(STAMP_LEN..=longest))?;
            file.count_steps(&[flow.steps(duration)])?;
            if let Destination::Unicast(id) = flow.to
                && let Some(to) = nodes.index_of(id)
                && let Some(reason) = flow.from.iter().find_map(|&from| why_unreachable(from, to))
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

    /// Submits the packets that are due, drawing their arrivals from `rng`. `queue` gives the node
    /// that has queued a packet, and the packet's ID there.
    pub fn submit(
        &mut self,
        world: &mut World<'_>,
        rng: &mut Rng,
        mut queue: impl FnMut(&mut World<'_>, usize, Packet<'_>) -> Option<(usize, PacketId)>,
    ) {
        for (number, application) in self.applications.iter_mut().enumerate() {
            let Application { ref flow, may_preempt, preemptible, .. } = *application;
            for &node in &flow.from {
                for _ in 0..flow.arrivals.at(world.now, rng) {
                    let payload = stamped(number, world.now, flow.size);
                    let packet = Packet::new(flow.to, flow.priority, &payload);
                    application.submitted += 1;
                    match queue(world, node, Packet { may_preempt, preemptible, ..packet }) {
                        Some(name) => drop(self.queued.insert(name, number)),
                        None => application.refused += 1,
                    }
                }
            }
        }
    }

    /// How many `[[traffic]]` tables there are. Their packets' stamps have the numbers below that.
    pub fn flows(&self) -> usize {
        self.applications.len()
    }

    /// Notes that a packet has left the queue of the node `radio`.
    pub fn note_outcome(&mut self, radio: usize, packet: PacketId, has_failed: bool) {
        if let Some(number) = self.queued.remove(&(radio, packet)) {
            self.applications[number].failed += u64::from(has_failed);
        }
    }

    pub fn note_arrival(&mut self, world: &mut World<'_>, arrival: &Arrival) {
        let &Arrival { node, source, destination, priority, ref payload, .. } = arrival;
        let Some((number, submitted_at)) = read_stamp(payload) else { return };
        let (application, delay) = (&mut self.applications[number], world.now - submitted_at);
        application.delivered += 1;
        application.total_delay += u64::from(delay);
        application.max_delay = application.max_delay.max(Some(delay));
        event!(world, node, "delivered" => "gets {size} octets from {from}, delay {delay}",
            size = payload.len(), from = world.nodes.name_of(source), delay;
            to = world.nodes.name_of(destination.id()), priority);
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
