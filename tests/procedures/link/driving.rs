//! Wrong calls, full tables and the settings' ranges.

use sidelink::Layer2Id;
use sidelink::procedure::link::NextHop;

use super::laws::{OCTETS, PACKETS, PEERS};
use super::*;
use crate::refusal;

fn ue() -> (Node, Pcg32) {
    (Node::new(id(0), config(2)).unwrap(), Pcg32::seed_from_u64(0))
}

#[test]
fn a_setting_outside_its_range_is_named() {
    let refuses = |change: fn(&mut Config), expected: &str| {
        let mut config = Config::default();
        change(&mut config);
        assert_eq!(refusal(Node::new(id(0), config)), expected);
    };
    refuses(|it| it.frame.data_channels = ChannelCount::MAX, "data_channels: 64 is outside 1 to 8");
    refuses(
        |it| it.frame.request_channels = ChannelCount::MAX,
        "request_channels: 64 is outside 1 to 8",
    );
    refuses(|it| it.frame.data_len = 23, "data_len: 23 is outside 24 to 65535");
    refuses(|it| it.request_channel = Some(Channel::MAX), "request_channel: 64 is outside 1 to 4");
    refuses(|it| it.segments_per_channel = 0, "segments_per_channel: 0 is outside 1 to 65535");
    refuses(|it| it.min_backoff = 0, "min_backoff: 0 is outside 1 to 65535");
    refuses(|it| it.max_backoff = 3, "max_backoff: 3 is outside 4 to 65535");
    refuses(|it| it.max_attempts = 0, "max_attempts: 0 is outside 1 to 255");
    refuses(|it| it.link_timeout = 255, "link_timeout: 255 is outside 1 to 254");
    refuses(|it| it.yield_hold = 2, "yield_hold: 2 is outside 3 to 255");
    refuses(|it| it.retry_timeout = 0, "retry_timeout: 0 is outside 1 to 65535");
    refuses(|it| it.packet_lifetime = 0, "packet_lifetime: 0 is outside 1 to 4294967295");
}

#[test]
fn a_ue_is_not_its_own_peer_and_nobody_has_the_broadcast_id() {
    let (mut ue, _) = ue();
    assert!(Node::new(Layer2Id::MAX, Config::default()).is_err());
    for other in [id(0), Layer2Id::MAX] {
        assert!(ue.submit(packet(Destination::Unicast(other), 5, b"")).is_err());
        assert!(ue.join(other).is_err());
        assert!(ue.set_route(other, NextHop::Network).is_err());
        assert!(ue.set_route(id(1), NextHop::Ue(other)).is_err());
    }
    let refused = ue.submit_from(Layer2Id::MAX, packet(to(1), 5, b""));
    assert_eq!(refusal(refused), "origin: all ones is the broadcast ID");
}

#[test]
fn every_full_table_is_reported() {
    let (mut ue, _) = ue();
    for peer in (1..=PEERS).chain(1..=PEERS) {
        ue.join(id(10 + peer)).unwrap();
        ue.set_route(id(20 + peer), NextHop::Network).unwrap();
    }
    assert_eq!(refusal(ue.join(id(9))), "groups: full, at its capacity of 4");
    assert_eq!(
        refusal(ue.set_route(id(9), NextHop::Network)),
        "routes: full, at its capacity of 4"
    );
    assert_eq!(
        refusal(ue.submit(packet(to(9), 5, &[0; OCTETS + 1]))),
        "send queue: full, at its capacity of 512"
    );
    for n in 0..PACKETS {
        assert_eq!(ue.submit(packet(to(1 + n % PEERS), 5, b"")).unwrap().get(), n as u32);
    }
    assert_eq!(refusal(ue.submit(packet(to(9), 5, b""))), "links: full, at its capacity of 4");
    assert_eq!(refusal(ue.submit(packet(to(1), 5, b""))), "send queue: full, at its capacity of 8");
}

