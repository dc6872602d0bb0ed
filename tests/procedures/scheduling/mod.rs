//! Scheduling in coverage. Expected bytes are worked out from TS 36.321 and TS 36.212.

mod cell;
mod enb;
mod mode2;
mod reporting;
mod sending;

use rand::SeedableRng;
use rand_pcg::Pcg32;
use sidelink::bsr::{Layout, LcgMap};
use sidelink::lte::dci5::{self, Dci5, PscchResource};
use sidelink::lte::{Allocation, Bandwidth, ResourceBlocks, TimeResourcePattern};
use sidelink::procedure::scheduling::{Grid, Mode1Config, Transmission, Trigger, Ue};
use sidelink::procedure::{Destination, Packet};
use sidelink::{Layer2Id, Priority};

/// 5 subchannels, whose transport block of 217 octets holds a packet of 210.
fn grid() -> Grid {
    Grid::new(Bandwidth::Prb50, 10, 40).unwrap()
}

fn level(level: u8) -> Priority {
    Priority::new(level).unwrap()
}

fn group(number: u8) -> Destination {
    Destination::Groupcast(Layer2Id::new(0xaa_bb00 + u32::from(number)).unwrap())
}

/// LCG 0 has priorities 1 to 8, LCG 1 has 9 to 15, LCG 2 has 16 to 23, and LCG 3 the rest.
fn standard() -> Mode1Config {
    Mode1Config::new(LcgMap::even(Layout::Standard))
}

/// A DCI 5 for `prbs` resource blocks from the first.
fn dci(prbs: u8, pattern: u8) -> [u8; 4] {
    let dci = Dci5 {
        pscch_resource: PscchResource::MIN,
        tpc: true,
        resource_blocks: ResourceBlocks {
            hopping: None,
            allocation: Allocation::new(0, prbs).unwrap(),
        },
        time_resource_pattern: TimeResourcePattern::new(pattern).unwrap(),
    };
    let mut out = [0; 4];
    dci.encode(dci5::Config::new(Bandwidth::Prb50), &mut out).unwrap();
    out
}

/// Something that a UE sent on the sidelink.
#[derive(Debug)]
struct Sent {
    subframe: u64,
    transmission: Transmission,
    bytes: Vec<u8>,
}

/// A UE on its own, with a clock.
struct Bench {
    ue: Ue<128, 4096>,
    now: u64,
    rng: Pcg32,
}

impl Bench {
    fn unconfigured(grid: Grid) -> Self {
        let ue = Ue::new(Layer2Id::new(0x11_2233).unwrap(), grid).unwrap();
        Self { ue, now: 0, rng: Pcg32::seed_from_u64(1) }
    }

    fn mode1(config: Mode1Config) -> Self {
        let mut bench = Self::unconfigured(grid());
        bench.ue.handle_mode1(config).unwrap();
        bench
    }

    /// Submits `len` octets that all hold the priority. The eNB confirms a new list at once.
    fn submit(&mut self, destination: Destination, priority: u8, len: usize) {
        self.ue.submit(Packet::new(destination, level(priority), &vec![priority; len])).unwrap();
        if self.ue.poll_destinations().is_some() {
            self.ue.handle_destinations_confirmed();
        }
    }

    /// Steps to subframe `end`, and returns what was sent on the way.
    fn run_to(&mut self, end: u64) -> Vec<Sent> {
        let (mut sent, mut out) = (Vec::new(), [0; 1095]);
        while self.now < end {
            self.now += 1;
            self.ue.handle_subframe(self.now).unwrap();
            while let Some(transmission) = self.ue.poll_transmit(&mut self.rng, &mut out).unwrap() {
                let bytes = out[..transmission.len].to_vec();
                sent.push(Sent { subframe: self.now, transmission, bytes });
            }
        }
        sent
    }

    /// Answers an uplink grant that has nothing else to carry.
    fn uplink(&mut self, octets: usize) -> (Option<Trigger>, String) {
        let mut block = vec![0xee; octets];
        (self.ue.poll_uplink(&[], &mut block).unwrap(), const_hex::encode(block))
    }

    /// What a roomy uplink grant would now be answered with, leaving the UE as it is.
    fn pending(&self) -> Option<Trigger> {
        self.ue.clone().poll_uplink(&[], &mut [0; 300]).unwrap()
    }
}
