//! Turns among links that all have more to send. UE 2n sends to UE 2n + 1.

use super::*;

fn flows(priorities: &[u8], payload: &'static [u8]) -> Vec<(usize, Packet<'static>)> {
    (0..)
        .step_by(2)
        .zip(priorities)
        .map(|(from, &it)| (from, packet(to(from + 1), it, payload)))
        .collect()
}

/// Lets the first link fill the band, then runs all, and gives the packets that each then delivered.
fn shares(net: &mut Net, flows: &[(usize, Packet<'_>)], frames: u64) -> Vec<usize> {
    net.saturate(&flows[..1], 5);
    net.arrivals.clear();
    net.saturate(flows, frames);
    flows.iter().map(|(from, _)| net.received(from + 1).len()).collect()
}

#[test]
fn equal_links_share_a_band_and_waste_little_of_it() {
    for (channels, seed) in [(1, 0), (1, 1), (4, 2), (4, 3)] {
        let mut net = Net::new(6, config(channels), seed);
        let shares = shares(&mut net, &flows(&[5; 3], &[0; 100]), 600);
        let capacity = 600 * usize::from(channels) / 5;
        assert!(shares.iter().all(|&it| it >= capacity / 8), "{shares:?}");
        assert!(shares.iter().sum::<usize>() >= capacity * 9 / 10, "{shares:?}");
        assert!((0..6).all(|node| net.failures(node).is_empty()));
    }
}

#[test]
fn a_turn_goes_up_and_never_down_in_priority() {
    for (priorities, starved) in [([5, 9], [false, true]), ([9, 5], [false, false])] {
        let shares = shares(&mut Net::new(4, config(1), 0), &flows(&priorities, &[0; 20]), 100);
        assert!(shares.iter().map(|&it| it == 0).eq(starved), "{shares:?}");
    }
}

#[test]
fn a_link_that_is_not_pre_emptible_keeps_its_last_channel() {
    for channels in [1, 2] {
        let mut flows = flows(&[5; 2], &[0; 20]);
        flows[0].1.preemptible = false;
        let shares = shares(&mut Net::new(4, config(channels), 0), &flows, 150);
        assert!(shares[0] >= 150 && (shares[1] > 0) == (channels == 2), "{shares:?}");
    }
}

#[test]
fn a_hidden_link_gives_a_turn_too() {
    // UE 2 hears only the first link's receiver, or UE 3 only its transmitter.
    for bridge in [(1, 2), (0, 3)] {
        let mut net = Net::new(4, config(1), 0);
        net.connect(&[(0, 1), (2, 3), bridge]);
        let mut flows = flows(&[5; 2], &[0; 100]);
        flows.iter_mut().for_each(|(_, packet)| packet.may_preempt = true);
        assert!(shares(&mut net, &flows, 120)[1] > 0, "{bridge:?}");
    }
}

#[test]
fn a_newcomer_waits_one_round_of_turns() {
    for (links, channels) in [(3, 1), (6, 2), (8, 2)] {
        for seed in 0..8 {
            let mut net = Net::new(2 * links + 2, config(channels), seed);
            let mut flows = flows(&vec![1; links], &[0; 100]);
            flows.iter_mut().for_each(|(_, packet)| packet.may_preempt = seed % 2 == 0);
            net.saturate(&flows, 60 + 9 * seed);
            let (peer, bound) = (2 * links + 1, 50 + 45 * links as u64 / u64::from(channels));
            net.send(peer - 1, to(peer), 1, b"new");
            net.saturate(&flows, bound);
            assert_eq!(net.received(peer), [b"new"], "{links} on {channels}, seed {seed}");
        }
    }
}
