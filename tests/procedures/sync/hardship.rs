//! One timing, kept, despite drifting clocks, loss, collisions, one-way links and crowds.

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;
use sidelink::Layer2Id;
use sidelink::procedure::sync::Config;

use super::network::Network;

/// The error that each measured hop may add, in Ts.
const ERROR_PER_HOP: i64 = 10;

/// UEs of shuffled IDs, with clocks up to 100 ppm out, that hear nobody yet.
fn scattered(count: usize, loss: f64, seed: u64) -> Network {
    let mut ids: Vec<u32> = (1..=count as u32).collect();
    ids.shuffle(&mut Pcg32::seed_from_u64(seed));
    let mut config = Config::default();
    // The correlator is slow in a debug build.
    config.advance_interval = 5000;
    let mut network = Network::new(ids, config, seed);
    for ue in &mut network.ues {
        ue.drift = network.rng.random_range(-100.0..=100.0);
    }
    (network.loss, network.measures, network.collides) = (loss, true, true);
    network
}

/// Joins each of `ues` to one of the `spread` before it, both ways.
fn join_tree(network: &mut Network, ues: std::ops::Range<usize>, spread: usize) {
    for ue in ues.start + 1..ues.end {
        let earlier = network.rng.random_range(ue.saturating_sub(spread).max(ues.start)..ue);
        let delay = network.rng.random_range(0..=700);
        network.join(ue, earlier, delay);
    }
}

fn present(network: &Network) -> impl Iterator<Item = usize> {
    (0..network.ues.len()).filter(|&ue| network.ues[ue].is_on)
}

fn references(network: &Network) -> Vec<Layer2Id> {
    present(network).map(|ue| network.status(ue).reference).collect()
}

/// Runs on while no UE changes its timing, and gives the one reference that they all have.
fn assert_stays_on_one_timing(network: &mut Network, frames: u32, seed: u64) -> usize {
    let id = references(network)[0];
    for frame in 0..frames {
        let references = references(network);
        assert!(references.iter().all(|&it| it == id), "seed {seed}, +{frame}: {references:?}");
        network.run(1);
    }
    present(network).find(|&ue| network.ues[ue].id == id).expect("a reference that is on")
}

fn assert_in_step(network: &Network, reference: usize, seed: u64) {
    for ue in present(network).filter(|&ue| ue != reference) {
        let (status, error) = (network.status(ue), network.lateness(ue, reference));
        assert!(status.timing_advance.is_some(), "seed {seed}, UE {ue}: {status:?}");
        let hops = i64::from(status.hops.get());
        assert!(error.abs() <= ERROR_PER_HOP * hops, "seed {seed}: {error} Ts in {hops} hops");
    }
}

#[test]
fn a_cold_start_in_mutual_range_settles_in_half_a_second_and_is_measured_in_two() {
    for seed in 0..12 {
        let count = 2 + seed as usize;
        let mut network = scattered(count, 0.0, seed);
        (0..count * count).for_each(|pair| network.join(pair / count, pair % count, pair as u64));
        network.run(50);
        let reference = assert_stays_on_one_timing(&mut network, 150, seed);
        assert_in_step(&network, reference, seed);
    }
}

#[test]
fn a_long_chain_settles_through_heavy_loss_and_stays_in_step() {
    for (seed, count, loss) in [(1, 20, 0.4), (2, 50, 0.4), (3, 20, 0.6)] {
        let mut network = scattered(count, loss, seed);
        join_tree(&mut network, 0..count, 1);
        network.run(500);
        let reference = assert_stays_on_one_timing(&mut network, 1700, seed);
        for _ in 0..20 {
            network.run(7);
            assert_in_step(&network, reference, seed);
        }
    }
}

