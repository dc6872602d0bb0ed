//! Whole handsets, in a cell and outside it.

mod cell;
mod coverage;
mod driving;
#[allow(dead_code, reason = "`check` belongs to the laws")]
#[path = "../../laws/handset/mod.rs"]
mod laws;
mod relay;
mod services;

use arbitrary::Unstructured;
use rand_core::{Rng, SeedableRng};
use rand_pcg::Pcg32;
use sidelink::procedure::handset::{Event, Transmission, WorkScope};
use sidelink::procedure::link::{Failure, Phase};
use sidelink::procedure::{Destination, Packet, PacketId};

use self::laws::{GROUP, OCTETS, Scene, id};
use crate::of;

const CREW: Destination = Destination::Groupcast(GROUP);
const SCOPES: [WorkScope; 3] = [WorkScope::Direct, WorkScope::Routed, WorkScope::Combined];

fn to(node: usize) -> Destination {
    Destination::Unicast(id(node))
}

/// Octets that differ from place to place, and from `salt` to `salt`.
fn payload(len: usize, salt: usize) -> Vec<u8> {
    let mut payload = vec![0; len];
    Pcg32::seed_from_u64(salt as u64).fill_bytes(&mut payload);
    payload
}

/// Handsets in these modes, where 0 is out of coverage, which have found each other.
fn scene(scope: WorkScope, modes: &[u8], seed: u64) -> Scene {
    let mut scene = Scene::new(modes.len(), seed, |_, config| config.work_scope = scope);
    modes.iter().enumerate().for_each(|(node, &mode)| scene.cover(node, mode));
    scene.run(20);
    scene
}

impl Scene {
    fn send(
        &mut self,
        from: usize,
        destination: Destination,
        priority: u32,
        payload: &[u8],
    ) -> PacketId {
        self.submit(from, Packet::new(destination, of(priority), payload)).unwrap()
    }

    fn received(&self, node: usize) -> Vec<&[u8]> {
        self.deliveries.iter().filter(|it| it.node == node).map(|it| &it.octets[..]).collect()
    }

    fn failures(&self) -> Vec<Failure> {
        self.outcomes.iter().filter_map(|outcome| outcome.2).collect()
    }

    /// Whether `node` has sent `payload`'s start in DATA, on the scheduled sidelink and on the uplink.
    fn ways(&self, node: usize, payload: &[u8]) -> [bool; 3] {
        let start = &payload[..payload.len().min(16)];
        let carrying = |it: &&(usize, Transmission, Vec<u8>)| {
            it.0 == node && it.2.windows(start.len()).any(|window| window == start)
        };
        let sent: Vec<_> = self.air.iter().filter(carrying).map(|it| it.1).collect();
        [
            sent.iter().any(|it| matches!(it, Transmission::Link { phase: Phase::Data, .. })),
            sent.iter().any(|it| matches!(it, Transmission::Sidelink { .. })),
            sent.iter().any(|it| matches!(it, Transmission::Uplink { .. })),
        ]
    }
}

#[test]
fn the_laws_hold_while_handsets_roam() {
    let mut tested = laws::Tested::default();
    for seed in 0..40 {
        let mut choices = [0; 64];
        Pcg32::seed_from_u64(seed).fill_bytes(&mut choices);
        println!("seed {seed}");
        laws::obeys_the_laws(&mut Unstructured::new(&choices), 150, &mut tested).unwrap();
    }
    assert!(tested.deliveries > 1000 && tested.failures > 20, "{tested:?}");
}