#[test]
fn an_urgent_packet_can_take_the_room_of_lesser_ones_that_have_not_started() {
    let mut net = Net::new(2, config(1), 0);
    net.send(0, to(1), 30, &[0; 60]);
    net.run(2);
    let names = [20, 25, 25, 5].map(|priority| net.send(0, to(1), priority, &[priority; 113]));
    assert!(net.ues[0].submit(packet(to(1), 20, &[1; 226])).is_err());
    let discarded = std::iter::from_fn(|| net.ues[0].discard_below(of(20)));
    assert!(discarded.eq([names[2], names[1]]));
    net.send(0, to(1), 20, &[1; 226]);
    net.settle(50);
    assert!(net.received(1).iter().map(|payload| payload[0]).eq([0, 5, 20, 1]));
    assert_eq!(net.failures(0), []);
}

#[test]
fn only_a_packet_that_has_not_started_can_be_cancelled() {
    let mut net = Net::new(2, config(1), 0);
    let names = [1, 2].map(|n| net.send(0, to(1), 5, &[n; 60]));
    net.run(2);
    assert_eq!(names.map(|name| net.ues[0].cancel(name)), [false, true]);
    net.settle(20);
    assert_eq!(net.received(1), [[1; 60]]);
    assert_eq!(names.map(|name| net.outcome(0, name)), [Some(Ok(())), None]);
}

#[test]
fn events_that_nobody_polls_are_counted_and_outcomes_are_kept() {
    let mut config = config(1);
    config.max_attempts = 20;
    let (mut ue, mut rng) = (Node::new(id(0), config).unwrap(), Pcg32::seed_from_u64(0));
    let name = ue.submit(packet(to(1), 5, b"")).unwrap();
    for frame in 0..700 {
        Phase::ALL.into_iter().for_each(|phase| ue.handle_phase(frame, phase, &mut rng).unwrap());
    }
    let events: Vec<_> = std::iter::from_fn(|| ue.poll_event()).collect();
    let failure = Event::Failed { packet: name, cause: Failure::Unreachable };
    assert_eq!(events[16..], [Event::Overflow { lost: 4 }, failure]);
}

#[test]
fn calls_out_of_order_are_refused() {
    let (mut ue, mut rng) = ue();
    assert_eq!(refusal(ue.handle_energy(Channel::MIN)), "phase: no frame has begun");
    assert!(ue.handle_phase(0, Phase::Ack, &mut rng).is_err());
    ue.handle_phase(5, Phase::Data, &mut rng).unwrap();
    for (frame, phase) in [(5, Phase::Data), (4, Phase::Data), (5, Phase::Lreq), (6, Phase::Ack)] {
        assert!(ue.handle_phase(frame, phase, &mut rng).is_err());
    }
    assert_eq!(refusal(ue.handle_energy(of(3))), "channel: 3 is outside 1 to 2");
    ue.handle_phase(u64::MAX, Phase::Data, &mut rng).unwrap();
}

#[test]
fn malformed_bytes_count_as_energy_and_a_short_buffer_loses_nothing() {
    let (mut ue, mut rng) = ue();
    ue.submit(packet(to(1), 5, b"")).unwrap();
    ue.handle_phase(0, Phase::Data, &mut rng).unwrap();
    ue.handle_phase(0, Phase::Ack, &mut rng).unwrap();
    assert!(ue.handle_receive(Channel::MIN, &[0xff]).is_err());
    ue.handle_phase(0, Phase::Lreq, &mut rng).unwrap();
    let mut out = [0; 9];
    assert!(ue.poll_transmit(&mut out[..8]).is_err());
    assert_eq!(ue.poll_transmit(&mut out).unwrap().map(|it| it.len), Some(9));
    assert_eq!(out, [0x05, 0, 0, 0, 0, 0, 1, 0, 0b0100_0000]);
}

#[test]
fn silence_consents_only_when_the_ue_listened_for_it() {
    for (phases, next, wins) in [(4, 1, true), (3, 1, false), (4, 2, false)] {
        let (mut ue, mut rng) = ue();
        ue.submit(packet(Destination::Broadcast, 5, b"")).unwrap();
        Phase::ALL[..phases].iter().for_each(|&it| ue.handle_phase(0, it, &mut rng).unwrap());
        ue.handle_phase(next, Phase::Data, &mut rng).unwrap();
        assert_eq!(ue.channels(Destination::Broadcast).len(), usize::from(wins));
    }
}
