//! The timeline, the summary and the chart of a `sync` run.

use std::collections::BTreeSet;

use crate::d2d::{Beacon, BeaconRequest, Signal, TimingAdvance};
use crate::procedure::sync::{Event, Status, Transmission};

use super::ue::{CYCLE, Ue};
use crate::sim::chart::Occupancy;
use crate::sim::nodes::Nodes;
use crate::sim::recorder::{Message, Recorder, event};
use crate::sim::time::Time;
use crate::sim::value::Value;

const TS_PER_MICROSECOND: f64 = 30.72;

/// The outcomes of BEACONs. All but `sent` count once for each UE in range.
#[derive(Default)]
pub struct Counts {
    sent: u64,
    pub received: u64,
    pub collided: u64,
    pub lost: u64,
    /// How often the library reported a full table.
    pub full_tables: u64,
}

pub struct Report<'a, 'out> {
    nodes: &'a Nodes,
    duration: Time,
    recorder: &'a mut Recorder<'out>,
    pub counts: Counts,
    /// Each UE's status as the timeline last showed it.
    recorded: Vec<Option<Status>>,
    /// When a UE last changed from one timing to another.
    last_change: Option<Time>,
    chart: Occupancy,
}

impl<'a, 'out> Report<'a, 'out> {
    pub fn new(nodes: &'a Nodes, duration: Time, recorder: &'a mut Recorder<'out>) -> Self {
        Self {
            nodes,
            duration,
            recorder,
            counts: Counts::default(),
            recorded: vec![None; nodes.len()],
            last_change: None,
            chart: Occupancy::new(
                "The timing that each UE follows",
                "frame",
                duration,
                nodes.names(),
            ),
        }
    }

    pub fn power(&mut self, now: Time, index: usize, ue: &Ue) -> std::io::Result<()> {
        let (recorder, node) = (&mut self.recorder, &self.nodes[index]);
        match (ue.is_on(now.saturating_sub(1)), ue.is_on(now)) {
            (false, true) => event!(recorder, now, node, "on" => "is switched on"),
            (true, false) => event!(recorder, now, node, "off" => "is switched off"),
            _ => Ok(()),
        }
    }

    /// Captures a BEACON, and shows it if it carries a request.
    pub fn sent(
        &mut self,
        now: Time,
        index: usize,
        transmission: &Transmission,
    ) -> anyhow::Result<()> {
        let Transmission::Beacon { bytes, .. } = transmission else { return Ok(()) };
        let (recorder, nodes, node) = (&mut self.recorder, self.nodes, &self.nodes[index]);
        let Beacon { timing, request, .. } = Beacon::decode(bytes)?;
        self.counts.sent += 1;
        let channel = timing.map(|timing| timing.slot.get());
        recorder.sent(Message { channel, ..Message::new(now, node, "beacon", bytes) })?;
        match request {
            None => {}
            Some(BeaconRequest::SendReference { peer }) => event!(recorder, now, node,
                "send-reference" => "asks {peer} to send the reference signal",
                peer = nodes.name_of(peer))?,
            Some(BeaconRequest::TaRequest { peer, cyclic_shift }) => event!(recorder, now, node,
                "ta-request" => "asks {peer} for timing advance, with cyclic shift {cyclic_shift}",
                peer = nodes.name_of(peer), cyclic_shift = cyclic_shift.get())?,
            Some(BeaconRequest::TaResponse { peer, timing_advance }) => event!(recorder, now, node,
                "ta-response" => "measures timing advance {timing_advance} for {peer}",
                peer = nodes.name_of(peer), timing_advance = timing_advance.get())?,
        }
        Ok(())
    }

    /// Shows what changed in a UE during this frame.
    pub fn changes(&mut self, now: Time, index: usize, ue: &mut Ue) -> std::io::Result<()> {
        let (nodes, node) = (self.nodes, &self.nodes[index]);
        while let Some(change) = ue.poll_event() {
            let recorder = &mut self.recorder;
            match change {
                Event::NeighbourFound(id) => event!(recorder, now, node,
                    "neighbour-found" => "finds {peer}", peer = nodes.name_of(id))?,
                Event::NeighbourLost(id) => event!(recorder, now, node,
                    "neighbour-lost" => "loses {peer}", peer = nodes.name_of(id))?,
                Event::StatusChanged(status) => self.status_changed(now, index, status)?,
            }
        }
        if self.recorder.has_chart() && ue.is_on(now) {
            self.chart.mark(index, now..now + 1, &self.timing_name(ue.status()));
        }
        Ok(())
    }