#[test]
fn one_way_short_cuts_give_way_to_measured_paths() {
    for seed in 0..16 {
        let count = 3 + seed as usize % 8;
        let mut network = scattered(count, [0.0, 0.3][seed as usize % 2], seed);
        join_tree(&mut network, 0..count, 2);
        for _ in 0..count {
            let [from, to] = [(); 2].map(|()| network.rng.random_range(0..count));
            if network.ues[to].links.iter().all(|&(other, _)| other != from) {
                network.join_one_way(from, to, 600);
            }
        }
        network.run(200);
        let reference = assert_stays_on_one_timing(&mut network, 1300, seed);
        assert_in_step(&network, reference, seed);
    }
}

#[test]
fn an_island_takes_the_timing_of_one_that_cannot_hear_it_whichever_is_better() {
    let mut concessions = 0;
    for seed in 0..24 {
        let mut network = scattered(10, [0.0, 0.3][seed as usize % 2], seed);
        network.measures = false;
        let border = network.rng.random_range(1..10);
        join_tree(&mut network, 0..border, 3);
        join_tree(&mut network, border..10, 3);
        network.run(200);
        let deaf = network.status(0).reference;
        concessions += u32::from(deaf > network.status(9).reference);

        let (from, to) =
            (network.rng.random_range(0..border), network.rng.random_range(border..10));
        network.join_one_way(from, to, 100);
        network.run(900);
        let reference = assert_stays_on_one_timing(&mut network, 600, seed);
        assert_eq!(network.ues[reference].id, deaf, "seed {seed}");
    }
    assert!(concessions >= 6, "{concessions}");
}

#[test]
fn a_ue_between_two_deaf_references_settles_on_one_of_them() {
    for seed in 0..6 {
        let mut network = scattered(4, 0.2, seed);
        network.measures = false;
        network.join_one_way(0, 2, 0);
        network.join_one_way(1, 3, 0);
        network.join(2, 3, 0);
        network.run(1500);
        let before = references(&network);
        assert_eq!(before[2], before[3], "seed {seed}");
        for _ in 0..1500 {
            network.run(1);
            assert_eq!(references(&network), before, "seed {seed}");
        }
    }
}

#[test]
fn frames_stay_where_they_are_when_the_reference_leaves() {
    for seed in 0..6 {
        let mut network = scattered(8, 0.2, seed);
        // A ring, which stays connected. The last UE listens to nobody, and serves as a yardstick.
        (0..7).for_each(|ue| network.join(ue, (ue + 1) % 7, 100 * ue as u64));
        for ue in [0, 7] {
            network.ues[ue].has_gnss = true;
        }
        network.run(600);
        network.ues[0].is_on = false;
        for frame in 0..700 {
            network.run(1);
            let errors: Vec<_> = (1..7).map(|ue| network.lateness(ue, 7)).collect();
            // A clock left to itself would be out by up to 30 Ts more in each frame.
            assert!(errors.iter().all(|it| it.abs() <= 64), "seed {seed}, +{frame}: {errors:?}");
        }
        network.ues[7].is_on = false;
        let reference = assert_stays_on_one_timing(&mut network, 200, seed);
        assert_in_step(&network, reference, seed);
    }
}

#[test]
fn a_crowd_that_overflows_the_tables_settles_and_survives_its_reference() {
    let mut network = scattered(200, 0.0, 1);
    let places: Vec<u64> = (0..200).map(|_| network.rng.random_range(0..500)).collect();
    for (a, ue) in network.ues.iter_mut().enumerate() {
        ue.links =
            (0..200).filter(|&b| b != a).map(|b| (b, places[a].abs_diff(places[b]))).collect();
    }
    network.run(100);
    let reference = assert_stays_on_one_timing(&mut network, 600, 1);
    assert_in_step(&network, reference, 1);

    (network.ues[reference].is_on, network.measures) = (false, false);
    network.run(500);
    let reference = assert_stays_on_one_timing(&mut network, 100, 1);
    assert!(present(&network).all(|ue| network.lateness(ue, reference).abs() <= 32));
}
