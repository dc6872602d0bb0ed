//! Mode 1: an eNB, and the link between it and each UE.

use std::collections::VecDeque;

use rand::RngExt;

use super::Run;
use super::cell::Cell;
use super::setup::{self, Setup};
use crate::bsr::{Layout, Lcg, LcgMap};
use crate::lte::ul_sch::{ControlElement, UlSch};
use crate::procedure::scheduling::{Enb, EnbConfig, Mode1Config, UPLINK_DELAY, UplinkGrant};
use crate::sim::file::{Parsed, Table, integer, probability, update, word};
use crate::sim::recorder::{Message, Recorder};
use crate::sim::time::{self, Time};
use crate::sim::value::{Value, row};
use crate::sim::world::event;
use crate::{Layer2Id, Rnti};

/// The first RNTI that random access does not use (TS 36.321 Table 7.1-1).
const FIRST_RNTI: u16 = 0x3d;
/// The sender that the capture names for the eNB's messages.
pub const ENB_ID: Layer2Id = Layer2Id::MIN;
/// The subframes that RRC takes by default to confirm a destination list.
pub const RRC_DELAY: Time = 20;

/// An eNB with room for the most nodes that a scenario may have.
type CellEnb = Enb<1000>;

pub struct Mode1 {
    ue_config: Mode1Config,
    enb_config: EnbConfig,
    /// The capture's settings for UL-SCH PDUs: the BSR layout.
    settings: String,
    rrc_delay: Time,
    enb_loss: f64,
    enb: Box<CellEnb>,
    /// Uplink grants that UEs have received: when each is due, its node, and its size in octets.
    uplinks: VecDeque<(Time, usize, u16)>,
    /// Destination lists that RRC has yet to confirm: when it will, and for which node.
    lists: VecDeque<(Time, usize)>,
    counts: Counts,
}

#[derive(Default)]
struct Counts {
    requests: u64,
    reports: u64,
    truncated: u64,
    report_octets: u64,
    grants: u64,
    destination_lists: u64,
}

impl Run for Mode1 {
    fn read(table: &Table, setup: &Setup) -> Parsed<Self> {
        let layout: Layout = table.get("layout", word)?.unwrap_or_default();
        let map = read_map(table, layout)?;
        let (mut ue_config, mut enb_config) = (Mode1Config::new(map), EnbConfig::new(map));
        if let Some(timer) = table.get("periodic_timer", integer(0..=u16::MAX))? {
            ue_config.periodic_timer = (timer != 0).then_some(timer);
        }
        update!(table => ue_config { retx_timer: integer(1..=u16::MAX) });
        update!(table => enb_config {
            uplink_octets: integer(3..=1000);
            max_subchannels: integer(1..=8);
        });
        let enb = Enb::new(setup.grid, enb_config).map_err(|error| table.error("name", error))?;
        Ok(Self {
            ue_config,
            enb_config,
            settings: format!("layout={layout}"),
            rrc_delay: table.get("rrc_delay", time::instant)?.unwrap_or(RRC_DELAY),
            enb_loss: table.get("enb_loss", probability)?.unwrap_or(0.0),
            enb: Box::new(enb),
            uplinks: VecDeque::new(),
            lists: VecDeque::new(),
            counts: Counts::default(),
        })
    }

    fn start(&mut self, cell: &mut Cell<'_, '_>) -> anyhow::Result<()> {
        *self.enb = Enb::new(cell.setup.grid, self.enb_config)?;
        self.uplinks.clear();
        self.lists.clear();
        for (node, ue) in cell.ues.iter_mut().enumerate() {
            self.enb.handle_connection(rnti_of(node))?;
            ue.handle_mode1(self.ue_config)?;
        }
        Ok(())
    }

    fn step(&mut self, cell: &mut Cell<'_, '_>) -> anyhow::Result<()> {
        self.enb.handle_subframe(cell.now.into())?;
        while let Some((_, node)) = self.lists.pop_front_if(|(due, _)| *due <= cell.now) {
            cell.ues[node].handle_destinations_confirmed();
        }
        while let Some((_, node, octets)) = self.uplinks.pop_front_if(|(due, ..)| *due <= cell.now)
        {
            self.send_uplink(cell, node, octets)?;
        }
        self.send_grants(cell)?;
        (0..cell.ues.len()).try_for_each(|node| self.send_requests(cell, node))
    }

    fn summarise(runs: &[(String, Self)], recorder: &mut Recorder<'_>) {
        let rows = runs.iter().map(|(run, Self { counts, .. })| {
            let Counts { requests, reports, truncated, grants, destination_lists, .. } = *counts;
            let mean_octets = counts.report_octets as f64 / reports as f64;
            row![run, requests, reports, truncated, mean_octets, grants, destination_lists]
        });
        recorder.table("signalling", rows);
    }
}

