//! Relay over configured routes, along a chain of UEs.

use sidelink::d2d::Relay;
use sidelink::procedure::link::NextHop;

use super::*;

const SERVER: usize = 50;

/// UE 0 reaches UE 3 through UEs 1 and 2.
fn chain(config: Config, seed: u64) -> Net {
    let mut net = Net::new(4, config, seed);
    net.connect(&[(0, 1), (1, 2), (2, 3)]);
    (0..3).for_each(|node| net.ues[node].set_route(id(3), NextHop::Ue(id(node + 1))).unwrap());
    net
}

#[test]
fn packets_cross_lossy_relays_once_and_in_order() {
    let mut config = config(8);
    config.max_channels = of(2);
    for seed in 0..10 {
        let mut net = chain(config, seed);
        net.lose(10);
        let payloads: Vec<_> = (0..8).map(|n| payload(50, n)).collect();
        payloads.iter().for_each(|it| _ = net.send(0, to(3), 7, it));
        net.settle(500);
        assert_eq!(net.received(3), payloads);
        assert!(
            net.arrivals.iter().all(|it| (it.node, it.source, it.priority.get()) == (3, id(0), 7))
        );
        let headers = [0, 1, 2].map(|node| net.data(node).next().unwrap().1.relay.unwrap());
        let header = |left| Relay { origin: id(0), target: id(3), hops_left: of(left) };
        assert_eq!(headers, [4, 3, 2].map(header));
    }
}

#[test]
fn a_relay_tells_every_earlier_hop_what_it_cannot_forward() {
    let mut short = config(4);
    short.max_hops = of(1);
    let mut unrouted = chain(config(4), 0);
    unrouted.ues[2].remove_route(id(3));
    for (mut net, cause) in [(chain(short, 0), Failure::HopLimit), (unrouted, Failure::NoRoute)] {
        net.send(0, to(3), 7, b"x");
        net.settle(50);
        assert_eq!([0, 1, 2].map(|node| net.failures(node)), [[cause]; 3]);
        assert_eq!(net.arrivals, []);
    }
}

#[test]
fn a_relay_with_a_full_queue_waits_and_then_reports() {
    for (attempts, arrives) in [(3, true), (255, false)] {
        let mut config = config(4);
        config.max_attempts = attempts;
        let mut net = chain(config, 0);
        net.send(1, to(9), 30, &[0; laws::OCTETS]);
        net.send(0, to(3), 7, b"x");
        net.settle(1100);
        assert_eq!(net.received(3).len(), usize::from(arrives));
        assert_eq!(net.failures(1).contains(&Failure::Full), !arrives);
    }
}

#[test]
fn a_ue_in_coverage_carries_packets_to_and_from_the_network() {
    let mut net = chain(config(4), 0);
    net.ues[0].set_route(id(SERVER), NextHop::Ue(id(1))).unwrap();
    net.ues[1].set_route(id(SERVER), NextHop::Network).unwrap();
    net.send(0, to(SERVER), 7, b"up");
    net.settle(20);
    net.ues[1].submit_from(id(SERVER), packet(to(3), 7, b"down")).unwrap();
    net.settle(20);
    let paths: Vec<_> =
        net.arrivals.iter().map(|it| (it.node, it.source, it.destination, it.to_network)).collect();
    assert_eq!(paths, [(1, id(0), to(SERVER), true), (3, id(SERVER), to(3), false)]);
    assert_eq!(net.ues[1].submit(packet(to(SERVER), 7, b"")).unwrap_err().field(), "destination");
}

#[test]
fn a_routine_packet_pre_empts_only_where_the_relay_promotes_it() {
    for (threshold, yields) in [(None, false), (Some(6), false), (Some(7), true)] {
        let mut config = config(1);
        config.relay_preempts = threshold.map(of);
        let mut net = chain(config, 0);
        net.send(0, to(3), 7, b"x");
        net.run(2);
        net.ues[3].submit(packet(to(2), 20, &[0; 250])).unwrap();
        net.settle(200);
        assert_eq!(net.sent(1, Phase::Lreq).any(|it| it.bytes[0] == 0x67), yields, "{threshold:?}");
        assert_eq!(net.received(3), [b"x"]);
    }
}

#[test]
fn a_busy_relay_gives_its_room_to_the_most_urgent_packet() {
    let mut config = config(4);
    config.max_channels = ChannelCount::MIN;
    let mut net = chain(config, 0);
    for frame in 0..60 {
        while net.ues[1].submit(packet(to(2), 20, &[0; 128])).is_ok() {}
        match frame {
            2 => _ = net.send(0, to(3), 25, b"routine"),
            4 => _ = net.send(0, to(3), 3, b"urgent"),
            _ => {}
        }
        net.step();
    }
    assert_eq!(net.received(3), [b"urgent"]);
}

#[test]
fn a_receipt_and_an_urgent_packet_have_their_layouts() {
    let mut net = chain(config(4), 0);
    let name = net.ues[0].submit(emergency(to(3), 1)).unwrap();
    while net.outcome(0, name).is_none() {
        net.step();
    }
    assert_eq!((net.outcome(0, name), net.received(3)), (Some(Ok(())), vec![&b"help"[..]]));
    let payload = |from, to| {
        let (_, data) = net.data(from).find(|it| it.1.destination == id(to)).unwrap();
        (data.relay.unwrap().target.get(), data.payload)
    };
    assert_eq!([payload(0, 1), payload(1, 2)], [(0xff_ffff, &b"\x01\0\0\x03help"[..]); 2]);
    assert_eq!(payload(2, 3), (3, &b"help"[..]));
    assert_eq!([payload(2, 1), payload(1, 0)], [(0xff_ffff, &[0, 0, 0][..]); 2]);
}

#[test]
fn the_origin_learns_of_an_absent_target_and_of_a_relay_that_vanishes() {
    for (pairs, cause) in
        [(&[(0, 1), (1, 2)][..], Failure::Unreachable), (&[], Failure::Unacknowledged)]
    {
        let mut net = chain(config(4), 0);
        let name = net.send(0, to(3), 7, b"x");
        net.run(2);
        net.connect(pairs);
        net.settle(2100);
        assert_eq!(net.outcome(0, name), Some(Err(cause)));
    }
}

#[test]
fn a_receipt_settles_no_packet_of_an_earlier_link_to_the_same_relay() {
    let mut net = chain(config(4), 0);
    net.lose_if(|it| (it.sender, it.phase) == (1, Phase::Data) && it.frame < 200);
    let lost = net.send(0, to(3), 7, b"lost");
    net.run(200);
    let kept = net.send(0, to(3), 7, b"kept");
    net.settle(1000);
    assert_eq!(net.received(3), [b"kept"]);
    assert_eq!(
        [lost, kept].map(|it| net.outcome(0, it)),
        [Some(Err(Failure::Unacknowledged)), Some(Ok(()))]
    );
}
