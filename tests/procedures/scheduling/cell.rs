//! Properties of whole cells in mode 1, with random grids, traffic and loss.

use std::collections::{BTreeMap, VecDeque};

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;
use sidelink::bsr::{Layout, LcgMap};
use sidelink::lte::Bandwidth;
use sidelink::procedure::scheduling::{
    Channel, Enb, EnbConfig, Grid, Mode1Config, Reception, Resources, Ue,
};
use sidelink::procedure::{Destination, Packet};
use sidelink::{ErrorKind, Layer2Id, Priority, Rnti};

use super::{group, level};

const TRAFFIC_ENDS: u64 = 400;

struct Station {
    ue: Ue<8, 1024>,
    sci: Vec<u8>,
    /// The payloads accepted and not yet seen on the air, oldest first.
    owed: BTreeMap<(Destination, Priority), VecDeque<Vec<u8>>>,
}

impl Station {
    fn submit(&mut self, grid: &Grid, rng: &mut Pcg32) {
        let (to, priority) = (group(rng.random_range(0..7)), level(rng.random_range(1..=30)));
        let mut payload = vec![priority.get(); rng.random_range(1..=grid.max_payload())];
        payload[1..].fill(rng.random());
        match self.ue.submit(Packet::new(to, priority, &payload)) {
            Ok(_) => self.owed.entry((to, priority)).or_default().push_back(payload),
            Err(error) => assert!(matches!(error.kind(), ErrorKind::Full { .. }), "{error}"),
        }
    }

    /// Checks that each packet goes out once and in order, and alone on its resources.
    fn transmit(&mut self, grid: &Grid, taken: &mut Resources, rng: &mut Pcg32, out: &mut [u8]) {
        while let Some(sent) = self.ue.poll_transmit(rng, out).unwrap() {
            if sent.channel == Channel::Pscch {
                assert!((*taken & sent.resources).is_empty(), "two grants overlap");
                assert_eq!(sent.resources.iter().next(), Some(sent.pscch_resource.get()));
                (*taken, self.sci) = (*taken | sent.resources, out[..sent.len].to_vec());
                continue;
            }
            let heard = Reception::decode(&self.sci, &out[..sent.len], grid).unwrap();
            for (_, payload) in heard.packets() {
                let owed = self.owed.get_mut(&(heard.destination(), level(payload[0]))).unwrap();
                assert_eq!(owed.pop_front().as_deref(), Some(payload));
            }
        }
    }
}

/// Each message between the eNB and a UE is lost with probability `loss`, RRC's excepted.
fn run(grid: Grid, config: EnbConfig, ues: u16, loss: f64, rng: &mut Pcg32) {
    let mut enb: Enb<12> = Enb::new(grid, config).unwrap();
    let connect = |number: u16| {
        enb.handle_connection(Rnti::new(number).unwrap()).unwrap();
        let mut ue = Ue::new(Layer2Id::new(number.into()).unwrap(), grid).unwrap();
        ue.handle_mode1(Mode1Config::new(config.map)).unwrap();
        Station { ue, sci: Vec::new(), owed: BTreeMap::new() }
    };
    let mut stations: Vec<Station> = (0..ues).map(connect).collect();
    let (mut taken, mut out) = (Resources(0), vec![0; grid.max_block_len()]);
    let period = u64::from(grid.period());
    // The last subframes in which a packet waited, and in which the eNB granted anything.
    let (mut last_waiting, mut last_grant) = (TRAFFIC_ENDS, 0);

    for now in 0.. {
        if now % period == 0 {
            taken = Resources(0);
        }
        enb.handle_subframe(now).unwrap();
        for (number, station) in (0..).zip(&mut stations) {
            station.ue.handle_subframe(now).unwrap();
            if now < TRAFFIC_ENDS && rng.random_ratio(1, 30) {
                station.submit(&grid, rng);
            }
            station.transmit(&grid, &mut taken, rng, &mut out);
            if now % 16 == 0 {
                station.ue.handle_destinations_confirmed();
            }
            station.ue.poll_destinations();
            if station.ue.poll_scheduling_request() && !rng.random_bool(loss) {
                enb.handle_scheduling_request(Rnti::new(number).unwrap()).unwrap();
            }
            if station.ue.queued() != 0 {
                last_waiting = last_waiting.max(now);
            }
        }
        while let Some(grant) = enb.poll_uplink_grant() {
            let mut pdu = vec![0; grant.octets.into()];
            last_grant = now;
            if !rng.random_bool(loss) {
                stations[usize::from(grant.rnti.get())].ue.poll_uplink(&[], &mut pdu).unwrap();
                if !rng.random_bool(loss) {
                    enb.handle_uplink(grant.rnti, &pdu).unwrap();
                }
            }
        }
        while let Some(grant) = enb.poll_dci(&mut out).unwrap() {
            last_grant = now;
            if !rng.random_bool(loss) {
                stations[usize::from(grant.rnti.get())].ue.handle_dci(&out[..grant.len]).unwrap();
            }
        }

        let patience = if loss == 0.0 { 1 } else { 8 };
        assert!(last_waiting < TRAFFIC_ENDS + patience * 24 * period, "a packet is stuck");
        assert!(last_grant <= last_waiting + patience * 3 * period, "grants outlast the traffic");
        if now > last_waiting.max(last_grant) + 4 * period {
            break;
        }
    }
    assert!(stations.iter().flat_map(|station| station.owed.values()).all(VecDeque::is_empty));
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 96,
        rng_seed: RngSeed::Fixed(36_321),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn every_packet_is_sent_once_and_grants_end_after_the_traffic(
        layout in select(&[Layout::Standard, Layout::ExtendedLcg, Layout::ReusedIndex]),
        (prb, width) in select(&[(6, 6), (15, 2), (25, 8), (50, 10), (100, 12)]),
        period in select(&[40, 40, 80, 160]),
        (uplink_octets, max_subchannels) in (3..12u16, 1..=8u8),
        (ues, loss, seed) in (1..=12u16, select(&[0.0, 0.0, 0.1, 0.3]), any::<u64>()),
    ) {
        let grid = Grid::new(Bandwidth::from_prb(prb).unwrap(), width, period).unwrap();
        let mut config = EnbConfig::new(LcgMap::even(layout));
        (config.uplink_octets, config.max_subchannels) = (uplink_octets, max_subchannels);
        run(grid, config, ues, loss, &mut Pcg32::seed_from_u64(seed));
    }
}
