//! Partial coverage. Handset 0 is outside, and hears only the relay, 1. Handset 2 is in the cell.

use super::*;

fn partial(scope: WorkScope, mode: u8) -> Scene {
    let mut scene = Scene::new(3, 0, |node, config| {
        (config.work_scope, config.is_relay) = (scope, node == 1);
    });
    scene.apart.extend([(0, 2), (1, 2)]);
    [1, 2].into_iter().for_each(|node| scene.cover(node, mode));
    scene.handsets[0].set_relay(Some(id(1))).unwrap();
    scene.enb.handle_remote_ue(Scene::rnti(1), id(0)).unwrap();
    scene.run(20);
    scene
}

#[test]
fn a_relay_joins_a_direct_link_to_the_uplink_and_the_downlink() {
    for mode in [1, 2] {
        for (up, down) in [(to(2), to(0)), (CREW, CREW)] {
            let (mut scene, payloads) =
                (partial(WorkScope::Combined, mode), [1, 2].map(|it| payload(400, it)));
            scene.send(0, up, 5, &payloads[0]);
            scene.send(2, down, 5, &payloads[1]);
            scene.run(80);
            assert_eq!([scene.received(2), scene.received(0)], payloads.each_ref().map(|it| [it]));
            let ways = payloads.each_ref().map(|it| scene.ways(1, it));
            assert_eq!(ways, [[up == CREW, false, true], [true, false, false]]);
            assert!(scene.deliveries.iter().all(|it| it.source != id(1)));
            assert_eq!((scene.outcomes.len(), scene.failures()), (2, vec![]));
        }
    }
}

#[test]
fn a_relays_own_packets_reach_both_sides() {
    for scope in [WorkScope::Routed, WorkScope::Combined] {
        let mut scene = partial(scope, 1);
        for destination in [CREW, Destination::Broadcast, to(0), to(2)] {
            scene.send(1, destination, 5, b"from the van");
            scene.run(40);
        }
        assert_eq!([0, 2].map(|node| scene.received(node).len()), [3, 3], "{scope:?}");
        assert_eq!(scene.failures(), []);
    }
}

#[test]
fn either_end_is_told_when_the_far_side_of_the_relay_fails() {
    for (from, target) in [(0, 2), (2, 0)] {
        let mut scene = partial(WorkScope::Routed, 1);
        match target {
            0 => _ = scene.apart.insert((0, 1)),
            _ => scene.cover(2, 0),
        }
        scene.send(from, to(target), 5, b"anyone?");
        scene.run(400);
        assert!(
            matches!(scene.outcomes[..], [(node, _, Some(_))] if node == from),
            "{:?}",
            scene.outcomes
        );
    }
}

#[test]
fn a_member_that_hears_both_a_sender_and_its_relay_gets_each_packet_once() {
    for from in [0, 2] {
        let mut scene = partial(WorkScope::Combined, 1);
        scene.apart.clear();
        for _ in 0..3 {
            scene.send(from, CREW, 5, b"the same again");
            scene.run(30);
        }
        assert_eq!([scene.received(1).len(), scene.received(2 - from).len()], [3, 3]);
    }
}

#[test]
fn two_members_behind_one_relay_hear_each_other() {
    let mut scene = partial(WorkScope::Routed, 1);
    scene.cover(2, 0);
    scene.apart.remove(&(1, 2));
    scene.handsets[2].set_relay(Some(id(1))).unwrap();
    scene.enb.handle_remote_ue(Scene::rnti(1), id(2)).unwrap();
    for destination in [CREW, to(2)] {
        scene.send(0, destination, 5, b"over the hill");
        scene.run(50);
    }
    assert_eq!((scene.received(2), scene.received(0)), (vec![&b"over the hill"[..]; 2], vec![]));
}
