//! An emergency of UE 0 against less urgent traffic at each place on its way.

use sidelink::procedure::link::NextHop;

use super::laws::{GROUP, OCTETS, PACKETS, PEERS};
use super::*;

const CREW: Destination = Destination::Groupcast(GROUP);
/// The frames that one hop takes at most: when no LREQ collides, and amid routine requests.
const CLEAR_BOUND: u64 = 10;
const CROWDED_BOUND: u64 = 50;

impl Net {
    fn has_help(&self, node: usize) -> bool {
        self.received(node).contains(&&b"help"[..])
    }

    /// Submits the emergency amid `flows`, and gives the frames until all `receivers` have it.
    fn rush(
        &mut self,
        target: Destination,
        receivers: &[usize],
        flows: &[(usize, Packet<'_>)],
    ) -> u64 {
        let start = self.now;
        self.ues[0].submit(emergency(target, 1)).unwrap();
        while !receivers.iter().all(|&node| self.has_help(node)) && self.now < start + 200 {
            self.saturate(flows, 1);
        }
        self.now - start
    }
}

#[test]
fn it_takes_the_room_of_routine_packets_in_a_full_send_queue() {
    for len in [1, OCTETS / 2] {
        let (mut net, routine) = (Net::new(2, config(1), 0), vec![0; len]);
        let flows = [(0, packet(to(1), 30, &routine))];
        net.saturate(&flows, 4);
        while net.ues[0].submit(flows[0].1).is_ok() {}
        assert_eq!(net.rush(to(1), &[1], &flows), 1);
        assert_eq!(net.failures(0), [Failure::Preempted]);
    }
}

#[test]
fn it_displaces_no_equal_and_nothing_in_vain() {
    for (priority, len) in [(1, 4), (30, OCTETS + 1)] {
        let (mut net, long) = (Net::new(2, config(1), 0), vec![0; len]);
        (0..PACKETS).for_each(|_| _ = net.send(0, to(1), priority, b"x"));
        let mut urgent = emergency(to(1), 1);
        urgent.payload = &long;
        assert!(net.ues[0].submit(urgent).is_err());
        net.settle(30);
        assert_eq!(net.received(1).len(), PACKETS);
    }
}

#[test]
fn it_takes_a_place_in_a_full_table_of_links_and_the_old_peer_loses_nothing_later() {
    let mut net = Net::new(PEERS + 2, config(8), 0);
    (1..=PEERS).for_each(|peer| _ = net.send(0, to(peer), 30, b"one"));
    net.settle(30);
    assert!(net.ues[0].submit(packet(to(PEERS + 1), 30, b"")).is_err());
    assert_eq!(net.rush(to(PEERS + 1), &[PEERS + 1], &[]), 2);
    for peer in 1..=PEERS {
        net.ues[0].submit(emergency(to(peer), 1)).unwrap();
        net.settle(30);
        assert_eq!(net.received(peer), [&b"one"[..], b"help"]);
    }
}

#[test]
fn it_interrupts_a_long_packet_on_its_own_link_which_then_goes_on() {
    for (destination, segments) in [(to(1), 14), (CREW, 16)] {
        let (mut net, long) = (Net::new(2, config(1), 0), payload(250, 0));
        net.ues[1].join(GROUP).unwrap();
        net.send(0, destination, 30, &long);
        net.run(3);
        assert_eq!(net.rush(destination, &[1], &[]), 1);
        net.settle(30);
        assert_eq!(net.received(1), [&b"help"[..], &long]);
        assert_eq!(net.data(0).filter(|it| !it.1.payload.is_empty()).count(), segments);
    }
}

#[test]
fn it_takes_a_place_among_sources_that_are_all_sending() {
    for seed in 0..10 {
        let mut config = config(8);
        config.max_channels = ChannelCount::MIN;
        let mut net = Net::new(PEERS + 2, config, seed);
        let flows: Vec<_> =
            (2..PEERS + 2).map(|from| (from, packet(to(1), 30, &[0; 30]))).collect();
        net.saturate(&flows, 60);
        assert!(net.rush(to(1), &[1], &flows) <= CLEAR_BOUND);
        assert!(net.refusals.iter().any(|(node, error)| (*node, error.field()) == (1, "sources")));
    }
}

#[test]
fn it_takes_room_in_a_receive_queue_full_of_packets_in_transit() {
    let mut config = config(4);
    config.max_attempts = 255;
    let mut net = Net::new(3, config, 0);
    net.ues[2].set_route(id(9), NextHop::Ue(id(1))).unwrap();
    net.ues[1].set_route(id(9), NextHop::Ue(id(9))).unwrap();
    (0..PACKETS).for_each(|_| _ = net.send(1, to(9), 30, b""));
    net.saturate(&[(2, packet(to(9), 30, &[0; OCTETS / PACKETS]))], 40);
    assert!(net.rush(to(1), &[1], &[]) <= CLEAR_BOUND);
    assert_eq!(net.failures(1), [Failure::Full]);
}

#[test]
fn it_does_not_wait_for_a_packet_of_its_own_link_that_the_receiver_discarded() {
    for seed in 0..12 {
        let mut config = config(2);
        config.max_channels = ChannelCount::MIN;
        let mut net = Net::new(3, config, seed);
        net.send(0, to(1), 30, &[0; 400]);
        net.run(1 + seed % 3);
        net.send(2, to(1), 20, &[0; 400]);
        while net.failures(1).is_empty() && net.now < 40 {
            net.step();
        }
        assert_eq!(net.failures(1), [Failure::Full]);
        assert!(net.rush(to(1), &[1], &[]) <= 2, "seed {seed}");
    }
}

#[test]
fn it_reaches_the_members_that_hear_a_hidden_transmitter() {
    // UE 1 hears only the group. The members from UE 4 up also hear UE 2, which sends to UE 3.
    for (channels, nodes) in [(1, 5), (2, 7), (4, 5), (4, 7)] {
        for (seed, routine) in (0..4).zip([to(3), Destination::Broadcast].into_iter().cycle()) {
            let mut net = Net::new(nodes, config(channels), seed);
            net.apart.extend([(0, 2), (1, 2), (0, 3), (1, 3)]);
            net.apart.extend((4..nodes).map(|member| (3, member)));
            let members: Vec<_> = (4..nodes).chain([1]).collect();
            members.iter().for_each(|&node| net.ues[node].join(GROUP).unwrap());
            let flows = [(2, packet(routine, 30, &[0; 140]))];
            for pause in 5..15 {
                net.saturate(&flows, pause);
                net.arrivals.clear();
                let frames = net.rush(CREW, &members, &flows);
                assert!(frames <= CROWDED_BOUND, "{channels}, {nodes}, seed {seed}: {frames}");
            }
        }
    }
}

#[test]
fn it_is_repeated_for_a_member_that_lost_its_last_request_to_a_hidden_one() {
    let mut net = Net::new(5, config(1), 0);
    net.connect(&[(0, 1), (0, 2), (2, 3), (3, 4)]);
    [0, 3].into_iter().for_each(|node| net.pin(node, 1));
    (1..=2).for_each(|node| net.ues[node].join(GROUP).unwrap());
    net.ues[0].submit(emergency(CREW, 1)).unwrap();
    net.step();
    net.saturate(&[(3, packet(to(4), 30, &[0; 200]))], 2);
    assert!(net.has_help(1) && !net.has_help(2));
    net.saturate(&[(3, packet(to(4), 30, &[0; 200]))], 16);
    assert_eq!([1, 2].map(|node| net.received(node).len()), [1, 1]);
}

#[test]
fn its_receivers_echo_its_claim_to_a_transmitter_that_only_they_hear() {
    for (target, seed) in
        [to(1), CREW].into_iter().flat_map(|it| (0..10).map(move |seed| (it, seed)))
    {
        let mut net = Net::new(4, config(2), seed);
        net.connect(&[(0, 1), (1, 2), (2, 3)]);
        net.ues[1].join(GROUP).unwrap();
        let flows = [(2, packet(to(3), 30, &[0; 200]))];
        net.saturate(&flows, 10);
        assert!(net.rush(target, &[1], &flows) <= CLEAR_BOUND);
        let echo = &net.sent(1, Phase::Lreq).next().unwrap().bytes;
        assert_eq!(echo[..8], [0x61, 0, 0, 1, 0, 0, 0, 0]);
    }
}

#[test]
fn its_stream_leaves_a_channel_on_which_one_member_is_jammed() {
    for seed in 0..10 {
        let mut net = Net::new(5, config(2), seed);
        net.connect(&[(0, 1), (0, 2), (3, 4)]);
        (1..=2).for_each(|node| net.ues[node].join(GROUP).unwrap());
        for frame in 0..120 {
            if frame == 20 {
                net.apart.remove(&(2, 3));
            }
            _ = net.ues[0].submit(emergency(CREW, 1));
            net.saturate(&[(3, packet(Destination::Broadcast, 30, &[0; 80]))], 1);
        }
        let missed = net.received(1).len()
            - net.arrivals.iter().filter(|it| (it.node, it.source) == (2, id(0))).count();
        assert!((1..=30).contains(&missed), "{missed}");
    }
}

#[test]
fn it_pre_empts_for_more_channels_when_it_has_too_few() {
    let mut net = Net::new(4, config(4), 0);
    let (short, mut long) = (emergency(to(1), 1), emergency(to(1), 1));
    long.payload = &[0; 250];
    for _ in 0..10 {
        net.ues[0].submit(short).unwrap();
        net.saturate(&[(2, packet(to(3), 30, &[0; 200]))], 1);
    }
    let before = net.ues[0].channels(to(1)).len();
    net.ues[0].submit(long).unwrap();
    net.run(5);
    assert_eq!((before, net.ues[0].channels(to(1)).len()), (1, 4));
}

#[test]
fn it_gets_through_lreq_channels_that_a_routine_crowd_fills() {
    for seed in 0..4 {
        let mut config = config(2);
        config.frame.request_channels = of(2);
        let mut net = Net::new(62, config, seed);
        // Each asks again and again for a peer that is not there.
        let flows: Vec<_> = (2..62).map(|from| (from, packet(to(500), 30, b""))).collect();
        net.saturate(&flows, 30);
        assert!(net.rush(to(1), &[1], &flows) <= 20);
    }
}

#[test]
fn it_is_delivered_within_the_bound_on_random_topologies_with_loss() {
    for seed in 0..60 {
        let mut rng = Pcg32::seed_from_u64(seed);
        let mut below = |bound: usize| rng.next_u32() as usize % bound;
        let mut net = Net::new(9, config(1 << below(4)), seed);
        net.lose([0, 10][below(2)]);
        let all = (0..9).flat_map(|high| (0..high).map(move |low| (low, high)));
        let pairs: Vec<_> = all.filter(|&(low, high)| high == low + 1 || below(3) == 0).collect();
        net.connect(&pairs);
        let routine = [[0; 250].as_slice(), &[0; 10]];
        let flows: Vec<_> = (0..10)
            .map(|_| {
                let (a, b) = pairs[below(pairs.len())];
                let (from, peer) = [(a, b), (b, a)][below(2)];
                let to = if below(4) == 0 { Destination::Broadcast } else { to(peer) };
                (from, packet(to, [10, 30][below(2)], routine[below(2)]))
            })
            .collect();
        net.saturate(&flows, 40);
        let hops = 1 + below(2);
        (0..hops)
            .for_each(|node| net.ues[node].set_route(id(hops), NextHop::Ue(id(node + 1))).unwrap());
        let frames = net.rush(to(hops), &[hops], &flows);
        assert!(frames <= CROWDED_BOUND * hops as u64, "seed {seed}: {frames}");
    }
}
