//! The cell: `[[coverage]]`, the eNB, and the air of mode 1 and mode 2.

use std::collections::VecDeque;
use std::ops::Range;

use anyhow::Context;
use rand::RngExt;

use super::run::{Run, record_refusal};
use crate::Priority;
use crate::bsr::LcgMap;
use crate::procedure::handset::{BaseStation, Coverage, Downlink, Reception, Transmission};
use crate::procedure::scheduling::{
    Channel, EnbConfig, Grid, Mode1Config, Mode2Config, UplinkGrant,
};
use crate::procedure::sync::SUBFRAME;
use crate::sim::coverage;
use crate::sim::file::{Parsed, Table, integer, probability};
use crate::sim::nodes::Nodes;
use crate::sim::recorder::Message;
use crate::sim::scheduling::{Air, ENB_ID, Mode2, Outcome, RRC_DELAY, Signal, node_of, rnti_of};
use crate::sim::sync::start_of;
use crate::sim::time::{self, Time};
use crate::sim::world::{World, event};

/// Nothing yields in mode 2, so by default emergencies, imminent peril and the rest each have a pool.
const POOLS: [Priority; 3] = [Priority::MIN, Priority::saturating(11), Priority::saturating(21)];

/// One `[[coverage]]` table: these nodes are in the cell during `period`.
#[derive(Clone)]
struct Stay {
    nodes: Vec<usize>,
    period: Range<Time>,
    mode: u8,
}

pub struct Cell {
    enb: Box<BaseStation<1000, 256, 32_768>>,
    grid: Grid,
    mode2: Mode2Config,
    /// The capture's settings for SCIs and DCIs, whose layouts depend on the bandwidth.
    control_settings: String,
    /// The probability of losing a message between a handset and the eNB.
    loss: f64,
    stays: Vec<Stay>,
    /// By node: its mode while it is in the cell, and its relay.
    modes: Vec<Option<u8>>,
    relays: Vec<Option<usize>>,
    air: Air,
    /// What the handsets have planned for the next subframe.
    scis: Vec<Signal>,
    blocks: Vec<Signal>,
    requests: Vec<usize>,
    uplinks: Vec<(usize, Vec<u8>)>,
    /// Destination lists that RRC has yet to confirm: in which subframe it will, and for which node.
    lists: VecDeque<(u64, usize)>,
    subframe: u64,
}

impl Cell {
    /// `None` if no node is ever in coverage.
    pub fn read(
        file: &Table,
        nodes: &Nodes,
        grid: Grid,
        relays: &[Option<usize>],
        ranges: &coverage::Coverage,
    ) -> Parsed<Option<Self>> {
        let loss = file.get("enb_loss", probability)?.unwrap_or(0.0);
        let mode2 = Mode2::read_pools(file, &grid, &POOLS)?.config;
        let stays = file.each("coverage", |table| {
            let (nodes, period) = (table.require("nodes", nodes.many())?, time::period(table)?);
            file.count_steps(&[time::duration(file)?.into(), 100 * nodes.len() as u64])?;
            Ok(Stay { nodes, period, mode: table.get("mode", integer(1..=2))?.unwrap_or(1) })
        })?;
        if stays.is_empty() {
            return Ok(None);
        }
        let enb = BaseStation::new(grid, EnbConfig::new(map())).map(Box::new);
        Ok(Some(Self {
            enb: enb.map_err(|error| file.refused(error))?,
            grid,
            mode2,
            control_settings: format!("prb={}", grid.bandwidth().prb()),
            loss,
            stays,
            modes: vec![None; nodes.len()],
            relays: relays.to_vec(),
            air: Air::new(ranges.clone(), nodes.len()),
            scis: Vec::new(),
            blocks: Vec::new(),
            requests: Vec::new(),
            uplinks: Vec::new(),
            lists: VecDeque::new(),
            subframe: 0,
        }))
    }