    fn status_changed(
        &mut self,
        now: Time,
        index: usize,
        new: Option<Status>,
    ) -> std::io::Result<()> {
        let old = std::mem::replace(&mut self.recorded[index], new);
        if self.timing_name(old) != self.timing_name(new) {
            self.last_change = Some(now);
        }
        let (recorder, nodes, node) = (&mut self.recorder, self.nodes, &self.nodes[index]);
        let Some(new) = new else {
            return event!(recorder, now, node, "link-level" => "falls back to link-level timing");
        };
        let place = |it: Status| (it.absolute, it.reference, it.hops, it.parent);
        if old.map(place) != Some(place(new)) {
            match new.parent {
                None => event!(recorder, now, node,
                    "leads" => "becomes a reference, with {timing} timing",
                    timing = timing_kind(Some(new)))?,
                Some(parent) => event!(recorder, now, node,
                    "follows" => "follows {parent}: {timing} timing from {reference}, hop {hops}",
                    parent = nodes.name_of(parent), timing = timing_kind(Some(new)),
                    reference = nodes.name_of(new.reference), hops = new.hops.get())?,
            }
        }
        match new.signal {
            signal if signal == old.and_then(|old| old.signal) => {}
            Some(signal) => event!(recorder, now, node,
                "signal" => "sends reference signal {signal}", signal = signal.get())?,
            None => event!(recorder, now, node, "signal-off" => "stops its reference signal")?,
        }
        match new.timing_advance {
            Some(advance) if Some(advance) != old.and_then(|old| old.timing_advance) => {
                event!(recorder,
                    now, node, "advances" => "applies timing advance {timing_advance}",
                    timing_advance = advance.get())
            }
            _ => Ok(()),
        }
    }

    /// A name for the timing that a UE follows: two UEs get one name only if they share it.
    fn timing_name(&self, status: Option<Status>) -> String {
        match status {
            Some(it) if !it.absolute => format!("timing of {}", self.nodes.name_of(it.reference)),
            _ => timing_kind(status).to_owned(),
        }
    }

    pub fn finish(self, ues: &[Ue]) {
        let (nodes, last) = (self.nodes, self.duration - 1);
        let present = || nodes.iter().zip(ues).filter(|(_, ue)| ue.is_on(last));
        let statuses = present().filter_map(|(_, ue)| ue.status());
        let timings: BTreeSet<String> = statuses.map(|it| self.timing_name(Some(it))).collect();
        let rows = present().map(|(node, ue)| {
            let status = ue.status();
            let reference = status.and_then(|it| nodes.index_of(it.reference));
            [
                node.into(),
                timing_kind(status).into(),
                reference.map(|index| &nodes[index]).into(),
                status.map(|it| it.hops.get()).into(),
                status.and_then(|it| it.parent).map(|id| nodes.name_of(id)).into(),
                status.and_then(|it| it.signal).map(Signal::get).into(),
                ue.neighbour_count().into(),
                status.and_then(|it| it.timing_advance).map(TimingAdvance::get).into(),
                Value::from(reference.and_then(|index| timing_error(ue, &ues[index], last))),
            ]
        });

        let Self { recorder, counts, last_change, chart, .. } = self;
        recorder.value("timings", timings.len());
        recorder.value("last_timing_change", last_change);
        recorder.value("beacons_sent", counts.sent);
        recorder.value("beacons_received", counts.received);
        recorder.value("beacons_collided", counts.collided);
        recorder.value("beacons_lost", counts.lost);
        recorder.value("full_tables", counts.full_tables);
        let columns = [
            "node",
            "timing",
            "reference",
            "hops",
            "parent",
            "signal",
            "neighbours",
            "timing_advance",
            "error_us",
        ];
        recorder.table("nodes", columns, rows);
        recorder.chart(|| chart);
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
fn timing_error(ue: &Ue, reference: &Ue, now: Time) -> Option<f64> {
    let shifted = (ue.phase(now)? + CYCLE + CYCLE / 2 - reference.phase(now)?) % CYCLE;
    Some((shifted as f64 - (CYCLE / 2) as f64) / TS_PER_MICROSECOND)
}
