//! Requests, grants, contention and back-off.

use sidelink::d2d::{Grant, Lreq, Lrsp};
use sidelink::procedure::link::{Denial, Strategy};

use super::laws::transmissions;
use super::*;

/// Runs a UE through one frame in which it senses `busy` and reads `heard`, and gives what it sent.
fn frame(
    ue: &mut Node,
    config: &Config,
    now: u64,
    busy: (Phase, &[u8]),
    heard: &[(Phase, u8, &[u8])],
) -> Vec<Vec<u8>> {
    let mut sent = Vec::new();
    for phase in Phase::ALL {
        ue.handle_phase(now, phase, &mut Pcg32::seed_from_u64(now)).unwrap();
        sent.extend(transmissions(ue, phase, config).into_iter().map(|(_, bytes)| bytes));
        if phase == busy.0 {
            table(busy.1).iter().for_each(|channel| ue.handle_energy(channel).unwrap());
        }
        for &(_, channel, bytes) in heard.iter().filter(|it| it.0 == phase) {
            ue.handle_receive(Channel::new(channel).unwrap(), bytes).unwrap();
        }
    }
    sent
}

// Two links that ask at once for overlapping channels, in octets worked out from the layouts. UE 1
// asks UE 2 at priority 3 for 120 octets (size 17), and UE 3 asks UE 4 at priority 9.
const LREQ_1: &[u8] = &[0x03, 0, 0, 1, 0, 0, 2, 17 << 2, 0b1101_1000];
const LREQ_2: &[u8] = &[0x09, 0, 0, 3, 0, 0, 4, 17 << 2, 0b1001_0110];
const LRSP_1: &[u8] = &[30, 0, 0, 1, 0, 0, 2, 0x29, 0b1101_0000, 0b1001_0000];
const LRSP_2: &[u8] = &[30, 0, 0, 3, 0, 0, 4, 0x23, 0b1000_0010, 0b1000_0000];

#[test]
fn receivers_of_two_requests_grant_and_mark_the_contended_channels() {
    let heard = [(Phase::Lreq, 1, LREQ_1), (Phase::Lreq, 2, LREQ_2)];
    for (node, busy, expected) in [(2, &[5][..], LRSP_1), (4, &[4, 6], LRSP_2)] {
        let mut ue = Node::new(id(node), config(7)).unwrap();
        assert_eq!(frame(&mut ue, &config(7), 0, (Phase::Data, busy), &heard), [expected]);
    }
}

#[test]
fn transmitters_choose_among_contended_channels_by_their_strategy() {
    for (strategy, first_takes) in [
        (Strategy::Avoid, &[2][..]),
        (Strategy::Priority, &[1, 2, 4]),
        (Strategy::Random, &[1, 2, 4]),
    ] {
        for (node, priority, busy, request, response, takes) in [
            (1, 3, [3, 6, 7], LREQ_1, LRSP_1, first_takes),
            (3, 9, [2, 3, 5], LREQ_2, LRSP_2, &[7]),
        ] {
            let mut config = config(7);
            (config.strategy, config.request_channel) = (strategy, Some(Channel::MIN));
            let mut ue = Node::new(id(node), config).unwrap();
            ue.submit(packet(to(node + 1), priority, &[0; 120])).unwrap();
            let heard = [(Phase::Lrsp, 1, response)];
            assert_eq!(frame(&mut ue, &config, 0, (Phase::Ack, &busy), &heard), [request]);
            frame(&mut ue, &config, 1, (Phase::Ack, &[]), &[]);
            assert_eq!(ue.channels(to(node + 1)), table(takes), "{strategy:?}");
        }
    }
}

#[test]
fn only_ack_energy_takes_a_channel_from_a_transmitter() {
    for (phase, offered) in [(Phase::Data, &[1, 2][..]), (Phase::Ack, &[2])] {
        let mut ue = Node::new(id(1), config(2)).unwrap();
        ue.submit(packet(to(2), 5, b"x")).unwrap();
        let sent = frame(&mut ue, &config(2), 0, (phase, &[1]), &[]);
        let request = Lreq::decode(&sent[0], config(2).frame.data_channels).unwrap();
        assert_eq!(request.table, table(offered));
    }
}

#[test]
fn a_grant_for_another_request_wins_nothing() {
    let mut config = config(7);
    config.request_channel = Some(Channel::MIN);
    for heard in [(Phase::Lrsp, 1, LRSP_2), (Phase::Lrsp, 2, LRSP_1)] {
        let mut ue = Node::new(id(1), config).unwrap();
        ue.submit(packet(to(2), 3, b"x")).unwrap();
        frame(&mut ue, &config, 0, (Phase::Ack, &[]), &[heard]);
        frame(&mut ue, &config, 1, (Phase::Ack, &[]), &[]);
        let denial = Event::Denied { destination: to(2), cause: Denial::Unanswered };
        assert_eq!(ue.poll_event(), Some(denial));
    }
}

/// `pairs` links that all ask for the one channel in frame 0.
fn rivals(pairs: usize, strategy: Strategy, priority: impl Fn(usize) -> u8, seed: u64) -> Net {
    let mut config = config(1);
    config.strategy = strategy;
    let mut net = Net::new(2 * pairs, config, seed);
    for pair in 0..pairs {
        net.pin(pair, pair as u8 + 1);
        net.send(pair, to(pairs + pair), priority(pair), &payload(50, pair));
    }
    net
}