    /// Draws whether one message between the eNB and `node` arrives.
    fn arrives(&self, node: usize, world: &mut World<'_>) -> bool {
        self.modes[node].is_some() && (self.loss == 0.0 || !world.rng.random_bool(self.loss))
    }
}

fn map() -> LcgMap {
    LcgMap::even(Default::default())
}

impl Run<'_, '_> {
    /// Does RRC's work where a node enters the cell, leaves it or changes its mode. Tells whether
    /// the node is in the cell.
    pub fn update_coverage(&mut self, node: usize) -> anyhow::Result<bool> {
        let Self { cell: Some(cell), world, ues, .. } = self else { return Ok(false) };
        let (ue, rnti) = (&mut ues[node], rnti_of(node));
        let mut stays = cell.stays.iter().filter(|stay| stay.period.contains(&world.now));
        let mode = stays.rfind(|stay| stay.nodes.contains(&node)).map(|stay| stay.mode);
        let mode = mode.filter(|_| ue.is_on(world.now));
        match (std::mem::replace(&mut cell.modes[node], mode), mode) {
            (before, _) if before == mode => return Ok(mode.is_some()),
            (None, _) => {
                cell.enb.handle_connection(rnti, world.nodes[node].id)?;
                for remote in (0..cell.relays.len()).filter(|&it| cell.relays[it] == Some(node)) {
                    cell.enb.handle_remote_ue(rnti, world.nodes[remote].id)?;
                }
            }
            (_, None) => cell.enb.handle_release(rnti)?,
            _ => {}
        }
        let coverage = match mode {
            None => Coverage::Outside,
            Some(1) => Coverage::Mode1(Mode1Config::new(map())),
            Some(_) => Coverage::Mode2(cell.mode2),
        };
        ue.firmware.handle_coverage(ue.local_time(start_of(world.now)), &coverage)?;
        match mode {
            Some(mode) => event!(world, node, "coverage" => "is in the cell, in mode {mode}", mode),
            None => event!(world, node, "no-coverage" => "leaves the cell"),
        }
        Ok(mode.is_some())
    }

    /// Keeps a handset's transmission for the next subframe, and captures it.
    pub fn send_in_cell(&mut self, node: usize, sent: Transmission) -> anyhow::Result<()> {
        let cell = self.cell.as_mut().context("a handset sends in a cell that does not exist")?;
        let (World { now, nodes, recorder, .. }, buffer) = (&mut *self.world, &self.air_buffer);
        match sent {
            Transmission::Sidelink { scheduled, .. } => {
                let (signals, format, settings) = match scheduled.channel {
                    Channel::Pscch => (&mut cell.scis, "lte-sci0", cell.control_settings.as_str()),
                    Channel::Pssch => (&mut cell.blocks, "lte-sl-sch", ""),
                };
                let bytes = &buffer[..scheduled.len];
                recorder.sent(
                    *now,
                    Message { settings, ..Message::new(nodes[node].id, format, bytes) },
                );
                signals.push(Signal {
                    sender: node,
                    transmission: scheduled,
                    bytes: bytes.to_vec(),
                });
            }
            Transmission::Uplink { len, .. } => {
                let message = Message::new(nodes[node].id, "lte-ul-sch", &buffer[..len]);
                recorder.sent(*now, Message { rnti: Some(rnti_of(node)), ..message });
                cell.uplinks.push((node, buffer[..len].to_vec()));
            }
            Transmission::SchedulingRequest { .. } => cell.requests.push(node),
            Transmission::Destinations { .. } => {
                cell.lists.push_back((cell.subframe + u64::from(RRC_DELAY), node));
            }
            Transmission::Sync(_) | Transmission::Link { .. } => {}
        }
        Ok(())
    }

