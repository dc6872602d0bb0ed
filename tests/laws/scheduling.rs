//! A UE and an eNB take any calls, bytes and times in any order. They never panic, what they write
//! decodes, and a packet that the UE accepted is sent once, is reported as discarded, or still waits.

use arbitrary::{Arbitrary, Unstructured};
use rand_core::SeedableRng;
use rand_pcg::Pcg32;
use sidelink::bsr::LcgMap;
use sidelink::d2d::Content;
use sidelink::lte::Bandwidth;
use sidelink::lte::dci5::{self, Dci5};
use sidelink::lte::ul_sch::{ControlElement, SubPdu, UlSch};
use sidelink::procedure::scheduling::{
    Channel, Enb, EnbConfig, Grid, Mode1Config, Mode2Config, Reception, Ue,
};
use sidelink::procedure::{Destination, Packet, PacketId};
use sidelink::{Layer2Id, Priority, Rnti};

const MOST_CALLS: usize = 80;
const OWN: Layer2Id = Layer2Id::MIN;

pub fn check(data: &[u8]) {
    let _ = run(&mut Unstructured::new(data));
}

fn run(u: &mut Unstructured<'_>) -> arbitrary::Result<()> {
    let bandwidth: Bandwidth = u.arbitrary()?;
    let (width, period) = (u.int_in_range(0..=25)?, 40 << u.int_in_range(0..=3)?);
    let grid =
        Grid::new(bandwidth, width, period).or_else(|_| Grid::new(bandwidth, 3, 40)).unwrap();
    let map: LcgMap = u.arbitrary()?;
    let mut config = EnbConfig::new(if u.ratio(1, 4)? { u.arbitrary()? } else { map });
    config.uplink_octets = u.int_in_range(3..=u16::MAX)?;
    config.max_subchannels = u.int_in_range(1..=8)?;
    let mut cell = Cell {
        grid,
        map,
        ue: Ue::new(OWN, grid).unwrap(),
        enb: Enb::new(grid, config).unwrap(),
        now: 0,
        rng: Pcg32::seed_from_u64(0),
        waiting: Vec::new(),
        serial: 0,
        sci: Vec::new(),
        out: vec![0; grid.max_block_len()],
    };
    cell.ue.handle_mode1(Mode1Config::new(map)).unwrap();
    cell.enb.handle_connection(Rnti::MIN).unwrap();
    for _ in 0..MOST_CALLS {
        if u.is_empty() {
            break;
        }
        cell.call(u)?;
        assert_eq!(cell.ue.queued(), cell.waiting.len());
    }
    Ok(())
}

struct Cell {
    grid: Grid,
    /// The UE's.
    map: LcgMap,
    ue: Ue<8, 512>,
    enb: Enb<3>,
    now: u64,
    rng: Pcg32,
    /// A model of the UE's queue, sorted by priority and age.
    waiting: Vec<(Priority, Destination, Content, Vec<u8>, PacketId)>,
    serial: u8,
    sci: Vec<u8>,
    out: Vec<u8>,
}

impl Cell {
    fn call(&mut self, u: &mut Unstructured<'_>) -> arbitrary::Result<()> {
        let rnti = |u: &mut Unstructured<'_>| Ok(Rnti::new(u.int_in_range(0..=3)?).unwrap());
        match u.int_in_range(0..=31)? {
            0..=6 => self.submit(u)?,
            7..=10 => self.advance(self.now.saturating_add(u.int_in_range(1..=20)?)),
            11..=13 => {
                let period = u64::from(self.grid.period());
                self.advance(
                    (self.now.saturating_add(4) / period * period).saturating_add(period - 4),
                );
            }
            14..=17 => self.uplink(u)?,
            18..=19 => {
                let most = usize::from(self.map.layout().max_destination_index().get()) + 1;
                assert!(self.ue.poll_destinations().is_none_or(|list| list.len() <= most));
                self.ue.handle_destinations_confirmed();
            }
            20 => {
                let near_the_end = u64::MAX - u64::from(u8::arbitrary(u)?);
                self.advance(if u.ratio(1, 4)? { near_the_end } else { u.int_in_range(0..=9999)? });
            }
            21 => drop(self.ue.handle_dci(&u.arbitrary::<[u8; 4]>()?[..u.int_in_range(2..=4)?])),
            22 => drop(self.enb.handle_uplink(rnti(u)?, some_bytes(u)?)),
            23 => {
                let sci = if u.arbitrary()? { &self.sci[..] } else { some_bytes(u)? };
                let pdu = some_bytes(u)?;
                if let Ok(heard) = Reception::decode(sci, pdu, &self.grid) {
                    assert!(
                        heard.packets().map(|(_, packet)| packet.len()).sum::<usize>() < pdu.len()
                    );
                }
            }
            24 => {
                let config: Mode1Config = u.arbitrary()?;
                if self.ue.handle_mode1(config).is_ok() {
                    self.map = config.map;
                }
            }
            25 => {
                let mut config = Mode2Config::one_pool();
                config.pools[u.choose_index(Priority::LEVELS)?] = u.arbitrary()?;
                (config.light_load, config.heavy_load) = u.arbitrary()?;
                let _ = self.ue.handle_mode2(config);
            }
            26 => self.ue.handle_sensing(u.arbitrary()?, u.arbitrary()?),
            27 => {
                let priority: Priority = u.arbitrary()?;
                let last = self.waiting.pop_if(|last| priority.outranks(last.0));
                assert_eq!(self.ue.discard_below(priority), last.map(|last| last.4));
            }
            28 => drop(self.enb.handle_connection(rnti(u)?)),
            29 => drop(self.enb.handle_release(rnti(u)?)),
            30 => {
                let short = u.int_in_range(0..=3)?;
                assert!(!matches!(self.enb.poll_dci(&mut self.out[..short / 2]), Ok(Some(_))));
                let sent = self.ue.poll_transmit(&mut self.rng, &mut self.out[..short]);
                assert!(!matches!(sent, Ok(Some(_))));
            }
            _ => {
                if self.ue.poll_scheduling_request() {
                    assert!(self.ue.report_len() != 0, "a request with nothing to report");
                    let _ = self.enb.handle_scheduling_request(Rnti::MIN);
                }
            }
        }
        Ok(())
    }

