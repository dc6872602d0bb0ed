//! The handsets' firmware: each is woken when it asks to be, and its radio is served.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::air::LinkAir;
use super::cell::Cell;
use super::users::Users;
use super::{Handset, QUEUE_LEN};
use crate::d2d::ChannelCount;
use crate::procedure::handset::{Event, Reception, Transmission};
use crate::procedure::sync::{LocalTime, frame_number};
use crate::sim::coverage::Coverage;
use crate::sim::link::{self, Decoded, Timeline};
use crate::sim::sync::{self, TrueTime, Ue, start_of};
use crate::sim::world::{World, event};
use crate::{Error, ErrorKind};

pub struct Run<'a, 'out> {
    pub world: &'a mut World<'out>,
    pub ues: Vec<Ue<Handset<'a>>>,
    pub users: Users<'a>,
    pub cell: Option<Cell>,
    pub coverage: Coverage,
    pub sync_air: sync::Air,
    pub sync_report: sync::Report,
    pub link_air: LinkAir,
    pub data_channels: ChannelCount,
    /// The capture's settings for LREQ and LRSP, whose tables depend on the channel count.
    pub settings: String,
    pub timeline: Timeline,
    pub alarms: Alarms,
    /// Room for any transmission, and for any packet.
    pub air_buffer: Vec<u8>,
    pub packet_buffer: Box<[u8; QUEUE_LEN]>,
}

/// When each handset is next to be woken.
pub struct Alarms {
    /// By node. An entry of `queue` with another time has been replaced.
    due: Vec<Option<TrueTime>>,
    queue: BinaryHeap<Reverse<(TrueTime, usize)>>,
}

impl Alarms {
    pub fn new(nodes: usize) -> Self {
        Self { due: vec![None; nodes], queue: BinaryHeap::new() }
    }

    fn set(&mut self, node: usize, at: TrueTime) {
        if self.due[node].replace(at) != Some(at) {
            self.queue.push(Reverse((at, node)));
        }
    }

    /// Takes the earliest alarm, if it is before `end`.
    fn pop_before(&mut self, end: TrueTime) -> Option<(TrueTime, usize)> {
        while self.queue.peek()?.0.0 < end {
            let Reverse((at, node)) = self.queue.pop()?;
            if self.due[node].take_if(|due| *due == at).is_some() {
                return Some((at, node));
            }
        }
        None
    }
}

impl Run<'_, '_> {
    /// Runs one frame of true time.
    pub fn step(&mut self) -> anyhow::Result<()> {
        let (now, start) = (self.world.now, start_of(self.world.now));
        self.coverage.advance(now);
        for node in 0..self.ues.len() {
            self.ues[node].record_power(self.world, node);
            let has_cell = self.update_coverage(node)?;
            let ue = &mut self.ues[node];
            if ue.is_on(now) && (has_cell || ue.keys.gnss.contains(&now)) {
                let mark = Reception::AbsoluteTime(frame_number(now.into()));
                ue.firmware.handle_receive(ue.local_time(start), mark)?;
            }
        }
        self.users.act(self.world, &mut self.ues);
        for node in 0..self.ues.len() {
            if self.ues[node].is_on(now) {
                self.serve(node, start)?;
            }
        }

        if self.cell.is_some() {
            for subframe in 10 * u64::from(now)..10 * u64::from(now + 1) {
                self.run_subframe(subframe)?;
            }
        }
        self.wake_until(start_of(now + 1))?;

        for (node, ue) in self.ues.iter_mut().enumerate() {
            ue.listen(
                now,
                self.sync_air.at(node),
                &mut self.sync_report.counts,
                &mut self.world.rng,
            );
        }
        self.sync_air.end_frame(start);
        self.users.mark_chart(self.world, &self.ues);
        Ok(())
    }

