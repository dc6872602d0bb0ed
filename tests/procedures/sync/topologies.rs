//! The three cases of network synchronisation, and what holds on random topologies.

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;
use sidelink::procedure::sync::Config;

use super::network::Network;

fn measuring(ids: &[u32], links: &[(usize, usize, u64)]) -> Network {
    let mut network = Network::new(ids.iter().copied(), Config::default(), 1);
    links.iter().for_each(|&(a, b, delay)| network.join(a, b, delay));
    network.measures = true;
    network
}

/// A connected network of 2 to 12 UEs, from chains to meshes. Odd seeds lose a fifth of all signals.
fn random(seed: u64, longest_delay: u64) -> Network {
    let mut rng = Pcg32::seed_from_u64(seed);
    let count: usize = rng.random_range(2..=12);
    let mut ids: Vec<u32> = (1..=count as u32).collect();
    ids.shuffle(&mut rng);
    let mut network = Network::new(ids, Config::default(), seed);
    let spread = rng.random_range(1..=4);
    for ue in 1..count {
        let earlier = rng.random_range(ue.saturating_sub(spread)..ue);
        network.join(ue, earlier, rng.random_range(0..=longest_delay));
    }
    for _ in 0..rng.random_range(0..count) {
        let (a, b) = (rng.random_range(0..count), rng.random_range(0..count));
        network.join(a, b, rng.random_range(0..=longest_delay));
    }
    network.loss = if seed % 2 == 1 { 0.2 } else { 0.0 };
    network
}

fn index_of_reference(network: &Network, ue: usize) -> usize {
    network.ues.iter().position(|it| it.id == network.status(ue).reference).unwrap()
}

/// UEs that are connected share one timing, by shortest paths, and it is absolute if it can be.
fn assert_settled(network: &Network, seed: u64) {
    let all = || (0..network.ues.len()).filter(|&ue| network.ues[ue].is_on);
    let from_gnss = network.distances(all().filter(|&ue| network.ues[ue].has_gnss));
    for ue in all() {
        let (status, reference) = (network.status(ue), index_of_reference(network, ue));
        let hops = from_gnss[ue].or(network.distances([reference])[ue]);
        assert_eq!(status.absolute, from_gnss[ue].is_some(), "seed {seed}, UE {ue}");
        assert_eq!(Some(status.hops.get()), hops, "seed {seed}, UE {ue}");
        for &(other, _) in network.ues[ue].links.iter().filter(|it| network.ues[it.0].is_on) {
            assert_eq!(network.lateness(ue, other), 0, "seed {seed}, UEs {ue} and {other}");
            assert!(status.absolute || status.reference == network.status(other).reference);
        }
    }
}

#[test]
fn case_1_a_follower_sends_when_its_reference_does() {
    let mut network = measuring(&[1, 2], &[(0, 1, 400)]);
    network.measures = false;
    network.run(100);
    assert_eq!(network.lateness(1, 0), 400);

    network.measures = true;
    network.run(200);
    assert_eq!(network.status(1).timing_advance.unwrap().get(), 2 * 400 / 16);
    assert_eq!(network.lateness(1, 0), 0);
}

#[test]
fn case_2_two_absolute_references_at_different_distances_give_one_timing() {
    let mut network = measuring(&[1, 2, 3], &[(0, 2, 80), (1, 2, 720)]);
    (network.ues[0].has_gnss, network.ues[1].has_gnss) = (true, true);
    network.run(100);
    let first = index_of_reference(&network, 2);
    for _ in 0..50 {
        network.run(1);
        assert_eq!((network.lateness(2, 0), network.lateness(2, 1)), (0, 0));
    }

    network.ues[first].is_on = false;
    network.run(150);
    assert_eq!(index_of_reference(&network, 2), 1 - first);
    assert_eq!(network.status(2).timing_advance.unwrap().get(), [90, 10][first]);
    assert_eq!(network.lateness(2, 1 - first), 0);
}

#[test]
fn case_3_the_ue_between_two_islands_carries_the_better_timing_across() {
    for (has_gnss, winner) in [(false, 0), (true, 2)] {
        let mut network = measuring(&[1, 3, 2], &[(0, 1, 160)]);
        network.ues[2].has_gnss = has_gnss;
        network.run(100);
        assert_ne!(network.lateness(0, 2), 0);
        assert_eq!(network.status(1).signal, None);

        network.join(1, 2, 240);
        network.run(200);
        assert!(network.status(1).signal.is_some());
        for ue in 0..3 {
            assert_eq!(index_of_reference(&network, ue), winner);
            assert_eq!(network.lateness(ue, winner), 0);
        }
    }
}

#[test]
fn a_latecomer_of_lower_id_joins_the_timing_that_it_finds() {
    let mut network = measuring(&[5, 1], &[(0, 1, 0)]);
    network.ues[1].is_on = false;
    network.run(50);
    network.ues[1].is_on = true;
    network.run(150);
    assert_eq!(index_of_reference(&network, 1), 0);
}

#[test]
fn any_connected_network_settles_on_one_timing() {
    for seed in 0..80 {
        let mut network = random(seed, 0);
        for ue in &mut network.ues {
            ue.has_gnss = network.rng.random_bool(0.1);
        }
        network.run(250);
        assert_settled(&network, seed);
    }
}

#[test]
fn a_vanished_reference_is_forgotten_without_counting_to_infinity() {
    for seed in 100..180 {
        let mut network = random(seed, 0);
        let count = network.ues.len();
        network.ues[0].has_gnss = seed % 4 < 2;
        network.ues[count - 1].has_gnss = seed % 8 == 0;
        network.run(250);
        let lost = index_of_reference(&network, 0);
        let before: Vec<_> = (0..count).map(|ue| network.status(ue)).collect();
        // Sometimes a UE with GNSS stays on the air and loses only that.
        network.ues[lost].is_on = network.ues[lost].has_gnss && seed % 3 == 0;
        network.ues[lost].has_gnss = false;

        for frame in 0..600 {
            network.run(1);
            for ue in (0..count).filter(|&ue| network.ues[ue].is_on) {
                let (old, new) = (before[lost], network.status(ue));
                if (new.absolute, new.reference) == (old.absolute, old.reference) {
                    assert!(new.hops <= before[ue].hops, "seed {seed}: UE {ue} counts up");
                    assert!(frame < 300, "seed {seed}: UE {ue} still follows it");
                }
            }
        }
        assert_settled(&network, seed);
    }
}

#[test]
fn networks_recover_from_any_series_of_failures_and_returns() {
    for seed in 200..240 {
        let mut network = random(seed, 0);
        for _ in 0..12 {
            let (ue, frames) = (network.rng.random_range(0..2), network.rng.random_range(1..100));
            let ue = if ue == 0 { 0 } else { network.rng.random_range(0..network.ues.len()) };
            network.ues[ue].is_on = network.rng.random_bool(0.6);
            network.ues[ue].has_gnss = network.rng.random_bool(0.3);
            network.run(frames);
        }
        network.run(600);
        assert_settled(&network, seed);
    }
}

#[test]
fn timing_advance_leaves_at_most_4_ts_a_hop() {
    for seed in 330..338 {
        let mut network = random(seed, 768);
        network.measures = true;
        network.run(600);
        for ue in 0..network.ues.len() {
            let error = network.lateness(ue, index_of_reference(&network, ue));
            let hops = network.status(ue).hops.get();
            assert!(error.abs() <= 4 * i64::from(hops), "seed {seed}: {error} Ts in {hops} hops");
        }
    }
}