    fn submit(&mut self, u: &mut Unstructured<'_>) -> arbitrary::Result<()> {
        let id = Layer2Id::new(u.int_in_range(1..=3)? * 0x01_0203).unwrap();
        let to = *u.choose(&[
            Destination::Unicast(id),
            Destination::Groupcast(id),
            Destination::Broadcast,
        ])?;
        self.serial += 1;
        let payload = vec![self.serial; u.int_in_range(0..=140)?];
        let mut packet = Packet::new(to, u.arbitrary()?, &payload);
        packet.content = u.arbitrary()?;

        let octets: usize = self.waiting.iter().map(|waiting| waiting.3.len()).sum();
        let has_room = self.waiting.len() < 8 && octets + payload.len() <= 512;
        let accepted = has_room && (1..=self.grid.max_payload()).contains(&payload.len());
        let outcome = self.ue.submit(packet);
        assert_eq!(outcome.is_ok(), accepted);
        if let Ok(id) = outcome {
            self.waiting.push((packet.priority, to, packet.content, payload, id));
            self.waiting.sort_by_key(|waiting| waiting.0);
        }
        Ok(())
    }

    fn advance(&mut self, now: u64) {
        assert_eq!(self.ue.handle_subframe(now).is_ok(), now >= self.now);
        assert_eq!(self.enb.handle_subframe(now).is_ok(), now >= self.now);
        self.now = self.now.max(now);
        while let Some(sent) = self.ue.poll_transmit(&mut self.rng, &mut self.out).unwrap() {
            let bytes = &self.out[..sent.len];
            if sent.channel == Channel::Pscch {
                self.sci = bytes.to_vec();
                continue;
            }
            let heard = Reception::decode(&self.sci, bytes, &self.grid).unwrap();
            assert!(heard.packets().next().is_some(), "a PDU of padding alone");
            for (content, payload) in heard.packets() {
                let place =
                    self.waiting.iter().position(|waiting| waiting.1 == heard.destination());
                let (_, _, expected_content, expected, _) = self.waiting.remove(place.unwrap());
                assert_eq!((content, payload), (expected_content, &expected[..]));
            }
        }
        while self.enb.poll_uplink_grant().is_some() {}
        while let Some(grant) = self.enb.poll_dci(&mut self.out).unwrap() {
            let dci = &self.out[..grant.len];
            Dci5::decode(dci, dci5::Config::new(self.grid.bandwidth())).unwrap();
            let refusal = self.ue.handle_dci(dci).err();
            assert!(refusal.is_none() || self.ue.load(Priority::MIN).is_some(), "{refusal:?}");
        }
    }

    fn uplink(&mut self, u: &mut Unstructured<'_>) -> arbitrary::Result<()> {
        let other: Option<SubPdu<'_>> = if u.ratio(1, 8)? { Some(u.arbitrary()?) } else { None };
        let others = other.as_slice();
        let (taken, needed) = (UlSch::encoded_len(others), self.ue.report_len());
        let mut block = vec![0; taken + u.int_in_range(0..=24)?];
        let Ok(trigger) = self.ue.poll_uplink(others, &mut block) else {
            assert!(UlSch::fill(others, &mut block).is_err());
            return Ok(());
        };
        let _ = self.enb.handle_uplink(Rnti::MIN, &block);

        let pdu = UlSch::decode(&block).unwrap();
        if other.is_none_or(|other| !other.is_control_element()) {
            let report =
                pdu.subpdus().find_map(|subpdu| match subpdu.control_element(self.map.layout()) {
                    Ok(Some(ControlElement::SidelinkBsr(report))) => Some(report),
                    _ => None,
                });
            assert_eq!(report.is_some(), trigger.is_some());
            if needed != 0 && block.len() >= taken + needed {
                assert!(report.is_some_and(|report| !report.truncated), "there was room for all");
            }
        }
        Ok(())
    }
}

fn some_bytes<'a>(u: &mut Unstructured<'a>) -> arbitrary::Result<&'a [u8]> {
    let len = u.int_in_range(0..=12)?;
    u.bytes(len)
}
