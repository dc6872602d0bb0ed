//! Packets in a cell under loss, load and crowds.

use sidelink::procedure::scheduling::Channel;

use super::*;

#[test]
fn loss_in_a_cell_costs_no_packet_and_makes_no_copy() {
    for (scope, destination) in SCOPES.into_iter().flat_map(|it| [(it, to(1)), (it, CREW)]) {
        let mut scene = scene(scope, &[1, 1], 0);
        scene.loss = 10;
        let payloads: Vec<_> = (0..30).map(|n| payload(100 + 10 * n, n)).collect();
        for payload in &payloads {
            scene.send(0, destination, 5, payload);
            scene.run(100);
        }
        scene.run(200);
        let mut received = scene.received(1);
        received.sort_by_key(|payload| payload.len());
        assert_eq!(received, payloads, "{scope:?} to {destination}");
        // Every receipt of a packet can be lost too.
        assert_eq!(scene.outcomes.len(), 30);
        assert!(matches!(scene.failures()[..], [] | [Failure::Unacknowledged]), "{scope:?}");
    }
}

#[test]
fn an_emergency_gets_through_a_full_queue_in_every_mode() {
    for (scope, mode) in SCOPES.into_iter().flat_map(|scope| [0, 1, 2].map(|mode| (scope, mode))) {
        let mut scene = scene(scope, &[mode; 2], 0);
        for _ in 0..10 {
            while scene.submit(0, Packet::new(to(1), of(30), &[0; 200])).is_ok() {}
            scene.run(1);
        }
        while scene.submit(0, Packet::new(to(1), of(30), &[0; 200])).is_ok() {}
        let mut emergency = Packet::new(to(1), of(1), &[1; 200]);
        emergency.may_preempt = true;
        scene.submit(0, emergency).unwrap();
        scene.run(10);
        assert!(scene.received(1).contains(&emergency.payload), "{scope:?} in mode {mode}");
        assert!(!scene.failures().is_empty(), "the packet that gave way is reported");
    }
}

#[test]
fn a_packet_that_no_member_got_is_not_reported_as_sent() {
    for (scope, mode) in SCOPES.into_iter().flat_map(|scope| [0, 1, 2].map(|mode| (scope, mode))) {
        for destination in [CREW, Destination::Broadcast] {
            let mut scene = scene(scope, &[mode, 0], 0);
            scene.apart.insert((0, 1));
            scene.send(0, destination, 5, b"anyone?");
            scene.run(400);
            assert_eq!(scene.failures().len(), 1, "{scope:?} in mode {mode}");
        }
    }
}

#[test]
fn few_members_of_a_crowd_send_a_receipt() {
    let mut scene = scene(WorkScope::Direct, &[2; 25], 0);
    scene.run(100);
    for salt in 0..10 {
        scene.send(0, CREW, 5, &payload(20, salt));
        scene.run(40);
    }
    assert_eq!((scene.deliveries.len(), scene.outcomes.len()), (240, 10));
    assert_eq!(scene.failures(), []);
    let answers = scene.air.iter().filter(|(node, sent, _)| {
        *node != 0 && matches!(sent, Transmission::Sidelink { scheduled, .. } if scheduled.channel == Channel::Pscch)
    });
    assert!(answers.count() < 120, "fewer than half of the members answer");
}

#[test]
fn a_packet_that_may_not_preempt_takes_no_other_packets_room() {
    for mode in 0..=2 {
        let mut scene = scene(WorkScope::Direct, &[mode; 2], 0);
        while scene.submit(0, Packet::new(to(1), of(30), &[0; 100])).is_ok() {}
        assert!(scene.submit(0, Packet::new(to(1), of(1), &[0; 100])).is_err(), "mode {mode}");
    }
}

/// The flood uses every sequence number several times, and each of the rare packets meets the
/// count at another place.
#[test]
fn a_flood_neither_hides_nor_doubles_a_packet() {
    for loss in [0, 2] {
        let mut scene = scene(WorkScope::Routed, &[1; 3], 0);
        scene.loss = loss;
        let mut accepted = [Vec::new(), Vec::new()];
        for serial in 0..30_000u32 {
            let is_rare = accepted[0].len() >= 255 * accepted[1].len();
            let packet = serial.to_be_bytes();
            if scene.submit(0, Packet::new(to(1 + usize::from(is_rare)), of(5), &packet)).is_ok() {
                accepted[usize::from(is_rare)].push(packet);
            }
            scene.run((serial % 12 == 0).into());
        }
        scene.run(300);
        assert!(accepted[0].len() > 5000, "{}", accepted[0].len());
        for (node, accepted) in (1..).zip(&accepted) {
            let mut received = scene.received(node);
            received.sort();
            assert!(received == *accepted, "node {node} at {loss}% loss");
        }
        assert_eq!(scene.failures(), []);
    }
}

#[test]
fn routine_senders_do_not_shut_an_emergency_or_each_other_out() {
    let mut scene = scene(WorkScope::Routed, &[1; 40], 0);
    for _ in 0..8 {
        for sender in 2..40 {
            scene.send(sender, to(0), 30, b"routine");
            scene.run(1);
        }
        scene.send(1, to(0), 29, b"urgent");
    }
    scene.run(20);
    assert_eq!((scene.received(0).len(), scene.failures()), (8 * 39, vec![]));
}

#[test]
fn a_receiver_that_can_remember_no_more_routine_packets_still_takes_a_more_urgent_one() {
    let mut scene = scene(WorkScope::Routed, &[1; 6], 0);
    for frame in 0..300 {
        for sender in (2..6).flat_map(|sender| [sender; 4]) {
            _ = scene.submit(sender, Packet::new(to(0), of(30), b"routine"));
        }
        if frame == 280 {
            scene.send(1, to(0), 29, b"urgent");
        }
        scene.run(1);
    }
    // Priority 30 has 70 runs of 16 numbers.
    assert_eq!(scene.received(0).len(), 70 * 16 + 1);
    assert_eq!(scene.received(0).last().unwrap(), b"urgent");
}