    /// Wakes each handset at the times before `end` that it asks for.
    pub fn wake_until(&mut self, end: TrueTime) -> anyhow::Result<()> {
        while let Some((now, node)) = self.alarms.pop_before(end) {
            let Self { ues, world, sync_air, link_air, .. } = self;
            let ue = &mut ues[node];
            if !ue.is_on(world.now) {
                continue;
            }
            let has_heard = link_air.receive(node, now, |sender, sent_at, reception| {
                let at = ue.local_time(sent_at + sync_air.delay(sender, node));
                record_refusal(world, node, ue.firmware.handle_receive(at, reception));
            });
            // An answer is queued before the next phase is planned, so that it can ask in this frame.
            if has_heard {
                self.poll_events(node);
            }
            let ue = &mut self.ues[node];
            let due = ue.firmware.poll_timeout().max(ue.local_time(now));
            ue.firmware.handle_timeout(due, &mut self.world.rng);
            self.transmit(node, now)?;
        }
        Ok(())
    }

    /// Hands a handset what it has received from the cell, and serves it.
    pub fn deliver(
        &mut self,
        node: usize,
        at: TrueTime,
        reception: Reception<'_>,
    ) -> anyhow::Result<()> {
        let ue = &mut self.ues[node];
        if !ue.is_on(self.world.now) {
            return Ok(());
        }
        record_refusal(self.world, node, ue.firmware.handle_receive(ue.local_time(at), reception));
        self.serve(node, at)
    }

    fn serve(&mut self, node: usize, now: TrueTime) -> anyhow::Result<()> {
        self.poll_events(node);
        self.transmit(node, now)
    }

    fn poll_events(&mut self, node: usize) {
        let ue = &mut self.ues[node];
        while let Some(event) = ue.firmware.poll_event(&mut self.packet_buffer) {
            match event {
                Event::Sync(change) => self.sync_report.record_event(self.world, node, change),
                Event::Link(change) => link::record_event(self.world, node, change),
                event => self.users.record(self.world, node, event, ue),
            }
        }
    }

    /// Puts on the air what a handset has ready, and sets its alarm.
    fn transmit(&mut self, node: usize, now: TrueTime) -> anyhow::Result<()> {
        while let Some(sent) = self.ues[node].firmware.poll_transmit(&mut self.air_buffer)? {
            let Self { world, coverage, air_buffer, .. } = self;
            let true_time = |at: LocalTime| self.ues[node].true_time(at);
            match sent {
                Transmission::Sync(signal) => {
                    self.sync_report.record_sent(world, node, &signal)?;
                    self.sync_air.send(
                        node,
                        true_time(signal.at()),
                        signal,
                        coverage,
                        &mut world.rng,
                    );
                }
                Transmission::Link { at, phase, channel, len } => {
                    let bytes = &air_buffer[..len];
                    let decoded = Decoded::new(phase, bytes, self.data_channels)?;
                    let signal = decoded.signal(node, channel);
                    self.link_air.send(
                        (phase, true_time(at)),
                        signal,
                        bytes,
                        coverage,
                        &mut world.rng,
                    );
                    link::capture(world, node, (phase, channel), bytes, &self.settings);
                    self.timeline.record_message(world, node, channel, &decoded);
                    if let (Decoded::Data(data), Some(chart)) = (decoded, &mut self.users.chart) {
                        chart.mark_data(world, channel, &data);
                    }
                }
                _ => self.send_in_cell(node, sent)?,
            }
        }
        let ue = &self.ues[node];
        self.alarms.set(node, ue.true_time(ue.firmware.poll_timeout()).max(now));
        Ok(())
    }
}

/// Records why a handset or the eNB could not take what it received.
pub fn record_refusal(world: &mut World<'_>, node: usize, outcome: Result<(), Error>) {
    match outcome {
        Ok(()) => {}
        Err(error) if matches!(error.kind(), ErrorKind::Full { .. }) => {
            world.record_full(node, error)
        }
        Err(error) => event!(world, node, "rejected" => "has a message rejected: {reason}",
            reason = error.to_string()),
    }
}
