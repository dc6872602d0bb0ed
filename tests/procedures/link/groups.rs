//! Groupcast and broadcast.

use sidelink::procedure::link::Denial;

use super::laws::GROUP;
use super::*;

const CREW: Destination = Destination::Groupcast(GROUP);

fn crew(nodes: usize, channels: u8, members: &[usize], seed: u64) -> Net {
    let mut net = Net::new(nodes, config(channels), seed);
    members.iter().for_each(|&node| net.ues[node].join(GROUP).unwrap());
    net
}

#[test]
fn silence_consents_and_those_addressed_guard_the_link() {
    for (destination, receivers) in [(CREW, &[1, 2][..]), (Destination::Broadcast, &[1, 2, 3])] {
        let mut net = crew(4, 4, &[1, 2], 0);
        net.send(0, destination, 5, &payload(150, 0));
        net.settle(20);
        assert!(net.air.iter().all(|it| it.phase != Phase::Lrsp));
        assert_eq!(net.reserved(0), [(1, table(&[1, 2, 3, 4]))]);
        for node in 1..4 {
            let is_addressed = usize::from(receivers.contains(&node));
            assert_eq!(net.received(node), vec![payload(150, 0); is_addressed]);
            let protects = net.sent(node, Phase::Ack).filter(|it| it.bytes == [0; 5]).count();
            assert_eq!(protects, is_addressed * net.data(0).count());
        }
    }
}

#[test]
fn a_rejected_request_moves_to_another_channel() {
    let mut rejections = 0;
    for seed in 0..20 {
        let mut net = crew(4, 2, &[1], seed);
        net.connect(&[(0, 1), (1, 2), (2, 3)]);
        net.send(2, to(3), 5, &[0; 40]);
        net.run(2);
        let busy = net.ues[2].channels(to(3));
        net.send(0, CREW, 5, b"hello");
        net.step();
        let is_rejected = net.sent(1, Phase::Lrsp).any(|it| it.bytes == [0xff; 10]);
        net.settle(30);
        let denial = Event::Denied { destination: CREW, cause: Denial::Rejected };
        assert_eq!(net.events.iter().filter(|it| it.2 == denial).count(), usize::from(is_rejected));
        assert_eq!(net.reserved(0)[0].1, table(&[1, 2]) - busy);
        assert_eq!(net.received(1), [b"hello"]);
        rejections += usize::from(is_rejected);
    }
    assert!((1..20).contains(&rejections));
}

#[test]
fn of_two_requests_for_one_channel_the_members_reject_the_lesser() {
    let mut net = crew(3, 1, &[1], 0);
    net.connect(&[(0, 1), (1, 2)]);
    for (node, priority) in [(0, 9), (2, 3)] {
        net.pin(node, node as u8 + 1);
        net.send(node, CREW, priority, &[priority]);
    }
    net.settle(60);
    assert_eq!(net.received(1), [[3], [9]]);
}

#[test]
fn a_late_member_begins_with_the_next_packet_and_one_that_leaves_stops() {
    let mut net = crew(3, 1, &[1], 0);
    (1..=3).for_each(|n| _ = net.send(0, CREW, 5, &[n; 60]));
    net.run(2);
    net.ues[2].join(GROUP).unwrap();
    net.run(5);
    net.ues[1].leave(GROUP);
    net.settle(20);
    assert_eq!(net.received(1), [[1; 60], [2; 60]]);
    assert_eq!(net.received(2), [[2; 60], [3; 60]]);
    assert_eq!(net.sent(2, Phase::Ack).next().unwrap().frame, 2);
    assert_eq!(net.sent(1, Phase::Ack).last().unwrap().frame, 6);
}

#[test]
fn a_lost_segment_costs_only_its_packet_and_the_sender_is_told() {
    for channel in [Channel::MIN, Channel::new(2).unwrap()] {
        let mut net = crew(2, 2, &[1], 0);
        net.lose_if(move |it| (it.frame, it.phase, it.channel) == (2, Phase::Data, channel));
        net.send(0, CREW, 5, &[1; 100]);
        net.send(0, CREW, 5, &[2; 100]);
        net.settle(20);
        assert_eq!(net.received(1), [[2; 100]]);
        assert_eq!(
            [0, 1].map(|it| net.failures(it)),
            [[Failure::Unacknowledged], [Failure::Incomplete]]
        );
    }
}

#[test]
fn a_group_with_no_member_in_range_is_unreachable_after_four_links() {
    for len in [1, 250] {
        let mut net = crew(2, 1, &[], 0);
        net.send(0, CREW, 5, &vec![0; len]);
        net.settle(100);
        assert_eq!((net.released(0)[0], net.released(0).len()), ((3, Release::Silence), 4));
        assert_eq!(net.failures(0), [Failure::Unreachable]);
    }
}

#[test]
fn a_short_packet_is_repeated_until_a_member_confirms_it_and_arrives_once() {
    for lost in [Phase::Data, Phase::Ack] {
        let mut net = crew(3, 1, &[1, 2], 0);
        net.lose_if(move |it| it.phase == lost && [2, 3].contains(&it.frame));
        let names = [b"a", b"b", b"c"].map(|it| net.send(0, CREW, 5, it));
        net.settle(20);
        assert!(net.data(0).map(|it| it.1.payload).take(5).eq([b"a", b"b", b"b", b"b", b"c"]));
        assert_eq!([net.received(1), net.received(2)], [[b"a", b"b", b"c"]; 2]);
        assert_eq!(names.map(|name| net.outcome(0, name)), [Some(Ok(())); 3]);
    }
}

#[test]
fn a_member_that_misses_the_start_of_a_link_gets_a_repeat() {
    let mut net = crew(3, 1, &[1, 2], 0);
    net.loses = Box::new(|it, listener| (it.phase, listener) == (Phase::Data, 2) && it.frame < 3);
    net.send(0, CREW, 5, b"join");
    net.settle(20);
    assert_eq!([net.received(1), net.received(2)], [[b"join"]; 2]);
}

#[test]
fn members_that_all_speak_at_once_all_hear_each_other() {
    let members: Vec<usize> = (0..20).collect();
    for seed in 0..10 {
        let mut net = crew(20, 8, &members, seed);
        members.iter().for_each(|&node| _ = net.send(node, CREW, 5, &[node as u8]));
        net.settle(80);
        assert!(
            members.iter().all(|&it| net.received(it).len() == 19 && net.failures(it).is_empty())
        );
    }
}

#[test]
fn a_packet_from_the_network_reaches_a_group_but_not_its_origin() {
    for destination in [CREW, Destination::Broadcast] {
        let mut net = crew(3, 2, &[1, 2], 0);
        net.ues[0].submit_from(id(2), packet(destination, 5, &[7; 30])).unwrap();
        net.settle(20);
        let arrivals: Vec<_> =
            net.arrivals.iter().map(|it| (it.node, it.source, it.destination)).collect();
        assert_eq!(arrivals, [(1, id(2), destination)]);
    }
}