#[test]
fn a_grant_counts_only_the_rivals_of_the_best_priority() {
    let mut net = rivals(4, Strategy::Priority, |pair| [2, 5, 5, 9][pair], 0);
    net.run(2);
    let bytes = &net.sent(4, Phase::Lrsp).next().unwrap().bytes;
    let Ok(Lrsp::Grant(Grant { contention: Some(it), .. })) =
        Lrsp::decode(bytes, ChannelCount::MIN)
    else {
        panic!("no contention in {bytes:?}");
    };
    assert_eq!((it.rival_priority.get(), it.rivals.get()), (5, 2));
    assert_eq!([0, 1, 2, 3].map(|node| net.reserved(node).len()), [1, 0, 0, 0]);
}

#[test]
fn the_random_strategy_collides_as_often_as_its_closed_form_says() {
    const TRIALS: u64 = 1500;
    for n in 2..=4 {
        let collided = (0..TRIALS).filter(|&seed| {
            let mut net = rivals(n, Strategy::Random, |_| 5, seed);
            net.run(2);
            net.air.iter().filter(|it| it.phase == Phase::Data).count() > 1
        });
        let measured = collided.count() as f64 / TRIALS as f64;
        let silent = 1.0 - 1.0 / n as f64;
        let expected = 1.0 - silent.powi(n as i32) - silent.powi(n as i32 - 1);
        let deviation = (expected * (1.0 - expected) / TRIALS as f64).sqrt();
        assert!((measured - expected).abs() < 3.5 * deviation, "{n}: {measured} for {expected}");
    }
}

#[test]
fn equal_rivals_all_get_through_under_every_strategy() {
    let mut jammed = 0;
    for strategy in [Strategy::Avoid, Strategy::Priority, Strategy::Random] {
        for seed in 0..20 {
            let mut net = rivals(2, strategy, |_| 5, seed);
            net.settle(300);
            assert_eq!([net.received(2), net.received(3)], [[payload(50, 0)], [payload(50, 1)]]);
            let both_won = [0, 1].map(|node| net.reserved(node)[0].0) == [1, 1];
            assert!(strategy == Strategy::Random || !both_won);
            if both_won {
                jammed += 1;
                assert_eq!(net.released(0)[0], (5, Release::Silence));
            }
        }
    }
    assert!(jammed > 0);
}

#[test]
fn back_off_doubles_up_to_its_limit_and_ends_in_a_report() {
    let mut widest = [0; 7];
    for seed in 0..200 {
        let mut net = Net::new(1, config(1), seed);
        net.send(0, to(1), 5, b"anyone?");
        net.settle(300);
        let frames: Vec<u64> = net.sent(0, Phase::Lreq).map(|it| it.frame).collect();
        assert_eq!((frames.len(), net.failures(0)), (8, vec![Failure::Unreachable]));
        for (widest, pair) in widest.iter_mut().zip(frames.windows(2)) {
            *widest = (pair[1] - pair[0]).max(*widest);
        }
    }
    assert_eq!(widest, [4, 8, 16, 32, 32, 32, 32]);
}

#[test]
fn requests_spread_over_all_lreq_channels() {
    let channels = (0..40).map(|seed| {
        let mut net = Net::new(2, config(1), seed);
        net.send(0, to(1), 5, b"x");
        net.step();
        assert_eq!(net.air[0].channel, net.air[1].channel, "LRSP n answers LREQ n");
        net.air[0].channel
    });
    assert_eq!(channels.collect::<ChannelTable>(), table(&[1, 2, 3, 4]));
}

#[test]
fn two_ues_that_ask_each_other_at_once_take_different_channels() {
    for seed in 0..20 {
        let mut net = Net::new(2, config(2), seed);
        for node in 0..2 {
            net.pin(node, node as u8 + 1);
            net.send(node, to(1 - node), 5, &payload(40, node));
        }
        net.settle(30);
        assert_eq!([net.received(1), net.received(0)], [[payload(40, 0)], [payload(40, 1)]]);
        assert_eq!(net.reserved(0)[0].0, 1, "the lower ID goes first");
        assert!(net.air.iter().all(|it| it.readers.len() == 1), "a message collided");
    }
}

#[test]
fn a_link_grows_and_shrinks_with_its_queue() {
    let mut net = Net::new(2, config(8), 0);
    net.send(0, to(1), 5, b"short");
    net.run(2);
    assert_eq!(net.ues[0].channels(to(1)).len(), 1);
    net.send(0, to(1), 5, &[0; 250]);
    net.run(2);
    assert_eq!(net.ues[0].channels(to(1)).len(), 4);
    for _ in 0..10 {
        net.send(0, to(1), 5, b"short");
        net.step();
    }
    assert_eq!(net.ues[0].channels(to(1)).len(), 1);
}

#[test]
fn a_packet_that_finds_no_channel_expires() {
    let mut config = config(1);
    config.packet_lifetime = 5;
    let mut ue = Node::new(id(1), config).unwrap();
    let name = ue.submit(packet(to(2), 5, b"x")).unwrap();
    for now in 7000..=7006 {
        assert_eq!(ue.poll_event(), None);
        assert!(frame(&mut ue, &config, now, (Phase::Ack, &[1]), &[]).is_empty());
    }
    assert_eq!(ue.poll_event(), Some(Event::Failed { packet: name, cause: Failure::Expired }));
}

#[test]
fn a_request_that_may_have_collided_counts_an_eighth_towards_unreachable() {
    for (busy, requests) in [(&[][..], 8), (&[2], 64)] {
        let mut config = config(1);
        (config.max_backoff, config.request_channel) = (4, Some(Channel::MIN));
        let mut ue = Node::new(id(1), config).unwrap();
        ue.submit(emergency(to(2), 1)).unwrap();
        let sent = (0..900).map(|now| frame(&mut ue, &config, now, (Phase::Lreq, busy), &[]).len());
        assert_eq!(sent.sum::<usize>(), requests);
        let last = std::iter::from_fn(|| ue.poll_event()).last();
        assert!(matches!(last, Some(Event::Failed { cause: Failure::Unreachable, .. })));
    }
}
