//! Segments, acknowledgements, and the sequence across the life of a link.

use sidelink::ErrorKind;
use sidelink::d2d::Content;

use super::laws::{OCTETS, PACKETS, PEERS};
use super::*;

fn hex(messages: impl Iterator<Item = impl std::borrow::Borrow<Message>>) -> Vec<String> {
    messages.map(|it| const_hex::encode(&it.borrow().bytes)).collect()
}

#[test]
fn a_link_sends_its_segments_idles_and_releases() {
    let mut net = Net::new(2, config(1), 0);
    let mut packet = packet(to(1), 5, &[0xaa; 21]);
    packet.content = Content::Mcx;
    let name = net.ues[0].submit(packet).unwrap();
    net.settle(10);
    let first = format!("456000000000000001{}", "aa".repeat(20));
    let (idle, release) = ("450001000000000001", "c50001000000000001");
    assert_eq!(
        hex(net.sent(0, Phase::Data)),
        [&first, "455001000000000001aa", idle, idle, release]
    );
    let protect = "0000000000";
    assert_eq!(
        hex(net.sent(1, Phase::Ack)),
        ["4000000000", "4001000000", protect, protect, protect]
    );
    assert!(net.events.contains(&(2, 0, Event::Sent { packet: name })));
    assert_eq!(net.released(0), [(6, Release::Idle)]);
}

#[test]
fn packets_of_every_length_around_a_segment_arrive() {
    let mut net = Net::new(2, config(4), 0);
    let payloads = [0, 1, 19, 20, 21, 40, 41, 256].map(|len| payload(len, len));
    payloads.iter().for_each(|it| _ = net.send(0, to(1), 5, it));
    net.settle(30);
    assert_eq!(net.received(1), payloads);
}

#[test]
fn an_unreadable_segment_gets_a_nack_and_alone_is_sent_again() {
    let mut net = Net::new(2, config(4), 0);
    net.lose_if(|it| (it.frame, it.phase, it.channel) == (2, Phase::Data, Channel::MIN));
    net.send(0, to(1), 5, &payload(160, 0));
    net.settle(20);
    let sequences =
        |frame| net.data(0).filter(move |it| it.0 == frame).map(|it| it.1.sequence.get());
    assert!(sequences(1).eq([0; 4]), "the first segment goes alone");
    assert!(sequences(2).eq([1, 2, 3, 4]));
    assert!(sequences(3).eq([7, 1, 5, 6]), "the repeat avoids the channel that failed");
    assert_eq!(
        hex(net.sent(1, Phase::Ack).filter(|it| it.frame == 2).take(2)),
        ["8000000000", "4002000000"]
    );
    assert_eq!(net.received(1), [payload(160, 0)]);
}

#[test]
fn a_long_lossy_stream_wraps_its_sequence_and_stays_whole() {
    let mut net = Net::new(2, config(4), 0);
    net.lose(15);
    let payloads: Vec<_> = (0..1100).map(|n| payload(61 + n % 20, n)).collect();
    for payload in &payloads {
        while net.ues[0].submit(packet(to(1), 5, payload)).is_err() {
            net.step();
        }
    }
    net.settle(200);
    assert!(net.data(0).any(|(_, data)| data.sequence.get() == 4095));
    assert_eq!(net.received(1), payloads);
}

/// Every length of blackout, across both ends' timers, for either direction.
#[test]
fn no_blackout_duplicates_reorders_or_silently_loses_a_packet() {
    let mut config = config(3);
    (config.retry_timeout, config.max_backoff, config.max_attempts) = (6, 4, 255);
    for lost in [&[Phase::Ack][..], &[Phase::Data], &Phase::ALL] {
        for (start, len) in (1..5).flat_map(|start| (1..30).map(move |len| (start, len))) {
            let mut net = Net::new(2, config, len);
            net.lose_if(move |it| {
                lost.contains(&it.phase) && (start..start + len).contains(&it.frame)
            });
            let names =
                [1, 2, 3, 4, 5].map(|n| net.send(0, to(1), 5, &vec![n; 9 * usize::from(n)]));
            net.run(start + len);
            net.settle(100);
            net.send(0, to(1), 5, &[6; 54]);
            net.settle(100);

            let received = net.received(1);
            assert!(received.iter().all(|it| *it == vec![it[0]; 9 * usize::from(it[0])]));
            assert!(received.is_sorted_by(|a, b| a[0] < b[0]), "{lost:?} {start} {len}");
            assert_eq!(received.last().unwrap()[0], 6);
            for (name, n) in names.into_iter().zip(1..) {
                let failure = Event::Failed { packet: name, cause: Failure::Unacknowledged };
                assert!(
                    received.iter().any(|it| it[0] == n)
                        || net.events.iter().any(|it| it.2 == failure)
                );
            }
        }
    }
}

#[test]
fn a_packet_after_any_pause_is_new_to_the_receiver() {
    let mut config = config(2);
    config.retry_timeout = 5;
    for pause in 0..16 {
        let mut net = Net::new(2, config, pause);
        for _ in 0..3 {
            net.send(0, to(1), 5, b"same");
            net.run(2 + pause);
        }
        net.settle(20);
        assert_eq!(net.received(1), [b"same"; 3], "{pause}");
    }
}

