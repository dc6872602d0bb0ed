//! Mode 1: an eNB, and the link between it and each UE.

use std::collections::VecDeque;

use crate::bsr::{Layout, Lcg, LcgMap};
use crate::lte::ul_sch::{ControlElement, UlSch};
use crate::procedure::scheduling::{Enb, EnbConfig, Mode1Config};
use crate::{Layer2Id, Rnti};
use rand::RngExt;

use super::Run;
use super::cell::{Cell, node_event};
use super::setup::{self, Setup};
use crate::sim::file::{Parsed, Table, choice, integer, probability};
use crate::sim::nodes::Node;
use crate::sim::recorder::{Message, Recorder};
use crate::sim::time::{self, Time};
use crate::sim::value::Value;

const LAYOUTS: [(&str, Layout); 3] = [
    ("standard", Layout::Standard),
    ("extended-lcg", Layout::ExtendedLcg),
    ("reused-index", Layout::ReusedIndex),
];
/// The first RNTI that random access does not use (TS 36.321 Table 7.1-1).
const FIRST_RNTI: u16 = 0x3d;
/// The subframes from an uplink grant to its PDU.
const UPLINK_DELAY: Time = 4;

/// An eNB with room for the most nodes that a scenario may have.
type CellEnb = Enb<1000>;

pub struct Scheduled {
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
    lists: u64,
}

impl Run for Scheduled {
    fn read(table: &Table, setup: &Setup) -> Parsed<Self> {
        let layouts = LAYOUTS.map(|named| (named.0, named));
        let (name, layout) = table.get("layout", choice(&layouts))?.unwrap_or(LAYOUTS[0]);
        let map = read_map(table, layout)?;
        let (mut ue_config, mut enb_config) = (Mode1Config::new(map), EnbConfig::new(map));
        if let Some(timer) = table.get("periodic_timer", integer(0..=u16::MAX))? {
            ue_config.periodic_timer = (timer != 0).then_some(timer);
        }
        table.update("retx_timer", integer(1..=u16::MAX), &mut ue_config.retx_timer)?;
        table.update("uplink_octets", integer(3..=1000), &mut enb_config.uplink_octets)?;
        table.update("max_subchannels", integer(1..=8), &mut enb_config.max_subchannels)?;
        let enb = Enb::new(setup.grid, enb_config).map_err(|error| table.error("name", error))?;
        Ok(Self {
            ue_config,
            enb_config,
            settings: format!("layout={name}"),
            rrc_delay: table.get("rrc_delay", time::instant)?.unwrap_or(20),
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
            self.enb.handle_connection(rnti_of(node)?)?;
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
        let rows = runs.iter().map(|(name, Self { counts, .. })| {
            [
                name.into(),
                counts.requests.into(),
                counts.reports.into(),
                counts.truncated.into(),
                (counts.report_octets as f64 / counts.reports as f64).into(),
                counts.grants.into(),
                counts.lists.into(),
            ]
        });
        let columns = [
            "run",
            "requests",
            "reports",
            "truncated",
            "mean_octets",
            "grants",
            "destination_lists",
        ];
        recorder.table("signalling", columns, rows);
    }
}

impl Scheduled {
    /// Draws whether one message between the eNB and a UE arrives.
    fn arrives(&self, cell: &mut Cell<'_, '_>) -> bool {
        self.enb_loss == 0.0 || !cell.rng.random_bool(self.enb_loss)
    }

    fn send_requests(&mut self, cell: &mut Cell<'_, '_>, node: usize) -> anyhow::Result<()> {
        if let Some(list) = cell.ues[node].poll_destinations() {
            let names: Value = list.iter().map(|to| cell.setup.nodes.name_of(to.id())).collect();
            node_event!(cell, node, "destinations" => "tells the eNB of {destinations}",
                destinations = names);
            self.lists.push_back((cell.now + self.rrc_delay, node));
            self.counts.lists += 1;
        }
        if cell.ues[node].poll_scheduling_request() {
            node_event!(cell, node, "request" => "sends a scheduling request");
            self.counts.requests += 1;
            if self.arrives(cell) {
                self.enb.handle_scheduling_request(rnti_of(node)?)?;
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
        let (rnti, mut pdu) = (rnti_of(node)?, vec![0; octets.into()]);
        let trigger = cell.ues[node].poll_uplink(&[], &mut pdu)?;
        let message = Message::new(cell.clock(), &cell.setup.nodes[node], "lte-ul-sch", &pdu);
        cell.recorder.sent(Message { settings: &self.settings, rnti: Some(rnti), ..message })?;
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
            node_event!(cell, node, "report" => "sends a {trigger} BSR of LCGs {lcgs}: {hex}",
                trigger,
                lcgs = report.bsr.entries().map(|entry| entry.lcg().get()).collect::<Value>(),
                hex = Value::hex(&pdu); truncated = report.truncated);
        }
        Ok(())
    }

    fn send_grants(&mut self, cell: &mut Cell<'_, '_>) -> anyhow::Result<()> {
        while let Some(grant) = self.enb.poll_uplink_grant() {
            if self.arrives(cell) {
                self.uplinks.push_back((
                    cell.now + UPLINK_DELAY,
                    node_of(grant.rnti),
                    grant.octets,
                ));
            }
        }
        let mut out = [0; 4];
        while let Some(grant) = self.enb.poll_dci(&mut out)? {
            let (node, dci) = (node_of(grant.rnti), &out[..grant.len]);
            let enb = Node { name: "eNB".to_owned(), id: Layer2Id::MIN };
            let message = Message::new(cell.clock(), &enb, "lte-dci5", dci);
            let (settings, rnti) = (cell.control_settings.as_str(), Some(grant.rnti));
            cell.recorder.sent(Message { settings, rnti, ..message })?;
            self.counts.grants += 1;
            if self.arrives(cell) {
                cell.ues[node].handle_dci(dci)?;
                node_event!(cell, node, "grant" => "is granted by DCI 5: {hex}",
                    hex = Value::hex(dci));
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
    let lcgs = setup::by_priority(&bands, |place| Lcg::new(place as u8).expect("at most 16"));
    LcgMap::new(layout, lcgs).map_err(|error| table.error("lcgs", error))
}

fn rnti_of(node: usize) -> Result<Rnti, crate::Error> {
    Rnti::try_from(u32::from(FIRST_RNTI) + node as u32)
}

fn node_of(rnti: Rnti) -> usize {
    (rnti.get() - FIRST_RNTI).into()
}
