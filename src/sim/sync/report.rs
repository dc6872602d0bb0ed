//! The timeline and the summary of synchronisation.

use std::collections::BTreeSet;

use super::ue::{Firmware, Ue};
use crate::Layer2Id;
use crate::d2d::{Beacon, BeaconRequest, Signal, TimingAdvance};
use crate::procedure::sync::{CYCLE, Event, Status, Transmission};
use crate::sim::nodes::Nodes;
use crate::sim::recorder::Message;
use crate::sim::time::Time;
use crate::sim::value::row;
use crate::sim::world::{World, event};

const TS_PER_MICROSECOND: f64 = 30.72;

/// The outcomes of BEACONs. All but `sent` count once for each UE in range.
#[derive(Default)]
pub struct Counts {
    sent: u64,
    pub received: u64,
    pub collided: u64,
    pub lost: u64,
    /// How often the procedure reported a full table.
    pub full_tables: u64,
}

pub struct Report {
    pub counts: Counts,
    /// Each UE's status as the timeline last showed it.
    recorded: Vec<Option<Status>>,
    /// When a UE last changed from one timing to another.
    last_change: Option<Time>,
}

impl Report {
    pub fn new(world: &World<'_>) -> Self {
        let recorded = vec![None; world.nodes.len()];
        Self { counts: Counts::default(), recorded, last_change: None }
    }

    /// Captures a BEACON, and shows it in the timeline if it carries a request.
    pub fn record_sent(
        &mut self,
        world: &mut World<'_>,
        node: usize,
        sent: &Transmission,
    ) -> anyhow::Result<()> {
        let Transmission::Beacon { bytes, .. } = sent else { return Ok(()) };
        let Beacon { source, timing, request } = Beacon::decode(bytes)?;
        self.counts.sent += 1;
        let (nodes, channel) = (&world.nodes, timing.map(|timing| timing.slot.get()));
        world
            .recorder
            .sent(world.now, Message { channel, ..Message::new(source, "beacon", bytes) });
        match request {
            None => {}
            // This asks nobody. It marks a path that lacks a timing advance.
            Some(BeaconRequest::SendReference { peer: Layer2Id::MAX }) => {}
            Some(BeaconRequest::SendReference { peer }) if peer == source => {
                event!(world, node, "insists" => "insists on its timing against a better one");
            }
            Some(BeaconRequest::SendReference { peer }) => event!(world, node,
                "send-reference" => "asks {peer} to send the reference signal",
                peer = nodes.name_of(peer)),
            Some(BeaconRequest::TaRequest { peer, cyclic_shift }) => event!(world, node,
                "ta-request" => "asks {peer} for timing advance, with cyclic shift {cyclic_shift}",
                peer = nodes.name_of(peer), cyclic_shift = cyclic_shift.get()),
            Some(BeaconRequest::TaResponse { peer, timing_advance }) => event!(world, node,
                "ta-response" => "measures timing advance {timing_advance} for {peer}",
                peer = nodes.name_of(peer), timing_advance = timing_advance.get()),
        }
        Ok(())
    }

    pub fn record_event(&mut self, world: &mut World<'_>, node: usize, change: Event) {
        match change {
            Event::NeighbourFound(id) => event!(world, node,
                "neighbour-found" => "finds {peer}", peer = world.nodes.name_of(id)),
            Event::NeighbourLost(id) => event!(world, node,
                "neighbour-lost" => "loses {peer}", peer = world.nodes.name_of(id)),
            Event::StatusChanged(status) => self.record_status(world, node, status),
        }
    }

    fn record_status(&mut self, world: &mut World<'_>, node: usize, new: Option<Status>) {
        let (nodes, old) = (&world.nodes, std::mem::replace(&mut self.recorded[node], new));
        if timing_name(nodes, old) != timing_name(nodes, new) {
            self.last_change = Some(world.now);
        }
        let timing = timing_kind(new);
        let Some(new) = new else {
            return event!(world, node, "link-level" => "falls back to link-level timing");
        };
        let place = |it: Status| (it.absolute, it.reference, it.hops, it.parent);
        match new.parent {
            _ if old.map(place) == Some(place(new)) => {}
            None => event!(world, node,
                "leads" => "becomes a reference, with {timing} timing", timing),
            Some(parent) => event!(world, node,
                "follows" => "follows {parent}: {timing} timing from {reference}, hop {hops}",
                parent = nodes.name_of(parent), timing,
                reference = nodes.name_of(new.reference), hops = new.hops.get()),
        }
        match new.signal {
            signal if signal == old.and_then(|old| old.signal) => {}
            Some(signal) => event!(world, node,
                "signal" => "sends reference signal {signal}", signal = signal.get()),
            None => event!(world, node, "signal-off" => "stops its reference signal"),
        }
        if let Some(advance) = new.timing_advance
            && Some(advance) != old.and_then(|old| old.timing_advance)
        {
            event!(world, node, "advances" => "applies timing advance {timing_advance}",
                timing_advance = advance.get());
        }
    }

    pub fn summarise(
        &self,
        World { now, nodes, recorder, .. }: &mut World<'_>,
        ues: &[Ue<impl Firmware>],
    ) {
        let present = || nodes.iter().zip(ues).filter(|(_, ue)| ue.is_on(*now));
        let statuses = present().filter_map(|(_, ue)| ue.firmware.status());
        let timings: BTreeSet<String> = statuses.map(|it| timing_name(nodes, Some(it))).collect();
        recorder.value("timings", timings.len());
        recorder.value("last_timing_change", self.last_change);
        recorder.value("beacons_sent", self.counts.sent);
        recorder.value("beacons_received", self.counts.received);
        recorder.value("beacons_collided", self.counts.collided);
        recorder.value("beacons_lost", self.counts.lost);
        recorder.value("full_tables", self.counts.full_tables);
        let rows = present().map(|(node, ue)| {
            let status = ue.firmware.status();
            let reference = status.and_then(|it| nodes.index_of(it.reference));
            row![
                node = &node.name,
                timing = timing_kind(status),
                reference = reference.map(|index| &nodes[index].name),
                hops = status.map(|it| it.hops.get()),
                parent = status.and_then(|it| it.parent).map(|id| nodes.name_of(id)),
                signal = status.and_then(|it| it.signal).map(Signal::get),
                neighbours = ue.firmware.neighbour_count(),
                timing_advance = status.and_then(|it| it.timing_advance).map(TimingAdvance::get),
                error_us = reference.and_then(|index| timing_error(ue, &ues[index], *now)),
            ]
        });
        recorder.table("nodes", rows);
    }
}

/// A name for the timing that a UE follows: two UEs get one name only if they share it.
pub fn timing_name(nodes: &Nodes, status: Option<Status>) -> String {
    match status {
        Some(it) if !it.absolute => format!("timing of {}", nodes.name_of(it.reference)),
        _ => timing_kind(status).to_owned(),
    }
}

fn timing_kind(status: Option<Status>) -> &'static str {
    match status {
        None => "link-level",
        Some(Status { absolute: false, .. }) => "relative",
        Some(Status { absolute: true, .. }) => "absolute",
    }
}

/// By how many microseconds a UE's frames really start after those of its reference.
fn timing_error<F: Firmware>(ue: &Ue<F>, reference: &Ue<F>, now: Time) -> Option<f64> {
    let shifted = (ue.phase(now)? + CYCLE + CYCLE / 2 - reference.phase(now)?) % CYCLE;
    Some((shifted as f64 - (CYCLE / 2) as f64) / TS_PER_MICROSECOND)
}