#[test]
fn both_ends_free_the_channel_when_the_other_vanishes() {
    let mut net = Net::new(2, config(1), 0);
    net.send(0, to(1), 5, &[0; 250]);
    net.run(4);
    net.connect(&[]);
    net.settle(400);
    assert_eq!(net.released(0), [(8, Release::Silence)]);
    assert_eq!(net.sent(1, Phase::Ack).last().unwrap().frame, 3);
    assert_eq!((net.failures(0), net.failures(1)), (vec![Failure::Unreachable], vec![]));
    net.run(130);
    assert_eq!(net.failures(1), [Failure::Incomplete]);
}

#[test]
fn a_receiver_stops_guarding_a_channel_that_it_cannot_read() {
    let mut net = Net::new(2, config(1), 0);
    net.lose_if(|it| it.frame > 1);
    net.send(0, to(1), 5, &[0; 250]);
    net.run(10);
    assert!(net.sent(1, Phase::Ack).map(|it| it.frame).eq(1..=4));
}

#[test]
fn an_urgent_packet_overtakes_those_that_have_not_started() {
    let mut net = Net::new(2, config(1), 0);
    net.send(0, to(1), 20, &[1; 60]);
    net.send(0, to(1), 20, &[2]);
    net.run(2);
    net.send(0, to(1), 3, &[3]);
    net.settle(20);
    assert_eq!(net.received(1), [&[1; 60][..], &[3], &[2]]);
}

#[test]
fn a_full_table_of_sources_refuses_until_one_shows_that_it_has_finished() {
    for is_shown in [true, false] {
        let mut net = Net::new(PEERS + 2, config(1), 0);
        net.lose_if(move |it| !is_shown && it.phase == Phase::Data && it.bytes.len() == 9);
        for node in 1..=PEERS + 1 {
            net.send(node, to(0), 5, &[node as u8]);
            net.run(7);
        }
        let refusal =
            net.refusals.first().map(|(node, error)| (*node, error.field(), error.kind()));
        assert_eq!(
            refusal,
            (!is_shown).then_some((0, "sources", ErrorKind::Full { capacity: PEERS }))
        );
        assert_eq!(net.received(0).len(), PEERS + usize::from(is_shown));
        net.settle(200);
        assert_eq!(net.received(0).len(), PEERS + 1);
    }
}

#[test]
fn a_full_receive_queue_is_reported_and_not_acknowledged() {
    let config = config(1);
    for n in [PACKETS - 1, PACKETS] {
        let (mut ue, mut rng) = (Node::new(id(0), config).unwrap(), Pcg32::seed_from_u64(0));
        ue.handle_phase(0, Phase::Data, &mut rng).unwrap();
        let mut receive =
            |n| ue.handle_receive(Channel::MIN, &[5, 0x30, n as u8, 0, 0, 1, 0, 0, 0]);
        let outcome = (0..=n).try_for_each(&mut receive).map_err(|error| error.to_string());
        ue.handle_phase(0, Phase::Ack, &mut rng).unwrap();
        let answer = laws::transmissions(&mut ue, Phase::Ack, &config).remove(0).1;
        if n < PACKETS {
            assert_eq!((outcome, answer), (Ok(()), vec![0x40, 7, 0, 0, 1]));
        } else {
            let error = "receive queue: full, at its capacity of 8".to_owned();
            assert_eq!((outcome, answer), (Err(error), vec![0, 0, 0, 0, 1]));
        }
    }
}

#[test]
fn the_longest_idle_hold_ends_too() {
    let mut config = config(1);
    config.idle_hold = u16::MAX;
    let (mut ue, mut rng) = (Node::new(id(0), config).unwrap(), Pcg32::seed_from_u64(0));
    ue.submit(packet(Destination::Broadcast, 5, b"x")).unwrap();
    Phase::ALL.into_iter().for_each(|phase| ue.handle_phase(0, phase, &mut rng).unwrap());
    let released = (1..70_000).find(|&frame| {
        ue.handle_phase(frame, Phase::Data, &mut rng).unwrap();
        ue.handle_phase(frame, Phase::Ack, &mut rng).unwrap();
        ue.handle_receive(Channel::MIN, &[0; 5]).unwrap();
        ue.handle_phase(frame, Phase::Lreq, &mut rng).unwrap();
        ue.is_idle()
    });
    assert_eq!(released, Some(65_538));
}

/// UEs 1 to 3 each send UE 0 half of what its queue holds, on one channel and two frames apart.
fn three_long_packets(priorities: [u8; 3]) -> Net {
    let mut config = config(3);
    config.max_channels = ChannelCount::MIN;
    let mut net = Net::new(4, config, 0);
    for (node, priority) in (1..).zip(priorities) {
        net.send(node, to(0), priority, &[node as u8; OCTETS / 2]);
        net.run(2);
    }
    net.settle(200);
    net
}

#[test]
fn unfinished_packets_that_fill_a_receive_queue_do_not_block_each_other() {
    let net = three_long_packets([5, 5, 5]);
    assert_eq!((net.received(0).len(), net.failures(0)), (2, vec![Failure::Full]));
    assert_eq!([1, 2, 3].map(|node| net.failures(node)).concat(), [Failure::Unacknowledged]);
}

#[test]
fn the_least_urgent_unfinished_packet_gives_way() {
    for (priorities, loser) in [([9, 5, 5], 1), ([5, 9, 5], 2), ([5, 5, 9], 3)] {
        let net = three_long_packets(priorities);
        let others = (1..=3).filter(|&node| node != loser).map(|node| [node as u8; OCTETS / 2]);
        assert_eq!(net.received(0), others.collect::<Vec<_>>());
        assert_eq!(net.failures(loser), [Failure::Unacknowledged]);
    }
}