impl Mode1 {
    /// Draws whether one message between the eNB and a UE arrives.
    fn arrives(&self, cell: &mut Cell<'_, '_>) -> bool {
        self.enb_loss == 0.0 || !cell.world.rng.random_bool(self.enb_loss)
    }

    fn send_requests(&mut self, cell: &mut Cell<'_, '_>, node: usize) -> anyhow::Result<()> {
        if let Some(list) = cell.ues[node].poll_destinations() {
            let names: Value = list.iter().map(|to| cell.setup.nodes.name_of(to.id())).collect();
            event!(cell.world, node, "destinations" => "tells the eNB of {destinations}",
                destinations = names);
            self.lists.push_back((cell.now + self.rrc_delay, node));
            self.counts.destination_lists += 1;
        }
        if cell.ues[node].poll_scheduling_request() {
            event!(cell.world, node, "request" => "sends a scheduling request");
            self.counts.requests += 1;
            if self.arrives(cell) {
                self.enb.handle_scheduling_request(rnti_of(node))?;
            }
        }
        Ok(())
    }

    fn send_uplink(
        &mut self,
        cell: &mut Cell<'_, '_>,
        node: usize,
        octets: u16,
    ) -> anyhow::Result<()> {
        let (rnti, mut pdu) = (rnti_of(node), vec![0; octets.into()]);
        let trigger = cell.ues[node].poll_uplink(&[], &mut pdu)?;
        let message = Message::new(cell.setup.nodes[node].id, "lte-ul-sch", &pdu);
        let message = Message { settings: &self.settings, rnti: Some(rnti), ..message };
        cell.world.recorder.sent(cell.world.now, message);
        if self.arrives(cell) {
            self.enb.handle_uplink(rnti, &pdu)?;
        }

        for subpdu in UlSch::decode(&pdu)?.subpdus() {
            let element = subpdu.control_element(self.ue_config.map.layout())?;
            let Some((ControlElement::SidelinkBsr(report), trigger)) = element.zip(trigger) else {
                continue;
            };
            self.counts.reports += 1;
            self.counts.truncated += u64::from(report.truncated);
            self.counts.report_octets += report.bsr.as_bytes().len() as u64;
            event!(cell.world, node, "report" => "sends a {trigger} BSR of LCGs {lcgs}: {hex}",
                trigger,
                lcgs = report.bsr.entries().map(|entry| entry.lcg().get()).collect::<Value>(),
                hex = const_hex::encode(&pdu); truncated = report.truncated);
        }
        Ok(())
    }

    fn send_grants(&mut self, cell: &mut Cell<'_, '_>) -> anyhow::Result<()> {
        while let Some(UplinkGrant { rnti, octets }) = self.enb.poll_uplink_grant() {
            if self.arrives(cell) {
                self.uplinks.push_back((cell.now + UPLINK_DELAY, node_of(rnti), octets));
            }
        }
        let mut out = [0; 4];
        while let Some(grant) = self.enb.poll_dci(&mut out)? {
            let (node, dci) = (node_of(grant.rnti), &out[..grant.len]);
            let message = Message::new(ENB_ID, "lte-dci5", dci);
            let (settings, rnti) = (cell.control_settings.as_str(), Some(grant.rnti));
            cell.world.recorder.sent(cell.world.now, Message { settings, rnti, ..message });
            self.counts.grants += 1;
            if self.arrives(cell) {
                cell.ues[node].handle_dci(dci)?;
                event!(cell.world, node, "grant" => "is granted by DCI 5: {hex}",
                    hex = const_hex::encode(dci));
            }
        }
        Ok(())
    }
}

fn read_map(table: &Table, layout: Layout) -> Parsed<LcgMap> {
    let Some(bands) = table.get("lcgs", setup::bands)? else { return Ok(LcgMap::even(layout)) };
    let most = usize::from(layout.max_lcg().get()) + 1;
    if bands.len() > most {
        return Err(table.error("lcgs", format!("the layout has {most} LCGs, not {}", bands.len())));
    }
    let lcgs = setup::by_priority(&bands, |place| Lcg::saturating(place as u32));
    LcgMap::new(layout, lcgs).map_err(|error| table.error("lcgs", error))
}

pub fn rnti_of(node: usize) -> Rnti {
    Rnti::saturating(u32::from(FIRST_RNTI) + node as u32)
}

pub fn node_of(rnti: Rnti) -> usize {
    (rnti.get() - FIRST_RNTI).into()
}