    /// Wakes the handsets up to the start of a subframe, and then runs the cell in it.
    pub fn run_subframe(&mut self, subframe: u64) -> anyhow::Result<()> {
        let at = subframe * SUBFRAME;
        self.wake_until(at)?;
        let Some(cell) = &mut self.cell else { return Ok(()) };
        cell.subframe = subframe;
        let mut inputs = Vec::new();
        cell.carry_sidelink(self.world, &mut inputs);
        cell.run_enb(self.world, &mut inputs)?;
        for (node, input) in inputs {
            let reception = match &input {
                Input::Sidelink(pdu) => Reception::Sidelink(pdu),
                Input::Downlink(pdu) => Reception::Downlink(pdu),
                Input::Dci(dci) => Reception::Dci(dci),
                Input::Other(reception) => *reception,
            };
            self.deliver(node, at, reception)?;
        }
        Ok(())
    }
}

/// A [`Reception`] that owns its octets.
enum Input {
    Sidelink(Vec<u8>),
    Downlink(Vec<u8>),
    Dci(Vec<u8>),
    Other(Reception<'static>),
}

impl Cell {
    fn carry_sidelink(&mut self, world: &mut World<'_>, inputs: &mut Vec<(usize, Input)>) {
        self.air.coverage.advance(world.now);
        self.air.send_scis(&std::mem::take(&mut self.scis), &mut world.rng);
        let blocks = std::mem::take(&mut self.blocks);
        for block in &blocks {
            let listeners = self.air.coverage.listeners(block.sender).to_vec();
            let outcomes = self.air.send_block(block, &blocks, &listeners, &mut world.rng);
            let reached =
                listeners.into_iter().zip(outcomes).filter(|it| it.1 == Outcome::Delivered);
            inputs.extend(reached.map(|(node, _)| (node, Input::Sidelink(block.bytes.clone()))));
        }
        if (self.subframe + 1).is_multiple_of(self.grid.period().into()) {
            for node in 0..self.modes.len() {
                let energy = self.air.take_energy(node);
                let (sensed, busy) = (self.grid.resources() & !energy.unheard, energy.busy);
                inputs.push((node, Input::Other(Reception::Sensing { sensed, busy })));
            }
        }
    }

    fn run_enb(
        &mut self,
        world: &mut World<'_>,
        inputs: &mut Vec<(usize, Input)>,
    ) -> anyhow::Result<()> {
        self.enb.handle_subframe(self.subframe)?;
        while let Some((_, node)) = self.lists.pop_front_if(|(due, _)| *due <= self.subframe) {
            inputs.extend(
                self.modes[node].map(|_| (node, Input::Other(Reception::DestinationsConfirmed))),
            );
        }
        for node in std::mem::take(&mut self.requests) {
            if self.arrives(node, world) {
                self.enb.handle_scheduling_request(rnti_of(node))?;
            }
        }
        for (node, pdu) in std::mem::take(&mut self.uplinks) {
            if self.arrives(node, world) {
                record_refusal(world, node, self.enb.handle_uplink(rnti_of(node), &pdu));
            }
        }

        while let Some(UplinkGrant { rnti, octets }) = self.enb.poll_uplink_grant() {
            if self.arrives(node_of(rnti), world) {
                inputs.push((node_of(rnti), Input::Other(Reception::UplinkGrant(octets))));
            }
        }
        let mut out = [0; 1024];
        while let Some(grant) = self.enb.poll_dci(&mut out)? {
            let (message, settings) =
                (Message::new(ENB_ID, "lte-dci5", &out[..grant.len]), &*self.control_settings);
            world.recorder.sent(world.now, Message { settings, rnti: Some(grant.rnti), ..message });
            if self.arrives(node_of(grant.rnti), world) {
                inputs.push((node_of(grant.rnti), Input::Dci(message.bytes.to_vec())));
            }
        }
        if let Some(Downlink { rnti, len }) = self.enb.poll_downlink(&mut out)? {
            world.recorder.sent(
                world.now,
                Message { rnti, ..Message::new(ENB_ID, "lte-dl-sch", &out[..len]) },
            );
            let addressed = rnti.map(node_of).map_or(0..self.modes.len(), |node| node..node + 1);
            for node in addressed.filter(|&node| self.arrives(node, world)) {
                inputs.push((node, Input::Downlink(out[..len].to_vec())));
            }
        }
        Ok(())
    }
}
